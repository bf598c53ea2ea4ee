//! Plays a stream on a bus. Nothing is ever repeated: the first trouble stops it.

use gaugerig_models::gauge::{Bus, BusError, Device};
use gaugerig_models::units::Seconds;
use serde::Serialize;

use super::plan::ROM_SUM;
use super::{Operation, Stream, Target, spaced_hex};
use crate::input::InputError;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    Running,
    Rom,
    /// It answers at neither address, or the adapter has failed.
    Unknown,
}

/// Finds where the gauge answers, by reads alone. One that is restarting gets a few seconds.
pub async fn mode(bus: &mut dyn Bus, device: Device) -> Mode {
    const VOLTAGE: u8 = 0x08;
    const ROM_STATUS: u8 = 0x66;
    for _ in 0..8 {
        if bus.read(device.address, VOLTAGE, &mut [0; 2]).await.is_ok() {
            return Mode::Running;
        } else if let Some(rom) = device.rom_address
            && bus.read(rom, ROM_STATUS, &mut [0]).await.is_ok()
        {
            return Mode::Rom;
        }
        bus.wait(Seconds(0.5)).await;
    }
    Mode::Unknown
}

/// Control 0x0F00, which a gauge in full access obeys.
pub async fn enter_rom_mode(bus: &mut dyn Bus, device: Device) -> Result<(), BusError> {
    bus.write(device.address, &[0x00, 0x00, 0x0F]).await?;
    bus.wait(Seconds(1.0)).await;
    Ok(())
}

#[derive(Debug)]
pub enum Cause {
    Compare,
    Bus(BusError),
}

#[derive(Debug)]
pub struct Stop {
    pub cause: Cause,
    /// At its line.
    pub error: InputError,
    /// Whether the line is one for ROM mode.
    pub wanted_rom_mode: bool,
    /// Whether a command, such as an erase, may have started in ROM mode.
    pub touched_flash: bool,
}

impl From<BusError> for Stop {
    fn from(cause: BusError) -> Self {
        let error = InputError::new(format!("the write failed: {cause}"));
        Self { cause: Cause::Bus(cause), error, wanted_rom_mode: false, touched_flash: false }
    }
}

impl Stream {
    /// On a gauge that is in ROM mode already, the lines that lead there are left out.
    /// `progress` is given the percentage of the lines that are done.
    pub async fn run(
        &self,
        bus: &mut dyn Bus,
        device: Device,
        from: Mode,
        mut progress: impl FnMut(usize),
    ) -> Result<(), Stop> {
        let first_in_rom = self.lines.iter().position(|line| line.is_at(device.rom_address));
        let lines = &self.lines[first_in_rom.filter(|_| from == Mode::Rom).unwrap_or(0)..];
        let mut touched_flash = false;
        for (done, line) in lines.iter().enumerate() {
            let wanted_rom_mode = line.is_at(device.rom_address);
            let starts_command =
                matches!(&line.operation, Operation::Write(to, _) if to.register >= ROM_SUM);
            touched_flash |= wanted_rom_mode && starts_command;
            let (cause, message) = match transfer(&line.operation, bus, device).await {
                Ok(None) => {
                    progress(100 * (done + 1) / lines.len());
                    continue;
                }
                Ok(Some(mismatch)) => (Cause::Compare, mismatch),
                Err(error) => (Cause::Bus(error.clone()), format!("the transfer failed: {error}")),
            };
            let error = self.error(line, message);
            return Err(Stop { cause, error, wanted_rom_mode, touched_flash });
        }
        Ok(())
    }
}

/// Gives the mismatch of a compare that failed.
async fn transfer(
    operation: &Operation,
    bus: &mut dyn Bus,
    device: Device,
) -> Result<Option<String>, BusError> {
    let address = |target: &Target| target.address.unwrap_or(device.address);
    match operation {
        Operation::Write(to, row) => {
            bus.write(address(to), &[&[to.register], &row[..]].concat()).await?;
        }
        Operation::Compare(from, expected) => {
            let mut found = vec![0; expected.len()];
            bus.read(address(from), from.register, &mut found).await?;
            if found != *expected {
                let (found, expected) = (spaced_hex(&found), spaced_hex(expected));
                return Ok(Some(format!(
                    "the compare failed: the gauge has {found}, not {expected}"
                )));
            }
        }
        Operation::Read(from, count) => {
            let mut found = vec![0; *count];
            bus.read(address(from), from.register, &mut found).await?;
            tracing::info!("read from {:02X}: {}", from.register, spaced_hex(&found));
        }
        Operation::Wait(time) => bus.wait(*time).await,
    }
    Ok(None)
}
