//! What the host can ask for: how each command is sent, and what it does.

use super::coefficients::{Coefficients, GPIEN};
use super::learning::Spoiler;
use super::registers::{self, mask};
use super::state::State;
use crate::gauge::Basis::{self, Assumed, Documented};
use crate::gauge::{Command, Notes};
use crate::units::{Dimension, Quantity};

/// The bits of MODE that select a command. The gauge clears them when it takes one.
pub const MODE_COMMAND_BITS: u8 = 0b0011_1011;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operation {
    WriteAtRate,
    WriteMode,
    WriteNac,
    Done,
    PartialReset,
    FullReset,
    Ship,
    ExternalOffset,
    InternalOffset,
    WriteNacClearCi,
    WriteCycles,
    WriteLmd,
    /// One of the five byte pairs of the working copy.
    Update(usize),
}

/// The key for CTRL, and the bit of MODE. `None` is a plain write to a register.
type Code = Option<(u8, u8)>;

macro_rules! commands {
    ($($name:literal $operation:expr, $code:expr, $operand:expr, $basis:expr, $summary:literal;)*) => {
        const OPERATIONS: &[(Operation, Code)] = &[$(($operation, $code)),*];

        pub static ALL: [Command; OPERATIONS.len()] =
            [$(command($name, $operation, $operand, $basis, $summary)),*];
    };
}

const fn command(
    name: &'static str,
    operation: Operation,
    operand: Option<Dimension>,
    basis: Basis,
    summary: &'static str,
) -> Command {
    let reloads_config = matches!(operation, Operation::FullReset);
    Command { name, summary, operand, basis, reloads_config }
}

const CHARGE: Option<Dimension> = Some(Dimension::Charge);
const NUMBER: Option<Dimension> = Some(Dimension::Number);

// Within a key, in order of priority.
commands! {
    "AR" Operation::WriteAtRate, None, Some(Dimension::Current), Documented,
        "Sets the at-rate current";
    "MODE" Operation::WriteMode, None, NUMBER, Documented, "Writes GPIEN, GPSTAT and INIT";
    "WRTNAC" Operation::WriteNac, Some((0xA9, 5)), CHARGE, Documented, "Sets NAC";
    "DONE" Operation::Done, Some((0xA9, 4)), None, Assumed, "Declares the cell full";
    "PRST" Operation::PartialReset, Some((0xA9, 3)), None, Assumed,
        "Resets, and keeps what was learned";
    "FRST" Operation::FullReset, Some((0xA9, 1)), None, Documented,
        "Resets to the EEPROM's values, and forgets what was learned";
    "CEO" Operation::ExternalOffset, Some((0x56, 5)), None, Documented,
        "Measures the offset of board and chip into OFFSET; no current may flow";
    "CIO" Operation::InternalOffset, Some((0x56, 4)), None, Documented,
        "Measures the offset of the chip alone into OFFSET";
    "WNACCI" Operation::WriteNacClearCi, Some((0x56, 3)), CHARGE, Documented,
        "Sets NAC and clears CI";
    "WRTCYC" Operation::WriteCycles, Some((0x56, 1)), NUMBER, Documented, "Sets CYCT";
    "WRTLMD" Operation::WriteLmd, Some((0x56, 0)), CHARGE, Documented, "Sets LMD";
    "UPDC" Operation::Update(0), Some((0xC5, 5)), NUMBER, Documented,
        "Sets the working ILMD (low byte) and SEDVF (high byte)";
    "UPEDV1" Operation::Update(1), Some((0xC5, 4)), NUMBER, Assumed,
        "Sets the working SEDV1 and ISLC/EDVT";
    "UPDMF" Operation::Update(2), Some((0xC5, 3)), NUMBER, Assumed,
        "Sets the working DMFSD and TAPER";
    "UPCFG" Operation::Update(3), Some((0xC5, 1)), NUMBER, Assumed,
        "Sets the working PKCFG and GAF/DEDV";
    "UPCOMP" Operation::Update(4), Some((0xC5, 0)), NUMBER, Assumed,
        "Sets the working DCOMP and TCOMP";
    "SHIP" Operation::Ship, Some((0xA9, 0)), None, Assumed,
        "Lets the gauge power down once the bus is low";
}

pub static WITHOUT_SHIP: &[Command] = ALL.split_at(ALL.len() - 1).0;

impl Operation {
    pub fn of(command: &Command) -> Option<Self> {
        ALL.iter().position(|known| known.name == command.name).map(|index| OPERATIONS[index].0)
    }

    /// The one that the gauge runs when `key` arrives with these bits in MODE.
    pub fn selected(key: u8, mode: u8) -> Option<Self> {
        let chosen =
            |code: &Code| code.is_some_and(|code| code.0 == key && mode >> code.1 & 1 == 1);
        OPERATIONS.iter().find(|(_, code)| chosen(code)).map(|(operation, _)| *operation)
    }

    pub(super) fn code(self) -> Code {
        OPERATIONS.iter().find(|(known, _)| *known == self).and_then(|(_, code)| *code)
    }
}

/// An operand as the gauge takes it, if it fits.
pub fn operand_counts(operand: Quantity, coefficients: &Coefficients) -> Option<u16> {
    let counts = match operand.dimension {
        Dimension::Charge => operand.value / coefficients.charge_count().0,
        Dimension::Current => operand.value.abs() / coefficients.current_count().0,
        _ => operand.value,
    };
    (0.0..=f64::from(u16::MAX)).contains(&counts.round()).then_some(counts.round() as u16)
}

impl State {
    /// Offset measurements and SHIP change nothing here: they belong to the hardware.
    pub fn execute(&mut self, operation: Operation, operand: u16, notes: &mut Notes) {
        let charge = self.coefficients.charge_count() * f64::from(operand);
        match operation {
            Operation::WriteAtRate => {
                self.at_rate = self.coefficients.current_count() * f64::from(operand);
            }
            Operation::WriteMode => self.mode = operand as u8 & !MODE_COMMAND_BITS,
            Operation::WriteNac => self.write_nac(charge),
            Operation::WriteNacClearCi => {
                self.write_nac(charge);
                self.ci = false;
            }
            Operation::Done => self.write_nac(self.lmd),
            Operation::WriteLmd => {
                self.lmd = charge;
                self.write_nac(self.nac);
            }
            Operation::WriteCycles => self.cyct = operand,
            Operation::Update(pair) => {
                self.coefficients.bytes[2 * pair..][..2].copy_from_slice(&operand.to_le_bytes());
            }
            Operation::PartialReset => {
                self.spoil(Spoiler::Reset, notes);
                (self.imin, self.edv1, self.edvf) = (false, false, false);
                self.standby = self.coefficients.standby_current();
            }
            Operation::FullReset => {
                self.spoil(Spoiler::Reset, notes);
                *self = Self { input: self.input, ..Self::new(self.eeprom) };
            }
            Operation::ExternalOffset | Operation::InternalOffset | Operation::Ship => {}
        }
        if self.nac >= self.lmd {
            self.fill();
        }
    }
}

pub fn mode_after_reset(coefficients: &Coefficients) -> u8 {
    (coefficients.field(GPIEN) * mask(registers::GPIEN))
        | mask(registers::GPSTAT)
        | mask(registers::INIT)
}
