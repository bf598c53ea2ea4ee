//! The second pass over a log: rows become samples, in order of time, and are counted.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;

use gaugerig_models::units::{Amps, Celsius, Percent, Seconds, Volts};

use super::layout::{Choice, Layout};
use super::registers::RegisterColumn;
use super::role::{Role, Scale};
use super::rows::Rows;
use super::screen::{Reading, Record, Screen, WINDOW};
use super::summary::LogSummary;
use super::survey::is_sentinel;
use super::time::TimeForm;
use crate::input::table::Row;
use crate::input::{InputError, text};
use crate::recording::Sample;

/// A step back in time of at most this many seconds is a clock being trimmed.
const JITTER: f64 = 1.0;
/// A time in seconds above this counts from 1970, not from the start of the test.
const UNIX_TIME: f64 = 1e9;

/// How each row is read.
pub struct Plan {
    pub path: PathBuf,
    pub choices: Vec<Choice>,
    pub layout: Layout,
    pub time: (usize, TimeForm),
    /// In the order of the summary's columns, after the time.
    pub readings: Vec<(Role, usize, Scale)>,
    pub registers: Vec<Option<RegisterColumn>>,
    /// `None` for our own recordings, which are taken as written.
    pub screen: Option<Screen>,
    /// With nothing counted yet.
    pub summary: LogSummary,
}

pub struct Stream {
    rows: Rows,
    plan: Arc<Plan>,
    row: Row,
    window: VecDeque<Record>,
    /// Kept for its buffer.
    spare: Record,
    /// What to add to a time as written. Known from the first row on.
    shift: Option<f64>,
    last_read_at: f64,
    has_step_time: bool,
    /// As many as the time has been carried over.
    resumptions: u32,
    /// The last good value handed on, by role.
    last: [Option<f64>; 6],
    noted_wrap: Option<&'static str>,
    pub summary: LogSummary,
}

/// Without the last digits that a change of unit leaves, so that it can be written out exactly.
fn tidy(value: f64) -> f64 {
    // Adding zero turns -0 into 0.
    (value * 1e9).round() / 1e9 + 0.0
}

impl Stream {
    pub fn open(plan: Arc<Plan>) -> Result<Self, InputError> {
        Ok(Self {
            rows: Rows::open(&plan.path, &plan.choices)?,
            summary: plan.summary.clone(),
            has_step_time: plan.layout.has_step_time(),
            resumptions: 0,
            plan,
            row: Row::default(),
            window: VecDeque::new(),
            spare: Record::default(),
            shift: None,
            last_read_at: 0.0,
            last: [None; 6],
            noted_wrap: None,
        })
    }

    pub fn again(&self) -> Result<Self, InputError> {
        Self::open(self.plan.clone())
    }

    pub fn next(&mut self, sample: &mut Sample) -> Result<bool, InputError> {
        loop {
            while self.window.len() < WINDOW && self.rows.next(&mut self.row)? {
                self.read_row();
            }
            self.summary.rows_skipped += std::mem::take(&mut self.rows.skipped);
            if let Some(line) = self.rows.cut_line.take() {
                self.summary
                    .notes
                    .push(format!("line {line}, the last, looks cut off and is left out"));
            }
            if !self.is_out_of_order()? {
                break;
            }
            self.window.pop_front();
            self.summary.rows_skipped += 1;
        }
        if let Some(screen) = &self.plan.screen {
            screen.mark_spikes(&self.last, &mut self.window, &mut self.summary.leaps);
        }
        let Some(mut record) = self.window.pop_front() else { return Ok(false) };
        self.count(&record);
        let last_at = &mut self.last[Role::Time as usize];
        sample.at = Seconds(*last_at.insert(last_at.map_or(record.at, |at| at.max(record.at))));
        sample.voltage = record.get(Role::Voltage).map(Volts);
        sample.current = record.get(Role::Current).map(Amps);
        sample.temperature = record.get(Role::Temperature).map(Celsius);
        sample.ambient = record.get(Role::Ambient).map(Celsius);
        sample.state_of_charge = record.get(Role::Soc).map(Percent);
        std::mem::swap(&mut sample.gauge.0, &mut record.registers);
        self.spare = record;
        Ok(true)
    }

