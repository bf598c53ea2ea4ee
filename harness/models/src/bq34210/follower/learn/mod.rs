//! Follows a learn phase from part to part, and judges each way in which it ends.

mod faults;
mod flags;

use super::super::commands::Operation;
use super::super::eos::{Eos, Fault, PHASE_BITS, Phase, Trigger};
use super::super::firmware::{PERIOD, RELAX_WINDOW};
use super::super::registers::{self as reg, mask};
use super::super::rules;
use super::super::state::State;
use super::decisions::Decisions;
use super::relaxation::Relaxation;
use super::schedule::{Footing, Schedule};
use super::{REACTION, diverge, wrong_flag};
use crate::gauge::{Notes, Readings, Stage, Terminals, Window};
use crate::units::{Seconds, Volts};
use faults::figures;

/// What means of whole millivolts cannot resolve.
const CHANGE_SLACK: Volts = Volts(0.001);

#[derive(Default)]
pub struct Watch {
    schedule: Schedule,
    decisions: Decisions,
    relaxation: Relaxation,
    part: Part,
    /// What started the learn phase, if that is known.
    trigger: Option<Trigger>,
    /// When the host should have been told to switch the load, until it was.
    edge_due: Option<Seconds>,
    /// The smoothed voltage at the last sample under the learn load.
    loaded_voltage: Volts,
}

/// The windows of the part that is running.
#[derive(Default)]
struct Part {
    /// By [`Fault::ALL`].
    faults: [Window; 6],
    end: Window,
    aborted: bool,
    /// The model joined it late, or has reported it, and judges no more of it.
    excused: bool,
}

/// The part that these flags show. The two relaxations look alike.
fn phase_of(word: u16) -> Phase {
    let relax = if word & mask(reg::LRES) == 0 { Phase::PreRelax } else { Phase::PostRelax };
    let phases = [Phase::Charge, relax, Phase::Pulse, Phase::Drain, Phase::Recharge];
    phases.into_iter().find(|it| it.bits() == word & PHASE_BITS).unwrap_or(Phase::Idle)
}

impl Watch {
    pub fn align(&mut self, eos: &mut Eos, gauge: &Readings) {
        *self = Self::default();
        self.decisions.align(eos, gauge, false);
        self.adopt(eos, reg::word(gauge, reg::EOS_LEARN_STATUS));
    }

    fn adopt(&mut self, eos: &mut Eos, word: u16) {
        let ended = word & (mask(reg::LFAULT) | mask(reg::LDONE)) != 0;
        (eos.phase, eos.status) = (if ended { Phase::Idle } else { phase_of(word) }, word);
        (eos.began, eos.progress, eos.pulse) = (eos.now, Default::default(), None);
        (self.part, self.trigger) = (Part { excused: true, ..Part::default() }, None);
        self.schedule.footing = Footing::Unknown;
    }

    /// The model's EOS was reset or switched. `timed` says whether the gauge's was just then.
    pub fn restarted(&mut self, timed: bool) {
        self.schedule.footing = if timed { Footing::Assumed } else { Footing::Unknown };
        (self.schedule.command, self.edge_due, self.trigger) = (None, None, None);
    }

    pub fn after_reset(&mut self, eos: &mut Eos, gauge: &Readings) {
        eos.began = eos.now;
        self.decisions.align(eos, gauge, true);
    }

    pub fn lost_power(&mut self) {
        self.decisions.lost_power = true;
    }

    pub fn commanded(&mut self, operation: Operation, eos: &Eos) {
        match (operation, eos.phase) {
            (Operation::Eos, _) => self.restarted(true),
            (Operation::StartLearn, Phase::Idle) if eos.enabled => {
                self.schedule.command = Some(eos.now)
            }
            (Operation::AbortLearn, _) => self.part.aborted = true,
            (Operation::ClearWarnings, _) => self.decisions.warnings_cleared = Some(eos.now),
            _ => {}
        }
    }

    /// Says whether the gauge has ended a charge of the learn phase.
    pub fn observe(
        &mut self,
        state: &mut State,
        elapsed: Seconds,
        input: Terminals,
        gauge: &Readings,
        notes: &mut Notes,
    ) -> bool {
        let (eos, threshold) = (&mut state.eos, state.settings.relax_threshold);
        eos.time_slack = elapsed + PERIOD * 2.0;
        eos.watch(elapsed, input);
        self.relaxation.watch(eos.now, input.voltage, eos.charging(0.0) || eos.discharging(0.0));
        if eos.load_in_band(0.0) {
            self.loaded_voltage = eos.smoothed;
        }
        let Some(word) = gauge.get(reg::EOS_LEARN_STATUS).map(|word| word as u16) else {
            return false;
        };
        if eos.phase == Phase::Idle
            && let Some(trigger) = self.schedule.observe(eos, word, notes)
        {
            eos.start(trigger);
            (self.part, self.trigger) = (Part::default(), Some(trigger));
        }
        let mut charge_ended = false;
        if eos.phase != Phase::Idle {
            self.update_windows(eos, elapsed, threshold);
            let faulted = word & (mask(reg::LFAULT) | mask(reg::LUCD) | mask(reg::LABRT)) != 0;
            if !faulted || (word & PHASE_BITS != 0 && word & PHASE_BITS == eos.next(1.0).bits()) {
                charge_ended = self.follow_parts(eos, word, threshold, gauge, notes);
            }
            match faulted {
                true => self.follow_fault(eos, word, notes),
                false => self.report_overdue(eos, notes),
            }
        }
        self.decisions.observe(eos, gauge, notes);
        self.expect(eos, word, notes);
        charge_ended
    }

