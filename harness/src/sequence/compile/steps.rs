//! Lists of steps, and the simple steps.

use std::rc::Rc;

use gaugerig_models::gauge::Basis;
use gaugerig_models::units::{Celsius, Kelvins, Seconds};

use super::{Compiler, Laid, Result};
use crate::input::shapes::{Either, Entries};
use crate::input::yaml::{Located, Text};
use crate::sequence::expression::Kind;
use crate::sequence::{Action, Step, Value, form, one_line};

/// A step's title and its action.
pub type Titled = (String, Action);
/// A step as it is written.
pub type Written = Located<form::Step>;

impl Compiler<'_> {
    pub(super) fn steps(&mut self, written: &[Written]) -> Result<Laid> {
        let mut laid = Vec::new();
        for step in written {
            laid.extend(self.at_least_one_step(step, |compiler| compiler.lay_out(step))?);
        }
        Ok(laid)
    }

    fn lay_out(&mut self, step: &Written) -> Result<Laid> {
        let titled = match &step.value {
            form::Step::Chamber(chamber) => self.chamber(chamber)?,
            form::Step::Charge(charge) => self.charge(charge, step)?,
            form::Step::Discharge(discharge) => self.discharge(discharge, step)?,
            form::Step::Rest(rest) => self.rest(rest, step)?,
            form::Step::Expect(expect) => match &expect.value {
                Either::Long(expect) => self.expect(expect)?,
                Either::Short(that) => {
                    let that = expect.with(that.clone());
                    self.expect(&form::Expect { that, within: None, name: None, assumed: None })?
                }
            },
            form::Step::Send(send) => match &send.value {
                Either::Long(send) => self.send(&send.command, send.value.as_ref())?,
                Either::Short(command) => self.send(&send.with(command.clone()), None)?,
            },
            form::Step::Configure(changes) => self.configure(changes, step)?,
            form::Step::Export(export) => match &export.value {
                Either::Long(export) => {
                    let golden = self.switch(export.golden.as_ref())?;
                    self.export(&export.file, golden, &export.set)?
                }
                Either::Short(file) => {
                    self.export(&export.with(file.clone()), false, &Entries::default())?
                }
            },
            form::Step::Goal(name) => self.goal(name)?,
            form::Step::Note(text) => (self.prose(text)?, Action::Note),
            form::Step::Prompt(prompt) => match &prompt.value {
                Either::Long(prompt) => self.prompt(&prompt.text, prompt.timeout.as_ref())?,
                Either::Short(text) => self.prompt(&prompt.with(text.clone()), None)?,
            },
            form::Step::Age(age) => self.age(age)?,
            form::Step::PowerCycle(cycle) => self.power_cycle(cycle, step)?,
            form::Step::PgmPulse(pulse) => self.pgm_pulse(pulse, step)?,
            form::Step::ProgramEeprom(program) => self.program_eeprom(program, step)?,
            form::Step::VerifyEeprom(_) => self.verify_eeprom(step)?,
            form::Step::CalibrateOffset(calibrate) => self.calibrate_offset(calibrate, step)?,
            form::Step::Capture(captures) => return self.captures(captures, step),
            form::Step::Repeat(repeat) => return self.repeat(repeat, step),
            form::Step::ForEach(each) => return self.for_each(each, step),
            form::Step::If(choice) => return self.choose(choice, step),
            form::Step::Include(include) => {
                return match &include.value {
                    Either::Long(include) => self.include(&include.file, &include.with),
                    Either::Short(file) => {
                        self.include(&include.with(file.clone()), &Entries::default())
                    }
                };
            }
        };
        Ok(vec![self.step(titled, step)?])
    }

    /// Counts work that lays nothing out as one step, so that empty loops have an end too.
    pub(super) fn at_least_one_step(
        &mut self,
        at: &Written,
        work: impl FnOnce(&mut Self) -> Result<Laid>,
    ) -> Result<Laid> {
        let before = self.steps_spent;
        let laid = work(self)?;
        self.spend_steps(usize::from(self.steps_spent == before), at)?;
        Ok(laid)
    }

    pub(super) fn step(&mut self, (title, action): Titled, at: &Written) -> Result<Rc<Step>> {
        self.spend_steps(1, at)?;
        let file = self.source.path().file_name().unwrap_or_default().to_string_lossy();
        let origin = format!("{}:{}", one_line(&file), at.place(&self.source).line());
        Ok(Rc::new(Step { title, origin, action }))
    }

    fn chamber(&mut self, chamber: &form::Chamber) -> Result<Titled> {
        let to: Celsius = self.constant(&chamber.to)?;
        let within =
            self.optional(chamber.within.as_ref(), Self::positive)?.unwrap_or(Kelvins(1.0));
        let soak = self.optional(chamber.soak.as_ref(), Self::delay)?.unwrap_or_default();
        let timeout = self.optional(chamber.timeout.as_ref(), Self::duration)?;
        let optional = self.switch(chamber.optional.as_ref())?;
        let mut title = format!("chamber to {to}");
        if !self.rig.has_chamber() {
            if optional {
                return Ok((format!("{title} skipped: the rig has no chamber"), Action::Note));
            }
            return Err(self.error(
                &chamber.to,
                format!("this step needs a chamber, and the rig `{}` has none", self.rig.name),
                "add `chamber` under the rig's `instruments`, or `optional: true` to the step",
            ));
        }
        self.check_temperature(to, &chamber.to)?;
        if soak > Seconds::ZERO {
            title += &format!(", soak {soak}");
        }
        let timeout = timeout.unwrap_or(Seconds::HOUR * 4.0);
        Ok((title, Action::Chamber { to, within, soak, timeout }))
    }

    fn expect(&mut self, expect: &form::Expect) -> Result<Titled> {
        let that = self.condition(&expect.that)?;
        let within = self.optional(expect.within.as_ref(), Self::delay)?.unwrap_or_default();
        let name = self.optional(expect.name.as_ref(), Self::prose)?.filter(|it| !it.is_empty());
        let basis =
            if self.switch(expect.assumed.as_ref())? { Basis::Assumed } else { Basis::Documented };
        let mut title = format!("expect {that}");
        if within > Seconds::ZERO {
            title += &format!(" within {within}");
        }
        Ok((title, Action::Expect { name, that, within, basis }))
    }

    fn captures(&mut self, captures: &Entries<Text>, at: &Written) -> Result<Laid> {
        if captures.0.is_empty() {
            let remedy = "write `capture: { name: expression }`";
            return Err(self.error(at, "this step captures nothing", remedy));
        }
        let steps = captures.0.iter().map(|(name, text)| {
            let titled = self.capture(name, text)?;
            self.step(titled, at)
        });
        steps.collect()
    }

    /// The name, its slot, and the kind that it holds: `kind`, unless it has had another.
    pub(super) fn capture_slot(
        &mut self,
        written: &Text,
        kind: Kind,
    ) -> Result<(String, usize, Kind)> {
        let name = self.new_name(written)?;
        if self.names.params.contains_key(&name) {
            let cause = format!("`{name}` is a parameter already");
            return Err(self.error(written, cause, "give the capture another name"));
        }
        let fresh = (self.names.captures.len(), kind);
        let (slot, kind) = *self.names.captures.entry(name.clone()).or_insert(fresh);
        Ok((name, slot, kind))
    }

    fn capture(&mut self, written: &Text, text: &Text) -> Result<Titled> {
        let mut expression = self.expression(text)?;
        let (name, slot, kind) = self.capture_slot(written, expression.term.kind)?;
        expression = self.as_kind(expression, kind, text).map_err(|error| {
            error.remedy(format!("`${name}` was {} before: use another name", kind.noun()))
        })?;
        let title = format!("capture {name} = {}", expression.text);
        Ok((title, Action::Capture { slot, name, value: Value(expression.term) }))
    }
}
