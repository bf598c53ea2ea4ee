//! From a gauge's configuration to a sheet and back, through each parameter's [`Listing`].

use gaugerig_models::GAUGES;
use gaugerig_models::gauge::{Basis, Config, Gauge, Identity, Listing, Parameter};
use gaugerig_models::units::{Dimension, Ohms, Quantity, Unit};

use super::sheet::{Entry, Sheet, folded};
use super::value;
use crate::input::{InputError, Source};

/// Two lines of our own in the header, for what TI's lines do not say.
const PART: &str = "Part";
const SENSE: &str = "Sense Resistor";

/// A parameter that TI's files do not have goes under a class of ours.
fn listing_of(parameter: &Parameter) -> Listing {
    parameter.listing.unwrap_or(Listing {
        class: "gaugerig",
        subclass: "Parameters",
        name: parameter.name,
        unit: parameter.dimension.usual_unit(),
        hex: false,
    })
}

/// Every listed parameter, and those others without which they would not give `config` back.
pub fn values(part: &dyn Gauge, config: &Config) -> Vec<(&'static Parameter, Quantity)> {
    let parameters = part.description().parameters.iter();
    let (listed, unlisted): (Vec<&Parameter>, _) = parameters.partition(|it| it.listing.is_some());
    let mut so_far = part.blank_config(config.sense);
    let needed = listed.iter().chain(&unlisted).filter_map(|parameter| {
        let held = part.get(config, parameter.name)?;
        let implied = part.get(&so_far, parameter.name) == Some(held);
        // A gauge can hold a value outside its range, which must show all the same.
        let _ = part.set(&mut so_far, parameter.name, held);
        let wanted = !implied || parameter.listing.is_some() || listed.is_empty();
        wanted.then_some((*parameter, held))
    });
    needed.collect()
}

pub fn sheet_of(part: &dyn Gauge, config: &Config) -> Sheet {
    let mut notes = vec!["Texas Instruments Data Flash File".to_owned(), String::new()];
    notes.extend(part.device().map(|it| format!("Device Number {:04x}", it.number)));
    notes.push(format!("{PART} {}", part.description().part));
    notes
        .push(format!("{SENSE} {} mOhm", Unit::ONE.show(config.sense.0 / Unit::MILLIOHM.scale, 9)));
    let entries = values(part, config).into_iter().map(|(parameter, held)| entry(parameter, held));
    Sheet { notes, entries: entries.collect(), ..Sheet::default() }
}

/// Adds the rows that were left out as implied, for a sheet that will not be laid over defaults.
pub fn complete(sheet: &mut Sheet, part: &dyn Gauge, config: &Config) {
    for parameter in part.description().parameters.iter().filter(|it| it.listing.is_none()) {
        if sheet.entries.iter().all(|entry| entry.name != parameter.name) {
            sheet.entries.extend(part.get(config, parameter.name).map(|it| entry(parameter, it)));
        }
    }
}

fn entry(parameter: &Parameter, held: Quantity) -> Entry {
    let Listing { class, subclass, name, unit, hex } = listing_of(parameter);
    Entry {
        class: class.to_owned(),
        subclass: subclass.to_owned(),
        name: name.to_owned(),
        value: entry_value(held.value / unit.scale, unit, hex),
        unit: if hex { "hex".to_owned() } else { value::spelling(unit) },
        ..Entry::default()
    }
}

/// How many of the listed parameters were read from a gauge, and how many there are.
pub fn coverage(part: &dyn Gauge, found: &Config) -> (usize, usize) {
    let listed = part.description().parameters.iter().filter(|it| it.listing.is_some());
    (listed.clone().filter(|it| part.get(found, it.name).is_some()).count(), listed.count())
}

/// With a header that says where and when it was read.
pub fn sheet_read_from(part: &dyn Gauge, found: &Identity, simulated: bool) -> Sheet {
    let mut sheet = sheet_of(part, &found.config);
    let now = jiff::Timestamp::now().strftime("%a %b %d %H:%M:%S %Y");
    sheet.notes.insert(1, format!("File created {now}"));
    let kind = if simulated { "a simulated gauge" } else { "a gauge" };
    sheet
        .notes
        .push(format!("Read from {kind}: {}", crate::report::text::unquoted_csv(&found.text)));
    let (read, all) = coverage(part, &found.config);
    sheet
        .notes
        .extend((read < all).then(|| format!("Only {read} of {all} parameters could be read")));
    let mut names = part.description().parameters.iter().map(|it| it.name);
    if !simulated && names.any(|it| part.location_basis(&found.config, it) == Some(Basis::Assumed))
    {
        sheet.notes.push("No source confirms every place that was read: check before use".into());
    }
    sheet
}

fn entry_value(number: f64, unit: Unit, hex: bool) -> String {
    match Unit::ONE.show(number, 6) {
        _ if hex => {
            let digits = format!("{:x}", number as u64);
            format!("{digits:0>width$}", width = digits.len().next_power_of_two().max(2))
        }
        whole if [Unit::CELSIUS, Unit::KELVIN].contains(&unit) && !whole.contains('.') => {
            whole + ".0"
        }
        text => text,
    }
}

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

/// As a YAML configuration takes it.
pub fn yaml_value(parameter: &Parameter, quantity: Quantity) -> String {
    let unit = parameter.dimension.usual_unit();
    match listing_of(parameter).hex && unit == Unit::ONE {
        true => format!("0x{}", entry_value(quantity.value, unit, true)),
        false => unit.show(quantity.value / unit.scale, 9),
    }
}
