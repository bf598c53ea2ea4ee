//! The data flash: its values by name, and where each one is.

mod catalogue;
mod float;
mod table;

use std::collections::BTreeMap;

pub use catalogue::MANUFACTURER_INFO;
use catalogue::{CATALOGUE, Entry, Source};
use table::Count;

use crate::gauge::{Basis, Config, Location, OutOfRange, Parameter};
use crate::units::{Ohms, Quantity, Typed};

pub const BLOCK_BYTES: usize = 32;
pub type Block = [u8; BLOCK_BYTES];

/// The subclass that only full access opens.
pub const KEYS: u8 = 112;

/// Each byte's block, and its place in that.
pub fn bytes_of(location: Location) -> impl Iterator<Item = ((u8, u8), usize)> {
    location.span().map(move |at| ((location.subclass, (at / BLOCK_BYTES) as u8), at % BLOCK_BYTES))
}

pub fn checksum(block: &[u8]) -> u8 {
    !block.iter().fold(0, |sum: u8, byte| sum.wrapping_add(*byte))
}

pub fn parameters() -> Vec<Parameter> {
    CATALOGUE.entries.iter().map(|entry| entry.parameter).collect()
}

pub fn is_learned(name: &str) -> bool {
    CATALOGUE.find(name).is_some_and(|entry| entry.learned)
}

/// A value for every parameter, as the part stores it.
#[derive(Clone, Debug, PartialEq)]
pub struct Flash(pub BTreeMap<String, i64>);

impl Flash {
    /// TI's defaults, calibrated for this sense resistor.
    pub fn blank(sense: Ohms) -> Self {
        let default = |entry: &Entry| {
            let name = entry.parameter.name;
            (name.to_owned(), float::store(name, sense).unwrap_or(entry.default))
        };
        Self(CATALOGUE.entries.iter().map(default).collect())
    }

    pub fn of(config: &Config) -> Self {
        let mut flash = Self::blank(config.sense);
        flash.0.extend(config.stored.clone());
        flash
    }

    pub fn raw(&self, name: &str) -> i64 {
        self.0[name]
    }

    /// In the base unit of its dimension.
    pub fn value(&self, name: &str) -> f64 {
        decode(entry(name), self.raw(name))
    }

    pub fn typed<T: Typed>(&self, name: &str) -> T {
        T::from_base(self.value(name))
    }

    /// Rounded, and held to the parameter's range.
    pub fn put(&mut self, name: &str, value: f64) {
        let entry = entry(name);
        self.put_raw(name, (counts(entry, value).round() as i64).clamp(entry.least, entry.most));
    }

    pub fn put_raw(&mut self, name: &str, stored: i64) {
        self.0.insert(name.to_owned(), stored);
    }
}

fn entry(name: &str) -> &'static Entry {
    CATALOGUE.find(name).expect("the model names only parameters of the table")
}

fn counts(entry: &Entry, value: f64) -> f64 {
    value / entry.count.1.scale / entry.count.0
}

fn decode(entry: &Entry, stored: i64) -> f64 {
    let Count(size, unit) = entry.count;
    match float::load(entry.parameter.name, stored) {
        Some(sense) => counts(entry, sense.0).round() * size * unit.scale,
        None => stored as f64 * size * unit.scale,
    }
}

pub fn get(config: &Config, name: &str) -> Option<Quantity> {
    let entry = CATALOGUE.find(name)?;
    Some(Quantity::new(decode(entry, *config.stored.get(name)?), entry.parameter.dimension))
}

pub fn set(config: &mut Config, name: &str, value: f64) -> Result<(), OutOfRange> {
    let refuse = |allowed: String| OutOfRange { allowed };
    let entry = CATALOGUE.find(name).ok_or_else(|| refuse("a parameter of this part".into()))?;
    let (Count(size, unit), exact) = (entry.count, counts(entry, value));
    let fraction = unit.symbol.is_empty() && exact.fract() != 0.0;
    if fraction || !(entry.least as f64..=entry.most as f64).contains(&exact.round()) {
        let [least, most] = [entry.least, entry.most].map(|it| unit.show(it as f64 * size, 3));
        let whole = if unit.symbol.is_empty() { "a whole number " } else { "" };
        return Err(refuse(format!("{whole}from {least} to {most}")));
    }
    let rounded = Ohms(exact.round() * size * unit.scale);
    config
        .stored
        .insert(name.to_owned(), float::store(name, rounded).unwrap_or(exact.round() as i64));
    Ok(())
}

/// Where the gauge has this parameter, and how sure that is.
pub fn locate(config: &Config, name: &str) -> Option<(Location, Basis)> {
    let entry = CATALOGUE.find(name)?;
    if let Some(own) = config.map.get(name) {
        return Some((*own, Basis::Documented));
    }
    // The user's map shows that something else is there.
    if config.map.values().any(|own| own.overlaps(entry.location)) {
        return None;
    }
    match entry.source {
        Source::Datasheet => Some((entry.location, Basis::Documented)),
        Source::StandIn if !config.simulated => None,
        Source::Sibling | Source::StandIn => Some((entry.location, Basis::Assumed)),
    }
}

/// Every parameter that has a place.
pub fn map(config: &Config) -> Vec<(&'static str, Location)> {
    let names = CATALOGUE.entries.iter().map(|entry| entry.parameter.name);
    names.filter_map(|name| Some((name, locate(config, name)?.0))).collect()
}
