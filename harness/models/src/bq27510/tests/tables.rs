//! What the gauge keeps in its data flash (SLUA559 4.3, 5 and 6), and the registers that follow.

use super::*;

impl Pack {
    fn named(&mut self, name: &str) -> f64 {
        self.get(Bq27510G2.description().signal(name).unwrap())
    }

    /// Learned, with a cell of 1 Ah at 0 °C, where Ra is the cell's own resistance.
    fn learned(depth: f64, parameters: &[(&str, f64)]) -> Self {
        let mut pack = Self::enabled(depth, &[&[("update_status_0", 2.0)], parameters].concat());
        (pack.capacity_ah, pack.celsius) = (1.0, 0.0);
        pack
    }

    fn ra(&self, point: usize) -> f64 {
        self.firmware.state.pack.ra.point(point).milli()
    }
}

#[test]
fn the_other_capacities_and_times_follow_from_the_same_simulation() {
    let mut pack =
        Pack::new(0.25, &[("t_rise", 0.0), ("pack0_ra_base_r", 0.2), ("load_select", 2.0)]);
    (pack.capacity_ah, pack.celsius) = (1.0, 0.0);
    pack.firmware.state.control.at_rate = Amps(-0.9);
    pack.run(30, 0.0).run(600, -0.3);
    // 300 mAh are gone, and each ampere leaves 167 mAh in the cell.
    for (name, expected) in [
        ("RemainingCapacity", 650.0),
        ("NominalAvailableCapacity", 692.0),
        ("FullAvailableCapacity", 992.0),
        ("AtRateTimeToEmpty", 550.0 / 900.0 * 60.0),
        ("MaxLoadTimeToEmpty", 617.0 / 500.0 * 60.0),
        ("AveragePower", -0.3 * 3780.0),
        ("StandbyCurrent", -10.0),
        ("TimeToFull", 65535.0),
    ] {
        near(pack.named(name), expected, 1.5);
    }
    near(pack.named("StandbyTimeToEmpty"), 692.0 / 10.0 * 60.0, 10.0);
    // The voltage falls from 3.78 to 3 V.
    near(pack.named("AvailableEnergy"), 650.0 * 3.39, 20.0);
    near(pack.named("TTEatConstantPower"), 650.0 * 3.39 / 1134.0 * 60.0, 1.5);
    near(pack.run(600, 0.3).named("TimeToFull"), 1.5 * 250.0 / 300.0 * 60.0, 1.0);
    assert_eq!([pack.named("StandbyTimeToEmpty"), pack.named("MaxLoadTimeToEmpty")], [65535.0; 2]);
}

#[test]
fn the_standby_current_is_learned_up_to_twice_its_first_value() {
    for (amps, learned) in [(-0.018, -18.0), (-0.021, -10.0), (-0.004, -10.0), (0.018, -10.0)] {
        assert_eq!(Pack::new(0.5, &[]).run(300, amps).get(reg::STANDBY), learned);
    }
}

#[test]
fn at_insertion_a_share_of_the_drop_is_corrected_up_to_its_limit() {
    let ocv = |amps: f64, parameters: &[(&str, f64)]| {
        let mut firmware =
            Firmware::new(&config(&[&[("pack0_ra_base_r", 0.2)], parameters].concat()));
        let cell =
            Terminals { voltage: Volts(3.6), current: Amps(amps), temperature: Celsius(0.0) };
        firmware.run(Seconds::ZERO, cell, &mut Notes::default());
        4200.0 - 12.0 * firmware.state.depth().0
    };
    let shares = [("transient_factor_charge", 255.0), ("transient_factor_discharge", 51.0)];
    near(ocv(1.0, &shares), 3600.0 - 200.0, 0.5);
    near(ocv(-1.0, &shares), 3600.0 + 40.0, 0.5);
    near(ocv(1.0, &[("max_ir_correct", 0.05)]), 3600.0 - 50.0, 0.5);
}

#[test]
fn ra_updates_at_each_point_and_the_last_one_passes_through_the_last_measurement() {
    let mut pack = Pack::learned(0.15, &[("ra_filter", 0.0), ("ra_max_delta", 1.0)]);
    pack.ohms = 0.25;
    assert_eq!(pack.go_to(0.221).ra(2).round(), 200.0);
    near(pack.go_to(0.225).ra(2), 250.0, 5.0);
    assert_eq!(pack.ra(1).round(), 200.0);
    // Half-way to the next point.
    pack.ohms = 0.3;
    pack.go_to(0.2775).run(1801, 0.0);
    near(pack.ra(3), 350.0, 10.0);
    assert_eq!(pack.found("ra-update")[1], "Ra was updated 2 times in the discharge");
    assert_eq!([pack.stored("pack0_ra_status"), pack.stored("pack0_ra_flag")], [0x05, 0x55]);
    assert_eq!(pack.stored("def1_ra_base_r"), 0, "only the first cycle's table is spread");
    // 0.5 A at a mean of 3.8 V.
    near(pack.stored("avg_p_last_run") as f64, -1903.0, 5.0);
}

