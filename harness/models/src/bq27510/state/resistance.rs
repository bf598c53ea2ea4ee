//! A table of resistance at 0 °C over the depth of discharge (SLUA559 5.1; theory 2.4).

use crate::bq27510::flash::Flash;
use crate::cell::Place;
use crate::gauge::Chemistry;
use crate::units::{AmpHours, Ohms, Percent};

pub const POINTS: usize = 15;
/// In percent of depth.
pub const GRID: [f64; POINTS] =
    [0.0, 11.1, 22.2, 33.3, 44.4, 55.5, 66.6, 77.7, 81.0, 84.3, 87.6, 90.9, 94.2, 97.5, 100.8];
pub const LEAST: Ohms = Ohms(0.001);

/// In ohms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RaTable([f64; POINTS]);

impl RaTable {
    pub fn of(chemistry: &Chemistry, capacity: AmpHours) -> Self {
        Self(GRID.map(|depth| chemistry.resistance(Percent(depth), capacity).max(LEAST).0))
    }

    /// `table` is the start of its parameters' names. `None` if it holds nothing.
    pub fn expand(flash: &Flash, table: &str) -> Option<Self> {
        let field = |name: &str| flash.raw(&format!("{table}_{name}")) as f64;
        let (mut milliohms, step) = (field("base_r"), field("gain").min(15.0).exp2());
        (milliohms > 0.0).then(|| {
            Self(std::array::from_fn(|point| {
                milliohms += if point == 0 { 0.0 } else { field(&point.to_string()) * step };
                Ohms::from_milli(milliohms).max(LEAST).0
            }))
        })
    }

    /// With the least gain that fits. Each step makes up for the rounding of those before it.
    pub fn compress(&self, flash: &mut Flash, table: &str) {
        let milliohms = self.0.map(|ohms| Ohms(ohms).milli());
        let widest = milliohms.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f64::max);
        let gain = (widest / 126.0).log2().ceil().clamp(0.0, 15.0);
        let mut reached = milliohms[0].round().clamp(1.0, 32767.0);
        let mut put =
            |name: &str, value: f64| flash.put_raw(&format!("{table}_{name}"), value as i64);
        put("base_r", reached);
        put("gain", gain);
        for (point, wanted) in milliohms.into_iter().enumerate().skip(1) {
            let steps = ((wanted - reached) / gain.exp2()).round().clamp(-128.0, 127.0);
            reached += steps * gain.exp2();
            put(&point.to_string(), steps);
        }
    }

    pub fn at(&self, depth: Percent) -> Ohms {
        Ohms(Place::find(&GRID, depth.0).held(&self.0))
    }

    pub fn point(&self, point: usize) -> Ohms {
        Ohms(self.0[point])
    }

    /// Scales the deeper points by the same factor.
    pub fn update(&mut self, point: usize, value: Ohms) {
        let factor = value.max(LEAST).0 / self.0[point];
        self.0[point..].iter_mut().for_each(|ohms| *ohms *= factor);
    }
}
