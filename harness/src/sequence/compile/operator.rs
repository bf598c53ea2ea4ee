//! The steps that need a pair of hands on a real rig.

use gaugerig_models::units::{Dimension, Percent, Seconds};

use super::steps::{Titled, Written};
use super::{Compiler, Result};
use crate::input::yaml::Text;
use crate::sequence::expression::Kind;
use crate::sequence::{Action, Task, Value, form};

impl Compiler<'_> {
    pub(super) fn prompt(&mut self, text: &Text, timeout: Option<&Text>) -> Result<Titled> {
        let request = self.prose(text)?;
        if request.is_empty() {
            return Err(self.error(text, "this prompt is empty", "say what the operator is to do"));
        }
        Ok((format!("prompt: {request}"), self.operator(Task::Prompt(request), timeout)?))
    }

    pub(super) fn age(&mut self, age: &form::Age) -> Result<Titled> {
        let rise: Percent = self.positive(&age.resistance)?;
        let of = self.optional(age.of.as_ref(), |compiler, text| {
            Ok(Value(compiler.of_kind(text, Kind::Quantity(Dimension::Resistance))?.term))
        })?;
        let action = self.operator(Task::Age { rise, of }, age.timeout.as_ref())?;
        Ok((format!("raise the cell's resistance by {rise}"), action))
    }

    pub(super) fn power_cycle(&mut self, cycle: &form::PowerCycle, at: &Written) -> Result<Titled> {
        let gauge = self.names.gauge_for("power_cycle").map_err(|error| self.locate(at, error))?;
        if gauge.part.forgets_config() {
            // The configuration is loaded again afterwards.
            self.check_confirmed(gauge, gauge.part.description().configure, "power_cycle", at)?;
        }
        let action = self.operator(Task::PowerCycle, cycle.timeout.as_ref())?;
        Ok(("power-cycle the gauge".to_owned(), action))
    }

    fn operator(&mut self, task: Task, timeout: Option<&Text>) -> Result<Action> {
        let timeout = self.optional(timeout, Self::duration)?.unwrap_or(Seconds::HOUR);
        Ok(Action::Operator { task, timeout })
    }
}
