//! Picks the discharges from full to empty out of any logs and run folders, for every fit.

mod doubts;
mod split;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use gaugerig_models::discharge::Discharge;
use gaugerig_models::units::{Celsius, Typed, Volts};

use self::split::Candidate;
use super::logs::{self, LogArgs, MOST_READINGS, Recorded};
use crate::input::{InputError, quantity};

/// With no `--empty`, a discharge that ends above this has not reached empty.
const HIGHEST_EMPTY_CELL: Volts = Volts(3.3);
/// A load that cuts itself off leaves its last sample this far above the cut-off, or one sample's
/// fall in voltage up to five times as far.
const EMPTY_MARGIN: Volts = Volts(0.01);
/// Discharges to one cut-off end closer together than this, for each cell.
const EARLY_END: Volts = Volts(0.15);

/// Which discharges count. Every fit of a gauge's thresholds has these options.
#[derive(Clone, Default, clap::Args)]
pub struct DischargeArgs {
    #[command(flatten)]
    pub logs: LogArgs,
    /// The pack voltage at which it is empty [default: the lowest that all discharges reach]
    #[arg(long, value_name = "VOLTAGE", value_parser = positive::<Volts>)]
    pub empty: Option<Volts>,
    /// The pack's charge voltage [default: where its charges taper, or 4.2 V a cell]
    #[arg(long, value_name = "VOLTAGE", value_parser = positive::<Volts>)]
    pub full: Option<Volts>,
}

pub fn positive<T: Typed>(text: &str) -> Result<T, String> {
    let value: T = quantity::typed(text).map_err(|error| error.to_string())?;
    Some(value).filter(|it| (*it).into().value > 0.0).ok_or("it is not above zero".to_owned())
}

pub struct Picked {
    pub file: PathBuf,
    /// The file as given, with ` #2` after it if it has several discharges.
    pub name: String,
    /// It ends exactly at the empty voltage, or on its last point just above.
    pub discharge: Discharge,
    /// `None` if the log opens under load, so that it is only taken to begin full.
    pub full_because: Option<&'static str>,
}

pub struct Discharges {
    /// One or more from each file, in order.
    pub picked: Vec<Picked>,
    pub cells: u32,
    /// Of the pack.
    pub empty: Volts,
    /// Sentences on what was inferred or left out. Each names its file.
    pub notes: Vec<String>,
}

/// Refuses a file that has no discharge from full to empty. `read` is told how many rows it may
/// have.
pub fn pick(
    files: &[impl AsRef<Path>],
    args: &DischargeArgs,
    read: impl Fn(&Path, usize) -> Result<Recorded, InputError>,
) -> Result<Discharges, InputError> {
    let (mut found, mut notes, mut room) = (Vec::new(), Vec::new(), MOST_READINGS);
    let mut first: Option<(&Path, u32)> = None;
    for file in files.iter().map(AsRef::as_ref) {
        let log = read(file, room)?;
        let (other, cells) = *first.get_or_insert((file, log.cells));
        if cells != log.cells {
            let (other, file, own) = (other.display(), file.display(), log.cells);
            let cause =
                format!("{file} seems to be of {own} cells in series, and {other} of {cells}");
            return Err(InputError::new(cause).remedy("fit logs of one pack, or give --cells"));
        }
        notes.extend(log.notes.iter().map(|note| format!("{}: {note}.", file.display())));
        let candidates = split::split(&log, args.full);
        let held = candidates.iter().map(|it| it.discharge.points.len()).sum();
        room = room.saturating_sub(held);
        found.push((file, candidates));
    }
    let (_, cells) = first.ok_or_else(|| InputError::new("there is no log to fit"))?;
    let empty = args.empty.unwrap_or_else(|| {
        let (empty, doubt) = lowest_shared(&found, cells);
        notes.push(format!(
            "Empty is taken as {empty}, the lowest voltage that all the discharges reach; --empty \
             says otherwise."
        ));
        notes.extend(doubt);
        empty
    });
    let mut picked = Vec::new();
    for (file, candidates) in found {
        picked.extend(whole(file, candidates, (empty, cells), &mut notes)?);
    }
    notes.extend(doubts::weigh(&picked)?);
    Ok(Discharges { picked, cells, empty, notes })
}

impl Picked {
    /// For a fit that cannot do without it.
    pub fn require_temperature(&self) -> Result<(), InputError> {
        self.discharge.start_temperature().map(drop).ok_or_else(|| logs::no_temperature(&self.file))
    }
}

impl Discharges {
    /// The coldest and the warmest start.
    pub fn temperatures(&self) -> Option<(Celsius, Celsius)> {
        let starts = || self.picked.iter().filter_map(|it| it.discharge.start_temperature());
        starts().reduce(Celsius::min).zip(starts().reduce(Celsius::max))
    }
}

