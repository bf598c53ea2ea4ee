//! Judges the events that are the part's own: the taper, MaxError's steps and wrong PECs.

use super::super::battery::CYCLES_PER_PERCENT;
use super::super::eeprom::Key;
use super::super::firmware::TAPER_TIME;
use super::super::smbus::TOO_MANY_ERRORS;
use super::super::{registers as reg, rules};
use super::{Follower, copy};
use crate::cedv::{Edv, Learning, State, Taper};
use crate::gauge::{FlagTiming, FlagView, Note, Notes, Readings};
use crate::units::{AmpHours, Amps, Percent, Seconds};

const FULL: FlagTiming = FlagTiming {
    flag: reg::FULLY_CHARGED,
    rule: &rules::TAPER,
    earliest: Seconds(TAPER_TIME.0 - 5.0),
    expected: Seconds(90.0),
    delay_rule: &rules::TAPER_DELAY,
    latest: Seconds(180.0),
    release: Seconds(30.0),
    release_rule: &rules::FULL_RELEASE,
};

/// The time that the gauge has to show what it learned.
const UPDATE_TIME: Seconds = Seconds(30.0);

impl Follower {
    pub(super) fn follow_events(
        &mut self,
        elapsed: Seconds,
        before: &State,
        gauge: &Readings,
        notes: &mut Notes,
    ) {
        self.follow_taper(elapsed, gauge, notes);
        self.follow_max_error(before, gauge);
        self.follow_midrange(gauge, notes);
        self.follow_pec(gauge, notes);
    }

    fn follow_taper(&mut self, elapsed: Seconds, gauge: &Readings, notes: &mut Notes) {
        let (taper, input) = (self.battery.eeprom.taper(), self.battery.input);
        let may = Taper { least: Amps::ZERO, ..taper }.holds(input, 1.0);
        let must = taper.holds(input, -1.0);
        // The bq2060 also calls an overcharge full.
        if gauge.flag(reg::OVER_CHARGED_ALARM) == Some(true) {
            copy(&mut self.battery, reg::FULLY_CHARGED, gauge);
        }
        let mut seen = self.cedv.state;
        seen.rc = gauge.charge(reg::RM).unwrap_or(seen.rc);
        seen.fcc = gauge.charge(reg::FCC).unwrap_or(seen.fcc);
        let view = FlagView {
            timing: FULL,
            model: self.battery.fully_charged,
            may_rise: may,
            must_rise: must,
            may_fall: self.battery.no_longer_full(&seen, Percent(-1.0)),
            must_fall: self.battery.no_longer_full(&seen, Percent(1.0)) && !may,
            describe: || format!("{}, with {} of {}", taper.describe(input), seen.rc, seen.fcc),
        };
        let filled = self.full.judge(elapsed, view, gauge, notes);
        // A pack that is topped up while it still counts as full shows only the alarm.
        let alarm = gauge.flag(reg::TERMINATE_CHARGE_ALARM) == Some(true);
        let topped_up = self.battery.fully_charged && may && alarm && !self.charge_alarm;
        self.charge_alarm = alarm;
        if (filled || (topped_up && !self.battery.terminated))
            && let Some(rc) = self.battery.terminate(&self.cedv.state, notes)
        {
            // What the gauge had counted past the programmed share, it keeps.
            let kept = (seen.rc - rc).abs() <= self.cedv.rc_band() && seen.rc > rc;
            self.cedv.set_rc(if kept { seen.rc } else { rc }, &rules::TAPER);
        }
        // The taper's other effects show, and its flag does not.
        let raised = seen.rc - self.cedv.state.rc > self.cedv.rc_band();
        if may && alarm && raised && !self.battery.terminated {
            self.cedv.blame.put(&[reg::RM], &rules::TAPER);
        }
        self.battery.terminated &= may;
        copy(&mut self.battery, reg::FULLY_CHARGED, gauge);
    }

    /// MaxError follows from what the gauge itself did to FullChargeCapacity, so that a wrong
    /// update is one divergence.
    fn follow_max_error(&mut self, before: &State, gauge: &Readings) {
        let (state, battery) = (&self.cedv.state, &mut self.battery);
        let shown = gauge.get(reg::MAX_ERROR);
        battery.unlearned_cycles += u16::from(state.cycles != before.cycles);
        if state.reached(Edv::Two) && !before.reached(Edv::Two) {
            self.edv2 = Some((self.now, before.fcc, battery.max_error));
        }
        self.edv2.take_if(|(since, ..)| self.now - *since > UPDATE_TIME);
        let moved = self
            .edv2
            .zip(gauge.get(reg::FCC))
            .map(|((_, old, max_error), fcc)| ((fcc - old.milli()).round(), max_error));
        let learned = matches!(state.learning, Learning::Done { .. });
        if let Some((by, max_error)) = moved.filter(|(by, _)| *by != 0.0 || learned) {
            // An update can also land on the clamp by chance.
            let by_chance = (by == -256.0 || by == 512.0) && shown == Some(2.0) && {
                let near = |it: AmpHours| (it - state.fcc).abs() <= state.fcc * 0.01;
                matches!(state.learning, Learning::Done { measured } if measured.is_none_or(near))
            };
            battery.max_error = max_error;
            battery.learned((by <= -256.0 || by >= 512.0) && !by_chance);
            self.cycles_known = true;
        }
        let grew = shown == Some(f64::from(battery.max_error) + 1.0);
        let early = grew && battery.unlearned_cycles > 0 && !self.cycles_known;
        if early || battery.unlearned_cycles >= CYCLES_PER_PERCENT {
            battery.grow_max_error();
            self.cycles_known = true;
        }
    }

    fn follow_midrange(&mut self, gauge: &Readings, notes: &mut Notes) {
        let (Some(rc), Some(share)) = (gauge.get(reg::RM), gauge.get(reg::RSOC)) else { return };
        let (old, new) = (self.cedv.state.rc, AmpHours::from_milli(rc));
        if self.battery.eeprom.is_set(Key::Vcor)
            && gauge.get(reg::MAX_ERROR) == Some(25.0)
            && [25.0, 50.0, 75.0].iter().any(|level| (share - level).abs() <= 1.0)
            && (self.battery.max_error != 25 || (new - old).abs() > self.cedv.rc_band())
        {
            let message =
                format!("A midrange correction took RemainingCapacity from {old} to {new}");
            notes.finding(&rules::MIDRANGE, message);
            [reg::RM, reg::VDQ].into_iter().for_each(|signal| self.cedv.adopt(signal, gauge));
            (self.battery.max_error, self.cycles_known) = (25, false);
        }
    }

    fn follow_pec(&mut self, gauge: &Readings, notes: &mut Notes) {
        let Some(errors) = gauge.get(reg::PEC_ERRORS) else { return };
        let (rule, most) = (&rules::PEC, f64::from(TOO_MANY_ERRORS - 1));
        if errors <= std::mem::replace(&mut self.pec_errors, errors) {
            notes.conformed(rule);
        } else if errors <= most {
            let message =
                format!("An answer had a wrong PEC, and was read again ({most} may pass as noise)");
            notes.finding(rule, message);
        } else {
            let detail = "the gauge keeps sending wrong PECs, or the wires are bad".to_owned();
            let signal = reg::PEC_ERRORS;
            notes.events.push(Note::Diverged { rule, signal, gauge: errors, model: 0.0, detail });
        }
    }
}
