//! The YAML reader's errors, in plain words and with a remedy.

use serde_saphyr::budget::BudgetBreach;
use serde_saphyr::{Error, Location};

use super::{MAX_ALIASED_NODES, MAX_DEPTH, MAX_NODES, MAX_TEXT_BYTES, bytes_of};
use crate::input::quantity::DECIMAL_COMMA;
use crate::input::{InputError, Place, Source, suggest};

const INDENT: &str = "check the indentation: what belongs to a key stands further right than it";
const QUOTE: &str = "put quotes round a value that holds `,` `:` `#` or brackets";

pub fn explain(error: &Error, source: &Source) -> InputError {
    let is_blank = |line: &str| matches!(line.trim().chars().next(), None | Some('#'));
    let mut lines = (1..).zip(source.text().lines()).filter(|(_, line)| !is_blank(line));
    let Some((number, first)) = lines.next() else {
        return InputError::new(format!("{} is empty", source.path().display()))
            .remedy("check that the file was saved");
    };
    let is_title = first.starts_with(char::is_alphanumeric) && !first.contains(':');
    if is_title && lines.any(|(_, line)| line.contains(':')) {
        let error = source.line(number).error("this line is no `key: value`");
        return error.remedy("start a title with `#`, or put `: ` after a key");
    }
    let error = error.original_error();
    let mut place = error.location().map_or(source.at(0..0), |at| place_of(at, source));
    if place.bytes.len() <= 1 || place.text().contains('\n') {
        place = place.rest_of_line();
    }
    let (cause, mut remedy) = words(error, &place);
    if place.text().contains(":\u{a0}") {
        remedy = "a no-break space follows the `:`; type a plain space there".to_owned();
    }
    let error = place.error(cause);
    if remedy.is_empty() { error } else { error.remedy(remedy) }
}

/// A syntax error has a line and a column, but no offset.
fn place_of(location: Location, source: &Source) -> Place {
    if location.span().byte_offset().is_some() {
        return source.at(bytes_of(location));
    }
    let text = source.text().trim_end();
    let before = text.split_inclusive('\n').take(location.line().saturating_sub(1) as usize);
    let line = before.map(str::len).sum();
    let column = text[line..].chars().take(location.column().saturating_sub(1) as usize);
    let start = line + column.map(char::len_utf8).sum::<usize>();
    source.at(start..start)
}

