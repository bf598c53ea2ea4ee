//! How `rig probe` tries an output without driving a current.

use gaugerig_models::units::Seconds;

use super::Output;
use super::plan::Plan;
use crate::bench::{BenchError, Drive, Guard};
use crate::rig::{Limits, Role};

impl Output {
    /// Sets its own protection as a charge or a discharge would, reads that back, and leaves the
    /// output off. Says at what it would stop.
    pub async fn try_protection(&mut self, limits: &Limits) -> Result<String, BenchError> {
        let most = self.setup.rating().current;
        let current = limits.charge.min(most) / 10.0;
        let charge = ("charging", Drive::Charge { current, voltage: *limits.voltage.start() });
        let discharge = ("discharging", Drive::Current(limits.discharge.min(most) / 10.0));
        let drives = match self.setup.role {
            Role::Charger => vec![charge],
            Role::Load => vec![discharge],
            Role::SourceMeter => vec![charge, discharge],
        };
        let guard = Guard { limits, longest: Seconds::HOUR };
        let mut stops = Vec::new();
        for (name, drive) in drives {
            let Some(plan) = Plan::new(drive, &guard, &self.setup, None) else { continue };
            let armed = async { self.arm(&plan?, guard.longest).await }.await;
            stops.push(format!("{name}: {}", armed.map_err(|problem| self.blame(problem))?));
        }
        self.off().await?;
        Ok(stops.join("; "))
    }
}
