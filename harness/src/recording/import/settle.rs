//! Settles units, the sign of the current and the number of cells from a log's values, where
//! only one reading is plausible.

use gaugerig_models::units::{Amps, Ohms, Volts};

use super::layout::{Column, Layout};
use super::role::{self, Role, Scale};
use super::rows::Rows;
use super::screen::Screen;
use super::survey::Survey;
use super::time::TimeForm;
use crate::input::InputError;

/// No lithium cell is charged above this.
const HIGHEST_CELL: Volts = Volts(4.5);

pub struct Evidence<'a> {
    pub rows: &'a Rows,
    pub layout: &'a Layout,
    pub survey: &'a Survey,
    pub notes: &'a mut Vec<String>,
}

impl Evidence<'_> {
    pub fn time_form(&mut self, column: &Column) -> Result<TimeForm, InputError> {
        let Survey { numbers, clocks, day_first, month_first, rows, .. } = *self.survey;
        let dates = day_first.count.max(month_first.count);
        if rows > 0 && numbers.count + clocks.count + dates == 0 {
            let cause = format!("no value in `{}` reads as a time", column.heading.text);
            return Err(self.rows.header_error(cause).remedy(
                "times are numbers, `13:05:09` or `2025-03-14 13:05:09`; \
                 `--column time=NAME` takes another column",
            ));
        }
        if numbers.count >= clocks.count.max(dates) {
            return self.unit(Role::Time, column, None).map(TimeForm::Number);
        }
        if clocks.count > dates {
            return Ok(TimeForm::Clock);
        }
        // Read the wrong way round, a date is impossible or a night lasts a month.
        let day_first = match day_first.count == month_first.count {
            true => day_first.span() <= month_first.span(),
            false => day_first.count > month_first.count,
        };
        Ok(TimeForm::DateTime { day_first })
    }

    /// `voltage` is that column's unit, once it is known.
    pub fn unit(
        &mut self,
        role: Role,
        column: &Column,
        voltage: Option<Scale>,
    ) -> Result<Scale, InputError> {
        if let Some(unit) = column.unit {
            return Ok(unit);
        }
        let Some(median) = self.survey.spread(role).median() else { return Ok(role.units()[0]) };
        let text = &column.heading.text;
        let cause = match (&column.heading.unit, self.plausible(role, median, voltage)) {
            (Some(unit), _) if role.is_required() => {
                format!("`{unit}` is not a known unit of {}", role.name())
            }
            (_, None) => format!("the unit of `{text}` cannot be told from its values"),
            (_, Some(unit)) => {
                self.notes.push(format!("`{text}` is read in {}, by its values", unit.symbol));
                return Ok(unit);
            }
        };
        let symbols: Vec<_> = role.units().iter().map(|unit| unit.symbol).collect();
        Err(self.rows.header_error(cause).remedy(format!(
            "give it with `--column \"{}={text}:UNIT\"`, where UNIT is one of {}",
            role.name(),
            symbols.join(", ")
        )))
    }

    fn plausible(&self, role: Role, median: f64, voltage: Option<Scale>) -> Option<Scale> {
        let spread = self.survey.spread(role);
        match (role, median) {
            (Role::Time, _) if !self.layout.dialect.calendar.is_empty() => {
                let pace = self.survey.pace.seconds?;
                role.units().iter().copied().find(|unit| (0.4..2.5).contains(&(pace / unit.factor)))
            }
            (Role::Time, _) => match (self.survey.numbers.first, median) {
                (1e12..1e13, _) => Some(role::MILLISECOND),
                (1e9..1e10, _) | (_, 0.02..900.0) => Some(role::SECOND),
                _ => None,
            },
            (Role::Voltage, 0.5..200.0) => Some(role::VOLT),
            (Role::Voltage, 1500.0..200_000.0) => Some(role::MILLIVOLT),
            (Role::Current, _) => self.plausible_current(voltage?),
            (Role::Temperature | Role::Ambient, -45.0..=60.0) => Some(role::CELSIUS),
            // Whole numbers of this size could as well be tenths of a degree.
            (Role::Temperature | Role::Ambient, 230.0..360.0) if !spread.is_whole() => {
                Some(role::KELVIN)
            }
            (Role::Temperature | Role::Ambient, 2300.0..3600.0) => Some(role::DECIKELVIN),
            (Role::Soc, _) if !spread.is_whole() && spread.values().all(|soc| soc <= 1.0) => {
                Some(role::FRACTION)
            }
            (Role::Soc, ..=100.0) => Some(role::PERCENT),
            _ => None,
        }
    }

    fn plausible_current(&self, voltage: Scale) -> Option<Scale> {
        let response = &self.survey.response;
        let whole = self.survey.spread(Role::Current).is_whole();
        // Read as amperes, milliamperes would give a cell less resistance than its leads have.
        let could_be_amps = response.resistances.median().is_none_or(|resistance| {
            resistance == 0.0 || (resistance * voltage.factor).abs() > 0.5e-3
        });
        match response.peak() {
            0.0 => Some(role::AMP),
            300.0..100_000.0 => Some(role::MILLIAMP),
            30.0..300.0 if voltage == role::MILLIVOLT && whole => Some(role::MILLIAMP),
            ..=30.0 if voltage == role::VOLT && could_be_amps => Some(role::AMP),
            _ => None,
        }
    }

    /// Whether the log counts discharge as positive.
    pub fn is_reversed(&mut self, column: &Column, unit: Scale) -> Result<bool, InputError> {
        let response = &self.survey.response;
        let against = response.against / (response.with + response.against);
        let (text, symbol) = (&column.heading.text, unit.symbol);
        let keep = format!("`--column \"current={text}:+{symbol}\"` keeps it as written");
        let is_ambiguous = against > 0.5 || (against > 0.1 && response.signs != [true; 2]);
        let is_open = self.layout.dialect.often_unsigned
            && !self.survey.has_negative_current
            && response.peak() > 0.0
            && response.with + response.against == 0.0;
        match column.reversed {
            Some(reversed) => Ok(reversed),
            None if self.survey.has_directions => Ok(false),
            None if against > 0.9 => {
                self.notes.push(format!(
                    "the sign of `{text}` is reversed, as the voltage shows that this log counts \
                     discharge as positive; {keep}"
                ));
                Ok(true)
            }
            None if is_open => {
                let cause = format!("the sign of `{text}` cannot be told from the file");
                Err(self.rows.header_error(cause).remedy(format!(
                    "{} exports often have none, and the voltage hardly moves; export the `State` \
                     or `MD` column too, or else {keep} and `:-{symbol}` reverses it",
                    self.layout.dialect.name
                )))
            }
            None if is_ambiguous => {
                let cause = format!("the sign of `{text}` does not tell charge from discharge");
                Err(self.rows.header_error(cause).remedy(format!(
                    "the voltage both rises and falls under one sign; export a signed current, or \
                     else {keep} and `:-{symbol}` reverses it"
                )))
            }
            None => Ok(false),
        }
    }

    pub fn screen(&self, voltage: Scale, current: Scale) -> Screen {
        /// For a log in which no step of current shows it.
        const USUAL_RESISTANCE: Ohms = Ohms(0.02);
        let response = &self.survey.response;
        let measured = response.resistances.median().filter(|resistance| *resistance != 0.0);
        Screen {
            usual_voltage: (!self.layout.dialect.is_cycler)
                .then(|| Volts(voltage.apply(self.usual_voltage()))),
            resistance: measured
                .map_or(USUAL_RESISTANCE, |r| Ohms((r * voltage.factor / current.factor).abs())),
            pulsed: response.pulses > 5 + self.survey.rows / 200,
        }
    }

    /// Above the offset of a gauge or a cycler, and below a standby load or the end of a taper.
    pub fn rest_below(&self, current: Scale) -> Amps {
        let peak = Amps(self.survey.response.peak() * current.factor).abs();
        (peak * 0.05).min(Amps::from_milli(25.0)).max(peak * 0.002)
    }

    /// The number of cells in series, and what tells it.
    pub fn cells(&mut self, voltage: Scale) -> (u32, &'static str) {
        let usual = self.usual_voltage();
        let believed = self.survey.spread(Role::Voltage).values().filter(|v| *v < usual * 1.6);
        let highest = Volts(voltage.apply(believed.fold(0.0, f64::max)));
        let fewest = (highest / HIGHEST_CELL).ceil().max(1.0) as u32;
        let medians = self.survey.cell_voltages.iter().filter_map(|spread| spread.median());
        let live = medians.filter(|v| matches!(v, 1.5..5.0 | 1500.0..5000.0)).count() as u32;
        if (fewest..=2 * fewest).contains(&live) {
            return (live, "cell voltages");
        }
        if fewest > 1 {
            self.notes.push(format!(
                "{fewest} cells in series are assumed, the fewest that reach {highest}; \
                 `--cells` says otherwise"
            ));
        }
        (fewest, "voltage")
    }

    /// Refuses a log with nothing to judge.
    pub fn require_readings(&self, voltage: Scale) -> Result<(), InputError> {
        if self.survey.rows == 0 {
            let error = self.rows.header_error("no row of readings follows this header");
            return Err(match self.rows.skipped {
                0 => error,
                count => error.remedy(format!("{count} rows have the wrong number of fields")),
            });
        }
        for role in [Role::Voltage, Role::Current] {
            if let (None, Some(column)) =
                (self.survey.spread(role).median(), self.layout.column(role))
            {
                let cause = format!("`{}` holds no readings", column.heading.text);
                let remedy = format!("`--column {}=NAME` takes another column", role.name());
                return Err(self.rows.header_error(cause).remedy(remedy));
            }
        }
        match Volts(voltage.apply(self.usual_voltage())) {
            Volts(0.5..1500.0) => Ok(()),
            Volts(0.01..0.5) if self.layout.dialect.is_cycler => Ok(()),
            usual => Err(self
                .rows
                .header_error(format!("read in {}, the voltage is about {usual}", voltage.symbol))
                .remedy("give its true unit with `--column voltage=NAME:UNIT`")),
        }
    }

    fn usual_voltage(&self) -> f64 {
        self.survey.spread(Role::Voltage).median().unwrap_or(0.0)
    }
}
