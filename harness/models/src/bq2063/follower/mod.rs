//! The model beside a gauge: the CEDV follower, and around it what the part adds.

mod events;
mod expectations;

use super::battery::Battery;
use super::commands::Operation;
use super::eeprom::{Eeprom, Key};
use super::firmware::PERIOD;
use super::registers::{self as reg, Encoding, mask};
use super::{CURRENT_ERROR, rules};
use crate::cedv::{self, Signals, Tolerances};
use crate::gauge::{self, Command, Config, Counter, Latch, Notes, Readings, Signal, Terminals};
use crate::units::{AmpHours, Amps, Quantity, Seconds, Volts};

static SIGNALS: Signals = Signals {
    rc: reg::RM,
    fcc: reg::FCC,
    cycles: reg::CYCLE_COUNT,
    vdq: reg::VDQ,
    edv: [None, None, Some(reg::EDV2)],
};

/// None of these is from the datasheet.
static TOLERANCES: Tolerances = Tolerances {
    counter: Counter { clock_error: 0.015, resolution: Amps(0.002), period: PERIOD },
    charge_error: 0.02,
    leak_step: 1.0 / 256.0,
    // It covers both of the note's logarithms.
    threshold_error: 0.002,
};

/// The ages at which ALARM_MODE may be either way, with room for one that was found set.
const ALARM_MODE_CLEARS: std::ops::Range<Seconds> = Seconds(44.0)..Seconds(110.0);

pub struct Follower {
    cedv: cedv::Follower,
    battery: Battery,
    now: Seconds,
    full: Latch,
    /// The gauge's TERMINATE_CHARGE_ALARM at the last sample.
    charge_alarm: bool,
    /// The least and the most that a mean of Current over a minute can be.
    average: [Amps; 2],
    /// The gauge's AverageCurrent at the last sample.
    last_average: Amps,
    /// Lately EDV2 came: when, and FullChargeCapacity and MaxError before it.
    edv2: Option<(Seconds, AmpHours, u16)>,
    /// Whether the cycles since MaxError last changed were all seen.
    cycles_known: bool,
    pec_errors: f64,
    /// The model took a capacity that may have been converted wrongly.
    took_energy: bool,
    at_rate_sent: bool,
    readings: Readings,
    /// The registers as they follow from the gauge's own capacities and flags.
    derived: Readings,
}

impl Follower {
    pub fn new(eeprom: Eeprom) -> Self {
        let (battery, mut state) = Battery::new(eeprom);
        // The gauge's threshold may rise far more slowly than the nominal one.
        state.settings.rise_limit = state.settings.rise_limit.map(|limit| limit / 10.0);
        let mut cedv = cedv::Follower::new(state, &SIGNALS, &TOLERANCES);
        // Current() comes from one converter, and the count from another.
        cedv.current_error = CURRENT_ERROR / eeprom.sense;
        Self {
            cedv,
            battery,
            now: Seconds::ZERO,
            full: Latch::unknown(),
            charge_alarm: false,
            average: [Amps::ZERO; 2],
            last_average: Amps::ZERO,
            edv2: None,
            cycles_known: false,
            pec_errors: 0.0,
            took_energy: false,
            at_rate_sent: false,
            readings: reg::blank(),
            derived: reg::blank(),
        }
    }

    /// Takes the pack's readings, and returns those that the thresholds apply to.
    fn measure(&mut self, gauge: &Readings) -> Terminals {
        let (input, eeprom) = (reg::measured(gauge).or(self.battery.input), self.battery.eeprom);
        self.battery.input = input;
        let lowest = self.cells(gauge).flatten().reduce(Volts::min);
        let lowest = lowest.filter(|_| eeprom.is_set(Key::LowestCell));
        Terminals { voltage: lowest.unwrap_or(input.voltage / eeprom.sections()), ..input }
    }

    fn cells<'a>(&self, gauge: &'a Readings) -> impl Iterator<Item = Option<Volts>> + use<'a> {
        let fitted = reg::CELLS.into_iter().take(self.battery.eeprom.cells() as usize);
        fitted.map(|cell| gauge.get(cell).map(Volts::from_milli))
    }
}

