//! Ways in which the bench itself can let a run down.

mod catalogue;

use std::time::Duration;

use self::catalogue::FAULTS;
use crate::devices::{Rack, Role, Trouble};
use crate::fixture::Flaw;
use crate::gauge::{Defect, Part};
use crate::link::habits::Habit;
use crate::setup::{Setup, SetupError};
use crate::usbtmc::Quirk;

/// From the moment that an output first goes on until the bench's faults set in.
pub const ONSET: Duration = Duration::from_secs(600);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Silent(Role),
    Link(Role, Habit),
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

/// One of the bench's faults, as users know it.
#[derive(Debug)]
pub struct Fault {
    pub name: &'static str,
    pub summary: &'static str,
    effect: Effect,
}

pub fn bench_faults() -> impl Iterator<Item = &'static Fault> {
    FAULTS.iter()
}

/// What the fault of this name does to a USBTMC interface, if it is such a fault.
pub fn usb_quirk(name: &str) -> Option<Quirk> {
    match FAULTS.iter().find(|fault| fault.name == name)?.effect {
        Effect::Usb(quirk) => Some(quirk),
        _ => None,
    }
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
        if let Some(fault) = FAULTS.iter().find(|fault| fault.name == name) {
            let held = |role: Role| (rack.holder(role).is_some(), role.name());
            let (present, needs) = match fault.effect {
                Effect::Silent(role) | Effect::Link(role, _) => held(role),
                Effect::Usb(_) => held(Role::Load),
                Effect::ChargerRunaway => held(Role::Charger),
                Effect::HotChamber => held(Role::Chamber),
                Effect::Mcp2221a(_) => {
                    (setup.devices.iter().any(|it| it.model == "mcp2221a"), "gauge on an mcp2221a")
                }
                Effect::Fixture(_) | Effect::Scope(_) => (setup.fixture.is_some(), "PGM fixture"),
                Effect::SilentGauge => (part.is_some(), "gauge"),
            };
            if !present {
                return Err(SetupError::FaultWithoutTarget { fault: fault.name, needs });
            }
            effects.push(fault.effect);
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
