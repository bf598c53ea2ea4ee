//! Which columns of a scope's export hold the time and the channels, and in which units.

use gaugerig_models::units::{Dimension, Unit};

use super::stored::SCOPE_COLUMNS;
use crate::input::InputError;
use crate::input::table::{Row, Table};

pub struct Columns {
    /// Whose layout it is.
    pub form: &'static str,
    pub clock: Clock,
    pub channels: Vec<Channel>,
    /// The time and voltage in a header that is the first row of data too.
    pub first_sample: Option<(f64, f64)>,
    awaits_timebase: bool,
}

/// A row's time is `start`, plus `scale` times the number in `column` or else the row's count.
pub struct Clock {
    pub column: Option<usize>,
    pub start: f64,
    pub scale: f64,
}

pub struct Channel {
    pub column: usize,
    pub name: String,
    /// To volts. `None` if it holds something else.
    pub scale: Option<f64>,
}

/// The columns in which a Rigol that counts its samples gives their times.
const TIMEBASE: [&str; 2] = ["Start", "Increment"];
const TIME_NAMES: [&str; 7] = ["time", "t", "x", "x-axis", "second", "seconds", "test time"];
const COUNTER_NAMES: [&str; 8] = ["", "#", "n", "no", "nr", "index", "sample", "sequence"];

/// Tektronix's TDS models write their settings to the left of the data, in these columns' place.
const TDS_TIME: usize = 3;
const TDS_VOLTS: usize = 4;

pub fn is_header(row: &Row) -> bool {
    let fields: Vec<&str> = row.fields().collect();
    let given = || fields.iter().skip(1).filter(|field| !field.is_empty());
    let names_channels = given().count() > 0 && given().all(|field| is_channel(field));
    // A setting such as `Time,12:00:01` is no header.
    let all_names = given().count() > 0
        && given().all(|field| field.len() == 1 || field.starts_with(char::is_alphabetic));
    let first_name = fields.iter().find(|field| !is_counter(field));
    is_tds(&fields)
        || setting(&fields, "tinc").is_some()
        || (names_channels && ["", "Source", "Channel Data"].contains(&row.field(0)))
        || (all_names && first_name.is_some_and(|field| is_time(field)))
}

fn is_tds(fields: &[&str]) -> bool {
    fields.first() == Some(&"Record Length")
        && fields.get(TDS_VOLTS).and_then(|field| number(field)).is_some()
}

fn is_time(field: &str) -> bool {
    TIME_NAMES.contains(&name_and_unit(field).0.to_lowercase().as_str())
}

fn is_counter(field: &str) -> bool {
    COUNTER_NAMES.contains(&field.to_lowercase().as_str())
}

fn is_channel(field: &str) -> bool {
    field.starts_with(['C', 'c']) && channel_number(field).is_some()
}

/// 2 for `2`, `C2`, `CH2`, `ch 2`, `CH2V` and `Channel 2`.
pub fn channel_number(name: &str) -> Option<u8> {
    let name = name.to_lowercase();
    let prefixes = ["channel", "chan", "ch", "c", ""];
    let rest = prefixes.iter().find_map(|prefix| name.strip_prefix(prefix))?;
    rest.trim_end_matches('v').trim().parse().ok()
}

fn number(field: &str) -> Option<f64> {
    field.trim().replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
}

/// The number in a field such as `tInc = 4e-07`.
fn setting(fields: &[&str], name: &str) -> Option<f64> {
    let mut pairs = fields.iter().filter_map(|field| field.split_once('='));
    number(pairs.find(|(key, _)| key.trim().eq_ignore_ascii_case(name))?.1)
}

/// Splits `Time (ms)`, `Time [ms]`, `Time / ms`, `time_ms`, `Time ms` and `Time in ms`.
fn name_and_unit(field: &str) -> (&str, Option<&str>) {
    let field = field.trim_start_matches(['#', '%', ' ']);
    if let Some((name, word)) = field.rsplit_once(" in ").filter(|(_, word)| unit(word).is_some()) {
        return (name, Some(word));
    }
    let marked = field.rsplit_once(['(', '[', '/']);
    // The `A` of `Channel A` is no unit.
    let is_unit = |(name, word): &(&str, &str)| {
        unit(word).is_some() && !["channel", "ch"].contains(&name.to_lowercase().as_str())
    };
    let suffix = || field.rsplit_once(['_', ' ']).filter(is_unit);
    match marked.or_else(suffix) {
        Some((name, unit)) => (name.trim(), Some(unit.trim_matches([')', ']', ' ']))),
        None => (field, None),
    }
}

fn unit(word: &str) -> Option<Unit> {
    let word = word.trim_matches(['(', ')', '[', ']']);
    Unit::parse(word).or(match word.to_lowercase().as_str() {
        "s" | "second" | "seconds" => Some(Unit::SECOND),
        "ms" | "msec" | "milliseconds" => Some(Unit::MILLISECOND),
        "us" | "usec" | "microseconds" => Some(Unit::MICROSECOND),
        "ns" => Some(Unit { symbol: "ns", dimension: Dimension::Time, scale: 1e-9 }),
        "v" | "volt" | "volts" => Some(Unit::VOLT),
        "mv" => Some(Unit::MILLIVOLT),
        "amp" | "amps" | "ampere" => Some(Unit::AMP),
        _ => None,
    })
}

