//! How parameters lie in the data memory.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::parameters::{BITS, FIELDS, RELAX_FIELD};
use crate::gauge::{Config, OutOfRange, UserMemory};
use crate::units::{Ohms, Quantity, Unit};

/// TI's types: unsigned, signed or hex, of one or two bytes. The high byte comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    U1,
    H1,
    U2,
    H2,
    I2,
}

#[derive(Debug)]
pub struct Field {
    pub name: &'static str,
    /// Where the simulator has it. It says nothing about a real part.
    pub stand_in: u16,
    form: Form,
    default: i64,
    unit: Unit,
    /// One count, in `unit`.
    step: f64,
}

impl Field {
    pub const fn new(
        name: &'static str,
        stand_in: u16,
        form: Form,
        default: i64,
        unit: Unit,
        step: f64,
    ) -> Self {
        Self { name, stand_in, form, default, unit, step }
    }

    pub fn width(&self) -> usize {
        if matches!(self.form, Form::U1 | Form::H1) { 1 } else { 2 }
    }

    /// `bytes` are as many as it is wide.
    pub fn decode(&self, bytes: &[u8]) -> i64 {
        let word = bytes.iter().fold(0, |word: u16, byte| word << 8 | u16::from(*byte));
        if self.form == Form::I2 { (word as i16).into() } else { word.into() }
    }

    pub fn encode(&self, counts: i64) -> Vec<u8> {
        (counts as u16).to_be_bytes()[2 - self.width()..].to_vec()
    }

    pub fn counts(&self, config: &Config) -> i64 {
        config.stored.get(self.name).copied().unwrap_or(self.default)
    }

    fn quantity(&self, counts: i64) -> Quantity {
        self.unit.of(counts as f64 * self.step)
    }

    fn range(&self) -> RangeInclusive<i64> {
        // Only temperatures and their coefficients may be negative.
        let signed = self.name.contains("temperature");
        match self.form {
            Form::U1 | Form::H1 => 0..=0xFF,
            Form::U2 | Form::H2 => 0..=0xFFFF,
            Form::I2 => (if signed { -0x8000 } else { 0 })..=0x7FFF,
        }
    }
}

/// The field that holds a parameter, and its bit if it is one.
pub fn find(name: &str) -> Option<(&'static Field, Option<u8>)> {
    let bit = BITS.iter().find(|bit| bit.name == name);
    let holder = bit.map_or(name, |bit| bit.field);
    let field = FIELDS.iter().chain([&RELAX_FIELD]).find(|field| field.name == holder)?;
    Some((field, bit.map(|bit| bit.bit)))
}

/// What the part holds after it lost its power.
pub fn defaults(sense: Ohms) -> Config {
    let fields = FIELDS.iter().chain([&RELAX_FIELD]);
    Config::new(sense, fields.map(|field| (field.name.to_owned(), field.default)).collect())
}

pub fn get(config: &Config, name: &str) -> Option<Quantity> {
    let (field, bit) = find(name)?;
    let counts = field.counts(config);
    Some(field.quantity(bit.map_or(counts, |bit| counts >> bit & 1)))
}

pub fn set(config: &mut Config, name: &str, value: Quantity) -> Result<(), OutOfRange> {
    let refuse = |allowed: String| OutOfRange { allowed };
    let (field, bit) = find(name).ok_or_else(|| refuse("a parameter of this part".to_owned()))?;
    let exact = value.value / field.quantity(1).value;
    let (counts, range) = (exact.round(), if bit.is_some() { 0..=1 } else { field.range() });
    // Zero hours mean "never", which a short time must not turn into.
    let whole = field.unit == Unit::HOUR || field.unit == Unit::ONE;
    if !(*range.start() as f64..=*range.end() as f64).contains(&counts)
        || (whole && (exact - counts).abs() > 1e-6)
    {
        let show = |counts: i64| field.unit.show(counts as f64 * field.step, 4);
        let (least, most) = (show(*range.start()), show(*range.end()));
        return Err(refuse(format!("from {least} to {most}, in steps of {}", show(1))));
    }
    let counts = counts as i64;
    let stored = bit.map_or(counts, |bit| field.counts(config) & !(1 << bit) | counts << bit);
    config.stored.insert(field.name.to_owned(), stored);
    Ok(())
}

/// Each field whose place is known, with its address.
pub type Map = Vec<(&'static Field, u16)>;

/// For a real part: the user's addresses, and no others.
pub fn real_map(user: &UserMemory) -> Map {
    FIELDS.iter().filter_map(|field| Some((field, *user.addresses.get(field.name)?))).collect()
}

/// For the simulator: the user's addresses, and the stand-ins, moved out of their way.
pub fn simulated_map(user: &UserMemory) -> Map {
    let mut map = real_map(user);
    for field in FIELDS.iter().filter(|field| !user.addresses.contains_key(field.name)) {
        let taken = |at: &u16| {
            let span = |field: &Field, at: u16| usize::from(at)..usize::from(at) + field.width();
            let ours = span(field, *at);
            let mut others = map.iter().map(|(other, at)| span(other, *at));
            others.any(|theirs| ours.start < theirs.end && theirs.start < ours.end)
        };
        let mut places = (0..0x100).map(|page| field.stand_in.wrapping_add(page * 0x100));
        let at = places.find(|at| !taken(at)).unwrap_or(field.stand_in);
        map.push((field, at));
    }
    map
}

/// The bytes that `config` puts into the memory: its raw blocks, and then its parameters.
pub fn image(config: &Config, map: &Map) -> BTreeMap<u16, u8> {
    let blocks = config.memory.blocks.iter().map(|block| (block.address, block.bytes.clone()));
    let fields = (map.iter())
        .filter_map(|(field, at)| Some((*at, field.encode(*config.stored.get(field.name)?))));
    blocks.chain(fields).flat_map(|(at, bytes)| (at..=u16::MAX).zip(bytes)).collect()
}

/// Takes into `config` each field that `bytes` has whole.
pub fn read_image(bytes: &BTreeMap<u16, u8>, map: &Map, config: &mut Config) {
    for (field, at) in map {
        let found = (*at..=u16::MAX).take(field.width()).map(|at| bytes.get(&at).copied());
        if let Some(found) = found.collect::<Option<Vec<u8>>>() {
            config.stored.insert(field.name.to_owned(), field.decode(&found));
        }
    }
}
