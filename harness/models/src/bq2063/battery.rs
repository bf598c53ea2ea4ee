//! What the part remembers besides the CEDV algorithm's state.

use super::eeprom::{Eeprom, Key};
use super::registers::{self as reg, Scale, code, mask};
use super::rules;
use crate::cedv::{Edv, State};
use crate::gauge::{Notes, Terminals};
use crate::units::{AmpHours, Amps, Celsius, Kelvins, Percent, Seconds, Volts};

/// Of AverageCurrent's filter, recalled from later parts.
const AVERAGING: Seconds = Seconds(14.5);

pub(super) const CYCLES_PER_PERCENT: u16 = 4;

/// The words that the host writes. They keep their number when CAPACITY_MODE changes their unit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Host {
    pub capacity_alarm: u16,
    pub time_alarm: u16,
    pub mode: u16,
    pub at_rate: u16,
    /// Since BatteryMode was written.
    pub mode_age: Seconds,
}

impl Host {
    pub fn word(&self, code: u8) -> Option<u16> {
        match code {
            code::CAPACITY_ALARM => Some(self.capacity_alarm),
            code::TIME_ALARM => Some(self.time_alarm),
            code::AT_RATE => Some(self.at_rate),
            _ => None,
        }
    }

    /// Says whether the host may write this command.
    pub fn write(&mut self, code: u8, word: u16) -> bool {
        match code {
            code::MANUFACTURER_ACCESS => {}
            code::CAPACITY_ALARM => self.capacity_alarm = word,
            code::TIME_ALARM => self.time_alarm = word,
            code::AT_RATE => self.at_rate = word,
            code::BATTERY_MODE => (self.mode, self.mode_age) = (word & 0xE000, Seconds::ZERO),
            _ => return false,
        }
        true
    }

    pub(super) fn in_capacity_mode(&self) -> bool {
        self.mode & mask(reg::CAPACITY_MODE) != 0
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Battery {
    pub eeprom: Eeprom,
    pub host: Host,
    /// The whole pack's readings.
    pub input: Terminals,
    pub average: Amps,
    pub max_error: u16,
    pub fully_charged: bool,
    pub fully_discharged: bool,
    /// The taper was detected, and goes on.
    pub terminated: bool,
    pub hot: bool,
    pub overloaded: bool,
    /// Charged while RemainingCapacity was at its top.
    pub overcharge: AmpHours,
    /// Since MaxError last changed.
    pub(super) unlearned_cycles: u16,
}

impl Battery {
    /// As after a reset.
    pub(super) fn new(eeprom: Eeprom) -> (Self, State) {
        let learned = eeprom.is_set(Key::LastMeasuredDischarge);
        let fcc =
            eeprom.get(if learned { Key::LastMeasuredDischarge } else { Key::DesignCapacity });
        let state = State::new(eeprom.settings(), &rules::CEDV, fcc);
        let host = Host {
            capacity_alarm: eeprom.counts(Key::CapacityAlarm),
            time_alarm: eeprom.counts(Key::TimeAlarm),
            ..Host::default()
        };
        let battery = Self {
            eeprom,
            host,
            input: state.input,
            average: Amps::ZERO,
            max_error: 100,
            fully_charged: false,
            fully_discharged: false,
            terminated: false,
            hot: false,
            overloaded: false,
            overcharge: AmpHours::ZERO,
            unlearned_cycles: 0,
        };
        (battery, state)
    }

    pub fn scale(&self) -> Scale {
        Scale::new(self.host.mode, self.eeprom.get::<Volts>(Key::DesignVoltage))
    }

    /// Where OVER_TEMP_ALARM clears, recalled from the bq2060.
    pub(super) fn cooled(&self) -> Celsius {
        (self.eeprom.get::<Celsius>(Key::MaxTemperature) - Kelvins(5.0)).max(Celsius(43.0))
    }

    /// Whether RelativeStateOfCharge is more than `margin` under Fully Charged Clear %.
    pub(super) fn no_longer_full(&self, state: &State, margin: Percent) -> bool {
        state.rc < state.fcc * ((self.eeprom.get::<Percent>(Key::FullClear) - margin).0 / 100.0)
    }

    /// Everything that has no timing of its own, after `state` has taken the same readings.
    pub(super) fn track(&mut self, elapsed: Seconds, state: &State) {
        let Terminals { current, temperature, .. } = self.input;
        self.average += (current - self.average) * (1.0 - (-(elapsed / AVERAGING)).exp());
        self.overloaded = -self.average >= state.settings.overload
            || (self.overloaded && self.average < Amps(-0.256));
        self.hot = temperature >= self.eeprom.get(Key::MaxTemperature)
            || (self.hot && temperature > self.cooled());
        self.fully_discharged = (state.reached(Edv::Two) || state.rc < state.level(Edv::Two))
            || (self.fully_discharged && state.rc < state.fcc * 0.2);
        if state.input.charging() && state.rc >= state.fcc {
            self.overcharge += current * elapsed;
        } else if self.no_longer_full(state, Percent::ZERO) {
            self.overcharge = AmpHours::ZERO;
        }
        self.host.mode_age += elapsed;
        if self.host.mode_age >= Seconds::MINUTE {
            self.host.mode &= !mask(reg::ALARM_MODE);
        }
    }

    /// The taper is detected. Returns the new RemainingCapacity, if it changes that.
    pub(super) fn terminate(&mut self, state: &State, notes: &mut Notes) -> Option<AmpHours> {
        (self.fully_charged, self.terminated) = (true, true);
        let share = self.eeprom.get::<Percent>(Key::Termination).0 / 100.0;
        let raised = self.eeprom.is_set(Key::Csync).then(|| state.rc.max(state.fcc * share));
        let message = format!(
            "Charge complete at {}: RemainingCapacity goes from {} to {}",
            self.eeprom.taper().describe(self.input),
            state.rc,
            raised.unwrap_or(state.rc)
        );
        notes.finding(&rules::TAPER, message);
        raised
    }

    /// FullChargeCapacity was learned.
    pub(super) fn learned(&mut self, clamped: bool) {
        self.max_error = if clamped { self.max_error.min(8) } else { 2 };
        self.unlearned_cycles = 0;
    }

    pub(super) fn grow_max_error(&mut self) {
        (self.max_error, self.unlearned_cycles) = (self.max_error.min(99) + 1, 0);
    }
}
