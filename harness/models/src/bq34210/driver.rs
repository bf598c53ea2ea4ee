//! The host's side of the standard commands, MAC and CONFIG UPDATE.

use std::collections::BTreeMap;

use async_trait::async_trait;

use super::commands::{Operation, mac};
use super::memory::{self, Map};
use super::parameters::RELAX_THRESHOLD;
use super::registers::{self as reg, I2C_ADDRESS, Place, mask};
use crate::gauge::{self, Bus, BusError, Command, Config, Identity, Readings};
use crate::units::{Quantity, Seconds};

const OPERATION_STATUS: u8 = 0x3A;
const EOS_WORDS: std::ops::Range<usize> = 0x64..0x6A;
const GAUGING_STATUS: u16 = 0x0056;
/// The answers that change seldom are read when a status word changes, and after this many samples.
const SLOW_SAMPLES: u8 = 10;
/// The bq27220 may be polled twice a second, and needs up to 2 s to change its mode.
const POLL: Seconds = Seconds(0.5);
const MOST_POLLS: u32 = 8;
const AFTER_WRITE: Seconds = Seconds(0.01);

pub struct Driver {
    config: Config,
    /// `None` until the gauge has said what it is.
    simulated: Option<bool>,
    unconfirmed_allowed: bool,
    /// The standard commands, as last read.
    standard: [u8; EOS_WORDS.end],
    /// The words of each subcommand's latest answer, by register.
    answers: Vec<Option<u16>>,
    slow_in: u8,
    /// What a read cleared in a sample that then failed, by register.
    owed: Vec<u16>,
}

fn protocol(why: impl Into<String>) -> BusError {
    BusError::Protocol(why.into())
}

async fn control(bus: &mut dyn Bus, code: u16) -> Result<(), BusError> {
    let [low, high] = code.to_le_bytes();
    bus.write(I2C_ADDRESS, &[mac::CONTROL, low, high]).await
}

/// The answer to a subcommand, or the memory at an address.
async fn ask(bus: &mut dyn Bus, code: u16) -> Result<Vec<u8>, BusError> {
    let [low, high] = code.to_le_bytes();
    bus.write(I2C_ADDRESS, &[mac::ACCESS, low, high]).await?;
    let mut block = [0; mac::BLOCK + 4];
    for _ in 0..3 {
        bus.read(I2C_ADDRESS, mac::ACCESS, &mut block).await?;
        let [.., sum, length] = block;
        let summed = &block[..usize::from(length).clamp(4, block.len()) - 2];
        if summed[..2] == [low, high] && mac::checksum(summed) == sum {
            return Ok(summed[2..].to_vec());
        }
        bus.wait(AFTER_WRITE).await;
    }
    Err(protocol(format!("the gauge gave no answer with a valid checksum to {code:#06x}")))
}

async fn write_block(bus: &mut dyn Bus, code: u16, data: &[u8]) -> Result<(), BusError> {
    let message = [&[mac::ACCESS][..], &code.to_le_bytes(), data].concat();
    bus.write(I2C_ADDRESS, &message).await?;
    let trailer = [mac::SUM, mac::checksum(&message[1..]), data.len() as u8 + 4];
    bus.write(I2C_ADDRESS, &trailer).await?;
    bus.wait(AFTER_WRITE).await;
    Ok(())
}

/// This word has no flag that a read would clear.
async fn status(bus: &mut dyn Bus) -> Result<u16, BusError> {
    let mut word = [0; 2];
    bus.read(I2C_ADDRESS, OPERATION_STATUS, &mut word).await?;
    Ok(u16::from_le_bytes(word))
}

async fn wait_for_mode(bus: &mut dyn Bus, updating: bool) -> Result<(), BusError> {
    for _ in 0..MOST_POLLS {
        match status(bus).await {
            Ok(word) if (word & mask(reg::CFGUPDATE) != 0) == updating => return Ok(()),
            // A gauge that is resetting may not answer.
            Ok(_) | Err(BusError::Nack(_)) => bus.wait(POLL).await,
            Err(error) => return Err(error),
        }
    }
    Err(protocol(match updating {
        true => "the gauge did not enter CONFIG UPDATE: it may have keys of its own",
        false => "the gauge did not leave CONFIG UPDATE",
    }))
}

/// Gets full access with TI's default keys. Says whether the gauge was sealed.
async fn unseal(bus: &mut dyn Bus) -> Result<bool, BusError> {
    let access = status(bus).await? & (mask(reg::SEC0) | mask(reg::SEC1));
    let sealed = access.count_ones() == 2;
    let keys = [(sealed, mac::UNSEAL), (access != mask(reg::SEC0), mac::FULL_ACCESS)];
    for key in keys.into_iter().filter(|(needed, _)| *needed).flat_map(|(_, keys)| keys) {
        control(bus, key).await?;
    }
    Ok(sealed)
}

