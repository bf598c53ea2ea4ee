//! `gauge flash` on a served bq27510-G2. The ROM frames are those of buglabs/bq27500-update.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::gauge_commands::{Served, register};
use crate::server::kill;
use crate::support::{Desk, Output};

const CHECK: &str = "W: AA 00 01 00\nC: AA 00 10 05\n";
const ENTER: &str = "W: AA 00 14 04\nW: AA 00 72 36\nW: AA 00 FF FF\nW: AA 00 FF FF\nX: 1000\n\
    W: AA 00 00 0F\nX: 1000\n";
const LEAVE: &str = "W: 16 00 0F\nW: 16 64 0F 00\nX: 4000\n";
const IT_ENABLE: &str = "W: AA 00 21 00\nX: 2000\n";

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!(" {byte:02X}")).collect()
}

fn rom_command(frame: &[u8]) -> String {
    let sum: u16 = frame.iter().copied().map(u16::from).sum();
    format!("W: 16 00{}\nW: 16 64{}\nX: 200\nC: 16 66 00\n", hex(frame), hex(&sum.to_le_bytes()))
}

/// Writes an instruction row in one line of 100 bytes, and compares it.
fn long_row() -> String {
    let row: Vec<u8> = (1..=96).collect();
    let write = rom_command(&[&[0x02, 5, 0, 0], &row[..]].concat());
    let (erase, read) = (rom_command(&[0x03, 5, 0, 0]), rom_command(&[0x00, 5, 0, 0]));
    format!("{erase}{write}{read}C: 16 04{}\n", hex(&row))
}

fn served() -> Served {
    Served::new("bq27510-g2", "20")
}

fn flash(served: &Served, text: &str, options: &[&str]) -> Output {
    served.desk.write("it.bqfs", text);
    served.gauge(&[&["flash", "it.bqfs"], options].concat())
}

fn is_enabled(served: &Served) -> bool {
    let document = served.gauge(&["read", "--json"]).exits(0).json();
    register(&document, "ControlStatus")["flags"]["QEN"].as_bool().unwrap()
}

#[test]
fn a_bad_line_or_a_dry_run_writes_nothing() {
    let served = served();
    for (rest, message) in [
        ("W: AA 00 2G 00\n".to_owned(), "it.bqfs:3:10"),
        ("W: A0 00 00\n".to_owned(), "does not answer at A0"),
        (format!("{ENTER}{}", long_row()), "looks cut off"),
    ] {
        flash(&served, &format!("{IT_ENABLE}{rest}"), &[]).exits(2).says(message);
    }
    flash(&served, "W: 00 21 00\n", &[]).exits(2).says("not in the form for");
    flash(&served, IT_ENABLE, &["--dry-run"]).exits(0).says("1 writes of 2 bytes");
    flash(&served, IT_ENABLE, &["--backup", "sim-rig.yaml"]).exits(2).says("nothing was written");
    assert!(!is_enabled(&served));
    let files = std::fs::read_dir(served.desk.path("")).unwrap().flatten();
    assert_eq!(files.filter(|it| it.path().is_file()).count(), 2, "no backup was made");

    let done = flash(&served, IT_ENABLE, &["--backup", "old.gg.csv", "--json"]).exits(0).json();
    assert!(is_enabled(&served));
    assert_eq!(done["differences"][0]["name"], "IT Enable");
    let back = served.gauge(&["flash", "old.gg.csv", "--json"]).exits(0).json();
    assert_eq!(back["differences"][0]["b"], done["differences"][0]["a"]);
}

#[test]
fn a_failed_compare_stops_a_running_gauge_s_file() {
    let served = served();
    let other_device = format!("{}{IT_ENABLE}", CHECK.replace("10 05", "20 05"));
    flash(&served, &other_device, &["--dry-run"]).exits(2).says("for device 0520");
    flash(&served, &other_device, &[])
        .exits(1)
        .says("the gauge has 10 05, not 20 05")
        .says("is running, and what can be read of it is as before")
        .says("To recover: Check that the file is for this part");
    assert!(!is_enabled(&served));
}

#[test]
fn a_gauge_left_in_rom_mode_is_told_of_and_recovered() {
    let served = served();
    let whole = format!("{CHECK}{ENTER}{}{LEAVE}", long_row());
    let wrong_sum = whole.replace("W: 16 64 37 12", "W: 16 64 38 12");
    let failed = flash(&served, &wrong_sum, &["--json"]).exits(1).says("may refuse the row");
    let failed = failed.says("erased or half written").says("Keep it powered").json();
    assert_eq!((&failed["mode"], &failed["error"]["line"]), (&"rom".into(), &17.into()));
    assert!(served.desk.read(failed["backup"].as_str().unwrap()).contains("Design Capacity"));

    served.gauge(&["read"]).exits(3).says("is in ROM mode");
    flash(&served, IT_ENABLE, &[]).exits(3).says("is in ROM mode");
    flash(&served, &whole.replace("10 05", "20 05"), &[]).exits(2).says("for device 0520");
    flash(&served, &whole, &[]).exits(0).says("neither identified nor backed up");
    served.gauge(&["read"]).exits(0);
}

