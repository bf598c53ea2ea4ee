//! The DL3021.

use gaugerig_sim::Bench;

use crate::support::{Client, LOAD, assert_near, bench, wait};

const ON: &str = ":SOUR:INP:STAT ON";
const FIRE: &[&str] = &[":TRIG:SOUR BUS", ":SOUR:TRAN:STAT 1", ":TRIG"];
/// A GSM burst.
const BURST: &[&str] = &[
    ":SOUR:CURR:TRAN:MODE CONT",
    ":SOUR:CURR:TRAN:ALEV 1",
    ":SOUR:CURR:TRAN:BLEV 0.072",
    ":SOUR:CURR:TRAN:PER 5.24",
    ":SOUR:CURR:TRAN:AWID 0.48",
    ":SOUR:CURR:TRAN:BWID 4.76",
];

async fn load_with(commands: &[&str]) -> (Bench, Client) {
    let bench = bench();
    let mut load = Client::new(&bench, LOAD);
    load.set(commands).await;
    (bench, load)
}

fn drawn(bench: &Bench) -> f64 {
    -bench.truth().current.0
}

#[tokio::test(start_paused = true)]
async fn reads_the_cell_while_off_and_the_leads_too_unless_it_senses() {
    let (_, mut load) = load_with(&[]).await;
    assert_near(load.number(":MEAS:VOLT?").await, 3.7, 0.005);
    assert_eq!(load.ask(":MEAS:CURR?").await, "0.000000");
    load.set(&[":SOUR:CURR:LEV:IMM 2", ON]).await;
    wait(1.0).await;
    assert_near(load.number(":MEAS:VOLT?").await, 3.7 - 2.0 * 0.07, 0.005);
    load.set(&[":SOUR:SENS 1"]).await;
    wait(1.0).await;
    assert_near(load.number(":MEAS:VOLT?").await, 3.7 - 2.0 * 0.05, 0.005);
    assert_eq!(load.ask(":STAT:QUES:COND?").await, (1 << 14 | 1 << 2).to_string());
}

#[tokio::test(start_paused = true)]
async fn a_reading_integrates_200_ms_and_stands_for_a_second() {
    let (_, mut load) = load_with(&[":SOUR:CURR 2"]).await;
    wait(0.9).await;
    load.set(&[ON]).await;
    wait(0.1).await;
    let first = load.number(":MEAS:CURR?").await;
    assert_near(first, 1.0, 0.003);
    wait(0.9).await;
    assert_eq!(load.number(":MEAS:CURR?").await, first);
    wait(0.1).await;
    assert_near(load.number(":MEAS:CURR?").await, 2.0, 0.003);
}

#[tokio::test(start_paused = true)]
async fn holds_voltage_resistance_and_power() {
    for (function, level, name, amps, within) in [
        (":SOUR:FUNC VOLT", ":SOUR:VOLT 3.56", "CV", 2.0, 0.005 / 0.07),
        (":SOUR:FUNC RES", ":SOUR:RES 3.63", "CR", 1.0, 0.003),
        (":SOUR:FUNC POW", ":SOUR:POW 7.12", "CP", 2.0, 0.003),
    ] {
        let (bench, mut load) = load_with(&[function, level, ON]).await;
        assert_eq!(load.ask(":SOUR:FUNC?").await, name);
        assert_near(drawn(&bench), amps, within);
    }
}

#[tokio::test(start_paused = true)]
async fn the_range_bounds_the_level_and_changes_only_while_off() {
    let (_, mut load) = load_with(&[":SOUR:CURR:RANG 4", ON]).await;
    load.send(":SOUR:CURR 5").await;
    assert_eq!(load.error().await, -222);
    load.send(":SOUR:CURR:RANG 40").await;
    assert_eq!(load.error().await, -221);
    load.set(&[":SOUR:INP:STAT OFF", ":SOUR:CURR:RANG 40", ":SOUR:CURR 5"]).await;
}

#[tokio::test(start_paused = true)]
async fn von_holds_back_the_start_but_is_no_cut_off() {
    let (bench, mut load) = load_with(&[":SOUR:CURR 2", ":SOUR:CURR:VON 3.8", ON]).await;
    assert_eq!(drawn(&bench), 0.0);
    load.set(&[":SOUR:CURR:VON 3.5"]).await;
    wait(3600.0).await;
    assert_near(bench.truth().voltage.0, 3.2, 0.002);
    assert_near(drawn(&bench), 2.0, 0.003);
}