/// Puts the gauge's value of `signal` into `battery`, if it is something that it holds.
fn copy(battery: &mut Battery, signal: Signal, gauge: &Readings) {
    let Some(value) = gauge.get(signal) else { return };
    let (scale, host) = (battery.scale(), &mut battery.host);
    match signal {
        reg::CAPACITY_MODE | reg::CHARGER_MODE | reg::ALARM_MODE => {
            host.mode = host.mode & !mask(signal) | (value as u16 * mask(signal));
        }
        reg::CAPACITY_ALARM => host.capacity_alarm = Encoding::Capacity.encode(value, scale),
        reg::TIME_ALARM => host.time_alarm = value as u16,
        reg::AT_RATE => host.at_rate = Encoding::Rate.encode(value, scale),
        reg::AVERAGE_CURRENT => battery.average = Amps::from_milli(value),
        reg::MAX_ERROR => battery.max_error = value as u16,
        reg::FULLY_CHARGED => battery.fully_charged = value != 0.0,
        reg::FULLY_DISCHARGED => battery.fully_discharged = value != 0.0,
        reg::OVER_TEMP_ALARM => battery.hot = value != 0.0,
        _ => {}
    }
}

impl gauge::Follower for Follower {
    fn align(&mut self, at: Seconds, gauge: &Readings) {
        let (pec_errors, at_rate_sent) = (self.pec_errors, self.at_rate_sent);
        *self = Self { now: at, pec_errors, at_rate_sent, ..Self::new(self.battery.eeprom) };
        let input = self.measure(gauge);
        self.cedv.align(input, gauge);
        for (_, signal) in super::BQ2063.0.signals() {
            copy(&mut self.battery, signal, gauge);
        }
        (self.average, self.last_average) = ([self.battery.average; 2], self.battery.average);
        self.battery.host.mode_age = ALARM_MODE_CLEARS.start;
        self.battery.read(&self.cedv.state, &mut self.readings);
    }

    fn adopt(&mut self, signal: Signal, gauge: &Readings) {
        self.cedv.adopt(signal, gauge);
        copy(&mut self.battery, signal, gauge);
        self.took_energy |= self.battery.host.in_capacity_mode();
        if signal == reg::MAX_ERROR {
            (self.edv2, self.cycles_known) = (None, false);
        }
    }

    fn observe(&mut self, at: Seconds, gauge: &Readings, notes: &mut Notes) {
        if self.took_energy && gauge.flag(reg::CAPACITY_MODE) == Some(false) {
            return self.align(at, gauge);
        }
        let (elapsed, before) = (at - self.now, self.cedv.state);
        self.now = at;
        let input = self.measure(gauge);
        self.cedv.observe(elapsed, input, gauge, notes);
        self.battery.track(elapsed, &self.cedv.state);
        self.follow_events(elapsed, &before, gauge, notes);
        self.battery.read(&self.cedv.state, &mut self.readings);
        self.expect(elapsed, gauge, notes);
    }

    fn commanded(&mut self, command: &Command, operand: Option<Quantity>, notes: &mut Notes) {
        let Some(operation) = Operation::of(command) else { return };
        let (scale, host) = (self.battery.scale(), &mut self.battery.host);
        if let Some((code, word)) = operand.and_then(|it| operation.write(it, host.mode, scale)) {
            host.write(code, word);
        }
        match operation {
            Operation::AtRate(_) => self.at_rate_sent = true,
            Operation::TimeAlarm => self.cedv.blame.put(&[reg::TIME_ALARM], &rules::HOST_WRITES),
            Operation::WriteBadPec => self.cedv.blame.put(&[reg::TIME_ALARM], &rules::PEC),
            Operation::ManufacturerAccess => {
                let message = "The model does not know what ManufacturerAccess does";
                notes.finding(&rules::HOST_WRITES, message.to_owned());
            }
            _ => {}
        }
    }

    fn configured(&mut self, config: &Config) {
        *self = Self::new(config.into());
    }

    fn readings(&self) -> &Readings {
        &self.readings
    }
}
