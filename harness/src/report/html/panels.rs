//! The plots of one run.

use gaugerig_models::units::Dimension;
use maud::{Markup, html};

use super::context;
use super::timeline::{Timeline, bars, chart, panel, points};
use crate::diff::plots::{Compared, Divergence, Flag, Plots, Row, Spans};
use crate::diff::{Check, Kind, RunResult, Verdict};
use crate::recording::import::Role;
use crate::report::page::{Axis, Chart, Style};

pub const FIRST: &str = "plots";
pub const STAGES: &str = "plot-phases";
const FLAGS: &str = "plot-flags";
const SOC_ERROR: &str = "plot-soc-error";

/// As the measurement checks name them, each with its title and unit.
pub const MEASURED: [(&str, &str, &str); 3] = [
    ("voltage", "Voltage", "V"),
    ("current", "Current", "A"),
    ("temperature", "Temperature", "°C"),
];
const ROLES: [Role; 3] = [Role::Voltage, Role::Current, Role::Temperature];

// Together these keep the data of any run under 2.2 MB, beside the 1.9 MB of the library.
pub const ROWS_OF_BENCH: usize = 4000;
pub const ROWS_OF_GAUGE: usize = 3000;
const ROWS_OF_AIR: usize = 1000;
const ROWS_OF_ALL_SHOWN: usize = 7000;
const ROWS_OF_ALL_FOLDED: usize = 5000;
pub const BARS_OF_ALL_LANES: usize = 3000;

/// In a register of minutes, this means never.
const NEVER: f32 = 65535.0;
const MOST_MARKS: usize = 5;

pub fn render(result: &RunResult, plots: &Plots) -> Markup {
    let mut timeline = Timeline::new(plots.during.clone(), &[result]);
    timeline.steps(&plots.steps);
    timeline.gaps(&plots.gaps[0], "the bench was not read");
    timeline.gaps(&plots.gaps[1], "the gauge was not read");
    let (mut shown, folded): (Vec<_>, Vec<_>) =
        plots.registers.iter().partition(|it| is_telling(it, &plots.registers));
    shown.sort_by_key(|it| it.divergences.first().map_or(u64::MAX, |it| it.row.at as u64));
    let registers = |registers: &[&Compared], rows: usize| {
        let most = (rows / registers.len().max(1)).min(ROWS_OF_GAUGE);
        html! { @for it in registers { (against_model(&timeline, it, most)) } }
    };
    let panels = html! {
        div id=(FIRST) { @for index in 0..MEASURED.len() { (measured(&timeline, result, plots, index)) } }
        (registers(&shown, ROWS_OF_ALL_SHOWN))
        (state_of_charge(&timeline, result, plots))
        (stages(result))
        (flags(plots))
        @if !folded.is_empty() {
            details {
                summary { "The other " (folded.len()) " registers against the model" }
                (registers(&folded, ROWS_OF_ALL_FOLDED))
            }
        }
    };
    let note = if plots.steps.is_empty() { "" } else { "Every second step is shaded." };
    timeline.render(note, panels)
}

/// Those that diverged, and the first two capacities.
pub fn is_telling(register: &Compared, all: &[Compared]) -> bool {
    let mut capacities = all.iter().filter(|it| it.unit.dimension == Dimension::Charge).take(2);
    !register.divergences.is_empty() || capacities.any(|it| it.name == register.name)
}

/// The plot that shows best why a check came out as it did.
pub fn id_for(result: &RunResult, check: &Check) -> String {
    let own = |plots: &Plots| match check.kind {
        Kind::Measurement => {
            let index = MEASURED.iter().position(|(name, ..)| *name == check.name)?;
            (!plots.measured[index].is_empty()).then(|| format!("plot-{}", check.name))
        }
        Kind::Accuracy => has_truth(plots).then(|| SOC_ERROR.to_owned()),
        Kind::Conformance => {
            let is_it = |it: &Divergence| it.rule.name == check.name && it.row.at == check.at.0;
            let register = plots.registers.iter().find(|it| it.divergences.iter().any(is_it));
            let flag = plots.flags.iter().any(|it| it.divergences.iter().any(is_it));
            register.map(register_id).or(flag.then(|| FLAGS.to_owned()))
        }
        Kind::Expect => context::terms(result, &check.message).iter().find_map(|term| {
            let has_lane = term.is_flag && lanes(plots).any(|flag| flag.name == term.name);
            let register = plots.registers.iter().find(|it| it.name == term.name);
            has_lane.then(|| FLAGS.to_owned()).or(register.map(register_id))
        }),
        Kind::Snapshot => None,
    };
    result.plots.as_deref().and_then(own).unwrap_or_else(|| FIRST.to_owned())
}

