//! Which column serves each role.

use super::dialect::{self, Dialect};
use super::registers::{self, LOWEST_WRAPPED};
use super::role::{Heading, MILLIAMP, Role, Scale};
use super::rows::Rows;
use super::survey::Survey;
use crate::input::table::Row;
use crate::input::{InputError, suggest};

/// One `--column ROLE=NAME[:UNIT]`.
pub struct Choice {
    role: Role,
    name: String,
    unit: Option<Scale>,
    reversed: Option<bool>,
}

impl Choice {
    pub fn parse(text: &str) -> Result<Self, InputError> {
        let refuse = |cause: &str| InputError::new(format!("`--column {text}` {cause}"));
        let Some((role, name)) = text.split_once('=') else {
            return Err(refuse("names no role").remedy("write it as `--column voltage=NAME:mV`"));
        };
        let known = Role::ALL.into_iter().find(|r| r.name().eq_ignore_ascii_case(role.trim()));
        let role = known.ok_or_else(|| {
            refuse("names an unknown role").remedy(suggest(role, Role::ALL.map(Role::name)))
        })?;
        // A colon that no unit follows is part of the name.
        let with_unit = name.rsplit_once(':').and_then(|(name, unit)| {
            let signed = unit.strip_prefix(['+', '-']).filter(|_| role == Role::Current);
            let reversed = signed.map(|_| unit.starts_with('-'));
            Some((name, Some(role.unit(signed.unwrap_or(unit))?), reversed))
        });
        let (name, unit, reversed) = with_unit.unwrap_or((name, None, None));
        Ok(Self { role, name: name.trim().to_owned(), unit, reversed })
    }

    fn matches(&self, heading: &Heading) -> bool {
        [&heading.text, &heading.name].iter().any(|name| name.eq_ignore_ascii_case(&self.name))
    }
}

/// Whether a row names at least `least` of time, voltage and current, and holds no numbers.
pub fn is_header(row: &Row, choices: &[Choice], least: usize) -> bool {
    if row.width() < 2 || (0..row.width()).any(|column| row.number(column).is_some()) {
        return false;
    }
    // Neware puts a tab in each field, which is then no delimiter.
    if row.fields().filter(|field| field.trim_end_matches('"').ends_with([',', ';'])).count() > 2 {
        return false;
    }
    let headings: Vec<_> = row.fields().map(Heading::new).collect();
    roles_named(&headings, choices) >= least
}

/// How many of time, voltage and current.
pub fn roles_named(headings: &[Heading], choices: &[Choice]) -> usize {
    let dialect = Dialect::of(headings);
    let named = |role: &Role| {
        dialect.own_column(*role, headings).is_some()
            || headings.iter().any(|heading| {
                role.rank(&heading.key).is_some()
                    || choices.iter().any(|choice| choice.role == *role && choice.matches(heading))
            })
    };
    Role::ALL.into_iter().filter(|role| role.is_required()).filter(named).count()
}

#[derive(Clone)]
pub struct Column {
    pub index: usize,
    pub heading: Heading,
    /// `None` where the values must tell.
    pub unit: Option<Scale>,
    /// Whether discharge is positive, if the user said.
    pub reversed: Option<bool>,
}

pub struct Layout {
    pub dialect: &'static Dialect,
    columns: [Option<Column>; 6],
    pub cell_voltages: Vec<usize>,
    /// The column that tells of a failed read, and its text when the read worked.
    status: Option<(usize, &'static str)>,
    direction: Option<Direction>,
    /// Whether the current is a 16-bit register that was logged without its sign.
    wraps: bool,
}

/// The column that gives the current its sign.
#[derive(Clone, Copy)]
enum Direction {
    Words(usize),
    /// FLAGS of a bq27010 or bq27210, whose AI is a magnitude.
    ChargeFlag(usize),
}

impl Layout {
    pub fn find(
        rows: &Rows,
        choices: &[Choice],
        notes: &mut Vec<String>,
    ) -> Result<Self, InputError> {
        let headings = rows.headings();
        let dialect = rows.dialect();
        let status = dialect.status.and_then(|(key, good)| {
            Some((headings.iter().position(|heading| heading.key == key)?, good))
        });
        let cell_voltages = indices(headings, Heading::is_cell_voltage);
        let columns = Default::default();
        let mut layout =
            Self { dialect, columns, cell_voltages, status, direction: None, wraps: false };
        for choice in choices {
            layout.columns[choice.role as usize] = chosen(rows, choice)?.map(|index| Column {
                index,
                heading: headings[index].clone(),
                unit: choice.unit,
                reversed: choice.reversed,
            });
        }
        for role in Role::ALL {
            if !choices.iter().any(|choice| choice.role == role) {
                layout.columns[role as usize] = layout.best(rows, role, notes)?;
            }
            if let Some(column) = &mut layout.columns[role as usize] {
                let stated = column.heading.unit.as_deref();
                let unit = stated.map_or(dialect.unit(role), |unit| role.unit(unit));
                // Digatron gives a channel's name where the unit of its temperature belongs.
                let usual = dialect.unit(role).filter(|_| !role.is_required());
                column.unit = column.unit.or(unit).or(usual);
            }
        }
        if let Some(current) = layout.column(Role::Current).filter(|it| it.reversed.is_none()) {
            let named = |keys| dialect::column(keys, headings);
            // Later gauges have an AI too, with a sign, and other FLAGS. They have no LMD.
            let is_magnitude = current.heading.key == "ai" && named("lmd").is_some();
            let flags = named("flags").filter(|_| is_magnitude).map(Direction::ChargeFlag);
            layout.direction = named(dialect.direction).map(Direction::Words).or(flags);
        }
        Ok(layout)
    }

