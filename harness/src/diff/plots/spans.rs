//! Stretches of time, in bounded memory.

use std::ops::Range;

use crate::diff::GAP;

/// Tells a gap from slow logging.
#[derive(Default)]
pub struct Pace {
    last: Option<f64>,
    interval: Option<f64>,
}

impl Pace {
    /// Takes in a reading.
    #[inline]
    pub fn gap_before(&mut self, at: f64) -> Option<Range<f64>> {
        let last = self.last.replace(at)?;
        let usual = self.interval.replace(at - last)?;
        (at - last > GAP.0 && at - last > 5.0 * usual).then_some(last..at)
    }
}

/// When something held. Past `MOST` spans, the nearest are joined.
#[derive(Clone, Debug, Default)]
pub struct Spans(pub Vec<Range<f64>>);

impl Spans {
    const MOST: usize = 1000;

    pub fn push(&mut self, span: Range<f64>) {
        if self.0.len() >= Self::MOST {
            self.join(Self::MOST / 2);
        }
        self.0.push(span);
    }

    /// Closes the briefest pauses, until at most `most` spans are left.
    pub fn join(&mut self, most: usize) {
        let Some(surplus) = self.0.len().checked_sub(most.max(1) + 1) else { return };
        let mut pauses: Vec<f64> = self.0.windows(2).map(|it| it[1].start - it[0].end).collect();
        let (_, &mut longest, _) = pauses.select_nth_unstable_by(surplus, f64::total_cmp);
        self.0.dedup_by(|next, open| {
            let joined = next.start - open.end <= longest;
            if joined {
                open.end = next.end;
            }
            joined
        });
    }
}

#[derive(Debug)]
pub struct Step {
    pub during: Range<f64>,
    pub title: String,
}

/// The steps that took time. Past `MOST`, the briefest are dropped.
#[derive(Default)]
pub struct Steps(Vec<Step>);

impl Steps {
    const MOST: usize = 1000;

    pub fn begin(&mut self, at: f64, title: &str) {
        self.end(at);
        if self.0.len() >= Self::MOST {
            let length = |step: &Step| step.during.end - step.during.start;
            self.0.sort_by(|a, b| length(b).total_cmp(&length(a)));
            self.0.truncate(Self::MOST * 3 / 4);
            self.0.sort_by(|a, b| a.during.start.total_cmp(&b.during.start));
        }
        self.0.push(Step { during: at..at, title: title.to_owned() });
    }

    fn end(&mut self, at: f64) {
        if let Some(open) = self.0.last_mut() {
            open.during.end = at;
        }
        self.0.pop_if(|step| step.during.is_empty());
    }

    pub fn finish(mut self, at: f64) -> Vec<Step> {
        self.end(at);
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_spans_are_joined_and_a_lone_one_stays() {
        let mut spans = Spans(vec![0.0..1.0, 2.0..3.0, 50.0..50.5, 90.0..91.0, 93.0..94.0]);
        spans.join(3);
        assert_eq!(spans.0, [0.0..3.0, 50.0..50.5, 90.0..94.0]);
    }

    #[test]
    fn slow_logging_is_no_gap() {
        let mut pace = Pace::default();
        let times = [0.0, 60.0, 120.0, 180.0, 900.0, 960.0];
        let mut gaps = times.into_iter().filter_map(|at| pace.gap_before(at));
        assert_eq!((gaps.next(), gaps.next()), (Some(180.0..900.0), None));

        let is_gap = |times: [f64; 3]| {
            let mut pace = Pace::default();
            times.map(|at| pace.gap_before(at))[2].is_some()
        };
        assert!(!is_gap([90.0, 91.0, 121.0]) && is_gap([90.0, 91.0, 122.0]));
        assert!(!is_gap([0.0, 60.0, 360.0]) && is_gap([0.0, 60.0, 361.0]));
    }

    #[test]
    fn past_1000_spans_half_are_joined() {
        let count = |spans: u32| {
            let mut all = Spans::default();
            (0..spans).map(|it| f64::from(it * it)).for_each(|at| all.push(at..at + 0.5));
            all.0.len()
        };
        assert_eq!([count(1000), count(1001)], [1000, 501]);
    }

    #[test]
    fn past_1000_steps_the_briefest_quarter_is_dropped() {
        let steps = |count: u32| {
            let mut steps = Steps::default();
            (1..=count).for_each(|it| steps.begin(f64::from(it * it), ""));
            steps.finish(1e7)
        };
        assert_eq!([steps(1000).len(), steps(1001).len()], [1000, 751]);
        assert_eq!(steps(1001)[0].during.start, 251.0 * 251.0);
    }
}
