//! Settings that doom a learning cycle before it starts.

use super::flash::Flash;
use super::settings::Settings;
use super::state::QMAX_TEMPERATURES;
use crate::gauge::{Config, Plan};
use crate::units::{AmpHours, Amps, Seconds};

/// The share by which a capacity may differ from the cell's.
const DESIGN_TOLERANCE: f64 = 0.1;
const QMAX_TOLERANCE: f64 = 0.25;

pub fn of(config: &Config, plan: &Plan) -> Vec<String> {
    let flash = Flash::of(config);
    let settings = Settings::of(&flash);
    let mut warnings = thresholds(&settings);
    warnings.extend(against_the_rig(&settings, &flash, plan));
    if plan.has_goal {
        warnings.extend(against_the_steps(&settings, plan));
    }
    warnings
}

fn those_that_hold<const N: usize>(warnings: [(bool, String); N]) -> Vec<String> {
    warnings.into_iter().filter_map(|(holds, warning)| holds.then_some(warning)).collect()
}

fn thresholds(settings: &Settings) -> Vec<String> {
    let Settings { taper_current: taper, quit_current: quit, .. } = *settings;
    let (charge, discharge) = (settings.charge_threshold, settings.discharge_threshold);
    let least = settings.least_taper_current();
    let light = settings.design_capacity / (Seconds::HOUR * 20.0);
    let order = "keep taper_current > chg_current_threshold > quit_current";
    those_that_hold([
        (
            taper <= charge,
            format!(
                "Taper Current ({taper}) is not above Chg Current Threshold ({charge}), so the gauge may not see the end of a charge: {order}"
            ),
        ),
        (
            charge <= quit,
            format!(
                "Chg Current Threshold ({charge}) is not above Quit Current ({quit}), so the gauge may relax in a charge: {order}"
            ),
        ),
        (
            discharge <= quit,
            format!(
                "Dsg Current Threshold ({discharge}) is not above Quit Current ({quit}), so the gauge may relax under load: lower quit_current"
            ),
        ),
        (
            taper <= least,
            format!(
                "Taper Current ({taper}) is not above the {least} that Min Taper Capacity needs, so no charge can terminate: raise taper_current"
            ),
        ),
        (
            quit > light,
            format!(
                "Quit Current ({quit}) is above C/20 ({light}), so OCV may be read under load: lower quit_current"
            ),
        ),
    ])
}

fn against_the_rig(settings: &Settings, flash: &Flash, plan: &Plan) -> Vec<String> {
    let (terminate, lowest) = (settings.terminate_voltage, *plan.voltage.start());
    let (design, cell, taper_from) = (settings.design_capacity, plan.capacity, settings.taper_from);
    let qmax: AmpHours = flash.typed(&format!("qmax_cell_{}", flash.raw("app_status") & 1));
    let highest = plan.charge_voltage.filter(|_| plan.has_goal).unwrap_or(*plan.voltage.end());
    those_that_hold([
        (
            terminate <= lowest,
            format!(
                "Terminate Voltage ({terminate}) is never reached, as the rig stops at {lowest}: raise terminate_voltage, or lower the voltage limit if the cell allows"
            ),
        ),
        (
            highest <= taper_from,
            format!(
                "The charge stops at {highest}, and the taper needs more than Charging Voltage less Taper Voltage ({taper_from}): charge higher, or lower charging_voltage"
            ),
        ),
        (
            (design / cell - 1.0).abs() > DESIGN_TOLERANCE,
            format!(
                "Design Capacity ({design}) is far from the cell's {cell}, and the first Qmax needs 90 % of it to pass: correct design_capacity"
            ),
        ),
        (
            (qmax / cell - 1.0).abs() > QMAX_TOLERANCE,
            format!(
                "Qmax starts at {qmax}, far from the cell's {cell}, so learning may take a second cycle: correct qmax_cell_0 and qmax_cell_1"
            ),
        ),
    ])
}

fn against_the_steps(settings: &Settings, plan: &Plan) -> Vec<String> {
    let (charge, discharge) = (settings.charge_threshold, settings.discharge_threshold);
    let weak = |range: std::ops::RangeInclusive<Amps>| {
        plan.currents.iter().find(move |it| range.contains(it))
    };
    let warnings = [
        weak(Amps::ZERO..=charge).map(|current| format!("A charge at {current} is not above Chg Current Threshold ({charge}): charge faster")),
        weak(-discharge..=Amps::ZERO).map(|current| format!("A discharge at {} is not above Dsg Current Threshold ({discharge}): discharge faster", current.abs())),
        (plan.temperatures.iter().find(|it| !QMAX_TEMPERATURES.contains(it))).map(|at| format!("Qmax does not update at {at}: keep the chamber between 10 and 40 °C")),
    ];
    warnings.into_iter().flatten().collect()
}
