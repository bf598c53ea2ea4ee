//! What a column can stand for, and the names and units that it goes by.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Time,
    Voltage,
    Current,
    Temperature,
    Ambient,
    Soc,
}

/// A unit: a value as written, times `factor`, plus `offset`, is in the role's base unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    pub symbol: &'static str,
    pub factor: f64,
    pub offset: f64,
    spellings: &'static str,
}

impl Scale {
    pub fn apply(self, value: f64) -> f64 {
        value * self.factor + self.offset
    }

    const fn offset(mut self, offset: f64) -> Self {
        self.offset = offset;
        self
    }
}

const fn scale(symbol: &'static str, factor: f64, spellings: &'static str) -> Scale {
    Scale { symbol, factor, offset: 0.0, spellings }
}

pub const SECOND: Scale = scale("s", 1.0, "sec secs second seconds ss.xxx");
pub const MILLISECOND: Scale = scale("ms", 1e-3, "msec millis millisecond milliseconds");
pub const VOLT: Scale = scale("V", 1.0, "volt volts vdc");
pub const MILLIVOLT: Scale = scale("mV", 1e-3, "millivolt millivolts");
pub const AMP: Scale = scale("A", 1.0, "amp amps ampere amperes");
pub const MILLIAMP: Scale = scale("mA", 1e-3, "milliamp milliamps milliampere");
pub const CELSIUS: Scale = scale("degC", 1.0, "c oc celsius ℃");
pub const KELVIN: Scale = scale("K", 1.0, "kelvin").offset(-273.15);
pub const DECIKELVIN: Scale = scale("0.1K", 0.1, "dk").offset(-273.15);
pub const PERCENT: Scale = scale("%", 1.0, "pct percent");
pub const FRACTION: Scale = scale("fraction", 100.0, "1");

const TIMES: &[Scale] = &[
    SECOND,
    MILLISECOND,
    scale("us", 1e-6, "µs μs"),
    scale("min", 60.0, "mins minute minutes"),
    scale("h", 3600.0, "hr hrs hour hours"),
    scale("d", 86_400.0, "day days"),
];
const VOLTAGES: &[Scale] = &[VOLT, MILLIVOLT, scale("uV", 1e-6, "µv μv")];
const CURRENTS: &[Scale] = &[AMP, MILLIAMP, scale("uA", 1e-6, "µa μa")];
const TEMPERATURES: &[Scale] = &[
    CELSIUS,
    KELVIN,
    DECIKELVIN,
    scale("0.25K", 0.25, "0.25k").offset(-273.15),
    scale("0.1degC", 0.1, "0.1c"),
    scale("degF", 5.0 / 9.0, "f fahrenheit").offset(-160.0 / 9.0),
];

impl Role {
    pub const ALL: [Self; 6] =
        [Self::Time, Self::Voltage, Self::Current, Self::Temperature, Self::Ambient, Self::Soc];

