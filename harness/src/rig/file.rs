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
    /// The name in reports, and the daemon's name for it.
    pub name: Text,
    /// What the bench is.
    pub description: Option<String>,
    pub cell: CellFile,
    pub limits: LimitsFile,
    /// Where the chamber goes back to after a run, and where a simulated bench starts. Default 25 °C.
    pub room: Option<Text>,
    /// How long a run tries to reach an instrument that it has lost. Default 10 min; 0 s stops at
    /// once.
    pub reconnect_for: Option<Text>,
    /// What becomes of a run when an instrument's calibration is overdue. Default: flag.
    #[serde(default)]
    pub overdue_calibration: Overdue,
    /// By role. The cell's voltage is read from the voltmeter, or else the load, or else the
    /// charger or source-meter.
    #[serde(default)]
    pub instruments: InstrumentsFile,
    /// The gauge under test, and the adapter that reaches it.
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
    /// The gauge that a sequence names.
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
    /// Such as 5000 mAh. It sets the meaning of `C/2`, and a simulated cell is scaled to it.
    pub capacity: Text,
    /// Cells in series, up to 100. Default 1.
    pub series: Option<Located<u32>>,
    /// Cells in parallel, up to 100. Default 1.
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
    /// The highest discharge current, without sign. It also picks the load's range, and so its
    /// accuracy.
    pub discharge: Text,
    /// The lowest and the highest, such as [-10 °C, 55 °C], or `unmonitored`. A range needs a
    /// chamber, a thermometer or a gauge to measure it.
    pub temperature: ScalarOrList,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct InstrumentsFile {
    /// A power supply.
    pub charger: Option<OutputFile>,
    /// An electronic load.
    pub load: Option<OutputFile>,
    /// Charger and load in one, in place of both.
    pub source_meter: Option<OutputFile>,
    /// A thermal chamber.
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
    /// An ammeter needs it: the resistor in the cell's lead that it reads, such as 10 mΩ.
    pub shunt: Option<Text>,
    /// A thermometer needs it: on a 34461A, `pt100` (four wires) or `thermistor-5k` (two).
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
    /// The one that is wired to the cell, counted from 1. Default 1.
    pub channel: Option<Located<u8>>,
    /// Whether its sense terminals are wired to the cell. Without them, voltage readings include
    /// the drop in the leads. Default false.
    pub remote_sense: Option<Located<bool>>,
    pub calibration: Option<CalibrationFile>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ChamberFile {
    /// One of the chambers that `gaugerig list` shows.
    pub model: Text,
    /// A VISA resource string, or `sim`.
    pub at: Text,
    #[serde(default)]
    pub link: LinkSettings,
    /// The event output that powers the chamber: 1 to 8, or `none`. Its maker chooses the wiring,
    /// so look it up. Default: 1 on an F4T, `none` on an F4.
    pub power_event: Option<Text>,
    /// Whether the chamber runs while that event is off, as a TestEquity 115 does. Default false.
    #[serde(default)]
    pub power_inverted: bool,
    /// Its Modbus unit (default 1), or an Espec's address on RS-485 (default none).
    pub unit: Option<u8>,
    /// The Modbus register of a temperature probe on the cell: such as 28906 on an F4T; 104 or 108
    /// on an F4.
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
    /// One of the gauges that `gaugerig list` shows.
    pub part: Text,
    /// `mcp2221a`, `cp2112`, `ev2400`, `i2c-dev` or `hdq-uart`.
    pub adapter: Text,
    /// The adapter's VISA resource string, or /dev/i2c-N. Default: the only one on USB, or `sim` on such a rig.
    pub at: Option<Text>,
    /// The sense resistor, such as 20 mΩ.
    pub sense: Text,
    /// The resistor's, which widens the band in which the gauge's current is judged. Default 1 %.
    pub sense_tolerance: Option<Text>,
    /// What the gauge should hold: a file beside this one (YAML, or one of TI's), a built-in name,
    /// or a map of parameters.
    pub config: ScalarOrMap<Parameters>,
    /// Where the gauge keeps its parameters: a YAML map or a long .gg.csv beside this file.
    pub map: Option<Text>,
    /// Whether writes that no source confirms may go to a real gauge. A simulated one always takes
    /// them. Default false.
    #[serde(default)]
    pub allow_unconfirmed: bool,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SimulationFile {
    /// How many times as fast as real time the server runs.
    pub speed: Located<f64>,
}
