//! Follows AccumulatedCharge, its time and its threshold.

use super::super::accumulator::Accumulator;
use super::super::eos::CLOCK_ERROR;
use super::super::{registers as reg, rules};
use super::{Follower, REACTION, TOLERANCES, charge_of, diverge};
use crate::cedv;
use crate::gauge::{ChargeDoubt, Notes, Readings};
use crate::units::{AmpHours, Seconds};

/// One count of AccumulatedTime.
const TIME_STEP: Seconds = Seconds(300.0);

#[derive(Default)]
pub struct Watch {
    doubt: ChargeDoubt,
    /// What LastAccumulatedCharge should show once, its band, and how long it has not.
    last: Option<(AmpHours, AmpHours, Seconds)>,
}

impl Watch {
    fn band(&self) -> AmpHours {
        self.doubt.gathered + self.doubt.lag(TOLERANCES.counter) + AmpHours::from_milli(1.5)
    }

    pub fn restarted(&mut self, accumulator: &Accumulator) {
        self.last = Some((accumulator.last_charge, self.band(), Seconds::ZERO));
        self.doubt.gathered = AmpHours::ZERO;
    }

    pub fn adopt(&mut self, accumulator: &mut Accumulator, gauge: &Readings) {
        accumulator.charge = charge_of(gauge, reg::ACCUMULATED_CHARGE);
        // Zero may be a timer that a power cycle has stopped.
        let minutes = gauge.get(reg::ACCUMULATED_TIME).filter(|minutes| *minutes > 0.0);
        accumulator.time = minutes.map(|minutes| Seconds::MINUTE * minutes + TIME_STEP / 2.0);
        self.doubt.gathered = AmpHours::ZERO;
    }
}

impl Follower {
    pub(super) fn count_accumulation(&mut self, elapsed: Seconds, before: &cedv::State) {
        let (core, doubt) = (&self.core.state, &mut self.accumulation.doubt);
        let (currents, leaked) =
            ([before.input.current, core.input.current], core.leaked - before.leaked);
        for current in currents {
            self.state.accumulator.count(elapsed / 2.0, current, leaked / 2.0);
        }
        doubt.grow(TOLERANCES.counter, elapsed, currents);
        doubt.gathered += leaked;
    }

    pub(super) fn follow_accumulation(
        &mut self,
        elapsed: Seconds,
        gauge: &Readings,
        notes: &mut Notes,
    ) {
        let (accumulator, watch) = (&mut self.state.accumulator, &mut self.accumulation);
        let (band, limits) = (watch.band(), self.state.settings.accumulation_limits);
        notes.expect(
            reg::ACCUMULATED_CHARGE,
            accumulator.charge.milli(),
            band.milli(),
            &rules::ACCUMULATION,
        );
        if let Some(time) = accumulator.time {
            // The register rounds down.
            let [value, band] =
                [(time - TIME_STEP / 2.0).max(Seconds::ZERO), TIME_STEP + time * CLOCK_ERROR]
                    .map(|time| time / Seconds::MINUTE);
            notes.expect(reg::ACCUMULATED_TIME, value, band, &rules::ACCUMULATION);
        }

        let own = Accumulator { charge: charge_of(gauge, reg::ACCUMULATED_CHARGE), ..*accumulator };
        let slack = AmpHours::from_milli(1.0) + self.core.state.input.current.abs() * elapsed;
        accumulator.passed |=
            own.is_past(limits, if gauge.is_set(reg::ACTHR) { slack } else { -slack });
        notes.expect(reg::ACTHR, accumulator.passed.into(), 0.0, &rules::ACCUMULATION_THRESHOLD);

        let shown = charge_of(gauge, reg::LAST_ACCUMULATED_CHARGE);
        let (value, band, waited) = watch.last.unwrap_or_default();
        let awaited = watch.last.take().is_some();
        if (shown - value).abs() > band && shown == AmpHours::ZERO && waited < REACTION {
            watch.last = Some((value, band, waited + elapsed));
        } else if (shown - value).abs() > band {
            let detail =
                if awaited { "after a restart" } else { "with no restart since it was read" };
            let values = [shown.milli(), value.milli()];
            diverge(
                notes,
                &rules::LAST_ACCUMULATION,
                reg::LAST_ACCUMULATED_CHARGE,
                values,
                detail.into(),
            );
        } else if awaited {
            notes.conformed(&rules::LAST_ACCUMULATION);
        }
        if !awaited {
            (accumulator.last_charge, accumulator.last_time) = Default::default();
        }
    }
}
