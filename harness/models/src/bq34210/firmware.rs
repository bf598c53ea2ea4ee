//! The algorithm on its own clock, with the nominal timing.

use super::commands::Operation;
use super::eos::{Fault, Phase, Trigger};
use super::registers as reg;
use super::settings::Settings;
use super::smoothing::Smoother;
use super::state::{Mode, State, TAPER_TIME, state_of_charge};
use crate::cedv::{self, Learning, Ticker};
use crate::gauge::{Config, Notes, Readings, Standalone, Terminals};
use crate::units::{Amps, Ohms, Seconds, Volts};

pub const PERIOD: Seconds = Seconds(1.0);
pub const RELAX_WINDOW: Seconds = Seconds(100.0);
const AVERAGED_OVER: Seconds = Seconds(14.5);
/// A discharge to under this state of charge clears FC, as on the bq27220.
const NO_LONGER_FULL: f64 = 95.0;

pub struct Firmware {
    pub state: State,
    pub core: cedv::Firmware,
    /// In place of the first estimate from the voltage.
    pub starts_full: bool,
    config: Config,
    /// `None` until the first conversion.
    ticker: Option<Ticker>,
    timers: Timers,
    readings: Readings,
}

#[derive(Default)]
struct Timers {
    under_quit_current: Seconds,
    tapering: Seconds,
    relaxation: Relaxation,
    smoother: Smoother,
}

/// Compares the mean voltage of one window with that of the last.
#[derive(Default)]
struct Relaxation {
    time: Seconds,
    sum: Volts,
    last_mean: Option<Volts>,
}

impl Relaxation {
    /// Gives the change, at the end of each window but the first.
    fn watch(&mut self, voltage: Volts) -> Option<Volts> {
        (self.time, self.sum) = (self.time + PERIOD, self.sum + voltage);
        if self.time < RELAX_WINDOW {
            return None;
        }
        let mean = self.sum / (self.time / PERIOD);
        let ended = std::mem::replace(self, Self { last_mean: Some(mean), ..Self::default() });
        Some((mean - ended.last_mean?).abs())
    }
}

impl Firmware {
    /// As when the power comes.
    pub fn new(config: &Config) -> Self {
        let mut state = State::new(Settings::read(config, false));
        Self {
            core: cedv::Firmware::new(state.reset(state.settings)),
            state,
            starts_full: false,
            config: config.clone(),
            ticker: None,
            timers: Timers::default(),
            readings: reg::blank(),
        }
    }

    /// Takes new parameters, as on leaving CONFIG UPDATE. Without a reset, EOS keeps its old ones.
    pub fn configure(&mut self, config: &Config, reset: bool) {
        self.config.clone_from(config);
        if reset {
            return self.reset();
        }
        let settings = Settings::read(config, self.state.second_profile);
        (self.state.settings, self.core.state.settings) = (settings, settings.cedv);
        self.refresh();
    }

    fn reset(&mut self) {
        let settings = Settings::read(&self.config, self.state.second_profile);
        let input = self.core.state.input;
        self.core = cedv::Firmware::new(self.state.reset(settings));
        self.timers = Timers::default();
        self.estimate(input);
    }

    fn estimate(&mut self, input: Terminals) {
        let core = &mut self.core.state;
        core.measure(Seconds::ZERO, input);
        core.rc = match std::mem::take(&mut self.starts_full) {
            true => core.fcc,
            false => self.state.settings.estimate(input.voltage),
        };
        self.refresh();
    }

    pub fn execute(&mut self, operation: Operation, operand: Option<Ohms>) {
        self.state.execute(operation, operand);
        let eos = &mut self.state.eos;
        match (operation, eos.phase) {
            (Operation::Reset | Operation::Profile1 | Operation::Profile2, _) => self.reset(),
            (Operation::StartLearn, Phase::Idle) if eos.enabled => self.attempt(Trigger::Command),
            (Operation::AbortLearn, phase) if phase != Phase::Idle => eos.fail(Fault::Aborted),
            _ => {}
        }
        self.refresh();
    }

    /// Brings the registers up to date, after the state was changed from outside.
    pub fn refresh(&mut self) {
        self.state.read(&self.core.state, &mut self.readings);
    }

    fn filtered(&self, input: Terminals) -> Terminals {
        let silent = input.current.abs() < self.state.settings.deadband;
        Terminals { current: if silent { Amps::ZERO } else { input.current }, ..input }
    }

