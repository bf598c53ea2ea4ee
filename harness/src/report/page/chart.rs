//! An XY plot. `chart.js` draws it.

use std::ops::RangeInclusive;

use maud::{Markup, Render, html};
use serde::Serialize;

use super::text::data;
use crate::report::text::visible;

/// `page.css` has this many.
const COLOURS: usize = 6;

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Axis {
    X,
    Y,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Style {
    Line,
    Dashed,
    Points,
    /// The inside of an outline, pale, behind the other series.
    Filled,
}

/// Built by chaining, and put in a page as `html! { (chart) }`. Every label may be a user's text.
///
/// Each point is drawn as SVG, so thin a series to a few thousand points first.
#[derive(Default, Serialize)]
pub struct Chart {
    #[serde(skip)]
    title: String,
    x: Scale,
    y: Scale,
    series: Vec<Series>,
    limits: Vec<Limit>,
    areas: Vec<Area>,
    marks: Vec<Mark>,
    lanes: Vec<Lane>,
}

#[derive(Default, Serialize)]
struct Scale {
    title: String,
    range: Option<[f64; 2]>,
    /// Stand at 0, 1, 2 and so on, in place of numbers.
    names: Vec<String>,
}

#[derive(Serialize)]
struct Series {
    name: String,
    style: Style,
    colour: usize,
    x: Vec<f64>,
    /// Seven digits are more than any instrument gives, and keep the page small.
    y: Vec<f32>,
}

#[derive(Serialize)]
struct Limit {
    axis: Axis,
    value: f64,
    label: String,
}

#[derive(Serialize)]
struct Area {
    x: Option<[f64; 2]>,
    y: Option<[f64; 2]>,
    label: String,
}

#[derive(Serialize)]
struct Mark {
    x: f64,
    y: f64,
    label: String,
    alarm: bool,
}

#[derive(Serialize)]
struct Lane {
    name: String,
    colour: usize,
    spans: Vec<(f64, f64)>,
}

fn ends(range: RangeInclusive<f64>) -> [f64; 2] {
    [*range.start(), *range.end()]
}

impl Chart {
    /// The axes' titles carry their units: `Time / ms`.
    pub fn new(title: &str, x: &str, y: &str) -> Self {
        let scale = |title| Scale { title: visible(title), ..Scale::default() };
        Self { title: visible(title), x: scale(x), y: scale(y), ..Self::default() }
    }

    /// A NaN breaks the line.
    pub fn line(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.series(name, Style::Line, points)
    }

    pub fn points(self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.series(name, Style::Points, points)
    }

    /// Takes the next colour. A series without a name has no key in the legend.
    pub fn series(
        mut self,
        name: &str,
        style: Style,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        let colour = self.series.last().map_or(0, |last| (last.colour + 1) % COLOURS);
        let (x, y) = points.into_iter().map(|(x, y)| (x, y as f32)).unzip();
        self.series.push(Series { name: visible(name), style, colour, x, y });
        self
    }

    /// Gives the last series or lane another colour, counted from 0, so that a fit can match its data.
    pub fn colour(mut self, colour: usize) -> Self {
        let series = self.series.last_mut().map(|last| &mut last.colour);
        if let Some(last) = self.lanes.last_mut().map(|last| &mut last.colour).or(series) {
            *last = colour % COLOURS;
        }
        self
    }

    /// A dashed line across the plot, at `value` on `axis`.
    pub fn limit(mut self, axis: Axis, value: f64, label: &str) -> Self {
        self.limits.push(Limit { axis, value, label: visible(label) });
        self
    }

    /// Shades `range` of `axis`, across the plot.
    pub fn band(mut self, axis: Axis, range: RangeInclusive<f64>, label: &str) -> Self {
        let (x, y) = match axis {
            Axis::X => (Some(ends(range)), None),
            Axis::Y => (None, Some(ends(range))),
        };
        self.areas.push(Area { x, y, label: visible(label) });
        self
    }

    /// Points at one place.
    pub fn mark(mut self, x: f64, y: f64, label: &str) -> Self {
        self.marks.push(Mark { x, y, label: visible(label), alarm: false });
        self
    }

    /// Points at a place where something went wrong.
    pub fn alarm(mut self, x: f64, y: f64, label: &str) -> Self {
        self.marks.push(Mark { x, y, label: visible(label), alarm: true });
        self
    }

    /// A row of bars, each from one x to another. Lanes take the place of a y axis.
    pub fn lane(mut self, name: &str, spans: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let spans = spans.into_iter().collect();
        self.lanes.push(Lane { name: visible(name), colour: 0, spans });
        self
    }

    /// What the axis shows at first. Otherwise it shows everything.
    pub fn range(mut self, axis: Axis, range: RangeInclusive<f64>) -> Self {
        self.scale(axis).range = Some(ends(range));
        self
    }

    /// Labels 0, 1, 2 and so on with names.
    pub fn names<'a>(mut self, axis: Axis, names: impl IntoIterator<Item = &'a str>) -> Self {
        self.scale(axis).names = names.into_iter().map(visible).collect();
        self
    }

    fn scale(&mut self, axis: Axis) -> &mut Scale {
        match axis {
            Axis::X => &mut self.x,
            Axis::Y => &mut self.y,
        }
    }
}

impl Render for Chart {
    fn render(&self) -> Markup {
        html! {
            figure.chart {
                figcaption {
                    b { (self.title) }
                    @for (index, series) in self.series.iter().enumerate() {
                        @if !series.name.is_empty() {
                            span.key data-series=(index) {
                                i.(series.style.class()).{ "colour-" (series.colour) } {}
                                (series.name) output {}
                            }
                        }
                    }
                }
                div.plot role="img" aria-label=(self.title) {
                    noscript { "This plot needs JavaScript." }
                }
                (data(self))
            }
        }
    }
}

impl Style {
    fn class(self) -> &'static str {
        match self {
            Self::Line => "line",
            Self::Dashed => "dashed",
            Self::Points => "points",
            Self::Filled => "filled",
        }
    }
}
