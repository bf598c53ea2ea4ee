//! A sequence that was read, but not yet checked against a rig.

use std::path::Path;

use gaugerig_models::gauge::Gauge;

use super::{Program, compile, form, one_line};
use crate::input::shapes::Either;
use crate::input::{InputError, Source, builtin, files, suggest, yaml};
use crate::rig::{self, Rig};

pub struct Sequence {
    pub(super) source: Source,
    pub(super) form: form::File,
    gauge: Option<&'static dyn Gauge>,
}

/// Reads a file, or else a built-in sequence such as `bq27210/learning-cycle`.
pub fn load(name_or_path: &str) -> Result<Sequence, InputError> {
    let path = Path::new(name_or_path);
    match builtin_source(name_or_path) {
        Some(source) if !files::is_file(path) => Sequence::parse(source),
        None if !files::exists(path) => Err(not_found(name_or_path, path)),
        _ => Sequence::parse(Source::read(path)?),
    }
}

/// A built-in sequence, even where a file has the same name.
pub fn load_builtin(name: &str) -> Result<Sequence, InputError> {
    Sequence::parse(builtin_source(name).ok_or_else(|| not_found(name, Path::new(name)))?)
}

/// The JSON Schema of a sequence file.
pub fn schema() -> schemars::Schema {
    schemars::schema_for!(form::File)
}

pub(super) fn builtin_source(name: &str) -> Option<Source> {
    Source::builtin(&format!("sequences/{}.yaml", name.strip_suffix(".yaml").unwrap_or(name)))
}

pub(super) fn not_found(name: &str, path: &Path) -> InputError {
    let builtin = builtin::sequences();
    let namesakes = builtin.iter().filter(|full| full.ends_with(&format!("/{name}")));
    let namesakes = Vec::from_iter(namesakes.map(|full| format!("`{full}`")));
    let remedy = if files::is_file(&path.with_added_extension("yaml")) {
        format!("did you mean `{name}.yaml`?")
    } else if path.extension().is_some() {
        "check the path; `gaugerig list` shows the built-in sequences".to_owned()
    } else if !namesakes.is_empty() {
        format!("did you mean {}?", namesakes.join(" or "))
    } else {
        suggest(name, builtin)
    };
    InputError::new(format!("there is no file or built-in sequence `{}`", path.display()))
        .remedy(remedy)
}

impl Sequence {
    pub fn parse(source: Source) -> Result<Self, InputError> {
        let form: form::File = yaml::parse(&source)?;
        yaml::check_format(form.format.as_ref(), &source)?;
        let gauge = form.gauge.as_ref().map(|part| rig::read_part(part, &source));
        Ok(Self { gauge: gauge.transpose()?, source, form })
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    pub fn gauge(&self) -> Option<&'static dyn Gauge> {
        self.gauge
    }

    pub fn name(&self) -> String {
        let stem = self.source.path().file_stem().unwrap_or_default().to_string_lossy();
        let name = self.form.name.as_ref().map(|name| one_line(&name.value));
        name.filter(|name| !name.is_empty()).unwrap_or_else(|| one_line(&stem))
    }

    /// The first sentence of its description, or else its name.
    pub fn summary(&self) -> String {
        let Some(description) = &self.form.description else {
            return self.name();
        };
        let text = one_line(&description.value);
        text.split(". ").next().unwrap_or_default().trim_end_matches('.').to_owned()
    }

    /// Each parameter with its default, as `--set` would take it.
    pub fn defaults(&self) -> impl Iterator<Item = (&str, String)> {
        self.form.params.0.iter().map(|(name, default)| {
            let text = match &default.value {
                Either::Short(text) => text.clone(),
                Either::Long(items) => {
                    let items: Vec<_> = items.iter().map(|item| &*item.value).collect();
                    format!("[{}]", items.join(", "))
                }
            };
            (&*name.value, one_line(&text))
        })
    }

    /// Checks everything that can be known before a run. Each of `sets` is `NAME=VALUE`.
    pub fn compile(&self, rig: &Rig, sets: &[String]) -> Result<Program, InputError> {
        compile::compile(self, rig, sets)
    }
}
