//! Reads an output, and checks that it is still doing what it was told.

use gaugerig_models::units::{Amps, Volts};

use super::{CONFIRM_EVERY, Output, State, tripped};
use crate::bench::error::{BenchError, Problem, quoted};
use crate::bench::scpi::manners::check_errors;
use crate::bench::scpi::session::{Session, number};
use crate::bench::scpi::setting::{apply, fill};
use crate::rig::Role;

/// More than this, from a source of 0 A, is no offset.
const IDLE_CURRENT: Amps = Amps(0.001);

/// Filled in once, since they are sent at every sample.
pub enum Queries {
    Apart { voltage: String, current: String },
    Together(String),
}

#[derive(Default)]
pub struct Measured {
    pub voltage: Option<Volts>,
    /// Positive into the cell.
    pub current: Option<Amps>,
    pub error: Option<BenchError>,
}

impl Output {
    /// `with_voltage` asks for the cell's voltage even while it is off.
    pub async fn read(&mut self, with_voltage: bool) -> Measured {
        let mut measured = Measured::default();
        let watches = self.setup.output().voltmeter.is_some() && with_voltage && !self.is_on();
        let outcome = match watches {
            true => Box::pin(self.watch(&mut measured)).await,
            false => self.measure(with_voltage, &mut measured).await,
        };
        if let Err(problem) = outcome {
            self.trusted_for = 0;
            measured.error = Some(self.blame(problem));
        }
        self.voltage = measured.voltage;
        measured
    }

    /// Reads a resting cell with a source-meter, whose open relay would hide it.
    async fn watch(&mut self, into: &mut Measured) -> Result<(), Problem> {
        let setup = self.setup.clone();
        let Some(voltmeter) = &setup.output().voltmeter else { return Ok(()) };
        if !matches!(self.state, State::Watching) {
            self.switch_off().await?;
            self.set_up().await?;
            apply(&mut self.session, &voltmeter.prepare, &self.fixed).await?;
            check_errors(&mut self.session, &setup.profile).await?;
            self.state = State::Unknown;
            apply(&mut self.session, &voltmeter.start, &self.fixed).await?;
            self.state = State::Watching;
        }
        if !self.ask_on().await? {
            self.state = State::Off;
            return Err(tripped("went off by itself", "none at rest"));
        }
        let query = fill(&voltmeter.measure.value, &self.fixed);
        let (voltage, current) = ask_both(&mut self.session, &query).await?;
        into.voltage = Some(voltage);
        if current.abs() > IDLE_CURRENT {
            into.current = Some(current);
            let cause = format!("it drives {current} while it should only measure");
            return Err(Problem::fatal(cause, "check the cell's voltage, and keep off its panel"));
        }
        into.current = Some(Amps::ZERO);
        Ok(())
    }

    async fn measure(&mut self, with_voltage: bool, into: &mut Measured) -> Result<(), Problem> {
        // A source-meter that is off may not answer at all, so its state is asked for first.
        let state_first = self.setup.output().voltmeter.is_some();
        if state_first && !self.confirm().await? {
            into.current = Some(Amps::ZERO);
            return Ok(());
        }
        let with_current = !matches!(self.state, State::Off);
        let with_voltage = with_voltage || self.held_power().is_some();
        let mut current = Amps::ZERO;
        match &self.queries {
            Queries::Together(query) if with_voltage || with_current => {
                let both = ask_both(&mut self.session, query).await?;
                into.voltage = Some(both.0).filter(|_| with_voltage);
                current = if with_current { both.1 } else { current };
            }
            Queries::Together(_) => {}
            Queries::Apart { voltage: volts, current: amps } => {
                if with_voltage {
                    into.voltage = Some(Volts(self.session.ask_number(volts).await?));
                }
                if with_current {
                    current = Amps(self.session.ask_number(amps).await?);
                }
            }
        }
        // A supply that is off may show nothing of the cell, which is not a cell at 0 V.
        let blind = self.setup.role != Role::Load && !self.is_on();
        if into.voltage.take_if(|voltage| blind && *voltage < Volts(0.1)).is_some() {
            let cause = "it shows no cell while its output is off";
            return Err(Problem::passing(cause, "check the wiring, or add a load or a voltmeter"));
        }
        let doubt = match &self.state {
            State::Unknown | State::Watching => true,
            State::Off => false,
            State::On(armed) => current.abs() < armed.suspect_under,
        };
        self.trusted_for = self.trusted_for.saturating_sub(1);
        if !state_first && (doubt || self.trusted_for == 0) && !self.confirm().await? {
            current = Amps::ZERO;
        }
        into.current =
            Some(if self.setup.role == Role::Load { Amps::ZERO - current } else { current });
        match into.voltage {
            Some(voltage) if self.held_power().is_some() => {
                Box::pin(self.hold_power(voltage)).await
            }
            _ => Ok(()),
        }
    }

    /// Whether the output is on. That it switched by itself is an error.
    async fn confirm(&mut self) -> Result<bool, Problem> {
        let on = self.ask_on().await?;
        self.trusted_for = CONFIRM_EVERY;
        match (&self.state, on) {
            (State::On(armed), false) => {
                let problem = tripped("went off by itself", &armed.stops);
                self.state = State::Off;
                return Err(problem);
            }
            (State::Off, true) => {
                let remedy = "keep its panel and other programs off it during a run";
                return Err(Problem::fatal("its output came on by itself", remedy));
            }
            (_, false) => self.state = State::Off,
            (_, true) => {}
        }
        Ok(on)
    }

    /// Switched on, and not held off by its protection.
    pub(super) async fn ask_on(&mut self) -> Result<bool, Problem> {
        if !self.session.ask_switch(&self.state_query).await? {
            return Ok(false);
        }
        let Some(query) = &self.setup.output().tripped else { return Ok(true) };
        Ok(!self.session.ask_switch(&fill(&query.value, &self.fixed)).await?)
    }
}

async fn ask_both(session: &mut Session, query: &str) -> Result<(Volts, Amps), Problem> {
    let reply = session.ask(query).await?;
    let both = reply.split_once(',').and_then(|(voltage, current)| {
        Some((Volts(number(voltage.trim())?), Amps(number(current.trim())?)))
    });
    both.ok_or_else(|| {
        let cause = format!("`{query}` gave {}, which is no voltage and current", quoted(reply));
        Problem::passing(cause, "look for an overload or an error on its panel")
    })
}
