//! The model beside a gauge: it counts from the gauge's own readings, and takes the gauge's timing
//! for each event that comes inside its window.

mod doubt;
mod events;
mod expectations;

use doubt::Doubt;
use events::Windows;

use super::coefficients::Coefficients;
use super::commands::{Operation, operand_counts};
use super::learning::Learning;
use super::near_misses::NearMisses;
use super::registers::{self as reg, mask};
use super::rules;
use super::state::State;
use crate::gauge::{self, Blame, Command, Config, Notes, Readings, Signal, Terminals};
use crate::units::{AmpHours, Amps, Quantity, Seconds};

pub struct Follower {
    state: State,
    now: Seconds,
    doubt: Doubt,
    windows: Windows,
    near_misses: NearMisses,
    /// CAC as it follows from the gauge's own NAC.
    gauge_cac: AmpHours,
    blame: Blame,
    readings: Readings,
    /// The registers as they follow from the gauge's own NAC and LMD.
    derived: Readings,
}

impl Follower {
    pub fn new(eeprom: Coefficients) -> Self {
        Self {
            state: State::new(eeprom),
            now: Seconds::ZERO,
            doubt: Doubt::default(),
            windows: Windows::default(),
            near_misses: NearMisses::default(),
            gauge_cac: AmpHours::ZERO,
            blame: Blame::default(),
            readings: reg::blank(),
            derived: reg::blank(),
        }
    }

    fn input(&self, gauge: &Readings) -> Terminals {
        reg::measured(gauge).or(self.state.input)
    }
}

/// Puts the gauge's value of `signal` into `state`, if it is something that the state holds.
fn copy(state: &mut State, signal: Signal, gauge: &Readings) {
    let Some(value) = gauge.get(signal) else { return };
    match signal {
        reg::NAC => state.nac = AmpHours::from_milli(value),
        reg::LMD => state.lmd = AmpHours::from_milli(value),
        reg::CAC => state.cac = AmpHours::from_milli(value),
        reg::SI => state.standby = Amps::from_milli(value.abs()),
        reg::AR => state.at_rate = Amps::from_milli(value.abs()),
        reg::CYCL => state.cycl = value as u16,
        reg::CYCT => state.cyct = value as u16,
        reg::GPIEN | reg::GPSTAT | reg::INIT => {
            state.mode = state.mode & !mask(signal) | (value as u8 * mask(signal));
        }
        reg::IMIN => state.imin = value != 0.0,
        reg::CI => state.ci = value != 0.0,
        reg::CALIP => state.calip = value != 0.0,
        reg::EDV1 => state.edv1 = value != 0.0,
        reg::EDVF => state.edvf = value != 0.0,
        reg::VDQ if value == 0.0 => state.learning = Learning::NotFromFull,
        reg::VDQ => state.learning = Learning::Joined,
        _ => {}
    }
}

impl gauge::Follower for Follower {
    fn align(&mut self, at: Seconds, gauge: &Readings) {
        self.now = at;
        self.state.input = self.input(gauge);
        for (_, signal) in super::BQ27210.0.signals() {
            copy(&mut self.state, signal, gauge);
        }
        self.gauge_cac = self.state.cac;
        self.state.cycle_progress = AmpHours::ZERO;
        (self.doubt, self.windows) = (Doubt::default(), Windows::unknown());
        self.near_misses = NearMisses::default();
        self.blame = Blame::default();
        self.state.read(&mut self.readings);
    }

    fn adopt(&mut self, signal: Signal, gauge: &Readings) {
        copy(&mut self.state, signal, gauge);
        match signal {
            reg::NAC => self.doubt.anchor_nac(&self.state),
            reg::LMD => self.doubt.lmd = AmpHours::ZERO,
            reg::CAC => self.gauge_cac = self.state.cac,
            reg::CYCT => self.doubt.cycle_progress_known = false,
            _ => {}
        }
    }

    fn observe(&mut self, at: Seconds, gauge: &Readings, notes: &mut Notes) {
        let elapsed = at - self.now;
        self.now = at;
        self.blame.pass(elapsed);
        let before = self.state;
        self.state.input = self.input(gauge);
        self.state.count(elapsed, self.state.input.current);
        self.doubt.grow(elapsed, &before, &self.state);
        self.follow_events(elapsed, &before, gauge, notes);
        self.near_misses.watch(elapsed, &self.state, notes);
        self.state.read(&mut self.readings);
        self.expect(gauge, notes);
    }

    fn commanded(&mut self, command: &Command, operand: Option<Quantity>, notes: &mut Notes) {
        let Some(operation) = Operation::of(command) else { return };
        let counts = operand.and_then(|operand| operand_counts(operand, &self.state.coefficients));
        self.state.execute(operation, counts.unwrap_or_default(), notes);
        match operation {
            Operation::FullReset => {
                self.doubt = Doubt::after_full_reset();
                self.blame.put(&[reg::NAC, reg::LMD, reg::CI, reg::INIT], &rules::FULL_RESET);
                self.blame.put(&[reg::CYCL, reg::CYCT, reg::AR], &rules::UNCONFIRMED_COMMAND);
            }
            Operation::PartialReset | Operation::Done => {
                let kept = [reg::NAC, reg::LMD, reg::CI, reg::CYCL, reg::CYCT, reg::AR, reg::INIT];
                self.blame.put(&kept, &rules::UNCONFIRMED_COMMAND);
            }
            Operation::WriteNac | Operation::WriteNacClearCi => {
                self.doubt.anchor_nac(&self.state);
                self.blame.put(&[reg::NAC, reg::CI], &rules::COMMAND);
            }
            Operation::WriteLmd => {
                self.doubt.lmd = AmpHours::ZERO;
                self.blame.put(&[reg::LMD], &rules::COMMAND);
            }
            Operation::WriteCycles => self.blame.put(&[reg::CYCT], &rules::COMMAND),
            _ => {}
        }
        if matches!(operation, Operation::FullReset | Operation::PartialReset) {
            self.blame.put(&[reg::VDQ], &rules::SPOILED_RESET);
            self.windows = Windows::unknown();
        }
        // No source says what a command does to CAC.
        self.doubt.cac_unknown = true;
    }

    fn configured(&mut self, config: &Config) {
        self.state.coefficients = Coefficients::from(config).working_copy();
    }

    fn readings(&self) -> &Readings {
        &self.readings
    }
}
