//! The faults of docs/field-faults.md that strike a link, on the simulator's clock.

use serde_json::Value;

use crate::support::{Desk, Output};

const SOCKET: &str = "TCPIP::127.0.0.1::1::SOCKET";
const VXI11: &str = "TCPIP::127.0.0.1,1::INSTR";
const SERIAL: &str = "ASRL/dev/pts/999::INSTR";

/// Longer than the ten minutes after which a fault strikes. A wrong value breaks an `always`.
const DISCHARGE: &str = "
- discharge:
    at: 0.2 A
    for: 15 min
    always: [abs(bench.current + 0.2 A) < 10 mA, abs(bench.voltage - 3.6 V) < 0.2 V]
- expect: abs(step.charge + 50 mAh) < 1.5 mAh";

/// A rehearsal speaks each link's own protocol, and opens none of the rig's addresses.
pub fn rehearse(instruments: &str, steps: &str, options: &[&str]) -> (Output, String) {
    let desk = Desk::new();
    desk.write(
        "rig.yaml",
        format!(
            "name: bench\ncell: {{ capacity: 1 Ah, initial_soc: 40 % }}\ninstruments: {{ {instruments} }}
limits: {{ voltage: [2.5 V, 4.25 V], charge: 1 A, discharge: 1 A, temperature: unmonitored }}"
        ),
    );
    desk.write("s.yaml", format!("name: Test\nsteps:\n{steps}"));
    let command = ["check", "s.yaml", "--rig=rig.yaml", "--trace=t.log", "--json"];
    let output = desk.run(&[&command, options].concat());
    (output, desk.read("t.log"))
}

fn load(at: &str) -> String {
    format!("load: {{ model: rigol-dl3021, at: '{at}' }}")
}

fn discharge(at: &str, faults: &[&str]) -> (Output, String) {
    let faults = Vec::from_iter(faults.iter().flat_map(|fault| ["--fault", fault]));
    rehearse(&load(at), DISCHARGE, &faults)
}

/// Runs on the built-in rig, and gives the result and the folder.
fn run(steps: &str, fault: &str, code: i32) -> (Value, Desk) {
    let desk = Desk::new();
    desk.write("s.yaml", format!("name: Test\ngauge: bq27210\nsteps:\n{steps}"));
    let result = desk.run(&["run", "s.yaml", "--json", "--out=run", "--fault", fault]).exits(code);
    assert_eq!(desk.run(&["replay", "run", "--json"]).json()["checks"], result.json()["checks"]);
    (result.json(), desk)
}

fn gaps(result: &Value) -> Vec<&str> {
    let findings = result["findings"].as_array().unwrap().iter();
    findings.filter(|it| it["rule"] == "gap").map(|it| it["message"].as_str().unwrap()).collect()
}

fn unpassed(result: &Value) -> Vec<String> {
    let checks = result["checks"].as_array().unwrap().iter().filter(|it| it["verdict"] != "pass");
    checks.map(|it| format!("{} {}", it["name"], it["verdict"]).replace('"', "")).collect()
}

#[test]
fn f01_f08_f13_a_late_cut_or_swallowed_reply_costs_one_reading_on_every_link() {
    for fault in ["late-load", "cut-reply", "swallowed-queries"] {
        for at in [SOCKET, SERIAL, VXI11] {
            let (output, _) = discharge(at, &[fault]);
            assert!(!output.stderr.contains("Reconnected"), "{fault} {at}: {}", output.stderr);
            output.exits(0).says("WARN load (rigol-dl3021");
        }
    }
}

#[test]
fn f01_a_late_modbus_reply_is_not_taken_for_the_next_register() {
    // The cell lags the air by many degrees, so one reading in the other's place would show.
    let steps = "
- discharge: { at: 0.1 A, for: 5 s }
- chamber: { to: -30 °C, within: 54 K, soak: 0 s }
- rest: { for: 11 min, always: [bench.temperature > -5 °C] }";
    for (model, probe) in [("watlow-f4", 108), ("watlow-f4t", 28906)] {
        for at in [SERIAL, "TCPIP::127.0.0.1::2::SOCKET"] {
            let chamber = format!("chamber: {{ model: {model}, at: '{at}', cell_probe: {probe} }}");
            let instruments = format!("{}, {chamber}", load(SOCKET));
            rehearse(&instruments, steps, &["--fault=late-chamber"]).0.exits(0).says("no answer");
        }
    }
}

