//! Is it useful? The reported state of charge against the truth, which is counted back from the end
//! of a discharge that ran from full to empty.

pub mod full;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;

use gaugerig_models::units::{AmpHours, Percent, Seconds, Volts};
use serde::{Deserialize, Serialize};

use self::full::History;
use super::phases::{BRIEF, Kind, Point, Settings};

const EMPTY_CELL: Volts = Volts(3.3);
/// A load that cuts itself off leaves its last sample a little above the cut-off.
const EMPTY_MARGIN: Volts = Volts(0.01);
/// The share of a discharge that may follow its last reading at empty, as a blip or a light load.
const AFTER_EMPTY: f64 = 0.01;
/// Gaps that could move the error by less than this are not worth a doubt.
const NEGLIGIBLE: Percent = Percent(0.5);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Accuracy {
    Judged(SocError),
    NotJudged {
        /// Why, in words that follow "not judged: ".
        not_judged: String,
    },
}

impl Accuracy {
    pub fn error(&self) -> Option<&SocError> {
        match self {
            Self::Judged(error) => Some(error),
            Self::NotJudged { .. } => None,
        }
    }
}

/// Errors are reported minus true, in points.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SocError {
    /// Of the whole discharge, with any rests in it.
    pub start_s: Seconds,
    pub capacity_mah: f64,
    /// Without sign.
    pub max_pct: Percent,
    pub lowest_pct: Percent,
    pub highest_pct: Percent,
    /// When the largest error occurred, and the two values then.
    pub at_s: Seconds,
    pub reported_pct: Percent,
    pub true_pct: Percent,
    /// At the start. `None` if the recording does not say.
    pub learned: Option<bool>,
    /// By how much gaps in the data could have moved the error. Zero if hardly at all.
    pub gaps_pct: Percent,
    pub full_because: Cow<'static, str>,
    /// When it reached empty, and the charge that had gone into the cell by then. For the plots.
    #[serde(skip)]
    pub empty: (Seconds, AmpHours),
}

impl SocError {
    /// When `charge` had gone into the cell. `None` outside this discharge.
    pub fn truth_at(&self, at: Seconds, charge: AmpHours) -> Option<Percent> {
        let left = 100.0 * (charge - self.empty.1).milli() / self.capacity_mah;
        (self.start_s < at && at <= self.empty.0).then(|| Percent((left * 1e3).round() / 1e3))
    }
}

#[derive(Clone, Copy)]
struct Report {
    at: Seconds,
    soc: Percent,
    passed: AmpHours,
}

/// For each reported value, in hundredths of a point, the reports at the least and the most charge
/// passed. The error is linear in the charge, so its extremes are among these.
#[derive(Default)]
struct Reports(BTreeMap<i16, [Report; 2]>);

impl Reports {
    fn push(&mut self, report: Report) {
        let key = (report.soc.0 * 100.0).round() as i16;
        let [least, most] = self.0.entry(key).or_insert([report; 2]);
        if report.passed < least.passed {
            *least = report;
        } else if report.passed > most.passed {
            *most = report;
        }
    }
}

/// How far a discharge had come at one sample.
#[derive(Clone, Copy, Default)]
struct Progress {
    at: Seconds,
    passed: AmpHours,
    voltage: Option<Volts>,
    /// The charge that may have flowed unseen.
    unmeasured: AmpHours,
    /// The most charge that passed with no state of charge reported.
    unreported: AmpHours,
}

struct Discharge {
    start: Point,
    full: Result<&'static str, String>,
    learned: Option<bool>,
    now: Progress,
    last_empty: Option<Progress>,
    /// Up to `last_empty`, and since.
    reports: Reports,
    recent: Reports,
    passed_at_report: AmpHours,
}

impl Discharge {
    fn push(&mut self, point: Point, soc: Option<Percent>, empty: Volts) {
        let passed = self.start.charge - point.charge;
        let voltage = point.voltage.or(self.now.voltage);
        self.now = Progress { at: point.at, passed, voltage, ..self.now };
        match soc {
            Some(soc) => {
                self.recent.push(Report { at: point.at, soc, passed });
                self.passed_at_report = passed;
            }
            None => self.now.unreported = self.now.unreported.max(passed - self.passed_at_report),
        }
        if voltage.is_some_and(|voltage| voltage <= empty) {
            self.last_empty = Some(self.now);
            while let Some((_, extremes)) = self.recent.0.pop_first() {
                extremes.into_iter().for_each(|report| self.reports.push(report));
            }
        }
    }

    /// Where it reached empty, if it ended there.
    fn end(&self) -> Option<Progress> {
        let at_end = |empty: &Progress| 1.0 - empty.passed / self.now.passed <= AFTER_EMPTY;
        self.last_empty.filter(|empty| empty.passed > AmpHours::ZERO).filter(at_end)
    }

