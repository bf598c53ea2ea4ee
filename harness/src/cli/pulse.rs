//! `gaugerig pulse`: judges a scope's capture of a PGM pulse.

use std::path::{Path, PathBuf};

use gaugerig_models::pulse::{Limits, Measurement, Outcome, measure};
use gaugerig_models::units::{Percent, Seconds, Volts};
use maud::html;
use serde_json::{Value, json};

use super::page::{REMEDY, destination, is_page};
use super::{Exit, Failure};
use crate::input::{InputError, quantity};
use crate::pulse::{self, Capture};
use crate::recording::RESULT;
use crate::report::page::{self, Page};
use crate::report::printable;
use crate::report::terminal::word;

const LIMITS: Limits = Limits::BQ27X10;
/// Of a capture of a pulse that lasts milliseconds.
const SUSPICIOUSLY_LONG: Seconds = Seconds(10.0);

#[derive(clap::Args)]
pub struct Args {
    /// A CSV export of a Rigol, Keysight, Tektronix or Siglent scope, or plain time and volts
    capture: PathBuf,
    /// The channel on PGM, by name or number [default: the one that swings furthest]
    #[arg(long, value_name = "NAME")]
    channel: Option<String>,
    /// The gain accuracy of scope and probe, as a share of the reading, such as 3%
    #[arg(long, value_name = "PERCENT")]
    gain_error: Option<String>,
    /// Their error besides, whatever the reading, such as 0.3V
    #[arg(long, value_name = "VOLTAGE")]
    offset_error: Option<String>,
    /// Write a report with plots: to this .html file, or to report.html in this folder
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    let gain = args.gain_error.as_deref().map(quantity::typed::<Percent>).transpose()?;
    let offset = args.offset_error.as_deref().map(quantity::typed::<Volts>).transpose()?;
    let mut capture = pulse::read(&args.capture, args.channel.as_deref())?;
    let scope = &mut capture.waveform.scope;
    scope.gain_error = gain.map_or(scope.gain_error, Percent::abs);
    scope.offset_error = offset.map_or(scope.offset_error, Volts::abs);
    let measurement = measure(&capture.waveform, &LIMITS);
    let judged = Judged { file: args.capture.display().to_string(), capture, measurement };
    let report = args.out.as_deref().map(|out| save(out, &judged.page())).transpose()?;
    if json {
        super::print_json(&judged.document());
    } else {
        let report = report.map(|path| format!("Report: {}\n", path.display()));
        super::print(&printable(&(judged.text() + &report.unwrap_or_default())));
    }
    Ok(pulse::verdict(judged.measurement.outcome()).into())
}

fn save(out: &Path, text: &str) -> Result<PathBuf, InputError> {
    if !is_page(out) && out.join(RESULT).exists() {
        let cause = format!("{} holds a run, whose report would be replaced", out.display());
        return Err(InputError::new(cause).remedy(REMEDY));
    }
    let path = destination(out, crate::report::html::FILE);
    super::page::save(&path, text).map(|()| path)
}

struct Judged {
    file: String,
    capture: Capture,
    measurement: Measurement,
}

impl Judged {
    fn message(&self) -> String {
        let message = self.measurement.message();
        let waveform = &self.capture.waveform;
        let long = waveform.step * waveform.samples.len() as f64 > SUSPICIOUSLY_LONG;
        let hint = match long && self.measurement.outcome() != Outcome::Pass {
            true => {
                ". If its times are not in seconds, name their column `Time (ms)` or `Time (us)`"
            }
            false => "",
        };
        message[..1].to_uppercase() + &message[1..] + hint
    }

    fn not_judged(&self) -> Option<&'static str> {
        let scope = self.capture.waveform.scope;
        (scope.gain_error == Percent::ZERO && scope.offset_error == Volts::ZERO).then_some(
            "The scope's own accuracy is not in these uncertainties: give --gain-error and \
             --offset-error",
        )
    }

    fn facts(&self) -> [(&'static str, String); 3] {
        let Capture { waveform, form, channel, channels } = &self.capture;
        let channel = match channels.len() {
            1 => channel.clone(),
            _ => format!("{channel} (of {})", channels.join(", ")),
        };
        [
            ("Capture", format!("{} ({form} CSV)", self.file)),
            ("Channel", channel),
            (
                "Samples",
                format!("{}, {} apart", waveform.samples.len(), pulse::brief(waveform.step)),
            ),
        ]
    }

    fn text(&self) -> String {
        let mut text: String = self.facts().map(|(name, it)| format!("{name}: {it}\n")).concat();
        text += &format!("\n{}\n", pulse::sketch(&self.capture.waveform, &LIMITS));
        let figures = &self.measurement.figures;
        let width = figures.iter().map(|it| word(pulse::verdict(it.outcome)).len()).max();
        for (index, figure) in figures.iter().enumerate() {
            let (verdict, width) = (word(pulse::verdict(figure.outcome)), width.unwrap_or(0));
            let repeats = figure.outcome == Outcome::Inconclusive
                && figures[..index].last().is_some_and(|above| above.message == figure.message);
            let message = if repeats { "the same" } else { &figure.message };
            text += &format!("  {verdict:width$}  {:11}  {message}\n", figure.kind.name());
        }
        text.extend(self.not_judged().map(|note| format!("\n{note}.\n")));
        let verdict = word(pulse::verdict(self.measurement.outcome()));
        text + &format!("\n{verdict}  {}\n", self.message())
    }

    fn document(&self) -> Value {
        let Capture { waveform, form, channel, channels } = &self.capture;
        let checks = pulse::checks(&self.measurement, &LIMITS, None);
        let checks = checks.iter().zip(&self.measurement.figures).map(|(check, figure)| {
            let (mut check, unit) = (json!(check), figure.kind.unit());
            check["value"] = json!(figure.reading.map(|it| it.value / unit.scale));
            check["uncertainty"] = json!(figure.reading.map(|it| it.uncertainty / unit.scale));
            check["limits"] = json!(figure.allowed.map(|limit| limit / unit.scale));
            check["unit"] = json!(unit.symbol);
            check
        });
        json!({
            "format": 1,
            "verdict": pulse::verdict(self.measurement.outcome()),
            "message": self.message(),
            "capture": {
                "file": self.file,
                "form": form.to_lowercase(),
                "channel": channel,
                "channels": channels,
                "samples": waveform.samples.len(),
                "start_s": waveform.start,
                "step_s": waveform.step,
            },
            "checks": Vec::from_iter(checks),
            "not_judged": Vec::from_iter(self.not_judged()),
        })
    }

    fn page(&self) -> String {
        let Self { capture, measurement, .. } = self;
        let verdict = pulse::verdict(measurement.outcome());
        Page::new(&format!("PGM pulse: {}", self.file)).render(html! {
            h1 { "PGM pulse" }
            (page::banner(verdict, html! { p { (page::text(&self.message())) } }))
            (page::facts(self.facts().into_iter().chain([("Limits", LIMITS.source.to_owned())])))
            (pulse::figures_table(measurement))
            @if let Some(note) = self.not_judged() { p.dim { (note) "." } }
            (pulse::charts("Pulse", &capture.waveform, measurement, &LIMITS))
        })
    }
}
