//! Settings that are only stored: the command and its query, added together.

use std::ops::RangeInclusive;

use super::{Commands, Instrument};

impl<D: Instrument> Commands<D> {
    pub fn number(
        &mut self,
        header: &str,
        range: RangeInclusive<f64>,
        field: impl Fn(&mut D) -> &mut f64 + Copy + 'static,
    ) {
        self.set(header, move |it, arguments| {
            arguments.number(range.clone()).map(|value| *field(it) = value)
        });
        self.query(header, move |it, _| Ok(D::number(*field(it))));
    }

    /// Answers 0 or 1.
    pub fn flag(&mut self, header: &str, field: impl Fn(&mut D) -> &mut bool + Copy + 'static) {
        self.set(header, move |it, arguments| arguments.boolean().map(|on| *field(it) = on));
        self.query(header, move |it, _| Ok(u8::from(*field(it))));
    }

    pub fn keyword<T: Copy + PartialEq + 'static>(
        &mut self,
        header: &str,
        choices: &'static [(&str, T)],
        field: impl Fn(&mut D) -> &mut T + Copy + 'static,
    ) {
        self.set(header, move |it, arguments| {
            arguments.choice(choices).map(|choice| *field(it) = choice)
        });
        self.query(header, move |it, _| Ok(spelt::<D, T>(choices, *field(it))));
    }

    /// A setting of which only the default is simulated.
    pub fn only(&mut self, header: &str, keyword: &'static str) {
        self.set(header, move |_, arguments| arguments.choice(&[(keyword, ())]));
        self.query(header, move |_, _| Ok(spelt::<D, _>(&[(keyword, ())], ())));
    }
}

/// The keyword of `chosen`, as the instrument answers it.
pub fn spelt<D: Instrument, T: PartialEq>(choices: &[(&str, T)], chosen: T) -> String {
    let name = choices.iter().find(|(_, choice)| *choice == chosen).map_or("", |it| it.0);
    if D::LONG_KEYWORDS { name.to_uppercase() } else { name.replace(char::is_lowercase, "") }
}

/// Like `+4.20000000E+00`.
pub fn scientific(value: f64, decimals: usize) -> String {
    let text = format!("{value:+.decimals$E}");
    let (digits, exponent) = text.split_once('E').unwrap_or((&text, "0"));
    format!("{digits}E{:+03}", exponent.parse::<i32>().unwrap_or_default())
}

/// The lowest of `ranges` that holds `value`, with this much over-range; else the highest.
pub fn range_for(ranges: &[f64], value: f64, over: f64) -> f64 {
    let fitting = ranges.iter().find(|range| value.abs() <= **range * over * (1.0 + 1e-9));
    fitting.or(ranges.last()).copied().unwrap_or_default()
}
