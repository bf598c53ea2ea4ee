//! A rig file as it is written. The comments here are the descriptions in its JSON Schema.

mod pgm;

use schemars::JsonSchema;
use serde::Deserialize;

pub use self::pgm::{PgmFile, SupplyFile};
use super::LinkSettings;
use crate::input::shapes::{Entries, ScalarOrList, ScalarOrMap};
use crate::input::yaml::{Located, Text};

/// Names and values, in the file's order.
pub type Parameters = Entries<Text>;

/// Which instruments hold which cell, and the limits that bind every run.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "gaugerig rig")]
pub struct RigFile {
    /// The version of this file form: 1.
    pub format: Option<Located<u32>>,
    pub name: Text,
    pub description: Option<String>,
    pub cell: CellFile,
    pub limits: LimitsFile,
    /// Where the chamber goes back to after a run, and where a simulated bench starts. Default 25 °C.
    pub room: Option<Text>,
    /// How long a run tries to reach an instrument that it has lost, before it stops. Default 10 min.
    pub reconnect_for: Option<Text>,
    /// What becomes of a run when an instrument's calibration is overdue. Default: flag.
    #[serde(default)]
    pub overdue_calibration: Overdue,
    #[serde(default)]
    pub instruments: InstrumentsFile,
    pub gauge: Option<GaugeFile>,
    pub pgm: Option<PgmFile>,
    /// Marks a rig whose addresses are those of `gaugerig sim serve`.
    pub simulation: Option<SimulationFile>,
    /// For a rig `at: sim`: the cell, limits and gauge to take on when a sequence names that gauge.
    #[serde(default)]
    pub alternatives: Vec<Alternative>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Alternative {
    pub gauge: GaugeFile,
    pub cell: CellFile,
    pub limits: LimitsFile,
    pub pgm: Option<PgmFile>,
}

/// The cell or pack. Capacity and voltages are the whole pack's.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CellFile {
    /// What a simulation uses: a built-in cell, or a file from `gaugerig fit cell`. Default lg-m50.
    pub model: Option<Text>,
    /// Sets the meaning of C rates, such as 5000 mAh.
    pub capacity: Text,
    /// Default 1.
    pub series: Option<Located<u32>>,
    /// Default 1.
    pub parallel: Option<Located<u32>>,
    /// The voltage to charge to. Default 4.2 V a cell, kept inside the limits.
    pub full: Option<Text>,
    /// The voltage to discharge to. Default 3.0 V a cell, kept inside the limits.
    pub empty: Option<Text>,
    /// The state of charge at which a simulated cell starts. Default 30 %.
    pub initial_soc: Option<Text>,
}

/// What the cell must never see.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LimitsFile {
    /// The lowest and the highest, such as [2.5 V, 4.25 V].
    pub voltage: ScalarOrList,
    /// The highest charge current.
    pub charge: Text,
    /// The highest discharge current, without sign.
    pub discharge: Text,
    /// The lowest and the highest, such as [-10 °C, 55 °C], or `unmonitored`.
    pub temperature: ScalarOrList,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct InstrumentsFile {
    pub charger: Option<OutputFile>,
    pub load: Option<OutputFile>,
    /// Charger and load in one, in place of both.
    pub source_meter: Option<OutputFile>,
    pub chamber: Option<ChamberFile>,
    /// A meter across the cell.
    pub voltmeter: Option<MeterFile>,
    /// A meter across a shunt in the cell's lead.
    pub ammeter: Option<MeterFile>,
    /// A meter with a probe on the cell.
    pub thermometer: Option<MeterFile>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MeterFile {
    /// One of the instruments that `gaugerig list` shows, or a profile beside this file.
    pub model: Text,
    /// A VISA resource string, or `sim`.
    pub at: Text,
    #[serde(default)]
    pub link: LinkSettings,
    /// An ammeter's shunt, such as 20 mΩ.
    pub shunt: Option<Text>,
    /// A thermometer's kind of probe, such as pt100.
    pub probe: Option<Text>,
    /// Of the shunt (default 1 %) or the probe (default 0.5 K).
    pub tolerance: Option<Text>,
    pub calibration: Option<CalibrationFile>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct OutputFile {
    /// One of the instruments that `gaugerig list` shows, or a profile beside this file.
    pub model: Text,
    /// A VISA resource string, or `sim`.
    pub at: Text,
    #[serde(default)]
    pub link: LinkSettings,
    /// Counted from 1. Default 1.
    pub channel: Option<Located<u8>>,
    /// Whether the instrument's sense terminals are wired to the cell. Default false.
    pub remote_sense: Option<Located<bool>>,
    pub calibration: Option<CalibrationFile>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ChamberFile {
    pub model: Text,
    /// A VISA resource string, or `sim`.
    pub at: Text,
    #[serde(default)]
    pub link: LinkSettings,
    /// The event output that powers the chamber: 1 to 8, or `none`. Default: 1 on an F4T.
    pub power_event: Option<Text>,
    /// Whether the chamber runs while that event is off.
    #[serde(default)]
    pub power_inverted: bool,
    /// Its Modbus unit (default 1), or an Espec's address on RS-485 (default none).
    pub unit: Option<u8>,
    /// The Modbus register of a temperature probe on the cell, such as 28906.
    pub cell_probe: Option<u16>,
    pub calibration: Option<CalibrationFile>,
}

/// From the instrument's certificate.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CalibrationFile {
    /// When it was calibrated, such as 2026-03-01.
    pub date: Option<Text>,
    /// The last day on which that holds.
    pub due: Text,
    /// The certificate's number.
    pub certificate: Option<Text>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Overdue {
    /// It runs, and each report warns of it.
    #[default]
    Flag,
    /// It does not start.
    Refuse,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GaugeFile {
    pub part: Text,
    pub adapter: Text,
    /// The adapter's VISA resource string, or /dev/i2c-N. Default: the only one on USB, or `sim` on such a rig.
    pub at: Option<Text>,
    /// The sense resistor, such as 20 mΩ.
    pub sense: Text,
    /// Default 1 %.
    pub sense_tolerance: Option<Text>,
    /// What the gauge should hold: a file beside this one, a built-in name, or the parameters.
    pub config: ScalarOrMap<Parameters>,
    /// Where the gauge keeps its parameters: a YAML map or a long .gg.csv beside this file.
    pub map: Option<Text>,
    /// Whether writes that no source confirms may go to a real gauge.
    #[serde(default)]
    pub allow_unconfirmed: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SimulationFile {
    /// How many times as fast as real time the server runs.
    pub speed: Located<f64>,
}
