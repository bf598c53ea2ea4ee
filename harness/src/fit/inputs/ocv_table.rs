//! Reads a table of one cell's open-circuit voltage against its state of charge.

use std::path::Path;

use gaugerig_models::cell::fit::OcvPoint;
use gaugerig_models::units::{Percent, Volts};

use crate::input::InputError;
use crate::input::table::{Row, Table};

const MOST_ROWS: usize = 10_000;

struct Columns {
    soc: usize,
    voltage: usize,
    hysteresis: Option<usize>,
}

impl Columns {
    /// A header with a time is that of a log.
    fn find<'a>(header: impl Iterator<Item = &'a str>) -> Option<Self> {
        let keys: Vec<String> =
            header.map(|name| name.to_lowercase().replace([' ', '-', '_'], "")).collect();
        let with =
            |words: &[&str]| keys.iter().position(|key| words.iter().any(|w| key.contains(w)));
        let columns = Self {
            soc: with(&["soc", "stateofcharge"])?,
            voltage: with(&["ocv", "opencircuit"]).or_else(|| with(&["volt"]))?,
            hysteresis: with(&["hysteresis"]),
        };
        let is_log = with(&["time", "elapsed", "current"]).is_some();
        (!is_log && columns.soc != columns.voltage).then_some(columns)
    }
}

/// `None` if the file is not such a table. Whatever else is wrong with it, the reader of logs says.
pub fn read(path: &Path) -> Result<Option<Vec<OcvPoint>>, InputError> {
    let open = || Table::open(path, |row| Columns::find(row.fields()).is_some()).ok();
    let Some(mut table) = path.is_file().then(open).flatten() else { return Ok(None) };
    let Some(columns) = Columns::find(table.header().iter().map(String::as_str)) else {
        return Ok(None);
    };
    let (mut points, mut row) = (Vec::new(), Row::default());
    while table.next_row(&mut row)? {
        if points.len() == MOST_ROWS {
            return Err(table.error(&row, format!("an OCV table may have {MOST_ROWS} rows")));
        }
        let volts = |column: usize| {
            let in_millivolts = table.header()[column].to_lowercase().contains("mv");
            row.number(column).map(if in_millivolts { Volts::from_milli } else { Volts })
        };
        let soc = row.number(columns.soc).filter(|soc| (-10.0..=110.0).contains(soc));
        let voltage = volts(columns.voltage).filter(|voltage| (0.1..=6.0).contains(&voltage.0));
        let Some((soc, voltage)) = soc.zip(voltage) else {
            let error = table.error(&row, "this row has no state of charge and cell voltage");
            return Err(error.remedy("give 0 to 100 %, and one cell's volts (or head them `mV`)"));
        };
        let hysteresis = columns.hysteresis.and_then(volts).filter(|gap| gap.0.is_finite());
        points.push(OcvPoint { soc: Percent(soc), voltage, hysteresis });
    }
    if points.len() < 2 {
        return Err(table.header_error("an OCV table needs two rows or more"));
    }
    let is_fraction = points.iter().all(|point| point.soc <= Percent(1.1));
    if is_fraction {
        points.iter_mut().for_each(|point| point.soc = point.soc * 100.0);
    }
    Ok(Some(points))
}
