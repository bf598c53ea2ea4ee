//! Programming the EEPROM and measuring the board's offset, as TI's application report has them.

use async_trait::async_trait;

use super::coefficients::{BYTE_NAMES, Coefficients, ISLC};
use super::driver::{MOST_POLLS, POLL, read, write};
use super::registers::address;
use crate::gauge::{self, Bus, BusError, Config, OffsetCalibration, Programming};
use crate::pulse::Limits;
use crate::units::{Celsius, Seconds, Volts};

/// SLUS707B p. 18 forbids any other value in EE_EN.
const ENABLED: u8 = 0xDD;
const DISABLED: u8 = 0x00;

static PROGRAMMING: Programming = Programming {
    bytes: &BYTE_NAMES,
    first_address: address::EEPROM,
    pulse: Limits::BQ27X10,
    least_supply: Volts(3.0),
    temperature: Celsius(-20.0)..=Celsius(35.0),
    reload: "FRST",
    source: "SLUS707B p. 3",
};

pub static OFFSET_CALIBRATION: OffsetCalibration = OffsetCalibration {
    commands: ["CEO", "CIO"],
    // "About 5.5 s", on a clock that may be 2.2 % slow.
    takes: Seconds(7.0),
    busy: "CALIP",
    result: "OFFSET",
    parameter: "board_offset",
    range: Volts(-9.8e-6)..=Volts(7.35e-6),
    // Our own limit: three times what PKCFG can hold.
    most_credible: Volts(30e-6),
};

pub struct Eeprom;

#[async_trait(?Send)]
impl gauge::Eeprom for Eeprom {
    fn programming(&self) -> &'static Programming {
        &PROGRAMMING
    }

    fn image(&self, config: &Config) -> Vec<u8> {
        Coefficients::from(config).bytes.into()
    }

    fn working_image(&self, config: &Config) -> Vec<u8> {
        Coefficients::from(config).working_copy().bytes.into()
    }

    fn not_worth_burning(&self, config: &Config) -> Option<String> {
        let coefficients = Coefficients::from(config);
        let (edv1, edvf) = (coefficients.edv1(), coefficients.edvf());
        if coefficients.bytes[ISLC.byte] & 0x80 != 0 {
            return Some("ISLC/EDVT has bit 7 set, which must be 0".to_owned());
        }
        (edv1 <= edvf).then(|| format!("`edv1` ({edv1}) is not above `edvf` ({edvf})"))
    }

    async fn read(&self, bus: &mut dyn Bus) -> Result<Vec<u8>, BusError> {
        read_surely(bus, address::EEPROM).await
    }

    async fn read_working_copy(&self, bus: &mut dyn Bus) -> Result<Vec<u8>, BusError> {
        read_surely(bus, address::WORKING_COPY).await
    }

    async fn is_open(&self, bus: &mut dyn Bus) -> Result<bool, BusError> {
        Ok(read(bus, address::EE_EN).await? != [DISABLED])
    }

    async fn open(&self, bus: &mut dyn Bus) -> Result<(), BusError> {
        write(bus, address::EE_EN, &[ENABLED]).await
    }

    async fn stage(&self, bus: &mut dyn Bus, index: usize, value: u8) -> Result<(), BusError> {
        let at = address::EEPROM + index as u8;
        write(bus, at, &[value]).await?;
        // This read is also what picks the byte that the pulse burns.
        match read(bus, at).await? {
            [found] if found == value => Ok(()),
            [found] => Err(BusError::Protocol(format!(
                "{} reads {found:#04x} after {value:#04x} was written: EE_EN has not opened it",
                BYTE_NAMES[index]
            ))),
        }
    }

    async fn close(&self, bus: &mut dyn Bus) -> Result<(), BusError> {
        write(bus, address::EE_EN, &[DISABLED]).await?;
        let mut last = BusError::Protocol("EE_EN stays set after 0x00 was written".to_owned());
        for _ in 0..MOST_POLLS {
            bus.wait(POLL).await;
            match self.is_open(bus).await {
                Ok(false) => return Ok(()),
                Ok(true) => {}
                // A gauge that is resetting may not answer.
                Err(silent @ (BusError::Nack(_) | BusError::NoAnswer)) => last = silent,
                Err(error) => return Err(error),
            }
        }
        Err(last)
    }
}

/// The bus has no checksum, and a byte that was misread would cost a write or hide one.
async fn read_surely(bus: &mut dyn Bus, at: u8) -> Result<Vec<u8>, BusError> {
    let (first, second) = (read::<10>(bus, at).await?, read::<10>(bus, at).await?);
    if first != second {
        let cause = format!("two reads from {at:#04x} gave {first:02X?} and {second:02X?}");
        return Err(BusError::Protocol(cause));
    }
    Ok(first.into())
}
