//! The data flash's settings as physical values.

use super::flash::Flash;
use crate::units::{AmpHours, Amps, Celsius, Kelvins, Ohms, Percent, Seconds, Volts, Watts};

#[derive(Clone, Copy, Debug)]
pub struct OverTemperature {
    pub at: Celsius,
    /// Zero turns it off.
    pub delay: Seconds,
    pub recovery: Celsius,
}

#[derive(Clone, Copy, Debug)]
pub struct TemperatureRange {
    pub low: Celsius,
    pub high: Celsius,
    pub hysteresis: Kelvins,
}

#[derive(Clone, Copy, Debug)]
pub struct Threshold {
    pub set: AmpHours,
    pub clear: AmpHours,
}

/// Currents are without sign.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub ot_charge: OverTemperature,
    pub ot_discharge: OverTemperature,
    pub inhibit: TemperatureRange,
    pub suspend: TemperatureRange,
    pub soc1: Threshold,
    pub socf: Threshold,

    pub taper_current: Amps,
    /// Charging Voltage less Taper Voltage.
    pub taper_from: Volts,
    pub taper_window: Seconds,
    pub least_taper_charge: AmpHours,
    /// `None` if the taper sets FC.
    pub fc_set: Option<Percent>,
    pub fc_clear: Percent,
    pub fills_at_taper: bool,

    pub initial_standby: Amps,
    pub initial_max_load: Amps,
    pub cycle_charge: AmpHours,
    pub design_capacity: AmpHours,
    pub default_chemistry: bool,

    pub discharge_threshold: Amps,
    pub charge_threshold: Amps,
    pub quit_current: Amps,
    pub discharge_relax_time: Seconds,
    pub charge_relax_time: Seconds,
    pub quit_relax_time: Seconds,
    pub deadband: Amps,

    pub load_select: i64,
    pub constant_power: bool,
    pub terminate_voltage: Volts,
    pub user_current: Amps,
    pub user_power: Watts,
    pub reserve_without_load: bool,
    pub limits_ra_factor: bool,
    pub ra_max_delta: Ohms,
    pub selects_profile: bool,

    pub may_sleep: bool,
    pub sleep_current: Amps,
    /// Across the sense resistor.
    pub wake_threshold: Option<Volts>,
    pub counts_on_waking: bool,
    pub hibernate_current: Amps,
    pub hibernate_voltage: Volts,
    pub flash_voltage: Volts,
}

impl Settings {
    pub fn of(flash: &Flash) -> Self {
        let op_config = |bit: u8| flash.raw("op_config") >> bit & 1 == 1;
        let op_config_b = |bit: u8| flash.raw("opconfig_b") >> bit & 1 == 1;
        let current = |name| flash.typed::<Amps>(name).abs();
        let over = |at, delay, recovery| OverTemperature {
            at: flash.typed(at),
            delay: flash.typed(delay),
            recovery: flash.typed(recovery),
        };
        let range = |low, high, hysteresis| TemperatureRange {
            low: flash.typed(low),
            high: flash.typed(high),
            hysteresis: flash.typed(hysteresis),
        };
        let threshold = |set, clear| Threshold { set: flash.typed(set), clear: flash.typed(clear) };
        let wake_range = flash.raw("op_config") >> 8 & 3;
        Self {
            ot_charge: over("ot_chg", "ot_chg_time", "ot_chg_recovery"),
            ot_discharge: over("ot_dsg", "ot_dsg_time", "ot_dsg_recovery"),
            inhibit: range("chg_inhibit_temp_low", "chg_inhibit_temp_high", "temp_hys"),
            suspend: range("suspend_low_temp", "suspend_high_temp", "delta_temp"),
            soc1: threshold("soc1_set_threshold", "soc1_clear_threshold"),
            socf: threshold("socf_set_threshold", "socf_clear_threshold"),
            taper_current: current("taper_current"),
            taper_from: Volts(flash.value("charging_voltage") - flash.value("taper_voltage")),
            taper_window: flash.typed::<Seconds>("current_taper_window").max(Seconds(1.0)),
            least_taper_charge: flash.typed("min_taper_capacity"),
            fc_set: Some(flash.typed("fc_set")).filter(|at| *at >= Percent::ZERO),
            fc_clear: flash.typed("fc_clear"),
            fills_at_taper: op_config(4),
            initial_standby: current("initial_standby"),
            initial_max_load: current("initial_maxload"),
            cycle_charge: flash.typed::<AmpHours>("cc_threshold").max(LEAST_CHARGE),
            design_capacity: flash.typed::<AmpHours>("design_capacity").max(LEAST_CHARGE),
            default_chemistry: flash.raw("chem_id") == 0x0100,
            discharge_threshold: current("dsg_current_threshold"),
            charge_threshold: current("chg_current_threshold"),
            quit_current: current("quit_current"),
            discharge_relax_time: flash.typed("dsg_relax_time"),
            charge_relax_time: flash.typed("chg_relax_time"),
            quit_relax_time: flash.typed("quit_relax_time"),
            deadband: current("deadband"),
            load_select: flash.raw("load_select"),
            constant_power: flash.raw("load_mode") == 1,
            terminate_voltage: flash.typed("terminate_voltage"),
            user_current: current("user_rate_ma"),
            user_power: flash.typed::<Watts>("user_rate_mw").abs(),
            reserve_without_load: op_config(15),
            limits_ra_factor: op_config_b(7),
            ra_max_delta: flash.typed::<Ohms>("ra_max_delta").abs(),
            selects_profile: op_config(6),
            may_sleep: op_config(5),
            sleep_current: current("sleep_current"),
            wake_threshold: (wake_range > 0)
                .then(|| Volts(0.625e-3) * f64::from(1 << (wake_range + i64::from(op_config(10))))),
            counts_on_waking: op_config_b(6),
            hibernate_current: current("hibernate_i"),
            hibernate_voltage: flash.typed("hibernate_v"),
            flash_voltage: flash.typed("flash_update_ok_voltage"),
        }
    }

    /// The current that passes Min Taper Capacity in one window.
    pub fn least_taper_current(&self) -> Amps {
        self.least_taper_charge / self.taper_window
    }
}

/// Keeps an erased flash from dividing by zero.
pub const LEAST_CHARGE: AmpHours = AmpHours(0.001);
