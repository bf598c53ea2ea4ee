//! What a run burned into the EEPROM, and each PGM pulse against its limits.

use std::path::Path;

use gaugerig_models::pulse::{FigureKind, Limits, Measurement, Outcome, Waveform, measure};
use gaugerig_models::units::Percent;
use maud::{Markup, html};

use super::{MOST_ROWS, table};
use crate::diff::burns::{Burns, Pulse};
use crate::diff::{RunResult, Verdict};
use crate::pulse;
use crate::recording::is_capture;
use crate::report::page::{self, badge, text};

/// Each has three charts. Programming a whole EEPROM takes eleven pulses.
const MOST_DRAWN: usize = 24;

pub const STYLE: &str = include_str!("pulses.css");

const COLUMNS: [FigureKind; 6] = [
    FigureKind::Level,
    FigureKind::TimeHigh,
    FigureKind::Rise,
    FigureKind::Fall,
    FigureKind::Overshoot,
    FigureKind::Dip,
];

struct Shown<'a> {
    /// Counted from 1.
    number: usize,
    pulse: &'a Pulse,
    /// Or why there is none.
    capture: Result<(Waveform, Measurement), String>,
}

/// `folder` holds the run's captures.
pub fn render(result: &RunResult, folder: &Path) -> Markup {
    let part = result.gauge.as_deref().and_then(gaugerig_models::find_gauge);
    let Some((burns, eeprom)) = result.eeprom.as_ref().zip(part.and_then(|it| it.eeprom())) else {
        return html! {};
    };
    html! {
        @if !burns.bytes.is_empty() || burns.pulses.is_empty() { (bytes(burns)) }
        @if !burns.pulses.is_empty() { (pulses(&burns.pulses, folder, &eeprom.programming().pulse)) }
    }
}

fn bytes(burns: &Burns) -> Markup {
    let hex = |value: u8| format!("0x{value:02X}");
    let rows = burns.bytes.iter().map(|byte| {
        html! {
            tr {
                th scope="row" { (text(&byte.change.name)) }
                @for value in [byte.change.address, byte.change.from, byte.change.to] {
                    td.number { (hex(value)) }
                }
                td.number { (byte.found.map(hex).unwrap_or_default()) }
                td { (byte.state.word()) @if let Some(it) = byte.caveat() { " (" (it) ")" } }
            }
        }
    });
    html! {
        h2 #eeprom { "EEPROM" }
        @match burns.aftermath() {
            Some(account) => {
                p { (text(&account)) "." }
                (table(&["Byte", "Address>", "Before>", "Wanted>", "Read back>", "Outcome"], rows))
            }
            None => p { "It held the configuration already, so no pulse was fired." },
        }
    }
}

fn pulses(all: &[Pulse], folder: &Path, limits: &Limits) -> Markup {
    // A pulse that is not good ends the run, so the last is the one that must not be left out.
    let first = all.len().saturating_sub(MOST_ROWS);
    let listed = (1..).zip(all).skip(first);
    let listed = listed.map(|(number, pulse)| Shown::read(number, pulse, folder, limits));
    let listed = Vec::from_iter(listed);
    let (good, bad): (Vec<_>, Vec<_>) = listed[listed.len().saturating_sub(MOST_DRAWN)..]
        .iter()
        .partition(|it| it.pulse.verdict == Verdict::Pass);
    let drawn = good.len() + bad.len();
    let mut captures = listed.iter().flat_map(|it| &it.capture);
    let trusted = captures.any(|(waveform, _)| waveform.scope.gain_error == Percent::ZERO);
    let headings =
        ["Verdict", "Pulse", "Level>", "Time high>", "Rise>", "Fall>", "Overshoot>", "Dip>"];
    let range = |[low, high]: [String; 2]| format!("{low} to {high}");
    html! {
        h2 #pulses { "PGM pulses" }
        p {
            "Allowed: " (range(limits.level.map(|it| it.to_string())))
            ", high for " (range(limits.time_high.map(|it| it.to_string())))
            ", rising in " (range(limits.rise.map(|it| it.to_string())))
            " and falling in " (range(limits.fall.map(|it| it.to_string())))
            " (" cite { (limits.source) } ")."
            @if trusted { " The scope's own accuracy is not in the uncertainties: the rig gives it no " code { "tolerance" } "." }
            @if drawn < all.len() { " The last " (drawn) " of " (all.len()) " pulses are drawn." }
        }
        (table(&headings, listed.iter().map(Shown::row)))
        @for shown in bad.into_iter().chain(good) { (shown.charts(limits)) }
    }
}

impl<'a> Shown<'a> {
    fn read(number: usize, pulse: &'a Pulse, folder: &Path, limits: &Limits) -> Self {
        let file = pulse.file.as_deref().filter(|name| is_capture(name));
        let capture = file.ok_or_else(|| "Its capture was not saved".to_owned()).and_then(|name| {
            let read = pulse::read(&folder.join(name), None);
            let waveform = read.map_err(|_| format!("{name} is missing or damaged"))?.waveform;
            let measured = measure(&waveform, limits);
            match pulse::verdict(measured.outcome()) == pulse.verdict {
                true => Ok((waveform, measured)),
                false => Err(format!("{name} no longer gives the run's verdict, and is not drawn")),
            }
        });
        Self { number, pulse, capture }
    }

    fn name(&self) -> String {
        format!("{}: {}", self.number, self.pulse.byte.as_deref().unwrap_or("dummy load"))
    }

    fn row(&self) -> Markup {
        html! {
            tr {
                td { (badge(self.pulse.verdict)) }
                th scope="row" { (text(&self.name())) }
                @match &self.capture {
                    Err(why) => td colspan=(COLUMNS.len()) { (text(why)) "." },
                    Ok((_, measured)) => @for kind in COLUMNS {
                        @let figure = measured.figure(kind);
                        @let shown = figure.reading.map_or("–".to_owned(), |it| it.show(kind.unit()));
                        td.number {
                            @if figure.outcome == Outcome::Pass { (shown) } @else { b { (shown) } }
                        }
                    },
                }
            }
        }
    }

    fn charts(&self, limits: &Limits) -> Markup {
        let Ok((waveform, measured)) = &self.capture else { return html! {} };
        html! {
            section.pulse {
                h3 { (page::badge(self.pulse.verdict)) " Pulse " (text(&self.name())) }
                @if self.pulse.verdict != Verdict::Pass { (pulse::figures_table(measured)) }
                div.edges.good[self.pulse.verdict == Verdict::Pass] {
                    (pulse::charts(&format!("Pulse {}", self.number), waveform, measured, limits))
                }
            }
        }
    }
}
