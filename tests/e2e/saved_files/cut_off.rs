//! A cut anywhere in the last line is named, and never gives a gauge a part of a write.

use super::readers::{CONFIGURATION, FLASHSTREAM, GG, GG_CSV};
use crate::support::Desk;

/// Each text that ends inside the last line of `text`, and that line is not yet whole.
fn cuts(text: &str) -> impl Iterator<Item = &str> {
    let text = text.trim_end();
    let start = text.rfind('\n').unwrap() + 1;
    (start + 1..text.len())
        .filter_map(|end| text.get(..end))
        .filter(|it| !it.ends_with("\n ") && !it.ends_with("\n  "))
}

#[test]
fn no_part_of_a_row_or_of_a_value_is_flashed() {
    let desk = Desk::new();
    let ends_in_a_row = format!("{FLASHSTREAM}W: AA 40 01 02 03\n");
    let enters_rom_mode = "W: AA 00 00 0F\nX: 1000\n";
    for (file, text) in [
        ("a.bqfs", &*ends_in_a_row),
        ("b.bqfs", enters_rom_mode),
        ("a.gg", GG),
        ("a.gg.csv", GG_CSV),
    ] {
        desk.write(file, text);
        desk.run(&["gauge", "flash", file, "--dry-run"]).exits(0);
        for cut in cuts(text) {
            desk.write(file, cut);
            desk.run(&["gauge", "flash", file, "--dry-run"]).exits(2).says("cut off");
        }
    }
}

#[test]
fn a_last_line_that_shows_itself_whole_needs_no_line_end() {
    let desk = Desk::new();
    desk.write("rom.bqfs", "W: AA 00 00 0F\nX: 1000\nW: 16 00 0F\nW: 16 64 0F 00\nX: 4000");
    desk.write("reset.bqfs", "W: AA 00 41 00");
    desk.write("a.gg.csv", GG_CSV.trim_end());
    for file in ["rom.bqfs", "reset.bqfs", "a.gg.csv"] {
        desk.run(&["gauge", "flash", file, "--dry-run"]).exits(0);
    }
}

#[test]
fn a_cut_in_a_configuration_is_named() {
    let desk = Desk::new();
    for cut in cuts(CONFIGURATION) {
        desk.write("it.yaml", cut);
        desk.run(&["config", "show", "it.yaml"]).exits(2).says("cut off");
    }
    desk.write("it.yaml", format!("{CONFIGURATION}  cycle_count_0: 12"));
    desk.run(&["config", "show", "it.yaml"]).exits(0).says("it.yaml:6: the file ends here");
    // It can be looked at, but not made into a file that would hide the cut.
    desk.write("it.gg", &GG[..GG.len() - 2]);
    desk.run(&["config", "show", "it.gg"]).exits(0).says("may have been cut off");
    desk.run(&["config", "show", "it.gg", "--out", "new.gg.csv"]).exits(2);
    assert!(!desk.path("new.gg.csv").exists());
}

#[test]
fn a_reading_that_is_cut_short_is_left_out() {
    let desk = Desk::new();
    desk.write("log.csv", "t (s),U (mV),I (mA)\n0,3900,-2000\n1800,3700,-2000\n3600,3500,-19");
    let log = desk.run(&["replay", "log.csv", "--json"]).says("line 4, the last, looks cut off");
    assert_eq!(log.json()["phases"][0]["charge_mah"], -1000.0);

    let capture = include_str!("../../stored/capture-format-1.csv").replace("0.0159,0\n", "");
    desk.write("scope.csv", capture + "0.0159,8.0e-02\n0.016,8.0");
    let pulse = desk.run(&["pulse", "scope.csv", "--json"]).says("looks cut off");
    assert_eq!(pulse.json()["capture"]["samples"], 170);
}
