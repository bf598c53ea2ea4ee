//! Notices a gauge that resets by itself, which would otherwise show as many wrong registers.

use gaugerig_models::gauge::{Basis, Gauge, Readings, Rule};
use gaugerig_models::units::Seconds;

use super::gaps::GAP;

pub static UNASKED_RESET: Rule = Rule {
    name: "unasked-reset",
    basis: Basis::Documented,
    statement: "a gauge that has its power resets only when the host tells it to",
    source: "the run's own record of what was sent",
};

pub struct Resets {
    gauge: &'static dyn Gauge,
    before: Readings,
    /// Until then, what the host did may explain any change.
    excused_until: Seconds,
    last: Seconds,
}

impl Resets {
    pub fn new(gauge: &'static dyn Gauge) -> Self {
        let before = Readings::default();
        Self { gauge, before, excused_until: Seconds::ZERO, last: Seconds::ZERO }
    }

    /// The host has done something to the gauge, after the last sample.
    pub fn excuse(&mut self) {
        self.before.0.clear();
        self.excused_until = self.last + self.gauge.description().settling;
    }

    /// Says how this sample shows a reset, if it does.
    pub fn push(&mut self, at: Seconds, now: &Readings) -> Option<String> {
        let watched = at > self.excused_until && at - self.last <= GAP;
        let signs = self.gauge.signs_of_reset(&self.before, now).filter(|_| watched);
        self.before.0.clone_from(&now.0);
        self.last = at;
        signs.map(|signs| format!("{signs}; look for a dip in the gauge's supply, or a watchdog"))
    }
}
