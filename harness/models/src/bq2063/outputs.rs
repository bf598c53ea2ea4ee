//! The registers, as they follow from the state.

use super::battery::Battery;
use super::eeprom::Key;
use super::registers::{self as reg, Encoding, NEVER, mask};
use crate::cedv::{Edv, State};
use crate::gauge::{Readings, Signal};
use crate::units::{AmpHours, Amps, Celsius, Seconds};

fn minutes(charge: AmpHours, current: Amps) -> f64 {
    match current > Amps::ZERO {
        true => (charge / current / Seconds::MINUTE).floor().clamp(0.0, NEVER - 1.0),
        false => NEVER,
    }
}

fn bits<const N: usize>(flags: [(Signal, bool); N]) -> u16 {
    flags.into_iter().map(|(flag, set)| mask(flag) * u16::from(set)).sum()
}

impl Battery {
    pub(super) fn overcharged(&self, state: &State) -> bool {
        state.input.charging() && self.overcharge > self.eeprom.get(Key::MaximumOvercharge)
    }

    fn charging_current(&self, state: &State) -> Amps {
        let temperature = self.input.temperature;
        let cold = temperature < self.eeprom.get(Key::PrechargeTemperature);
        if self.terminated || self.hot || self.overcharged(state) || temperature < Celsius::ZERO {
            Amps::ZERO
        } else if self.fully_charged {
            self.eeprom.get(Key::MaintenanceCurrent)
        } else if cold || state.input.voltage < state.threshold(Edv::Zero) {
            self.eeprom.get(Key::PrechargeCurrent)
        } else {
            self.eeprom.get(Key::FastCurrent)
        }
    }

    pub(super) fn read(&self, state: &State, into: &mut Readings) {
        let (host, eeprom) = (&self.host, &self.eeprom);
        let [rc, fcc] = [state.rc, state.fcc].map(|it| AmpHours::from_milli(it.milli().round()));
        let [current, average] =
            [self.input.current, self.average].map(|it| Amps::from_milli(it.milli().round()));
        let design = state.settings.design_capacity;
        let percent =
            |whole: AmpHours| (rc.milli() * 100.0 / whole.milli().max(1.0) + 1e-9).floor();
        let alarm = Encoding::Capacity.decode(host.capacity_alarm, self.scale());
        let at_rate = Amps::from_milli(Encoding::Rate.decode(host.at_rate, self.scale()));
        let empty = state.input.voltage <= state.threshold(Edv::Zero);
        let can_give = !empty && rc >= (state.input.load() - at_rate) * Seconds(10.0);

        let status = bits([
            (reg::OVER_CHARGED_ALARM, self.overcharged(state)),
            (reg::TERMINATE_CHARGE_ALARM, self.terminated || self.hot || self.overcharged(state)),
            (reg::OVER_TEMP_ALARM, self.hot),
            (reg::TERMINATE_DISCHARGE_ALARM, empty || self.overloaded),
            (reg::REMAINING_CAPACITY_ALARM, rc.milli().round() < alarm),
            (reg::REMAINING_TIME_ALARM, minutes(rc, -average) < host.time_alarm.into()),
            (reg::INITIALIZED, true),
            (reg::DISCHARGING, !state.input.charging()),
            (reg::FULLY_CHARGED, self.fully_charged),
            (reg::FULLY_DISCHARGED, self.fully_discharged),
        ]);
        let pack = bits([
            (reg::EDV2, state.reached(Edv::Two)),
            (reg::VDQ, state.vdq()),
            (reg::CVOV, self.hot),
            (reg::CVUV, self.overloaded),
        ]);
        let values = [
            (
                reg::BATTERY_MODE,
                (host.mode | bits([(reg::CONDITION_FLAG, self.max_error >= 8)])).into(),
            ),
            (reg::BATTERY_STATUS, status.into()),
            (reg::PACK_STATUS, (eeprom.pack_configuration() << 8 | pack).into()),
            (reg::VOLTAGE, self.input.voltage.milli()),
            (reg::CURRENT, current.milli()),
            (reg::AVERAGE_CURRENT, average.milli()),
            (reg::RM, rc.milli()),
            (reg::FCC, fcc.milli()),
            (reg::DESIGN_CAPACITY, design.milli()),
            (reg::RSOC, percent(fcc).min(100.0)),
            (reg::ASOC, percent(design)),
            (reg::MAX_ERROR, self.max_error.into()),
            (reg::CYCLE_COUNT, state.cycles.into()),
            (reg::RUN_TIME_TO_EMPTY, minutes(rc, -current)),
            (reg::AVERAGE_TIME_TO_EMPTY, minutes(rc, -average)),
            (reg::AVERAGE_TIME_TO_FULL, minutes(fcc - rc, average)),
            (reg::CHARGING_CURRENT, self.charging_current(state).milli()),
            (reg::CHARGING_VOLTAGE, eeprom.counts(Key::ChargingVoltage).into()),
            (reg::CAPACITY_ALARM, alarm),
            (reg::TIME_ALARM, host.time_alarm.into()),
            (reg::AT_RATE, at_rate.milli()),
            (reg::AT_RATE_TIME_TO_FULL, minutes(fcc - rc, at_rate)),
            (reg::AT_RATE_TIME_TO_EMPTY, minutes(rc, -at_rate)),
            (reg::AT_RATE_OK, (at_rate >= Amps::ZERO || can_give).into()),
            (reg::PENDING_EDV, state.threshold(state.pending().unwrap_or(Edv::Zero)).milli()),
        ];
        // The model's cells are all alike.
        let cell = self.input.voltage.milli() / f64::from(eeprom.cells());
        let cells =
            (0..).zip(reg::CELLS).map(|(at, it)| (it, cell * f64::from(at < eeprom.cells())));
        for (signal, value) in values.into_iter().chain(cells) {
            into.0[signal.register] = Some(value.round());
        }
        into.0[reg::TEMPERATURE.register] = Some(self.input.temperature.0);
    }
}
