//! Tells corrupt readings from true ones.

use std::collections::VecDeque;

use gaugerig_models::units::{Amps, Ohms, Seconds, Volts};

use super::role::Role;
use super::summary::Leap;

/// So many are kept for the report to show.
const MOST_LEAPS: usize = 200;
/// The most rows in a row that can be found corrupt by their neighbours.
const LONGEST_SPIKE: usize = 2;
/// The rows that must be in view to judge the first of them: a spike, a blank, and what follows.
pub const WINDOW: usize = LONGEST_SPIKE + 2;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Reading {
    #[default]
    Blank,
    Corrupt,
    /// In the role's base unit.
    Value(f64),
}

impl Reading {
    pub fn value(self) -> Option<f64> {
        match self {
            Self::Value(value) => Some(value),
            Self::Blank | Self::Corrupt => None,
        }
    }
}

/// A row, read but not yet handed on.
#[derive(Default)]
pub struct Record {
    pub line: u64,
    pub at: f64,
    /// By role.
    pub readings: [Reading; 6],
    pub registers: Vec<Option<f64>>,
}

impl Record {
    pub fn get(&self, role: Role) -> Option<f64> {
        self.readings[role as usize].value()
    }
}

pub struct Screen {
    /// `None` where any voltage may be true.
    pub usual_voltage: Option<Volts>,
    pub resistance: Ohms,
    /// Under a pulsed load, a voltage and a current that were read a moment apart need not agree.
    pub pulsed: bool,
}

impl Screen {
    pub fn is_possible(&self, role: Role, value: f64) -> bool {
        match role {
            Role::Time => true,
            Role::Voltage => {
                self.usual_voltage.is_none_or(|usual| (0.3..2.0).contains(&(Volts(value) / usual)))
            }
            Role::Current => value.abs() < 5000.0,
            Role::Temperature | Role::Ambient => (-80.0..150.0).contains(&value),
            Role::Soc => (-10.0..=110.0).contains(&value),
        }
    }

    /// Marks the readings of the window's first row that leap away and straight back, with
    /// nothing else in the row to bear them out. `last` has the last good value of each role.
    pub fn mark_spikes(
        &self,
        last: &[Option<f64>; 6],
        window: &mut VecDeque<Record>,
        leaps: &mut Vec<Leap>,
    ) {
        for role in &Role::ALL[1..] {
            if self.is_spike(*role, last, window) == Some(true) {
                let value = window[0].get(*role).filter(|_| leaps.len() < MOST_LEAPS);
                leaps.extend(value.map(|value| Leap {
                    role: *role,
                    at_s: Seconds(window[0].at),
                    value,
                }));
                window[0].readings[*role as usize] = Reading::Corrupt;
            }
        }
    }

    fn is_spike(
        &self,
        role: Role,
        last: &[Option<f64>; 6],
        window: &VecDeque<Record>,
    ) -> Option<bool> {
        let record = window.front()?;
        let (before, value) = (last[role as usize]?, record.get(role)?);
        let leap = value - before;
        let least = match role {
            Role::Voltage => 0.1 * before,
            Role::Current => (Volts::from_milli(5.0) / self.resistance).0,
            _ => 10.0,
        };
        if leap.abs() < least {
            return None;
        }
        let later = window.iter().skip(1).filter_map(|record| Some((record, record.get(role)?)));
        let (back, after) = later.take(LONGEST_SPIKE).find(|(_, later)| *later != value)?;
        // Rows that lie minutes apart say little about each other.
        if (after - before).abs() > 0.1 * leap.abs() || back.at - record.at > 300.0 {
            return None;
        }
        let row_failed = record.readings[Role::Voltage as usize] == Reading::Corrupt;
        let change = |role: Role, record: &Record| Some(record.get(role)? - last[role as usize]?);
        Some(match role {
            _ if row_failed => true,
            Role::Voltage | Role::Current if self.pulsed => false,
            Role::Voltage => {
                let explained = Amps(change(Role::Current, record)?) * self.resistance;
                explained.0 / leap < 0.1
            }
            Role::Current => {
                let expected = Amps(leap) * self.resistance;
                // A gauge may show the voltage's answer a row late.
                let late = change(Role::Voltage, back).unwrap_or(0.0);
                [change(Role::Voltage, record)?, late].iter().all(|seen| seen / expected.0 < 0.2)
            }
            // A gauge whose state of charge jumps is what we are looking for.
            Role::Time | Role::Soc => false,
            Role::Temperature | Role::Ambient => true,
        })
    }
}
