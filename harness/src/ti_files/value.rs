//! What the text of a value and of its unit stand for.

use gaugerig_models::units::Unit;

use super::sheet::{Entry, folded};

pub fn is_hex_unit(unit: &str) -> bool {
    matches!(folded(unit).as_str(), "hex" | "flag" | "flags" | "flg")
}

/// Whether the file leaves the unit open.
pub fn is_no_unit(unit: &str) -> bool {
    matches!(folded(unit).as_str(), "" | "-" | "num" | "number")
}

/// Whether it is a unit, and not what a cut leaves of one, as `mA` may be of `mAh`.
pub fn is_whole_unit(spelling: &str) -> bool {
    let is_known = is_hex_unit(spelling) || is_no_unit(spelling) || unit(spelling).is_some();
    is_known
        && !spelling.is_empty()
        && ["h", "hr"].iter().all(|hours| unit(&format!("{spelling}{hours}")).is_none())
}

/// Whether its unit or its `0x` says so.
pub fn is_hex(entry: &Entry) -> bool {
    is_hex_unit(&entry.unit) || after_0x(&entry.value).is_some()
}

fn after_0x(text: &str) -> Option<&str> {
    text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"))
}

/// With or without `0x`.
pub fn hex(text: &str) -> Option<u64> {
    let digits = after_0x(text).unwrap_or(text);
    u64::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
}

/// Not `12e4`, which is hex where TI leaves the unit out.
pub fn decimal(text: &str) -> Option<f64> {
    let could_be_hex = text.contains(['e', 'E']) && hex(text).is_some();
    text.parse().ok().filter(|number: &f64| number.is_finite() && !could_be_hex)
}

/// A unit in any of TI's spellings, which may start with a factor, as `0.1°C` does.
pub fn unit(spelling: &str) -> Option<Unit> {
    let spelling = folded(spelling);
    let name = spelling.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let factor = match &spelling[..spelling.len() - name.len()] {
        "" => 1.0,
        digits => digits.parse().ok().filter(|factor| *factor > 0.0)?,
    };
    let unit = match name {
        "mvolt" | "mvolts" => Unit::MILLIVOLT,
        "mamp" | "mamps" => Unit::MILLIAMP,
        "mamphr" | "mahr" => Unit::MILLIAMP_HOUR,
        "mwatt" => Unit::MILLIWATT,
        "mwatthr" | "mwhr" => Unit::MILLIWATT_HOUR,
        "cw" => Unit { scale: 0.01, ..Unit::WATT },
        "cwh" => Unit { scale: 0.01, ..Unit::WATT_HOUR },
        "mohms" => Unit::MILLIOHM,
        "secs" | "second" | "seconds" => Unit::SECOND,
        "mins" | "minutes" => Unit::MINUTE,
        "hrs" | "hours" => Unit::HOUR,
        "°k" | "degk" => Unit::KELVIN,
        "percent" | "pct" => Unit::PERCENT,
        _ => Unit::SPELLINGS.iter().find(|(known, _)| folded(known) == name)?.1,
    };
    Some(Unit { scale: unit.scale * factor, ..unit })
}

/// In the ASCII that TI's files use for all but the degree sign.
pub fn spelling(unit: Unit) -> String {
    match unit.symbol {
        "" => "-".to_owned(),
        _ if unit == Unit::KELVIN => Unit::CELSIUS.symbol.to_owned(),
        symbol => symbol.replace('Ω', "Ohm").replace('µ', "u"),
    }
}

/// Whether two entries say the same, however each is spelt.
pub fn same(a: &Entry, b: &Entry) -> bool {
    let same_hex = hex(&a.value).is_some() && hex(&a.value) == hex(&b.value);
    let scales = match (unit(&a.unit), unit(&b.unit)) {
        (Some(a), Some(b)) if a.dimension == b.dimension => (a.scale, b.scale),
        _ if is_no_unit(&a.unit) || is_no_unit(&b.unit) => (1.0, 1.0),
        _ if folded(&a.unit) == folded(&b.unit) || (is_hex(a) && is_hex(b)) => (1.0, 1.0),
        _ => return false,
    };
    match decimal(&a.value).zip(decimal(&b.value)).filter(|_| !is_hex(a) && !is_hex(b)) {
        Some((a, b)) if (a, scales.0) == (b, scales.1) => true,
        Some((a, b)) => (a * scales.0 - b * scales.1).abs() <= (a * scales.0).abs() * 1e-14,
        None => same_hex || a.value == b.value,
    }
}
