//! A captured programming pulse as files, checks and plots. `gaugerig_models::pulse` measures it.

mod chart;
mod columns;
mod read;
mod sketch;
mod stored;

use gaugerig_models::pulse::{Figure, FigureKind, Limits, Measurement, Outcome};
use gaugerig_models::units::Seconds;

use crate::diff::{Check, Kind, Verdict};
pub use chart::{charts, figures_table};
pub use read::{Capture, read};
pub use sketch::{brief, sketch};
pub use stored::to_csv;

pub fn verdict(outcome: Outcome) -> Verdict {
    match outcome {
        Outcome::Pass => Verdict::Pass,
        Outcome::Inconclusive => Verdict::Inconclusive,
        Outcome::Fail => Verdict::Fail,
    }
}

/// One check for each figure, under the figure's name. They are timed `at`, or else where the
/// capture shows them.
pub fn checks(measurement: &Measurement, limits: &Limits, at: Option<Seconds>) -> Vec<Check> {
    let check = |figure: &Figure| {
        let (name, at) = (figure.kind.name(), at.unwrap_or(figure.at));
        let verdict = verdict(figure.outcome);
        Check {
            rule: Some(rule(figure.kind).to_owned()),
            source: (figure.kind != FigureKind::Pulses).then(|| limits.source.into()),
            ..Check::new(Kind::Measurement, name, verdict, at, figure.message.clone())
        }
    };
    measurement.figures.iter().map(check).collect()
}

fn rule(kind: FigureKind) -> &'static str {
    match kind {
        FigureKind::Pulses => "The line rests at 0 V, and rises once",
        FigureKind::Level => "The settled top of the pulse lies within the programming voltage",
        FigureKind::TimeHigh => "The time above 90 % lies within the programming time",
        FigureKind::Rise => "The time from 10 % to 90 % lies within the rise time",
        FigureKind::Fall => "The time from 90 % to 10 % lies within the fall time",
        FigureKind::Overshoot => {
            "The highest point of the top stays within the programming voltage"
        }
        FigureKind::Dip => "The deepest trough in the top stays within the programming voltage",
    }
}
