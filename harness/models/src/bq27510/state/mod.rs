//! What the gauge knows, and what each second and each event does to it.
//!
//! It knows its tables and its own measurements, and nothing else of the cell.

mod alarms;
mod capacity;
mod control;
mod discharge;
mod modes;
mod outputs;
mod pack;
mod qmax;
mod resistance;
mod rests;
mod slope;
mod thermal;

pub use alarms::Alarm;
pub use control::Access;
pub use modes::{Change, Mode};
pub use pack::make_golden;
pub use qmax::{Attempt, FLAT_BAND, Flaw, QMAX_TEMPERATURES, Refusal};
pub use rests::{LATEST_READING, RELAXATION, SETTLED_SLOPE, minutes};
#[cfg(test)]
pub use {resistance::RaTable, thermal::ThermalFit};

use self::alarms::Taper;
use self::capacity::Capacity;
use self::control::Control;
use self::discharge::Discharge;
use self::modes::Modes;
use self::pack::Pack;
use self::rests::Rests;
use super::flash::Flash;
use super::settings::Settings;
use crate::gauge::{Chemistry, Config, Notes, Terminals};
use crate::units::{AmpHours, Amps, Celsius, Ohms, Percent, Seconds, Volts};

pub struct State {
    pub flash: Flash,
    /// Whether the gauge has changed `flash` since this was last cleared.
    pub flash_changed: bool,
    pub settings: Settings,
    pub(super) sense: Ohms,
    pub(super) chemistry: Chemistry,
    pub(super) pack: Pack,
    pub input: Terminals,
    pub control: Control,
    pub(super) modes: Modes,
    pub(super) rests: Rests,
    discharge: Discharge,
    pub(super) capacity: Capacity,
    pub(super) taper: Taper,
    /// By [`Alarm`].
    pub(super) alarms: [bool; Alarm::ALL.len()],
    /// Out of the cell, since power came.
    pub(super) passed: AmpHours,
    /// DOD0, and `passed` when it was read.
    known_depth: (Percent, AmpHours),
    /// The temperature of the last rest.
    pub(super) outside: Celsius,
    /// Discharged since CycleCount last rose.
    pub(super) cycle_progress: AmpHours,
    pub(super) standby: Amps,
    pub(super) max_load: Amps,
    was_under_half: bool,
}

impl State {
    /// Without a battery, until [`Self::insert`].
    pub fn new(config: &Config) -> Self {
        Self::start(Flash::of(config), config.sense, config.chemistry.clone().unwrap_or_default())
    }

    fn start(flash: Flash, sense: Ohms, chemistry: Chemistry) -> Self {
        let (settings, room) = (Settings::of(&flash), Celsius(25.0));
        Self {
            pack: Pack::load(&flash, &chemistry, settings.design_capacity),
            control: Control::new(&flash),
            flash,
            flash_changed: false,
            settings,
            sense,
            chemistry,
            input: Terminals { voltage: Volts::ZERO, current: Amps::ZERO, temperature: room },
            modes: Modes::default(),
            rests: Rests::default(),
            discharge: Discharge::default(),
            capacity: Capacity::default(),
            taper: Taper::default(),
            alarms: Default::default(),
            passed: AmpHours::ZERO,
            known_depth: Default::default(),
            outside: room,
            cycle_progress: AmpHours::ZERO,
            standby: settings.initial_standby,
            max_load: settings.initial_max_load,
            was_under_half: false,
        }
    }

    /// Forgets all but the data flash, and meets the cell anew.
    pub fn insert(&mut self, input: Terminals) {
        let (was_sealed, flash_changed) = (self.control.was_sealed, self.flash_changed);
        *self = Self::start(self.flash.clone(), self.sense, self.chemistry.clone());
        if was_sealed {
            self.control.seal();
        }
        (self.input, self.outside, self.flash_changed) = (input, input.temperature, flash_changed);
        self.read_at_insertion();
    }

    /// Takes in what the host has written to `flash`.
    pub fn reload(&mut self) {
        self.settings = Settings::of(&self.flash);
        self.control.enabled = self.flash.raw("it_enable") != 0;
        self.pack.reload(&self.flash, &self.chemistry, self.settings.design_capacity);
        self.simulate();
    }

    /// Everything that happens without a choice of timing.
    pub fn step(&mut self, time: Seconds, input: Terminals, notes: &mut Notes) -> Change {
        self.input = input;
        self.count(input.current * time);
        let change = self.modes.step(time, input.current, &self.settings);
        if let Some(rest) = change.rest_ended {
            self.end_rest(rest, notes);
        }
        if change.left == Some(Mode::Discharge) {
            self.end_discharge(notes);
        }
        if change.entered == Some(Mode::Discharge) {
            self.discharge = Discharge::new(self.pack.status < 2, input.temperature);
            self.capacity.awaits_full_depth = false;
        }
        match self.modes.mode {
            Mode::Discharge => self.follow_discharge(time, notes),
            Mode::Relax => self.outside = input.temperature,
            Mode::Charge => {}
        }
        if change.entered.is_some() {
            self.simulate();
        }
        self.follow_rest(time, notes);
        self.taper.step(time, input, &self.settings);
        self.bound_capacity();
        self.follow_loads(time);
        change
    }

    /// `charge` is into the cell.
    pub(super) fn count(&mut self, charge: AmpHours) {
        self.passed -= charge;
        self.cycle_progress -= charge.min(AmpHours::ZERO);
        self.capacity.count(charge);
    }

    pub(super) fn depth(&self) -> Percent {
        self.depth_after(self.passed)
    }

    fn depth_after(&self, passed: AmpHours) -> Percent {
        let (depth, then) = self.known_depth;
        depth + Percent(100.0 * ((passed - then) / self.pack.qmax))
    }

    fn resistance(&self, depth: Percent, temperature: Celsius) -> Ohms {
        self.pack.ra.at(depth) * self.chemistry.warming(depth, temperature)
    }

    fn follow_loads(&mut self, time: Seconds) {
        /// The weight of each second's reading in StandbyCurrent.
        const WEIGHT: f64 = 0.07;
        let (load, settings) = (-self.input.current, &self.settings);
        if load > settings.deadband && load <= settings.initial_standby * 2.0 {
            self.standby += (load - self.standby) * (WEIGHT * time.0).min(1.0);
        }
        self.max_load = self.max_load.max(load);
        self.was_under_half |= load > Amps::ZERO && self.state_of_charge() < Percent(50.0);
    }

    pub(super) fn count_cycle(&mut self) {
        self.cycle_progress =
            (self.cycle_progress - self.settings.cycle_charge).max(AmpHours::ZERO);
        self.pack.cycles = self.pack.cycles.saturating_add(1);
        self.save_pack();
    }

    pub(super) fn save_pack(&mut self) {
        self.pack.save(&mut self.flash);
        self.flash_changed = true;
    }

    pub fn may_write_flash(&self) -> bool {
        self.input.voltage >= self.settings.flash_voltage || self.modes.mode == Mode::Charge
    }
}
