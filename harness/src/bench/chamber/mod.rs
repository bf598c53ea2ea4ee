//! A thermal chamber, whichever controller it has.

mod espec;
mod f4;
mod f4t;

use std::ops::RangeInclusive;

use async_trait::async_trait;
use gaugerig_models::units::{Celsius, Kelvins, Seconds};

use super::error::{BenchError, Problem};
use super::link::{Endpoint, Modbus};
use crate::clock::Clock;
use crate::rig::{Carrier, ChamberSetup, Controller as Model};

pub const ACCURACY: Kelvins = Kelvins(0.5);

/// What Espec's ChamberConnectLibrary leaves between RTU requests.
const RTU_PAUSE: Seconds = Seconds(0.03);

#[async_trait]
trait Controller: Send {
    /// Gives its identity, and learns how it writes temperatures. Changes nothing.
    async fn identify(&mut self) -> Result<String, Problem>;

    async fn measure(&mut self, into: &mut Measured) -> Result<(), Problem>;

    /// The set points that it takes. An error if it would not follow one now.
    async fn range(&mut self) -> Result<RangeInclusive<Celsius>, Problem>;

    /// Gives the set point as it reads back.
    async fn write_set_point(&mut self, to: Celsius) -> Result<Celsius, Problem>;

    /// How far a set point may read back from what was asked.
    fn resolution(&self) -> Kelvins {
        Kelvins(0.1)
    }

    /// Has it follow its set point, and confirms that.
    async fn start(&mut self) -> Result<(), Problem>;
}

pub struct Chamber {
    controller: Box<dyn Controller>,
    endpoint: Endpoint,
    /// The set point that we gave it, and have not taken back.
    wanted: Option<Celsius>,
}

#[derive(Default)]
pub struct Measured {
    pub air: Option<Celsius>,
    pub cell: Option<Celsius>,
    pub error: Option<BenchError>,
}

impl Chamber {
    pub fn new(setup: &ChamberSetup, endpoint: Endpoint, clock: Clock) -> Self {
        let mut modbus = endpoint.clone();
        if modbus.carrier == Carrier::Serial {
            modbus.settings.pause.get_or_insert(clock.real(RTU_PAUSE));
        }
        let controller: Box<dyn Controller> = match setup.controller {
            Model::F4 => Box::new(f4::F4::new(setup, modbus)),
            Model::F4t => Box::new(f4t::F4t::new(setup, modbus)),
            Model::Espec => Box::new(espec::Espec::new(setup, endpoint.clone(), clock)),
        };
        Self { controller, endpoint, wanted: None }
    }

    /// Gives its identity. Writes nothing but, after a lost link, the set point that it had.
    pub async fn open(&mut self) -> Result<String, BenchError> {
        let opened = async {
            let identity = self.controller.identify().await?;
            self.controller.measure(&mut Measured::default()).await?;
            Ok(identity)
        };
        let identity = opened.await.map_err(|problem| self.endpoint.blame(problem))?;
        if let Some(wanted) = self.wanted {
            self.set(wanted).await?;
        }
        Ok(identity)
    }

    pub async fn read(&mut self) -> Measured {
        let mut measured = Measured::default();
        let problem = self.controller.measure(&mut measured).await.err();
        Measured { error: problem.map(|problem| self.endpoint.blame(problem)), ..measured }
    }

    /// The set points that it takes.
    pub async fn range(&mut self) -> Result<RangeInclusive<Celsius>, BenchError> {
        self.controller.range().await.map_err(|problem| self.endpoint.blame(problem))
    }

    pub async fn set(&mut self, to: Celsius) -> Result<(), BenchError> {
        let (lowest, highest) = self.range().await?.into_inner();
        let set = async {
            if !(lowest - Kelvins(0.01)..=highest + Kelvins(0.01)).contains(&to) {
                let cause = format!("it takes set points from {lowest} to {highest}, not {to}");
                let remedy = "change the step, or the set point limits on its panel";
                return Err(Problem::fatal(cause, remedy));
            }
            self.wanted = Some(to);
            self.write_set_point(to).await?;
            self.controller.start().await
        };
        set.await.map_err(|problem| self.endpoint.blame(problem))
    }

    /// Sends it back to `room`, if we moved it.
    pub async fn release(&mut self, room: Celsius) -> Result<(), BenchError> {
        if self.wanted.is_some() { self.send_back(room).await } else { Ok(()) }
    }

    /// One that is running stays so, to get there. One that is not is left at rest.
    pub async fn send_back(&mut self, room: Celsius) -> Result<(), BenchError> {
        if self.write_set_point(room).await.is_err() {
            let again = async {
                self.controller.identify().await?;
                self.write_set_point(room).await
            };
            again.await.map_err(|problem| {
                let remedy = "set it to room temperature by hand";
                self.endpoint.blame(problem.means("it may still hold its last set point", remedy))
            })?;
        }
        self.wanted = None;
        Ok(())
    }

    async fn write_set_point(&mut self, to: Celsius) -> Result<(), Problem> {
        let held = self.controller.write_set_point(to).await?;
        if (held - to).abs() <= self.controller.resolution() {
            return Ok(());
        }
        let cause = format!("its set point is {held} after it was set to {to}");
        Err(Problem::fatal(cause, "end any profile that it is running, and unlock its panel"))
    }
}

/// The degrees that a controller's link is set to. We convert, and leave the setting alone.
#[derive(Clone, Copy, PartialEq)]
enum Degrees {
    Celsius,
    Fahrenheit,
}

impl Degrees {
    fn read(self, value: f64) -> Celsius {
        Celsius(if self == Self::Fahrenheit { (value - 32.0) / 1.8 } else { value })
    }

    fn write(self, temperature: Celsius) -> f64 {
        if self == Self::Fahrenheit { temperature.0 * 1.8 + 32.0 } else { temperature.0 }
    }
}

fn is_plausible(temperature: Celsius) -> bool {
    (-150.0..=500.0).contains(&temperature.0)
}

/// `power` is a Watlow's power event: its register, and the value that runs the chamber.
async fn switch_on(modbus: &mut Modbus, power: Option<(u16, u16)>) -> Result<(), Problem> {
    let Some((event, runs)) = power else { return Ok(()) };
    modbus.write(event, &[runs]).await?;
    if modbus.read(event).await? == [runs] {
        return Ok(());
    }
    Err(Problem::fatal("its power event does not switch", "check the rig's `power_event`"))
}
