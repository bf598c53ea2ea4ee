//! Makes a bench safe after a run that could not, whichever of its instruments can be reached.

use super::error::{Problem, who};
use super::fixture::Fixture;
use super::{Bench, BenchError, Surveyed, open_gauge_bus};
use crate::clock::Clock;
use crate::rig::Rig;

const NOT_PROGRAMMING: &str = "not in programming mode";

impl Surveyed {
    /// What [`secure`] found of the gauge, if that is worth telling.
    pub fn news_of_gauge(&self) -> Option<&str> {
        self.done.as_deref().filter(|done| self.role == "gauge" && *done != NOT_PROGRAMMING)
    }
}

/// Switches the outputs and PGM off, sets the chamber to the room's temperature, and takes the
/// gauge out of programming mode, whoever left them so.
pub async fn secure(rig: &Rig, simulator: Option<&gaugerig_sim::Bench>) -> Vec<Surveyed> {
    let mut bench = Bench::unopened(rig, simulator, false, Clock::start(rig.kind.speed()));
    // The run may have died right after its trigger, and a pulse that is cut short is a bad one.
    bench.fixture.iter_mut().for_each(Fixture::expect_pulse);
    let opened = bench.open_each().await;
    let mut secured = Vec::new();
    for device in rig.devices() {
        let Some((role, identity)) = opened.iter().find(|(role, _)| *role == device.role) else {
            continue;
        };
        let may_be_on = |error: &BenchError| {
            let cause = format!("its output MAY STILL BE ON: {}", error.without_whose());
            Problem::fatal(cause, "until then, switch it off by hand").of(&who(device))
        };
        let outcome = match (bench.output(role), identity) {
            (Some(output), Err(error)) if output.is_impostor() || error.may_pass() => {
                // It may have gone off although the rest of its opening failed.
                let is_off = !output.is_impostor() && output.off().await.is_ok();
                if is_off { Ok(()) } else { Err(may_be_on(error)) }
            }
            (Some(output), _) => output.off().await,
            (None, _) => match bench.chamber.as_mut().filter(|_| *role == "chamber") {
                Some(chamber) if identity.is_ok() => chamber.send_back(rig.room).await,
                Some(_) => identity.clone().map(drop),
                None => continue,
            },
        };
        let mut it = Surveyed { identity: identity.clone().ok(), ..Surveyed::new(device) };
        it.take(outcome);
        secured.push(it);
    }
    if let Some(setup) = &rig.pgm {
        let off = bench.switch_fixture_off().await;
        let unpowered = off[0].is_ok();
        for (instrument, outcome) in [&setup.supply, &setup.generator].into_iter().zip(off) {
            let mut it = Surveyed::new(instrument.device());
            it.take(outcome);
            // It may well be switched off on a bench that is not programming.
            if let Some(error) = it.error.take_if(|_| unpowered) {
                it.done = Some(format!("not confirmed off, but the stage has no supply: {error}"));
            }
            secured.push(it);
        }
        secured.extend(end_programming(rig, simulator).await);
    }
    secured
}

/// A gauge that does not answer is no danger, and may simply not be in the fixture.
async fn end_programming(rig: &Rig, simulator: Option<&gaugerig_sim::Bench>) -> Option<Surveyed> {
    let part = rig.gauge.as_ref()?.part;
    let (eeprom, mut it) = (part.eeprom()?, Surveyed::gauge(part));
    let found = async {
        let clock = Clock::start(rig.kind.speed());
        let mut bus = open_gauge_bus(rig, simulator, clock).await.map_err(|it| it.to_string())?;
        // Ending it resets the gauge, which would spoil a discharge that it is learning from.
        let is_open = eeprom.is_open(&mut *bus).await.map_err(|it| it.to_string())?;
        Ok::<_, String>(is_open.then_some(bus))
    };
    match found.await {
        Err(cause) => {
            it.done = Some(format!("was not reached, and may be in programming mode: {cause}"))
        }
        Ok(None) => it.done = Some(NOT_PROGRAMMING.to_owned()),
        Ok(Some(mut bus)) => match eeprom.close(&mut *bus).await {
            Ok(()) => it.done = Some("was in programming mode, and gauges again".to_owned()),
            Err(error) => {
                it.error = Some(format!("it stays in programming mode: {error}; power-cycle it"));
            }
        },
    }
    Some(it)
}
