//! The learning discharge: VDQ, each way to lose it, and the new LMD.

use super::rules;
use super::state::State;
use crate::gauge::{Notes, Rule};
use crate::units::{AmpHours, Celsius, Volts};

const MOST_CHARGE_COUNTS: f64 = 255.0;
const MOST_LEAK_STEPS: f64 = 64.0;
const FAST_DROP: Volts = Volts(0.256);

#[derive(Clone, Copy, Debug)]
pub enum Learning {
    NotFromFull,
    Valid(Discharge),
    /// VDQ was set when the model joined, so what went before is unknown.
    Joined,
    Spoiled(Spoiler),
}

/// What has happened since the cell was full.
#[derive(Clone, Copy, Debug, Default)]
pub struct Discharge {
    pub discharged: AmpHours,
    pub charged: AmpHours,
    pub leaked: AmpHours,
    leaked_into_reserve: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spoiler {
    Cold,
    LightLoad,
    Charge,
    FastDrop,
    SelfDischarge,
    Reset,
}

impl Spoiler {
    pub fn rule(self) -> &'static Rule {
        match self {
            Self::Cold => &rules::SPOILED_COLD,
            Self::LightLoad => &rules::SPOILED_LIGHT_LOAD,
            Self::Charge => &rules::SPOILED_CHARGE,
            Self::FastDrop => &rules::SPOILED_FAST_DROP,
            Self::SelfDischarge => &rules::SPOILED_SELF_DISCHARGE,
            Self::Reset => &rules::SPOILED_RESET,
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Cold => "cold",
            Self::LightLoad => "a light load",
            Self::Charge => "a charge",
            Self::FastDrop => "a fast drop in voltage",
            Self::SelfDischarge => "self-discharge",
            Self::Reset => "a reset",
        }
    }
}

impl Learning {
    pub fn from_full() -> Self {
        Self::Valid(Discharge::default())
    }

    pub fn count(&mut self, charge: AmpHours) {
        if let Self::Valid(so_far) = self {
            so_far.charged += charge.max(AmpHours::ZERO);
            so_far.discharged += (-charge).max(AmpHours::ZERO);
        }
    }

    pub fn leak(&mut self, lost: AmpHours, into_reserve: bool) {
        if let Self::Valid(so_far) = self {
            so_far.leaked += lost;
            so_far.leaked_into_reserve |= into_reserve;
        }
    }
}

impl State {
    pub fn vdq(&self) -> bool {
        matches!(self.learning, Learning::Valid(_) | Learning::Joined)
    }

    /// What spoils the discharge now. A `leniency` of 1 moves each limit inwards by what samples
    /// cannot resolve, and -1 outwards.
    pub(super) fn spoiler(&self, leniency: f64) -> Option<Spoiler> {
        let Learning::Valid(so_far) = self.learning else { return None };
        let count = self.coefficients.charge_count();
        let unseen = self.input.current.abs() * super::state::CURRENT_PERIOD * 2.0;
        let most_charge = count * MOST_CHARGE_COUNTS;
        let lowest = self.edv1_threshold() - FAST_DROP + Volts(0.008) * leniency;
        if so_far.charged > most_charge - (most_charge * 0.05 + unseen) * leniency {
            Some(Spoiler::Charge)
        } else if self.input.voltage <= lowest && !self.edv1 && !self.input.charging() {
            Some(Spoiler::FastDrop)
        } else if f64::from(self.leak_steps) >= MOST_LEAK_STEPS - 3.0 * leniency {
            Some(Spoiler::SelfDischarge)
        } else {
            // When each step comes cannot be seen from outside.
            let into_reserve = match leniency {
                0.0 => so_far.leaked_into_reserve,
                _ => leniency > 0.0 && self.nac <= self.reserve() * 1.05 && self.in_standby(),
            };
            into_reserve.then_some(Spoiler::SelfDischarge)
        }
    }

    pub(super) fn spoil(&mut self, spoiler: Spoiler, notes: &mut Notes) {
        let so_far = match self.learning {
            Learning::Valid(so_far) => so_far,
            Learning::Joined => Discharge::default(),
            _ => return,
        };
        let settings = &self.coefficients;
        let why = match spoiler {
            Spoiler::Cold => {
                format!("it was {} at EDV1 (needs 0 °C or more)", self.input.temperature)
            }
            Spoiler::LightLoad => format!(
                "the load at EDV1 was {} (needs over {})",
                self.input.load(),
                settings.standby_current() * 2.0
            ),
            Spoiler::Charge => format!(
                "about {} was charged during the discharge (allows {})",
                so_far.charged,
                settings.charge_count() * MOST_CHARGE_COUNTS
            ),
            Spoiler::FastDrop => format!(
                "the voltage was {} under the EDV1 threshold before EDV1 was set (needs under {FAST_DROP})",
                self.edv1_threshold() - self.input.voltage
            ),
            Spoiler::SelfDischarge => format!(
                "self-discharge took {} in about {} steps, and NAC is {} (needs under {MOST_LEAK_STEPS} steps, and over {})",
                so_far.leaked,
                self.leak_steps,
                self.nac,
                self.reserve()
            ),
            Spoiler::Reset => "the gauge was reset".to_owned(),
        };
        notes.finding(spoiler.rule(), format!("VDQ lost: {why}"));
        self.learning = Learning::Spoiled(spoiler);
    }

    /// What would spoil the discharge if EDV1 came now.
    pub(super) fn spoiler_at_edv1(&self) -> Option<Spoiler> {
        if self.input.temperature < Celsius::ZERO {
            Some(Spoiler::Cold)
        } else {
            self.in_standby().then_some(Spoiler::LightLoad)
        }
    }

    /// At EDV1. Returns what spoiled the discharge at this moment, if anything did.
    pub(super) fn learn(&mut self, notes: &mut Notes) -> Option<Spoiler> {
        let spoiler = self.spoiler_at_edv1().filter(|_| self.vdq());
        if let Some(spoiler) = spoiler {
            self.spoil(spoiler, notes);
        }
        let message = match self.learning {
            Learning::Valid(so_far) => self.update_lmd(so_far),
            Learning::Joined => "LMD not judged: the start of this discharge is not known".into(),
            Learning::NotFromFull => {
                "LMD not updated: the discharge did not start from full".into()
            }
            Learning::Spoiled(by) => format!("LMD not updated: VDQ was lost to {}", by.noun()),
        };
        notes.finding(&rules::LEARNING, message);
        self.learning = Learning::NotFromFull;
        spoiler
    }

    fn update_lmd(&mut self, so_far: Discharge) -> String {
        let design = self.coefficients.design_capacity();
        let removed = so_far.discharged - so_far.charged + so_far.leaked;
        let (unmeasured, dcmp, old) = (design / 16.0, self.dcmp(), self.lmd);
        let measured = removed + unmeasured + dcmp;
        let largest = self.coefficients.charge_count() * f64::from(u16::MAX);
        self.lmd = measured.max(old - design / 8.0).min(largest);
        (self.ci, self.cycl) = (false, 0);
        let limited = match self.lmd > measured {
            true => {
                format!("; that is {measured}, but one cycle lowers it by at most {}", design / 8.0)
            }
            false => String::new(),
        };
        format!(
            "By the rule LMD goes from {old} to {}: {removed} removed + {unmeasured} in reserve + {dcmp} for the load{limited}",
            self.lmd
        )
    }
}
