//! What a run tells whoever watches it, and asks of them.

use gaugerig_models::units::{Percent, Seconds};

use crate::recording::{Ending, Sample};
use crate::sequence::Step;

/// Is told how a run goes.
pub trait Watcher {
    fn step(&mut self, _at: Seconds, _step: &Step) {}
    fn sample(&mut self, _progress: &Progress<'_>) {}
    /// The operator is to do something. `answer` is then called at each sample.
    fn ask(&mut self, _request: &Request<'_>) {}
    fn answer(&mut self) -> Answer {
        Answer::Nobody
    }
    /// Comes before the switching off, which takes time that the process may not have.
    fn tripped(&mut self, _message: &str) {}
    /// The outputs are confirmed off, and the links are about to close, which may block.
    fn closing(&mut self) {}

    /// The run is done with the bench. `safe` says whether the outputs are confirmed off.
    fn released(&mut self, _ending: Ending, _safe: bool) {}
}

pub struct Request<'a> {
    pub text: &'a str,
    pub timeout: Seconds,
    /// A false answer could ruin a real part, so piped input must not give one.
    pub in_person: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Done,
    NotYet,
    /// No answer can ever come.
    Nobody,
}

pub struct Progress<'a> {
    pub sample: &'a Sample,
    /// Counted from 1, with the number of steps in all.
    pub step: (usize, usize),
    /// A rough figure.
    pub left: Seconds,
    pub state_of_charge: Option<Percent>,
}
