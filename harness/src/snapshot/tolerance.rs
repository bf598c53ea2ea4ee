//! How far each kind of figure may be from the snapshot's. docs/snapshots.md has the reasons.

use gaugerig_models::find_gauge;
use gaugerig_models::units::Dimension::{self, *};
use gaugerig_models::units::{AmpHours, Amps, Kelvins, Percent, Quantity, Seconds, Unit, Volts};

use super::figures::quantity;
use crate::diff::RunResult;

const NAMES: [(&str, Dimension); 12] = [
    ("voltage", Voltage),
    ("current", Current),
    ("charge", Charge),
    ("power", Power),
    ("energy", Energy),
    ("resistance", Resistance),
    ("time", Time),
    ("rest", Time),
    ("temperature", Temperature),
    ("temperature", TemperatureDifference),
    ("percentage", Ratio),
    ("count", Number),
];

/// Cells of one lot differ by about this much in capacity, and in voltage at rest.
const CAPACITY_SPREAD: Percent = Percent(2.0);
const VOLTAGE_SPREAD: Volts = Volts(0.01);
const CELL: Volts = Volts(4.2);
/// A taper's current falls by about this much while a gauge makes up its mind.
const TAPER_FALL: Percent = Percent(3.0);

/// A figure may differ by a fixed amount, plus a share of the snapshot's figure.
#[derive(Clone, Debug, Default)]
pub struct Tolerances(Vec<Row>);

#[derive(Clone, Debug)]
struct Row {
    name: &'static str,
    fixed: Quantity,
    share: Percent,
}

impl Tolerances {
    /// Two healthy units may lie at opposite ends of an accuracy, so each counts twice.
    pub fn of(result: &RunResult) -> Self {
        let trace = &result.trace;
        let bench = trace.uncertainty.unwrap_or_default();
        let cells = f64::from(trace.cells.unwrap_or(1));
        let largest = result.phases.iter().map(|it| it.charge_mah.abs()).fold(0.0, f64::max);
        let capacity = AmpHours::from_milli(trace.capacity_mah.unwrap_or(largest));

        let mut voltage = bench.voltage.at(CELL * cells) + VOLTAGE_SPREAD * cells;
        let (mut gain, mut offset) = (bench.discharge_current.gain, bench.discharge_current.offset);
        let mut temperature = bench.temperature.max(Kelvins(0.5));
        let gauge = result.gauge.as_deref().and_then(find_gauge);
        if let Some(gauge) = gauge {
            let accuracy = &gauge.description().accuracy;
            voltage = voltage.max(accuracy.voltage);
            temperature = temperature.max(accuracy.temperature);
            gain = gain.max(accuracy.current_gain + trace.sense_tolerance_pct.unwrap_or_default());
            offset =
                offset.max(trace.sense_ohm.map_or(Amps::ZERO, |it| accuracy.current_offset / it));
        }
        let spread = capacity * (CAPACITY_SPREAD.0 / 100.0);
        let (gain, offset, pack) = (gain * 2.0, offset * 2.0, CELL * cells);
        let rows: [(&str, Quantity, Percent); _] = [
            ("voltage", (voltage * 2.0).into(), Percent::ZERO),
            ("current", offset.into(), gain + TAPER_FALL),
            ("charge", spread.into(), gain),
            ("power", Unit::WATT.of(offset.0 * pack.0), gain + TAPER_FALL),
            ("energy", Unit::WATT_HOUR.of(spread.0 * pack.0), gain),
            ("resistance", Unit::OHM.of(0.0), Percent(15.0)),
            ("time", Unit::MINUTE.of(5.0), Percent(25.0)),
            ("temperature", (temperature * 2.0).into(), Percent::ZERO),
            ("percentage", Percent(3.0).into(), Percent(8.0)),
            ("count", Unit::ONE.of(2.0), Percent::ZERO),
        ];
        let rest = gauge.map(|it| it.rest_spread()).filter(|spread| spread.0 > 0.0);
        let rest =
            rest.map(|spread| ("rest", (spread + Seconds::MINUTE * 5.0).into(), Percent::ZERO));
        let row = |(name, fixed, share)| Row { name, fixed, share };
        Self(rows.into_iter().chain(rest).map(row).collect())
    }

    pub fn admit(&self, stored: Quantity, new: Quantity) -> bool {
        let name = NAMES.iter().find(|it| it.1 == stored.dimension).map(|it| it.0);
        self.admit_as(name, stored, new)
    }

    pub fn admit_rest(&self, stored: Quantity, new: Quantity) -> bool {
        self.admit_as(Some("rest"), stored, new)
    }

    fn admit_as(&self, name: Option<&str>, stored: Quantity, new: Quantity) -> bool {
        let row = self.0.iter().find(|row| Some(row.name) == name);
        let allowed =
            row.map_or(0.0, |it| it.fixed.value + stored.value.abs() * it.share.0 / 100.0);
        stored.dimension == new.dimension && (new.value - stored.value).abs() <= allowed + 1e-9
    }

    /// Each as `current: 4 mA + 6 % of it`.
    pub fn lines(&self) -> Vec<String> {
        let line = |Row { name, fixed, share }: &Row| match (fixed.value > 0.0, share.0 > 0.0) {
            (true, true) => format!("  {name}: {fixed} + {share} of it"),
            (false, true) => format!("  {name}: {share} of it"),
            (_, false) => format!("  {name}: {fixed}"),
        };
        self.0.iter().map(line).collect()
    }

    /// Takes in one of [`Self::lines`], or says what is wrong with it.
    pub fn read_line(&mut self, line: &str) -> Result<(), String> {
        let (written, terms) = line.trim().split_once(':').unwrap_or((line.trim(), ""));
        let Some(&(name, dimension)) = NAMES.iter().rev().find(|it| it.0 == written) else {
            return Err(format!("`{written}` is no kind of figure"));
        };
        let mut row = Row { name, fixed: Quantity::new(0.0, dimension), share: Percent::ZERO };
        for term in terms.split('+').map(str::trim) {
            let plain = term.parse().ok().map(|number| (Unit::ONE.of(number), ""));
            match quantity(term)
                .or(plain)
                .filter(|(it, _)| (0.0..f64::INFINITY).contains(&it.value))
            {
                Some((it, " of it")) if it.dimension == Ratio => row.share = Percent(it.value),
                Some((it, "")) if it.dimension == dimension => row.fixed = it,
                _ => return Err(format!("`{term}` is no tolerance of a {name}")),
            }
        }
        self.0.retain(|known| known.name != name);
        self.0.push(row);
        Ok(())
    }
}
