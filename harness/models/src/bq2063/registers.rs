//! The SBS commands that a sample reads, and the way from their words to physical values and back.

use crate::gauge::{Flag, Measured, Readings, Register, Signal};
use crate::units::{Amps, Celsius, Percent, Unit, Volts};

/// The command codes that are used apart from the table.
pub mod code {
    pub const MANUFACTURER_ACCESS: u8 = 0x00;
    pub const CAPACITY_ALARM: u8 = 0x01;
    pub const TIME_ALARM: u8 = 0x02;
    pub const BATTERY_MODE: u8 = 0x03;
    pub const AT_RATE: u8 = 0x04;
    pub const AT_RATE_ANSWERS: std::ops::RangeInclusive<u8> = 0x05..=0x07;
    pub const CHARGING_VOLTAGE: u8 = 0x15;
    pub const BATTERY_STATUS: u8 = 0x16;
    pub const DESIGN_CAPACITY: u8 = 0x18;
    pub const DESIGN_VOLTAGE: u8 = 0x19;
    pub const SPECIFICATION_INFO: u8 = 0x1A;
    pub const MANUFACTURE_DATE: u8 = 0x1B;
    pub const SERIAL_NUMBER: u8 = 0x1C;
    pub const RESERVED: u8 = 0x1D;
    pub const MANUFACTURER_NAME: u8 = 0x20;
    pub const DEVICE_NAME: u8 = 0x21;
    pub const DEVICE_CHEMISTRY: u8 = 0x22;
    pub const MANUFACTURER_DATA: u8 = 0x23;
    pub const PACK_STATUS: u8 = 0x2F;
}

/// What a time holds where it does not apply.
pub const NEVER: f64 = 65535.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Word,
    Signed,
    Temperature,
    /// In mAh, or in 10 mWh.
    Capacity,
    /// Signed, in mA or in 10 mW.
    Rate,
}

/// The mAh in one count of a capacity, which are also the mA in one count of a rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale(f64);

impl Scale {
    pub fn new(battery_mode: u16, design_voltage: Volts) -> Self {
        Self(if battery_mode & mask(CAPACITY_MODE) == 0 { 1.0 } else { 10.0 / design_voltage.0 })
    }
}

impl Encoding {
    pub fn decode(self, word: u16, scale: Scale) -> f64 {
        match self {
            Self::Word => word.into(),
            Self::Signed => word.cast_signed().into(),
            Self::Temperature => f64::from(word) / 10.0 + Celsius::ABSOLUTE_ZERO.0,
            Self::Capacity => (f64::from(word) * scale.0).round(),
            Self::Rate => (f64::from(word.cast_signed()) * scale.0).round(),
        }
    }

    /// Saturates.
    pub fn encode(self, value: f64, scale: Scale) -> u16 {
        match self {
            Self::Word => value.round() as u16,
            Self::Signed => (value.round() as i16).cast_unsigned(),
            Self::Temperature => ((value - Celsius::ABSOLUTE_ZERO.0) * 10.0).round() as u16,
            Self::Capacity => Self::Word.encode(value / scale.0, scale),
            Self::Rate => Self::Signed.encode(value / scale.0, scale),
        }
    }
}

macro_rules! registers {
    ($($id:ident $name:literal $code:expr, $encoding:ident, $unit:ident, $summary:literal
        $({ $($flag:ident $bit:literal $flag_summary:literal)* })?;)*) => {
        #[expect(non_camel_case_types, clippy::upper_case_acronyms, reason = "the constants' names")]
        enum Index { $($id),* }

        $(
            pub const $id: Signal = Signal::register(Index::$id as usize);
            $($(pub const $flag: Signal = Signal::flag(Index::$id as usize, $bit);)*)?
        )*

        /// Each register's command code, if it is a word of its own.
        pub const WORDS: &[(Option<u8>, Encoding)] = &[$(($code, Encoding::$encoding)),*];

        pub static REGISTERS: [Register; WORDS.len()] = [$(Register {
            name: $name,
            summary: $summary,
            unit: Unit::$unit,
            decimals: if matches!(Encoding::$encoding, Encoding::Temperature) { 2 } else { 0 },
            flags: &[$($(Flag { name: stringify!($flag), bit: $bit, summary: $flag_summary }),*)?],
        }),*];
    };
}

