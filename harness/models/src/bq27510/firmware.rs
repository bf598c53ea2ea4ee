//! The model by itself: it chooses when events come, and sleeps (SLUS948 p. 27).

use super::registers;
use super::state::{Alarm, State};
use crate::gauge::{Config, Notes, Readings, Standalone, Terminals};
use crate::units::{AmpHours, Amps, Seconds};

const TICK: Seconds = Seconds(1.0);
const SLEEP_TICK: Seconds = Seconds(20.0);
/// From the moment that the rule allows a reading. Recorded gauges took 12 to 40 min.
pub const SHORTEST_LATENCY: Seconds = Seconds(600.0);

pub struct Firmware {
    pub state: State,
    pub ocv_latency: Seconds,
    /// Whether it has met its battery.
    started: bool,
    /// What the converter has gathered towards the next tick.
    gathered: (Seconds, AmpHours),
    slept: Seconds,
    hibernating: bool,
    /// How long each alarm's condition has held.
    held: [Seconds; Alarm::ALL.len()],
    readings: Readings,
}

impl Firmware {
    pub fn new(config: &Config) -> Self {
        Self {
            state: State::new(config),
            ocv_latency: SHORTEST_LATENCY,
            started: false,
            gathered: Default::default(),
            slept: Seconds::ZERO,
            hibernating: false,
            held: Default::default(),
            readings: registers::blank(),
        }
    }

    /// Leaves the registers as they are: see [`Self::refresh`].
    pub fn run(&mut self, mut time: Seconds, terminals: Terminals, notes: &mut Notes) {
        if !std::mem::replace(&mut self.started, true) {
            self.state.insert(self.filtered(terminals));
            self.raise_alarms(Seconds::ZERO);
        }
        while self.gathered.0 + time >= TICK {
            let share = TICK - self.gathered.0;
            let current = (self.gathered.1 + terminals.current * share) / TICK;
            (self.gathered, time) = (Default::default(), time - share);
            self.tick(self.filtered(Terminals { current, ..terminals }), notes);
        }
        self.gathered = (self.gathered.0 + time, self.gathered.1 + terminals.current * time);
    }

    pub fn refresh(&mut self) -> &Readings {
        self.state.read(&mut self.readings);
        &self.readings
    }

    /// The host spoke to it.
    pub fn wake(&mut self) {
        if std::mem::take(&mut self.hibernating) {
            self.state.control.may_hibernate = false;
        }
    }

    /// For how long the cell has rested without an OCV reading.
    pub fn unread_for(&self) -> Option<Seconds> {
        self.state.rests.this.since_reading.is_none().then_some(self.state.modes.rested)
    }

    fn filtered(&self, terminals: Terminals) -> Terminals {
        match terminals.current.abs() < self.state.settings.deadband {
            true => Terminals { current: Amps::ZERO, ..terminals },
            false => terminals,
        }
    }

    fn tick(&mut self, input: Terminals, notes: &mut Notes) {
        if self.hibernating {
            return;
        }
        let settings = self.state.settings;
        let busy = input.current.abs() > settings.sleep_current;
        if self.state.control.asleep {
            let sensed = (input.current * self.state.sense).abs();
            let roused = settings.wake_threshold.is_some_and(|threshold| sensed > threshold);
            if !roused && self.slept + TICK < SLEEP_TICK {
                self.slept += TICK;
                return;
            }
            self.state.step(std::mem::take(&mut self.slept), self.state.input, notes);
            if busy && !roused && settings.counts_on_waking {
                self.state.count(input.current * SLEEP_TICK / 2.0);
            }
        }
        self.gauge(input, notes);
        let control = &mut self.state.control;
        control.asleep = settings.may_sleep && !busy;
        let asked = control.may_hibernate && input.current.abs() < settings.hibernate_current;
        self.hibernating = control.asleep
            && self.state.rests.this.since_reading.is_some()
            && (asked || input.voltage < settings.hibernate_voltage);
    }

    fn gauge(&mut self, input: Terminals, notes: &mut Notes) {
        let state = &mut self.state;
        state.step(TICK, input, notes);
        if state.reading_is_due(self.ocv_latency) {
            state.read_ocv(notes);
        }
        if state.taper.windows >= 2 && !state.taper.terminated {
            state.terminate_charge(notes);
        }
        if state.cycle_progress >= state.settings.cycle_charge {
            state.count_cycle();
        }
        self.raise_alarms(TICK);
    }

    fn raise_alarms(&mut self, time: Seconds) {
        let (view, state) = (self.state.view(), &mut self.state);
        for (alarm, held) in Alarm::ALL.into_iter().zip(&mut self.held) {
            let (sets, clears) = alarm.conditions(view, &state.settings, 0.0);
            *held = if sets { *held + time } else { Seconds::ZERO };
            let flag = &mut state.alarms[alarm as usize];
            *flag = (*flag && !clears) || (sets && *held >= alarm.delay(&state.settings));
            state.taper.terminated &= !(alarm == Alarm::Full && clears);
        }
    }
}

/// In a gauge's place, on a log that cannot show the host's commands.
impl Standalone for Firmware {
    fn advance(&mut self, time: Seconds, terminals: Terminals, notes: &mut Notes) {
        if !self.started {
            self.state.flash.put_raw("it_enable", 1);
            self.run(Seconds::ZERO, terminals, notes);
            self.state.control.ra_disabled = false;
        }
        self.wake();
        self.run(time, terminals, notes);
        self.refresh();
    }

    fn start(&self) -> Option<String> {
        Some(format!(
            "takes {} for {:.0} % discharged, has Impedance Track enabled, reads OCV 10 min after the rule allows",
            self.state.input.voltage,
            self.state.depth().0
        ))
    }

    fn readings(&self) -> &Readings {
        &self.readings
    }
}
