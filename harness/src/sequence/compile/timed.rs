//! Charge, discharge and rest.

use gaugerig_models::units::{Amps, Dimension, Seconds, Watts};

use super::steps::{Titled, Written};
use super::{Compiler, Result};
use crate::bench::{Drive, Pulse};
use crate::input::shapes::{Either, ScalarOrMap};
use crate::input::yaml::Text;
use crate::sequence::expression::Kind;
use crate::sequence::form::{self, Timing};
use crate::sequence::{Action, End, Handler, Output, Profile, Timed, one_line, profile};

impl Compiler<'_> {
    pub(super) fn charge(&mut self, charge: &form::Charge, at: &Written) -> Result<Titled> {
        if let Some((title, output)) = self.following_charge(charge)? {
            return self.timed(title, output, &charge.timing(), at);
        }
        let current: Amps = self.positive(&charge.at)?;
        let voltage = self.optional(charge.to.as_ref(), Self::constant)?;
        let voltage = voltage.unwrap_or(self.rig.pack.full);
        match &charge.to {
            Some(to) => self.check_voltage(voltage, to)?,
            None => self.check_voltage(voltage, &charge.at).map_err(|error| {
                error
                    .remedy("without `to`, a charge goes to `cell.full`: give `to` a lower voltage")
            })?,
        }
        self.check_charge(current, voltage, &charge.at)?;
        let output = Output::Steady(Drive::Charge { current, voltage });
        self.timed(format!("charge at {current} to {voltage}"), output, &charge.timing(), at)
    }

    pub(super) fn discharge(&mut self, form: &form::Discharge, at: &Written) -> Result<Titled> {
        let (title, output) = match (&form.at, &form.pulse, &form.profile) {
            (Some(level), None, None) => self.steady_load(level)?,
            (None, Some(pulse), None) => self.pulsed_load(pulse)?,
            (None, None, Some(file)) => self.profiled_load(file)?,
            _ => {
                let cause = "a discharge needs exactly one of `at`, `pulse` and `profile`";
                return Err(self.error(at, cause, "for a steady load, give only `at: C/2`"));
            }
        };
        self.timed(format!("discharge {title}"), output, &form.timing(), at)
    }

    pub(super) fn rest(&mut self, rest: &ScalarOrMap<form::Rest>, at: &Written) -> Result<Titled> {
        let (title, output) = ("rest".to_owned(), Output::Steady(Drive::Rest));
        match &rest.value {
            Either::Long(rest) => self.timed(title, output, &rest.timing(), at),
            Either::Short(time) => {
                let time = rest.with(time.clone());
                self.timed(
                    title,
                    output,
                    &Timing { duration: Some(&time), ..Timing::default() },
                    at,
                )
            }
        }
    }

    fn steady_load(&mut self, level: &Text) -> Result<(String, Output)> {
        if self.expression(level)?.term.kind == Kind::Quantity(Dimension::Power) {
            let power: Watts = self.positive(level)?;
            self.check_power(power, level)?;
            return Ok((format!("at {power}"), Output::Steady(Drive::Power(power))));
        }
        let current: Amps = self.positive(level)?;
        self.check_load(current, level)?;
        Ok((format!("at {current}"), Output::Steady(Drive::Current(current))))
    }

    fn pulsed_load(&mut self, form: &form::Pulse) -> Result<(String, Output)> {
        let (high, high_for) = (self.positive(&form.high)?, self.duration(&form.high_for)?);
        let (low, low_for) = (self.not_negative(&form.low)?, self.duration(&form.low_for)?);
        if low >= high {
            let cause = format!("`low` is {low}, which is not below `high` at {high}");
            return Err(self.error(&form.low, cause, "swap them, or use `at` for a steady load"));
        }
        self.check_pulses(high, &form.high)?;
        let title = format!("in pulses ({high} for {high_for}, {low} for {low_for})");
        Ok((title, Output::Steady(Drive::Pulsed(Pulse { high, high_for, low, low_for }))))
    }

    fn profiled_load(&mut self, file: &Text) -> Result<(String, Output)> {
        let path = self.source.path_beside(&file.value);
        self.spend_text(file.value.len(), file)?;
        if !self.profiles.contains_key(&path) {
            let source = self.source.beside(&file.value).map_err(|it| self.locate(file, it))?;
            self.spend_text(source.text().len(), file)?;
            let profile = profile::read(&source).map_err(|error| self.locate(file, error))?;
            self.within_a_year(profile.length, file)?;
            let peak = profile.points.iter().map(|(_, load)| *load).fold(Amps::ZERO, Amps::max);
            self.check_load(peak, file)?;
            self.keep(source);
            self.profiles.insert(path.clone(), profile);
        }
        let Profile { points, length } = &self.profiles[&path];
        let profile = Profile { points: points.clone(), length: *length };
        Ok((format!("by {}", one_line(&file.value)), Output::Profile(profile)))
    }

    fn timed(
        &mut self,
        title: String,
        output: Output,
        timing: &Timing<'_>,
        at: &Written,
    ) -> Result<Titled> {
        let end = self.end(timing, at)?;
        self.check_pace(&output, &end, at)?;
        let title = match &end {
            End::For(time, None) => format!("{title} for {time}"),
            End::For(time, Some(until)) => format!("{title} for {time} or until {until}"),
            End::Until(until, _) => format!("{title} until {until}"),
        };
        let always = timing.always.map(|always| always.items()).unwrap_or_default();
        let always = always.iter().map(|text| self.condition(text)).collect::<Result<_>>()?;
        let handlers = timing.on.iter().map(|handler| {
            Ok(Handler { when: self.condition(&handler.when)?, steps: self.steps(&handler.steps)? })
        });
        let handlers = handlers.collect::<Result<_>>()?;
        Ok((title, Action::Timed(Timed { output, end, always, handlers })))
    }

    /// The harness switches only at a sample, and a model must see each of a gauge's readings.
    fn check_pace(&self, output: &Output, end: &End, at: &Written) -> Result<()> {
        const SLOWEST_WITH_CHANGING_LOAD: Seconds = Seconds(2.0);
        const AVERAGED_OUT: Seconds = Seconds(0.05);
        let (End::For(time, _) | End::Until(_, time)) = end;
        let changing = match output {
            Output::Steady(Drive::Rest) => return Ok(()),
            Output::Steady(Drive::Pulsed(pulse)) => pulse.high_for + pulse.low_for > AVERAGED_OUT,
            Output::Steady(_) | Output::Following { .. } => false,
            Output::Profile(_) => true,
        };
        let every = self.sample_every;
        if *time < every {
            let cause = format!("this step lasts {time}, but samples are {every} apart");
            return Err(self.error(at, cause, "lower `sample_every`, or use a `pulse`"));
        }
        if changing && self.names.gauge.is_some() && every > SLOWEST_WITH_CHANGING_LOAD {
            let cause =
                format!("samples {every} apart would miss what the gauge sees of this load");
            let remedy = format!("set `sample_every` to {SLOWEST_WITH_CHANGING_LOAD} or less");
            return Err(self.error(at, cause, remedy));
        }
        Ok(())
    }

    fn end(&mut self, timing: &Timing<'_>, at: &Written) -> Result<End> {
        let until = self.optional(timing.until, Self::condition)?;
        match (timing.duration, until, timing.timeout) {
            (Some(time), until, None) => Ok(End::For(self.duration(time)?, until)),
            (None, Some(until), Some(timeout)) => Ok(End::Until(until, self.duration(timeout)?)),
            (Some(_), _, Some(timeout)) => Err(self.error(
                timeout,
                "this step has both `for` and `timeout`",
                "keep `for` to go on when the time is up, or `timeout` to fail the run then",
            )),
            (None, None, Some(timeout)) => Err(self.error(
                timeout,
                "this step has a `timeout` but no `until`, so it could only fail",
                "add `until: CONDITION`, or write `for` in place of `timeout`",
            )),
            (None, Some(until), None) => Err(self.error(
                at,
                format!("this step has no end if `{until}` never comes true"),
                "add `timeout: 4 h` to fail the run after that time, or `for: 4 h` to go on",
            )),
            (None, None, None) => Err(self.error(
                at,
                "this step has no end",
                "add `for: 30 min`, or `until: CONDITION` with `timeout: 4 h`",
            )),
        }
    }
}
