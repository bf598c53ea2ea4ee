//! The host's side of the Smart Battery protocol.

use async_trait::async_trait;

use super::commands::Operation;
use super::eeprom::{self, CONFIGURATION_BITS, Key};
use super::registers::{self as reg, Encoding, Scale, code};
use super::smbus::{ADDRESS, Reader, word_message};
use crate::gauge::{self, Bus, BusError, Command, Config, Identity, Readings};
use crate::units::{Ohms, Quantity, Seconds, Volts};

/// How long the gauge may take to work out what follows from a write (SLUS468E p. 28).
const AFTER_AT_RATE: Seconds = Seconds(1.4);
const AFTER_CAPACITY_MODE: Seconds = Seconds(3.0);

pub struct Driver {
    sense: Ohms,
    reader: Reader,
    design_voltage: Option<Volts>,
    at_rate_sent: bool,
    error_code: Option<u16>,
}

impl Driver {
    pub fn new(sense: Ohms) -> Self {
        let reader = Reader::default();
        Self { sense, reader, design_voltage: None, at_rate_sent: false, error_code: None }
    }

    /// BatteryMode, and the scale that it sets.
    async fn mode(&mut self, bus: &mut dyn Bus) -> Result<(u16, Scale), BusError> {
        let mode = self.reader.word(bus, code::BATTERY_MODE).await?;
        let voltage = match self.design_voltage {
            Some(known) => known,
            None => Volts::from_milli(self.reader.word(bus, code::DESIGN_VOLTAGE).await?.into()),
        };
        self.design_voltage = Some(voltage);
        if mode & reg::mask(reg::CAPACITY_MODE) != 0 && voltage == Volts::ZERO {
            let why = "the gauge is in CAPACITY_MODE with a DesignVoltage of 0";
            return Err(BusError::Protocol(why.to_owned()));
        }
        Ok((mode, Scale::new(mode, voltage)))
    }

    async fn manufacturer_data(&mut self, bus: &mut dyn Bus) -> Result<[u8; 7], BusError> {
        let data = self.reader.block(bus, code::MANUFACTURER_DATA, 7).await?;
        data.try_into().map_err(|data: Vec<u8>| {
            let count = data.len();
            BusError::Protocol(format!("ManufacturerData has {count} bytes, and a bq2063's has 7"))
        })
    }

    async fn text(&mut self, bus: &mut dyn Bus, code: u8) -> Result<String, BusError> {
        Ok(self.reader.block(bus, code, 0).await?.escape_ascii().to_string())
    }

    /// Does something that the gauge should refuse, and keeps its error code.
    async fn provoke(&mut self, bus: &mut dyn Bus, operation: Operation) -> Result<(), BusError> {
        let outcome = if operation == Operation::WriteBadPec {
            let alarm = self.reader.word(bus, code::TIME_ALARM).await?;
            let mut message = word_message(code::TIME_ALARM, alarm ^ 1);
            message[3] ^= 0xFF;
            bus.write(ADDRESS, &message).await
        } else {
            bus.read(ADDRESS, code::RESERVED, &mut [0; 3]).await
        };
        if !matches!(outcome, Err(BusError::Nack(_))) {
            outcome?;
        }
        self.error_code = Some(self.reader.word(bus, code::BATTERY_STATUS).await? & 0x0F);
        Ok(())
    }
}

