//! `gaugerig config`: works on configuration files, and opens no instrument.

mod convert;
mod eeprom;
mod shown;

use std::path::PathBuf;

use gaugerig_models::gauge::{Config, Gauge};
use gaugerig_models::units::Ohms;
use serde_json::json;

use super::{Exit, Failure};
use crate::input::{InputError, Source, quantity};
use crate::report::printable;
use crate::rig;
use crate::ti_files::flashstream::Stream;
use crate::ti_files::{self, Form, Sheet, listing};
use eeprom::Eeprom;
pub(super) use shown::{difference_json, differences_text};
use shown::{document, list};

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the parameters of a configuration, or convert it
    Show {
        /// A .gg.csv, .gg or .gm.fs file of any TI gauge, a YAML configuration, or a built-in name
        file: String,
        /// Write it to a new .gg.csv, .gg or .yaml file
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
        /// Decode these ten EEPROM bytes, in hex from 0x76 up. FILE is then bq27010 or bq27210
        #[arg(long, value_name = "HEX", num_args = 1.., requires = "sense")]
        bytes: Vec<String>,
        /// The sense resistor that gives --bytes their meaning, such as 20mOhm
        #[arg(long, value_name = "RESISTANCE", requires = "bytes")]
        sense: Option<String>,
    },
    /// Turn physical values into the ten EEPROM bytes of a bq27010 or bq27210
    Calc {
        /// bq27010 or bq27210
        part: String,
        /// YAML with `sense` and `parameters`, or a built-in configuration
        design: String,
        /// Write the configuration to a new .yaml, .gg.csv or .gg file
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
    },
    /// Compare two configurations: exit 0 if they are equal, 1 if they differ
    Diff {
        /// Anything that `config show` takes
        a: String,
        /// The same, in any of the forms
        b: String,
    },
}

/// A configuration in any form, as a sheet.
struct Loaded {
    source: Source,
    sheet: Sheet,
    /// What the sheet was made from, if the file is one of ours.
    own: Option<(&'static dyn Gauge, Config)>,
}

impl Loaded {
    fn read(name: &str) -> Result<Self, InputError> {
        let source = rig::find_config(name, None)?;
        let sheet = if Stream::is_in(&source) {
            Stream::read(&source)?.sheet()?
        } else if let Some(form) = Form::of(&source) {
            form.read(&source)?
        } else {
            let (part, config) = rig::read_own_config(&source)?;
            return Ok(Self::own(source, part, config));
        };
        sheet.warn_unless_whole();
        Ok(Self { source, sheet, own: None })
    }

    fn own(source: Source, part: &'static dyn Gauge, config: Config) -> Self {
        Self { source, sheet: listing::sheet_of(part, &config), own: Some((part, config)) }
    }

    fn from_bytes(part: &str, bytes: &[String], sense: &str) -> Result<Self, InputError> {
        let (part, sense) = (eeprom::part_named(part)?, quantity::typed::<Ohms>(sense)?);
        let config = eeprom::from_hex(&bytes.join(" "), sense)?;
        Ok(Self::own(Source::new("--bytes", ""), part, config))
    }

    fn eeprom(&self) -> Option<Eeprom> {
        let (part, config) = self.own.as_ref().filter(|(part, _)| eeprom::is_known(*part))?;
        Some(Eeprom::new(*part, config, None))
    }

    fn device(&self) -> Option<&str> {
        self.sheet.note("Device Number").or(self.sheet.note("DeviceName"))
    }
}

pub fn run(command: &Command, json: bool) -> Result<Exit, Failure> {
    match command {
        Command::Show { file, out, bytes, sense } => {
            let loaded = match sense {
                Some(sense) => Loaded::from_bytes(file, bytes, sense)?,
                None => Loaded::read(file)?,
            };
            out.as_deref().map(|out| convert::write(&loaded, out)).transpose()?;
            match out {
                _ if json => super::print_json(&document(&loaded)),
                Some(out) => super::print(&format!("Wrote {}", out.display())),
                None => {
                    let text = loaded.eeprom().map_or_else(|| list(&loaded.sheet), |it| it.yaml());
                    super::print(&printable(&text));
                }
            }
            Ok(Exit::Pass)
        }
        Command::Calc { part, design, out } => {
            let (part, source) = (eeprom::part_named(part)?, rig::find_config(design, None)?);
            let (config, wanted) = rig::read_design(&source, part)?;
            let eeprom = Eeprom::new(part, &config, Some(wanted));
            let text = printable(&eeprom.yaml());
            match out {
                Some(out) if convert::is_yaml(out) => convert::save(out, &text)?,
                Some(out) => convert::write(&Loaded::own(source, part, config), out)?,
                None => {}
            }
            match out {
                _ if json => super::print_json(&eeprom.json()),
                Some(out) => super::print(&format!("{text}# Wrote {}", out.display())),
                None => super::print(&text),
            }
            Ok(Exit::Pass)
        }
        Command::Diff { a, b } => {
            let (first, second) = (Loaded::read(a)?, Loaded::read(b)?);
            let devices = [first.device(), second.device()];
            let differences = ti_files::compare(&first.sheet, &second.sheet);
            if json {
                let differences: Vec<_> = differences.iter().map(difference_json).collect();
                super::print_json(&json!({
                    "format": 1,
                    "a": { "file": a, "device": devices[0] },
                    "b": { "file": b, "device": devices[1] },
                    "differences": differences,
                }));
            } else {
                let [of_a, of_b] =
                    devices.map(|it| it.map(|it| format!(" (device {it})")).unwrap_or_default());
                let summary = match differences.len() {
                    0 => format!("No differences in {} parameters", first.sheet.entries.len()),
                    1 => "1 difference".to_owned(),
                    count => format!("{count} differences"),
                };
                let lines = differences_text(&differences);
                super::print(&printable(&format!("{a}{of_a} → {b}{of_b}\n{lines}\n{summary}")));
            }
            Ok(if differences.is_empty() { Exit::Pass } else { Exit::Fail })
        }
    }
}
