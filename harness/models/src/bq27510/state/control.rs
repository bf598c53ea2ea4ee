//! What the host's commands do.

use super::State;
use super::pack::Pack;
use crate::bq27510::commands::control;
use crate::bq27510::flash::Flash;
use crate::units::Amps;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Sealed,
    Unsealed,
    Full,
}

/// CONTROL_STATUS, and what else the host sets.
#[derive(Clone, Copy, Debug)]
pub struct Control {
    pub access: Access,
    /// Outlasts a reset.
    pub was_sealed: bool,
    /// QEN.
    pub enabled: bool,
    pub voltage_ok: bool,
    pub ra_disabled: bool,
    pub awaits_profile: bool,
    pub may_hibernate: bool,
    pub snooze: bool,
    pub asleep: bool,
    pub at_rate: Amps,
}

impl Control {
    pub(super) fn new(flash: &Flash) -> Self {
        Self {
            access: Access::Full,
            was_sealed: false,
            enabled: flash.raw("it_enable") != 0,
            voltage_ok: false,
            ra_disabled: true,
            awaits_profile: true,
            may_hibernate: false,
            snooze: false,
            asleep: false,
            at_rate: Amps::ZERO,
        }
    }

    pub(super) fn seal(&mut self) {
        (self.access, self.was_sealed) = (Access::Sealed, true);
    }
}

impl State {
    /// One of Control()'s subcommands that change something.
    pub fn execute(&mut self, subcommand: u16) {
        match subcommand {
            control::SET_HIBERNATE => self.control.may_hibernate = true,
            control::CLEAR_HIBERNATE => self.control.may_hibernate = false,
            control::SET_SNOOZE => self.control.snooze = true,
            control::CLEAR_SNOOZE => self.control.snooze = false,
            _ if self.control.access == Access::Sealed => {}
            control::SEALED => self.control.seal(),
            control::RESET => self.insert(self.input),
            control::IT_ENABLE => self.enable(),
            _ => {}
        }
    }

    /// Update Status stays: SLUA559 says both that this sets it to 1 and that 1 means a learned
    /// Qmax, and users see it stay at 0 (TI E2E 1095534).
    pub(in crate::bq27510) fn enable(&mut self) {
        self.flash.put_raw("it_enable", 1);
        self.flash_changed = true;
        self.control =
            Control { enabled: true, voltage_ok: true, ra_disabled: false, ..self.control };
        self.read_at_once();
    }

    /// Two words in a row at Control(), the later one high.
    pub fn offer_key(&mut self, key: u32) {
        let is = |name| self.flash.raw(name) == i64::from(key);
        match self.control.access {
            Access::Sealed if is("sealed_to_unsealed") => self.control.access = Access::Unsealed,
            Access::Unsealed if is("unsealed_to_full") => self.control.access = Access::Full,
            Access::Sealed if is("factrestore_key") => {
                Pack::restore(&mut self.flash, &self.chemistry, self.settings.design_capacity);
                self.flash_changed = true;
                self.reload();
            }
            _ => {}
        }
    }
}
