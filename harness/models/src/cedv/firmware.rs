//! The algorithm on its own clock, with the nominal timing.

use super::learning::VALID_CHARGE;
use super::near_misses::NearMisses;
use super::{Edv, Learning, State};
use crate::gauge::{Notes, Terminals};
use crate::units::{AmpHours, Seconds};

/// Cuts time into a gauge's periods, and averages the current over each.
#[derive(Clone, Copy, Debug)]
pub struct Ticker {
    period: Seconds,
    passed: Seconds,
    charge: AmpHours,
}

impl Ticker {
    pub fn new(period: Seconds) -> Self {
        Self { period, passed: Seconds::ZERO, charge: AmpHours::ZERO }
    }

    /// Spends `time` until a period ends, and returns that period's readings. Call it until it
    /// gives `None`.
    pub fn next(&mut self, time: &mut Seconds, terminals: Terminals) -> Option<Terminals> {
        let left = self.period - self.passed;
        let spent = left.min(*time);
        *time -= spent;
        self.charge += terminals.current * spent;
        self.passed += spent;
        (spent >= left).then(|| {
            let current = self.charge / self.period;
            *self = Self::new(self.period);
            Terminals { current, ..terminals }
        })
    }
}

pub struct Firmware {
    pub state: State,
    /// How long the voltage has been at or under each threshold.
    low_for: [Seconds; 3],
    near_misses: NearMisses,
}

impl Firmware {
    pub fn new(state: State) -> Self {
        Self { state, low_for: [Seconds::ZERO; 3], near_misses: NearMisses::default() }
    }

    /// One period, with the readings at its end, as in [`State::input`].
    pub fn tick(&mut self, period: Seconds, input: Terminals, notes: &mut Notes) {
        let state = &mut self.state;
        state.measure(period, input);
        if !state.vdq() && state.qualifies(state.rc, 0.0) {
            state.begin_discharge(state.rc, notes);
        }
        state.count(period, input.current);
        if state.cycles_due() >= 1.0 {
            state.count_cycle();
        }
        if let Some(spoiler) = state.spoiler(0.0, period) {
            state.spoil(spoiler, notes);
        }
        if state.input.charging() {
            state.edv = [false; 3];
        }
        if matches!(state.learning, Learning::Done { .. }) && state.charged >= VALID_CHARGE {
            state.learning = Learning::Idle;
        }
        for edv in Edv::FALLING {
            let low = state.detects(0.0) && input.voltage <= state.threshold(edv);
            let low_for = &mut self.low_for[edv as usize];
            *low_for = if low { *low_for + period } else { Seconds::ZERO };
            if low && *low_for >= state.settings.hold[edv as usize] && !state.reached(edv) {
                if let Some(spoiler) = state.spoiler_at_edv2(0.0).filter(|_| edv == Edv::Two) {
                    state.spoil(spoiler, notes);
                }
                state.reach(edv, notes);
            }
        }
        self.near_misses.watch(period, state, notes);
    }
}