#[test]
fn f02_nothing_is_read_that_was_not_asked_for() {
    discharge(VXI11, &["fragile-lan", "swallowed-queries", "late-load"]).0.exits(0);
}

#[test]
fn f03_timeouts_cost_no_vxi11_link_and_the_one_link_is_destroyed() {
    let (output, trace) = discharge(VXI11, &["leaky-links", "swallowed-queries"]);
    output.exits(0);
    // The core program, its version, and the procedure.
    let calls =
        |procedure| trace.matches(&format!("00 06 07 af 00 00 00 01 00 00 00 {procedure}")).count();
    assert_eq!((calls("0a"), calls("17")), (1, 1));
    assert!(calls("0f") > 16, "each timeout is followed by a device clear");
}

#[test]
fn f11_an_instrument_that_never_answers_is_told_to_go_off_and_nothing_else() {
    let (output, trace) = discharge(SOCKET, &["mute-load"]);
    output.exits(3).says("no answer to `*IDN?`");
    assert!(trace.contains("STAT OFF") && !trace.contains("STAT ON"), "{trace}");
}

#[test]
fn f12_a_dropped_command_stops_the_run_and_a_pause_cures_it() {
    discharge(SOCKET, &["slow-load"]).0.exits(3).says("no answer");
    let patient =
        format!("load: {{ model: rigol-dl3021, at: '{SOCKET}', link: {{ pause: 25 ms }} }}");
    rehearse(&patient, DISCHARGE, &["--fault=slow-load"]).0.exits(0);
}

#[test]
fn f14_an_instrument_that_is_deaf_after_a_reset_is_waited_for_and_set_up_again() {
    for at in [SOCKET, SERIAL, VXI11] {
        let wired = format!("load: {{ model: rigol-dl3021, at: '{at}', remote_sense: true }}");
        let steps = DISCHARGE.split("- expect").next().unwrap();
        let (output, trace) = rehearse(&wired, steps, &["--fault=rebooted-load"]);
        output.exits(0).says("MAY STILL BE ON").says("Reconnected after");
        assert!(at == VXI11 || trace.rsplit_once("*IDN?").unwrap().1.contains(":SOUR:SENS 1"));
    }
}

#[test]
fn f15_a_mode_that_reads_back_wrong_keeps_the_output_off() {
    let (output, trace) = discharge(SOCKET, &["wrong-mode"]);
    output.exits(3).says("did not take").says("gives `CV`");
    assert!(!trace.contains("STAT ON"));
}

#[test]
fn f18_every_chamber_goes_through_zero_on_every_link() {
    let steps = "
- chamber: { to: 1 °C, soak: 10 s }
- chamber: { to: -3.3 °C, within: 0.2 K, soak: 1 min }
# A reading from -3.6 °C to -3 °C, since a chamber is good to 0.5 K.
- expect: bench.temperature > -4.1 °C and bench.temperature < -2.5 °C";
    for model in ["watlow-f4", "watlow-f4t", "espec"] {
        for at in [SERIAL, "TCPIP::127.0.0.1::2::SOCKET"] {
            let instruments =
                format!("{}, chamber: {{ model: {model}, at: '{at}' }}", load(SOCKET));
            let (output, _) = rehearse(&instruments, steps, &[]);
            assert!(!output.stderr.contains("WARN"), "{model}: {}", output.stderr);
            output.exits(0);
        }
    }
}

#[test]
fn an_output_goes_off_within_seconds_of_the_silence_and_only_then_is_anything_waited_for() {
    let (_, desk) = run("- discharge: { at: 0.2 A, for: 15 min }", "unplugged-chamber", 0);
    let samples = desk.read("run/samples.bdf.csv");
    let rows = samples.lines().skip(1).map(|row| Vec::from_iter(row.split(',').take(3)));
    let mut resting =
        rows.filter(|row| row[2].parse() == Ok(0.0)).map(|row| row[0].parse().unwrap());
    let off_at: f64 = resting.find(|at| *at > 10.0).unwrap();
    assert!((604.0..=606.0).contains(&off_at), "{off_at}");
}

