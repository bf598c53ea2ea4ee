//! From all that was judged to one result.

use gaugerig_models::units::Seconds;

use super::result::{self, Check, RunResult, Verdict};
use super::{Diff, Model, accuracy};
use crate::recording::Ending;

impl Diff {
    pub fn finish(self) -> RunResult {
        let Self { header, model, mut checks, mut findings, last, ended, mut trace, .. } = self;
        let mut not_judged = Vec::new();
        let phases = self.phases.finish();
        findings.add_truth(&phases);
        let divergences = match &model {
            Model::Beside { conformance, .. } => &conformance.divergences[..],
            _ => &[],
        };
        let plots = self.plotter.map(|it| it.finish(&header, last.0, &phases, divergences).into());
        if let Model::Beside { conformance, measurement, .. } = model {
            conformance.finish(last, &mut checks);
            match measurement {
                Some(measurement) => measurement.finish(&mut checks, &mut not_judged),
                None => not_judged.push(
                    "The gauge's measurements: there are no bench readings beside them".into(),
                ),
            }
        }
        // The gauge's gap already covers rows that are missing whole.
        let bench_gap = self.bench_gaps.and_then(|gaps| gaps.finish(last));
        let known = |gap: &Check| checks.iter().any(|it| (&it.name, it.at) == (&gap.name, gap.at));
        checks.extend(bench_gap.filter(|gap| !known(gap)));
        if header.gauge.is_some() || !self.is_run {
            accuracy::judge(&phases, &header, self.restarted, &mut checks, &mut not_judged);
        }
        if let Some((Ending::NotResumed, message, _)) = &ended {
            checks.push(Check::of_break(last, message.clone()));
        }
        checks.sort_by(|a, b| a.at.0.total_cmp(&b.at.0).then(a.kind.cmp(&b.kind)));
        let (verdict, mut message) = match &ended {
            Some((Ending::Interrupted, message, _)) => (Verdict::Aborted, message.clone()),
            Some((Ending::Tripped | Ending::Error | Ending::Suspended, message, _)) => {
                (Verdict::Error, message.clone())
            }
            Some((Ending::NotResumed, message, _)) => match sum_up(&checks, true) {
                (Verdict::Fail, failure) => (Verdict::Fail, format!("{failure}. {message}")),
                _ => (Verdict::Inconclusive, message.clone()),
            },
            None if self.is_run => {
                (Verdict::Error, "The run has no end: it was killed, or is still going".to_owned())
            }
            _ => sum_up(&checks, header.gauge.is_some()),
        };
        // A simulated run's time is not the calendar's.
        trace.flag_overdue(if header.simulated { Seconds::ZERO } else { last });
        if let Some(aftermath) = self.burns.aftermath().filter(|_| verdict != Verdict::Pass) {
            message += &format!(". {aftermath}");
        }
        RunResult {
            format: result::FORMAT,
            verdict,
            message,
            simulated: header.simulated,
            name: header.name,
            rig: header.rig,
            gauge: header.gauge.map(|setup| setup.part),
            duration: last,
            ending: ended.as_ref().map(|(ending, ..)| *ending),
            safe: ended.map(|(.., safe)| safe),
            phases,
            checks,
            stages: std::mem::take(&mut findings.stages),
            findings: findings.finish(last),
            not_judged,
            eeprom: self.burns.finish(),
            log: None,
            plots,
            trace,
            snapshot: None,
        }
    }
}

fn sum_up(checks: &[Check], names_gauge: bool) -> (Verdict, String) {
    let Some(worst) = checks.iter().map(|check| check.verdict).max() else {
        let verdict = if names_gauge { Verdict::Inconclusive } else { Verdict::Pass };
        return (verdict, "Nothing was judged".to_owned());
    };
    let message = match checks.iter().find(|check| check.verdict == worst) {
        Some(first) if worst != Verdict::Pass => {
            let name = first.title().map(|name| format!("{name}: ")).unwrap_or_default();
            format!("At {}, {name}{}", crate::clock::stamp(first.at), first.message)
        }
        _ if checks.len() == 1 => "The one check passed".to_owned(),
        _ => format!("All {} checks passed", checks.len()),
    };
    (worst, message)
}
