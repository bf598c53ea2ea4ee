//! The capacity, and the voltage at rest, from the discharges nearest to room temperature.

use super::coverage::{OTHER_RATE, OTHER_TEMPERATURE};
use super::{ROOM, start_temperature};
use crate::cell::Place;
use crate::discharge::{Discharge, Point};
use crate::units::{AmpHours, Percent, Seconds, Volts};

const LONG_REST: Seconds = Seconds(900.0);
/// Fewer rests in a discharge would miss the bends of the curve.
const FEWEST_RESTS: usize = 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RestedBy {
    /// Measured in the rests of a discharge in steps.
    Rests,
    /// The lightest and the heaviest discharge, continued to no load.
    TwoRates,
}

/// The voltage at rest at each 10 % of depth, from full to empty.
#[derive(Clone, Copy, Debug)]
pub struct Rested {
    pub voltages: [Volts; 11],
    pub by: RestedBy,
}

impl Rested {
    /// `None` if the discharges near room temperature have neither rests nor two rates.
    pub fn of(discharges: &[Discharge]) -> Option<Self> {
        let room = near_room(discharges);
        let most_rests = room.iter().map(|it| (rests(it), *it)).max_by_key(|it| it.0.len())?;
        let (light, heavy) = (room[0], room[room.len() - 1]);
        let (mut voltages, by) = if most_rests.0.len() >= FEWEST_RESTS {
            (from_rests(&most_rests.0, most_rests.1), RestedBy::Rests)
        } else if heavy.load() / light.load() >= OTHER_RATE {
            (from_rates(light, heavy), RestedBy::TwoRates)
        } else {
            return None;
        };
        // The gauge looks a voltage up in it, so it must fall, even where the cell's curve is flat.
        for tenth in 1..voltages.len() {
            voltages[tenth] = voltages[tenth].min(voltages[tenth - 1] - Volts(0.001));
        }
        Some(Self { voltages, by })
    }
}

/// The mean of the discharges near room temperature.
pub fn room_capacity(discharges: &[Discharge]) -> AmpHours {
    let room = near_room(discharges);
    AmpHours(room.iter().map(|it| it.capacity().0).sum::<f64>() / room.len() as f64)
}

/// The lightest first.
fn near_room(discharges: &[Discharge]) -> Vec<&Discharge> {
    let off = |discharge: &Discharge| (start_temperature(discharge) - ROOM).0.abs();
    let limit = discharges.iter().map(off).fold(f64::INFINITY, f64::min) + OTHER_TEMPERATURE;
    let mut near: Vec<_> = discharges.iter().filter(|it| off(it) < limit).collect();
    near.sort_by(|a, b| a.load().0.total_cmp(&b.load().0));
    near
}

/// For each long rest, the last point under load before it, and its own last point.
fn rests(discharge: &Discharge) -> Vec<[Point; 2]> {
    let idle = discharge.load() * 0.05;
    let resting = |point: &Point| point.current.abs() < idle;
    let runs: Vec<_> = discharge.points.chunk_by(|a, b| resting(a) == resting(b)).collect();
    let ends = runs.windows(2).map(|pair| [0, 1].map(|it| pair[it][pair[it].len() - 1]));
    ends.filter(|[loaded, last]| resting(last) && last.at - loaded.at >= LONG_REST).collect()
}

fn from_rests(rests: &[[Point; 2]], discharge: &Discharge) -> [Volts; 11] {
    // The first load is taken to pull the voltage down as far as the next does, and the cell to
    // recover at empty as much as in the last rest.
    let ([_, first], [loaded, last]) = (rests[0], rests[rests.len() - 1]);
    let resumed = discharge.points.iter().find(|point| point.at > first.at).unwrap_or(&first);
    let full = discharge.points[0].voltage + (first.voltage - resumed.voltage);
    let empty = discharge.end().voltage + (last.voltage - loaded.voltage);
    let mut known = vec![(0.0, full.0)];
    known.extend(rests.iter().map(|[_, rest]| (rest.passed.0, rest.voltage.0)));
    known.push((discharge.capacity().0, empty.0));
    known.dedup_by(|next, before| next.0 <= before.0);
    let (charges, voltages): (Vec<f64>, Vec<f64>) = known.into_iter().unzip();
    let passed = |tenth: usize| discharge.capacity().0 * tenth as f64 / 10.0;
    std::array::from_fn(|tenth| Volts(Place::find(&charges, passed(tenth)).held(&voltages)))
}

fn from_rates(light: &Discharge, heavy: &Discharge) -> [Volts; 11] {
    let at = |discharge: &Discharge, passed: AmpHours| {
        discharge.with_left(Percent(100.0 * (1.0 - passed / discharge.capacity())))
    };
    let shared = light.capacity().min(heavy.capacity());
    std::array::from_fn(|tenth| {
        let passed = light.capacity() * (tenth as f64 / 10.0);
        // Past the end of the heavy discharge, its last resistance holds.
        let drop = at(light, passed.min(shared)).voltage - at(heavy, passed.min(shared)).voltage;
        let resistance = drop.max(Volts::ZERO) / (heavy.load() - light.load());
        at(light, passed).voltage + light.load() * resistance
    })
}
