//! Charge, discharge and relaxation (theory 2.1).

use crate::bq27510::settings::Settings;
use crate::units::{Amps, Seconds};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    Charge,
    Discharge,
    #[default]
    Relax,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Modes {
    pub mode: Mode,
    /// The latest charge or discharge.
    pub last_flow: Option<Mode>,
    /// The mode that the current calls for, and since when.
    calling: Option<(Mode, Seconds)>,
    /// Since the current fell under Quit Current.
    pub rested: Seconds,
    /// Since relaxation began.
    pub relaxed: Seconds,
}

/// What one step changed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Change {
    pub left: Option<Mode>,
    pub entered: Option<Mode>,
    /// The modes as a rest that has just ended left them.
    pub rest_ended: Option<Modes>,
}

impl Modes {
    /// The wait from the end of the latest flow to relaxation.
    pub fn relax_time(&self, settings: &Settings) -> Seconds {
        match self.last_flow {
            Some(Mode::Charge) => settings.charge_relax_time,
            Some(Mode::Discharge) => settings.discharge_relax_time,
            _ => Seconds::ZERO,
        }
    }

    pub fn step(&mut self, time: Seconds, current: Amps, settings: &Settings) -> Change {
        let before = *self;
        let called = match current {
            _ if current > settings.charge_threshold => Some(Mode::Charge),
            _ if -current > settings.discharge_threshold => Some(Mode::Discharge),
            _ => None,
        };
        // One reading says nothing of how long a current has flowed, so the wait starts with it.
        self.calling = called.map(|mode| match self.calling {
            Some((same, since)) if same == mode => (mode, since + time),
            _ => (mode, Seconds::ZERO),
        });
        let held = self.calling.filter(|(_, since)| *since >= settings.quit_relax_time);
        let flows = match (held, self.mode) {
            (Some((mode, _)), _) => {
                (self.mode, self.last_flow) = (mode, Some(mode));
                true
            }
            (None, Mode::Charge) => current >= settings.quit_current && current > Amps::ZERO,
            (None, Mode::Discharge) => -current >= settings.quit_current && current < Amps::ZERO,
            (None, Mode::Relax) => false,
        };
        if flows {
            (self.rested, self.relaxed) = (Seconds::ZERO, Seconds::ZERO);
        } else {
            self.rested += time;
            if self.mode == Mode::Relax {
                self.relaxed += time;
            } else if self.rested >= self.relax_time(settings) {
                self.mode = Mode::Relax;
            }
        }
        let changed = self.mode != before.mode;
        Change {
            left: changed.then_some(before.mode),
            entered: changed.then_some(self.mode),
            rest_ended: (flows && (changed || before.rested > Seconds::ZERO)).then_some(before),
        }
    }
}
