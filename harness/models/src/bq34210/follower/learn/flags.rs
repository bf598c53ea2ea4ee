//! What EOSLearnStatus should show between the events of a learn phase.

use super::Watch;
use crate::bq34210::eos::{Eos, PHASE_BITS, Phase, Trigger};
use crate::bq34210::follower::{REACTION, wrong_flag};
use crate::bq34210::registers::{self as reg, mask};
use crate::bq34210::rules;
use crate::gauge::Notes;

impl Watch {
    pub(super) fn expect(&mut self, eos: &mut Eos, word: u16, notes: &mut Notes) {
        let has = |flag| word & mask(flag) != 0;
        if self.edge_due.take_if(|_| has(reg::LCTLEDGE)).is_some() {
            notes.conformed(&rules::EOS_EDGE);
        } else if self.edge_due.take_if(|since| eos.now - *since > REACTION).is_some() {
            wrong_flag(
                notes,
                &rules::EOS_EDGE,
                reg::LCTLEDGE,
                false,
                "LDSG changed without it".to_owned(),
            );
        }
        if eos.pulse_ended.is_none() || eos.too_soon(1.0) != eos.too_soon(-1.0) {
            eos.set(reg::LDPAM, has(reg::LDPAM));
        } else if !eos.too_soon(1.0) {
            eos.set(reg::LDPAM, false);
        }
        // The flags that no rule covers at present are the gauge's.
        let (status, mut judged) = (eos.status, 0);
        let mut own = |flags: &[_], rule| {
            for flag in flags {
                judged |= mask(*flag);
                notes.expect(*flag, (status & mask(*flag) != 0).into(), 0.0, rule);
            }
        };
        match (eos.phase, self.trigger) {
            (_, None) => {}
            (Phase::Idle, _) if eos.has(reg::LDONE) && !eos.has(reg::LDPAM) => {
                own(&[reg::LDONE, reg::LRES], &rules::EOS_ORDER);
                own(&[reg::LPER], &rules::EOS_PERIOD);
            }
            (Phase::Idle, _)
                if eos.has(reg::LFAULT) && !eos.has(reg::LDPAM) && status & PHASE_BITS != 0 =>
            {
                own(&[reg::LFAULT, reg::LCHG, reg::LRLX, reg::LDSG], &rules::EOS_FAULT);
            }
            (Phase::Idle, _) => {}
            (_, Some(Trigger::Command)) => own(&[reg::LCMD], &rules::EOS_COMMAND),
            (_, Some(Trigger::Periodic)) => own(&[reg::LPER], &rules::EOS_PERIOD),
            _ => {}
        }
        if eos.phase == Phase::Pulse {
            own(&[reg::LDPAI], &rules::EOS_PULSE_CURRENT);
            own(&[reg::LDPAT], &rules::EOS_TEMPERATURE);
        }
        if eos.pulse_ended.is_some() && self.schedule.command.is_none() {
            own(&[reg::LDPAM], &rules::EOS_MINIMUM);
        }
        eos.status = status & judged | word & !judged;
    }
}
