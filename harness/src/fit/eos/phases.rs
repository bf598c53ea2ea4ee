//! Picks the learn phases that can be compared out of the logs.

use std::path::PathBuf;

use gaugerig_models::bq34210::eos::fit::Learn;
use gaugerig_models::units::Celsius;

use crate::fit::inputs::logs::{self, LogArgs, MOST_READINGS};
use crate::input::InputError;

/// Each is compared with all the others.
const MOST_PHASES: usize = 2000;

pub struct Phase {
    pub file: PathBuf,
    pub temperature: Celsius,
    /// Of one cell.
    pub learn: Learn,
}

/// One or more, all alike but for their temperature.
pub fn read(
    files: &[PathBuf],
    args: &LogArgs,
    notes: &mut Vec<String>,
) -> Result<Vec<Phase>, InputError> {
    let (mut phases, mut room) = (Vec::new(), MOST_READINGS);
    for file in files {
        let (mut log, shown) = (logs::read(file, args, room)?, file.display());
        notes.extend(log.notes.iter().map(|note| format!("{shown}: {note}.")));
        let cells = f64::from(log.cells);
        log.readings.iter_mut().for_each(|it| it.voltage = it.voltage / cells);
        let found = Learn::find(&log.readings, log.rest_below);
        if found.is_empty() {
            return Err(InputError::new(format!("{shown} has no learn phase")).remedy(
                "one is a steady discharge of 5 s to 1 h, with a minute or more of rest on each side",
            ));
        }
        if phases.len() + found.len() > MOST_PHASES {
            let cause = format!("{shown} takes the logs past {MOST_PHASES} pulses");
            return Err(InputError::new(cause).remedy("fit fewer or shorter logs"));
        }
        for learn in found {
            let temperature = learn.temperature.ok_or_else(|| logs::no_temperature(file))?;
            room = room.saturating_sub(learn.trace.len());
            phases.push(Phase { file: file.clone(), temperature, learn });
        }
    }
    let count = phases.len();
    if let Some(model) = widest(&phases) {
        phases.retain(|it| it.learn.is_like(&model));
    }
    if phases.len() < count {
        notes.push(format!(
            "Left out {} of the {count} pulses, as they differ from the rest in load, length or \
             state of charge.",
            count - phases.len()
        ));
    }
    Ok(phases)
}

/// The one whose likes span the most temperature, to 5 K, and then the fullest.
fn widest(phases: &[Phase]) -> Option<Learn> {
    let merit = |phase: &&Phase| {
        let likes = || phases.iter().filter(|it| it.learn.is_like(&phase.learn));
        let [coldest, warmest] = [Celsius::min, Celsius::max]
            .map(|pick| likes().map(|it| it.temperature).fold(phase.temperature, pick));
        (((warmest - coldest).0 / 5.0).round() as u32, phase.learn.rested.milli() as u32)
    };
    phases.iter().max_by_key(merit).map(|it| it.learn.clone())
}
