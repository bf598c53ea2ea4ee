//! The instruments of a rig, driven as one bench.
//!
//! Any future here may be dropped half-way: [`Bench::make_safe`] still works, and no late reply
//! answers a later question.

mod adapter;
mod chamber;
mod drive;
mod error;
mod fixture;
#[cfg(test)]
mod fuzz;
mod gauge_bus;
mod link;
mod meters;
pub mod profile;
mod recovery;
mod scpi;
mod secure;
mod simulation;
mod sized_faults;
mod survey;
#[cfg(test)]
mod tests;
mod uncertainty;
mod usb;

use gaugerig_models::gauge::Bus;
use gaugerig_models::units::{Amps, Celsius, Seconds, Volts};

pub use adapter::{Attachment, MODELS as ADAPTERS, Model as AdapterModel};
pub use drive::{Drive, Pulse};
pub use error::BenchError;
pub use gauge_bus::open_gauge_bus;
pub use link::trace;
pub use scpi::probe::query_rate;
pub use secure::secure;
pub use simulation::{Simulation, simulate};
pub use survey::{Survey, Surveyed, survey};
pub use uncertainty::Uncertainty;

use self::adapter::Adapter;
use self::chamber::Chamber;
use self::error::Problem;
use self::fixture::Fixture;
use self::link::Endpoint;
use self::meters::Meters;
use self::scpi::Output;
use crate::clock::Clock;
use crate::input::builtin;
use crate::rig::{CHAMBERS, Limits, OutputSetup, Rig, Role};

/// The name and summary of each instrument that a rig may have.
pub fn instruments() -> Vec<(String, String)> {
    let profiled = builtin::names(profile::FOLDER).into_iter();
    profiled
        .filter_map(|model| Some((model, profile::Profile::builtin(model)?.summary)))
        .chain(CHAMBERS.map(|(model, _, summary)| (model, summary.to_owned())))
        .chain(ADAPTERS.iter().map(|it| (it.name, format!("Gauge adapter: {}", it.summary))))
        .map(|(model, summary)| (model.to_owned(), summary))
        .collect()
}

/// What an instrument's own protection is set from.
#[derive(Clone, Copy)]
pub struct Guard<'a> {
    pub limits: &'a Limits,
    /// The longest that the output may stay on, from now.
    pub longest: Seconds,
}

/// `None` is a reading that did not come, or that the rig has no instrument for.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub voltage: Option<Volts>,
    /// Positive into the cell.
    pub current: Option<Amps>,
    /// The cell's.
    pub temperature: Option<Celsius>,
    pub ambient: Option<Celsius>,
    pub errors: Vec<BenchError>,
}

pub struct Bench {
    /// Or the source-meter.
    charger: Option<Output>,
    load: Option<Output>,
    charger_sinks: bool,
    meters: Meters,
    chamber: Option<Chamber>,
    adapter: Option<Adapter>,
    fixture: Option<Fixture>,
    identities: Vec<(&'static str, String)>,
    uncertainty: Uncertainty,
    room: Celsius,
    clock: Clock,
}

/// Awaits the work of an instrument that the rig may not have.
async fn if_fitted<F: Future>(work: Option<F>) -> Option<F::Output> {
    Some(work?.await)
}

/// The first error, which also tells of the others.
fn all_well(errors: impl IntoIterator<Item = BenchError>) -> Result<(), BenchError> {
    let mut errors = errors.into_iter();
    errors.next().map_or(Ok(()), |first| Err(first.along_with(errors)))
}

fn not_fitted(role: &str) -> BenchError {
    Problem::fatal("the rig has none", "add one under `instruments`").of(role)
}

impl Bench {
    /// Leaves every output that it can reach switched off, even if it fails.
    pub async fn open(
        rig: &Rig,
        simulator: Option<&gaugerig_sim::Bench>,
        with_gauge: bool,
        clock: Clock,
    ) -> Result<Self, BenchError> {
        let mut bench = Self::unopened(rig, simulator, with_gauge, clock);
        let opened = bench.open_each().await;
        all_well(opened.iter().filter_map(|(_, identity)| identity.clone().err()))?;
        bench.identities =
            opened.into_iter().filter_map(|(role, it)| Some((role, it.ok()?))).collect();
        Ok(bench)
    }

    fn unopened(
        rig: &Rig,
        simulator: Option<&gaugerig_sim::Bench>,
        with_gauge: bool,
        clock: Clock,
    ) -> Self {
        let devices = rig.devices();
        let endpoint = |role: &str| {
            let index = devices.iter().position(|device| device.role == role)?;
            Some(Endpoint::new(devices[index], index, simulator))
        };
        let output = |setup: &OutputSetup| {
            Some(Output::new(setup, &rig.limits, endpoint(setup.role.name())?))
        };
        let charger = rig.charger.as_ref().and_then(output);
        let load = rig.load.as_ref().and_then(output);
        let chamber = rig
            .chamber
            .as_ref()
            .zip(endpoint("chamber"))
            .map(|(it, at)| Chamber::new(it, at, clock));
        let gauge = rig.gauge.as_ref().filter(|_| with_gauge);
        let adapter = gauge.and_then(|it| {
            Some(Adapter::new(AdapterModel::find(&it.adapter)?, endpoint("adapter")?, clock))
        });
        Self {
            charger,
            load,
            charger_sinks: rig.output(Role::SourceMeter).is_some(),
            meters: Meters::new(rig, endpoint),
            chamber,
            adapter,
            fixture: Fixture::new(rig, endpoint, clock),
            identities: Vec::new(),
            uncertainty: Uncertainty::of(rig),
            room: rig.room,
            clock,
        }
    }

