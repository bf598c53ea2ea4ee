//! Discharges are made here from the equation as TI's note prints it, apart from the model's code.

use super::*;
use crate::units::{AmpHours, Seconds};

/// EMF, C0, C1, R0, R1, T0, TC.
type Known = [f64; 7];

const SETS: [Known; 5] = [
    // The note's typical values, and its three-cell example.
    [4000.0, 420.0, 0.0, 4000.0, 400.0, 3500.0, 4.0],
    [12000.0, 420.0, 3.0, 3932.0, 1500.0, 2307.0, 7.0],
    // The bq27220's defaults.
    [3743.0, 149.0, 0.0, 867.0, 316.0, 4030.0, 9.0],
    [3900.0, 1100.0, 20.0, 6000.0, 0.0, 5100.0, 1.0],
    [3600.0, 250.0, 9.0, 1200.0, 1900.0, 2600.0, 11.0],
];
const GRID: [(f64, f64); 6] =
    [(100.0, 25.0), (500.0, 25.0), (100.0, 45.0), (500.0, 45.0), (100.0, 0.0), (500.0, 0.0)];

fn manual([emf, c0, c1, r0, r1, t0, tc]: Known, percent: f64, load: f64, celsius: f64) -> f64 {
    let cact = 256.0 / (2.56 * percent + c1).clamp(1.0, 128.0) - 1.0;
    let c = 64.0 * cact;
    let log = (3359.0 + 929.0 * c / 256.0 - 422_314.0 / c) / (4096.0 + 367.0 * c / 256.0);
    let log = (256.0 * log).floor() / 256.0;
    let kelvins = celsius + 273.15;
    let adjusted = kelvins - (tc * (296.0 - kelvins)).clamp(0.0, kelvins);
    emf * (1.0 - c0 * 10.0 * kelvins * log / (256.0 * 65536.0))
        - load * r0 / 4096.0
            * (1.0 + r1 * cact / 16384.0)
            * (1.0 - t0 * 10.0 * adjusted / (256.0 * 65536.0))
}

/// Of 1 Ah, with the voltage in mV for each percent left.
fn discharge(load: f64, celsius: f64, voltage: impl Fn(f64) -> f64) -> Discharge {
    let point = |step: u32| {
        let (passed, load) = (AmpHours(f64::from(step) / 1000.0), Amps::from_milli(load));
        Point {
            at: passed / load,
            voltage: Volts::from_milli(voltage(100.0 - f64::from(step) / 10.0)),
            current: -load,
            temperature: Some(Celsius(celsius)),
            passed,
        }
    };
    Discharge { points: (0..=1000).map(point).collect() }
}

fn made(known: Known, conditions: &[(f64, f64)]) -> Vec<Discharge> {
    let one = |&(load, celsius): &(f64, f64)| {
        discharge(load, celsius, |left| manual(known, left, load, celsius).round())
    };
    conditions.iter().map(one).collect()
}

fn target() -> Target {
    Target::bq2063(Percent(7.0))
}

fn as_known(it: Coefficients) -> Known {
    [it.emf, it.c0, it.c1.into(), it.r0, it.r1, it.t0, it.tc.into()].map(f64::from)
}

/// In mV, over the three thresholds.
fn worst_miss(known: Known, found: Coefficients, conditions: &[(f64, f64)]) -> f64 {
    let misses = conditions.iter().flat_map(|&(load, celsius)| {
        Edv::FALLING.map(|edv| {
            let threshold = |set| manual(set, target().share(edv).0, load, celsius);
            (threshold(known) - threshold(as_known(found))).abs()
        })
    });
    misses.fold(0.0, f64::max)
}

#[test]
fn known_coefficients_give_their_thresholds_back_within_5_mv() {
    let unseen = [(300.0, 10.0), (200.0, 35.0), (500.0, 20.0)];
    for known in SETS {
        let fit = fit(&made(known, &GRID), target());
        let miss = worst_miss(known, fit.coefficients, &[&GRID[..], &unseen].concat());
        assert!(
            miss <= 5.0 && fit.gap.is_none() && !fit.tc_is_least,
            "{miss} mV: {known:?} gave {fit:?}"
        );
    }
}

/// At 0 °C, a TC of 12 already takes Tadj to T.
#[test]
fn a_tc_that_is_at_its_limit_in_the_cold_needs_a_cool_discharge_too() {
    let mut known = SETS[4];
    known[6] = 14.0;
    let cold = fit(&made(known, &GRID), target());
    assert!(cold.tc_is_least && worst_miss(known, cold.coefficients, &GRID) <= 5.0, "{cold:?}");
    let cool = fit(&made(known, &[&GRID[..], &[(500.0, 12.0)]].concat()), target());
    assert_eq!((cool.coefficients.tc, cool.tc_is_least), (14, false));
}

