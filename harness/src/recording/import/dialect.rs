//! The programs whose logs we know. A new one is an entry in [`DIALECTS`].

use super::role::{CELSIUS, Heading, MILLIAMP, MILLIVOLT, PERCENT, Role, SECOND, Scale};

pub struct Dialect {
    pub name: &'static str,
    /// The [`Heading::key`]s that together give it away.
    marks: &'static [&'static str],
    /// The units that its header leaves out.
    units: &'static [(Role, Scale)],
    /// The key of a column that tells whether a row was read, and its text when it was.
    pub status: Option<(&'static str, &'static str)>,
}

const BQSTUDIO_UNITS: &[(Role, Scale)] = &[
    (Role::Time, SECOND),
    (Role::Voltage, MILLIVOLT),
    (Role::Current, MILLIAMP),
    (Role::Temperature, CELSIUS),
    (Role::Soc, PERCENT),
];

const ANY: Dialect = Dialect { name: "delimited text", marks: &[], units: &[], status: None };

const DIALECTS: &[Dialect] = &[
    Dialect {
        name: "bqStudio register log",
        marks: &["sample", "datetime", "elapsedtime"],
        units: BQSTUDIO_UNITS,
        status: Some(("logstatus", "SUCCESS")),
    },
    // Other programs use these names too, so the units are left to the values.
    Dialect { name: "bqStudio Watch log", marks: &["timestamp", "relativestateofcharge"], ..ANY },
];

const BATTERY_DATA_FORMAT: Dialect = Dialect { name: "Battery Data Format", ..ANY };

impl Dialect {
    pub fn of(headings: &[Heading]) -> &'static Self {
        let has = |mark: &&str| headings.iter().any(|heading| heading.key == *mark);
        let is_bdf = |heading: &Heading| {
            heading.text.starts_with("Test Time / ") || heading.text.ends_with("time_second")
        };
        let other = if headings.iter().any(is_bdf) { &BATTERY_DATA_FORMAT } else { &ANY };
        DIALECTS.iter().find(|dialect| dialect.marks.iter().all(has)).unwrap_or(other)
    }

    pub fn unit(&self, role: Role) -> Option<Scale> {
        self.units.iter().find(|(known, _)| *known == role).map(|(_, unit)| *unit)
    }
}
