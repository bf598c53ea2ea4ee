//! The adapter through which the gauge's bus is reached, and the recovery that all models share.

mod connection;
mod cp2112;
mod ev2400;
mod hdq_uart;
mod i2c_dev;
mod mcp2221a;
mod models;
mod reports;
#[cfg(test)]
mod tests;

use std::time::Duration;

use async_trait::async_trait;
use gaugerig_models::gauge::{Bus, BusError, Wire};
use gaugerig_models::units::Seconds;
use tokio::time::{Instant, sleep, timeout};

pub use models::{Attachment, MODELS, Model};

use super::error::{BenchError, Problem};
use super::link::{Endpoint, PATIENCE};
use crate::clock::Clock;

const CHECK_WIRING: &str =
    "check SDA, SCL, ground and the pull-ups, then plug the adapter in again";

/// How long a gauge may hold up one transfer.
const LONGEST_STRETCH: Duration = Duration::from_millis(400);
/// When a gauge that used to answer has not for this long, the adapter is suspected.
const SUSPICIOUS_SILENCE: Seconds = Seconds(0.9);

/// One model's protocol. The caller bounds the time of each call, and may drop it half-way.
#[async_trait(?Send)]
trait Master {
    /// Brings it to rest from any state, with no reply outstanding. Gives its identity.
    async fn prepare(&mut self) -> Result<String, Failure>;

    /// Writes `bytes`, of which there is at least one, then fills `into` after a repeated START.
    async fn transfer(&mut self, address: u8, bytes: &[u8], into: &mut [u8])
    -> Result<(), Failure>;

    /// Resets it, if this model is known to need that at times.
    async fn restart(&mut self) -> bool {
        false
    }
}

enum Failure {
    /// The gauge did not answer.
    Nack,
    /// Only a restart can help.
    Wedged(Problem),
    Other(Problem),
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self::Other(problem)
    }
}

pub struct Adapter {
    model: &'static Model,
    master: Box<dyn Master>,
    endpoint: Endpoint,
    clock: Clock,
    /// Whether the last transfer ended well, so that it is idle and at our speed.
    ready: bool,
    /// The address that answered last, and since when it has not. None again after a restart.
    known: Option<(u8, Option<Seconds>)>,
}

impl Adapter {
    pub fn new(model: &'static Model, endpoint: Endpoint, clock: Clock) -> Self {
        let master = (model.build)(endpoint.clone());
        Self { model, master, endpoint, clock, ready: false, known: None }
    }

    /// Gives its identity.
    pub async fn open(&mut self) -> Result<String, BenchError> {
        self.ready = false;
        let mut prepared = self.prepare().await;
        if let Err(Failure::Wedged(_)) = prepared {
            self.restart().await;
            prepared = self.prepare().await;
        }
        self.ready = prepared.is_ok();
        prepared.map_err(|failure| {
            self.endpoint.blame(match failure {
                Failure::Nack => Problem::passing("its bus is not free", CHECK_WIRING),
                Failure::Wedged(problem) | Failure::Other(problem) => problem,
            })
        })
    }

    async fn prepare(&mut self) -> Result<String, Failure> {
        let prepared = timeout(PATIENCE, self.master.prepare()).await;
        prepared.unwrap_or_else(|_| Err(self.silent(PATIENCE)))
    }

    fn silent(&self, waited: Duration) -> Failure {
        let cause = format!("no answer within {:.1} s", waited.as_secs_f64());
        Problem::passing(cause, self.model.if_silent).into()
    }

    /// Resets it, and waits until it is back on USB.
    async fn restart(&mut self) {
        (self.ready, self.known) = (false, None);
        let come_back = async {
            if self.master.restart().await {
                tracing::info!("the {} was reset", self.model.name);
                sleep(Duration::from_millis(200)).await;
                while self.master.prepare().await.is_err() {
                    sleep(Duration::from_millis(100)).await;
                }
            }
        };
        // If it stays away, the next transfer says why.
        let _ = timeout(PATIENCE * 2, come_back).await;
    }

