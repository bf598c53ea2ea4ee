//! The gauge of a run, and the configuration in force on it.

use gaugerig_models::gauge::{
    Basis, Bus, BusError, Command, Config, Driver, Gauge, Identity, Parameter, Readings,
};
use gaugerig_models::units::Quantity;

use super::Halt;
use super::recovered::GaugePast;
use crate::bench::Bench;
use crate::recording::{Ending, EventKind};
use crate::rig::{Kind, Rig};
use crate::sequence::Program;

pub struct GaugeLink {
    pub part: &'static dyn Gauge,
    driver: Box<dyn Driver>,
    intended: Config,
    in_force: Config,
    /// What the gauge held before the run.
    found: Option<Config>,
    /// The parameters that `configure` steps have set.
    changed: Vec<&'static str>,
    /// Whether the configuration is ours to load, as the gauge's host would.
    loads: bool,
    /// Whether this run may have left it in programming mode.
    pub eeprom_open: bool,
}

pub fn bus(bench: &mut Bench) -> Result<&mut dyn Bus, BusError> {
    bench.gauge_bus().ok_or_else(|| BusError::Adapter("the rig has no adapter".to_owned()))
}

impl GaugeLink {
    /// A sequence for the cell alone needs the gauge only as the interlock's thermometer.
    pub fn for_run(program: &Program, rig: &Rig) -> Option<Self> {
        let thermometer = program.limits.temperature.is_some() && !rig.measures_temperature();
        let setup = rig.gauge.as_ref().filter(|_| program.uses_gauge || thermometer)?;
        let mut driver = setup.part.driver(&setup.config);
        if setup.allow_unconfirmed {
            driver.allow_unconfirmed();
        }
        let confirmed = setup.part.description().configure == Basis::Documented;
        let may_write = confirmed || setup.allow_unconfirmed || rig.kind != Kind::Real;
        Some(Self {
            part: setup.part,
            driver,
            loads: setup.part.forgets_config() && may_write,
            intended: setup.config.clone(),
            in_force: setup.config.clone(),
            found: None,
            eeprom_open: false,
            changed: Vec::new(),
        })
    }

    pub async fn identify(&mut self, bench: &mut Bench) -> Result<Identity, Halt> {
        let identity = self.driver.identify(bus(bench)?).await?;
        self.found = Some(identity.config.clone());
        Ok(identity)
    }

    /// What its EEPROM is meant to hold.
    pub fn intended(&self) -> &Config {
        &self.intended
    }

    pub fn in_force(&self) -> &Config {
        &self.in_force
    }

    /// Its EEPROM holds `config`, which takes the place of all that `configure` had set.
    pub fn programmed(&mut self, config: Config) {
        (self.intended, self.in_force, self.found) = (config.clone(), config.clone(), Some(config));
        self.changed.clear();
    }

    /// What the gauge holds now.
    pub async fn read_back(&mut self, bench: &mut Bench) -> Result<Identity, Halt> {
        Ok(self.driver.identify(bus(bench)?).await?)
    }

    /// What the run leaves in the gauge, for the record.
    pub async fn parting(&mut self, bench: &mut Bench) -> EventKind {
        match self.read_back(bench).await {
            Ok(found) => EventKind::ReadBack { config: found.config },
            Err(Halt { message, .. }) => EventKind::Warning {
                message: format!("The configuration could not be read at the end: {message}"),
            },
        }
    }

    /// Loads the configuration into a gauge that has lost it with its power, or that may have.
    /// Returns what was loaded.
    pub async fn load(&mut self, bench: &mut Bench) -> Result<Option<Config>, Halt> {
        if !self.loads {
            return Ok(None);
        }
        let (held, wanted) = (self.driver.identify(bus(bench)?).await?.config, &self.in_force);
        if held.stored == wanted.stored && wanted.memory.blocks.is_empty() {
            return Ok(None);
        }
        self.driver.configure(bus(bench)?, wanted).await?;
        Ok(Some(wanted.clone()))
    }

    /// After a lost link: a gauge that lost its power too has dropped what `configure` set, and
    /// what was loaded. Its gauging is gone with them, so loading them again would not save the run.
    pub async fn check_configuration_kept(&mut self, bench: &mut Bench) -> Result<(), Halt> {
        self.lost_parameter(bench).await?.map_or(Ok(()), |name| {
            let message = format!(
                "gauge: it lost its {name} while it was out of reach; check its power, and run again"
            );
            Err(Halt::new(Ending::Error, message))
        })
    }

