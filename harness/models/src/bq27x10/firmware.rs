//! The algorithm on its own clock, with the nominal timing.

use super::coefficients::Coefficients;
use super::near_misses::NearMisses;
use super::registers;
use super::state::{CURRENT_PERIOD, State};
use crate::gauge::{Notes, Readings, Standalone, Terminals};
use crate::units::{AmpHours, Amps, Celsius, Kelvins, Seconds, Volts};

/// The time from one VOLT and TEMP reading to the next: half of [`CURRENT_PERIOD`].
const TICK: Seconds = Seconds(2.56);

pub struct Firmware {
    pub state: State,
    /// `None` until the first conversion.
    until_tick: Option<Seconds>,
    current_due: bool,
    /// Since the last AI reading.
    charge: AmpHours,
    taper_readings: u8,
    /// How long the voltage has been at or under EDV1 and EDVF.
    low_for: [Option<Seconds>; 2],
    near_misses: NearMisses,
    readings: Readings,
}

impl Firmware {
    pub fn new(eeprom: Coefficients) -> Self {
        Self {
            state: State::new(eeprom),
            until_tick: None,
            current_due: false,
            charge: AmpHours::ZERO,
            taper_readings: 0,
            low_for: [None; 2],
            near_misses: NearMisses::default(),
            readings: registers::blank(),
        }
    }

    /// Forgets the conditions that were being timed, as a reset does.
    pub fn restart_detection(&mut self) {
        (self.taper_readings, self.low_for) = (0, [None; 2]);
    }

    /// Brings the registers up to date, after the state was changed from outside.
    pub fn refresh(&mut self) {
        self.state.read(&mut self.readings);
    }

    fn convert(&mut self, terminals: Terminals) {
        let quarters = ((terminals.temperature - Celsius::ABSOLUTE_ZERO).0 * 4.0).round();
        let input = &mut self.state.input;
        input.voltage = Volts::from_milli(terminals.voltage.milli().round().clamp(0.0, 5000.0));
        input.temperature = Celsius::ABSOLUTE_ZERO + Kelvins(quarters / 4.0);
    }

    fn tick(&mut self, terminals: Terminals, notes: &mut Notes) {
        self.convert(terminals);
        if self.current_due {
            self.average_current(notes);
        }
        self.current_due = !self.current_due;
        let state = &mut self.state;
        if state.nac >= state.lmd && !state.input.discharging() {
            state.fill();
        }
        if let Some(spoiler) = state.spoiler(0.0) {
            state.spoil(spoiler, notes);
        }
        self.detect_end_of_discharge(notes);
        self.near_misses.watch(TICK, &self.state, notes);
    }

    fn average_current(&mut self, notes: &mut Notes) {
        let state = &mut self.state;
        let settings = state.coefficients;
        let mut current = std::mem::take(&mut self.charge) / CURRENT_PERIOD;
        let counts = (current / settings.current_count()).round();
        state.input.current = settings.current_count() * counts;
        if (state.input.current * settings.sense).abs() < settings.filter() {
            (current, state.input.current) = (Amps::ZERO, Amps::ZERO);
        }
        state.count(CURRENT_PERIOD, current);
        if state.cycle_progress >= settings.design_capacity() {
            state.count_cycle();
        }
        state.imin &= !state.input.discharging();
        self.taper_readings =
            if state.tapering(0.0) { self.taper_readings.saturating_add(1) } else { 0 };
        if self.taper_readings >= 4 && !state.imin {
            state.taper(notes);
        }
    }

    fn detect_end_of_discharge(&mut self, notes: &mut Notes) {
        let state = &mut self.state;
        // The delay rides out load pulses, and shortens as the cell empties.
        let delay = Seconds(3.0 + 18.5 * state.percent(state.cac).min(6.0) / 6.0);
        let above = [state.edv1_threshold(), state.coefficients.edvf()]
            .map(|threshold| state.input.voltage > threshold);
        for (low_for, above) in self.low_for.iter_mut().zip(above) {
            let so_far = low_for.map_or(Seconds::ZERO, |time| time + TICK);
            *low_for = (!above && !state.input.charging()).then_some(so_far);
        }
        let [first, last] = self.low_for.map(|time| time.is_some_and(|time| time >= delay));
        if first && !state.edv1 {
            state.reach_edv1(notes);
        }
        if last && !state.edvf {
            state.reach_edvf(notes);
        }
        state.edv1 &= !(state.input.charging() && above[0]);
        state.edvf &= !(state.input.charging() && above[1]);
    }
}

impl Standalone for Firmware {
    fn advance(&mut self, mut time: Seconds, terminals: Terminals, notes: &mut Notes) {
        let mut changed = self.until_tick.is_none();
        if changed {
            self.convert(terminals);
        }
        // The sense input saturates.
        let most = Volts(0.1) / self.state.coefficients.sense;
        let current = terminals.current.min(most).max(-most);
        let mut until_tick = self.until_tick.unwrap_or(TICK);
        while time >= until_tick {
            self.charge += current * until_tick;
            time -= until_tick;
            self.tick(terminals, notes);
            (until_tick, changed) = (TICK, true);
        }
        self.charge += current * time;
        self.until_tick = Some(until_tick - time);
        if changed {
            self.refresh();
        }
    }

    fn readings(&self) -> &Readings {
        &self.readings
    }
}
