//! The instruments of a rig.

use std::sync::Arc;

use super::file::OutputFile;
use super::{Address, Rating, Role};
use crate::bench::profile::{Output, Profile};
use crate::input::yaml::Text;
use crate::input::{InputError, Source, builtin, suggest};

/// A charger or a load.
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
        self.output().channels[usize::from(self.channel) - 1].rating()
    }

    pub(super) fn read(role: Role, file: &OutputFile, source: &Source) -> Result<Self, InputError> {
        let model = &file.model.value;
        let profile = Profile::builtin(model).map(Arc::new);
        let Some((profile, output)) = profile.as_ref().and_then(|p| Some((p, p.output(role)?)))
        else {
            let mut known = builtin::names("rigs/instruments");
            known.retain(|name| Profile::builtin(name).is_some_and(|p| p.output(role).is_some()));
            return Err(unknown(&file.model, role.name(), &known, source));
        };
        let channels = output.channels.len();
        if let Some(channel) = &file.channel
            && !(1..=channels).contains(&channel.value.into())
        {
            let cause = format!("the {model} has no channel {}", channel.value);
            let remedy = format!("it has {channels}, counted from 1");
            return Err(channel.place(source).error(cause).remedy(remedy));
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
            model: model.clone(),
            profile: Arc::clone(profile),
            at: address(&file.at, source)?.with(file.link, profile.serial),
            channel: file.channel.as_ref().map_or(1, |channel| channel.value),
            remote_sense: remote_sense.is_some(),
        })
    }
}

pub fn address(text: &Text, source: &Source) -> Result<Address, InputError> {
    Address::parse(&text.value).map_err(|error| error.at(text.place(source)))
}

pub fn unknown(model: &Text, role: &str, known: &[&str], source: &Source) -> InputError {
    let error = model.place(source).error(format!("`{}` is no known {role}", model.value));
    error.remedy(suggest(&model.value, known))
}
