//! The register map, and the way from its bytes to physical values and back.

use super::coefficients::Coefficients;
use crate::gauge::{Flag, Measured, Readings, Register, Signal};
use crate::units::{Amps, Celsius, Percent, Unit, Volts};

pub const I2C_ADDRESS: u8 = 0x55;

/// The 128 bytes that the host can address.
pub type Memory = [u8; 0x80];

/// The addresses that are used apart from the table.
pub mod address {
    pub const CTRL: u8 = 0x00;
    pub const MODE: u8 = 0x01;
    pub const AR: u8 = 0x02;
    pub const FLAGS: u8 = 0x0A;
    pub const CSOC: u8 = 0x2C;
    pub const WORKING_COPY: u8 = 0x46;
    pub const OFFSET: u8 = 0x5E;
    pub const EE_EN: u8 = 0x6E;
    pub const EEPROM: u8 = 0x76;
}

/// What a time register holds where it does not apply.
pub const NEVER: f64 = 65535.0;

#[derive(Clone, Copy)]
enum Encoding {
    Byte,
    Word,
    Charge,
    /// A magnitude, shown as negative because it leaves the cell.
    Load,
    /// A magnitude whose sign is CHGS.
    Current,
    Temperature,
    Offset,
}

impl Encoding {
    /// The value of zero counts and of each further count.
    fn line(self, coefficients: &Coefficients, charging: bool) -> (f64, f64) {
        let count = coefficients.current_count().milli();
        match self {
            Self::Byte | Self::Word => (0.0, 1.0),
            Self::Charge => (0.0, count),
            Self::Current if charging => (0.0, count),
            Self::Current | Self::Load => (0.0, -count),
            Self::Temperature => (Celsius::ABSOLUTE_ZERO.0, 0.25),
            Self::Offset => (0.0, 1.225),
        }
    }

    const fn decimals(self) -> u8 {
        match self {
            Self::Byte | Self::Word => 0,
            Self::Temperature => 2,
            Self::Charge | Self::Load | Self::Current | Self::Offset => 3,
        }
    }
}

macro_rules! registers {
    ($($name:ident $address:expr, $encoding:ident, $unit:ident, $summary:literal
        $({ $($flag:ident $bit:literal $flag_summary:literal)* })?;)*) => {
        #[expect(clippy::upper_case_acronyms, reason = "TI's names")]
        enum Index { $($name),* }

        $(
            pub const $name: Signal = Signal::register(Index::$name as usize);
            $($(pub const $flag: Signal = Signal::flag(Index::$name as usize, $bit);)*)?
        )*

        const PLACES: &[(u8, Encoding)] = &[$(($address, Encoding::$encoding)),*];

        pub static REGISTERS: [Register; PLACES.len()] = [$(Register {
            name: stringify!($name),
            summary: $summary,
            unit: Unit::$unit,
            decimals: Encoding::$encoding.decimals(),
            flags: &[$($(Flag { name: stringify!($flag), bit: $bit, summary: $flag_summary }),*)?],
        }),*];
    };
}

