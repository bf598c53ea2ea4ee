//! How much of its band each register uses.

use gaugerig_models::gauge::{Expected, Rule};
use gaugerig_models::units::Seconds;

/// Registers update in turn, so one may cross its whole band for a moment. Like a divergence, an
/// error counts only if it lasts for the gauge's settling time.
pub struct Bands {
    settling: Seconds,
    /// For each register, since when it has been watched, and the least that it has used since.
    stretches: Vec<Option<(Seconds, Used)>>,
    /// The most that each rule has had.
    pub most: Vec<Used>,
}

#[derive(Clone, Copy)]
pub struct Used {
    pub rule: &'static Rule,
    pub register: usize,
    pub error: f64,
    pub band: f64,
}

impl Used {
    /// `None` for a flag, and for a register that must be exact.
    fn new(expected: &Expected, gauge: f64) -> Option<Self> {
        let Expected { signal, value, band, rule } = *expected;
        let banded = signal.bit.is_none() && band > 0.0 && band.is_finite();
        banded.then(|| Self { rule, register: signal.register, error: (gauge - value).abs(), band })
    }

    fn exceeds(&self, other: &Self) -> bool {
        self.error * other.band > other.error * self.band
    }
}

impl Bands {
    pub fn new(registers: usize, settling: Seconds) -> Self {
        Self { settling, stretches: vec![None; registers], most: Vec::new() }
    }

    pub fn inside(&mut self, at: Seconds, expected: &Expected, gauge: f64) {
        let Some(now) = Used::new(expected, gauge) else { return };
        let stretch = &mut self.stretches[now.register];
        let Some((since, least)) = stretch.as_mut().filter(|it| std::ptr::eq(it.1.rule, now.rule))
        else {
            return *stretch = Some((at, now));
        };
        if least.exceeds(&now) {
            *least = now;
        }
        if at - *since >= self.settling {
            let least = *least;
            *stretch = Some((at, now));
            self.keep(least);
        }
    }

    pub fn diverged(&mut self, expected: &Expected, gauge: f64) {
        Used::new(expected, gauge).into_iter().for_each(|used| self.keep(used));
    }

    fn keep(&mut self, used: Used) {
        match self.most.iter_mut().find(|known| std::ptr::eq(known.rule, used.rule)) {
            Some(known) if used.exceeds(known) => *known = used,
            Some(_) => {}
            None => self.most.push(used),
        }
    }
}
