//! `gaugerig replay`.

use std::path::{Path, PathBuf};

use gaugerig_models::gauge::{Chemistry, Config, Gauge};
use gaugerig_models::units::{AmpHours, Percent, Seconds, Typed, Volts};

use super::{Exit, Failure};
use crate::diff::{self, Diff, Role, RunResult};
use crate::input::{InputError, quantity};
use crate::recording::import::{Log, Options};
use crate::recording::replayed::{self, Replayed};
use crate::recording::{self, Event, EventKind, EventReader, GaugeHeader, Header, Sample};
use crate::rig;
use crate::trace::{self, Digest};

#[derive(Clone, Default, clap::Args)]
pub struct Args {
    /// A run's folder, or another tool's log
    log: PathBuf,
    /// Run this gauge's model too
    #[arg(long, value_name = "PART")]
    gauge: Option<String>,
    /// The gauge's configuration: a file, or a built-in name
    #[arg(long, value_name = "FILE")]
    config: Option<String>,
    /// The cell's profile from `fit cell`, for a model that needs its voltage and resistance tables
    #[arg(long, value_name = "FILE")]
    cell_model: Option<String>,
    /// The cells in series [default: from the voltage]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=400))]
    cells: Option<u32>,
    /// The pack voltage under which a discharge has reached empty [default: 3.3 V a cell]
    #[arg(long, value_name = "VOLTAGE")]
    empty: Option<String>,
    /// The pack's charge voltage, near which a discharge starts from full [default: 4.2 V a cell]
    #[arg(long, value_name = "VOLTAGE")]
    full: Option<String>,
    /// Count the true state of charge to where a discharge first falls to --empty, as the fits do
    #[arg(long, requires = "empty")]
    stop_at_empty: bool,
    /// Say which column is which, as in voltage=Vbat or current=I:mA
    #[arg(long = "column", value_name = "ROLE=NAME[:UNIT]")]
    columns: Vec<String>,
    /// Set the limit of the state-of-charge error, as in soc_error=5%
    #[arg(long = "set", value_name = "NAME=VALUE")]
    sets: Vec<String>,
    /// Save the result and its report in this folder, with the log in Battery Data Format
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    snapshots: super::snapshots::Flag,
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    let args = &with_package(args)?;
    let earlier = Replayed::open(&args.log)?;
    let source = earlier.as_ref().map_or(&args.log, |(folder, _)| folder);
    let (mut result, replayed, options) =
        judge(args, source, earlier.as_ref().map(|it| &it.1), args.out.is_some())?;
    if let Some(folder) = recording::run_folder(source) {
        trace::warn_if_altered(&mut result, folder);
    }
    args.snapshots.compare(&mut result)?;
    if let Some(out) = &args.out {
        replayed::save(source, &options, &replayed, out)?;
    }
    super::run::conclude(&result, args.out.as_deref(), json)
}

/// A log of a GPCCEDV package is read as `fit` reads it, and opens full.
fn with_package(args: &Args) -> Result<Args, InputError> {
    let mut args = args.clone();
    let Some(settings) = crate::fit::inputs::package::settings_beside(&args.log)? else {
        return Ok(args);
    };
    args.cells = args.cells.or(settings.cells);
    if let (None, Some(empty)) = (&args.empty, settings.empty()) {
        (args.empty, args.stop_at_empty) = (Some(empty.to_string()), true);
    }
    args.columns.splice(..0, settings.columns);
    let options = Options { columns: args.columns.clone(), cells: args.cells, gauge: None };
    let mut first = Sample::default();
    Log::open(&args.log, &options)?.next_sample(&mut first)?;
    args.full = args.full.or(first.voltage.map(|it| it.to_string()));
    Ok(args)
}

/// The folder of a run or of a replay, judged as it was then.
pub(super) fn with_plots(folder: &Path) -> Result<RunResult, InputError> {
    let earlier = Replayed::open(folder)?;
    Ok(judge(&Args::default(), folder, earlier.as_ref().map(|it| &it.1), true)?.0)
}

