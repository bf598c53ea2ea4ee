//! Ways in which the bench itself can let a run down.

use std::time::Duration;

use crate::devices::{Role, Trouble};
use crate::gauge::{Fault, PARTS};
use crate::link::habits::{Habit, LINK_FAULTS};
use crate::usb_faults::USB_FAULTS;
use crate::usbtmc::Quirk;

/// From the moment that an output first goes on until the bench's faults set in.
pub const ONSET: Duration = Duration::from_secs(600);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Silent(Role),
    Habit(Role, Habit),
    SilentGauge,
    /// It puts the load on USB, and holds from the start.
    Usb(Quirk),
    Mcp2221a(Trouble),
    ChargerRunaway,
    HotChamber,
}

impl Effect {
    /// The instrument that it strikes; none if it strikes the gauge.
    pub fn target(self) -> Option<Role> {
        match self {
            Self::Silent(role) | Self::Habit(role, _) => Some(role),
            Self::SilentGauge | Self::Mcp2221a(_) => None,
            Self::Usb(_) => Some(Role::Load),
            Self::ChargerRunaway => Some(Role::Charger),
            Self::HotChamber => Some(Role::Chamber),
        }
    }
}

pub const fn fault(name: &'static str, summary: &'static str) -> Fault {
    Fault { name, summary, caught_by: &[] }
}

static BENCH_FAULTS: [(Fault, Effect); 6] = [
    (
        fault("silent-load", "The load stops answering, but still obeys commands"),
        Effect::Silent(Role::Load),
    ),
    (
        fault("silent-charger", "The charger stops answering, but still obeys commands"),
        Effect::Silent(Role::Charger),
    ),
    (
        fault("silent-chamber", "The chamber stops answering, but still obeys commands"),
        Effect::Silent(Role::Chamber),
    ),
    (fault("silent-gauge", "The gauge stops acknowledging its address"), Effect::SilentGauge),
    (
        fault(
            "charger-runaway",
            "The charger gives all it can, past its set points and protection",
        ),
        Effect::ChargerRunaway,
    ),
    (fault("hot-chamber", "The chamber's heater sticks on"), Effect::HotChamber),
];

pub fn bench_faults() -> impl Iterator<Item = &'static (Fault, Effect)> {
    BENCH_FAULTS.iter().chain(&LINK_FAULTS).chain(USB_FAULTS)
}

/// The bench's faults, then each part's.
pub fn faults() -> impl Iterator<Item = &'static Fault> {
    let mut of_parts = Vec::from_iter(PARTS.iter().map(|part| part.faults));
    // Parts that differ only in their bus share a list.
    of_parts.dedup_by(|a, b| std::ptr::eq(*a, *b));
    bench_faults().map(|(fault, _)| fault).chain(of_parts.into_iter().flatten())
}
