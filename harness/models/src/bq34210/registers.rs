//! The registers and their flags. SLUUBE8 gives the names; most codes and bit positions are those
//! of the bq34110 and the bq27220.

use crate::gauge::{Flag, Measured, Readings, Register, Signal};
use crate::units::{Amps, Celsius, Percent, Unit, Volts};

pub const I2C_ADDRESS: u8 = 0x55;

/// What a time register holds where it does not apply.
pub const NEVER: f64 = 65535.0;

/// Where a register's word is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Standard(u8),
    /// A subcommand, and the offset in its answer.
    Mac(u16, usize),
    /// Only the model has it.
    Pin,
}

#[derive(Clone, Copy)]
enum Encoding {
    Word,
    Signed,
    Temperature,
    FiveMinutes,
    Tenths,
}

impl Encoding {
    /// The value of zero counts and of each further count.
    fn line(self) -> (f64, f64) {
        match self {
            Self::Word | Self::Signed => (0.0, 1.0),
            Self::Temperature => (Celsius::ABSOLUTE_ZERO.0, 0.1),
            Self::FiveMinutes => (0.0, 5.0),
            Self::Tenths => (0.0, 0.1),
        }
    }

    const fn decimals(self) -> u8 {
        match self {
            Self::Temperature => 2,
            Self::Tenths => 1,
            _ => 0,
        }
    }
}

macro_rules! registers {
    ($($id:ident $name:literal $place:expr, $encoding:ident $unit:ident $summary:literal
        $({ $($flag:ident $bit:literal $about:literal)* })?)*) => {
        #[expect(non_camel_case_types, clippy::upper_case_acronyms, reason = "as the constants")]
        enum Index { $($id),* }

        $(pub const $id: Signal = Signal::register(Index::$id as usize);
        $($(pub const $flag: Signal = Signal::flag(Index::$id as usize, $bit);)*)?)*

        pub static REGISTERS: &[Register] = &[$(Register {
            name: $name,
            summary: $summary,
            unit: Unit::$unit,
            decimals: Encoding::$encoding.decimals(),
            flags: &[$($(Flag { name: stringify!($flag), bit: $bit, summary: $about }),*)?],
        }),*];

        static LAYOUT: &[(Place, Encoding)] = {
            use Place::{Mac, Pin, Standard};
            &[$(($place, Encoding::$encoding)),*]
        };
    };
}

registers! {
    CONTROL_STATUS "CONTROL_STATUS" Standard(0x00), Word ONE "The gauge's own state" {
        BATT_ID0 0 "Profile 2 is in use"
    }
    TEMPERATURE "Temperature" Standard(0x06), Temperature CELSIUS "The cell's temperature"
    VOLTAGE "Voltage" Standard(0x08), Word MILLIVOLT "The cell's voltage"
    BATTERY_STATUS "BatteryStatus" Standard(0x0A), Word ONE "The battery's state" {
        DSG 0 "DISCHARGE mode"
        CHG 1 "CHARGE mode"
        TDA 2 "Stop the discharge"
        TCA 3 "Stop the charge"
        FC 4 "A charge has ended at full"
        FD 5 "Fully discharged"
    }
    CURRENT "Current" Standard(0x0C), Signed MILLIAMP "The current of the last second"
    RC "RemainingCapacity" Standard(0x10), Word MILLIAMP_HOUR "RC, the charge left"
    FCC "FullChargeCapacity" Standard(0x12), Word MILLIAMP_HOUR "FCC, the learned capacity"
    AVERAGE_CURRENT "AverageCurrent" Standard(0x14), Signed MILLIAMP "Current, filtered"
    TIME_TO_EMPTY "TimeToEmpty" Standard(0x16), Word MINUTE "At the present load, or 65535"
    ACCUMULATED_CHARGE "AccumulatedCharge" Standard(0x1A), Signed MILLIAMP_HOUR
        "The charge taken out since ACCUM_RESET or the end of a charge"
    ACCUMULATED_TIME "AccumulatedTime" Standard(0x1C), FiveMinutes MINUTE "The time since then"
    LAST_ACCUMULATED_CHARGE "LastAccumulatedCharge" Standard(0x1E), Signed MILLIAMP_HOUR
        "AccumulatedCharge before its reset. A read clears it"
    LAST_ACCUMULATED_TIME "LastAccumulatedTime" Standard(0x20), FiveMinutes MINUTE
        "AccumulatedTime before its reset. A read clears it"
    CYCLE_COUNT "CycleCount" Standard(0x2A), Word ONE "Cycles so far"
    RSOC "RelativeStateOfCharge" Standard(0x2C), Word PERCENT "RC over FCC"
    CHARGING_VOLTAGE "ChargingVoltage" Standard(0x30), Word MILLIVOLT "What the charger should give"
    CHARGING_CURRENT "ChargingCurrent" Standard(0x32), Word MILLIAMP "What the charger should give"
    OPERATION_STATUS "OperationStatus" Standard(0x3A), Word ONE "What the gauge is doing" {
        SEC0 1 "With SEC1: sealed. Alone: full access"
        SEC1 2 "With SEC0: sealed. Alone: unsealed"
        EDV2 3 "EDV2 was reached"
        VDQ 4 "This discharge may learn FCC"
        INITCOMP 5 "The gauge has started"
        SMTH 6 "RC is being smoothed"
        CFGUPDATE 10 "CONFIG UPDATE mode"
        ACTHR 11 "AccumulatedCharge passed a threshold. Its position is assumed"
    }
    DESIGN_CAPACITY "DesignCapacity" Standard(0x3C), Word MILLIAMP_HOUR "Of the profile in use"
    EOS_LEARN_STATUS "EOSLearnStatus" Standard(0x64), Word ONE "The learn phase" {
        LDSG 0 "The host should draw the learn load"
        LCHG 1 "The host should charge"
        LRLX 2 "Waiting for the cell to relax"
        LPER 3 "Started by the timer"
        LCMD 4 "Started by the host"
        LABRT 5 "Aborted by the host"
        LFAULT 6 "Ended by a fault"
        LCTO 7 "The charge took too long"
        LDPAI 8 "The pulse's current left its band"
        LDPAT 9 "The pulse's temperature was out of range"
        LDPAM 10 "A command came before Minimum Learn Time"
        LUCD 11 "An unexpected current. A read clears it"
        LCTLEDGE 12 "The host should switch the learn load. Taken to clear when read"
        LRSTOR 13 "Restoring the voltage"
        LRES 14 "A new Rcell was stored"
        LDONE 15 "The learn phase is complete"
    }
    EOS_SAFETY_STATUS "EOSSafetyStatus" Standard(0x66), Word ONE "The end of service" {
        DRDALERT 0 "Rcell passed its alert level. Taken to clear when read"
        RSDALERT 1 "Its slope passed the alert level. Taken to clear when read"
        RSDLALERT 2 "Its long-term slope passed the alert level. A read clears it"
        DRDWARN 8 "Rcell passed its warning level"
        RSDWARN 9 "Its slope passed the warning level"
        RSDLWARN 10 "Its long-term slope passed the warning level"
    }
    EOS_STATUS "EOSStatus" Standard(0x68), Word ONE "What EOS has learned" {
        IRCOMP 0 "It has an Initial Rcell"
        IRRCOMP 1 "It has an initial slope"
    }
    GAUGING_STATUS "GaugingStatus" Mac(0x0056, 0), Word ONE "The CEDV algorithm" {
        EDV0 5 "EDV0 was reached"
        REST 8 "The cell has relaxed"
        CF 7 "FCC has not been learned since the last reset"
        EDV1 13 "EDV1 was reached"
    }
    MANUFACTURING_STATUS "ManufacturingStatus" Mac(0x0057, 0), Word ONE "What is switched on" {
        ACDSG_EN 0 "Discharge is accumulated"
        ACCHG_EN 1 "Charge is accumulated"
        IGNORE_SD_EN 2 "Self-discharge is not accumulated. Its position is assumed"
        EOS_EN 3 "EOS is on"
    }
    RCELL "Rcell" Mac(0x007A, 0), Tenths MILLIOHM "The latest resistance. Its place and unit are assumed"
    INITIAL_RCELL "InitialRcell" Mac(0x007A, 2), Tenths MILLIOHM "The first one, likewise"
    ALERT "ALERT" Pin, Word ONE "1 while a flag under an alert mask is set. Only the model has it"
}

