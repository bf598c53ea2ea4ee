//! The algorithm beside a gauge: it counts from the gauge's own readings, and takes the gauge's
//! timing for each event that comes inside its window.
//!
//! A part's follower calls [`Follower::observe`], follows its own events, and then calls
//! [`Follower::expect`].

mod learning;
mod thresholds;

use learning::Update;

use super::near_misses::NearMisses;
use super::{Discharge, Edv, Learning, State};
use crate::gauge::{
    Blame, ChargeDoubt, Counter, Latch, Notes, Readings, Rule, Signal, Terminals, Window,
};
use crate::units::{AmpHours, Amps, Seconds};

/// The registers hold whole mAh, and may round either way.
const ROUNDING: AmpHours = AmpHours::from_milli(1.5);

/// The most that a bq2063's Battery Low % can be.
const HIGHEST_LEVEL: f64 = 0.2;

/// Where a part shows the algorithm's state. Capacities are in mAh.
#[derive(Debug)]
pub struct Signals {
    pub rc: Signal,
    pub fcc: Signal,
    pub cycles: Signal,
    pub vdq: Signal,
    /// EDV0 first. A threshold without a flag is inferred from RC; EDV2 needs one.
    pub edv: [Option<Signal>; 3],
}

/// How far a healthy part may be from the model.
#[derive(Debug)]
pub struct Tolerances {
    pub counter: Counter,
    /// The share of a charge that the part's own compensations may add or take.
    pub charge_error: f64,
    /// The share of RC that one step of self-discharge takes, if it comes in steps.
    pub leak_step: f64,
    /// The share by which a threshold may be off.
    pub threshold_error: f64,
}

pub struct Follower {
    pub state: State,
    pub blame: Blame,
    /// How far a current reading may be from what the gauge counts, if it measures the two apart.
    pub current_error: Amps,
    signals: &'static Signals,
    tolerances: &'static Tolerances,
    rc_doubt: ChargeDoubt,
    /// About the charge removed since VDQ was set.
    removed_doubt: ChargeDoubt,
    /// An update of FCC that the gauge is about to show.
    update: Option<Update>,
    cycle_progress_known: bool,
    /// The gauge kept VDQ through a disqualifier. That is one divergence, for this discharge.
    overruled: bool,
    latches: [Latch; 3],
    /// For the thresholds that have no flag.
    hidden: [Window; 3],
    /// Those of them that the model has inferred, and the gauge may yet have to detect.
    unsure: [bool; 3],
    /// The gauge's RC, and the charge drawn since it last moved.
    standing: (AmpHours, AmpHours),
    near_misses: NearMisses,
}

impl Follower {
    pub fn new(state: State, signals: &'static Signals, tolerances: &'static Tolerances) -> Self {
        Self {
            state,
            blame: Blame::default(),
            current_error: Amps::ZERO,
            signals,
            tolerances,
            rc_doubt: ChargeDoubt::default(),
            removed_doubt: ChargeDoubt::default(),
            update: None,
            cycle_progress_known: false,
            overruled: false,
            latches: [Latch::unknown(); 3],
            hidden: [Window::default(); 3],
            unsure: [false; 3],
            standing: Default::default(),
            near_misses: NearMisses::default(),
        }
    }

    /// Takes the gauge's state for its own: at the start, after a gap, or after a reset.
    pub fn align(&mut self, input: Terminals, gauge: &Readings) {
        let (old, signals) = (self.state, self.signals);
        let fresh =
            Self::new(State::new(old.settings, old.rules, old.fcc), signals, self.tolerances);
        *self = Self { current_error: self.current_error, ..fresh };
        self.state.may_qualify = old.may_qualify;
        let flags = signals.edv.into_iter().flatten();
        for signal in flags.chain([signals.fcc, signals.rc, signals.cycles, signals.vdq]) {
            self.adopt(signal, gauge);
        }
        self.state.measure(Seconds::ZERO, input);
        for edv in
            [Edv::One, Edv::Zero].into_iter().filter(|it| signals.edv[*it as usize].is_none())
        {
            let state = &mut self.state;
            state.edv[edv as usize] =
                state.reached(Edv::Two) && state.rc < state.level(edv) - ROUNDING;
        }
    }

    /// Takes the gauge's value of `signal`, if it is one of the algorithm's.
    pub fn adopt(&mut self, signal: Signal, gauge: &Readings) {
        let Some(value) = gauge.get(signal) else { return };
        let (state, signals) = (&mut self.state, self.signals);
        if signal == signals.rc {
            state.rc = AmpHours::from_milli(value);
            self.rc_doubt.anchor(state.input.current);
        } else if signal == signals.fcc {
            (state.fcc, self.update) = (AmpHours::from_milli(value), None);
        } else if signal == signals.cycles {
            (state.cycles, state.cycle_progress) = (value as u16, AmpHours::ZERO);
            self.cycle_progress_known = false;
        } else if signal == signals.vdq {
            self.overruled = value != 0.0 && matches!(state.learning, Learning::Spoiled(_));
            state.learning = match (value != 0.0, state.reached(Edv::Two)) {
                (false, _) => Learning::Idle,
                (true, false) => Learning::Valid(Discharge::default()),
                (true, true) => Learning::Done { measured: None },
            };
        } else if let Some(edv) = signals.edv.iter().position(|flag| *flag == Some(signal)) {
            state.edv[edv] = value != 0.0;
        }
    }

