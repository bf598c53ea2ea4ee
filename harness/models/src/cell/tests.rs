//! The cell against closed-form answers, and the fit against a cell whose figures are known.

use super::fit::{FitError, Reading, Recording, fit};
use super::*;
use crate::units::{AmpHours, Amps, Celsius, Percent, Seconds, Volts};

const ROOM: Celsius = Celsius(25.0);

/// 2 Ah, 50 mΩ, and 20 mΩ more after a lag of 100 s. From 20 to 80 % it gains 10 mV a percent.
fn plain() -> CellProfile {
    CellProfile {
        format: 1,
        name: "plain".into(),
        credit: String::new(),
        assumptions: Vec::new(),
        nominal_capacity_ah: 2.0,
        capacity_ah: 2.0,
        soc_percent: vec![0.0, 10.0, 20.0, 80.0, 100.0],
        ocv_v: vec![2.9, 3.25, 3.4, 4.0, 4.15],
        hysteresis_v: vec![0.0; 5],
        hysteresis_swing_percent: 2.0,
        resistance: Resistance { activation_k: 2000.0, ohm: vec![0.05; 5] },
        relaxation: vec![Relaxation {
            time_constant_s: 100.0,
            activation_k: 2000.0,
            knee_a: 1e9,
            ohm: vec![0.02; 5],
        }],
        diffusion: Vec::new(),
        thermal: Thermal { time_constant_s: 300.0, rise_k_per_w: 0.0 },
        ageing: Ageing {
            capacity_loss_percent_per_cycle: 0.0,
            resistance_rise_percent_per_cycle: 0.0,
        },
    }
}

fn cell(profile: &CellProfile, soc: f64, temperature: Celsius) -> Cell {
    Cell::new(profile, PackShape::single(profile), Percent(soc), temperature)
}

#[track_caller]
fn near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance}");
}

#[test]
fn a_pulse_follows_the_circuit_whatever_the_step() {
    for steps in [1, 7, 100_000] {
        let mut cell = cell(&plain(), 70.0, ROOM);
        near(cell.voltage(Amps(-2.0)).0, 3.9 - 0.1, 1e-9);
        (0..steps).for_each(|_| cell.advance(Seconds(360.0 / f64::from(steps)), Amps(-2.0), ROOM));
        near(cell.state_of_charge().0, 60.0, 1e-6);
        let lag = 0.04 * (1.0 - (-3.6_f64).exp());
        near(cell.voltage(Amps(-2.0)).0, 3.8 - 0.1 - lag, 1e-6);
        cell.advance(Seconds(100.0), Amps::ZERO, ROOM);
        near(cell.voltage(Amps::ZERO).0, 3.8 - lag / std::f64::consts::E, 1e-6);
    }
}

#[test]
fn resistance_follows_arrhenius() {
    // exp(2000 × (1/273.15 − 1/298.15)) = 1.8477
    near(cell(&plain(), 50.0, Celsius(0.0)).thevenin().1.0, 0.05 * 1.8477, 1e-5);
}

#[test]
fn diffusion_and_hysteresis_shift_the_voltage() {
    let lag =
        Diffusion { time_constant_s: 10.0, activation_k: 0.0, knee_a: 0.5, percent_per_a: 4.0 };
    let profile = CellProfile { diffusion: vec![lag], hysteresis_v: vec![0.015; 5], ..plain() };
    for (start, sign) in [(80.0, -1.0), (20.0, 1.0)] {
        let mut cell = cell(&profile, start, ROOM);
        cell.advance(Seconds(1440.0), Amps(1.5 * sign), ROOM);
        // The surface leads by 1.5 A × 4 %/A / √(1 + 3) = 3 %.
        near(cell.voltage(Amps::ZERO).0, 3.7 + sign * (0.03 + 0.03 + 0.015), 1e-5);
        cell.advance(Seconds::DAY, Amps::ZERO, ROOM);
        near(cell.voltage(Amps::ZERO).0, 3.7 + sign * 0.015, 1e-5);
    }
}

#[test]
fn losses_warm_the_cell() {
    let mut profile = plain();
    (profile.resistance.activation_k, profile.relaxation[0].activation_k) = (0.0, 0.0);
    profile.thermal.rise_k_per_w = 10.0;
    let mut cell = cell(&profile, 100.0, ROOM);
    cell.advance(Seconds(3000.0), Amps(-2.0), ROOM);
    near(cell.temperature().0, 25.0 + 2.0 * 2.0 * 0.07 * 10.0, 0.01);
}

#[test]
fn a_pack_of_any_size_behaves_alike_at_the_same_c_rate() {
    let profile = warm();
    let shape = PackShape { capacity: AmpHours(0.5), series: 3, parallel: 2 };
    let mut pack = Cell::new(&profile, shape, Percent(90.0), ROOM);
    let mut one = cell(&profile, 90.0, ROOM);
    pack.advance(Seconds(1000.0), Amps(-0.5), ROOM);
    one.advance(Seconds(1000.0), Amps(-2.0), ROOM);
    near(pack.voltage(Amps(-0.5)).0, 3.0 * one.voltage(Amps(-2.0)).0, 1e-9);
    near(pack.temperature().0, one.temperature().0, 1e-9);
    near(pack.capacity().0, 0.5, 1e-9);
}

