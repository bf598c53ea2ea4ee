//! The firmware with its follower, on the same cell as [`Pack`].

use super::super::commands::Operation;
use super::*;

pub struct Followed {
    pub pair: pair::Pair<Firmware>,
    depth: f64,
    pub capacity_ah: f64,
    /// What the cell's voltage is off by.
    pub volts: f64,
}

impl Followed {
    /// A gauge that never sleeps. It alone has the `faults` on top of the `settings`.
    pub fn faulty(depth: f64, settings: &[(&str, f64)], faults: &[(&str, f64)]) -> Self {
        let settings = [&[("op_config", f64::from(0x0959))], settings].concat();
        let mut gauge = Firmware::new(&config(&[&settings, faults].concat()));
        // Started here, it does not enable Impedance Track by itself.
        let voltage = Volts(4.2 - 1.2 * depth);
        let cell = Terminals { voltage, current: Amps::ZERO, temperature: Celsius(25.0) };
        gauge.run(Seconds::ZERO, cell, &mut Notes::default());
        let pair = pair::Pair::new(&Bq27510G2, gauge, &config(&settings));
        let mut followed = Self { pair, depth, capacity_ah: 1.1, volts: 0.0 };
        followed.run(2, 0.0);
        followed
    }

    pub fn healthy(depth: f64, settings: &[(&str, f64)]) -> Self {
        Self::faulty(depth, settings, &[])
    }

    pub fn send(&mut self, name: &str) -> &mut Self {
        let state = &mut self.pair.gauge.state;
        match Operation::of(Bq27510G2.description().command(name).unwrap()) {
            Some(Operation::Control(subcommand)) => state.execute(subcommand),
            Some(Operation::Key(key)) => state.offer_key(state.flash.raw(key) as u32),
            _ => panic!("{name} needs an operand"),
        }
        self.pair.tell(name, None);
        self
    }

    pub fn run(&mut self, seconds: u32, amps: f64) -> &mut Self {
        for _ in 0..seconds {
            self.depth -= amps / 3600.0 / self.capacity_ah;
            self.pair.run(1, 4.2 - 1.2 * self.depth + amps * 0.1 + self.volts, amps);
        }
        self
    }

    pub fn rest(&mut self, minutes: u32) -> &mut Self {
        self.run(minutes * 60, 0.0)
    }

    /// At 1 A.
    pub fn go_to(&mut self, depth: f64) -> &mut Self {
        let amp_hours = (self.depth - depth) * self.capacity_ah;
        self.run((amp_hours.abs() * 3600.0).round() as u32, amp_hours.signum())
    }

    pub fn at(&mut self, celsius: f64) -> &mut Self {
        self.pair.at(celsius);
        self
    }

    pub fn shows(&mut self, name: &str, value: f64) -> &mut Self {
        self.pair.shows(name, value);
        self
    }

    pub fn first_broken(&self) -> Option<&'static str> {
        self.pair.first_broken()
    }
}
