//! Reads a scope's CSV export.

use std::path::Path;

use gaugerig_models::pulse::{Scope, Waveform};
use gaugerig_models::units::{Seconds, Volts};

use super::columns::{self, Channel, Columns};
use super::stored;
use crate::input::table::{Row, Table};
use crate::input::{InputError, cut, suggest};

/// Of all the channels read. It is a little over the deepest record of a DS1054Z.
const MOST_SAMPLES: usize = 25_000_000;

/// SCPI's 9.9E37 stands for a reading out of range.
const OUT_OF_RANGE: f64 = 1e30;

/// Two channels that both swing this far could each be the pulse.
const PULSE_SWING: f64 = 10.0;

pub struct Capture {
    pub waveform: Waveform,
    /// Whose layout the file has.
    pub form: &'static str,
    pub channel: String,
    /// Every channel of the file.
    pub channels: Vec<String>,
}

/// Without `channel`, takes the one that swings furthest.
pub fn read(path: &Path, channel: Option<&str>) -> Result<Capture, InputError> {
    let mut table = Table::open(path, columns::is_header)?;
    let mut columns = Columns::of(&table)?;
    let mut row = Row::default();
    loop {
        if !table.next_row(&mut row)? {
            let error = table.header_error("no samples follow this header");
            return Err(error.remedy("export the waveform itself as CSV, with times and volts"));
        } else if columns.is_sample(&table, &row) {
            break;
        }
        columns.note_units(&table, &row)?;
    }
    columns.check_timebase(&table, &row)?;
    let scope = stored::scope(&table, &row)?;
    let mut tracks: Vec<Track> =
        candidates(&table, &columns.channels, channel)?.into_iter().map(Track::new).collect();
    let (mut times, mut above) = (Vec::new(), Row::default());
    if let Some((time, volts)) = columns.first_sample {
        times.push(time);
        tracks[0].volts.push(volts);
    }
    loop {
        let clock = &columns.clock;
        match clock.column.map_or(Some(times.len() as f64), |column| row.number(column)) {
            Some(count) => times.push(clock.start + clock.scale * count),
            None => {
                let error = table.error(&row, "this row has no time");
                return Err(error.remedy("correct it, or export the capture again"));
            }
        }
        tracks.iter_mut().for_each(|track| track.take(&row));
        if times.len() * tracks.len() > MOST_SAMPLES {
            let error = table.error(&row, format!("the capture has over {MOST_SAMPLES} samples"));
            return Err(error.remedy("name one --channel, or export fewer: 10,000 are plenty"));
        }
        std::mem::swap(&mut row, &mut above);
        if !table.next_row(&mut row)? {
            break;
        } else if is_cut_off(&row, &above) {
            let (file, line) = (path.display(), row.line());
            tracing::warn!("{file}:{line}: the last row looks cut off, and is left out");
            break;
        }
    }
    let track = widest(tracks, path)?;
    Ok(Capture {
        form: columns.form,
        channel: track.channel.name.clone(),
        channels: columns.channels.iter().map(|channel| channel.name.clone()).collect(),
        waveform: track.waveform(&times, scope, &table, path)?,
    })
}

fn candidates<'a>(
    table: &Table,
    channels: &'a [Channel],
    wanted: Option<&str>,
) -> Result<Vec<&'a Channel>, InputError> {
    let mut found: Vec<&Channel> = channels.iter().collect();
    if let Some(wanted) = wanted {
        let number = columns::channel_number(wanted);
        let numbers: Vec<_> = channels.iter().map(|it| columns::channel_number(&it.name)).collect();
        let by_name = channels.iter().position(|it| it.name.eq_ignore_ascii_case(wanted));
        let by_number = match numbers.iter().any(Option::is_some) {
            true => numbers.iter().position(|it| it.is_some() && *it == number),
            false => number.and_then(|number| usize::from(number).checked_sub(1)),
        };
        let channel = by_name.or(by_number).and_then(|index| channels.get(index));
        found = vec![channel.ok_or_else(|| {
            let names = channels.iter().map(|channel| &channel.name);
            let error = table.header_error(format!("the capture has no channel `{wanted}`"));
            error.remedy(suggest("", names))
        })?];
    }
    found.retain(|channel| channel.scale.is_some());
    if found.is_empty() {
        let cause = match wanted {
            Some(wanted) => format!("the channel `{wanted}` is not in volts"),
            None => "the capture has no column of volts".to_owned(),
        };
        return Err(table.header_error(cause).remedy("it needs times, and the voltage on PGM"));
    }
    Ok(found)
}

fn is_cut_off(row: &Row, above: &Row) -> bool {
    let last = || (0..above.width()).rfind(|column| !above.field(*column).is_empty()).unwrap_or(0);
    !row.ended() && cut::is_stump(row.field(last()), above.field(last()))
}

