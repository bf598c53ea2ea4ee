//! The temperature coefficients of Rcell, from learn phases at several temperatures.
//!
//! TI gives no formula. The one assumed here is the model's: Rcell is the voltage's recovery after
//! the pulse over its load, and R(T) = R(target) × (1 − k × (T − target)), with one k on each side.

use crate::cell::fit::Reading;
use crate::units::{Amps, Celsius, Kelvins, Ohms, Percent, Seconds, Volts};

const SHORTEST_PULSE: Seconds = Seconds(5.0);
const LONGEST_PULSE: Seconds = Seconds::HOUR;
const SHORTEST_REST: Seconds = Seconds::MINUTE;
/// The cell has relaxed once the mean voltages of two such windows differ by less than `RELAXED`.
const WINDOW: Seconds = Seconds(100.0);
const RELAXED: Volts = Volts(400e-6);
/// A rest counts only until the chamber has moved on by this much.
const DRIFT: Kelvins = Kelvins(3.0);
/// A learn phase this near the target gives R(target), and one further off a coefficient.
pub const NEAR_TARGET: Kelvins = Kelvins(4.0);

/// A steady load between two rests.
#[derive(Clone, Debug)]
pub struct Learn {
    pub start: Seconds,
    pub length: Seconds,
    /// Without sign.
    pub load: Amps,
    pub temperature: Option<Celsius>,
    /// Before the pulse.
    pub rested: Volts,
    pub rcell: Ohms,
    /// From just before the pulse until the cell has relaxed.
    pub trace: Vec<Reading>,
}

impl Learn {
    /// Every one in a log. A current of at most `rest_below` is a rest.
    pub fn find(readings: &[Reading], rest_below: Amps) -> Vec<Self> {
        let rests = |it: &Reading| it.current.abs() <= rest_below;
        let parts: Vec<_> = readings.chunk_by(|a, b| rests(a) == rests(b)).collect();
        let between_rests = parts.windows(3).filter(|it| rests(&it[0][0]));
        between_rests.filter_map(|it| Self::of(it[0], it[1], it[2])).collect()
    }

    fn of(before: &[Reading], pulse: &[Reading], after: &[Reading]) -> Option<Self> {
        let (rested, first) = (before.last()?, pulse.first()?);
        let middle = pulse[pulse.len() / 2].current;
        let is_steady = |it: &&Reading| (it.current / middle - 1.0).abs() < 0.1;
        // A sample may catch the load as it switches.
        let steady: Vec<_> = pulse.iter().filter(is_steady).collect();
        let last = *steady.last()?;
        let length = last.at - first.at;
        let air = |it: &Reading| it.ambient.or(it.temperature);
        let stays =
            |it: &&Reading| air(it).zip(air(rested)).is_none_or(|(a, b)| (a - b).abs() < DRIFT);
        let after = &after[..relaxed(after).min(after.iter().take_while(stays).count())];
        let end = after.last()?;
        let is_learn = middle < Amps::ZERO
            && pulse.len() - steady.len() <= 2 + pulse.len() / 10
            && (SHORTEST_PULSE..=LONGEST_PULSE).contains(&length)
            && (first.at - before[0].at >= SHORTEST_REST || before.len() == 1)
            && end.at - last.at >= SHORTEST_REST;
        let load = Amps(-mean(steady.iter().map(|it| it.current.0))?);
        let settled = after.iter().filter(|it| end.at - it.at < Seconds(10.0));
        let recovery = Volts(mean(settled.map(|it| it.voltage.0))?) - last.voltage;
        let temperatures = pulse.iter().filter_map(|it| it.temperature.or(it.ambient));
        (is_learn && recovery > Volts::ZERO).then(|| Self {
            start: first.at,
            length,
            load,
            temperature: mean(temperatures.map(|it| it.0)).map(Celsius),
            rested: rested.voltage,
            rcell: recovery / load,
            trace: [&[*rested], pulse, after].concat(),
        })
    }

