//! The temperature coefficients of a bq34210-Q1's Rcell.

pub mod phases;
pub mod shown;

use gaugerig_models::bq34210::BQ34210;
use gaugerig_models::bq34210::eos::fit::{Fit, NEAR_TARGET};
use gaugerig_models::gauge::{Config, Gauge};
use gaugerig_models::units::{Celsius, Percent};

use self::phases::Phase;
use super::wording::{self, Undetermined, heading};
use crate::input::InputError;
use crate::ti_files::listing;

const NAMES: [&str; 2] =
    ["rcell_high_temperature_coefficient", "rcell_low_temperature_coefficient"];

pub struct Outcome {
    /// With the coefficients as the gauge holds them.
    fit: Fit,
    phases: Vec<Phase>,
    pub undetermined: Vec<Undetermined>,
    pub notes: Vec<String>,
}

impl Outcome {
    /// Puts the coefficients in `config`.
    pub fn of(
        phases: Vec<Phase>,
        config: &mut Config,
        notes: Vec<String>,
    ) -> Result<Self, InputError> {
        let target = BQ34210.get(config, "learn_target_temperature");
        let target = Celsius(target.map_or(25.0, |it| it.value));
        let files = wording::files(phases.iter().map(|it| it.file.display()));
        let seen: Vec<_> = phases.iter().map(|it| (it.temperature, it.learn.rcell)).collect();
        let remedy = "run bq34210-q1/eos-temperatures, which learns at 25, 5 and 40 °C";
        if seen.iter().all(|it| (it.0 - seen[0].0).abs() <= NEAR_TARGET) {
            let cause = format!(
                "the learn phases in {files} are at a single temperature, {:.0} °C, so neither \
                 coefficient can be determined",
                seen[0].0.0
            );
            return Err(InputError::new(cause).remedy(remedy));
        }
        let mut fit = Fit::of(&seen, target).ok_or_else(|| {
            let cause = format!(
                "no learn phase in {files} is within {NEAR_TARGET} of Learn Target Temperature, \
                 {target}, so neither coefficient can be determined"
            );
            InputError::new(cause).remedy(remedy)
        })?;
        let mut undetermined = Vec::new();
        let sides = [(&mut fit.high, "above", 40), (&mut fit.low, "under", 5)];
        for (name, (coefficient, side, usual)) in NAMES.into_iter().zip(sides) {
            let Some(value) = coefficient else {
                let reason = format!(
                    "In {files} no learn phase is more than {NEAR_TARGET} {side} {target}, so it \
                     stays as it was. Add one at {usual} °C."
                );
                undetermined.push(Undetermined { name, reason });
                continue;
            };
            BQ34210.set(config, name, (*value).into()).map_err(|range| {
                InputError::new(format!("{files} give {name} as {value}, which it cannot hold"))
                    .remedy(format!("{range}; check that the logs are of one cell"))
            })?;
            *value = BQ34210.get(config, name).map_or(*value, |held| Percent(held.value));
        }
        Ok(Self { fit, phases, undetermined, notes })
    }
}

/// What differs from the part's defaults.
pub fn config_text(outcome: &Outcome, config: &Config) -> String {
    let scope = format!("{} {}", shown::scope(outcome), shown::FORMULA);
    let mut text = heading("eos", &scope, &outcome.undetermined);
    let part = BQ34210.description().part;
    text += &format!("format: 1\npart: {part}\nsense: {} Ω\nparameters:\n", config.sense.0);
    let defaults = BQ34210.blank_config(config.sense);
    for (parameter, value) in listing::values(&BQ34210, config) {
        let name = parameter.name;
        if NAMES.contains(&name) || BQ34210.get(&defaults, name) != Some(value) {
            text += &format!("  {name}: {}\n", listing::yaml_value(parameter, value));
        }
    }
    text
}
