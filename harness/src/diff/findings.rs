//! What a model says happened, or narrowly did not.

use std::borrow::Cow;

use gaugerig_models::gauge::Stage;
use gaugerig_models::units::{AmpHours, Percent, Seconds};
use serde::{Deserialize, Serialize};

use super::phases::Phase;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    pub rule: Cow<'static, str>,
    #[serde(rename = "at_s")]
    pub at: Seconds,
    pub message: String,
    /// Where a model stands in for the gauge, during a discharge from full to empty.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub true_soc_pct: Option<Percent>,
    /// What had gone into the cell by then.
    #[serde(skip)]
    charge: Option<AmpHours>,
}

impl Finding {
    fn new(rule: &'static str, at: Seconds, message: String) -> Self {
        Self { rule: rule.into(), at, message, true_soc_pct: None, charge: None }
    }
}

/// A list that stops growing, so that memory stays flat.
#[derive(Default)]
pub struct Findings {
    kept: Vec<Finding>,
    pub stages: Vec<Stage>,
    dropped: u64,
}

impl Findings {
    const MOST: usize = 10_000;

    pub fn push(&mut self, rule: &'static str, at: Seconds, message: String) {
        if self.kept.len() < Self::MOST {
            self.kept.push(Finding::new(rule, at, message));
        } else {
            self.dropped += 1;
        }
    }

    /// Notes the charge on those that came since the last call.
    pub fn came_at(&mut self, charge: AmpHours) {
        let new = self.kept.iter_mut().rev().take_while(|it| it.charge.is_none());
        new.for_each(|it| it.charge = Some(charge));
    }

    /// Gives the true state of charge to those that have a charge.
    pub fn add_truth(&mut self, phases: &[Phase]) {
        let judged = Vec::from_iter(phases.iter().filter_map(|it| it.accuracy.as_ref()?.error()));
        for it in &mut self.kept {
            let truth = |charge| judged.iter().find_map(|judged| judged.truth_at(it.at, charge));
            it.true_soc_pct = it.charge.and_then(truth);
        }
    }

    pub fn stage(&mut self, stage: Stage) {
        if self.stages.len() < Self::MOST {
            self.stages.push(stage);
        } else {
            self.dropped += 1;
        }
    }

    pub fn finish(mut self, at: Seconds) -> Vec<Finding> {
        self.kept.sort_by(|a, b| a.at.0.total_cmp(&b.at.0));
        if self.dropped > 0 {
            let message = format!("{} later findings were left out", self.dropped);
            self.kept.push(Finding::new("findings", at, message));
        }
        self.kept
    }
}
