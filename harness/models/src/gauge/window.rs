//! The time in which an event may come, where a manual leaves it open.

use crate::units::Seconds;

/// Follows an event's condition from sample to sample.
///
/// Samples do not show exactly what the gauge saw, so the condition comes in two forms: a lenient
/// one under which the event *may* come, and a strict one under which it *must*.
#[derive(Clone, Copy, Debug, Default)]
pub struct Window {
    open: Spell,
    due: Spell,
}

/// The latest stretch of time in which something held.
#[derive(Clone, Copy, Debug, Default)]
struct Spell {
    length: Option<Seconds>,
    ended_ago: Seconds,
}

impl Spell {
    fn update(&mut self, elapsed: Seconds, holds: bool) {
        if !holds {
            self.ended_ago += elapsed;
            return;
        }
        let unbroken = self.length.filter(|_| self.ended_ago == Seconds::ZERO);
        *self =
            Self { length: Some(unbroken.unwrap_or_default() + elapsed), ended_ago: Seconds::ZERO };
    }
}

impl Window {
    /// For a gauge met in mid-flight, whose condition may have held for any time.
    pub fn unknown() -> Self {
        let open = Spell { length: Some(Seconds::DAY), ended_ago: Seconds::ZERO };
        Self { open, due: Spell::default() }
    }

    pub fn update(&mut self, elapsed: Seconds, may: bool, must: bool) {
        self.open.update(elapsed, may);
        self.due.update(elapsed, must);
    }

    /// How long the event has been allowed, if it is now or was within `grace`.
    pub fn open_for(&self, grace: Seconds) -> Option<Seconds> {
        self.open.length.filter(|_| self.open.ended_ago <= grace)
    }

    /// How long the event has been due, without a break, until now.
    pub fn due_for(&self) -> Seconds {
        self.due.length.filter(|_| self.due.ended_ago == Seconds::ZERO).unwrap_or_default()
    }

    /// Starts the wait anew, after the event came or was reported missing.
    pub fn restart_due(&mut self) {
        self.due = Spell::default();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_break_restarts_the_count_but_leaves_a_grace() {
        let (mut window, second) = (Window::default(), Seconds(1.0));
        assert_eq!(window.open_for(Seconds(5.0)), None);
        (0..10).for_each(|_| window.update(second, true, true));
        assert_eq!(window.due_for(), Seconds(10.0));
        (0..3).for_each(|_| window.update(second, false, false));
        assert_eq!(window.due_for(), Seconds::ZERO);
        assert_eq!(window.open_for(Seconds(5.0)), Some(Seconds(10.0)));
        assert_eq!(window.open_for(Seconds(2.0)), None);
        window.update(second, true, false);
        assert_eq!(window.open_for(Seconds(5.0)), Some(second));
    }
}
