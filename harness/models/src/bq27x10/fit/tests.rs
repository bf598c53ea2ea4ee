use super::*;
use crate::bq27x10::coefficients::{ILMD, SEDVF};
use crate::units::{Ohms, Seconds};

/// ILMD 40 with this resistor is the report's 1850 mAh.
fn base() -> Coefficients {
    let mut base = Coefficients { bytes: [0; 10], sense: Ohms(3.57e-6 * 256.0 * 40.0 / 1.85) };
    base.set_field(ILMD, 40);
    base.set_field(SEDVF, 0x77);
    base
}

/// A curve of figure, through the two points that the report reads from it.
fn curve(rate: f64, celsius: f64, milliamp_hours: f64, edv1_millivolts: f64) -> Discharge {
    let current = Amps(-1.85 * rate);
    let point = |(passed, millivolts): (f64, f64)| Point {
        at: Seconds::HOUR * (passed / -current.milli()),
        voltage: Volts::from_milli(millivolts),
        current,
        temperature: Some(Celsius(celsius)),
        passed: AmpHours::from_milli(passed),
    };
    let edv1 = milliamp_hours - 1850.0 / 16.0;
    let knee = (edv1 - 200.0, edv1_millivolts + 150.0);
    let points = [(0.0, 4100.0), knee, (edv1, edv1_millivolts), (milliamp_hours, 3000.0)];
    Discharge { points: points.map(point).into() }
}

fn figure_a1() -> Vec<Discharge> {
    vec![
        curve(0.2, 20.0, 1925.0, 3560.0),
        curve(1.0, 20.0, 1895.0, 3345.0),
        curve(2.0, 20.0, 1810.0, 3150.0),
    ]
}

fn figure_a2() -> Vec<Discharge> {
    vec![
        curve(1.0, 0.0, 1780.0, 3200.0),
        curve(1.0, -10.0, 1650.0, 3120.0),
        curve(1.0, 45.0, 1940.0, 3450.0),
    ]
}

#[test]
fn appendix_a_is_reproduced() {
    let discharges = [figure_a1(), figure_a2()].concat();
    let fit = fit(&discharges, base(), Some(6));
    let found = fit.coefficients;
    assert_eq!((found.edv1(), found.edv1_drop()), (Volts(3.608), Volts(0.24)));
    assert_eq!((found.field(EDVT), found.cold_threshold()), (6, Celsius(12.0)));
    let thresholds = discharges.iter().map(|it| fit.score(it).threshold.milli());
    for (found, printed) in thresholds.zip([3560.0, 3368.0, 3128.0, 3233.0, 3120.5, 3368.0]) {
        assert!((found - printed).abs() < 0.01, "{found} is not {printed}");
    }
    assert_eq!(fit.uses[2..], [Use::Room, Use::Cold, Use::Cold, Use::Unused]);
    assert_eq!(fit.gaps, []);
}

#[test]
fn appendix_b_is_reproduced() {
    // COMP-2, which the report finds "much closer to all three points".
    let found = fit(&figure_a1(), base(), None).coefficients;
    assert_eq!([DCGN, DCOFF].map(|it| found.field(it)), [11, 5]);

    // Figure B-2 takes COMP-1 as given.
    let mut given = found;
    given.set_field(DCGN, 9);
    given.set_field(DCOFF, 4);
    let found = fit(&[&figure_a1()[1..2], &figure_a2()].concat(), given, Some(6)).coefficients;
    assert_eq!([DCGN, DCOFF, TCGN, TOFF].map(|it| found.field(it)), [9, 4, 5, 6]);
}

#[test]
fn known_coefficients_are_recovered() {
    let mut known = base();
    known.bytes[2..].copy_from_slice(&[0xA9, 0x08, 0, 0, 0, 0x17, 0x82, 0x43]);
    let conditions = [(0.1, 25.0), (0.6, 25.0), (1.5, 25.0), (0.3, 2.0), (0.5, 2.0), (0.5, -10.0)];
    let made = conditions.map(|(rate, celsius)| {
        let (load, temperature) = (Amps(1.85 * rate), Celsius(celsius));
        let capacity = 1900.0 - known.dcmp(load, temperature, 0).milli();
        curve(rate, celsius, capacity, known.edv1_threshold(load, temperature).milli())
    });
    assert_eq!(fit(&made, base(), None).coefficients.bytes, known.bytes);
}

#[test]
fn what_the_data_leaves_open_is_named_and_left_alone() {
    let warm = fit(&figure_a1()[..2], base(), None);
    assert_eq!(warm.gaps, [Gap::TwoRates, Gap::NoCold]);
    assert_eq!([EDVT, TCGN, TOFF].map(|it| warm.coefficients.field(it)), [0; 3]);

    let one_rate = fit(&[&figure_a1()[1..2], &figure_a2()[..1]].concat(), base(), None);
    assert_eq!(one_rate.gaps, [Gap::OneRate, Gap::OneCold, Gap::NoDrop, Gap::NoLoss]);
    assert_eq!([DEDV, DCGN, EDVT, TCGN].map(|it| one_rate.coefficients.field(it)), [0; 4]);
    assert_eq!(one_rate.coefficients.edv1(), Volts(3.344));
}
