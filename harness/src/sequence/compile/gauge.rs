//! The steps that write to the gauge, and whether the rig has the right one.

use gaugerig_models::gauge::{Basis, Config, Description, Parameter};
use gaugerig_models::units::Quantity;

use super::steps::{Titled, Written};
use super::{Compiler, Result};
use crate::input::shapes::Entries;
use crate::input::suggest;
use crate::input::yaml::{Located, Text};
use crate::rig::{self, GaugeSetup, Rig};
use crate::sequence::expression::Kind;
use crate::sequence::{Action, Sequence, Value};
use crate::ti_files::Form;

/// The rig's gauge, if the sequence names one. It is that part, or one with the same registers.
pub fn fitted<'a>(sequence: &Sequence, rig: &'a Rig) -> Result<Option<&'a GaugeSetup>> {
    let (Some(gauge), Some(written)) = (sequence.gauge(), &sequence.form.gauge) else {
        return Ok(None);
    };
    let wanted = gauge.description();
    let found = match &rig.gauge {
        Some(setup) if are_siblings(wanted, setup.part.description()) => return Ok(Some(setup)),
        Some(setup) => format!("a {}", setup.part.description().part),
        None => "no gauge".to_owned(),
    };
    let (part, rig) = (wanted.part, &rig.name);
    let cause = format!("the sequence is for a {part}, and the rig `{rig}` has {found}");
    let remedy = format!("choose a rig with `gauge: {{ part: {part}, … }}`");
    Err(written.place(&sequence.source).error(cause).remedy(remedy))
}

fn are_siblings(a: &Description, b: &Description) -> bool {
    std::ptr::eq(a.registers, b.registers) || a.signals().eq(b.signals())
}