// In the order of reading: the mode sets the scale, and flags come before the readings behind them.
registers! {
    BATTERY_MODE "BatteryMode" Some(code::BATTERY_MODE), Word, ONE, "Mode bits" {
        CAPACITY_MODE 15 "The gauge gives capacities in 10 mWh; they are shown in mAh all the same"
        CHARGER_MODE 14 "It sends no requests to the charger"
        ALARM_MODE 13 "It sends no alarms, for a minute"
        CONDITION_FLAG 7 "It asks for a learning cycle"
    };
    BATTERY_STATUS "BatteryStatus" Some(code::BATTERY_STATUS), Word, ONE, "Alarms and status" {
        OVER_CHARGED_ALARM 15 "The charge has gone too far past full"
        TERMINATE_CHARGE_ALARM 14 "The charge should stop"
        OVER_TEMP_ALARM 12 "The pack is too hot"
        TERMINATE_DISCHARGE_ALARM 11 "The discharge should stop"
        REMAINING_CAPACITY_ALARM 9 "RemainingCapacity is under its alarm"
        REMAINING_TIME_ALARM 8 "AverageTimeToEmpty is under its alarm"
        INITIALIZED 7 "The EEPROM was loaded"
        DISCHARGING 6 "The pack is not being charged"
        FULLY_CHARGED 5 "The charge has tapered"
        FULLY_DISCHARGED 4 "The pack is nearly empty"
    };
    PACK_STATUS "PackStatus" Some(code::PACK_STATUS), Word, ONE,
        "Pack Status, with Pack Configuration as its high byte" {
        OCE 7 "The offset has been calibrated"
        EDV2 6 "Battery Low % is left"
        EINT 5 "The counter has seen a pulse"
        VDQ 4 "This discharge may learn the capacity"
        SOV 2 "A safety limit was passed"
        CVOV 1 "A limit of charging is passed"
        CVUV 0 "A limit of discharging is passed"
    };
    VOLTAGE "Voltage" Some(0x09), Word, MILLIVOLT, "Pack voltage";
    CURRENT "Current" Some(0x0A), Signed, MILLIAMP, "Current, positive in charge";
    AVERAGE_CURRENT "AverageCurrent" Some(0x0B), Signed, MILLIAMP, "Current over about a minute";
    TEMPERATURE "Temperature" Some(0x08), Temperature, CELSIUS, "Pack temperature";
    RM "RemainingCapacity" Some(0x0F), Capacity, MILLIAMP_HOUR, "The charge left";
    FCC "FullChargeCapacity" Some(0x10), Capacity, MILLIAMP_HOUR, "The learned capacity";
    DESIGN_CAPACITY "DesignCapacity" Some(code::DESIGN_CAPACITY), Capacity, MILLIAMP_HOUR,
        "The capacity of a new pack";
    RSOC "RelativeStateOfCharge" Some(0x0D), Word, PERCENT, "The share of FullChargeCapacity left";
    ASOC "AbsoluteStateOfCharge" Some(0x0E), Word, PERCENT, "The share of DesignCapacity left";
    MAX_ERROR "MaxError" Some(0x0C), Word, PERCENT, "How far the state of charge may be off";
    CYCLE_COUNT "CycleCount" Some(0x17), Word, ONE, "Cycles in all";
    RUN_TIME_TO_EMPTY "RunTimeToEmpty" Some(0x11), Word, MINUTE, "Time to empty at Current";
    AVERAGE_TIME_TO_EMPTY "AverageTimeToEmpty" Some(0x12), Word, MINUTE,
        "Time to empty at AverageCurrent";
    AVERAGE_TIME_TO_FULL "AverageTimeToFull" Some(0x13), Word, MINUTE,
        "Time to full at AverageCurrent";
    CHARGING_CURRENT "ChargingCurrent" Some(0x14), Word, MILLIAMP, "The current that it asks for";
    CHARGING_VOLTAGE "ChargingVoltage" Some(code::CHARGING_VOLTAGE), Word, MILLIVOLT,
        "The voltage that it asks for";
    CAPACITY_ALARM "RemainingCapacityAlarm" Some(code::CAPACITY_ALARM), Capacity, MILLIAMP_HOUR,
        "The host's low capacity; 0 is off";
    TIME_ALARM "RemainingTimeAlarm" Some(code::TIME_ALARM), Word, MINUTE,
        "The host's short time; 0 is off";
    VCELL1 "VCELL1" Some(0x3F), Word, MILLIVOLT, "The first cell's voltage";
    VCELL2 "VCELL2" Some(0x3E), Word, MILLIVOLT, "The second cell's voltage";
    VCELL3 "VCELL3" Some(0x3D), Word, MILLIVOLT, "The third cell's voltage";
    VCELL4 "VCELL4" Some(0x3C), Word, MILLIVOLT, "The fourth cell's voltage";
    AT_RATE "AtRate" Some(code::AT_RATE), Rate, MILLIAMP,
        "The host's trial current; this and the next three are read once it was sent";
    AT_RATE_TIME_TO_FULL "AtRateTimeToFull" Some(0x05), Word, MINUTE, "Time to full at AtRate";
    AT_RATE_TIME_TO_EMPTY "AtRateTimeToEmpty" Some(0x06), Word, MINUTE, "Time to empty at AtRate";
    AT_RATE_OK "AtRateOK" Some(0x07), Word, ONE, "1 if the pack can give AtRate more for 10 s";
    PENDING_EDV "PendingEDV" None, Word, MILLIVOLT, "The next threshold, from ManufacturerData";
    ERROR_CODE "ErrorCode" None, Word, ONE,
        "BatteryStatus's error code after the last ReadReserved or WriteBadPec";
    PEC_ERRORS "PecErrors" None, Word, ONE, "The answers with a wrong PEC so far, by the host's count";
}

pub const CELLS: [Signal; 4] = [VCELL1, VCELL2, VCELL3, VCELL4];

/// A flag's bit in its register.
pub const fn mask(flag: Signal) -> u16 {
    match flag.bit {
        Some(bit) => 1 << bit,
        None => u16::MAX,
    }
}

pub fn blank() -> Readings {
    Readings(vec![None; WORDS.len()])
}

pub fn signs_of_reset(before: &Readings, now: &Readings) -> Option<&'static str> {
    let wiped = before.get(RSOC)? > 1.0 && now.get(RM)? == 0.0 && now.get(MAX_ERROR)? == 100.0;
    let near_empty =
        before.flag(EDV2)? || now.flag(EDV2)? || now.get(VOLTAGE)? <= before.get(PENDING_EDV)?;
    (wiped && !near_empty)
        .then_some("RemainingCapacity fell to 0 before EDV2, and MaxError is 100 %")
}

pub fn measured(readings: &Readings) -> Measured {
    Measured {
        voltage: readings.get(VOLTAGE).map(Volts::from_milli),
        current: readings.get(CURRENT).map(Amps::from_milli),
        temperature: readings.get(TEMPERATURE).map(Celsius),
        state_of_charge: readings.get(RSOC).map(Percent),
        // A clamped update leaves 8 %, and a capacity that is still wrong.
        learned: readings.get(MAX_ERROR).map(|error| error < 8.0),
    }
}
