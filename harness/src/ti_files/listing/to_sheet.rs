//! A configuration as the rows and the header of a sheet.

use gaugerig_models::gauge::{Basis, Config, Gauge, Identity, Listing, Parameter};
use gaugerig_models::units::{Quantity, Unit};

use super::{PART, SENSE, listing_of};
use crate::ti_files::{Entry, Sheet, value};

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

/// As a YAML configuration takes it.
pub fn yaml_value(parameter: &Parameter, quantity: Quantity) -> String {
    let unit = parameter.dimension.usual_unit();
    match listing_of(parameter).hex && unit == Unit::ONE {
        true => format!("0x{}", entry_value(quantity.value, unit, true)),
        false => unit.show(quantity.value / unit.scale, 9),
    }
}