    fn tick(&mut self, input: Terminals, notes: &mut Notes) {
        let leaked = self.core.state.leaked;
        self.core.tick(PERIOD, input, notes);
        let (state, core) = (&mut self.state, &mut self.core.state);
        state.learned |= matches!(core.learning, Learning::Done { .. });
        state.average_current += (input.current - state.average_current) * (PERIOD / AVERAGED_OVER);
        let accumulator = &mut state.accumulator;
        accumulator.count(PERIOD, input.current, core.leaked - leaked);
        accumulator.passed |=
            accumulator.is_past(state.settings.accumulation_limits, Default::default());
        self.timers.smoother.steer(PERIOD, &state.settings.smoothing, state.taper(), core);
        self.follow_mode(input);
        let terminated = self.detect_termination(notes);
        self.state.eos.watch(PERIOD, input);
        self.run_eos(terminated);
    }

    fn follow_mode(&mut self, input: Terminals) {
        let (state, timers, current) = (&mut self.state, &mut self.timers, input.current);
        let settings = &state.settings;
        let (flowing, relax_time) = match state.mode {
            Mode::Charge => (current, settings.charge_relax_time),
            _ => (-current, settings.discharge_relax_time),
        };
        let quit = flowing < settings.quit_current;
        timers.under_quit_current = (timers.under_quit_current + PERIOD) * f64::from(quit);
        if current > settings.eos.charge_threshold {
            state.mode = Mode::Charge;
        } else if -current > settings.eos.discharge_threshold {
            state.mode = Mode::Discharge;
        } else if quit && timers.under_quit_current >= relax_time {
            state.mode = Mode::Relaxation;
        }
        if current.abs() >= settings.quit_current {
            (state.rested, timers.relaxation) = (false, Relaxation::default());
        } else if let Some(change) = timers.relaxation.watch(input.voltage) {
            state.rested |= change < settings.relax_threshold;
        }
    }

    fn detect_termination(&mut self, notes: &mut Notes) -> bool {
        let (state, core) = (&mut self.state, &mut self.core.state);
        state.full &=
            !core.input.discharging() || state_of_charge(core.rc, core.fcc) >= NO_LONGER_FULL;
        let tapers =
            (!state.full || state.eos.phase.charges()) && state.taper().holds(core.input, 0.0);
        self.timers.tapering = (self.timers.tapering + PERIOD) * f64::from(tapers);
        let ends = self.timers.tapering >= TAPER_TIME;
        if ends {
            core.rc = state.terminate(core, notes);
        }
        ends
    }

    fn attempt(&mut self, trigger: Trigger) {
        let eos = &mut self.state.eos;
        // The retry of a command that came too soon is that command again.
        if (trigger == Trigger::Command || eos.has(reg::LDPAM)) && eos.too_soon(0.0) {
            eos.decline(reg::LDPAM);
        } else if eos.out_of_temperature(0.0) {
            eos.decline(reg::LDPAT);
        } else {
            eos.start(trigger);
            self.restart_detection();
        }
    }

    fn restart_detection(&mut self) {
        (self.state.rested, self.timers.relaxation) = (false, Relaxation::default());
        self.timers.tapering = Seconds::ZERO;
    }

    fn run_eos(&mut self, terminated: bool) {
        let eos = &mut self.state.eos;
        eos.set(reg::LDPAM, eos.has(reg::LDPAM) && eos.too_soon(0.0));
        if let Some(timer) = eos.timer.filter(|_| eos.timer_due(0.0)) {
            self.attempt(timer.trigger);
        } else if let Some(fault) = Fault::ALL.into_iter().find(|it| eos.fault_due(*it, 0.0)) {
            eos.fail(fault);
        } else if (eos.phase.charges() && terminated)
            || (eos.phase.relaxes() && self.state.rested)
            || eos.load_done(0.0)
        {
            self.end_phase();
        }
    }

    /// Goes on to the next part of the learn phase.
    pub fn end_phase(&mut self) {
        let eos = &mut self.state.eos;
        match (eos.phase, eos.estimate()) {
            (Phase::Pulse, _) => eos.end_pulse(eos.smoothed),
            // It is kept in tenths of a milliohm.
            (Phase::PostRelax, Some(rcell)) => _ = eos.store(Ohms((rcell.0 * 1e4).round() / 1e4)),
            _ => {}
        }
        eos.enter(eos.next(0.0));
        if eos.phase != Phase::Idle {
            self.restart_detection();
        }
    }
}

impl Standalone for Firmware {
    fn advance(&mut self, mut time: Seconds, terminals: Terminals, notes: &mut Notes) {
        if self.ticker.is_none() {
            self.estimate(self.filtered(terminals));
        }
        let mut ticker = self.ticker.unwrap_or(Ticker::new(PERIOD));
        let mut changed = false;
        while let Some(input) = ticker.next(&mut time, terminals) {
            self.tick(self.filtered(input), notes);
            changed = true;
        }
        self.ticker = Some(ticker);
        if changed {
            self.refresh();
        }
    }

    fn readings(&self) -> &Readings {
        &self.readings
    }
}
