//! Follows VDQ, and the update of FCC at EDV2.

use super::super::learning::VALID_CHARGE;
use super::super::{Discharge, Edv, Learning, Spoiler, State};
use super::{Follower, ROUNDING};
use crate::gauge::{Notes, Readings};
use crate::units::{AmpHours, Seconds};

/// The time that a gauge has to show its new FCC.
const UPDATE_TIME: Seconds = Seconds(30.0);

/// What a healthy gauge may make of FCC.
#[derive(Clone, Copy)]
pub(super) struct Update {
    lowest: AmpHours,
    highest: AmpHours,
    /// The ends of the clamp.
    limits: [AmpHours; 2],
    age: Seconds,
}

impl Update {
    pub fn band(self, fcc: AmpHours) -> AmpHours {
        (fcc - self.lowest).min(self.highest - fcc).max(AmpHours::ZERO)
    }
}

impl Follower {
    pub(super) fn follow_vdq(
        &mut self,
        elapsed: Seconds,
        before: &State,
        gauge: &Readings,
        notes: &mut Notes,
    ) {
        let Some(set) = gauge.flag(self.signals.vdq) else { return };
        match self.state.learning {
            Learning::Idle | Learning::Spoiled(_) => self.follow_start(set, before, gauge, notes),
            // No source says whether VDQ outlasts the update.
            Learning::Done { .. } if !set => self.state.learning = Learning::Idle,
            Learning::Done { .. } if self.state.charged > VALID_CHARGE * 2.0 => {
                self.state.learning = Learning::Spoiled(Spoiler::Charge);
            }
            Learning::Done { .. } => {}
            Learning::Valid(so_far) => {
                let spoiler = match set {
                    true => self.state.spoiler(-1.0, elapsed).filter(|_| !self.overruled),
                    false => self.state.spoiler(1.0, elapsed).or(before.spoiler(1.0, elapsed)),
                };
                match spoiler {
                    Some(spoiler) => self.spoil(spoiler, notes),
                    None if !set && so_far.deficit.is_none() => {
                        self.state.learning = Learning::Idle
                    }
                    None => {}
                }
            }
        }
    }

    fn follow_start(&mut self, set: bool, before: &State, gauge: &Readings, notes: &mut Notes) {
        let (state, band) = (&self.state, self.rc_band());
        let begins = match set {
            true => [before, state].iter().any(|it| it.qualifies(before.rc + band, 1.0)),
            false => state.qualifies(state.rc - band, -1.0),
        };
        if begins {
            // The gauge counts on from its own RC.
            let rc = gauge.charge(self.signals.rc).filter(|rc| (*rc - state.rc).abs() <= band);
            self.overruled = false;
            self.removed_doubt.anchor(state.input.current);
            self.state.begin_discharge(rc.unwrap_or(self.state.rc), notes);
            self.blame.put(&[self.signals.vdq], self.state.rules.valid_discharge);
        } else if set
            && state.cold(-1.0)
            && before.rc + band >= state.fcc - state.settings.near_full
        {
            self.blame.put(&[self.signals.vdq], self.state.rules.spoiled_cold);
        }
    }

    fn spoil(&mut self, spoiler: Spoiler, notes: &mut Notes) {
        self.state.spoil(spoiler, notes);
        self.blame.put(&[self.signals.vdq, self.signals.fcc], spoiler.rule(self.state.rules));
    }

    /// The gauge has set EDV2, at some moment since `before`.
    pub(super) fn follow_edv2(
        &mut self,
        elapsed: Seconds,
        before: &State,
        gauge: &Readings,
        notes: &mut Notes,
    ) {
        let spoiler = match gauge.flag(self.signals.vdq) {
            Some(false) => self.state.spoiler_at_edv2(1.0).or(before.spoiler_at_edv2(1.0)),
            _ => self.state.spoiler_at_edv2(-1.0).filter(|spoiler| match spoiler {
                // Given time, the voltage may have fallen after the gauge decided.
                Spoiler::FastDrop => elapsed <= self.tolerances.counter.period * 2.0,
                _ => before.spoiler_at_edv2(-1.0).is_some(),
            }),
        };
        if let Some(spoiler) = spoiler {
            self.spoil(spoiler, notes);
        }
        let old = self.state;
        self.state.reach(Edv::Two, notes);
        match (old.learning, self.state.learning) {
            (Learning::Valid(so_far), Learning::Done { measured }) => {
                self.await_update(&old, so_far, measured);
            }
            (Learning::Spoiled(spoiler), _) => {
                self.blame.put(&[self.signals.fcc], spoiler.rule(old.rules));
            }
            _ => {}
        }
    }

    fn await_update(&mut self, old: &State, so_far: Discharge, measured: Option<AmpHours>) {
        let doubt = &self.removed_doubt;
        let band = doubt.gathered + doubt.lag(self.tolerances.counter) + so_far.charged + ROUNDING;
        let unknown = [AmpHours::ZERO, AmpHours(f64::INFINITY)];
        let range = measured.map_or(unknown, |measured| [measured - band, measured + band]);
        let [lowest, highest] = range.map(|it| old.clamped(it));
        let rule = if lowest == highest || measured.is_none() {
            old.rules.fcc_clamp
        } else {
            old.rules.learning
        };
        self.blame.put(&[self.signals.fcc], rule);
        let (lowest, highest) = (lowest - ROUNDING, highest + ROUNDING);
        let limits = [old.clamped(unknown[0]) - ROUNDING, old.clamped(unknown[1]) + ROUNDING];
        self.update = Some(Update { lowest, highest, limits, age: Seconds::ZERO });
    }

    /// An FCC inside the band becomes the model's.
    pub(super) fn follow_update(&mut self, elapsed: Seconds, gauge: &Readings) {
        let Some(update) = &mut self.update else { return };
        let shown = gauge.charge(self.signals.fcc);
        if let Some(fcc) = shown.filter(|fcc| (update.lowest..=update.highest).contains(fcc)) {
            self.state.fcc = fcc;
        }
        if shown.is_some_and(|fcc| !(update.limits[0]..=update.limits[1]).contains(&fcc)) {
            self.blame.put(&[self.signals.fcc], self.state.rules.fcc_clamp);
        }
        update.age += elapsed;
        self.update.take_if(|update| update.age > UPDATE_TIME);
    }
}

#[test]
fn an_fcc_outside_its_update_has_no_band() {
    let (lowest, highest) = (AmpHours(1.0), AmpHours(2.0));
    let update = Update { lowest, highest, limits: [lowest, highest], age: Seconds::ZERO };
    assert_eq!([0.5, 1.25, 1.5].map(|fcc| update.band(AmpHours(fcc)).0), [0.0, 0.25, 0.5]);
}
