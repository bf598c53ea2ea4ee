//! Which gauge's model a replay runs, with what configuration, and in what role.

use gaugerig_models::gauge::{Chemistry, Config, Gauge};
use gaugerig_models::units::{AmpHours, Percent};

use super::Args;
use crate::diff::Role;
use crate::input::InputError;
use crate::recording::import::Log;
use crate::recording::replayed::Replayed;
use crate::recording::{GaugeHeader, Header, Sample};
use crate::rig;
use crate::trace::Digest;

pub fn choose_chemistry(
    args: &Args,
    gauge: Option<&dyn Gauge>,
) -> Result<Option<Chemistry>, InputError> {
    let Some(name) = &args.cell_model else { return Ok(None) };
    if !gauge.is_some_and(|gauge| gauge.takes_chemistry()) {
        return Err(InputError::new("--cell-model serves only a gauge that holds a cell's tables")
            .remedy("add --gauge bq27510-g2, or leave it out"));
    }
    Ok(Some(Chemistry::of(&rig::find_profile(name)?)))
}

/// The command line's gauge and configuration, or else the earlier replay's, or else the run's
/// own. Says whether a user gave the configuration.
pub fn choose_gauge(
    args: &Args,
    earlier: Option<&Replayed>,
    header: &mut Header,
) -> Result<(Option<&'static dyn Gauge>, bool), InputError> {
    let recorded = header.gauge.take();
    let named = args.gauge.as_ref().or(earlier.and_then(|it| it.gauge.as_ref()));
    let Some(part) = named.or(recorded.as_ref().map(|it| &it.part)) else {
        let remedy = "name the part that it is for, as in --gauge bq27210";
        return match args.config {
            Some(_) => Err(InputError::new("--config needs --gauge").remedy(remedy)),
            None => Ok((None, false)),
        };
    };
    let gauge = crate::cli::gauge_named(part)?;
    let part = gauge.description().part.to_owned();
    if let Some(other) = recorded.as_ref().filter(|it| it.part != part) {
        return Err(InputError::new(format!("the run is of a {}, not a {part}", other.part))
            .remedy("leave --gauge out"));
    }
    let sense_tolerance = recorded.as_ref().map_or(Percent::ZERO, |it| it.sense_tolerance);
    let kept =
        earlier.filter(|it| it.gauge.as_ref() == Some(&part)).and_then(|it| it.config.clone());
    let configured = args.config.is_some() || kept.is_some();
    let config = match (&args.config, kept.or(recorded.map(|it| it.config))) {
        (Some(file), before) => {
            let source = rig::find_config(file, None)?;
            header.provenance.inputs.push(Digest::of_source(&source));
            rig::read_config(&source, gauge, before.as_ref())?
        }
        (None, Some(before)) => before,
        // Its capacity is put right once the log has been read.
        (None, None) => default_config(gauge, AmpHours(1.0))?,
    };
    header.gauge = Some(GaugeHeader { part, config, sense_tolerance });
    Ok((Some(gauge), configured))
}

/// Fills in what nobody has told the model, and says in words what it assumed.
pub fn complete(
    config: &mut Config,
    gauge: &dyn Gauge,
    guess_from: Option<&Log>,
    chemistry: Option<Chemistry>,
) -> Result<Vec<String>, InputError> {
    let mut assumptions = Vec::new();
    if let Some(log) = guess_from {
        let capacity = longest_flow(log)?;
        *config = default_config(gauge, capacity)?;
        assumptions.push(format!(
            "With no --config, the model takes the part's defaults, and as design capacity the log's largest charge or discharge: {capacity}. Its own state of charge is judged only with --config"
        ));
    }
    config.chemistry = chemistry.or(config.chemistry.take());
    if gauge.takes_chemistry() && config.chemistry.is_none() {
        let profile = rig::default_profile()?;
        config.chemistry = Some(Chemistry::of(&profile));
        assumptions.push(format!(
            "The model takes its voltage and resistance tables from the {}, so its depths and capacities are rough for another cell. --cell-model takes a profile from `fit cell`",
            profile.name
        ));
    }
    Ok(assumptions)
}

fn default_config(gauge: &dyn Gauge, capacity: AmpHours) -> Result<Config, InputError> {
    gauge.config_for_log(capacity).ok_or_else(|| {
        let part = gauge.description().part;
        InputError::new(format!("the model of the {part} needs a configuration"))
            .remedy("give one with --config FILE")
    })
}

/// The most charge that passed in one direction, with any rests between.
fn longest_flow(log: &Log) -> Result<AmpHours, InputError> {
    let (mut sample, mut last) = (Sample::default(), None);
    let [mut net, mut lowest, mut highest] = [AmpHours::ZERO; 3];
    let mut log = log.again()?;
    while log.next_sample(&mut sample)? {
        let Some(current) = sample.current else { continue };
        if let Some((since, before)) = last.replace((sample.at, current)) {
            net += (before + current) / 2.0 * (sample.at - since);
        }
        (lowest, highest) = (lowest.min(net), highest.max(net));
    }
    Ok(AmpHours::from_milli((highest - lowest).milli().round()))
}

/// What a log that has some of the gauge's own state lacks for the model to follow it.
fn lacking(gauge: &dyn Gauge, log: &Log) -> Option<String> {
    let description = gauge.description();
    let (present, missing): (Vec<&str>, Vec<&str>) =
        description.essential.iter().partition(|name| log.has_register(name));
    let has_state = present.iter().any(|name| !description.accuracy.registers.contains(name));
    (has_state && !missing.is_empty()).then(|| missing.join(", "))
}

pub fn role_of(
    gauge: &dyn Gauge,
    log: &Log,
    recorded_gauge: bool,
    guessed: bool,
) -> Result<Role, InputError> {
    let description = gauge.description();
    let fits = description.cells.contains(&log.cells());
    let explains = gauge.config_for_log(AmpHours(1.0)).is_some();
    if explains && !recorded_gauge && (guessed || !fits) {
        return Ok(match (log.has_state_of_charge(), guessed) {
            (true, _) => Role::Comments,
            (false, true) => Role::Guesses,
            (false, false) => Role::StandsIn,
        });
    }
    if !fits {
        let cause = format!("a {} cannot gauge {} cells in series", description.part, log.cells());
        return Err(
            InputError::new(cause).remedy("leave --gauge out, or correct the count with --cells")
        );
    }
    if let Some(missing) = lacking(gauge, log).filter(|_| !recorded_gauge) {
        let cause =
            format!("the log has registers of a {}, but no column for {missing}", description.part);
        let remedy = format!(
            "to judge the gauge, name columns {}; or leave --gauge out",
            description.essential.join(", ")
        );
        return Err(InputError::new(cause).remedy(remedy));
    }
    Ok(if recorded_gauge || log.has_registers(description.essential) {
        Role::Follows
    } else if log.has_state_of_charge() {
        Role::Comments
    } else {
        Role::StandsIn
    })
}
