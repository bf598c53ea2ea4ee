//! The files in `tests/cyclers` are made up. Each holds the same test in one program's layout:
//! ten minutes of rest, half an hour at -2 A, ten of rest and half an hour at 1 A, at 24.5 °C.

use std::path::{Path, PathBuf};

use gaugerig_models::find_gauge;

use super::tests::read;
use super::*;

fn sample_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cyclers").join(name)
}

fn samples(mut log: Log) -> Vec<Sample> {
    let (mut sample, mut samples) = (Sample::default(), Vec::new());
    while log.next_sample(&mut sample).unwrap() {
        samples.push(sample.clone());
    }
    samples
}

#[test]
fn every_layout_gives_the_same_samples() {
    let minutes = [0, 5, 10, 10, 25, 40, 40, 45, 50, 50, 65, 80];
    let millivolts = [4150, 4150, 4150, 4050, 3825, 3600, 3680, 3690, 3700, 3760, 3865, 3970];
    let amps = [0, 0, 0, -2, -2, -2, 0, 0, 0, 1, 1, 1];
    let expected: Vec<_> =
        (0..12).map(|n| [minutes[n] * 60_000, millivolts[n], amps[n] * 1000, 24_500]).collect();
    for (file, format) in [
        ("arbin.csv", "Arbin"),
        ("arbin-units.csv", "Arbin"),
        ("basytec.txt", "Basytec"),
        ("biologic.mpt", "BioLogic"),
        ("digatron.csv", "Digatron"),
        ("ev-software.log", "TI EV software log"),
        ("maccor-days.txt", "Maccor"),
        ("maccor-minutes.txt", "Maccor"),
        ("neware.csv", "Neware"),
        ("neware-nested.csv", "Neware"),
        ("novonix.csv", "Novonix"),
    ] {
        let log = Log::open(&sample_file(file), &Options::default());
        let log = log.unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(log.summary().format, format, "{file}");
        let thousandths = |it: &Sample| {
            [it.at.0, it.voltage.unwrap().0, it.current.unwrap().0, it.temperature.unwrap().0]
                .map(|value| (value * 1e3).round() as i32)
        };
        assert_eq!(samples(log).iter().map(thousandths).collect::<Vec<_>>(), expected, "{file}");
    }
}

#[test]
fn an_export_that_a_spreadsheet_saved_gives_the_same_samples() {
    let text =
        |name| String::from_utf8_lossy(&std::fs::read(sample_file(name)).unwrap()).into_owned();
    let each_line = |text: &str, change: fn(&str) -> String| {
        text.lines().map(|line| change(line) + "\n").collect::<String>()
    };
    let mirrored = |line: &str| {
        let padded = line.split(',').chain(std::iter::repeat("")).take(8);
        Vec::from_iter(Vec::from_iter(padded).into_iter().rev()).join(",")
    };
    let (neware, basytec) = (text("neware-nested.csv"), text("basytec.txt"));
    for (plain, saved) in [
        (&neware, neware.replace(',', ";")),
        (&neware, each_line(&neware, mirrored)),
        (&basytec, each_line(&basytec, |line| format!("\"{line}\""))),
    ] {
        let [plain, saved] = [plain, &saved].map(|it| format!("{:?}", read(it, &[]).unwrap().0));
        assert_eq!(plain, saved);
    }
}

#[test]
fn the_ev_softwares_bit_fields_are_hexadecimal() {
    let gauge = find_gauge("bq27510-g2").unwrap().description();
    let flags = gauge.registers.iter().position(|it| it.name == "Flags").unwrap();
    let options = Options { gauge: Some(gauge), ..Options::default() };
    let samples = samples(Log::open(&sample_file("ev-software.log"), &options).unwrap());
    assert_eq!([0, 3].map(|row| samples[row].gauge.0[flags]), [Some(488.0), Some(313.0)]);
}

#[test]
fn what_a_maccor_export_leaves_open_is_refused() {
    let timeless = "Rec,Cyc#,Step,TestTime,Amps,Volts,State\n1,0,1,0,1,3.7,D\n2,0,1,1,1,3.6,D\n";
    assert!(read(timeless, &[]).unwrap_err().contains("the unit of `TestTime` cannot be told"));
    assert_eq!(read(timeless, &["time=TestTime:min"]).unwrap().0[1].at.0, 60.0);

    let signless = "Rec,Cyc#,Step,Test (Sec),Amps,Volts\n1,0,1,0,1,3.7\n2,0,1,1,1,3.7\n";
    assert!(read(signless, &[]).unwrap_err().contains("the sign of `Amps` cannot be told"));
    assert_eq!(read(signless, &["current=Amps:-A"]).unwrap().0[1].current, Some(Amps(-1.0)));
}

#[test]
fn a_row_of_settings_is_not_the_header_and_a_last_row_needs_no_line_end() {
    let text = "BT-Lab ASCII FILE\nrec_type    Time    I\n\
                Ns\ttime/s\tEcell/V\tI/mA\t\n0\t0\t0.1\t5\n0\t9\t0.4\t5";
    assert_eq!(read(text, &[]).unwrap().0[1].voltage.unwrap().0, 0.4);
}

#[test]
fn a_neware_export_may_have_wide_brackets_and_an_index_column() {
    let text = ",DataPoint,Step Type,Total Time,Current（mA）,Voltage（V）\n\
                0,1,CC DChg,00:00:00,20,3.7\n1,2,CC DChg,00:01:00,20,3.6\n";
    assert_eq!(read(text, &[]).unwrap().0[1].current, Some(Amps(-0.02)));
}

#[test]
fn days_and_thousandths_are_read_in_each_notation() {
    for text in ["2d 03:04:5.5", ":2:03:04:05.5", "2.03:04:05.500", "51:04:05:500"] {
        assert_eq!(time::clock(text), Some(183_845.5), "{text}");
    }
    assert_eq!(time::clock("2:03:04:05"), None);
}
