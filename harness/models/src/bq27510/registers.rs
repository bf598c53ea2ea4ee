//! The standard commands (SLUS948 p. 8), and two values from data flash that show the learning.

use crate::gauge::{Flag, Measured, Readings, Register, Signal};
use crate::units::{Amps, Celsius, Percent, Unit, Volts};

pub const I2C_ADDRESS: u8 = 0x55;
pub const ROM_ADDRESS: u8 = 0x0B;
/// A time that does not apply.
pub const NEVER: f64 = 65535.0;

pub mod address {
    pub const CONTROL: u8 = 0x00;
    pub const AT_RATE: u8 = 0x02;
    pub const VOLTAGE: u8 = 0x08;
    pub const DESIGN_CAPACITY: u8 = 0x3C;
    pub const CLASS: u8 = 0x3E;
    pub const BLOCK: u8 = 0x3F;
    pub const DATA: u8 = 0x40;
    pub const CHECKSUM: u8 = 0x60;
    pub const DATA_CONTROL: u8 = 0x61;
    pub const NAME_LENGTH: u8 = 0x62;
    pub const APP_STATUS: u8 = 0x6A;
}

/// Addresses 0x00 to 0x2D.
pub type CommandSet = [u8; 0x2E];

const fn flag(name: &'static str, bit: u8, summary: &'static str) -> Flag {
    Flag { name, bit, summary }
}

const fn word(name: &'static str, unit: Unit, summary: &'static str) -> Register {
    Register { name, summary, unit, decimals: 0, flags: &[] }
}

const STATUS_FLAGS: &[Flag] = &[
    flag("FAS", 14, "Full access is closed"),
    flag("SS", 13, "Sealed"),
    flag("CSV", 12, "A data-flash checksum is ready"),
    flag("CCA", 11, "The coulomb counter is being calibrated"),
    flag("BCA", 10, "The board is being calibrated"),
    flag("HIBERNATE", 6, "The host has asked for hibernation"),
    flag("SNOOZE", 5, "The host has asked for SLEEP+ in place of SLEEP"),
    flag("SLEEP", 4, "Asleep: the values refresh every 20 s"),
    flag("LDMD", 3, "The load is modelled as a constant power"),
    flag("RUP_DIS", 2, "Ra may not update until an OCV reading"),
    flag("VOK", 1, "The last OCV reading is fit for Qmax; clears at the next"),
    flag("QEN", 0, "Impedance Track is enabled"),
];

const BATTERY_FLAGS: &[Flag] = &[
    flag("OTC", 15, "Too hot in a charge"),
    flag("OTD", 14, "Too hot in a discharge"),
    flag("CHG_INH", 11, "Too hot or cold to start a charge"),
    flag("XCHG", 10, "Too hot or cold to go on charging"),
    flag("FC", 9, "Fully charged"),
    flag("CHG", 8, "Charging is allowed"),
    flag("OCV_GD", 5, "A good OCV reading was taken"),
    flag("WAIT_ID", 4, "The pack's profile has yet to be chosen"),
    flag("BAT_DET", 3, "A battery is there"),
    flag("SOC1", 2, "Low"),
    flag("SOCF", 1, "Nearly empty"),
    flag("DSG", 0, "Not in charge mode"),
];

pub static REGISTERS: [Register; 24] = [
    Register { flags: STATUS_FLAGS, ..word("ControlStatus", Unit::ONE, "CONTROL_STATUS") },
    word("AtRate", Unit::MILLIAMP, "The host's load for AtRateTimeToEmpty"),
    word("AtRateTimeToEmpty", Unit::MINUTE, "The time to empty at AtRate"),
    Register { decimals: 2, ..word("Temperature", Unit::CELSIUS, "The cell's temperature") },
    word("Voltage", Unit::MILLIVOLT, "The cell's voltage"),
    Register { flags: BATTERY_FLAGS, ..word("Flags", Unit::ONE, "The battery's state") },
    word("NominalAvailableCapacity", Unit::MILLIAMP_HOUR, "What is left at a light load"),
    word("FullAvailableCapacity", Unit::MILLIAMP_HOUR, "The capacity at a light load"),
    word("RemainingCapacity", Unit::MILLIAMP_HOUR, "RM: what is left at the modelled load"),
    word("FullChargeCapacity", Unit::MILLIAMP_HOUR, "FCC: the capacity at the modelled load"),
    word("AverageCurrent", Unit::MILLIAMP, "Over one second; positive into the cell"),
    word("TimeToEmpty", Unit::MINUTE, "At the present load"),
    word("TimeToFull", Unit::MINUTE, "At the present charge current"),
    word("StandbyCurrent", Unit::MILLIAMP, "The learned standby load"),
    word("StandbyTimeToEmpty", Unit::MINUTE, "At the standby load"),
    word("MaxLoadCurrent", Unit::MILLIAMP, "The learned peak load"),
    word("MaxLoadTimeToEmpty", Unit::MINUTE, "At the peak load"),
    word("AvailableEnergy", Unit::MILLIWATT_HOUR, "What is left; the datasheet also says 10 mWh"),
    word("AveragePower", Unit::MILLIWATT, "Positive into the cell"),
    word("TTEatConstantPower", Unit::MINUTE, "At the present power"),
    word("CycleCount", Unit::ONE, "One for each CC Threshold discharged"),
    word("StateOfCharge", Unit::PERCENT, "RM over FCC"),
    word("Qmax", Unit::MILLIAMP_HOUR, "Of the profile in use, from data flash"),
    word("UpdateStatus", Unit::ONE, "Of the profile in use, from data flash: 2 once learned"),
];

