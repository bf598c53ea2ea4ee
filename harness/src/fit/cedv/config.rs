//! The fitted configuration, as YAML that says where each value comes from.

use gaugerig_models::cedv::Edv;
use gaugerig_models::cedv::fit::{ROOM, RestedBy};
use gaugerig_models::units::{AmpHours, Amps, Percent, Seconds, Volts};

use super::outcome::{NAMES, Outcome, Part, values};
use crate::fit::wording::{comment, heading};
use crate::input::{InputError, Source};
use crate::rig;

const STARTING_VALUES: &str = "Not fitted: starting values, scaled to the capacity. Check them \
    against the cell's datasheet and your charger.";
/// A smaller taper current would come too near the least that the gauges take for a charge.
const LEAST_TAPER: Amps = Amps(0.05);

/// The lines under `parameters`.
#[derive(Default)]
struct Parameters(String);

impl Parameters {
    fn about(&mut self, text: &str) {
        self.0 += &comment("  ", text);
    }

    fn set(&mut self, name: &str, value: impl std::fmt::Display) {
        self.0 += &format!("  {name}: {value}\n");
    }

    fn voltage(&mut self, name: &str, value: Volts) {
        self.set(name, format!("{:.0} mV", value.milli()));
    }

    fn current(&mut self, name: &str, value: Amps) {
        self.set(name, format!("{:.0} mA", value.milli()));
    }

    fn charge(&mut self, name: &str, value: AmpHours) {
        self.set(name, format!("{:.0} mAh", value.milli()));
    }

    fn coefficients(&mut self, outcome: &Outcome, key: fn(&str) -> String) {
        let coefficients = &outcome.fit.coefficients;
        let known = outcome.known(coefficients);
        for ((name, value), known) in NAMES.iter().zip(values(coefficients)).zip(known) {
            let unit = if *name == "EMF" { " mV" } else { "" };
            let remark = known.map_or("  # Not determined: 0 turns its term off.", |_| "");
            self.set(&key(name), format!("{value}{unit}{remark}"));
        }
        self.set("battery_low", format!("{:.2} %", outcome.target.battery_low.0));
    }
}

/// What both parts need beside the fit.
struct Cell {
    /// The most that it delivered.
    design_capacity: AmpHours,
    one_c: Amps,
    overload: Amps,
    /// Of one cell.
    full: Volts,
}

/// `full` is the charge voltage of the pack in the logs, if it is known.
pub fn text(outcome: &Outcome, full: Option<Volts>) -> String {
    let capacities = outcome.fitted().map(|log| log.discharge.capacity());
    let design_capacity = capacities.fold(outcome.capacity, AmpHours::max);
    let one_c = design_capacity / Seconds::HOUR;
    let loads = outcome.logs.iter().map(|log| log.discharge.load() * 1.5);
    let cell = Cell {
        design_capacity,
        one_c,
        overload: loads.fold(one_c * 3.0, Amps::max).min(Amps::from_milli(i16::MAX.into())),
        full: full.map_or_else(|| charged_to(outcome), |pack| pack / f64::from(outcome.cells)),
    };
    let parameters = match outcome.part {
        Part::Bq34210 => bq34210(outcome, &cell),
        Part::Bq2063 => bq2063(outcome, &cell),
    };
    let about = heading("cedv", &outcome.scope(), &outcome.undetermined);
    format!("{about}format: 1\npart: {}\nparameters:\n{}", outcome.part.name(), parameters.0)
}

/// Refuses what `run` would: a capacity that the part cannot hold, for one.
pub fn check(text: &str) -> Result<(), InputError> {
    rig::read_own_config(&Source::new("the fitted configuration", text)).map(drop)
}

/// A cell rests a little under its charge voltage, and those come in steps of 50 mV.
fn charged_to(outcome: &Outcome) -> Volts {
    let starts = outcome.fitted().map(|log| log.discharge.points[0].voltage);
    let highest = starts.fold(Volts::ZERO, Volts::max) / f64::from(outcome.series);
    let rested = outcome.table.map_or(highest, |table| table.voltages[0].max(highest));
    Volts::from_milli(((rested.milli() - 15.0) / 50.0).ceil() * 50.0)
}

fn bq34210(outcome: &Outcome, cell: &Cell) -> Parameters {
    let mut it = Parameters::default();
    it.set("edv_cmp", 1);
    it.set("fixed_edv0_en", 0);
    it.coefficients(outcome, str::to_lowercase);
    it.about("The same thresholds at 25 °C and the middle load.");
    let [light, heavy] = outcome.loads();
    for edv in Edv::FALLING {
        let (level, load) = (outcome.target.level(edv), (light + heavy) / 2.0);
        let voltage = outcome.fit.coefficients.threshold(level, load, ROOM, 0);
        it.voltage(&format!("fixed_edv{}", edv as usize), voltage);
    }
    if let Some(table) = &outcome.table {
        it.about(match table.by {
            RestedBy::Rests => "The voltage at rest, from the rests of a discharge in steps.",
            RestedBy::TwoRates => "The voltage at rest, from two rates continued to no load.",
        });
        for (tenth, voltage) in table.voltages.iter().enumerate() {
            it.voltage(&format!("voltage_{}_dod", tenth * 10), *voltage);
        }
    }
    it.about("Measured: the mean near room temperature, and the most.");
    it.charge("full_charge_capacity", outcome.capacity);
    it.charge("design_capacity", cell.design_capacity);
    it.about(STARTING_VALUES);
    it.voltage("charging_voltage", cell.full);
    it.current("charging_current", cell.one_c / 2.0);
    it.current("taper_current", (cell.one_c / 20.0).max(LEAST_TAPER));
    it.current("overload_current", cell.overload);
    it.charge("near_full", cell.design_capacity * 0.06);
    let quit = (cell.one_c / 100.0).max(Amps(0.005));
    it.current("discharge_detection_threshold", quit * 2.0);
    it.current("charge_detection_threshold", quit * 2.0);
    it.current("quit_current", quit);
    it
}

fn bq2063(outcome: &Outcome, cell: &Cell) -> Parameters {
    let cells = f64::from(outcome.series.max(3));
    let mut it = Parameters::default();
    it.set("cells", cells);
    it.set("CEDV", 1);
    it.set("edv_on_lowest_cell", u8::from(outcome.series == 1));
    it.coefficients(outcome, |name| if name == "EMF" { name.into() } else { format!("EDV{name}") });
    it.about("Measured: the mean near room temperature, the most, and the voltage half way.");
    it.charge("last_measured_discharge", outcome.capacity);
    it.charge("design_capacity", cell.design_capacity);
    let halves = outcome.fitted().map(|log| log.discharge.with_left(Percent(50.0)).voltage);
    let half_way = halves.fold(Volts::ZERO, Volts::max) / f64::from(outcome.series);
    it.voltage("design_voltage", half_way * cells);
    it.about(STARTING_VALUES);
    it.voltage("charging_voltage", cell.full * cells);
    it.current("fast_charging_current", cell.one_c / 2.0);
    it.current("precharge_current", (cell.one_c / 10.0).min(Amps(2.04)));
    it.current("taper_current", (cell.one_c / 20.0).max(LEAST_TAPER));
    it.voltage("taper_qual_voltage", Volts(0.1) * cells);
    it.current("overload_current", cell.overload);
    it.charge("near_full", (cell.design_capacity * 0.06).min(AmpHours(0.51)));
    it.charge("cycle_count_threshold", cell.design_capacity * 0.8);
    it.charge("remaining_capacity_alarm", cell.design_capacity * 0.1);
    it.set("remaining_time_alarm", "10 min");
    it
}
