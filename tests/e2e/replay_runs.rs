//! `replay` of our own runs' folders.

use crate::support::{Desk, checks, shared};

/// Rewrites the second half of one column of `from`'s samples into a copy of the run.
fn tamper(desk: &Desk, column: &str, value: Option<&str>) -> String {
    rewrite(desk, column, |cells| {
        let half = cells.len() / 2;
        let value = value.map_or(cells[half].clone(), str::to_owned);
        cells[half..].fill(value);
    })
}

/// Copies the run with one column changed. Its first cell is the heading.
fn rewrite(desk: &Desk, column: &str, change: impl FnOnce(&mut [String])) -> String {
    let samples = desk.read("run/samples.bdf.csv");
    let mut rows: Vec<Vec<&str>> = samples.lines().map(|row| row.split(',').collect()).collect();
    let index = rows[0].iter().position(|name| name.starts_with(&format!("{column} /"))).unwrap();
    let mut cells = Vec::from_iter(rows.iter().map(|row| row[index].to_owned()));
    change(&mut cells);
    rows.iter_mut().zip(&cells).for_each(|(row, cell)| row[index] = cell);
    let text: String = rows.iter().map(|row| row.join(",") + "\n").collect();
    desk.write(&format!("{column}/samples.bdf.csv"), text);
    desk.write(&format!("{column}/events.jsonl"), desk.read("run/events.jsonl"));
    column.to_owned()
}

#[test]
fn a_replay_repeats_the_runs_result() {
    for (options, code) in
        [(&[][..], 0), (&["--fault", "no-learn"], 1), (&["--fault", "silent-load"], 3)]
    {
        let desk = Desk::new();
        let run = [&["run", "bq27210/learning-cycle", "--out", "run", "--json"], options].concat();
        let result = desk.run(&run).exits(code).json();
        assert_eq!(result, desk.read("run/result.json").parse::<serde_json::Value>().unwrap());
        let mut replayed = desk.run(&["replay", "run", "--json"]).exits(code).json();
        replayed.as_object_mut().unwrap().remove("log");
        assert_eq!(replayed, result);
    }
}

#[test]
fn a_frozen_column_fails_and_a_blank_one_is_inconclusive() {
    let desk = Desk::new();
    desk.run(&["run", "bq27210/learning-cycle", "--out", "run"]).exits(0);
    let moving = "VOLT AI TEMP FLAGS NAC CAC RSOC CSOC CEDV TTE TTF TTECP STTE";
    for register in moving.split(' ') {
        desk.run(&["replay", &tamper(&desk, &format!("gauge.{register}"), None)]).exits(1);
    }
    desk.run(&["replay", &tamper(&desk, "gauge.TTE", Some(""))]).exits(4).says("TTE was not read");
    desk.run(&["replay", &tamper(&desk, "Current", Some(""))])
        .exits(4)
        .says("current was not read");
    desk.write(
        "run/samples.bdf.csv",
        desk.read("run/samples.bdf.csv").replace("gauge.CAC", "other"),
    );
    desk.run(&["replay", "run"]).exits(4).says("CAC was not read");
}

#[test]
fn a_dip_that_only_the_gauge_saw_is_excused_between_two_steps_and_nowhere_else() {
    let desk = Desk::new();
    let step = "- discharge: { at: 1 A, for: 100 s }\n";
    desk.write("s.yaml", format!("gauge: bq27210\nsteps:\n{step}{step}"));
    desk.run(&["run", "s.yaml", "--out", "run"]).exits(0);
    // AI is a mean over 5.12 s, of which the load was off for one.
    for (second, verdict) in [(105, "pass"), (55, "fail"), (155, "fail")] {
        let copy = rewrite(&desk, "gauge.AI", |cells| cells[second..][..5].fill("-800".into()));
        let result = desk.run(&["replay", &copy, "--json"]).json();
        assert_eq!(checks(&result, "current")[0]["verdict"], verdict, "{second}");
    }
}

