//! The compensation of a bq27010 or bq27210.

mod outcome;
pub mod report;
pub mod screen;

use gaugerig_models::bq27x10::{BQ27210, Coefficients};
use gaugerig_models::gauge::{Config, Gauge};
use gaugerig_models::units::{AmpHours, Amps, Ohms, Percent, Quantity, Seconds, Volts};

pub use self::outcome::Outcome;
use crate::input::InputError;

/// That of every example in TI's application report.
const USUAL_SENSE: Ohms = Ohms(0.02);

/// What the user says of the pack.
pub struct Design {
    pub config: Option<Config>,
    pub capacity: Option<AmpHours>,
    pub sense: Option<Ohms>,
    pub full: Option<Volts>,
}

impl Design {
    /// The bytes before the fit.
    pub fn base(
        self,
        measured: AmpHours,
        empty: Volts,
        notes: &mut Vec<String>,
    ) -> Result<Coefficients, InputError> {
        let is_new = self.config.is_none();
        let mut config =
            self.config.unwrap_or_else(|| BQ27210.blank_config(self.sense.unwrap_or(USUAL_SENSE)));
        let mut set = |name: &str, value: Quantity, remedy: &str| {
            BQ27210.set(&mut config, name, value).map_err(|range| {
                InputError::new(format!("{name} cannot hold {value}"))
                    .remedy(format!("{range}; {remedy}"))
            })
        };
        set("edvf", empty.into(), "check --empty")?;
        if let Some(capacity) = self.capacity.or(is_new.then_some(measured)) {
            set("design_capacity", capacity.into(), "check --capacity and --sense")?;
        }
        if is_new {
            starting_values(&mut config, self.full);
            notes.push(format!(
            "The bytes hold for a sense resistor of {}. The standby current, filter, self-discharge \
             and taper are starting values and GAF is 0: check them, or give --config.",
            config.sense
        ));
        }
        let base = Coefficients::from(&config);
        if base.working_copy() != base {
            notes
                .push("DCFIX and TCFIX are cleared, so DCOMP and TCOMP can hold no ID.".to_owned());
        }
        let design = base.design_capacity();
        if !(0.5..2.0).contains(&(design / measured)) {
            let cause =
                format!("the design capacity is {design}, and the cell delivers {measured}");
            return Err(InputError::new(cause).remedy("check --capacity, --sense and --config"));
        }
        Ok(base)
    }
}

/// The examples of TI's application report, scaled to the capacity as far as each field reaches.
fn starting_values(config: &mut Config, full: Option<Volts>) {
    let one_c = Coefficients::from(&*config).design_capacity() / Seconds::HOUR;
    let across = |most: Volts, wanted: Amps| wanted.min(most / config.sense).into();
    let taper_from = full.map_or(Volts(4.064), |full| full - Volts(0.1));
    let values: [(&str, Quantity); 5] = [
        ("standby_current", across(Volts(399e-6), one_c / 50.0)),
        ("taper_current", across(Volts(28e-3), one_c / 10.0)),
        ("taper_voltage", taper_from.max(Volts(3.968)).min(Volts(4.112)).into()),
        ("filter", Volts(14.7e-6).into()),
        ("self_discharge", Percent(0.2).into()),
    ];
    for (name, value) in values {
        BQ27210.set(config, name, value).expect("each value is inside its field's range");
    }
}
