//! The PGM fixture's supply, generator and scope, driven together.

use gaugerig_models::pulse::Waveform;
use gaugerig_models::units::Seconds;

use super::error::Problem;
use super::link::Endpoint;
use super::scpi::{Generator, Output, Rails, Scope};
use super::{Bench, BenchError, all_well, if_fitted};
use crate::clock::Clock;
use crate::rig::{Rig, pgm};

/// Until a supply's reading is fresh, and a relay has long stopped bouncing.
const SETTLING: Seconds = Seconds(2.0);
/// For the trigger to arrive, and the pulse to fall.
const AFTER_THE_GATE: Seconds = Seconds(0.15);

const STAGE: usize = 0;
const RELAY: usize = 1;

type Opened = Vec<(&'static str, Result<String, BenchError>)>;

pub struct Fixture {
    rails: Rails,
    generator: Generator,
    scope: Scope,
    has_relay: bool,
    width: Seconds,
    /// Whether anything of it may be on.
    live: bool,
    relay_on: bool,
    /// Until when a pulse may be on its way.
    busy_until: Seconds,
    clock: Clock,
}

impl Fixture {
    pub fn new(
        rig: &Rig,
        endpoint: impl Fn(&str) -> Option<Endpoint>,
        clock: Clock,
    ) -> Option<Self> {
        let setup = rig.pgm.as_ref()?;
        let limits = &rig.gauge.as_ref()?.part.eeprom()?.programming().pulse;
        Some(Self {
            rails: Rails::new(setup, endpoint(pgm::SUPPLY)),
            generator: Generator::new(setup, endpoint(pgm::GENERATOR)?),
            scope: Scope::new(setup, limits, endpoint(pgm::SCOPE)?, clock),
            has_relay: setup.relay.is_some(),
            width: setup.width,
            live: false,
            relay_on: false,
            busy_until: Seconds::ZERO,
            clock,
        })
    }

    /// Nothing of the fixture is switched off until a pulse that begins now has ended.
    pub fn expect_pulse(&mut self) {
        self.busy_until = self.clock.now() + self.width + AFTER_THE_GATE;
    }

    /// Opens the charger too, whose box may hold its supply. Gives the charger's identity apart.
    pub async fn open(
        fixture: Option<&mut Self>,
        mut charger: Option<&mut Output>,
    ) -> (Option<Result<String, BenchError>>, Opened) {
        let Some(Self { rails, generator, scope, busy_until, clock, .. }) = fixture else {
            return (if_fitted(charger.map(Output::open)).await, Vec::new());
        };
        let pulse_over = || async {
            if clock.now() < *busy_until {
                clock.sleep_until(*busy_until).await;
            }
        };
        let supplies = async {
            if !rails.shares_charger() {
                let supply = async {
                    pulse_over().await;
                    rails.open().await
                };
                return tokio::join!(if_fitted(charger.map(Output::open)), supply);
            }
            let identity = if_fitted(charger.as_deref_mut().map(Output::open)).await;
            pulse_over().await;
            let off = rails.reach(charger).off().await;
            (identity.map(|identity| identity.and_then(|it| off.map(|()| it))), None)
        };
        let generator = async {
            pulse_over().await;
            generator.open().await
        };
        let ((charger, supply), generator, scope) = tokio::join!(supplies, generator, scope.open());
        let others = [(pgm::GENERATOR, generator), (pgm::SCOPE, scope)];
        (charger, supply.map(|it| (pgm::SUPPLY, it)).into_iter().chain(others).collect())
    }
}

impl Bench {
    fn fixture(&mut self) -> Result<(&mut Fixture, Option<&mut Output>), BenchError> {
        let none = || Problem::fatal("the rig has none", "add `pgm` to it").of("PGM fixture");
        Ok((self.fixture.as_mut().ok_or_else(none)?, self.charger.as_mut()))
    }

    /// If not, an operator turns the switch.
    pub fn has_pgm_relay(&self) -> bool {
        self.fixture.as_ref().is_some_and(|fixture| fixture.has_relay)
    }

    /// Gets ready to pulse whatever the switch is on: with a relay, the dummy load.
    pub async fn pgm_on(&mut self) -> Result<(), BenchError> {
        let clock = self.clock;
        all_well(self.switch_fixture_off().await.into_iter().filter_map(Result::err))?;
        let (Fixture { rails, generator, scope, live, .. }, charger) = self.fixture()?;
        let mut supply = rails.reach(charger);
        supply.prepare().await?;
        generator.prepare().await?;
        scope.prepare().await?;
        *live = true;
        // A glitch of the generator's output relay finds the stage without a supply.
        generator.start().await?;
        scope.arm().await?;
        supply.start(STAGE).await?;
        clock.sleep(SETTLING).await;
        scope.confirm_quiet().await?;
        supply.confirm(STAGE).await
    }

    /// Pulls the relay in.
    pub async fn pgm_to_part(&mut self) -> Result<(), BenchError> {
        let clock = self.clock;
        let (fixture, charger) = self.fixture()?;
        fixture.relay_on = true;
        fixture.rails.reach(charger).start(RELAY).await?;
        clock.sleep(SETTLING).await;
        Ok(())
    }

    /// Confirms that the supply and the generator are as they were left.
    pub async fn pgm_confirm(&mut self) -> Result<(), BenchError> {
        let (Fixture { rails, generator, relay_on, .. }, charger) = self.fixture()?;
        let mut supply = rails.reach(charger);
        supply.confirm(STAGE).await?;
        if *relay_on {
            supply.confirm(RELAY).await?;
        }
        generator.confirm_ready().await
    }

    /// Confirms also that no pulse has come since the scope began to wait.
    pub async fn pgm_ready(&mut self) -> Result<(), BenchError> {
        self.pgm_confirm().await?;
        self.fixture()?.0.scope.confirm_quiet().await
    }

    /// Has the scope wait again after a capture, so that a stray pulse before the next is seen.
    pub async fn pgm_watch(&mut self) -> Result<(), BenchError> {
        self.fixture()?.0.scope.arm().await
    }

    /// One pulse, as the scope saw it.
    pub async fn pgm_fire(&mut self) -> Result<Waveform, BenchError> {
        let clock = self.clock;
        let (fixture, _) = self.fixture()?;
        // A scope that has triggered already would show that pulse in place of this one.
        fixture.scope.confirm_quiet().await?;
        fixture.expect_pulse();
        fixture.generator.fire().await?;
        fixture.expect_pulse();
        clock.sleep_until(fixture.busy_until).await;
        fixture.scope.capture().await
    }

    /// Puts PGM at 0 V, if anything was switched on. Without its supply the stage can give no
    /// pulse, so a generator that is out of reach is no danger by itself.
    pub async fn pgm_off(&mut self) -> Result<(), BenchError> {
        if !self.fixture.as_ref().is_some_and(|fixture| fixture.live) {
            return Ok(());
        }
        let [supply, generator] = self.switch_fixture_off().await;
        supply.map_err(|error| error.along_with(generator.err()))?;
        self.fixture()?.0.live = false;
        Ok(())
    }

    /// The supply's outcome, and the generator's. A pulse that has begun is let end first, since
    /// one that is cut short is a bad one.
    pub(super) async fn switch_fixture_off(&mut self) -> [Result<(), BenchError>; 2] {
        let clock = self.clock;
        let Ok((fixture, charger)) = self.fixture() else { return [Ok(()), Ok(())] };
        if clock.now() < fixture.busy_until {
            clock.sleep_until(fixture.busy_until).await;
        }
        fixture.relay_on = false;
        let mut supply = fixture.rails.reach(charger);
        tokio::join!(supply.off(), fixture.generator.off()).into()
    }

    /// Sets up the instrument in this role, if it is one of the fixture's, and leaves it off.
    pub(super) async fn try_fixture(&mut self, role: &str) -> Result<Option<String>, BenchError> {
        let Ok((fixture, charger)) = self.fixture() else { return Ok(None) };
        let supply = if fixture.rails.shares_charger() { "charger" } else { pgm::SUPPLY };
        match role {
            pgm::GENERATOR => fixture.generator.prepare().await.map(|()| None),
            pgm::SCOPE => fixture.scope.prepare().await.map(|()| None),
            _ if role == supply => fixture.rails.reach(charger).prepare().await.map(Some),
            _ => Ok(None),
        }
    }
}
