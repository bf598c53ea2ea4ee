//! Control()'s subcommands (SLUS948 p. 9), and the commands that a sequence can send.

use crate::gauge::Basis::{self, Assumed, Documented};
use crate::gauge::Command;
use crate::units::Dimension;

pub mod control {
    pub const STATUS: u16 = 0x0000;
    pub const DEVICE_TYPE: u16 = 0x0001;
    pub const FW_VERSION: u16 = 0x0002;
    pub const DF_CHECKSUM: u16 = 0x0004;
    pub const RESET_DATA: u16 = 0x0005;
    pub const PREV_MACWRITE: u16 = 0x0007;
    pub const CHEM_ID: u16 = 0x0008;
    pub const SET_HIBERNATE: u16 = 0x0011;
    pub const CLEAR_HIBERNATE: u16 = 0x0012;
    pub const SET_SNOOZE: u16 = 0x0013;
    pub const CLEAR_SNOOZE: u16 = 0x0014;
    pub const SEALED: u16 = 0x0020;
    pub const IT_ENABLE: u16 = 0x0021;
    pub const RESET: u16 = 0x0041;
    pub const ROM_MODE: u16 = 0x0F00;
}

/// The parameters that hold the keys.
pub const UNSEAL_KEY: &str = "sealed_to_unsealed";
pub const FULL_ACCESS_KEY: &str = "unsealed_to_full";

/// What a command puts on the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Control(u16),
    /// The two words of the key that this parameter holds.
    Key(&'static str),
    /// The two words of the operand.
    GivenKey,
    AtRate,
}

const fn command(name: &'static str, basis: Basis, summary: &'static str) -> Command {
    Command { name, summary, operand: None, basis, reloads_config: false }
}

#[rustfmt::skip]
const TABLE: [(Operation, Command); 12] = {
    use Operation::{AtRate, Control, GivenKey, Key};
    [
        (Control(control::IT_ENABLE), command("IT_ENABLE", Documented, "Start learning, for good; takes an OCV reading at once")),
        (Control(control::RESET), command("RESET", Documented, "A full reset; a gauge that was ever sealed comes back sealed")),
        (Control(control::SEALED), command("SEALED", Documented, "Seal the gauge, now and after every reset")),
        (Key(UNSEAL_KEY), command("UNSEAL", Assumed, "Send the configuration's unseal key")),
        (Key(FULL_ACCESS_KEY), command("FULL_ACCESS", Assumed, "Send the configuration's full-access key")),
        (Key("factrestore_key"), command("FACTORY_RESTORE", Assumed, "Make a sealed gauge forget its Qmax and Ra")),
        (GivenKey, Command { operand: Some(Dimension::Number), ..command("KEY", Assumed, "Send this 32-bit key") }),
        (Control(control::SET_HIBERNATE), command("SET_HIBERNATE", Documented, "Allow hibernation; the next read ends it")),
        (Control(control::CLEAR_HIBERNATE), command("CLEAR_HIBERNATE", Documented, "Take that back")),
        (Control(control::SET_SNOOZE), command("SET_SNOOZE", Documented, "Use SLEEP+ in place of SLEEP")),
        (Control(control::CLEAR_SNOOZE), command("CLEAR_SNOOZE", Documented, "Take that back")),
        (AtRate, Command { operand: Some(Dimension::Current), ..command("AT_RATE", Documented, "Set AtRate to this load") }),
    ]
};

pub fn all() -> Vec<Command> {
    TABLE.iter().map(|(_, command)| *command).collect()
}

impl Operation {
    pub fn of(command: &Command) -> Option<Self> {
        TABLE.iter().find(|(_, known)| known.name == command.name).map(|(operation, _)| *operation)
    }
}