    fn judge(self, empty: Volts) -> Result<SocError, String> {
        const UNREPORTED: &str = "no state of charge was reported";
        let end = self.end().ok_or_else(|| match self.now.voltage {
            Some(last) => format!("it did not run to empty: it ended at {last}, above {empty}"),
            None => "it is not known to have run to empty: no voltage was read".to_owned(),
        });
        let unreported = self.reports.0.is_empty() && self.recent.0.is_empty();
        let (full_because, end) = match (self.full, end) {
            (Ok(because), Ok(end)) => (because, end),
            (full, end) => {
                let reasons = [full.err(), end.err(), unreported.then(|| UNREPORTED.to_owned())];
                return Err(reasons.into_iter().flatten().collect::<Vec<_>>().join("; "));
            }
        };
        let share = |charge: AmpHours| Percent(100.0 * (charge / end.passed));
        let truth = |report: &Report| share(end.passed - report.passed);
        let error = |report: &Report| report.soc - truth(report);
        let order = |a: &&Report, b: &&Report| error(a).0.total_cmp(&error(b).0);
        let reports = || self.reports.0.values().flatten();
        let (low, high) = reports().min_by(order).zip(reports().max_by(order)).ok_or(UNREPORTED)?;
        let worst = if error(low).abs() > error(high).abs() { low } else { high };
        let gaps = share(end.unmeasured + end.unreported);
        let rounded = |value: Percent| Percent((value.0 * 1e3).round() / 1e3 + 0.0);
        Ok(SocError {
            start_s: self.start.at,
            capacity_mah: (end.passed.milli() * 1e3).round() / 1e3,
            max_pct: rounded(error(worst).abs()),
            lowest_pct: rounded(error(low)),
            highest_pct: rounded(error(high)),
            at_s: worst.at,
            reported_pct: rounded(worst.soc),
            true_pct: rounded(truth(worst)),
            learned: self.learned,
            gaps_pct: if gaps < NEGLIGIBLE { Percent::ZERO } else { rounded(gaps) },
            full_because: full_because.into(),
            empty: (end.at, self.start.charge - end.passed),
        })
    }
}

/// Follows each discharge from its first load until a charge undoes or ends it.
pub(super) struct Discharges {
    empty: Volts,
    margin: Volts,
    /// Whether what a discharge delivers after it first falls to `empty` is left out.
    pub stop_at_empty: bool,
    history: History,
    open: Option<Discharge>,
    done: Vec<(Range<Seconds>, Accuracy)>,
    last: Option<Point>,
    last_interval: Seconds,
    /// Whether a sample since `last` had no current.
    missed: bool,
    charging_since: Seconds,
    learned: Option<bool>,
}

impl Discharges {
    pub fn new(settings: Settings) -> Self {
        let cells = f64::from(settings.cells);
        Self {
            empty: settings.empty.unwrap_or(EMPTY_CELL * cells),
            margin: EMPTY_MARGIN * cells,
            stop_at_empty: false,
            history: History::new(settings),
            open: None,
            done: Vec::new(),
            last: None,
            last_interval: Seconds::ZERO,
            missed: false,
            charging_since: Seconds::ZERO,
            learned: None,
        }
    }

    pub fn miss(&mut self) {
        self.missed = true;
    }

    pub fn push(&mut self, point: Point, soc: Option<Percent>, learned: Option<bool>) {
        self.learned = learned.or(self.learned);
        if self.last.is_none_or(|last| last.kind != Kind::Charge) {
            self.charging_since = point.at;
        }
        if point.kind == Kind::Discharge && self.open.is_none() {
            self.open = Some(Discharge {
                start: point,
                full: self.history.is_full(point.voltage),
                learned: self.learned,
                now: Progress::default(),
                last_empty: None,
                reports: Reports::default(),
                recent: Reports::default(),
                passed_at_report: AmpHours::ZERO,
            });
        }
        let unmeasured = self.unmeasured_before(point);
        if let Some(open) = &mut self.open {
            open.now.unmeasured += unmeasured;
            let charged =
                point.at - self.charging_since >= BRIEF || point.charge > open.start.charge;
            let is_past = self.stop_at_empty && open.now.voltage.is_some_and(|it| it <= self.empty);
            match point.kind {
                Kind::Discharge if is_past => {}
                Kind::Discharge => open.push(point, soc, self.empty + self.margin),
                Kind::Charge if charged => self.close(),
                Kind::Charge | Kind::Rest => {}
            }
        }
        self.history.push(point, soc);
    }

    pub fn finish(mut self) -> Vec<(Range<Seconds>, Accuracy)> {
        self.close();
        self.done
    }

    /// What may have flowed in a gap that ends at `point`. Slow logging is not a gap.
    fn unmeasured_before(&mut self, point: Point) -> AmpHours {
        let missed = std::mem::take(&mut self.missed);
        let Some(last) = self.last.replace(point) else { return AmpHours::ZERO };
        let interval = point.at - last.at;
        let usual = std::mem::replace(&mut self.last_interval, interval);
        let is_gap = match missed {
            true => interval > BRIEF / 2.0,
            false => interval > BRIEF * 2.0 && interval > usual * 5.0,
        };
        let flowed = last.kind != Kind::Rest || point.kind != Kind::Rest;
        let current = last.current.abs().max(point.current.abs());
        if is_gap && flowed { current * interval } else { AmpHours::ZERO }
    }

    fn close(&mut self) {
        let Some(open) = self.open.take() else { return };
        let during = open.start.at..open.end().unwrap_or(open.now).at;
        if during.end > during.start {
            let not_judged = |not_judged| Accuracy::NotJudged { not_judged };
            self.done
                .push((during, open.judge(self.empty).map_or_else(not_judged, Accuracy::Judged)));
        }
    }
}
