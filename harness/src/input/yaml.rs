//! The one reader of users' YAML.

use std::borrow::Cow;
use std::ops::Range;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use serde_saphyr::{Location, Spanned};

use super::{InputError, Place, Source};

pub fn parse<T: DeserializeOwned>(source: &Source) -> Result<T, InputError> {
    let options = serde_saphyr::options! { strict_booleans: true, with_snippet: false };
    serde_saphyr::from_str_with_options(source.text(), options).map_err(|error| {
        let bytes = error.location().map_or(0..0, bytes_of);
        source.at(bytes).error(error.to_string())
    })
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

impl<T> Located<T> {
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
