//! `gaugerig gauge`: talks to a rig's gauge. It opens the adapter, and no instrument.

mod flash;
mod read;
mod send;

use gaugerig_models::gauge::{Basis, Bus, BusError, Driver, Gauge, Identity};
use gaugerig_models::units::Seconds;
use gaugerig_models::{GAUGES, find_gauge};

use super::{Exit, Failure};
use crate::bench;
use crate::clock::Clock;
use crate::input::InputError;
use crate::launch::{self, holding};
use crate::rig::{self, GaugeSetup, Kind, Rig};
use crate::ti_files::flashstream::{Mode, mode};

/// Of the rig `sim`, where no sequence names one.
pub const DEFAULT_GAUGE: &str = "bq27210";

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show the gauge's registers and flags
    Read(read::Args),
    /// Send one of the commands that `gaugerig list PART` shows
    Send(send::Args),
    /// Program the gauge from a FlashStream file, or restore a .gg.csv file
    Flash(flash::Args),
}

pub fn run(command: &Command, json: bool) -> Result<Exit, Failure> {
    match command {
        Command::Read(args) => read::run(args, json),
        Command::Send(args) => send::run(args, json),
        Command::Flash(args) => flash::run(args, json),
    }
}

#[derive(clap::Args)]
struct Choice {
    /// A rig file, or a built-in rig's name
    #[arg(long, default_value = "sim")]
    rig: String,
    /// The gauge, on a rig that offers several [default: the rig's own]
    #[arg(long, value_name = "PART")]
    gauge: Option<String>,
}

/// A rig that has a gauge. Nothing has been opened.
struct Target {
    rig: Rig,
    setup: GaugeSetup,
}

impl Choice {
    /// A rig without a gauge of its own takes on the first that `suits` the command.
    fn load(&self, suits: impl Fn(&dyn Gauge) -> bool) -> Result<Target, InputError> {
        let named = self.gauge.as_deref().map(super::gauge_named);
        let named = named.transpose()?;
        let mut rig = rig::load(&self.rig, named)?;
        if rig.gauge.is_none() && named.is_none() && rig.kind == Kind::InProcess {
            let usual = find_gauge(DEFAULT_GAUGE);
            let suited = usual.iter().chain(GAUGES).copied().find(|gauge| suits(*gauge));
            rig = rig::load(&self.rig, suited.or(usual))?;
        }
        let wanted = named.map(|gauge| gauge.description().part);
        let fits = |it: &GaugeSetup| wanted.is_none_or(|part| part == it.part.description().part);
        match rig.gauge.clone().filter(fits) {
            Some(setup) => Ok(Target { rig, setup }),
            None => {
                let cause = format!("the rig `{}` has no {}", rig.name, wanted.unwrap_or("gauge"));
                Err(InputError::new(cause).remedy("name it under `gauge` in the rig file"))
            }
        }
    }
}

impl Target {
    fn part(&self) -> &'static str {
        self.setup.part.description().part
    }

    fn is_simulated(&self) -> bool {
        self.rig.kind != Kind::Real
    }

    fn title(&self) -> String {
        let kind = if self.is_simulated() { "simulated" } else { "real" };
        format!("{} on the {kind} rig `{}`", self.part(), self.rig.name)
    }

    fn check_confirmed(&self, basis: Basis, what: &str) -> Result<(), InputError> {
        if basis == Basis::Documented || self.setup.allow_unconfirmed {
            return Ok(());
        }
        let cause =
            format!("no source confirms the writes that {what} makes to a real {}", self.part());
        let remedy = "to take the risk, set `allow_unconfirmed: true` under the rig's `gauge`";
        Err(InputError::new(cause).remedy(remedy))
    }

    /// Unless `in_real_time`, a gauge that is simulated in this process makes nobody wait.
    fn connected<T>(
        &self,
        in_real_time: bool,
        work: impl AsyncFnOnce(&mut Connection) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let _lock = holding::adapter(&self.rig, "`gaugerig gauge`")?;
        let skips_time = self.rig.kind == Kind::InProcess && !in_real_time;
        launch::block_on(if skips_time { Kind::InProcess } else { Kind::Real }, async {
            let clock = Clock::start(self.rig.kind.speed());
            let simulator = launch::sound_simulator(&self.rig)?;
            let bus = bench::open_gauge_bus(&self.rig, simulator.as_ref(), clock);
            let bus = bus.await.map_err(|error| Failure::Bench(error.to_string()))?;
            let mut driver = self.setup.part.driver(&self.setup.config);
            if self.setup.allow_unconfirmed {
                driver.allow_unconfirmed();
            }
            if skips_time {
                // It has only just got its power.
                clock.sleep(Seconds(10.0)).await;
            }
            work(&mut Connection { part: self.setup.part, bus, driver, clock }).await
        })
    }
}

struct Connection {
    part: &'static dyn Gauge,
    bus: Box<dyn Bus>,
    driver: Box<dyn Driver>,
    clock: Clock,
}

impl Connection {
    /// Comes first, as another part may have other things in the same registers.
    async fn identify(&mut self) -> Result<Identity, Failure> {
        let error = match self.driver.identify(&mut *self.bus).await {
            Ok(identity) => return Ok(identity),
            Err(error) => error,
        };
        let device = self.part.device().filter(|_| matches!(error, BusError::Nack(_)));
        match device {
            Some(device) if mode(&mut *self.bus, device).await == Mode::Rom => Err(Failure::Bench(
                "the gauge is in ROM mode, and does not gauge; keep it powered, and program it \
                 with `gaugerig gauge flash FILE`"
                    .to_owned(),
            )),
            _ => Err(error.into()),
        }
    }
}

impl From<BusError> for Failure {
    fn from(error: BusError) -> Self {
        Self::Bench(match error {
            BusError::Nack(_) => format!("gauge: {error}; check its power, SDA, SCL and ground"),
            _ => format!("gauge: {error}"),
        })
    }
}