    /// Whether the survey shows a current in which 65036 stands for -500 mA. It is read so from
    /// now on.
    pub fn unwrap_current(
        &mut self,
        rows: &Rows,
        survey: &Survey,
        notes: &mut Vec<String>,
    ) -> Result<bool, InputError> {
        let Some(column) = self.column(Role::Current) else { return Ok(false) };
        let (spread, peak) = (survey.spread(Role::Current), survey.response.peak());
        let could_be_register = column.unit.is_none_or(|unit| unit == MILLIAMP)
            && column.reversed.is_none()
            && !self.dialect.is_cycler
            && (survey.has_directions || !survey.has_negative_current)
            && spread.is_whole();
        // A true current of this size passes through the values below, or is a round set point.
        let sizes = || spread.values().map(f64::abs);
        let is_high = (LOWEST_WRAPPED..65_536.0).contains(&peak)
            && !sizes().any(|it| (32_768.0..LOWEST_WRAPPED).contains(&it));
        let is_round = sizes().filter(|it| *it >= LOWEST_WRAPPED).all(|it| it % 500.0 == 0.0);
        let is_alone = sizes().all(|it| it == 0.0 || it >= LOWEST_WRAPPED);
        if !could_be_register || !is_high || (is_round && is_alone) {
            return Ok(false);
        }
        let (text, signed) = (&column.heading.text, registers::unwrapped(peak));
        let keep = format!("`--column \"current={text}:+mA\"` keeps it as written");
        if is_round {
            let cause = format!("{peak} in `{text}` could be {signed} mA that lost its sign");
            return Err(rows
                .header_error(cause)
                .remedy(format!("log it with its sign, or else {keep}")));
        }
        notes.push(format!(
            "`{text}` is read as a 16-bit register in mA that lost its sign, so that {peak} is {signed}; {keep}"
        ));
        self.wraps = true;
        self.columns[Role::Current as usize].iter_mut().for_each(|it| it.unit = Some(MILLIAMP));
        Ok(true)
    }

    /// The number in the `column` that serves `role`.
    pub fn number(&self, role: Role, row: &Row, column: usize) -> Option<f64> {
        let number = row.number(column)?;
        if role != Role::Current {
            return Some(number);
        }
        let by_flags = matches!(self.direction, Some(Direction::ChargeFlag(_)));
        let lacks_sign = by_flags && self.stated_sign(row).is_none();
        let number = if self.wraps { registers::unwrapped(number) } else { number };
        (number <= 0.0 || !lacks_sign).then_some(number)
    }

    pub fn column(&self, role: Role) -> Option<&Column> {
        self.columns[role as usize].as_ref()
    }

    /// The current as written, with the sign that the row itself gives it.
    pub fn signed(&self, row: &Row, current: f64) -> f64 {
        self.stated_sign(row).map_or(current, |sign| current.abs() * sign)
    }

    pub fn stated_sign(&self, row: &Row) -> Option<f64> {
        const CHGS: u32 = 0x80;
        /// No current flows, so CHGS says nothing. Hexadecimal `90`, taken for decimal, has it too.
        const NOACT: u32 = 0x40;
        match self.direction? {
            Direction::Words(column) => dialect::direction(row.field(column)),
            Direction::ChargeFlag(column) => {
                let flags = registers::bits(row, column, self.dialect.bare_hex)?;
                let sign = if flags as u32 & CHGS == 0 { -1.0 } else { 1.0 };
                ((0.0..256.0).contains(&flags) && flags as u32 & NOACT == 0).then_some(sign)
            }
        }
    }

