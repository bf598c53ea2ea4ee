//! Appends samples and events to a run's folder, as they happen.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use gaugerig_models::gauge::{Description, Register};
use gaugerig_models::units::{AmpHours, Unit};

use super::appender::{Appender, Syncer};
use super::{EVENTS, Event, RESULT, SAMPLES, Sample};
use crate::input::{InputError, Source};

const TIME_DECIMALS: u8 = 3;
const VOLTAGE_DECIMALS: u8 = 5;
const CURRENT_DECIMALS: u8 = 6;
const TEMPERATURE_DECIMALS: u8 = 2;
const CHARGE_DECIMALS: u8 = 6;

pub struct Writer {
    folder: PathBuf,
    samples: Appender,
    events: Appender,
    syncer: Option<Syncer>,
    registers: &'static [Register],
    row: Vec<u8>,
}

pub fn check_unclaimed(folder: &Path) -> Result<(), InputError> {
    if [SAMPLES, EVENTS, RESULT].iter().any(|name| folder.join(name).exists()) {
        return Err(InputError::new(format!("{} holds an earlier run", folder.display()))
            .remedy("give --out another folder, or move that run away; `resume` goes on with one that was cut short"));
    }
    Ok(())
}

/// Makes `folder`, unless it holds results already.
pub fn claim(folder: &Path) -> Result<(), InputError> {
    check_unclaimed(folder)?;
    std::fs::create_dir_all(folder).map_err(|error| cannot_write(folder, &error))
}

pub fn cannot_write(folder: &Path, error: &io::Error) -> InputError {
    InputError::new(format!("cannot write to {}: {error}", folder.display()))
        .remedy("give --out a folder that you can write to")
}

pub(super) fn heading(register: &Register) -> String {
    let unit = match register.unit {
        Unit::ONE => "1",
        Unit::CELSIUS => "degC",
        Unit::MICROVOLT => "uV",
        unit => unit.symbol,
    };
    format!("gauge.{} / {unit}", register.name)
}

