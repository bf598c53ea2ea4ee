//! What each of the gauge's registers should read, and within what band.

use super::super::battery::Battery;
use super::super::eeprom::Key;
use super::super::registers::{self as reg, NEVER};
use super::super::rules;
use super::{ALARM_MODE_CLEARS, Follower, TOLERANCES, copy};
use crate::cedv::{Edv, State};
use crate::gauge::{Notes, Readings, Rule, Signal};
use crate::units::{AmpHours, Amps, Celsius, Kelvins, Seconds, Volts};

/// Notes that a signal should be as in `readings`.
struct Expecting<'a> {
    readings: &'a Readings,
    notes: &'a mut Notes,
}

impl Expecting<'_> {
    fn within(&mut self, signal: Signal, band: f64, rule: &'static Rule) {
        if let Some(value) = self.readings.get(signal) {
            self.notes.expect(signal, value, band, rule);
        }
    }

    /// Where neither condition holds, the sources leave the flag open.
    fn flag(&mut self, flag: Signal, set: bool, clear: bool, rule: &'static Rule) {
        if set || clear {
            self.notes.expect(flag, set.into(), 0.0, rule);
        }
    }
}

impl Follower {
    pub(super) fn expect(&mut self, elapsed: Seconds, gauge: &Readings, notes: &mut Notes) {
        let first = notes.expected.len();
        self.cedv.expect(notes);
        self.expect_average(elapsed, notes);
        self.expect_own(&mut Expecting { readings: &self.readings, notes }, gauge);

        // The rest is worked out from the gauge's own values, so that one fault is one divergence.
        let (mut state, mut battery) = (self.cedv.state, self.battery);
        state.rc = gauge.charge(reg::RM).unwrap_or(state.rc);
        state.fcc = gauge.charge(reg::FCC).unwrap_or(state.fcc);
        for signal in [reg::AVERAGE_CURRENT, reg::AT_RATE, reg::OVER_TEMP_ALARM] {
            copy(&mut battery, signal, gauge);
        }
        battery.terminated = false;
        battery.overcharge = AmpHours::ZERO;
        battery.read(&state, &mut self.derived);
        let expecting = &mut Expecting { readings: &self.derived, notes };
        expecting.within(reg::RSOC, 1.0, &rules::STATE_OF_CHARGE);
        expecting.within(reg::ASOC, 1.0, &rules::STATE_OF_CHARGE);
        self.expect_times(expecting, &battery);
        self.last_average = battery.average;
        self.expect_charge_flags(expecting, &state, gauge);
        expect_discharge_flags(expecting, &state, &battery, gauge);

        for expected in &mut notes.expected[first..] {
            let unit = reg::REGISTERS[expected.signal.register].unit;
            let converted = unit == crate::units::Unit::MILLIAMP_HOUR
                || [reg::AT_RATE, reg::ASOC, reg::REMAINING_CAPACITY_ALARM]
                    .contains(&expected.signal);
            if converted && battery.host.in_capacity_mode() {
                expected.rule = &rules::CAPACITY_MODE;
            } else if expected.signal == reg::VDQ && expected.value == 1.0 {
                // The part may have disqualifiers of its own.
                expected.rule = &rules::VDQ_KEPT;
            }
        }
    }

    fn expect_average(&mut self, elapsed: Seconds, notes: &mut Notes) {
        let (current, kept) = (self.battery.input.current, (-(elapsed / Seconds::MINUTE)).exp());
        let [least, most] = self.average.map(|bound| current + (bound - current) * kept);
        // A change may have come just before this sample.
        let span = [self.average[0].min(current), self.average[1].max(current)];
        self.average = [least.min(current), most.max(current)];
        let band = (span[1] - span[0]) / 2.0 + current.abs() * 0.02 + Amps(0.005);
        let middle = (span[0] + span[1]) / 2.0;
        notes.expect(reg::AVERAGE_CURRENT, middle.milli(), band.milli(), &rules::AVERAGE_CURRENT);
    }

