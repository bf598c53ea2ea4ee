//! Gauge faults of the user's own size: `current-gain=2%` and `config.taper_current+=25mA`.

use gaugerig_models::units::{Dimension, Percent, Quantity};
use gaugerig_sim::gauge::{Change, Defect};

use crate::input::{InputError, quantity, suggest};
use crate::rig::{GaugeSetup, Rig};

type Reader = fn(&str) -> Result<Defect, InputError>;

const ERRORS: [(&str, Reader); 6] = [
    ("current-gain", |it| share(it).map(Defect::CurrentGain)),
    ("current-offset", |it| quantity::typed(it).map(Defect::CurrentOffset)),
    ("voltage-gain", |it| share(it).map(Defect::VoltageGain)),
    ("voltage-offset", |it| quantity::typed(it).map(Defect::VoltageOffset)),
    ("temperature-offset", |it| quantity::typed(it).map(Defect::TemperatureOffset)),
    ("clock-error", |it| share(it).map(Defect::ClockError)),
];

/// A clock cannot run backwards, and one that races would stall the simulation.
const LARGEST_SHARE: Percent = Percent(90.0);

pub fn is_sized(fault: &str) -> bool {
    fault.contains('=')
}

/// The defects of those faults that have a size.
pub fn read(faults: &[String], rig: &Rig) -> Result<Vec<Defect>, InputError> {
    let read_one = |(name, value): (&str, &str)| {
        let name = name.trim();
        let Some(gauge) = &rig.gauge else {
            let cause = format!("the fault `{name}` needs a gauge, and this bench has none");
            return Err(InputError::new(cause).remedy("run a sequence that names a gauge"));
        };
        if let Some(parameter) = name.strip_prefix("config.") {
            return hidden_change(gauge, parameter, value);
        }
        let Some((_, reader)) = ERRORS.iter().find(|(known, _)| *known == name) else {
            let known = ERRORS.iter().map(|(known, _)| *known).chain(["config.PARAMETER"]);
            let cause = format!("there is no fault `{name}` that takes a size");
            return Err(InputError::new(cause).remedy(suggest(name, known)));
        };
        reader(value)
    };
    faults.iter().filter_map(|fault| fault.split_once('=')).map(read_one).collect()
}

fn share(text: &str) -> Result<Percent, InputError> {
    let share: Percent = quantity::typed(text)?;
    if share.abs() > LARGEST_SHARE {
        let remedy = format!("give at most {LARGEST_SHARE}, of either sign");
        return Err(InputError::new(format!("an error of {share} is too large")).remedy(remedy));
    }
    Ok(share)
}

/// `target` is the parameter's name, and the `+` of a `+=`.
fn hidden_change(gauge: &GaugeSetup, target: &str, text: &str) -> Result<Defect, InputError> {
    let (part, relative) = (gauge.part, target.ends_with('+'));
    let (description, name) = (part.description(), target.trim_end_matches('+').trim());
    let found = description.parameter(name).zip(part.get(&gauge.config, name));
    let Some((parameter, intended)) = found else {
        let cause = format!("a {} has no parameter `{name}`", description.part);
        let known = description.parameters.iter().map(|parameter| parameter.name);
        return Err(InputError::new(cause).remedy(suggest(name, known)));
    };
    let wanted = match parameter.dimension {
        Dimension::Temperature if relative => Dimension::TemperatureDifference,
        dimension => dimension,
    };
    let value: Quantity = quantity::parse(text)?;
    match value.dimension {
        found if found == wanted => {}
        Dimension::Number => return Err(quantity::missing_unit(text, value.value, wanted)),
        found => return Err(quantity::wrong_dimension(text, found, wanted)),
    }
    let change = if relative { Change::By(value) } else { Change::To(value) };
    let (mut config, changed) = (gauge.config.clone(), change.of(intended));
    part.set(&mut config, name, changed).map_err(|error| {
        InputError::new(format!("`{name}` cannot be {changed}")).remedy(error.to_string())
    })?;
    if relative && config == gauge.config {
        let cause = format!("`{name}` would still be {intended}, as the part rounds it");
        return Err(InputError::new(cause).remedy("give a larger change"));
    }
    Ok(Defect::Uses(parameter.name, change))
}
