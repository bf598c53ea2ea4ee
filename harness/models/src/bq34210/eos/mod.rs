//! End-of-service determination: the learn phase, and what each of its events does.

mod conditions;
mod decision;
pub mod fit;
mod phase;
mod settings;

pub use conditions::CLOCK_ERROR;
pub use decision::{ALERTS, FLAGS, History, Tally};
pub use phase::{Fault, PHASE_BITS, Phase, Timer, Trigger};
pub use settings::Settings;

use super::registers::{self as reg, mask};
use crate::gauge::{Signal, Terminals};
use crate::units::{AmpHours, Amps, Celsius, Ohms, Seconds, Volts};

/// The voltage is smoothed over this time before Rcell is worked out from it.
const VOLTAGE_FILTER: Seconds = Seconds(8.0);

/// What has happened in the present phase.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// When the load came into its band.
    pub loaded: Option<Seconds>,
    /// Whether the current of the phase before has stopped.
    pub settled: bool,
    time: Seconds,
    charge: AmpHours,
    degree_seconds: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Pulse {
    pub end_voltage: Volts,
    /// The means over it.
    pub load: Amps,
    pub temperature: Celsius,
}

#[derive(Clone, Copy, Debug)]
pub struct Eos {
    pub settings: Settings,
    pub enabled: bool,
    pub input: Terminals,
    pub now: Seconds,
    /// How much later than the gauge an observer may see things.
    pub time_slack: Seconds,
    pub phase: Phase,
    /// When the phase began, or the wait for the timer.
    pub began: Seconds,
    pub progress: Progress,
    pub timer: Option<Timer>,
    pub pulse: Option<Pulse>,
    pub pulse_ended: Option<Seconds>,
    pub smoothed: Volts,
    pub history: History,
    pub tally: Tally,
    /// EOSLearnStatus and EOSSafetyStatus.
    pub status: u16,
    pub safety: u16,
}

impl Eos {
    pub fn new(settings: Settings, input: Terminals) -> Self {
        Self {
            settings,
            enabled: false,
            input,
            now: Seconds::ZERO,
            time_slack: Seconds::ZERO,
            phase: Phase::Idle,
            began: Seconds::ZERO,
            progress: Progress::default(),
            timer: None,
            pulse: None,
            pulse_ended: None,
            smoothed: input.voltage,
            history: History::default(),
            tally: Tally::default(),
            status: 0,
            safety: 0,
        }
    }

    /// A reset keeps what was learned, but not when.
    pub fn reset(&mut self, settings: Settings) {
        let Self { enabled, now, mut history, .. } = *self;
        history.lose_clock();
        *self = Self { now, history, ..Self::new(settings, self.input) };
        self.enable(enabled);
    }

    pub fn enable(&mut self, enabled: bool) {
        (self.enabled, self.status) = (enabled, 0);
        self.wait(Trigger::Periodic);
    }

    pub fn has(&self, flag: Signal) -> bool {
        self.status & mask(flag) != 0
    }

    pub fn set(&mut self, flag: Signal, set: bool) {
        self.status = self.status & !mask(flag) | (mask(flag) * u16::from(set));
    }

    pub fn charging_voltage(&self) -> Volts {
        let raised = self.phase == Phase::Charge;
        self.settings.charging_voltage + self.settings.voltage_delta * f64::from(raised)
    }

    /// Lets time pass, and decides nothing.
    pub fn watch(&mut self, elapsed: Seconds, input: Terminals) {
        (self.now, self.input) = (self.now + elapsed, input);
        self.smoothed += (input.voltage - self.smoothed) * (elapsed / VOLTAGE_FILTER).min(1.0);
        self.progress.settled |= !self.charging(0.0) && !self.discharging(0.0);
        if self.phase.draws() && self.load_in_band(0.0) {
            let progress = &mut self.progress;
            progress.loaded.get_or_insert(self.now);
            progress.time += elapsed;
            progress.charge -= input.current * elapsed;
            progress.degree_seconds += input.temperature.0 * elapsed.0;
        }
    }

