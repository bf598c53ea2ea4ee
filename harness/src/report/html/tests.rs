use gaugerig_models::GAUGES;
use gaugerig_models::gauge::{Expected, Measured, Readings, Signal, Stage};
use gaugerig_models::units::{AmpHours, Amps, Celsius, Percent, Seconds, Volts};

use crate::bench::Uncertainty;
use crate::diff::plots::Plotter;
use crate::diff::{Check, Diff, Kind, Verdict};
use crate::recording::{Event, EventKind, Header, Sample};

/// Worse than any real run: each register of the largest gauge is compared, each signal and flag is
/// noise to seven digits, and every table is full.
#[test]
fn the_fullest_report_is_under_5_mb() {
    let description = GAUGES.iter().map(|it| it.description()).max_by_key(|it| it.registers.len());
    let description = description.unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    let mut noise = || random.f64() * 65_000.0;
    let header = Header { uncertainty: Some(Uncertainty::default()), ..Header::default() };
    let mut result = Diff::new(&header, None, Amps::ZERO).finish();
    let mut plotter = Plotter::new(Some(description), false);
    let words = "A message of the length that real ones have. ".repeat(3);
    for index in 0..7000 {
        let at = Seconds(f64::from(2_000_000_001 + index * 1001) / 1000.0);
        let (voltage, current) = (Some(Volts(noise())), Some(Amps(-noise())));
        let (temperature, ambient) = (Some(Celsius(noise())), Some(Celsius(noise())));
        let gauge = Readings(description.registers.iter().map(|_| Some(noise())).collect());
        let expected = (0..gauge.0.len()).map(Signal::register).map(|signal| Expected {
            signal,
            value: noise(),
            band: noise(),
            rule: description.rules[0],
        });
        let expected = Vec::from_iter(expected);
        let sample =
            Sample { at, voltage, current, temperature, ambient, gauge, ..Sample::default() };
        let measured = Measured { voltage, current, temperature, ..Measured::default() };
        plotter.gauge(&sample, &measured, &expected);
        plotter.sample(&sample, Some(Percent(noise())), AmpHours::ZERO);
        let step = EventKind::Step { title: words.clone(), origin: String::new(), pulsed: false };
        plotter.event(&Event { at, kind: step });
        let verdict = if index % 2 == 0 { Verdict::Pass } else { Verdict::Fail };
        result.checks.push(Check::new(
            Kind::Expect,
            &index.to_string(),
            verdict,
            at,
            words.clone(),
        ));
        result.stages.push(Stage { name: "a".into(), start: at, end: at, outcome: words.clone() });
    }
    result.plots = Some(Box::new(plotter.finish(&header, 2_007_100.0, &[], &[])));
    let page = super::render(&result, "".as_ref());
    assert!((3_500_000..5_000_000).contains(&page.len()), "{}", page.len());
    assert!(page.contains("And 3250 more"));
}
