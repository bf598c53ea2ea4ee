//! The learning discharge: VDQ, each way to lose it, and the new FCC.

use super::{Edv, Rules, State};
use crate::gauge::{Notes, Rule};
use crate::units::{AmpHours, Kelvins, Seconds, Volts};

pub(super) const VALID_CHARGE: AmpHours = AmpHours::from_milli(10.0);
const MOST_LEAKED: AmpHours = AmpHours::from_milli(256.0);
const FAST_DROP: Volts = Volts::from_milli(256.0);
const MOST_FALL: AmpHours = AmpHours::from_milli(256.0);
const MOST_RISE: AmpHours = AmpHours::from_milli(512.0);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Learning {
    Idle,
    Valid(Discharge),
    /// EDV2 has ended a valid discharge. VDQ stays set until a charge.
    Done {
        /// The capacity before any clamp, if the start of the discharge is known.
        measured: Option<AmpHours>,
    },
    Spoiled(Spoiler),
}

/// What has happened since VDQ was set.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Discharge {
    /// What was missing from FCC at the start. `None` if the model joined later.
    pub deficit: Option<AmpHours>,
    pub discharged: AmpHours,
    pub charged: AmpHours,
    pub leaked: AmpHours,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spoiler {
    Charge,
    SelfDischarge,
    Cold,
    FastDrop,
    LightLoad,
    Overload,
}

impl Spoiler {
    pub fn rule(self, rules: &Rules) -> &'static Rule {
        match self {
            Self::Charge => rules.spoiled_charge,
            Self::SelfDischarge => rules.spoiled_self_discharge,
            Self::Cold => rules.spoiled_cold,
            Self::FastDrop => rules.spoiled_fast_drop,
            Self::LightLoad => rules.spoiled_light_load,
            Self::Overload => rules.spoiled_overload,
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Charge => "a charge",
            Self::SelfDischarge => "self-discharge",
            Self::Cold => "cold",
            Self::FastDrop => "a fast drop in voltage",
            Self::LightLoad => "a light load",
            Self::Overload => "an overload",
        }
    }
}

impl Learning {
    pub(super) fn count(&mut self, charge: AmpHours, leaked: AmpHours) {
        if let Self::Valid(so_far) = self {
            so_far.charged += charge.max(AmpHours::ZERO);
            so_far.discharged += (-charge).max(AmpHours::ZERO);
            so_far.leaked += leaked;
        }
    }
}

/// Where a method takes a `slack`, 1 eases each limit by what samples cannot resolve, so that its
/// condition is met sooner, and -1 tightens it. The gauge itself has 0.
impl State {
    pub fn vdq(&self) -> bool {
        matches!(self.learning, Learning::Valid(_) | Learning::Done { .. })
    }

    pub(super) fn cold(&self, slack: f64) -> bool {
        self.input.temperature < self.settings.low_temperature + Kelvins(0.3) * slack
    }

    /// Whether a learning discharge begins now, with `rc` left.
    pub(super) fn qualifies(&self, rc: AmpHours, slack: f64) -> bool {
        let loaded = self.input.load() > self.settings.discharge_threshold * (1.0 - slack);
        let nearly_full = rc >= self.fcc - self.settings.near_full;
        loaded && nearly_full && self.may_qualify && !self.cold(-slack) && !self.reached(Edv::Two)
    }

    pub(super) fn begin_discharge(&mut self, rc: AmpHours, notes: &mut Notes) {
        let message = format!("A learning discharge begins, with {rc} of {} left", self.fcc);
        notes.finding(self.rules.valid_discharge, message);
        let allowance = self.fcc / 128.0 * f64::from(self.settings.independent_charger);
        let deficit = Some(self.fcc - rc - allowance);
        self.learning = Learning::Valid(Discharge { deficit, ..Discharge::default() });
    }

    /// What spoils the discharge now, at a sample that is `elapsed` after the last.
    pub(super) fn spoiler(&self, slack: f64, elapsed: Seconds) -> Option<Spoiler> {
        let Learning::Valid(so_far) = self.learning else { return None };
        // The manual does not say whether short charges add up.
        let charged = if slack < 0.0 { self.charged.min(so_far.charged) } else { so_far.charged };
        let unseen = self.input.current.abs() * elapsed + VALID_CHARGE * 0.2;
        let at_edv2 = self.input.voltage <= self.threshold(Edv::Two) * (1.0 + 0.005 * slack)
            || self.rc <= self.level(Edv::Two) + self.fcc * 0.03 * slack;
        [
            (Spoiler::Charge, charged > AmpHours::ZERO && charged >= VALID_CHARGE - unseen * slack),
            (Spoiler::SelfDischarge, so_far.leaked > MOST_LEAKED * 0.5_f64.powf(slack)),
            (Spoiler::Cold, self.cold(slack)),
            (Spoiler::Overload, self.overloaded(slack) && at_edv2),
        ]
        .into_iter()
        .find_map(|(spoiler, holds)| holds.then_some(spoiler))
    }

