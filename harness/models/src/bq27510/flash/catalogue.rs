//! The table's rows, as the description and the map need them.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::table::{Count, MOHM, ONE, RA_TABLES, Row, SUBCLASSES};
use crate::gauge::{Listing, Location, Parameter};

/// The subclass in which the simulator keeps what no source locates.
const STAND_INS: u8 = 250;
pub const MANUFACTURER_INFO: u8 = 58;

/// What says where a parameter is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Datasheet,
    Sibling,
    StandIn,
}

pub struct Entry {
    pub parameter: Parameter,
    pub location: Location,
    pub source: Source,
    pub count: Count,
    /// In counts.
    pub least: i64,
    pub most: i64,
    pub default: i64,
    pub learned: bool,
}

#[derive(Default)]
pub struct Catalogue {
    pub entries: Vec<Entry>,
    by_name: BTreeMap<&'static str, usize>,
    next_stand_in: u8,
}

pub static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(Catalogue::new);

impl Catalogue {
    pub fn find(&self, name: &str) -> Option<&Entry> {
        self.by_name.get(name).map(|index| &self.entries[*index])
    }

    fn new() -> Self {
        let mut all = Self::default();
        for &(class, subclass, id, rows) in SUBCLASSES {
            rows.iter().for_each(|row| _ = all.add((class, subclass, id), *row));
        }
        for (offset, byte) in (0..).zip(b"\x07bq27510") {
            let (name, range) = (format!("Device Name {offset}"), [0, 0xFF, i64::from(*byte)]);
            let summary = if offset == 0 { "The name's length" } else { "A letter of the name" };
            let row = (Some(12 + offset), "H1", &*name, ONE, range, summary);
            // TI's files have the name as one text.
            all.add(("Configuration", "Data", 48), row).parameter.listing = None;
        }
        for offset in 0..64 {
            let name = format!("Block {} {}", if offset < 32 { 'A' } else { 'B' }, offset % 32);
            let row = (Some(offset), "H1", &*name, ONE, [0, 0xFF, 0], "The user's own");
            all.add(("System Data", "Manufacturer Info", MANUFACTURER_INFO), row).source =
                Source::Datasheet;
        }
        for (class, table, id, flag) in RA_TABLES {
            let mut add = |offset, kind, name: &str, count, range, summary| {
                let name = format!("{table} {name}");
                all.add((class, table, id), (Some(offset), kind, &name, count, range, summary));
            };
            add(0, "H1", "status", ONE, [0, 0xFF, 0xFF], "0xff until updated");
            add(1, "H1", "flag", ONE, [0, 0xFF, flag], "0x55 in the table that is in use");
            add(2, "I2", "Base R", MOHM, [0, 32767, 0], "Point 0 at 0 °C; 0 takes the chemistry's");
            add(4, "U1", "Gain", ONE, [0, 15, 0], "Each step is 2 to this power, in mΩ");
            for point in 1..=14 {
                add(4 + point, "I1", &point.to_string(), ONE, [-128, 127, 0], "The step to it");
            }
        }
        all
    }

    fn add(
        &mut self,
        (class, subclass, id): (&'static str, &'static str, u8),
        (offset, kind, title, count, [least, most, default], summary): Row<'_>,
    ) -> &mut Entry {
        let twice_used = class == "OCV Table" && title != "Chem ID";
        let words = if twice_used { format!("{} {title}", &subclass[..5]) } else { title.into() };
        let words = words.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        let name: &str = words.collect::<Vec<_>>().join("_").to_lowercase().leak();

        let (home, start, source) = match offset {
            Some(offset) => (id, offset, Source::Sibling),
            None => (STAND_INS, self.next_stand_in, Source::StandIn),
        };
        let location = Location::new(home, start, kind).expect("the table has only TI's types");
        self.next_stand_in += if offset.is_none() { location.bytes } else { 0 };

        let (Count(size, unit), hex) = (count, kind.starts_with('H'));
        let [low, high, usual] = [least, most, default].map(|counts| match hex {
            true => format!("{counts:#04x}"),
            false => unit.show(counts as f64 * size, 3),
        });
        let parameter = Parameter {
            name,
            summary: format!("{summary} ({low} to {high}, default {usual})").leak(),
            dimension: unit.dimension,
            listing: Some(Listing { class, subclass, name: title.to_owned().leak(), unit, hex }),
        };
        let learned = matches!(id, 82..=94 | 104) && title != "Chem ID";
        self.by_name.insert(name, self.entries.len());
        self.entries.push(Entry {
            parameter,
            location,
            source,
            count,
            least,
            most,
            default,
            learned,
        });
        self.entries.last_mut().expect("one was just added")
    }
}
