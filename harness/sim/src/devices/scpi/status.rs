//! The error queue and the common commands of IEEE 488.2.

use std::collections::VecDeque;

use super::{Commands, Error, ErrorCode, Instrument};

const QUEUE_LENGTH: usize = 20;

// Bits of the event status register.
const COMPLETE: u8 = 1 << 0;
const POWER_ON: u8 = 1 << 7;

/// How `SYST:ERR?` answers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ErrorQueue {
    /// `0,"No error"`
    Plain,
    /// `+0,"No error"`
    Signed,
    /// `0,"No error;0,0,0"`
    Stamped,
    Absent,
}

pub struct Status {
    errors: VecDeque<Error>,
    events: u8,
    enabled_events: u8,
    /// The bytes of reply to the message in hand.
    pub(super) queued: usize,
}

impl Status {
    pub fn at_power_on() -> Self {
        Self { errors: VecDeque::new(), events: POWER_ON, enabled_events: 0, queued: 0 }
    }

    /// Shows the error in `*ESR?` without queueing it.
    pub fn flag(&mut self, error: Error) {
        self.events |= error.esr_mask();
    }

    pub fn report<D: Instrument>(&mut self, error: Error) {
        self.flag(error);
        if D::ERRORS == ErrorQueue::Absent {
            return;
        }
        if self.errors.len() < QUEUE_LENGTH {
            self.errors.push_back(error);
        } else {
            self.errors[QUEUE_LENGTH - 1] = ErrorCode::QueueOverflow.into();
        }
    }

    fn pop(&mut self, form: ErrorQueue) -> String {
        let error = self.errors.pop_front().unwrap_or(ErrorCode::NoError.into());
        let (code, message) = (error.get_code(), error.get_message().escape_ascii());
        match form {
            ErrorQueue::Signed => format!("{code:+},\"{message}\""),
            ErrorQueue::Stamped => format!("{code},\"{message};0,0,0\""),
            ErrorQueue::Plain | ErrorQueue::Absent => format!("{code},\"{message}\""),
        }
    }

    fn byte(&self) -> u8 {
        let event = self.events & self.enabled_events != 0;
        u8::from(!self.errors.is_empty()) << 2 | u8::from(event) << 5
    }
}

pub fn add_common_commands<D: Instrument>(commands: &mut Commands<D>) {
    if D::ERRORS != ErrorQueue::Absent {
        commands.query("SYSTem:ERRor:[NEXT]", |it, _| Ok(it.status().pop(D::ERRORS)));
    }
    commands.query("SYSTem:VERSion", |_, _| Ok("1999.0"));
    commands.query("*IDN", |_, _| Ok(D::IDENTITY));
    commands.query("*TST", |_, _| Ok(0));
    commands.query("*OPC", |_, _| Ok(1));
    commands.query("*STB", |it, _| Ok(it.status().byte()));
    commands.query("*ESR", |it, _| Ok(std::mem::take(&mut it.status().events)));
    commands.query("*ESE", |it, _| Ok(it.status().enabled_events));
    commands.set("*ESE", |it, arguments| {
        it.status().enabled_events = arguments.number(0.0..=255.0)? as u8;
        Ok(())
    });
    commands.action("*OPC", |it| it.status().events |= COMPLETE);
    commands.action("*WAI", |_| ());
    commands.action("*RST", D::reset);
    commands.action("*CLS", |it| {
        it.status().errors.clear();
        it.status().events = 0;
    });
}