fn lowest(discharge: &Discharge) -> Volts {
    discharge.points.iter().fold(discharge.end().voltage, |low, point| low.min(point.voltage))
}

/// To the nearest 10 mV a cell, which the margin makes up for. With a note, if one log holds it far
/// above where another ends.
fn lowest_shared(found: &[(&Path, Vec<Candidate>)], cells: u32) -> (Volts, Option<String>) {
    let cells = f64::from(cells);
    let all = found.iter().flat_map(|(file, all)| all.iter().map(move |it| (file.display(), it)));
    let ends = all.filter(|(_, it)| it.full.is_ok() || it.opens_the_log);
    let ends = ends.map(|(file, it)| (file, lowest(&it.discharge) / cells));
    let mut ends = Vec::from_iter(ends.filter(|it| it.1 <= HIGHEST_EMPTY_CELL + EMPTY_MARGIN));
    ends.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
    let far_apart = ends.first().zip(ends.last()).filter(|(low, high)| high.1 - low.1 > EARLY_END);
    let doubt = far_apart.map(|((deep, low), (shallow, high))| {
        let (low, high) = (*low * cells, *high * cells);
        format!(
            "{shallow} may never reach empty: it stops at {high}, and {deep} goes on to {low}. \
             Leave it out, or give --empty."
        )
    });
    let shared = ends.last().map_or(HIGHEST_EMPTY_CELL, |it| it.1);
    (Volts::from_milli((shared.0 * 100.0).round() * 10.0 * cells), doubt)
}

fn whole(
    file: &Path,
    candidates: Vec<Candidate>,
    (empty, cells): (Volts, u32),
    notes: &mut Vec<String>,
) -> Result<Vec<Picked>, InputError> {
    let (shown, count) = (file.display(), candidates.len());
    let deepest = candidates.iter().map(|it| lowest(&it.discharge)).reduce(Volts::min);
    let Some(deepest) = deepest else {
        return Err(InputError::new(format!("{shown} has no discharge")).remedy(
            "leave it out, or if it counts discharge as positive, say so with \
             `--column current=NAME:-A`",
        ));
    };
    let start =
        candidates.iter().map(|it| it.discharge.points[0].voltage).fold(deepest, Volts::max);
    if start <= empty {
        let cause = format!("{shown} starts to discharge at {start}, and empty is {empty}");
        return Err(InputError::new(cause).remedy("check --empty, which is the whole pack's"));
    }
    let (mut picked, mut not_full) = (Vec::new(), None);
    for Candidate { discharge, full, opens_the_log } in candidates {
        let Some(discharge) = cut(discharge, empty, cells) else { continue };
        match full {
            Err(why) if !opens_the_log => not_full = Some(why),
            full => picked.push(Picked {
                file: file.to_owned(),
                name: shown.to_string(),
                discharge,
                full_because: full.ok(),
            }),
        }
    }
    // One that may have begun anywhere is of no use beside those that are known to be whole.
    if picked.len() > 1 {
        picked.retain(|it| it.full_because.is_some());
    }
    match (picked.len(), not_full) {
        (0, Some(why)) => {
            let cause = format!("{shown} has a discharge to empty, but {why}");
            return Err(InputError::new(cause).remedy(
                "leave it out, or give the pack's charge voltage with --full. For a cell that \
                 rests far under that, as LiFePO4 does, give its voltage at rest when full",
            ));
        }
        (0, None) => {
            let cause = format!(
                "{shown} never reaches empty: its discharge falls to {deepest}, and empty is {empty}"
            );
            return Err(InputError::new(cause)
                .remedy("leave it out, record it to the end, or check --empty and --cells"));
        }
        (1, _) => {}
        _ => (1..).zip(&mut picked).for_each(|(number, it)| it.name += &format!(" #{number}")),
    }
    if picked.len() < count {
        let left_out = count - picked.len();
        notes.push(format!(
            "{shown}: left out {left_out} of its {count} discharges, as not from full to empty."
        ));
    }
    Ok(picked)
}

/// `None` if it does not pass through empty.
fn cut(mut discharge: Discharge, empty: Volts, cells: u32) -> Option<Discharge> {
    if let Some((index, end)) = discharge.first_crossing(|point| point.voltage - empty) {
        discharge.points.truncate(index);
        discharge.points.push(end);
        return (end.passed.0 > 0.0).then_some(discharge);
    }
    let [.., before, last] = discharge.points[..] else { return None };
    let least = EMPTY_MARGIN * f64::from(cells);
    let margin = (before.voltage - last.voltage).max(least).min(least * 5.0);
    (last.voltage <= empty + margin).then_some(discharge)
}
