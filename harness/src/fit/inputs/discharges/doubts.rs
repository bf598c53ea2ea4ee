//! Discharges that reach empty and would still mislead a fit: begun late, or with rows missing.

use gaugerig_models::discharge::Point;
use gaugerig_models::units::{Kelvins, Percent};

use super::Picked;
use crate::input::InputError;

/// A log that opens under load is taken to open full, unless it delivers less than this share of
/// what the best log does.
const LEAST_SHARE: f64 = 0.5;
/// The same beside a log that was no warmer and no lighter. Cells of one lot differ by far less.
const LEAST_SHARE_OF_HARDER: f64 = 0.85;
/// Every threshold lies under this state of charge.
const THRESHOLDS_UNDER: Percent = Percent(18.0);
/// Rows there that are further apart than this leave the errors less sure than they look.
const SPARSE: Percent = Percent(2.5);
/// Rows this far apart, and five times as far as those before, have a gap between them.
const GAP: Percent = Percent(5.0);

/// Refuses those that cannot be used, and gives a note on each that may be off.
pub fn weigh(picked: &[Picked]) -> Result<Vec<String>, InputError> {
    let mut notes = Vec::new();
    for it in picked {
        refuse_late_opening(it, picked)?;
        notes.extend(gap(it)?);
    }
    Ok(notes)
}

fn refuse_late_opening(late: &Picked, all: &[Picked]) -> Result<(), InputError> {
    let (own, load) = (late.discharge.capacity(), late.discharge.load());
    let outdoes = |other: &&Picked| {
        let starts = other.discharge.start_temperature().zip(late.discharge.start_temperature());
        let is_harder = || {
            starts.is_some_and(|(other, own)| other <= own + Kelvins(3.0))
                && other.discharge.load() >= load * 0.9
        };
        let share = own / other.discharge.capacity();
        share < LEAST_SHARE || (share < LEAST_SHARE_OF_HARDER && is_harder())
    };
    let better = late.full_because.is_none().then(|| all.iter().find(outdoes)).flatten();
    better.map_or(Ok(()), |better| {
        let cause = format!(
            "{} does not seem to start from full: it opens under load and delivers {own}, where {} \
             delivers {}",
            late.name,
            better.name,
            better.discharge.capacity()
        );
        Err(InputError::new(cause).remedy("leave it out, or include the rest before its discharge"))
    })
}

/// A note on the widest stretch with no row, if that matters.
fn gap(Picked { name, discharge, .. }: &Picked) -> Result<Option<String>, InputError> {
    let left = |point: &Point| discharge.state_of_charge(point);
    let (mut widest, mut before) = (None::<(Percent, String)>, None::<Percent>);
    for pair in discharge.points.windows(2) {
        let (from, to) = (left(&pair[0]), left(&pair[1]));
        let (width, is_low) = (from - to, to < THRESHOLDS_UNDER);
        let is_gap = width > GAP && before.is_some_and(|it| width > it * 5.0);
        // A change of step has two rows at one time, and a rest passes no charge.
        before = Some(width).filter(|it| it.0 > 0.01).or(before);
        let cause =
            || format!("{name} has no row from {:.1} % to {:.1} % left", from.0, to.0.abs());
        if is_gap && is_low {
            return Err(InputError::new(cause() + ", where the thresholds lie")
                .remedy("leave it out, or record it again"));
        }
        if (is_gap || (is_low && width > SPARSE)) && widest.as_ref().is_none_or(|it| width > it.0) {
            widest = Some((width, cause() + ", so its errors rest on a straight line there."));
        }
    }
    Ok(widest.map(|it| it.1))
}