#[test]
fn a_file_that_starts_in_rom_mode_is_led_there() {
    let served = served();
    let text = format!("{}{LEAVE}", long_row());
    flash(&served, &text, &[]).exits(0);
    served.write_as_real();
    let real = served.desk.run(&["gauge", "flash", "it.bqfs", "--rig", "real.yaml"]);
    real.exits(2).says("allow_unconfirmed");
}

#[test]
fn no_signal_cuts_a_flash_in_half() {
    let served = served();
    served.desk.write("it.bqfs", format!("{ENTER}X: 40000\n{}{LEAVE}", long_row()));
    let mut command = served.desk.command(&["gauge", "flash", "it.bqfs", "--rig", "sim-rig.yaml"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut said = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(said.any(|line| line.starts_with("Programming")));
    kill(&child, "INT");
    assert!(said.any(|line| line.starts_with("Ctrl-C: going on")));
    drop(said);
    ["TERM", "HUP", "INT"].into_iter().for_each(|signal| kill(&child, signal));
    Output::from(child.wait_with_output().unwrap()).exits(0).says("The gauge is running");
}

#[test]
fn a_row_too_long_for_the_adapter_is_refused_beforehand() {
    let desk = Desk::new();
    let rig = crate::config_files::rig_with("part: bq27510-g2, sense: 10 mΩ, config: {}");
    desk.write("rig.yaml", rig.replace("mcp2221a", "cp2112"));
    desk.write("it.bqfs", format!("{ENTER}{}{LEAVE}", long_row()));
    desk.run(&["gauge", "flash", "it.bqfs", "--rig", "rig.yaml"]).exits(2).says("has 100 bytes");
    desk.run(&["gauge", "flash", "it.bqfs", "--gauge", "bq27210"]).exits(2).says("not programmed");
    desk.run(&["gauge", "flash", "it.bqfs"]).exits(0).says("through ROM mode");
}

#[test]
fn flash_that_was_only_erased_does_not_pass_and_the_backup_mends_it() {
    let served = served();
    let erase = format!("{ENTER}{}{LEAVE}", rom_command(&[0x0C, 0, 0, 0, 0x83, 0xDE]));
    flash(&served, &erase, &["--backup", "old.gg.csv"]).exits(4).says("out of range");
    served.gauge(&["flash", "old.gg.csv"]).exits(0);
    flash(&served, CHECK, &["--backup", "new.gg.csv"]).exits(0);
    served.desk.run(&["config", "diff", "old.gg.csv", "new.gg.csv"]).exits(0);
}

#[test]
fn a_real_gauge_is_written_where_the_user_s_map_says() {
    let served = served();
    served.write_as_real();
    let desk = &served.desk;
    let row = |subclass: &str, name: &str| {
        format!(
            "* Field Order: Class name, Subclass name, Parameter name, Parameter Value, Display Units\n{subclass},{name}\n"
        )
    };
    desk.write("taper.gg.csv", row("Configuration,Charge Termination", "Taper Current,258,mA"));
    desk.write("ra.gg.csv", row("Gas Gauging,IT Cfg", "Ra Filter,500,"));
    let write = |file| desk.run(&["gauge", "flash", file, "--rig", "real.yaml"]);
    write("taper.gg.csv").exits(2).says("allow_unconfirmed");
    write("ra.gg.csv").exits(2).says("give its place in the rig's `map`");

    // The start of block B, which the built-in map can show.
    let place = "taper_current: { subclass: 58, offset: 32, type: I2 }";
    desk.write("map.yaml", format!("format: 1\npart: bq27510-g2\nparameters:\n  {place}\n"));
    desk.write(
        "real.yaml",
        desk.read("real.yaml").replace("gauge:\n", "gauge:\n  map: map.yaml\n"),
    );
    write("taper.gg.csv").exits(0);
    flash(&served, CHECK, &["--backup", "now.gg.csv"]).exits(0);
    for row in [r#""Block B 0","01""#, r#""Block B 1","02""#, r#""Taper Current","100""#] {
        assert!(desk.read("now.gg.csv").contains(row), "{row}");
    }
}
