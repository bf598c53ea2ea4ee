//! A capture drawn in characters, for the terminal.

use gaugerig_models::pulse::{Limits, Waveform};
use gaugerig_models::units::{Quantity, Seconds, Unit, Volts};

const COLUMNS: usize = 72;
/// The row of the voltages allowed. Row 0 is centred on 0 V.
const ALLOWED: i64 = 10;
/// Whatever lies further outside is drawn in the last of this many rows.
const OUTSIDE: i64 = 3;

/// Each column spans the lowest to the highest of its samples, so no spike is lost.
pub fn sketch(waveform: &Waveform, limits: &Limits) -> String {
    let samples = &waveform.samples;
    let ends = |samples: &[Volts], ends: [f64; 2]| {
        samples.iter().fold(ends, |[low, high], it| [low.min(it.0), high.max(it.0)])
    };
    let [least, most] = limits.level.map(|limit| limit.0);
    let [low, high] = ends(samples, [0.0, most]);
    let per_row = least / (ALLOWED as f64 - 0.5);
    let row_of = |volts: f64| match volts {
        _ if volts > most => ALLOWED + (((volts - most) / per_row).ceil() as i64).min(OUTSIDE),
        _ if volts >= least => ALLOWED,
        _ => ((volts / per_row).round() as i64).max(-OUTSIDE),
    };
    let spans: Vec<[i64; 2]> = (0..COLUMNS)
        .map(|column| {
            let [from, to] = [column, column + 1].map(|it| it * (samples.len() - 1) / COLUMNS);
            ends(&samples[from..=to], [f64::MAX, f64::MIN]).map(row_of)
        })
        .collect();
    let mut text = String::new();
    for row in (row_of(low)..=row_of(high)).rev() {
        let label = match row {
            ALLOWED => format!("{least}–{most} V"),
            0 => "0 V".to_owned(),
            _ if row == row_of(high) => Unit::VOLT.show(high, 1),
            _ if row == row_of(low) => Unit::VOLT.show(low, 1),
            _ => String::new(),
        };
        let cell = |[low, high]: &[i64; 2]| match (*low..=*high).contains(&row) {
            true => '█',
            false if row == ALLOWED => '░',
            false => ' ',
        };
        let line = format!("{label:>8} │{}", spans.iter().map(cell).collect::<String>());
        text.extend([line.trim_end(), "\n"]);
    }
    let [first, last] = [0, samples.len() - 1].map(|index| brief(waveform.time(index as f64)));
    let (axis, rest) = ("─".repeat(COLUMNS), COLUMNS - 12);
    text + &format!("{:8} └{axis}\n{:10}{first:12}{last:>rest$}\n", "", "")
}

/// A time however small, where a [`Quantity`] stops at a microsecond.
pub fn brief(time: Seconds) -> String {
    let (scale, symbol) = match time.0.abs() {
        size if size == 0.0 || size >= 1e-3 => return Quantity::from(time).to_string(),
        size if size >= 1e-6 => (1e-6, "µs"),
        _ => (1e-9, "ns"),
    };
    format!("{} {symbol}", Unit::ONE.show(time.0 / scale, 3))
}
