//! The host's side of the protocol.

use async_trait::async_trait;

use super::commands::{FULL_ACCESS_KEY, Operation, UNSEAL_KEY, control};
use super::flash::{self, BLOCK_BYTES, KEYS, MANUFACTURER_INFO, bytes_of};
use super::registers::{self as reg, CommandSet, I2C_ADDRESS, address};
use super::wire::{BlockPort, FLASH_WRITE, ask, locks, protocol, read_word, tell, value_in, write};
use super::{DEVICE_TYPE, FIRMWARE};
use crate::gauge::{self, Basis, Bus, BusError, Command, Config, Identity, Location, Readings};
use crate::units::{Quantity, Seconds};

const RESTART: Seconds = Seconds(1.0);

/// What a sample reads from data flash.
const SAMPLED: [&str; 6] =
    ["it_enable", "app_status", "qmax_cell_0", "update_status_0", "qmax_cell_1", "update_status_1"];

pub struct Driver {
    config: Config,
    sampled: Option<Vec<Location>>,
    /// Once the part is known to be ours.
    firmware: Option<u16>,
    port: BlockPort,
}

impl Driver {
    pub fn new(config: &Config) -> Self {
        let locate = |name: &&str| Some(flash::locate(config, name)?.0);
        let sampled = SAMPLED.iter().map(locate).collect();
        Self { config: config.clone(), sampled, firmware: None, port: BlockPort::default() }
    }

    /// Comes before anything else, as its relatives answer at the same address with other maps.
    async fn recognise(&mut self, bus: &mut dyn Bus) -> Result<u16, BusError> {
        if let Some(firmware) = self.firmware {
            return Ok(firmware);
        }
        let remedy = "check the part on the board against the rig's `part`";
        let device = ask(bus, control::DEVICE_TYPE).await?;
        if device != DEVICE_TYPE {
            return protocol(format!(
                "its type is {device:#06x}, and a bq27510's is 0x0510; {remedy}"
            ));
        }
        let (firmware, other) = match ask(bus, control::FW_VERSION).await? {
            firmware @ FIRMWARE..0x0200 => return Ok(*self.firmware.insert(firmware)),
            firmware @ 0x0400..0x0500 => (firmware, "a bq27510-G3, whose commands and data flash"),
            firmware => (firmware, "another bq27510, whose data flash may"),
        };
        protocol(format!(
            "firmware {firmware:#06x} is that of {other} differ from a G2's (0x0123); {remedy}"
        ))
    }

    /// Qmax and Update Status, unless what is there cannot be them: their place is not confirmed.
    async fn learning(
        &mut self,
        bus: &mut dyn Bus,
        enabled: bool,
    ) -> Result<Option<[i64; 2]>, BusError> {
        let Some(locations) = self.sampled.clone() else { return Ok(None) };
        let blocks = self.port.read_blocks(bus, locations.iter().copied(), false).await?;
        let value = |index: usize| value_in(&blocks, locations[index]);
        let profile = 2 + 2 * (value(1) & 1) as usize;
        let (qmax, status) = (value(profile), value(profile + 1));
        let fits = (value(0) != 0) == enabled && value(1) <= 1 && status <= 3 && qmax > 0;
        let confirmed = SAMPLED.iter().all(|name| self.config.map.contains_key(*name));
        Ok((fits || confirmed).then_some([qmax, status]))
    }
}

#[async_trait(?Send)]
impl gauge::Driver for Driver {
    async fn identify(&mut self, bus: &mut dyn Bus) -> Result<Identity, BusError> {
        self.firmware = None;
        let firmware = self.recognise(bus).await?;
        let chemistry = ask(bus, control::CHEM_ID).await?;
        let [sealed, keys_closed] = locks(bus).await?;
        let mut map = flash::map(&self.config);
        map.retain(|(_, at)| match sealed {
            true => at.subclass == MANUFACTURER_INFO && at.span().end <= 2 * BLOCK_BYTES,
            false => at.subclass != KEYS || !keys_closed,
        });
        let blocks = self.port.read_blocks(bus, map.iter().map(|(_, at)| *at), sealed).await?;
        let values = map.iter().map(|(name, at)| ((*name).to_owned(), value_in(&blocks, *at)));
        let mut config =
            Config { stored: values.collect(), chemistry: None, ..self.config.clone() };
        // These two have commands of their own.
        let design_capacity = read_word(bus, address::DESIGN_CAPACITY).await?;
        config.stored.insert("design_capacity".to_owned(), design_capacity.into());
        config.stored.insert("chem_id".to_owned(), chemistry.into());
        let access = match (sealed, keys_closed) {
            (true, _) => "sealed",
            (false, true) => "unsealed",
            (false, false) => "full access",
        };
        let [minor, major] = firmware.to_le_bytes();
        let firmware = format!("{major:x}.{minor:02x}");
        let text = format!("bq27510-G2, firmware {firmware}, chemistry {chemistry:04x}, {access}");
        Ok(Identity { text, serial: None, firmware: Some(firmware), config })
    }

    async fn sample(&mut self, bus: &mut dyn Bus, into: &mut Readings) -> Result<(), BusError> {
        self.recognise(bus).await?;
        let mut bytes: CommandSet = [0; 0x2E];
        tell(bus, control::STATUS).await?;
        bus.read(I2C_ADDRESS, address::CONTROL, &mut bytes).await?;
        reg::decode(&bytes, into);
        // The commands have no checksum, but a released line reads as ones.
        if let Some(millivolts) = into.get(reg::VOLTAGE).filter(|it| *it > 6000.0) {
            return protocol(format!("the gauge sent a Voltage of {millivolts} mV"));
        }
        let learning = match into.flag(reg::SS) {
            Some(false) => self.learning(bus, into.flag(reg::QEN) == Some(true)).await?,
            _ => None,
        };
        into.0[reg::QMAX.register] = learning.map(|[qmax, _]| qmax as f64);
        into.0[reg::UPDATE_STATUS.register] = learning.map(|[_, status]| status as f64);
        Ok(())
    }

