//! The model beside a gauge: fed with that gauge's measurements, and with its timing of events.

mod cycle;
mod flags;
mod learning;
mod obstacles;
mod values;

use self::cycle::Cycle;
use self::learning::Learning;
use self::values::Counting;
use super::commands::{Operation, control};
use super::flash::{self, Flash};
use super::state::{Access, Alarm, State};
use super::{registers as reg, rules};
use crate::gauge::{
    self, Command, Config, Goal, Latch, Notes, Obstacle, Readings, Rule, Signal, Terminals,
};
use crate::units::{AmpHours, Amps, Quantity, Seconds};

pub struct Follower {
    state: State,
    /// The configuration that it was last given.
    intended: Flash,
    now: Seconds,
    /// The gauge at the last sample.
    last: Readings,
    latches: [Latch; Alarm::ALL.len()],
    learning: Learning,
    counting: Counting,
    cycle: Cycle,
    /// Whether the model has the gauge's own resistance table.
    knows_tables: bool,
    /// When the charge last terminated.
    terminated_at: Option<Seconds>,
    /// The rule behind SS and FAS.
    access_rule: &'static Rule,
    /// After a reset, the next sample gives the state.
    was_reset: bool,
    readings: Readings,
}

impl Follower {
    pub fn new(config: &Config) -> Self {
        Self {
            state: State::new(config),
            intended: Flash::of(config),
            now: Seconds::ZERO,
            last: reg::blank(),
            latches: Default::default(),
            learning: Learning::default(),
            counting: Counting::default(),
            cycle: Cycle::default(),
            knows_tables: false,
            terminated_at: None,
            access_rule: &rules::KEYS,
            was_reset: false,
            readings: reg::blank(),
        }
    }

    fn input(&self, gauge: &Readings) -> Terminals {
        reg::measured(gauge).or(self.state.input)
    }

    fn fell(&self, flag: Signal, gauge: &Readings) -> bool {
        (self.last.flag(flag), gauge.flag(flag)) == (Some(true), Some(false))
    }

    /// Puts the gauge's value of `signal` into the state, if it is something that the state holds.
    fn copy(&mut self, signal: Signal, gauge: &Readings) {
        let Some(value) = gauge.get(signal) else { return };
        let (state, set) = (&mut self.state, value != 0.0);
        match signal {
            reg::SS | reg::FAS => {
                state.control.access = match [reg::SS, reg::FAS].map(|it| gauge.flag(it)) {
                    [Some(true), _] => Access::Sealed,
                    [_, Some(true)] => Access::Unsealed,
                    _ => Access::Full,
                };
                state.control.was_sealed |= state.control.access != Access::Full;
            }
            reg::QEN => {
                state.control.enabled = set;
                state.flash.put_raw("it_enable", set.into());
            }
            reg::VOK => state.control.voltage_ok = set,
            reg::RUP_DIS => state.control.ra_disabled = set,
            reg::SLEEP => state.control.asleep = set,
            reg::SNOOZE => state.control.snooze = set,
            reg::HIBERNATE => state.control.may_hibernate = set,
            reg::CHG => state.taper.terminated = !set,
            reg::AT_RATE => state.control.at_rate = Amps::from_milli(value),
            reg::STANDBY => state.standby = Amps::from_milli(-value),
            reg::MAX_LOAD => state.max_load = Amps::from_milli(-value),
            reg::RM => state.capacity.remaining = AmpHours::from_milli(value),
            reg::FCC => state.capacity.full = AmpHours::from_milli(value),
            reg::CYCLES => state.pack.cycles = value as u16,
            reg::QMAX => state.pack.qmax = AmpHours::from_milli(value.max(1.0)),
            reg::UPDATE_STATUS => state.pack.take_status(value as u8),
            _ => {
                for alarm in Alarm::ALL.into_iter().filter(|alarm| alarm.flag() == signal) {
                    state.alarms[alarm as usize] = set;
                }
            }
        }
    }

    /// Takes those of `values` that `wanted` names.
    fn lay_over(&mut self, values: &Config, wanted: impl Fn(&Self, &str, i64) -> bool) {
        self.state.save_pack();
        for (name, value) in &values.stored {
            if self.state.flash.0.contains_key(name) && wanted(self, name, *value) {
                self.state.flash.put_raw(name, *value);
            }
        }
        self.state.reload();
        self.state.read(&mut self.readings);
    }
}

