//! The .gg file of TI's older evaluation software: `[Subclass(Class)]`, then `name = value`.

use super::sheet::{Entry, Sheet};
use super::value;
use crate::input::{InputError, Source};

pub const HEADER: &str = "[Header]";

pub fn read(source: &Source) -> Result<Sheet, InputError> {
    let mut sheet = Sheet { unended: source.unended_line(), ..Sheet::default() };
    let mut section = None;
    for (number, line) in (1..).zip(source.text().lines()) {
        let line = line.trim_matches(|c: char| c.is_whitespace() || "\0\x1a".contains(c));
        let place = source.line(number);
        if line.is_empty() {
            continue;
        } else if let Some(comment) = line.strip_prefix([';', '#']) {
            sheet.notes.push(comment.trim_start().to_owned());
        } else if line.eq_ignore_ascii_case(HEADER) {
            if section.is_some() {
                let error = place.error("a second header starts here");
                return Err(error.remedy("keep each export in a file of its own"));
            }
        } else if line.starts_with('[') && !line.contains('=') {
            section = Some(subclass_and_class(line).ok_or_else(|| {
                let error = place.error("this section does not name a subclass and its class");
                error.remedy("write it as in `[Safety(Configuration)]`")
            })?);
        } else if let Some((subclass, class)) = section {
            let pair = line.split_once('=').map(|(name, value)| (name.trim(), value.trim()));
            let (name, value) = pair.filter(|(name, _)| !name.is_empty()).ok_or_else(|| {
                let error = place.error("this line is not a parameter");
                error.remedy("write `name = value`, or start it with `;` if it is a comment")
            })?;
            sheet.entries.push(Entry {
                class: class.to_owned(),
                subclass: subclass.to_owned(),
                name: name.to_owned(),
                value: value.to_owned(),
                place: Some(place.after("=").find(value)),
                ..Entry::default()
            });
        } else {
            sheet.notes.push(line.to_owned());
        }
    }
    undo_decimal_commas(&mut sheet.entries)?;
    Ok(sheet)
}

/// The software writes numbers in the PC's locale. It never groups thousands, but people do.
fn undo_decimal_commas(entries: &mut [Entry]) -> Result<(), InputError> {
    let with_point = |entry: &Entry| {
        let text = entry.value.contains(',').then(|| entry.value.replace(',', "."));
        text.filter(|it| value::decimal(it).is_some())
    };
    let may_group = |entry: &Entry| {
        let (whole, after) =
            entry.value.trim_start_matches('-').split_once(',').unwrap_or_default();
        after.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0')
    };
    let is_sure = entries.iter().any(|it| with_point(it).is_some() && !may_group(it));
    for entry in entries {
        let Some(text) = with_point(entry) else { continue };
        if !is_sure {
            let cause =
                format!("the comma in `{}` could group thousands or mark decimals", entry.value);
            let remedy = format!("write `{}` or `{text}`", entry.value.replace(',', ""));
            return Err(entry.error(cause).remedy(remedy));
        }
        entry.value = text;
    }
    Ok(())
}

/// Either name may have brackets of its own, so the class starts at the one that the last closes.
fn subclass_and_class(line: &str) -> Option<(&str, &str)> {
    let inner = line.strip_prefix('[')?.strip_suffix(']')?.trim_end().strip_suffix(')')?;
    let mut depth = 0;
    let (open, _) = inner.char_indices().rfind(|(_, c)| {
        depth += i32::from(*c == ')') - i32::from(*c == '(');
        depth < 0
    })?;
    Some((inner[..open].trim(), inner[open + 1..].trim()))
}

pub fn write(sheet: &Sheet) -> String {
    let mut lines = vec![HEADER.to_owned()];
    lines.extend(sheet.notes.iter().map(|note| match note.contains('=') {
        true => note.clone(),
        false => format!("; {note}").trim_end().to_owned(),
    }));
    let same_section = |a: &Entry, b: &Entry| (&a.class, &a.subclass) == (&b.class, &b.subclass);
    for section in sheet.entries.chunk_by(same_section) {
        lines.push(format!("[{}({})]", section[0].subclass, section[0].class));
        lines.extend(section.iter().map(|entry| format!("{} = {}", entry.name, entry.value)));
    }
    // The software runs on Windows.
    lines.join("\r\n") + "\r\n"
}
