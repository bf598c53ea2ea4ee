//! What to ask of an instrument for a drive: its mode, its level and its own protection.

use gaugerig_models::units::{Amps, Seconds, Volts, Watts};

use crate::bench::error::Problem;
use crate::bench::profile::{Mode, ModeName, Output};
use crate::bench::scpi::setting::Values;
use crate::bench::{Drive, Guard};
use crate::rig::{OutputSetup, Role};

/// How far outside the limits the instrument's protection sits, so that the interlock acts first.
const VOLTAGE_MARGIN: f64 = 0.01;
const CURRENT_MARGIN: f64 = 0.1;
const LEAST_CURRENT_MARGIN: Amps = Amps(0.02);
/// Protection can be set a little above a supply's rating, and no higher.
const HEADROOM: f64 = 1.03;

pub struct Plan {
    pub mode: ModeName,
    pub level: Values,
    pub protection: Protection,
    /// Under this current, the output may have gone off.
    pub suspect_under: Amps,
    pub held: Option<HeldPower>,
}

/// A constant power on an instrument that has no such mode: its current follows the voltage.
#[derive(Clone, Copy)]
pub struct HeldPower {
    power: Watts,
    /// The sequence was checked down to this voltage, so the current rises no further.
    lowest: Volts,
    /// As it is set now.
    pub current: Amps,
}

impl HeldPower {
    /// A smaller change is the noise of the voltage reading.
    const DEAD_BAND: f64 = 0.001;

    pub fn correction(self, voltage: Volts) -> Option<Amps> {
        let wanted = self.power / voltage.max(self.lowest);
        ((wanted - self.current).abs() > wanted * Self::DEAD_BAND).then_some(wanted)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Protection {
    pub cut_off: Volts,
    pub over_voltage: Volts,
    pub over_current: Amps,
}

impl Plan {
    /// `None` for a rest. `voltage` is the cell's, if it is known.
    pub fn new(
        drive: Drive,
        guard: &Guard<'_>,
        setup: &OutputSetup,
        voltage: Option<Volts>,
    ) -> Option<Result<Self, Problem>> {
        let limits = guard.limits;
        let (lowest, highest) = (*limits.voltage.start(), *limits.voltage.end());
        let mut held = None;
        let drive = match drive {
            Drive::Power(power) if !setup.output().modes.value.contains_key(&ModeName::Power) => {
                let current = power / voltage.unwrap_or(highest).max(lowest);
                held = Some(HeldPower { power, lowest, current });
                Drive::Current(current)
            }
            other => other,
        };
        let (mode, mut level, peak) = match drive {
            Drive::Rest => return None,
            Drive::Charge { current, voltage } => {
                (ModeName::Charge, vec![("current", current.0), ("voltage", voltage.0)], current)
            }
            Drive::Current(current) => (ModeName::Current, vec![("current", current.0)], current),
            Drive::Power(power) => (ModeName::Power, vec![("power", power.0)], power / highest),
            Drive::Pulsed(pulse) => {
                let level = vec![
                    ("high", pulse.high.0),
                    ("low", pulse.low.0),
                    ("high_ms", pulse.high_for.milli()),
                    ("low_ms", pulse.low_for.milli()),
                    ("period_ms", (pulse.high_for + pulse.low_for).milli()),
                    ("high_s", pulse.high_for.0),
                    ("low_s", pulse.low_for.0),
                    ("period_s", (pulse.high_for + pulse.low_for).0),
                ];
                (ModeName::Pulsed, level, pulse.high.max(pulse.low))
            }
        };
        let most = if mode == ModeName::Charge { limits.charge } else { limits.discharge };
        // Sequences are checked before they start; this is the last line of defence.
        let too_high =
            matches!(drive, Drive::Charge { voltage, .. } if voltage.0 > highest.0 + 1e-9);
        if too_high || peak.0 > most.0 + 1e-9 || !level.iter().all(|(_, value)| *value >= 0.0) {
            let cause = format!("{drive:?} is outside the limits, and was not sent");
            return Some(Err(Problem::fatal(cause, "lower the set point")));
        }
        for (_, current) in level.iter_mut().filter(|(name, _)| *name == "current") {
            *current = current.max(setup.output().least_current.0.0);
        }
        let rating = setup.rating();
        let headroom = if setup.role == Role::Charger { HEADROOM } else { 1.0 };
        let over_current = most * (1.0 + CURRENT_MARGIN) + LEAST_CURRENT_MARGIN;
        // In steps that every instrument can hold, rounded away from the limits.
        let up = |value: f64| (value * 100.0).ceil() / 100.0;
        let protection = Protection {
            cut_off: Volts(-up(-lowest.0 * (1.0 - VOLTAGE_MARGIN))),
            over_voltage: Volts(up(highest.0 * (1.0 + VOLTAGE_MARGIN)))
                .min(rating.voltage * headroom),
            over_current: Amps(up(over_current.0)).min(rating.current * headroom),
        };
        let suspect_under = (peak / 2.0).max(LEAST_CURRENT_MARGIN);
        Some(Ok(Self { mode, level, protection, suspect_under, held }))
    }
}

impl Protection {
    /// Those parts of it that `mode` has.
    pub fn describe(self, output: &Output, mode: &Mode) -> String {
        let parts = [
            ("{cut_off}", format!("under {}", self.cut_off)),
            ("{over_voltage}", format!("over {}", self.over_voltage)),
            ("{over_current}", format!("over {}", self.over_current)),
            ("{timer}", "a timer".to_owned()),
        ];
        let settings = || mode.prepare.iter().chain(&output.protect).chain(&mode.level.value);
        let used = |name: &str| settings().any(|it| it.command().value.contains(name));
        let parts: Vec<_> = parts.into_iter().filter(|it| used(it.0)).map(|it| it.1).collect();
        if parts.is_empty() { "none".to_owned() } else { parts.join(", ") }
    }

    pub fn values(self) -> [(&'static str, f64); 3] {
        [
            ("cut_off", self.cut_off.0),
            ("over_voltage", self.over_voltage.0),
            ("over_current", self.over_current.0),
        ]
    }
}

/// The instrument's timer for a step of at most `longest`: late enough never to end a healthy one.
pub fn timer(longest: Seconds) -> Seconds {
    Seconds((longest * 1.02 + Seconds::MINUTE * 5.0).0.ceil())
}
