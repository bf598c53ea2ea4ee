//! Takes a recording through the diff.

use std::path::Path;

use gaugerig_models::units::{Seconds, Typed, Volts};

use super::{Args, model};
use crate::diff::{self, Diff, RunResult};
use crate::input::{InputError, quantity};
use crate::recording::import::{Log, Options};
use crate::recording::replayed::{self, Replayed};
use crate::recording::{self, Event, EventKind, EventReader, Header};
use crate::trace::Hashing;

/// What the command line leaves open is as in the `earlier` replay that made `source`.
pub fn judge(
    args: &Args,
    source: &Path,
    earlier: Option<&Replayed>,
    plot: bool,
) -> Result<(RunResult, Replayed, Log), InputError> {
    let (mut header, events) = match recording::run_folder(source) {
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
    let (gauge, configured) = model::choose_gauge(args, earlier, &mut header)?;
    apply_limits(args, &mut header)?;
    let knows_cells = events.is_some() || earlier.is_some();
    let earlier_columns = earlier.iter().flat_map(|it| &it.columns);
    let options = Options {
        columns: earlier_columns.chain(&args.columns).cloned().collect(),
        cells: args.cells.or(knows_cells.then(|| header.cells.max(1))),
        gauge: gauge.map(|gauge| gauge.description()),
    };
    let hashing = Hashing::start(source);
    let mut log = Log::open(source, &options)?;
    header.cells = log.cells();
    let guessed = !configured && !recorded_gauge;
    let chemistry =
        model::choose_chemistry(args, gauge)?.or(earlier.and_then(|it| it.chemistry.clone()));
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
    let role = gauge.map(|gauge| {
        model::role_of(gauge, &log, recorded_gauge, guessed).map(|role| (gauge, role))
    });
    let assumptions = match gauge.zip(header.gauge.as_mut()) {
        Some((gauge, setup)) => {
            model::complete(&mut setup.config, gauge, guessed.then_some(&log), chemistry)?
        }
        None => Vec::new(),
    };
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
    play(&mut log, events, &mut diff)?;
    let mut result = RunResult { log: Some(log.summary()), ..diff.finish() };
    result.trace.recording = hashing.finish().map_err(|error| InputError::io(source, &error))?;
    Ok((result, replayed, log))
}

fn play(log: &mut Log, mut events: Option<EventReader>, diff: &mut Diff) -> Result<(), InputError> {
    let mut catch_up = |diff: &mut Diff, time| {
        let Some(events) = &mut events else { return Ok(()) };
        while let Some(event) = events.next_before(time)? {
            diff.event(&event);
        }
        Ok(())
    };
    log.read_ahead(|sample| catch_up(diff, sample.at).map(|()| diff.sample(sample)))?;
    catch_up(diff, Seconds(f64::INFINITY))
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
