//! The instruments of a rig.

use std::sync::Arc;

use gaugerig_models::units::Amps;

use super::file::OutputFile;
use super::{Address, Limits, Rating, Role, named};
use crate::bench::profile::{FOLDER, Output, Profile};
use crate::input::yaml::{Located, Text};
use crate::input::{InputError, Source, builtin, suggest};

/// A charger, a load or a source-meter.
#[derive(Clone)]
pub struct OutputSetup {
    pub role: Role,
    pub model: String,
    pub profile: Arc<Profile>,
    pub at: Address,
    /// Counted from 1.
    pub channel: u8,
    pub remote_sense: bool,
}

impl OutputSetup {
    /// The part of the profile for this role.
    pub fn output(&self) -> &Output {
        self.profile.output(self.role).expect("checked when the rig was read")
    }

    pub fn rating(&self) -> Rating {
        self.output().channels.value[usize::from(self.channel) - 1].rating()
    }

    /// The current range that it is used on.
    pub fn range(&self, limits: &Limits) -> Amps {
        let most = match self.role {
            Role::Charger => limits.charge,
            Role::Load => limits.discharge,
            Role::SourceMeter => limits.charge.max(limits.discharge),
        };
        self.output().range_for(most).unwrap_or(self.rating().current)
    }

    pub(super) fn read(role: Role, file: &OutputFile, source: &Source) -> Result<Self, InputError> {
        let model = &file.model.value;
        let profile =
            find_profile(&file.model, role.name(), |it| it.output(role).is_some(), source)?;
        let output = profile.output(role).expect("it was chosen for that");
        let channels = output.channels.value.len();
        if let Some(channel) = &file.channel
            && !(1..=channels).contains(&channel.value.into())
        {
            return Err(no_channel(model, channel, channels, source));
        }
        let remote_sense = file.remote_sense.as_ref().filter(|wanted| wanted.value);
        if let Some(wanted) = remote_sense
            && output.remote_sense.is_none()
        {
            let error = wanted.place(source).error(format!("the {model} has no sense terminals"));
            return Err(error.remedy("leave `remote_sense` out, and keep its leads short"));
        }
        Ok(Self {
            role,
            model: model_name(&file.model, &profile),
            profile: Arc::clone(&profile),
            at: address(&file.at, source)?.with(file.link, profile.serial),
            channel: file.channel.as_ref().map_or(1, |channel| channel.value),
            remote_sense: remote_sense.is_some(),
        })
    }
}

/// A user's own profile beside the rig, or a built-in one, which `suits` this role.
pub fn find_profile(
    model: &Text,
    role: &str,
    suits: impl Fn(&Profile) -> bool,
    source: &Source,
) -> Result<Arc<Profile>, InputError> {
    let found = named::find(&model.value, Some(source), FOLDER, role);
    let is_a_file = model.value.contains(['/', '.'])
        || source.path_beside(&format!("{}.yaml", model.value)).is_file();
    match found.map(|file| Profile::read(&file)) {
        Ok(Err(error)) => Err(error),
        Ok(Ok(profile)) if suits(&profile) => Ok(Arc::new(profile)),
        Ok(Ok(profile)) if profile.own.is_some() => {
            let error = model.place(source).error(format!("{} describes no {role}", model.value));
            Err(error.remedy("add that section to it, or give the instrument another role"))
        }
        Err(error) if is_a_file => Err(error.at(model.place(source))),
        _ => {
            let mut known = builtin::names(FOLDER);
            known.retain(|name| Profile::builtin(name).is_some_and(|it| suits(&it)));
            Err(unknown(model, role, &known, source))
        }
    }
}

pub fn address(text: &Text, source: &Source) -> Result<Address, InputError> {
    Address::parse(&text.value).map_err(|error| error.at(text.place(source)))
}

pub fn unknown(model: &Text, role: &str, known: &[&str], source: &Source) -> InputError {
    let error = model.place(source).error(format!("`{}` is no known {role}", model.value));
    error.remedy(suggest(&model.value, known))
}

pub fn no_channel(model: &str, channel: &Located<u8>, count: usize, source: &Source) -> InputError {
    let error =
        channel.place(source).error(format!("the {model} has no channel {}", channel.value));
    error.remedy(format!("it has {count}, counted from 1"))
}

/// A built-in profile's name as we spell it, or the path of the user's own as it was written.
pub fn model_name(written: &Text, profile: &Profile) -> String {
    if profile.own.is_some() { written.value.clone() } else { written.value.to_lowercase() }
}
