//! `fit cell`, and the LG M50 that it produced.

use std::fmt::Write;

use gaugerig_models::cell::{Cell, CellProfile, PackShape};
use gaugerig_models::units::{Amps, Celsius, Percent, Seconds, Volts};

use crate::support::{Desk, shared};

const SECOND: Seconds = Seconds(1.0);

fn parse(text: &str) -> CellProfile {
    let profile: CellProfile = serde_saphyr::from_str(text).unwrap();
    profile.validate().unwrap();
    profile
}

fn shipped() -> CellProfile {
    parse(include_str!("../../rigs/cells/lg-m50.yaml"))
}

fn cell(profile: &CellProfile, soc: Percent, air: Celsius) -> Cell {
    Cell::new(profile, PackShape::single(profile), soc, air)
}

/// A 1 A discharge of two 1 Ah cells in series. Each has 0.1 Ω, and rests from 4.1 V to 3.1 V.
fn straight_log() -> String {
    let mut log = "Time / s,Voltage / V,Current / A\n0,8.2,0\n".to_owned();
    for step in 0..=120 {
        let volts = 2.0 * (4.0 - f64::from(step) / 120.0);
        writeln!(log, "{}.01,{volts:.4},-1", step * 30).unwrap();
    }
    log + "3600.02,6.2,0\n3900,6.2,0\n10800,6.2,0\n"
}

#[test]
fn one_discharge_gives_a_profile_that_says_what_it_assumes() {
    let desk = Desk::new();
    desk.write("log.csv", straight_log());
    desk.write("ocv.csv", "\u{feff}My cell\r\nSOC;OCV (mV)\r\n0;3100\r\n0,5;3600\r\n1;4100\r\n");
    let name = "a \"cell\": #1";
    let args = ["fit", "cell", "log.csv", "ocv.csv", "--out", "c.yaml", "--name", name];
    desk.run(&args)
        .exits(0)
        .says("Temperature dependence is assumed")
        .says("Hysteresis is taken as zero")
        .says("log.csv has no temperature")
        .says("holds 1000 mAh between 4.10 V and 3.1")
        .says("Profile: c.yaml");
    let text = desk.read("c.yaml");
    let profile = parse(&text);
    assert_eq!(profile.name, name);
    assert!((profile.open_circuit_voltage(Percent(50.0)).0 - 3.6).abs() < 0.005, "{text}");

    let json = desk.run(&[&args[..], &["--json"]].concat()).exits(0).json();
    assert!(json["logs"][0]["discharge_rms_v"].as_f64().unwrap() < 0.003, "{json}");
    assert_eq!(desk.read("c.yaml"), text);
}

#[test]
fn bad_input_is_refused_and_nothing_is_overwritten() {
    let desk = Desk::new();
    desk.write("log.csv", straight_log());
    desk.write("ocv.csv", "SoC / %,OCV / V\n0,3.1\n100,4.1\n");
    desk.write("bad.csv", "SoC / %,OCV / V\n0,3.1\n100,4100\n");
    let refused = |args: &[&str]| desk.run(&[&["fit", "cell"], args].concat()).exits(2);
    refused(&["ocv.csv", "--out", "c.yaml"]).says("from full to empty");
    refused(&["log.csv", "bad.csv", "--out", "c.yaml"]).says("bad.csv:3");
    refused(&["gone.csv", "--out", "c.yaml"]).says("cannot read gone.csv");
    refused(&["log.csv", "--out", "c.yaml", "--capacity", "5Ah"]).says("check --capacity");
    refused(&["log.csv", "--out", "no/c.yaml"]).says("a folder that exists");
    refused(&["--out", "log.csv", "ocv.csv"]).says("is not a .yaml file");
    assert_eq!(desk.read("log.csv"), straight_log());
    assert!(!desk.path("c.yaml").exists());
}

/// Charges at C/3 and 4.2 V to C/20, setting the current once a second. Gives the time at 4.2 V.
fn charge(cell: &mut Cell, air: Celsius) -> Seconds {
    const LIMIT: Amps = Amps(5.0 / 3.0);
    let (mut held, mut last) = (Seconds::ZERO, LIMIT);
    loop {
        let (source, resistance) = cell.thevenin();
        let current = ((Volts(4.2) - source) / resistance).min(LIMIT);
        assert!(current < last + Amps(0.01), "the current oscillates at {air}");
        if current < Amps(0.25) {
            return held;
        }
        if current < LIMIT {
            held += SECOND;
        }
        cell.advance(SECOND, current, air);
        last = current;
    }
}

#[test]
fn the_shipped_cell_is_sane_from_minus_20_to_60_degrees() {
    let mut delivered = Vec::new();
    for air in [-20.0, 0.0, 25.0, 60.0].map(Celsius) {
        let mut cell = cell(&shipped(), Percent(100.0), air);
        while cell.voltage(Amps(-1.0)) > Volts(2.75) {
            cell.advance(SECOND, Amps(-1.0), air);
        }
        delivered.push(100.0 - cell.state_of_charge().0);
        cell.advance(Seconds::HOUR, Amps::ZERO, air);
        charge(&mut cell, air);
        let (least, soc) = (if air.0 < 0.0 { 75.0 } else { 95.0 }, cell.state_of_charge());
        assert!((least..101.0).contains(&soc.0), "{soc} at {air}");
    }
    assert!(delivered.is_sorted() && delivered[0] > 50.0 && delivered[3] < 101.0, "{delivered:?}");
}

