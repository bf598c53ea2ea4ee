//! What the gauge remembers beside the CEDV core, and its registers.

use super::accumulator::Accumulator;
use super::commands::Operation;
use super::eos::{ALERTS, Eos};
use super::registers::{self as reg, NEVER, mask, word_of};
use super::rules;
use super::settings::Settings;
use crate::cedv::{self, Edv, Taper};
use crate::gauge::{Notes, Readings, Signal, Terminals};
use crate::units::{AmpHours, Amps, Celsius, Ohms, Seconds, Volts};

/// Two windows of 40 s, in each of which 0.25 mAh must flow.
pub const TAPER_TIME: Seconds = Seconds(80.0);
const LEAST_TAPER: Amps = Amps(0.0225);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Relaxation,
    Charge,
    Discharge,
}

#[derive(Clone, Copy, Debug)]
pub struct State {
    pub settings: Settings,
    pub second_profile: bool,
    pub mode: Mode,
    /// FC.
    pub full: bool,
    /// REST.
    pub rested: bool,
    pub learned: bool,
    pub average_current: Amps,
    pub accumulator: Accumulator,
    pub eos: Eos,
}

impl State {
    /// As when the power comes.
    pub fn new(settings: Settings) -> Self {
        let nothing =
            Terminals { voltage: Volts::ZERO, current: Amps::ZERO, temperature: Celsius(25.0) };
        Self {
            settings,
            second_profile: false,
            mode: Mode::Relaxation,
            full: false,
            rested: false,
            learned: false,
            average_current: Amps::ZERO,
            accumulator: Accumulator::AFTER_POWER_CYCLE,
            eos: Eos::new(settings.eos, nothing),
        }
    }

    /// Gives the CEDV core's new state, still without RC.
    pub fn reset(&mut self, settings: Settings) -> cedv::State {
        let Self { second_profile, accumulator, mut eos, .. } = *self;
        eos.reset(settings.eos);
        *self = Self { second_profile, accumulator, eos, ..Self::new(settings) };
        cedv::State::new(settings.cedv, &rules::CEDV, settings.fcc)
    }

    pub fn taper(&self) -> Taper {
        let voltage = self.eos.charging_voltage() - self.settings.taper_margin;
        Taper { least: LEAST_TAPER, current: self.settings.taper_current, voltage }
    }

    /// A charge ends. Gives the RC that this leads to.
    pub fn terminate(&mut self, core: &cedv::State, notes: &mut Notes) -> AmpHours {
        let rc = if self.settings.csync { core.fcc } else { core.rc };
        let Terminals { voltage, current, .. } = core.input;
        let message = format!(
            "The charge ends with {current} at {voltage}, and RC goes from {} to {rc}",
            core.rc
        );
        notes.finding(&rules::TAPER, message);
        if !std::mem::replace(&mut self.full, true) {
            self.accumulator.restart();
        }
        rc
    }

    /// The commands that take effect at once and for certain.
    pub fn execute(&mut self, operation: Operation, operand: Option<Ohms>) {
        let (accumulator, eos) = (&mut self.accumulator, &mut self.eos);
        match operation {
            Operation::Profile1 => self.second_profile = false,
            Operation::Profile2 => self.second_profile = true,
            Operation::AccumulateDischarge => accumulator.counts_discharge ^= true,
            Operation::AccumulateCharge => accumulator.counts_charge ^= true,
            Operation::IgnoreSelfDischarge => accumulator.ignores_leak ^= true,
            Operation::ResetAccumulation => accumulator.restart(),
            Operation::Eos => eos.enable(!eos.enabled),
            Operation::ClearWarnings => eos.safety &= ALERTS,
            Operation::InitialRcell => eos.history.initial = operand.or(eos.history.initial),
            Operation::StartLearn | Operation::AbortLearn | Operation::Reset => {}
        }
    }

    /// The host has read this register.
    pub fn clear_by_reading(&mut self, register: Signal) {
        match register {
            reg::LAST_ACCUMULATED_CHARGE => self.accumulator.last_charge = AmpHours::ZERO,
            reg::LAST_ACCUMULATED_TIME => self.accumulator.last_time = Seconds::ZERO,
            reg::EOS_LEARN_STATUS => self.eos.status &= !(mask(reg::LUCD) | mask(reg::LCTLEDGE)),
            reg::EOS_SAFETY_STATUS => self.eos.safety &= !ALERTS,
            _ => {}
        }
    }