/// What the command line leaves open is as in the `earlier` replay that made `source`.
fn judge(
    args: &Args,
    source: &Path,
    earlier: Option<&Replayed>,
    plot: bool,
) -> Result<(RunResult, Replayed, Options), InputError> {
    let (mut header, mut events) = match recording::run_folder(source) {
        Some(folder) => EventReader::open(folder).map(|(header, events)| (header, Some(events)))?,
        None => {
            let name = source.file_name().unwrap_or_default().to_string_lossy().into_owned();
            (Header { name, soc_error: diff::SOC_ERROR, ..Header::default() }, None)
        }
    };
    let recorded_gauge = header.gauge.is_some();
    if let Some(earlier) = earlier {
        (header.name, header.cells) = (earlier.name.clone(), earlier.cells);
        (header.empty, header.soc_error) = (earlier.empty, earlier.soc_error);
        header.full = earlier.full.or(header.full);
    }
    let (gauge, configured) = choose_gauge(args, earlier, &mut header)?;
    apply_limits(args, &mut header)?;
    let knows_cells = events.is_some() || earlier.is_some();
    let earlier_columns = earlier.iter().flat_map(|it| &it.columns);
    let options = Options {
        columns: earlier_columns.chain(&args.columns).cloned().collect(),
        cells: args.cells.or(knows_cells.then(|| header.cells.max(1))),
        gauge: gauge.map(|gauge| gauge.description()),
    };
    let mut log = Log::open(source, &options)?;
    header.cells = log.cells();
    let guessed = !configured && !recorded_gauge;
    let chemistry = choose_chemistry(args, gauge)?.or(earlier.and_then(|it| it.chemistry.clone()));
    let rest_below = if events.is_some() { diff::RUN_REST } else { log.rest_below() };
    let replayed = Replayed {
        format: replayed::FORMAT,
        name: header.name.clone(),
        cells: header.cells,
        empty: header.empty,
        full: header.full,
        stop_at_empty: args.stop_at_empty || earlier.is_some_and(|it| it.stop_at_empty),
        soc_error: header.soc_error,
        rest_below: earlier.map_or(rest_below, |it| it.rest_below),
        columns: if events.is_some() { options.columns.clone() } else { Vec::new() },
        gauge: header.gauge.as_ref().map(|it| it.part.clone()),
        config: header.gauge.as_ref().filter(|_| configured).map(|it| it.config.clone()),
        chemistry: chemistry.clone(),
    };
    let role =
        gauge.map(|gauge| role_of(gauge, &log, recorded_gauge, guessed).map(|role| (gauge, role)));
    let mut assumptions = Vec::new();
    if let Some((gauge, setup)) = gauge.zip(header.gauge.as_mut()) {
        if guessed {
            let capacity = longest_flow(Log::open(source, &options)?)?;
            setup.config = default_config(gauge, capacity)?;
            assumptions.push(format!(
                "With no --config, the model takes the part's defaults, and as design capacity the log's largest charge or discharge: {capacity}. Its own state of charge is judged only with --config"
            ));
        }
        setup.config.chemistry = chemistry.or(setup.config.chemistry.take());
        if gauge.takes_chemistry() && setup.config.chemistry.is_none() {
            let profile = rig::default_profile()?;
            setup.config.chemistry = Some(Chemistry::of(&profile));
            assumptions.push(format!(
                "The model takes its voltage and resistance tables from the {}, so its depths and capacities are rough for another cell. --cell-model takes a profile from `fit cell`",
                profile.name
            ));
        }
    }
    let mut diff = Diff::new(&header, role.transpose()?, replayed.rest_below);
    if replayed.stop_at_empty {
        diff.stop_at_empty();
    }
    if plot {
        diff.plot();
    }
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
    let mut result = RunResult { log: Some(log.summary()), ..diff.finish() };
    let digests = match recording::run_folder(source) {
        Some(folder) => Digest::of_recording(folder),
        None if source.is_dir() => {
            Digest::of_file(&source.join(recording::SAMPLES)).map(|it| vec![it])
        }
        None => Digest::of_file(source).map(|it| vec![it]),
    };
    result.trace.recording = digests.map_err(|error| InputError::io(source, &error))?;
    Ok((result, replayed, options))
}

fn choose_chemistry(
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
fn choose_gauge(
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
    let gauge = super::gauge_named(part)?;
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
    if let Some(full) = &args.full {
        header.full = Some(positive::<Volts>(full)?);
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
        description.essential.iter().partition(|name| log.has_register(name));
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
