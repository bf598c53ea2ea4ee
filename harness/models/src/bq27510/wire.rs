//! Words, subcommands and data-flash blocks on the bus (SLUS948 pp. 8 to 16, 31).

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use super::commands::control;
use super::flash::{self, BLOCK_BYTES, Block, bytes_of};
use super::registers::{self as reg, I2C_ADDRESS, address};
use crate::gauge::{Bus, BusError, Location, Readings};
use crate::units::Seconds;

const ANSWER: Seconds = Seconds(0.01);
pub const FLASH_WRITE: Seconds = Seconds(0.2);

/// By subclass and block.
pub type Blocks = BTreeMap<(u8, u8), Block>;

pub fn protocol<T>(why: String) -> Result<T, BusError> {
    Err(BusError::Protocol(why))
}

/// The datasheet both allows and forbids longer writes. One byte each is safe either way.
pub async fn write(bus: &mut dyn Bus, at: u8, bytes: &[u8]) -> Result<(), BusError> {
    for (at, byte) in (at..).zip(bytes) {
        bus.write(I2C_ADDRESS, &[at, *byte]).await?;
    }
    Ok(())
}

pub async fn tell(bus: &mut dyn Bus, subcommand: u16) -> Result<(), BusError> {
    write(bus, address::CONTROL, &subcommand.to_le_bytes()).await
}

pub async fn read_word(bus: &mut dyn Bus, at: u8) -> Result<u16, BusError> {
    let mut bytes = [0; 2];
    bus.read(I2C_ADDRESS, at, &mut bytes).await?;
    Ok(u16::from_le_bytes(bytes))
}

pub async fn ask(bus: &mut dyn Bus, subcommand: u16) -> Result<u16, BusError> {
    tell(bus, subcommand).await?;
    bus.wait(ANSWER).await;
    read_word(bus, address::CONTROL).await
}

/// Whether the gauge is sealed, and whether full access is closed.
pub async fn locks(bus: &mut dyn Bus) -> Result<[bool; 2], BusError> {
    let status = Readings(vec![Some(ask(bus, control::STATUS).await?.into())]);
    Ok([reg::SS, reg::FAS].map(|flag| status.flag(flag) == Some(true)))
}

pub fn value_in(blocks: &Blocks, location: Location) -> i64 {
    location.decode(bytes_of(location).map(|(block, at)| blocks[&block][at]))
}

/// The 32 bytes through which the gauge shows one block of its flash.
#[derive(Default)]
pub struct BlockPort {
    selected: Option<(u8, u8)>,
}

impl BlockPort {
    async fn read_block(
        &mut self,
        bus: &mut dyn Bus,
        which: (u8, u8),
        sealed: bool,
    ) -> Result<Block, BusError> {
        let mut bytes = [0; BLOCK_BYTES + 1];
        for _ in 0..3 {
            if sealed {
                write(bus, address::BLOCK, &[which.1 + 1]).await?;
            } else {
                write(bus, address::DATA_CONTROL, &[0]).await?;
                write(bus, address::CLASS, &[which.0, which.1]).await?;
            }
            if self.selected.take() != Some(which) {
                bus.wait(ANSWER).await;
            }
            bus.read(I2C_ADDRESS, address::DATA, &mut bytes).await?;
            let [block @ .., sum] = bytes;
            if flash::checksum(&block) == sum {
                self.selected = Some(which);
                return Ok(block);
            }
        }
        protocol(format!("block {} of subclass {} keeps failing its checksum", which.1, which.0))
    }

    pub async fn read_blocks(
        &mut self,
        bus: &mut dyn Bus,
        locations: impl Iterator<Item = Location>,
        sealed: bool,
    ) -> Result<Blocks, BusError> {
        let mut blocks = Blocks::new();
        for (which, _) in locations.flat_map(bytes_of) {
            if let Entry::Vacant(slot) = blocks.entry(which) {
                slot.insert(self.read_block(bus, which, sealed).await?);
            }
        }
        Ok(blocks)
    }

    pub async fn write_block(
        &mut self,
        bus: &mut dyn Bus,
        which: (u8, u8),
        wanted: &Block,
    ) -> Result<(), BusError> {
        if self.read_block(bus, which, false).await? == *wanted {
            return Ok(());
        }
        write(bus, address::DATA, wanted).await?;
        write(bus, address::CHECKSUM, &[flash::checksum(wanted)]).await?;
        bus.wait(FLASH_WRITE).await;
        self.selected = None;
        if self.read_block(bus, which, false).await? == *wanted {
            return Ok(());
        }
        let voltage = read_word(bus, address::VOLTAGE).await?;
        protocol(format!(
            "it did not store block {} of subclass {}; the cell is at {voltage} mV, and under Flash Update OK Voltage only a charge allows a write",
            which.1, which.0
        ))
    }
}
