//! A bq27210's registers as other tools log them.

use serde_json::Value;

use crate::support::{Desk, Output};

/// The stored run, of 72 s at 500 mA, with only its time and these registers.
fn replay(
    header: &str,
    current: fn(f64) -> f64,
    temperature: fn(f64) -> f64,
    options: &[&str],
) -> Output {
    let rows = include_str!("../../stored/run-format-1/samples.bdf.csv").lines().skip(2);
    let rows = rows.map(|row| {
        let cells = Vec::from_iter(row.split(',').map(|it| it.parse::<f64>().unwrap_or(0.0)));
        let (at, volt, ai, temp) =
            (cells[0], cells[7], current(cells[8].round()), temperature(cells[9]));
        format!("{at},{volt},{ai},{temp},{},{},{}\n", cells[10], cells[11], cells[12])
    });
    let desk = Desk::new();
    desk.write("log.csv", format!("{header}\n{}", String::from_iter(rows)));
    let gauge = [
        "replay",
        "log.csv",
        "--json",
        "--gauge",
        "bq27210",
        "--config",
        "bq27210-m50",
        "--out",
        "out",
    ];
    let mut output = desk.run(&[&gauge, options].concat());
    // For the registers as they were read.
    output.stderr += &std::fs::read_to_string(desk.path("out/samples.bdf.csv")).unwrap_or_default();
    output
}

fn judged(output: &Output) -> [Value; 3] {
    let samples = output.stderr.lines().skip_while(|line| !line.starts_with("Test Time"));
    let number = |cell: &str| cell.parse().map(|it: f64| (it.abs() * 1e3).round()).ok();
    let samples = samples.map(|line| Vec::from_iter(line.split(',').map(number)));
    [output.json()["phases"].clone(), output.json()["checks"].clone(), samples.collect()]
}

const HEADER: &str = "Time,VOLT,AI,TEMP,FLAGS,NAC,LMD";

#[test]
fn a_current_without_sign_and_a_temperature_in_kelvin_read_like_the_signed_log() {
    let signed = replay(HEADER, |ai| ai, |temp| temp, &[]);
    let discharge = &signed.json()["phases"][1];
    assert_eq!(discharge["kind"], "discharge", "{signed:?}");
    assert!((discharge["charge_mah"].as_f64().unwrap() + 10.0).abs() < 0.7, "{discharge}");
    assert!(signed.stderr.contains("gauge.TEMP / degC"), "{}", signed.stderr);

    let kelvin = |celsius| celsius + 273.15;
    for saved in [
        replay(HEADER, f64::abs, kelvin, &[]),
        replay(HEADER, |ai| ai.rem_euclid(65_536.0), kelvin, &[]).says("lost its sign"),
        replay(&HEADER.replace("TEMP", "TEMP (K)"), f64::abs, kelvin, &[]),
        replay(HEADER, f64::abs, |it| (it + 273.15) * 4.0, &["--column", "temperature=TEMP:0.25K"]),
    ] {
        assert_eq!(judged(&saved), judged(&signed), "{saved:?}");
    }
    // 298 K, or 29.8 °C.
    replay(HEADER, f64::abs, |_| 298.0, &[]).exits(2).says("temperature=TEMP:UNIT");
}

#[test]
fn a_wrapped_current_is_told_from_a_large_one() {
    let charge = |milliamps: u32| {
        let desk = Desk::new();
        let rows = format!("0,3900,0\n1,3800,{milliamps}\n61,3700,{milliamps}\n");
        desk.write("log.csv", format!("Time (s),Voltage (mV),Current (mA)\n{rows}"));
        desk.run(&["replay", "log.csv", "--json"]).json()["phases"][0]["charge_mah"]
            .as_f64()
            .unwrap()
            .round()
    };
    assert_eq!([charge(65_536 - 600), charge(60_000)], [-10.0, -1000.0]);
}

/// Half an hour of charge at 500 mA and as long a discharge, with these ends to their rows.
fn cycle(header: &str, charge: &str, discharge: impl Fn(u32) -> &'static str) -> Output {
    let row = |n: u32| match n {
        ..=180 => format!("{},{},{charge}\n", 10 * n, 3860 + n),
        _ => format!("{},{},{}\n", 10 * n, 4120 - n, discharge(n)),
    };
    let desk = Desk::new();
    desk.write("log.csv", format!("Time (s),{header}\n{}", String::from_iter((0..=361).map(row))));
    desk.run(&["replay", "log.csv", "--json"])
}

#[track_caller]
fn lost_two_readings(output: Output) {
    let result = output.json();
    assert_eq!(result["phases"][1]["charge_mah"], -250.0, "{result}");
    assert_eq!(result["log"]["columns"][2]["corrupt"], 2, "{result}");
}

#[test]
fn a_current_whose_sign_is_lost_is_never_guessed() {
    let flagged = "VOLT,AI,LMD,FLAGS";
    lost_two_readings(cycle(flagged, "500,960,0x90", |n| match n {
        200 => "500,960,",
        300 => "500,960,65535",
        _ => "500,960,0x10",
    }));
    let bare = cycle(flagged, "500,960,90", |_| "500,960,10").json();
    assert_eq!(bare["log"]["columns"][2]["corrupt"], 181, "{bare}");

    let wrapped = "Voltage (mV),Current (mA)";
    lost_two_readings(cycle(wrapped, "500", |n| if n % 100 == 0 { "65535" } else { "65036" }));
    cycle(wrapped, "500", |_| "65000").exits(2).says("could be -536 mA");
}

#[test]
fn a_temperature_whose_first_reading_is_blank_needs_its_unit() {
    let desk = Desk::new();
    let header = "Time (s),VOLT,AI,FLAGS,NAC,LMD,Surface Temperature (C),TEMP";
    let rows = "0,3860,500,0x90,500,960,25,\n5,3860,500,0x90,500,960,25,2981\n";
    desk.write("log.csv", format!("{header}\n{rows}"));
    let replay = ["replay", "log.csv", "--gauge", "bq27210", "--config", "bq27210-m50"];
    desk.run(&[&replay[..], &["--column", "temperature=7"]].concat())
        .exits(2)
        .says("`TEMP` has no unit");
}
