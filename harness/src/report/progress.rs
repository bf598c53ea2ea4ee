//! What stderr shows while a run goes: each step as it starts, and a line with the readings.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use gaugerig_models::units::Seconds;

use super::keyboard::Enter;
use super::stderr;
use crate::clock::stamp;
use crate::runner::{Answer, Progress, Watcher};
use crate::sequence::{Action, Step};

/// How often the line is drawn on a terminal, and how often it is added to a log.
const REDRAW: Duration = Duration::from_millis(100);
const LOG_LINE: Duration = Duration::from_secs(60);

pub struct Screen {
    on_terminal: bool,
    title: String,
    drawn: Instant,
    enter: Option<Enter>,
}

impl Screen {
    pub fn new() -> Self {
        let on_terminal = std::io::stderr().is_terminal();
        Self { on_terminal, title: String::new(), drawn: Instant::now(), enter: None }
    }

    pub fn show_prompt(request: &str, timeout: Seconds) {
        stderr::line(format!("\n>>> {request}\n>>> Then press Enter, within {timeout}.\n"));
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

    fn ask(&mut self, request: &str, timeout: Seconds) {
        Self::show_prompt(request, timeout);
        self.enter = Some(Enter::wait());
    }

    fn answer(&mut self) -> Answer {
        self.enter.as_ref().map_or(Answer::Nobody, Enter::answer)
    }

    fn sample(&mut self, progress: &Progress<'_>) {
        if self.drawn.elapsed() < if self.on_terminal { REDRAW } else { LOG_LINE } {
            return;
        }
        self.drawn = Instant::now();
        let (sample, (step, steps)) = (progress.sample, progress.step);
        let readings = [
            sample.voltage.map(|it| format!("{:.3} V", it.0)),
            sample.current.map(|it| format!("{:+.3} A", it.0)),
            sample.temperature.or(sample.ambient).map(|it| format!("{:.1} °C", it.0)),
            progress.state_of_charge.map(|it| format!("gauge {it}")),
        ];
        let text = format!(
            "{:>10}  {}  ~{} left  step {step}/{steps}: {}",
            stamp(sample.at),
            readings.into_iter().flatten().collect::<Vec<_>>().join("  "),
            Seconds::MINUTE * (progress.left / Seconds::MINUTE).ceil(),
            self.title,
        );
        if self.on_terminal { stderr::status(text) } else { stderr::line(text) }
    }
}
