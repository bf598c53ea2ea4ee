//! What a sequence can send, and the word that each command writes.

use super::registers::{self as reg, Encoding, Scale, code, mask};
use crate::gauge::{Basis, Command, Signal};
use crate::units::{Dimension, Quantity};

#[derive(Clone, Copy, PartialEq)]
pub enum Operation {
    CapacityAlarm,
    TimeAlarm,
    /// With the sign of the current.
    AtRate(f64),
    Mode(Signal),
    ManufacturerAccess,
    ReadReserved,
    WriteBadPec,
}

macro_rules! commands {
    ($($name:literal $operation:expr, $operand:expr, $basis:ident, $summary:literal;)*) => {
        const OPERATIONS: &[Operation] = &[$($operation),*];

        pub static ALL: [Command; OPERATIONS.len()] = [$(Command {
            name: $name,
            summary: $summary,
            operand: $operand,
            basis: Basis::$basis,
            reloads_config: false,
        }),*];
    };
}

commands! {
    "RemainingCapacityAlarm" Operation::CapacityAlarm, Some(Dimension::Charge), Documented,
        "Sets the low capacity; 0 is off";
    "RemainingTimeAlarm" Operation::TimeAlarm, Some(Dimension::Time), Documented,
        "Sets the short time; 0 is off";
    "AtRateCharge" Operation::AtRate(1.0), Some(Dimension::Current), Documented,
        "Sets AtRate to a charge";
    "AtRateDischarge" Operation::AtRate(-1.0), Some(Dimension::Current), Documented,
        "Sets AtRate to a discharge";
    "CAPACITY_MODE" Operation::Mode(reg::CAPACITY_MODE), Some(Dimension::Number), Documented,
        "Sets this bit of BatteryMode to 0 or 1";
    "CHARGER_MODE" Operation::Mode(reg::CHARGER_MODE), Some(Dimension::Number), Documented,
        "Sets this bit of BatteryMode to 0 or 1";
    "ALARM_MODE" Operation::Mode(reg::ALARM_MODE), Some(Dimension::Number), Documented,
        "Sets this bit of BatteryMode to 0 or 1";
    "ManufacturerAccess" Operation::ManufacturerAccess, Some(Dimension::Number), Assumed,
        "Writes a word, whose effect the model does not know";
    "ReadReserved" Operation::ReadReserved, None, Documented,
        "Reads the reserved command 0x1D, then ErrorCode";
    "WriteBadPec" Operation::WriteBadPec, None, Documented,
        "Writes another RemainingTimeAlarm with a wrong PEC, then reads ErrorCode";
}

impl Operation {
    pub fn of(command: &Command) -> Option<Self> {
        ALL.iter().position(|known| known.name == command.name).map(|index| OPERATIONS[index])
    }

    /// The command code and the word, if the operation is a write and the operand fits.
    pub fn write(self, operand: Quantity, battery_mode: u16, scale: Scale) -> Option<(u8, u16)> {
        let (code, encoding, value) = match self {
            Self::CapacityAlarm => (code::CAPACITY_ALARM, Encoding::Capacity, operand.value * 1e3),
            Self::TimeAlarm => (code::TIME_ALARM, Encoding::Word, operand.value / 60.0),
            Self::AtRate(sign) => (code::AT_RATE, Encoding::Rate, operand.value * 1e3 * sign),
            Self::ManufacturerAccess => (code::MANUFACTURER_ACCESS, Encoding::Word, operand.value),
            Self::Mode(bit) if operand.value == 0.0 || operand.value == 1.0 => {
                let word = battery_mode & !mask(bit) | (mask(bit) * operand.value as u16);
                return Some((code::BATTERY_MODE, word));
            }
            Self::Mode(_) | Self::ReadReserved | Self::WriteBadPec => return None,
        };
        let word = encoding.encode(value, scale);
        ((encoding.decode(word, scale) - value).abs() <= 1.5).then_some((code, word))
    }
}
