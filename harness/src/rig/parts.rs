//! Gauges and their parameters, by the names that a user's files give them.

use gaugerig_models::gauge::{Gauge, Parameter};
use gaugerig_models::{GAUGES, find_gauge};

use crate::input::yaml::Text;
use crate::input::{InputError, Source, suggest};

pub fn read_part(name: &Text, source: &Source) -> Result<&'static dyn Gauge, InputError> {
    find_gauge(&name.value).ok_or_else(|| {
        let error = name.place(source).error(format!("unknown gauge `{}`", name.value));
        error.remedy(suggest(&name.value, GAUGES.iter().map(|gauge| gauge.description().part)))
    })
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
