//! What the diff gathers for a report's plots, by `docs/reports.md`.

use super::accuracy::discharged;
use super::puppet::{ALARM, COUNT, FLAGS, STUCK, UNLEARNED};
use super::*;
use crate::diff::plots::{Plots, Row};

fn plotted(mut recording: Recording) -> Recording {
    recording.diff.plot();
    recording
}

fn plots(recording: Recording) -> Plots {
    *recording.finish().plots.unwrap()
}

fn points(rows: &[Row]) -> Vec<(f64, f32)> {
    rows.iter().map(|it| (it.at, it.value)).collect()
}

#[test]
fn the_bench_stands_beside_the_gauge() {
    let recording = plotted(Recording::followed(&[])).skip_to(5).cell(3.5, -1.0).reads(VOLT, 3.25);
    let plots = plots(recording.with(|it| it.ambient = Some(Celsius(10.0))).until(20));
    let level = |value| vec![(5.0, value), (19.0, value)];
    assert_eq!(plots.bench.each_ref().map(|it| points(it)), [3.5, -1.0, 25.0].map(level));
    assert_eq!(plots.measured.each_ref().map(|it| points(it)), [3.25, -1.0, 25.0].map(level));
    assert_eq!((points(&plots.ambient), plots.during), (level(10.0), 5.0..19.0));
}

#[test]
fn the_state_of_charge_is_marked_as_the_models_unless_a_gauge_gave_it() {
    let stands_in = |role| plots(plotted(Recording::new(&header(&[]), role))).stands_in;
    let roles = [Role::Follows, Role::Comments, Role::StandsIn, Role::Guesses];
    assert_eq!(roles.map(stands_in), [false, false, true, true]);
}

#[test]
fn the_truth_exists_only_in_a_discharge_from_full_to_empty() {
    let recording = discharged(plotted(Recording::followed(&[])), 2.0).cell(3.4, 0.0).until(3200);
    let rows = plots(recording).state_of_charge;
    assert!(rows.len() > 300);
    for row in rows {
        match (100.0..=3100.0).contains(&row.at) {
            true => assert!((f64::from(row.beside) - (3100.0 - row.at) / 30.0).abs() < 1e-3),
            false => assert!(row.beside.is_nan(), "{row:?}"),
        }
        assert_eq!(row.band, 0.0);
    }
}

#[test]
fn a_compared_register_has_the_model_and_the_band_that_it_is_nearer_to_breaking() {
    for (fine, band) in [(4, 4.0), (40, 10.0)] {
        let recording = plotted(Recording::followed(&[("fine", fine)])).until(10);
        let registers = plots(recording.reads(COUNT, 103.0).until(20)).registers;
        assert_eq!(Vec::from_iter(registers.iter().map(|it| it.name)), ["COUNT", "GUESS"]);
        let last = registers[0].rows.last().unwrap();
        assert_eq!((last.at, last.value, last.beside, last.band), (19.0, 103.0, 100.0, band));
    }
}

#[test]
fn the_first_five_divergences_of_each_rule_are_marked() {
    let start = plotted(Recording::followed(&[])).until(10);
    let jumpy =
        (2..10).fold(start, |it, jump| it.reads(COUNT, 100.0 * f64::from(jump)).until(10 * jump));
    let plots = plots(jumpy.reads(FLAGS, ALARM).until(100));
    let marks = plots.registers[0].divergences.iter().map(|it| it.row);
    let marks = Vec::from_iter(marks.map(|it| (it.at, it.value, it.beside, it.band)));
    assert_eq!((marks.len(), marks[4]), (5, (50.0, 600.0, 500.0, 10.0)));
    assert_eq!((plots.flags[0].name, plots.flags[0].divergences.len()), ("ALARM", 1));
}

#[test]
fn a_flag_that_was_ever_set_has_a_lane() {
    let flags = |it: Recording, flags: f64, end| it.reads(FLAGS, UNLEARNED + flags).until(end);
    let recording = flags(plotted(Recording::followed(&[])), 0.0, 10);
    let recording = flags(flags(flags(recording, STUCK, 20), 0.0, 30), STUCK, 40);
    let lanes = plots(recording).flags.into_iter().map(|it| {
        (it.name, it.changed, Vec::from_iter(it.set.0.iter().map(|it| (it.start, it.end))))
    });
    let expected = [
        ("UNLEARNED", false, vec![(0.0, 39.0)]),
        ("STUCK", true, vec![(10.0, 20.0), (30.0, 39.0)]),
    ];
    assert_eq!(Vec::from_iter(lanes), expected);
}

#[test]
fn gaps_are_marked_for_the_bench_and_for_the_gauge() {
    let recording = plotted(Recording::followed(&[])).until(10).skip_to(39).until(50).skip_to(80);
    let plots = plots(recording.until(90).reads(VOLT, None).until(200));
    let gaps = plots.gaps.map(|it| Vec::from_iter(it.0.iter().map(|it| (it.start, it.end))));
    assert_eq!(gaps, [vec![(49.0, 80.0)], vec![(49.0, 80.0), (89.0, 199.0)]]);
}

#[test]
fn steps_that_took_time_are_drawn_and_past_1000_the_briefest_are_not() {
    let recording = plotted(Recording::without_gauge()).step(false).step(false).until(100);
    let many = (101..1300).fold(recording, |it, end| it.step(false).until(end));
    let steps = plots(many.step(false).until(2000)).steps;
    assert!((750..=1000).contains(&steps.len()) && steps.is_sorted_by_key(|it| it.during.start));
    assert_eq!(steps[0].during, 0.0..99.0);
    assert_eq!(steps.last().unwrap().during, 1298.0..1999.0);
}

#[test]
fn a_register_keeps_its_time_and_value_beside_the_model() {
    let recording = plotted(Recording::followed(&[])).until(10).reads(COUNT, 103.0).until(20);
    let rows = points(&plots(recording).registers[0].rows);
    assert_eq!(
        (rows[0], &rows[rows.len() - 2..]),
        ((0.0, 100.0), &[(10.0, 103.0), (19.0, 103.0)][..])
    );
}