fn register_id(register: &Compared) -> String {
    format!("register-{}", register.name)
}

fn has_truth(plots: &Plots) -> bool {
    plots.state_of_charge.iter().any(|row| !row.beside.is_nan())
}

fn measured(timeline: &Timeline, result: &RunResult, plots: &Plots, index: usize) -> Markup {
    let (name, title, unit) = MEASURED[index];
    let has_bench = plots.header.uncertainty.is_some();
    let air = if name == "temperature" { &plots.ambient[..] } else { &[] };
    // A log of the gauge alone has its readings in both places.
    let gauge =
        if has_bench || plots.bench[index].is_empty() { &plots.measured[index][..] } else { &[] };
    let series = [
        ("air", air, ROWS_OF_AIR, 2),
        ("gauge", gauge, ROWS_OF_GAUGE, 1),
        (if has_bench { "bench" } else { "log" }, &plots.bench[index], ROWS_OF_BENCH, 0),
    ];
    let series = Vec::from_iter(series.into_iter().filter(|(_, rows, ..)| !rows.is_empty()));
    let mut drawn = series.iter().fold(chart(title, unit), |chart, (name, rows, most, colour)| {
        chart.line(name, points(&timeline.thin(rows, *most), |row| row.value)).colour(*colour)
    });
    let leaps = result.log.iter().flat_map(|log| &log.leaps);
    let leaps = leaps.filter(|it| it.role == ROLES[index]).map(|it| (it.at_s.0, it.value));
    let leaps = Vec::from_iter(leaps);
    if !leaps.is_empty() {
        drawn = drawn.points("left out as corrupt", leaps).colour(4);
    }
    let is_own = |check: &&Check| check.kind == Kind::Measurement && check.name == name;
    for check in result.checks.iter().filter(is_own).filter(|it| it.verdict != Verdict::Pass) {
        if let Some(row) = gauge.iter().find(|row| row.at >= check.at.0 && !row.value.is_nan()) {
            let label = if check.verdict == Verdict::Fail { "too far off" } else { "in doubt" };
            drawn = drawn.alarm(check.at.0, row.value.into(), label);
        }
    }
    html! { @if !series.is_empty() { (panel(&format!("plot-{name}"), drawn)) } }
}

pub fn title(register: &Compared) -> Chart {
    chart(&format!("{}: {}", register.name, register.summary), register.unit.symbol)
}

/// `figure` as it is plotted. "Never" would flatten all the rest.
pub fn plotted(register: &Compared, figure: f32) -> f32 {
    if register.unit.dimension == Dimension::Time && figure == NEVER { f32::NAN } else { figure }
}

fn against_model(timeline: &Timeline, register: &Compared, most: usize) -> Markup {
    let marked = &register.divergences[..register.divergences.len().min(MOST_MARKS)];
    let mut rows = timeline.thin(&register.rows, most);
    rows.retain(|row| marked.iter().all(|it| it.row.at != row.at));
    rows.extend(marked.iter().map(|it| it.row));
    rows.sort_by(|a, b| a.at.total_cmp(&b.at));
    let model = |row: &Row| plotted(register, row.beside);
    let mut outline = Vec::new();
    for stretch in rows.split(|row| model(row).is_nan()).filter(|it| !it.is_empty()) {
        outline.extend(points(stretch, |row| row.beside + row.band));
        outline.extend(points(stretch, |row| row.beside - row.band).into_iter().rev());
        outline.push((f64::NAN, f64::NAN));
    }
    let mut chart = title(register)
        .line("gauge", points(&rows, |row| plotted(register, row.value)))
        .colour(1)
        .series("model", Style::Dashed, points(&rows, model))
        .colour(4);
    if rows.iter().any(|row| row.band > 0.0) {
        chart = chart.series("allowed band", Style::Filled, outline).colour(0);
    }
    // The model soon takes the gauge's value, so its own would be a hair's breadth wide.
    for it in marked {
        let expected = register.unit.show(it.row.beside.into(), 1);
        let height = [model(&it.row), it.row.value].into_iter().find(|it| !it.is_nan());
        chart = chart.alarm(
            it.row.at,
            height.unwrap_or_default().into(),
            &format!("{expected} expected"),
        );
    }
    panel(&register_id(register), chart)
}