    /// Opens all at once, or again after a lost link. Gives each one's role and identity.
    async fn open_each(&mut self) -> Vec<(&'static str, Result<String, BenchError>)> {
        let ((charger, fixture), load, chamber, adapter, meters) = tokio::join!(
            Box::pin(Fixture::open(self.fixture.as_mut(), self.charger.as_mut())),
            if_fitted(self.load.as_mut().map(Output::open)),
            if_fitted(self.chamber.as_mut().map(Chamber::open)),
            if_fitted(self.adapter.as_mut().map(Adapter::open)),
            self.meters.open(),
        );
        let first = if self.charger_sinks { Role::SourceMeter } else { Role::Charger };
        let named =
            [(first.name(), charger), ("load", load), ("chamber", chamber), ("adapter", adapter)];
        named
            .into_iter()
            .filter_map(|(role, it)| Some((role, it?)))
            .chain(meters)
            .chain(fixture)
            .collect()
    }

    /// Each instrument's role, and what it says that it is.
    pub fn identities(&self) -> Vec<(&'static str, String)> {
        self.identities.clone()
    }

    pub fn uncertainty(&self) -> Uncertainty {
        self.uncertainty
    }

    /// A drive that differs from the last one only in its level leaves the output on, and its timer running.
    pub async fn drive(&mut self, drive: Drive, guard: &Guard<'_>) -> Result<(), BenchError> {
        self.meters.note_change(drive);
        let (role, wanted, other) = match drive {
            Drive::Rest => {
                let (charger, load) = tokio::join!(
                    if_fitted(self.charger.as_mut().map(Output::off)),
                    if_fitted(self.load.as_mut().map(Output::off)),
                );
                return all_well([charger, load].into_iter().flatten().filter_map(Result::err));
            }
            Drive::Charge { .. } => ("charger", &mut self.charger, &mut self.load),
            _ if self.charger_sinks => ("load", &mut self.charger, &mut self.load),
            _ => ("load", &mut self.load, &mut self.charger),
        };
        let wanted = wanted.as_mut().ok_or_else(|| not_fitted(role))?;
        if let Some(other) = other.as_mut().filter(|_| !wanted.is_on()) {
            other.off().await?;
        }
        wanted.drive(drive, guard, self.clock.now()).await
    }

    pub async fn read(&mut self) -> Reading {
        let only_voltage = self.load.is_none() && !self.meters.has_voltmeter();
        let (meters, charger, load, chamber) = tokio::join!(
            self.meters.read(),
            if_fitted(self.charger.as_mut().map(|charger| charger.read(only_voltage))),
            if_fitted(self.load.as_mut().map(|load| load.read(true))),
            if_fitted(self.chamber.as_mut().map(Chamber::read)),
        );
        let chamber = chamber.unwrap_or_default();
        let mut reading = Reading {
            current: Some(Amps::ZERO),
            temperature: chamber.cell,
            ambient: chamber.air,
            ..Reading::default()
        };
        for output in [charger, load].into_iter().flatten() {
            reading.voltage = reading.voltage.or(output.voltage);
            reading.current = reading.current.zip(output.current).map(|(sum, own)| sum + own);
            reading.errors.extend(output.error);
        }
        reading.errors.extend(chamber.error);
        self.meters.replace(&mut reading, meters, self.clock.now());
        reading
    }

    /// Returns once the chamber has taken the set point, not once it is there.
    pub async fn set_chamber(&mut self, to: Celsius) -> Result<(), BenchError> {
        self.chamber.as_mut().ok_or_else(|| not_fitted("chamber"))?.set(to).await
    }

    pub fn gauge_bus(&mut self) -> Option<&mut dyn Bus> {
        self.adapter.as_mut().map(|adapter| adapter as &mut dyn Bus)
    }

    /// Puts PGM at 0 V, switches the outputs off and sends the chamber back. Gives what could not
    /// be confirmed.
    pub async fn make_safe(&mut self) -> Vec<BenchError> {
        // The fixture is on only while the cell rests, so no current flows during this wait.
        let pgm = Some(Box::pin(self.pgm_off()).await);
        let room = self.room;
        let (charger, load, chamber) = tokio::join!(
            if_fitted(self.charger.as_mut().map(Output::off)),
            if_fitted(self.load.as_mut().map(Output::off)),
            if_fitted(self.chamber.as_mut().map(|chamber| chamber.release(room))),
        );
        [pgm, charger, load, chamber].into_iter().flatten().filter_map(Result::err).collect()
    }
}