    /// Whether the time starts again with each step.
    pub fn has_step_time(&self) -> bool {
        let key = self.column(Role::Time).map_or("", |column| &column.heading.key);
        dialect::place(self.dialect.step_time, key).is_some()
    }

    pub fn failed_read(&self, row: &Row) -> bool {
        self.status.is_some_and(|(column, good)| {
            let status = row.field(column);
            !status.is_empty() && !status.eq_ignore_ascii_case(good)
        })
    }

    fn best(
        &self,
        rows: &Rows,
        role: Role,
        notes: &mut Vec<String>,
    ) -> Result<Option<Column>, InputError> {
        const BY_UNIT_ALONE: usize = 99;
        let headings = rows.headings();
        let is_taken = |index| self.columns.iter().flatten().any(|column| column.index == index);
        if let Some(index) = self.dialect.own_column(role, headings).filter(|it| !is_taken(*it)) {
            let heading = headings[index].clone();
            return Ok(Some(Column { index, heading, unit: None, reversed: None }));
        }
        let rank = |index: usize| {
            let (heading, taken) = (&headings[index], is_taken(index));
            let fits = heading.unit.as_ref().is_some_and(|unit| role.unit(unit).is_some());
            // `T / K` is no time, and `T / s` no temperature.
            let foreign = !fits
                && heading.unit.as_ref().is_some_and(|unit| {
                    unit != "1" && Role::ALL.iter().any(|other| other.unit(unit).is_some())
                });
            if taken || foreign || heading.register().is_some() {
                return None;
            }
            let by_unit = fits && role.is_required() && !is_setting(heading);
            role.rank(&heading.key).or(by_unit.then_some(BY_UNIT_ALONE))
        };
        let (name, best) = (role.name(), (0..headings.len()).filter_map(rank).min());
        let found: Vec<_> =
            (0..headings.len()).filter(|i| best.is_some() && rank(*i) == best).collect();
        match found[..] {
            [] if !role.is_required() => Ok(None),
            [] => Err(rows.header_error(format!("no column is known to hold the {name}")).remedy(
                format!("name it with `--column {name}=NAME`, or `{name}=NAME:UNIT`; {}", {
                    let names: Vec<_> = headings.iter().take(30).map(|h| &*h.text).collect();
                    format!("the columns are: {}", names.join(", "))
                }),
            )),
            [index] => {
                let heading = headings[index].clone();
                if best == Some(BY_UNIT_ALONE) {
                    notes.push(format!("`{}` is taken for the {name}, by its unit", heading.text));
                }
                Ok(Some(Column { index, heading, unit: None, reversed: None }))
            }
            _ => Err(doubt(rows, role, &found)),
        }
    }
}

fn is_setting(heading: &Heading) -> bool {
    let words = ["charging", "limit", "set", "max", "min", "step", "row", "empty", "full"];
    words.iter().any(|word| heading.key.contains(word))
}

fn indices(headings: &[Heading], wanted: impl Fn(&Heading) -> bool) -> Vec<usize> {
    (0..headings.len()).filter(|index| wanted(&headings[*index])).collect()
}

fn chosen(rows: &Rows, choice: &Choice) -> Result<Option<usize>, InputError> {
    let (headings, name) = (rows.headings(), &choice.name);
    let mut found = indices(headings, |heading| heading.text == *name);
    if found.is_empty() {
        found = indices(headings, |heading| choice.matches(heading));
    }
    let number = name.parse().ok().filter(|number| (1..=headings.len()).contains(number));
    match (&found[..], number) {
        ([index], _) => Ok(Some(*index)),
        ([], Some(number)) => Ok(Some(number - 1)),
        ([], None) if name == "none" && !choice.role.is_required() => Ok(None),
        ([], None) => Err(rows.header_error(format!("there is no column `{name}`")).remedy(
            match name.rsplit_once(':') {
                Some((_, unit)) => suggest(unit, choice.role.units().iter().map(|u| u.symbol)),
                None => suggest(name, headings.iter().map(|heading| &heading.text)),
            },
        )),
        _ => Err(doubt(rows, choice.role, &found)),
    }
}

fn doubt(rows: &Rows, role: Role, found: &[usize]) -> InputError {
    let text = |index: &usize| &rows.headings()[*index].text;
    let names: Vec<_> = found.iter().take(8).map(|index| format!("`{}`", text(index))).collect();
    let first = match text(&found[0]) == text(&found[1]) {
        true => (found[0] + 1).to_string(),
        false => text(&found[0]).clone(),
    };
    let role = role.name();
    rows.header_error(format!("the {role} could be {}", names.join(" or ")))
        .remedy(format!("choose by name or number, as in `--column \"{role}={first}\"`"))
}
