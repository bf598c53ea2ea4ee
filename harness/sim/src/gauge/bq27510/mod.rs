//! A bq27510-G2: the model's algorithm inside one unit's converter, clock and flash, with its faults.

mod bus;
mod faults;
mod image;
mod rom;

use gaugerig_models::bq27510::Firmware;
use gaugerig_models::bq27510::registers::{I2C_ADDRESS, ROM_ADDRESS};
use gaugerig_models::gauge::{Config, Notes, Terminals};
use gaugerig_models::units::{Kelvins, Ohms, Percent, Seconds, Volts};

use self::bus::Port;
use self::faults::Faults;
use self::image::Image;
use self::rom::Rom;
use super::converter::{Converter, Tolerances};
use super::{Nack, Part, SimulatedGauge};

pub const PART: Part = Part {
    name: "bq27510-g2",
    faults: faults::ALL,
    build: |config, seed, faults| Box::new(Unit::new(config, seed, faults)),
};

/// Of a calibrated unit.
static TOLERANCES: Tolerances = Tolerances {
    voltage_offset: Volts(0.002),
    voltage_noise: Volts(0.0007),
    voltage_step: Volts(0.001),
    temperature_offset: Kelvins(1.0),
    current_gain: Percent(0.3),
    current_offset: Volts(3e-6),
    current_noise: Volts(5e-6),
    clock: Percent(-0.3)..Percent(0.3),
};

/// The coulomb counter's input range.
const FULL_SCALE: Volts = Volts(0.125);

struct Unit {
    firmware: Firmware,
    converter: Converter,
    sense: Ohms,
    calibration: Calibration,
    image: Image,
    port: Port,
    rom: Rom,
    faults: Faults,
    /// The firmware explains itself, which a real gauge does not.
    unheard: Notes,
}

/// What the data flash adds to each measurement.
#[derive(Default)]
struct Calibration {
    current_gain: f64,
    voltage: Volts,
    temperature: Kelvins,
}

impl Unit {
    fn new(config: &Config, seed: u64, faults: &[&str]) -> Self {
        let (mut firmware, faults) = (Firmware::new(config), Faults::new(faults));
        let mut converter = Converter::new(&TOLERANCES, config.sense, seed);
        converter.current_gain *= faults.current_gain();
        // Recorded gauges read OCV 12 to 40 min after the rule allowed it.
        firmware.ocv_latency = Seconds::MINUTE * (26.0 + 14.0 * converter.draw());
        let mut unit = Self {
            image: Image::new(config, &firmware.state.flash),
            firmware,
            converter,
            sense: config.sense,
            calibration: Calibration::default(),
            port: Port::default(),
            rom: Rom::default(),
            faults,
            unheard: Notes::default(),
        };
        unit.calibrate();
        unit
    }

    fn calibrate(&mut self) {
        let flash = &self.firmware.state.flash;
        let thermistor = flash.raw("op_config") & 1 == 1;
        let gain = self.sense / flash.typed::<Ohms>("cc_gain");
        self.calibration = Calibration {
            current_gain: if gain.is_finite() { gain } else { 0.0 },
            voltage: flash.typed("pack_v_offset"),
            temperature: flash.typed(if thermistor {
                "ext_temp_offset"
            } else {
                "int_temp_offset"
            }),
        };
    }

    /// Stores what the firmware has learned, if the voltage allows.
    fn save(&mut self) {
        let state = &mut self.firmware.state;
        if state.flash_changed && state.may_write_flash() {
            self.image.store(&state.flash);
            state.flash_changed = false;
        }
    }

    /// Takes in what the host has written.
    fn load(&mut self) {
        self.image.load(&mut self.firmware.state.flash);
        self.firmware.state.reload();
        self.calibrate();
    }

    fn restart(&mut self) {
        self.load();
        self.firmware.state.insert(self.firmware.state.input);
        self.port.reset();
    }
}

impl SimulatedGauge for Unit {
    fn advance(&mut self, time: Seconds, terminals: Terminals) {
        if self.rom.active {
            return;
        }
        let (time, most) = (self.converter.time(time), FULL_SCALE / self.sense);
        let raw = self.converter.measure(terminals, Volts::ZERO);
        let measured = Terminals {
            voltage: raw.voltage + self.calibration.voltage,
            current: raw.current.min(most).max(-most) * self.calibration.current_gain,
            temperature: raw.temperature + self.calibration.temperature,
        };
        self.faults.apply(&mut self.firmware, &mut self.unheard);
        self.firmware.run(time, measured, &mut self.unheard);
        self.unheard.events.clear();
        self.port.pass(time);
        self.save();
    }

    fn write(&mut self, address: u8, bytes: &[u8]) -> Result<(), Nack> {
        match (address, self.rom.active) {
            (I2C_ADDRESS, false) => self.write_commands(bytes),
            (ROM_ADDRESS, true) => {
                self.rom.write(bytes, &mut self.image)?;
                if !self.rom.active {
                    self.restart();
                }
                Ok(())
            }
            _ => Err(Nack::Address),
        }
    }

    fn read(&mut self, address: u8, into: &mut [u8]) -> Result<(), Nack> {
        match (address, self.rom.active) {
            (I2C_ADDRESS, false) => self.read_commands(into),
            (ROM_ADDRESS, true) => self.rom.read(into),
            _ => return Err(Nack::Address),
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
