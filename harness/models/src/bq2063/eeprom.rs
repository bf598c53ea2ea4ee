//! The configuration: each parameter in the steps of its EEPROM field, and what it means.
//!
//! The part's whole EEPROM map was not found, so parameters have names here and no addresses.

use crate::cedv::{Coefficients, Settings, Taper, Thresholds};
use crate::gauge::{Config, OutOfRange, Parameter};
use crate::units::{Amps, Dimension, Ohms, Percent, Quantity, Seconds, Typed, Volts};

/// Values are in their dimension's base unit.
struct Field {
    step: f64,
    counts: std::ops::RangeInclusive<i64>,
    default: i64,
}

macro_rules! parameters {
    ($($key:ident $name:literal, $dimension:ident, $step:expr, $counts:expr, $default:literal,
        $summary:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Key { $($key),* }

        const KEYS: &[Key] = &[$(Key::$key),*];

        const FIELDS: &[Field] = &[$(Field { step: $step, counts: $counts, default: $default }),*];

        pub static PARAMETERS: [Parameter; KEYS.len()] = [$(Parameter {
            name: $name,
            summary: $summary,
            dimension: Dimension::$dimension,
            listing: None,
        }),*];
    };
}

parameters! {
    Cells "cells", Number, 1.0, 3..=4, 3, "The cells in series: the bit 4CELL";
    DesignCapacity "design_capacity", Charge, 1e-3, 0..=65535, 0, "Pack Capacity";
    DesignVoltage "design_voltage", Voltage, 1e-3, 0..=65535, 0, "Design Voltage";
    LastMeasuredDischarge "last_measured_discharge", Charge, 1e-3, 0..=65535, 0,
        "FullChargeCapacity after a reset; 0 stands for the design capacity";
    CycleCountThreshold "cycle_count_threshold", Charge, 1e-3, 0..=65535, 0,
        "The discharge that makes a cycle";
    CapacityAlarm "remaining_capacity_alarm", Charge, 1e-3, 0..=65535, 0, "The alarm after a reset";
    TimeAlarm "remaining_time_alarm", Time, 60.0, 0..=65535, 0, "The alarm after a reset";
    SpecificationInfo "specification_info", Number, 1.0, 0..=255, 0x31, "0x31 is SBS 1.1 with PEC";
    ChargingVoltage "charging_voltage", Voltage, 1e-3, 0..=65535, 0, "The voltage that it asks for";
    FastCurrent "fast_charging_current", Current, 1e-3, 0..=65535, 0, "The current that it asks for";
    MaintenanceCurrent "maintenance_charging_current", Current, 4e-3, 0..=255, 0,
        "The same once it is full";
    PrechargeCurrent "precharge_current", Current, 8e-3, 0..=255, 0,
        "The same under EDV0, or in the cold";
    PrechargeTemperature "precharge_temperature", Temperature, 0.8, 0..=15, 15,
        "LowT: under this it asks for the precharge current";
    MaxTemperature "max_temperature", Temperature, 1.6, 0..=15, 15,
        "MaxT: from this up it sets OVER_TEMP_ALARM";
    MaximumOvercharge "maximum_overcharge", Charge, 1e-3, 0..=65535, 512,
        "The charge past full that sets OVER_CHARGED_ALARM";
    TaperCurrent "taper_current", Current, 0.5625e-3, 0..=255, 0, "Current Taper Threshold";
    TaperQualVoltage "taper_qual_voltage", Voltage, 2e-3, 0..=255, 0,
        "How far under the charging voltage a taper may be";
    Csync "CSYNC", Number, 1.0, 0..=1, 1, "A taper raises RemainingCapacity";
    Termination "fast_charge_termination", Ratio, 1.0, 0..=100, 100, "The share that it is raised to";
    FullClear "fully_charged_clear", Ratio, 1.0, 0..=100, 95, "Under this FULLY_CHARGED clears";
    ChargeEfficiency "charge_efficiency", Ratio, 0.1, 745..=1000, 1000,
        "The share of a charge that is counted";
    Filter "digital_filter", Voltage, 1e-6, 9..=2250, 50, "A smaller sense voltage is not counted";
    SelfDischarge "self_discharge", Ratio, 0.01, 0..=2500, 0, "In a day, from 20 to 30 °C";
    ElectronicsLoad "electronics_load", Current, 1e-6, 0..=11200, 0,
        "Counted while no current is measured";
    Vcor "VCOR", Number, 1.0, 0..=1, 0, "Midrange corrections, which the model takes from the gauge";
    NearFull "near_full", Charge, 2e-3, 0..=255, 100, "A discharge from this near full may learn";
    LearningLowTemperature "learning_low_temperature", Temperature, 0.1, 0..=255, 50,
        "Under this nothing is learned";
    Overload "overload_current", Current, 1e-3, 0..=65535, 0, "Over this no threshold is detected";
    BatteryLow "battery_low", Ratio, 100.0 / 256.0, 0..=51, 18, "What is left at EDV2";
    LowestCell "edv_on_lowest_cell", Number, 1.0, 0..=1, 0,
        "The thresholds apply to the lowest cell, and not to the pack";
    Cedv "CEDV", Number, 1.0, 0..=1, 0, "The thresholds are compensated, and not fixed";
    Edv2 "edv2", Voltage, 1e-3, 0..=65535, 0, "The fixed threshold at Battery Low %";
    Edv1 "edv1", Voltage, 1e-3, 0..=65535, 0, "The fixed threshold at 3.125 %";
    Edv0 "edv0", Voltage, 1e-3, 0..=65535, 0, "The fixed threshold at empty";
    Emf "EMF", Voltage, 1e-3, 0..=65535, 0, "The equation's no-load voltage";
    C0 "EDVC0", Number, 1.0, 0..=2047, 0, "How fast the no-load voltage falls towards empty";
    C1 "EDVC1", Number, 1.0, 0..=31, 0, "The charge left at EDV0, in 256ths";
    R0 "EDVR0", Number, 1.0, 0..=16000, 0, "The impedance";
    R1 "EDVR1", Number, 1.0, 0..=2000, 0, "How it rises towards empty";
    T0 "EDVT0", Number, 1.0, 0..=7000, 0, "How it falls with temperature";
    Tc "EDVTC", Number, 1.0, 0..=15, 0, "How it rises further under 23 °C";
}

/// The bits of Pack Configuration that the model knows, apart from 4CELL (SLUS468E p. 49).
pub(super) const CONFIGURATION_BITS: [(Key, u8); 3] =
    [(Key::Csync, 5), (Key::Cedv, 4), (Key::Vcor, 3)];

impl Key {
    pub fn name(self) -> &'static str {
        PARAMETERS[self as usize].name
    }

    fn named(name: &str) -> Option<Self> {
        KEYS.iter().copied().find(|key| key.name() == name)
    }

    /// The value of zero counts and of each further count.
    fn line(self, sense: Ohms) -> (f64, f64) {
        let step = FIELDS[self as usize].step;
        match self {
            Self::MaxTemperature => (69.0, -step),
            Self::TaperCurrent => (0.0, step / sense.0),
            _ => (0.0, step),
        }
    }

    fn quantity(self, counts: i64, sense: Ohms) -> Quantity {
        let (zero, step) = self.line(sense);
        Quantity::new(zero + step * counts as f64, PARAMETERS[self as usize].dimension)
    }
}

