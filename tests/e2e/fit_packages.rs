//! GPCCEDV packages, read and written by `fit cedv`.

use std::io::{Cursor, Write};

use serde_json::Value;
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::fit_cedv::{SIX, error, rows};
use crate::support::Desk;

const CONFIG: &str = "ProcessingType=1\nNumCellSeries=1\nCellTermV=2600\nLearnSOC%=8
ElapsedTimeColumn=0\nVoltageColumn=1\nCurrentColumn=2\nTemperatureColumn=3\n";

type Files = Vec<(String, Vec<u8>)>;

fn package(folder: &str, config: &str, form: fn(String) -> String) -> Files {
    let log = |(name, load, celsius)| (format!("{name}.csv"), form(rows(1.0, load, celsius, 0)));
    let files = SIX.map(log).into_iter().chain([("config.txt".to_owned(), config.to_owned())]);
    files.map(|(name, text)| (format!("{folder}{name}"), text.into_bytes())).collect()
}

fn zipped(files: &Files) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn fit(desk: &Desk, arguments: &[&str]) -> Value {
    desk.run(&[&["fit", "cedv", "--json"], arguments].concat()).exits(0).json()
}

#[test]
fn a_folder_a_zip_and_a_package_of_ours_give_the_same_fit() {
    let desk = Desk::new();
    package("plain/", CONFIG, |text| text).iter().for_each(|(name, bytes)| desk.write(name, bytes));
    let plain = fit(&desk, &["plain/", "--package", "ours.zip"]);
    assert_eq!((&plain["empty_v"], &plain["battery_low_pct"]), (&2.6.into(), &8.0.into()));
    assert_eq!(plain["logs"][0]["file"], "plain/hightemp_highrate.csv");

    let config = format!(
        "\u{feff}{}",
        CONFIG.to_lowercase().replace('=', " = ").replace('\n', " # mine\r\n")
    );
    let mut files =
        package("my cell/", &config, |text| format!("Cell 7\n{}", text.replace(',', "\t")));
    files.push(("__MACOSX/my cell/._lowtemp_lowrate.csv".into(), vec![0; 9]));
    desk.write("saved.ZIP", zipped(&files));
    assert_eq!(fit(&desk, &["saved.ZIP"])["coefficients"], plain["coefficients"]);

    let again = fit(&desk, &["ours.zip", "--package", "again"]);
    let logs = |result: &Value| result["logs"].as_array().unwrap().clone();
    for (first, second) in logs(&plain).iter().zip(logs(&again)) {
        assert_eq!(second["file"], first["file"].as_str().unwrap().replace("plain", "ours.zip"));
        assert_eq!(first["load_a"], second["load_a"]);
        assert!((error(first) - error(&second)).abs() < 0.1);
    }
    assert!(desk.read("again/config.txt").contains("CellTermV=2600\nLearnSOC%=8\n"));
    assert!(
        desk.read("again/lowtemp_highrate.csv").lines().all(|it| it.ends_with(",-1000.0,0.00"))
    );

    desk.run(&["fit", "cedv", "plain", "--package", "ours.zip"]).exits(2).says("a new name");
    desk.run(&["fit", "cedv", "plain", "--cells", "2"]).exits(2).says("NumCellSeries=1");
    std::fs::remove_file(desk.path("plain/lowtemp_lowrate.csv")).unwrap();
    desk.run(&["fit", "cedv", "plain", "--package", "p"]).exits(2).says("two steady rates");
}

#[test]
fn a_bad_package_is_refused_under_its_own_name() {
    let desk = Desk::new();
    let refused = |bytes: Vec<u8>, cause: &str| {
        desk.write("p.zip", bytes);
        desk.run(&["fit", "cedv", "p.zip"]).exits(2).says(cause);
    };
    let with = |from, to| zipped(&package("", &CONFIG.replace(from, to), |text| text));
    refused(with("2600", "2.6"), "p.zip/config.txt:3");
    refused(with("Type=1", "Type=2"), "ProcessingType cannot be `2`");
    refused(with("CurrentColumn=2", "CurrentColumn=1"), "both VoltageColumn and CurrentColumn");
    refused(with("TemperatureColumn=3", "TemperatureColumn=9"), "p.zip/hightemp_highrate.csv");
    refused(with("2600", "2000"), "p.zip/hightemp_highrate.csv never reaches empty");
    refused(with("", "")[..999].to_vec(), "p.zip cannot be unzipped");
    refused(zipped(&vec![("a.csv".into(), Vec::new())]), "it has no config.txt");
    refused(zipped(&vec![("config.txt".into(), Vec::new())]), "p.zip has no log");
    refused(zipped(&(0..1001).map(|n| (n.to_string(), Vec::new())).collect()), "1000 entries");

    // The first entry's size, in the central directory, says 2 GiB.
    let mut bomb = with("", "");
    let entry = bomb.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    bomb[entry + 24..entry + 28].copy_from_slice(&(1_u32 << 31).to_le_bytes());
    refused(bomb, "limit of 128 MiB");
}