fn widest<'a>(mut tracks: Vec<Track<'a>>, path: &Path) -> Result<Track<'a>, InputError> {
    let swings: Vec<f64> = tracks.iter().map(|track| track.ends()).map(|[a, b]| b - a).collect();
    let large = tracks.iter().zip(&swings).filter(|(_, swing)| **swing > PULSE_SWING);
    let large: Vec<&str> = large.map(|(track, _)| track.channel.name.as_str()).collect();
    if large.len() > 1 {
        let cause = format!("{} has a pulse on each of {}", path.display(), large.join(", "));
        return Err(InputError::new(cause).remedy("say with --channel which one is on PGM"));
    }
    let index = (0..swings.len()).rev().max_by(|a, b| swings[*a].total_cmp(&swings[*b]));
    Ok(tracks.swap_remove(index.unwrap_or(0)))
}

/// One channel's samples: NaN where it has none, and infinite where it was out of range.
struct Track<'a> {
    channel: &'a Channel,
    volts: Vec<f64>,
    /// Scopes leave a channel empty before and after its record. This is the first row after.
    ended: Option<Row>,
    /// The first row that should have a sample, and has none.
    broken: Option<Row>,
    started: bool,
}

impl<'a> Track<'a> {
    fn new(channel: &'a Channel) -> Self {
        Self { channel, volts: Vec::new(), ended: None, broken: None, started: false }
    }

    fn take(&mut self, row: &Row) {
        let field = || row.field(self.channel.column);
        let volts = match row.number(self.channel.column) {
            Some(number) if number.abs() < OUT_OF_RANGE => {
                number * self.channel.scale.unwrap_or(1.0)
            }
            Some(number) => number * f64::INFINITY,
            None => field().replace('∞', "inf").parse().unwrap_or(f64::NAN),
        };
        self.volts.push(volts);
        if self.broken.is_some() {
            return;
        }
        if !volts.is_nan() {
            (self.started, self.broken) = (true, self.ended.take());
        } else if !field().is_empty() && row.ended() {
            self.broken = Some(row.clone());
        } else if self.started && self.ended.is_none() {
            self.ended = Some(row.clone());
        }
    }

    fn ends(&self) -> [f64; 2] {
        let finite = self.volts.iter().filter(|volts| volts.is_finite());
        finite.fold([OUT_OF_RANGE, -OUT_OF_RANGE], |[low, high], it| [low.min(*it), high.max(*it)])
    }

    fn waveform(
        self,
        times: &[f64],
        mut scope: Scope,
        table: &Table,
        path: &Path,
    ) -> Result<Waveform, InputError> {
        let name = &self.channel.name;
        if let Some(row) = &self.broken {
            let error = table.error(row, format!("this row has no voltage for `{name}`"));
            return Err(error.remedy("export the capture again: a gap could hide anything"));
        }
        let [low, high] = self.ends();
        let first = self.volts.iter().position(|volts| !volts.is_nan()).unwrap_or(0);
        let last = self.volts.iter().rposition(|volts| !volts.is_nan()).unwrap_or(0);
        if last == first || low > high {
            let cause = format!("{} has fewer than two samples of `{name}`", path.display());
            return Err(InputError::new(cause).remedy("export a whole capture of the pulse"));
        }
        let (times, volts) = (&times[first..=last], &self.volts[first..=last]);
        if volts.iter().any(|volts| volts.is_infinite()) {
            let end = |mark: f64, end| Volts(if volts.contains(&mark) { end } else { mark });
            scope.range = Some([end(f64::NEG_INFINITY, low), end(f64::INFINITY, high)]);
        }
        let samples = volts.iter().map(|volts| Volts(volts.clamp(low, high))).collect();
        Ok(Waveform { start: Seconds(times[0]), step: even_step(times, path)?, samples, scope })
    }
}

/// Times are printed with as few as five digits, so the step comes from the first and the last.
fn even_step(times: &[f64], path: &Path) -> Result<Seconds, InputError> {
    let (first, last) = (times[0], times[times.len() - 1]);
    let step = (last - first) / (times.len() - 1) as f64;
    let rounding = 1e-4 * first.abs().max(last.abs()).min(10.0 * (last - first));
    let off = |(index, time): (usize, &f64)| (time - first - step * index as f64).abs();
    let even = times.iter().enumerate().map(off).all(|off| off <= rounding.max(0.55 * step));
    if step.is_normal() && step > 0.0 && even {
        return Ok(Seconds(step));
    }
    let surprise = |pair: &&[f64]| (pair[1] - pair[0] - step).abs();
    let worst = times.windows(2).max_by(|a, b| surprise(a).total_cmp(&surprise(b)));
    let [from, to] = worst.map_or([first, last], |pair| [pair[0], pair[1]]);
    let cause =
        format!("the times in {} do not rise evenly: {to:e} s follows {from:e} s", path.display());
    Err(InputError::new(cause).remedy(
        "export one whole capture at a fixed sample rate, with all the digits of its times",
    ))
}
