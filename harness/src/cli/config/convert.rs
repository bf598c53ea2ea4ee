//! `config show --out`: a configuration written again, in the form that the new name asks for.

use std::path::Path;

use serde_yaml::Mapping;

use super::Loaded;
use crate::input::InputError;
use crate::rig;
use crate::ti_files::{self, Form, listing};

pub fn write(loaded: &Loaded, out: &Path) -> Result<(), InputError> {
    loaded.sheet.require_whole()?;
    let text = match Form::of_name(out) {
        Some(form) => form.write(&loaded.sheet)?,
        None if is_yaml(out) => yaml(loaded)?,
        None => {
            let cause = format!("the name {} does not say which form to write", out.display());
            return Err(InputError::new(cause).remedy("end it in .gg.csv, .gg or .yaml"));
        }
    };
    save(out, &text)?;
    let mut entries = loaded.sheet.entries.iter();
    if Form::of_name(out) == Some(Form::Gg) && entries.any(|it| !it.unit.is_empty()) {
        tracing::warn!("a .gg file holds names and values alone: units and addresses are left out");
    }
    Ok(())
}

pub fn is_yaml(out: &Path) -> bool {
    out.extension().is_some_and(|ending| ending == "yaml" || ending == "yml")
}

pub fn save(out: &Path, text: &str) -> Result<(), InputError> {
    ti_files::save_new(out, text).map_err(|error| {
        InputError::unwritable(out, &error)
            .remedy("give --out a new name, in a folder that you can write to")
    })
}

fn yaml(loaded: &Loaded) -> Result<String, InputError> {
    let (part, config) = match &loaded.own {
        Some(own) => own.clone(),
        None => {
            let part = listing::part_of(&loaded.sheet).ok_or_else(|| {
                let file = loaded.source.path().display();
                InputError::new(format!("the header of {file} names no gauge that has a model"))
                    .remedy("YAML is for the gauges of `gaugerig list`: write .gg.csv or .gg")
            })?;
            let config = rig::read_config(&loaded.source, part, None)?;
            if listing::sense_of(&loaded.sheet).is_none() {
                tracing::warn!("the file names no sense resistor: check `sense: {}`", config.sense);
            }
            (part, config)
        }
    };
    let parameters = listing::values(part, &config).into_iter().map(|(parameter, value)| {
        (parameter.name.into(), listing::yaml_value(parameter, value).into())
    });
    let mut file = Mapping::new();
    file.insert("format".into(), 1.into());
    file.insert("part".into(), part.description().part.into());
    file.insert("sense".into(), format!("{} Ω", config.sense.0).into());
    file.insert("parameters".into(), Mapping::from_iter(parameters).into());
    Ok(serde_yaml::to_string(&file).expect("the document has only string keys"))
}
