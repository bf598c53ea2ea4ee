//! Does the gauge measure right? The puppet is good to 20 mV, to 2 % + 10 mA, and, assumed, to 2 K.

use gaugerig_models::units::Kelvins;

use super::Verdict::{Fail, Inconclusive, Pass};
use super::*;

fn on_bench(change: impl FnOnce(&mut Uncertainty)) -> Recording {
    let mut header = header(&[]);
    change(header.uncertainty.as_mut().unwrap());
    Recording::new(&header, Role::Follows)
}

fn perfect_bench() -> Recording {
    on_bench(|_| {})
}

#[test]
fn error_limit_and_uncertainty_give_the_verdict() {
    for (error_mv, uncertainty_mv, verdict) in [
        (15.0, 4.0, Some(Pass)),
        (17.0, 4.0, Some(Inconclusive)),
        (23.0, 4.0, Some(Inconclusive)),
        (25.0, 4.0, Some(Fail)),
        (20.0, 9.0, Some(Inconclusive)),
        (20.0, 11.0, None),
        (8.0, 11.0, Some(Pass)),
        (32.0, 11.0, Some(Fail)),
    ] {
        for sign in [1.0, -1.0] {
            let recording = on_bench(|it| it.voltage.offset = Volts::from_milli(uncertainty_mv));
            let result = recording.reads(VOLT, 3.7 + sign * error_mv / 1000.0).until(31).finish();
            assert_eq!(result.verdict_of("voltage"), verdict, "{error_mv} ± {uncertainty_mv}");
            let excuse = "voltage: the bench's uncertainty was over half the limit";
            assert_eq!(result.left_out(excuse), verdict.is_none());
        }
    }
}

#[test]
fn an_assumed_limit_fails_only_an_error_of_twice_its_size() {
    for (error, uncertainty, verdict) in [
        (1.5, 0.5, Some(Pass)),
        (2.0, 1.0, Some(Inconclusive)),
        (4.5, 0.5, Some(Inconclusive)),
        (4.75, 0.5, Some(Fail)),
        (3.5, 1.5, None),
        (3.75, 1.5, Some(Inconclusive)),
    ] {
        let recording = on_bench(|it| it.temperature = Kelvins(uncertainty));
        let result = recording.reads(TEMP, 25.0 + error).until(601).finish();
        assert_eq!(result.verdict_of("temperature"), verdict, "{error} ± {uncertainty}");
    }
}

#[test]
fn the_currents_limit_is_gain_and_sense_tolerance_and_offset() {
    for amps in [2.0, -2.0] {
        let off_by = |error: f64| {
            perfect_bench().cell(3.7, amps).reads(AMPS, amps + error).until(31).finish()
        };
        assert_eq!(off_by(0.049).verdict_of("current"), Some(Pass));
        let result = off_by(-0.051);
        let check = result.the_check("current");
        assert_eq!((check.verdict, check.at.0, figures(check)), (Fail, 15.0, [51.0, 50.0, 0.0]));
        assert!(check.message.contains("51 mA apart, where the limit is 50 mA"), "{check:?}");
        let rule = "the gauge measures current within 1 % + 1 % for the sense resistor + 10 mA";
        assert_eq!(check.rule.as_deref(), Some(rule));
    }
}

#[test]
fn a_charge_has_the_chargers_uncertainty_and_a_discharge_the_loads() {
    let uncertainty = |amps| {
        let recording = on_bench(|it| {
            (it.charge_current.offset, it.discharge_current.offset) = (Amps(0.003), Amps(0.007));
        });
        figures(recording.cell(3.7, amps).until(31).finish().the_check("current"))[2]
    };
    assert_eq!([uncertainty(1.0), uncertainty(-1.0)], [3.0, 7.0]);
}

#[test]
fn under_load_the_drop_across_the_sense_resistor_and_the_wiring_is_uncertainty() {
    let recording = on_bench(|it| it.voltage.offset = Volts(0.002));
    let result = recording.cell(3.7, -0.1).until(31).finish();
    assert_eq!(figures(result.the_check("voltage")), [0.0, 20.0, 2.0 + 1.0 + 5.0]);
}

#[test]
fn no_current_is_judged_at_rest() {
    let result = perfect_bench().reads(AMPS, 0.5).until(100).finish();
    assert_eq!(result.verdict_of("current"), None);
    assert!(result.left_out("current: it needs 30 s of steady charge or discharge"));
}

