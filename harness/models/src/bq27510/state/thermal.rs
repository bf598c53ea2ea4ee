//! A cell that warms with one time constant (theory 2.5).

use crate::units::{Kelvins, Seconds, Watts};

/// A smaller rise is lost in the thermistor's steps.
const LEAST_RISE: Kelvins = Kelvins(1.0);

#[derive(Clone, Copy, Debug)]
pub struct Thermal {
    pub rise_per_watt: Kelvins,
    pub time_constant: Seconds,
}

impl Thermal {
    /// The cell's excess over the air, after `time` with this heat.
    pub fn after(&self, excess: Kelvins, heat: Watts, time: Seconds) -> Kelvins {
        let settled = self.rise_per_watt * heat.0;
        settled + (excess - settled) * (-(time / self.time_constant.max(Seconds(1.0)))).exp()
    }
}

/// Least squares for `rise = a × ∫heat − b × ∫excess`, which is the model's equation, integrated.
#[derive(Clone, Copy, Debug, Default)]
pub struct ThermalFit {
    heat: f64,
    excess: f64,
    /// The products heat², heat × excess, excess², heat × rise and excess × rise.
    sums: [f64; 5],
    rise: Kelvins,
}

impl ThermalFit {
    /// `rise` is since the discharge began.
    pub fn push(&mut self, time: Seconds, heat: Watts, excess: Kelvins, rise: Kelvins) {
        self.heat += heat.0 * time.0;
        self.excess += excess.0 * time.0;
        let (h, e) = (self.heat, self.excess);
        let products = [h * h, h * e, e * e, h * rise.0, e * rise.0];
        self.sums.iter_mut().zip(products).for_each(|(sum, product)| *sum += product * time.0);
        self.rise = rise;
    }

    pub fn solve(&self) -> Option<Thermal> {
        let [hh, he, ee, hr, er] = self.sums;
        let determinant = hh * ee - he * he;
        let (a, b) = ((hr * ee - er * he) / determinant, (hr * he - er * hh) / determinant);
        let plausible = self.rise >= LEAST_RISE && a > 0.0 && (1e-4..=0.1).contains(&b);
        plausible
            .then(|| Thermal { rise_per_watt: Kelvins(a / b), time_constant: Seconds(1.0 / b) })
    }
}
