//! What a reader who was not there needs beside a check: its step, its terms and the model's account.

use gaugerig_models::GAUGES;
use gaugerig_models::gauge::Signal;
use gaugerig_models::units::Seconds;

use crate::diff::{Check, Finding, RunResult};

/// A register or a flag of the run's gauge.
pub struct Term {
    pub name: &'static str,
    pub summary: &'static str,
    pub is_flag: bool,
}

/// The registers and flags that `words` name, in their order there, each once.
pub fn terms(result: &RunResult, words: &str) -> Vec<Term> {
    let mut gauges = GAUGES.iter().map(|gauge| gauge.description());
    let Some(gauge) = gauges.find(|it| Some(it.part) == result.gauge.as_deref()) else {
        return Vec::new();
    };
    let mut terms = Vec::<Term>::new();
    for word in words.split(|c: char| !c.is_ascii_alphanumeric() && c != '_') {
        let is_new = terms.iter().all(|it| it.name != word);
        let Some(Signal { register, bit }) = gauge.signal(word).filter(|_| is_new) else {
            continue;
        };
        let register = &gauge.registers[register];
        terms.push(match register.flags.iter().find(|flag| Some(flag.bit) == bit) {
            Some(flag) => Term { name: flag.name, summary: flag.summary, is_flag: true },
            None => Term { name: register.name, summary: register.summary, is_flag: false },
        });
    }
    terms
}

/// The title of the step that led up to `at`.
pub fn step(result: &RunResult, at: Seconds) -> Option<&str> {
    let steps = &result.plots.as_ref()?.steps;
    let step = steps.iter().find(|it| it.during.start < at.0 && at.0 <= it.during.end)?;
    Some(&step.title)
}

/// What the model said of the check's rule, at about that time.
pub fn finding<'a>(result: &'a RunResult, check: &Check) -> Option<&'a Finding> {
    const NEAR: Seconds = Seconds(60.0);
    let apart = |finding: &Finding| (finding.at - check.at).0.abs();
    let own = result.findings.iter().filter(|it| it.rule == check.name && apart(it) <= NEAR.0);
    own.min_by(|a, b| apart(a).total_cmp(&apart(b)))
}
