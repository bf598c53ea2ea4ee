//! A user's own map of where the gauge keeps its parameters.

use std::collections::BTreeMap;

use gaugerig_models::gauge::{Config, Gauge, Location};
use schemars::JsonSchema;
use serde::Deserialize;

use super::parts::{check_part, find_parameter};
use crate::input::yaml::{self, Located, Text};
use crate::input::{InputError, Source};
use crate::ti_files::Form;
use crate::ti_files::addresses::{self, Spot};

/// Where a gauge keeps its parameters. These places replace the built-in ones.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "gaugerig address map")]
pub struct MapFile {
    /// The version of this file form: 1.
    format: Option<Located<u32>>,
    /// The gauge's part number.
    part: Text,
    /// Under the names that `gaugerig list PART` shows.
    parameters: BTreeMap<String, Located<SpotFile>>,
}

/// Either `address`, or the other three.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct SpotFile {
    /// In data memory, such as 0x929F.
    address: Option<u16>,
    /// The ID of the subclass in data flash.
    subclass: Option<u8>,
    /// In the subclass.
    offset: Option<u8>,
    /// TI's data type: I, U, H or F, then 1, 2 or 4.
    #[serde(rename = "type")]
    kind: Option<String>,
}

/// From YAML or a long .gg.csv.
pub fn read(source: &Source, part: &dyn Gauge, config: &mut Config) -> Result<(), InputError> {
    if let Some(form) = Form::of(source) {
        let sheet = form.read(source)?;
        if !sheet.has_addresses() {
            let cause = format!("{} has no addresses", source.path().display());
            let remedy = "a map is YAML, or the long .gg.csv that has an Address Offset column";
            return Err(InputError::new(cause).remedy(remedy));
        }
        return sheet.place_all(source, part, config);
    }
    let file: MapFile = yaml::parse(source)?;
    yaml::check_format(file.format.as_ref(), source)?;
    check_part(&file.part, source, part, "map")?;
    for (name, written) in &file.parameters {
        let place = written.place(source);
        let parameter = find_parameter(part, name).map_err(|error| error.at(place.clone()))?;
        let spot = match &written.value {
            SpotFile { address: Some(address), subclass: None, offset: None, kind: None } => {
                Some(Spot::Memory { address: *address, bytes: None })
            }
            SpotFile { address: None, subclass: Some(id), offset: Some(at), kind: Some(kind) } => {
                Location::new(*id, *at, &kind.to_ascii_uppercase()).map(Spot::Flash)
            }
            _ => None,
        };
        let spot = spot.ok_or_else(|| {
            let remedy = "write `{ subclass: 48, offset: 10, type: I2 }` or `{ address: 0x929F }`";
            place.error(format!("this is not a place for {name}")).remedy(remedy)
        })?;
        addresses::place(part, config, parameter, spot).map_err(|error| error.at(place))?;
    }
    Ok(())
}
