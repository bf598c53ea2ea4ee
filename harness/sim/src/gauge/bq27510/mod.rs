//! A bq27510-G2: the model's algorithm inside one unit's converter, clock and flash, with its faults.

mod bus;
mod image;
mod rom;

use gaugerig_models::bq27510::flash::Flash;
use gaugerig_models::bq27510::registers::{I2C_ADDRESS, ROM_ADDRESS};
use gaugerig_models::bq27510::{Bq27510G2, Firmware};
use gaugerig_models::gauge::{Config, Notes, Terminals};
use gaugerig_models::units::{AmpHours, Kelvins, Ohms, Percent, Seconds, Volts};

use self::bus::Port;
use self::image::Image;
use self::rom::Rom;
use super::converter::{Converter, Spread, Tolerances};
use super::{Defect, Defects, Life, Nack, Part, Quirk, SimulatedGauge, catalogue};

pub const PART: Part = Part {
    name: "bq27510-g2",
    faults: catalogue::bq27510::FAULTS,
    build: |config, seed, defects| Box::new(Unit::new(config, seed, defects)),
};

static TOLERANCES: Tolerances = Tolerances {
    voltage_noise: Volts(0.0007),
    voltage_step: Volts(0.001),
    current_noise: Volts(5e-6),
    typical: Spread {
        voltage_offset: Volts(0.002),
        temperature_offset: Kelvins(1.0),
        current_gain: Percent(0.3),
        current_offset: Volts(3e-6),
        clock: Percent(-0.3)..Percent(0.3),
    },
    // Our own limits, as TI gives none. The rest of the limit for current is the deadband.
    full: Spread {
        voltage_offset: Volts(0.0195),
        temperature_offset: Kelvins(2.9),
        current_gain: Percent(1.0),
        current_offset: Volts(10e-6),
        clock: Percent(-2.5)..Percent(2.5),
    },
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
    defects: Defects,
    /// Each value that the firmware has otherwise than the image: its name, then theirs in turn.
    misread: Vec<(String, i64, i64)>,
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
    fn new(config: &Config, seed: u64, defects: &[Defect]) -> Self {
        let mut converter = Converter::new(&TOLERANCES, config.sense, seed, defects);
        let defects = Defects::new(&Bq27510G2, defects);
        let config = &defects.held(config);
        let mut firmware = Firmware::new(config);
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
            defects,
            misread: Vec::new(),
            unheard: Notes::default(),
        };
        unit.misread_flash();
        unit.calibrate();
        unit
    }

    fn misread_flash(&mut self) {
        if !self.defects.hides_a_change() {
            return;
        }
        let state = &mut self.firmware.state;
        let held = Config::new(self.sense, state.flash.0.clone());
        state.flash = Flash(self.defects.used(&held).stored);
        let both = held.stored.into_iter().map(|(name, held)| (state.flash.raw(&name), name, held));
        let changed = both.filter(|(used, _, held)| used != held);
        self.misread = changed.map(|(used, name, held)| (name, used, held)).collect();
        state.reload();
    }

    fn misbehave(&mut self) {
        if self.defects.has(Quirk::NeverLearns) {
            // No two readings are then far enough apart.
            let state = &mut self.firmware.state;
            state.settings.design_capacity = state.flash.typed::<AmpHours>("design_capacity") * 3.0;
        }
        if self.defects.has(Quirk::EarlyOcv)
            && self.firmware.unread_for() >= Some(Seconds::MINUTE * 15.0)
        {
            self.firmware.state.read_ocv(&mut self.unheard);
        }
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
        if state.flash_changed && state.may_write_flash() && !self.defects.has(Quirk::WornMemory) {
            let mut flash = state.flash.clone();
            for (name, used, held) in &self.misread {
                if flash.raw(name) == *used {
                    flash.put_raw(name, *held);
                }
            }
            self.image.store(&flash);
            state.flash_changed = false;
        }
    }

    /// Takes in what the host has written.
    fn load(&mut self) {
        self.image.load(&mut self.firmware.state.flash);
        self.firmware.state.reload();
        self.misread_flash();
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
        match self.defects.pass(time, terminals) {
            Life::Runs => {}
            Life::Resets => self.restart(),
            Life::Hangs => return,
        }
        let (time, most) = (self.converter.time(time), FULL_SCALE / self.sense);
        let raw = self.converter.measure(terminals, Volts::ZERO);
        let measured = Terminals {
            voltage: raw.voltage + self.calibration.voltage,
            current: raw.current.min(most).max(-most) * self.calibration.current_gain,
            temperature: raw.temperature + self.calibration.temperature,
        };
        self.misbehave();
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