impl Writer {
    /// Each list of `inputs` is a main file, to be saved under the name given, and those it names.
    pub fn create(
        folder: &Path,
        gauge: Option<&Description>,
        inputs: [(&str, &[Source]); 2],
    ) -> Result<Self, InputError> {
        claim(folder)?;
        let create = || {
            let mut writer = Self::open(folder, gauge, true)?;
            writer.column_names()?;
            for (name, sources) in inputs {
                for (index, source) in sources.iter().enumerate() {
                    let own_name = source.path().file_name().unwrap_or_default().to_string_lossy();
                    writer.keep(if index == 0 { name } else { &own_name }, source.bytes())?;
                }
            }
            Ok(writer)
        };
        create().map_err(|error| cannot_write(folder, &error))
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Goes on with a recording that was [mended](super::mend).
    pub fn append(folder: &Path, gauge: Option<&Description>) -> io::Result<Self> {
        Self::open(folder, gauge, false)
    }

    fn open(folder: &Path, gauge: Option<&Description>, new: bool) -> io::Result<Self> {
        Ok(Self {
            folder: folder.to_owned(),
            samples: Appender::open(&folder.join(SAMPLES), new)?,
            events: Appender::open(&folder.join(EVENTS), new)?,
            syncer: None,
            registers: gauge.map_or(&[], |gauge| gauge.registers),
            row: Vec::new(),
        })
    }

    /// Saves a copy of an input, and never over another file.
    fn keep(&self, name: &str, bytes: &[u8]) -> io::Result<()> {
        let numbered = (2..).map(|number| format!("{number}-{name}"));
        let is_free = |name: &String| !crate::report::FILES.contains(&name.as_str());
        for name in std::iter::once(name.to_owned()).chain(numbered).filter(is_free) {
            match std::fs::read(self.folder.join(&name)) {
                Ok(present) if present == bytes => break,
                Ok(_) => {}
                Err(_) => {
                    return File::create_new(self.folder.join(name))?.write_all(bytes);
                }
            }
        }
        Ok(())
    }

    /// Saves a file under exactly this name. Gives the new name of a file that had it before.
    pub fn export(&self, name: &str, text: &str) -> io::Result<Option<String>> {
        let path = self.folder.join(name);
        let mut numbered = (1_u64..).map(|number| format!("{number}-{name}"));
        let earlier = path.exists().then(|| numbered.find(|it| !self.folder.join(it).exists()));
        let earlier = earlier.flatten();
        earlier.iter().try_for_each(|earlier| std::fs::rename(&path, self.folder.join(earlier)))?;
        crate::ti_files::save_new(&path, text)?;
        Ok(earlier)
    }

    /// Saves a scope's capture under the next free number, and gives the file's name.
    pub fn capture(&self, text: &str) -> io::Result<String> {
        let mut names = (1_u64..).map(super::captures::name);
        let name = names.find(|name| !self.folder.join(name).exists()).unwrap_or_default();
        crate::ti_files::save_new(&self.folder.join(&name), text).map(|()| name)
    }

    fn column_names(&mut self) -> io::Result<()> {
        write!(
            self.row,
            "Test Time / s,Voltage / V,Current / A,Surface Temperature / degC,\
             Ambient Temperature / degC,Net Capacity / Ah,Step Count / 1"
        )?;
        for register in self.registers {
            write!(self.row, ",{}", heading(register))?;
        }
        writeln!(self.row)?;
        self.samples.push(&self.row)?;
        self.samples.flush()
    }

    /// `sample` has been through [`round`].
    pub fn sample(&mut self, sample: &Sample, charge: AmpHours, step: u64) -> io::Result<()> {
        let bench = [
            (Some(sample.at.0), TIME_DECIMALS),
            (sample.voltage.map(|it| it.0), VOLTAGE_DECIMALS),
            (sample.current.map(|it| it.0), CURRENT_DECIMALS),
            (sample.temperature.map(|it| it.0), TEMPERATURE_DECIMALS),
            (sample.ambient.map(|it| it.0), TEMPERATURE_DECIMALS),
            (Some(charge.0), CHARGE_DECIMALS),
            (Some(step as f64), 0),
        ];
        let gauge =
            sample.gauge.0.iter().zip(self.registers).map(|(value, it)| (*value, it.decimals));
        self.row.clear();
        for (value, decimals) in bench.into_iter().chain(gauge) {
            if let Some(value) = value {
                push_decimal(&mut self.row, value, decimals);
            }
            self.row.push(b',');
        }
        self.row.pop();
        self.row.push(b'\n');
        self.samples.push(&self.row)
    }

    /// Hands the samples to the operating system, where they outlive this process.
    pub fn flush(&mut self) -> io::Result<()> {
        self.samples.flush()?;
        self.syncer.iter().try_for_each(Syncer::nudge)
    }

    /// The event is written even if the samples before it cannot be, as it may say why.
    pub fn event(&mut self, event: &Event) -> io::Result<()> {
        let flushed = self.samples.flush();
        let mut line = serde_json::to_vec(event)?;
        line.push(b'\n');
        self.events.push(&line)?;
        self.events.flush()?;
        if self.syncer.is_some() {
            self.events.reserve();
        }
        flushed.and(self.flush())
    }

    /// From now on, what is flushed soon outlives a power cut too.
    pub fn make_durable(&mut self) -> io::Result<()> {
        let files = [self.samples.handle(), self.events.handle()];
        self.syncer = Some(Syncer::start(files, self.folder.clone())?);
        Ok(())
    }

    /// Gives a call that waits until the disk has all that was flushed, for another thread.
    pub fn barrier(&self) -> impl FnOnce() -> io::Result<()> + use<> {
        let files = [self.samples.handle(), self.events.handle()];
        move || files.iter().try_for_each(|file| file.sync_data())
    }

    /// Waits until the disk has everything.
    pub fn sync(&mut self) -> io::Result<()> {
        self.flush()?;
        self.samples.handle().sync_all()?;
        self.events.handle().sync_all()
    }
}

/// Rounds a sample as it is written, so that a run and its replay judge the very same numbers.
pub fn round(sample: &mut Sample, registers: &[Register]) {
    let round =
        |value: &mut f64, decimals| *value = (*value * scale(decimals)).round() / scale(decimals);
    round(&mut sample.at.0, TIME_DECIMALS);
    sample.voltage.iter_mut().for_each(|it| round(&mut it.0, VOLTAGE_DECIMALS));
    sample.current.iter_mut().for_each(|it| round(&mut it.0, CURRENT_DECIMALS));
    let temperatures = sample.temperature.iter_mut().chain(&mut sample.ambient);
    temperatures.for_each(|it| round(&mut it.0, TEMPERATURE_DECIMALS));
    for (value, register) in sample.gauge.0.iter_mut().zip(registers) {
        value.iter_mut().for_each(|value| round(value, register.decimals));
    }
}

fn scale(decimals: u8) -> f64 {
    10_u64.pow(decimals.into()) as f64
}

/// Without trailing zeros. `{:.3}` would take a third of a simulated run's time.
fn push_decimal(row: &mut Vec<u8>, value: f64, mut decimals: u8) {
    let mut digits = (value.abs() * scale(decimals)).round() as u64;
    if value < 0.0 && digits > 0 {
        row.push(b'-');
    }
    while decimals > 0 && digits.is_multiple_of(10) {
        (digits, decimals) = (digits / 10, decimals - 1);
    }
    let start = row.len();
    for place in 0.. {
        if place == decimals && place > 0 {
            row.push(b'.');
        }
        row.push(b'0' + (digits % 10) as u8);
        digits /= 10;
        if digits == 0 && place >= decimals {
            break;
        }
    }
    row[start..].reverse();
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(value: f64, decimals: u8) -> String {
        let mut row = Vec::new();
        push_decimal(&mut row, value, decimals);
        String::from_utf8(row).unwrap()
    }

    #[test]
    fn decimals_are_plain_and_short() {
        let cases =
            [(0.0, "0"), (-0.0001, "0"), (-0.05, "-0.05"), (1200.0, "1200"), (4.1996, "4.2")];
        for (value, text) in cases {
            assert_eq!(written(value, 3), text);
        }
    }

    #[test]
    fn what_is_written_parses_to_the_rounded_value() {
        for step in -5000..5000 {
            let current = Some(gaugerig_models::units::Amps(f64::from(step) * 0.001_234_567));
            let mut sample = Sample { current, ..Sample::default() };
            round(&mut sample, &[]);
            let current = sample.current.unwrap().0;
            assert_eq!(written(current, CURRENT_DECIMALS).parse(), Ok(current));
        }
    }
}