    async fn attempt(&mut self, address: u8, bytes: &[u8], into: &mut [u8]) -> Result<(), Failure> {
        if !std::mem::replace(&mut self.ready, false) {
            self.master.prepare().await?;
        }
        self.master.transfer(address, bytes, into).await?;
        (self.ready, self.known) = (true, Some((address, None)));
        Ok(())
    }

    async fn transfer(
        &mut self,
        address: u8,
        bytes: &[u8],
        into: &mut [u8],
    ) -> Result<(), BusError> {
        self.check_lengths(bytes.len(), into.len())?;
        // HDQ moves a byte at a time, and a USB serial port may hold each reply back for 16 ms.
        let slow = if self.model.wire == Wire::Hdq { bytes.len() + into.len() } else { 0 };
        let talk = async {
            match self.attempt(address, bytes, into).await {
                // A read is safe to repeat. A write may have arrived.
                Err(Failure::Other(problem)) if !into.is_empty() => {
                    tracing::info!("reading the gauge again: {problem}");
                    self.attempt(address, bytes, into).await
                }
                outcome => outcome,
            }
        };
        let time = PATIENCE + Duration::from_millis(30) * slow as u32;
        let Err(failure) = timeout(time, talk).await.unwrap_or_else(|_| Err(self.silent(time)))
        else {
            return Ok(());
        };
        if self.needs_restart(&failure, address) {
            Box::pin(self.restart()).await;
        }
        Err(match (failure, self.model.wire) {
            (Failure::Nack, Wire::I2c) => BusError::Nack(address),
            (Failure::Nack, Wire::Hdq) => BusError::NoAnswer,
            (Failure::Wedged(problem) | Failure::Other(problem), _) => self.blame(problem),
        })
    }

    fn needs_restart(&mut self, failure: &Failure, address: u8) -> bool {
        match (failure, &mut self.known) {
            (Failure::Nack, Some((known, since))) if *known == address => {
                let now = self.clock.now();
                now - *since.get_or_insert(now) >= SUSPICIOUS_SILENCE
            }
            _ => matches!(failure, Failure::Wedged(_)),
        }
    }

    fn check_lengths(&self, written: usize, read: usize) -> Result<(), BusError> {
        let Model { longest_write, longest_read, .. } = *self.model;
        let cause = if !(1..=longest_write).contains(&written) {
            format!("it writes 1 to {longest_write} bytes at once, and this write has {written}")
        } else if read > longest_read {
            format!("it reads at most {longest_read} bytes at once, and this read has {read}")
        } else {
            return Ok(());
        };
        Err(self.blame(Problem::fatal(cause, "docs/adapters.md gives each adapter's limits")))
    }

    fn blame(&self, problem: Problem) -> BusError {
        BusError::Adapter(self.endpoint.blame(problem).to_string())
    }
}

#[async_trait(?Send)]
impl Bus for Adapter {
    async fn write(&mut self, address: u8, bytes: &[u8]) -> Result<(), BusError> {
        self.transfer(address, bytes, &mut []).await
    }

    async fn read(&mut self, address: u8, register: u8, into: &mut [u8]) -> Result<(), BusError> {
        self.transfer(address, &[register], into).await
    }

    async fn wait(&mut self, time: Seconds) {
        self.clock.sleep(time).await;
    }

    fn longest_write(&self) -> usize {
        self.model.longest_write
    }
}

/// The wait for one step of a transfer.
#[derive(Default)]
struct Polling {
    polls: u32,
    deadline: Option<Instant>,
}

impl Polling {
    /// False once the step has taken too long.
    async fn pause(&mut self) -> bool {
        self.polls += 1;
        // A USB exchange takes a millisecond, which is time enough for most transfers.
        if self.polls <= 3 {
            return true;
        }
        sleep(Duration::from_millis(1)).await;
        Instant::now() < *self.deadline.get_or_insert(Instant::now() + LONGEST_STRETCH)
    }
}
