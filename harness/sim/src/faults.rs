//! Ways in which the bench itself can let a run down.

use std::time::Duration;

use crate::devices::{Rack, Role, Trouble};
use crate::fixture::{FIXTURE_FAULTS, Flaw};
use crate::gauge::{Defect, Part};
use crate::link::habits::{Habit, LINK_FAULTS};
use crate::setup::{Setup, SetupError};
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
    /// It holds from the start.
    Fixture(Flaw),
    /// Of the scope on PGM, from the start.
    Scope(Habit),
}

impl Effect {
    /// The instrument that it strikes; none if it strikes the gauge or its fixture.
    pub fn target(self) -> Option<Role> {
        match self {
            Self::Silent(role) | Self::Habit(role, _) => Some(role),
            Self::SilentGauge | Self::Mcp2221a(_) | Self::Fixture(_) | Self::Scope(_) => None,
            Self::Usb(_) => Some(Role::Load),
            Self::ChargerRunaway => Some(Role::Charger),
            Self::HotChamber => Some(Role::Chamber),
        }
    }
}

/// One of the bench's faults, as users know it.
#[derive(Debug)]
pub struct Fault {
    pub name: &'static str,
    pub summary: &'static str,
}

pub const fn fault(name: &'static str, summary: &'static str) -> Fault {
    Fault { name, summary }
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

fn with_effects() -> impl Iterator<Item = &'static (Fault, Effect)> {
    BENCH_FAULTS.iter().chain(&LINK_FAULTS).chain(USB_FAULTS).chain(&FIXTURE_FAULTS)
}

pub fn bench_faults() -> impl Iterator<Item = &'static Fault> {
    with_effects().map(|(fault, _)| fault)
}

/// Parts the bench's faults from the gauge's. One that could never show is an error.
pub fn sort_faults(
    setup: &Setup,
    rack: &Rack,
    part: Option<&Part>,
) -> Result<(Vec<Effect>, Vec<Defect>), SetupError> {
    let of_part = part.map_or(&[][..], |part| part.faults);
    let (mut effects, mut defects) = (Vec::new(), Vec::new());
    for name in &setup.faults {
        if let Some((fault, effect)) = with_effects().find(|(fault, _)| fault.name == name) {
            let (present, needs) = match effect.target() {
                Some(role) => (rack.holder(role).is_some(), role.name()),
                None if matches!(effect, Effect::Mcp2221a(_)) => {
                    (setup.devices.iter().any(|it| it.model == "mcp2221a"), "gauge on an mcp2221a")
                }
                None if matches!(effect, Effect::Fixture(_) | Effect::Scope(_)) => {
                    (setup.fixture.is_some(), "PGM fixture")
                }
                None => (part.is_some(), "gauge"),
            };
            if !present {
                return Err(SetupError::FaultWithoutTarget { fault: fault.name, needs });
            }
            effects.push(*effect);
        } else if let Some(fault) = of_part.iter().find(|fault| fault.name == name) {
            defects.push(fault.defect);
        } else {
            let of_bench = bench_faults().map(|fault| fault.name);
            let known = of_bench.chain(of_part.iter().map(|fault| fault.name)).collect();
            return Err(SetupError::UnknownFault { fault: name.clone(), known });
        }
    }
    Ok((effects, defects))
}
