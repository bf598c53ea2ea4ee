//! Seeded waveforms whose figures follow from their formulas.

use std::f64::consts::PI;

use super::FigureKind::{Dip, Fall, Level, Overshoot, Pulses, Rise, TimeHigh};
use super::*;

/// xorshift64*.
struct Random(u64);

impl Random {
    fn new(seed: u64) -> Self {
        Self((seed + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15))
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 ^= self.0 >> 12;
        self.0 ^= self.0 << 25;
        self.0 ^= self.0 >> 27;
        let bits = self.0.wrapping_mul(0x2545_F491_4F6C_DD1D) >> 11;
        low + (high - low) * (bits as f64 + 0.5) / (1u64 << 53) as f64
    }

    fn normal(&mut self) -> f64 {
        (-2.0 * self.between(0.0, 1.0).ln()).sqrt() * self.between(0.0, 2.0 * PI).cos()
    }
}

/// Begins at 0 ms. Times are in ms: edges from 10 % to 90 %, and `high` between the 90 % points.
#[derive(Clone, Copy, Debug)]
struct Pulse {
    rc: bool,
    level: f64,
    rise: f64,
    high: f64,
    fall: f64,
}

const GOOD: Pulse = Pulse { rc: true, level: 21.0, rise: 1.0, high: 30.0, fall: 1.0 };

impl Pulse {
    fn at(self, ms: f64) -> f64 {
        let share = if self.rc {
            let (up, down) = (self.rise / 9f64.ln(), self.fall / 9f64.ln());
            let off = up * 10f64.ln() + self.high + down * 0.9f64.ln();
            (1.0 - (-ms.clamp(0.0, off) / up).exp()) * (-(ms - off).max(0.0) / down).exp()
        } else {
            let (up, down) = (self.rise / 0.8, self.fall / 0.8);
            (ms / up).min((0.9 * up + self.high + 0.9 * down - ms) / down).clamp(0.0, 1.0)
        };
        self.level * share
    }
}

#[derive(Clone, Copy, Debug)]
struct Capture {
    points: usize,
    from_ms: f64,
    to_ms: f64,
    noise: f64,
    /// 0 for none.
    step: f64,
    seed: u64,
}

/// 8 bits over 32 V.
const SCREEN: Capture =
    Capture { points: 1200, from_ms: -10.0, to_ms: 50.0, noise: 0.08, step: 0.125, seed: 1 };

impl Capture {
    fn of(self, signal: impl Fn(f64) -> f64) -> Waveform {
        let mut random = Random::new(self.seed);
        let every = (self.to_ms - self.from_ms) / self.points as f64;
        let offset = random.between(0.0, self.step);
        let sample = |index| {
            let volts = signal(self.from_ms + every * index as f64) + self.noise * random.normal();
            Volts(match self.step {
                0.0 => volts,
                step => ((volts + offset) / step).round() * step - offset,
            })
        };
        let samples = (0..self.points).map(sample).collect();
        Waveform::new(Seconds::from_milli(self.from_ms), Seconds::from_milli(every), samples)
    }

    fn measure(self, signal: impl Fn(f64) -> f64) -> Measurement {
        measure(&self.of(signal), &Limits::BQ27X10)
    }
}

fn failed(measurement: &Measurement) -> Vec<FigureKind> {
    let failed = measurement.figures.iter().filter(|figure| figure.outcome == Outcome::Fail);
    failed.map(|figure| figure.kind).collect()
}

/// Returns the largest uncertainty of the level in volts, and of an edge as a share of it.
fn sweep(points: usize, seeds: u64) -> [f64; 2] {
    let mut widest = [0f64; 2];
    for seed in 0..seeds {
        let mut random = Random::new(seed + points as u64);
        let pulse = Pulse {
            rc: seed % 2 == 0,
            level: random.between(19.0, 23.0),
            rise: random.between(0.5, 1.6),
            high: random.between(9.0, 40.0),
            fall: random.between(0.5, 1.6),
        };
        let capture = Capture {
            points,
            from_ms: random.between(-10.0, -3.0),
            noise: [0.1, 0.05, 0.02, 0.0][(seed / 2 % 4) as usize],
            step: [0.125, 0.2, 0.0][(seed / 8 % 3) as usize],
            seed,
            ..SCREEN
        };
        let measurement = capture.measure(|ms| pulse.at(ms));
        let truths =
            [1.0, pulse.level, pulse.high / 1e3, pulse.rise / 1e3, pulse.fall / 1e3, 0.0, 0.0];
        for (figure, truth) in measurement.figures.iter().zip(truths) {
            let context = format!("{figure:?} of {pulse:?} in {capture:?}");
            let Reading { value, uncertainty } = figure.reading.expect(&context);
            assert!((value - truth).abs() <= uncertainty + 1e-9, "{context}");
            match figure.kind {
                Level => widest[0] = widest[0].max(uncertainty),
                Rise | Fall => widest[1] = widest[1].max(uncertainty / truth),
                _ => {}
            }
        }
    }
    println!("{points} points: level ±{:.3} V, edges ±{:.1} %", widest[0], widest[1] * 100.0);
    widest
}

