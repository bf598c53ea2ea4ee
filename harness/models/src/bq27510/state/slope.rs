//! How fast the voltage moves in a rest.
//!
//! TI does not say over what time. In 1000 s, 4 µV/s is four counts of a millivolt.

use crate::units::{Seconds, Volts};

const BINS: usize = 20;
const BIN: Seconds = Seconds(50.0);

#[derive(Clone, Copy, Debug, Default)]
pub struct Slope {
    /// The mean voltage of each, the oldest first.
    bins: [Volts; BINS],
    closed: usize,
    open: Volts,
    filled: Seconds,
    /// By least squares and without sign, once there are enough bins.
    pub per_second: Option<Volts>,
}

impl Slope {
    pub fn push(&mut self, mut time: Seconds, voltage: Volts) {
        while self.filled + time >= BIN {
            let share = BIN - self.filled;
            self.bins.rotate_left(1);
            self.bins[BINS - 1] = self.open + voltage * (share / BIN);
            (self.open, self.filled, time) = (Volts::ZERO, Seconds::ZERO, time - share);
            self.closed += 1;
            self.per_second = (self.closed >= BINS).then(|| self.fit());
        }
        self.open += voltage * (time / BIN);
        self.filled += time;
    }

    fn fit(&self) -> Volts {
        let offsets = (0..BINS).map(|bin| (bin as f64 - (BINS - 1) as f64 / 2.0) * BIN.0);
        let moment: f64 = offsets.clone().zip(self.bins).map(|(at, mean)| at * mean.0).sum();
        Volts(moment / offsets.map(|at| at * at).sum::<f64>()).abs()
    }
}
