//! `gaugerig replay`.

use std::path::PathBuf;

use gaugerig_models::gauge::{Chemistry, Config, Gauge};
use gaugerig_models::units::{AmpHours, Percent, Seconds, Typed, Volts};

use super::{Exit, Failure};
use crate::diff::{self, Diff, Role, RunResult};
use crate::input::{InputError, quantity};
use crate::recording::import::{Log, Options};
use crate::recording::{self, Event, EventKind, EventReader, GaugeHeader, Header, Sample};
use crate::rig;

#[derive(clap::Args)]
pub struct Args {
    /// A run's folder, or another tool's log
    log: PathBuf,
    /// Run this gauge's model too
    #[arg(long, value_name = "PART")]
    gauge: Option<String>,
    /// The gauge's configuration: a file, or a built-in name
    #[arg(long, value_name = "FILE")]
    config: Option<String>,
    /// The cells in series [default: from the voltage]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=400))]
    cells: Option<u32>,
    /// The pack voltage under which a discharge has reached empty [default: 3.3 V a cell]
    #[arg(long, value_name = "VOLTAGE")]
    empty: Option<String>,
    /// Say which column is which, as in voltage=Vbat or current=I:mA
    #[arg(long = "column", value_name = "ROLE=NAME[:UNIT]")]
    columns: Vec<String>,
    /// Set the limit of the state-of-charge error, as in soc_error=5%
    #[arg(long = "set", value_name = "NAME=VALUE")]
    sets: Vec<String>,
    /// Save result.json in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    let result = judge(args)?;
    args.out.as_deref().map(recording::claim).transpose()?;
    super::run::conclude(&result, args.out.as_deref(), json)
}

fn judge(args: &Args) -> Result<RunResult, InputError> {
    let (mut header, mut events) = match recording::run_folder(&args.log) {
        Some(folder) => EventReader::open(folder).map(|(header, events)| (header, Some(events)))?,
        None => {
            let name = args.log.file_name().unwrap_or_default().to_string_lossy().into_owned();
            (Header { name, soc_error: diff::SOC_ERROR, ..Header::default() }, None)
        }
    };
    let recorded_gauge = header.gauge.is_some();
    let gauge = choose_gauge(args, &mut header)?;
    apply_limits(args, &mut header)?;
    let options = Options {
        columns: args.columns.clone(),
        cells: args.cells.or(events.as_ref().map(|_| header.cells.max(1))),
        gauge: gauge.map(|gauge| gauge.description()),
    };
    let mut log = Log::open(&args.log, &options)?;
    header.cells = log.cells();
    let guessed = args.config.is_none() && !recorded_gauge;
    let role =
        gauge.map(|gauge| role_of(gauge, &log, recorded_gauge, guessed).map(|role| (gauge, role)));
    let mut assumptions = Vec::new();
    if let Some((gauge, setup)) = gauge.zip(header.gauge.as_mut()) {
        if guessed {
            let capacity = longest_flow(Log::open(&args.log, &options)?)?;
            setup.config = default_config(gauge, capacity)?;
            assumptions.push(format!(
                "With no --config, the model takes the part's defaults, and as design capacity the log's largest charge or discharge: {capacity}. Its own state of charge is judged only with --config"
            ));
        }
        if gauge.takes_chemistry() && setup.config.chemistry.is_none() {
            let profile = rig::default_profile()?;
            setup.config.chemistry = Some(Chemistry::of(&profile));
            assumptions.push(format!(
                "The model takes its voltage and resistance tables from the {}, so its depths and capacities are rough for another cell",
                profile.name
            ));
        }
    }
    let rest_below = if events.is_some() { diff::RUN_REST } else { log.rest_below() };
    let mut diff = Diff::new(&header, role.transpose()?, rest_below);
    assumptions.into_iter().for_each(|message| diff.assume(message));
    if events.is_some() {
        diff.event(&Event { at: Seconds::ZERO, kind: EventKind::Started(Box::new(header)) });
    }

    let mut catch_up = |diff: &mut Diff, time| {
        while let Some(event) = events.as_mut().map_or(Ok(None), |it| it.next_before(time))? {
            diff.event(&event);
        }
        Ok::<_, InputError>(())
    };
    let mut sample = Sample::default();
    while log.next_sample(&mut sample)? {
        catch_up(&mut diff, sample.at)?;
        diff.sample(&sample);
    }
    catch_up(&mut diff, Seconds(f64::INFINITY))?;
    Ok(RunResult { log: Some(log.summary()), ..diff.finish() })
}