/// Time, voltage and current.
fn rows(name: &str) -> Vec<[f64; 3]> {
    let text =
        std::fs::read_to_string(shared(&format!("data/lg-m50/rate/{name}.bdf.csv"))).unwrap();
    let row = |line: &str| {
        let mut fields = line.split(',').map(|field| field.parse().unwrap());
        [(); 3].map(|()| fields.next().unwrap())
    };
    text.lines().skip(1).map(row).collect()
}

/// Given only the first voltage, the chamber's set point and the current: the RMS errors in mV by
/// time and by row, and the error in capacity in percent.
fn discharge_errors(profile: &CellProfile, air: Celsius, rows: &[[f64; 3]]) -> [f64; 3] {
    let mut cell = cell(profile, profile.state_of_charge_at(Volts(rows[0][1])), air);
    let (mut errors, mut curves, mut charge) = (Vec::new(), Vec::new(), 0.0);
    for pair in rows.windows(2).take_while(|pair| pair[1][2] < 0.0) {
        let (time, [_, volts, amps]) = (pair[1][0] - pair[0][0], pair[1]);
        cell.advance(Seconds(time), Amps(amps), air);
        charge -= amps * time;
        let simulated = cell.voltage(Amps(amps)).0;
        curves.push((charge, [volts, simulated]));
        if volts > 3.0 {
            errors.push((time, (1000.0 * (simulated - volts)).powi(2)));
        }
    }
    let [recorded, simulated] = [0, 1].map(|n| {
        let below = curves.iter().position(|(_, volts)| volts[n] <= 3.0).expect("reaches 3 V");
        let ((q0, v0), (q1, v1)) = (curves[below - 1], curves[below]);
        q0 + (q1 - q0) * (v0[n] - 3.0) / (v0[n] - v1[n])
    });
    let sum = |term: fn(&(f64, f64)) -> f64| errors.iter().map(term).sum::<f64>();
    let by_time = sum(|(time, square)| time * square) / sum(|(time, _)| *time);
    let by_row = sum(|(_, square)| *square) / errors.len() as f64;
    [by_time.sqrt(), by_row.sqrt(), 100.0 * (simulated / recorded - 1.0)]
}

fn assert_matches_the_real_cell(profile: &CellProfile, airs: &[i32]) {
    for &air in airs {
        for rate in ["0p1C", "0p5C", "1C"] {
            let name = format!("{air}degC_{rate}");
            let [by_time, by_row, capacity] =
                discharge_errors(profile, Celsius(air.into()), &rows(&name));
            println!("{name}: {by_time:.1} mV by time, {by_row:.1} mV by row, {capacity:+.1} %");
            assert!(by_time < 20.0 && by_row < 20.0 && capacity.abs() < 2.5, "{name}");
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_shipped_cell_reproduces_the_real_discharges() {
    assert_matches_the_real_cell(&shipped(), &[0, 10, 25, 45]);
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_shipped_cell_tapers_like_the_real_one() {
    // At 45 °C it is a quarter short, as docs/cell.md says.
    for air in [0, 10, 25] {
        let rows = rows(&format!("{air}degC_1C"));
        let held: Vec<_> = rows.iter().filter(|row| row[1] > 4.199 && row[2] > 0.1).collect();
        let recorded = held[held.len() - 1][0] - held[0][0];
        let air = Celsius(air.into());
        let simulated = charge(&mut cell(&shipped(), Percent(30.0), air), air).0;
        println!("{air}: {simulated:.0} s at 4.2 V, against {recorded:.0} s");
        assert!((simulated / recorded - 1.0).abs() < 0.15);
    }
}

/// Fits the M50's files in these folders, but for those whose names start with `left_out`.
fn fit_m50(folders: &[&str], left_out: Option<&str>, more: &[&str]) -> CellProfile {
    let mut files = Vec::new();
    for folder in folders {
        let entries = std::fs::read_dir(shared(&format!("data/lg-m50/{folder}"))).unwrap();
        files.extend(entries.map(Result::unwrap).filter_map(|entry| {
            let name = entry.file_name().into_string().unwrap();
            left_out.is_none_or(|start| !name.starts_with(start)).then(|| entry.path())
        }));
    }
    let desk = Desk::new();
    let mut command = desk.command(&["fit", "cell", "--capacity", "5Ah", "--out", "c.yaml"]);
    crate::support::Output::from(command.args(files).args(more).output().unwrap()).exits(0);
    parse(&desk.read("c.yaml"))
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_fit_reproduces_the_shipped_cell() {
    let fitted = fit_m50(&["rate", "pulse"], None, &[&shared("data/lg-m50/ocv_25degC.csv")]);
    // By behaviour, since the last digits depend on the platform's exp().
    for air in [0.0, 25.0, 45.0].map(Celsius) {
        let mut cells = [&fitted, &shipped()].map(|profile| cell(profile, Percent(100.0), air));
        for _ in 0..100 {
            let [ours, shipped] = cells.each_mut().map(|cell| {
                cell.advance(Seconds::MINUTE, Amps(-2.5), air);
                cell.voltage(Amps(-2.5))
            });
            assert!((ours - shipped).abs() < Volts(0.001), "{ours} against {shipped} at {air}");
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_rate_tests_alone_predict_a_temperature_left_out() {
    assert_matches_the_real_cell(&fit_m50(&["rate"], Some("10degC"), &[]), &[10]);
}
