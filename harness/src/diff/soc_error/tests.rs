use gaugerig_models::units::Amps;

use super::*;
use crate::diff::phases::Phases;

/// A recording, written a stretch at a time at one sample a second.
struct Recording(Phases, f64);

impl Recording {
    fn new(full: Option<Volts>) -> Self {
        Self(Phases::new(Settings { rest_below: Amps(0.01), cells: 1, empty: None, full }), 0.0)
    }

    /// The voltage and the reported state of charge each run from one value to another. NaN is blank.
    fn then(mut self, seconds: u32, amps: f64, volts: [f64; 2], soc: [f64; 2]) -> Self {
        for second in 0..=seconds {
            let share = f64::from(second) / f64::from(seconds.max(1));
            let now =
                |[from, to]: [f64; 2]| Some(from + (to - from) * share).filter(|v| !v.is_nan());
            let (at, current) = (Seconds(self.1 + f64::from(second)), now([amps; 2]).map(Amps));
            self.0.push(at, now(volts).map(Volts), current, now(soc).map(Percent), Some(true));
        }
        self.1 += f64::from(seconds);
        self
    }

    fn rest(self, volts: f64) -> Self {
        self.then(1000, 0.0, [volts; 2], [100.0; 2])
    }

    fn discharge(self) -> Self {
        self.then(3600, -1.0, [4.0, 3.0], [100.0, 0.0])
    }

    fn outcome(self) -> Result<SocError, String> {
        let mut all: Vec<_> = self.0.finish().into_iter().filter_map(|p| p.accuracy).collect();
        assert_eq!(all.len(), 1, "{all:?}");
        match all.remove(0) {
            Accuracy::Judged(error) => Ok(error),
            Accuracy::NotJudged { not_judged } => Err(not_judged),
        }
    }
}

const BLANK: [f64; 2] = [f64::NAN; 2];

fn from_full() -> Recording {
    Recording::new(None).rest(4.18)
}

#[test]
fn the_truth_is_counted_back_across_rests_and_rates() {
    // 500 mAh, then 400 mAh, then 100 mAh: truly 50 % and 10 % where it shows 54 % and 0 %.
    let error = from_full()
        .then(1800, -1.0, [4.0, 3.7], [100.0, 54.0])
        .then(900, 0.0, [3.8; 2], [54.0; 2])
        .then(720, -2.0, [3.6, 3.4], [54.0, 0.0])
        .then(180, -2.0, [3.4, 3.0], [0.0; 2])
        .outcome()
        .unwrap();
    assert_eq!((error.lowest_pct.0, error.highest_pct.0, error.max_pct.0), (-10.0, 4.0, 10.0));
    assert_eq!((error.at_s.0, error.reported_pct.0, error.true_pct.0), (4420.0, 0.0, 10.0));
    assert_eq!((error.capacity_mah, error.learned, error.gaps_pct.0), (1000.0, Some(true), 0.0));
}

#[test]
fn a_blip_after_the_end_does_not_move_it() {
    let ended = from_full().discharge().rest(3.4);
    let error = ended.then(0, -0.1, [3.4; 2], [100.0; 2]).rest(3.4).outcome().unwrap();
    assert_eq!(error.max_pct.0, 0.0);
}

#[test]
fn each_reason_for_not_judging_is_given() {
    let reason = |recording: Recording| recording.outcome().unwrap_err();
    let half_full = Recording::new(None).rest(3.9).discharge();
    assert!(reason(half_full).contains("not start from full: it began from a rest at 3.9 V"));
    let stopped = from_full().then(1800, -1.0, [4.0, 3.6], [100.0, 50.0]);
    assert!(reason(stopped).contains("ended at 3.6 V, above 3.3 V"));
    let silent = from_full().then(3600, -1.0, [4.0, 3.0], BLANK);
    assert_eq!(reason(silent), "no state of charge was reported");
}

#[test]
fn a_charge_makes_full_by_its_taper_or_by_the_gauges_word_if_nothing_else_is_known() {
    let charged = |full| Recording::new(full).then(3000, 1.0, [3.5, 4.2], [10.0, 100.0]);
    let known = Some(Volts(4.2));
    assert!(charged(known).discharge().outcome().unwrap_err().contains("did not taper"));
    let tapered = charged(known).then(600, 0.1, [4.2; 2], [90.0; 2]);
    assert!(tapered.discharge().outcome().unwrap().full_because.contains("tapered"));
    assert!(charged(None).discharge().outcome().unwrap().full_because.contains("100 %"));
}

#[test]
fn a_log_may_begin_under_load() {
    let from = |volts| Recording::new(None).then(3600, -1.0, [volts, 3.0], [100.0, 0.0]).outcome();
    assert!(from(4.16).is_ok());
    assert!(from(4.0).unwrap_err().contains("no charge or rest"));
}

#[test]
fn a_gap_is_worth_the_charge_that_could_have_passed_in_it() {
    for (amps, soc) in [(f64::NAN, [50.0, 40.0]), (-1.0, BLANK)] {
        let error = from_full()
            .then(1800, -1.0, [4.0, 3.7], [100.0, 50.0])
            .then(360, amps, [3.7, 3.6], soc)
            .then(1440, -1.0, [3.6, 3.0], [40.0, 0.0])
            .outcome()
            .unwrap();
        assert_eq!((error.max_pct.0, error.gaps_pct.0), (0.0, 10.0));
    }
}
