//! "Why a cycle failed" and "Warnings" in `docs/bq27510-g2.md`.

use super::followed::Followed;
use super::*;
use crate::gauge::Plan;
use crate::units::AmpHours;

fn pursuing(depth: f64, settings: &[(&str, f64)]) -> Followed {
    let mut it = Followed::healthy(depth, &[&[("fc_set", -1.0)], settings].concat());
    it.pair.model.pursue(&Bq27510G2.goals()[0]);
    it
}

fn enabled(depth: f64) -> Followed {
    let mut it = pursuing(depth, &[]);
    it.send("IT_ENABLE");
    it
}

impl Followed {
    fn obstacle(&self) -> Option<&'static str> {
        self.pair.model.obstacle().map(|it| it.name)
    }

    fn taper(&mut self) -> &mut Self {
        self.pair.run(100, 4.2, 0.09);
        self
    }

    /// The whole minutes of this current, up to ten, until the cycle is given up, and why.
    fn gives_up(&mut self, amps: f64) -> Option<(u32, &'static str)> {
        assert_eq!(self.obstacle(), None);
        (1..=600).find_map(|second| Some(((second + 5) / 60, self.run(1, amps).obstacle()?)))
    }
}

#[test]
fn a_whole_cycle_meets_no_obstacle_and_nothing_after_it_is_one() {
    for status in [0.0, 2.0] {
        let mut it = pursuing(0.9, &[("update_status_0", status)]);
        it.send("IT_ENABLE").go_to(0.95).rest(75).go_to(0.02).taper().rest(50).go_to(0.25);
        assert_eq!(it.pair.conforms(&["qmax-update"]).reads("UpdateStatus"), 2.0);
        assert_eq!(it.rest(1).go_to(0.1).at(0.0).gives_up(-0.05), None);
    }
}

#[test]
fn a_cell_that_stays_1_k_outside_the_temperatures_stops_it_after_5_min() {
    for (celsius, obstacle) in
        [(8.9, Some((5, "too-cold"))), (9.1, None), (40.9, None), (41.1, Some((5, "too-hot")))]
    {
        assert_eq!(enabled(0.95).at(celsius).gives_up(0.0), obstacle);
    }
    assert_eq!(enabled(0.95).run(9, 0.5).at(45.0).gives_up(0.5), None, "a current warms it");
    assert_eq!(enabled(0.95).at(45.0).rest(1).gives_up(0.5), Some((4, "too-hot")));
    assert_eq!(enabled(0.95).at(2.0).rest(4).at(2.6).gives_up(0.0), Some((5, "too-cold")));
    // Nearer to the limit, the reading decides.
    let mut it = enabled(0.95);
    assert_eq!(it.go_to(0.02).taper().at(9.5).rest(41).gives_up(0.0), Some((5, "too-cold")));
}

#[test]
fn the_first_rest_must_be_outside_the_flat_band_with_room_for_the_charge() {
    let little = Some((5, "too-little-charge"));
    // The room is the depth times 1000 mAh, and 5 % more is allowed for.
    for (depth, obstacle) in
        [(0.36, Some((5, "flat-band"))), (0.337, little), (0.85, little), (0.865, None)]
    {
        assert_eq!(enabled(depth).gives_up(0.0), obstacle, "{depth}");
    }
    assert_eq!(enabled(0.36).gives_up(0.5), Some((0, "flat-band")));
    assert_eq!(enabled(0.5).gives_up(0.5), Some((0, "too-little-charge")));
    assert_eq!(enabled(0.5).gives_up(-0.5), None);
    assert_eq!(pursuing(0.5, &[]).gives_up(0.0), None, "it has yet to be emptied");
}

#[test]
fn a_current_that_comes_before_the_reading_stops_it() {
    let short = Some((0, "rest-too-short"));
    assert_eq!(enabled(0.9).go_to(0.95).rest(65).gives_up(0.5), short);
    assert_eq!(enabled(0.95).go_to(0.02).taper().rest(35).gives_up(-0.5), short);
    let mut unsettled = pursuing(0.9, &[]);
    assert_eq!(unsettled.go_to(0.95).rest(1).send("IT_ENABLE").rest(1).gives_up(0.5), short);
}

#[test]
fn a_charge_must_be_large_enough_and_end_in_a_taper() {
    let charged = |capacity_ah| {
        let mut it = enabled(0.95);
        it.capacity_ah = capacity_ah;
        it.go_to(0.0);
        it
    };
    assert_eq!(charged(0.91).taper().gives_up(0.0), Some((5, "too-little-charge")));
    // 893 of 900 mAh, so the gauge's own count decides, at its reading.
    assert_eq!(charged(0.9375).taper().rest(41).gives_up(0.0), Some((5, "too-little-charge")));
    let mut cut_off = charged(1.1);
    assert_eq!(cut_off.gives_up(0.0), Some((5, "taper-not-met")));
    assert!(cut_off.pair.model.obstacle().unwrap().remedy.starts_with("go on charging"));
}

