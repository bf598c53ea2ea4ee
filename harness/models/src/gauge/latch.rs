//! Judges when a gauge set and cleared a flag.

use super::{Note, Notes, Readings, Rule, Signal, Window};
use crate::units::Seconds;

/// How long after its condition ended an event may still be seen.
const GRACE: Seconds = Seconds(8.0);

/// When a flag may come and go, counted from when its condition first shows in the registers.
#[derive(Clone, Copy, Debug)]
pub struct FlagTiming {
    pub flag: Signal,
    pub rule: &'static Rule,
    pub earliest: Seconds,
    /// Later than this is against `delay_rule` only.
    pub expected: Seconds,
    pub delay_rule: &'static Rule,
    pub latest: Seconds,
    /// How long the flag may outstay the condition that clears it.
    pub release: Seconds,
    pub release_rule: &'static Rule,
}

/// The model's view of one flag at one sample. See [`Window`] for *may* and *must*.
pub struct FlagView<Describe> {
    pub timing: FlagTiming,
    pub model: bool,
    pub may_rise: bool,
    pub must_rise: bool,
    pub may_fall: bool,
    pub must_fall: bool,
    /// The figures behind the condition.
    pub describe: Describe,
}

/// The windows of one flag.
#[derive(Clone, Copy, Debug, Default)]
pub struct Latch {
    rise: Window,
    fall: Window,
}

impl Latch {
    /// For a gauge met in mid-flight.
    pub fn unknown() -> Self {
        Self { rise: Window::unknown(), fall: Window::unknown() }
    }

    /// Judges the flag, and says whether the gauge has just set it. The caller then takes the
    /// gauge's flag for the model's. A flag that was not read is not judged.
    pub fn judge(
        &mut self,
        elapsed: Seconds,
        view: FlagView<impl Fn() -> String>,
        gauge: &Readings,
        notes: &mut Notes,
    ) -> bool {
        let timing = view.timing;
        self.rise.update(elapsed, view.may_rise, view.must_rise && !view.model);
        self.fall.update(elapsed, view.may_fall, view.must_fall && view.model);
        let Some(set) = gauge.flag(timing.flag) else { return false };
        let waited = self.rise.due_for();
        let open_for = self.rise.open_for(GRACE + elapsed);
        let fault = match (view.model, set, open_for) {
            (false, true, None) => Some((timing.rule, "set with its condition not met".to_owned())),
            (false, true, Some(open)) if open + elapsed < timing.earliest => {
                Some((timing.rule, format!("set after only {open}")))
            }
            (false, true, _) if waited > timing.expected + elapsed => {
                Some((timing.delay_rule, format!("set only after {waited}")))
            }
            (false, true, _) => {
                notes.conformed(timing.rule);
                None
            }
            (false, false, _) if waited > timing.latest + elapsed => {
                self.rise.restart_due();
                Some((timing.rule, format!("still clear after {waited}")))
            }
            (true, false, _) if self.fall.open_for(GRACE + elapsed).is_none() => {
                Some((timing.release_rule, "cleared while its condition held".to_owned()))
            }
            (true, false, _) => {
                notes.conformed(timing.release_rule);
                None
            }
            (true, true, _) if self.fall.due_for() > timing.release + elapsed => {
                self.fall.restart_due();
                Some((timing.release_rule, format!("still set after {}", timing.release)))
            }
            _ => None,
        };
        if let Some((rule, what)) = fault {
            let (gauge, model) = (f64::from(set), f64::from(!set));
            let detail = format!("{what}: {}", (view.describe)());
            notes.events.push(Note::Diverged { rule, signal: timing.flag, gauge, model, detail });
        }
        set && !view.model
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::gauge::Basis;

    const fn rule(name: &'static str) -> Rule {
        Rule { name, basis: Basis::Documented, statement: "", source: "" }
    }

    const TIMING: FlagTiming = FlagTiming {
        flag: Signal::flag(0, 0),
        rule: &rule("rise"),
        earliest: Seconds(10.0),
        expected: Seconds(20.0),
        delay_rule: &rule("delay"),
        latest: Seconds(40.0),
        release: Seconds(30.0),
        release_rule: &rule("release"),
    };

    /// With a sample each 2 s. The flag leaves `from` at the last sample if it `changes`. Its
    /// condition for that holds in the first `holds` samples.
    fn broken(
        mut latch: Latch,
        from: bool,
        holds: u32,
        samples: u32,
        changes: bool,
    ) -> Vec<&'static str> {
        let mut notes = Notes::default();
        for sample in 1..=samples {
            let (rise, fall) = (sample <= holds && !from, sample <= holds && from);
            let view = FlagView {
                timing: TIMING,
                model: from,
                may_rise: rise,
                must_rise: rise,
                may_fall: fall,
                must_fall: fall,
                describe: String::new,
            };
            let shown = from != (changes && sample == samples);
            latch.judge(Seconds(2.0), view, &Readings(vec![Some(shown.into())]), &mut notes);
        }
        let diverged = |note| match note {
            Note::Diverged { rule, gauge, model, .. } if gauge + model == 1.0 => Some(rule.name),
            _ => None,
        };
        notes.events.into_iter().filter_map(diverged).collect()
    }

    #[test]
    fn each_time_has_one_sample_of_slack() {
        let after = |from, samples, changes| {
            broken(Latch::default(), from, samples, samples, changes).concat()
        };
        assert_eq!([3, 4, 11, 12].map(|it| after(false, it, true)), ["rise", "", "", "delay"]);
        assert_eq!([21, 22].map(|it| after(false, it, false)), ["", "rise"]);
        assert_eq!([16, 17].map(|it| after(true, it, false)), ["", "release"]);
    }

    #[test]
    fn a_flag_may_change_shortly_after_its_condition_has_ended() {
        let within = 9 + (GRACE.0 / 2.0) as u32;
        for (from, rule) in [(false, "rise"), (true, "release")] {
            let at = |samples| broken(Latch::default(), from, 8, samples, true).concat();
            assert_eq!([at(within), at(within + 1)], ["", rule]);
        }
    }

    #[test]
    fn a_gauge_met_in_mid_flight_may_set_a_flag_at_once() {
        assert_eq!(broken(Latch::unknown(), false, 1, 1, true), [""; 0]);
    }
}
