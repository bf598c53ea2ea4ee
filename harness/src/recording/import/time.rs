//! Times as logs write them: numbers, clock times, and dates with times.

use jiff::civil::Date;

use super::role::Scale;
use crate::input::table::Row;

const DAY: f64 = 86_400.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeForm {
    Number(Scale),
    /// `13:05:09.5`: a time of day, or hours elapsed.
    Clock,
    DateTime {
        day_first: bool,
    },
}

impl TimeForm {
    pub fn name(self) -> &'static str {
        match self {
            Self::Number(unit) => unit.symbol,
            Self::Clock => "h:min:s",
            Self::DateTime { .. } => "date and time",
        }
    }

    pub fn seconds(self, row: &Row, column: usize) -> Option<f64> {
        match self {
            Self::Number(unit) => {
                row.number(column).map(|time| unit.apply(time)).filter(|time| time.abs() < 1e11)
            }
            Self::Clock => clock(row.field(column)),
            Self::DateTime { day_first } => date_time(row.field(column), day_first),
        }
    }

    /// What to add from now on, when the time jumps back by `step` for a reason of the calendar.
    pub fn wrap(self, step: f64) -> Option<(f64, &'static str)> {
        match self {
            Self::Clock if step > DAY * 0.75 && step < DAY => Some((DAY, "passes midnight")),
            Self::Clock | Self::DateTime { .. } if (3300.0..=3600.0).contains(&step) => {
                Some((3600.0, "goes back an hour, as at the end of summer time"))
            }
            _ => None,
        }
    }
}

/// A time of day, or one with days before it: Maccor's `2d 13:05:09` and `:2:13:05:09`, and
/// `2.13:05:09`.
pub fn clock(text: &str) -> Option<f64> {
    let with_days = match text.strip_prefix(':') {
        Some(fields) => fields.split_once(':'),
        None => text.split_once(['d', 'D', '.']).filter(|(days, _)| !days.contains(':')),
    };
    let (days, time) = with_days.unwrap_or(("0", text));
    Some(f64::from(days.parse::<u16>().ok()?) * DAY + time_of_day(time.trim_start())?)
}

/// `13:05`, `13:05:09.5`, `1:05:09 PM`, and Neware's `13:05:09:500`.
fn time_of_day(text: &str) -> Option<f64> {
    let digits = text.trim_end_matches(|c: char| c.is_ascii_alphabetic() || c == ' ');
    let mut parts = digits.splitn(3, ':');
    let hours: u32 = parts.next()?.parse().ok()?;
    let minutes: u8 = parts.next()?.parse().ok()?;
    let seconds = parts.next().unwrap_or("0");
    if seconds.split_once(':').is_some_and(|(_, thousandths)| thousandths.len() != 3) {
        return None;
    }
    let seconds: f64 =
        seconds.parse().or_else(|_| seconds.replace([',', ':'], ".").parse()).ok()?;
    let hours = match text[digits.len()..].trim() {
        "AM" | "am" => hours % 12,
        "PM" | "pm" => hours % 12 + 12,
        _ => hours,
    };
    (minutes < 60 && (0.0..61.0).contains(&seconds))
        .then(|| f64::from(hours) * 3600.0 + f64::from(minutes) * 60.0 + seconds)
}

/// Seconds since 2000. `day_first` settles `03/04/2025`; a date that starts with its year is ISO's.
pub fn date_time(text: &str, day_first: bool) -> Option<f64> {
    const SEPARATORS: [char; 5] = ['-', '/', '.', ' ', ','];
    let hour = text[..text.find(':')?].trim_end_matches(|c: char| c.is_ascii_digit()).len();
    let (date, time) = (text[..hour].trim_end_matches('T'), &text[hour..]);
    let mut parts = date.split(SEPARATORS).filter(|part| !part.is_empty());
    let parts = [parts.next()?, parts.next()?, parts.next()?];
    let day_first = match parts.iter().position(|part| part.starts_with(char::is_alphabetic)) {
        Some(named_month) => named_month == 1,
        None => day_first,
    };
    let [first, second, third] = parts.map(|part| part.parse().ok().or_else(|| month(part)));
    let (year, month, day) = match (first?, second?, third?) {
        (year @ 100.., month, day) => (year, month, day),
        (day, month, year) if day_first => (year, month, day),
        (month, day, year) => (year, month, day),
    };
    let year = if year < 100 { year + 2000 } else { year };
    let date = Date::new(year, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    let (time, zone) = time.split_at(time.find(['+', '-']).unwrap_or(time.len()));
    let midnight = date.duration_since(Date::constant(2000, 1, 1)).as_secs_f64();
    Some(midnight + time_of_day(time.trim())? - zone_offset(zone)?)
}

fn month(name: &str) -> Option<i16> {
    let names = "jan feb mar apr may jun jul aug sep oct nov dec".split(' ');
    let start = name.get(..3)?;
    names.zip(1..).find_map(|(known, number)| known.eq_ignore_ascii_case(start).then_some(number))
}

/// `+02`, `+0200`, `-05:30`, or nothing.
fn zone_offset(zone: &str) -> Option<f64> {
    let Some((sign, digits)) = zone.split_at_checked(1) else { return Some(0.0) };
    let (hours, minutes) = digits.split_at_checked(2)?;
    let minutes = match minutes.trim_start_matches(':') {
        "" => 0,
        minutes => minutes.parse::<u8>().ok()?,
    };
    let offset = f64::from(hours.parse::<u8>().ok()?) * 3600.0 + f64::from(minutes) * 60.0;
    Some(if sign == "-" { -offset } else { offset })
}
