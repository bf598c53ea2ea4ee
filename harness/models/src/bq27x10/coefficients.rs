//! The ten EEPROM bytes, and the fields in them.

use crate::gauge::Config;
use crate::units::{AmpHours, Amps, Celsius, Ohms, Percent, Seconds, Volts};

/// One count of current, across the sense resistor. One count of charge is this for an hour.
pub const COUNT: Volts = Volts(3.57e-6);

/// From address 0x76 up.
pub const BYTE_NAMES: [&str; 10] = [
    "ILMD",
    "SEDVF",
    "SEDV1",
    "ISLC/EDVT",
    "DMFSD",
    "TAPER",
    "PKCFG",
    "GAF/DEDV",
    "DCOMP",
    "TCOMP",
];

/// Some bits of one byte.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Field {
    pub byte: usize,
    pub shift: u8,
    pub width: u8,
}

impl Field {
    const fn new(byte: usize, shift: u8, width: u8) -> Self {
        Self { byte, shift, width }
    }

    pub const fn whole(byte: usize) -> Self {
        Self::new(byte, 0, 8)
    }

    pub const fn largest(self) -> u8 {
        u8::MAX >> (8 - self.width)
    }
}

pub const ILMD: Field = Field::whole(0);
pub const SEDVF: Field = Field::whole(1);
pub const SEDV1: Field = Field::whole(2);
pub const ISLC: Field = Field::new(3, 4, 3);
pub const EDVT: Field = Field::new(3, 0, 4);
pub const DMF: Field = Field::new(4, 4, 4);
pub const SD: Field = Field::new(4, 0, 4);
pub const AGEING: Field = Field::new(5, 7, 1);
pub const TAPER: Field = Field::new(5, 0, 7);
pub const GPIEN: Field = Field::new(6, 7, 1);
pub const QV: Field = Field::new(6, 5, 2);
pub const BOFF: Field = Field::new(6, 2, 3);
pub const DCFIX: Field = Field::new(6, 1, 1);
pub const TCFIX: Field = Field::new(6, 0, 1);
pub const GAF: Field = Field::new(7, 6, 2);
pub const DEDV: Field = Field::new(7, 0, 6);
pub const DCOMP: Field = Field::whole(8);
pub const DCGN: Field = Field::new(8, 3, 5);
pub const DCOFF: Field = Field::new(8, 0, 3);
pub const TCOMP: Field = Field::whole(9);
pub const TCGN: Field = Field::new(9, 3, 5);
pub const TOFF: Field = Field::new(9, 0, 3);

/// The bytes, with the sense resistor that gives them their meaning.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coefficients {
    pub bytes: [u8; 10],
    pub sense: Ohms,
}

impl Coefficients {
    pub fn field(&self, field: Field) -> u8 {
        self.bytes[field.byte] >> field.shift & field.largest()
    }

    pub fn value(&self, field: Field) -> f64 {
        self.field(field).into()
    }

    pub fn set_field(&mut self, field: Field, value: u8) {
        let mask = field.largest() << field.shift;
        self.bytes[field.byte] = self.bytes[field.byte] & !mask | value << field.shift & mask;
    }

    /// What a full reset copies to 0x46: DCFIX and TCFIX put defaults in place of their bytes.
    pub fn working_copy(mut self) -> Self {
        for (fixed, byte, default) in [(DCFIX, DCOMP, 0x6C), (TCFIX, TCOMP, 0x46)] {
            if self.field(fixed) == 1 {
                self.set_field(byte, default);
            }
        }
        self
    }

    pub fn current_count(&self) -> Amps {
        COUNT / self.sense
    }

    pub fn charge_count(&self) -> AmpHours {
        self.current_count() * Seconds::HOUR
    }

    pub fn design_capacity(&self) -> AmpHours {
        self.charge_count() * 256.0 * self.value(ILMD)
    }

    pub fn edvf(&self) -> Volts {
        Volts::from_milli((self.value(SEDVF) + 256.0) * 8.0)
    }

    /// With no load.
    pub fn edv1(&self) -> Volts {
        Volts::from_milli((self.value(SEDV1) + 256.0) * 8.0)
    }

    /// How far EDV1 falls at a load of 1C.
    pub fn edv1_drop(&self) -> Volts {
        Volts::from_milli(self.value(DEDV) * 8.0)
    }

    pub fn standby_current(&self) -> Amps {
        Volts(57.1e-6) * self.value(ISLC) / self.sense
    }

    /// The sense voltage under which the gauge sees no current.
    pub fn filter(&self) -> Volts {
        Volts(4.9e-6) * self.value(DMF)
    }

    /// Each day, from 20 to 30 °C. A field of 0 is assumed to turn the estimate off.
    pub fn self_discharge(&self) -> Percent {
        match self.field(SD) {
            0 => Percent::ZERO,
            field => Percent(1.61 / f64::from(field)),
        }
    }

    pub fn taper_current(&self) -> Amps {
        Volts(228e-6) * self.value(TAPER) / self.sense
    }

    pub fn taper_voltage(&self) -> Volts {
        Volts::from_milli(3968.0 + 48.0 * self.value(QV))
    }

    pub fn board_offset(&self) -> Volts {
        let signed = (self.field(BOFF) << 5).cast_signed() >> 5;
        Volts(2.45e-6) * f64::from(signed)
    }

    /// Toff: compensation for cold starts under it.
    pub fn cold_threshold(&self) -> Celsius {
        Celsius(2.0 * self.value(TOFF))
    }

    /// What each step of ageing takes from LMD.
    pub fn ageing_step(&self) -> AmpHours {
        self.design_capacity() / 1024.0 * self.value(AGEING)
    }
}

impl From<&Config> for Coefficients {
    fn from(config: &Config) -> Self {
        let byte = |name| config.stored.get(name).map_or(0, |value| *value as u8);
        Self { bytes: BYTE_NAMES.map(byte), sense: config.sense }
    }
}

impl From<Coefficients> for Config {
    fn from(coefficients: Coefficients) -> Self {
        let named = BYTE_NAMES.iter().zip(coefficients.bytes);
        let stored = named.map(|(name, byte)| ((*name).to_owned(), byte.into())).collect();
        Self::new(coefficients.sense, stored)
    }
}
