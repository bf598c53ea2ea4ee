//! The configuration that a gauge is meant to hold, from a file of any form.

use std::path::PathBuf;

use gaugerig_models::gauge::{Config, Gauge, Parameter};
use gaugerig_models::units::{Dimension, Ohms, Quantity, Unit};
use schemars::JsonSchema;
use serde::Deserialize;

use super::file::Parameters;
use super::named;
use super::parts::{check_part, find_parameter, read_part};
use crate::input::yaml::{self, Located, Text};
use crate::input::{InputError, Place, Source, quantity};
use crate::ti_files::flashstream::Stream;
use crate::ti_files::{self, Form, listing};

/// What a gauge is meant to hold.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "gaugerig gauge configuration")]
pub struct ConfigFile {
    /// The version of this file form: 1.
    format: Option<Located<u32>>,
    /// The gauge's part number.
    part: Text,
    /// The sense resistor that the parameters are scaled for. A bq34210-Q1 or bq2063 may leave it to the rig.
    sense: Option<Text>,
    /// Under TI's names. Each is laid over those before it.
    parameters: Located<Parameters>,
}

/// A configuration whose part the command line names.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DesignFile {
    format: Option<Located<u32>>,
    part: Option<Text>,
    sense: Text,
    parameters: Located<Parameters>,
}

/// A configuration as the rig gave it, for the rig file that `sim serve` writes.
#[derive(Clone)]
pub(super) enum Written {
    Parameters(Vec<(String, String)>),
    /// One of TI's files, which may hold more than parameters.
    File(PathBuf),
}

/// A configuration file in any form, by its path or its built-in name.
pub fn find_config(name: &str, from: Option<&Source>) -> Result<Source, InputError> {
    named::find(name, from, "rigs/gauges", "configuration")
}

/// `earlier` is a configuration of the same gauge, for what the file does not say: its sense
/// resistor, its map and its cell.
pub fn read_config(
    source: &Source,
    part: &dyn Gauge,
    earlier: Option<&Config>,
) -> Result<Config, InputError> {
    let blank = part.blank_config(ti_files::USUAL_SENSE);
    Ok(read_any(source, part, earlier.unwrap_or(&blank))?.0)
}

/// A YAML configuration, for the part that it names.
pub fn read_own_config(source: &Source) -> Result<(&'static dyn Gauge, Config), InputError> {
    let part = read_part(&yaml::parse::<ConfigFile>(source)?.part, source)?;
    Ok((part, read_config(source, part, None)?))
}

/// A YAML configuration that need not name its part, with each parameter as it was written.
pub fn read_design(
    source: &Source,
    part: &dyn Gauge,
) -> Result<(Config, Vec<(String, String)>), InputError> {
    let file: DesignFile = yaml::parse(source)?;
    yaml::check_format(file.format.as_ref(), source)?;
    file.part.iter().try_for_each(|named| check_part(named, source, part, "design"))?;
    let config = part.blank_config(file.sense.positive(source)?);
    let config = lay(&file.parameters.value, part, config, &file.parameters.place(source))?;
    Ok((config, pairs(&file.parameters.value)))
}

/// The part's defaults, on the board that `board` describes.
fn blank(part: &dyn Gauge, board: &Config, sense: Ohms) -> Config {
    let mut config = Config { sense, stored: part.blank_config(sense).stored, ..board.clone() };
    config.memory.blocks.clear();
    config
}

pub(super) fn read_any(
    source: &Source,
    part: &dyn Gauge,
    board: &Config,
) -> Result<(Config, Written), InputError> {
    let mut config = blank(part, board, board.sense);
    if Stream::is_in(source) {
        ti_files::lay_stream(&Stream::read(source)?, part, &mut config)?;
    } else if let Some(form) = Form::of(source) {
        let sheet = form.read(source)?;
        config = blank(part, board, listing::sense_of(&sheet).unwrap_or(board.sense));
        if sheet.has_addresses() && config.map.is_empty() && config.memory.addresses.is_empty() {
            sheet.place_all(source, part, &mut config)?;
        }
        ti_files::lay_sheet(&sheet, source, part, &mut config)?;
    } else {
        return read_file(source, part, board);
    }
    Ok((usable(config, part, &source.line(1))?, Written::File(absolute(source))))
}