#[test]
fn the_baseline_is_exact_on_the_data_that_the_note_asks_for() {
    let known = SETS[0];
    let no_load = [(0.01, 25.0), (500.0, 25.0), (500.0, 45.0), (500.0, 0.0)];
    let baseline = fit(&made(known, &no_load), target()).baseline;
    let errors = made(known, &GRID)
        .into_iter()
        .map(|discharge| target().crossing(&baseline, Edv::Two, &discharge).error.0.abs());
    assert!(errors.fold(0.0, f64::max) < 0.2, "{baseline:?}");
    assert_eq!((baseline.c1, baseline.tc), (0, 4));
}

#[test]
fn what_the_discharges_cannot_tell_is_named_and_left_at_zero() {
    for (picks, gap) in [
        (&[1, 3, 5][..], Gap::OneRate),
        (&[0, 1], Gap::OneTemperature),
        (&[0, 5], Gap::RateGoesWithTemperature),
        (&[0, 1, 2, 3], Gap::NoCold),
        (&[0, 1, 4, 5], Gap::NoBend),
    ] {
        let conditions: Vec<_> = picks.iter().map(|index| GRID[*index]).collect();
        let fit = fit(&made(SETS[0], &conditions), target());
        assert_eq!(fit.gap, Some(gap));
        let names = ["EMF", "C0", "C1", "R0", "R1", "T0", "TC"];
        for found in [fit.coefficients, fit.baseline] {
            for (name, value) in names.iter().zip(as_known(found)) {
                assert!(value == 0.0 || !gap.coefficients().contains(name), "{name} in {fit:?}");
            }
        }
        if matches!(gap, Gap::OneTemperature | Gap::NoCold) {
            assert!(worst_miss(SETS[0], fit.coefficients, &conditions) <= 5.0, "{fit:?}");
        }
    }
}

#[test]
fn a_cell_that_asks_for_more_than_a_register_holds_gets_the_best_within_it() {
    let known = [4000.0, 420.0, 6.0, 40000.0, 0.0, 5000.0, 0.0];
    let light = GRID.map(|(load, celsius)| (load / 2.0, celsius));
    let discharges = made(known, &light);
    let wide = fit(&discharges, Target { most_r0: u16::MAX, ..target() }).coefficients;
    assert!(wide.r0 > 16000 && worst_miss(known, wide, &light) <= 5.0, "{wide:?}");
    let narrow = fit(&discharges, target()).coefficients;
    let cut = Coefficients { r0: 16000, ..wide };
    assert!(narrow.r0 <= 16000);
    assert!(worst_miss(known, narrow, &light) < worst_miss(known, cut, &light) / 2.0, "{narrow:?}");
}

#[test]
fn an_early_threshold_has_a_negative_error_and_a_late_one_is_extrapolated() {
    // 10 mV a point, down to 3 V.
    let line = discharge(500.0, 25.0, |left| 3000.0 + 10.0 * left);
    let target = Target::bq34210(Percent(7.0));
    let at = |emf| target.crossing(&Coefficients { emf, ..Default::default() }, Edv::Two, &line);
    assert!((at(3100).error.0 + 3.0).abs() < 1e-6 && !at(3100).extrapolated);
    assert!((at(2980).error.0 - 9.0).abs() < 1e-6 && at(2980).extrapolated);
}

#[test]
fn the_voltage_table_takes_the_load_out_or_reads_the_rests() {
    let rested = |left: f64| 3200.0 + 10.0 * left;
    let loaded = |load: f64| discharge(load, 25.0, |left| rested(left) - 0.2 * load);
    let mut stepped = loaded(200.0);
    for (count, index) in (1..20).rev().map(|step| (step, step * 50)) {
        let last = stepped.points[index];
        let rest = Point {
            at: last.at + Seconds::HOUR,
            voltage: Volts::from_milli(rested(100.0 - 5.0 * count as f64)),
            current: Amps::ZERO,
            ..last
        };
        stepped.points[index + 1..].iter_mut().for_each(|point| point.at += Seconds::HOUR);
        stepped.points.insert(index + 1, rest);
    }
    assert!(Rested::of(&[loaded(100.0)]).is_none());
    for (discharges, by) in
        [(vec![loaded(500.0), loaded(100.0)], RestedBy::TwoRates), (vec![stepped], RestedBy::Rests)]
    {
        let table = Rested::of(&discharges).unwrap();
        assert_eq!(table.by, by);
        for (tenth, voltage) in table.voltages.iter().enumerate() {
            assert!(
                (voltage.milli() - rested(100.0 - 10.0 * tenth as f64)).abs() <= 1.01,
                "{table:?}"
            );
        }
    }
}
