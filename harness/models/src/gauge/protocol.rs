//! How a gauge is spoken to, over a bus that the harness provides.

use async_trait::async_trait;

use super::{Command, Config, Readings};
use crate::units::{Quantity, Seconds};

/// An adapter's side of the gauge's bus. Addresses have seven bits, and HDQ ignores them.
#[async_trait(?Send)]
pub trait Bus {
    async fn write(&mut self, address: u8, bytes: &[u8]) -> Result<(), BusError>;

    /// Writes `register`, then fills `into` after a repeated START.
    async fn read(&mut self, address: u8, register: u8, into: &mut [u8]) -> Result<(), BusError>;

    /// Lets the gauge work.
    async fn wait(&mut self, time: Seconds);

    /// The most bytes that one write may have. A longer one is refused, and nothing is sent.
    fn longest_write(&self) -> usize {
        usize::MAX
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum BusError {
    #[error("nothing acknowledged at I2C address {0:#04x}")]
    Nack(u8),
    #[error("nothing answered on the HDQ line")]
    NoAnswer,
    /// The adapter or its link failed.
    #[error("{0}")]
    Adapter(String),
    /// The bytes came, but not the ones that this gauge should send.
    #[error("{0}")]
    Protocol(String),
    /// The gauge answers, and breaks one of its documented rules so that it cannot be read.
    /// That fails the gauge, where the other errors are the bench's.
    #[error("{message}")]
    Violation { rule: &'static super::Rule, message: String },
}

/// What a gauge says that it is and holds.
#[derive(Clone, Debug, PartialEq)]
pub struct Identity {
    pub text: String,
    /// Each if the part has one.
    pub serial: Option<String>,
    pub firmware: Option<String>,
    /// The configuration in force.
    pub config: Config,
}

#[async_trait(?Send)]
pub trait Driver {
    /// The user has opted in to writes that no source confirms. Some parts need them to be read.
    fn allow_unconfirmed(&mut self) {}

    /// Writes nothing that changes the gauge.
    async fn identify(&mut self, bus: &mut dyn Bus) -> Result<Identity, BusError>;

    /// Reads every register of the description, once.
    async fn sample(&mut self, bus: &mut dyn Bus, into: &mut Readings) -> Result<(), BusError>;

    /// As `sample`, but leaves out each register in which a read would clear something.
    async fn peek(&mut self, bus: &mut dyn Bus, into: &mut Readings) -> Result<(), BusError> {
        self.sample(bus, into).await
    }

    async fn send(
        &mut self,
        bus: &mut dyn Bus,
        command: &Command,
        operand: Option<Quantity>,
    ) -> Result<(), BusError>;

    /// As `send`, but it is an error if the part shows that it ignores the command.
    async fn send_confirmed(
        &mut self,
        bus: &mut dyn Bus,
        command: &Command,
        operand: Option<Quantity>,
    ) -> Result<(), BusError> {
        self.send(bus, command, operand).await
    }

    /// Puts `config` in force, and reads it back.
    async fn configure(&mut self, bus: &mut dyn Bus, config: &Config) -> Result<(), BusError>;

    /// As `configure`, but a part that can leaves all other parameters as they are.
    async fn change(
        &mut self,
        bus: &mut dyn Bus,
        config: &Config,
        _parameters: &[&str],
    ) -> Result<(), BusError> {
        self.configure(bus, config).await
    }
}