    /// Whether only the temperature sets the two apart: Rcell also depends on the load, on its
    /// length and on the state of charge.
    pub fn is_like(&self, other: &Self) -> bool {
        let near = |ratio: f64| (0.8..1.25).contains(&ratio);
        near(self.load / other.load)
            && near(self.length / other.length)
            && (self.rested / other.rested - 1.0).abs() < 0.012
    }
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// How many readings of a rest it takes to relax.
fn relaxed(rest: &[Reading]) -> usize {
    let window = |it: &Reading| ((it.at - rest[0].at) / WINDOW).floor();
    let (mut count, mut before) = (0, None);
    for readings in rest.chunk_by(|a, b| window(a) == window(b)) {
        count += readings.len();
        let now = mean(readings.iter().map(|it| it.voltage.0));
        if before.zip(now).is_some_and(|(before, now): (f64, f64)| (now - before).abs() < RELAXED.0)
        {
            break;
        }
        before = now;
    }
    count
}

#[derive(Clone, Copy, Debug)]
pub struct Fit {
    pub target: Celsius,
    pub at_target: Ohms,
    /// For each kelvin above the target, and under it. `None` with no learn phase on that side.
    pub high: Option<Percent>,
    pub low: Option<Percent>,
}

impl Fit {
    /// By least squares. `None` if no learn phase is near the target.
    pub fn of(seen: &[(Celsius, Ohms)], target: Celsius) -> Option<Self> {
        /// The near ones need the coefficients to be brought to the target, and each round takes
        /// the error to a fraction.
        const ROUNDS: usize = 50;
        let mut fit = Self { target, at_target: Ohms::ZERO, high: None, low: None };
        for _ in 0..ROUNDS {
            let near = seen.iter().filter(|it| (it.0 - target).abs() <= NEAR_TARGET);
            fit.at_target = Ohms(mean(near.map(|it| it.1.0 / fit.factor(it.0)))?);
            [fit.high, fit.low] = [1.0, -1.0].map(|side| {
                let far = || seen.iter().filter(|it| (it.0 - target) * side > NEAR_TARGET);
                let product = far().map(|it| (1.0 - it.1 / fit.at_target) * (it.0 - target).0);
                let square = far().map(|it| (it.0 - target).0.powi(2));
                Some(Percent(100.0 * mean(product)? / mean(square)?))
            });
        }
        Some(fit)
    }

    /// Rcell at this temperature, over that at the target.
    pub fn factor(&self, temperature: Celsius) -> f64 {
        let above = temperature - self.target;
        let per_kelvin = if above < Kelvins::ZERO { self.low } else { self.high };
        (1.0 - per_kelvin.unwrap_or_default().0 / 100.0 * above.0).max(0.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_coefficients_are_recovered_from_a_room_that_is_off_target() {
        let seen = [(5.0, 0.16), (23.0, 0.106), (40.0, 0.085)].map(|(t, r)| (Celsius(t), Ohms(r)));
        let fit = Fit::of(&seen, Celsius(25.0)).unwrap();
        let found = [fit.at_target.0, fit.high.unwrap().0, fit.low.unwrap().0];
        assert_eq!(found.map(|it| (it * 1e6).round() / 1e6), [0.1, 1.0, 3.0]);
        assert_eq!(Fit::of(&seen[..2], Celsius(25.0)).unwrap().high, None);
        assert!(Fit::of(&[seen[0], seen[2]], Celsius(25.0)).is_none());
    }

    #[test]
    fn rcell_is_the_recovery_over_the_load() {
        let reading = |second: i32| {
            let (volts, amps) = match second {
                ..200 => (4.1, 0.0),
                200..400 => (4.05, -0.2),
                400..900 => (4.09, 0.0),
                _ => (4.2, 0.5),
            };
            let (at, temperature) = (Seconds(second.into()), Some(Celsius(5.0)));
            Reading { at, voltage: Volts(volts), current: Amps(amps), temperature, ambient: None }
        };
        let found = Learn::find(&(0..999).map(reading).collect::<Vec<_>>(), Amps::ZERO);
        assert_eq!(found.len(), 1);
        assert!((found[0].rcell.0 - 0.2).abs() < 1e-9, "{}", found[0].rcell);
    }
}
