//! The search: whole values of C1 and TC, and for each pair least squares on the other five.

use super::curve::Curve;
use super::{Gap, MOST, SCALE, Spot, Target, decikelvins, percent, register};
use crate::cedv::equation::{COLD, Depth};
use crate::cedv::{Coefficients, Edv};
use crate::least_squares::minimise;
use crate::units::Celsius;

/// The gauge learns its capacity at EDV2, so an error there stays with it for the next cycle.
const WEIGHTS: [(Edv, f64); 3] = [(Edv::Two, 1.0), (Edv::One, 0.4), (Edv::Zero, 0.4)];
/// The voltage between and above the thresholds counts a little, so that the equation follows the
/// curve where the thresholds alone leave it free.
const GUIDE_WEIGHT: f64 = 0.1;
/// In points. Past this an error counts by its fourth power, which brings the worst one down.
const KNEE: f64 = 0.5;
/// The resistance must not be negative at this temperature, even if no discharge was as warm.
const HOT: Celsius = Celsius(45.0);
const COARSE_C1: [u8; 4] = [0, 8, 16, 24];

/// A level on a curve, which the equation should meet.
struct Mark<'a> {
    curve: &'a Curve,
    /// In 256ths.
    level: u8,
    spot: Spot,
    weight: f64,
    /// For a guide, the mV that count as one point.
    slope: Option<f64>,
}

/// The coefficients, before they are rounded.
#[derive(Clone, Copy, Debug)]
pub(super) struct Trial {
    pub emf: f64,
    pub c0: f64,
    pub c1: u8,
    pub r0: f64,
    pub r1: f64,
    pub t0: f64,
    pub tc: u8,
}

impl Trial {
    /// The model's equation, without its rounding.
    pub fn millivolts(&self, depth: Depth, spot: Spot) -> f64 {
        let (load, temperature) = (spot.milliamps, spot.decikelvins);
        let adjusted = temperature - f64::from(self.tc) * (COLD as f64 - temperature).max(0.0);
        let ohms = self.r0 / 4096.0
            * (1.0 + self.r1 * depth.cact / 16384.0)
            * (1.0 - self.t0 * adjusted.max(0.0) / SCALE);
        self.emf * (1.0 - self.c0 * temperature * depth.log / SCALE) - load * ohms
    }

    pub fn rounded(&self, target: Target) -> Coefficients {
        Coefficients {
            emf: register(self.emf, MOST.emf),
            c0: register(self.c0, MOST.c0),
            c1: self.c1,
            r0: register(self.r0, target.most_r0),
            r1: register(self.r1, MOST.r1),
            t0: register(self.t0, MOST.t0),
            tc: self.tc,
        }
    }
}

struct Search<'a> {
    marks: Vec<Mark<'a>>,
    target: Target,
    gap: Option<Gap>,
    /// The mean at EDV2, which sets the scale of the unknowns.
    millivolts: f64,
    /// The heaviest load.
    milliamps: f64,
    /// The share of its value at 23 °C that the resistance may lose in a tenth of a kelvin.
    steepest: f64,
}

pub(super) fn best(curves: &[Curve], target: Target, gap: Option<Gap>) -> Coefficients {
    let search = Search::new(curves, target, gap);
    let most_tc = if Gap::hides(gap, "TC") { 0 } else { MOST.tc };
    let coarse = search.best_of(COARSE_C1.into_iter(), 0..=most_tc);
    let near = coarse.tc.saturating_sub(1)..=(coarse.tc + 1).min(most_tc);
    let fine = search.best_of(0..=MOST.c1, near);
    search.best_of([fine.c1].into_iter(), 0..=most_tc).rounded(target)
}