#[async_trait(?Send)]
impl gauge::Driver for Driver {
    /// The configuration has only what the bus shows in a form that a source confirms.
    async fn identify(&mut self, bus: &mut dyn Bus) -> Result<Identity, BusError> {
        let maker = self.text(bus, code::MANUFACTURER_NAME).await?;
        let name = self.text(bus, code::DEVICE_NAME).await?;
        let chemistry = self.text(bus, code::DEVICE_CHEMISTRY).await?;
        let serial = self.reader.word(bus, code::SERIAL_NUMBER).await?;
        let date = self.reader.word(bus, code::MANUFACTURE_DATE).await?;
        let (year, month, day) = (1980 + (date >> 9), date >> 5 & 0x0F, date & 0x1F);
        let text = format!(
            "{maker} {name}, {chemistry}, serial {serial}, made {year}-{month:02}-{day:02}"
        );

        let [_, _, _, battery_low, ..] = self.manufacturer_data(bus).await?;
        let bits = self.reader.word(bus, code::PACK_STATUS).await? >> 8;
        let mut found = vec![(Key::BatteryLow, battery_low.into()), (Key::Cells, 3 + (bits & 1))];
        found.extend(CONFIGURATION_BITS.map(|(key, bit)| (key, bits >> bit & 1)));
        let mut words = vec![
            (Key::DesignVoltage, code::DESIGN_VOLTAGE),
            (Key::ChargingVoltage, code::CHARGING_VOLTAGE),
            (Key::SpecificationInfo, code::SPECIFICATION_INFO),
        ];
        if self.mode(bus).await?.0 & reg::mask(reg::CAPACITY_MODE) == 0 {
            words.push((Key::DesignCapacity, code::DESIGN_CAPACITY));
        }
        for (key, code) in words {
            found.push((key, self.reader.word(bus, code).await?));
        }
        let counts = found.into_iter().map(|(key, word)| (key, word.into()));
        let config = eeprom::config(self.sense, counts);
        Ok(Identity { text, serial: Some(serial.to_string()), firmware: None, config })
    }

    async fn sample(&mut self, bus: &mut dyn Bus, into: &mut Readings) -> Result<(), BusError> {
        let (mode, scale) = self.mode(bus).await?;
        for (slot, (code, encoding)) in into.0.iter_mut().zip(reg::WORDS) {
            *slot = match *code {
                Some(code::BATTERY_MODE) => Some(mode.into()),
                Some(code)
                    if !self.at_rate_sent
                        && (code == code::AT_RATE || code::AT_RATE_ANSWERS.contains(&code)) =>
                {
                    None
                }
                Some(code) => Some(encoding.decode(self.reader.word(bus, code).await?, scale)),
                None => None,
            };
        }
        let [.., low, high] = self.manufacturer_data(bus).await?;
        let pending = Encoding::Word.decode(u16::from_le_bytes([low, high]), scale);
        into.0[reg::PENDING_EDV.register] = Some(pending);
        into.0[reg::ERROR_CODE.register] = self.error_code.map(f64::from);
        into.0[reg::PEC_ERRORS.register] = Some(self.reader.errors.into());
        Ok(())
    }

    async fn send(
        &mut self,
        bus: &mut dyn Bus,
        command: &Command,
        operand: Option<Quantity>,
    ) -> Result<(), BusError> {
        let refuse = |why: String| BusError::Protocol(format!("{} {why}", command.name));
        let operation = Operation::of(command).ok_or_else(|| refuse("is unknown".to_owned()))?;
        if matches!(operation, Operation::ReadReserved | Operation::WriteBadPec) {
            return self.provoke(bus, operation).await;
        }
        let operand = operand.ok_or_else(|| refuse("needs a value".to_owned()))?;
        let (mode, scale) = self.mode(bus).await?;
        let (code, word) = operation.write(operand, mode, scale).ok_or_else(|| {
            let fits = if matches!(operation, Operation::Mode(_)) { "0 or 1" } else { "16 bits" };
            refuse(format!("cannot take {operand}: it holds {fits}"))
        })?;
        bus.write(ADDRESS, &word_message(code, word)).await?;
        match operation {
            Operation::AtRate(_) => {
                self.at_rate_sent = true;
                bus.wait(AFTER_AT_RATE).await;
            }
            Operation::Mode(reg::CAPACITY_MODE) => bus.wait(AFTER_CAPACITY_MODE).await,
            _ => {}
        }
        Ok(())
    }

    async fn configure(&mut self, _: &mut dyn Bus, _: &Config) -> Result<(), BusError> {
        Err(BusError::Protocol(format!("a bq2063 cannot be configured: {}", super::NO_CONFIGURE)))
    }
}
