//! A configuration in physical units, for one of its two profiles.

use super::parameters::RELAX_THRESHOLD;
use super::{eos, memory, smoothing};
use crate::cedv::{self, Coefficients, Thresholds};
use crate::gauge::Config;
use crate::units::{AmpHours, Amps, Percent, Seconds, Typed, Volts};

pub struct Reader<'a> {
    config: &'a Config,
    second_profile: bool,
}

impl Reader<'_> {
    /// In the base unit. The profile's own value, where profiles have one.
    pub fn number(&self, name: &str) -> f64 {
        let own =
            self.second_profile.then(|| memory::get(self.config, &format!("profile_2_{name}")));
        let value = own.flatten().or_else(|| memory::get(self.config, name));
        value.expect("the model reads only parameters of its table").value
    }

    pub fn get<T: Typed>(&self, name: &str) -> T {
        T::from_base(self.number(name))
    }

    pub fn is_on(&self, name: &str) -> bool {
        self.number(name) != 0.0
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub cedv: cedv::Settings,
    pub eos: eos::Settings,
    pub smoothing: smoothing::Settings,
    /// After a reset.
    pub fcc: AmpHours,
    pub deadband: Amps,
    pub quit_current: Amps,
    pub discharge_relax_time: Seconds,
    pub charge_relax_time: Seconds,
    pub relax_threshold: Volts,
    pub charging_current: Amps,
    pub taper_current: Amps,
    /// Under ChargingVoltage.
    pub taper_margin: Volts,
    pub csync: bool,
    /// Charged and discharged, each without sign.
    pub accumulation_limits: [AmpHours; 2],
    pub alert_masks: [u8; 7],
    /// At each 10 % of depth.
    rest_voltages: [Volts; 11],
    initial_share: f64,
}

impl Settings {
    pub fn read(config: &Config, second_profile: bool) -> Self {
        let config = Reader { config, second_profile };
        Self {
            cedv: read_cedv(&config),
            eos: eos::Settings::read(&config),
            smoothing: smoothing::Settings::read(&config),
            fcc: config.get("full_charge_capacity"),
            deadband: config.get("deadband"),
            quit_current: config.get("quit_current"),
            discharge_relax_time: config.get("discharge_relax_time"),
            charge_relax_time: config.get("charge_relax_time"),
            relax_threshold: config.get(RELAX_THRESHOLD),
            charging_current: config.get("charging_current"),
            taper_current: config.get("taper_current"),
            taper_margin: config.get("charge_termination_voltage"),
            csync: config.is_on("csync"),
            accumulation_limits: ["positive", "negative"]
                .map(|sign| config.get(&format!("accum_charge_{sign}_threshold"))),
            alert_masks: std::array::from_fn(|n| config.number(&format!("alert_{n}_config")) as u8),
            rest_voltages: std::array::from_fn(|n| config.get(&format!("voltage_{}_dod", n * 10))),
            initial_share: config.number("remcap_init_percent") / 100.0,
        }
    }

    /// RC after a reset.
    pub fn estimate(&self, voltage: Volts) -> AmpHours {
        let tenths = self.rest_voltages.windows(2).map(|pair| match voltage {
            _ if voltage >= pair[0] => 1.0,
            _ if voltage <= pair[1] => 0.0,
            _ => (voltage - pair[1]) / (pair[0] - pair[1]),
        });
        self.fcc * (tenths.sum::<f64>() / 10.0 * self.initial_share).min(1.0)
    }
}

fn read_cedv(config: &Reader<'_>) -> cedv::Settings {
    let fixed: [Volts; 3] = std::array::from_fn(|n| config.get(&format!("fixed_edv{n}")));
    let compensated = Thresholds::Compensated {
        coefficients: Coefficients {
            emf: config.get::<Volts>("emf").milli().round() as u16,
            c0: config.number("c0") as u16,
            c1: config.number("c1") as u8,
            r0: config.number("r0") as u16,
            r1: config.number("r1") as u16,
            t0: config.number("t0") as u16,
            tc: config.number("tc") as u8,
        },
        age_factor: config.number("age_factor") as u8,
        fixed_edv0: config.is_on("fixed_edv0_en").then_some(fixed[0]),
    };
    let cycle_of = if config.is_on("cct") { "full_charge_capacity" } else { "design_capacity" };
    cedv::Settings {
        design_capacity: config.get("design_capacity"),
        thresholds: if config.is_on("edv_cmp") { compensated } else { Thresholds::Fixed(fixed) },
        hold: std::array::from_fn(|n| config.get(&format!("edv{n}_hold_time"))),
        rise_limit: None,
        battery_low: config.get("battery_low"),
        edv1_level: Percent(3.0),
        near_full: config.get("near_full"),
        discharge_threshold: config.get("discharge_detection_threshold"),
        low_temperature: config.get("learning_low_temp"),
        overload: config.get("overload_current"),
        fcc_limit: config.is_on("fcc_limit"),
        independent_charger: config.is_on("sc"),
        charge_efficiency: Percent(100.0),
        self_discharge: config.get("self_discharge_rate"),
        electronics_load: config.get("electronics_load"),
        cycle_threshold: config.get::<AmpHours>(cycle_of)
            * (config.number("cycle_count_percentage") / 100.0),
    }
}
