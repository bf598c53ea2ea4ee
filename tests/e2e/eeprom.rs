//! Programming a bq27010/210 through the PGM fixture.

use serde_json::Value;

use crate::server::{Server, ask, connect};
use crate::support::{Desk, checks};

const PROGRAM: &str = "bq27210/program-eeprom";
const EXAMPLE: &str = include_str!("../../rigs/example-eeprom.yaml");
/// What TI's application report gives for its example design.
const TI_BYTES: &str = "{ ILMD: 0x15, SEDVF: 0x77, SEDV1: 0xA9, ISLC/EDVT: 0x78, DMFSD: 0x38, \
    TAPER: 0x09, PKCFG: 0x5B, GAF/DEDV: 0x57, DCOMP: 0x82, TCOMP: 0x46 }";

/// With the example rig as `real.yaml` and, simulated, as `rig.yaml`, after these replacements.
fn desk(changes: &[(&str, &str)]) -> Desk {
    let mut rig = EXAMPLE.to_owned();
    for (old, new) in changes {
        assert!(rig.contains(old), "{old}");
        rig = rig.replace(old, new);
    }
    let desk = Desk::new();
    desk.write("real.yaml", &rig);
    let pieces = rig.split('"').map(|piece| if piece.starts_with("TCPIP") { "sim" } else { piece });
    desk.write("rig.yaml", String::from_iter(pieces));
    desk
}

fn run(desk: &Desk, sequence: &str, options: &[&str], code: i32) -> Value {
    desk.run(&[&["run", sequence, "--json", "--rig=rig.yaml"], options].concat()).exits(code).json()
}

fn pulses(result: &Value) -> &[Value] {
    result["eeprom"]["pulses"].as_array().unwrap()
}

#[test]
fn both_parts_keep_tis_example_over_a_power_cycle_and_every_capture_is_kept() {
    for part in ["bq27210, adapter: mcp2221a", "bq27010, adapter: hdq-uart"] {
        let desk = desk(&[("bq27210, adapter: mcp2221a", part), ("bq27210-m50", TI_BYTES)]);
        let result = run(&desk, PROGRAM, &["--set=power_cycle=true", "--out=run"], 0);
        for (name, bytes) in [
            ("EEPROM", "[15, 77, A9, 78, 38, 09, 5B, 57, 82, 46]"),
            // DCFIX puts 0x6C in DCOMP's place.
            ("working copy", "[15, 77, A9, 78, 38, 09, 5B, 57, 6C, 46]"),
        ] {
            let found = checks(&result, &format!("The {name} holds the configuration"));
            assert_eq!(found.len(), 2);
            assert!(found.iter().all(|it| it["message"] == format!("it reads {bytes}")));
        }
        assert_eq!(pulses(&result).len(), 11);
        assert!(pulses(&result)[0]["byte"].is_null() && pulses(&result)[1]["byte"] == "ILMD");

        let replayed = desk.run(&["replay", "run", "--json"]).exits(0).json();
        assert_eq!(
            (&replayed["checks"], &replayed["eeprom"]),
            (&result["checks"], &result["eeprom"])
        );
        let file = format!("run/{}", pulses(&result)[10]["file"].as_str().unwrap());
        let alone = desk.run(&["pulse", &file, "--json"]).exits(0).json();
        let rise = checks(&alone, "rise time")[0]["message"].as_str().unwrap();
        assert_eq!(checks(&result, "PGM rise time")[10]["message"], format!("for TCOMP, {rise}"));

        let page = desk.read("run/report.html");
        for chart in ["Pulse 1", "Pulse 11", "Pulse 11: rise", "Pulse 11: fall"] {
            assert!(page.contains(&format!("aria-label=\"{chart}\"")), "{chart}");
        }
        assert!(page.contains(rise.split(" (").next().unwrap()), "{rise}");
    }
}

