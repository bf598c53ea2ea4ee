//! Reads a run folder or another tool's log as a stream of samples.

mod ahead;
#[cfg(test)]
mod cycler_tests;
mod dialect;
mod layout;
mod registers;
mod response;
mod role;
mod rows;
mod screen;
mod settle;
mod stream;
mod summary;
mod survey;
#[cfg(test)]
mod tests;
mod time;

use std::path::Path;
use std::sync::Arc;

use gaugerig_models::gauge::Description;
use gaugerig_models::units::Amps;

use self::layout::{Choice, Layout};
pub use self::role::Role;
use self::rows::Rows;
use self::settle::Evidence;
use self::stream::{Plan, Stream};
use self::summary::ColumnSummary;
pub use self::summary::LogSummary;
use self::survey::Survey;
use super::Sample;
use crate::input::InputError;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Each is `ROLE=NAME[:UNIT]`.
    pub columns: Vec<String>,
    pub cells: Option<u32>,
    /// Whose registers to look for.
    pub gauge: Option<&'static Description>,
}

pub struct Log {
    stream: Stream,
    gauge: Option<&'static Description>,
    /// The names of the gauge's registers that have a column.
    registers: Vec<&'static str>,
    has_state_of_charge: bool,
    rest_below: Amps,
}

impl Log {
    /// A folder means the run in it. The file is read once here, to settle what its header leaves
    /// open.
    pub fn open(path: &Path, options: &Options) -> Result<Self, InputError> {
        let is_folder = path.is_dir();
        let path = &if is_folder { path.join(super::SAMPLES) } else { path.to_owned() };
        refuse_unreadable(path, is_folder)?;
        let choices: Vec<_> =
            options.columns.iter().map(|text| Choice::parse(text)).collect::<Result<_, _>>()?;
        let mut rows = Rows::open(path, &choices)?;
        let mut notes = Vec::new();
        let mut layout = Layout::find(&rows, &choices, &mut notes)?;
        let is_ours = is_folder || rows.has_gauge_columns();
        let mut survey = Survey::take(&mut rows, &layout)?;
        if !is_ours && layout.unwrap_current(&rows, &survey, &mut notes)? {
            rows = Rows::open(path, &choices)?;
            survey = Survey::take(&mut rows, &layout)?;
        }
        let mut evidence =
            Evidence { rows: &rows, layout: &layout, survey: &survey, notes: &mut notes };

        let (mut time, mut readings, mut columns) = (None, Vec::new(), Vec::new());
        let (mut voltage, mut current) = (role::VOLT, role::AMP);
        for role in Role::ALL {
            let Some(column) = layout.column(role) else { continue };
            let unit = if role == Role::Time {
                time.insert((column.index, evidence.time_form(column)?)).1.name()
            } else {
                let mut unit = evidence.unit(role, column, Some(voltage))?;
                if role == Role::Voltage {
                    voltage = unit;
                } else if role == Role::Current {
                    current = unit;
                    let may_reverse = !is_ours || column.reversed.is_some();
                    if may_reverse && evidence.is_reversed(column, unit)? {
                        unit.factor = -unit.factor;
                    }
                }
                readings.push((role, column.index, unit));
                unit.symbol
            };
            let name = column.heading.text.clone();
            let (blank, corrupt, first_corrupt_line) = (0, 0, None);
            columns.push(ColumnSummary {
                role,
                name,
                unit: unit.into(),
                blank,
                corrupt,
                first_corrupt_line,
            });
        }
        let time = time.ok_or_else(|| rows.header_error("no column holds the time"))?;
        if !is_ours {
            evidence.require_readings(voltage)?;
        }
        let screen = (!is_ours).then(|| evidence.screen(voltage, current));
        let rest_below = evidence.rest_below(current);
        let (cells, cells_from) =
            options.cells.map_or_else(|| evidence.cells(voltage), |cells| (cells, "option"));

        let registers = match options.gauge {
            // Afresh, as it needs the first row.
            Some(gauge) => registers::find(&Rows::open(path, &choices)?, gauge, &readings)?,
            None => Vec::new(),
        };

        let format = layout.dialect.name;
        let summary = LogSummary {
            format: format.into(),
            cells,
            cells_from: cells_from.into(),
            columns,
            notes,
            ..Default::default()
        };
        let described = options.gauge.iter().flat_map(|gauge| gauge.registers);
        let names = described.zip(&registers).filter_map(|(r, column)| column.map(|_| r.name));
        Ok(Self {
            gauge: options.gauge,
            registers: names.collect(),
            has_state_of_charge: survey.spread(Role::Soc).median().is_some(),
            rest_below,
            stream: Stream::open(Arc::new(Plan {
                path: path.clone(),
                choices,
                layout,
                time,
                readings,
                registers,
                screen,
                summary,
            }))?,
        })
    }

    /// The same log from its start, read as it was settled.
    pub fn again(&self) -> Result<Self, InputError> {
        Ok(Self { stream: self.stream.again()?, registers: self.registers.clone(), ..*self })
    }

    /// Puts the next sample in `sample`. False at the end of the log.
    pub fn next_sample(&mut self, sample: &mut Sample) -> Result<bool, InputError> {
        self.stream.next(sample)
    }

    /// Whose registers the samples have.
    pub fn gauge(&self) -> Option<&'static Description> {
        self.gauge
    }

    /// In series.
    pub fn cells(&self) -> u32 {
        self.stream.summary.cells
    }

    /// A current of this size or less is best taken for a rest in this log.
    pub fn rest_below(&self) -> Amps {
        self.rest_below
    }

    /// Its counts are whole once the last sample has been read.
    pub fn summary(&self) -> LogSummary {
        let mut summary = self.stream.summary.clone();
        for column in summary.columns.iter().filter(|column| column.corrupt * 10 > summary.rows) {
            summary.notes.push(format!(
                "{} of the {} readings of `{}` are corrupt; check that it is in {}",
                column.corrupt, summary.rows, column.name, column.unit
            ));
        }
        summary
    }

    /// Whether this register of [`Options::gauge`] has a column.
    pub fn has_register(&self, name: &str) -> bool {
        self.registers.contains(&name)
    }

    /// Whether samples have a [`Sample::temperature`], and a [`Sample::ambient`].
    pub fn has_temperatures(&self) -> [bool; 2] {
        let columns = &self.stream.summary.columns;
        [Role::Temperature, Role::Ambient].map(|role| columns.iter().any(|it| it.role == role))
    }

    /// Whether samples have a [`Sample::state_of_charge`].
    pub fn has_state_of_charge(&self) -> bool {
        self.has_state_of_charge
    }

    /// Whether each of these registers of [`Options::gauge`] has a column.
    pub fn has_registers(&self, names: &[&str]) -> bool {
        !self.registers.is_empty() && names.iter().all(|name| self.registers.contains(name))
    }
}

fn refuse_unreadable(path: &Path, in_folder: bool) -> Result<(), InputError> {
    match path.metadata() {
        Ok(metadata) if metadata.is_file() => Ok(()),
        Ok(_) => Err(InputError::new(format!("{} is not a plain file", path.display()))
            .remedy("a log is read twice, so save it to a file first")),
        Err(error) if in_folder => {
            Err(InputError::io(path, &error).remedy("name a run's folder, or a log file"))
        }
        Err(error) => Err(InputError::io(path, &error)),
    }
}
