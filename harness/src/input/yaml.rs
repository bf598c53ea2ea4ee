//! The one reader of users' YAML.

mod explain;
mod letter_case;

use std::borrow::Cow;
use std::ops::Range;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use serde_saphyr::{Location, Spanned};

use self::letter_case::Respelt;
use super::{InputError, Place, Source, cut};

const MAX_DEPTH: usize = 64;
/// Keys and values, with aliases written out.
const MAX_NODES: usize = 100_000;
/// Those that aliases stand for, which cost the reader the most.
const MAX_ALIASED_NODES: usize = 20_000;
const MAX_TEXT_BYTES: usize = 4 << 20;

pub fn parse<T: DeserializeOwned>(source: &Source) -> Result<T, InputError> {
    let mut respelt = Respelt::new(source.text());
    let value = loop {
        match serde_saphyr::from_str_with_options(&respelt.text, options()) {
            Ok(value) => break value,
            Err(error) if respelt.mend(&error) => {}
            Err(error) => return Err(explain::explain(&error, source)),
        }
    };
    // Editors often leave the last line open, so it is never refused for that alone. A cut in a
    // word, a unit or a bracket is refused as the mistake that it makes.
    let ends_in_number = |line: &Place| {
        let word = line.text().rsplit([' ', '\t']).next().unwrap_or_default();
        let is_number = word.parse::<f64>().is_ok() || word.to_lowercase().starts_with("0x");
        is_number && !line.text().contains('#')
    };
    source.unended_line().filter(ends_in_number).inspect(cut::warn);
    Ok(value)
}

fn options() -> serde_saphyr::Options {
    serde_saphyr::options! {
        strict_booleans: true,
        reject_unsupported_tags: true,
        with_snippet: false,
        budget: serde_saphyr::budget! {
            max_depth: MAX_DEPTH,
            max_nodes: MAX_NODES,
            max_total_scalar_bytes: MAX_TEXT_BYTES,
            max_recorded_anchor_events: 2 * MAX_ALIASED_NODES,
            max_recorded_anchor_bytes: MAX_TEXT_BYTES,
            // It would refuse one anchor that is used a hundred times.
            enforce_alias_anchor_ratio: false,
        },
        alias_limits: serde_saphyr::alias_limits! {
            max_total_replayed_events: MAX_ALIASED_NODES,
        },
    }
}

/// Refuses a file whose `format` is a later one than ours.
pub fn check_format(format: Option<&Located<u32>>, source: &Source) -> Result<(), InputError> {
    match format {
        Some(format) if format.value != 1 => Err(format
            .place(source)
            .error(format!("this gaugerig reads format 1, not {}", format.value))
            .remedy("use a newer gaugerig, or write `format: 1`")),
        _ => Ok(()),
    }
}

fn bytes_of(location: Location) -> Range<usize> {
    let span = location.span();
    let start = span.byte_offset().unwrap_or_default() as usize;
    start..start + span.byte_len().unwrap_or_default() as usize
}

/// A value that knows where it stands.
#[derive(Clone, Debug)]
pub struct Located<T> {
    pub value: T,
    bytes: Range<usize>,
}

/// Any scalar, as it was written.
pub type Text = Located<String>;

impl Text {
    /// The place of these bytes of the value, or else of the whole scalar.
    pub fn place_of(&self, bytes: Range<usize>, source: &Source) -> Place {
        let whole = self.place(source);
        let Some(token) = self.value.get(bytes.clone()).filter(|token| !token.is_empty()) else {
            return whole;
        };
        // Quotes, escapes and folded lines shift the offsets, but not the order of the tokens.
        let earlier = self.value[..bytes.start].matches(token).count();
        match whole.text().match_indices(token).nth(earlier) {
            Some((offset, _)) => {
                let start = whole.bytes.start + offset;
                source.at(start..start + token.len())
            }
            None => whole,
        }
    }
}

impl<T> Located<T> {
    pub fn new(value: T, bytes: Range<usize>) -> Self {
        Self { value, bytes }
    }

    /// Another value in the same place.
    pub fn with<U>(&self, value: U) -> Located<U> {
        Located { value, bytes: self.bytes.clone() }
    }

    pub fn place(&self, source: &Source) -> Place {
        source.at(self.bytes.clone())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Located<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let spanned = Spanned::<T>::deserialize(deserializer)?;
        Ok(Self { value: spanned.value, bytes: bytes_of(spanned.referenced) })
    }
}

impl<T: JsonSchema> JsonSchema for Located<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        T::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        if T::schema_id() == String::schema_id() {
            json_schema!({ "type": ["string", "number", "boolean"] })
        } else {
            generator.subschema_for::<T>()
        }
    }
}