pub(super) fn config(sense: Ohms, counts: impl IntoIterator<Item = (Key, i64)>) -> Config {
    Config::new(sense, counts.into_iter().map(|(key, it)| (key.name().to_owned(), it)).collect())
}

pub(super) fn blank(sense: Ohms) -> Config {
    config(sense, KEYS.iter().map(|key| (*key, FIELDS[*key as usize].default)))
}

pub(super) fn get(config: &Config, name: &str) -> Option<Quantity> {
    Some(Key::named(name)?.quantity(*config.stored.get(name)?, config.sense))
}

pub(super) fn set(config: &mut Config, name: &str, wanted: f64) -> Result<(), OutOfRange> {
    let key = Key::named(name).ok_or_else(|| OutOfRange { allowed: "a known parameter".into() })?;
    let ((zero, step), range) = (key.line(config.sense), &FIELDS[key as usize].counts);
    let exact = (wanted - zero) / step;
    let whole = PARAMETERS[key as usize].dimension == Dimension::Number;
    if exact.is_finite()
        && range.contains(&(exact.round() as i64))
        && !(whole && exact % 1.0 != 0.0)
    {
        config.stored.insert(name.to_owned(), exact.round() as i64);
        return Ok(());
    }
    let mut ends = [range.start(), range.end()].map(|end| key.quantity(*end, config.sense));
    ends.sort_by(|a, b| a.value.total_cmp(&b.value));
    let kind = if whole { "a whole number " } else { "" };
    Err(OutOfRange { allowed: format!("{kind}from {} to {}", ends[0], ends[1]) })
}

