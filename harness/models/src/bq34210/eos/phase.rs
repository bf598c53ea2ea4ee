//! The parts of a learn phase, what starts it, and what may end it early.

use super::super::registers::{self as reg, mask};
use super::super::rules;
use crate::gauge::{Rule, Signal};
use crate::units::Seconds;

pub const PHASE_BITS: u16 = mask(reg::LCHG) | mask(reg::LRLX) | mask(reg::LDSG) | mask(reg::LRSTOR);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Idle,
    Charge,
    PreRelax,
    Pulse,
    PostRelax,
    /// The voltage restore after a learn charge.
    Drain,
    /// The voltage restore without one.
    Recharge,
}

impl Phase {
    /// Its flags in EOSLearnStatus.
    pub fn bits(self) -> u16 {
        match self {
            Self::Idle => 0,
            Self::Charge => mask(reg::LCHG),
            Self::PreRelax | Self::PostRelax => mask(reg::LRLX),
            Self::Pulse => mask(reg::LDSG),
            Self::Drain => mask(reg::LDSG) | mask(reg::LRSTOR),
            Self::Recharge => mask(reg::LCHG) | mask(reg::LRSTOR),
        }
    }

    pub fn charges(self) -> bool {
        matches!(self, Self::Charge | Self::Recharge)
    }

    pub fn draws(self) -> bool {
        matches!(self, Self::Pulse | Self::Drain)
    }

    pub fn relaxes(self) -> bool {
        matches!(self, Self::PreRelax | Self::PostRelax)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Idle => "end",
            Self::Charge => "charge",
            Self::PreRelax => "pre-relax",
            Self::Pulse => "discharge",
            Self::PostRelax => "post-relax",
            Self::Drain | Self::Recharge => "restore",
        }
    }

    pub fn rule(self) -> &'static Rule {
        match self {
            Self::Idle => &rules::EOS_ORDER,
            Self::Charge => &rules::EOS_CHARGE,
            Self::PreRelax | Self::PostRelax => &rules::EOS_RELAX,
            Self::Pulse => &rules::EOS_PULSE,
            Self::Drain | Self::Recharge => &rules::EOS_RESTORE,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    Command,
    Periodic,
    Retry,
    AlertWarn,
}

impl Trigger {
    pub fn name(self) -> &'static str {
        match self {
            Self::Command => "EOS_START_LEARN",
            Self::Periodic => "Auto Learn Time",
            Self::Retry => "Auto Learn Retry Time",
            Self::AlertWarn => "Alert-Warn Learn Time",
        }
    }

    pub fn rule(self) -> &'static Rule {
        match self {
            Self::Command => &rules::EOS_COMMAND,
            Self::Periodic => &rules::EOS_PERIOD,
            Self::Retry => &rules::EOS_RETRY,
            Self::AlertWarn => &rules::EOS_ALERT_WARN_TIME,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timer {
    pub trigger: Trigger,
    pub length: Seconds,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Aborted,
    ChargeTimeout,
    UnexpectedCurrent,
    Temperature,
    Current,
    LateHost,
}

impl Fault {
    pub const ALL: [Self; 6] = [
        Self::Aborted,
        Self::ChargeTimeout,
        Self::UnexpectedCurrent,
        Self::Temperature,
        Self::Current,
        Self::LateHost,
    ];

    /// A late host has no flag of its own.
    pub fn flag(self) -> Signal {
        match self {
            Self::Aborted => reg::LABRT,
            Self::ChargeTimeout => reg::LCTO,
            Self::UnexpectedCurrent => reg::LUCD,
            Self::Temperature => reg::LDPAT,
            Self::Current => reg::LDPAI,
            Self::LateHost => reg::LFAULT,
        }
    }

    pub fn rule(self) -> &'static Rule {
        match self {
            Self::Aborted => &rules::EOS_ABORT,
            Self::ChargeTimeout => &rules::EOS_CHARGE_TIMEOUT,
            Self::UnexpectedCurrent => &rules::EOS_UNEXPECTED_CURRENT,
            Self::Temperature => &rules::EOS_TEMPERATURE,
            Self::Current => &rules::EOS_PULSE_CURRENT,
            Self::LateHost => &rules::EOS_LATE_HOST,
        }
    }
}