#[test]
fn a_source_meter_that_reboots_is_set_up_again() {
    for model in ["keithley-2400", "keithley-2450"] {
        let meter = format!("source_meter: {{ model: {model}, at: '{SERIAL}' }}");
        let steps = DISCHARGE.split("- expect").next().unwrap();
        rehearse(&meter, steps, &["--fault=rebooted-load"]).0.exits(0).says("Reconnected after");
    }
}

#[test]
fn a_step_outlives_the_cable_of_an_idle_instrument_and_keeps_its_length() {
    let steps = "
- chamber: { to: 27 °C, soak: 0 s }
- discharge: { at: 0.2 A, for: 15 min, always: [bench.current < -0.19 A] }
- expect: abs(step.charge + 50 mAh) < 1 mAh";
    for fault in ["unplugged-chamber", "unplugged-charger"] {
        let (result, desk) = run(steps, fault, 4);
        let gaps = gaps(&result);
        assert!(gaps.len() == 2 && gaps[0].contains("The outputs are off"), "{gaps:?}");
        assert_eq!(unpassed(&result), ["always bench.current < -0.19 A inconclusive"]);
        assert!(desk.read("run/events.jsonl").contains(r#""event":"resumed""#));
    }
}

#[test]
fn a_step_outlives_the_cable_of_its_own_instrument_and_the_gauge_is_not_blamed() {
    // The end of the charge is not faked by the moment in which the charger is off.
    let steps = "
- charge: { at: 0.2 A, until: bench.current < 50 mA, timeout: 20 min }";
    for fault in ["unplugged-charger", "rebooted-charger"] {
        let (result, _) = run(steps, fault, 4);
        assert!(gaps(&result)[0].contains("MAY STILL BE ON"), "{:?}", gaps(&result));
        assert!(result["duration_s"].as_f64().unwrap() >= 1200.0 && result["safe"] == true);
        assert!(result["checks"].to_string().contains("may be the cause"), "{result:#}");
    }
}

#[test]
fn a_learning_cycle_outlives_a_dropped_cable_with_only_its_gap_in_doubt() {
    let command = ["run", "bq27210/learning-cycle", "--json", "--fault=unplugged-load"];
    let result = Desk::new().run(&command).exits(4).json();
    assert_eq!(unpassed(&result), ["gaps inconclusive"]);
}

#[test]
fn a_goal_that_goes_out_of_reach_after_a_gap_does_not_fail_the_gauge() {
    let doomed = ["run", "bq27510-g2/learning-cycle", "--json", "--set=longest_rest=40 min"];
    let result = Desk::new().run(&[&doomed[..], &["--fault=unplugged-chamber"]].concat());
    let result = result.exits(4).says("may be the cause").json();
    assert!(unpassed(&result).contains(&"rest-too-short inconclusive".to_owned()), "{result:#}");
}

#[test]
fn a_gauge_that_kept_its_power_through_a_gap_is_not_taken_to_have_lost_its_configuration() {
    let desk = Desk::new();
    let steps = "- discharge: { at: 0.2 A, for: 15 min }";
    desk.write("s.yaml", format!("name: Test\ngauge: bq34210-q1\nsteps:\n{steps}"));
    desk.run(&["run", "s.yaml", "--fault=unplugged-chamber"]).exits(0).says("Reconnected after");
}

#[test]
fn the_rig_bounds_the_wait_for_an_instrument_that_stays_away() {
    for (wait, ends_by) in [("0 s", 610.0), ("1 min", 675.0)] {
        let desk = Desk::new();
        let rig = include_str!("../../rigs/sim.yaml");
        desk.write("rig.yaml", format!("{rig}reconnect_for: {wait}\n"));
        desk.write("s.yaml", format!("name: Test\nsteps:\n{DISCHARGE}").replace("10 mA", "50 mA"));
        let command = ["run", "s.yaml", "--rig=rig.yaml", "--json", "--fault=unplugged-load"];
        let result = desk.run(&command).exits(3).says("readings stopped").json();
        let duration = result["duration_s"].as_f64().unwrap();
        assert!(
            (ends_by - 15.0..ends_by).contains(&duration) && result["safe"] == false,
            "{result:#}"
        );
    }
}
