//! CC Gain and CC Delta: floats of the part's own, which TI's tools show as the sense resistor.
//!
//! The form and both constants are recalled from the part's siblings.

use crate::units::Ohms;

const SIGN: i64 = 1 << 23;

/// The stored number is this over the resistance in mΩ.
fn numerator(name: &str) -> Option<f64> {
    match name {
        "cc_gain" => Some(4.768),
        "cc_delta" => Some(5_677_445.0),
        _ => None,
    }
}

/// An exponent that is 128 too high, then a fraction whose leading one has made way for the sign.
pub fn store(name: &str, sense: Ohms) -> Option<i64> {
    let number = numerator(name)? / sense.milli();
    let exponent = (number.log2().floor() + 1.0).clamp(-127.0, 127.0);
    let fraction = ((number * (24.0 - exponent).exp2()).round() as i64).min(2 * SIGN - 1);
    Some((exponent as i64 + 128) << 24 | fraction & (SIGN - 1))
}

pub fn load(name: &str, stored: i64) -> Option<Ohms> {
    let size = (stored & (SIGN - 1) | SIGN) as f64 * ((stored >> 24 & 0xFF) as f64 - 152.0).exp2();
    Some(Ohms::from_milli(numerator(name)? / if stored & SIGN == 0 { size } else { -size }))
}

#[test]
fn a_float_is_its_exponent_and_then_its_fraction() {
    for (name, milliohms, stored) in [
        ("cc_gain", 4.0 * 4.768 / 3.0, 0x8040_0000),
        ("cc_gain", 4.768 / 1.25, 0x8120_0000),
        ("cc_delta", 5_677_445.0 / 786_432.0, 0x9440_0000),
    ] {
        assert_eq!(store(name, Ohms::from_milli(milliohms)), Some(stored));
        assert!((load(name, stored).unwrap().milli() - milliohms).abs() < 1e-9);
        assert!((load(name, stored | SIGN).unwrap().milli() + milliohms).abs() < 1e-9);
    }
    assert_eq!(store("deadband", Ohms(0.01)), None);
}