    async fn send(
        &mut self,
        bus: &mut dyn Bus,
        command: &Command,
        operand: Option<Quantity>,
    ) -> Result<(), BusError> {
        self.recognise(bus).await?;
        let (name, value) = (command.name, operand.map_or(0.0, |it| it.value));
        let key = match Operation::of(command) {
            Some(Operation::Control(subcommand)) => {
                tell(bus, subcommand).await?;
                bus.wait(if subcommand == control::RESET { RESTART } else { FLASH_WRITE }).await;
                return Ok(());
            }
            Some(Operation::AtRate) => {
                return match i16::try_from((value.abs() * -1000.0).round() as i64) {
                    Ok(milliamps) => write(bus, address::AT_RATE, &milliamps.to_le_bytes()).await,
                    Err(_) => protocol(format!("{name} takes at most 32.768 A")),
                };
            }
            Some(Operation::Key(parameter)) => flash::Flash::of(&self.config).raw(parameter),
            Some(Operation::GivenKey) => value as i64,
            None => return protocol(format!("{name} is unknown")),
        };
        let Ok(key) = u32::try_from(key) else { return protocol(format!("{name} takes 32 bits")) };
        // An open gauge would take the halves of a key for subcommands.
        let halves = [key as u16, (key >> 16) as u16];
        if let Some(half) =
            halves.iter().find(|half| matches!(**half, 0x0009..=0x0041 | control::ROM_MODE))
            && !locks(bus).await?[0]
        {
            return protocol(format!(
                "{name} was not sent: {half:#06x} in the key is a subcommand"
            ));
        }
        for half in halves {
            tell(bus, half).await?;
        }
        bus.wait(FLASH_WRITE).await;
        Ok(())
    }

    /// SLUS948 p. 9 says which subcommands a sealed gauge takes.
    async fn send_confirmed(
        &mut self,
        bus: &mut dyn Bus,
        command: &Command,
        operand: Option<Quantity>,
    ) -> Result<(), BusError> {
        self.recognise(bus).await?;
        let ([sealed, _], name) = (locks(bus).await?, command.name);
        let operation = Operation::of(command);
        let needs_it_unsealed = matches!(
            operation,
            Some(
                Operation::Control(control::IT_ENABLE | control::RESET)
                    | Operation::Key(FULL_ACCESS_KEY)
            )
        );
        if sealed && needs_it_unsealed {
            return protocol(format!("it is sealed, and would ignore {name}; send UNSEAL first"));
        }
        self.send(bus, command, operand).await?;
        let ignored = match operation {
            Some(Operation::Key(UNSEAL_KEY)) => locks(bus).await?[0],
            Some(Operation::Key(FULL_ACCESS_KEY)) => locks(bus).await?[1],
            _ => false,
        };
        match ignored {
            true => protocol(format!(
                "it ignored {name}, so its key is not the configuration's; KEY sends another"
            )),
            false => Ok(()),
        }
    }

    /// Writes the settings whose place is confirmed, and leaves what the gauge has learned.
    async fn configure(&mut self, bus: &mut dyn Bus, config: &Config) -> Result<(), BusError> {
        let confirmed = |name: &&str| match flash::locate(&self.config, name) {
            Some((_, basis)) => basis == Basis::Documented || self.config.simulated,
            None => false,
        };
        let names = config.stored.keys().map(String::as_str).filter(|it| !flash::is_learned(it));
        let names: Vec<_> = names.filter(confirmed).collect();
        self.change(bus, config, &names).await
    }

    async fn change(
        &mut self,
        bus: &mut dyn Bus,
        config: &Config,
        parameters: &[&str],
    ) -> Result<(), BusError> {
        self.recognise(bus).await?;
        let [sealed, keys_closed] = locks(bus).await?;
        if sealed {
            return protocol(
                "it is sealed, and its data flash closed; send UNSEAL first".to_owned(),
            );
        }
        let mut changes = Vec::new();
        for (name, value) in
            config.stored.iter().filter(|(name, _)| parameters.contains(&name.as_str()))
        {
            let Some((location, _)) = flash::locate(&self.config, name) else {
                return protocol(format!("no source says where it stores {name}"));
            };
            let Some(bytes) = location.encode(*value) else {
                return protocol(format!(
                    "{value} does not fit the type that the map gives {name}"
                ));
            };
            if location.subclass == KEYS && keys_closed {
                return protocol(format!("{name} changes only in full access; send FULL_ACCESS"));
            }
            changes.push((name, *value, location, bytes));
        }
        // Blocks hold private bytes too, which must go back as they were.
        let mut blocks =
            self.port.read_blocks(bus, changes.iter().map(|change| change.2), false).await?;
        for (.., location, bytes) in &changes {
            for ((which, at), byte) in bytes_of(*location).zip(bytes) {
                blocks.entry(which).and_modify(|block| block[at] = *byte);
            }
        }
        for (which, block) in &blocks {
            self.port.write_block(bus, *which, block).await?;
        }
        self.config
            .stored
            .extend(changes.into_iter().map(|(name, value, ..)| (name.clone(), value)));
        Ok(())
    }
}
