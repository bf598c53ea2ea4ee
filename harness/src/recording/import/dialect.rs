//! The programs whose logs we know. A new one is an entry in [`DIALECTS`].
//!
//! Every list of [`Heading::key`]s here is one string, with spaces between the alternatives.

use super::role::{AMP, CELSIUS, Heading, MILLIAMP, MILLIVOLT, PERCENT, Role, SECOND, Scale, VOLT};

pub struct Dialect {
    pub name: &'static str,
    /// A column of each of these gives it away.
    marks: &'static [&'static str],
    /// Its own names, the best first. They go before the usual ones.
    names: &'static [(Role, &'static str)],
    /// The units that its header leaves out.
    units: &'static [(Role, Scale)],
    /// The key of a column that tells whether a row was read, and its text when it was.
    pub status: Option<(&'static str, &'static str)>,
    /// The column that says in words whether a row charges or discharges.
    pub direction: &'static str,
    /// Whether the current often has no sign.
    pub often_unsigned: bool,
    /// The column of dates by which the unit of a bare time is told.
    pub calendar: &'static str,
    /// The times that start again with each step.
    pub step_time: &'static str,
    /// Whether rows for cycles and steps stand between the records, which are indented.
    pub nested: bool,
    /// Whether a test that was resumed repeats the header, and counts its time from zero.
    pub resumes: bool,
    /// Whether bit fields are hexadecimal with no `0x`.
    pub bare_hex: bool,
    /// A cycler has no bus to misread, and may take a new cell or a half cell from 0 V.
    pub is_cycler: bool,
}

const TI_UNITS: &[(Role, Scale)] = &[
    (Role::Time, SECOND),
    (Role::Voltage, MILLIVOLT),
    (Role::Current, MILLIAMP),
    (Role::Temperature, CELSIUS),
    (Role::Soc, PERCENT),
];

const SI_UNITS: &[(Role, Scale)] = &[
    (Role::Time, SECOND),
    (Role::Voltage, VOLT),
    (Role::Current, AMP),
    (Role::Temperature, CELSIUS),
    (Role::Ambient, CELSIUS),
];

const ANY: Dialect = Dialect {
    name: "delimited text",
    marks: &[],
    names: &[],
    units: &[],
    status: None,
    direction: "",
    often_unsigned: false,
    calendar: "",
    step_time: "",
    nested: false,
    resumes: false,
    bare_hex: false,
    is_cycler: false,
};

const CYCLER: Dialect = Dialect { is_cycler: true, ..ANY };

const MACCOR: Dialect = Dialect {
    name: "Maccor",
    marks: &["rec", "cyc cycle cyclec cyclep dpttime dpt", "step"],
    names: &[
        (Role::Time, "testtime test"),
        (Role::Current, "amps mamps"),
        (Role::Temperature, "temp1 temperaturecell auxtemperature"),
        (Role::Ambient, "evtemp temperaturechamber"),
    ],
    // A bare time may be seconds or minutes.
    units: SI_UNITS.split_at(1).1,
    direction: "state md",
    often_unsigned: true,
    calendar: "dpttime dpt",
    ..CYCLER
};

