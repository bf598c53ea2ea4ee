//! What a bench does about a lost link.

use gaugerig_models::units::Seconds;

use super::error::Problem;
use super::{Bench, BenchError, Drive, Guard, all_well};
use crate::rig::Limits;

impl Bench {
    /// Switches every output off. Gives an error that may pass if one that may have any of
    /// `drives` could not be confirmed off, and fails on any that will not pass.
    pub async fn switch_off(
        &mut self,
        drives: [Drive; 2],
        limits: &Limits,
    ) -> Result<Option<BenchError>, BenchError> {
        let guard = Guard { limits, longest: Seconds::ZERO };
        let Err(error) = self.drive(Drive::Rest, &guard).await else { return Ok(None) };
        if !error.may_pass() {
            return Err(error);
        }
        let may_be_on = |drive| {
            let (driven, idle) = match drive {
                Drive::Rest => return false,
                Drive::Charge { .. } => ("charger", "load"),
                _ => ("load", "charger"),
            };
            let apart = self.identities.iter().any(|(role, _)| *role == driven);
            !(apart && error.is_only_of(idle))
        };
        Ok(drives.into_iter().any(may_be_on).then_some(error))
    }

    /// Opens each instrument as at the start, and checks that it is still the same one.
    pub async fn reopen(&mut self) -> Result<(), BenchError> {
        let opened = self.open_each().await;
        all_well(opened.into_iter().filter_map(|(role, identity)| {
            let (_, before) = self.identities.iter().find(|(known, _)| *known == role)?;
            let changed = |now: String| {
                let cause = format!("it was `{before}`, and is now `{now}`");
                let remedy = "give each instrument an address that cannot change";
                (now != *before).then(|| Problem::fatal(cause, remedy).of(role))
            };
            identity.map_or_else(Some, changed)
        }))
    }
}
