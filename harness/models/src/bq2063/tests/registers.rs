//! What the firmware shows. In each test the follower must agree.

use super::*;

const NEVER: f64 = 65535.0;

#[test]
fn the_states_of_charge_are_shares_of_the_learned_and_of_the_design_capacity() {
    let mut pair = faulty(1600.0, &[("last_measured_discharge", 3.2)], &[]);
    pair.run(20, 11.4, 0.0).conforms(&[]);
    let names = ["RelativeStateOfCharge", "AbsoluteStateOfCharge", "FullChargeCapacity"];
    assert_eq!(names.map(|it| pair.reads(it)), [50.0, 40.0, 3200.0]);
}

#[test]
fn each_time_is_a_charge_over_its_current_or_65535() {
    let times = |amps| {
        let mut pair = healthy(1000.0);
        pair.run(300, 11.4, amps).conforms(&[]);
        ["RunTimeToEmpty", "AverageTimeToEmpty", "AverageTimeToFull"].map(|it| pair.reads(it))
    };
    // 300 s at 0.9 A are 75 mAh.
    assert_eq!(times(-0.9), [61.0, 61.0, NEVER]);
    assert_eq!(times(0.84), [NEVER, NEVER, 209.0]);
    assert_eq!(times(0.0), [NEVER; 3]);
}

#[test]
fn at_rate_is_answered_for_the_hosts_current() {
    let answers = |mah, load: f64, command, amps| {
        let mut pair = healthy(mah);
        pair.run(2, 11.4, -load).send(command, amps);
        ["AtRate", "AtRateTimeToFull", "AtRateTimeToEmpty", "AtRateOK"].map(|it| pair.reads(it))
    };
    assert_eq!(answers(1000.0, 0.0, "AtRateCharge", 0.7), [700.0, 257.0, NEVER, 1.0]);
    assert_eq!(answers(1000.0, 0.0, "AtRateDischarge", 0.7), [-700.0, NEVER, 85.0, 1.0]);
    assert_eq!(answers(0.0, 0.0, "AtRateCharge", 0.7)[3], 1.0);
    // SBS: AtRate comes on top of the present load, for 10 s. 3.6 A take 10 mAh in that time.
    assert_eq!(answers(12.0, 1.8, "AtRateDischarge", 1.8)[3], 1.0);
    assert_eq!(answers(10.0, 1.8, "AtRateDischarge", 1.8)[3], 0.0);
}

#[test]
fn each_alarm_is_set_under_its_value_unless_that_is_zero() {
    const ALARMS: &str = "REMAINING_CAPACITY_ALARM REMAINING_TIME_ALARM";
    // 700 mAh are left, which last for 11 min.
    for (amp_hours, minutes, set) in [
        (0.0, 0.0, ""),
        (0.7, 11.0, ""),
        (0.701, 11.0, "REMAINING_CAPACITY_ALARM"),
        (0.7, 12.0, "REMAINING_TIME_ALARM"),
    ] {
        let mut pair = healthy(1000.0);
        pair.send("RemainingCapacityAlarm", amp_hours).send("RemainingTimeAlarm", minutes * 60.0);
        assert_eq!(pair.run(300, 11.4, -3.6).conforms(&[]).set_of(ALARMS), set);
    }
}

#[test]
fn alarm_mode_clears_itself_after_45_to_65_s_and_the_other_modes_stay() {
    const MODES: &str = "CAPACITY_MODE CHARGER_MODE ALARM_MODE";
    let mut pair = healthy(1000.0);
    pair.send("CHARGER_MODE", 1.0).send("CAPACITY_MODE", 1.0).send("ALARM_MODE", 1.0);
    assert_eq!(pair.run(44, 11.4, 0.0).set_of(MODES), MODES);
    assert_eq!(pair.run(21, 11.4, 0.0).set_of(MODES), "CAPACITY_MODE CHARGER_MODE");
    pair.send("CAPACITY_MODE", 0.0).run(120, 11.4, 0.0).conforms(&[]);
    assert_eq!(pair.set_of(MODES), "CHARGER_MODE");
}

#[test]
fn a_taper_ends_the_charge_after_40_s() {
    const FULL: &str = "TERMINATE_CHARGE_ALARM FULLY_CHARGED";
    let mut pair = faulty(3000.0, &[("fast_charge_termination", 96.0)], &[]);
    assert_eq!(pair.run(200, 12.38, 0.2).set_of(FULL), "", "under the qualifying voltage");
    assert_eq!(pair.run(200, 12.6, 0.24).set_of(FULL), "", "over the taper current");
    assert_eq!(pair.run(38, 12.4, 0.2).set_of(FULL), "");
    assert_eq!(pair.run(2, 12.4, 0.2).set_of(FULL), FULL);
    assert_eq!(pair.reads("RemainingCapacity"), 3840.0);
    assert_eq!(pair.run(30, 12.4, 0.2).reads("ChargingCurrent"), 0.0);
    assert_eq!(pair.run(30, 12.4, 0.0).set_of(FULL), "FULLY_CHARGED");
    assert_eq!(pair.reads("ChargingCurrent"), 100.0);
    // Fully Charged Clear % stands for 3800 mAh.
    assert_eq!(pair.run(40, 12.2, -3.6).set_of(FULL), "FULLY_CHARGED");
    assert_eq!(pair.run(4, 12.2, -3.6).set_of(FULL), "");
    pair.run(60, 12.2, -3.6).conforms(&["taper", "full-release"]);
    assert_eq!(pair.findings("taper").len(), 1);
}