#[test]
fn a_time_that_is_read_after_the_average_has_moved_on_conforms() {
    let desk = Desk::new();
    let steps =
        "[charge: { at: C/2, for: 10 min }, discharge: { at: C/2, for: 2 min }, rest: 2 min]";
    desk.write("s.yaml", format!("gauge: bq2063\nsample_every: 5 s\nsteps: {steps}"));
    desk.run(&["run", "s.yaml", "--out", "run"]).exits(0);
    for (samples_later, verdict) in [(1, "pass"), (3, "fail")] {
        let early = |cells: &mut [String]| cells[1..].rotate_left(samples_later);
        let copy = rewrite(&desk, "gauge.AverageTimeToEmpty", early);
        let result = desk.run(&["replay", &copy, "--json"]).json();
        assert_eq!(checks(&result, "times")[0]["verdict"], verdict, "{}", result["message"]);
    }
}

#[test]
fn another_tools_log_of_the_registers_is_followed_from_wherever_it_starts() {
    let desk = Desk::new();
    let write = |header: &str, drain: f64| {
        let nac = |second: u32| 500.0 - drain * f64::from(second) / 3600.0;
        let rows =
            (0..900).map(|it| format!("{},3700,-400,25,0x10,{:.1},960\n", 1800 + it, nac(it)));
        desk.write("log.csv", format!("{header}\n{}", rows.collect::<String>()));
    };
    let replay = ["replay", "log.csv", "--gauge", "bq27210", "--config", "bq27210-m50"];
    let header = "Time (s),VOLT (mV),AI (mA),TEMP (degC),FLAGS,NAC (mAh),LMD (mAh)";
    write(header, 400.0);
    desk.run(&replay).exits(0).says("counting");
    write(header, 360.0);
    desk.run(&replay).exits(1).says("NAC: gauge");
    write(&header.replace("LMD", "Other"), 400.0);
    desk.run(&replay).exits(2).says("no column for LMD");
}

#[test]
fn a_run_that_was_killed_reads_up_to_its_last_whole_line_and_does_not_pass() {
    let desk = Desk::new();
    desk.run(&["run", "bq27210/taper-termination", "--out", "run"]).exits(0);
    for file in ["run/samples.bdf.csv", "run/events.jsonl"] {
        let text = desk.read(file);
        desk.write(file, &text[..text.len() - 20]);
    }
    desk.run(&["replay", "run"]).exits(3).says("The run has no end");
}

#[test]
fn another_configuration_is_what_the_run_is_then_judged_by() {
    let desk = Desk::new();
    desk.run(&["run", "bq27210/taper-termination", "--out", "run"]).exits(0);
    let shipped = include_str!("../../rigs/gauges/bq27210-m50.yaml");
    desk.write("other.yaml", shipped.replace("taper_current: 100 mA", "taper_current: 60 mA"));
    let result = desk.run(&["replay", "run", "--config", "other.yaml", "--json"]).exits(1).json();
    for name in ["configuration", "taper"] {
        assert_eq!(checks(&result, name)[0]["verdict"], "fail");
    }
}

#[test]
fn a_run_of_format_1_opens_and_a_later_format_is_refused() {
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/run-format-1");
    let result = Desk::new().run(&["replay", stored, "--json"]).exits(0).json();
    assert_eq!(checks(&result, "current")[0]["verdict"], "pass");
    assert_eq!(checks(&result, "NAC falls")[0]["verdict"], "pass");
    let desk = Desk::new();
    desk.write("run/events.jsonl", "{\"format\":2}\n");
    desk.run(&["replay", "run"]).exits(2).says("format 2");
}

#[test]
#[ignore = "needs the recordings in ../shared/data/lg-m50"]
fn the_model_gauges_a_real_discharge_as_well_as_it_is_configured() {
    let desk = Desk::new();
    let log = shared("data/lg-m50/rate/25degC_0p5C.bdf.csv");
    let replay = |capacity: &str, code| {
        let parameters =
            format!("design_capacity: {capacity}, edvf: 2.5 V, edv1: 3.1 V, taper_current: 300 mA");
        desk.write(
            "c.yaml",
            format!("part: bq27210\nsense: 10 mΩ\nparameters: {{ {parameters} }}"),
        );
        let args = ["replay", &log, "--gauge", "bq27210", "--config", "c.yaml", "--json"];
        desk.run(&args).exits(code).json()["phases"][0]["soc_error_max_pct"].as_f64().unwrap()
    };
    assert!(replay("4850 mAh", 0) < 3.0);
    // ILMD rounds 4000 mAh to 3930, so a sixteenth is shown after 3684 of the cell's 4842 mAh.
    let expected = 100.0 * (1.0 - 3684.0 / 4842.0) - 6.0;
    assert!((replay("4000 mAh", 1) - expected).abs() < 1.0);
}
