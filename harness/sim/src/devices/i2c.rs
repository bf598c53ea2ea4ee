//! The two wires between an adapter and the gauge.

use gaugerig_models::gauge::Terminals;
use gaugerig_models::units::Seconds;

use crate::gauge::{Nack, SimulatedGauge};

pub struct I2cBus {
    gauge: Option<Box<dyn SimulatedGauge>>,
}

impl I2cBus {
    pub fn new(gauge: Option<Box<dyn SimulatedGauge>>) -> Self {
        Self { gauge }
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

    pub fn write(&mut self, address: u8, bytes: &[u8]) -> Result<(), Nack> {
        self.gauge.as_mut().ok_or(Nack::Address)?.write(address, bytes)
    }

    pub fn read(&mut self, address: u8, into: &mut [u8]) -> Result<(), Nack> {
        self.gauge.as_mut().ok_or(Nack::Address)?.read(address, into)
    }
}