#[test]
fn without_csync_a_taper_leaves_the_count_alone() {
    let mut pair = faulty(3000.0, &[("CSYNC", 0.0)], &[]);
    assert!(pair.run(100, 12.6, 0.18).conforms(&["taper"]).has("FULLY_CHARGED"));
    assert_eq!(pair.reads("RemainingCapacity"), 3005.0);
}

#[test]
fn the_charge_that_it_asks_for_follows_temperature_and_voltage() {
    let mut pair = healthy(2000.0);
    for (celsius, volts, milliamps, hot) in [
        (25.0, 11.4, 2000.0, false),
        (11.5, 11.4, 400.0, false),
        (-0.5, 11.4, 0.0, false),
        (12.5, 8.99, 400.0, false),
        (12.5, 9.0, 2000.0, false),
        (52.5, 11.4, 2000.0, false),
        (53.5, 11.4, 0.0, true),
        (48.5, 11.4, 0.0, true),
        (47.5, 11.4, 2000.0, false),
    ] {
        pair.at(celsius).run(20, volts, 0.0).conforms(&[]);
        let shown = (pair.reads("ChargingCurrent"), pair.has("OVER_TEMP_ALARM"));
        assert_eq!(shown, (milliamps, hot), "{celsius} °C, {volts} V");
    }
}

#[test]
fn an_overcharge_is_counted_from_full_and_forgotten_once_the_pack_is_no_longer_full() {
    const OVER: &str = "OVER_CHARGED_ALARM";
    let mut pair = healthy(3900.0);
    assert!(!pair.run(100 + 500, 12.3, 3.6).has(OVER));
    assert!(pair.run(20, 12.3, 3.6).has(OVER));
    assert!(!pair.run(100, 12.3, -3.6).has(OVER));
    assert!(pair.run(10, 12.3, 3.6).has(OVER));
    assert!(!pair.run(200, 12.3, -3.6).run(400, 12.3, 3.6).conforms(&[]).has(OVER));
}

#[test]
fn the_empty_flags_come_at_edv2_and_edv0_and_fully_discharged_lasts_to_20_percent() {
    const EMPTY: &str = "EDV2 FULLY_DISCHARGED TERMINATE_DISCHARGE_ALARM";
    let mut pair = healthy(1000.0);
    let mut after = |seconds, volts, amps| {
        pair.run(seconds, volts, amps).conforms(&[]);
        (pair.reads("RemainingCapacity"), pair.reads("PendingEDV"), pair.set_of(EMPTY))
    };
    assert_eq!(after(20, 10.3, -3.6), (980.0, 10200.0, "".into()));
    assert_eq!(after(22, 10.2, -3.6), (230.0, 9600.0, "EDV2 FULLY_DISCHARGED".into()));
    assert_eq!(after(22, 9.6, -3.6), (105.0, 9000.0, "EDV2 FULLY_DISCHARGED".into()));
    assert_eq!(after(22, 9.0, -3.6), (0.0, 9000.0, EMPTY.into()));
    assert_eq!(after(798, 11.0, 3.6), (798.0, 10200.0, "FULLY_DISCHARGED".into()));
    assert_eq!(after(4, 11.0, 3.6), (802.0, 10200.0, "".into()));
}

#[test]
fn max_error_is_2_after_learning_and_8_after_a_clamped_update() {
    for (taken, fcc, max_error) in
        [(3650, 3900.0, 2.0), (3000, 3744.0, 8.0), (4400, 4512.0, 8.0), (3494, 3744.0, 2.0)]
    {
        let mut pair = healthy(4000.0);
        assert!(pair.has("CONDITION_FLAG"));
        pair.take_to_edv2(taken).conforms(&[]);
        assert_eq!([pair.reads("FullChargeCapacity"), pair.reads("MaxError")], [fcc, max_error]);
        let learned = BQ2063.measured(pair.gauge.readings()).learned.unwrap();
        assert_eq!((learned, pair.has("CONDITION_FLAG")), (max_error < 8.0, max_error == 8.0));
    }
}

#[test]
fn the_count_has_a_filter_an_efficiency_and_a_limit_of_250_mv() {
    let mut pair = faulty(2000.0, &[("charge_efficiency", 90.0), ("digital_filter", 400e-6)], &[]);
    assert_eq!(pair.run(10, 11.4, -0.019).reads("Current"), 0.0);
    assert_eq!(pair.run(10, 11.4, -0.021).reads("Current"), -21.0);
    assert_eq!(pair.run(500, 11.4, 3.6).conforms(&[]).reads("RemainingCapacity"), 2450.0);
    assert_eq!([13.0, -13.0].map(|it| pair.run(2, 11.4, it).reads("Current")), [12500.0, -12500.0]);
}

#[test]
fn thresholds_may_apply_to_the_lowest_cell() {
    let cells = [("edv_on_lowest_cell", 1.0), ("edv2", 3.4), ("edv1", 3.2), ("edv0", 3.0)];
    let mut pair = faulty(1000.0, &cells, &[]);
    assert!(!pair.run(60, 10.26, -1.0).has("EDV2"));
    assert!(pair.run(60, 10.17, -1.0).conforms(&["fixed-edv"]).has("EDV2"));

    let mut weak_cell = faulty(1000.0, &cells, &[]);
    weak_cell.shows("VCELL2", 3350.0).run(60, 10.5, -1.0);
    assert_eq!(weak_cell.first_broken(), Some("fixed-edv"));
}
