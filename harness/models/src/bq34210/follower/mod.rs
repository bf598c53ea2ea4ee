//! The model beside a gauge: it counts from the gauge's own readings, and takes the gauge's timing
//! for each event that comes inside its window.

mod accumulation;
mod charge;
mod decisions;
mod discharge;
mod learn;
mod relaxation;
mod schedule;

use super::commands::Operation;
use super::eos::{CLOCK_ERROR, Phase};
use super::firmware::PERIOD;
use super::registers::{self as reg};
use super::rules;
use super::settings::Settings;
use super::state::{Mode, State, state_of_charge};
use crate::cedv::{self, Signals, Tolerances};
use crate::gauge::{
    self, Command, Config, Counter, Note, Notes, Readings, Rule, Signal, Terminals,
};
use crate::units::{AmpHours, Amps, Quantity, Seconds, Volts};

static SIGNALS: Signals = Signals {
    rc: reg::RC,
    fcc: reg::FCC,
    cycles: reg::CYCLE_COUNT,
    vdq: reg::VDQ,
    edv: [Some(reg::EDV0), Some(reg::EDV1), Some(reg::EDV2)],
};

static TOLERANCES: Tolerances = Tolerances {
    counter: Counter { clock_error: CLOCK_ERROR, resolution: Amps(0.001), period: PERIOD },
    // The manual says that charge is compensated for temperature, and not how.
    charge_error: 0.02,
    leak_step: 0.0,
    threshold_error: 0.002,
};

/// How long a gauge has to show what a command or an event led to.
const REACTION: Seconds = Seconds(8.0);

pub struct Follower {
    config: Config,
    state: State,
    core: cedv::Follower,
    now: Seconds,
    /// The gauge has started anew since the last sample.
    restart: Option<Restart>,
    /// At the last sample. It outlasts a restart.
    last_voltage: Option<Volts>,
    charge: charge::Watch,
    discharge: discharge::Watch,
    accumulation: accumulation::Watch,
    learn: learn::Watch,
    alerts: [u8; 7],
    readings: Readings,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Restart {
    Reset,
    /// No source says how much of a reset that is.
    Profile,
}

/// The gauge did what `rule` does not allow.
fn diverge(
    notes: &mut Notes,
    rule: &'static Rule,
    signal: Signal,
    values: [f64; 2],
    detail: String,
) {
    let [gauge, model] = values;
    notes.events.push(Note::Diverged { rule, signal, gauge, model, detail });
}

/// The gauge's flag is `set`, and should not be so.
fn wrong_flag(notes: &mut Notes, rule: &'static Rule, flag: Signal, set: bool, detail: String) {
    diverge(notes, rule, flag, [set.into(), (!set).into()], detail);
}

fn charge_of(gauge: &Readings, signal: Signal) -> AmpHours {
    AmpHours::from_milli(gauge.get(signal).unwrap_or_default())
}

impl Follower {
    pub fn new(config: &Config) -> Self {
        let mut state = State::new(Settings::read(config, false));
        Self {
            config: config.clone(),
            core: cedv::Follower::new(state.reset(state.settings), &SIGNALS, &TOLERANCES),
            state,
            now: Seconds::ZERO,
            restart: None,
            last_voltage: None,
            charge: Default::default(),
            discharge: Default::default(),
            accumulation: Default::default(),
            learn: Default::default(),
            alerts: [0; 7],
            readings: reg::blank(),
        }
    }

    fn input(&self, gauge: &Readings) -> Terminals {
        reg::measured(gauge).or(self.core.state.input)
    }

    fn reset(&mut self, restart: Restart) {
        let settings = Settings::read(&self.config, self.state.second_profile);
        self.core.state = self.state.reset(settings);
        self.learn.restarted(true);
        self.restart = Some(restart);
    }

