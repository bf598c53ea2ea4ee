//! Tries every value of each field.

use super::Observation;
use crate::bq27x10::Coefficients;
use crate::bq27x10::coefficients::{DCGN, DCOFF, DEDV, EDVT, Field, SEDV1, TCGN};
use crate::units::{AmpHours, Seconds};

/// Capacities do not repeat to this share. Within it the smaller gain wins, as cold and age
/// multiply it.
const CAPACITY_NOISE: f64 = 0.001;

/// There must be one.
pub fn lightest(seen: &[Observation]) -> Observation {
    *seen.iter().min_by(|a, b| a.load.0.total_cmp(&b.load.0)).expect("there is a discharge")
}

/// EDV1, DEDV and DCOMP, from so many distinct `rates`. Also gives the capacity at no load.
pub fn for_load(
    warm: &[Observation],
    mut settings: Coefficients,
    rates: usize,
) -> (Coefficients, AmpHours) {
    let anchor = lightest(warm);
    let anchored = |mut trial: Coefficients| {
        trial.set_field(SEDV1, SEDV1.largest());
        let fall = trial.edv1() - trial.cedv(anchor.load, anchor.temperature);
        trial.set_field(SEDV1, ((anchor.edv1 + fall).milli() / 8.0 - 256.0).round() as u8);
        trial
    };
    let full =
        |trial: &Coefficients| anchor.capacity + trial.dcmp(anchor.load, anchor.temperature, 0);
    if rates == 1 {
        return (anchored(settings), full(&settings));
    }
    settings = best(each(settings, DEDV).map(anchored), 0.0, |it| voltage_error(it, warm));
    let light = anchor.load * Seconds::HOUR / settings.design_capacity();
    let offsets = |trial| {
        let first = ((light * 8.0) as u8).min(DCOFF.largest());
        each(trial, DCOFF).filter(move |it| rates > 2 || it.field(DCOFF) == first)
    };
    let trials = each(settings, DCGN).flat_map(offsets);
    settings = best(trials, CAPACITY_NOISE, |it| capacity_error(it, full(it), warm));
    (settings, full(&settings))
}

/// EDVT and TCGN, under the TOFF that `settings` has.
pub fn for_cold(cold: &[Observation], mut settings: Coefficients, full: AmpHours) -> Coefficients {
    if settings.field(DEDV) > 0 {
        settings = best(each(settings, EDVT), 0.0, |it| voltage_error(it, cold));
    }
    if settings.field(DCGN) > 0 {
        settings = best(each(settings, TCGN), CAPACITY_NOISE, |it| capacity_error(it, full, cold));
    }
    settings
}

/// From the smallest value up.
fn each(settings: Coefficients, field: Field) -> impl Iterator<Item = Coefficients> {
    (0..=field.largest()).map(move |value| {
        let mut trial = settings;
        trial.set_field(field, value);
        trial
    })
}

/// The first whose error is within `slack` of the least.
fn best(
    trials: impl Iterator<Item = Coefficients>,
    slack: f64,
    error: impl Fn(&Coefficients) -> f64,
) -> Coefficients {
    let tried: Vec<_> = trials.map(|trial| (trial, error(&trial))).collect();
    let least = tried.iter().map(|it| it.1).fold(f64::INFINITY, f64::min);
    tried.iter().find(|it| it.1 <= least + slack).unwrap_or(&tried[0]).0
}

fn voltage_error(settings: &Coefficients, seen: &[Observation]) -> f64 {
    let error = |it: &Observation| settings.edv1_threshold(it.load, it.temperature) - it.edv1;
    seen.iter().map(|it| error(it).abs().0).fold(0.0, f64::max)
}

fn capacity_error(settings: &Coefficients, full: AmpHours, seen: &[Observation]) -> f64 {
    let error = |it: &Observation| full - settings.dcmp(it.load, it.temperature, 0) - it.capacity;
    seen.iter().map(|it| error(it).abs() / full).fold(0.0, f64::max)
}
