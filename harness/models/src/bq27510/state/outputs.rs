//! The registers, as they follow from the state.

use super::capacity::Load;
use super::{Access, Alarm, Mode, State};
use crate::bq27510::registers::{self as reg, NEVER};
use crate::gauge::{Readings, Signal};
use crate::units::{AmpHours, Amps, Seconds, Watts};

/// TimeToFull over the time at the present current, for the taper. Assumed.
const TAPER_ALLOWANCE: f64 = 1.5;

fn word(flags: impl IntoIterator<Item = (Signal, bool)>) -> f64 {
    let set = flags.into_iter().filter(|(_, set)| *set).filter_map(|(flag, _)| flag.bit);
    set.map(|bit| f64::from(1 << bit)).sum()
}

fn minutes(charge: AmpHours, current: Amps) -> f64 {
    match current > Amps::ZERO {
        true => (charge.max(AmpHours::ZERO) / current / Seconds::MINUTE).round().min(NEVER - 1.0),
        false => NEVER,
    }
}

impl State {
    pub fn read(&self, into: &mut Readings) {
        let (input, capacity, control) = (self.input, &self.capacity, &self.control);
        let (remaining, load) = (self.remaining(), -input.current);
        let nominal = capacity.nominal_remaining.min(capacity.nominal_full).max(AmpHours::ZERO);
        let if_loaded = |current| if load > Amps::ZERO { current } else { Amps::ZERO };
        let at_rate = match -control.at_rate {
            rate if rate > Amps::ZERO => minutes(self.run_down(Load::Current(rate)).0, rate),
            _ => NEVER,
        };
        let power: Watts = input.voltage * input.current;
        let at_power = minutes(remaining, -power / capacity.mean_voltage);
        let values = [
            self.status_word(),
            control.at_rate.milli().round(),
            at_rate,
            input.temperature.0,
            input.voltage.milli().round(),
            self.flags_word(),
            nominal.milli().round(),
            capacity.nominal_full.milli().round(),
            remaining.milli().round(),
            capacity.full.milli().round(),
            input.current.milli().round(),
            if self.settings.constant_power { at_power } else { minutes(remaining, load) },
            minutes((capacity.full - remaining) * TAPER_ALLOWANCE, input.current),
            -self.standby.milli().round(),
            minutes(nominal, if_loaded(self.standby)),
            -self.max_load.milli().round(),
            minutes(capacity.at_max_load, if_loaded(self.max_load)),
            (remaining.milli() * capacity.mean_voltage.0).round(),
            power.milli().round(),
            at_power,
            self.pack.cycles.into(),
            self.state_of_charge().0,
            self.pack.qmax.milli().round(),
            self.pack.status.into(),
        ];
        into.0.iter_mut().zip(values).for_each(|(slot, value)| *slot = Some(value));
    }

    fn status_word(&self) -> f64 {
        let control = &self.control;
        word([
            (reg::FAS, control.access != Access::Full),
            (reg::SS, control.access == Access::Sealed),
            (reg::HIBERNATE, control.may_hibernate),
            (reg::SNOOZE, control.snooze),
            (reg::SLEEP, control.asleep),
            (reg::LDMD, self.settings.constant_power),
            (reg::RUP_DIS, control.ra_disabled),
            (reg::VOK, control.voltage_ok),
            (reg::QEN, control.enabled),
        ])
    }

    fn flags_word(&self) -> f64 {
        let others = [
            (reg::CHG, !self.taper.terminated),
            (reg::OCV_GD, true),
            (reg::WAIT_ID, self.control.awaits_profile && self.settings.selects_profile),
            (reg::BAT_DET, true),
            (reg::DSG, self.modes.mode != Mode::Charge),
        ];
        word(Alarm::ALL.map(Alarm::flag).into_iter().zip(self.alarms).chain(others))
    }
}
