//! The sections of a profile for the PGM fixture's generator and scope.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Setting;
use crate::input::shapes::ScalarOrList;
use crate::input::yaml::Text;

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Generator {
    pub channels: u8,
    /// The commands that switch its output off.
    pub off: ScalarOrList,
    /// The query that answers 1 or ON while it is on.
    pub state: Text,
    /// With the output off: one pulse from 0 V to `{high}`, of `{width}` seconds, at each `fire`.
    pub prepare: Vec<Setting>,
    /// The only commands that may switch the output on. It must then rest at 0 V.
    pub start: Vec<Setting>,
    pub fire: Text,
}

/// One with 8 by 12 divisions, whose waveform comes as a DS1000Z's does.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Scope {
    pub channels: u8,
    /// Scales, trigger and a memory of at most 250,000 points.
    pub prepare: Vec<Setting>,
    /// Starts a single acquisition.
    pub arm: Text,
    /// Triggers it without an edge.
    pub force: Text,
    /// The query for the trigger's state, and its two replies that matter.
    pub status: Text,
    pub armed: String,
    pub stopped: String,
    /// Chooses the channel's whole memory, a byte to a point.
    pub select: Vec<Setting>,
    /// Answers format, type, points, count, x increment, origin and reference, and the same of y.
    pub preamble: Text,
    /// Chooses the points from the first to `{points}`.
    pub range: Vec<Setting>,
    /// Answers with a block of definite length.
    pub data: Text,
}
