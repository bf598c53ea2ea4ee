//! What a run must know to go on after a crash, beyond its samples and its other events.

use gaugerig_models::units::{AmpHours, Celsius, Kelvins, Seconds};
use rustix::time::{ClockId, clock_gettime};
use serde::{Deserialize, Serialize};

use crate::sequence::Doubt;

/// A moment of a run, and the net charge by then.
pub type Mark = (Seconds, AmpHours);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bookmark {
    /// The step that runs, then the step of its handler that runs, and so on.
    pub places: Vec<Place>,
    pub step_span: (Mark, Option<Mark>),
    pub captures: Vec<Option<f64>>,
    /// `None` for one that JSON has no number for.
    pub capture_doubts: Vec<Option<Doubt>>,
    pub latches: Vec<Option<f64>>,
    /// The parameters that `configure` steps have set.
    pub changed: Vec<String>,
    pub climate: Option<Climate>,
    /// The run's clock, at the moment of `host`.
    pub clock_s: Seconds,
    pub host: HostTime,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Place {
    /// Counted from 0, in its own list.
    pub step: usize,
    /// Whether the step may have begun to write to the gauge.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub writing: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub timing: Option<Timing>,
}

impl Place {
    pub fn at(step: usize) -> Self {
        Self { step, ..Self::default() }
    }
}

/// How far a charge, a discharge or a rest has come.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Timing {
    pub start: Mark,
    /// How each handler's condition stood.
    pub fired: Vec<bool>,
    /// The handlers that have yet to finish. The first of them runs.
    pub due: Vec<usize>,
    /// Whether its `until` has come true.
    pub done: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Climate {
    #[serde(rename = "to_c")]
    pub to: Celsius,
    #[serde(rename = "within_k")]
    pub within: Kelvins,
    #[serde(rename = "soak_s")]
    pub soak: Seconds,
    #[serde(rename = "timeout_s")]
    pub timeout: Seconds,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct HostTime {
    /// The kernel's name for this boot.
    boot: String,
    uptime_s: f64,
    unix_s: f64,
}

impl HostTime {
    pub fn now() -> Self {
        let boot = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
        let uptime = clock_gettime(ClockId::Boottime);
        Self {
            boot: boot.trim().to_owned(),
            uptime_s: uptime.tv_sec as f64 + uptime.tv_nsec as f64 / 1e9,
            unix_s: jiff::Timestamp::now().as_millisecond() as f64 / 1e3,
        }
    }

    /// The time since, and whether it is sure. After a reboot only the wall clock is left, which
    /// may have jumped.
    pub fn elapsed(&self) -> (Seconds, bool) {
        let now = Self::now();
        if now.boot == self.boot && !now.boot.is_empty() {
            return (Seconds(now.uptime_s - self.uptime_s), true);
        }
        (Seconds((now.unix_s - self.unix_s).max(0.0)), false)
    }
}
