//! A file of TI's as the configuration of one of our gauges.

use gaugerig_models::gauge::{Config, Gauge};
use gaugerig_models::units::Ohms;

use super::flashstream::Stream;
use super::{Sheet, listing};
use crate::input::{InputError, Source};

/// That of TI's evaluation modules. The gauges that have such files count in mA whatever it is.
pub const USUAL_SENSE: Ohms = Ohms(0.01);

/// Lays the sheet over `config`, and warns of whatever that leaves out.
pub fn lay_sheet(
    sheet: &Sheet,
    source: &Source,
    part: &dyn Gauge,
    config: &mut Config,
) -> Result<(), InputError> {
    let (description, file) = (part.description(), source.path().display());
    let matched = listing::match_up(sheet, source, part)?;
    sheet.require_whole()?;
    for (parameter, entry) in &matched.known {
        let value = listing::quantity_of(parameter, entry)?;
        part.set(config, parameter.name, value).map_err(|range| {
            let cause = format!("{} cannot hold `{}`", entry.name, entry.shown());
            entry.error(cause).remedy(range.to_string())
        })?;
    }
    let unknown = matched.unknown.iter().map(|entry| entry.to_string());
    if let Some(names) = some_of(unknown.collect()) {
        let part = description.part;
        tracing::warn!(
            "{file}: rows that are no parameter of our {part}, and are not used: {names}"
        );
    }
    let given = |name| matched.known.iter().any(|(known, _)| known.name == name);
    let missing = description.parameters.iter().filter(|it| !given(it.name));
    if let Some(names) = some_of(missing.filter_map(|it| Some(it.listing?.name.into())).collect()) {
        tracing::warn!("{file}: parameters that the file does not set: {names}");
    }
    Ok(())
}

/// Takes a .gm.fs file's blocks, and from them each parameter whose address is known.
pub fn lay_stream(
    stream: &Stream,
    part: &dyn Gauge,
    config: &mut Config,
) -> Result<(), InputError> {
    let (description, file) = (part.description(), stream.source.path().display());
    let device = part.device().filter(|device| device.rom_address.is_none()).ok_or_else(|| {
        InputError::new(format!(
            "{file} is a FlashStream file, which cannot say what a {} should hold",
            description.part
        ))
        .remedy("name a .gg.csv, .gg or YAML file here; `gaugerig gauge flash` runs this one")
    })?;
    stream.plan(description, device)?;
    stream.check_device(description, device)?;
    config.memory.blocks = stream.memory()?;
    if !config.simulated && config.memory.addresses.is_empty() {
        let cause = format!("{file} has bytes and no names, so the model cannot know what it sets");
        return Err(InputError::new(cause).remedy(
            "give the rig's `gauge` a `map`, or name a .gg.csv or YAML file with the same values",
        ));
    }
    part.read_blocks(config);
    Ok(())
}

/// A gauge that forgets its parameters holds only those that can be loaded.
pub fn warn_of_unplaced(part: &dyn Gauge, config: &Config) {
    let names = config.stored.keys().filter(|name| part.location_basis(config, name).is_none());
    if let Some(names) = some_of(names.cloned().collect()).filter(|_| part.forgets_config()) {
        tracing::warn!(
            "parameters without an address are neither loaded nor read back, and a gauge that \
             holds other values than the model may fail for that alone; give the rig's `gauge` a \
             `map` with them: {names}"
        );
    }
}

/// Their count and the first few, or all of them with `-v`.
fn some_of(names: Vec<String>) -> Option<String> {
    const FEW: usize = 5;
    let all = names.len() <= FEW || tracing::enabled!(tracing::Level::INFO);
    let shown =
        if all { names.join(", ") } else { names[..FEW].join(", ") + ", …; -v lists all" };
    let shown = shown.replace(char::is_control, " ");
    (!names.is_empty()).then(|| format!("{} ({shown})", names.len()))
}
