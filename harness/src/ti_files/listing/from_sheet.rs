//! Which gauge a sheet is for, and which parameter each of its rows sets to what.

use gaugerig_models::GAUGES;
use gaugerig_models::gauge::{Gauge, Parameter};
use gaugerig_models::units::{Dimension, Ohms, Quantity};

use super::{PART, SENSE, listing_of};
use crate::input::{InputError, Source};
use crate::ti_files::sheet::{Entry, Sheet, folded};
use crate::ti_files::value;

/// The sense resistor, which only a sheet of ours names.
pub fn sense_of(sheet: &Sheet) -> Option<Ohms> {
    let note = sheet.note(SENSE)?.replace(',', ".");
    let (number, unit) = note.split_at(note.find(char::is_alphabetic)?);
    let unit = value::unit(unit).filter(|unit| unit.dimension == Dimension::Resistance)?;
    Some(Ohms(value::decimal(number.trim())? * unit.scale)).filter(|sense| *sense > Ohms::ZERO)
}

/// The gauge that the header names, if it is one of ours.
pub fn part_of(sheet: &Sheet) -> Option<&'static dyn Gauge> {
    let named = sheet.note(PART).and_then(gaugerig_models::find_gauge);
    let names_one = ["Device Number", "DeviceName"].iter().any(|it| sheet.note(it).is_some());
    let fits = |part: &&dyn Gauge| names_one && other_device(sheet, *part).is_none();
    named.or_else(|| GAUGES.iter().copied().find(fits))
}

/// What the header says, if that rules `part` out.
fn other_device<'a>(sheet: &'a Sheet, part: &dyn Gauge) -> Option<(&'static str, &'a str)> {
    let (description, device) = (part.description(), part.device());
    let names = |it: &dyn Gauge| it.description().parameters.iter().map(|known| known.name);
    let firmware_fits = |text: &str| {
        let digits: String = text.split('.').take(2).collect();
        let known = device.and_then(|it| it.firmware).map(u64::from);
        known.zip(value::hex(&digits)).is_none_or(|(known, found)| known == found)
    };
    let fits = |label: &str, text: &str| match label {
        PART => gaugerig_models::find_gauge(text).is_none_or(|it| names(it).eq(names(part))),
        "Device Number" => value::hex(text)
            .is_none_or(|found| device.is_some_and(|device| u64::from(device.number) == found)),
        "Firmware Version" => firmware_fits(text),
        _ => {
            let text = text.to_lowercase();
            let (name, version) = text.split_once(" v").unwrap_or((&text, ""));
            let family = description.part.split('-').next().unwrap_or_default();
            folded(name).starts_with(family) && firmware_fits(version)
        }
    };
    let labels = [PART, "Device Number", "Firmware Version", "DeviceName"].into_iter();
    let mut notes = labels.filter_map(|label| Some((label, sheet.note(label)?)));
    notes.find(|(label, text)| !fits(label, text))
}

/// A sheet's rows, each with the parameter that it sets.
pub struct Matched<'a> {
    pub known: Vec<(&'static Parameter, &'a Entry)>,
    pub unknown: Vec<&'a Entry>,
}

/// Refuses the sheet of another device.
pub fn match_up<'a>(
    sheet: &'a Sheet,
    source: &Source,
    part: &dyn Gauge,
) -> Result<Matched<'a>, InputError> {
    let description = part.description();
    let remedy = format!("name a file that was exported from a {}", description.part);
    if let Some((label, text)) = other_device(sheet, part) {
        let cause = format!("this file is not for the {}: its {label} is {text}", description.part);
        let place = source.at(0..source.text().len()).after(label).find(text);
        return Err(place.error(cause).remedy(remedy));
    }
    let listings = description.parameters.iter().map(listing_of);
    let ours: Vec<_> = listings.map(|it| [it.class, it.subclass, it.name].map(folded)).collect();
    let theirs: Vec<_> = sheet.entries.iter().map(Entry::key).collect();
    let mut found = vec![None; theirs.len()];
    // TI's tools group the same parameter differently, so a name that is unique will do.
    for skipped in 0..3 {
        for (index, key) in ours.iter().enumerate() {
            let alike = |other: &[String; 3]| other[skipped..] == key[skipped..];
            let rows: Vec<_> = (0..theirs.len()).filter(|row| alike(&theirs[*row])).collect();
            let unique = rows.len() == 1 && ours.iter().filter(|it| alike(it)).count() == 1;
            if skipped == 0 || (unique && !found.contains(&Some(index))) {
                rows.into_iter().for_each(|row| _ = found[row].get_or_insert(index));
            }
        }
    }
    let mut matched = Matched { known: Vec::new(), unknown: Vec::new() };
    for (entry, index) in sheet.entries.iter().zip(found) {
        let Some(parameter) = index.map(|index| &description.parameters[index]) else {
            matched.unknown.push(entry);
            continue;
        };
        match matched.known.iter().find(|(known, _)| known.name == parameter.name) {
            Some((_, earlier)) if value::same(earlier, entry) => {}
            Some((_, earlier)) => {
                let cause = format!("{} was {} earlier in this file", entry.name, earlier.shown());
                return Err(entry.error(cause).remedy("take one of the two rows out"));
            }
            None => matched.known.push((parameter, entry)),
        }
    }
    if matched.known.is_empty() {
        let file = source.path().display();
        let cause = format!("{file} has no parameter of the {}", description.part);
        return Err(InputError::new(cause).remedy(remedy));
    }
    Ok(matched)
}

/// An entry's value, in the unit that it gives or else in its listing's.
pub fn quantity_of(parameter: &Parameter, entry: &Entry) -> Result<Quantity, InputError> {
    const ZERO_CELSIUS_IN_KELVIN: f64 = 273.15;
    let listing = listing_of(parameter);
    let is_hex = listing.hex || value::is_hex(entry);
    let number = match is_hex {
        true => value::hex(&entry.value).map(|number| number as f64),
        false => value::decimal(&entry.value),
    };
    let number = number.ok_or_else(|| {
        let kind = if is_hex { "a hexadecimal number" } else { "a number" };
        let error = entry.error(format!("{} is {kind}, and `{}` is not", entry.name, entry.value));
        error.remedy("correct it; a spreadsheet may have taken it for a date or an exponent")
    })?;
    let expected = value::spelling(listing.unit);
    let as_listed = is_hex
        || parameter.dimension == Dimension::Number
        || value::is_no_unit(&entry.unit)
        || folded(&entry.unit) == folded(&expected);
    let given = value::unit(&entry.unit).map(|unit| (unit.dimension, number * unit.scale));
    let value = match (given, parameter.dimension) {
        _ if as_listed => number * listing.unit.scale,
        (Some((found, value)), wanted) if found == wanted => value,
        (Some((Dimension::Temperature, value)), Dimension::TemperatureDifference) => value,
        (Some((Dimension::TemperatureDifference, value)), Dimension::Temperature) => {
            value - ZERO_CELSIUS_IN_KELVIN
        }
        (_, wanted) => {
            let cause =
                format!("{} is {}, and `{}` is not", entry.name, wanted.noun(), entry.shown());
            return Err(entry.error(cause).remedy(format!("give it in {expected}")));
        }
    };
    Ok(Quantity::new(value, parameter.dimension))
}