pub const STATUS: Signal = Signal::register(0);
pub const AT_RATE: Signal = Signal::register(1);
pub const TEMPERATURE: Signal = Signal::register(3);
pub const VOLTAGE: Signal = Signal::register(4);
pub const FLAGS: Signal = Signal::register(5);
pub const RM: Signal = Signal::register(8);
pub const FCC: Signal = Signal::register(9);
pub const CURRENT: Signal = Signal::register(10);
pub const TIME_TO_EMPTY: Signal = Signal::register(11);
pub const STANDBY: Signal = Signal::register(13);
pub const MAX_LOAD: Signal = Signal::register(15);
const POWER: Signal = Signal::register(18);
pub const CYCLES: Signal = Signal::register(20);
pub const SOC: Signal = Signal::register(21);
pub const QMAX: Signal = Signal::register(22);
pub const UPDATE_STATUS: Signal = Signal::register(23);

pub const FAS: Signal = Signal::flag(0, 14);
pub const SS: Signal = Signal::flag(0, 13);
pub const HIBERNATE: Signal = Signal::flag(0, 6);
pub const SNOOZE: Signal = Signal::flag(0, 5);
pub const SLEEP: Signal = Signal::flag(0, 4);
pub const LDMD: Signal = Signal::flag(0, 3);
pub const RUP_DIS: Signal = Signal::flag(0, 2);
pub const VOK: Signal = Signal::flag(0, 1);
pub const QEN: Signal = Signal::flag(0, 0);
pub const OTC: Signal = Signal::flag(5, 15);
pub const OTD: Signal = Signal::flag(5, 14);
pub const CHG_INH: Signal = Signal::flag(5, 11);
pub const XCHG: Signal = Signal::flag(5, 10);
pub const FC: Signal = Signal::flag(5, 9);
pub const CHG: Signal = Signal::flag(5, 8);
pub const OCV_GD: Signal = Signal::flag(5, 5);
pub const WAIT_ID: Signal = Signal::flag(5, 4);
pub const BAT_DET: Signal = Signal::flag(5, 3);
pub const SOC1: Signal = Signal::flag(5, 2);
pub const SOCF: Signal = Signal::flag(5, 1);
pub const DSG: Signal = Signal::flag(5, 0);

/// Each standard command with its address. 0x28 is reserved.
fn words() -> impl Iterator<Item = (Signal, usize)> {
    let address = |index| 2 * index + if index >= CYCLES.register { 2 } else { 0 };
    (0..QMAX.register).map(move |index| (Signal::register(index), address(index)))
}

fn is_signed(signal: Signal) -> bool {
    [AT_RATE, CURRENT, STANDBY, MAX_LOAD, POWER].contains(&signal)
}

pub fn blank() -> Readings {
    Readings(vec![None; REGISTERS.len()])
}

/// Leaves the values from data flash as they are.
pub fn decode(bytes: &CommandSet, into: &mut Readings) {
    for (signal, at) in words() {
        let word = u16::from_le_bytes([bytes[at], bytes[at + 1]]);
        into.0[signal.register] = Some(match signal {
            TEMPERATURE => f64::from(word) / 10.0 + Celsius::ABSOLUTE_ZERO.0,
            _ if is_signed(signal) => f64::from(word as i16),
            _ => f64::from(word),
        });
    }
}

pub fn encode(readings: &Readings) -> CommandSet {
    let mut bytes = [0; 0x2E];
    for (signal, at) in words() {
        let value = readings.get(signal).unwrap_or_default();
        let word = match signal {
            TEMPERATURE => ((value - Celsius::ABSOLUTE_ZERO.0) * 10.0).round() as u16,
            _ if is_signed(signal) => value.round() as i16 as u16,
            _ => value.round() as u16,
        };
        bytes[at..at + 2].copy_from_slice(&word.to_le_bytes());
    }
    bytes
}

/// No source says that any flag shows a reset, so it is seen only while AtRate is set.
pub fn signs_of_reset(before: &Readings, now: &Readings) -> Option<&'static str> {
    (before.get(AT_RATE)? != 0.0 && now.get(AT_RATE)? == 0.0).then_some("AtRate went back to 0")
}

pub fn measured(readings: &Readings) -> Measured {
    Measured {
        voltage: readings.get(VOLTAGE).map(Volts::from_milli),
        current: readings.get(CURRENT).map(Amps::from_milli),
        temperature: readings.get(TEMPERATURE).map(Celsius),
        state_of_charge: readings.get(SOC).map(Percent),
        learned: readings.get(UPDATE_STATUS).map(|status| status >= 2.0),
    }
}
