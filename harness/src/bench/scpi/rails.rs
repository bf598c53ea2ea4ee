//! The channels of a supply that feed the PGM fixture, driven by the commands of its charger.

use std::sync::Arc;

use gaugerig_models::units::{Amps, Seconds, Volts};

use super::manners::{check_errors, drain_errors, genuine, greet, prepare, switch_off_surely};
use super::output::{Output, find_mode, plan};
use super::session::{Session, number};
use super::setting::{Values, apply, fill};
use crate::bench::error::{BenchError, Problem, quoted, who};
use crate::bench::link::Endpoint;
use crate::bench::profile::{ModeName, Profile};
use crate::rig::{PgmSetup, Rail, Role};

/// Where the supply's own protection sits, which at 21 V is still under 22 V.
const OVER_VOLTAGE: f64 = 1.04;
/// How far its reading may be from its set point.
const AGREEMENT: f64 = 0.02;

pub struct Rails {
    who: String,
    profile: Arc<Profile>,
    /// `None` if the supply is the charger's box: one box gets one conversation.
    own: Option<Session>,
    /// The stage's, then any relay's.
    rails: Vec<Rail>,
}

impl Rails {
    pub fn new(setup: &PgmSetup, own: Option<Endpoint>) -> Self {
        Self {
            who: who(setup.supply.device()),
            profile: setup.supply.profile.clone(),
            own: own.map(Session::new),
            rails: [setup.rail].into_iter().chain(setup.relay).collect(),
        }
    }

    pub fn shares_charger(&self) -> bool {
        self.own.is_none()
    }

    /// With `charger`, if it needs that.
    pub fn reach<'a>(&'a mut self, charger: Option<&'a mut Output>) -> Supply<'a> {
        let session = self.own.as_mut().or(charger.map(|it| &mut it.session));
        Supply { who: &self.who, profile: &self.profile, session, rails: &self.rails }
    }

    /// A supply of its own: leaves the fixture's channels off, and gives its identity.
    pub async fn open(&mut self) -> Option<Result<String, BenchError>> {
        let identity = greet(self.own.as_mut()?, &self.profile).await;
        let off = self.reach(None).off().await;
        Some(identity.map_err(|it| it.of(&self.who)).and_then(|identity| off.map(|()| identity)))
    }
}

pub struct Supply<'a> {
    who: &'a str,
    profile: &'a Profile,
    session: Option<&'a mut Session>,
    rails: &'a [Rail],
}

fn values(rail: &Rail) -> Values {
    let (most_volts, most_amps) = (rail.rating.voltage * 1.03, rail.rating.current * 1.03);
    let hundredths = |value: f64| (value * 100.0).floor() / 100.0;
    vec![
        ("channel", rail.channel.into()),
        ("range", rail.rating.current.0),
        ("voltage", rail.voltage.0),
        ("current", hundredths(rail.current.0)),
        ("over_voltage", hundredths((rail.voltage * OVER_VOLTAGE).min(most_volts).0)),
        ("over_current", hundredths((rail.current + Amps(0.1)).min(most_amps).0)),
        ("cut_off", 0.0),
        ("timer", plan::timer(Seconds::ZERO).0),
        ("timed", 0.0),
    ]
}

impl Supply<'_> {
    /// The stage's channel first, so that the relay never moves under voltage.
    pub async fn off(&mut self) -> Result<(), BenchError> {
        let who = self.who;
        let (output, _) =
            find_mode(self.profile, Role::Charger, ModeName::Charge).map_err(|it| it.of(who))?;
        let mut outcome = Ok(());
        for values in self.rails.iter().map(values) {
            let session = self.session.as_deref_mut();
            outcome =
                outcome.and(switch_off_surely(session, &output.off, &output.state, &values).await);
        }
        outcome.map_err(|problem| problem.of(who))
    }

    /// Sets each channel's level and protection, and leaves it off. Says what that protection is.
    pub async fn prepare(&mut self) -> Result<String, BenchError> {
        let (who, profile, rails) = (self.who, self.profile, self.rails);
        let prepared = async {
            let session = self.session()?;
            let (output, mode) = find_mode(profile, Role::Charger, ModeName::Charge)?;
            drain_errors(session, profile).await?;
            for values in rails.iter().map(values) {
                let (setup, level) = (&output.setup, &mode.level.value);
                for settings in [setup, &output.local_sense, &mode.prepare, &output.protect, level]
                {
                    prepare(session, profile, settings, &values).await?;
                }
            }
            check_errors(session, profile).await
        };
        prepared.await.map_err(|problem| problem.of(who))?;
        let Rail { channel, voltage, current, .. } = rails[0];
        Ok(format!("for PGM, channel {channel} is set to {voltage} and {current}"))
    }

    /// By its place in the list, as in the next.
    pub async fn start(&mut self, rail: usize) -> Result<(), BenchError> {
        let (who, profile, values) = (self.who, self.profile, values(&self.rails[rail]));
        let started = async {
            let (_, mode) = find_mode(profile, Role::Charger, ModeName::Charge)?;
            apply(self.session()?, &mode.start, &values).await
        };
        started.await.map_err(|problem| problem.of(who))
    }

    /// Whether the channel is on, and reads its set point.
    pub async fn confirm(&mut self, rail: usize) -> Result<(), BenchError> {
        let (who, profile, rail) = (self.who, self.profile, self.rails[rail]);
        let confirmed = async {
            let (session, values) = (self.session()?, values(&rail));
            let (output, _) = find_mode(profile, Role::Charger, ModeName::Charge)?;
            let on = session.ask_switch(&fill(&output.state.value, &values)).await?;
            let query = output.voltage.as_ref().or(output.measure.as_ref());
            let reply = session.ask(&fill(query.map_or("", |it| &it.value), &values)).await?;
            let near = |it: f64| (Volts(it) - rail.voltage).abs() <= rail.voltage * AGREEMENT;
            let Rail { channel, voltage, .. } = rail;
            let cause = match reply.split(',').next().and_then(number).is_some_and(near) {
                _ if !on => format!("its channel {channel} is off"),
                true => return Ok(()),
                false => format!("its channel {channel} reads {} V, not {voltage}", quoted(reply)),
            };
            Err(Problem::fatal(cause, "look for a trip on its panel, and a short in the fixture"))
        };
        confirmed.await.map_err(|problem| problem.of(who))
    }

    fn session(&mut self) -> Result<&mut Session, Problem> {
        genuine(self.session.as_deref_mut())
    }
}
