//! The expected trips are those of "Limits and the interlock" in `docs/safety.md`.

use gaugerig_models::units::{Percent, Volts};

use super::*;

fn limits() -> Limits {
    Limits {
        voltage: Volts(2.5)..=Volts(4.25),
        charge: Amps(1.0),
        discharge: Amps(3.0),
        temperature: Some(Celsius(0.0)..=Celsius(45.0)),
    }
}

/// At its limit, the charger is good to 5 mA and the load to 20 mA.
fn bench() -> Uncertainty {
    let mut bench = Uncertainty::default();
    (bench.charge_current.offset, bench.discharge_current.offset) = (Amps(0.005), Amps(0.005));
    bench.discharge_current.gain = Percent(0.5);
    bench
}

fn interlock() -> Interlock {
    Interlock::new(&limits(), &bench())
}

fn sample(at: f64, volts: f64, amps: f64, celsius: f64) -> Sample {
    Sample {
        at: Seconds(at),
        voltage: Some(Volts(volts)),
        current: Some(Amps(amps)),
        ambient: Some(Celsius(celsius)),
        ..Sample::default()
    }
}

#[test]
fn trips_on_the_first_sample_past_any_limit() {
    let trip =
        |volts, amps, celsius| interlock().check(&sample(1.0, volts, amps, celsius), None, None);
    assert_eq!(trip(4.25, 1.0, 45.0), None);
    assert_eq!(trip(2.5, -3.0, 0.0), None);
    for (tripped, cause) in [
        (trip(4.251, 0.0, 25.0), "voltage is 4.251 V, over"),
        (trip(2.499, 0.0, 25.0), "voltage is 2.499 V, under"),
        (trip(2.4999, 0.0, 25.0), "voltage is just under the limit of 2.5 V"),
        (trip(f64::NAN, 0.0, 25.0), "voltage is NaN"),
        (trip(3.7, 1.02, 25.0), "charge current is 1.02 A"),
        (trip(3.7, -3.05, 25.0), "discharge current is 3.05 A"),
        (trip(3.7, 0.0, 45.1), "45.1 °C, over"),
        (trip(3.7, 0.0, -0.1), "-0.1 °C, under"),
    ] {
        assert!(tripped.as_ref().is_some_and(|it| it.contains(cause)), "{tripped:?}: {cause}");
    }
}

#[test]
fn the_gauges_temperature_counts_only_without_the_benchs() {
    let mut sample = sample(1.0, 3.7, 0.0, 25.0);
    assert_eq!(interlock().check(&sample, Some(Celsius(80.0)), None), None);
    sample.ambient = None;
    assert!(interlock().check(&sample, Some(Celsius(80.0)), None).is_some());
}

#[test]
fn rides_out_a_few_lost_readings_and_trips_on_silence() {
    let blanks: [fn(&mut Sample); 3] =
        [|it| it.voltage = None, |it| it.current = None, |it| it.ambient = None];
    for blank in blanks {
        let mut interlock = interlock();
        let first_trip = (1..20).find(|second| {
            let mut sample = sample(f64::from(*second), 3.7, 0.0, 25.0);
            if *second != 4 {
                blank(&mut sample);
            }
            interlock.check(&sample, None, None).is_some()
        });
        assert_eq!(first_trip, Some(9));
    }
}

#[test]
fn a_current_may_pass_its_limit_by_twice_its_own_instruments_uncertainty() {
    let trips = |amps| interlock().check(&sample(1.0, 3.7, amps, 25.0), None, None).is_some();
    assert_eq!([1.009, 1.011, -3.039, -3.041].map(trips), [false, true, false, true]);

    let mut exact = Interlock::new(&limits(), &Uncertainty::default());
    let trips = |amps| exact.check(&sample(1.0, 3.7, amps, 25.0), None, None).is_some();
    assert_eq!([1.0, 1.001, -3.0, -3.001].map(trips), [false, true, false, true]);
}

#[test]
fn the_probe_and_the_air_both_count() {
    for (probe, air, cause) in [(46.0, 25.0, "the cell's"), (25.0, 46.0, "the chamber's")] {
        let sample = Sample { temperature: Some(Celsius(probe)), ..sample(1.0, 3.7, 0.0, air) };
        assert!(interlock().check(&sample, None, None).unwrap().starts_with(cause));
    }
}

#[test]
fn a_limit_trips_even_on_a_sample_that_lacks_another_reading() {
    let mut interlock = interlock();
    assert_eq!(interlock.check(&Sample::default(), None, None), None);
    assert!(!interlock.is_whole());
    let hot = Sample { voltage: None, current: None, ..sample(1.0, 3.7, 0.0, 60.0) };
    assert!(interlock.check(&hot, None, None).unwrap().contains("60 °C, over"));
    assert!(interlock.is_whole(), "a trip must not be taken for a lost link, which is waited out");
}

/// When it trips, and why, if every sample at these `times` comes with a failure.
fn first_silence(mut interlock: Interlock, times: &[f64]) -> Option<(f64, String)> {
    times.iter().find_map(|at| {
        Some((*at, interlock.check(&sample(*at, 3.7, 0.0, 25.0), None, Some("no answer"))?))
    })
}

#[test]
fn silence_takes_three_samples_and_more_than_4_s() {
    let slow = first_silence(interlock(), &[10.0, 20.0, 30.0, 40.0]);
    assert_eq!(slow, Some((30.0, "readings stopped 30 s ago: no answer".into())));
    let fast = first_silence(interlock(), &[1.0, 2.0, 3.0, 4.0, 4.5, 5.0]);
    assert_eq!(fast.unwrap().0, 4.5);
}

#[test]
fn a_resumed_run_counts_silence_from_its_own_start() {
    let mut resumed = interlock();
    resumed.start_at(Seconds(1000.0));
    let times = [1001.0, 1002.0, 1003.0, 1004.0, 1005.0];
    assert_eq!(first_silence(resumed, &times).unwrap().0, 1005.0);
}

#[test]
fn a_temperature_is_missed_only_where_it_has_limits() {
    let none = Sample { ambient: None, ..sample(1.0, 3.7, 0.0, 25.0) };
    let is_whole = |mut interlock: Interlock, gauge| {
        assert_eq!(interlock.check(&none, gauge, None), None);
        interlock.is_whole()
    };
    assert!(!is_whole(interlock(), None));
    assert!(is_whole(interlock(), Some(Celsius(25.0))));
    assert!(is_whole(Interlock::new(&Limits { temperature: None, ..limits() }, &bench()), None));
}
