//! The subcommands of ManufacturerAccessControl.

use crate::gauge::Basis::{Assumed, Documented};
use crate::gauge::Command;
use crate::units::Dimension;

/// The registers and subcommands that only the protocol uses.
pub mod mac {
    pub const CONTROL: u8 = 0x00;
    pub const ACCESS: u8 = 0x3E;
    pub const SUM: u8 = 0x60;
    /// The most bytes in one block.
    pub const BLOCK: usize = 32;

    pub const DEVICE_NUMBER: u16 = 0x0001;
    pub const FW_VERSION: u16 = 0x0002;
    pub const SEAL: u16 = 0x0030;
    pub const ENTER_CFG_UPDATE: u16 = 0x0090;
    pub const EXIT_CFG_UPDATE_REINIT: u16 = 0x0091;
    pub const EXIT_CFG_UPDATE: u16 = 0x0092;
    pub const UNSEAL: [u16; 2] = [0x0414, 0x3672];
    pub const FULL_ACCESS: [u16; 2] = [0xFFFF, 0xFFFF];

    /// The answer to DEVICE_NUMBER.
    pub const DEVICE: u16 = 0x0210;
    /// What the simulator appends to its FW_VERSION. Only a gauge that does is given, or asked
    /// for, a stand-in address: a rig file cannot bring that about.
    pub const SIMULATOR: &[u8] = b"gaugerig-sim";

    /// Over the subcommand or address, and the data.
    pub fn checksum(bytes: &[u8]) -> u8 {
        !bytes.iter().fold(0, |sum: u8, byte| sum.wrapping_add(*byte))
    }
}

macro_rules! operations {
    ($($id:ident $name:literal $code:literal $basis:ident $operand:expr, $summary:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u16)]
        pub enum Operation { $($id = $code),* }

        pub static COMMANDS: &[Command] = &[$(Command {
            name: $name,
            summary: $summary,
            operand: $operand,
            basis: $basis,
            reloads_config: false,
        }),*];

        impl Operation {
            pub fn of(command: &Command) -> Option<Self> {
                match command.name {
                    $($name => Some(Self::$id),)*
                    _ => None,
                }
            }

            pub fn from_code(code: u16) -> Option<Self> {
                match code {
                    $($code => Some(Self::$id),)*
                    _ => None,
                }
            }
        }
    };
}

// The codes of the assumed ones are the bq34110's.
operations! {
    Profile1 "SET_PROFILE_1" 0x0015 Documented None, "Gauges with CEDV profile 1";
    Profile2 "SET_PROFILE_2" 0x0016 Documented None, "Gauges with CEDV profile 2";
    AccumulateDischarge "ACCUM_DSG_EN" 0x001E Documented None, "Toggles ACDSG_EN";
    AccumulateCharge "ACCUM_CHG_EN" 0x001F Documented None, "Toggles ACCHG_EN";
    IgnoreSelfDischarge "IGNORE_SELFDSG_EN" 0x0020 Assumed None, "Toggles IGNORE_SD_EN";
    Eos "EOS_EN" 0x0021 Assumed None, "Toggles EOS_EN";
    StartLearn "EOS_START_LEARN" 0x0039 Assumed None, "Starts a learn phase";
    AbortLearn "EOS_ABORT_LEARN" 0x003A Assumed None, "Aborts a learn phase";
    ClearWarnings "EOS_WARNCLR" 0x003C Assumed None, "Clears the EOS warnings";
    InitialRcell "EOS_INITIAL_RCELL" 0x003E Assumed Some(Dimension::Resistance),
        "Writes Initial Rcell, as a host does after a power cycle";
    Reset "RESET" 0x0041 Assumed None, "Restarts the gauging: FCC as configured, RC from the voltage";
    ResetAccumulation "ACCUM_RESET" 0x004B Assumed None, "Restarts AccumulatedCharge and its time";
}
