//! The part on its own clock, with the nominal timing.

use super::battery::{Battery, CYCLES_PER_PERCENT};
use super::eeprom::Eeprom;
use super::registers::{self, Encoding};
use crate::cedv::{self, Learning, Ticker};
use crate::gauge::{Notes, Readings, Standalone, Terminals};
use crate::units::{AmpHours, Amps, Celsius, Percent, Seconds, Volts};

/// From one set of readings to the next, recalled from the bq2060.
pub const PERIOD: Seconds = Seconds(2.0);

pub const TAPER_TIME: Seconds = Seconds(40.0);

pub struct Firmware {
    pub cedv: cedv::Firmware,
    pub battery: Battery,
    /// `None` until the first readings.
    ticker: Option<Ticker>,
    tapering_for: Seconds,
    readings: Readings,
}

impl Firmware {
    pub fn new(eeprom: Eeprom) -> Self {
        let (battery, state) = Battery::new(eeprom);
        Self {
            cedv: cedv::Firmware::new(state),
            battery,
            ticker: None,
            tapering_for: Seconds::ZERO,
            readings: registers::blank(),
        }
    }

    /// Brings the registers up to date, after the state was changed from outside.
    pub fn refresh(&mut self) {
        self.battery.read(&self.cedv.state, &mut self.readings);
    }

    /// Takes the pack's readings, and returns those that the thresholds apply to.
    fn convert(&mut self, real: Terminals) -> Terminals {
        let (eeprom, scale) = (self.battery.eeprom, self.battery.scale());
        let rounded =
            |encoding: Encoding, value| encoding.decode(encoding.encode(value, scale), scale);
        // The sense input saturates at 250 mV.
        let most = Volts(0.25) / eeprom.sense;
        let counted = real.current.abs() >= self.cedv.state.settings.discharge_threshold;
        let current = if counted { real.current.min(most).max(-most) } else { Amps::ZERO };
        let input = Terminals {
            voltage: Volts::from_milli(rounded(Encoding::Word, real.voltage.milli())),
            current,
            temperature: Celsius(rounded(Encoding::Temperature, real.temperature.0)),
        };
        self.battery.input = input;
        Terminals { voltage: input.voltage / eeprom.sections(), ..input }
    }

    fn tick(&mut self, real: Terminals, notes: &mut Notes) {
        let (input, before) = (self.convert(real), self.cedv.state);
        self.cedv.tick(PERIOD, input, notes);
        let (state, battery) = (&mut self.cedv.state, &mut self.battery);
        battery.unlearned_cycles += state.cycles - before.cycles;
        if let (Learning::Valid(_), Learning::Done { measured: Some(measured) }) =
            (before.learning, state.learning)
        {
            battery.learned((measured - state.fcc).abs() > AmpHours::from_milli(1.0));
        } else if battery.unlearned_cycles >= CYCLES_PER_PERCENT {
            battery.grow_max_error();
        }
        battery.track(PERIOD, state);

        let tapering = battery.eeprom.taper().holds(battery.input, 0.0);
        self.tapering_for = if tapering { self.tapering_for + PERIOD } else { Seconds::ZERO };
        battery.terminated &= tapering;
        if self.tapering_for >= TAPER_TIME && !battery.terminated {
            state.rc = battery.terminate(state, notes).unwrap_or(state.rc);
        }
        battery.fully_charged &=
            battery.terminated || !battery.no_longer_full(state, Percent::ZERO);
    }
}

impl Standalone for Firmware {
    fn advance(&mut self, mut time: Seconds, terminals: Terminals, notes: &mut Notes) {
        let mut changed = self.ticker.is_none();
        if changed {
            let input = self.convert(terminals);
            self.cedv.state.measure(Seconds::ZERO, input);
            self.battery.track(Seconds::ZERO, &self.cedv.state);
        }
        let mut ticker = self.ticker.unwrap_or(Ticker::new(PERIOD));
        while let Some(period) = ticker.next(&mut time, terminals) {
            self.tick(period, notes);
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
