//! A rig's gauge, and the configuration that it is meant to hold.

use std::path::PathBuf;

use gaugerig_models::gauge::{Config, Gauge, Parameter};
use gaugerig_models::units::{Dimension, Ohms, Percent, Quantity, Unit};
use gaugerig_models::{GAUGES, find_gauge};
use schemars::JsonSchema;
use serde::Deserialize;

use super::file::{GaugeFile, Parameters, between, check_format, positive};
use super::{Address, GaugeSetup, Rig, named};
use crate::input::shapes::Either;
use crate::input::yaml::{self, Located, Text};
use crate::input::{InputError, Place, Source, quantity, suggest};
use crate::ti_files::flashstream::Stream;
use crate::ti_files::{self, Form, listing};

/// What a gauge is meant to hold.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "gaugerig gauge configuration")]
pub struct ConfigFile {
    /// The version of this file form: 1.
    format: Option<Located<u32>>,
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
    check_format(file.format.as_ref(), source)?;
    file.part.iter().try_for_each(|named| check_part(named, source, part, "design"))?;
    let config = part.blank_config(positive(&file.sense, source)?);
    let config = lay(&file.parameters.value, part, config, &file.parameters.place(source))?;
    Ok((config, pairs(&file.parameters.value)))
}

/// The part's defaults, on the board that `board` describes.
fn blank(part: &dyn Gauge, board: &Config, sense: Ohms) -> Config {
    let mut config = Config { sense, stored: part.blank_config(sense).stored, ..board.clone() };
    config.memory.blocks.clear();
    config
}

fn read_any(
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

fn absolute(source: &Source) -> PathBuf {
    std::path::absolute(source.path()).unwrap_or_else(|_| source.path().into())
}

pub fn read_part(name: &Text, source: &Source) -> Result<&'static dyn Gauge, InputError> {
    find_gauge(&name.value).ok_or_else(|| {
        let error = name.place(source).error(format!("unknown gauge `{}`", name.value));
        error.remedy(suggest(&name.value, GAUGES.iter().map(|gauge| gauge.description().part)))
    })
}

/// Adds the user's configuration and map files to `sources`.
pub fn read_setup(
    file: &GaugeFile,
    at: Address,
    simulated: bool,
    source: &Source,
    sources: &mut Vec<Source>,
) -> Result<GaugeSetup, InputError> {
    let part = read_part(&file.part, source)?;
    let sense: Ohms = positive(&file.sense, source)?;
    let mut board = Config { simulated, ..part.blank_config(sense) };
    let map = file.map.as_ref().map(|name| {
        let found = source.beside(&name.value).map_err(|error| error.at(name.place(source)))?;
        super::map::read(&found, part, &mut board)?;
        Ok::<_, InputError>(found)
    });
    let map = map.transpose()?;
    let place = file.config.place(source);
    let (config, written) = match &file.config.value {
        Either::Long(parameters) => (lay(parameters, part, board, &place)?, written(parameters)),
        Either::Short(name) => {
            let found = find_config(name, Some(source)).map_err(|error| error.at(place))?;
            let (config, written) = read_any(&found, part, &board)?;
            if differ(config.sense, sense) {
                let cause = format!(
                    "the rig's sense resistor is {sense}, but {name} is for {}",
                    config.sense
                );
                let remedy =
                    "correct the one that is wrong: every current and capacity scales with it";
                return Err(file.sense.place(source).error(cause).remedy(remedy));
            }
            sources.push(found);
            (config, written)
        }
    };
    ti_files::warn_of_unplaced(part, &config);
    let sense_tolerance = match &file.sense_tolerance {
        Some(text) => between(text, source, Percent::ZERO, Percent(50.0))?,
        None => Percent(1.0),
    };
    sources.extend(map.clone());
    Ok(GaugeSetup {
        part,
        config,
        sense_tolerance,
        allow_unconfirmed: file.allow_unconfirmed,
        adapter: file.adapter_name(),
        at,
        written,
        map: map.as_ref().map(absolute),
    })
}

impl Rig {
    /// Takes this configuration in place of the rig's own. The board stays the rig's.
    pub fn intend(&mut self, source: Source) -> Result<(), InputError> {
        let (name, file) = (&self.name, source.path().display());
        let Some(gauge) = &mut self.gauge else {
            return Err(InputError::new(format!("the rig `{name}` has no gauge to configure"))
                .remedy("leave --config out, or choose another rig"));
        };
        let (config, written) = read_any(&source, gauge.part, &gauge.config)?;
        let (sense, series) = (gauge.config.sense, self.pack.series);
        let misfit = match gauge.part.cells(&config).filter(|cells| *cells != series) {
            Some(cells) => Some(format!("{cells} cells in series, and `{name}` has {series}")),
            None => differ(config.sense, sense)
                .then(|| format!("a sense resistor of {}, and `{name}` has {sense}", config.sense)),
        };
        if let Some(misfit) = misfit {
            return Err(InputError::new(format!("{file} is for {misfit}"))
                .remedy("correct it, or choose another rig"));
        }
        ti_files::warn_of_unplaced(gauge.part, &config);
        (gauge.config, gauge.written) = (config, written);
        self.sources.push(source);
        Ok(())
    }
}

fn differ(one: Ohms, other: Ohms) -> bool {
    (one / other - 1.0).abs() > 1e-9
}

fn written(parameters: &Parameters) -> Written {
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
    check_format(file.format.as_ref(), source)?;
    check_part(&file.part, source, part, "configuration")?;
    let sense = match &file.sense {
        Some(sense) => positive(sense, source)?,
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

/// Parts that differ only in their bus share their files.
pub(super) fn check_part(
    named: &Text,
    source: &Source,
    part: &dyn Gauge,
    noun: &str,
) -> Result<(), InputError> {
    let names = |gauge: &dyn Gauge| gauge.description().parameters.iter().map(|known| known.name);
    if names(read_part(named, source)?).eq(names(part)) {
        return Ok(());
    }
    let wanted = part.description().part;
    let cause = format!("this {noun} is for the {}, not the {wanted}", named.value);
    let remedy = format!("name a {noun} that says `part: {wanted}`");
    Err(named.place(source).error(cause).remedy(remedy))
}

/// In any letter case, unless that tells two parameters apart.
pub fn find_parameter(part: &dyn Gauge, name: &str) -> Result<&'static Parameter, InputError> {
    let description = part.description();
    let in_any_case =
        || description.parameters.iter().find(|it| it.name.eq_ignore_ascii_case(name));
    description.parameter(name).or_else(in_any_case).ok_or_else(|| {
        let known = description.parameters.iter().map(|known| known.name);
        InputError::new(format!("the {} has no parameter `{name}`", description.part))
            .remedy(suggest(name, known))
    })
}

fn lay(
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
