//! Two runs over each other.

mod differences;
mod terminal;

use maud::{Markup, html};

pub use differences::Differences;
use differences::{Figure, paired};
pub use terminal::terminal;

use super::panels::{self, MEASURED, is_telling};
use super::timeline::{Timeline, bars, chart, panel, points};
use super::verdict::framed;
use super::{heading_facts, length, shell};
use crate::diff::plots::{Compared, Flag, Plots, Row};
use crate::diff::{RunResult, Verdict, figure};
use crate::report::page::{Chart, Style, badge, prose, text};

pub const FILE: &str = "comparison.html";

const SIDES: [&str; 2] = ["A", "B"];
const LACKING: &str = "–";
const ROWS_OF_ALL_REGISTERS: usize = 12_000;

/// `names` are what the user calls the runs.
pub fn render(runs: [&RunResult; 2], names: [&str; 2], differences: &Differences) -> String {
    let title = format!("{} against {}", names[0], names[1]);
    let verdict = |it: Option<Verdict>| it.map_or(html! { span.dim { "not judged" } }, badge);
    let checks = differences.checks.iter().map(|it| {
        html! {
            tr {
                td { (verdict(it.a)) } td { (verdict(it.b)) }
                th scope="row" { (text(&it.name)) } td { (prose(&it.message)) }
            }
        }
    });
    let setup = differences.setup.iter().map(|it| {
        html! {
            tr {
                td.file { (text(&it.name)) }
                @for value in [&it.a, &it.b] { td.file { (text(value.as_deref().unwrap_or(LACKING))) } }
            }
        }
    });
    let figures = differences.figures.iter().map(|it| {
        html! {
            tr.marked[it.stands_out()] {
                td { (text(&it.name)) } @for cell in it.cells() { td.number { (text(&cell)) } }
            }
        }
    });
    let body = html! {
        h1 { (text(&title)) }
        @for ((run, name), side) in runs.iter().zip(names).zip(SIDES) {
            (framed(run, html! {
                p.headline { (side) ": " (text(&run.name)) " (" (text(name)) ")" }
                p { (prose(&run.message)) }
                @for warning in &run.trace.warnings { p { b { "Warning: " } (text(warning)) "." } }
                (heading_facts(run))
            }))
        }
        h2 { "Checks that came out differently" }
        @if differences.checks.is_empty() { p { "None." } }
        @else { div.checks.paired { (table(&["A", "B", "Check", "What was found"], checks)) } }
        h2 { "What differs in the set-up" }
        @if differences.setup.is_empty() { p { "Nothing that was recorded." } }
        @else { (table(&["", "A", "B"], setup)) }
        @if let [Some(a), Some(b)] = runs.map(super::plots) {
            h2 { "Plots" }
            (overlay(runs, [a, b]))
        }
        h2 { "Key figures" }
        p.dim { "In bold: those that differ by more than 1 %, or that only one run has." }
        (table(&["", "A>", "B>", "A minus B>"], figures))
    };
    shell(&title, runs.iter().any(|run| run.simulated), body)
}

impl Figure {
    fn stands_out(&self) -> bool {
        self.a.zip(self.b).is_none_or(|(a, b)| (a - b).abs() > a.abs().max(b.abs()) / 100.0)
    }

    /// A's, B's, and their difference.
    fn cells(&self) -> [String; 3] {
        let show = |value| if self.unit == "s" { length(value) } else { figure(value, &self.unit) };
        let [a, b] = [self.a, self.b].map(|it| it.map_or(LACKING.to_owned(), show));
        let difference = match self.a.zip(self.b) {
            Some(_) if a == b => "same".to_owned(),
            Some((a, b)) => format!("{}{}", if a > b { '+' } else { '−' }, show((a - b).abs())),
            None => format!("only in {}", SIDES[usize::from(self.a.is_none())]),
        };
        [a, b, difference]
    }
}

fn table(headings: &[&str], rows: impl Iterator<Item = Markup>) -> Markup {
    super::shortened_table(headings, rows, "--json gives")
}

fn overlay(runs: [&RunResult; 2], plots: [&Plots; 2]) -> Markup {
    let [a, b] = plots;
    let during = a.during.start.min(b.during.start)..a.during.end.max(b.during.end);
    let mut timeline = Timeline::new(during, &runs);
    timeline.steps(&a.steps);
    for (side, plots) in SIDES.iter().zip(plots) {
        timeline.gaps(&plots.gaps[0], &format!("the bench of {side} was not read"));
        timeline.gaps(&plots.gaps[1], &format!("the gauge of {side} was not read"));
    }
    let both = |id: &str, chart: Chart, rows: [&[Row]; 2], most, figure: &dyn Fn(&Row) -> f32| {
        let [a, b] = rows.map(|rows| points(&timeline.thin(rows, most), figure));
        let any = a.iter().chain(&b).any(|(_, value)| !value.is_nan());
        html! { @if any { (panel(id, chart.line("A", a).series("B", Style::Dashed, b))) } }
    };
    let registers = paired(plots.map(|it| it.registers.iter().map(|it| (it.name, it)).collect()));
    let telling = |pair: &[Option<&Compared>; 2]| {
        pair.iter().zip(plots).any(|(it, own)| it.is_some_and(|it| is_telling(it, &own.registers)))
    };
    let registers = Vec::from_iter(registers.map(|(_, pair)| pair).filter(telling));
    let most = (ROWS_OF_ALL_REGISTERS / registers.len().max(1)).min(panels::ROWS_OF_GAUGE);
    let soc = plots.map(|it| &it.state_of_charge[..]);
    let soc_error = panels::soc_error_chart(a.header.soc_error.0);
    let panels = html! {
        @for (index, (name, title, unit)) in MEASURED.into_iter().enumerate() {
            @let rows = plots.map(|it| &it.bench[index][..]);
            (both(&format!("plot-{name}"), chart(title, unit), rows, panels::ROWS_OF_BENCH, &|it| it.value))
        }
        @for pair in &registers {
            @if let Some(register) = pair[0].or(pair[1]) {
                @let rows = pair.map(|it| it.map_or(&[][..], |it| &it.rows));
                @let value = |row: &Row| panels::plotted(register, row.value);
                (both(&format!("register-{}", register.name), panels::title(register), rows, most, &value))
            }
        }
        (both("plot-soc", chart("State of charge", "%"), soc, panels::ROWS_OF_GAUGE, &|it| it.value))
        (both("plot-soc-error", soc_error, soc, panels::ROWS_OF_GAUGE, &panels::soc_error))
        (flags(plots))
    };
    timeline.render("Both runs start together. The steps and the limit are those of A.", panels)
}

fn flags(plots: [&Plots; 2]) -> Markup {
    let pairs = paired(plots.map(|it| it.flags.iter().map(|flag| (flag.name, flag)).collect()));
    let tells = |pair: &[Option<&Flag>; 2]| pair.iter().any(|it| it.is_none_or(|it| it.changed));
    let pairs = Vec::from_iter(pairs.filter(|(_, pair)| tells(pair)));
    let mut drawn = chart("Flags, while set", "");
    for (name, pair) in &pairs {
        for (colour, (side, flag)) in SIDES.iter().zip(pair).enumerate() {
            let most = panels::BARS_OF_ALL_LANES / pairs.len();
            let spans = flag.iter().flat_map(|flag| bars(&flag.set, most));
            drawn = drawn.lane(&format!("{name} {side}"), spans).colour(colour);
        }
    }
    html! { @if !pairs.is_empty() { (panel("plot-flags", drawn)) } }
}
