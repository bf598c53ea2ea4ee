//! The numbers of a summary: the worst margins, and the spread between units.

use std::collections::BTreeMap;

use serde::Serialize;

use super::cases::Case;
use crate::diff::phases::Kind;
use crate::diff::{RunResult, Worst};

/// The worst figure of one check of one test, over all units.
#[derive(Serialize)]
pub struct Margin {
    pub test: String,
    pub check: String,
    pub unit: String,
    pub worst: Worst,
}

/// One figure of one test, from the unit with the lowest to the unit with the highest.
#[derive(Serialize)]
pub struct Spread {
    pub test: String,
    pub figure: String,
    /// Of measure.
    pub symbol: String,
    pub lowest: Reading,
    pub highest: Reading,
    pub mean: f64,
    pub units: usize,
    /// The range as a share of the check's limit, or else of the mean.
    pub range_pct: Option<f64>,
}

#[derive(Clone, Serialize)]
pub struct Reading {
    pub unit: String,
    pub value: f64,
}

/// The least margin first. Those that are no share of a limit come last, unless they are missed.
pub fn margins(cases: &[Case<'_>]) -> Vec<Margin> {
    let mut all = BTreeMap::<_, Margin>::new();
    for case in cases {
        for check in case.result().into_iter().flat_map(|result| &result.checks) {
            let key = (&case.test.title, &check.name);
            let is_worse =
                |it: &&Worst| all.get(&key).is_none_or(|kept| it.is_worse_than(&kept.worst));
            if let Some(worst) = check.worst.as_ref().filter(is_worse).cloned() {
                let (test, check) = (key.0.clone(), key.1.clone());
                all.insert(key, Margin { test, check, unit: case.unit.clone(), worst });
            }
        }
    }
    let rank = |it: &Margin| it.worst.margin_pct.unwrap_or(f64::MAX.copysign(it.worst.margin));
    let mut all: Vec<_> = all.into_values().collect();
    all.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
    all
}

/// The widest first, of the figures that several units have.
pub fn spread(cases: &[Case<'_>]) -> Vec<Spread> {
    let mut all = BTreeMap::<_, (Option<f64>, Vec<Reading>)>::new();
    for case in cases {
        for Figure { name, symbol, value, limit } in case.result().into_iter().flat_map(figures) {
            let key = (case.test.title.clone(), name, symbol);
            let (_, readings) = all.entry(key).or_insert((limit, Vec::new()));
            // A check that a sequence repeats counts once.
            if readings.iter().all(|reading| reading.unit != case.unit) {
                readings.push(Reading { unit: case.unit.clone(), value });
            }
        }
    }
    let several = all.into_iter().filter(|(_, (_, readings))| readings.len() > 1);
    let mut all = Vec::from_iter(several.map(|((test, figure, symbol), (limit, mut readings))| {
        readings.sort_by(|a, b| a.value.total_cmp(&b.value));
        let units = readings.len();
        let (lowest, highest) = (readings[0].clone(), readings[units - 1].clone());
        let mean = readings.iter().map(|it| it.value).sum::<f64>() / units as f64;
        let share = 100.0 * (highest.value - lowest.value) / limit.unwrap_or(mean).abs();
        let range_pct = share.is_finite().then_some(share);
        Spread { test, figure, symbol, lowest, highest, mean, units, range_pct }
    }));
    all.sort_by(|a, b| b.range_pct.unwrap_or(0.0).total_cmp(&a.range_pct.unwrap_or(0.0)));
    all
}

struct Figure {
    name: String,
    symbol: String,
    value: f64,
    limit: Option<f64>,
}

fn figures(result: &RunResult) -> impl Iterator<Item = Figure> {
    let checks = result.checks.iter().filter_map(|check| {
        let Worst { value, limit, unit, .. } = check.worst.clone()?;
        Some(Figure { name: check.name.clone(), symbol: unit, value, limit: Some(limit) })
    });
    let discharges = result.phases.iter().filter(|phase| phase.kind == Kind::Discharge);
    checks.chain(discharges.zip(1..).map(|(phase, number)| Figure {
        name: format!("charge of discharge {number}"),
        symbol: "mAh".to_owned(),
        value: -phase.charge_mah,
        limit: None,
    }))
}
