//! The columns that hold a gauge's registers.

use gaugerig_models::gauge::Description;
use gaugerig_models::units::Unit;

use super::role::Role;
use super::rows::Rows;
use crate::input::InputError;
use crate::input::table::Row;

#[derive(Clone, Copy)]
pub struct RegisterColumn {
    pub index: usize,
    /// To the register's unit.
    factor: f64,
    offset: f64,
    /// With or without `0x`.
    is_hex: bool,
}

impl RegisterColumn {
    pub fn read(self, row: &Row) -> Option<f64> {
        let hex = self.is_hex.then(|| u32::from_str_radix(row.field(self.index), 16).ok());
        let written = hex.flatten().map(f64::from).or_else(|| row.number(self.index))?;
        Some(written * self.factor + self.offset)
    }
}

/// One for each register. Empty if the log has none of them.
pub fn find(rows: &Rows, gauge: &Description) -> Result<Vec<Option<RegisterColumn>>, InputError> {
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
        let heading = &headings[index];
        let stated = heading.unit.as_deref().filter(|unit| *unit != "1" && !named(&heading.text));
        let Some((factor, offset)) = stated.map_or(Some(SAME), |it| conversion(it, register.unit))
        else {
            let cause = format!("`{}` is not in a unit of that register", heading.text);
            let remedy = format!("give it in {}, or rename the column", register.unit.symbol);
            return Err(rows.header_error(cause).remedy(remedy));
        };
        let is_hex = rows.dialect().bare_hex && !register.flags.is_empty();
        columns.push(Some(RegisterColumn { index, factor, offset, is_hex }));
    }
    if columns.iter().all(Option::is_none) {
        columns.clear();
    }
    Ok(columns)
}

const SAME: (f64, f64) = (1.0, 0.0);

/// The factor and the offset from a heading's unit to a register's.
fn conversion(stated: &str, to: Unit) -> Option<(f64, f64)> {
    if to == Unit::ONE || stated == to.symbol {
        return Some(SAME);
    }
    let exact = Unit::parse(stated).filter(|from| from.dimension == to.dimension);
    // A cycler's `Temperature (C)` has a register's name, and the spellings of any log.
    let spelled = |role: Role| {
        let (from, to) = role.unit(stated).zip(role.unit(to.symbol))?;
        Some((from.factor / to.factor, (from.offset - to.offset) / to.factor))
    };
    exact
        .map(|from| (from.scale / to.scale, 0.0))
        .or_else(|| Role::ALL.into_iter().find_map(spelled))
}