pub fn soc_error(row: &Row) -> f32 {
    ((row.value - row.beside) * 1e3).round() / 1e3
}

pub fn soc_error_chart(limit: f64) -> Chart {
    chart("State-of-charge error, reported minus true", "points")
        .limit(Axis::Y, limit, &format!("limit +{limit}"))
        .limit(Axis::Y, -limit, &format!("limit −{limit}"))
}

fn state_of_charge(timeline: &Timeline, result: &RunResult, plots: &Plots) -> Markup {
    if plots.state_of_charge.is_empty() {
        return html! {};
    }
    let rows = timeline.thin(&plots.state_of_charge, ROWS_OF_GAUGE);
    let whose = if plots.stands_in { "model" } else { "gauge" };
    let reported =
        chart("State of charge", "%").line(whose, points(&rows, |it| it.value)).colour(1);
    if !has_truth(plots) {
        return panel("plot-soc", reported);
    }
    let mut error =
        soc_error_chart(plots.header.soc_error.0).line("error", points(&rows, soc_error));
    let mut worst =
        Vec::from_iter(result.phases.iter().filter_map(|it| it.accuracy.as_ref()?.error()));
    worst.sort_by(|a, b| b.max_pct.0.total_cmp(&a.max_pct.0));
    for it in worst.into_iter().take(MOST_MARKS) {
        let off = (it.reported_pct - it.true_pct).0;
        let check =
            result.checks.iter().find(|check| (check.kind, check.at) == (Kind::Accuracy, it.at_s));
        let note = match check.map(|check| check.verdict) {
            None => ", not judged",
            Some(Verdict::Pass) => "",
            Some(Verdict::Fail) => ", failed",
            Some(_) => ", inconclusive",
        };
        let is_bad = check.is_some_and(|check| check.verdict != Verdict::Pass);
        let mark = if is_bad { Chart::alarm } else { Chart::mark };
        error = mark(error, it.at_s.0, off, &format!("{off:+.1}{note}"));
    }
    html! {
        (panel("plot-soc", reported.line("truth", points(&rows, |it| it.beside)).colour(0)))
        (panel(SOC_ERROR, error))
    }
}

fn lanes(plots: &Plots) -> impl Iterator<Item = &Flag> {
    plots.flags.iter().filter(|flag| flag.changed || !flag.divergences.is_empty())
}

fn flags(plots: &Plots) -> Markup {
    let lanes = Vec::from_iter(lanes(plots));
    let steady = plots.flags.iter().filter(|flag| lanes.iter().all(|it| it.name != flag.name));
    let steady = Vec::from_iter(steady.map(|flag| flag.name));
    let mut drawn = chart("Flags, while set", "");
    for (row, flag) in lanes.iter().enumerate() {
        drawn = drawn.lane(flag.name, bars(&flag.set, BARS_OF_ALL_LANES / lanes.len()));
        for it in flag.divergences.iter().take(MOST_MARKS) {
            let expected = if it.row.beside == 0.0 { "clear" } else { "set" };
            drawn =
                drawn.alarm(it.row.at, row as f64, &format!("{} should be {expected}", flag.name));
        }
    }
    html! {
        @if !lanes.is_empty() { (panel(FLAGS, drawn)) }
        @if !steady.is_empty() { p.dim.under { "Set throughout: " (steady.join(", ")) } }
        @if !plots.flags.is_empty() {
            details {
                summary { "What the flags mean" }
                dl.why.dim { @for flag in &plots.flags { dt { (flag.name) } dd { (flag.summary) } } }
            }
        }
    }
}

fn stages(result: &RunResult) -> Markup {
    const MOST_LANES: usize = 30;
    let mut lanes: Vec<(&str, Spans)> = Vec::new();
    for stage in &result.stages {
        let during = stage.start.0..stage.end.0;
        match lanes.iter().position(|(name, _)| *name == stage.name) {
            Some(known) => lanes[known].1.push(during),
            None if lanes.len() < MOST_LANES => lanes.push((&stage.name, Spans(vec![during]))),
            None => {}
        }
    }
    let drawn = lanes.iter().fold(chart("The gauge's own phases", ""), |chart, (name, spans)| {
        chart.lane(name, bars(spans, BARS_OF_ALL_LANES / lanes.len()))
    });
    html! { @if !lanes.is_empty() { (panel(STAGES, drawn)) } }
}
