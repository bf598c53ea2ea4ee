//! `summary.html`.

use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path};

use maud::{Markup, html};

use super::Summary;
use super::judge::Cell;
use super::tables::Table;
use crate::report::page::{self, Page, badge, text};

const MOST_FIGURES: usize = 15;
const MOST_MISSING: usize = 200;

/// The page lies in `folder`, and links to each run's report from there.
pub fn render(summary: &Summary, folder: &Path) -> String {
    let link = |run: Option<&Path>, label: Markup| match run.and_then(|it| address(it, folder)) {
        Some(address) => html! { a href=(address) { (label) } },
        None => label,
    };
    let verdict = |cell: &Cell| match cell.missing {
        true => html! { span.badge.inconclusive { i aria-hidden="true" { "∅" } (cell.word()) } },
        false => link(cell.folder.as_deref(), badge(cell.verdict)),
    };
    let unmet = summary.unmet();
    let body = html! {
        h1 { (text(&summary.name)) }
        (page::banner(summary.verdict, html! { p { (text(&summary.message)) "." } }))
        @for warning in &summary.warnings { p.warning { (text(warning)) } }

        h2 { "Requirements by unit" }
        @for units in summary.unit_groups() {
            div.scrolls { table {
                thead { tr {
                    th scope="col" { "Requirement" }
                    @for unit in units { th scope="col" { (text(&unit.serial)) } }
                } }
                tbody {
                    @for row in &summary.requirements { tr {
                        th scope="row" { (text(row.name())) div.dim { (text(&row.text)) } }
                        @for unit in units {
                            td { (row.cell(&unit.serial).map_or(html! { "–" }, verdict)) }
                        }
                    } }
                    tr {
                        th scope="row" { "The unit as a whole" }
                        @for unit in units { td { (badge(unit.verdict)) } }
                    }
                }
            } }
        }
        @if !unmet.is_empty() {
            h2 { "What was not met" }
            (page::table(&["Verdict", "Unit", "Requirement", "Why"], html! {
                @for (row, cell) in unmet { tr {
                    td { (verdict(cell)) }
                    @for field in [&cell.unit, row.name(), &cell.message] { td { (text(field)) } }
                } }
            }))
        }
        (section(summary.absent().first(MOST_MISSING)))
        (section(summary.worst_margins().first(MOST_FIGURES)))
        (section(summary.widest_spread().first(MOST_FIGURES)))

        h2 { "Runs" }
        (page::table(&["Verdict", "Unit", "Test", "Rig", "Started"], html! {
            @for run in &summary.runs { tr {
                td {
                    (run.verdict.map_or(html! { "No result" }, badge))
                    @if !run.counted { div.dim { "another try stands" } }
                }
                td { (text(&run.unit)) }
                td { (link(Some(&run.folder), text(&run.test))) }
                @for field in [&run.rig, &run.date] { td { (text(field.as_deref().unwrap_or("–"))) } }
            } }
        }))
    };
    Page::new(&summary.name).simulated(summary.simulated).render(body)
}

fn section(table: Table) -> Markup {
    let headings: Vec<_> = table.headings.iter().map(String::as_str).collect();
    html! {
        @if !table.rows.is_empty() {
            h2 { (table.title) }
            (page::table(&headings, html! {
                @for row in &table.rows { tr {
                    @for (field, heading) in row.iter().zip(&headings) {
                        td.number[heading.ends_with('>')] { (text(field)) }
                    }
                } }
            }))
            @if let Some(note) = &table.note { p.dim { (note) } }
        }
    }
}

/// Relative, so that the links hold when the folders are moved together.
fn address(run: &Path, from: &Path) -> Option<String> {
    let report = run.join(crate::report::html::FILE).canonicalize().ok()?;
    let from = from.canonicalize().ok()?;
    let shared = report.components().zip(from.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| "..".to_owned());
    let escaped = |name: Component<'_>| -> String {
        let byte = |&byte: &u8| match byte {
            b'-' | b'.' | b'_' | b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' => char::from(byte).into(),
            _ => format!("%{byte:02X}"),
        };
        name.as_os_str().as_bytes().iter().map(byte).collect()
    };
    Some(up.chain(report.components().skip(shared).map(escaped)).collect::<Vec<_>>().join("/"))
}