#[test]
fn a_discharge_says_why_it_did_not_update_ra() {
    let why = |pack: &mut Pack| pack.run(1801, 0.0).found("ra-update").join("; ");
    assert!(why(Pack::learned(0.0, &[]).run(400, -0.5)).contains("updates start at 500 s"));
    let mut paused = Pack::learned(0.0, &[]);
    assert!(why(paused.run(300, -0.5).run(61, 0.0).run(300, -0.5)).contains("start at 500 s"));
    assert!(why(Pack::learned(0.112, &[]).run(600, -0.1)).contains("reached no point"));
    assert!(why(Pack::new(0.0, &[]).go_to(0.3)).ends_with("Impedance Track is not enabled"));
    let mut reset = Pack::learned(0.0, &[]);
    reset.firmware.state.execute(control::RESET);
    assert!(why(reset.go_to(0.3)).ends_with("no OCV reading since the reset"));
}

#[test]
fn a_reset_keeps_what_was_learned_and_a_factory_restore_forgets_it() {
    let mut pack = Pack::enabled(0.95, &[("cc_threshold", 0.1), ("ocva0_qmax_cell_0", 0.95)]);
    // The 500 s of waiting end past 11.1 %, so the first point is that at 22.2 %.
    pack.go_to(0.05).relax().go_to(0.25);
    let learned =
        |pack: &mut Pack| [reg::QMAX, reg::UPDATE_STATUS, reg::CYCLES].map(|it| pack.get(it));
    pack.firmware.state.execute(control::RESET);
    assert_eq!(learned(&mut pack), [1100.0, 2.0, 2.0]);
    near(pack.ra(2), 200.0 / (-0.5_f64).exp(), 6.0);

    pack.firmware.state.offer_key(0x0DEF_0FAC);
    assert_eq!(learned(&mut pack)[0], 1100.0, "the key is for a sealed gauge");
    pack.firmware.state.execute(control::SEALED);
    pack.firmware.state.offer_key(0x0DEF_0FAD);
    assert_eq!(learned(&mut pack)[0], 1100.0);
    pack.firmware.state.offer_key(0x0DEF_0FAC);
    assert_eq!((learned(&mut pack), pack.ra(2).round()), ([950.0, 0.0, 2.0], 200.0));
}

#[test]
fn an_update_status_of_1_is_told_apart_by_the_tables_status() {
    // The half that is missing makes it 2, and the other half leaves it at 1.
    for (table_status, after_qmax, after_ra) in [(0xFF, 1.0, 2.0), (0x05, 2.0, 1.0)] {
        let half = [("update_status_0", 1.0), ("pack0_ra_status", f64::from(table_status))];
        assert_eq!(
            Pack::enabled(0.9, &half).go_to(0.5).relax().get(reg::UPDATE_STATUS),
            after_qmax
        );
        assert_eq!(Pack::enabled(0.0, &half).go_to(0.15).get(reg::UPDATE_STATUS), after_ra);
    }
}

#[test]
fn the_depth_at_the_end_of_a_charge_is_stored_and_shortens_fcc() {
    let mut pack = Pack::learned(0.2, &[("t_rise", 0.0), ("op_config", f64::from(0x0969))]);
    let before = pack.run(30, 0.0).go_to(0.19).get(reg::FCC);
    pack.hold(130, 4.15, 0.09).hold(45 * 60, 4.14, 0.0);
    near(pack.stored("cell_0_chg_dod_at_eoc") as f64, 0.05 * 16384.0, 1.0);
    pack.firmware.state.execute(control::RESET);
    near(pack.get(reg::FCC), before - 50.0, 1.5);
}

#[test]
fn a_golden_file_has_the_learned_values_in_every_profile() {
    let mut golden = config(&[
        ("it_enable", 1.0),
        ("app_status", 1.0),
        ("update_status_1", 2.0),
        ("qmax_cell_1", 1.1),
        ("cycle_count_1", 3.0),
        ("pack1_ra_flag", 0.0),
        ("pack1_rax_flag", f64::from(0x55)),
        ("pack1_rax_base_r", 0.19),
        ("pack1_rax_4", 10.0),
    ]);
    golden
        .stored
        .retain(|name, _| !["ra_filter", "ra_max_delta", "ocva1_qmax_cell_1"].contains(&&**name));
    assert!(Bq27510G2.make_golden(&mut golden)[0].starts_with("Golden"));
    for (name, value) in [
        ("it_enable", 0),
        ("app_status", 0),
        ("cycle_count_1", 0),
        ("qmax_cell_0", 1100),
        ("ocva1_qmax_cell_1", 1100),
        ("update_status_0", 2),
        ("ra_max_delta", 30),
        ("def0_ra_base_r", 190),
        ("pack0_ra_4", 10),
        ("pack1_ra_flag", 0x55),
        ("pack1_rax_flag", 0),
    ] {
        assert_eq!(golden.stored[name], value, "{name}");
    }
    assert!(!golden.stored.contains_key("ra_filter"), "it was not read");
    let mut unlearned = config(&[("update_status_0", 1.0)]);
    assert!(Bq27510G2.make_golden(&mut unlearned)[0].starts_with("Not golden"));
}
