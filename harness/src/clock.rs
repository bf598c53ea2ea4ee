//! Bench time: tokio's clock, paused in a simulated run and scaled against `sim serve --speed`.

use std::time::Duration;

use gaugerig_models::units::Seconds;
use tokio::time::Instant;

/// A moment of a run, as hours, minutes and seconds.
pub fn stamp(at: Seconds) -> String {
    let seconds = at.0.round() as u64;
    format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

#[derive(Clone, Copy, Debug)]
pub struct Clock {
    start: Instant,
    speed: f64,
    /// What it read at `start`.
    offset: Seconds,
}

impl Clock {
    /// Starts at zero, and runs `speed` times as fast as tokio's clock.
    pub fn start(speed: f64) -> Self {
        Self { start: Instant::now(), speed, offset: Seconds::ZERO }
    }

    /// A clock of the same speed that reads `now` at this moment.
    pub fn set_to(self, now: Seconds) -> Self {
        Self { offset: now, ..Self::start(self.speed) }
    }

    pub fn now(&self) -> Seconds {
        self.offset + Seconds(self.start.elapsed().as_secs_f64() * self.speed)
    }

    /// How long a stretch of bench time takes on tokio's clock.
    pub fn real(&self, time: Seconds) -> Duration {
        Duration::from_secs_f64(time.0.max(0.0) / self.speed)
    }

    pub async fn sleep_until(&self, at: Seconds) {
        tokio::time::sleep_until(self.start + self.real(at - self.offset)).await;
    }

    pub async fn sleep(&self, time: Seconds) {
        self.sleep_until(self.now() + time).await;
    }
}
