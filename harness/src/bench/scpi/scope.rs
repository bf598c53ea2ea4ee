//! The scope on PGM, as its profile describes it.

use gaugerig_models::pulse::{self, Limits, Waveform};
use gaugerig_models::units::{Percent, Seconds, Volts};

use super::manners::{greet, prepare_afresh};
use super::session::{Session, number};
use super::setting::{Values, apply, fill};
use crate::bench::error::{BenchError, Problem, quoted};
use crate::bench::link::Endpoint;
use crate::bench::profile::{self, Profile};
use crate::clock::Clock;
use crate::rig::PgmSetup;

const POLL: Seconds = Seconds(0.05);
const MOST_POLLS: u32 = 60;
/// The most that a DS1000Z sends at once.
const MOST_POINTS: f64 = 250_000.0;

pub struct Scope {
    profile: Profile,
    commands: profile::Scope,
    session: Session,
    values: Values,
    tolerance: Percent,
    clock: Clock,
}

/// The first of 1, 2 and 5 times a power of ten that is at least `value`.
fn division(value: f64) -> f64 {
    let decade = 10f64.powf(value.log10().floor());
    [1.0, 2.0, 5.0]
        .map(|it| it * decade)
        .into_iter()
        .find(|it| *it >= value)
        .unwrap_or(10.0 * decade)
}

/// The screen holds a pulse that is well outside its limits, so that it fails by its own figure.
fn screen(limits: &Limits) -> Values {
    let scale = division(limits.level[1].0 * 1.25 / 6.0);
    let time_scale = division(limits.time_high[1].0 * 2.0 / 11.0);
    vec![
        ("scale", scale),
        ("offset", -2.0 * scale),
        ("level", scale),
        ("time_scale", time_scale),
        ("time_offset", 5.0 * time_scale),
    ]
}

impl Scope {
    pub fn new(setup: &PgmSetup, limits: &Limits, endpoint: Endpoint, clock: Clock) -> Self {
        let profile = Profile::clone(&setup.scope.profile);
        let mut values = screen(limits);
        values.extend([("channel", f64::from(setup.scope.channel)), ("probe", setup.probe.into())]);
        Self {
            commands: profile.scope.clone().expect("checked when the rig was read"),
            profile,
            session: Session::new(endpoint),
            values,
            tolerance: setup.scope_tolerance,
            clock,
        }
    }

    /// Gives its identity.
    pub async fn open(&mut self) -> Result<String, BenchError> {
        let identity = greet(&mut self.session, &self.profile).await;
        self.session.blame(identity)
    }

    pub async fn prepare(&mut self) -> Result<(), BenchError> {
        let Self { session, profile, commands, values, .. } = self;
        let prepared = prepare_afresh(session, profile, &commands.prepare, values).await;
        self.session.blame(prepared)
    }

    /// Returns once it waits for an edge. Until then, its status may be that of the last capture.
    pub async fn arm(&mut self) -> Result<(), BenchError> {
        let armed = async {
            self.session.send(&fill(&self.commands.arm.value, &self.values)).await?;
            if self.comes_to(&self.commands.armed.clone()).await? {
                return Ok(());
            }
            let remedy = "look for pulses on PGM that nobody asked for, and at the probe's ground";
            Err(Problem::fatal("it never comes to wait for a trigger", remedy))
        };
        let armed = armed.await;
        self.session.blame(armed)
    }

    /// That nothing has triggered it since it was armed.
    pub async fn confirm_quiet(&mut self) -> Result<(), BenchError> {
        let remedy = "check the shaping stage, and that its gate rests at 0 V";
        let stray = || Problem::fatal("PGM rose without a trigger", remedy);
        let armed = self.is(&self.commands.armed.clone()).await;
        self.session.blame(armed.and_then(|armed| armed.then_some(()).ok_or_else(stray)))
    }

    async fn is(&mut self, status: &str) -> Result<bool, Problem> {
        let query = fill(&self.commands.status.value, &self.values);
        match self.session.ask(&query).await.map(|reply| reply.eq_ignore_ascii_case(status)) {
            // Some scopes now and then swallow a query.
            Err(problem) if problem.may_pass() => {
                Ok(self.session.ask(&query).await?.eq_ignore_ascii_case(status))
            }
            answered => answered,
        }
    }

    async fn comes_to(&mut self, status: &str) -> Result<bool, Problem> {
        for _ in 0..MOST_POLLS {
            if self.is(status).await? {
                return Ok(true);
            }
            self.clock.sleep(POLL).await;
        }
        Ok(false)
    }

    /// What triggered it since it was armed. If nothing did, the line as it is.
    pub async fn capture(&mut self) -> Result<Waveform, BenchError> {
        let captured = async {
            let stopped = self.commands.stopped.clone();
            if !self.comes_to(&stopped).await? {
                self.session.send(&fill(&self.commands.force.value, &self.values)).await?;
                if !self.comes_to(&stopped).await? {
                    return Err(Problem::fatal("it does not end its capture", "look at its panel"));
                }
            }
            match self.read().await {
                // The pulse cannot be fired again, but a stopped scope still holds it.
                Err(problem) if problem.may_pass() => self.read().await,
                read => read,
            }
        };
        let captured = captured.await;
        self.session.blame(captured)
    }

    async fn read(&mut self) -> Result<Waveform, Problem> {
        const REMEDY: &str = "check that its firmware is current; `--trace` shows the commands";
        let (session, commands) = (&mut self.session, &self.commands);
        apply(session, &commands.select, &self.values).await?;
        let reply = session.ask(&fill(&commands.preamble.value, &self.values)).await?;
        let fields: Option<Vec<f64>> = reply.split(',').map(|it| number(it.trim())).collect();
        let (points, step, start, volts, zero) = match fields.as_deref() {
            Some(&[0.0, _, points, _, step, start, first, volts, origin, reference])
                if (1.0..=MOST_POINTS).contains(&points) && step > 0.0 && volts > 0.0 =>
            {
                (points, step, start - first * step, volts, origin + reference)
            }
            _ => {
                let cause =
                    format!("its preamble {} is none of up to {MOST_POINTS} bytes", quoted(reply));
                return Err(Problem::fatal(cause, REMEDY));
            }
        };
        apply(session, &commands.range, &[&self.values[..], &[("points", points)]].concat())
            .await?;
        let query = fill(&commands.data.value, &self.values);
        let bytes = session.ask_block(&query, points as usize).await?;
        if bytes.len() != points as usize {
            let cause = format!("it sent {} of its {points} points", bytes.len());
            return Err(Problem::fatal(cause, REMEDY));
        }
        let level = |byte: u8| Volts((f64::from(byte) - zero) * volts);
        let scope = pulse::Scope {
            resolution: Some(Volts(volts)),
            range: Some([level(u8::MIN), level(u8::MAX)]),
            gain_error: self.tolerance,
            ..pulse::Scope::default()
        };
        let samples = bytes.iter().copied().map(level).collect();
        Ok(Waveform { start: Seconds(start), step: Seconds(step), samples, scope })
    }
}