    pub fn name(self) -> &'static str {
        ["time", "voltage", "current", "temperature", "ambient", "soc"][self as usize]
    }

    pub fn is_required(self) -> bool {
        matches!(self, Self::Time | Self::Voltage | Self::Current)
    }

    pub fn units(self) -> &'static [Scale] {
        match self {
            Self::Time => TIMES,
            Self::Voltage => VOLTAGES,
            Self::Current => CURRENTS,
            Self::Temperature | Self::Ambient => TEMPERATURES,
            Self::Soc => &[PERCENT, FRACTION],
        }
    }

    /// In any letter case: no battery log is in megavolts.
    pub fn unit(self, spelling: &str) -> Option<Scale> {
        /// The degree sign, and what wrong code pages make of it.
        const DROPPED: [char; 6] = ['°', 'º', 'â', 'ø', char::REPLACEMENT_CHARACTER, ' '];
        let plain = |text: &str| text.to_lowercase().replace("deg", "").replace(DROPPED, "");
        let spelling = plain(spelling);
        self.units().iter().copied().find(|unit| {
            plain(unit.symbol) == spelling || unit.spellings.split(' ').any(|s| s == spelling)
        })
    }

    /// How well a [`Heading::key`] fits: 0 is best.
    pub fn rank(self, key: &str) -> Option<usize> {
        let ranks: &[&str] = match self {
            Self::Time => &[
                "testtime elapsedtime elapsed timeelapsed totaltime progtime",
                "time t seconds secs millis zeit",
                "timestamp datetime unixtime epoch stamp",
                "date",
            ],
            Self::Voltage => &[
                "voltage volt volts packvoltage batteryvoltage battvoltage batvoltage \
                 terminalvoltage vbatt ubat spannung",
                "vbat vpack cellvoltage vcell ecell v u mv",
            ],
            Self::Current => &[
                "current curr amps packcurrent batterycurrent battcurrent batcurrent ibat ibatt \
                 strom",
                "cellcurrent i ma",
                "averagecurrent avgcurrent avgcurr",
                "ai",
            ],
            Self::Temperature => &[
                "surfacetemperature temperature temp temperatur",
                "celltemperature celltemp batterytemperature batterytemp batttemp packtemperature \
                 packtemp surfacetemp tcell tbat",
                "surfacetemperaturet1 temperaturet1 temperature1 temp1 t1 t",
            ],
            Self::Ambient => &["ambienttemperature ambienttemp ambient tamb chambertemperature \
                 chambertemp airtemperature"],
            Self::Soc => &["relativestateofcharge rsoc relativesoc", "stateofcharge soc"],
        };
        ranks.iter().position(|names| names.split(' ').any(|name| name == key))
    }
}

/// A column's heading, taken apart.
#[derive(Clone, Debug)]
pub struct Heading {
    pub text: String,
    /// Without the unit.
    pub name: String,
    /// The name's letters and digits, in lower case.
    pub key: String,
    pub unit: Option<String>,
}

impl Heading {
    /// Reads `Voltage / V`, `Voltage (V)`, `Voltage [V]`, `Voltage, V`, `Voltage#V` and `voltage_v`.
    pub fn new(text: &str) -> Self {
        let is_unit = |unit: &str| Role::ALL.iter().any(|role| role.unit(unit).is_some());
        // Software on a Chinese or Japanese system writes its brackets full width.
        let (name, unit) = text
            .split_once(['(', '[', '/', '（', '［'])
            .or_else(|| {
                let (name, unit) = text.rsplit_once(['_', ' ', ',', '-', '#'])?;
                (unit != "1" && is_unit(unit)).then_some((name, unit))
            })
            .unwrap_or((text, ""));
        let name = name.trim().trim_end_matches(" in").trim_end_matches(',');
        let key = name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect();
        Self { text: text.to_owned(), name: name.to_owned(), key, unit: bare_unit(unit) }
    }

    /// The register, for a column of a run folder such as `gauge.NAC / mAh`.
    pub fn register(&self) -> Option<&str> {
        let prefix = self.name.get(..6).filter(|start| start.eq_ignore_ascii_case("gauge."))?;
        Some(&self.name[prefix.len()..])
    }

    /// `CellVoltage1`, `Cell 2 Voltage`, `VCell3`.
    pub fn is_cell_voltage(&self) -> bool {
        let letters = self.key.replace(|c: char| c.is_ascii_digit(), "");
        letters != self.key && ["cellvoltage", "cellvolt", "vcell", "cell"].contains(&&*letters)
    }
}

pub fn bare_unit(text: &str) -> Option<String> {
    // Arbin numbers a channel after its unit, as in `Temperature (C)_1`.
    let text = text.split_once(")_").or(text.split_once("）_")).map_or(text, |(unit, _)| unit);
    let unit = text.trim_matches(['(', ')', '[', ']', '（', '）', '［', '］', '>', ' ']);
    (!unit.is_empty() && unit != "-").then(|| unit.to_owned())
}
