//! Where a recording is divided, by "Phases" in `docs/replay.md`.

use super::*;
use crate::diff::phases::Kind::{self, Charge, Discharge, Rest};

/// Each stretch is a current, and the second before which it ends.
fn phases(stretches: &[(f64, u32)]) -> Vec<(Kind, f64, f64)> {
    let recording = (stretches.iter())
        .fold(Recording::without_gauge(), |it, (amps, end)| it.cell(3.7, *amps).until(*end));
    recording.finish().phases.iter().map(|it| (it.kind, it.start_s, it.end_s)).collect()
}

#[test]
fn a_pause_of_under_a_minute_belongs_to_the_phase_round_it() {
    let paused_until = |end| phases(&[(1.0, 101), (0.0, end), (1.0, 300)]);
    assert_eq!(paused_until(159), [(Charge, 0.0, 299.0)]);
    let divided = [(Charge, 0.0, 100.0), (Rest, 101.0, 159.0), (Charge, 160.0, 299.0)];
    assert_eq!(paused_until(160), divided);
}

#[test]
fn so_does_a_reverse_flow_if_it_is_the_smaller() {
    let count = |amps, end| phases(&[(0.0, 100), (-1.0, 201), (amps, end), (-1.0, 400)]).len() - 1;
    assert_eq!([count(1.0, 259), count(1.0, 260), count(2.0, 259)], [1, 3, 3]);
}

#[test]
fn pulses_of_under_a_minute_are_one_phase_if_under_ten_minutes_apart() {
    let count = |end: u32, pause: u32| {
        phases(&[(0.0, 100), (-1.0, end + 1), (0.0, end + pause), (-1.0, 2000)]).len() - 1
    };
    assert_eq!([count(159, 599), count(159, 600), count(160, 599)], [1, 3, 3]);
}

#[test]
fn a_steady_load_after_pulses_is_no_pulse() {
    let found = phases(&[(-1.0, 10), (0.0, 100), (-1.0, 200), (0.0, 300), (-1.0, 400)]);
    assert_eq!(found, [(Discharge, 0.0, 199.0), (Rest, 200.0, 299.0), (Discharge, 300.0, 399.0)]);
}

#[test]
fn one_sample_makes_no_phase_and_two_do() {
    assert_eq!(phases(&[(0.0, 99), (1.0, 100), (0.0, 200)]), [(Rest, 0.0, 199.0)]);
    assert_eq!(phases(&[(0.0, 99), (1.0, 101), (0.0, 200)]).len(), 3);
    let slow = Recording::without_gauge().every(100.0).cell(3.7, 1.0).until(300);
    let blip = slow.cell(3.7, 0.0).until(400).cell(3.7, 1.0).until(700);
    assert_eq!(blip.finish().phases.len(), 1, "however slow the log");
}

#[test]
fn a_phase_has_its_charge_by_the_trapezoid_rule_and_its_last_voltage() {
    let recording = Recording::without_gauge().every(20.0).cell(3.7, -1.0).until(1);
    let recording = recording.cell(3.123_456_7, -4.0).until(21).with(|it| it.voltage = None);
    let result = recording.until(41).finish();
    // 20 s at a mean of 2.5 A, and 20 s at 4 A.
    let phase = &result.phases[0];
    assert_eq!((phase.charge_mah, phase.end_voltage_v), (-36.111, Some(3.123_457)));
}
