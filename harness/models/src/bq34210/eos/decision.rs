//! From each new Rcell to the alerts and warnings.

use super::super::registers::{self as reg, mask};
use super::settings::Level;
use crate::gauge::Signal;
use crate::units::{Ohms, Seconds};

/// For DRD, RSD and RSDL: the alert, and the warning.
pub const FLAGS: [[Signal; 2]; 3] =
    [[reg::DRDALERT, reg::DRDWARN], [reg::RSDALERT, reg::RSDWARN], [reg::RSDLALERT, reg::RSDLWARN]];

pub const ALERTS: u16 = mask(reg::DRDALERT) | mask(reg::RSDALERT) | mask(reg::RSDLALERT);

/// A value, and when it was measured.
type Point = (Seconds, Ohms);

#[derive(Clone, Copy, Debug, Default)]
pub struct History {
    pub rcell: Option<Ohms>,
    pub initial: Option<Ohms>,
    /// In ohms a second.
    pub initial_slope: Option<f64>,
    /// The first and the latest since the clock last started.
    span: Option<[Point; 2]>,
}

impl History {
    /// Gives the ratio that each method judges by, if it has one.
    pub fn push(&mut self, at: Seconds, rcell: Ohms) -> [Option<f64>; 3] {
        let slope = |(since, before): Point| (rcell - before).0 / (at - since).0;
        let slopes = self.span.map(|span| span.map(slope));
        let against_initial = |index: usize| Some(slopes?[index] / self.initial_slope?);
        let ratios = [self.initial.map(|it| rcell / it), against_initial(1), against_initial(0)];
        self.initial_slope = self.initial_slope.or(slopes.map(|it| it[1]).filter(|it| *it > 0.0));
        self.initial = self.initial.or(Some(rcell)).filter(|it| *it > Ohms::ZERO);
        self.rcell = Some(rcell);
        self.span = Some([self.span.map_or((at, rcell), |[first, _]| first), (at, rcell)]);
        ratios
    }

    /// The time since the earlier values is no longer known, so only DRD is left.
    pub fn lose_clock(&mut self) {
        self.span = None;
    }
}

/// How many learn phases in a row have passed each level.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally(pub [[u8; 2]; 3]);

impl Tally {
    /// Gives the flags that are raised now.
    pub fn push(&mut self, ratios: [Option<f64>; 3], levels: &[[Level; 2]; 3]) -> u16 {
        let mut raised = 0;
        for (method, ratio) in ratios.into_iter().enumerate() {
            for (kind, level) in levels[method].iter().enumerate() {
                let count = &mut self.0[method][kind];
                let passed = ratio.is_some_and(|ratio| ratio > level.ratio);
                *count = if passed { count.saturating_add(1) } else { 0 };
                if *count >= level.counts {
                    raised |= mask(FLAGS[method][kind]);
                }
            }
        }
        raised
    }

    pub fn any(&self) -> bool {
        self.0.as_flattened().iter().any(|count| *count > 0)
    }
}
