//! The discharges that a gauge's thresholds are fitted to, and those that check the result.

use std::path::PathBuf;

use gaugerig_models::units::Volts;

use super::discharges::{DischargeArgs, Discharges, Picked};
use super::package::Inputs;
use crate::input::InputError;

#[derive(clap::Args)]
pub struct SelectionArgs {
    /// Logs, run folders, and GPCCEDV packages (a folder or a zip)
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Give the error on these too, without fitting to them
    #[arg(long, value_name = "LOG", num_args = 1..)]
    verify: Vec<PathBuf>,
    #[command(flatten)]
    pub discharges: DischargeArgs,
}

/// If a fitted discharge has a temperature, then all have, and so have the unseen ones.
pub struct Selection {
    /// With the notes on the unseen ones too.
    pub fitted: Discharges,
    pub unseen: Vec<Picked>,
    /// Whether any is from a simulated run.
    pub simulated: bool,
}

impl SelectionArgs {
    pub fn inputs(&self) -> Result<Inputs, InputError> {
        Inputs::find(&self.inputs)
    }

    /// `empty` counts after `--empty`, and before a package's.
    pub fn pick(&self, inputs: &Inputs, empty: Option<Volts>) -> Result<Selection, InputError> {
        let is_simulated = |inputs: &Inputs| inputs.runs().iter().any(|run| run.simulated);
        let mut how = self.discharges.clone();
        how.logs.cells = inputs.cells(how.logs.cells)?;
        how.empty = how.empty.or(empty).map_or_else(|| inputs.empty(), |it| Ok(Some(it)))?;
        let fitted = inputs.pick(&how)?;
        let mut selection = Selection { fitted, unseen: vec![], simulated: is_simulated(inputs) };
        if !self.verify.is_empty() {
            (how.logs.cells, how.empty) =
                (Some(selection.fitted.cells), Some(selection.fitted.empty));
            let others = Inputs::find(&self.verify)?;
            let Discharges { picked, notes, .. } = others.pick(&how)?;
            selection.fitted.notes.extend(notes);
            let is_fitted = |it: &&Picked| {
                let mut fitted = selection.fitted.picked.iter();
                fitted.any(|other| other.discharge.points == it.discharge.points)
            };
            let twice = picked.iter().filter(is_fitted).map(|it| &it.name);
            let twice = twice.map(|name| format!("{name} is fitted too, so it is not unseen."));
            let twice = Vec::from_iter(twice);
            selection.fitted.notes.extend(twice);
            selection.unseen = picked;
            selection.simulated |= is_simulated(&others);
        }
        if selection.fitted.temperatures().is_some() {
            let mut all = selection.fitted.picked.iter().chain(&selection.unseen);
            all.try_for_each(Picked::require_temperature)?;
        }
        Ok(selection)
    }
}
