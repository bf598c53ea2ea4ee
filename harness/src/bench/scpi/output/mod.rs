//! A charger, a load or a source-meter that speaks SCPI, as its profile describes it.

mod measure;
pub mod plan;
mod trial;

use gaugerig_models::units::{Amps, Seconds, Volts};

use self::measure::Queries;
use self::plan::{HeldPower, Plan, Protection};
use super::Session;
use super::manners::{self, check_errors, drain_errors, greet, prepare};
use super::setting::{Values, apply, fill};
use crate::bench::error::{BenchError, Problem};
use crate::bench::link::Endpoint;
use crate::bench::profile::{self, Mode, ModeName, Profile};
use crate::bench::{Drive, Guard};
use crate::input::yaml::Text;
use crate::rig::{Limits, OutputSetup, Role};

/// An output that gives no cause for doubt is asked for its state once in this many readings.
const CONFIRM_EVERY: u8 = 10;

pub struct Output {
    setup: OutputSetup,
    pub(super) session: Session,
    /// What every command may use: the channel and the range.
    fixed: Values,
    state_query: String,
    queries: Queries,
    state: State,
    /// At the last reading.
    voltage: Option<Volts>,
    /// The readings left before the state is asked for again.
    trusted_for: u8,
}

enum State {
    /// A command to switch it was not seen through.
    Unknown,
    Off,
    /// On as a source of 0 A, to measure a resting cell.
    Watching,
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
    held: Option<HeldPower>,
}

impl Output {
    pub fn new(setup: &OutputSetup, limits: &Limits, endpoint: Endpoint) -> Self {
        let output = setup.output();
        let fixed = vec![("channel", f64::from(setup.channel)), ("range", setup.range(limits).0)];
        let filled = |query: &Option<Text>| Some(fill(&query.as_ref()?.value, &fixed));
        let queries = match filled(&output.voltage).zip(filled(&output.current)) {
            Some((voltage, current)) => Queries::Apart { voltage, current },
            None => Queries::Together(filled(&output.measure).unwrap_or_default()),
        };
        Self {
            setup: setup.clone(),
            session: Session::new(endpoint),
            state_query: fill(&output.state.value, &fixed),
            fixed,
            queries,
            state: State::Unknown,
            voltage: None,
            trusted_for: 0,
        }
    }

    /// Leaves it switched off, with an empty error queue. Gives its identity.
    pub async fn open(&mut self) -> Result<String, BenchError> {
        let identity = greet(&mut self.session, &self.setup.profile).await;
        // One that does not answer may still listen.
        let off = self.switch_off().await;
        let prepared = async {
            let identity = identity?;
            off?;
            self.set_up().await?;
            check_errors(&mut self.session, &self.setup.profile).await?;
            Ok(identity)
        };
        prepared.await.map_err(|problem| self.blame(problem))
    }

    /// Repeated before each mode, since a restart or a hand on its panel would undo it.
    async fn set_up(&mut self) -> Result<(), Problem> {
        drain_errors(&mut self.session, &self.setup.profile).await?;
        let output = self.setup.output();
        let sense = match &output.remote_sense {
            Some(remote) if self.setup.remote_sense => remote,
            _ => &output.local_sense,
        };
        let profile = &self.setup.profile;
        prepare(&mut self.session, profile, &output.setup, &self.fixed).await?;
        prepare(&mut self.session, profile, sense, &self.fixed).await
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
        if self.is_impostor() {
            return Ok(());
        }
        self.state = State::Unknown;
        let profile::Output { off, state, .. } = self.setup.output();
        manners::switch_off(&mut self.session, off, state, &self.fixed).await?;
        (self.state, self.trusted_for) = (State::Off, CONFIRM_EVERY);
        Ok(())
    }

    pub fn is_impostor(&self) -> bool {
        self.session.impostor
    }

    /// Whether it drives a current.
    pub fn is_on(&self) -> bool {
        matches!(self.state, State::On(_))
    }

