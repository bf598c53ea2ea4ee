//! Espec's P-300 and SCP-220, which answer every line of text.

use std::ops::RangeInclusive;

use async_trait::async_trait;
use gaugerig_models::units::{Celsius, Seconds};

use super::{Controller, Measured, is_plausible};
use crate::bench::error::{Problem, quoted};
use crate::bench::link::Endpoint;
use crate::bench::scpi::Session;
use crate::clock::Clock;
use crate::rig::{ChamberSetup, Terminator};

/// How long it must be left alone.
const AFTER_A_QUERY: Seconds = Seconds(0.2);
const AFTER_A_SETTING: Seconds = Seconds(0.5);

pub struct Espec {
    session: Session,
    /// Its address on RS-485, which goes before each line.
    prefix: String,
    started: bool,
    clock: Clock,
}

struct Monitor {
    air: Celsius,
    mode: String,
    alarms: u32,
}

impl Espec {
    pub fn new(setup: &ChamberSetup, mut endpoint: Endpoint, clock: Clock) -> Self {
        endpoint.settings.terminator.get_or_insert(Terminator::Crlf);
        endpoint.settings.pause.get_or_insert(clock.real(AFTER_A_QUERY));
        let prefix = setup.unit.map(|unit| format!("{unit},")).unwrap_or_default();
        let session = Session::identified_by(format!("{prefix}ROM?"), endpoint);
        Self { session, prefix, started: false, clock }
    }

    async fn ask(&mut self, line: &str) -> Result<String, Problem> {
        let reply = self.session.ask(&format!("{}{line}", self.prefix)).await?;
        let Some(reason) = reply.strip_prefix("NA:") else { return Ok(reply.to_owned()) };
        let remedy = match reason.replace('_', " ").trim() {
            "PROTECT ON" => "on its panel, switch off the protection against remote changes",
            "DATA OUT OF RANGE" => "widen the temperature limits on its panel",
            "ADDR ERR" => "give the rig's `unit` the address on its panel",
            _ => "look at its panel, and check the rig's `model`",
        };
        Err(Problem::fatal(format!("it refused `{line}` with {}", quoted(reason)), remedy))
    }

    async fn set(&mut self, command: &str) -> Result<(), Problem> {
        let reply = self.ask(command).await?;
        self.clock.sleep(AFTER_A_SETTING).await;
        if reply.starts_with("OK:") { Ok(()) } else { Err(garbled(command, &reply)) }
    }

    /// Measured, set point, high limit and low limit.
    async fn temperatures(&mut self) -> Result<[Celsius; 4], Problem> {
        let reply = self.ask("TEMP?").await?;
        let fields: Option<Vec<_>> = reply.split(',').map(temperature).collect();
        fields.and_then(|it| it.try_into().ok()).ok_or_else(|| garbled("TEMP?", &reply))
    }

    async fn monitor(&mut self) -> Result<Monitor, Problem> {
        let reply = self.ask("MON?").await?;
        let parse = || {
            // A chamber without humidity leaves that field empty.
            let [air, .., mode, alarms] = Vec::from_iter(reply.split(','))[..] else { return None };
            let (mode, alarms) = (mode.trim().to_owned(), alarms.trim().parse().ok()?);
            Some(Monitor { air: temperature(air)?, mode, alarms })
        };
        parse().ok_or_else(|| garbled("MON?", &reply))
    }

    async fn stopped(&mut self, mode: &str) -> Problem {
        let alarms = self.ask("ALARM?").await.unwrap_or_default();
        let cause = format!("it is in {}, and `ALARM?` gives {}", quoted(mode), quoted(&alarms));
        Problem::fatal(cause, "clear its alarms and end any program on its panel")
    }
}

#[async_trait]
impl Controller for Espec {
    async fn identify(&mut self) -> Result<String, Problem> {
        self.started = false;
        let firmware = self.ask("ROM?").await?.replace(char::is_control, " ");
        let kind = self.ask("TYPE?").await?;
        match Vec::from_iter(kind.split(','))[..] {
            [_, .., controller, highest] if temperature(highest).is_some() => {
                Ok(format!("Espec {}, {firmware}", controller.replace(char::is_control, " ")))
            }
            _ => Err(Problem::impostor(format!("`TYPE?` gave {}", quoted(&kind)))),
        }
    }

    async fn measure(&mut self, into: &mut Measured) -> Result<(), Problem> {
        let monitor = self.monitor().await?;
        into.air = Some(monitor.air);
        if self.started && monitor.mode != "CONSTANT" {
            return Err(self.stopped(&monitor.mode).await);
        }
        Ok(())
    }

    /// Its limits stop it when they are crossed, so they are the operator's to set.
    async fn range(&mut self) -> Result<RangeInclusive<Celsius>, Problem> {
        let monitor = self.monitor().await?;
        if monitor.mode == "RUN" || (monitor.alarms > 0 && monitor.mode != "CONSTANT") {
            return Err(self.stopped(&monitor.mode).await);
        }
        let [_, _, highest, lowest] = self.temperatures().await?;
        Ok(lowest..=highest)
    }

    async fn write_set_point(&mut self, to: Celsius) -> Result<Celsius, Problem> {
        self.set(&format!("TEMP, S{:.1}", to.0)).await?;
        Ok(self.temperatures().await?[1])
    }

    async fn start(&mut self) -> Result<(), Problem> {
        if self.monitor().await?.mode != "CONSTANT" {
            self.set("MODE,CONSTANT").await?;
        }
        self.started = true;
        self.measure(&mut Measured::default()).await
    }
}

fn temperature(field: &str) -> Option<Celsius> {
    field.trim().parse().ok().map(Celsius).filter(|value| is_plausible(*value))
}

fn garbled(line: &str, reply: &str) -> Problem {
    Problem::passing(format!("`{line}` gave {}", quoted(reply)), "check the rig's `model` and port")
}