    /// Takes all but the learn phase from the gauge.
    fn take_state(&mut self, at: Seconds, gauge: &Readings) {
        let input = self.input(gauge);
        (self.now, self.state.eos.now, self.state.eos.input) = (at, at, input);
        (self.state.eos.smoothed, self.last_voltage) = (input.voltage, Some(input.voltage));
        self.core.align(input, gauge);
        for signal in [
            reg::ACDSG_EN,
            reg::ACCHG_EN,
            reg::IGNORE_SD_EN,
            reg::EOS_EN,
            reg::ACCUMULATED_CHARGE,
            reg::ACCUMULATED_TIME,
            reg::ACTHR,
        ] {
            gauge::Follower::adopt(self, signal, gauge);
        }
        self.copy_flags(gauge);
        (self.charge, self.discharge) = (charge::Watch::unknown(), discharge::Watch::unknown());
    }

    /// The flags that were judged as events, and those that no rule covers.
    fn copy_flags(&mut self, gauge: &Readings) {
        let state = &mut self.state;
        state.mode = match (gauge.is_set(reg::DSG), gauge.is_set(reg::CHG)) {
            (true, _) => Mode::Discharge,
            (_, true) => Mode::Charge,
            _ => Mode::Relaxation,
        };
        (state.full, state.rested) = (gauge.is_set(reg::FC), gauge.is_set(reg::REST));
        state.learned = !gauge.is_set(reg::CF);
        state.average_current =
            Amps::from_milli(gauge.get(reg::AVERAGE_CURRENT).unwrap_or_default());
    }

    fn judge_reset(&self, gauge: &Readings, notes: &mut Notes) {
        let (settings, input) = (&self.state.settings, self.input(gauge));
        let estimate = settings.estimate(input.voltage);
        let message = format!("After the reset, {} stands for {estimate}", input.voltage);
        notes.finding(&rules::INITIAL_ESTIMATE, message);
        // The gauge took its voltage between two samples, and a load may have ended there too.
        let earlier = self.last_voltage.map_or(estimate, |voltage| settings.estimate(voltage));
        for (rule, signal, value, other, band) in [
            (&rules::RESET, reg::FCC, settings.fcc, settings.fcc, AmpHours::from_milli(0.5)),
            (&rules::INITIAL_ESTIMATE, reg::RC, estimate, earlier, settings.fcc * 0.05),
        ] {
            let shown = charge_of(gauge, signal);
            if value.min(other) - band <= shown && shown <= value.max(other) + band {
                notes.conformed(rule);
            } else {
                let detail = format!("after a reset at {}", input.voltage);
                diverge(notes, rule, signal, [shown.milli(), value.milli()], detail);
            }
        }
    }

    fn expect(&self, gauge: &Readings, notes: &mut Notes) {
        self.core.expect(notes);
        let share = state_of_charge(charge_of(gauge, reg::RC), charge_of(gauge, reg::FCC));
        notes.expect(reg::RSOC, share, 1.1, &rules::STATE_OF_CHARGE);
        let raised = self.state.eos.phase == Phase::Charge;
        let voltage_rule = if raised { &rules::EOS_CHARGE } else { &rules::CHARGING_REQUEST };
        for (signal, rule) in [
            (reg::BATT_ID0, &rules::PROFILE),
            (reg::DESIGN_CAPACITY, &rules::PROFILE),
            (reg::CHARGING_VOLTAGE, voltage_rule),
            (reg::CHARGING_CURRENT, &rules::CHARGING_REQUEST),
            (reg::ACDSG_EN, &rules::TOGGLES),
            (reg::ACCHG_EN, &rules::TOGGLES),
            (reg::IGNORE_SD_EN, &rules::TOGGLES),
            (reg::EOS_EN, &rules::TOGGLES),
        ] {
            notes.expect(signal, self.readings.get(signal).unwrap_or_default(), 0.0, rule);
        }
    }

