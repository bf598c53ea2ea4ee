//! The columns that hold a gauge's registers.

use gaugerig_models::gauge::Description;
use gaugerig_models::units::Unit;

use super::rows::Rows;
use crate::input::InputError;
use crate::input::table::Row;

#[derive(Clone, Copy)]
pub struct RegisterColumn {
    pub index: usize,
    /// To the register's unit.
    factor: f64,
    /// With or without `0x`.
    is_hex: bool,
}

impl RegisterColumn {
    pub fn read(self, row: &Row) -> Option<f64> {
        let hex = self.is_hex.then(|| u32::from_str_radix(row.field(self.index), 16).ok());
        Some(hex.flatten().map(f64::from).or_else(|| row.number(self.index))? * self.factor)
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
        let unit = stated.map_or(Some(register.unit), Unit::parse);
        let unit = match unit {
            _ if register.unit == Unit::ONE => Unit::ONE,
            Some(unit) if unit.dimension == register.unit.dimension => unit,
            _ if stated == Some(register.unit.symbol) => register.unit,
            _ => {
                let cause = format!("`{}` is not in a unit of that register", heading.text);
                let remedy = format!("give it in {}, or rename the column", register.unit.symbol);
                return Err(rows.header_error(cause).remedy(remedy));
            }
        };
        let is_hex = rows.dialect().bare_hex && !register.flags.is_empty();
        let factor = unit.scale / register.unit.scale;
        columns.push(Some(RegisterColumn { index, factor, is_hex }));
    }
    if columns.iter().all(Option::is_none) {
        columns.clear();
    }
    Ok(columns)
}
