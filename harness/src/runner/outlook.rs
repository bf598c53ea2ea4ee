//! A rough figure for the time that a run has left.

use gaugerig_models::units::{Amps, Seconds};

use crate::bench::Drive;
use crate::rig::{Pack, Rig};
use crate::sequence::{Action, End, Output, Program, Step};

/// The time that a chamber is taken to need for a new temperature.
const RAMP: Seconds = Seconds(600.0);

pub struct Outlook {
    /// From the start of each step to the end of the run, and a last zero.
    left_from: Vec<Seconds>,
    step: usize,
    since: Seconds,
}

impl Outlook {
    pub fn new(program: &Program, rig: &Rig) -> Self {
        let mut left_from = vec![Seconds::ZERO; program.steps.len() + 1];
        for (index, step) in program.steps.iter().enumerate().rev() {
            left_from[index] = left_from[index + 1] + guess(step, &rig.pack);
        }
        Self { left_from, step: 0, since: Seconds::ZERO }
    }

    pub fn begin(&mut self, step: usize, at: Seconds) {
        (self.step, self.since) = (step, at);
    }

    /// The step, counted from 1, with the number of steps; and the time left.
    pub fn at(&self, now: Seconds) -> ((usize, usize), Seconds) {
        let after = self.left_from.get(self.step + 1).copied().unwrap_or_default();
        let left = (self.left_from[self.step] - (now - self.since)).max(after);
        ((self.step + 1, self.left_from.len() - 1), left)
    }
}

fn guess(step: &Step, pack: &Pack) -> Seconds {
    let timed = match &step.action {
        Action::Timed(timed) => timed,
        Action::Chamber { soak, .. } => return *soak + RAMP,
        _ => return Seconds::ZERO,
    };
    let (End::For(longest, _) | End::Until(_, longest)) = timed.end;
    let current = match timed.output {
        _ if matches!(timed.end, End::For(_, None)) => return longest,
        // The constant-voltage tail makes a charge longer.
        Output::Steady(Drive::Charge { current, .. }) => current / 1.25,
        Output::Following { ref current, .. } => Amps(current.most.value / 1.25),
        Output::Steady(Drive::Current(current)) => current,
        Output::Steady(Drive::Power(power)) => power / ((pack.full + pack.empty) / 2.0),
        _ => Amps::ZERO,
    };
    // A timeout is mostly set at about twice what a step needs.
    (pack.capacity / current).min(longest * 0.6)
}