impl Compiler<'_> {
    pub(super) fn send(&mut self, name: &Text, value: Option<&Text>) -> Result<Titled> {
        let gauge = self.names.gauge_for("send").map_err(|error| self.locate(name, error))?;
        let description = gauge.part.description();
        let command = description.command(&name.value).ok_or_else(|| {
            let cause = format!("the {} has no command `{}`", description.part, name.value);
            let known = description.commands.iter().map(|command| command.name);
            self.error(name, cause, suggest(&name.value, known))
        })?;
        self.check_confirmed(gauge, command.basis, command.name, name)?;
        let (title, operand) = match (command.operand, value) {
            (None, None) => (format!("send {}", command.name), None),
            (Some(dimension), Some(value)) => {
                let operand = self.of_kind(value, Kind::Quantity(dimension))?;
                if operand.term.constant().is_some_and(|constant| constant < 0.0) {
                    let cause = format!("`{}` is negative", operand.text);
                    return Err(self.error(value, cause, "give the value without a sign"));
                }
                (format!("send {} {}", command.name, operand.text), Some(Value(operand.term)))
            }
            (None, Some(value)) => {
                let cause = format!("`{}` takes no value", command.name);
                return Err(self.error(value, cause, format!("write `send: {}`", command.name)));
            }
            (Some(dimension), None) => {
                let cause = format!("`{}` needs {}", command.name, dimension.noun());
                let remedy = format!("write `send: {{ command: {}, value: … }}`", command.name);
                return Err(self.error(name, cause, remedy));
            }
        };
        Ok((title, Action::Send { command, operand }))
    }

    pub(super) fn configure(&mut self, written: &Entries<Text>, at: &Written) -> Result<Titled> {
        let gauge = self.names.gauge_for("configure").map_err(|error| self.locate(at, error))?;
        let description = gauge.part.description();
        if let Some(why) = gauge.part.unconfigurable() {
            let cause = format!("a {} cannot be configured: {why}", description.part);
            return Err(self.error(at, cause, "program it beforehand, and name that in the rig"));
        }
        self.check_confirmed(gauge, description.configure, "configure", at)?;
        let mut config = self.configured.take().unwrap_or_else(|| gauge.config.clone());
        let changes = self.changes(written, gauge, &mut config)?;
        for (name, _) in &written.0 {
            self.check_location(gauge, name)?;
        }
        if changes.is_empty() {
            let remedy = "write `configure: { parameter: value }`";
            return Err(self.error(at, "this step changes nothing", remedy));
        }
        if let Some(reason) = gauge.part.unusable(&config) {
            let cause = format!("the gauge could not work after this step: {reason}");
            return Err(self.error(
                at,
                cause,
                "change parameters that depend on each other together",
            ));
        }
        self.configured = Some(config);
        let shown: Vec<_> = changes
            .iter()
            .map(|(parameter, value)| format!("{} = {value}", parameter.name))
            .collect();
        Ok((format!("configure {}", shown.join(", ")), Action::Configure(changes)))
    }

    pub(super) fn export(
        &mut self,
        name: &Text,
        golden: bool,
        set: &Entries<Text>,
    ) -> Result<Titled> {
        const LONGEST_NAME: usize = 200;
        let gauge = self.names.gauge_for("export").map_err(|error| self.locate(name, error))?;
        let file = self.prose(name)?;
        let plain = !file.contains(['/', '\\', '\0']) && file.len() <= LONGEST_NAME;
        let ours = plain && (file.ends_with(".gg.csv") || file.ends_with(".gg"));
        let form = Form::of_name(file.as_ref()).filter(|_| ours).ok_or_else(|| {
            let cause = format!("`{file}` is not a name for an export in the run's folder");
            let remedy = "give no folder, and end in .gg.csv or .gg, as in `golden.gg.csv`";
            self.error(name, cause, remedy)
        })?;
        let mut config = self.configured.clone().unwrap_or_else(|| gauge.config.clone());
        let changes = self.changes(set, gauge, &mut config)?;
        Ok((format!("export {file}"), Action::Export { file, form, golden, changes }))
    }

    pub(super) fn goal(&mut self, name: &Text) -> Result<Titled> {
        let gauge = self.names.gauge_for("goal").map_err(|error| self.locate(name, error))?;
        let goals = gauge.part.goals();
        let goal = goals.iter().find(|goal| goal.name == name.value).ok_or_else(|| {
            let part = gauge.part.description().part;
            let remedy = match goals {
                [] => "it has none: remove the step".to_owned(),
                _ => suggest(&name.value, goals.iter().map(|goal| goal.name)),
            };
            self.error(name, format!("the {part} has no goal `{}`", name.value), remedy)
        })?;
        Ok((format!("goal: {}", goal.summary), Action::Goal(goal)))
    }

    fn check_location(&self, gauge: &GaugeSetup, name: &Text) -> Result<()> {
        let remedy = "give its place under `map` in the rig's `gauge`";
        let (part, parameter) = (gauge.part.description().part, self.parameter(gauge, name)?.name);
        match gauge.part.location_basis(&gauge.config, parameter) {
            None => {
                let cause = format!("no source says where a {part} stores `{parameter}`");
                Err(self.error(name, cause, remedy))
            }
            Some(Basis::Assumed) if !gauge.allow_unconfirmed => Err(self.error(
                name,
                format!("no source confirms where a real {part} stores `{parameter}`"),
                format!("{remedy}, or take the risk with `allow_unconfirmed: true` there"),
            )),
            Some(_) => Ok(()),
        }
    }

    pub(super) fn parameter(&self, gauge: &GaugeSetup, name: &Text) -> Result<&'static Parameter> {
        rig::find_parameter(gauge.part, &name.value).map_err(|error| self.locate(name, error))
    }

    /// Tries each on `config`.
    pub(super) fn changes(
        &mut self,
        written: &Entries<Text>,
        gauge: &GaugeSetup,
        config: &mut Config,
    ) -> Result<Vec<(&'static Parameter, Quantity)>> {
        let mut changes = Vec::new();
        for (name, text) in &written.0 {
            let parameter = self.parameter(gauge, name)?;
            let mut expression = self.expression(text)?;
            // A parameter that is one bit may be given as true or false.
            if expression.term.kind.dimension() != parameter.dimension {
                expression = self.as_kind(expression, Kind::Quantity(parameter.dimension), text)?;
            }
            let value = Quantity::new(self.known(&expression, text)?, parameter.dimension);
            gauge.part.set(config, parameter.name, value).map_err(|range| {
                self.error(
                    text,
                    format!("`{}` cannot be {value}", parameter.name),
                    range.to_string(),
                )
            })?;
            changes.push((parameter, value));
        }
        Ok(changes)
    }

    pub(super) fn check_confirmed<T>(
        &self,
        gauge: &GaugeSetup,
        basis: Basis,
        write: &str,
        at: &Located<T>,
    ) -> Result<()> {
        if basis == Basis::Documented || self.rig.kind != rig::Kind::Real || gauge.allow_unconfirmed
        {
            return Ok(());
        }
        let part = gauge.part.description().part;
        Err(self.error(
            at,
            format!("no source confirms the writes that `{write}` makes to a real {part}"),
            "to take the risk, set `allow_unconfirmed: true` under the rig's `gauge`",
        ))
    }
}