    pub async fn drive(
        &mut self,
        drive: Drive,
        guard: &Guard<'_>,
        now: Seconds,
    ) -> Result<(), BenchError> {
        let driven = match Plan::new(drive, guard, &self.setup, self.voltage) {
            None => return self.off().await,
            Some(Ok(plan)) => self.follow(plan, guard.longest, now).await,
            Some(Err(problem)) => Err(problem),
        };
        driven.map_err(|problem| self.blame(problem))
    }

    async fn follow(&mut self, plan: Plan, longest: Seconds, now: Seconds) -> Result<(), Problem> {
        let profile = self.setup.profile.clone();
        let (_, mode) = find_mode(&profile, self.setup.role, plan.mode)?;
        let Plan { protection, suspect_under, held, .. } = plan;
        let values = self.values(&plan, longest);
        if let State::On(armed) = &mut self.state
            && plan.mode != ModeName::Pulsed
            && (armed.mode, armed.protection) == (plan.mode, protection)
            && longest <= armed.longest
            && now <= armed.until
        {
            (armed.suspect_under, armed.held) = (suspect_under, held);
            return apply(&mut self.session, &mode.level.value, &values).await;
        }

        let stops = self.arm(&plan, longest).await?;
        apply(&mut self.session, &mode.start, &values).await?;
        if !self.ask_on().await? {
            self.state = State::Off;
            return Err(tripped("would not stay on", &stops));
        }
        let (mode, until) = (plan.mode, now + longest);
        self.state =
            State::On(Armed { mode, protection, stops, longest, until, suspect_under, held });
        Ok(())
    }

    fn values(&self, plan: &Plan, longest: Seconds) -> Values {
        let (timer, most) = (plan::timer(longest), self.setup.output().longest_timer.0);
        let timer = [("timer", timer.min(most).0), ("timed", f64::from(timer <= most))];
        [&plan.level[..], &self.fixed, &plan.protection.values(), &timer].concat()
    }

    /// Does all but switch it on. Gives its protection, in words.
    async fn arm(&mut self, plan: &Plan, longest: Seconds) -> Result<String, Problem> {
        let (profile, values) = (self.setup.profile.clone(), self.values(plan, longest));
        let (output, mode) = find_mode(&profile, self.setup.role, plan.mode)?;
        self.switch_off().await?;
        self.set_up().await?;
        for settings in [&mode.prepare, &output.protect, &mode.level.value] {
            prepare(&mut self.session, &profile, settings, &values).await?;
        }
        check_errors(&mut self.session, &profile).await?;
        self.state = State::Unknown;
        if self.session.ask_switch(&self.state_query).await? {
            let cause = "its output came on while it was being set up";
            return Err(Problem::fatal(cause, "in its profile, only `start` may switch it on"));
        }
        Ok(plan.protection.describe(output, mode))
    }

    fn held_power(&self) -> Option<HeldPower> {
        if let State::On(armed) = &self.state { armed.held } else { None }
    }

    /// Sets the current that draws the held power at this voltage.
    async fn hold_power(&mut self, voltage: Volts) -> Result<(), Problem> {
        let State::On(Armed { held: Some(held), mode, protection, .. }) = &mut self.state else {
            return Ok(());
        };
        let Some(current) = held.correction(voltage) else { return Ok(()) };
        let values = [&[("current", current.0)][..], &self.fixed, &protection.values()].concat();
        apply(&mut self.session, &self.setup.output().modes.value[mode].level.value, &values)
            .await?;
        held.current = current;
        Ok(())
    }
}

pub fn find_mode(
    profile: &Profile,
    role: Role,
    name: ModeName,
) -> Result<(&profile::Output, &Mode), Problem> {
    let found = profile.output(role).and_then(|it| Some((it, it.modes.value.get(&name)?)));
    found.ok_or_else(|| {
        let cause = format!("its profile has no {name:?} mode");
        Problem::fatal(cause, "use another kind of step, or another instrument")
    })
}

fn tripped(what: &str, stops: &str) -> Problem {
    let cause = format!("its output {what} (its own protection: {stops})");
    Problem::fatal(cause, "look at its panel, the cell and the wiring before you run again")
}
