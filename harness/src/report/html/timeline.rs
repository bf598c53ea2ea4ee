//! Charts on one time axis. `timeline.js` zooms them together, and reads them out.

use std::ops::Range;

use maud::{Markup, html};
use serde::Serialize;

use crate::diff::plots::{Row, Spans, Step, thinned};
use crate::diff::{RunResult, Verdict};
use crate::report::page::{self, Chart};
use crate::report::text::visible;

/// So many checks that did not pass get a line across the charts.
const MOST_FAILURES: usize = 1000;
/// Round the first of them, this share of the run on each side is thinned no further.
const SPARED: (usize, f64) = (5, 0.01);
const MOST_GAPS: usize = 200;
const LONGEST_TITLE: usize = 120;

pub type Span = (f64, f64, String);

#[derive(Serialize)]
pub struct Timeline {
    during: [f64; 2],
    steps: Vec<Span>,
    gaps: Vec<Span>,
    failures: Vec<f64>,
    #[serde(skip)]
    spared: Vec<Range<f64>>,
}

impl Timeline {
    pub fn new(during: Range<f64>, results: &[&RunResult]) -> Self {
        let checks = results.iter().flat_map(|result| &result.checks);
        let mut failed = Vec::from_iter(checks.filter(|check| check.verdict != Verdict::Pass));
        failed.sort_by_key(|check| std::cmp::Reverse(check.verdict));
        let failures = Vec::from_iter(failed.iter().take(MOST_FAILURES).map(|check| check.at.0));
        let side = (during.end - during.start) * SPARED.1;
        Self {
            during: [during.start, during.end.max(during.start + 1.0)],
            steps: Vec::new(),
            gaps: Vec::new(),
            spared: failures.iter().take(SPARED.0).map(|at| at - side..at + side).collect(),
            failures,
        }
    }

    pub fn steps(&mut self, steps: &[Step]) {
        self.steps.extend(steps.iter().map(|Step { during, title }| {
            let title: String = title.chars().take(LONGEST_TITLE).collect();
            (during.start, during.end, visible(&title))
        }));
    }

    pub fn gaps(&mut self, gaps: &Spans, label: &str) {
        self.gaps.extend(bars(gaps, MOST_GAPS).map(|(from, to)| (from, to, label.to_owned())));
    }

    pub fn thin(&self, rows: &[Row], most: usize) -> Vec<Row> {
        thinned(rows, most, &self.spared)
    }

    /// `panels` are made by [`panel`]. `note` says how to read them.
    pub fn render(&self, note: &str, panels: Markup) -> Markup {
        let buttons = [
            ("in", "+", "Zoom in"),
            ("out", "−", "Zoom out"),
            ("earlier", "←", "Earlier"),
            ("later", "→", "Later"),
            ("whole", "Whole run", "Whole run"),
        ];
        html! {
            p.dim {
                "Times are hours:minutes:seconds. " (note)
                @if !self.failures.is_empty() { " A dotted upright line marks a check that did not pass." }
                @if !self.gaps.is_empty() { " Nothing was read where a plot is hatched." }
                span.screen { " Drag across a plot to zoom, and point at it to read it." }
            }
            noscript { p.warning { "The plots need JavaScript. The rest of this page does not." } }
            div.timeline {
                div.controls {
                    div.buttons {
                        @for (action, sign, name) in buttons {
                            button type="button" data-zoom=(action) aria-label=(name) title=(name) { (sign) }
                        }
                        output.moment {}
                    }
                    div.steps {}
                }
                (panels)
                (page::data(self))
            }
        }
    }
}

/// The title carries the unit, and the time axis needs none.
pub fn chart(title: &str, unit: &str) -> Chart {
    let title = if unit.is_empty() { title.to_owned() } else { format!("{title} / {unit}") };
    Chart::new(&title, "", "")
}

pub fn panel(id: &str, chart: Chart) -> Markup {
    html! { div.panel id=(id) { (chart) } }
}

/// One figure of each row. A stretch without it is one break in the line.
pub fn points(rows: &[Row], figure: impl Fn(&Row) -> f32) -> Vec<(f64, f64)> {
    let mut points = Vec::from_iter(rows.iter().map(|row| (row.at, f64::from(figure(row)))));
    points.dedup_by(|next, last| next.1.is_nan() && last.1.is_nan());
    points
}

pub fn bars(spans: &Spans, most: usize) -> impl Iterator<Item = (f64, f64)> + use<> {
    let mut spans = spans.clone();
    spans.join(most);
    spans.0.into_iter().map(|span| (span.start, span.end))
}
