//! `fit cell` as a page of HTML.

use gaugerig_models::cell::CellProfile;
use gaugerig_models::cell::fit::{FLOOR, Score};
use gaugerig_models::gauge::Chemistry;
use gaugerig_models::units::{Celsius, Percent};
use maud::{Markup, html};

use super::{Outcome, screen};
use crate::fit::wording;
use crate::report::page::{Axis, Chart, Page, Style, text};
use crate::report::table::Table;

/// Each has two plots, and a page with many more is slow to open.
const MOST_DRAWN: usize = 8;

pub fn page(outcome: &Outcome, file: &str) -> String {
    let profile = &outcome.fit.profile;
    let title = format!("Cell fit: {}", profile.name);
    let mut drawn: Vec<_> = outcome.scores().collect();
    drawn.sort_by_key(|(_, score)| std::cmp::Reverse(score.curve.len()));
    Page::new(&title).simulated(outcome.simulated).render(html! {
        (wording::opening(&title, &screen::scope(outcome), &outcome.undetermined))
        h2 { "Error for each log" }
        p { (screen::errors_mean()) }
        (screen::errors(outcome))
        h2 { "Tables for Impedance Track" }
        p { "The bq27510-G2's model takes these from the profile: name it as a rig's "
            code { "cell.model" } ", or give it to " code { "replay --cell-model" } "." }
        (tables(profile))
        h2 { "Recordings" }
        @if drawn.len() > MOST_DRAWN { p { "These " (MOST_DRAWN) " have the most to show." } }
        @for (name, score) in drawn.iter().take(MOST_DRAWN) { h3 { (text(name)) } (curves(score)) }
        (wording::closing(&outcome.notes, "Profile", file))
    })
}

fn tables(profile: &CellProfile) -> Markup {
    const DEPTH: &str = "Depth of discharge / %";
    let chemistry = Chemistry::of(profile);
    let depths = || profile.soc_percent.iter().rev().map(|soc| Percent(100.0 - soc));
    let milliohms = |depth, celsius| {
        let at_zero = chemistry.resistance(depth, profile.capacity());
        at_zero.milli() * chemistry.warming(depth, Celsius(celsius))
    };
    let voltages = depths().map(|it| (it.0, chemistry.open_circuit_voltage(it).0));
    let resistances = [0.0, 25.0, 40.0].into_iter().fold(
        Chart::new("Settled resistance at C/5", DEPTH, "Resistance / mΩ"),
        |chart, celsius| {
            chart.line(&format!("{celsius} °C"), depths().map(|it| (it.0, milliohms(it, celsius))))
        },
    );
    let row = |depth: Percent| {
        let [cold, warm] = [0.0, 25.0].map(|celsius| format!("{:.1}", milliohms(depth, celsius)));
        let rested = chemistry.open_circuit_voltage(depth);
        [format!("{:.1}", depth.0), format!("{:.0}", rested.milli()), cold, warm]
    };
    html! {
        (Chart::new("Open-circuit voltage after a discharge", DEPTH, "Voltage / V").line("", voltages))
        (resistances)
        details {
            summary { "As numbers" }
            (Table::new(&["Depth %>", "OCV mV>", "mΩ at 0 °C>", "mΩ at 25 °C>"], depths().map(row)))
        }
    }
}

fn curves(score: &Score) -> Markup {
    let points = || score.curve.iter().map(|it| (it.at.0 / 3600.0, it));
    let residuals = points().map(|(hours, it)| match it.recorded > FLOOR {
        true => (hours, (it.simulated - it.recorded).milli()),
        false => (hours, f64::NAN),
    });
    html! {
        (Chart::new("Voltage", "Time / h", "Voltage / V")
            .line("Recorded", points().map(|(hours, it)| (hours, it.recorded.0)))
            .series("Fit", Style::Dashed, points().map(|(hours, it)| (hours, it.simulated.0))))
        (Chart::new(&format!("Residuals above {FLOOR}: the fit less the recording"), "Time / h", "Residual / mV")
            .line("", residuals)
            .limit(Axis::Y, 0.0, ""))
    }
}
