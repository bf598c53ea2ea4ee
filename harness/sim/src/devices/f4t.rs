//! A Watlow F4T on Modbus TCP or RTU with data map 1, in a chamber whose power is event 1.

use std::ops::RangeInclusive;

use gaugerig_models::units::{Celsius, Kelvins};

use super::modbus::{self, Exception, Registers};
use super::{Device, I2cBus, Site};
use crate::link::Framing;
use crate::physics::chamber::Chamber;

const UNIT: u8 = 1;
const ACCURACY: Kelvins = Kelvins(0.5);
const SET_POINTS: RangeInclusive<Celsius> = Celsius(-40.0)..=Celsius(130.0);
const PART_NUMBER: &[u8; 15] = b"F4T1L4EAA1H1AAA";

const PART_NUMBER_AT: u16 = 16;
const LOOP_MODE: u16 = 2730;
const LOWEST_SET_POINT: u16 = 2774;
const HIGHEST_SET_POINT: u16 = 2776;
const SET_POINT: u16 = 2782;
const RAMP_ACTION: u16 = 2794;
const RAMP_SCALE: u16 = 2796;
const RAMP_RATE: u16 = 2798;
const WORKING_SET_POINT: u16 = 2810;
const ACTUAL_LOOP_MODE: u16 = 2814;
const PROCESS_VALUE: u16 = 2820;
const ETHERNET_UNITS: u16 = 6730;
const SERIAL_UNITS: u16 = 14080;
const AIR: u16 = 27586;
const PROBE: u16 = 28906;
const EVENTS: [u16; 8] = [16594, 16596, 16598, 16600, 16822, 16824, 16826, 16828];
const FIRST_ALARM: u16 = 1356;

// Watlow numbers all its enumerations from one list.
const AUTO: u16 = 10;
const BOTH: u16 = 13;
const CELSIUS: u16 = 15;
const FAHRENHEIT: u16 = 30;
const HOURS: u16 = 39;
const MANUAL: u16 = 54;
const MINUTES: u16 = 57;
const NONE: u16 = 61;
const OFF: u16 = 62;
const ON: u16 = 63;
const ON_SET_POINT: u16 = 85;
const ON_START_UP: u16 = 88;

struct F4t {
    chamber: Chamber,
    loop_mode: u16,
    ramp_action: u16,
    ramp_scale: u16,
    /// In a minute or an hour, by `ramp_scale`.
    ramp_rate: Kelvins,
    ethernet_units: u16,
    serial_units: u16,
    /// Whether the request in hand came by the serial port.
    asked_on_serial: bool,
    events: [u16; 8],
}

pub fn build(mut site: Site) -> Box<dyn Device> {
    Box::new(F4t {
        chamber: Chamber::new(site.room, ACCURACY, &mut site.rng),
        loop_mode: AUTO,
        ramp_action: OFF,
        ramp_scale: MINUTES,
        ramp_rate: Kelvins(1.0),
        ethernet_units: FAHRENHEIT,
        serial_units: FAHRENHEIT,
        asked_on_serial: false,
        events: [OFF; 8],
    })
}

impl Device for F4t {
    fn framing(&self) -> Framing {
        Framing::ModbusTcp
    }

    fn receive(&mut self, message: &[u8], _: &mut I2cBus, replies: &mut Vec<u8>) {
        self.asked_on_serial = false;
        modbus::answer_tcp(self, UNIT, message, replies);
        self.obey();
    }

    fn serial_framing(&self) -> Framing {
        Framing::ModbusRtu
    }

    fn receive_serial(&mut self, message: &[u8], _: &mut I2cBus, replies: &mut Vec<u8>) {
        self.asked_on_serial = true;
        modbus::answer_rtu(self, UNIT, message, replies);
        self.obey();
    }

    fn chamber(&mut self) -> Option<&mut Chamber> {
        Some(&mut self.chamber)
    }
}

impl F4t {
    fn obey(&mut self) {
        self.chamber.on = self.events[0] == ON && self.loop_mode == AUTO;
        let minutes = if self.ramp_scale == HOURS { 60.0 } else { 1.0 };
        let ramps = matches!(self.ramp_action, ON_SET_POINT | BOTH);
        self.chamber.ramp = ramps.then_some(self.ramp_rate / minutes);
    }