#[test]
fn captures_are_hashed_and_copied_and_an_altered_one_is_not_drawn() {
    let desk = desk(&[]);
    let result = run(&desk, "bq27210/pgm-pulse", &["--out=run"], 0);
    assert_eq!(result["trace"]["recording"][4]["file"], "pulse-03.csv");
    desk.run(&["replay", "run", "--out=copy"]).exits(0);
    assert_eq!(desk.read("copy/report.html").matches("<section class=\"pulse\"").count(), 3);

    desk.write("run/pulse-02.csv", "0,0\n1,0\n2,0\n3,0\n");
    std::fs::remove_file(desk.path("run/pulse-03.csv")).unwrap();
    desk.run(&["report", "run", "--out=new.html"]).says("pulse-02.csv no longer has the SHA-256");
    let page = desk.read("new.html");
    assert_eq!(page.matches("<section class=\"pulse\"").count(), 1);
    assert!(page.contains("pulse-02.csv no longer gives") && page.contains("03.csv is missing"));
}

#[test]
fn the_fixtures_calibration_counts_only_in_a_run_that_pulses() {
    let overdue =
        ("probe: 10 }", "probe: 10, calibration: { due: 2001-01-01, certificate: K-1 } }");
    let result = run(&desk(&[overdue]), "bq27210/pgm-pulse", &["--set=pulses=1"], 0);
    let instruments = result["trace"]["instruments"].as_array().unwrap();
    let [generator, scope] = ["generator", "scope"]
        .map(|role| instruments.iter().find(|it| it["role"] == role).unwrap());
    assert!(generator["identity"].as_str().unwrap().contains("33522B"));
    assert!(scope["overdue"] == true && scope["calibration"]["certificate"] == "K-1");

    let desk = desk(&[overdue, ("instruments:", "overdue_calibration: refuse\ninstruments:")]);
    desk.run(&["run", PROGRAM, "--rig=rig.yaml"]).exits(2).says("of the scope is overdue");
    let result = run(&desk, "bq27210/calibrate-offset", &["--set=times=1"], 0);
    assert!(!result["trace"].to_string().contains("scope"), "{}", result["trace"]);
}

#[test]
fn f3_f8_f11_f13_a_scopes_habits_cost_no_pulse_and_no_second_one() {
    let vxi11 = ("scope.example::5555::SOCKET", "scope.example::INSTR");
    let rehearse = |desk: &Desk, faults: &[&str]| {
        let check = ["check", PROGRAM, "--rig=real.yaml", "--set=allow_programming=true"];
        desk.run(&[&check[..], &["--trace=trace"], faults].concat())
    };
    for (desk, plain_text) in [(desk(&[]), true), (desk(&[vxi11]), false)] {
        let count = |text| desk.read("trace").matches(text).count();
        rehearse(&desk, &["--fault=cut-waveform", "--fault=leaky-scope"]).exits(0);
        assert!(count("*TRG") == 11 && (!plain_text || count(":WAV:DATA?") == 22));
        rehearse(&desk, &["--fault=scope-swallows"]).exits(0);
        assert_eq!(count("*TRG"), 11);
        rehearse(&desk, &["--fault=mute-scope"]).exits(3).says("scope (");
        assert_eq!(count("*TRG"), 0);
    }
}

#[test]
fn the_edges_and_the_level_follow_from_the_circuit() {
    // 33 Ω into 1 kΩ leaves 20.33 V behind 31.95 Ω, and with 15 µF an edge takes 1.053 ms.
    let changes = [("22 Ω", "33 Ω"), ("22 µF", "15 µF"), ("1.5 kΩ", "1 kΩ")];
    let desk = desk(&changes);
    let output =
        desk.run(&["run", "bq27210/pgm-pulse", "--json", "--rig=rig.yaml", "--set=pulses=1"]);
    let result = output.json();
    for (name, expected) in [("level", 20.33), ("rise time", 1.053), ("fall time", 1.053)] {
        let message = checks(&result, &format!("PGM {name}"))[0]["message"].as_str().unwrap();
        let mut numbers = message.split(' ').filter_map(|word| word.parse::<f64>().ok());
        let (value, uncertainty) = (numbers.next().unwrap(), numbers.next().unwrap());
        assert!((value - expected).abs() <= uncertainty && uncertainty < 0.4, "{message}");
    }
    let slow = self::desk(&[("22 µF", "47 µF")]);
    slow.run(&["run", PROGRAM, "--rig=rig.yaml"]).exits(1).says("too slow").says("No EEPROM byte");
    let ringing = run(&self::desk(&[]), PROGRAM, &["--fault=pgm-ringing"], 1);
    assert!(
        ringing["message"].as_str().unwrap().contains("PGM overshoot: "),
        "{}",
        ringing["message"]
    );
}