fn words(error: &Error, place: &Place) -> (String, String) {
    let plain = |cause: &str, remedy: &str| (cause.to_owned(), remedy.to_owned());
    let too_deep = || plain(&format!("this is nested more than {MAX_DEPTH} deep"), "flatten it");
    match error {
        Error::SerdeUnknownField { field, expected, .. } => {
            (format!("unknown key `{field}`"), unknown_key(field, expected))
        }
        Error::SerdeUnknownVariant { variant, .. } if variant == "~" => {
            plain("this item is empty", "fill it in, or take it out")
        }
        Error::SerdeInvalidType { expected, .. } if expected.contains("variant") => {
            plain("this key has no value", "write a `:` and the value after it")
        }
        Error::UnsupportedTag { .. } => plain(
            "YAML takes a `!` before a value for a tag",
            "in a condition write `not`; put any other text in quotes",
        ),
        Error::SerdeUnknownVariant { variant, expected, .. } => {
            (format!("`{variant}` is not known here"), suggest(variant, expected))
        }
        Error::SerdeMissingField { field, .. } => {
            (format!("the key `{field}` is missing"), format!("add `{field}: …`"))
        }
        Error::DuplicateMappingKey { key, .. } => (
            format!("the key `{}` is given twice", key.as_deref().unwrap_or("…")),
            "keep one of them; in a list, each item starts with `- `".to_owned(),
        ),
        Error::NullIntoString { .. } => plain("a value is missing here", "write one after the `:`"),
        Error::SerdeInvalidType { expected, .. }
        | Error::SerdeInvalidValue { expected, .. }
        | Error::SerdeInvalidLength { expected, .. } => {
            (format!("expected {expected} here"), INDENT.to_owned())
        }
        Error::Unexpected { expected, .. } if expected.contains("sequence") => {
            plain("expected a list here", "write `[a, b]`, or each item on a line after `- `")
        }
        Error::Unexpected { expected, .. } if expected.contains("mapping") => plain(
            "expected keys with values here",
            "write `{ key: value }` as in `chamber: { to: 25 °C }`, or each `key: value` on an indented line",
        ),
        Error::Unexpected { expected, .. } if expected.contains("scalar") => {
            plain("expected a single value here", QUOTE)
        }
        Error::ExpectedMappingEndAfterEnumVariantValue { .. } => plain(
            "this item has more than one key",
            "indent this key under the one before it, or start a new item with `- `",
        ),
        Error::ExternallyTaggedEnumExpectedScalarOrMapping { .. }
        | Error::ExpectedStringKeyForExternallyTaggedEnum { .. } => {
            plain("expected one key with its value here", INDENT)
        }
        Error::InvalidBooleanStrict { .. } => {
            plain("this is neither true nor false", "write `true` or `false`")
        }
        Error::InvalidScalar { ty, .. } if ty.starts_with(['u', 'i']) => {
            plain("expected a whole number here", "check its sign and size, and give no unit")
        }
        Error::InvalidScalar { ty, .. } if ty.starts_with('f') => {
            plain("expected a number here", "write it with a decimal point and no unit")
        }
        Error::MultipleDocuments { .. } => {
            plain("the file holds more than one YAML document", "remove the `---` between them")
        }
        Error::UnknownAnchor { .. } => plain(
            "a value that starts with `*` names an anchor, and there is none of this name",
            "define it earlier with `&name`, or put the value in quotes",
        ),
        Error::Budget { breach: BudgetBreach::Depth { .. }, .. } => too_deep(),
        Error::ExternalMessage { msg, .. } if msg.contains("recursion limit") => too_deep(),
        Error::Budget { .. }
        | Error::AliasReplayLimitExceeded { .. }
        | Error::AliasExpansionLimitExceeded { .. }
        | Error::AliasReplayStackDepthExceeded { .. } => (
            "the file holds too much, once its aliases are written out".to_owned(),
            format!(
                "it may have {MAX_NODES} values, {MAX_ALIASED_NODES} of them from aliases, and {} MiB of text",
                MAX_TEXT_BYTES >> 20
            ),
        ),
        Error::Message { msg, .. } => (msg.clone(), String::new()),
        Error::ExternalMessage { msg, .. } => {
            (format!("this is not valid YAML: {msg}"), syntax_remedy(place))
        }
        other => {
            let message = other.to_string();
            let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
            (format!("this is not valid YAML: {cause}"), syntax_remedy(place))
        }
    }
}

/// Inside `{ }` a comma ends a value, and what follows it is taken for a key.
fn unknown_key(key: &str, known: &[&str]) -> String {
    if key.matches(')').count() > key.matches('(').count() {
        "inside `{ }` a comma ends the value: put the whole expression in quotes".to_owned()
    } else if key.starts_with(|c: char| c.is_ascii_digit()) {
        DECIMAL_COMMA.to_owned()
    } else if let Some((name, _)) = key.split_once([':', '=', ' '])
        && known.contains(&name)
    {
        format!("write `{name}: ` with a colon and a space")
    } else {
        suggest(key, known)
    }
}

fn syntax_remedy(place: &Place) -> String {
    let line = place.source.text().lines().nth(place.line() - 1).unwrap_or_default();
    if line[..line.len() - line.trim_start().len()].contains('\t') {
        "indent with spaces, not tabs".to_owned()
    } else {
        format!("check the indentation and that each bracket and quote is closed; {QUOTE}")
    }
}
