//! The devices of one bench, and the role that each has at the cell.

use std::time::Duration;

use fastrand::Rng;
use gaugerig_models::gauge::Terminals;
use gaugerig_models::units::{Celsius, Volts};

use super::{Device, Gate, I2cBus, MODELS, Site};
use crate::link::{Carrier, Framing};
use crate::physics::chamber::Chamber;
use crate::physics::load::Load;
use crate::physics::pgm::Waveform;
use crate::physics::source_meter::SourceMeter;
use crate::physics::supply::Supply;
use crate::physics::{Flow, Source, Step};
use crate::setup::{DeviceSetup, Leads, SetupError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Charger,
    Load,
    Chamber,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Charger, Self::Load, Self::Chamber];

    pub fn name(self) -> &'static str {
        match self {
            Self::Charger => "charger",
            Self::Load => "load",
            Self::Chamber => "chamber",
        }
    }

    fn suits(self, device: &mut dyn Device) -> bool {
        match self {
            Self::Charger | Self::Load if device.source_meter().is_some() => true,
            Self::Charger => device.supply().is_some(),
            Self::Load => device.load().is_some(),
            Self::Chamber => device.chamber().is_some(),
        }
    }
}

pub struct Rack {
    devices: Vec<Box<dyn Device>>,
    /// By role. One device may hold several.
    holders: [Option<usize>; 3],
}

impl Rack {
    pub fn new(setups: &[DeviceSetup], room: Celsius, rng: &mut Rng) -> Result<Self, SetupError> {
        let mut rack = Self { devices: Vec::new(), holders: [None; 3] };
        for (index, setup) in setups.iter().enumerate() {
            let mut device = build(setup, room, rng.fork())?;
            for role in Role::ALL.into_iter().filter(|_| setup.leads != Leads::Fixture) {
                if role.suits(&mut *device) && rack.holders[role as usize].replace(index).is_some()
                {
                    return Err(SetupError::TwoInOneRole { role: role.name() });
                }
            }
            rack.devices.push(device);
        }
        Ok(rack)
    }

    pub fn holder(&self, role: Role) -> Option<usize> {
        self.holders[role as usize]
    }

    fn device(&mut self, role: Role) -> Option<&mut Box<dyn Device>> {
        self.holder(role).map(|index| &mut self.devices[index])
    }

    pub fn supply(&mut self) -> Option<&mut Supply> {
        self.device(Role::Charger)?.supply()
    }

    pub fn load(&mut self) -> Option<&mut Load> {
        self.device(Role::Load)?.load()
    }

    pub fn chamber(&mut self) -> Option<&mut Chamber> {
        self.device(Role::Chamber)?.chamber()
    }

    fn source_meter(&mut self) -> Option<&mut SourceMeter> {
        self.device(Role::Charger)?.source_meter()
    }

    /// From now on the charger heeds only its output switch.
    pub fn run_away(&mut self) {
        self.supply().into_iter().for_each(Supply::run_away);
        self.source_meter().into_iter().for_each(SourceMeter::run_away);
    }

    /// Here and in the next two, channels count from 1.
    pub fn rail(&self, device: usize, channel: u8) -> Volts {
        self.devices[device].rail(usize::from(channel - 1))
    }

    pub fn take_gate(&mut self, device: usize, channel: u8) -> Gate {
        self.devices[device].take_gate(usize::from(channel - 1))
    }

    pub fn probe(&mut self, device: usize, channel: u8, start: Duration, waveform: &Waveform) {
        self.devices[device].probe(usize::from(channel - 1), start, waveform);
    }

    pub fn show(&mut self, device: usize, cell: Terminals) {
        self.devices[device].observe(cell);
    }

    pub fn is_on(&mut self, role: Role) -> bool {
        match role {
            Role::Charger if let Some(both) = self.source_meter() => both.is_sourcing(),
            Role::Load if let Some(both) = self.source_meter() => both.is_sinking(),
            Role::Charger => self.supply().is_some_and(|supply| supply.is_on()),
            Role::Load => self.load().is_some_and(|load| load.is_on()),
            Role::Chamber => self.chamber().is_some_and(|chamber| chamber.on),
        }
    }

    pub fn framing(&self, device: usize, carrier: Carrier) -> Framing {
        match carrier {
            Carrier::Serial => self.devices[device].serial_framing(),
            _ => self.devices[device].framing(),
        }
    }

    pub fn deliver(
        &mut self,
        device: usize,
        carrier: Carrier,
        message: &[u8],
        bus: &mut I2cBus,
        out: &mut Vec<u8>,
    ) {
        match carrier {
            Carrier::Serial => self.devices[device].receive_serial(message, bus, out),
            _ => self.devices[device].receive(message, bus, out),
        }
    }

    pub fn flow(&mut self, source: Source) -> Flow {
        if let Some(both) = self.source_meter() {
            return both.flow(source);
        }
        // A copy, because one device may be both the supply and the load.
        let supply = self.supply().filter(|supply| supply.is_on()).cloned();
        Flow::solve(source, supply.as_ref(), self.load().as_deref())
    }

    /// Returns whether any protection changed the flow.
    pub fn protect(&mut self, flow: Flow) -> bool {
        self.supply().is_some_and(|supply| supply.protect(Some(flow)))
            | self.load().is_some_and(|load| load.protect(flow))
    }

    pub fn power_up(&mut self, flow: Flow, cell: Celsius) {
        if let Some(load) = self.load() {
            load.power_up(flow);
        }
        if let Some(chamber) = self.chamber() {
            chamber.measure(cell);
        }
    }

    pub fn advance(&mut self, step: Step, flow: Flow, cell: Celsius) {
        if let Some(supply) = self.supply() {
            supply.advance(step, Some(flow));
        }
        if let Some(load) = self.load() {
            load.advance(step, flow);
        }
        if let Some(chamber) = self.chamber() {
            chamber.advance(step, cell);
        }
        self.devices.iter_mut().for_each(|device| device.advance(step));
    }
}

fn build(setup: &DeviceSetup, room: Celsius, rng: Rng) -> Result<Box<dyn Device>, SetupError> {
    let Some(model) = MODELS.iter().find(|model| model.name == setup.model) else {
        let known = MODELS.iter().map(|model| model.name).collect();
        return Err(SetupError::UnknownModel { model: setup.model.clone(), known });
    };
    let channel = setup.channel.unwrap_or(1);
    if !(1..=model.channels).contains(&channel) {
        return Err(SetupError::NoSuchChannel { model: model.name, channel });
    }
    let channel = if setup.leads == Leads::Fixture { usize::MAX } else { usize::from(channel - 1) };
    Ok((model.build)(Site { channel, leads: setup.leads, room, rng }))
}
