//! A first pass over a log, in flat memory, for what its header does not say.
//! Everything here is in the log's own units, which are not known yet.

use super::dialect;
use super::layout::Layout;
use super::response::{Point, Response};
use super::role::Role;
use super::rows::Rows;
use super::time;
use crate::input::InputError;
use crate::input::table::Row;

/// What a failed read of a 16-bit register or a SCPI overflow leaves in a log.
pub fn is_sentinel(value: f64) -> bool {
    [65_535.0, 32_767.0, -32_768.0].contains(&value) || value.abs() > 1e12
}

/// An even selection from a stream of values.
#[derive(Default)]
pub struct Spread {
    values: Vec<f64>,
    seen: u64,
    halvings: u32,
}

impl Spread {
    const MOST_KEPT: usize = 8192;

    fn wants(&mut self) -> bool {
        self.seen += 1;
        (self.seen - 1).trailing_zeros() >= self.halvings
    }

    pub fn push(&mut self, value: impl FnOnce() -> Option<f64>) {
        if self.wants() {
            self.values.extend(value());
        }
        if self.values.len() == Self::MOST_KEPT {
            self.values = self.values.iter().copied().step_by(2).collect();
            self.halvings += 1;
        }
    }

    pub fn median(&self) -> Option<f64> {
        let mut values = self.values.clone();
        values.sort_by(f64::total_cmp);
        values.get(values.len() / 2).copied()
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.values.iter().copied()
    }

    pub fn is_whole(&self) -> bool {
        self.values().all(|value| value.fract() == 0.0)
    }
}

/// How many times read in one form, and from where to where.
#[derive(Clone, Copy, Default)]
pub struct Times {
    pub count: u64,
    pub first: f64,
    pub last: f64,
}

impl Times {
    fn push(&mut self, time: Option<f64>) {
        let Some(time) = time else { return };
        if self.count == 0 {
            self.first = time;
        }
        (self.count, self.last) = (self.count + 1, time);
    }

    pub fn span(self) -> f64 {
        (self.last - self.first).abs()
    }
}

/// How fast a bare time runs, by the dates beside it.
#[derive(Default)]
pub struct Pace {
    first: Option<(f64, String)>,
    /// The seconds that one of its units lasts.
    pub seconds: Option<f64>,
}

impl Pace {
    /// Dates are whole seconds, and a test may be paused later on.
    const ENOUGH_S: f64 = 20.0;

    /// Says whether more rows are wanted.
    fn push(&mut self, time: f64, date: &str) -> bool {
        let (start, start_date) = self.first.get_or_insert_with(|| (time, date.to_owned()));
        let since = |day_first| {
            Some(time::date_time(date, day_first)? - time::date_time(start_date, day_first)?)
        };
        let passed = [true, false].into_iter().filter_map(since).filter(|it| *it >= 0.0);
        let Some(passed) = passed.reduce(f64::min) else { return true };
        if passed >= 2.0 && time > *start {
            self.seconds = Some(passed / (time - *start));
        }
        passed < Self::ENOUGH_S || self.seconds.is_none()
    }
}

#[derive(Default)]
pub struct Survey {
    pub rows: u64,
    pub numbers: Times,
    pub clocks: Times,
    pub day_first: Times,
    pub month_first: Times,
    /// By role. For the time, its steps.
    spreads: [Spread; 6],
    pub cell_voltages: Vec<Spread>,
    pub response: Response,
    pub pace: Pace,
    pub has_negative_current: bool,
    /// Whether a row has said in words which way its current flows.
    pub has_directions: bool,
}

impl Survey {
    pub fn take(rows: &mut Rows, layout: &Layout) -> Result<Self, InputError> {
        let mut survey = Self::default();
        survey.cell_voltages.resize_with(layout.cell_voltages.len(), Spread::default);
        let mut row = Row::default();
        let mut calendar = dialect::column(layout.dialect.calendar, rows.headings());
        while rows.next(&mut row)? {
            survey.rows += 1;
            if let Some(column) = layout.column(Role::Time) {
                survey.push_time(&row, column.index);
                if let Some((date, time)) = calendar.zip(row.number(column.index)) {
                    calendar = survey.pace.push(time, row.field(date)).then_some(date);
                }
            }
            if layout.failed_read(&row) {
                continue;
            }
            let at = |column: usize| row.number(column).filter(|value| !is_sentinel(*value));
            let read = |role: Role| {
                layout.number(role, &row, layout.column(role)?.index).filter(|it| !is_sentinel(*it))
            };
            let voltage = read(Role::Voltage).filter(|v| *v > 0.0);
            let current = read(Role::Current).map(|current| layout.signed(&row, current));
            survey.has_directions |= layout.stated_sign(&row).is_some();
            survey.has_negative_current |= current.is_some_and(|current| current < 0.0);
            survey.spreads[Role::Voltage as usize].push(|| voltage);
            survey.spreads[Role::Current as usize].push(|| current);
            for role in [Role::Temperature, Role::Ambient, Role::Soc] {
                survey.spreads[role as usize].push(|| read(role));
            }
            for (spread, column) in survey.cell_voltages.iter_mut().zip(&layout.cell_voltages) {
                spread.push(|| at(*column));
            }
            if let Some((voltage, current)) = voltage.zip(current) {
                survey.response.push(Point { voltage, current });
            }
        }
        survey.response.end_run();
        Ok(survey)
    }

    pub fn spread(&self, role: Role) -> &Spread {
        &self.spreads[role as usize]
    }

    fn push_time(&mut self, row: &Row, column: usize) {
        if let Some(time) = row.number(column) {
            if self.numbers.count > 0 && time > self.numbers.last {
                self.spreads[Role::Time as usize].push(|| Some(time - self.numbers.last));
            }
            return self.numbers.push(Some(time));
        }
        let text = row.field(column);
        let day_first = time::date_time(text, true);
        let year_first = text.bytes().take_while(u8::is_ascii_digit).count() == 4;
        self.day_first.push(day_first);
        self.month_first.push(if year_first { day_first } else { time::date_time(text, false) });
        self.clocks.push(day_first.is_none().then(|| time::clock(text)).flatten());
    }
}
