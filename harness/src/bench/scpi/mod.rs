//! A charger or a load that speaks SCPI, as its profile describes it.

mod plan;
mod session;
mod setting;

use gaugerig_models::units::{Amps, Seconds, Volts};

use self::plan::{Plan, Protection};
pub use self::session::Session;
use self::setting::{Values, apply, fill};
use super::error::{BenchError, Problem, quoted};
use super::link::Endpoint;
use super::profile::ModeName;
use super::{Drive, Guard};
use crate::rig::{Limits, OutputSetup, Role};

/// An output that gives no cause for doubt is asked for its state once in this many readings.
const CONFIRM_EVERY: u8 = 10;
const MOST_QUEUED_ERRORS: usize = 64;

pub struct Output {
    setup: OutputSetup,
    session: Session,
    /// What every command may use: the channel and the range.
    fixed: Values,
    queries: Queries,
    state: State,
    /// The readings left before the state is asked for again.
    trusted_for: u8,
    /// Another instrument at this address gets no commands: they could mean anything to it.
    impostor: bool,
}

/// Filled in once, since they are sent at every sample.
struct Queries {
    state: String,
    voltage: String,
    current: String,
}

enum State {
    /// A command to switch it was not seen through.
    Unknown,
    Off,
    On(Armed),
}

struct Armed {
    mode: ModeName,
    protection: Protection,
    /// The protection, in words.
    stops: String,
    longest: Seconds,
    /// When the step that it was armed for is over.
    until: Seconds,
    suspect_under: Amps,
}

#[derive(Default)]
pub struct Measured {
    pub voltage: Option<Volts>,
    /// Positive into the cell.
    pub current: Option<Amps>,
    pub error: Option<BenchError>,
}

impl Output {
    pub fn new(setup: &OutputSetup, limits: &Limits, endpoint: Endpoint) -> Self {
        let output = setup.output();
        let range = output.range_for(limits.discharge).unwrap_or(setup.rating().current);
        let fixed = vec![("channel", f64::from(setup.channel)), ("range", range.0)];
        let queries = Queries {
            state: fill(&output.state, &fixed),
            voltage: fill(&output.voltage, &fixed),
            current: fill(&output.current, &fixed),
        };
        let (setup, session) = (setup.clone(), Session::new(endpoint));
        Self {
            setup,
            session,
            fixed,
            queries,
            state: State::Unknown,
            trusted_for: 0,
            impostor: false,
        }
    }

    /// Leaves it switched off, with an empty error queue. Gives its identity.
    pub async fn open(&mut self) -> Result<String, BenchError> {
        let identity = self.identify().await;
        // One that does not answer may still listen.
        let off = self.switch_off().await;
        let prepared = async {
            let identity = identity?;
            off?;
            self.queued_errors().await?;
            let output = self.setup.output();
            let sense = match &output.remote_sense {
                Some(remote) if self.setup.remote_sense => remote,
                _ => &output.local_sense,
            };
            apply(&mut self.session, sense, &self.fixed).await?;
            Ok(identity)
        };
        prepared.await.map_err(|problem| self.blame(problem))
    }

    async fn identify(&mut self) -> Result<String, Problem> {
        let identity = self.session.ask("*IDN?").await?.to_owned();
        let words = &self.setup.profile.identity;
        self.impostor = !words.iter().all(|word| identity.to_uppercase().contains(word));
        if self.impostor {
            let cause = format!("it says that it is {}", quoted(&identity));
            return Err(Problem::fatal(cause, "correct the rig's `at` or `model`"));
        }
        Ok(identity.replace(char::is_control, " "))
    }

    async fn queued_errors(&mut self) -> Result<Vec<String>, Problem> {
        let mut errors = Vec::new();
        let Some(query) = &self.setup.profile.errors else { return Ok(errors) };
        while errors.len() < MOST_QUEUED_ERRORS {
            let reply = self.session.ask(query).await?;
            if reply.split(',').next().and_then(session::number) == Some(0.0) {
                return Ok(errors);
            }
            errors.push(quoted(reply));
        }
        Err(Problem::fatal("its error queue never empties", "switch it off and on again"))
    }

    fn blame(&self, problem: Problem) -> BenchError {
        self.session.endpoint.blame(problem)
    }

    /// Switches the output off and confirms it, on a second connection if the first one fails.
    pub async fn off(&mut self) -> Result<(), BenchError> {
        if self.switch_off().await.is_ok() {
            return Ok(());
        }
        self.switch_off().await.map_err(|problem| {
            self.blame(problem.means("its output MAY STILL BE ON", "switch it off by hand now"))
        })
    }

