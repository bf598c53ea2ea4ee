//! Holds set points to the limits, and to what the instruments can do.

use std::fmt::Display;
use std::ops::RangeInclusive;

use gaugerig_models::units::{Amps, Celsius, Kelvins, Quantity, Typed, Volts, Watts};

use super::{Compiler, Result};
use crate::bench::profile::ModeName;
use crate::input::yaml::{Located, Text};
use crate::rig::{Limits, Rating, Role};
use crate::sequence::expression::Comparison;
use crate::sequence::form;

fn exceeds<T: Typed>(value: T, most: T) -> bool {
    Comparison::More.holds(value.into().value, most.into().value)
}

/// The end of `range` that `value` lies beyond, if any.
fn passed<T: Typed>(value: T, range: &RangeInclusive<T>) -> Option<(&'static str, T)> {
    if exceeds(value, *range.end()) {
        Some(("above", *range.end()))
    } else {
        exceeds(*range.start(), value).then_some(("below", *range.start()))
    }
}

impl Compiler<'_> {
    /// `outer`, with the limits that a file gives in place of its own.
    pub(super) fn narrowed(&mut self, form: &form::Limits, outer: &Limits) -> Result<Limits> {
        let mut limits = outer.clone();
        if let Some(pair) = &form.voltage {
            limits.voltage = self.narrowed_range(pair, &outer.voltage)?;
        }
        for (text, limit) in
            [(&form.charge, &mut limits.charge), (&form.discharge, &mut limits.discharge)]
        {
            if let Some(text) = text {
                let current = self.positive(text)?;
                *limit = self.no_wider(current, &(Amps::ZERO..=*limit), text)?;
            }
        }
        if let Some(pair) = &form.temperature {
            let Some(range) = &outer.temperature else {
                let cause = "the rig's temperature is `unmonitored`, so this limit cannot be kept";
                return Err(self.error(
                    pair,
                    cause,
                    "use a rig that measures it, or drop the limit",
                ));
            };
            limits.temperature = Some(self.narrowed_range(pair, range)?);
        }
        Ok(limits)
    }

    fn narrowed_range<T: Typed + Display>(
        &mut self,
        pair: &Located<Vec<Text>>,
        outer: &RangeInclusive<T>,
    ) -> Result<RangeInclusive<T>> {
        if let [low_text, high_text] = &pair.value[..] {
            let (low, high): (T, T) = (self.constant(low_text)?, self.constant(high_text)?);
            if exceeds(high, low) {
                let low = self.no_wider(low, outer, low_text)?;
                return Ok(low..=self.no_wider(high, outer, high_text)?);
            }
        }
        let remedy = format!("write it like `[{}, {}]`", outer.start(), outer.end());
        Err(self.error(pair, "a range is its lowest value and then its highest", remedy))
    }

    fn no_wider<T: Typed + Display>(
        &self,
        value: T,
        outer: &RangeInclusive<T>,
        at: &Text,
    ) -> Result<T> {
        let Some((side, limit)) = passed(value, outer) else { return Ok(value) };
        Err(self.error(
            at,
            format!("{value} is {side} the rig's limit of {limit}"),
            format!("a sequence may narrow the rig's limits, never widen them: stop at {limit}"),
        ))
    }

    /// Refuses a set point outside one of the limits in force, or less than `room` inside it.
    fn check<T: Typed + Display>(
        &self,
        value: T,
        room: Quantity,
        name: &str,
        range_of: impl Fn(&Limits) -> Option<RangeInclusive<T>>,
        at: &Text,
    ) -> Result<()> {
        for (owner, limits) in [("rig", &self.rig.limits), ("sequence", &self.limits)] {
            let Some(range) = range_of(limits) else { continue };
            let moved = |limit: &T, by: f64| T::from_base((*limit).into().value + by);
            let inner = moved(range.start(), room.value)..=moved(range.end(), -room.value);
            let Some((side, nearest)) = passed(value, &inner) else { continue };
            let (way, limit) =
                if side == "above" { ("less", range.end()) } else { ("more", range.start()) };
            let cause = match passed(value, &range) {
                Some(_) => format!("{value} is {side} the {owner}'s {name} limit of {limit}"),
                None => format!(
                    "{value} is under {room} from the {owner}'s {name} limit of {limit}, so noise would trip the interlock"
                ),
            };
            let remedy = format!(
                "use {nearest} or {way}; change `limits.{name}` in the {owner} only if the cell allows it"
            );
            return Err(self.error(at, cause, remedy));
        }
        Ok(())
    }

    pub(super) fn check_voltage(&self, voltage: Volts, at: &Text) -> Result<()> {
        let room = self.rig.pack.voltage_room().into();
        self.check(voltage, room, "voltage", |limits| Some(limits.voltage.clone()), at)
    }

    /// A voltage that is looked for, and not set.
    pub(super) fn check_threshold(&self, voltage: Volts, at: &Text) -> Result<()> {
        self.check(
            voltage,
            Volts::ZERO.into(),
            "voltage",
            |limits| Some(limits.voltage.clone()),
            at,
        )
    }

    pub(super) fn check_temperature(&self, temperature: Celsius, at: &Text) -> Result<()> {
        if temperature <= Celsius::ABSOLUTE_ZERO {
            let cause = format!("{temperature} is not above absolute zero");
            return Err(self.error(at, cause, "check the number"));
        }
        self.check(
            temperature,
            Kelvins(1.0).into(),
            "temperature",
            |limits| limits.temperature.clone(),
            at,
        )
    }

    pub(super) fn check_charge(&self, current: Amps, voltage: Volts, at: &Text) -> Result<()> {
        self.check(
            current,
            Amps::ZERO.into(),
            "charge",
            |limits| Some(Amps::ZERO..=limits.charge),
            at,
        )?;
        let rating = self.rating(Role::Charger, at)?;
        self.check_rated(voltage, rating.voltage, "charger", at)?;
        self.check_rated(current, rating.current, "charger", at)?;
        self.check_rated(voltage * current, rating.power, "charger", at)
    }

    pub(super) fn check_load(&self, current: Amps, at: &Text) -> Result<()> {
        self.check(
            current,
            Amps::ZERO.into(),
            "discharge",
            |limits| Some(Amps::ZERO..=limits.discharge),
            at,
        )?;
        let rating = self.rating(Role::Load, at)?;
        self.check_rated(self.rig.pack.full, rating.voltage, "load", at)?;
        self.check_rated(current, rating.current, "load", at)?;
        self.check_rated(self.rig.pack.full * current, rating.power, "load", at)
    }

    /// A constant power draws the most current at the lowest voltage.
    pub(super) fn check_power(&self, power: Watts, at: &Text) -> Result<()> {
        let rating = self.rating(Role::Load, at)?;
        let lowest = *self.limits.voltage.start();
        let current = power / lowest;
        for (most, name) in
            [(self.limits.discharge, "the discharge limit"), (rating.current, "the load's rating")]
        {
            if exceeds(current, most) {
                return Err(self.error(
                    at,
                    format!("{power} draws {current} at {lowest}, above {name} of {most}"),
                    format!("use {} or less, or raise the lowest voltage limit", lowest * most),
                ));
            }
        }
        self.check_rated(self.rig.pack.full, rating.voltage, "load", at)?;
        self.check_rated(power, rating.power, "load", at)
    }

    pub(super) fn check_pulses(&self, high: Amps, at: &Text) -> Result<()> {
        self.check_load(high, at)?;
        match self.rig.output(Role::Load) {
            Some(load) if !load.output().modes.value.contains_key(&ModeName::Pulsed) => {
                let cause = format!("the rig's {} cannot time pulses", load.model);
                let remedy = "for pulses of a few samples or more, use `profile:` with a CSV file";
                Err(self.error(at, cause, remedy))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn rating(&self, role: Role, at: &Text) -> Result<Rating> {
        self.rig.rating(role).ok_or_else(|| {
            let name = if role == Role::Charger { "charger" } else { "load" };
            let cause =
                format!("this step needs a {name}, and the rig `{}` has none", self.rig.name);
            self.error(at, cause, format!("add `{name}` under the rig's `instruments`"))
        })
    }

    fn check_rated<T: Typed + Display>(
        &self,
        need: T,
        most: T,
        who: &str,
        at: &Text,
    ) -> Result<()> {
        if !exceeds(need, most) {
            return Ok(());
        }
        let cause = format!("this step needs {need}, and the rig's {who} is rated for {most}");
        Err(self.error(at, cause, format!("lower the set point, or use a larger {who}")))
    }
}
