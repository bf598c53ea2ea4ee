//! Qmax from two OCV readings, with every qualifier (theory 2.3).

use std::ops::RangeInclusive;

use super::State;
use super::rests::Reading;
use crate::bq27510::settings::LEAST_CHARGE;
use crate::bq27510::{CLOCK_ERROR, rules};
use crate::gauge::{Notes, Rule};
use crate::units::{AmpHours, Celsius, Kelvins, Volts};

pub const QMAX_TEMPERATURES: RangeInclusive<Celsius> = Celsius(10.0)..=Celsius(40.0);
pub const FLAT_BAND: RangeInclusive<Volts> = Volts(3.737)..=Volts(3.8);
/// The weight of a new Qmax after a whole design capacity. Assumed: TI does not publish it.
const FULL_WEIGHT: f64 = 0.5;
/// With less than this share of the design capacity between them, two readings are of one rest.
const SAME_PLACE: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    Cold(Celsius),
    Hot(Celsius),
    Flat(Volts),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refusal {
    Disabled,
    NoEarlierReading,
    Flawed {
        flaw: Flaw,
        earlier: bool,
    },
    TooLittle {
        passed: AmpHours,
        needed: AmpHours,
    },
    /// The depth moved against the charge, or not at all.
    Implausible,
}

#[derive(Clone, Copy, Debug)]
pub struct Attempt {
    pub outcome: Result<AmpHours, Refusal>,
    /// So near a limit that a healthy gauge may decide otherwise.
    pub marginal: bool,
}

impl Flaw {
    pub fn of_temperature(temperature: Celsius, margin: Kelvins) -> Option<Self> {
        if temperature + margin < *QMAX_TEMPERATURES.start() {
            return Some(Self::Cold(temperature));
        }
        (temperature - margin > *QMAX_TEMPERATURES.end()).then_some(Self::Hot(temperature))
    }

    /// Follows "was taken".
    pub fn describe(self) -> String {
        match self {
            Self::Cold(at) => format!("at {at}, which is too cold (needs 10 to 40 °C)"),
            Self::Hot(at) => format!("at {at}, which is too hot (needs 10 to 40 °C)"),
            Self::Flat(at) => format!("at {at}, in the flat band from 3.737 to 3.8 V"),
        }
    }
}

impl Refusal {
    pub fn rule(self) -> &'static Rule {
        match self {
            Self::Flawed { flaw: Flaw::Flat(_), .. } => &rules::QMAX_FLAT_BAND,
            Self::Flawed { .. } => &rules::QMAX_TEMPERATURE,
            Self::TooLittle { .. } => &rules::QMAX_CHARGE,
            Self::Disabled | Self::NoEarlierReading | Self::Implausible => &rules::QMAX_UPDATE,
        }
    }

    pub fn describe(self) -> String {
        match self {
            Self::Disabled => "Impedance Track is not enabled".to_owned(),
            Self::NoEarlierReading => "there is no earlier OCV reading to count from".to_owned(),
            Self::Flawed { flaw, earlier } => {
                let which = if earlier { "earlier " } else { "" };
                format!("the {which}OCV reading was taken {}", flaw.describe())
            }
            Self::TooLittle { passed, needed } => {
                format!("too little charge passed between the readings: {passed} (needs {needed})")
            }
            Self::Implausible => {
                "the two voltages do not fit the charge between them; check the chemistry".into()
            }
        }
    }
}

impl Reading {
    pub fn flaw(&self) -> Option<Flaw> {
        Flaw::of_temperature(self.temperature, Kelvins::ZERO)
            .or(FLAT_BAND.contains(&self.voltage).then_some(Flaw::Flat(self.voltage)))
    }

