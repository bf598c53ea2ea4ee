mod bands;
mod following;
mod gauging;
mod worked_examples;

use super::*;
use crate::gauge::{Note, Notes, Signal, Terminals};
use crate::units::{Amps, Celsius};

/// The design of TI's application report, with 20 mΩ: 960 mAh, EDVF 3000 mV, EDV1 3400 mV less
/// 184 mV/C, 20 mA standby, taper at 102.6 mA and 4064 mV, and the fixed DCOMP and TCOMP.
const TI_EXAMPLE: Coefficients = Coefficients {
    bytes: [0x15, 0x77, 0xA9, 0x78, 0x38, 0x09, 0x5B, 0x57, 0x82, 0x46],
    sense: Ohms(0.020),
};

fn with(mut coefficients: Coefficients, settings: &[(&str, f64)]) -> Coefficients {
    for (name, value) in settings {
        parameters::set(&mut coefficients, name, *value).unwrap();
    }
    coefficients
}

#[track_caller]
fn assert_near(actual: f64, expected: f64, within: f64) {
    assert!((actual - expected).abs() <= within, "{actual} is not within {within} of {expected}");
}

/// The firmware on a source that holds whatever it is told to.
struct Rack {
    firmware: Firmware,
    notes: Notes,
    celsius: f64,
}

impl Rack {
    fn new(eeprom: Coefficients) -> Self {
        Self { firmware: Firmware::new(eeprom), notes: Notes::default(), celsius: 25.0 }
    }

    /// Charged to its taper, and rested.
    fn full(eeprom: Coefficients) -> Self {
        let mut rack = Self::new(eeprom);
        rack.hold(40.0, 4.2, 50.0).hold(11.0, 4.18, 0.0);
        rack
    }

    fn hold(&mut self, seconds: f64, volts: f64, milliamps: f64) -> &mut Self {
        let terminals = Terminals {
            voltage: Volts(volts),
            current: Amps::from_milli(milliamps),
            temperature: Celsius(self.celsius),
        };
        self.firmware.advance(Seconds(seconds), terminals, &mut self.notes);
        self
    }

    fn get(&self, signal: Signal) -> f64 {
        self.firmware.readings().get(signal).unwrap()
    }

    fn is(&self, flag: Signal) -> bool {
        self.get(flag) == 1.0
    }

    /// The last finding under this rule.
    fn finding(&self, name: &str) -> &str {
        let found = self.notes.events.iter().rev().find_map(|note| match note {
            Note::Finding { rule, message } if rule.name == name => Some(message.as_str()),
            _ => None,
        });
        found.unwrap_or_default()
    }
}