    /// The registers that the model keeps by itself.
    fn expect_own(&self, expecting: &mut Expecting, gauge: &Readings) {
        let (state, host) = (&self.cedv.state, &self.battery.host);
        let rounding = f64::from(host.in_capacity_mode()) * 2.0;
        let written = &rules::HOST_WRITES;
        expecting.within(reg::MAX_ERROR, 0.0, &rules::MAX_ERROR);
        expecting.within(reg::DESIGN_CAPACITY, rounding, &rules::STATE_OF_CHARGE);
        expecting.within(reg::CHARGING_VOLTAGE, 0.0, &rules::CHARGE_REQUEST);
        expecting.within(reg::CAPACITY_ALARM, rounding, written);
        expecting.within(reg::TIME_ALARM, 0.0, self.cedv.blame.cause(reg::TIME_ALARM, written));
        expecting.within(reg::CAPACITY_MODE, 0.0, written);
        expecting.within(reg::CHARGER_MODE, 0.0, written);
        if !ALARM_MODE_CLEARS.contains(&host.mode_age) {
            expecting.within(reg::ALARM_MODE, 0.0, written);
        }
        if self.at_rate_sent {
            expecting.within(reg::AT_RATE, rounding, written);
        }
        if let Some(sum) = self.cells(gauge).try_fold(Volts::ZERO, |sum, cell| Some(sum + cell?)) {
            let sum = sum.milli();
            expecting.notes.expect(reg::VOLTAGE, sum, sum * 0.02, &rules::CELL_VOLTAGES);
        }

        // No source says which current the equation takes, so it is judged once both agree.
        let steady = self.average[1] - self.average[0] <= state.input.load() * 0.02 + Amps(0.01);
        if let Some(edv) = state.pending().filter(|_| steady && !state.input.charging())
            && !self.cedv.undecided()
            && state.steady_threshold(edv) - state.threshold(edv) < Volts(0.002)
        {
            let band = state.threshold(edv).milli() * TOLERANCES.threshold_error;
            expecting.within(reg::PENDING_EDV, band, state.threshold_rule(edv));
        }
    }

    fn expect_times(&self, expecting: &mut Expecting, battery: &Battery) {
        // They then follow from power, by a formula that no source gives.
        if battery.host.in_capacity_mode() {
            return;
        }
        let at_rate = Amps::from_milli(battery.host.at_rate.cast_signed().into());
        // Registers are read one by one, so a time may be of the next average, which is about as
        // far from this one as the last was. After a change of load that lasts for a minute.
        let moving = (battery.average - self.last_average).abs();
        let times = [
            (reg::RUN_TIME_TO_EMPTY, battery.input.current, Amps::ZERO, &rules::TIMES),
            (reg::AVERAGE_TIME_TO_EMPTY, battery.average, moving, &rules::TIMES),
            (reg::AVERAGE_TIME_TO_FULL, battery.average, moving, &rules::TIME_TO_FULL),
            (reg::AT_RATE_TIME_TO_EMPTY, at_rate, Amps::ZERO, &rules::TIMES),
            (reg::AT_RATE_TIME_TO_FULL, at_rate, Amps::ZERO, &rules::TIME_TO_FULL),
        ];
        for (signal, current, moving, rule) in &times[..if self.at_rate_sent { 5 } else { 3 }] {
            // Around zero, Current and the counter may disagree on the direction.
            if *current != Amps::ZERO && current.abs() <= self.cedv.current_error {
                continue;
            }
            match expecting.readings.get(*signal) {
                Some(NEVER) | None => expecting.within(*signal, 0.0, &rules::TIMES),
                Some(minutes) => {
                    let share = 0.02 + (2.0 + moving.milli()) / current.abs().milli();
                    expecting.within(*signal, 2.0 + minutes * share, rule);
                }
            }
        }
        if self.at_rate_sent && at_rate >= Amps::ZERO {
            expecting.within(reg::AT_RATE_OK, 0.0, &rules::AT_RATE_OK);
        }
    }

