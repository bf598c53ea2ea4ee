//! The one reader of users' YAML.

mod explain;

use std::borrow::Cow;
use std::ops::Range;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use serde_saphyr::{Location, Spanned};

use super::{InputError, Place, Source};

const MAX_DEPTH: usize = 64;
/// Keys and values, with aliases written out.
const MAX_NODES: usize = 250_000;
const MAX_TEXT_BYTES: usize = 4 << 20;

pub fn parse<T: DeserializeOwned>(source: &Source) -> Result<T, InputError> {
    let options = serde_saphyr::options! {
        strict_booleans: true,
        reject_unsupported_tags: true,
        with_snippet: false,
        budget: serde_saphyr::budget! {
            max_depth: MAX_DEPTH,
            max_nodes: MAX_NODES,
            max_total_scalar_bytes: MAX_TEXT_BYTES,
        },
    };
    serde_saphyr::from_str_with_options(source.text(), options)
        .map_err(|error| explain::explain(&error, source))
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
        match source.text()[whole.bytes.clone()].match_indices(token).nth(earlier) {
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
