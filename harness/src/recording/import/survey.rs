//! A first pass over a log, in flat memory, for what its header does not say.
//! Everything here is in the log's own units, which are not known yet.

use super::layout::Layout;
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

    fn push(&mut self, value: impl FnOnce() -> Option<f64>) {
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
}

impl Survey {
    pub fn take(rows: &mut Rows, layout: &Layout) -> Result<Self, InputError> {
        let mut survey = Self::default();
        survey.cell_voltages.resize_with(layout.cell_voltages.len(), Spread::default);
        let mut row = Row::default();
        while rows.next(&mut row)? {
            survey.rows += 1;
            if let Some(column) = layout.column(Role::Time) {
                survey.push_time(&row, column.index);
            }
            if layout.failed_read(&row) {
                continue;
            }
            let at = |column: usize| row.number(column).filter(|value| !is_sentinel(*value));
            let read = |role: Role| at(layout.column(role)?.index);
            let (voltage, current) =
                (read(Role::Voltage).filter(|v| *v > 0.0), read(Role::Current));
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

#[derive(Clone, Copy)]
struct Point {
    voltage: f64,
    current: f64,
}

/// How the voltage answers the current.
#[derive(Default)]
pub struct Response {
    /// The two points before this one, the later last.
    before: [Option<Point>; 2],
    /// Points in a row whose voltage was too far from the last to believe.
    doubted: u8,
    /// The largest current that two rows in a row have shown, and that any one has.
    held_peak: f64,
    lone_peak: f64,
    /// Voltage over current, at each large step of current that lasted.
    pub resistances: Spread,
    /// Large steps of current that did not last.
    pub pulses: u64,
    /// The voltage before the current took its present direction, and the current summed since.
    run: Option<(f64, f64)>,
    /// The current, summed over runs in which the voltage moved with its sign, and against it.
    pub with: f64,
    pub against: f64,
    /// Whether a run was negative, and whether one was positive.
    pub signs: [bool; 2],
}

impl Response {
    pub fn peak(&self) -> f64 {
        if self.held_peak > 0.0 { self.held_peak } else { self.lone_peak }
    }

    fn push(&mut self, point: Point) {
        let [older, last] = self.before;
        if last.is_some_and(|last| !(0.5..2.0).contains(&(point.voltage / last.voltage))) {
            self.doubted += 1;
            if self.doubted > 4 {
                (self.before, self.run, self.doubted) = ([None; 2], None, 0);
            }
            return;
        }
        self.doubted = 0;
        self.lone_peak = self.lone_peak.max(point.current.abs());
        if let Some(last) = last {
            self.held_peak = self.held_peak.max(point.current.abs().min(last.current.abs()));
        }
        if let Some((older, last)) = older.zip(last) {
            self.push_step(older, last, point);
        }
        let flows = point.current.abs() > 0.02 * self.held_peak;
        if self.run.is_some_and(|(_, sum)| !flows || sum * point.current < 0.0) {
            self.end_run();
        }
        if flows {
            self.run.get_or_insert((last.unwrap_or(point).voltage, 0.0)).1 += point.current;
        }
        self.before = [last, Some(point)];
    }

    fn push_step(&mut self, before: Point, at: Point, after: Point) {
        let step = at.current - before.current;
        if step.abs() <= 0.2 * self.held_peak {
            return;
        }
        if (after.current - before.current).abs() < 0.2 * step.abs() {
            self.pulses += 1;
        } else if (after.current - at.current).abs() < 0.2 * step.abs() {
            self.resistances.push(|| Some((at.voltage - before.voltage) / step));
        }
    }

    fn end_run(&mut self) {
        let Some(((start, sum), last)) = self.run.take().zip(self.before[1]) else { return };
        let change = last.voltage / start - 1.0;
        if change.abs() > 0.01 {
            *(if change * sum > 0.0 { &mut self.with } else { &mut self.against }) += sum.abs();
            self.signs[usize::from(sum > 0.0)] = true;
        }
    }
}