    fn read_row(&mut self) {
        let Some(at) = self.read_time() else {
            self.summary.rows_skipped += 1;
            return;
        };
        let (row, plan) = (&self.row, &*self.plan);
        let failed = plan.layout.failed_read(row);
        let read = |column: usize, value: Option<f64>| match value {
            Some(value) if !failed => Reading::Value(value),
            _ if row.field(column).is_empty() => Reading::Blank,
            _ => Reading::Corrupt,
        };
        let mut record = std::mem::take(&mut self.spare);
        (record.line, record.at) = (row.line(), at);
        for &(role, column, unit) in &plan.readings {
            record.readings[role as usize] =
                match (read(column, plan.layout.number(role, row, column)), &plan.screen) {
                    (Reading::Value(value), Some(screen))
                        if is_sentinel(value) || !screen.is_possible(role, unit.apply(value)) =>
                    {
                        Reading::Corrupt
                    }
                    (Reading::Value(value), Some(_)) => {
                        let is_current = role == Role::Current;
                        let value = if is_current { plan.layout.signed(row, value) } else { value };
                        Reading::Value(tidy(unit.apply(value)))
                    }
                    (Reading::Value(value), None) => Reading::Value(unit.apply(value)),
                    (missing, _) => missing,
                };
        }
        record.registers.clear();
        record.registers.extend(plan.registers.iter().map(|column| {
            let (column, value) = column.map(|column| (column.index, column.read(row)))?;
            let reading = read(column, value);
            // A column that also serves a role is counted there.
            if reading.value().is_none() && plan.readings.iter().all(|used| used.1 != column) {
                self.summary.blank_readings += u64::from(reading == Reading::Blank);
                self.summary.corrupt_readings += u64::from(reading == Reading::Corrupt);
            }
            reading.value()
        }));
        self.window.push_back(record);
    }

    fn read_time(&mut self) -> Option<f64> {
        let (column, form) = self.plan.time;
        let written = form.seconds(&self.row, column)?;
        let is_elapsed = matches!(form, TimeForm::Number(_)) && written < UNIX_TIME;
        let resumed = std::mem::replace(&mut self.resumptions, self.rows.resumptions);
        let resumed = resumed < self.resumptions;
        let shift = self.shift.get_or_insert(if is_elapsed { 0.0 } else { -written });
        let back = self.last_read_at - (written + *shift);
        if back > 1e-5 && (self.has_step_time || resumed) {
            *shift = self.last_read_at;
            let line = self.row.line();
            self.summary.notes.extend(resumed.then(|| {
                format!(
                    "the test was resumed at line {line}, and its time is counted on from there"
                )
            }));
        } else if let Some((wrap, why)) = form.wrap(back) {
            *shift += wrap;
            if self.noted_wrap.replace(why) != Some(why) {
                self.summary.notes.push(format!("the time {why}, at line {}", self.row.line()));
            }
        }
        let at = written + *shift;
        // A difference of two large times carries their rounding.
        self.last_read_at = if *shift == 0.0 { tidy(at) } else { (at * 1e6).round() / 1e6 };
        Some(self.last_read_at)
    }

    /// Whether the first row in view alone has a wrong time. Time that stays back is an error.
    fn is_out_of_order(&self) -> Result<bool, InputError> {
        let (Some(record), Some(last)) = (self.window.front(), self.last[Role::Time as usize])
        else {
            return Ok(false);
        };
        let mut later = self.window.iter().skip(1).map(|record| record.at).peekable();
        if record.at >= last - JITTER {
            let ahead = |at: f64| at >= last && at < record.at - JITTER;
            return Ok(later.peek().is_some() && later.all(ahead));
        }
        if later.next().is_none_or(|next| next >= last) {
            return Ok(true);
        }
        let (from, to) = (Seconds(last), Seconds(record.at));
        let cause = format!("the time goes back here, from {from} to {to}, and stays back");
        Err(text::error_at(&self.plan.path, record.line, &self.line_text(record.line), cause)
            .remedy(
                "put the oldest row first, split a file that holds several logs, or take another \
             column with `--column time=NAME`",
            ))
    }

    /// Read again, as it is needed only for an error.
    fn line_text(&self, number: u64) -> String {
        let mut line = String::new();
        if let Ok(mut lines) = text::open(&self.plan.path) {
            while lines.number() < number && lines.read(&mut line).unwrap_or(false) {}
        }
        line
    }

    fn count(&mut self, record: &Record) {
        self.summary.rows += 1;
        for column in &mut self.summary.columns[1..] {
            match record.readings[column.role as usize] {
                Reading::Value(value) => self.last[column.role as usize] = Some(value),
                Reading::Blank => {
                    column.blank += 1;
                    self.summary.blank_readings += 1;
                }
                Reading::Corrupt => {
                    column.corrupt += 1;
                    column.first_corrupt_line.get_or_insert(record.line);
                    self.summary.corrupt_readings += 1;
                }
            }
        }
    }
}