#[test]
fn each_figure_lies_within_an_uncertainty_small_enough_to_use() {
    for (points, seeds, edges) in
        [(1200, 480, 0.4), (12_000, 48, 0.2), (120_000, 8, 0.1), (1_000_000, 2, 0.1)]
    {
        let widest = sweep(points, seeds);
        assert!(widest[0] < 0.25 && widest[1] < edges, "{points} points: {widest:?}");
    }
}

#[test]
fn a_good_pulse_passes_on_a_screen_of_points() {
    for seed in 0..100 {
        let pulse = Pulse { rc: seed % 2 == 0, high: 50.0, ..GOOD };
        let capture = Capture { seed, to_ms: 110.0, step: 0.2, ..SCREEN };
        let measurement = capture.measure(|ms| pulse.at(ms));
        assert_eq!(measurement.outcome(), Outcome::Pass, "{seed}: {}", measurement.message());
    }
}

#[test]
fn each_fault_fails_its_own_figure() {
    let capture = Capture { points: 6000, to_ms: 140.0, ..SCREEN };
    for (pulse, kind, fault) in [
        (Pulse { level: 19.5, ..GOOD }, Level, "too low"),
        (Pulse { level: 2.1, ..GOOD }, Level, "too low"),
        (Pulse { level: 22.5, ..GOOD }, Level, "too high"),
        (Pulse { high: 8.0, ..GOOD }, TimeHigh, "too short"),
        (Pulse { high: 105.0, ..GOOD }, TimeHigh, "too long"),
        (Pulse { high: 200.0, ..GOOD }, TimeHigh, "too long"),
        (Pulse { rise: 0.001, ..GOOD }, Rise, "too steep"),
        (Pulse { rise: 2.2, ..GOOD }, Rise, "too slow"),
        (Pulse { fall: 0.3, ..GOOD }, Fall, "too steep"),
        (Pulse { fall: 2.2, ..GOOD }, Fall, "too slow"),
    ] {
        let measurement = capture.measure(|ms| pulse.at(ms));
        assert_eq!(failed(&measurement), [kind], "{pulse:?}: {measurement:?}");
        assert!(measurement.message().contains(fault), "{}", measurement.message());
    }
}

#[test]
fn ringing_has_the_overshoot_and_dip_of_its_damping() {
    let (damping, per_ms) = (0.4f64, 1.6);
    let root = (1.0 - damping * damping).sqrt();
    let ring = |ms: f64| match ms {
        ..0.0 => 0.0,
        ..25.0 => {
            let decay = (-damping * per_ms * ms).exp();
            21.0 * (1.0 - decay * (root * per_ms * ms + damping.acos()).sin() / root)
        }
        _ => GOOD.at(ms),
    };
    let ratio = (-PI * damping / root).exp();
    for points in [1200, 60_000] {
        let measurement = Capture { points, ..SCREEN }.measure(ring);
        assert_eq!(measurement.worst().kind, Overshoot);
        for (kind, truth) in [(Overshoot, 21.0 * ratio), (Dip, 21.0 * ratio * ratio)] {
            let Reading { value, uncertainty } = measurement.figure(kind).reading.unwrap();
            assert!((value - truth).abs() <= uncertainty, "{kind:?}: {value} for {truth}");
        }
    }
}

#[test]
fn spikes_dropouts_and_other_pulses_fail() {
    let capture = Capture { points: 60_000, ..SCREEN };
    for (from, to, volts, kind, words) in [
        (20.0, 20.002, 3.0, Overshoot, "spikes"),
        (8.0, 8.01, -4.0, Dip, "drops out"),
        (40.0, 45.0, 21.0, Pulses, "doubled"),
        (10.0, 10.5, -21.0, Pulses, "doubled"),
        (-5.0, -4.99, 4.0, Pulses, "stray"),
        (45.0, 45.1, -4.0, Pulses, "stray"),
        (-99.0, 99.0, 5.0, Pulses, "rests at"),
    ] {
        let extra = |ms| if (from..to).contains(&ms) { volts } else { 0.0 };
        let measurement = capture.measure(|ms| GOOD.at(ms) + extra(ms));
        let figure = measurement.worst();
        assert_eq!((figure.kind, figure.outcome), (kind, Outcome::Fail), "{measurement:?}");
        assert!(figure.message.contains(words), "{}", figure.message);
    }
}