impl gauge::Follower for Follower {
    fn align(&mut self, at: Seconds, gauge: &Readings) {
        self.state.insert(self.input(gauge));
        // The gauge's own earlier reading is not known.
        self.state.rests.earlier = None;
        self.cycle.lose_track();
        for (_, signal) in super::DESCRIPTION.signals() {
            self.copy(signal, gauge);
        }
        self.state.save_pack();
        (self.now, self.was_reset, self.terminated_at) = (at, false, None);
        self.last.clone_from(gauge);
        self.latches = [Latch::unknown(); Alarm::ALL.len()];
        (self.learning, self.counting) = Default::default();
        self.state.read(&mut self.readings);
    }

    fn adopt(&mut self, signal: Signal, gauge: &Readings) {
        self.copy(signal, gauge);
        match signal {
            reg::RM => (self.counting.anchor, self.terminated_at) = (None, None),
            // A chemistry that differs would show again at each simulation.
            reg::FCC => self.knows_tables = false,
            _ => {}
        }
    }

    fn observe(&mut self, at: Seconds, gauge: &Readings, notes: &mut Notes) {
        if self.was_reset {
            let expected = self.state.control;
            self.align(at, gauge);
            if expected.was_sealed {
                self.state.control.access = expected.access;
            }
            return;
        }
        let (elapsed, before) = (at - self.now, self.state.input.current);
        self.now = at;
        let change = self.state.step(elapsed, self.input(gauge), notes);
        self.follow_learning(elapsed, change, gauge, notes);
        self.follow_flags(elapsed, gauge, notes);
        self.follow_values(elapsed, before, change, gauge, notes);
        for signal in [reg::VOK, reg::RUP_DIS, reg::SLEEP, reg::SNOOZE, reg::HIBERNATE, reg::CHG] {
            self.copy(signal, gauge);
        }
        let status = gauge.get(reg::UPDATE_STATUS).map(|status| status as u8);
        self.cycle.watch(elapsed, change, &self.state, status);
        self.last.clone_from(gauge);
        self.state.read(&mut self.readings);
    }

    fn commanded(&mut self, command: &Command, operand: Option<Quantity>, notes: &mut Notes) {
        let (value, sealed) =
            (operand.map_or(0.0, |it| it.value), self.state.control.access == Access::Sealed);
        match Operation::of(command) {
            Some(Operation::Control(control::IT_ENABLE | control::RESET)) if sealed => {
                let message = format!("{} has no effect, as the gauge is sealed", command.name);
                notes.finding(&rules::COMMAND, message);
            }
            Some(Operation::Control(subcommand)) => {
                self.state.execute(subcommand);
                self.was_reset |= subcommand == control::RESET;
                match subcommand {
                    control::SEALED => self.access_rule = &rules::COMMAND,
                    control::RESET => self.access_rule = &rules::KEYS,
                    _ => {}
                }
            }
            Some(operation @ (Operation::Key(_) | Operation::GivenKey)) => {
                let key = match operation {
                    Operation::Key(name) => self.state.flash.raw(name) as u32,
                    _ => value as u32,
                };
                self.state.offer_key(key);
                self.access_rule = &rules::KEYS;
            }
            Some(Operation::AtRate) => self.state.control.at_rate = -Amps(value.abs()),
            None => {}
        }
        self.counting.anchor = None;
    }

    fn configured(&mut self, config: &Config) {
        let changed = |it: &Self, name: &str, value| it.intended.raw(name) != value;
        self.lay_over(config, changed);
        self.intended = Flash::of(config);
        // A learned value may have been set back to the one that it started with.
        self.learning.takes_the_gauges = true;
        self.counting.anchor = None;
    }

    fn identified(&mut self, found: &Config) {
        // The registers are surer than an unconfirmed place.
        let shown = ["it_enable", "qmax_cell", "update_status", "cycle_count"];
        self.lay_over(found, |_, name, _| {
            flash::is_learned(name) && !shown.iter().any(|it| name.starts_with(it))
        });
        self.knows_tables = found.stored.contains_key("pack0_ra_base_r");
        self.learning.takes_the_gauges = true;
    }

    fn pursue(&mut self, _goal: &Goal) {
        self.cycle.begin();
    }

    fn obstacle(&self) -> Option<&Obstacle> {
        self.cycle.obstacle.as_ref()
    }

    fn readings(&self) -> &Readings {
        &self.readings
    }
}
