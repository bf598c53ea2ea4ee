//! A Watlow F4 in a chamber that, like TestEquity's 115, runs while event 1 is off.
//! On a socket it stands behind a Modbus TCP gateway.

use gaugerig_models::units::{Celsius, Kelvins};

use super::modbus::{self, Exception, Registers};
use super::{Device, I2cBus, Site};
use crate::link::Framing;
use crate::physics::chamber::Chamber;

const UNIT: u8 = 1;
const LOWEST: Celsius = Celsius(-73.0);
const HIGHEST: Celsius = Celsius(175.0);

struct F4 {
    chamber: Chamber,
    celsius: bool,
    /// Of inputs 1 to 3.
    decimals: [u16; 3],
    /// Action, rate and scale.
    ramp: [u16; 3],
    events: [u16; 8],
}

pub fn build(mut site: Site) -> Box<dyn Device> {
    let mut chamber = Chamber::new(site.room, Kelvins(0.5), &mut site.rng);
    chamber.on = true;
    Box::new(F4 { chamber, celsius: true, decimals: [1; 3], ramp: [0, 10, 0], events: [0; 8] })
}

impl Device for F4 {
    fn framing(&self) -> Framing {
        Framing::ModbusTcp
    }

    fn receive(&mut self, message: &[u8], _: &mut I2cBus, replies: &mut Vec<u8>) {
        modbus::answer_tcp(self, UNIT, message, replies);
    }

    fn serial_framing(&self) -> Framing {
        Framing::ModbusRtu
    }

    fn receive_serial(&mut self, message: &[u8], _: &mut I2cBus, replies: &mut Vec<u8>) {
        modbus::answer_rtu(self, UNIT, message, replies);
    }

    fn chamber(&mut self) -> Option<&mut Chamber> {
        Some(&mut self.chamber)
    }
}

impl F4 {
    /// An input's counts in a kelvin, and at 0 °C.
    fn scale(&self, input: usize) -> (f64, f64) {
        let counts = f64::from(10_u16.pow(self.decimals[input].into()));
        if self.celsius { (counts, 0.0) } else { (1.8 * counts, 32.0 * counts) }
    }

    fn counts(&self, input: usize, temperature: Celsius) -> u16 {
        let (per_kelvin, zero) = self.scale(input);
        (temperature.0 * per_kelvin + zero).round() as i16 as u16
    }

    fn write_one(&mut self, address: u16, word: u16) -> Result<(), Exception> {
        let (per_kelvin, zero) = self.scale(0);
        let temperature = Celsius((f64::from(word as i16) - zero) / per_kelvin);
        match (address, word) {
            (300, _) if (LOWEST..=HIGHEST).contains(&temperature) => {
                self.chamber.set_point = temperature;
            }
            (606 | 616 | 626, 0..=2) => self.decimals[usize::from(address - 606) / 10] = word,
            (901, 0 | 1) => self.celsius = word == 1,
            (1100, 0..=2) | (1101, 1..) | (1102, 0 | 1) => {
                self.ramp[usize::from(address - 1100)] = word;
            }
            (2000..=2070, 0 | 1) if address.is_multiple_of(10) => {
                self.events[usize::from(address - 2000) / 10] = word;
            }
            // Saving the settings, and ending a profile when none runs.
            (25, 0) | (1217, 1) => {}
            (25 | 300 | 606 | 616 | 626 | 901 | 1100..=1102 | 1217 | 2000..=2070, _) => {
                return Err(Exception::Value);
            }
            _ => return Err(Exception::Address),
        }
        let [action, rate, hourly] = self.ramp;
        let rate = Kelvins(f64::from(rate) / per_kelvin / if hourly == 1 { 60.0 } else { 1.0 });
        self.chamber.ramp = (action == 2).then_some(rate);
        self.chamber.on = self.events[0] == 0;
        Ok(())
    }
}

impl Registers for F4 {
    fn read(&self, address: u16) -> Result<u16, Exception> {
        Ok(match address {
            0 => 5270,
            // The serial number's second half.
            2 => 1,
            100 => self.counts(0, self.chamber.air_reading()),
            108 => self.counts(2, self.chamber.probe_reading()),
            300 => self.counts(0, self.chamber.set_point),
            602 => self.counts(0, LOWEST),
            603 => self.counts(0, HIGHEST),
            606 | 616 | 626 => self.decimals[usize::from(address - 606) / 10],
            901 => self.celsius.into(),
            1100..=1102 => self.ramp[usize::from(address - 1100)],
            2000..=2070 if address.is_multiple_of(10) => {
                self.events[usize::from(address - 2000) / 10]
            }
            // A parameter that is not in use reads as zero, and raises no exception.
            _ if address < 6000 => 0,
            _ => return Err(Exception::Address),
        })
    }

    fn write(&mut self, address: u16, words: &[u16]) -> Result<(), Exception> {
        (address..=u16::MAX)
            .zip(words)
            .try_for_each(|(address, word)| self.write_one(address, *word))
    }
}
