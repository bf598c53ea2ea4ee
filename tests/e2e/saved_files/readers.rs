//! A small sample for each reader, with values that can be read off the sample by eye.

use std::path::Path;

use encoding_rs::WINDOWS_1252;
use serde_json::{Value, json};

use super::forms::{Form, Syntax};

pub struct Reader {
    pub file: &'static str,
    pub text: String,
    pub syntax: Syntax,
    /// Further files that the command needs.
    pub beside: Vec<(&'static str, String)>,
    pub command: &'static str,
    /// Places in the command's JSON, and what they hold. Numbers are rounded to two decimals.
    pub shows: Vec<(&'static str, Value)>,
    /// The forms that are refused, each with its cause.
    pub refuses: Vec<(Form, &'static str)>,
    pub tolerance: f64,
}

fn ours(path: &str) -> String {
    let bytes = std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap();
    let text = String::from_utf8(bytes);
    let text = text.unwrap_or_else(|it| WINDOWS_1252.decode(it.as_bytes()).0.into_owned());
    text.replace('\r', "")
}

impl Reader {
    fn new(
        file: &'static str,
        text: impl Into<String>,
        syntax: Syntax,
        command: &'static str,
    ) -> Self {
        let refuses = match syntax {
            Syntax::Yaml => vec![(Form::TitleRows, "start a title with `#`")],
            _ => Vec::new(),
        };
        Self {
            file,
            text: text.into(),
            syntax,
            beside: Vec::new(),
            command,
            shows: Vec::new(),
            refuses,
            tolerance: 0.005,
        }
    }

    fn within(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    fn beside(mut self, file: &'static str, text: impl Into<String>) -> Self {
        self.beside.push((file, text.into()));
        self
    }

    fn shows(mut self, place: &'static str, value: impl Into<Value>) -> Self {
        self.shows.push((place, value.into()));
        self
    }

    fn refuses(mut self, form: Form, cause: &'static str) -> Self {
        self.refuses.push((form, cause));
        self
    }
}

const COMMAS: Form = Form::SemicolonsAndDecimalCommas;
const SEQUENCE: &str = "name: At 25 °C\nsteps:\n  - charge:\n      at: 0.5 A\n      for: 10 s\n";
const RIG: &str = "name: desk\ncell:\n  model: cell.yaml\n  capacity: 1 Ah\nroom: 31.5 °C\n\
    instruments:\n  charger:\n    model: supply.yaml\n    at: sim\n  \
    chamber: { model: watlow-f4t, at: sim }\n\
    limits:\n  voltage: [2.5 V, 4.25 V]\n  temperature: [0 °C, 60 °C]\n  charge: 1 A\n  discharge: 3000 mA\n";
pub const CONFIGURATION: &str =
    "part: bq27510-g2\nsense: 10 mΩ\nparameters:\n  ot_chg: 51.5 °C\n  design_capacity: 1200 mAh\n";
pub const GG_CSV: &str = "* Device Number 0510\n\
    * Field Order: Class name, Subclass name, Parameter name, Parameter Value, Display Units\n\
    Configuration,Safety,OT Chg,51.5,°C\nConfiguration,Data,Design Capacity,1200,mAh\n\
    Configuration,Charge,Charging Voltage,4150,mV\n";
pub const GG: &str = "[Header]\nDeviceName = bq27510 v1.23\n[Safety(Configuration)]\nOT Chg = 51.5\n\
    [Data(Configuration)]\nDesign Capacity = 1200\n";
pub const FLASHSTREAM: &str =
    "; At 25 °C\nW: AA 00 01 00\nC: AA 00 10 05\nW: AA 00 21 00\nX: 2000\n";

/// One of the files of a rehearsal.
fn rehearsed(file: &'static str) -> Reader {
    let files = [
        ("charge.yaml", SEQUENCE.to_owned()),
        ("rig.yaml", RIG.to_owned()),
        ("cell.yaml", ours("rigs/cells/lg-m50.yaml")),
        ("supply.yaml", ours("rigs/instruments/rigol-dp832.yaml")),
    ];
    let (own, beside): (Vec<_>, _) = files.into_iter().partition(|it| it.0 == file);
    let command = "check charge.yaml --rig rig.yaml";
    Reader { beside, ..Reader::new(file, &*own[0].1, Syntax::Yaml, command) }
        .shows("/sequences/0/name", "At 25 °C")
        .shows("/sequences/0/extremes/current_a/1", 0.5)
        .shows("/sequences/0/trace/cells", 1)
}

pub fn of_yaml() -> Vec<Reader> {
    let plan = "name: Prüfplan\nrequirements:\n  UP: It charges\ntests:\n  - { sequence: charge.yaml, covers: UP }\n";
    let daemon =
        "# Prüfstände\nrigs:\n  - { rig: sim, name: bench }\n  - { rig: sim-4s, name: bench }\n";
    vec![
        rehearsed("charge.yaml").refuses(COMMAS, "decimal point"),
        rehearsed("rig.yaml").refuses(COMMAS, "decimal point"),
        rehearsed("cell.yaml").refuses(COMMAS, "decimal point"),
        rehearsed("supply.yaml").refuses(COMMAS, "decimal point"),
        Reader::new("config.yaml", CONFIGURATION, Syntax::Yaml, "config show config.yaml")
            .shows("/parameters/0/value", "51.5")
            .refuses(COMMAS, "decimal point"),
        Reader::new("plan.yaml", plan, Syntax::Yaml, "check plan.yaml")
            .beside("charge.yaml", SEQUENCE)
            .shows("/sequences/0/name", "At 25 °C"),
        // Its mistake shows that all of it was read, and keeps the daemon from starting.
        Reader::new("daemon.yaml", daemon, Syntax::Yaml, "daemon --config daemon.yaml")
            .shows("/error/message", "two rigs are called `bench`"),
    ]
}

/// Each holds half an hour at -2 A and half an hour at 1 A.
pub fn of_cyclers() -> Vec<Reader> {
    let files = [
        ("arbin.csv", ','),
        ("arbin-units.csv", ','),
        ("basytec.txt", ' '),
        ("biologic.mpt", '\t'),
        ("digatron.csv", ','),
        ("ev-software.log", '\t'),
        ("maccor-days.txt", '\t'),
        ("maccor-minutes.txt", '\t'),
        ("neware.csv", ','),
        ("neware-nested.csv", ','),
        ("novonix.csv", ','),
    ];
    let reader = |(file, delimiter): (&'static str, char)| {
        // Basytec's dates have the delimiter in them, which a spreadsheet would keep.
        let text = ours(&format!("tests/cyclers/{file}"));
        let syntax = if delimiter == ' ' { Syntax::Lines } else { Syntax::Table(delimiter) };
        Reader::new(file, text, syntax, "replay FILE")
            .shows("/phases/1/charge_mah", -1000)
            .shows("/phases/1/end_voltage_v", 3.6)
            .shows("/phases/3/charge_mah", 500)
    };
    files.map(reader).into()
}

pub fn of_tables() -> Vec<Reader> {
    let csv = Syntax::Table(',');
    let studio = "Sample,DateTime,ElapsedTime,Temperature,Voltage,Current,RSOC,LogStatus\n\
        1,2025-03-04 09:00:00,0.5,24.5,4150,-500,99,SUCCESS\n2,2025-03-04 09:06:00,360.5,24.5,4100,-500,94,SUCCESS\n\
        3,2025-03-04 09:12:00,720.5,24.5,4050,-500,89,SUCCESS\n";
    let profile = "Time (s),Current (mA)\n0,250.5\n4.5,750\n9,1250\n";
    let mut run = Reader::new(
        "run/samples.bdf.csv",
        ours("tests/stored/run-format-1/samples.bdf.csv"),
        csv,
        "replay run",
    );
    for file in ["run/events.jsonl", "run/result.json"] {
        run = run.beside(file, ours(&file.replace("run/", "tests/stored/run-format-1/")));
    }
    vec![
        Reader::new("studio.log", studio, csv, "replay FILE").shows("/phases/0/charge_mah", -100),
        // 72 s at 500 mA.
        run.shows("/phases/1/charge_mah", -9.98).shows("/message", "All 15 checks passed"),
        Reader::new("scope.csv", ours("tests/stored/capture-format-1.csv"), csv, "pulse FILE")
            .shows("/capture/samples", 170)
            .shows("/checks/1/value", 21)
            .shows("/checks/1/uncertainty", 0.54),
        Reader::new("load.csv", profile, csv, "check load.yaml")
            .beside("load.yaml", "steps: [discharge: { profile: load.csv, for: 12 s }]\n")
            .shows("/sequences/0/extremes/current_a/0", -1.25)
            // The load's own accuracy.
            .within(0.02),
    ]
}

pub fn of_ti_files() -> Vec<Reader> {
    let sheet = |file, text, syntax| {
        Reader::new(file, text, syntax, "config show FILE")
            .shows("/part", "bq27510-g2")
            .shows("/parameters/0/value", "51.5")
            .shows("/parameters/1/value", "1200")
    };
    let plan = json!({ "bytes": 4, "compares": 1, "longest_row": 2, "reads": 0, "waits_s": 2.0,
        "writes": 2, "starts_in_rom_mode": false, "uses_rom_mode": false });
    vec![
        sheet("it.gg.csv", GG_CSV, Syntax::Table(',')),
        sheet("it.gg", GG, Syntax::Lines),
        Reader::new("it.bqfs", FLASHSTREAM, Syntax::Lines, "gauge flash FILE --dry-run")
            .shows("/plan", plan)
            .refuses(Form::TitleRows, "not a FlashStream line"),
    ]
}

pub fn of_packages() -> Vec<Reader> {
    let config = "ProcessingType=1\nNumCellSeries=1\nCellTermV=3100\nLearnSOC%=7.5\n\
        ElapsedTimeColumn=0\nVoltageColumn=1\nTemperatureColumn=3\nCurrentColumn=2\n";
    let log = "0,4150,-500,24.5\n3600,3700,-500,24.5\n7200,3100,-500,24.5\n";
    let command = "replay roomtemp_lowrate.csv";
    [
        Reader::new("config.txt", config, Syntax::Lines, command)
            .beside("roomtemp_lowrate.csv", log),
        Reader::new("roomtemp_lowrate.csv", log, Syntax::Table(','), command)
            .beside("config.txt", config),
    ]
    .map(|it| it.shows("/phases/0/charge_mah", -1000).shows("/phases/0/end_voltage_v", 3.1))
    .into()
}