    /// An event of the part's own, such as the end of a charge, sets RC.
    pub fn set_rc(&mut self, rc: AmpHours, rule: &'static Rule) {
        self.state.rc = rc;
        self.rc_doubt.anchor(self.state.input.current);
        self.blame.put(&[self.signals.rc], rule);
    }

    /// How far a healthy gauge's RC may be from the model's.
    pub fn rc_band(&self) -> AmpHours {
        let step = self.state.rc * self.tolerances.leak_step;
        self.rc_doubt.gathered + self.rc_doubt.lag(self.tolerances.counter) + step + ROUNDING
    }

    /// Advances by `elapsed`, to a sample with `input` as in [`State::input`]. While
    /// [`State::smoothing`] is set, RC is the gauge's, and is for the part to judge.
    pub fn observe(
        &mut self,
        elapsed: Seconds,
        input: Terminals,
        gauge: &Readings,
        notes: &mut Notes,
    ) {
        let before = self.state;
        self.blame.pass(elapsed);
        self.state.measure(elapsed, input);
        self.state.count(elapsed, (before.input.current + input.current) / 2.0);
        self.grow_doubt(elapsed, &before);
        self.follow_cycles(gauge);
        self.follow_vdq(elapsed, &before, gauge, notes);
        self.follow_thresholds(elapsed, &before, gauge, notes);
        self.follow_update(elapsed, gauge);
        self.follow_rc(before.smoothing.is_some(), gauge);
        self.blame_wrong_level(elapsed, gauge);
        self.near_misses.watch(elapsed, &self.state, notes);
    }

    /// Notes what RC, FCC, VDQ and the cycle count should read.
    pub fn expect(&self, notes: &mut Notes) {
        let (state, signals, rules) = (&self.state, self.signals, self.state.rules);
        let mut own = |signal, value, band: AmpHours, rule| {
            notes.expect(signal, value, band.milli(), self.blame.cause(signal, rule));
        };
        if state.smoothing.is_none() {
            let waiting = state.floor() > AmpHours::ZERO && state.rc <= state.floor();
            let rule = if waiting { rules.hold } else { rules.counting };
            own(signals.rc, state.rc.milli(), self.rc_band(), rule);
        }
        let fcc_band = self.update.map_or(ROUNDING, |update| update.band(state.fcc));
        own(signals.fcc, state.fcc.milli(), fcc_band, rules.fcc_holds);
        own(signals.cycles, state.cycles.into(), AmpHours::ZERO, rules.cycles);
        let rule = match state.learning {
            Learning::Spoiled(spoiler) => spoiler.rule(rules),
            _ => rules.valid_discharge,
        };
        own(signals.vdq, state.vdq().into(), AmpHours::ZERO, rule);
    }

    fn grow_doubt(&mut self, elapsed: Seconds, before: &State) {
        let (state, tolerances) = (&self.state, self.tolerances);
        let currents = [before.input.current, state.input.current];
        let apart = self.current_error * elapsed * f64::from(state.input.current != Amps::ZERO);
        // How self-discharge depends on temperature is known for a sibling only.
        let estimated = state.leaked - before.leaked
            + (state.charged - before.charged).max(AmpHours::ZERO) * tolerances.charge_error;
        for doubt in [&mut self.rc_doubt, &mut self.removed_doubt] {
            doubt.grow(tolerances.counter, elapsed, currents);
            doubt.gathered += estimated + apart;
        }
    }

    fn follow_cycles(&mut self, gauge: &Readings) {
        let due = self.state.cycles_due();
        let counted = gauge.get(self.signals.cycles) == Some(f64::from(self.state.cycles) + 1.0);
        if (counted && (due > 0.95 || !self.cycle_progress_known)) || due > 1.05 {
            self.state.count_cycle();
            self.cycle_progress_known = true;
        }
    }

    /// A gauge that waits for EDV2 above Battery Low % has another level, and counts well enough.
    fn blame_wrong_level(&mut self, elapsed: Seconds, gauge: &Readings) {
        let Some(rc) = gauge.charge(self.signals.rc) else { return };
        let (state, (last, drawn)) = (&self.state, self.standing);
        let drawn = if rc == last { drawn + state.input.load() * elapsed } else { AmpHours::ZERO };
        self.standing = (rc, drawn);
        let waits = state.vdq() && drawn > ROUNDING * 2.0 && rc < state.fcc * HIGHEST_LEVEL;
        if waits && rc - state.rc > self.rc_band() {
            self.blame.put(&[self.signals.rc], state.rules.correction);
        }
    }

    /// Where the gauge agrees with the model, its own RC becomes the new starting point: at either
    /// end of the scale, and before the band grows too wide to say anything.
    fn follow_rc(&mut self, was_smoothed: bool, gauge: &Readings) {
        let Some(rc) = gauge.charge(self.signals.rc) else { return };
        let state = &self.state;
        let agrees = (rc - state.rc).abs() <= self.rc_band();
        let at_an_end = (rc >= state.fcc && state.input.charging())
            || (rc == AmpHours::ZERO && state.input.discharging());
        let vague = self.rc_doubt.gathered > state.fcc * 0.04;
        if was_smoothed || state.smoothing.is_some() || (agrees && (at_an_end || vague)) {
            self.adopt(self.signals.rc, gauge);
        }
    }
}