    pub fn read(&self, core: &cedv::State, into: &mut Readings) {
        let (accumulator, eos, history) = (&self.accumulator, &self.eos, &self.eos.history);
        let empty = core.rc.milli() < 0.5;
        let battery = word_of([
            (reg::DSG, self.mode == Mode::Discharge),
            (reg::CHG, self.mode == Mode::Charge),
            (reg::TDA, core.reached(Edv::Two)),
            (reg::TCA, self.full),
            (reg::FC, self.full),
            (reg::FD, empty),
        ]);
        let operation = word_of([
            (reg::EDV2, core.reached(Edv::Two)),
            (reg::VDQ, core.vdq()),
            (reg::INITCOMP, true),
            (reg::SMTH, core.smoothing.is_some()),
            (reg::ACTHR, accumulator.passed),
        ]);
        let gauging = word_of([
            (reg::EDV0, core.reached(Edv::Zero)),
            (reg::CF, !self.learned),
            (reg::REST, self.rested),
            (reg::EDV1, core.reached(Edv::One)),
        ]);
        let manufacturing = word_of([
            (reg::ACDSG_EN, accumulator.counts_discharge),
            (reg::ACCHG_EN, accumulator.counts_charge),
            (reg::IGNORE_SD_EN, accumulator.ignores_leak),
            (reg::EOS_EN, eos.enabled),
        ]);
        let known = word_of([
            (reg::IRCOMP, history.initial.is_some()),
            (reg::IRRCOMP, history.initial_slope.is_some()),
        ]);
        let minutes = |time: Seconds| (time / Seconds::MINUTE / 5.0).floor() * 5.0;
        let to_empty = match core.input.discharging() {
            true => (core.rc / core.input.load() / Seconds::MINUTE).floor().min(NEVER - 1.0),
            false => NEVER,
        };
        for (register, value) in [
            (reg::CONTROL_STATUS, self.second_profile.into()),
            (reg::TEMPERATURE, core.input.temperature.0),
            (reg::VOLTAGE, core.input.voltage.milli().round()),
            (reg::BATTERY_STATUS, battery.into()),
            (reg::CURRENT, core.input.current.milli().round()),
            (reg::RC, core.rc.milli().round()),
            (reg::FCC, core.fcc.milli().round()),
            (reg::AVERAGE_CURRENT, self.average_current.milli().round()),
            (reg::TIME_TO_EMPTY, to_empty),
            (reg::ACCUMULATED_CHARGE, accumulator.charge.milli().round()),
            (reg::ACCUMULATED_TIME, minutes(accumulator.time.unwrap_or_default())),
            (reg::LAST_ACCUMULATED_CHARGE, accumulator.last_charge.milli().round()),
            (reg::LAST_ACCUMULATED_TIME, minutes(accumulator.last_time)),
            (reg::CYCLE_COUNT, core.cycles.into()),
            (reg::RSOC, state_of_charge(core.rc, core.fcc).round()),
            (reg::CHARGING_VOLTAGE, eos.charging_voltage().milli().round()),
            (reg::CHARGING_CURRENT, self.settings.charging_current.milli().round()),
            (reg::OPERATION_STATUS, operation.into()),
            (reg::DESIGN_CAPACITY, core.settings.design_capacity.milli().round()),
            (reg::EOS_LEARN_STATUS, eos.status.into()),
            (reg::EOS_SAFETY_STATUS, eos.safety.into()),
            (reg::EOS_STATUS, known.into()),
            (reg::GAUGING_STATUS, gauging.into()),
            (reg::MANUFACTURING_STATUS, manufacturing.into()),
            (reg::RCELL, history.rcell.unwrap_or_default().milli()),
            (reg::INITIAL_RCELL, history.initial.unwrap_or_default().milli()),
        ] {
            into.0[register.register] = Some(value);
        }
        into.0[reg::ALERT.register] = Some(self.alerts(into).iter().any(|bits| *bits != 0).into());
    }

    /// The flags in `readings` that are under each of the seven masks, in that mask's layout.
    pub fn alerts(&self, readings: &Readings) -> [u8; 7] {
        let bytes = |register| reg::word(readings, register).to_le_bytes();
        let ([battery_low, battery_high], [learn_low, learn_high]) =
            (bytes(reg::BATTERY_STATUS), bytes(reg::EOS_LEARN_STATUS));
        let [alerts, warnings] = bytes(reg::EOS_SAFETY_STATUS);
        let flags = [
            battery_low,
            battery_high,
            learn_low,
            learn_high,
            bytes(reg::EOS_STATUS)[0],
            warnings << 4 | alerts & 0x0F,
            u8::from(readings.is_set(reg::ACTHR)) << 1,
        ];
        std::array::from_fn(|n| flags[n] & self.settings.alert_masks[n])
    }
}

/// In percent.
pub fn state_of_charge(rc: AmpHours, fcc: AmpHours) -> f64 {
    if fcc > AmpHours::ZERO { rc / fcc * 100.0 } else { 0.0 }
}