#[test]
fn a_shelf_under_20_v_at_either_end_of_the_top_fails() {
    for shelf in [0.0..12.0, 28.0..40.0] {
        let ceiling = |ms| if shelf.contains(&ms) { 19.3 } else { 21.0 };
        let measurement =
            Capture { points: 6000, ..SCREEN }.measure(|ms| GOOD.at(ms).min(ceiling(ms)));
        assert_eq!(failed(&measurement), [Dip], "{measurement:?}");
    }
}

#[test]
fn a_capture_that_cannot_tell_is_inconclusive() {
    let good = |ms| GOOD.at(ms);
    let clip = |capture: Capture, low: f64, high: f64| {
        let mut waveform = capture.of(|ms| Pulse { level: 24.0, ..GOOD }.at(ms));
        waveform.samples.iter_mut().for_each(|sample| sample.0 = sample.0.clamp(low, high));
        waveform
    };
    let mut known_range =
        Capture { noise: 0.0, step: 0.0, ..SCREEN }.of(|ms| Pulse { rc: false, ..GOOD }.at(ms));
    known_range.scope.range = Some([Volts(-5.0), Volts(21.0)]);
    let mut poor_scope = SCREEN.of(good);
    poor_scope.scope.gain_error = Percent(5.0);
    for (waveform, words) in [
        (clip(SCREEN, -5.0, 21.0), "clipped at 21 V"),
        (clip(Capture { noise: 0.05, ..SCREEN }, -5.0, 21.0), "clipped at 21 V"),
        (clip(Capture { noise: 0.0, ..SCREEN }, -5.0, 21.0), "clipped at 21 V"),
        (clip(Capture { noise: 0.01, step: 0.2, ..SCREEN }, -5.0, 21.0), "clipped at 21 V"),
        (clip(SCREEN, 1.0, 30.0), "clipped at 1 V"),
        (known_range, "clipped at 21 V"),
        (Capture { to_ms: 20.0, ..SCREEN }.of(good), "cut off"),
        (Capture { to_ms: 31.5, ..SCREEN }.of(good), "cut off"),
        (Capture { from_ms: 0.2, ..SCREEN }.of(good), "cut off"),
        (Capture { from_ms: 5.0, to_ms: 25.0, ..SCREEN }.of(good), "cut off"),
        (SCREEN.of(|ms| -GOOD.at(ms)), "inverted"),
        (SCREEN.of(|ms| -GOOD.at(ms) / 10.0), "inverted"),
        (Capture { to_ms: 20.0, ..SCREEN }.of(|ms| -GOOD.at(ms)), "inverted"),
        (Capture { from_ms: -200.0, points: 6000, ..SCREEN }.of(|ms| -GOOD.at(ms)), "inverted"),
        (Capture { points: 60, ..SCREEN }.of(good), "too coarse"),
        (Capture { points: 200, ..SCREEN }.of(good), "too coarse"),
        (Capture { step: 2.0, noise: 0.0, points: 6000, ..SCREEN }.of(good), "uncertainty"),
        (Capture { points: 3, ..SCREEN }.of(good), "only 3 samples"),
        (SCREEN.of(|ms| Pulse { level: 21.98, ..GOOD }.at(ms)), "limit of 22 V lies inside"),
        (poor_scope, "lies inside the uncertainty"),
    ] {
        let measurement = measure(&waveform, &Limits::BQ27X10);
        assert_eq!(measurement.outcome(), Outcome::Inconclusive, "{words}: {measurement:?}");
        assert!(measurement.message().contains(words), "{words}: {}", measurement.message());
    }
}

#[test]
fn no_pulse_fails() {
    for noise in [0.0, 0.08, 1.0] {
        let measurement = Capture { noise, ..SCREEN }.measure(|_| 0.0);
        assert_eq!(failed(&measurement), [Pulses]);
        assert!(measurement.message().contains("no pulse"));
    }
}

#[test]
fn a_line_that_rests_at_the_programming_voltage_fails() {
    let measurement = SCREEN.measure(|ms| 21.0 - GOOD.at(ms));
    assert_eq!(failed(&measurement), [Pulses]);
    assert!(measurement.message().contains("inverted"), "{}", measurement.message());
}

#[test]
fn no_jumble_of_levels_panics_or_passes() {
    for seed in 0..3000 {
        let mut random = Random::new(seed);
        let mut level = 0.0;
        let sample = |_| {
            if random.between(0.0, 1.0) < 0.2 {
                level = random.between(-10.0, 30.0).round();
            }
            Volts(level)
        };
        let samples = (0..seed % 60).map(sample).collect();
        let waveform = Waveform::new(Seconds::ZERO, Seconds(1e-4), samples);
        assert_ne!(measure(&waveform, &Limits::BQ27X10).outcome(), Outcome::Pass);
    }
}