    fn update_windows(&mut self, eos: &Eos, elapsed: Seconds, threshold: Volts) {
        let part = &mut self.part;
        for (fault, window) in Fault::ALL.into_iter().zip(&mut part.faults) {
            let due = |leniency| {
                eos.fault_due(fault, leniency) || (fault == Fault::Aborted && part.aborted)
            };
            window.update(elapsed, due(1.0), due(-1.0));
        }
        // Samples cannot show that a threshold of microvolts was met.
        let visible = eos.phase.relaxes() && threshold >= CHANGE_SLACK / 4.0;
        let still =
            visible && self.relaxation.change(eos.now).is_some_and(|it| it < threshold / 2.0);
        part.end.update(elapsed, eos.load_done(1.0), eos.load_done(-1.0) || still);
    }

    /// Moves on to the part that the gauge shows. Says whether that ended a charge.
    fn follow_parts(
        &mut self,
        eos: &mut Eos,
        word: u16,
        threshold: Volts,
        gauge: &Readings,
        notes: &mut Notes,
    ) -> bool {
        let shown = match word & PHASE_BITS {
            // No source says that one part's bit is set the moment that the last one's clears.
            0 if word & mask(reg::LDONE) == 0 && eos.phase == Phase::Pulse => {
                Phase::PostRelax.bits()
            }
            0 if word & mask(reg::LDONE) == 0 => return false,
            bits => bits,
        };
        // A relaxation that the model joined is known for the second by what comes after it.
        let after_first = [Phase::PreRelax, Phase::Pulse].map(Phase::bits);
        if self.part.excused && eos.phase == Phase::PreRelax && !after_first.contains(&shown) {
            eos.phase = Phase::PostRelax;
        }
        let leniency = if shown & mask(reg::LRSTOR) == 0 { -1.0 } else { 1.0 };
        let after = |phase: &Phase| {
            (*phase != Phase::Idle).then(|| Eos { phase: *phase, ..*eos }.next(leniency))
        };
        if !std::iter::successors(Some(eos.phase), after).any(|phase| phase.bits() == shown) {
            let values = [word, eos.status].map(|word| f64::from(word & PHASE_BITS));
            let detail =
                format!("the {} cannot come after the {}", phase_of(word).name(), eos.phase.name());
            diverge(notes, &rules::EOS_ORDER, reg::EOS_LEARN_STATUS, values, detail);
            self.adopt(eos, word);
            return false;
        }
        let mut charge_ended = false;
        while eos.phase != Phase::Idle && eos.phase.bits() != shown {
            charge_ended |= eos.phase.charges();
            self.judge_end(eos, threshold, notes);
            let outcome = self.leave(eos, gauge, notes);
            self.report_stage(eos, outcome, notes);
            let next = eos.next(leniency);
            if next.draws() != eos.phase.draws() {
                self.edge_due = Some(eos.now);
            }
            eos.enter(next);
            self.part = Part { aborted: self.part.aborted, ..Part::default() };
            self.schedule.footing = self.decisions.footing();
        }
        charge_ended
    }

    fn judge_end(&self, eos: &Eos, threshold: Volts, notes: &mut Notes) {
        let (phase, time) = (eos.phase, eos.now - eos.began);
        if self.part.excused || phase.charges() {
            return;
        }
        if phase.draws() {
            if !eos.load_done(1.0) && self.part.end.open_for(REACTION).is_none() {
                let detail =
                    format!("the {} ended after {time}: {}", phase.name(), figures(eos, None));
                return wrong_flag(notes, phase.rule(), reg::LDSG, false, detail);
            }
            return notes.conformed(phase.rule());
        }
        let quiet = self.relaxation.quiet_for(eos.now);
        if let Some(quiet) = quiet.filter(|quiet| !eos.reached(*quiet, RELAX_WINDOW, 1.0)) {
            let detail = format!("the {} ended {quiet} after the last current", phase.name());
            return wrong_flag(notes, phase.rule(), reg::LRLX, false, detail);
        }
        notes.conformed(phase.rule());
        match self.relaxation.change(eos.now).filter(|change| *change > threshold + CHANGE_SLACK) {
            Some(change) => {
                let detail = format!(
                    "the voltage still moved by {change} in 100 s (needs under {threshold})"
                );
                wrong_flag(notes, &rules::EOS_RELAX_THRESHOLD, reg::LRLX, false, detail);
            }
            None => notes.conformed(&rules::EOS_RELAX_THRESHOLD),
        }
    }

    /// Does what the end of the part does. Gives its outcome in words.
    fn leave(&mut self, eos: &mut Eos, gauge: &Readings, notes: &mut Notes) -> String {
        let Terminals { voltage, current, .. } = eos.input;
        match eos.phase {
            Phase::Pulse => {
                eos.end_pulse(self.loaded_voltage);
                self.schedule.last_load = Some(eos.now);
                let load = eos.pulse.map(|pulse| pulse.load).unwrap_or_default();
                format!("{load}, down to {voltage}")
            }
            Phase::PostRelax => {
                format!("relaxed at {voltage}; {}", self.decisions.store(eos, gauge, notes))
            }
            Phase::PreRelax => format!("relaxed at {voltage}"),
            Phase::Drain => format!("discharged to {voltage}"),
            _ => format!("tapered to {current} at {voltage}"),
        }
    }

    fn report_stage(&self, eos: &Eos, outcome: String, notes: &mut Notes) {
        let first = if eos.settings.discharge_first { Phase::PreRelax } else { Phase::Charge };
        let outcome = match self.trigger.filter(|_| eos.phase == first) {
            Some(trigger) => format!("started by {}; {outcome}", trigger.name()),
            None => outcome,
        };
        notes.stages.push(Stage {
            name: eos.phase.name().into(),
            start: eos.began,
            end: eos.now,
            outcome,
        });
    }
}