#[tokio::test(start_paused = true)]
async fn battery_mode_stops_at_its_voltage_only_if_enabled() {
    let test = [":SOUR:FUNC:MODE BATT", ":SOUR:BATT:LEV:IMM 2", ":SOUR:BATT:VST 3.4", ON];
    let (unguarded, _) = load_with(&test).await;
    let (bench, mut load) = load_with(&test).await;
    load.set(&[":SOUR:BATT:VEN 1"]).await;
    wait(3600.0).await;
    assert!(unguarded.truth().load_on && !bench.truth().load_on);
    // It stops with the cell at 3.54 V open-circuit, which is 16 % of 5 Ah down.
    assert_near(load.number(":MEAS:CAP?").await, 800.0, 2.0);
}

#[tokio::test(start_paused = true)]
async fn battery_mode_stops_on_its_timer() {
    let (_, mut load) = load_with(&[":SOUR:FUNC:MODE BATT", ":SOUR:BATT 1"]).await;
    wait(0.25).await;
    load.set(&[":SOUR:BATT:TIM 90", ":SOUR:BATT:TEN 1", ON]).await;
    wait(1000.0).await;
    assert_eq!(load.ask(":SOUR:INP:STAT?").await, "0");
    assert_eq!(load.number(":MEASure:DISChargingTime?").await, 90.0);
    assert_eq!(load.try_ask(":MEAS:DISC?").await, None);
    assert_eq!(load.error().await, -113);
}

#[tokio::test(start_paused = true)]
async fn its_limits_switch_the_input_off() {
    for (limit, bit) in [(":SOUR:CURR:ILIM 1.5", 1), (":SOUR:CURR:VLIM 3.6", 12)] {
        let (bench, mut load) = load_with(&[limit, ":SOUR:CURR 2", ON]).await;
        assert!(!bench.truth().load_on);
        let condition = load.number(":STAT:QUES:COND?").await as u16;
        assert_eq!(condition & (1 << bit | 1 << 13), 1 << bit | 1 << 13);
    }
}

#[tokio::test(start_paused = true)]
async fn arming_turns_the_input_on_at_level_b() {
    let (bench, mut load) = load_with(&["*RST", ":SOUR:TRAN:STAT 1"]).await;
    assert_near(drawn(&bench), 1.0, 0.003);
    load.set(&[":TRIG"]).await;
    assert_near(drawn(&bench), 1.0, 0.003);
}

#[tokio::test(start_paused = true)]
async fn fast_pulses_draw_their_mean() {
    let (bench, mut load) = load_with(BURST).await;
    load.set(&[":SOUR:CURR:SLEW:POS 0.1", ":SOUR:CURR:SLEW:NEG 0.1", FIRE[0], FIRE[1]]).await;
    let base = drawn(&bench);
    load.set(&["*TRG"]).await;
    assert_near(drawn(&bench) - base, 0.928 * 0.48 / 5.24, 0.00005);
}

#[tokio::test(start_paused = true)]
async fn the_default_slew_turns_a_short_pulse_into_a_triangle() {
    let (bench, mut load) = load_with(BURST).await;
    load.set(FIRE).await;
    // At 1 mA/µs it rises 0.48 A, and takes as long to fall.
    assert_near(drawn(&bench), 0.072 + 0.48 * 0.48 / 5.24, 0.002);
}

#[tokio::test(start_paused = true)]
async fn a_width_beyond_the_period_collapses() {
    let (_, mut load) = load_with(&[]).await;
    load.send(":SOUR:CURR:TRAN:BWID 4.76").await;
    assert_eq!(load.error().await, -220);
    assert!(load.number(":SOUR:CURR:TRAN:BWID?").await < 0.1);
}

#[tokio::test(start_paused = true)]
async fn slow_pulses_are_followed_edge_by_edge() {
    let timing = [":SOUR:CURR:TRAN:PER 10000", ":SOUR:CURR:TRAN:AWID 2500"];
    let (bench, mut load) = load_with(&timing).await;
    load.set(FIRE).await;
    wait(2.4).await;
    assert_near(drawn(&bench), 4.0, 0.004);
    wait(0.2).await;
    assert_near(drawn(&bench), 1.0, 0.004);
    wait(3597.4).await;
    // An hour at a mean of 1.75 A takes 35 % of the cell.
    load.set(&[":SOUR:INP:STAT OFF"]).await;
    assert_near(bench.truth().voltage.0, 3.35, 0.001);
}

#[tokio::test(start_paused = true)]
async fn a_single_pulse_disarms() {
    let shape = [":SOUR:CURR:TRAN:MODE PULS", ":SOUR:CURR:TRAN:AWID 500"];
    let (bench, mut load) = load_with(&shape).await;
    load.set(FIRE).await;
    assert_near(drawn(&bench), 4.0, 0.004);
    wait(0.5).await;
    load.set(&[":TRIG"]).await;
    assert_near(drawn(&bench), 1.0, 0.004);
    assert_eq!(load.ask(":SOUR:TRAN:STAT?").await, "0");
}
