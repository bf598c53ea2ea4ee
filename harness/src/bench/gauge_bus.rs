//! The gauge's bus by itself, for the commands that must leave the instruments alone.

use gaugerig_models::gauge::Bus;

use super::{Bench, BenchError, not_fitted};
use crate::clock::Clock;
use crate::rig::Rig;

pub async fn open_gauge_bus(
    rig: &Rig,
    simulator: Option<&gaugerig_sim::Bench>,
    clock: Clock,
) -> Result<Box<dyn Bus>, BenchError> {
    let adapter = Bench::unopened(rig, simulator, true, clock).adapter;
    let mut adapter = adapter.ok_or_else(|| not_fitted("adapter"))?;
    adapter.open().await?;
    Ok(Box::new(adapter))
}
