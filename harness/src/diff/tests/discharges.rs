//! Which discharges have a truth, by "The true state of charge" in `docs/replay.md`.

use super::*;
use crate::diff::soc_error::{Accuracy, SocError};

/// Of three cells, with a sample every 10 s, and a state of charge that stays at 50 %.
fn pack() -> Recording {
    let header = Header { cells: 3, gauge: None, ..header(&[]) };
    Recording::new(&header, Role::Follows).every(10.0).with(reporting(50.0))
}

fn reporting(soc: f64) -> impl FnOnce(&mut Sample) {
    move |it| it.state_of_charge = Some(Percent(soc))
}

/// Under a load of 3.6 A, which is 1 mAh a second, from 100 s.
fn from_full() -> Recording {
    pack().cell(12.6, 0.0).until(100).cell(11.0, -3.6)
}

/// The last sample is at `end`.
fn emptied(recording: Recording, end: u32) -> Recording {
    recording.cell(11.0, -3.6).until(end).cell(9.9, -3.6).until(end + 1)
}

fn outcomes(recording: Recording) -> Vec<Result<SocError, String>> {
    let outcome = |accuracy| match accuracy {
        Accuracy::Judged(error) => Ok(error),
        Accuracy::NotJudged { not_judged } => Err(not_judged),
    };
    recording.finish().phases.into_iter().filter_map(|it| it.accuracy).map(outcome).collect()
}

fn last_outcome(recording: Recording) -> Result<SocError, String> {
    outcomes(recording).pop().unwrap()
}

fn capacity(recording: Recording) -> Option<f64> {
    last_outcome(recording).ok().map(|it| it.capacity_mah)
}

#[test]
fn empty_is_3_3_v_a_cell_give_or_take_10_mv() {
    let ending_at = |volts| capacity(from_full().until(1100).cell(volts, -3.6).until(1101));
    assert_eq!([9.929, 9.931].map(ending_at), [Some(1000.0), None]);
}

#[test]
fn up_to_a_hundredth_of_the_charge_may_follow_empty() {
    let going_on = |end| capacity(emptied(from_full(), 2100).cell(10.5, -3.6).until(end));
    assert_eq!([2121, 2131].map(going_on), [Some(2000.0), None]);
}

#[test]
fn with_stop_at_empty_the_truth_is_counted_from_the_first_sample_there() {
    let deeper = |it: Recording| capacity(it.until(1100).cell(9.8, -3.6).until(1601));
    assert_eq!(deeper(from_full()), Some(1500.0));
    let mut stopping = from_full();
    stopping.diff.stop_at_empty();
    assert_eq!(deeper(stopping), Some(1000.0));
}

#[test]
fn full_is_within_100_mv_a_cell_of_the_charge_voltage() {
    let from_rest = |volts| capacity(emptied(pack().cell(volts, 0.0).until(100), 1100));
    assert_eq!([12.31, 12.29].map(from_rest), [Some(1000.0), None]);
}

#[test]
fn a_charge_makes_full_once_it_has_tapered_to_a_third_near_the_charge_voltage() {
    let after = |volts, amps, rest_until| {
        let charged = pack().cell(12.0, 6.0).until(500).cell(volts, amps).until(1001);
        last_outcome(emptied(charged.until(1001).cell(volts, 0.0).until(rest_until), 3000))
    };
    assert!(after(12.6, 1.9, 1300).unwrap().full_because.contains("tapered"));
    assert!(after(12.2, 1.9, 1300).unwrap_err().contains("did not taper"));
    assert!(after(12.6, 2.1, 1300).unwrap_err().contains("did not taper"));
    // Five minutes on, the voltage is the cell's own.
    assert!(after(12.6, 2.1, 1301).unwrap().full_because.contains("from a rest"));
}

#[test]
fn a_gauges_100_percent_counts_only_after_a_charge_to_a_voltage_that_nobody_gave() {
    let after = |amps, soc| {
        capacity(emptied(pack().cell(10.8, amps).with(reporting(soc)).until(1000), 2000))
    };
    assert_eq!([after(1.0, 99.5), after(1.0, 99.4), after(0.0, 100.0)], [Some(1000.0), None, None]);
}

#[test]
fn a_minute_of_charging_ends_a_discharge() {
    let charged_until = |end| {
        let recording = from_full().until(1000).cell(11.0, 0.1).until(end);
        Vec::from_iter(outcomes(emptied(recording, 2000)).iter().map(Result::is_ok))
    };
    assert_eq!(charged_until(1060), [true]);
    assert_eq!(charged_until(1061), [false, false]);
}