    /// What would spoil the discharge if EDV2 were detected now.
    pub(super) fn spoiler_at_edv2(&self, slack: f64) -> Option<Spoiler> {
        if !matches!(self.learning, Learning::Valid(_)) {
            None
        } else if self.input.voltage < self.threshold(Edv::Two) - FAST_DROP * (1.0 - 0.25 * slack) {
            Some(Spoiler::FastDrop)
        } else {
            (self.input.load() < self.least_load(slack) * 3.0).then_some(Spoiler::LightLoad)
        }
    }

    pub(super) fn spoil(&mut self, spoiler: Spoiler, notes: &mut Notes) {
        let Learning::Valid(so_far) = self.learning else { return };
        let why = match spoiler {
            Spoiler::Charge => format!(
                "about {} was charged during the discharge (needs under {VALID_CHARGE})",
                so_far.charged
            ),
            Spoiler::SelfDischarge => format!(
                "self-discharge and the electronics took about {} (allows {MOST_LEAKED})",
                so_far.leaked
            ),
            Spoiler::Cold => format!(
                "the temperature fell under {} during the discharge",
                self.settings.low_temperature
            ),
            Spoiler::FastDrop => format!(
                "the voltage was {} under the threshold at EDV2 (allows {FAST_DROP})",
                self.threshold(Edv::Two) - self.input.voltage
            ),
            Spoiler::LightLoad => format!(
                "the load at EDV2 was {} (needs 3C/32, which is {})",
                self.input.load(),
                self.least_load(0.0) * 3.0
            ),
            Spoiler::Overload => format!(
                "the load was {} at EDV2's voltage or level (allows {})",
                self.input.load(),
                self.settings.overload
            ),
        };
        notes.finding(spoiler.rule(self.rules), format!("VDQ lost: {why}"));
        self.learning = Learning::Spoiled(spoiler);
    }

    /// The FCC that one update makes of a measured capacity.
    pub(super) fn clamped(&self, measured: AmpHours) -> AmpHours {
        let fcc = measured.max(self.fcc - MOST_FALL).min(self.fcc + MOST_RISE);
        match self.settings.fcc_limit {
            true => fcc.min(self.settings.design_capacity),
            false => fcc,
        }
    }

    /// At EDV2.
    pub(super) fn learn(&mut self, notes: &mut Notes) {
        let message = match self.learning {
            Learning::Valid(so_far @ Discharge { deficit: Some(deficit), .. }) => {
                self.update_fcc(deficit, so_far)
            }
            Learning::Valid(_) | Learning::Done { .. } => {
                self.learning = Learning::Done { measured: None };
                "FCC not judged: the start of this discharge is not known".to_owned()
            }
            Learning::Idle => format!(
                "FCC not updated: the discharge did not start within {} of full and warm enough",
                self.settings.near_full
            ),
            Learning::Spoiled(by) => format!("FCC not updated: VDQ was lost to {}", by.noun()),
        };
        notes.finding(self.rules.learning, message);
    }

    fn update_fcc(&mut self, deficit: AmpHours, so_far: Discharge) -> String {
        let removed = so_far.discharged - so_far.charged + so_far.leaked;
        let (old, low) = (self.fcc, self.level(Edv::Two));
        let measured = deficit + removed + low;
        let new = self.clamped(measured);
        let limited = if new == measured {
            String::new()
        } else if self.settings.fcc_limit && new == self.settings.design_capacity {
            format!(" = {measured}, but it may not pass the design capacity")
        } else if new > measured {
            format!(" = {measured}, but one update lowers it by at most {MOST_FALL}")
        } else {
            format!(" = {measured}, but one update raises it by at most {MOST_RISE}")
        };
        self.fcc = AmpHours::from_milli(new.milli().round().clamp(0.0, u16::MAX.into()));
        self.learning = Learning::Done { measured: Some(measured) };
        format!(
            "By the rule FCC goes from {old} to {}: {deficit} missing at the start + {removed} removed + {low} under EDV2{limited}",
            self.fcc
        )
    }
}