    fn is_near_a_limit(&self) -> bool {
        let (temperatures, voltages) = (QMAX_TEMPERATURES.into_inner(), FLAT_BAND.into_inner());
        let warm = |limit: Celsius| (self.temperature - limit).abs() < Kelvins(0.5);
        let level = |limit: Volts| (self.voltage - limit).abs() < Volts(0.003);
        warm(temperatures.0) || warm(temperatures.1) || level(voltages.0) || level(voltages.1)
    }
}

impl State {
    /// The charge that must pass between two readings.
    pub(in crate::bq27510) fn least_charge(&self) -> AmpHours {
        self.settings.design_capacity * if self.pack.status == 0 { 0.9 } else { 0.37 }
    }

    pub(super) fn attempt_qmax(&mut self, now: Reading, notes: &mut Notes) {
        let (earlier, previous) = (self.rests.earlier, self.rests.this.attempt);
        let passed = earlier.map(|earlier| now.passed - earlier.passed);
        let moved = match passed {
            Some(passed) => passed.abs() >= self.settings.design_capacity * SAME_PLACE,
            None => self.modes.last_flow.is_some(),
        };
        if previous.is_some_and(|it| it.outcome.is_ok()) || !(moved || self.rests.missed.is_some())
        {
            return;
        }
        let outcome = self.qualify(now);
        let flat = matches!(outcome, Err(Refusal::Flawed { flaw: Flaw::Flat(_), .. }));
        let marginal = now.is_near_a_limit()
            || earlier.is_none_or(|earlier| earlier.is_near_a_limit())
            || passed.is_some_and(|passed| {
                (passed.abs() / self.least_charge() - 1.0).abs() < CLOCK_ERROR
            })
            || (flat && !self.settings.default_chemistry)
            || outcome == Err(Refusal::Implausible);
        self.rests.this.attempt = Some(Attempt { outcome, marginal });
        match outcome {
            Ok(measured) => self.update_qmax(measured, passed.unwrap_or_default().abs(), notes),
            Err(refusal) if previous.is_none() => {
                let missed = self.rests.missed.as_ref();
                let missed =
                    missed.map(|(_, why)| format!("; before it, {why}")).unwrap_or_default();
                let message = format!("Qmax not updated: {}{missed}", refusal.describe());
                notes.finding(refusal.rule(), message);
            }
            Err(_) => {}
        }
    }

    fn qualify(&self, now: Reading) -> Result<AmpHours, Refusal> {
        if !self.control.enabled {
            return Err(Refusal::Disabled);
        }
        let earlier = self.rests.earlier.ok_or(Refusal::NoEarlierReading)?;
        for (reading, earlier) in [(now, false), (earlier, true)] {
            reading.flaw().map_or(Ok(()), |flaw| Err(Refusal::Flawed { flaw, earlier }))?;
        }
        let (passed, needed) = (now.passed - earlier.passed, self.least_charge());
        if passed.abs() < needed {
            return Err(Refusal::TooLittle { passed: passed.abs(), needed });
        }
        let qmax = passed / ((now.depth - earlier.depth).0 / 100.0);
        if qmax.0.is_finite() && qmax >= LEAST_CHARGE {
            Ok(qmax)
        } else {
            Err(Refusal::Implausible)
        }
    }

    fn update_qmax(&mut self, measured: AmpHours, passed: AmpHours, notes: &mut Notes) {
        let (old, pack) = (self.pack.qmax, &mut self.pack);
        if std::mem::replace(&mut pack.qmax_learned, true) {
            let weight = FULL_WEIGHT * (passed / self.settings.design_capacity).min(1.0);
            pack.qmax += (measured - old) * weight;
        } else {
            pack.qmax = measured;
            pack.status += 1;
        }
        pack.mark_ra_with_qmax(&mut self.flash);
        let message = format!(
            "Qmax updated from {old} to {}: {passed} passed over {:.1} % of the depth; Update Status is {}",
            pack.qmax,
            100.0 * (passed / measured),
            pack.status
        );
        notes.finding(&rules::QMAX_UPDATE, message);
        self.save_pack();
    }
}
