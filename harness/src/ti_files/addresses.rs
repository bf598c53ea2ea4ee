//! Where a user's files say that a gauge keeps its parameters.

use gaugerig_models::gauge::{Config, Gauge, Location, Parameter};

use super::sheet::{Entry, Sheet, folded};
use super::{listing, value};
use crate::input::{InputError, Source};

const ADDRESS: &str = "Address Offset";

#[derive(Clone, Copy)]
pub enum Spot {
    /// In data flash.
    Flash(Location),
    /// In data memory. The length is checked, if the file gives one.
    Memory { address: u16, bytes: Option<usize> },
}

/// Adds to the configuration's map. A wrong place would have a write land on something else.
pub fn place(
    part: &dyn Gauge,
    config: &mut Config,
    parameter: &Parameter,
    spot: Spot,
) -> Result<(), InputError> {
    let (name, gauge) = (parameter.name, part.description().part);
    let has_flash = part.device().is_some_and(|device| device.rom_address.is_some());
    let overlapped = match (spot, part.width_in_memory(name)) {
        (Spot::Flash(at), None) if has_flash && parameter.listing.is_some() => {
            config.map.insert(name.to_owned(), at);
            let mut others = config.map.iter().filter(|(other, _)| *other != name);
            others.find(|(_, other)| other.overlaps(at)).map(|(other, _)| other)
        }
        (Spot::Memory { bytes: Some(bytes), .. }, Some(width)) if bytes != width => {
            let cause = format!("{name} takes {bytes} bytes here, and {width} in our {gauge}");
            return Err(InputError::new(cause).remedy("take it out, so that it is not written"));
        }
        (Spot::Memory { address, .. }, Some(_)) => {
            let span = |name: &str, at: u16| {
                usize::from(at)..usize::from(at) + part.width_in_memory(name).unwrap_or(1)
            };
            let ours = span(name, address);
            config.memory.addresses.insert(name.to_owned(), address);
            let mut others = config.memory.addresses.iter().filter(|(other, _)| *other != name);
            let overlapped = others.find(|(other, at)| {
                let theirs = span(other, **at);
                ours.start < theirs.end && theirs.start < ours.end
            });
            overlapped.map(|(other, _)| other)
        }
        (_, width) => {
            let remedy = match width {
                Some(_) => "give its `address`",
                None if has_flash && parameter.listing.is_some() => {
                    "give its `subclass`, `offset` and `type`"
                }
                None => "take it out: it has no place of its own",
            };
            return Err(
                InputError::new(format!("the {gauge} does not keep {name} so")).remedy(remedy)
            );
        }
    };
    overlapped.map_or(Ok(()), |other| {
        Err(InputError::new(format!("{name} overlaps {other}")).remedy("correct one of the two"))
    })
}

impl Sheet {
    /// Only the long form has them.
    pub fn has_addresses(&self) -> bool {
        self.detail_columns().any(|name| folded(name) == folded(ADDRESS))
    }

    fn detail<'a>(&self, entry: &'a Entry, column: &str) -> &'a str {
        let index = self.detail_columns().position(|name| folded(name) == folded(column));
        index.and_then(|index| entry.details.get(index)).map_or("", String::as_str)
    }

    /// Takes the address of each parameter that the gauge has.
    pub fn place_all(
        &self,
        source: &Source,
        part: &dyn Gauge,
        config: &mut Config,
    ) -> Result<(), InputError> {
        self.require_whole()?;
        for (parameter, entry) in listing::match_up(self, source, part)?.known {
            let at_row = |error: InputError| match &entry.place {
                Some(value) => error.at(source.line(value.line())),
                None => error,
            };
            let spot = self.spot(entry, part.width_in_memory(parameter.name).is_some());
            let spot = spot.ok_or_else(|| {
                let cause = format!("{} has no usable address, type or length", entry.name);
                at_row(InputError::new(cause).remedy(format!(
                    "{ADDRESS} is hex, Data Type is I, U, B or F, and Data Length is 1, 2 or 4"
                )))
            })?;
            place(part, config, parameter, spot).map_err(at_row)?;
        }
        Ok(())
    }

    /// As TI's bqtool reads it: in data flash, the high byte is the subclass.
    fn spot(&self, entry: &Entry, in_memory: bool) -> Option<Spot> {
        let address = u16::try_from(value::hex(self.detail(entry, ADDRESS))?).ok()?;
        let bytes: usize = self.detail(entry, "Data Length").parse().ok()?;
        if in_memory {
            return Some(Spot::Memory { address, bytes: Some(bytes) });
        }
        let letter = self.detail(entry, "Data Type").chars().next()?.to_ascii_uppercase();
        let (kind, [subclass, offset]) = (format!("{letter}{bytes}"), address.to_be_bytes());
        Location::new(subclass, offset, &kind.replace('B', "H")).map(Spot::Flash)
    }
}
