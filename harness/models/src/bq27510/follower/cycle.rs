//! Watches a learning cycle, and says when it can no longer succeed.
//!
//! The cycle is TI's: empty the cell and rest; charge to the taper and rest, which gives Qmax;
//! discharge and rest, which gives Ra.

use super::obstacles;
use crate::bq27510::CLOCK_ERROR;
use crate::bq27510::state::{Access, Alarm, Change, FLAT_BAND, Flaw, Mode, State};
use crate::gauge::{Obstacle, Terminals};
use crate::units::{AmpHours, Amps, Celsius, Kelvins, Ohms, Seconds, Volts};

/// How long something must last before the run is given up for it.
const PATIENCE: Seconds = Seconds(300.0);
/// The time over which a charger is seen to hold its voltage.
const CHARGER_SPAN: Seconds = Seconds(120.0);
/// What may lie between a charger and the gauge.
const WIRING: Ohms = Ohms(0.1);
/// How much more than its Qmax or its design capacity a cell may turn out to hold.
const SPARE_CAPACITY: f64 = 1.05;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Stage {
    #[default]
    Idle,
    Emptying,
    Charging,
    Charged,
    /// Qmax has qualified.
    Qualified,
}

#[derive(Default)]
pub struct Cycle {
    stage: Stage,
    in_stage: Seconds,
    pub obstacle: Option<Obstacle>,
    /// Whether Update Status was 2 from the start, and so says nothing of this cycle.
    began_learned: Option<bool>,
    /// What to blame if the gauge refuses a Qmax that only just qualified.
    narrow: Option<Obstacle>,
    /// A temperature, and how long the cell has stayed near it.
    steady: (Celsius, Seconds),
    weak_for: Seconds,
    /// How long Qmax has been refused in this rest.
    refused_for: Seconds,
    /// [`State::passed`] as the charge began.
    charged_from: AmpHours,
    /// The charge's latest readings, and those of a while ago.
    charge: Option<Terminals>,
    earlier_charge: Option<(Terminals, Seconds)>,
}

type Verdict = Result<(), Obstacle>;

impl Cycle {
    pub fn begin(&mut self) {
        *self = Self { stage: Stage::Emptying, steady: self.steady, ..Self::default() };
    }

    /// After a gap or a reset, the charge that has passed is no longer known.
    pub fn lose_track(&mut self) {
        if self.stage != Stage::Emptying {
            self.stage = Stage::Idle;
        }
    }

    /// `status` is the gauge's Update Status, if it can be read.
    pub fn watch(&mut self, elapsed: Seconds, change: Change, state: &State, status: Option<u8>) {
        let temperature = state.input.temperature;
        self.steady = match self.steady {
            (near, since) if (temperature - near).abs() <= Kelvins(0.5) => (near, since + elapsed),
            _ => (temperature, Seconds::ZERO),
        };
        let learned = status.unwrap_or(state.pack.status) >= 2;
        let began_learned = *self.began_learned.get_or_insert(learned);
        if learned && (!began_learned || self.stage == Stage::Qualified) {
            self.stage = Stage::Idle;
        }
        if self.stage == Stage::Idle {
            return;
        }
        self.in_stage += elapsed;
        if let Err(obstacle) = self.check(elapsed, change, state, status) {
            (self.stage, self.obstacle) = (Stage::Idle, Some(obstacle));
        }
    }

    fn enter(&mut self, stage: Stage) {
        (self.stage, self.in_stage) = (stage, Seconds::ZERO);
    }

    fn check(
        &mut self,
        elapsed: Seconds,
        change: Change,
        state: &State,
        status: Option<u8>,
    ) -> Verdict {
        if state.control.access == Access::Sealed
            && !state.control.enabled
            && self.in_stage > Seconds::MINUTE
        {
            return Err(obstacles::disabled(true));
        }
        self.check_current(elapsed, state)?;
        if self.stage != Stage::Qualified {
            self.check_temperature(state)?;
        }
        if self.stage == Stage::Emptying {
            self.emptying(change, state)?;
        }
        if self.stage == Stage::Charging {
            self.charging(elapsed, state)?;
        }
        if self.stage == Stage::Charged {
            self.charged(elapsed, change, state, status)?;
        }
        if self.stage == Stage::Qualified {
            self.qualified(change, state, status)?;
        }
        Ok(())
    }

