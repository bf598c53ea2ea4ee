//! When each event of a learn phase is due.
//!
//! A `leniency` of 0 is the gauge's own view. Samples show less, so 1 asks whether the event may
//! have come, and -1 whether it must have.

use super::{Eos, Fault, Phase};
use crate::units::{Amps, Kelvins, Seconds, Volts};

/// Of the gauge's oscillator, as for the bq27220.
pub const CLOCK_ERROR: f64 = 0.025;
const CURRENT_SLACK: Amps = Amps(0.003);
const VOLTAGE_SLACK: Volts = Volts(0.002);
const TEMPERATURE_SLACK: Kelvins = Kelvins(0.2);

impl Eos {
    /// Whether `time` has reached `limit`.
    pub fn reached(&self, time: Seconds, limit: Seconds, leniency: f64) -> bool {
        time + (limit * CLOCK_ERROR + self.time_slack) * leniency >= limit
    }

    pub fn load_in_band(&self, leniency: f64) -> bool {
        let off = (self.input.current + self.settings.load).abs();
        off <= self.settings.load_band + CURRENT_SLACK * leniency
    }

    pub fn discharging(&self, leniency: f64) -> bool {
        -self.input.current + CURRENT_SLACK * leniency > self.settings.discharge_threshold
    }

    pub fn charging(&self, leniency: f64) -> bool {
        self.input.current + CURRENT_SLACK * leniency > self.settings.charge_threshold
    }

    pub fn out_of_temperature(&self, leniency: f64) -> bool {
        let (temperature, slack) = (self.input.temperature, TEMPERATURE_SLACK * leniency);
        temperature - slack < self.settings.coldest || temperature + slack > self.settings.warmest
    }

    /// Whether Minimum Learn Time has yet to pass since the last pulse.
    pub fn too_soon(&self, leniency: f64) -> bool {
        let minimum = self.settings.minimum_time;
        self.pulse_ended.is_some_and(|end| !self.reached(self.now - end, minimum, -leniency))
    }

    pub fn above_charging_voltage(&self, leniency: f64) -> bool {
        self.input.voltage + VOLTAGE_SLACK * leniency > self.settings.charging_voltage
    }

    pub fn timer_due(&self, leniency: f64) -> bool {
        self.timer.is_some_and(|timer| self.reached(self.now - self.began, timer.length, leniency))
    }

    pub fn fault_due(&self, fault: Fault, leniency: f64) -> bool {
        let (phase, time, settings) = (self.phase, self.now - self.began, &self.settings);
        // What went before, a charge or the pulse, may still be flowing.
        let settled = self.progress.settled || leniency > 0.0;
        let loaded = self.progress.loaded.is_some();
        match fault {
            Fault::ChargeTimeout => {
                phase.charges() && self.reached(time, settings.charge_time_limit, leniency)
            }
            Fault::UnexpectedCurrent => {
                let (out, into) = (self.discharging(leniency), self.charging(leniency));
                match phase {
                    Phase::Charge | Phase::Recharge => out,
                    Phase::PreRelax => out || (into && (settled || settings.discharge_first)),
                    Phase::PostRelax => into || (out && settled),
                    _ => false,
                }
            }
            Fault::Current => phase.draws() && loaded && !self.load_in_band(-leniency),
            Fault::Temperature => phase.draws() && self.out_of_temperature(leniency),
            Fault::LateHost => {
                let waiting = match phase {
                    Phase::PostRelax => !self.progress.settled,
                    _ => phase.draws() && !loaded,
                };
                waiting && self.reached(time, settings.request_timeout, leniency)
            }
            Fault::Aborted => false,
        }
    }

    /// For the phases that end by EOS's own measure.
    pub fn load_done(&self, leniency: f64) -> bool {
        let Some(since) = self.progress.loaded else { return false };
        match self.phase {
            Phase::Pulse => self.reached(self.now - since, self.settings.pulse_time, leniency),
            Phase::Drain => !self.above_charging_voltage(-leniency),
            _ => false,
        }
    }
}
