//! The alarms and the taper, each in its window.

use super::Follower;
use crate::bq27510::state::Alarm;
use crate::bq27510::{DESCRIPTION, registers as reg, rules};
use crate::gauge::{FlagTiming, FlagView, Notes, Readings, Terminals};
use crate::units::{AmpHours, Amps, Percent, Seconds, Volts};

/// How long after a termination RM must still equal FCC.
const FILLED_FOR: Seconds = Seconds(45.0);

impl Follower {
    pub(super) fn follow_flags(&mut self, elapsed: Seconds, gauge: &Readings, notes: &mut Notes) {
        let settings = self.state.settings;
        // From the gauge's own capacity, so that the doubt about ours stays out.
        let mut view = self.state.view();
        view.remaining = gauge.charge(reg::RM).unwrap_or(view.remaining);
        let full = gauge.charge(reg::FCC).filter(|it| *it > AmpHours::ZERO);
        let share = full.map(|full| 100.0 * (view.remaining / full));
        view.state_of_charge = gauge.get(reg::SOC).or(share).map_or(Percent::ZERO, Percent);

        let mut terminated = self.fell(reg::CHG, gauge) && view.input.current > Amps::ZERO;
        for alarm in Alarm::ALL {
            let (mut may_rise, may_fall) = alarm.conditions(view, &settings, 1.0);
            let (mut must_rise, must_fall) = alarm.conditions(view, &settings, -1.0);
            let (mut rule, mut earliest) = (alarm.rule(), alarm.delay(&settings));
            let mut latest = earliest * 1.05 + DESCRIPTION.settling;
            let by_taper = alarm == Alarm::Full && settings.fc_set.is_none();
            if by_taper {
                // The windows run freely, so the first may have begun before the current fell.
                (rule, earliest) = (&rules::TAPER, settings.taper_window);
                latest += settings.taper_window * 3.0;
                may_rise = self.tapers(1.0) || self.state.taper.windows > 0;
                must_rise = self.tapers(-1.0);
            }
            let timing = FlagTiming {
                flag: alarm.flag(),
                rule,
                earliest,
                expected: latest,
                delay_rule: rule,
                latest,
                release: DESCRIPTION.settling,
                release_rule: alarm.rule(),
            };
            let model = self.state.alarms[alarm as usize];
            let describe = || alarm.describe(view, &settings);
            let must_fall = must_fall && !may_rise;
            let flag =
                FlagView { timing, model, may_rise, must_rise, may_fall, must_fall, describe };
            let rose = self.latches[alarm as usize].judge(elapsed, flag, gauge, notes);
            self.copy(alarm.flag(), gauge);
            terminated |= rose && by_taper;
            if model != self.state.alarms[alarm as usize] && alarm != Alarm::Full {
                let (name, now) =
                    (DESCRIPTION.name_of(alarm.flag()), if rose { "set" } else { "cleared" });
                notes.finding(
                    rule,
                    format!("{name} {now} with {}", alarm.describe(view, &settings)),
                );
            }
        }
        if terminated && !self.state.taper.terminated {
            self.state.terminate_charge(notes);
            self.terminated_at = Some(self.now);
        }
        let just_filled = self.terminated_at.is_some_and(|at| self.now - at < FILLED_FOR);
        if let Some(full) = full
            .filter(|_| just_filled && settings.fills_at_taper && view.input.current >= Amps::ZERO)
        {
            notes.expect(reg::RM, full.milli(), 1.0, &rules::FILL);
        }
    }

    /// Whether the present readings meet the taper's three conditions, with `slack` as for an alarm.
    fn tapers(&self, slack: f64) -> bool {
        let (Terminals { voltage, current, .. }, settings) =
            (self.state.input, &self.state.settings);
        let margin = Amps(0.002) * slack;
        // No source says whether a charge that has left charge mode can still terminate.
        let in_charge = slack > 0.0 || current > settings.quit_current;
        voltage + Volts(0.003) * slack > settings.taper_from
            && current - margin < settings.taper_current
            && current + margin > settings.least_taper_current()
            && in_charge
    }
}
