//! A load's generator of current pulses between two levels.

use std::time::Duration;

use gaugerig_models::units::Amps;

/// Pulses that repeat at least this fast reach the cell as their mean; slower ones, edge by edge.
const AVERAGED_PERIOD: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// A, B, A, B and so on from the trigger.
    Continuous,
    /// A once, then B, and disarmed.
    Single,
    /// Each trigger changes the level.
    Toggle,
}

/// In amperes a microsecond.
#[derive(Clone, Copy, Debug)]
pub struct Slew(pub f64);

#[derive(Clone, Copy, Debug)]
pub struct Transient {
    pub pattern: Pattern,
    pub level_a: Amps,
    pub level_b: Amps,
    pub width_a: Duration,
    pub width_b: Duration,
    pub rise: Slew,
    pub fall: Slew,
    pub state: State,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// The load holds its static level.
    Off,
    /// At level B, waiting for a trigger.
    Armed,
    Running {
        since: Duration,
    },
    /// At level B after a single pulse, and deaf to triggers.
    Spent,
}

impl Transient {
    pub fn period(&self) -> Duration {
        self.width_a + self.width_b
    }

    pub fn trigger(&mut self) {
        self.state = match (self.state, self.pattern) {
            (State::Armed, _) => State::Running { since: Duration::ZERO },
            (State::Running { .. }, Pattern::Toggle) => State::Armed,
            (state, _) => state,
        };
    }

    /// None while the generator is off.
    pub fn level(&self) -> Option<Amps> {
        match self.state {
            State::Off => None,
            State::Armed | State::Spent => Some(self.level_b),
            State::Running { since } => Some(match self.pattern {
                Pattern::Continuous if self.period() <= AVERAGED_PERIOD => self.mean(),
                Pattern::Continuous if self.phase(since) >= self.width_a => self.level_b,
                _ => self.level_a,
            }),
        }
    }

    pub fn until_edge(&self) -> Option<Duration> {
        let State::Running { since } = self.state else { return None };
        match self.pattern {
            Pattern::Single => Some(self.width_a.saturating_sub(since)),
            Pattern::Continuous if self.period() > AVERAGED_PERIOD => {
                let phase = self.phase(since);
                Some(if phase < self.width_a { self.width_a } else { self.period() } - phase)
            }
            _ => None,
        }
    }

    pub fn advance(&mut self, time: Duration) {
        if let State::Running { since } = &mut self.state {
            *since += time;
            if self.pattern == Pattern::Single && *since >= self.width_a {
                self.state = State::Spent;
            }
        }
    }

    fn phase(&self, since: Duration) -> Duration {
        Duration::from_nanos((since.as_nanos() % self.period().as_nanos()) as u64)
    }

    /// The exact mean of the trapezoid, which a slow slew may keep from reaching one level.
    fn mean(&self) -> Amps {
        let a = (self.level_a, self.width_a.as_secs_f64() * 1e6);
        let b = (self.level_b, self.width_b.as_secs_f64() * 1e6);
        let ((high, high_us), (low, low_us)) = if a.0 >= b.0 { (a, b) } else { (b, a) };
        let (Slew(rise), Slew(fall)) = (self.rise, self.fall);
        let excursion = |width_us: f64, out: f64, back: f64| {
            let swing = (high - low).0.min(out * width_us);
            let area = swing * width_us + swing * swing / 2.0 * (1.0 / back - 1.0 / out);
            Amps(area / (high_us + low_us))
        };
        if rise * high_us <= fall * low_us {
            low + excursion(high_us, rise, fall)
        } else {
            high - excursion(low_us, fall, rise)
        }
    }
}
