//! How near a figure came to its limit.

use gaugerig_models::units::{Dimension, Unit};

use crate::diff::Bound::{Lower, Upper};
use crate::diff::Worst;

fn at_most(value: f64, limit: f64, unit: Unit) -> Worst {
    Worst::new(value, Upper, limit, 0.0, unit)
}

#[test]
fn a_margin_is_negative_past_the_limit_and_has_a_share_unless_that_is_zero_or_in_celsius() {
    for (worst, margin, share) in [
        (at_most(15.0, 20.0, Unit::VOLT), 5.0, Some(25.0)),
        (at_most(-15.0, -20.0, Unit::VOLT), -5.0, Some(-25.0)),
        (Worst::new(15.0, Lower, 20.0, 0.0, Unit::VOLT), -5.0, Some(-25.0)),
        (at_most(1.0, 3.0, Unit::VOLT), 2.0, Some(66.6667)),
        (at_most(-2.0, 0.0, Unit::VOLT), 2.0, None),
        (at_most(40.0, 45.0, Unit::CELSIUS), 5.0, None),
    ] {
        assert_eq!((worst.margin, worst.margin_pct), (margin, share), "{worst}");
    }
}

#[test]
fn figures_are_in_their_usual_unit_and_fit_json() {
    let worst = Worst::of(0.0075, Upper, 0.025, 0.001, Dimension::Voltage);
    assert_eq!((worst.to_string(), worst.uncertainty), ("7.5 mV (at most 25 mV)".into(), 1.0));
    assert_eq!(Worst::new(2.0, Lower, 1.0, 0.0, Unit::ONE).to_string(), "2 (at least 1)");
    let endless = at_most(f64::INFINITY, -1e-9, Unit::VOLT);
    assert!(endless.value.is_finite() && endless.margin.is_finite() && endless.margin < 0.0);
    assert!(endless.limit.is_sign_positive(), "no -0");
}

#[test]
fn the_worse_of_two_has_the_smaller_share_or_margin_or_is_the_one_past_its_limit() {
    let (volts, celsius) = (Unit::VOLT, Unit::CELSIUS);
    for (worse, better) in [
        (at_most(90.0, 100.0, volts), at_most(1.0, 2.0, volts)),
        (at_most(44.0, 45.0, celsius), at_most(40.0, 45.0, celsius)),
        (at_most(46.0, 45.0, celsius), at_most(1.0, 2.0, volts)),
        (at_most(3.0, 2.0, volts), at_most(40.0, 45.0, celsius)),
        (at_most(1.0, 2.0, volts), at_most(45.0, 45.0, celsius)),
    ] {
        for pair in [[&worse, &better], [&better, &worse]] {
            let mut kept = None;
            pair.into_iter().for_each(|it| it.clone().keep_in(&mut kept));
            assert_eq!(kept.as_ref(), Some(&worse), "against {better}");
        }
        assert!(!better.is_worse_than(&better));
    }
}