    fn report_alerts(&mut self, gauge: &Readings, notes: &mut Notes) {
        let alerts = self.state.alerts(gauge);
        for (number, (now, before)) in alerts.into_iter().zip(self.alerts).enumerate() {
            if now & !before != 0 {
                let message =
                    format!("ALERT is due: bits {:#04x} of Alert_{number} Config", now & !before);
                notes.finding(&rules::ALERT, message);
            }
        }
        self.alerts = alerts;
    }
}

impl gauge::Follower for Follower {
    fn align(&mut self, at: Seconds, gauge: &Readings) {
        self.state.second_profile = gauge.is_set(reg::BATT_ID0);
        self.reset(Restart::Reset);
        self.restart = None;
        self.take_state(at, gauge);
        self.learn.align(&mut self.state.eos, gauge);
        self.state.read(&self.core.state, &mut self.readings);
    }

    fn adopt(&mut self, signal: Signal, gauge: &Readings) {
        let Some(value) = gauge.get(signal) else { return };
        let (accumulator, eos, set) =
            (&mut self.state.accumulator, &mut self.state.eos, value != 0.0);
        match signal {
            reg::BATT_ID0 => {
                self.state.second_profile = set;
                self.reset(Restart::Profile);
            }
            reg::ACDSG_EN => accumulator.counts_discharge = set,
            reg::ACCHG_EN => accumulator.counts_charge = set,
            reg::IGNORE_SD_EN => accumulator.ignores_leak = set,
            reg::ACTHR => accumulator.passed = set,
            reg::ACCUMULATED_CHARGE | reg::ACCUMULATED_TIME => {
                self.accumulation.adopt(accumulator, gauge);
            }
            reg::EOS_EN if set != eos.enabled => {
                eos.enable(set);
                self.learn.restarted(false);
            }
            _ if signal.register == reg::EOS_LEARN_STATUS.register => eos.set(signal, set),
            _ => self.core.adopt(signal, gauge),
        }
    }

    fn observe(&mut self, at: Seconds, gauge: &Readings, notes: &mut Notes) {
        if let Some(restart) = self.restart.take() {
            if restart == Restart::Reset {
                self.judge_reset(gauge, notes);
            }
            self.take_state(at, gauge);
            self.learn.after_reset(&mut self.state.eos, gauge);
            return self.state.read(&self.core.state, &mut self.readings);
        }
        let (elapsed, input, before) = (at - self.now, self.input(gauge), self.core.state);
        (self.now, self.last_voltage) = (at, Some(input.voltage));
        self.allow_smoothing(input, gauge);
        self.core.observe(elapsed, input, gauge, notes);
        self.follow_discharge(elapsed, &before, gauge, notes);
        self.count_accumulation(elapsed, &before);
        self.watch_taper(elapsed);
        let learn_charge_ended = self.learn.observe(&mut self.state, elapsed, input, gauge, notes);
        self.follow_charge(elapsed, &before, learn_charge_ended, gauge, notes);
        self.follow_accumulation(elapsed, gauge, notes);
        self.copy_flags(gauge);
        self.report_alerts(gauge, notes);
        self.state.read(&self.core.state, &mut self.readings);
        self.expect(gauge, notes);
    }

    fn commanded(&mut self, command: &Command, operand: Option<Quantity>, _: &mut Notes) {
        let Some(operation) = Operation::of(command) else { return };
        self.state.execute(operation, operand.and_then(Quantity::typed));
        match operation {
            Operation::Reset => self.reset(Restart::Reset),
            Operation::Profile1 | Operation::Profile2 => self.reset(Restart::Profile),
            Operation::ResetAccumulation => self.accumulation.restarted(&self.state.accumulator),
            _ => self.learn.commanded(operation, &self.state.eos),
        }
    }

    fn configured(&mut self, config: &Config) {
        self.config.clone_from(config);
        self.reset(Restart::Reset);
    }

    fn power_cycled(&mut self) -> bool {
        *self = Self { last_voltage: self.last_voltage, ..Self::new(&self.config) };
        self.learn.lost_power();
        self.reset(Restart::Reset);
        true
    }

    fn readings(&self) -> &Readings {
        &self.readings
    }
}