    /// The link's degrees in a kelvin, and what it calls 0 °C.
    fn scale(&self) -> (f64, f64) {
        let units = if self.asked_on_serial { self.serial_units } else { self.ethernet_units };
        if units == FAHRENHEIT { (1.8, 32.0) } else { (1.0, 0.0) }
    }

    fn float(&self, address: u16) -> Option<f32> {
        let (degrees, zero) = self.scale();
        let temperature = match address {
            AIR | PROCESS_VALUE => self.chamber.air_reading(),
            PROBE => self.chamber.probe_reading(),
            SET_POINT => self.chamber.set_point,
            WORKING_SET_POINT => self.chamber.working_set_point(),
            LOWEST_SET_POINT => *SET_POINTS.start(),
            HIGHEST_SET_POINT => *SET_POINTS.end(),
            RAMP_RATE => return Some((self.ramp_rate.0 * degrees) as f32),
            _ => return None,
        };
        Some((temperature.0 * degrees + zero) as f32)
    }

    fn set_float(&mut self, address: u16, value: f32) -> Result<(), Exception> {
        let (degrees, zero) = self.scale();
        let value = f64::from(value);
        let temperature = Celsius((value - zero) / degrees);
        match address {
            SET_POINT if SET_POINTS.contains(&temperature) => self.chamber.set_point = temperature,
            RAMP_RATE if (0.0..=99_999.0).contains(&value) => {
                self.ramp_rate = Kelvins(value / degrees);
            }
            _ => return Err(Exception::Value),
        }
        Ok(())
    }

    fn choose(&mut self, address: u16, choice: u16) -> Result<(), Exception> {
        let (setting, choices): (_, &[u16]) = match address {
            LOOP_MODE => (&mut self.loop_mode, &[OFF, AUTO, MANUAL]),
            RAMP_ACTION => (&mut self.ramp_action, &[OFF, ON_START_UP, ON_SET_POINT, BOTH]),
            RAMP_SCALE => (&mut self.ramp_scale, &[MINUTES, HOURS]),
            ETHERNET_UNITS => (&mut self.ethernet_units, &[CELSIUS, FAHRENHEIT]),
            SERIAL_UNITS => (&mut self.serial_units, &[CELSIUS, FAHRENHEIT]),
            _ => (&mut self.events[event(address)?], &[OFF, ON]),
        };
        if !choices.contains(&choice) {
            return Err(Exception::Value);
        }
        *setting = choice;
        Ok(())
    }
}

fn event(address: u16) -> Result<usize, Exception> {
    EVENTS.iter().position(|&event| event == address).ok_or(Exception::Address)
}

impl Registers for F4t {
    fn read(&self, address: u16) -> Result<u16, Exception> {
        // Floats start at even addresses, low word first.
        if let Some(value) = self.float(address & !1) {
            return Ok((value.to_bits() >> (16 * (address & 1))) as u16);
        }
        Ok(match address {
            PART_NUMBER_AT..=30 => PART_NUMBER[usize::from(address - PART_NUMBER_AT)].into(),
            LOOP_MODE | ACTUAL_LOOP_MODE => self.loop_mode,
            RAMP_ACTION => self.ramp_action,
            RAMP_SCALE => self.ramp_scale,
            ETHERNET_UNITS => self.ethernet_units,
            SERIAL_UNITS => self.serial_units,
            FIRST_ALARM..=2656 if (address - FIRST_ALARM).is_multiple_of(100) => NONE,
            _ => self.events[event(address)?],
        })
    }

    fn write(&mut self, address: u16, words: &[u16]) -> Result<(), Exception> {
        match (address, words) {
            (SET_POINT | RAMP_RATE, &[low, high]) => {
                self.set_float(address, f32::from_bits(u32::from(high) << 16 | u32::from(low)))
            }
            (_, &[choice]) => self.choose(address, choice),
            _ => Err(Exception::Address),
        }
    }
}
