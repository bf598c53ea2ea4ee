//! The generator that gates the PGM pulse, as its profile describes it.

use super::manners::{check_errors, greet, prepare_afresh, switch_off_surely};
use super::session::Session;
use super::setting::{Values, apply, fill};
use crate::bench::error::{BenchError, Problem};
use crate::bench::link::Endpoint;
use crate::bench::profile::{self, Profile};
use crate::rig::PgmSetup;

pub struct Generator {
    profile: Profile,
    commands: profile::Generator,
    session: Session,
    values: Values,
}

impl Generator {
    pub fn new(setup: &PgmSetup, endpoint: Endpoint) -> Self {
        let profile = Profile::clone(&setup.generator.profile);
        Self {
            commands: profile.generator.clone().expect("checked when the rig was read"),
            profile,
            session: Session::new(endpoint),
            values: vec![
                ("channel", setup.generator.channel.into()),
                ("high", setup.gate.0),
                ("width", setup.width.0),
                ("period", setup.width.0 * 2.0),
            ],
        }
    }

    /// Leaves it switched off. Gives its identity.
    pub async fn open(&mut self) -> Result<String, BenchError> {
        let identity = greet(&mut self.session, &self.profile).await;
        // One that does not answer may still listen.
        let off = self.off().await;
        self.session.blame(identity).and_then(|identity| off.map(|()| identity))
    }

    pub async fn off(&mut self) -> Result<(), BenchError> {
        let (session, profile::Generator { off, state, .. }) = (&mut self.session, &self.commands);
        let off = switch_off_surely(Some(session), off, state, &self.values).await;
        self.session.blame(off)
    }

    /// Sets it up for one pulse at each trigger, and leaves it off.
    pub async fn prepare(&mut self) -> Result<(), BenchError> {
        let Self { session, profile, commands, values, .. } = self;
        let prepared = prepare_afresh(session, profile, &commands.prepare, values).await;
        self.session.blame(prepared)
    }

    pub async fn start(&mut self) -> Result<(), BenchError> {
        let started = apply(&mut self.session, &self.commands.start, &self.values).await;
        self.session.blame(started)?;
        self.confirm_ready().await
    }

    /// A restart, or a hand on its panel, would show here.
    pub async fn confirm_ready(&mut self) -> Result<(), BenchError> {
        let (session, state) = (&mut self.session, fill(&self.commands.state.value, &self.values));
        let ready = async {
            if !session.ask_switch(&state).await? {
                return Err(Problem::fatal("its output is off", "look at its panel"));
            }
            check_errors(session, &self.profile).await
        };
        let ready = ready.await;
        self.session.blame(ready)
    }

    /// It is sent once, whatever comes of it.
    pub async fn fire(&mut self) -> Result<(), BenchError> {
        let sent = self.session.send(&fill(&self.commands.fire.value, &self.values)).await;
        self.session.blame(sent)
    }
}