#[test]
fn a_served_part_is_burned_once_and_rig_safe_ends_what_a_dead_run_left() {
    let desk = Desk::new();
    let options =
        ["--json", "--speed=50", "--fault=new-part", "--out=rig.yaml", "--link=scope=vxi11"];
    let mut server = Server::start(&desk, &options);
    let served = server.document();

    // As a run leaves it that was killed between two pulses.
    let [supply, generator] = ["charger", "generator"].map(|role| connect(&served, role));
    assert_eq!(ask(&supply, ":SOUR2:VOLT 21;:OUTP CH2,ON;:OUTP CH3,ON;:OUTP? CH2"), "ON");
    assert_eq!(ask(&generator, "OUTP1 1;:OUTP1?"), "1");
    crate::sim_serve::write_to_gauge(&connect(&served, "adapter"), 0x6E, 0xDD);
    desk.run(&["run", PROGRAM, "--rig=rig.yaml"]).exits(3).says("`gaugerig rig safe` ends that");
    assert_eq!(ask(&supply, ":OUTP CH2,ON;:OUTP CH3,ON;:OUTP? CH3"), "ON");
    assert_eq!(ask(&generator, "OUTP1 1;:OUTP1?"), "1");
    desk.run(&["rig", "safe", "rig.yaml"]).exits(0).says("was in programming mode");
    let states = [ask(&supply, ":OUTP? CH2;:OUTP? CH3"), ask(&generator, "OUTP1?")];
    assert_eq!(states, ["OFF;OFF", "0"]);
    desk.run(&["rig", "safe", "rig.yaml"]).exits(0).says("not in programming mode");
    desk.run(&["rig", "probe", "rig.yaml"]).exits(0).says("33522B").says("DS1054Z").says("to 21 V");

    assert_eq!(pulses(&run(&desk, PROGRAM, &[], 0)).len(), 11);
    let second = run(&desk, PROGRAM, &["--trace=trace", "--out=second"], 0);
    assert!(pulses(&second).is_empty() && !desk.read("trace").contains("*TRG"));
    assert!(!desk.read("second/events.jsonl").contains("FRST"));
}

#[test]
fn a_real_part_is_burned_only_with_permission() {
    let desk = desk(&[]);
    let refused = desk.run(&["check", PROGRAM, "--rig=real.yaml"]).exits(2);
    refused.says("takes few writes").says("--set allow_programming=true");
    desk.run(&["check", PROGRAM, "--rig=real.yaml", "--set=allow_programming=true"]).exits(0);
    for set in ["allow_programming=", "allow_programming=no", "allow_programming=2", "allow=true"] {
        desk.run(&["check", PROGRAM, "--rig=real.yaml", "--set", set]).exits(2);
    }
    // Another parameter of the same name, and another kind of permission.
    let outer = "gauge: bq27210\nparams: { allow_programming: true }\nsteps: [include: PROGRAM]";
    desk.write("outer.yaml", outer.replace("PROGRAM", PROGRAM));
    desk.write("lax.yaml", EXAMPLE.replace("sense:", "allow_unconfirmed: true, sense:"));
    desk.run(&["check", "outer.yaml", "--rig=lax.yaml"]).exits(2).says("no permission");
    desk.run(&["check", "bq27210/pgm-pulse", "bq27210/calibrate-offset", "--rig=real.yaml"])
        .exits(0);
    desk.run(&["check", "bq27210/try-coefficients", "--rig=real.yaml"])
        .exits(2)
        .says("allow_unconfirmed");
    desk.write("own.yaml", "gauge: bq27210\nsteps: [program_eeprom: {}]");
    desk.run(&["check", "own.yaml", "--rig=real.yaml"]).exits(2).says("`allow: true`");
    desk.run(&["check", "own.yaml", "--rig=example-full"]).exits(2).says("needs a PGM fixture");
}

