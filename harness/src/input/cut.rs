//! Files that may have been cut off. A missing last line end is the only trace that a cut leaves,
//! and many a whole file has it too, so each reader weighs what a wrong guess would cost.

use std::collections::BTreeSet;
use std::sync::Mutex;

use super::{InputError, Place};

/// For what would be written to a gauge.
pub fn refusal(last_line: &Place) -> InputError {
    last_line
        .error("the file ends here without a line end, so it may have been cut off")
        .remedy("copy or export it again; if it is whole, end the line with Enter and save it")
}

/// For what is read all the same. It warns once, as a plan reads its rig for every run.
pub fn warn(last_line: &Place) {
    static WARNED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let warning = refusal(last_line).to_string();
    if WARNED.lock().is_ok_and(|mut warned| warned.insert(warning.clone())) {
        tracing::warn!("{warning}");
    }
}

/// Whether a table's very last field, which has no line end, lacks the end that the one `above`
/// it has.
pub fn is_stump(field: &str, above: &str) -> bool {
    fn unsigned(number: &str) -> &str {
        number.trim_start_matches(['-', '+'])
    }
    let exponent = |number: &str| number.find(['e', 'E']).map_or(0, |at| number.len() - at);
    let is_number = |text: &str| text.replace(',', ".").parse::<f64>().is_ok();
    if field.ends_with('\0') || (field.len() < above.len() && above.starts_with(field)) {
        return true;
    } else if !is_number(above) {
        return false;
    } else if !is_number(field) {
        return field.len() < above.len();
    }
    let same_sign = field.starts_with('-') == above.starts_with('-');
    let (field, above) = (unsigned(field), unsigned(above));
    if exponent(above) > 0 {
        return exponent(field) < exponent(above) && field != "0";
    }
    // Lost decimals change little, unless all are lost. And a true value may fall from 100 to 99.
    let whole = field.trim_end_matches(['.', ',']).parse::<u32>().ok().filter(|it| *it > 0);
    let lost = |whole| above.parse::<u32>().map_or(true, |above| above / 3 > whole);
    same_sign && field.len() < above.len() && whole.is_some_and(lost)
}

#[cfg(test)]
mod tests {
    use super::is_stump;

    #[test]
    fn a_stump_is_told_from_a_value_that_is_only_shorter() {
        for (field, above) in [
            ("-24", "-2412"),
            ("-24", "-2398"),
            ("-240", "-2398"),
            ("-", "12"),
            ("3", "4.001"),
            ("3,", "4,001"),
            ("8.00", "-1.60e-01"),
            ("8.00e-0", "1.60e-01"),
            ("SUCC", "SUCCESS"),
            ("12\0\0", "12"),
        ] {
            assert!(is_stump(field, above), "{field} under {above}");
        }
        for (field, above) in [
            ("-2412", "-2412"),
            ("0", "-2412"),
            ("0", "1000"),
            ("99", "100"),
            ("5", "-2412"),
            ("3.9", "4.001"),
            ("8.00e-02", "-1.60e-01"),
            ("Rest", "Discharge"),
        ] {
            assert!(!is_stump(field, above), "{field} under {above}");
        }
    }
}
