//! The gauge's registers beside the model's, and its flags.

use gaugerig_models::gauge::{Description, Expected, Readings, Rule, Signal};
use gaugerig_models::units::Unit;

use super::spans::Spans;
use super::thinner::{Row, Thinner};

/// Where the gauge left the model.
#[derive(Clone, Copy, Debug)]
pub struct Divergence {
    pub rule: &'static Rule,
    pub signal: Signal,
    pub row: Row,
}

/// A register that was compared with the model.
#[derive(Debug)]
pub struct Compared {
    pub name: &'static str,
    pub summary: &'static str,
    pub unit: Unit,
    pub rows: Vec<Row>,
    pub divergences: Vec<Divergence>,
}

/// A flag that was ever set, or that diverged.
#[derive(Debug)]
pub struct Flag {
    pub name: &'static str,
    pub summary: &'static str,
    pub set: Spans,
    pub changed: bool,
    pub divergences: Vec<Divergence>,
}

enum Track {
    Value { thinner: Box<Thinner>, now: Row, compared: bool },
    Flags { last: Option<u32>, changed: u32, lanes: Vec<(f64, Spans)> },
}

pub struct Registers {
    description: &'static Description,
    tracks: Vec<Track>,
}

impl Registers {
    pub fn new(description: &'static Description) -> Self {
        let tracks = description.registers.iter().map(|register| match register.flags.len() {
            0 => Track::Value { thinner: Box::default(), now: Row::new(0.0, 0.0), compared: false },
            flags => {
                Track::Flags { last: None, changed: 0, lanes: vec![Default::default(); flags] }
            }
        });
        Self { description, tracks: tracks.collect() }
    }

    pub fn push(&mut self, at: f64, gauge: &Readings, expected: &[Expected]) {
        for it in expected {
            if let (Track::Value { now, compared, .. }, Some(Some(value))) =
                (&mut self.tracks[it.signal.register], gauge.0.get(it.signal.register))
            {
                let (beside, band) = (it.value as f32, it.band as f32);
                let row = Row { beside, band, ..Row::new(at, *value) };
                // Of two rules for one register, the one that it is nearer to breaking.
                if row.excess() > now.excess() {
                    (*now, *compared) = (row, true);
                }
            }
        }
        let registers = self.description.registers;
        for ((track, value), register) in self.tracks.iter_mut().zip(&gauge.0).zip(registers) {
            let Some(value) = *value else { continue };
            match track {
                Track::Value { thinner, now, .. } => {
                    thinner.push(Row { at, value: value as f32, ..*now });
                    *now = Row::new(at, value);
                }
                Track::Flags { last, .. } if *last == Some(value as u32) => {}
                Track::Flags { last, changed, lanes } => {
                    let bits = value as u32;
                    let flipped = bits ^ last.unwrap_or(0);
                    *changed |= last.replace(bits).map_or(0, |_| flipped);
                    for (flag, (since, spans)) in register.flags.iter().zip(lanes) {
                        match (flipped >> flag.bit & 1, bits >> flag.bit & 1) {
                            (0, _) => {}
                            (_, 0) => spans.push(*since..at),
                            _ => *since = at,
                        }
                    }
                }
            }
        }
    }

    pub fn finish(self, end: f64, all: &[Divergence]) -> (Vec<Compared>, Vec<Flag>) {
        let of = |signal| all.iter().filter(|it| it.signal == signal).copied().collect::<Vec<_>>();
        let (mut values, mut flags) = (Vec::new(), Vec::new());
        let registers = self.description.registers.iter().enumerate();
        for ((index, register), track) in registers.zip(self.tracks) {
            let (name, summary, unit) = (register.name, register.summary, register.unit);
            let divergences = of(Signal::register(index));
            match track {
                Track::Value { thinner, compared, .. } if compared || !divergences.is_empty() => {
                    let rows = thinner.finish();
                    values.push(Compared { name, summary, unit, rows, divergences });
                }
                Track::Value { .. } => {}
                Track::Flags { last, changed, lanes } => {
                    for (flag, (since, mut set)) in register.flags.iter().zip(lanes) {
                        if last.is_some_and(|bits| bits >> flag.bit & 1 == 1) {
                            set.push(since..end);
                        }
                        let divergences = of(Signal::flag(index, flag.bit));
                        let (name, summary) = (flag.name, flag.summary);
                        let changed = changed >> flag.bit & 1 == 1;
                        if !set.0.is_empty() || !divergences.is_empty() {
                            flags.push(Flag { name, summary, set, changed, divergences });
                        }
                    }
                }
            }
        }
        (values, flags)
    }
}
