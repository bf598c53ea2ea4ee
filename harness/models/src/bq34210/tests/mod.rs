//! The manual's statements, on the firmware by itself.

mod driver;
mod followed;
mod gauging;
mod learn_phases;

use super::eos::Phase;
use super::*;
use crate::gauge::{Notes, Signal, Terminals, pair};
use crate::units::Amps;
use registers as reg;

/// Values are in base units.
fn config(settings: &[(&str, f64)]) -> Config {
    pair::config(&BQ34210, Ohms(0.01), settings)
}

/// A gauge on a cell that is a source behind a resistor.
struct Bench {
    gauge: Firmware,
    source: Volts,
    resistance: Ohms,
    temperature: Celsius,
}

const HOUR: f64 = 3600.0;

impl Bench {
    fn new(settings: &[(&str, f64)]) -> Self {
        let gauge = Firmware::new(&config(&[&[("lsm", 1.0)], settings].concat()));
        let mut bench =
            Self { gauge, source: Volts(4.0), resistance: Ohms(0.1), temperature: Celsius(25.0) };
        bench.run(1, 0.0);
        bench.gauge.execute(Operation::Eos, None);
        bench
    }

    fn run(&mut self, seconds: u32, amps: f64) {
        let (voltage, temperature) = (self.source + Amps(amps) * self.resistance, self.temperature);
        let cell = Terminals { voltage, current: Amps(amps), temperature };
        self.gauge.advance(Seconds(seconds.into()), cell, &mut Notes::default());
    }

    fn has(&self, flag: Signal) -> bool {
        self.gauge.readings().is_set(flag)
    }

    /// Rests until a learn phase starts by itself, for up to five hours.
    fn hours_to_next(&mut self) -> Option<f64> {
        let minutes = (1..=300).find(|_| {
            self.run(60, 0.0);
            self.gauge.state.eos.phase != Phase::Idle
        });
        minutes.map(|minutes| f64::from(minutes) / 60.0)
    }

    /// Serves a learn phase, commanded unless one is running. Gives Rcell in mΩ.
    fn learn(&mut self, ohms: f64) -> f64 {
        self.resistance = Ohms(ohms);
        self.gauge.execute(Operation::StartLearn, None);
        while self.gauge.state.eos.phase != Phase::Idle {
            self.run(1, if self.has(reg::LDSG) { -0.22 } else { 0.0 });
        }
        assert!(self.has(reg::LDONE) && !self.has(reg::LDPAM));
        self.gauge.readings().get(reg::RCELL).unwrap()
    }
}

#[test]
fn rcell_is_the_resistor_at_the_target_temperature() {
    let mut bench = Bench::new(&[
        ("minimum_learn_time", 0.0),
        ("rcell_low_temperature_coefficient", 2.0),
        ("rcell_high_temperature_coefficient", 1.0),
    ]);
    for (celsius, ohms) in [(25.0, 0.1), (15.0, 0.12), (35.0, 0.09)] {
        bench.temperature = Celsius(celsius);
        assert!((bench.learn(ohms) - 100.0).abs() < 0.2, "at {celsius} °C");
    }
}

#[test]
fn alert_warn_time_goes_before_the_retry_and_minimum_time_before_that() {
    for (minimum, expected) in [(0.0, 2.0), (3.0, 3.0)] {
        let mut bench = Bench::new(&[
            ("auto_learn_time", 4.0 * HOUR),
            ("alert_warn_learn_time", 2.0 * HOUR),
            ("minimum_learn_time", minimum * HOUR),
            ("drd_alert_counts", 2.0),
        ]);
        bench.gauge.execute(Operation::StartLearn, None);
        bench.gauge.execute(Operation::AbortLearn, None);
        assert_eq!(bench.hours_to_next(), Some(1.0), "Auto Learn Retry Time");
        bench.learn(0.1);
        assert_eq!(bench.hours_to_next(), Some(4.0), "Auto Learn Time");
        bench.learn(0.15);
        assert!(!bench.has(reg::DRDALERT), "it takes two");
        assert_eq!(bench.hours_to_next(), Some(expected));
        bench.gauge.execute(Operation::AbortLearn, None);
        assert_eq!(bench.hours_to_next(), Some(expected));
        bench.learn(0.15);
        assert!(bench.has(reg::DRDALERT) && !bench.has(reg::DRDWARN));
    }
}

#[test]
fn an_auto_learn_time_of_zero_starts_nothing() {
    assert_eq!(Bench::new(&[("auto_learn_time", 0.0)]).hours_to_next(), None);
}

#[test]
fn a_load_that_stays_on_after_the_pulse_is_a_late_host() {
    let mut bench = Bench::new(&[]);
    bench.gauge.execute(Operation::StartLearn, None);
    bench.run(201, 0.0);
    bench.run(510, -0.22);
    assert!(bench.has(reg::LFAULT) && bench.has(reg::LRLX) && !bench.has(reg::LUCD));
}

#[test]
fn each_alert_mask_matches_its_register() {
    let flags = [
        (reg::FC, 0x10),
        (Signal::flag(reg::BATTERY_STATUS.register, 9), 0x02),
        (reg::LFAULT, 0x40),
        (reg::LCTLEDGE, 0x10),
        (reg::IRCOMP, 0x01),
        (reg::RSDLWARN, 0x40),
        (reg::ACTHR, 0x02),
    ];
    for (number, (flag, bit)) in flags.into_iter().enumerate() {
        let mut readings = reg::blank();
        readings.0[flag.register] = Some(reg::mask(flag).into());
        let alerts = |mask: u8| {
            let config = config(&[(&format!("alert_{number}_config"), mask.into())]);
            Firmware::new(&config).state.alerts(&readings)[number]
        };
        assert_eq!((alerts(bit), alerts(!bit)), (bit, 0), "Alert_{number}");
    }
}

#[test]
fn the_smoothing_table() {
    let [zero, one, two] = [Edv::Zero, Edv::One, Edv::Two].map(Some);
    // SMEN, SMEXT, SME0; the aim before and after EDV2, with EDV1 under EDV0.
    for (bits, aims) in [
        ([0.0, 1.0, 1.0], [None, None]),
        ([1.0, 0.0, 0.0], [two, None]),
        ([1.0, 0.0, 1.0], [zero, zero]),
        ([1.0, 1.0, 0.0], [two, one]),
        ([1.0, 1.0, 1.0], [zero, zero]),
    ] {
        let mut settings = vec![("edv_cmp", 0.0), ("fixed_edv0", 3.4)];
        settings.extend(["smen", "smext", "sme0"].into_iter().zip(bits));
        let mut bench = Bench::new(&settings);
        let found = [3.6, 3.5].map(|volts| {
            bench.source = Volts(volts);
            bench.run(2, -0.5);
            bench.gauge.state.settings.smoothing.aim(&bench.gauge.core.state, 0.0)
        });
        assert_eq!(found, aims, "{bits:?}");
    }
}

#[test]
fn the_first_estimate_comes_from_the_voltage_table() {
    let settings = Settings::read(&config(&[("remcap_init_percent", 50.0)]), false);
    // The default table has 3656 mV at half of 3000 mAh.
    assert!((settings.estimate(Volts(3.656)).milli() - 750.0).abs() < 0.1);
}
