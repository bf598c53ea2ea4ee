//! The host's side of the register protocol.

use async_trait::async_trait;

use super::coefficients::{Coefficients, DCOMP, TCOMP};
use super::commands::{MODE_COMMAND_BITS, Operation, operand_counts};
use super::registers::{self, I2C_ADDRESS, Memory, address};
use crate::gauge::{self, Bus, BusError, Command, Config, Identity, Readings, Wire};
use crate::units::{Ohms, Quantity, Seconds};

pub(super) const POLL: Seconds = Seconds(0.1);
pub(super) const MOST_POLLS: u32 = 30;

pub struct Driver {
    /// For its sense resistor alone.
    scale: Coefficients,
    wire: Wire,
    offset_measured: bool,
}

impl Driver {
    pub fn new(sense: Ohms, wire: Wire) -> Self {
        Self { scale: Coefficients { bytes: [0; 10], sense }, wire, offset_measured: false }
    }

    async fn coefficients(&self, bus: &mut dyn Bus, at: u8) -> Result<Coefficients, BusError> {
        Ok(Coefficients { bytes: read(bus, at).await?, ..self.scale })
    }
}

pub(super) async fn read<const N: usize>(bus: &mut dyn Bus, at: u8) -> Result<[u8; N], BusError> {
    let mut bytes = [0; N];
    bus.read(I2C_ADDRESS, at, &mut bytes).await?;
    Ok(bytes)
}

/// The gauge takes one data byte for each write.
pub(super) async fn write(bus: &mut dyn Bus, at: u8, bytes: &[u8]) -> Result<(), BusError> {
    for (at, byte) in (at..).zip(bytes) {
        bus.write(I2C_ADDRESS, &[at, *byte]).await?;
    }
    Ok(())
}

/// Sends a command through MODE and CTRL, and waits until the gauge has taken it.
async fn run(
    bus: &mut dyn Bus,
    operation: Operation,
    operand: Option<u16>,
) -> Result<(), BusError> {
    let Some((key, bit)) = operation.code() else {
        let [low, high] = operand.unwrap_or_default().to_le_bytes();
        return match operation {
            Operation::WriteMode => write(bus, address::MODE, &[low & !MODE_COMMAND_BITS]).await,
            _ => write(bus, address::AR, &[low, high]).await,
        };
    };
    let [_, mode, at_rate @ ..] = read::<4>(bus, address::CTRL).await?;
    if let Some(operand) = operand {
        write(bus, address::AR, &operand.to_le_bytes()).await?;
    }
    write(bus, address::MODE, &[mode & !MODE_COMMAND_BITS | 1 << bit]).await?;
    write(bus, address::CTRL, &[key]).await?;
    for _ in 0..MOST_POLLS {
        match read(bus, address::CTRL).await {
            // AR only carried the operand, and goes back to the host's at-rate current.
            Ok([0]) if operand.is_some() => return write(bus, address::AR, &at_rate).await,
            Ok([0]) => return Ok(()),
            // A gauge that is resetting may not answer.
            Ok(_) | Err(BusError::Nack(_) | BusError::NoAnswer) => bus.wait(POLL).await,
            Err(error) => return Err(error),
        }
    }
    let waited = POLL * f64::from(MOST_POLLS);
    Err(BusError::Protocol(format!("the gauge did not take the command within {waited}")))
}

#[async_trait(?Send)]
impl gauge::Driver for Driver {
    async fn identify(&mut self, bus: &mut dyn Bus) -> Result<Identity, BusError> {
        if read(bus, address::EE_EN).await? == [0xDD] {
            let why = "the gauge is in EEPROM programming mode (EE_EN is 0xDD) and does not gauge";
            return Err(BusError::Protocol(format!(
                "{why}; `gaugerig rig safe` ends that, and so does a power cycle"
            )));
        }
        let mut working = self.coefficients(bus, address::WORKING_COPY).await?;
        let eeprom = self.coefficients(bus, address::EEPROM).await?;
        // With DCFIX or TCFIX, the configured byte is an ID that only the EEPROM holds.
        for byte in [DCOMP, TCOMP] {
            if working.field(byte) == eeprom.working_copy().field(byte) {
                working.set_field(byte, eeprom.field(byte));
            }
        }
        // The part has no type register.
        let bytes = eeprom.bytes.map(|byte| format!("{byte:02X}")).join(" ");
        let text = format!("EEPROM {bytes}");
        Ok(Identity { text, serial: None, firmware: None, config: working.into() })
    }

    async fn sample(&mut self, bus: &mut dyn Bus, into: &mut Readings) -> Result<(), BusError> {
        let mut memory: Memory = [0; 0x80];
        let block = &mut memory[..=address::CSOC.into()];
        bus.read(I2C_ADDRESS, address::CTRL, block).await?;
        // HDQ is slow enough for an event to fall between a flag and the registers that it moves.
        if self.wire == Wire::Hdq
            && read(bus, address::FLAGS).await? != [block[usize::from(address::FLAGS)]]
        {
            bus.read(I2C_ADDRESS, address::CTRL, block).await?;
        }
        if self.offset_measured {
            let bytes = &mut memory[address::OFFSET.into()..][..2];
            bus.read(I2C_ADDRESS, address::OFFSET, bytes).await?;
        }
        registers::decode(&memory, &self.scale, into);
        if !self.offset_measured {
            into.0[registers::OFFSET.register] = None;
        }
        // The bus has no checksum, but a released line reads as ones, and VOLT is capped.
        match into.get(registers::VOLT) {
            Some(millivolts) if millivolts > 5000.0 => {
                Err(BusError::Protocol(format!("the gauge sent a VOLT of {millivolts} mV")))
            }
            _ => Ok(()),
        }
    }

    async fn send(
        &mut self,
        bus: &mut dyn Bus,
        command: &Command,
        operand: Option<Quantity>,
    ) -> Result<(), BusError> {
        let refuse = |why: String| BusError::Protocol(format!("{} {why}", command.name));
        let operation = Operation::of(command).ok_or_else(|| refuse("is unknown".to_owned()))?;
        let counts = |operand| {
            operand_counts(operand, &self.scale).ok_or_else(|| {
                refuse(format!("cannot take {operand}: it is outside 0 to 65535 counts"))
            })
        };
        run(bus, operation, operand.map(counts).transpose()?).await?;
        self.offset_measured |=
            matches!(operation, Operation::ExternalOffset | Operation::InternalOffset);
        Ok(())
    }

    async fn configure(&mut self, bus: &mut dyn Bus, config: &Config) -> Result<(), BusError> {
        let wanted = Coefficients::from(config).working_copy().bytes;
        let present = self.coefficients(bus, address::WORKING_COPY).await?.bytes;
        let pairs = wanted.as_chunks().0.iter().zip(present.as_chunks::<2>().0);
        for (index, (pair, _)) in pairs.enumerate().filter(|(_, (new, old))| new != old) {
            run(bus, Operation::Update(index), Some(u16::from_le_bytes(*pair))).await?;
        }
        match self.coefficients(bus, address::WORKING_COPY).await?.bytes {
            found if found == wanted => Ok(()),
            found => Err(BusError::Protocol(format!(
                "the gauge's working copy reads {found:02X?} after {wanted:02X?} was written"
            ))),
        }
    }
}
