//! The procedure in TI's note: four regressions on the voltage, one after the other.
//!
//! The note takes its no-load curve at C/20. The lightest discharge at room temperature stands for
//! that here, and the heaviest at each temperature for its "nominal load".

use super::coverage::OTHER_TEMPERATURE;
use super::curve::Curve;
use super::search::Trial;
use super::{Gap, MOST, ROOM, SCALE, Spot, Target, percent};
use crate::cedv::equation::Depth;
use crate::cedv::{Coefficients, Edv};
use crate::units::Celsius;

/// In 256ths: from 2 % to "several percent" above EDV2.
const LOWEST_LEVEL: u8 = 5;
const ABOVE_EDV2: u8 = 13;

pub(super) fn derive(curves: &[Curve], target: Target, gap: Option<Gap>) -> Coefficients {
    let levels = LOWEST_LEVEL..=target.level(Edv::Two) + ABOVE_EDV2;
    let spot = |curve: &Curve, level: u8| curve.spot(percent(level));
    let spots = |curve: &Curve| levels.clone().map(|it| (it, spot(curve, it))).collect::<Vec<_>>();
    let [light, nominal] = lightest_and_heaviest(curves, ROOM);
    let [hot, cold] = [200.0, -200.0].map(|it| lightest_and_heaviest(curves, Celsius(it))[1]);

    let mut trial = no_load(&spots(light));
    if !Gap::hides(gap, "R0") {
        let resistances = |trial: Trial, curve: &Curve| {
            spots(curve).into_iter().map(move |(level, spot)| {
                let depth = Depth::at(level, trial.c1);
                let drop = Trial { r0: 0.0, ..trial }.millivolts(depth, spot) - spot.millivolts;
                let ohms = drop / spot.milliamps / (1.0 + trial.r1 * depth.cact / 16384.0);
                (depth, spot, 4096.0 * ohms)
            })
        };
        let by_depth = resistances(trial, nominal).map(|(depth, _, r)| (depth.cact / 16384.0, r));
        let line = Line::through(by_depth.collect());
        trial.r1 = within(line.slope / line.intercept, MOST.r1);

        let is_hot = (hot.start_temperature - nominal.start_temperature).0 >= OTHER_TEMPERATURE;
        let other = (!Gap::hides(gap, "T0")).then_some(if is_hot { hot } else { cold });
        let by_temperature: Vec<_> = ([nominal].into_iter().chain(other))
            .flat_map(|curve| resistances(trial, curve))
            .map(|(_, spot, r)| (spot.decikelvins / SCALE, r))
            .collect();
        let line = Line::through(by_temperature);
        trial.t0 = other.map_or(0.0, |_| within(-line.slope / line.intercept, MOST.t0));
        trial.r0 = line.mean.1 / (1.0 - trial.t0 * line.mean.0);
    }
    if !Gap::hides(gap, "TC") {
        let level = target.level(Edv::Two);
        let (depth, spot) = (Depth::at(level, trial.c1), spot(cold, level));
        let miss = |tc: u8| (Trial { tc, ..trial }.millivolts(depth, spot) - spot.millivolts).abs();
        trial.tc = (0..=MOST.tc).min_by(|a, b| miss(*a).total_cmp(&miss(*b))).unwrap_or(0);
    }
    trial.rounded(target)
}

/// EMF and C0, with the C1 that gives the straightest line.
fn no_load(spots: &[(u8, Spot)]) -> Trial {
    let line = |c1: u8| {
        let point = |(level, spot): &(u8, Spot)| {
            (spot.decikelvins * Depth::at(*level, c1).log / SCALE, spot.millivolts)
        };
        (c1, Line::through(spots.iter().map(point).collect()))
    };
    let best = (0..=MOST.c1).map(line).min_by(|a, b| a.1.squares.total_cmp(&b.1.squares));
    let (c1, line) = best.expect("the range is not empty");
    let c0 = within(-line.slope / line.intercept, MOST.c0);
    Trial { emf: line.mean.1 / (1.0 - c0 * line.mean.0), c0, c1, r0: 0.0, r1: 0.0, t0: 0.0, tc: 0 }
}

/// Among the discharges at the temperature that is nearest to `wanted`.
fn lightest_and_heaviest(curves: &[Curve], wanted: Celsius) -> [&Curve; 2] {
    let off = |curve: &Curve| (curve.start_temperature - wanted).0.abs();
    let least = curves.iter().map(off).fold(f64::INFINITY, f64::min);
    let mut near: Vec<_> = curves.iter().filter(|it| off(it) < least + OTHER_TEMPERATURE).collect();
    near.sort_by(|a, b| a.load.0.total_cmp(&b.load.0));
    [near[0], near[near.len() - 1]]
}

fn within(value: f64, most: u16) -> f64 {
    value.max(0.0).min(most.into())
}

/// By least squares, as a spreadsheet's LINEST.
struct Line {
    slope: f64,
    intercept: f64,
    mean: (f64, f64),
    /// Of the residuals.
    squares: f64,
}

impl Line {
    fn through(points: Vec<(f64, f64)>) -> Self {
        let sum =
            |of: &dyn Fn(f64, f64) -> f64| points.iter().map(|it| of(it.0, it.1)).sum::<f64>();
        let count = points.len() as f64;
        let mean = (sum(&|x, _| x) / count, sum(&|_, y| y) / count);
        let slope = sum(&|x, y| (x - mean.0) * (y - mean.1)) / sum(&|x, _| (x - mean.0).powi(2));
        let intercept = mean.1 - slope * mean.0;
        Self { slope, intercept, mean, squares: sum(&|x, y| (y - intercept - slope * x).powi(2)) }
    }
}
