//! A configuration, and the differences between two, for people and as JSON.

use serde_json::{Value, json};

use super::Loaded;
use crate::ti_files::{Difference, Entry, Sheet, listing};

pub(super) fn document(loaded: &Loaded) -> Value {
    let sheet = &loaded.sheet;
    let parameters = sheet.entries.iter().map(|entry| {
        let mut parameter = json!(entry);
        if !entry.details.is_empty() {
            parameter["details"] = sheet.detail_columns().zip(entry.details.clone()).collect();
        }
        parameter
    });
    let mut document = json!({
        "format": 1,
        "device": loaded.device(),
        "part": listing::part_of(sheet).map(|part| part.description().part),
        "header": Vec::from_iter(sheet.notes.iter().filter(|note| !note.is_empty())),
        "parameters": Vec::from_iter(parameters),
    });
    if let Some(eeprom) = loaded.eeprom() {
        document["eeprom"] = eeprom.json()["eeprom"].take();
    }
    document
}

pub fn difference_json(difference: &Difference<'_>) -> Value {
    let Entry { class, subclass, name, .. } = difference.entry();
    let sides = difference.sides();
    let [a, b] = sides.map(|side| side.map(|entry| &entry.value));
    let mut units = sides.into_iter().flatten().map(|it| &it.unit).filter(|it| !it.is_empty());
    let unit = units.next();
    let mut document = json!({
        "class": class, "subclass": subclass, "name": name, "a": a, "b": b,
        "unit": unit.map_or("", String::as_str),
    });
    if let Some(other) = units.next().filter(|other| Some(*other) != unit) {
        document["unit_b"] = json!(other);
    }
    document
}

pub fn list(sheet: &Sheet) -> String {
    let notes = sheet.notes.iter().filter(|note| !note.is_empty());
    let header: String = notes.map(|note| format!("{note}\n")).collect();
    let rows: Vec<_> = sheet.entries.iter().map(|entry| (entry, entry.shown())).collect();
    format!("{header}{}\n{} parameters", by_subclass(&rows), rows.len())
}

pub fn differences_text(differences: &[Difference<'_>]) -> String {
    let rows = differences.iter().map(|difference| {
        let [a, b] = difference.sides().map(|side| side.map_or("(absent)".into(), Entry::shown));
        (difference.entry(), format!("{a} → {b}"))
    });
    by_subclass(&Vec::from_iter(rows))
}

fn by_subclass(rows: &[(&Entry, String)]) -> String {
    const WIDEST_NAME: usize = 48;
    let mut text = String::new();
    for group in rows.chunk_by(|(a, _), (b, _)| a.class == b.class && a.subclass == b.subclass) {
        text += &format!("\n{} / {}\n", group[0].0.class, group[0].0.subclass);
        let width = group.iter().map(|(entry, _)| entry.name.chars().count()).max();
        let width = width.unwrap_or_default().min(WIDEST_NAME);
        text.extend(group.iter().map(|(it, value)| format!("  {:width$}  {value}\n", it.name)));
    }
    text
}
