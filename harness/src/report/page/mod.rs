//! A page of HTML in one file, which opens offline and prints.

mod chart;
mod text;

use base64::prelude::{BASE64_STANDARD, Engine};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use sha2::{Digest, Sha256};

pub use chart::{Axis, Chart, Style};
pub use text::{data, prose, text};

use super::terminal::word;
use crate::diff::Verdict;

pub const STYLE: &str = include_str!("page.css");

/// Draws each `figure.chart`, with the library that it finds packed in `#plotly`.
pub const CHART_SCRIPT: &str = include_str!("chart.js");

/// plotly.js, as the base64 of a zlib stream.
pub const PACKED_PLOTLY: &str = include_str!(concat!(env!("OUT_DIR"), "/plotly.js.z.b64"));

/// Goes wherever `PACKED_PLOTLY` goes, since packing hides the library's own notice.
const PLOTLY_NOTICE: &str =
    "Plots by plotly.js, copyright 2012-2025 Plotly, Inc., under the MIT licence.";

const SIMULATED: &str = "SIMULATED: no real gauge was tested";
const LONGEST_FOOT: usize = 100;

pub struct Page {
    title: String,
    simulated: bool,
    styles: Vec<&'static str>,
    scripts: Vec<&'static str>,
}

impl Page {
    /// `title` is the browser tab's, and stands at the foot of each printed page. The body brings its own `h1`.
    pub fn new(title: &str) -> Self {
        Self { title: title.to_owned(), simulated: false, styles: vec![STYLE], scripts: Vec::new() }
    }

    /// Says so at the top of the screen, and on every printed page.
    pub fn simulated(self, simulated: bool) -> Self {
        Self { simulated, ..self }
    }

    pub fn style(mut self, style: &'static str) -> Self {
        self.styles.push(style);
        self
    }

    /// Runs after `CHART_SCRIPT`, in a page that has a chart.
    pub fn script(mut self, script: &'static str) -> Self {
        self.scripts.push(script);
        self
    }

    pub fn render(mut self, body: Markup) -> String {
        // Text cannot hold this, since its `<` is escaped.
        let has_chart = body.0.contains("<figure class=\"chart\"");
        if has_chart {
            self.scripts.insert(0, CHART_SCRIPT);
        } else {
            self.scripts.clear();
        }
        let foot = text::css_string(&self.title.chars().take(LONGEST_FOOT).collect::<String>());
        let page = html! {
            (DOCTYPE)
            html lang="en" style={ "--title:" (foot) } {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(policy(&self.scripts));
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta name="generator" content={ "gaugerig " (env!("CARGO_PKG_VERSION")) };
                    title { (text(&self.title)) }
                    link rel="icon" href="data:,";
                    style { @for style in &self.styles { (PreEscaped(style)) } }
                }
                body {
                    @if self.simulated { p.simulated role="note" { (SIMULATED) } }
                    main { (body) }
                    footer {
                        "Written by gaugerig " (env!("CARGO_PKG_VERSION")) ". "
                        @if has_chart { (PLOTLY_NOTICE) }
                    }
                    @if has_chart {
                        script #plotly type="application/octet-stream" {
                            (PreEscaped(PACKED_PLOTLY))
                        }
                    }
                    @for script in &self.scripts { script { (PreEscaped(script)) } }
                }
            }
        };
        page.into_string()
    }
}

/// Allows no request, and no script but these and the library that they unpack into a blob.
fn policy(scripts: &[&str]) -> String {
    let hash = |script| format!(" 'sha256-{}'", BASE64_STANDARD.encode(Sha256::digest(script)));
    let hashes: String = scripts.iter().map(hash).collect();
    format!(
        "default-src 'none'; script-src blob:{hashes}; style-src 'unsafe-inline'; \
         img-src data: blob:; base-uri 'none'; form-action 'none'"
    )
}

/// The class that gives an element the verdict's colours.
pub fn class(verdict: Verdict) -> String {
    word(verdict).to_lowercase()
}

/// A verdict as a sign, a word and a colour.
pub fn badge(verdict: Verdict) -> Markup {
    let sign = match verdict {
        Verdict::Pass => "✓",
        Verdict::Inconclusive => "?",
        Verdict::Fail => "✗",
        Verdict::Aborted => "■",
        Verdict::Error => "!",
    };
    html! { span.badge.(class(verdict)) { i aria-hidden="true" { (sign) } (word(verdict)) } }
}

/// The verdict at the head of a page, with its reasons beside it.
pub fn banner(verdict: Verdict, reasons: Markup) -> Markup {
    html! { section.banner.(class(verdict)) { (badge(verdict)) div { (reasons) } } }
}

/// `rows` are `tr`s. A heading that ends in `>` stands to the right, over `td.number`s.
pub fn table(headings: &[&str], rows: Markup) -> Markup {
    html! {
        div.scrolls {
            table {
                thead { tr {
                    @for heading in headings {
                        @match heading.strip_suffix('>') {
                            Some(heading) => th.number scope="col" { (text(heading)) },
                            None => th scope="col" { (text(heading)) },
                        }
                    }
                } }
                tbody { (rows) }
            }
        }
    }
}

/// Names, each with its value.
pub fn facts<N: AsRef<str>, V: AsRef<str>>(facts: impl IntoIterator<Item = (N, V)>) -> Markup {
    html! {
        dl.facts {
            @for (name, value) in facts {
                div { dt { (text(name.as_ref())) } dd { (text(value.as_ref())) } }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_page_with_a_chart_carries_the_library() {
        let plain = Page::new("a").render(html! { (text("<figure class=\"chart\">")) });
        assert!(plain.len() < 20_000 && !plain.contains("<script"));
        let chart = Chart::new("b", "x", "y").line("c", [(0.0, 1.0)]);
        let drawn = Page::new("a").render(html! { (chart) });
        assert!(drawn.contains(PACKED_PLOTLY) && drawn.contains(PLOTLY_NOTICE));
    }
}