    /// Ends whatever ran, and sets the timer for the next attempt.
    fn wait(&mut self, wanted: Trigger) {
        let settings = &self.settings;
        // Alert-Warn Learn Time goes before the others, and Minimum Learn Time before that.
        let (trigger, length) = match wanted {
            _ if self.tally.any() => {
                (Trigger::AlertWarn, settings.alert_warn_time.max(settings.minimum_time))
            }
            Trigger::Retry => (wanted, settings.retry_time),
            _ => (wanted, settings.auto_time),
        };
        let never = !self.enabled || (trigger == Trigger::Periodic && length == Seconds::ZERO);
        self.timer = (!never).then_some(Timer { trigger, length });
        (self.phase, self.began, self.progress) = (Phase::Idle, self.now, Progress::default());
    }

    pub fn start(&mut self, trigger: Trigger) {
        let commanded =
            trigger == Trigger::Command || (trigger == Trigger::Retry && self.has(reg::LCMD));
        self.status &= mask(reg::LDPAI) | mask(reg::LDPAT) | mask(reg::LDPAM) | mask(reg::LUCD);
        self.set(if commanded { reg::LCMD } else { reg::LPER }, true);
        self.safety &= !ALERTS;
        (self.timer, self.pulse) = (None, None);
        self.enter(if self.settings.discharge_first { Phase::PreRelax } else { Phase::Charge });
    }

    /// An attempt that conditions do not permit. `flag` is LDPAM or LDPAT.
    pub fn decline(&mut self, flag: Signal) {
        self.set(flag, true);
        if flag == reg::LDPAT {
            self.status = self.status & !(PHASE_BITS | mask(reg::LDONE)) | mask(reg::LFAULT);
        }
        self.wait(Trigger::Retry);
    }

    pub fn enter(&mut self, phase: Phase) {
        if phase.draws() != self.phase.draws() {
            self.set(reg::LCTLEDGE, true);
        }
        if phase == Phase::Pulse {
            self.status &= !(mask(reg::LDPAI) | mask(reg::LDPAT));
        }
        self.status = self.status & !PHASE_BITS | phase.bits();
        (self.phase, self.began, self.progress) = (phase, self.now, Progress::default());
        if phase == Phase::Idle {
            self.status = self.status & !(mask(reg::LPER) | mask(reg::LCMD)) | mask(reg::LDONE);
            self.wait(Trigger::Periodic);
        }
    }

    /// What follows the present phase.
    pub fn next(&self, leniency: f64) -> Phase {
        let settings = &self.settings;
        match self.phase {
            Phase::Charge => Phase::PreRelax,
            Phase::PreRelax => Phase::Pulse,
            Phase::Pulse => Phase::PostRelax,
            Phase::PostRelax if settings.restore && settings.discharge_first => Phase::Recharge,
            Phase::PostRelax if settings.restore && self.above_charging_voltage(leniency) => {
                Phase::Drain
            }
            _ => Phase::Idle,
        }
    }

    pub fn end_pulse(&mut self, end_voltage: Volts) {
        let Progress { time, charge, degree_seconds, .. } = self.progress;
        self.pulse_ended = Some(self.now);
        self.pulse = (charge > AmpHours::ZERO).then(|| Pulse {
            end_voltage,
            load: charge / time,
            temperature: Celsius(degree_seconds / time.0),
        });
    }

    /// The recovery since the end of the pulse, over its load, at the target temperature.
    pub fn estimate(&self) -> Option<Ohms> {
        let pulse = self.pulse?;
        let measured = (self.smoothed - pulse.end_voltage) / pulse.load;
        Some(self.settings.normalise(measured, pulse.temperature).max(Ohms::ZERO))
    }

    /// Stores a new Rcell, and raises what it leads to. Gives each method's ratio.
    pub fn store(&mut self, rcell: Ohms) -> [Option<f64>; 3] {
        let ratios = self.history.push(self.now, rcell);
        self.safety |= self.tally.push(ratios, &self.settings.levels);
        self.set(reg::LRES, true);
        ratios
    }

    /// The phase's own bit stays, so that the host can see where it happened.
    pub fn fail(&mut self, fault: Fault) {
        self.status |= mask(reg::LFAULT) | mask(fault.flag());
        if self.phase.draws() {
            self.set(reg::LCTLEDGE, true);
        }
        self.wait(Trigger::Retry);
    }
}