#[test]
fn a_charger_that_holds_too_low_a_voltage_is_seen_within_4_min() {
    let stalls = |volts: [f64; 2], amps: [f64; 2]| {
        let mut it = enabled(0.95);
        let at = |[from, to]: [f64; 2], second: u32| from + (to - from) * f64::from(second) / 245.0;
        (0..245).for_each(|second| _ = it.pair.run(1, at(volts, second), at(amps, second)));
        it.pair.model.obstacle().map(|it| it.remedy.starts_with("charge to a higher voltage"))
    };
    assert_eq!(stalls([4.05; 2], [0.5, 0.4]), Some(true));
    assert_eq!(stalls([4.05; 2], [0.5, 0.49]), None, "a steady current");
    assert_eq!(stalls([4.0, 4.05], [0.5, 0.4]), None, "a voltage that still rises");
    assert_eq!(stalls([4.05, 4.0], [0.5, 0.4]), None, "a step down in current");
    assert_eq!(stalls([4.08; 2], [0.5, 0.4]), None, "the wiring may make up for it");
}

#[test]
fn a_current_that_the_gauge_takes_for_a_rest_stops_it_after_5_min() {
    let weak = Some((5, "current-under-threshold"));
    assert_eq!(
        [-0.05, 0.05, -0.019, 0.019].map(|it| enabled(0.95).gives_up(it)),
        [weak, weak, None, None]
    );
    assert_eq!(enabled(0.95).go_to(0.02).taper().gives_up(0.03), None, "the charge's tail");
}

#[test]
fn impedance_track_must_be_enabled_when_the_charge_starts() {
    assert_eq!(pursuing(0.95, &[]).rest(10).gives_up(0.5), Some((0, "it-not-enabled")));
    assert_eq!(pursuing(0.95, &[]).send("SEALED").gives_up(0.0), Some((1, "it-not-enabled")));
    assert_eq!(enabled(0.95).send("SEALED").gives_up(0.0), None);
}

#[test]
fn a_gauge_that_learns_nothing_from_a_good_cycle_is_blamed() {
    let mut no_qmax = enabled(0.95);
    no_qmax.shows("UpdateStatus", 0.0).go_to(0.02).taper().rest(41);
    assert_eq!(no_qmax.gives_up(0.0), Some((5, "not-updated")));
    for (minutes, obstacle) in [(75, "not-updated"), (30, "rest-too-short")] {
        let mut no_ra = enabled(0.95);
        no_ra.go_to(0.02).taper().rest(50).shows("UpdateStatus", 1.0).go_to(0.2).rest(minutes);
        assert_eq!(no_ra.gives_up(0.5), Some((0, obstacle)));
    }
}

#[test]
fn after_a_gap_it_is_watched_only_if_the_charge_has_not_begun() {
    for (amps, obstacle) in [(-0.5, Some((5, "too-cold"))), (0.5, None)] {
        let mut it = enabled(0.95);
        it.run(10, amps).pair.rejoin();
        assert_eq!(it.at(0.0).gives_up(0.0), obstacle);
    }
}

#[test]
fn each_setting_or_step_that_dooms_the_cycle_has_its_warning() {
    let plan = Plan {
        capacity: AmpHours(1.0),
        voltage: Volts(2.9)..=Volts(4.25),
        charge_voltage: Some(Volts(4.2)),
        has_goal: true,
        currents: vec![Amps(0.5), Amps(-0.2)],
        temperatures: vec![Celsius(10.0), Celsius(40.0)],
    };
    let warned = |settings: &[(&str, f64)], plan: &Plan, words: &str| {
        let warnings = Bq27510G2.warnings(&config(settings), plan);
        let fits = warnings.len() == usize::from(!words.is_empty());
        assert!(fits && warnings.iter().all(|it| it.contains(words)), "{settings:?}: {warnings:?}");
    };
    for (name, fine, doomed, words) in [
        ("taper_current", 0.076, 0.075, "may not see the end"),
        ("chg_current_threshold", 0.041, 0.04, "relax in a charge"),
        ("dsg_current_threshold", 0.041, 0.04, "relax under load"),
        ("dsg_current_threshold", 0.199, 0.2, "discharge faster"),
        ("min_taper_capacity", 0.0011, 0.0012, "no charge can terminate"),
        ("quit_current", 0.05, 0.051, "C/20"),
        ("terminate_voltage", 2.901, 2.9, "never reached"),
        ("charging_voltage", 4.299, 4.301, "The charge stops at 4.2 V"),
        ("design_capacity", 1.09, 1.11, "correct design_capacity"),
        ("design_capacity", 0.91, 0.89, "correct design_capacity"),
        ("qmax_cell_0", 1.25, 1.26, "second cycle"),
    ] {
        warned(&[(name, fine)], &plan, "");
        warned(&[(name, doomed)], &plan, words);
    }
    warned(&[("app_status", 1.0), ("qmax_cell_1", 0.7)], &plan, "second cycle");
    let large = [("design_capacity", 2.0), ("qmax_cell_0", 2.0)];
    warned(&large, &Plan { capacity: AmpHours(2.0), ..plan.clone() }, "");
    let slow = Plan { currents: vec![Amps(0.075)], ..plan.clone() };
    warned(&[], &slow, "charge faster");
    warned(&[], &Plan { has_goal: false, ..slow }, "");
    warned(&[], &Plan { temperatures: vec![Celsius(41.0)], ..plan }, "keep the chamber");
}
