//! The two wires between an adapter and the gauge.

use gaugerig_models::gauge::Terminals;
use gaugerig_models::units::Seconds;

use crate::gauge::{Nack, SimulatedGauge};

/// What can come between an MCP2221A and the gauge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trouble {
    StaleNack,
    StuckWrite,
    Deaf,
    /// Its cancel leads to [`Self::SdaLow`].
    StuckRead,
    SdaLow,
}

pub struct I2cBus {
    pub troubles: Vec<Trouble>,
    gauge: Option<Box<dyn SimulatedGauge>>,
}

impl I2cBus {
    pub fn new(gauge: Option<Box<dyn SimulatedGauge>>) -> Self {
        Self { troubles: Vec::new(), gauge }
    }

    /// Says whether there was such a trouble.
    pub fn cure(&mut self, trouble: Trouble) -> bool {
        self.troubles.extract_if(.., |it| *it == trouble).count() > 0
    }

    pub fn gauge(&mut self) -> Option<&mut Box<dyn SimulatedGauge>> {
        self.gauge.as_mut()
    }

    /// A write, a read, or one after the other.
    pub fn transfer(&mut self, address: u8, bytes: &[u8], into: &mut [u8]) -> Result<(), Nack> {
        if !bytes.is_empty() {
            self.write(address, bytes)?;
        }
        if into.is_empty() { Ok(()) } else { self.read(address, into) }
    }

    /// From now on nothing answers.
    pub fn cut(&mut self) {
        self.gauge = None;
    }

    pub fn advance(&mut self, time: Seconds, terminals: Terminals) {
        if let Some(gauge) = &mut self.gauge {
            gauge.advance(time, terminals);
        }
    }

    pub fn power_cycle(&mut self) -> bool {
        self.gauge.as_mut().is_some_and(|gauge| gauge.power_cycle())
    }

    pub fn write(&mut self, address: u8, bytes: &[u8]) -> Result<(), Nack> {
        self.gauge.as_mut().ok_or(Nack::Address)?.write(address, bytes)
    }

    pub fn read(&mut self, address: u8, into: &mut [u8]) -> Result<(), Nack> {
        self.gauge.as_mut().ok_or(Nack::Address)?.read(address, into)
    }
}