#[test]
fn no_write_is_spent_on_a_configuration_that_cannot_be_meant() {
    let forbidden = TI_BYTES.replace("0x78", "0xF8");
    for (config, cause) in
        [("{ design_capacity: 1 Ah }", "is not above `edvf`"), (&forbidden, "bit 7 set")]
    {
        desk(&[("bq27210-m50", config)])
            .run(&["run", PROGRAM, "--rig=rig.yaml"])
            .exits(2)
            .says(cause);
    }
    let desk = desk(&[]);
    let steps =
        "[rest: 5 s, capture: { full: bench.voltage }, program_eeprom: { set: { edvf: $full } }]";
    desk.write("late.yaml", format!("gauge: bq27210\nsteps: {steps}"));
    desk.run(&["run", "late.yaml", "--rig=rig.yaml"])
        .exits(3)
        .says("nothing was burned, as `edv1`");
}

#[test]
fn no_pulse_is_fired_on_a_flat_cell_or_in_a_warm_room() {
    for (change, code, check) in [
        (("1000 mAh }", "1000 mAh, initial_soc: 0.5 % }"), 1, "VCC for programming"),
        (("instruments:", "room: 41 °C\ninstruments:"), 1, "temperature for programming"),
        (("instruments:", "room: 35 °C\ninstruments:"), 4, "temperature for programming"),
    ] {
        let result = run(&desk(&[change]), PROGRAM, &[], code);
        assert!(result["message"].as_str().unwrap().contains(check), "{}", result["message"]);
        assert!(pulses(&result).is_empty());
    }
}

#[test]
fn the_boards_offset_is_measured_and_burned_into_pkcfg() {
    let desk = desk(&[("  relay:", "  # relay:")]);
    let options = ["--rig=rig.yaml", "--fault=board-offset"];
    // Two steps of 2.45 µV in bits 4 to 2, beside the taper voltage's 0x60.
    let measured = desk
        .run(&[&["run", "bq27210/calibrate-offset", "--set=apply=true"], &options[..]].concat());
    measured.exits(0).says("PKCFG 0x68");
    let result = run(&desk, PROGRAM, &["--fault=board-offset", "--set=calibrate=true"], 0);
    assert_eq!(result["eeprom"]["bytes"][6]["found"], 0x68);

    let beyond = self::desk(&[("bq27210-m50", "{ design_capacity: 1 Ah, board_offset: 7.35 µV }")]);
    let measured = beyond.run(&[&["run", "bq27210/calibrate-offset"], &options[..]].concat());
    measured.exits(0).says("PKCFG 0x0c").says("layout");
}

#[test]
fn each_mistake_in_a_fixture_names_its_line() {
    for (change, cause) in [
        (("{ channel: 2 }", "{ channel: 1 }"), "another job"),
        (("{ channel: 3, coil", "{ channel: 2, coil"), "another job"),
        (("{ channel: 2 }", "{ channel: 3 }"), "at most 5 V, not 21 V"),
        (("{ channel: 2 }", "{ channel: 0 }"), "no channel 0"),
        (("{ channel: 2 }", "{ channel: 2, model: rigol-dp832 }"), "both `model` and `at`"),
        (("keysight-33500b", "rigol-ds1054z"), "no known generator"),
        (("channel: 1, probe", "channel: 5, probe"), "no channel 5"),
        (("{ channel: 2 }", "{ channel: 2, calibration: { due: 2030-01-01 } }"), "is the charger"),
        (("22 µF", "22"), "µF"),
        (("22 µF", "22000 µF"), "out of range"),
        (("gauge: {", "# gauge: {"), "nothing on this rig measures a temperature"),
    ] {
        desk(&[change]).run(&["rig", "safe", "rig.yaml"]).exits(2).says(cause).says("rig.yaml:");
    }
}

#[test]
fn a_users_own_supply_generator_and_scope_are_rehearsed() {
    let own = [
        ("rigol-dp832", "supply.yaml"),
        ("keysight-33500b", "gate.yaml"),
        ("rigol-ds1054z", "scope.yaml"),
    ];
    let desk = desk(&own);
    for (model, file) in own {
        let path = format!("{}/rigs/instruments/{model}.yaml", env!("CARGO_MANIFEST_DIR"));
        desk.write(file, std::fs::read_to_string(path).unwrap().replace("OUTP", "MINE"));
    }
    let rehearsed = desk.run(&["check", "bq27210/pgm-pulse", "--rig=real.yaml"]).exits(0);
    rehearsed.says("not tried the commands of gate.yaml");
}
