//! Against TI's application note on compensated EDV for the bq2063.

use super::super::{Arrangement, Coefficients, Logarithm};
use crate::units::{Amps, Celsius, Volts};

/// The note's example, a 3S3P pack.
const NOTE: Coefficients =
    Coefficients { emf: 12000, c0: 420, c1: 0, r0: 3932, r1: 2185, t0: 2307, tc: 0 };

/// Its no-load voltages at 303 K, in mV, for 0 to 38 256ths left.
const TABLE: [f64; 39] = [
    9930.6, 9930.6, 10104.9, 10243.5, 10353.8, 10446.2, 10520.9, 10588.4, 10645.3, 10695.1,
    10741.3, 10780.4, 10816.0, 10851.5, 10873.4, 10902.3, 10929.5, 10955.1, 10979.4, 11002.4,
    11024.3, 11045.3, 11065.4, 11084.6, 11103.2, 11121.0, 11138.2, 11154.9, 11171.0, 11186.6,
    11201.7, 11216.5, 11230.8, 11244.7, 11258.3, 11271.5, 11284.4, 11297.1, 11309.4,
];

#[test]
fn all_39_rows_of_the_table_are_met_within_a_millivolt() {
    for (level, printed) in (0..).zip(TABLE) {
        let logarithm = if level < 14 { Logarithm::Rational } else { Logarithm::Exact };
        let ours = NOTE.millivolts(logarithm, level, 0, 3030, 0);
        assert!((f64::from(ours) - printed).abs() <= 1.0, "row {level}: {ours} for {printed}");
    }
}

#[test]
fn the_gauges_logarithm_stays_within_10_mv_of_the_rows_with_the_exact_one() {
    for (level, printed) in (0..).zip(TABLE).skip(14) {
        let ours = NOTE.millivolts(Logarithm::Rational, level, 0, 3030, 0);
        assert!((f64::from(ours) - printed).abs() < 10.0, "row {level}: {ours} for {printed}");
    }
}

/// The note prints no loaded voltage, so these are its formula worked by hand at Cact = 31.
#[test]
fn the_load_term_grows_with_cold_and_wear() {
    let drop = |tc, decikelvins, wear| {
        let at = |load| {
            Coefficients { tc, ..NOTE }.millivolts(Logarithm::Rational, 8, load, decikelvins, wear)
        };
        f64::from(at(0) - at(1000))
    };
    // 1000 × 3932/4096 × (1 + 2185 × 31/16384) = 4928.7 mV before the temperature's factor.
    for (tc, decikelvins, wear, by_hand) in [
        (4, 3030, 0, 2875.1),
        (0, 2730, 0, 3078.5),
        (4, 2730, 0, 3702.0),
        (15, 2730, 0, 4928.7),
        (0, 3030, 65536, 3593.9),
    ] {
        let ours = drop(tc, decikelvins, wear);
        assert!((ours - by_hand).abs() <= 1.0, "{ours} for {by_hand}");
    }
}

#[test]
fn c1_shifts_the_curve_by_whole_rows() {
    let shifted = Coefficients { c1: 3, ..NOTE };
    assert_eq!(shifted.threshold(5, Amps::ZERO, Celsius(29.85), 0), Volts(10.645));
}

#[test]
fn packs_scale_as_in_the_notes_examples() {
    let pack = |series, parallel| Arrangement { series, parallel };
    let fitted = Coefficients { r0: 4000, ..NOTE };
    let to = |other| fitted.scaled(pack(3, 3), other);
    assert_eq!(to(Arrangement::CELL), Some(Coefficients { emf: 4000, r0: 4000, ..NOTE }));
    assert_eq!(to(pack(4, 2)), Some(Coefficients { emf: 16000, r0: 8000, ..NOTE }));
    // For thresholds on the lowest cell, both are divided by the cells in series.
    assert_eq!(to(pack(1, 3)), Some(Coefficients { emf: 4000, r0: 1333, ..NOTE }));
    assert_eq!(to(pack(17, 1)), None);
}

#[test]
fn the_largest_values_saturate() {
    let (word, byte) = (u16::MAX, u8::MAX);
    let most = Coefficients { emf: word, c0: word, c1: 0, r0: word, r1: word, t0: 0, tc: byte };
    assert_eq!(most.millivolts(Logarithm::Rational, 0, word, word, u32::MAX), 0);
}
