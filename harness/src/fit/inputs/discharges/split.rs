//! Divides a log into its discharges. Rests may interrupt one; a minute of charging ends it.

use gaugerig_models::cell::fit::Reading;
use gaugerig_models::discharge::{Discharge, Point};
use gaugerig_models::units::{AmpHours, Amps, Seconds, Volts};

use crate::diff::phases::{self, BRIEF, Kind, Settings};
use crate::diff::soc_error::full::History;
use crate::fit::inputs::logs::Recorded;

pub struct Candidate {
    /// To its last point under load, wherever that is.
    pub discharge: Discharge,
    /// What shows that it began full, or why it did not.
    pub full: Result<&'static str, String>,
    /// Whether it is the first thing in the log.
    pub opens_the_log: bool,
}

pub fn split(log: &Recorded, full: Option<Volts>) -> Vec<Candidate> {
    let Recorded { rest_below, cells, .. } = *log;
    let full = full.or(log.full).or_else(|| tapered_at(log));
    let mut history = History::new(Settings { rest_below, cells, empty: None, full });
    let (mut found, mut is_open) = (Vec::<Candidate>::new(), false);
    let (mut charging_since, mut temperature) = (None::<Seconds>, None);
    let has_probe = log.readings.iter().any(|reading| reading.temperature.is_some());
    for ((index, reading), is_blip) in log.readings.iter().enumerate().zip(charge_blips(log)) {
        let (at, voltage, current) = (reading.at, reading.voltage, reading.current);
        let kind = match current {
            _ if current.abs() <= rest_below => Kind::Rest,
            Amps(0.0..) => Kind::Charge,
            _ => Kind::Discharge,
        };
        charging_since = (kind == Kind::Charge).then(|| charging_since.unwrap_or(at));
        is_open &= charging_since.is_none_or(|since| at - since < BRIEF);
        if kind == Kind::Discharge && !is_open {
            let discharge = Discharge { points: Vec::new() };
            let full = history.is_full(Some(voltage));
            found.push(Candidate { discharge, full, opens_the_log: index == 0 });
            is_open = true;
        }
        temperature = if has_probe { reading.temperature } else { reading.ambient }.or(temperature);
        if let Some(open) = found.last_mut().filter(|_| is_open) {
            let passed = open.discharge.points.last().map_or(AmpHours::ZERO, |last| {
                last.passed - (last.current + current) / 2.0 * (at - last.at)
            });
            open.discharge.points.push(Point { at, voltage, current, temperature, passed });
        }
        let charge = AmpHours::ZERO;
        if !is_blip {
            history.push(phases::Point { at, kind, current, voltage: Some(voltage), charge }, None);
        }
    }
    for Candidate { discharge: Discharge { points }, .. } in &mut found {
        let loaded = points.iter().rposition(|point| point.current < -rest_below);
        points.truncate(loaded.map_or(0, |last| last + 1));
        let first = points.iter().find_map(|point| point.temperature);
        points.iter_mut().for_each(|point| point.temperature = point.temperature.or(first));
    }
    found.retain(|it| it.discharge.points.len() > 1 && it.discharge.capacity() > AmpHours::ZERO);
    found
}

/// For each reading, whether it is part of under a minute of charging, as noise in a rest is.
fn charge_blips(log: &Recorded) -> impl Iterator<Item = bool> {
    let charges = |reading: &Reading| reading.current > log.rest_below;
    log.readings.chunk_by(move |a, b| charges(a) == charges(b)).flat_map(move |run| {
        let is_brief = run[run.len() - 1].at - run[0].at < BRIEF;
        std::iter::repeat_n(charges(&run[0]) && is_brief, run.len())
    })
}

/// The highest voltage that a charger held while its current fell to a third, for a chemistry that
/// is not charged to 4.2 V.
fn tapered_at(log: &Recorded) -> Option<Volts> {
    let held = Volts(0.01) * f64::from(log.cells);
    let charges = log.readings.split(|reading| reading.current <= log.rest_below);
    let tapered = charges.filter_map(|charge| {
        let last = charge.last()?;
        let holding = charge.iter().rev().take_while(|it| (it.voltage - last.voltage).abs() < held);
        let mut earlier = holding.filter(|it| last.at - it.at > BRIEF);
        earlier.any(|it| it.current >= last.current * 3.0).then_some(last.voltage)
    });
    tapered.reduce(Volts::max)
}
