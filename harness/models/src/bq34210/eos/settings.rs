//! What the configuration says about EOS.

use super::super::settings::Reader;
use crate::units::{Amps, Celsius, Kelvins, Ohms, Percent, Seconds, Volts};

/// A ratio, and how many learn phases in a row must pass it.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    pub ratio: f64,
    pub counts: u8,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// LSM.
    pub discharge_first: bool,
    /// LVR.
    pub restore: bool,
    /// Zero for never.
    pub auto_time: Seconds,
    pub retry_time: Seconds,
    pub minimum_time: Seconds,
    pub alert_warn_time: Seconds,
    pub charging_voltage: Volts,
    pub voltage_delta: Volts,
    pub charge_time_limit: Seconds,
    /// Without sign, as are the thresholds.
    pub load: Amps,
    pub load_band: Amps,
    pub pulse_time: Seconds,
    pub request_timeout: Seconds,
    pub coldest: Celsius,
    pub warmest: Celsius,
    pub discharge_threshold: Amps,
    pub charge_threshold: Amps,
    target: Celsius,
    /// For each kelvin above and under the target.
    coefficients: [Percent; 2],
    /// For DRD, RSD and RSDL: the alert, and the warning.
    pub levels: [[Level; 2]; 3],
}

impl Settings {
    pub fn read(config: &Reader<'_>) -> Self {
        let timer = |name, test_minutes| match config.is_on("ltest") {
            true => Seconds::MINUTE * test_minutes,
            false => config.get(name),
        };
        let level = |method: &str, counted_as: &str, kind: &str| {
            let ratio = config.get::<Percent>(&format!("{method}_{kind}_level")).0 / 100.0;
            let counts = config.number(&format!("{counted_as}_{kind}_counts")).max(1.0) as u8;
            // A ratio of 1 or less would be passed by a new cell, so it can only mean a rise.
            Level { ratio: if ratio > 1.0 { ratio } else { 1.0 + ratio }, counts }
        };
        let load: Amps = config.get("learn_discharge_current");
        Self {
            discharge_first: config.is_on("lsm"),
            restore: config.is_on("lvr"),
            auto_time: timer("auto_learn_time", 10.0),
            retry_time: timer("auto_learn_retry_time", 5.0),
            minimum_time: timer("minimum_learn_time", 10.0),
            alert_warn_time: timer("alert_warn_learn_time", 10.0),
            charging_voltage: config.get("charging_voltage"),
            voltage_delta: config.get("learn_charge_voltage_delta"),
            charge_time_limit: config.get("learn_charge_time_limit"),
            load,
            load_band: load * (config.get::<Percent>("learn_discharge_current_boundary").0 / 100.0),
            pulse_time: config.get("learn_discharge_time"),
            request_timeout: config.get("learn_request_timeout"),
            coldest: config.get("learn_min_temperature"),
            warmest: config.get("learn_max_temperature"),
            discharge_threshold: config.get("discharge_detection_threshold"),
            charge_threshold: config.get("charge_detection_threshold"),
            target: config.get("learn_target_temperature"),
            coefficients: ["high", "low"]
                .map(|side| config.get(&format!("rcell_{side}_temperature_coefficient"))),
            levels: [("drd", "drd"), ("rsd", "rsd"), ("rsdl", "rsd")].map(
                |(method, counted_as)| {
                    ["alert", "warning"].map(|kind| level(method, counted_as, kind))
                },
            ),
        }
    }

    /// What a resistance that was measured at `temperature` would be at the target.
    pub fn normalise(&self, measured: Ohms, temperature: Celsius) -> Ohms {
        let above = temperature - self.target;
        let per_kelvin = self.coefficients[usize::from(above < Kelvins::ZERO)].0 / 100.0;
        measured / (1.0 - per_kelvin * above.0).max(0.1)
    }
}
