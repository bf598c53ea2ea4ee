//! The one error for bad input: where, why, and what to do.

use std::fmt;
use std::io::IsTerminal;
use std::path::Path;

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, MietteError,
    MietteSpanContents, NamedSource, SourceCode, SourceSpan, SpanContents,
};

use super::Place;

#[derive(Clone, Debug)]
pub struct InputError(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    cause: String,
    remedy: Option<String>,
    place: Option<Place>,
}

impl InputError {
    pub fn new(cause: impl Into<String>) -> Self {
        Self(Box::new(Details { cause: shortened(cause.into()), remedy: None, place: None }))
    }

    pub fn io(path: &Path, error: &std::io::Error) -> Self {
        Self::new(format!("cannot read {}: {error}", path.display()))
    }

    pub fn unwritable(path: &Path, error: &std::io::Error) -> Self {
        Self::new(format!("cannot write {}: {error}", path.display()))
    }

    /// Points at `place`, unless the error already has one.
    pub fn at(mut self, place: Place) -> Self {
        self.0.place.get_or_insert(place);
        self
    }

    pub fn concerning(mut self, subject: &str) -> Self {
        self.0.cause = shortened(format!("{subject}: {}", self.0.cause));
        self
    }

    pub fn remedy(mut self, remedy: impl Into<String>) -> Self {
        self.0.remedy = Some(shortened(remedy.into()));
        self
    }

    /// For files that were read from a copy in the folder `from`, and that the user knows under `to`.
    pub fn moved(mut self, from: &Path, to: &Path) -> Self {
        let rename = |text: &str| text.replace(&*from.to_string_lossy(), &to.to_string_lossy());
        self.0.cause = rename(&self.0.cause);
        if let Some(Place { source, .. }) = &mut self.0.place {
            *source = source.renamed(rename(&source.path().to_string_lossy()).into());
        }
        self
    }

    /// The remedy, and that a mistake in the last line may be no mistake but a cut.
    fn help(&self) -> Option<String> {
        const CUT: &str = "the file ends in this line, so check that it was not cut off";
        let in_last = |place: &Place| {
            place.source.unended_line().is_some_and(|last| last.line() == place.line())
        };
        let is_said = self.0.remedy.iter().chain([&self.0.cause]).any(|it| it.contains("cut off"));
        let cut = (self.place().is_some_and(in_last) && !is_said).then_some(CUT);
        let parts = Vec::from_iter(self.0.remedy.as_deref().into_iter().chain(cut));
        (!parts.is_empty()).then(|| parts.join("; "))
    }

    /// For the terminal, with the line underlined.
    pub fn render(&self) -> String {
        let mut diagnostic = MietteDiagnostic::new(printable(&self.0.cause));
        diagnostic.help = self.help().as_deref().map(printable);
        let report = match &self.0.place {
            Some(place) => {
                let name = printable(&place.source.path().display().to_string());
                if fits_a_screen(place) {
                    let label = LabeledSpan::underline(place.bytes.clone());
                    let (text, lines_above) =
                        (printable(place.source.text()), place.source.lines_above());
                    miette::Report::new(diagnostic.with_label(label))
                        .with_source_code(NamedSource::new(name, Shown { text, lines_above }))
                } else {
                    diagnostic.message = format!("{name}:{}: {}", place.line(), diagnostic.message);
                    miette::Report::new(diagnostic)
                }
            }
            None => miette::Report::new(diagnostic),
        };
        let colour = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        let theme =
            if colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
        let mut text = String::new();
        match handler.render_report(&mut text, report.as_ref()) {
            Ok(()) => text,
            Err(fmt::Error) => format!("{self}\n"),
        }
    }

    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    pub fn to_json(&self) -> serde_json::Value {
        let place = self.place();
        serde_json::json!({
            "message": self.0.cause,
            "remedy": self.help(),
            "file": place.map(|place| place.source.path().display().to_string()),
            "line": place.map(Place::line),
        })
    }
}

/// A source whose lines have the numbers that they have in the file.
struct Shown {
    text: String,
    lines_above: usize,
}

impl SourceCode for Shown {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        before: usize,
        after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let found = self.text.read_span(span, before, after)?;
        let (line, column) = (self.lines_above + found.line(), found.column());
        let (data, span, count) = (found.data(), *found.span(), found.line_count());
        Ok(Box::new(MietteSpanContents::new(data, span, line, column, count)))
    }
}

/// A message may quote a user's text of any length. Its start and its end say the most.
fn shortened(mut message: String) -> String {
    const KEPT: usize = 600;
    if message.len() > 3 * KEPT {
        let middle =
            message.floor_char_boundary(KEPT)..message.ceil_char_boundary(message.len() - KEPT);
        message.replace_range(middle, " … ");
    }
    message
}

/// With nothing that a terminal would obey, and every offset kept.
fn printable(text: &str) -> String {
    let mut printable = String::with_capacity(text.len());
    for c in text.chars() {
        match c.is_control() && !"\n\t".contains(c) {
            true => printable.extend(std::iter::repeat_n('?', c.len_utf8())),
            false => printable.push(c),
        }
    }
    printable
}

/// Whether the place's lines, with one before and one after, are short enough to show.
fn fits_a_screen(place: &Place) -> bool {
    const MOST_BYTES: usize = 4000;
    let text = place.source.text();
    let start = text[..place.bytes.start].rmatch_indices('\n').nth(1).map_or(0, |(at, _)| at);
    let after = &text[place.bytes.end..];
    let length = after.match_indices('\n').nth(1).map_or(after.len(), |(at, _)| at);
    place.bytes.end + length - start <= MOST_BYTES
}

/// On one line.
impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.0.place {
            write!(f, "{}:{}: ", place.source.path().display(), place.line())?;
        }
        f.write_str(&self.0.cause)?;
        self.help().iter().try_for_each(|remedy| write!(f, " ({remedy})"))
    }
}

impl std::error::Error for InputError {}