    /// One that the run has written, and that the gauge no longer holds.
    pub async fn lost_parameter(
        &mut self,
        bench: &mut Bench,
    ) -> Result<Option<&'static str>, Halt> {
        let mut written = self.changed.clone();
        if self.loads && self.found.is_some() {
            let names = self.part.description().parameters.iter().map(|it| it.name);
            written.extend(names.filter(|name| !self.may_move(name)));
        }
        if written.is_empty() {
            return Ok(None);
        }
        let found = self.read_back(bench).await?.config;
        let value = |config: &Config, name: &str| self.part.get(config, name).map(|it| it.value);
        let is_lost = |name: &&&str| {
            let both = value(&found, name).zip(value(&self.in_force, name));
            both.is_some_and(|(held, wanted)| held != wanted)
        };
        Ok(written.iter().find(is_lost).copied())
    }

    pub fn changed(&self) -> &[&'static str] {
        &self.changed
    }

    /// Takes up a resumed run's configuration, once the gauge has proved to be the run's own.
    /// Gives why it is not.
    pub async fn recognise(
        &mut self,
        bench: &mut Bench,
        past: &GaugePast,
        changed: &[String],
    ) -> Result<Option<String>, Halt> {
        let now = self.read_back(bench).await?;
        // Burning changes the identity of a part that is known by its EEPROM alone.
        if past.eeprom.is_none() && !self.part.is_same_unit(&past.identity, &now.text) {
            return Ok(Some(format!(
                "the gauge was `{}`, and is now `{}`",
                past.identity, now.text
            )));
        }
        if past.programmed {
            self.intended = past.found.clone();
        }
        let in_force = past.in_force.as_ref().unwrap_or(&self.intended);
        let names = self.part.description().parameters.iter().map(|it| it.name);
        let value = |config: &Config, name: &str| self.part.get(config, name).map(|it| it.value);
        for name in names.clone().filter(|name| !self.may_move(name) && !past.is_half_programmed())
        {
            let [held, found, wanted] =
                [&now.config, &past.found, in_force].map(|it| value(it, name));
            if held.and(found).is_some() && held != found && held != wanted {
                return Ok(Some(format!("the gauge has another {name} than it had")));
            }
        }
        self.in_force = in_force.clone();
        self.found = Some(past.found.clone());
        self.changed = names.filter(|name| changed.iter().any(|it| it == name)).collect();
        Ok(None)
    }

    /// Writes once more what the sequence had configured, and returns all that is in force.
    pub async fn configure_again(&mut self, bench: &mut Bench) -> Result<Config, Halt> {
        self.driver.change(bus(bench)?, &self.in_force, &self.changed).await?;
        Ok(self.in_force.clone())
    }

    /// A real gauge may store the capacity that it learns in place of the one that was loaded.
    fn may_move(&self, name: &str) -> bool {
        self.part.is_learned(name) || name.ends_with("_capacity")
    }

    /// After a failure, every reading is missing.
    pub async fn sample(&mut self, bench: &mut Bench, into: &mut Readings) -> Result<(), BusError> {
        let outcome = match bus(bench) {
            Ok(bus) => self.driver.sample(bus, into).await,
            Err(error) => Err(error),
        };
        outcome.inspect_err(|_| into.0.fill(None))
    }

    pub async fn send(
        &mut self,
        bench: &mut Bench,
        command: &Command,
        operand: Option<Quantity>,
    ) -> Result<(), Halt> {
        self.driver.send(bus(bench)?, command, operand).await?;
        if command.reloads_config {
            self.in_force = self.intended.clone();
        }
        Ok(())
    }

    /// Returns the configuration that is now in force.
    pub async fn configure(
        &mut self,
        bench: &mut Bench,
        changes: &[(&Parameter, Quantity)],
    ) -> Result<Config, Halt> {
        for (parameter, value) in changes {
            self.part.set(&mut self.in_force, parameter.name, *value).map_err(|error| {
                Halt::new(Ending::Error, format!("cannot set {}: {error}", parameter.name))
            })?;
        }
        let names: Vec<_> = changes.iter().map(|(parameter, _)| parameter.name).collect();
        // What the gauge learns from here on is not ours to undo.
        self.changed.extend(names.iter().filter(|name| !self.part.is_learned(name)));
        self.driver.change(bus(bench)?, &self.in_force, &names).await?;
        Ok(self.in_force.clone())
    }

    /// Undoes the sequence's `configure` steps, so that the next run finds what this one found.
    pub async fn restore(&mut self, bench: &mut Bench) -> Result<(), Halt> {
        match self.found.as_ref().filter(|_| !self.changed.is_empty()) {
            Some(found) => Ok(self.driver.change(bus(bench)?, found, &self.changed).await?),
            None => Ok(()),
        }
    }
}