pub(super) fn absolute(source: &Source) -> PathBuf {
    std::path::absolute(source.path()).unwrap_or_else(|_| source.path().into())
}

pub(super) fn written(parameters: &Parameters) -> Written {
    Written::Parameters(pairs(parameters))
}

fn pairs(parameters: &Parameters) -> Vec<(String, String)> {
    let pairs = parameters.0.iter().map(|(name, value)| (name.value.clone(), value.value.clone()));
    pairs.collect()
}

fn read_file(
    source: &Source,
    part: &dyn Gauge,
    board: &Config,
) -> Result<(Config, Written), InputError> {
    let file: ConfigFile = yaml::parse(source)?;
    yaml::check_format(file.format.as_ref(), source)?;
    check_part(&file.part, source, part, "configuration")?;
    let sense = match &file.sense {
        Some(sense) => sense.positive(source)?,
        None if part.suits_any_sense() => board.sense,
        None => {
            let error = file.part.place(source).error("this part's configuration needs `sense`");
            return Err(error.remedy("add the sense resistor, as in `sense: 20 mΩ`"));
        }
    };
    let config = blank(part, board, sense);
    let config = lay(&file.parameters.value, part, config, &file.parameters.place(source))?;
    Ok((config, written(&file.parameters.value)))
}

pub(super) fn lay(
    parameters: &Parameters,
    part: &dyn Gauge,
    mut config: Config,
    whole: &Place,
) -> Result<Config, InputError> {
    let source = &whole.source;
    for (name, text) in &parameters.0 {
        let parameter =
            find_parameter(part, &name.value).map_err(|error| error.at(name.place(source)))?;
        let place = text.place(source);
        let value = quantity::parse(&text.value)
            .map_err(|error| in_its_own_terms(error, &text.value, parameter).at(place.clone()))?;
        if value.dimension != parameter.dimension {
            let noun = parameter.dimension.noun();
            let cause = format!("{} is {noun}, and `{}` is not", parameter.name, text.value);
            return Err(place.error(cause).remedy(how_to_write(parameter.dimension, value)));
        }
        part.set(&mut config, parameter.name, value).map_err(|range| {
            let cause = format!("{} cannot hold `{}`", parameter.name, text.value);
            place.error(cause).remedy(range.to_string())
        })?;
    }
    usable(config, part, whole)
}

fn usable(config: Config, part: &dyn Gauge, whole: &Place) -> Result<Config, InputError> {
    let description = part.description();
    match part.unusable(&config) {
        None => Ok(config),
        Some(why) => Err(whole
            .error(format!("the {} cannot work with these parameters: {why}", description.part))
            .remedy("correct that parameter, or add it if it is missing")),
    }
}

/// Datasheets write `0.2 %/day`, `C/4` and `true`, which no general advice on units helps with.
fn in_its_own_terms(error: InputError, text: &str, parameter: &Parameter) -> InputError {
    if !text.contains('/') && !text.starts_with(char::is_alphabetic) {
        return error;
    }
    let Parameter { dimension, summary, .. } = *parameter;
    let units = how_to_write(dimension, Quantity::new(0.0, dimension));
    error.remedy(format!("{units} ({summary})"))
}

fn how_to_write(dimension: Dimension, given: Quantity) -> String {
    let units = Unit::SPELLINGS
        .iter()
        .filter(|(spelling, unit)| unit.dimension == dimension && *spelling == unit.symbol);
    let units = units.map(|(spelling, _)| *spelling).collect::<Vec<_>>().join(", ");
    match (dimension, given.dimension) {
        (Dimension::Number, _) => "write it in decimal or hex, without a unit".to_owned(),
        (_, Dimension::Number) => format!("add its unit: {units}"),
        _ => format!("its units are: {units}"),
    }
}
