//! Judges when a learn phase starts: on a command, or by one of its timers.

use super::super::eos::{Eos, Fault, PHASE_BITS, Trigger};
use super::super::registers::{self as reg, mask};
use super::super::rules;
use super::{REACTION, wrong_flag};
use crate::gauge::{Notes, Rule, Stage};
use crate::units::Seconds;

/// How well the model knows the gauge's timer.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Footing {
    #[default]
    Unknown,
    Assumed,
    Documented,
}

#[derive(Default)]
pub struct Schedule {
    pub footing: Footing,
    /// When EOS_START_LEARN was sent, until the gauge has answered it.
    pub command: Option<Seconds>,
    /// When the gauge last ended a pulse, well or not.
    pub last_load: Option<Seconds>,
    /// Whether the attempt that is due may have been declined, which leaves no new sign.
    blocked: bool,
}

impl Schedule {
    /// While no learn phase runs. Gives what started one.
    pub fn observe(&mut self, eos: &mut Eos, word: u16, notes: &mut Notes) -> Option<Trigger> {
        let has = |flag| word & mask(flag) != 0;
        let ended = has(reg::LFAULT) || has(reg::LDONE) || has(reg::LABRT);
        // One may also start and meet a current between two samples.
        let began = (word & PHASE_BITS != 0 && !ended) || has(Fault::UnexpectedCurrent.flag());
        match self.command {
            Some(_) if began => Some(self.judge_commanded_start(eos, notes)),
            None if began => Some(self.judge_timed_start(eos, notes)),
            Some(sent) => {
                self.await_answer(eos, sent, word, notes);
                None
            }
            None => {
                self.await_timer(eos, word, notes);
                None
            }
        }
    }

    fn rule(&self, trigger: Trigger) -> &'static Rule {
        match self.footing {
            Footing::Documented => trigger.rule(),
            _ => &rules::EOS_TIMER_START,
        }
    }

    fn since_pulse(eos: &Eos) -> String {
        let (since, minimum) =
            (eos.now - eos.pulse_ended.unwrap_or_default(), eos.settings.minimum_time);
        format!("{since} after the last pulse, and Minimum Learn Time is {minimum}")
    }

    fn judge_commanded_start(&mut self, eos: &Eos, notes: &mut Notes) -> Trigger {
        self.command = None;
        if eos.too_soon(-1.0) {
            let detail = format!("it started {}", Self::since_pulse(eos));
            wrong_flag(notes, &rules::EOS_MINIMUM, reg::LDPAM, false, detail);
        }
        notes.conformed(&rules::EOS_COMMAND);
        Trigger::Command
    }

    fn judge_timed_start(&mut self, eos: &Eos, notes: &mut Notes) -> Trigger {
        let trigger = eos.timer.map_or(Trigger::Periodic, |timer| timer.trigger);
        self.blocked = false;
        if self.footing == Footing::Unknown {
            // Then it is not known either whether LPER or LCMD should show.
            return Trigger::Retry;
        }
        if eos.timer_due(1.0) {
            notes.conformed(self.rule(trigger));
            return trigger;
        }
        let detail = match eos.timer {
            Some(timer) => {
                let waited = eos.now - eos.began;
                format!("it started after {waited}, and {} is {}", trigger.name(), timer.length)
            }
            None => "it started with no command and no timer".to_owned(),
        };
        wrong_flag(notes, self.rule(trigger), reg::LPER, true, detail);
        trigger
    }

    fn await_answer(&mut self, eos: &mut Eos, sent: Seconds, word: u16, notes: &mut Notes) {
        let has = |flag| word & mask(flag) != 0;
        // No source says whether a pulse that a fault ended counts.
        let after_any = Eos { pulse_ended: self.last_load, ..*eos };
        let (flag, rule, outcome) = if has(reg::LDPAM)
            && (self.last_load.is_none() || after_any.too_soon(1.0))
        {
            if !eos.too_soon(1.0) {
                eos.pulse_ended = self.last_load;
            }
            (reg::LDPAM, &rules::EOS_MINIMUM, "LDPAM: Minimum Learn Time has not passed".to_owned())
        } else if has(reg::LDPAT) && has(reg::LFAULT) && eos.out_of_temperature(1.0) {
            (reg::LDPAT, &rules::EOS_TEMPERATURE, format!("LDPAT at {}", eos.input.temperature))
        } else {
            if eos.now - sent > REACTION + eos.time_slack {
                self.report_no_answer(eos, has(reg::LDPAM), notes);
            }
            return;
        };
        notes.conformed(rule);
        notes.stages.push(Stage { name: "declined".into(), start: sent, end: eos.now, outcome });
        eos.decline(flag);
        (self.command, self.footing) = (None, Footing::Documented);
    }

    fn report_no_answer(&mut self, eos: &Eos, declined: bool, notes: &mut Notes) {
        if declined || eos.too_soon(-1.0) {
            let detail = format!("the command came {}", Self::since_pulse(eos));
            wrong_flag(notes, &rules::EOS_MINIMUM, reg::LDPAM, declined, detail);
        } else if eos.out_of_temperature(-1.0) {
            let detail = format!("the command came at {}", eos.input.temperature);
            wrong_flag(notes, &rules::EOS_TEMPERATURE, reg::LDPAT, false, detail);
        } else {
            let detail = "EOS_START_LEARN started nothing".to_owned();
            wrong_flag(notes, &rules::EOS_COMMAND, reg::LCMD, false, detail);
        }
        (self.command, self.footing) = (None, Footing::Unknown);
    }

    fn await_timer(&mut self, eos: &mut Eos, word: u16, notes: &mut Notes) {
        let has = |flag| word & mask(flag) != 0;
        let Some(timer) = eos.timer else { return };
        let too_hot_or_cold = has(reg::LDPAT) && has(reg::LFAULT) && eos.out_of_temperature(1.0);
        self.blocked |= eos.timer_due(1.0) && (too_hot_or_cold || has(reg::LDPAM));
        if self.blocked && too_hot_or_cold {
            eos.status = word;
        }
        if self.footing == Footing::Unknown || !eos.timer_due(-1.0) {
            return;
        }
        if !std::mem::take(&mut self.blocked) {
            let (waited, name) = (eos.now - eos.began, timer.trigger.name());
            let detail = format!("nothing started in {waited}, and {name} is {}", timer.length);
            wrong_flag(notes, self.rule(timer.trigger), reg::LPER, false, detail);
        }
        self.footing = Footing::Unknown;
    }
}