/// The bytes at `addresses`, which rise, and whatever shares a block with them.
async fn read_memory(
    bus: &mut dyn Bus,
    addresses: impl Iterator<Item = u16>,
) -> Result<BTreeMap<u16, u8>, BusError> {
    let mut found = BTreeMap::new();
    for at in addresses {
        if !found.contains_key(&at) {
            found.extend((at..=u16::MAX).zip(ask(bus, at).await?));
        }
    }
    Ok(found)
}

/// Writes the bytes that differ, and reads them back.
async fn write_memory(bus: &mut dyn Bus, wanted: &BTreeMap<u16, u8>) -> Result<(), BusError> {
    let mut blocks: Vec<(u16, Vec<u8>)> = Vec::new();
    for (at, byte) in wanted {
        match blocks.last_mut() {
            Some((start, run))
                if usize::from(at - *start) == run.len() && run.len() < mac::BLOCK =>
            {
                run.push(*byte);
            }
            _ => blocks.push((*at, vec![*byte])),
        }
    }
    for (at, bytes) in blocks {
        if ask(bus, at).await?.starts_with(&bytes) {
            continue;
        }
        write_block(bus, at, &bytes).await?;
        if !ask(bus, at).await?.starts_with(&bytes) {
            return Err(protocol(format!("the gauge did not keep the bytes written to {at:#06x}")));
        }
    }
    Ok(())
}

impl Driver {
    pub fn new(config: &Config) -> Self {
        Self {
            config: config.clone(),
            simulated: None,
            unconfirmed_allowed: false,
            standard: [0; EOS_WORDS.end],
            answers: vec![None; reg::REGISTERS.len()],
            slow_in: 0,
            owed: vec![0; reg::REGISTERS.len()],
        }
    }

    /// Checks that it is this part, and gives its firmware version.
    async fn greet(&mut self, bus: &mut dyn Bus) -> Result<Vec<u8>, BusError> {
        let number = ask(bus, mac::DEVICE_NUMBER).await?;
        let version = ask(bus, mac::FW_VERSION).await?;
        // The first read of CONTROL_STATUS after these gives 0xFFA5.
        bus.read(I2C_ADDRESS, mac::CONTROL, &mut [0; 2]).await?;
        if !number.starts_with(&mac::DEVICE.to_le_bytes()) {
            let found = &number[..number.len().min(2)];
            return Err(protocol(format!(
                "its DEVICE_NUMBER reads {found:02X?}, and a bq34210-Q1's is [10, 02]"
            )));
        }
        self.simulated = Some(version.ends_with(mac::SIMULATOR));
        Ok(version)
    }

    /// Whether subcommands may be used whose codes are known only from other parts.
    fn trusts_siblings(&self) -> bool {
        self.unconfirmed_allowed || self.simulated == Some(true)
    }

    fn map(&self) -> Map {
        match self.simulated {
            Some(true) => memory::simulated_map(&self.config.memory),
            _ => memory::real_map(&self.config.memory),
        }
    }

    async fn read_standard(&mut self, bus: &mut dyn Bus) -> Result<(), BusError> {
        let before = self.standard;
        for span in [0..usize::from(mac::ACCESS), EOS_WORDS] {
            bus.read(I2C_ADDRESS, span.start as u8, &mut self.standard[span.clone()]).await?;
            // The bus has no checksum, but a released line reads as ones.
            if self.standard[span.clone()].iter().all(|byte| *byte == 0xFF) {
                return Err(protocol("the gauge sent nothing but ones"));
            }
            for name in reg::CLEARED_BY_READING {
                let Some(signal) = super::DESCRIPTION.signal(name) else { continue };
                let word = self.standard_word(signal.register, &span);
                self.owed[signal.register] |= word.unwrap_or(0) & mask(signal);
            }
        }
        let status = usize::from(OPERATION_STATUS)..;
        if before[status.clone()] != self.standard[status] {
            self.slow_in = 0;
        }
        Ok(())
    }

    fn standard_word(&self, register: usize, span: &std::ops::Range<usize>) -> Option<u16> {
        let (_, Place::Standard(at)) = reg::places().nth(register)? else { return None };
        let at = usize::from(at);
        span.contains(&at).then(|| u16::from_le_bytes([self.standard[at], self.standard[at + 1]]))
    }

    async fn read_answers(&mut self, bus: &mut dyn Bus) -> Result<(), BusError> {
        let mut latest = (0, Vec::new());
        for (register, place) in reg::places() {
            let Place::Mac(code, offset) = place else { continue };
            if code != GAUGING_STATUS && self.slow_in > 0 {
                continue;
            }
            if latest.0 != code {
                latest = (code, ask(bus, code).await?);
            }
            let bytes = latest.1.get(offset..).and_then(<[u8]>::first_chunk);
            self.answers[register] = bytes.map(|bytes| u16::from_le_bytes(*bytes));
        }
        self.slow_in = self.slow_in.checked_sub(1).unwrap_or(SLOW_SAMPLES - 1);
        Ok(())
    }
}

