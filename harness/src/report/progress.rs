//! What stderr shows while a run goes: each step as it starts, and a line with the readings.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use gaugerig_daemon::documents;
use gaugerig_models::units::Seconds;

use super::stderr;
use crate::clock::stamp;
use crate::runner::{Progress, Watcher};
use crate::sequence::{Action, Step};

/// How often the line is drawn on a terminal, and how often it is added to a log.
const REDRAW: Duration = Duration::from_millis(100);
pub const LOG_LINE: Duration = Duration::from_secs(60);

pub struct Screen {
    on_terminal: bool,
    title: String,
    drawn: Instant,
}

impl Screen {
    pub fn new() -> Self {
        let on_terminal = std::io::stderr().is_terminal();
        Self { on_terminal, title: String::new(), drawn: Instant::now() }
    }

    /// What is shown of a sample, here and by the daemon.
    pub fn figures(&self, progress: &Progress<'_>) -> documents::Progress {
        let (sample, (step, steps)) = (progress.sample, progress.step);
        documents::Progress {
            at_s: sample.at.0,
            step,
            steps,
            title: self.title.clone(),
            left_s: progress.left.0,
            voltage_v: sample.voltage.map(|it| it.0),
            current_a: sample.current.map(|it| it.0),
            temperature_c: sample.temperature.or(sample.ambient).map(|it| it.0),
            state_of_charge_pct: progress.state_of_charge.map(|it| it.0),
        }
    }
}

impl Watcher for Screen {
    fn step(&mut self, at: Seconds, step: &Step) {
        self.title.clone_from(&step.title);
        let indent = match step.action {
            // The result lists these.
            Action::Expect { .. } | Action::Capture { .. } => return,
            Action::Note => "",
            _ => "  ",
        };
        stderr::line(format!("{:>10}  {indent}{}", stamp(at), step.title));
    }

    fn sample(&mut self, progress: &Progress<'_>) {
        if self.drawn.elapsed() < if self.on_terminal { REDRAW } else { LOG_LINE } {
            return;
        }
        self.drawn = Instant::now();
        let text = readings(&self.figures(progress));
        if self.on_terminal { stderr::status(text) } else { stderr::line(text) }
    }
}

pub fn readings(progress: &documents::Progress) -> String {
    let documents::Progress { step, steps, title, .. } = progress;
    let readings = [
        progress.voltage_v.map(|it| format!("{it:.3} V")),
        progress.current_a.map(|it| format!("{it:+.3} A")),
        progress.temperature_c.map(|it| format!("{it:.1} °C")),
        progress.state_of_charge_pct.map(|it| format!("gauge {it:.0} %")),
    ];
    format!(
        "{:>10}  {}  ~{} left  step {step}/{steps}: {title}",
        stamp(Seconds(progress.at_s)),
        Vec::from_iter(readings.into_iter().flatten()).join("  "),
        Seconds::MINUTE * (Seconds(progress.left_s) / Seconds::MINUTE).ceil(),
    )
}