impl<'a> Search<'a> {
    fn new(curves: &'a [Curve], target: Target, gap: Option<Gap>) -> Self {
        let (low, lower) = (target.level(Edv::Two), target.level(Edv::One));
        let guides = [1, lower / 2, lower.midpoint(low), low + 5, low + 10];
        let mut marks = Vec::new();
        for curve in curves {
            let mut mark = |level: u8, weight, slope| {
                marks.push(Mark { curve, level, spot: curve.spot(percent(level)), weight, slope });
            };
            WEIGHTS.into_iter().for_each(|(edv, weight)| mark(target.level(edv), weight, None));
            let slope = curve.slope(percent(low + 10), percent(1));
            guides.into_iter().for_each(|level| mark(level, GUIDE_WEIGHT, Some(slope)));
        }
        let most = |of: fn(&Spot) -> f64| marks.iter().map(|it| of(&it.spot)).fold(0.0, f64::max);
        let at_edv2 = curves.iter().map(|curve| curve.spot(percent(low)).millivolts);
        Self {
            target,
            gap,
            millivolts: at_edv2.sum::<f64>() / curves.len() as f64,
            milliamps: most(|spot| spot.milliamps),
            steepest: 1.0 / (most(|spot| spot.decikelvins).max(decikelvins(HOT)) - COLD as f64),
            marks,
        }
    }

    /// Of equals, the first.
    fn best_of(&self, c1s: impl Iterator<Item = u8>, tcs: std::ops::RangeInclusive<u8>) -> Trial {
        let solved = c1s.flat_map(|c1| tcs.clone().map(move |tc| self.solve(c1, tc)));
        solved.min_by(|a, b| a.0.total_cmp(&b.0)).expect("the ranges are not empty").1
    }

    /// The least cost with these two, and what gives it.
    fn solve(&self, c1: u8, tc: u8) -> (f64, Trial) {
        let depths: Vec<Depth> = self.marks.iter().map(|mark| Depth::at(mark.level, c1)).collect();
        let trial = |unknowns: &[f64]| self.trial(unknowns, depths[0], c1, tc);
        let best = trial(&minimise(5, |unknowns| self.residuals(&trial(unknowns), &depths)));
        (self.residuals(&best, &depths).iter().map(|it| it * it).sum(), best)
    }

    /// EMF moves with C0, and R0 with T0, along narrow valleys. So the unknowns in their place are
    /// the voltage without load and the resistance, both at EDV2 and 23 °C.
    fn trial(&self, unknowns: &[f64], edv2: Depth, c1: u8, tc: u8) -> Trial {
        let known = |name: &str| f64::from(!Gap::hides(self.gap, name));
        let no_load = self.millivolts * (1.02 + 0.03 * unknowns[0]);
        let c0 = up_to(MOST.c0.into(), unknowns[1]);
        let ohms = known("R0") * 0.04 * self.millivolts / self.milliamps * unknowns[2].exp();
        let r1 = known("R1") * up_to(MOST.r1.into(), unknowns[3]);
        let slope = known("T0") * up_to(self.steepest, unknowns[4]);
        let warming = 1.0 + slope * COLD as f64;
        Trial {
            emf: no_load / (1.0 - c0 * COLD as f64 * edv2.log / SCALE),
            c0,
            c1,
            r0: 4096.0 * ohms * warming / (1.0 + r1 * edv2.cact / 16384.0),
            r1,
            t0: slope * SCALE / warming,
            tc,
        }
    }

    fn residuals(&self, trial: &Trial, depths: &[Depth]) -> Vec<f64> {
        let mut residuals = Vec::with_capacity(depths.len() + 1);
        for (mark, depth) in self.marks.iter().zip(depths) {
            let millivolts = trial.millivolts(*depth, mark.spot);
            let points = match mark.slope {
                Some(slope) => (mark.spot.millivolts - millivolts) / slope,
                None => percent(mark.level) - mark.curve.left_at(millivolts),
            };
            let error = mark.weight * points;
            residuals.push(error * (1.0 + (error / KNEE) * (error / KNEE)).sqrt());
        }
        residuals.push(100.0 * (trial.r0 / f64::from(self.target.most_r0) - 1.0).max(0.0));
        residuals
    }
}

/// From zero to `most`, and a quarter of that where the unknown starts.
fn up_to(most: f64, unknown: f64) -> f64 {
    most * (std::f64::consts::FRAC_PI_6 + unknown / 2.0).sin().powi(2)
}