/// The command line's gauge and configuration, or else the run's own.
fn choose_gauge(
    args: &Args,
    header: &mut Header,
) -> Result<Option<&'static dyn Gauge>, InputError> {
    let recorded = header.gauge.take();
    let Some(part) = args.gauge.as_ref().or(recorded.as_ref().map(|it| &it.part)) else {
        let remedy = "name the part that it is for, as in --gauge bq27210";
        return match args.config {
            Some(_) => Err(InputError::new("--config needs --gauge").remedy(remedy)),
            None => Ok(None),
        };
    };
    let gauge = super::gauge_named(part)?;
    let part = gauge.description().part.to_owned();
    if let Some(other) = recorded.as_ref().filter(|it| it.part != part) {
        return Err(InputError::new(format!("the run is of a {}, not a {part}", other.part))
            .remedy("leave --gauge out"));
    }
    let sense_tolerance = recorded.as_ref().map_or(Percent::ZERO, |it| it.sense_tolerance);
    let config = match (&args.config, recorded) {
        (Some(file), recorded) => {
            let earlier = recorded.as_ref().map(|it| &it.config);
            rig::read_config(&rig::find_config(file, None)?, gauge, earlier)?
        }
        (None, Some(recorded)) => recorded.config,
        // Its capacity is put right once the log has been read.
        (None, None) => default_config(gauge, AmpHours(1.0))?,
    };
    header.gauge = Some(GaugeHeader { part, config, sense_tolerance });
    Ok(Some(gauge))
}

fn default_config(gauge: &dyn Gauge, capacity: AmpHours) -> Result<Config, InputError> {
    gauge.config_for_log(capacity).ok_or_else(|| {
        let part = gauge.description().part;
        InputError::new(format!("the model of the {part} needs a configuration"))
            .remedy("give one with --config FILE")
    })
}

/// The most charge that passed in one direction, with any rests between.
fn longest_flow(mut log: Log) -> Result<AmpHours, InputError> {
    let (mut sample, mut last) = (Sample::default(), None);
    let [mut net, mut lowest, mut highest] = [AmpHours::ZERO; 3];
    while log.next_sample(&mut sample)? {
        let Some(current) = sample.current else { continue };
        if let Some((since, before)) = last.replace((sample.at, current)) {
            net += (before + current) / 2.0 * (sample.at - since);
        }
        (lowest, highest) = (lowest.min(net), highest.max(net));
    }
    Ok(AmpHours::from_milli((highest - lowest).milli().round()))
}

fn apply_limits(args: &Args, header: &mut Header) -> Result<(), InputError> {
    if let Some(empty) = &args.empty {
        header.empty = Some(positive::<Volts>(empty)?);
    }
    for set in &args.sets {
        let Some(("soc_error", limit)) = set.split_once('=') else {
            return Err(InputError::new(format!("`--set {set}` means nothing to replay"))
                .remedy("the one setting is the limit, as in --set soc_error=5%"));
        };
        header.soc_error = positive(limit)?;
    }
    Ok(())
}

fn positive<T: Typed>(text: &str) -> Result<T, InputError> {
    let refusal =
        || InputError::new(format!("`{text}` is not above zero")).remedy("check the number");
    Some(quantity::typed::<T>(text)?).filter(|it| (*it).into().value > 0.0).ok_or_else(refusal)
}

/// What a log that has some of the gauge's own state lacks for the model to follow it.
fn lacking(gauge: &dyn Gauge, log: &Log) -> Option<String> {
    let description = gauge.description();
    let (present, missing): (Vec<&str>, Vec<&str>) =
        description.essential.iter().partition(|name| log.has_registers(&[name]));
    let has_state = present.iter().any(|name| !description.accuracy.registers.contains(name));
    (has_state && !missing.is_empty()).then(|| missing.join(", "))
}

fn role_of(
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