    fn check_current(&mut self, elapsed: Seconds, state: &State) -> Verdict {
        let (current, settings) = (state.input.current, &state.settings);
        let idle = settings.quit_current.min(settings.initial_standby * 2.0).max(settings.deadband);
        // After the first charge, a small current in is that charge's tail.
        let meant = -current > idle || (current > idle && self.stage == Stage::Emptying);
        let unseen = meant && state.modes.rested > Seconds::ZERO;
        self.weak_for = if unseen { self.weak_for + elapsed } else { Seconds::ZERO };
        match self.weak_for >= PATIENCE {
            true => Err(obstacles::weak_current(current, settings)),
            false => Ok(()),
        }
    }

    fn check_temperature(&self, state: &State) -> Verdict {
        let was_hot =
            matches!(Flaw::of_temperature(state.outside, Kelvins(1.0)), Some(Flaw::Hot(_)));
        match Flaw::of_temperature(state.input.temperature, Kelvins(1.0)) {
            // Current warms a cell, which may yet cool enough.
            Some(Flaw::Hot(_)) if state.modes.rested < PATIENCE && !was_hot => Ok(()),
            Some(flaw) if self.steady.1 >= PATIENCE => Err(obstacles::flawed(flaw, "would be")),
            _ => Ok(()),
        }
    }

    fn emptying(&mut self, change: Change, state: &State) -> Verdict {
        let modes = &state.modes;
        if modes.mode != Mode::Charge {
            // A resting cell only recovers, so the room in it is now as large as it will look.
            let emptied =
                modes.last_flow.map_or(state.control.voltage_ok, |it| it == Mode::Discharge);
            let idle = state.input.current.abs() < state.settings.quit_current;
            if emptied && idle && modes.rested.min(self.in_stage) >= PATIENCE {
                let voltage = state.input.voltage;
                if FLAT_BAND.contains(&voltage) && FLAT_BAND.contains(&(voltage + Volts(0.01))) {
                    return Err(obstacles::flawed(Flaw::Flat(voltage), "would be"));
                }
                check_room(state, voltage)?;
            }
            return Ok(());
        }
        if !state.control.enabled {
            return Err(obstacles::disabled(state.control.access == Access::Sealed));
        }
        let here = |passed: AmpHours| {
            (state.passed - passed).abs() < state.settings.design_capacity * 0.02
        };
        match state.rests.earlier.filter(|reading| reading.settled && here(reading.passed)) {
            Some(reading) => {
                reading.flaw().map_or(Ok(()), |flaw| Err(obstacles::flawed(flaw, "was")))?;
                check_room(state, reading.voltage)?;
            }
            // The gauge may have a reading from before the run.
            None if change.rest_ended.is_none_or(|rest| rest.last_flow.is_none()) => {}
            None => return Err(obstacles::short_rest(state.rests.just_missed.as_ref())),
        }
        self.charged_from = state.passed;
        self.enter(Stage::Charging);
        Ok(())
    }

    fn charging(&mut self, elapsed: Seconds, state: &State) -> Verdict {
        let (input, settings) = (state.input, &state.settings);
        let full = state.taper.terminated || state.alarms[Alarm::Full as usize];
        if state.modes.rested == Seconds::ZERO && input.current > Amps::ZERO {
            self.charge = Some(input);
        }
        if !full
            && (settings.taper_current <= settings.least_taper_current()
                || self.stalls(elapsed, state))
        {
            return Err(obstacles::no_taper("holds", input.current, input.voltage, settings));
        }
        let trickles = !full && input.current > settings.least_taper_current();
        let ended =
            (state.modes.rested >= PATIENCE && !trickles) || state.modes.mode == Mode::Discharge;
        if !ended {
            return Ok(());
        }
        let (passed, needed) = (self.charged_from - state.passed, state.least_charge());
        // Nearer than that, the gauge's own count decides.
        if passed < needed * (1.0 - CLOCK_ERROR) {
            return Err(obstacles::little_charge("gave", passed, needed));
        }
        if let Some(last) = self.charge.filter(|_| !full) {
            return Err(obstacles::no_taper("ended with", last.current, last.voltage, settings));
        }
        self.narrow = (passed < needed * (1.0 + CLOCK_ERROR))
            .then(|| obstacles::little_charge("was, within the gauge's error,", passed, needed));
        self.enter(Stage::Charged);
        Ok(())
    }