    fn expect_charge_flags(&self, expecting: &mut Expecting, state: &State, gauge: &Readings) {
        let (battery, eeprom) = (&self.battery, &self.battery.eeprom);
        let (current, temperature) = (battery.input.current, battery.input.temperature);
        // At rest, the gauge takes an unknown time to see that a charge has ended.
        let (charging, loaded) =
            (current > self.cedv.current_error, -current > self.cedv.current_error);
        expecting.flag(reg::INITIALIZED, true, false, &rules::STATUS);
        expecting.flag(reg::DISCHARGING, loaded, charging, &rules::STATUS);

        let hottest: Celsius = eeprom.get(Key::MaxTemperature);
        let cool = temperature < (hottest - Kelvins(5.5)).min(Celsius(42.5));
        let hot = temperature > hottest + Kelvins(0.5);
        expecting.flag(reg::OVER_TEMP_ALARM, hot, cool, &rules::OVER_TEMPERATURE);

        let past = battery.overcharge - eeprom.get(Key::MaximumOvercharge);
        let (over, under) = (past > state.fcc * 0.05, state.rc < state.fcc * 0.9);
        expecting.flag(
            reg::OVER_CHARGED_ALARM,
            charging && over,
            loaded || under,
            &rules::OVERCHARGE,
        );

        // The alarm has further causes, whose limits the model does not have.
        let alarm = reg::TERMINATE_CHARGE_ALARM;
        let tapering = eeprom.taper().holds(battery.input, -1.0);
        expecting.flag(alarm, battery.terminated && tapering, false, &rules::TAPER);
        expecting.flag(alarm, false, loaded && cool, &rules::FULL_RELEASE);

        let near = |limit: Celsius| (temperature - limit).abs() < Kelvins(3.0);
        let open = gauge.flag(alarm) != Some(false)
            || state.input.voltage < state.steady_threshold(Edv::Two)
            || temperature < Celsius(3.0)
            || near(eeprom.get(Key::PrechargeTemperature));
        if !open {
            expecting.within(reg::CHARGING_CURRENT, 0.0, &rules::CHARGE_REQUEST);
        }
    }
}

fn expect_discharge_flags(
    expecting: &mut Expecting,
    state: &State,
    battery: &Battery,
    gauge: &Readings,
) {
    let alarms = [
        (reg::REMAINING_CAPACITY_ALARM, reg::RM, reg::CAPACITY_ALARM),
        (reg::REMAINING_TIME_ALARM, reg::AVERAGE_TIME_TO_EMPTY, reg::TIME_ALARM),
    ];
    for (flag, value, alarm) in alarms {
        if let Some((value, alarm)) = gauge.get(value).zip(gauge.get(alarm)) {
            let (under, over) = (value < alarm - 1.0, value > alarm + 1.0 || alarm == 0.0);
            expecting.flag(flag, under && state.input.discharging(), over, &rules::ALARMS);
        }
    }
    let overload = -battery.average > state.settings.overload * 1.01;
    expecting.flag(reg::CVUV, overload, false, &rules::OVERLOAD);

    let (voltage, error) = (state.input.voltage, TOLERANCES.threshold_error);
    let empty = state.input.discharging() && voltage < state.threshold(Edv::Zero) * (1.0 - error);
    let fit = voltage > state.steady_threshold(Edv::Zero) * (1.0 + error)
        && state.rc > AmpHours::ZERO
        && gauge.flag(reg::CVUV) == Some(false);
    expecting.flag(reg::TERMINATE_DISCHARGE_ALARM, empty, fit, &rules::EMPTY_FLAGS);
    let (low, refilled) = (state.reached(Edv::Two), state.rc > state.fcc * 0.21);
    expecting.flag(reg::FULLY_DISCHARGED, low, refilled, &rules::EMPTY_FLAGS);
}
