//! What differs between two runs.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::diff::phases::Kind as PhaseKind;
use crate::diff::{Kind, RunResult, Verdict};
use crate::report::facts::phase_name;

/// Each pair is A's and then B's. `None` is lacking from that run.
#[derive(Serialize)]
pub struct Differences {
    /// The checks whose verdicts differ.
    pub checks: Vec<CheckPair>,
    /// All key figures, whether they differ or not.
    pub figures: Vec<Figure>,
    /// What differs in the unit, its configuration and the bench.
    pub setup: Vec<Setting>,
}

#[derive(Serialize)]
pub struct CheckPair {
    pub kind: Kind,
    pub name: String,
    pub a: Option<Verdict>,
    pub b: Option<Verdict>,
    /// Of the worse.
    pub message: String,
}

#[derive(Serialize)]
pub struct Figure {
    pub name: String,
    pub unit: String,
    pub a: Option<f64>,
    pub b: Option<f64>,
}

#[derive(Serialize)]
pub struct Setting {
    pub name: String,
    pub a: Option<String>,
    pub b: Option<String>,
}

impl Differences {
    pub fn of(runs: [&RunResult; 2]) -> Self {
        let checks = paired(runs.map(worst_checks)).filter_map(|((kind, name), [a, b])| {
            let (_, message) = a.max(b)?;
            let [a, b] = [a, b].map(|it| it.map(|(verdict, _)| verdict));
            (a != b).then(|| CheckPair { kind, name: name.into(), a, b, message: message.into() })
        });
        let mut checks = Vec::from_iter(checks);
        checks.sort_by_key(|it| std::cmp::Reverse(it.a.max(it.b)));
        let figures = paired(runs.map(|run| figures(run, runs)));
        let setup = paired(runs.map(setup)).filter(|(_, [a, b])| a != b);
        Self {
            checks,
            figures: figures.map(|((name, unit), [a, b])| Figure { name, unit, a, b }).collect(),
            setup: setup.map(|(name, [a, b])| Setting { name, a, b }).collect(),
        }
    }
}

/// In the order of the first list, and then of the second.
pub fn paired<K: Ord + Clone, V>(
    lists: [Vec<(K, V)>; 2],
) -> impl Iterator<Item = (K, [Option<V>; 2])> {
    let (mut pairs, mut places) = (Vec::new(), BTreeMap::new());
    for (side, list) in lists.into_iter().enumerate() {
        for (key, value) in list {
            let place = *places.entry(key.clone()).or_insert_with(|| {
                pairs.push((key, [None, None]));
                pairs.len() - 1
            });
            pairs[place].1[side] = Some(value);
        }
    }
    pairs.into_iter()
}

type Judged<'a> = ((Kind, &'a str), (Verdict, &'a str));

/// Of the checks that share a name, the first of the worst.
fn worst_checks(result: &RunResult) -> Vec<Judged<'_>> {
    let mut worst = BTreeMap::new();
    for check in &result.checks {
        let own = (check.verdict, &*check.message);
        let kept = worst.entry((check.kind, &*check.name)).or_insert(own);
        if own.0 > kept.0 {
            *kept = own;
        }
    }
    worst.into_iter().collect()
}

fn figures(result: &RunResult, both: [&RunResult; 2]) -> Vec<((String, String), f64)> {
    let mut figures = Vec::new();
    let mut add = |name: String, unit: &str, value: Option<f64>| {
        let rounded = value.filter(|it| it.is_finite()).map(|it| (it * 1e3).round() / 1e3 + 0.0);
        figures.extend(rounded.map(|value| ((name, unit.to_owned()), value)));
    };
    add("Duration".into(), "s", Some(result.duration.0));
    for kind in [PhaseKind::Charge, PhaseKind::Discharge] {
        for (phase, number) in result.phases.iter().filter(|it| it.kind == kind).zip(1..) {
            let name = |figure| format!("{} {number}: {figure}", phase_name(phase));
            add(name("duration"), "s", Some(phase.end_s - phase.start_s));
            add(name("charge"), "mAh", Some(phase.charge_mah));
            add(name("end voltage"), "mV", phase.end_voltage_v.map(|volts| volts * 1e3));
            add(name("state-of-charge error"), "points", phase.soc_error_max_pct);
        }
    }
    for check in result.checks.iter().filter(|check| check.kind == Kind::Measurement) {
        if let Some(worst) = &check.worst {
            add(format!("Worst error of {}", check.name), &worst.unit, Some(worst.value));
        }
    }
    if let Some(plots) = &result.plots {
        let tells = |name: &str| {
            let mut both = both.iter().flat_map(|run| &run.plots).map(|it| &it.registers);
            both.any(|all| all.iter().any(|it| it.name == name && super::is_telling(it, all)))
        };
        for register in plots.registers.iter().filter(|it| tells(it.name)) {
            let last = register.rows.last().map(|row| row.value.into());
            add(format!("{} at the end", register.name), register.unit.symbol, last);
        }
        for flag in &plots.flags {
            let rise = flag.set.0.iter().map(|it| it.start).find(|at| *at > plots.during.start);
            add(format!("{} first sets at", flag.name), "s", rise);
        }
    }
    figures
}

fn setup(result: &RunResult) -> Vec<(String, String)> {
    let own = [("sequence".to_owned(), result.name.clone())];
    // Any two runs differ in these, and the configuration is compared whole.
    let is_noise = |name: &str| {
        let of_recording = |it: &crate::trace::Digest| name.ends_with(&it.file);
        name == "started"
            || name.starts_with("configuration ")
            || result.trace.recording.iter().any(of_recording)
    };
    let trace = crate::report::facts::trace(result).into_iter().filter(|(name, _)| !is_noise(name));
    let config = result.trace.config_before.iter();
    let config = config.map(|(name, value)| (format!("configuration {name}"), value.clone()));
    own.into_iter().chain(config).chain(trace).collect()
}
