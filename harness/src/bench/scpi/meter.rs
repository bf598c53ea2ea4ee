//! A multimeter that speaks SCPI, as its profile describes it.

use super::manners::{greet, prepare_afresh};
use super::session::Session;
use crate::bench::error::{BenchError, Problem};
use crate::bench::link::Endpoint;
use crate::rig::MeterSetup;

pub struct Meter {
    setup: MeterSetup,
    session: Session,
    /// One that missed a reading may have restarted, and would then give volts for degrees.
    prepared: bool,
}

impl Meter {
    pub fn new(setup: &MeterSetup, endpoint: Endpoint) -> Self {
        Self { setup: setup.clone(), session: Session::new(endpoint), prepared: false }
    }

    /// Gives its identity.
    pub async fn open(&mut self) -> Result<String, BenchError> {
        self.prepare().await.map_err(|problem| self.blame(problem))
    }

    async fn prepare(&mut self) -> Result<String, Problem> {
        let (session, profile) = (&mut self.session, &self.setup.profile);
        let identity = greet(session, profile).await?;
        let range = self.setup.range().map_or(0.0, |range| range.up_to.0.0);
        prepare_afresh(session, profile, self.setup.settings(), &[("range", range)]).await?;
        self.prepared = true;
        Ok(identity)
    }

    /// In volts, amperes or °C, by its role.
    pub async fn read(&mut self) -> Result<f64, BenchError> {
        self.measure().await.map_err(|problem| self.blame(problem))
    }

    async fn measure(&mut self) -> Result<f64, Problem> {
        if !self.prepared {
            Box::pin(self.prepare()).await?;
        }
        self.prepared = false;
        let reading = self.session.ask_number(&self.setup.meter().measure.value).await?;
        self.prepared = true;
        Ok(self.setup.scale(reading))
    }

    pub fn blame(&self, problem: Problem) -> BenchError {
        self.session.endpoint.blame(problem)
    }
}
