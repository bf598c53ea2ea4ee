//! The model on a cell so simple that each result can be worked out by hand from TI's formulas.

mod capacity;
mod flags;
mod followed;
mod following;
mod learning;
mod obstacles;
mod parameters;
mod tables;

use super::state::Mode;
use super::{Bq27510G2, Firmware, control, registers as reg};
use crate::gauge::{Config, Gauge, Note, Notes, Signal, Terminals, pair};
use crate::units::{Amps, Celsius, Ohms, Seconds, Volts};

/// Values are in each parameter's base unit.
fn config(parameters: &[(&str, f64)]) -> Config {
    pair::config(&Bq27510G2, Ohms(0.01), parameters)
}

/// Falls from 4.2 V to 3.0 V in a straight line, as the default chemistry does. That has 200 mΩ at
/// 0 °C, and 2 % less for each kelvin.
struct Pack {
    firmware: Firmware,
    notes: Notes,
    capacity_ah: f64,
    depth: f64,
    ohms: f64,
    celsius: f64,
}

impl Pack {
    fn new(depth: f64, parameters: &[(&str, f64)]) -> Self {
        let (firmware, notes) = (Firmware::new(&config(parameters)), Notes::default());
        let mut pack = Self { firmware, notes, capacity_ah: 1.1, depth, ohms: 0.2, celsius: 25.0 };
        pack.run(1, 0.0);
        pack
    }

    fn enabled(depth: f64, parameters: &[(&str, f64)]) -> Self {
        let mut pack = Self::new(depth, parameters);
        pack.firmware.state.execute(control::IT_ENABLE);
        pack
    }

    fn hold(&mut self, seconds: u32, volts: f64, amps: f64) -> &mut Self {
        let terminals = Terminals {
            voltage: Volts(volts),
            current: Amps(amps),
            temperature: Celsius(self.celsius),
        };
        self.firmware.run(Seconds(seconds.into()), terminals, &mut self.notes);
        self
    }

    fn run(&mut self, seconds: u32, amps: f64) -> &mut Self {
        for _ in 0..seconds {
            self.depth -= amps / 3600.0 / self.capacity_ah;
            self.hold(1, 4.2 - 1.2 * self.depth + amps * self.ohms, amps);
        }
        self
    }

    fn go_to(&mut self, depth: f64) -> &mut Self {
        let amp_hours = (self.depth - depth) * self.capacity_ah;
        self.run((amp_hours.abs() / 0.5 * 3600.0).round() as u32, 0.5_f64.copysign(amp_hours))
    }

    fn relax(&mut self) -> &mut Self {
        self.run(75 * 60, 0.0)
    }

    fn get(&mut self, signal: Signal) -> f64 {
        self.firmware.refresh().get(signal).unwrap()
    }

    fn is(&mut self, flag: Signal) -> bool {
        self.get(flag) == 1.0
    }

    fn stored(&self, name: &str) -> i64 {
        self.firmware.state.flash.raw(name)
    }

    fn mode(&self) -> Mode {
        self.firmware.state.modes.mode
    }

    fn found(&self, name: &str) -> Vec<&str> {
        let messages = self.notes.events.iter().filter_map(|note| match note {
            Note::Finding { rule, message } if rule.name == name => Some(message.as_str()),
            _ => None,
        });
        messages.collect()
    }
}

#[track_caller]
fn near(found: f64, expected: f64, band: f64) {
    assert!((found - expected).abs() <= band, "{found} is not {expected} ± {band}");
}

#[test]
fn modes_follow_the_thresholds_and_the_relax_times() {
    let mut pack = Pack::new(0.5, &[("op_config", f64::from(0x0959))]);
    assert_eq!(pack.run(600, -0.059).run(1, -1.0).run(5, 0.0).mode(), Mode::Relax);
    assert_eq!(pack.run(2, -0.061).run(3000, -0.041).mode(), Mode::Discharge);
    assert_eq!(pack.run(1799, -0.039).mode(), Mode::Discharge);
    assert_eq!(pack.run(1, 0.0).run(600, 0.074).mode(), Mode::Relax);
    assert!(!pack.run(2, 0.076).run(59, 0.039).is(reg::DSG));
    assert!(pack.run(1, 0.0).is(reg::DSG));
}

#[test]
fn asleep_it_sees_a_small_load_within_20_s_and_a_large_one_at_once() {
    let mut pack = Pack::new(0.5, &[]);
    assert!(pack.is(reg::SLEEP));
    assert_eq!(pack.run(19, -0.1).get(reg::CURRENT), 0.0);
    assert_eq!(pack.run(1, -0.1).get(reg::CURRENT), -100.0);
    // SlpWkChg adds 10 s to the one that was seen.
    near(pack.firmware.state.passed.milli(), 100.0 * 11.0 / 3600.0, 1e-6);
    // 1.25 mV across 10 mΩ.
    assert_eq!(pack.run(5, 0.0).run(1, -0.13).get(reg::CURRENT), -130.0);
}

#[test]
fn it_hibernates_after_an_ocv_reading_and_then_counts_nothing() {
    let mut pack = Pack::new(0.5, &[]);
    pack.firmware.state.execute(control::SET_HIBERNATE);
    assert_eq!(pack.run(60, 0.0).run(5, -0.5).get(reg::CURRENT), -500.0);
    let before = pack.relax().get(reg::RM);
    assert_eq!(pack.run(600, -0.5).get(reg::RM), before);
    pack.firmware.wake();
    assert!(!pack.run(2, -0.5).is(reg::HIBERNATE) && pack.get(reg::CURRENT) == -500.0);
}