#[test]
fn a_mean_needs_15_s_after_15_steady_ones_and_three_samples_in_each() {
    let judged = |recording: Recording| recording.finish().verdict_of("voltage").is_some();
    assert!(!judged(perfect_bench().until(30)));
    assert!(judged(perfect_bench().until(31)));
    assert!(judged(perfect_bench().every(5.0).until(31)));
    assert!(!judged(perfect_bench().every(7.5).until(300)));
    assert!(judged(perfect_bench().until(20).skip_to(44).until(45)));
    assert!(!judged(perfect_bench().until(15).skip_to(30).until(46)), "the hole is not steady");
    assert!(judged(perfect_bench().until(15).skip_to(29).until(45)));
}

#[test]
fn what_moved_by_more_than_its_limit_is_not_judged_and_a_third_of_less_is_uncertainty() {
    let stepped = |volts, amps| {
        let recording = on_bench(|it| it.discharge_current.offset = Amps(0.005));
        recording.cell(3.7, amps).until(15).cell(volts, -1.0).until(31).finish()
    };
    assert_eq!(figures(stepped(3.7, -1.033).the_check("current")), [0.0, 30.0, 5.0 + 11.0]);
    assert_eq!(stepped(3.7, -1.036).verdict_of("current"), None);

    let at_rest = |volts| perfect_bench().until(15).cell(volts, 0.0).until(31).finish();
    assert_eq!(figures(at_rest(3.718).the_check("voltage")), [0.0, 20.0, 6.0]);
    assert_eq!(at_rest(3.721).verdict_of("voltage"), None);
}

#[test]
fn no_current_is_steady_across_the_start_of_a_step_or_during_pulses() {
    let wrong = || perfect_bench().cell(3.7, -1.0).reads(AMPS, -0.5).until(20);
    assert_eq!(wrong().step(false).until(46).finish().verdict_of("current"), None);
    assert_eq!(wrong().step(false).until(61).finish().troubles(), [("current", Fail, 45.0)]);
    let pulsed = || wrong().step(true).until(300);
    assert_eq!(pulsed().finish().verdict_of("current"), None);
    assert_eq!(pulsed().step(false).until(331).finish().troubles(), [("current", Fail, 315.0)]);
}

#[test]
fn temperature_waits_10_min_with_a_probe_and_30_min_in_air() {
    let first = |recording: Recording| recording.until(3000).finish().the_check("temperature").at.0;
    // A check is dated from the start of its 15 s.
    assert_eq!(first(perfect_bench()), 585.0);
    assert_eq!(first(perfect_bench().with(|it| it.ambient = it.temperature.take())), 1785.0);
    assert_eq!(first(perfect_bench().until(300).warmed_to(26.0)), 585.0);
    assert_eq!(first(perfect_bench().until(300).warmed_to(26.1)), 885.0);
    assert_eq!(first(perfect_bench().cell(3.7, 0.1).until(300).cell(3.7, 0.0)), 885.0);
    assert_eq!(first(perfect_bench().until(300).skip_to(600)), 1185.0);
}

#[test]
fn the_worst_error_is_the_one_that_uses_most_of_its_limit() {
    let load = |recording: Recording, amps: f64, error: f64, until| {
        recording.cell(3.7, amps).reads(AMPS, amps + error).until(until)
    };
    let recording = load(perfect_bench(), -2.0, 0.020, 60);
    let recording = load(recording, -0.5, 0.015, 120);
    let result = load(recording, -2.0, 0.030, 181).finish();
    let check = result.the_check("current");
    assert_eq!(figures(check), [15.0, 20.0, 0.0]);
    assert_eq!(check.message, "AMPS at worst 15 mA off the bench (limit 20 mA)");
}

#[test]
fn a_temperatures_error_is_in_kelvins() {
    let result = perfect_bench().reads(TEMP, 30.0).until(601).finish();
    let message = &result.the_check("temperature").message;
    assert!(message.starts_with("TEMP: gauge 30 °C against bench 25 °C; 5 K apart"), "{message}");
}

#[test]
fn nothing_from_before_a_resumption_counts_as_steady() {
    let wrong = perfect_bench().reads(VOLT, 3.8).until(20);
    let result = wrong.resumed(3.0, true).skip_to(22).until(100).finish();
    assert_eq!(result.troubles(), [("resumed", Inconclusive, 19.0), ("voltage", Fail, 37.0)]);
}

#[test]
fn without_a_bench_the_result_says_that_no_measurement_was_judged() {
    let header = Header { uncertainty: None, ..header(&[]) };
    let result = Recording::new(&header, Role::Follows).reads(VOLT, 3.0).until(100).finish();
    assert_eq!(result.verdict_of("voltage"), None);
    assert!(result.left_out("no bench readings"));
}
