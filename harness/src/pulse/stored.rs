//! A capture as a run keeps it: plain time and volts, which `read` takes back.

use std::fmt::Write;

use gaugerig_models::pulse::{Scope, Waveform};
use gaugerig_models::units::{Percent, Unit, Volts};

use crate::input::InputError;
use crate::input::table::{Row, Table};

/// After time and voltage. Only the first row has them, so that the file is judged as the run was.
pub const SCOPE_COLUMNS: [&str; 6] = [
    "Capture Format",
    "Resolution / V",
    "Range Low / V",
    "Range High / V",
    "Gain Error / %",
    "Offset Error / V",
];

const FORMAT: f64 = 1.0;

pub fn to_csv(waveform: &Waveform) -> String {
    let Scope { resolution, range, gain_error, offset_error } = waveform.scope;
    let [low, high] = [0, 1].map(|end| range.map(|range| range[end].0));
    let scope = [
        Some(FORMAT),
        resolution.map(|it| it.0),
        low,
        high,
        Some(gain_error.0),
        Some(offset_error.0),
    ];
    let number = |value: f64| Unit::ONE.show(value, 12);
    let mut more = format!(",{}", scope.map(|it| it.map(number).unwrap_or_default()).join(","));
    let mut text = format!("Time / s,Voltage / V,{}\n", SCOPE_COLUMNS.join(","));
    for (index, sample) in waveform.samples.iter().enumerate() {
        let (time, volts) = (number(waveform.time(index as f64).0), number(sample.0));
        let _ = writeln!(text, "{time},{volts}{}", std::mem::take(&mut more));
    }
    text
}

/// What the first row says of the scope. Another tool's file says nothing.
pub fn scope(table: &Table, first: &Row) -> Result<Scope, InputError> {
    let column = |name: &str| table.header().iter().position(|it| it.eq_ignore_ascii_case(name));
    let [format, resolution, low, high, gain, offset] =
        SCOPE_COLUMNS.map(|name| first.number(column(name)?));
    if let Some(format) = format.filter(|format| *format != FORMAT) {
        let cause = format!("this gaugerig reads captures of format {FORMAT}, not {format}");
        return Err(table.error(first, cause).remedy("use a newer gaugerig"));
    }
    Ok(Scope {
        resolution: resolution.map(|it| Volts(it.abs())),
        range: low.zip(high).map(|(low, high)| [Volts(low), Volts(high)]),
        gain_error: Percent(gain.unwrap_or_default().abs()),
        offset_error: Volts(offset.unwrap_or_default().abs()),
    })
}

#[cfg(test)]
mod tests {
    use gaugerig_models::units::Seconds;

    use super::*;

    #[test]
    fn a_capture_reads_back_with_its_scope() {
        let scope = Scope {
            resolution: Some(Volts(0.16)),
            range: Some([Volts(-9.92), Volts(30.88)]),
            gain_error: Percent(3.0),
            offset_error: Volts::ZERO,
        };
        let samples = [0.0, -0.16, 20.96, 21.12, 0.0].map(Volts).into();
        let written = Waveform { start: Seconds(-0.5), step: Seconds(0.25), samples, scope };
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, to_csv(&written)).unwrap();
        assert_eq!(crate::pulse::read(file.path(), None).unwrap().waveform, written);
    }
}
