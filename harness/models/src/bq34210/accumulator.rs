//! AccumulatedCharge and AccumulatedTime.

use crate::units::{AmpHours, Amps, Seconds};

#[derive(Clone, Copy, Debug)]
pub struct Accumulator {
    /// It rises in discharge.
    pub charge: AmpHours,
    /// `None` from a power cycle until the next restart, when it reads as zero.
    pub time: Option<Seconds>,
    /// Before the last restart, until each is read.
    pub last_charge: AmpHours,
    pub last_time: Seconds,
    /// ACTHR.
    pub passed: bool,
    pub counts_charge: bool,
    pub counts_discharge: bool,
    pub ignores_leak: bool,
}

impl Accumulator {
    pub const AFTER_POWER_CYCLE: Self = Self {
        charge: AmpHours::ZERO,
        time: None,
        last_charge: AmpHours::ZERO,
        last_time: Seconds::ZERO,
        passed: false,
        counts_charge: true,
        counts_discharge: true,
        ignores_leak: false,
    };

    /// `leaked` is the estimate of self-discharge in that time.
    pub fn count(&mut self, time: Seconds, current: Amps, leaked: AmpHours) {
        if if current > Amps::ZERO { self.counts_charge } else { self.counts_discharge } {
            self.charge += leaked * f64::from(!self.ignores_leak) - current * time;
        }
        if self.counts_charge || self.counts_discharge {
            self.time = self.time.map(|so_far| so_far + time);
        }
    }

    /// Whether it is past the limit for charge or for discharge. A limit of zero is none.
    pub fn is_past(&self, [charged, discharged]: [AmpHours; 2], slack: AmpHours) -> bool {
        let past = |so_far, limit| limit > AmpHours::ZERO && so_far + slack >= limit;
        past(-self.charge, charged) || past(self.charge, discharged)
    }

    pub fn restart(&mut self) {
        self.last_charge = std::mem::take(&mut self.charge);
        self.last_time = self.time.replace(Seconds::ZERO).unwrap_or_default();
        self.passed = false;
    }
}