#[derive(Clone, Copy, Debug)]
pub struct Eeprom {
    counts: [u16; KEYS.len()],
    pub sense: Ohms,
}

impl From<&Config> for Eeprom {
    fn from(config: &Config) -> Self {
        let counts = std::array::from_fn(|index| {
            let field = &FIELDS[index];
            let stored = config.stored.get(PARAMETERS[index].name).unwrap_or(&field.default);
            *stored.clamp(field.counts.start(), field.counts.end()) as u16
        });
        Self { counts, sense: config.sense }
    }
}

impl Eeprom {
    pub fn counts(&self, key: Key) -> u16 {
        self.counts[key as usize]
    }

    /// `T` is the parameter's dimension.
    pub fn get<T: Typed>(&self, key: Key) -> T {
        T::from_base(key.quantity(self.counts(key).into(), self.sense).value)
    }

    pub fn is_set(&self, key: Key) -> bool {
        self.counts(key) != 0
    }

    pub fn cells(&self) -> u32 {
        self.counts(Key::Cells).into()
    }

    /// How many times the pack has the voltage that the thresholds apply to.
    pub fn sections(&self) -> f64 {
        if self.is_set(Key::LowestCell) { self.cells().into() } else { 1.0 }
    }

    pub fn pack_configuration(&self) -> u16 {
        let bits = CONFIGURATION_BITS.iter().map(|(key, bit)| self.counts(*key) << bit);
        bits.sum::<u16>() + u16::from(self.cells() == 4)
    }

    pub fn taper(&self) -> Taper {
        Taper {
            // Recalled from the bq2060.
            least: Amps(0.0225),
            current: self.get(Key::TaperCurrent),
            voltage: self.get::<Volts>(Key::ChargingVoltage) - self.get(Key::TaperQualVoltage),
        }
    }

    pub fn settings(&self) -> Settings {
        let [emf, c0, c1, r0, r1, t0, tc] =
            [Key::Emf, Key::C0, Key::C1, Key::R0, Key::R1, Key::T0, Key::Tc]
                .map(|it| self.counts(it));
        let coefficients = Coefficients { emf, c0, c1: c1 as u8, r0, r1, t0, tc: tc as u8 };
        Settings {
            design_capacity: self.get(Key::DesignCapacity),
            thresholds: match self.is_set(Key::Cedv) {
                true => Thresholds::Compensated { coefficients, age_factor: 0, fixed_edv0: None },
                false => {
                    Thresholds::Fixed([Key::Edv0, Key::Edv1, Key::Edv2].map(|it| self.get(it)))
                }
            },
            hold: [Seconds::ZERO; 3],
            // The note says that there is a limit, and not what it is.
            rise_limit: Some(Volts(0.01)),
            battery_low: self.get(Key::BatteryLow),
            edv1_level: Percent(3.125),
            near_full: self.get(Key::NearFull),
            discharge_threshold: self.get::<Volts>(Key::Filter) / self.sense,
            low_temperature: self.get(Key::LearningLowTemperature),
            overload: self.get(Key::Overload),
            fcc_limit: false,
            independent_charger: false,
            charge_efficiency: self.get(Key::ChargeEfficiency),
            self_discharge: self.get(Key::SelfDischarge),
            electronics_load: self.get(Key::ElectronicsLoad),
            cycle_threshold: self.get(Key::CycleCountThreshold),
        }
    }

    pub(super) fn unusable(&self) -> Option<String> {
        let thresholds: &[Key] =
            if self.is_set(Key::Cedv) { &[Key::Emf] } else { &[Key::Edv2, Key::Edv1, Key::Edv0] };
        let needed = [
            Key::DesignCapacity,
            Key::DesignVoltage,
            Key::CycleCountThreshold,
            Key::ChargingVoltage,
            Key::FastCurrent,
            Key::TaperCurrent,
            Key::TaperQualVoltage,
            Key::Overload,
        ];
        let missing: Vec<_> = (needed.iter().chain(thresholds))
            .filter(|key| !self.is_set(**key))
            .map(|key| format!("`{}`", key.name()))
            .collect();
        let [edv0, edv1, edv2] = [Key::Edv0, Key::Edv1, Key::Edv2].map(|it| self.counts(it));
        if !missing.is_empty() {
            Some(format!("it needs a value other than zero for {}", missing.join(", ")))
        } else if !self.is_set(Key::Cedv) && (edv0 > edv1 || edv1 > edv2) {
            Some("`edv2`, `edv1` and `edv0` must fall in that order".to_owned())
        } else {
            None
        }
    }
}