registers! {
    VOLT 0x08, Word, MILLIVOLT, "Cell voltage";
    AI 0x14, Current, MILLIAMP, "Average current, with its sign from CHGS";
    TEMP 0x06, Temperature, CELSIUS, "Die temperature";
    FLAGS address::FLAGS, Byte, ONE, "Status flags" {
        CHGS 7 "A charge current flows"
        NOACT 6 "The current is under the magnitude filter"
        IMIN 5 "The charge has tapered: the cell is full"
        CI 4 "The capacity has not been learned"
        CALIP 3 "An offset calibration is running"
        VDQ 2 "This discharge may learn the capacity"
        EDV1 1 "6.25 % is left"
        EDVF 0 "The cell is empty"
    };
    NAC 0x0C, Charge, MILLIAMP_HOUR, "Nominal available capacity";
    LMD 0x0E, Charge, MILLIAMP_HOUR, "Last measured discharge: the full capacity at light load";
    CAC 0x10, Charge, MILLIAMP_HOUR, "NAC, compensated for load, cold and age";
    FCAC 0x12, Charge, MILLIAMP_HOUR, "LMD, compensated for load, cold and age";
    RSOC 0x0B, Byte, PERCENT, "NAC as a share of LMD";
    CSOC address::CSOC, Byte, PERCENT, "CAC as a share of LMD";
    CEDV 0x20, Word, MILLIVOLT, "The compensated EDV1 threshold";
    TTE 0x16, Word, MINUTE, "Time to empty";
    TTF 0x18, Word, MINUTE, "Time to full";
    TTECP 0x26, Word, MINUTE, "Time to empty at constant power";
    SI 0x1A, Load, MILLIAMP, "Standby current, negative";
    STTE 0x1C, Word, MINUTE, "Time to empty in standby";
    AR address::AR, Load, MILLIAMP, "The host's at-rate current, negative";
    ARTTE 0x04, Word, MINUTE, "Time to empty at AR";
    CYCL 0x28, Word, ONE, "Cycles since the last learning";
    CYCT 0x2A, Word, ONE, "Cycles in all";
    MODE address::MODE, Byte, ONE, "Mode bits" {
        GPIEN 7 "The GPIO pin is an input"
        GPSTAT 6 "The GPIO pin is released, or reads high"
        INIT 2 "The coefficients were reloaded from EEPROM"
    };
    OFFSET address::OFFSET, Offset, MICROVOLT, "The result of CEO or CIO; read once either was sent";
}

/// A flag's bit in its register.
pub const fn mask(flag: Signal) -> u8 {
    match flag.bit {
        Some(bit) => 1 << bit,
        None => u8::MAX,
    }
}

pub fn blank() -> Readings {
    Readings(vec![None; PLACES.len()])
}

pub fn decode(memory: &Memory, coefficients: &Coefficients, into: &mut Readings) {
    let charging = memory[usize::from(PLACES[FLAGS.register].0)] & mask(CHGS) != 0;
    for (slot, (address, encoding)) in into.0.iter_mut().zip(PLACES) {
        let bytes = [memory[usize::from(*address)], memory[usize::from(*address) + 1]];
        let counts: f64 = match encoding {
            Encoding::Byte => bytes[0].into(),
            Encoding::Offset => i16::from_le_bytes(bytes).into(),
            _ => u16::from_le_bytes(bytes).into(),
        };
        let (zero, step) = encoding.line(coefficients, charging);
        *slot = Some(zero + counts * step);
    }
}

/// Leaves the bytes of missing readings as they are.
pub fn encode(readings: &Readings, coefficients: &Coefficients, memory: &mut Memory) {
    let charging = readings.get(CHGS) == Some(1.0);
    for (value, (address, encoding)) in readings.0.iter().zip(PLACES) {
        let Some(value) = value else { continue };
        let (zero, step) = encoding.line(coefficients, charging);
        let (counts, at) = (((value - zero) / step).round(), usize::from(*address));
        match encoding {
            Encoding::Byte => memory[at] = counts as u8,
            Encoding::Offset => memory[at..at + 2].copy_from_slice(&(counts as i16).to_le_bytes()),
            _ => memory[at..at + 2].copy_from_slice(&(counts as u16).to_le_bytes()),
        }
    }
}

pub fn signs_of_reset(before: &Readings, now: &Readings) -> Option<&'static str> {
    // Counting takes NAC to zero in small steps, and EDVF comes only after EDV1.
    let wiped = before.get(RSOC)? > 1.0 && now.get(NAC)? == 0.0 && now.flag(CI)?;
    let near_empty = before.flag(EDV1)? || now.flag(EDV1)? || now.flag(EDVF)?;
    (wiped && !near_empty).then_some("NAC fell to 0 before EDV1, and CI is set")
}

pub fn measured(readings: &Readings) -> Measured {
    // Other tools log AI without its sign.
    let signed = |(current, charging): (f64, f64)| current.copysign(charging - 0.5);
    Measured {
        voltage: readings.get(VOLT).map(Volts::from_milli),
        current: readings.get(AI).zip(readings.get(CHGS)).map(signed).map(Amps::from_milli),
        temperature: readings.get(TEMP).map(Celsius),
        state_of_charge: readings.get(CSOC).map(Percent),
        learned: readings.get(CI).map(|inaccurate| inaccurate == 0.0),
    }
}