#[test]
fn an_old_charge_does_not_make_a_later_discharge_full() {
    let tapered = pack().cell(12.0, 6.0).until(500).cell(12.6, 1.0).until(1000);
    let topped_up = tapered.cell(11.0, -3.6).until(2000).cell(12.4, 1.0).until(2100);
    assert!(last_outcome(emptied(topped_up, 3000)).unwrap_err().contains("did not taper"));
}

#[test]
fn a_value_that_stands_still_is_wrong_at_both_ends_of_its_stay() {
    let error = last_outcome(emptied(from_full().with(reporting(30.0)), 1100)).unwrap();
    assert_eq!((error.lowest_pct.0, error.highest_pct.0, error.at_s.0), (-70.0, 30.0, 100.0));
}

#[test]
fn missing_rows_are_a_gap_past_two_minutes_and_five_usual_intervals() {
    let doubt = |period, hole: u32| {
        let before = from_full().every(period).until(1101).skip_to(1100 + hole).every(10.0);
        last_outcome(emptied(before, 10_100)).unwrap().gaps_pct.0
    };
    assert_eq!([doubt(10.0, 120), doubt(10.0, 130)], [0.0, 1.3]);
    assert_eq!([doubt(100.0, 500), doubt(100.0, 510)], [0.0, 5.1]);
}

#[test]
fn blank_currents_are_a_gap_past_30_s_if_that_is_worth_half_a_point() {
    let doubt = |hole: u32, end| {
        let blank = from_full().until(601).with(|it| it.current = None).until(600 + hole);
        last_outcome(emptied(blank, end)).unwrap().gaps_pct.0
    };
    assert_eq!([doubt(30, 1100), doubt(40, 1100)], [0.0, 4.0]);
    assert_eq!([doubt(40, 7600), doubt(40, 8600)], [0.533, 0.0]);
}

#[test]
fn a_gap_at_the_end_of_a_rest_may_hide_a_load_but_one_inside_it_does_not() {
    let doubt = |rest_until| {
        let paused = from_full().until(600).cell(11.5, 0.0).until(701).skip_to(1000);
        last_outcome(emptied(paused.until(rest_until), 2000)).unwrap().gaps_pct.0
    };
    assert_eq!(doubt(1100), 0.0);
    // 300 mAh, of 490 + 5 + 150 + 1000.
    assert_eq!(doubt(1000), 18.237);
}

#[test]
fn a_brief_charge_that_gives_back_more_than_was_taken_ends_a_discharge() {
    let count = |amps| {
        let recording = from_full().until(200).cell(11.0, amps).until(250);
        outcomes(emptied(recording, 2000)).len()
    };
    assert_eq!([count(3.6), count(18.0)], [1, 2]);
}

#[test]
fn a_value_is_held_to_the_least_charge_at_which_it_was_reported() {
    // 40 mAh come back before the gauge shows 0 % again.
    let before = from_full().until(600).with(reporting(0.0)).until(610).with(reporting(50.0));
    let after = before.cell(11.0, 3.6).until(660).with(reporting(0.0));
    let error = last_outcome(emptied(after, 1220)).unwrap();
    assert_eq!((error.at_s.0, error.true_pct.0), (660.0, 54.902));
}

#[test]
fn a_state_of_charge_is_missed_only_if_there_was_none() {
    let unreported = |recording: Recording| {
        last_outcome(recording.until(1000)).unwrap_err().contains("no state of charge")
    };
    assert!(!unreported(from_full()));
    assert!(unreported(from_full().with(|it| it.state_of_charge = None)));
}

#[test]
fn a_gap_at_the_start_of_a_rest_may_hide_a_load() {
    let paused = from_full().until(601).skip_to(900).cell(11.5, 0.0).until(1000);
    // 300 mAh, of 500 + 150 + 5 + 1000.
    assert_eq!(last_outcome(emptied(paused, 2000)).unwrap().gaps_pct.0, 18.127);
}

#[test]
fn a_taper_is_remembered_past_a_blank_voltage_and_a_load_of_under_a_minute() {
    let tapered = || pack().cell(12.0, 6.0).until(500).cell(12.6, 1.0).until(1000);
    let blank = tapered().with(|it| it.voltage = None).until(1020);
    assert!(last_outcome(emptied(blank, 2000)).unwrap().full_because.contains("tapered"));
    let after_load = |end: u32| {
        let topped_up = tapered().cell(11.0, -0.5).until(end).cell(12.6, 1.0).until(1300);
        last_outcome(emptied(topped_up, 2000)).is_ok()
    };
    assert_eq!([after_load(1060), after_load(1070)], [true, false]);
}
