//! How far the cell has relaxed, as far as samples show.

use std::collections::VecDeque;

use super::super::firmware::RELAX_WINDOW;
use crate::units::{Seconds, Volts};

#[derive(Default)]
pub struct Relaxation {
    /// `None` if no current was seen since the model joined.
    last_current: Option<Seconds>,
    /// The voltages of the last two windows without current.
    recent: VecDeque<(Seconds, Volts)>,
}

impl Relaxation {
    pub fn watch(&mut self, now: Seconds, voltage: Volts, flowing: bool) {
        if flowing {
            self.last_current = Some(now);
            return self.recent.clear();
        }
        self.recent.push_back((now, voltage));
        while self.recent.front().is_some_and(|(at, _)| now - *at >= RELAX_WINDOW * 2.0) {
            self.recent.pop_front();
        }
    }

    pub fn quiet_for(&self, now: Seconds) -> Option<Seconds> {
        self.last_current.map(|at| now - at)
    }

    /// Between the means of the last window and the one before.
    pub fn change(&self, now: Seconds) -> Option<Volts> {
        let mean = |latest: bool| {
            let window = self.recent.iter().filter(|(at, _)| (now - *at < RELAX_WINDOW) == latest);
            let (sum, count) =
                window.fold((Volts::ZERO, 0.0), |(sum, n), (_, it)| (sum + *it, n + 1.0));
            (count > 0.0).then(|| sum / count)
        };
        Some((mean(true)? - mean(false)?).abs())
    }
}