    async fn switch_off(&mut self) -> Result<(), Problem> {
        if self.impostor {
            return Ok(());
        }
        self.state = State::Unknown;
        let command = fill(&self.setup.output().off, &self.fixed);
        self.session.send_after_abandoned(&command).await;
        self.session.send(&command).await?;
        if self.session.ask_switch(&self.queries.state).await? {
            return Err(Problem::fatal(
                format!("it stays on after `{command}`"),
                "switch it off by hand now",
            ));
        }
        (self.state, self.trusted_for) = (State::Off, CONFIRM_EVERY);
        Ok(())
    }

    pub fn is_on(&self) -> bool {
        matches!(self.state, State::On(_))
    }

    pub async fn drive(
        &mut self,
        drive: Drive,
        guard: &Guard<'_>,
        now: Seconds,
    ) -> Result<(), BenchError> {
        let driven = match Plan::new(drive, guard, &self.setup) {
            None => return self.off().await,
            Some(Ok(plan)) => self.follow(plan, guard.longest, now).await,
            Some(Err(problem)) => Err(problem),
        };
        driven.map_err(|problem| self.blame(problem))
    }

    async fn follow(&mut self, plan: Plan, longest: Seconds, now: Seconds) -> Result<(), Problem> {
        let (profile, suspect_under) = (self.setup.profile.clone(), plan.suspect_under);
        let output = profile.output(self.setup.role);
        let Some(mode) = output.and_then(|output| output.modes.get(&plan.mode)) else {
            let cause = format!("its profile has no {:?} mode", plan.mode);
            return Err(Problem::fatal(cause, "use another kind of step, or another instrument"));
        };
        let mut values = plan.level;
        values.extend(&self.fixed);
        if let State::On(armed) = &mut self.state
            && plan.mode != ModeName::Pulsed
            && (armed.mode, armed.protection) == (plan.mode, plan.protection)
            && longest <= armed.longest
            && now <= armed.until
        {
            armed.suspect_under = suspect_under;
            return apply(&mut self.session, &mode.level, &values).await;
        }

        self.switch_off().await?;
        self.queued_errors().await?;
        let (timer, most) = (plan::timer(longest), self.setup.output().longest_timer.0);
        values.extend(plan.protection.values());
        values.extend([("timer", timer.min(most).0), ("timed", f64::from(timer <= most))]);
        apply(&mut self.session, &mode.prepare, &values).await?;
        apply(&mut self.session, &mode.level, &values).await?;
        if let Some(error) = self.queued_errors().await?.first() {
            let cause = format!("it refused a setting with {error}");
            return Err(Problem::fatal(cause, "check that its firmware is current"));
        }
        self.state = State::Unknown;
        apply(&mut self.session, &mode.start, &values).await?;
        let stops = plan.protection.describe(mode);
        let (mode, protection, until) = (plan.mode, plan.protection, now + longest);
        if !self.session.ask_switch(&self.queries.state).await? {
            self.state = State::Off;
            return Err(tripped("would not stay on", &stops));
        }
        self.state = State::On(Armed { mode, protection, stops, longest, until, suspect_under });
        Ok(())
    }

    pub async fn read(&mut self, with_voltage: bool) -> Measured {
        let mut measured = Measured::default();
        if let Err(problem) = self.measure(with_voltage, &mut measured).await {
            self.trusted_for = 0;
            measured.error = Some(self.blame(problem));
        }
        measured
    }

    async fn measure(&mut self, with_voltage: bool, into: &mut Measured) -> Result<(), Problem> {
        if with_voltage {
            let voltage = Volts(self.session.ask_number(&self.queries.voltage).await?);
            // A supply that is off may show nothing of the cell, which is not a cell at 0 V.
            if self.setup.role == Role::Charger && !self.is_on() && voltage < Volts(0.1) {
                let cause = "it shows no cell while its output is off";
                return Err(Problem::passing(cause, "check the wiring, or add a load to the rig"));
            }
            into.voltage = Some(voltage);
        }
        let mut current = Amps::ZERO;
        if !matches!(self.state, State::Off) {
            current = Amps(self.session.ask_number(&self.queries.current).await?);
        }
        let doubt = match &self.state {
            State::Unknown => true,
            State::Off => false,
            State::On(armed) => current < armed.suspect_under,
        };
        self.trusted_for = self.trusted_for.saturating_sub(1);
        if doubt || self.trusted_for == 0 {
            let on = self.session.ask_switch(&self.queries.state).await?;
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
                (_, false) => (self.state, current) = (State::Off, Amps::ZERO),
                (_, true) => {}
            }
        }
        into.current =
            Some(if self.setup.role == Role::Load { Amps::ZERO - current } else { current });
        Ok(())
    }
}

fn tripped(what: &str, stops: &str) -> Problem {
    let cause = format!("its output {what} (its own protection: {stops})");
    Problem::fatal(cause, "look at its panel, the cell and the wiring before you run again")
}