#[async_trait(?Send)]
impl gauge::Driver for Driver {
    fn allow_unconfirmed(&mut self) {
        self.unconfirmed_allowed = true;
    }

    async fn identify(&mut self, bus: &mut dyn Bus) -> Result<Identity, BusError> {
        let version = self.greet(bus).await?;
        self.slow_in = 0;
        let mut config = Config::new(self.config.sense, BTreeMap::new());
        config.memory.addresses.clone_from(&self.config.memory.addresses);
        // It is no part of the gauge, and so cannot differ.
        config.stored.extend(
            self.config
                .stored
                .get_key_value(RELAX_THRESHOLD)
                .map(|(name, value)| (name.clone(), *value)),
        );
        let map = self.map();
        if self.trusts_siblings() && !map.is_empty() {
            let sealed = unseal(bus).await?;
            let places = memory::image(&memory::defaults(config.sense), &map);
            let found = read_memory(bus, places.into_keys()).await;
            if sealed {
                control(bus, mac::SEAL).await?;
            }
            memory::read_image(&found?, &map, &mut config);
        }
        let shown = version.iter().take(6).map(|byte| format!("{byte:02X}")).collect::<Vec<_>>();
        let simulated = if self.simulated == Some(true) { ", simulated" } else { "" };
        let firmware = shown.join(" ");
        let text = format!("FW_VERSION {firmware}{simulated}");
        Ok(Identity { text, serial: None, firmware: Some(firmware), config })
    }

    async fn sample(&mut self, bus: &mut dyn Bus, into: &mut Readings) -> Result<(), BusError> {
        if self.simulated.is_none() {
            self.greet(bus).await?;
        }
        self.read_standard(bus).await?;
        if self.trusts_siblings() {
            self.read_answers(bus).await?;
        }
        for (register, value) in into.0.iter_mut().enumerate() {
            let word = self.standard_word(register, &(0..EOS_WORDS.end)).or(self.answers[register]);
            let owed = std::mem::take(&mut self.owed[register]);
            *value = word.map(|word| reg::decode(register, word | owed));
        }
        Ok(())
    }

    async fn peek(&mut self, bus: &mut dyn Bus, into: &mut Readings) -> Result<(), BusError> {
        if self.trusts_siblings() {
            self.read_answers(bus).await?;
        }
        let clearing =
            reg::CLEARED_BY_READING.iter().filter_map(|it| super::DESCRIPTION.signal(it));
        for (register, place) in reg::places() {
            let mut word = self.answers[register];
            if let Place::Standard(at) = place
                && clearing.clone().all(|signal| signal.register != register)
            {
                let mut bytes = [0; 2];
                bus.read(I2C_ADDRESS, at, &mut bytes).await?;
                word = Some(u16::from_le_bytes(bytes));
            }
            into.0[register] = word.map(|word| reg::decode(register, word));
        }
        Ok(())
    }

    async fn send(
        &mut self,
        bus: &mut dyn Bus,
        command: &Command,
        operand: Option<Quantity>,
    ) -> Result<(), BusError> {
        let refuse = |why: String| protocol(format!("{} {why}", command.name));
        let operation = Operation::of(command).ok_or_else(|| refuse("is unknown".to_owned()))?;
        let counts = operand.map(|ohms| (ohms.value * 1e4).round());
        if counts.is_some_and(|counts| !(1.0..=65535.0).contains(&counts)) {
            return Err(refuse("takes from 0.1 mΩ to 6.5535 Ω".to_owned()));
        }
        self.slow_in = 0;
        let sealed = self.trusts_siblings() && unseal(bus).await?;
        match counts {
            Some(counts) => {
                write_block(bus, operation as u16, &(counts as u16).to_le_bytes()).await?
            }
            None => control(bus, operation as u16).await?,
        }
        if operation == Operation::Reset {
            wait_for_mode(bus, false).await?;
        }
        if sealed { control(bus, mac::SEAL).await } else { Ok(()) }
    }

    async fn configure(&mut self, bus: &mut dyn Bus, config: &Config) -> Result<(), BusError> {
        self.greet(bus).await?;
        let wanted = memory::image(config, &self.map());
        self.slow_in = 0;
        let sealed = unseal(bus).await?;
        control(bus, mac::ENTER_CFG_UPDATE).await?;
        wait_for_mode(bus, true).await?;
        // Whatever the writes come to, the gauge must gauge again.
        let written = write_memory(bus, &wanted).await;
        control(bus, mac::EXIT_CFG_UPDATE_REINIT).await?;
        wait_for_mode(bus, false).await?;
        if sealed {
            control(bus, mac::SEAL).await?;
        }
        written
    }
}
