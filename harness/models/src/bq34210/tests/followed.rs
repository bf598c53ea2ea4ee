//! The firmware with its follower, and a host that serves the learn phases.

use super::*;

pub type Pair = pair::Pair<Firmware>;

/// At rest at half of 3000 mAh, with fixed thresholds of 3.501, 3.385 and 3.031 V. The gauge alone
/// has the `faults` on top of the `settings`.
pub fn faulty(settings: &[(&str, f64)], faults: &[(&str, f64)]) -> Pair {
    let plain = [("edv_cmp", 0.0), ("self_discharge_rate", 0.0), ("overload_current", 4.0)];
    let settings = [&plain, settings].concat();
    let gauge = Firmware::new(&config(&[&settings, faults].concat()));
    let mut pair = Pair::new(&BQ34210, gauge, &config(&settings));
    pair.after_sample = |gauge| {
        let (last, time) = (reg::LAST_ACCUMULATED_CHARGE, reg::LAST_ACCUMULATED_TIME);
        for register in [last, time, reg::EOS_LEARN_STATUS, reg::EOS_SAFETY_STATUS] {
            gauge.state.clear_by_reading(register);
        }
    };
    pair.run(2, 3.656, 0.0);
    pair
}

pub fn healthy(settings: &[(&str, f64)]) -> Pair {
    faulty(settings, &[])
}

impl Pair {
    pub fn send(&mut self, name: &str) -> &mut Self {
        self.gauge.execute(Operation::of(DESCRIPTION.command(name).unwrap()).unwrap(), None);
        self.tell(name, None)
    }

    pub fn rest(&mut self, seconds: u32) -> &mut Self {
        self.run(seconds, 4.0, 0.0)
    }

    /// Does what the gauge asks for, on 4 V behind `ohms`, until it is in this `phase`.
    #[track_caller]
    pub fn serve_until(&mut self, phase: Phase, ohms: f64) -> &mut Self {
        for _ in 0..5000 {
            match self.gauge.state.eos.phase {
                now if now == phase => return self,
                now if now.charges() => self.run(1, self.reads("ChargingVoltage") / 1000.0, 0.05),
                now if now.draws() => self.run(1, 4.0 - 0.22 * ohms, -0.22),
                _ => self.rest(1),
            };
        }
        panic!("the gauge never came to {phase:?}")
    }

    /// One whole learn phase, on command.
    pub fn learn(&mut self, ohms: f64) -> &mut Self {
        self.send("EOS_START_LEARN").serve_until(Phase::Idle, ohms).rest(15)
    }
}