const DIALECTS: &[Dialect] = &[
    Dialect {
        name: "bqStudio register log",
        marks: &["sample", "datetime", "elapsedtime"],
        units: TI_UNITS,
        status: Some(("logstatus", "SUCCESS")),
        ..ANY
    },
    // Other programs use these names too, so the units are left to the values.
    Dialect { name: "bqStudio Watch log", marks: &["timestamp", "relativestateofcharge"], ..ANY },
    Dialect {
        name: "TI EV software log",
        marks: &["sample", "stamp", "elapsed"],
        names: &[(Role::Soc, "rsoc stateofchg")],
        units: TI_UNITS,
        bare_hex: true,
        ..ANY
    },
    // Beside `mAmps`, a column named `Volts` has been seen to hold millivolts.
    Dialect {
        marks: &["rec", "mamps"],
        units: &[(Role::Current, MILLIAMP), (Role::Temperature, CELSIUS)],
        ..MACCOR
    },
    MACCOR,
    Dialect {
        name: "Arbin",
        marks: &["datapoint", "testtime", "stepindex cycleindex"],
        names: &[(Role::Temperature, "auxtemperature1 auxtemperature temperature")],
        units: SI_UNITS,
        ..CYCLER
    },
    Dialect {
        name: "Digatron",
        marks: &["progtime programtime programduration", "status"],
        names: &[
            (Role::Time, "progtime programtime programduration"),
            (Role::Temperature, "logtemp001 t1"),
            (Role::Ambient, "tenv"),
        ],
        units: SI_UNITS,
        ..CYCLER
    },
    Dialect {
        name: "Neware",
        marks: &[
            "datapoint recordid recordindex recordnumber recordserialnumber",
            "totaltime cumulativetime relativetime recordtime realtime absolutetime",
        ],
        names: &[
            (
                Role::Time,
                "totaltime cumulativetime relativetime recordtime time absolutetime realtime",
            ),
            (Role::Voltage, "voltage vol"),
            (Role::Current, "current cur"),
            (Role::Temperature, "t1 auxchtu1t temperature temperature1"),
        ],
        direction: "steptype stepname status state",
        step_time: "relativetime recordtime time",
        nested: true,
        ..CYCLER
    },
    Dialect {
        name: "BioLogic",
        marks: &["time", "ecell ewe", "ns nschanges mode oxred qqo cyclenumber"],
        names: &[(Role::Time, "time"), (Role::Voltage, "ecell ewe"), (Role::Current, "i")],
        ..CYCLER
    },
    Dialect {
        name: "Basytec",
        marks: &["time", "dataset line", "command"],
        names: &[(Role::Time, "time"), (Role::Voltage, "u"), (Role::Current, "i")],
        ..CYCLER
    },
    Dialect {
        name: "Novonix",
        marks: &["runtime", "potential"],
        names: &[(Role::Time, "runtime"), (Role::Voltage, "potential")],
        resumes: true,
        ..CYCLER
    },
];

const BATTERY_DATA_FORMAT: Dialect = Dialect { name: "Battery Data Format", ..ANY };

/// Where `key` stands among `keys`.
pub fn place(keys: &str, key: &str) -> Option<usize> {
    keys.split_whitespace().position(|known| known == key)
}

/// The column of the first of `keys` that has one.
pub fn column(keys: &str, headings: &[Heading]) -> Option<usize> {
    keys.split_whitespace().find_map(|key| headings.iter().position(|it| it.key == key))
}

/// 1 for Maccor's `C` and Neware's `CCCV_Chg`, -1 for `D` and `CC DChg`.
pub fn direction(word: &str) -> Option<f64> {
    let is = |known: &str| {
        word.rsplit([' ', '_']).next().is_some_and(|last| last.eq_ignore_ascii_case(known))
    };
    let signs = [("C", 1.0), ("Chg", 1.0), ("D", -1.0), ("DChg", -1.0)];
    signs.into_iter().find_map(|(known, sign)| is(known).then_some(sign))
}

impl Dialect {
    pub fn of(headings: &[Heading]) -> &'static Self {
        let has = |mark: &&str| column(mark, headings).is_some();
        let is_bdf = |heading: &Heading| {
            heading.text.starts_with("Test Time / ") || heading.text.ends_with("time_second")
        };
        let other = if headings.iter().any(is_bdf) { &BATTERY_DATA_FORMAT } else { &ANY };
        DIALECTS.iter().find(|dialect| dialect.marks.iter().all(has)).unwrap_or(other)
    }

    pub fn unit(&self, role: Role) -> Option<Scale> {
        self.units.iter().find(|(known, _)| *known == role).map(|(_, unit)| *unit)
    }

    /// The column that has the best of its own names for `role`. Of two alike, the first.
    pub fn own_column(&self, role: Role, headings: &[Heading]) -> Option<usize> {
        column(self.names.iter().find(|(known, _)| *known == role)?.1, headings)
    }
}
