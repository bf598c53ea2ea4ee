//! The drivers against the simulator, which was written apart from them, and against scripted peers.

mod chambers;
mod models;
mod scripted;
mod simulated;

use super::*;

const CHARGE: Drive = Drive::Charge { current: Amps(0.5), voltage: Volts(4.2) };
const DISCHARGE: Drive = Drive::Current(Amps(0.5));

fn guard(rig: &Rig) -> Guard<'_> {
    Guard { limits: &rig.limits, longest: Seconds::HOUR }
}

#[track_caller]
fn assert_says(error: &BenchError, words: &[&str]) {
    let message = error.to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}
