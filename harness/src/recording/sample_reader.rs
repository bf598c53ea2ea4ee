//! Reads back exactly what the writer wrote, with the counters that no other log has.

use std::path::{Path, PathBuf};

use gaugerig_models::units::{AmpHours, Amps, Celsius, Seconds, Volts};

use super::{SAMPLES, Sample};
use crate::input::{InputError, text};

pub struct SampleReader {
    path: PathBuf,
    lines: text::Lines,
    line: String,
    registers: usize,
}

impl SampleReader {
    pub fn open(folder: &Path, registers: usize) -> Result<Self, InputError> {
        let (path, mut line) = (folder.join(SAMPLES), String::new());
        let mut lines = text::open(&path)?;
        lines.read(&mut line)?;
        Ok(Self { path, lines, line, registers })
    }

    /// The next sample, and the net charge by then.
    pub fn next(&mut self) -> Result<Option<(Sample, AmpHours)>, InputError> {
        if !self.lines.read(&mut self.line)? {
            return Ok(None);
        }
        self.parse().map(Some).ok_or_else(|| {
            text::error_at(&self.path, self.lines.number(), &self.line, "this is no sample")
                .remedy("restore the file as the run wrote it")
        })
    }

    fn parse(&self) -> Option<(Sample, AmpHours)> {
        let cell = |text: &str| match text {
            "" => Some(None),
            _ => text.parse::<f64>().ok().filter(|it| it.is_finite()).map(Some),
        };
        let cells = self.line.split(',').map(cell).collect::<Option<Vec<_>>>()?;
        let (&[at, voltage, current, temperature, ambient, charge, _], gauge) =
            cells.split_first_chunk()?;
        let mut sample = Sample {
            at: Seconds(at?),
            voltage: voltage.map(Volts),
            current: current.map(Amps),
            temperature: temperature.map(Celsius),
            ambient: ambient.map(Celsius),
            ..Sample::default()
        };
        sample.gauge.0 = gauge.to_vec();
        (gauge.len() == self.registers).then_some((sample, AmpHours(charge?)))
    }
}
