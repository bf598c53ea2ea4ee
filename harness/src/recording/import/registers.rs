//! The columns that hold a gauge's registers.

use gaugerig_models::gauge::{Description, Register};
use gaugerig_models::units::Unit;

use super::role::{self, Heading, Role, Scale};
use super::rows::Rows;
use crate::input::table::Row;
use crate::input::{InputError, quantity};

/// From here up, a current in a 16-bit word is taken for a negative one: down to -16 A.
pub const LOWEST_WRAPPED: f64 = 49_152.0;

/// 65535 stays, as it is also what a failed read leaves.
pub fn unwrapped(word: f64) -> f64 {
    let is_wrapped = (LOWEST_WRAPPED..65_535.0).contains(&word) && word.fract() == 0.0;
    if is_wrapped { word - 65_536.0 } else { word }
}

/// A bit field, which may be hexadecimal with no `0x`.
pub fn bits(row: &Row, column: usize, is_hex: bool) -> Option<f64> {
    let hex = is_hex.then(|| u32::from_str_radix(row.field(column), 16).ok());
    hex.flatten().map(f64::from).or_else(|| row.number(column))
}

#[derive(Clone, Copy)]
pub struct RegisterColumn {
    pub index: usize,
    /// To the register's unit.
    factor: f64,
    offset: f64,
    /// With or without `0x`.
    is_hex: bool,
    may_wrap: bool,
}

impl RegisterColumn {
    pub fn read(self, row: &Row) -> Option<f64> {
        let written = bits(row, self.index, self.is_hex)?;
        let value = if self.may_wrap { unwrapped(written) } else { written };
        (!self.may_wrap || value != 65_535.0).then_some(value * self.factor + self.offset)
    }
}

/// One for each register. Empty if the log has none of them. `roles` has the column and the unit
/// that were settled for each role.
pub fn find(
    rows: &Rows,
    gauge: &Description,
    roles: &[(Role, usize, Scale)],
) -> Result<Vec<Option<RegisterColumn>>, InputError> {
    let headings = rows.headings();
    let mut columns = Vec::new();
    for register in gauge.registers {
        let named = |name: &str| name.eq_ignore_ascii_case(register.name);
        // A run folder's plain columns are the bench's, whatever the gauge calls its registers.
        let index = match rows.has_gauge_columns() {
            true => headings.iter().position(|heading| heading.register().is_some_and(named)),
            false => headings.iter().position(|h| named(&h.text) || named(&h.name)),
        };
        let Some(index) = index else {
            columns.push(None);
            continue;
        };
        let settled = roles.iter().find(|(_, column, _)| *column == index);
        let settled = settled.and_then(|(role, _, unit)| between(*unit, *role, register.unit));
        let (factor, offset) = settled.map_or_else(|| conversion(rows, index, register), Ok)?;
        // ChargingCurrent is a request, and asks for the most with 65535.
        let may_wrap = !rows.has_gauge_columns()
            && register.unit == Unit::MILLIAMP
            && factor == 1.0
            && !register.name.starts_with("Charging");
        let is_hex = rows.dialect().bare_hex && !register.flags.is_empty();
        columns.push(Some(RegisterColumn { index, factor, offset, is_hex, may_wrap }));
    }
    if columns.iter().all(Option::is_none) {
        columns.clear();
    }
    Ok(columns)
}

const SAME: (f64, f64) = (1.0, 0.0);

/// The factor and the offset from a column's unit to its register's.
fn conversion(rows: &Rows, index: usize, register: &Register) -> Result<(f64, f64), InputError> {
    let (Heading { text, unit, .. }, to) = (&rows.headings()[index], register.unit);
    let stated =
        unit.as_deref().filter(|it| *it != "1" && !text.eq_ignore_ascii_case(register.name));
    let (found, cause) = match stated {
        Some(stated) => (from_stated(stated, to), "is not in a unit of that register"),
        None if to == Unit::CELSIUS => {
            let first = rows.first().and_then(|row| row.number(index));
            let unit = first.and_then(unit_of_temperature);
            (
                unit.and_then(|it| between(it, Role::Temperature, to)),
                "has no unit, and its first row does not show one",
            )
        }
        None => return Ok(SAME),
    };
    found.ok_or_else(|| {
        let remedy = format!(
            "head it with its unit, as in `{} ({})`, or rename the column",
            register.name, to.symbol
        );
        rows.header_error(format!("`{text}` {cause}")).remedy(remedy)
    })
}

fn from_stated(stated: &str, to: Unit) -> Option<(f64, f64)> {
    if to == Unit::ONE || stated.eq_ignore_ascii_case(to.symbol) {
        return Some(SAME);
    }
    // A cycler's `Temperature (C)` has a register's name, and the spellings of any log.
    let spelled = |role: Role| between(role.unit(stated)?, role, to);
    quantity::unit_in_any_case(stated, to.dimension)
        .map(|from| (from.scale / to.scale, 0.0))
        .or_else(|| Role::ALL.into_iter().find_map(spelled))
}

fn between(from: Scale, role: Role, to: Unit) -> Option<(f64, f64)> {
    let to = role.unit(to.symbol)?;
    Some((from.factor / to.factor, (from.offset - to.offset) / to.factor))
}

fn unit_of_temperature(value: f64) -> Option<Scale> {
    match value {
        // A whole number of this size could as well be tenths of a degree.
        230.0..360.0 => (value.fract() != 0.0).then_some(role::KELVIN),
        2300.0..3600.0 => Some(role::DECIKELVIN),
        150.0..65_535.0 => None,
        _ => Some(role::CELSIUS),
    }
}