pub const CLEARED_BY_READING: &[&str] = &[
    "LastAccumulatedCharge",
    "LastAccumulatedTime",
    "LUCD",
    "LCTLEDGE",
    "DRDALERT",
    "RSDALERT",
    "RSDLALERT",
];

pub const fn mask(flag: Signal) -> u16 {
    match flag.bit {
        Some(bit) => 1 << bit,
        None => u16::MAX,
    }
}

/// The word in which these flags stand so.
pub fn word_of<const N: usize>(flags: [(Signal, bool); N]) -> u16 {
    flags.iter().filter(|(_, set)| *set).fold(0, |word, (flag, _)| word | mask(*flag))
}

/// Zero if it was not read.
pub fn word(readings: &Readings, register: Signal) -> u16 {
    readings.get(register).map_or(0, |value| value as u16)
}

pub fn blank() -> Readings {
    Readings(vec![None; REGISTERS.len()])
}

/// Each register's index and place.
pub fn places() -> impl Iterator<Item = (usize, Place)> {
    LAYOUT.iter().map(|(place, _)| *place).enumerate()
}

pub fn decode(register: usize, word: u16) -> f64 {
    let encoding = LAYOUT[register].1;
    let (zero, step) = encoding.line();
    zero + step * if let Encoding::Signed = encoding { f64::from(word as i16) } else { word.into() }
}

pub fn encode(register: usize, value: f64) -> u16 {
    let encoding = LAYOUT[register].1;
    let (zero, step) = encoding.line();
    let counts = ((value - zero) / step).round();
    if let Encoding::Signed = encoding { counts as i16 as u16 } else { counts as u16 }
}

/// Only a reset that loses the configuration is seen.
pub fn signs_of_reset(before: &Readings, now: &Readings) -> Option<&'static str> {
    let changed = |signal| Some(before.get(signal)? != now.get(signal)?);
    (changed(DESIGN_CAPACITY)? && !changed(BATT_ID0)?)
        .then_some("DesignCapacity changed, as when the configuration in RAM is lost")
}

pub fn measured(readings: &Readings) -> Measured {
    Measured {
        voltage: readings.get(VOLTAGE).map(Volts::from_milli),
        current: readings.get(CURRENT).map(Amps::from_milli),
        temperature: readings.get(TEMPERATURE).map(Celsius),
        state_of_charge: readings.get(RSOC).map(Percent),
        learned: readings.flag(CF).map(|unlearned| !unlearned),
    }
}