    /// Whether the charger has gone over to a constant voltage that is too low for the taper.
    fn stalls(&mut self, elapsed: Seconds, state: &State) -> bool {
        let now = state.input;
        let (then, age) = self.earlier_charge.get_or_insert((now, Seconds::ZERO));
        *age += elapsed;
        if *age < CHARGER_SPAN {
            return false;
        }
        let (fall, rise) = (then.current - now.current, now.voltage - then.voltage);
        // A step down in current would lower the voltage.
        let held = rise >= Volts(-0.002) && rise <= Volts(0.002) + fall * WIRING;
        let tapering = now.current > state.settings.quit_current && fall > then.current * 0.03;
        self.earlier_charge = Some((now, Seconds::ZERO));
        tapering
            && held
            && now.voltage + (now.current * WIRING).min(Volts(0.03)) <= state.settings.taper_from
    }

    fn charged(
        &mut self,
        elapsed: Seconds,
        change: Change,
        state: &State,
        status: Option<u8>,
    ) -> Verdict {
        let over = change.entered == Some(Mode::Discharge);
        let attempt = if over { state.rests.last_attempt } else { state.rests.this.attempt };
        match attempt.map(|attempt| attempt.outcome) {
            Some(Ok(_)) => {
                if attempt.is_some_and(|attempt| attempt.marginal) {
                    self.narrow.get_or_insert_with(obstacles::near_a_limit);
                }
                self.enter(Stage::Qualified)
            }
            // The gauge knows best.
            Some(Err(_)) if status == Some(1) && state.pack.qmax_learned => {
                self.enter(Stage::Qualified)
            }
            Some(Err(refusal)) => {
                self.refused_for += elapsed;
                if over || self.refused_for >= PATIENCE {
                    return Err(obstacles::refused(refusal));
                }
            }
            None if over => return Err(obstacles::short_rest(state.rests.just_missed.as_ref())),
            None => {}
        }
        Ok(())
    }

    fn qualified(&mut self, change: Change, state: &State, status: Option<u8>) -> Verdict {
        if status == Some(0) && self.in_stage >= PATIENCE {
            let blamed = || obstacles::not_updated("Qmax", "both OCV readings qualified");
            let narrow = self.narrow.take().map(|it| Obstacle { marginal: true, ..it });
            return Err(narrow.unwrap_or_else(blamed));
        }
        let after_discharge =
            change.rest_ended.is_some_and(|it| it.last_flow == Some(Mode::Discharge));
        match &state.rests.just_missed {
            _ if change.entered != Some(Mode::Charge) || !after_discharge => Ok(()),
            Some(missed) => Err(obstacles::short_rest(Some(missed))),
            None => Err(obstacles::not_updated("Ra", "a discharge and a rest followed Qmax")),
        }
    }
}

/// Whether a cell that rests at this voltage can take enough charge.
fn check_room(state: &State, voltage: Volts) -> Verdict {
    let capacity = state.pack.qmax.max(state.settings.design_capacity);
    let room = capacity * (state.chemistry.depth_at(voltage).0 / 100.0);
    match room * SPARE_CAPACITY < state.least_charge() {
        true => {
            let what = format!("from a rest at {voltage} can give about");
            Err(obstacles::little_charge(&what, room, state.least_charge()))
        }
        false => Ok(()),
    }
}