#[test]
fn use_and_decree_both_age_the_cell() {
    let mut profile = plain();
    profile.ageing =
        Ageing { capacity_loss_percent_per_cycle: 0.1, resistance_rise_percent_per_cycle: 0.2 };
    let mut cell = cell(&profile, 100.0, ROOM);
    cell.advance(Seconds::HOUR, Amps(-2.0), ROOM);
    cell.advance(Seconds::HOUR, Amps(2.0), ROOM);
    near(cell.capacity().0, 1.998, 1e-5);
    cell.age(Percent(20.0), Percent(50.0));
    near(cell.capacity().0, 1.998 * 0.8, 1e-5);
    near(cell.thevenin().1.0, 0.05 * 1.002 * 1.5, 1e-6);
}

#[test]
fn abuse_takes_the_voltage_past_any_limit() {
    assert!(cell(&plain(), -10.0, ROOM).voltage(Amps::ZERO) < Volts(2.0));
    assert!(cell(&plain(), 115.0, ROOM).voltage(Amps::ZERO) > Volts(4.5));
    let mut flat = cell(&warm(), 0.0, ROOM);
    flat.advance(Seconds::DAY, Amps(-5.0), ROOM);
    assert_eq!(flat.voltage(Amps(-5.0)), Volts::ZERO);
}

#[test]
fn a_bad_profile_is_refused_by_key() {
    let refusal = |spoil: fn(&mut CellProfile)| {
        let mut profile = plain();
        spoil(&mut profile);
        profile.validate().unwrap_err()
    };
    assert_eq!(plain().validate(), Ok(()));
    assert!(refusal(|p| p.format = 2).contains("`format` is 2"));
    assert!(refusal(|p| p.soc_percent.clear()).contains("`soc_percent` must rise"));
    assert!(refusal(|p| p.ocv_v.swap(1, 2)).contains("`ocv_v` must rise"));
    assert!(refusal(|p| p.relaxation[0].ohm.truncate(3)).contains("has 3 values"));
    assert!(refusal(|p| p.capacity_ah = f64::NAN).contains("`capacity_ah`"));
}

fn warm() -> CellProfile {
    let thermal = Thermal { time_constant_s: 300.0, rise_k_per_w: 20.0 };
    CellProfile { thermal, hysteresis_v: vec![0.01; 5], ..plain() }
}

/// A whole cycle, with rests halfway: without them hysteresis passes for slow relaxation.
fn record(profile: &CellProfile, amps: f64, air: Celsius) -> Recording {
    let mut cell = cell(profile, 100.0, air);
    let (mut at, mut readings) = (Seconds::ZERO, Vec::new());
    let (discharge, charge, rest) = ((-amps, 3600.0 / amps), (1.0, 3600.0), (0.0, 10_000.0));
    for (amps, time) in [(0.0, 60.0), discharge, rest, discharge, rest, charge, rest, charge, rest]
    {
        let current = Amps(amps);
        for n in 0..=200 {
            let step = Seconds(if n == 0 { 0.001 } else { time / 200.0 });
            cell.advance(step, current, air);
            at += step;
            let (voltage, temperature) = (cell.voltage(current), Some(cell.temperature()));
            readings.push(Reading { at, voltage, current, temperature, ambient: None });
        }
    }
    Recording { name: format!("{amps} A"), readings }
}

#[test]
fn the_fit_recovers_a_known_cell() {
    let truth = warm();
    let runs = [(0.4, 25.0), (2.0, 25.0), (2.0, 0.0)];
    let recordings = runs.map(|(amps, air)| record(&truth, amps, Celsius(air)));
    let found = fit(&recordings, &[], None).unwrap().profile;
    near(found.capacity_ah, 2.0, 0.002);
    near(found.open_circuit_voltage(Percent(50.0)).0, 3.7, 0.003);
    near(found.hysteresis_v[found.hysteresis_v.len() / 2], 0.01, 0.003);
    near(found.thermal.rise_k_per_w, 20.0, 1.0);
    near(found.thermal.time_constant_s, 300.0, 30.0);
    assert_eq!(found.assumptions, ["Ageing is assumed, not fitted."]);
    // At a rate and a temperature that the fit never saw.
    let air = Celsius(10.0);
    let [mut found, mut truth] = [&found, &truth].map(|profile| cell(profile, 100.0, air));
    // Down to 15 %. At 10 %, the knee of this cell, the fit is 8 mV low.
    for _ in 0..17 {
        found.advance(Seconds(300.0), Amps(-1.2), air);
        truth.advance(Seconds(300.0), Amps(-1.2), air);
        near(found.voltage(Amps(-1.2)).0, truth.voltage(Amps(-1.2)).0, 0.005);
    }
}

#[test]
fn the_fit_refuses_what_cannot_describe_a_cell() {
    let whole = record(&plain(), 2.0, ROOM);
    let refusal = |recording: &Recording, nominal| {
        fit(std::slice::from_ref(recording), &[], nominal).unwrap_err()
    };
    assert!(matches!(refusal(&whole, Some(AmpHours(20.0))), FitError::WrongCapacity(..)));
    let mut reversed = whole.clone();
    reversed.readings.iter_mut().for_each(|reading| reading.current = -reading.current);
    assert_eq!(refusal(&reversed, None), FitError::ReversedCurrent);
    let mut pulse = whole;
    pulse.readings.truncate(205);
    assert_eq!(refusal(&pulse, None), FitError::NoWholeDischarge);
}
