//! The lines of `events.jsonl`.

use std::collections::BTreeMap;

use gaugerig_models::gauge::Config;
use gaugerig_models::units::{Percent, Seconds, Volts};
use serde::{Deserialize, Serialize};

use super::bookmark::Bookmark;
use crate::bench::Uncertainty;
use crate::diff::{Check, Verdict, Worst};
use crate::trace::Provenance;

/// The version of a run folder: its samples and its events.
pub const FORMAT: u32 = 1;

/// It comes after the sample that has the same time.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Event {
    #[serde(rename = "at_s")]
    pub at: Seconds,
    #[serde(flatten)]
    pub kind: EventKind,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
pub enum EventKind {
    /// Always the first.
    Started(Box<Header>),
    Step {
        title: String,
        origin: String,
        /// Whether the load pulses at a pace that the samples cannot follow.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        pulsed: bool,
    },
    /// The configuration that the gauge was found to hold.
    Identified {
        identity: String,
        config: Config,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        serial: Option<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        firmware: Option<String>,
    },
    /// The configuration that the run left in the gauge.
    ReadBack {
        config: Config,
    },
    Sent {
        command: String,
        /// In the base unit of the command's operand.
        operand: Option<f64>,
    },
    Configured {
        config: Config,
    },
    Exported {
        file: String,
        /// The new name of the file that had this one's.
        earlier: Option<String>,
    },
    /// From here on, the run stops if the model finds this out of reach.
    Goal {
        name: String,
    },
    /// The operator was asked to do this.
    Prompted {
        text: String,
    },
    /// The gauge has its power again. It was not read while it had none.
    PowerCycled,
    /// These bytes of the EEPROM differ, and are to be burned.
    Programming {
        bytes: Vec<ByteChange>,
        /// The whole EEPROM, as it is found.
        held: Vec<u8>,
    },
    /// The gauge is about to be put in programming mode. It is not read until that has ended.
    EepromOpened,
    /// The pulse for this byte is about to be fired. The disk has this before it is.
    Pulsing {
        byte: String,
    },
    /// A pulse was measured: for this byte, or else on the dummy load.
    Pulsed {
        byte: Option<String>,
        /// Its capture.
        file: Option<String>,
        message: String,
        checks: Vec<Check>,
    },
    /// Programming mode has ended, and the EEPROM holds this, if it could be read.
    EepromClosed {
        found: BTreeMap<String, u8>,
    },
    /// From here on, this is the configuration that a reset puts in force.
    Programmed {
        config: Config,
    },
    Calibrated {
        message: String,
    },
    Captured {
        name: String,
        value: Option<String>,
    },
    Expected {
        name: String,
        verdict: Verdict,
        message: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        worst: Option<Worst>,
    },
    /// The gauge broke this rule of its bus, so that the run could not go on.
    Violated {
        rule: String,
        message: String,
    },
    /// A reading failed, and the run went on.
    Warning {
        message: String,
    },
    /// An instrument or the gauge is out of reach, and the outputs were told to go off.
    Lost {
        message: String,
    },
    /// It is back, and the step goes on.
    Resumed {
        message: String,
    },
    /// Where a run on a real clock stands, for resuming.
    Bookmark(Box<Bookmark>),
    /// The run was cut short after this moment, and is resumed.
    Restarted {
        #[serde(rename = "gap_s")]
        gap: Seconds,
        /// False if the gap changed nothing: it was a few samples, missed in a plain rest.
        disturbed: bool,
        message: String,
    },
    /// The last, unless the process was killed or the run was resumed.
    Ended {
        ending: Ending,
        message: String,
        safe: bool,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ByteChange {
    pub name: String,
    pub address: u8,
    pub from: u8,
    pub to: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Ending {
    Completed,
    /// A step timed out, or a condition that had to hold did not.
    Failed,
    Tripped,
    Error,
    Interrupted,
    /// Stopped in order to be resumed, as when its guardian died.
    Suspended,
    /// It was to be resumed, but could not go on as things were.
    NotResumed,
}

/// All that the diff must know before the first sample.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Header {
    pub format: u32,
    pub version: String,
    /// UTC, as in RFC 3339.
    pub date: String,
    pub name: String,
    pub rig: Option<String>,
    pub simulated: bool,
    pub seed: Option<u64>,
    pub faults: Vec<String>,
    pub params: BTreeMap<String, String>,
    /// Each role's identity.
    pub instruments: BTreeMap<String, String>,
    /// `None` where there is no bench apart from the gauge.
    pub uncertainty: Option<Uncertainty>,
    pub cells: u32,
    #[serde(rename = "full_v")]
    pub full: Option<Volts>,
    #[serde(rename = "empty_v")]
    pub empty: Option<Volts>,
    #[serde(rename = "soc_error_pct")]
    pub soc_error: Percent,
    pub gauge: Option<GaugeHeader>,
    #[serde(default)]
    pub provenance: Provenance,
    /// Whether the gauge is judged by the configuration that it is found with.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub as_found: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GaugeHeader {
    pub part: String,
    /// What the gauge is meant to hold.
    pub config: Config,
    #[serde(rename = "sense_tolerance_pct")]
    pub sense_tolerance: Percent,
}