fn is_unit_of_time(word: &str) -> bool {
    unit(word).is_some_and(|unit| unit.dimension == Dimension::Time)
}

fn in_volts(unit: Unit) -> Option<f64> {
    (unit.dimension == Dimension::Voltage).then_some(unit.scale)
}

fn is_timebase(name: &str) -> bool {
    TIMEBASE.iter().any(|it| it.eq_ignore_ascii_case(name))
}

fn no_timebase(table: &Table, row: &Row) -> InputError {
    let error = table.error(row, "this row gives no `Start` and `Increment` in seconds");
    error.remedy("export the capture again: without them it has no times")
}

impl Columns {
    pub fn of(table: &Table) -> Result<Self, InputError> {
        let names: Vec<&str> = table.header().iter().map(String::as_str).collect();
        let in_column = |column, scale| Clock { column: Some(column), start: 0.0, scale };
        if is_tds(&names) {
            let channel = Channel { column: TDS_VOLTS, name: "Volts".into(), scale: Some(1.0) };
            return Ok(Self {
                form: "Tektronix",
                clock: in_column(TDS_TIME, 1.0),
                channels: vec![channel],
                first_sample: number(names[TDS_TIME]).zip(number(names[TDS_VOLTS])),
                awaits_timebase: false,
            });
        }
        let clock = match setting(&names, "tinc") {
            Some(scale) => {
                Clock { column: None, start: setting(&names, "t0").unwrap_or(0.0), scale }
            }
            None => {
                let column = names.iter().position(|name| is_time(name)).unwrap_or(0);
                let bare = Some(names[column]).filter(|name| is_unit_of_time(name));
                let scale = name_and_unit(names[column]).1.or(bare).map_or(Ok(1.0), |word| {
                    let known = unit(word).filter(|unit| unit.dimension == Dimension::Time);
                    known.map(|unit| unit.scale).ok_or_else(|| {
                        let error =
                            table.header_error(format!("`{}` is not a time", names[column]));
                        error.remedy("name the column of times `Time (s)`, or (ms), (us) or (ns)")
                    })
                });
                in_column(column, scale?)
            }
        };
        let is_data = |name: &str| {
            !(is_counter(name)
                || is_timebase(name)
                || SCOPE_COLUMNS.contains(&name)
                || name.contains('='))
        };
        let channels = (names.iter().enumerate())
            .filter(|(column, name)| Some(*column) != clock.column && is_data(name))
            .map(|(column, field)| {
                let (name, word) = name_and_unit(field);
                let scale = word.and_then(unit).map_or(Some(1.0), in_volts);
                let name = if word.and_then(unit).is_some() { name } else { field };
                Channel { column, name: name.to_owned(), scale }
            });
        let form = match names[0] {
            "" if !names.iter().any(|name| is_channel(name)) => "plain",
            "x-axis" => "Keysight",
            "TIME" => "Tektronix",
            "Source" | "Second" => "Siglent",
            "" | "X" | "Time(s)" | "Channel Data" => "Rigol",
            _ if clock.column.is_none() => "Rigol",
            _ => "plain",
        };
        let awaits_timebase = names.iter().any(|name| is_timebase(name));
        Ok(Self { form, channels: channels.collect(), clock, first_sample: None, awaits_timebase })
    }

    /// Whether a row can be one of samples. Units and settings come before the first that is.
    pub fn is_sample(&self, table: &Table, row: &Row) -> bool {
        // Under a header that names the time, a voltage without one is a damaged sample.
        let has_voltage = self.channels.first().is_some_and(|it| row.number(it.column).is_some());
        let time = self.clock.column.unwrap_or(0);
        row.number(time).is_some() || (has_voltage && is_time(&table.header()[time]))
    }

    /// Without its timebase, a count of samples would be taken for seconds.
    pub fn check_timebase(&self, table: &Table, first: &Row) -> Result<(), InputError> {
        if self.awaits_timebase { Err(no_timebase(table, first)) } else { Ok(()) }
    }

    /// Takes what a row between the header and the samples says of their units.
    pub fn note_units(&mut self, table: &Table, row: &Row) -> Result<(), InputError> {
        let unit_in = |column| {
            let field = row.field(column);
            unit(field).or_else(|| unit(name_and_unit(field).1?))
        };
        let Some(column) = self.clock.column else { return Ok(()) };
        let under = |name: &str| {
            row.number(table.header().iter().position(|it| it.eq_ignore_ascii_case(name))?)
        };
        if let [Some(start), Some(scale)] = TIMEBASE.map(under) {
            (self.clock.start, self.clock.scale, self.awaits_timebase) = (start, scale, false);
        } else if row.field(column).eq_ignore_ascii_case("Sequence") {
            return Err(no_timebase(table, row));
        } else if let Some(unit) = unit_in(column).filter(|it| it.dimension == Dimension::Time) {
            self.clock.scale = unit.scale;
        } else {
            return Ok(());
        }
        for channel in &mut self.channels {
            channel.scale = unit_in(channel.column).map_or(channel.scale, in_volts);
        }
        Ok(())
    }
}
