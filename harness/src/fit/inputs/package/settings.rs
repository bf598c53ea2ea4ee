//! A package's `config.txt`: lines of `Key=Value`.

use std::ops::RangeInclusive;
use std::path::Path;

use gaugerig_models::units::{Percent, Volts};

use crate::fit::cedv::BATTERY_LOWS;
use crate::input::{InputError, Place, Source, cut};

/// Each key, with the role and the unit of its column.
const COLUMNS: [(&str, &str, &str); 4] = [
    ("ElapsedTimeColumn", "time", "s"),
    ("VoltageColumn", "voltage", "mV"),
    ("CurrentColumn", "current", "mA"),
    ("TemperatureColumn", "temperature", "degC"),
];

pub struct Settings {
    pub cells: Option<u32>,
    pub empty_cell: Option<Volts>,
    pub battery_low: Option<Percent>,
    pub chemistry: Option<u32>,
    /// As `--column` takes them.
    pub columns: Vec<String>,
}

impl Settings {
    /// Of the pack.
    pub fn empty(&self) -> Option<Volts> {
        Some(self.empty_cell? * f64::from(self.cells?))
    }

    pub fn read(path: &Path) -> Result<Self, InputError> {
        let source = Source::read(path)?;
        source.unended_line().inspect(cut::warn);
        let whole = |key: &str, range: RangeInclusive<u32>, meaning: &str| {
            let allowed = |it: f64| it.fract() == 0.0 && it >= 0.0 && range.contains(&(it as u32));
            let remedy = format!(
                "it is {meaning}: a whole number from {} to {}",
                range.start(),
                range.end()
            );
            Ok::<_, InputError>(number(&source, key, allowed, &remedy)?.map(|it| it as u32))
        };
        let for_cedv = "a GPCCEDV package has 1; the others are for other calculators";
        number(&source, "ProcessingType", |it| it == 1.0, for_cedv)?;
        let cells = whole("NumCellSeries", 1..=400, "the cells in series")?;
        let empty = whole("CellTermV", 500..=4500, "one cell's empty voltage in mV")?;
        let (least, most) = (BATTERY_LOWS.start(), BATTERY_LOWS.end());
        let remedy = format!("it is the state of charge at EDV2, from {least} to {most}");
        let low = number(&source, "LearnSOC%", |it| BATTERY_LOWS.contains(&Percent(it)), &remedy)?;
        if empty.is_some() && cells.is_none() {
            let cause = format!("{} has CellTermV, but no NumCellSeries", path.display());
            return Err(InputError::new(cause).remedy("add a line such as NumCellSeries=1"));
        }
        let (mut columns, mut taken) = (Vec::new(), Vec::new());
        for (key, role, unit) in COLUMNS {
            let Some(index) = whole(key, 0..=999, "a column, counted from 0")? else { continue };
            if let Some((other, _)) = taken.iter().find(|(_, it)| *it == index) {
                let cause = format!("{} has {index} for both {other} and {key}", path.display());
                return Err(
                    InputError::new(cause).remedy("give each its own column, counted from 0")
                );
            }
            taken.push((key, index));
            columns.push(format!("{role}={}:{unit}", index + 1));
        }
        Ok(Self {
            cells,
            empty_cell: empty.map(|it| Volts::from_milli(it.into())),
            battery_low: low.map(Percent),
            chemistry: whole("ChemType", 0..=999, "the chemistry's code").unwrap_or(None),
            columns,
        })
    }
}

/// The value of each line that has this key, in any letter case, without quotes or a comment.
fn values<'a>(source: &'a Source, key: &'a str) -> impl Iterator<Item = (Place, &'a str)> {
    source.text().lines().zip(1..).filter_map(move |(line, number)| {
        let (name, value) = line.split_once('=')?;
        let value = value.split(['#', ';']).next()?.trim().trim_matches(['"', '\'']);
        name.trim().eq_ignore_ascii_case(key).then(|| (source.line(number), value))
    })
}

fn number(
    source: &Source,
    key: &str,
    allowed: impl Fn(f64) -> bool,
    remedy: &str,
) -> Result<Option<f64>, InputError> {
    let mut found = None;
    for (place, text) in values(source, key) {
        let value = text.replace(',', ".").parse().ok().filter(|it| allowed(*it));
        let value =
            value.ok_or_else(|| place.error(format!("{key} cannot be `{text}`")).remedy(remedy))?;
        if found.replace(value).is_some_and(|earlier| earlier != value) {
            return Err(place.error(format!("{key} is given twice")).remedy("take one out"));
        }
    }
    Ok(found)
}
