//! The steps that pulse the PGM pin, burn and verify the EEPROM, and measure the board's offset.

use gaugerig_models::gauge::Eeprom;
use gaugerig_models::units::{Dimension, Seconds};

use super::steps::{Titled, Written};
use super::{Compiler, Result};
use crate::input::shapes::Entries;
use crate::input::yaml::Text;
use crate::rig::{self, GaugeSetup};
use crate::sequence::expression::Kind;
use crate::sequence::{Action, EepromStep, Value, form};

const MOST_MEASUREMENTS: f64 = 100.0;

impl<'a> Compiler<'a> {
    fn eeprom(&self, step: &str, at: &Written) -> Result<(&'a GaugeSetup, &'static dyn Eeprom)> {
        let gauge = self.names.gauge_for(step).map_err(|error| self.locate(at, error))?;
        let eeprom = gauge.part.eeprom().ok_or_else(|| {
            let cause = format!("a {} is not programmed by pulses", gauge.part.description().part);
            self.error(at, cause, "remove the step; `configure` changes its parameters")
        })?;
        Ok((gauge, eeprom))
    }

    /// Gives how long to wait for an operator at the fixture's switch.
    fn fixture(&mut self, timeout: Option<&Text>, at: &Written) -> Result<Seconds> {
        if self.rig.pgm.is_none() {
            let cause =
                format!("this step needs a PGM fixture, and the rig `{}` has none", self.rig.name);
            return Err(self.error(at, cause, "add `pgm` to it, as the rig `example-eeprom` does"));
        }
        self.pulses = true;
        Ok(self.optional(timeout, Self::duration)?.unwrap_or(Seconds::HOUR))
    }

    fn times(&mut self, text: Option<&Text>, default: u32) -> Result<u32> {
        let Some(text) = text else { return Ok(default) };
        let times = self.quantity(text, Dimension::Number)?.value;
        if !(1.0..=MOST_MEASUREMENTS).contains(&times) || times.fract() != 0.0 {
            let remedy = format!("give a whole number from 1 to {MOST_MEASUREMENTS}");
            return Err(self.error(text, format!("it cannot be measured {times} times"), remedy));
        }
        Ok(times as u32)
    }

    pub(super) fn pgm_pulse(&mut self, step: &form::PgmPulse, at: &Written) -> Result<Titled> {
        self.eeprom("pgm_pulse", at)?;
        let timeout = self.fixture(step.timeout.as_ref(), at)?;
        let times = self.times(step.times.as_ref(), 1)?;
        let title = "measure the PGM pulse on the dummy load".to_owned();
        Ok((title, Action::Eeprom(EepromStep::Prove { times, timeout })))
    }

    pub(super) fn program_eeprom(
        &mut self,
        step: &form::ProgramEeprom,
        at: &Written,
    ) -> Result<Titled> {
        let (gauge, eeprom) = self.eeprom("program_eeprom", at)?;
        let timeout = self.fixture(step.timeout.as_ref(), at)?;
        if !self.switch(step.allow.as_ref())? && self.rig.kind == rig::Kind::Real {
            let cause = "this step burns a real gauge's EEPROM, which takes few writes, and it has \
                no permission to";
            let param = step.allow.as_ref().and_then(|allow| allow.value.strip_prefix('$'));
            let remedy = match param {
                Some(name) => format!("to allow it, add `--set {name}=true`"),
                None => "to allow it, give the step `allow: true`".to_owned(),
            };
            return Err(self.error(at, cause, remedy));
        }
        let (mut set, mut config, mut shown) = (Vec::new(), gauge.config.clone(), Vec::new());
        for (name, text) in &step.set.0 {
            let parameter = self.parameter(gauge, name)?;
            let mut value = self.expression(text)?;
            if value.term.constant().is_some() {
                self.changes(&Entries(vec![(name.clone(), text.clone())]), gauge, &mut config)?;
            } else {
                value = self.as_kind(value, Kind::Quantity(parameter.dimension), text)?;
            }
            shown.push(format!(", {} = {}", parameter.name, value.text));
            set.push((parameter, Value(value.term)));
        }
        if let Some(reason) = gauge.part.unusable(&config) {
            let cause = format!("the gauge could not work after this step: {reason}");
            return Err(self.error(at, cause, "correct `set`"));
        }
        // With a value that the run has yet to find, it is judged then.
        let known = set.iter().all(|(_, value)| value.0.constant().is_some());
        if let Some(reason) = eeprom.not_worth_burning(&config).filter(|_| known) {
            let cause = format!("this step would spend the EEPROM's writes in vain: {reason}");
            return Err(self.error(at, cause, "correct the rig's `config`, or the step's `set`"));
        }
        (self.as_found, self.configured) = (true, Some(config));
        let title = format!("program the EEPROM{}", shown.concat());
        Ok((title, Action::Eeprom(EepromStep::Program { set, timeout })))
    }

    pub(super) fn verify_eeprom(&mut self, at: &Written) -> Result<Titled> {
        self.eeprom("verify_eeprom", at)?;
        Ok(("verify the EEPROM".to_owned(), Action::Eeprom(EepromStep::Verify)))
    }

    pub(super) fn calibrate_offset(
        &mut self,
        step: &form::CalibrateOffset,
        at: &Written,
    ) -> Result<Titled> {
        let gauge = self.names.gauge_for("calibrate_offset").map_err(|it| self.locate(at, it))?;
        let description = gauge.part.description();
        let how = gauge.part.offset_calibration().ok_or_else(|| {
            let cause = format!("a {} cannot measure its board's offset", description.part);
            self.error(at, cause, "remove the step")
        })?;
        let (times, apply) =
            (self.times(step.times.as_ref(), 4)?, self.switch(step.apply.as_ref())?);
        if apply {
            self.check_confirmed(gauge, description.configure, "apply", at)?;
        }
        let capture = self.optional(step.capture.as_ref(), |compiler, written| {
            let volts = Kind::Quantity(Dimension::Voltage);
            let (name, slot, kind) = compiler.capture_slot(written, volts)?;
            if kind != volts {
                let cause = format!("`${name}` was {} before", kind.noun());
                return Err(compiler.error(written, cause, "use another name"));
            }
            Ok((slot, name))
        })?;
        let action = EepromStep::Calibrate { how, times, apply, capture };
        Ok(("measure the board's offset".to_owned(), Action::Eeprom(action)))
    }
}
