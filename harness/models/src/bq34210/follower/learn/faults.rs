//! Judges the faults that end a learn phase, and the ends that do not come.

use super::Watch;
use crate::bq34210::eos::{Eos, Fault, Phase};
use crate::bq34210::follower::{REACTION, wrong_flag};
use crate::bq34210::registers::{self as reg, mask};
use crate::bq34210::{DESCRIPTION, rules};
use crate::gauge::Notes;
use crate::units::Seconds;

/// A cell that stays well under the threshold for this long has surely relaxed.
const RELAXED_FOR: Seconds = Seconds(900.0);

impl Watch {
    pub(super) fn follow_fault(&mut self, eos: &mut Eos, word: u16, notes: &mut Notes) {
        let grace = REACTION + eos.time_slack;
        let allowed = |fault: &Fault| {
            self.part.faults[*fault as usize].open_for(grace).is_some()
                || eos.fault_due(*fault, 1.0)
                // No source says when, before the pulse, the temperature is looked at.
                || (*fault == Fault::Temperature && eos.out_of_temperature(1.0))
        };
        let shown = |fault: &Fault| word & mask(fault.flag()) != 0;
        // LDPAI and LDPAT may be left from an earlier pulse.
        let new =
            |fault: &Fault| shown(fault) && !eos.has(fault.flag()) && *fault != Fault::LateHost;
        let all = || Fault::ALL.into_iter();
        let fault = (all().find(|it| allowed(it) && shown(it)))
            .or_else(|| all().find(new))
            .or_else(|| all().find(allowed))
            .unwrap_or(Fault::LateHost);
        let why = figures(eos, Some(fault));
        if allowed(&fault) && shown(&fault) {
            notes.conformed(fault.rule());
        } else if !self.part.excused {
            let detail = format!("the {} ended with a fault: {why}", eos.phase.name());
            wrong_flag(notes, fault.rule(), fault.flag(), shown(&fault), detail);
        }
        self.report_stage(eos, format!("{}: {why}", DESCRIPTION.name_of(fault.flag())), notes);
        if eos.phase == Phase::Pulse {
            self.schedule.last_load = Some(eos.now);
        }
        eos.fail(fault);
        eos.set(fault.flag(), shown(&fault));
        self.schedule.footing = self.decisions.footing();
    }

    pub(super) fn report_overdue(&mut self, eos: &Eos, notes: &mut Notes) {
        let (part, phase) = (&mut self.part, eos.phase);
        if part.excused || phase == Phase::Idle {
            return;
        }
        let grace = REACTION + eos.time_slack;
        let missed =
            Fault::ALL.into_iter().find(|fault| part.faults[*fault as usize].due_for() > grace);
        let goes_on = |why| format!("the {} goes on: {why}", phase.name());
        if let Some(fault) = missed {
            wrong_flag(notes, fault.rule(), fault.flag(), false, goes_on(figures(eos, missed)));
        } else if phase.draws() && part.end.due_for() > grace {
            wrong_flag(notes, phase.rule(), reg::LDSG, true, goes_on(figures(eos, None)));
        } else if part.end.due_for() > RELAXED_FOR {
            let why = format!("the voltage has been still for {RELAXED_FOR}");
            wrong_flag(notes, &rules::EOS_RELAX_THRESHOLD, reg::LRLX, true, goes_on(why));
        } else {
            return;
        }
        part.excused = true;
    }
}

/// What stands behind a fault, or else behind the end of a part under load.
pub fn figures(eos: &Eos, fault: Option<Fault>) -> String {
    let (input, settings, time) = (eos.input, &eos.settings, eos.now - eos.began);
    match fault {
        Some(Fault::Aborted) => "EOS_ABORT_LEARN ends a learn phase".to_owned(),
        Some(Fault::ChargeTimeout) => {
            format!("{time} of charge (allows {})", settings.charge_time_limit)
        }
        Some(Fault::UnexpectedCurrent) => format!("{} flows", input.current),
        Some(Fault::Temperature) => {
            format!("{} (allows {} to {})", input.temperature, settings.coldest, settings.warmest)
        }
        Some(Fault::Current) => {
            format!(
                "a load of {} (allows {} ± {})",
                -input.current, settings.load, settings.load_band
            )
        }
        Some(Fault::LateHost) => {
            format!(
                "{} flows after {time} (the host has {})",
                input.current, settings.request_timeout
            )
        }
        None if eos.phase == Phase::Drain => {
            format!("{} (restores to {})", input.voltage, settings.charging_voltage)
        }
        None => format!("Learn Discharge Time is {}", settings.pulse_time),
    }
}
