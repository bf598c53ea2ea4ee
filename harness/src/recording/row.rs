//! How a sample is written as a row of a run's `samples.bdf.csv`.

use gaugerig_models::gauge::Register;
use gaugerig_models::units::{AmpHours, Unit};

use super::Sample;

const BENCH_HEADINGS: &str = "Test Time / s,Voltage / V,Current / A,Surface Temperature / degC,\
                              Ambient Temperature / degC,Net Capacity / Ah,Step Count / 1";

const TIME_DECIMALS: u8 = 3;
const VOLTAGE_DECIMALS: u8 = 5;
const CURRENT_DECIMALS: u8 = 6;
const TEMPERATURE_DECIMALS: u8 = 2;
const CHARGE_DECIMALS: u8 = 6;

pub fn header(registers: &[Register]) -> String {
    let gauge: String = registers.iter().map(|it| format!(",{}", heading(it))).collect();
    format!("{BENCH_HEADINGS}{gauge}\n")
}

pub fn heading(register: &Register) -> String {
    let unit = match register.unit {
        Unit::ONE => "1",
        Unit::CELSIUS => "degC",
        Unit::MICROVOLT => "uV",
        unit => unit.symbol,
    };
    format!("gauge.{} / {unit}", register.name)
}

/// Replaces `row` with a whole line.
pub fn write(
    row: &mut Vec<u8>,
    sample: &Sample,
    registers: &[Register],
    charge: AmpHours,
    step: u64,
) {
    let bench = [
        (Some(sample.at.0), TIME_DECIMALS),
        (sample.voltage.map(|it| it.0), VOLTAGE_DECIMALS),
        (sample.current.map(|it| it.0), CURRENT_DECIMALS),
        (sample.temperature.map(|it| it.0), TEMPERATURE_DECIMALS),
        (sample.ambient.map(|it| it.0), TEMPERATURE_DECIMALS),
        (Some(charge.0), CHARGE_DECIMALS),
        (Some(step as f64), 0),
    ];
    let gauge = sample.gauge.0.iter().zip(registers).map(|(value, it)| (*value, it.decimals));
    row.clear();
    for (value, decimals) in bench.into_iter().chain(gauge) {
        if let Some(value) = value {
            push_decimal(row, value, decimals);
        }
        row.push(b',');
    }
    row.pop();
    row.push(b'\n');
}

/// Rounds a sample as it is written, so that a run and its replay judge the very same numbers.
pub fn round(sample: &mut Sample, registers: &[Register]) {
    let round =
        |value: &mut f64, decimals| *value = (*value * scale(decimals)).round() / scale(decimals);
    round(&mut sample.at.0, TIME_DECIMALS);
    sample.voltage.iter_mut().for_each(|it| round(&mut it.0, VOLTAGE_DECIMALS));
    sample.current.iter_mut().for_each(|it| round(&mut it.0, CURRENT_DECIMALS));
    let temperatures = sample.temperature.iter_mut().chain(&mut sample.ambient);
    temperatures.for_each(|it| round(&mut it.0, TEMPERATURE_DECIMALS));
    for (value, register) in sample.gauge.0.iter_mut().zip(registers) {
        value.iter_mut().for_each(|value| round(value, register.decimals));
    }
}

fn scale(decimals: u8) -> f64 {
    10_u64.pow(decimals.into()) as f64
}

/// Without trailing zeros. `{:.3}` would take a third of a simulated run's time.
fn push_decimal(row: &mut Vec<u8>, value: f64, mut decimals: u8) {
    let mut digits = (value.abs() * scale(decimals)).round() as u64;
    if value < 0.0 && digits > 0 {
        row.push(b'-');
    }
    while decimals > 0 && digits.is_multiple_of(10) {
        (digits, decimals) = (digits / 10, decimals - 1);
    }
    let start = row.len();
    for place in 0.. {
        if place == decimals && place > 0 {
            row.push(b'.');
        }
        row.push(b'0' + (digits % 10) as u8);
        digits /= 10;
        if digits == 0 && place >= decimals {
            break;
        }
    }
    row[start..].reverse();
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(value: f64, decimals: u8) -> String {
        let mut row = Vec::new();
        push_decimal(&mut row, value, decimals);
        String::from_utf8(row).unwrap()
    }

    #[test]
    fn decimals_are_plain_and_short() {
        let cases =
            [(0.0, "0"), (-0.0001, "0"), (-0.05, "-0.05"), (1200.0, "1200"), (4.1996, "4.2")];
        for (value, text) in cases {
            assert_eq!(written(value, 3), text);
        }
    }

    #[test]
    fn what_is_written_parses_to_the_rounded_value() {
        for step in -5000..5000 {
            let current = Some(gaugerig_models::units::Amps(f64::from(step) * 0.001_234_567));
            let mut sample = Sample { current, ..Sample::default() };
            round(&mut sample, &[]);
            let current = sample.current.unwrap().0;
            assert_eq!(written(current, CURRENT_DECIMALS).parse(), Ok(current));
        }
    }
}
