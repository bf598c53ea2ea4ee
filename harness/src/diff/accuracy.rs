//! The verdict on each discharge's state-of-charge error.

use gaugerig_models::units::{AmpHours, Percent, Seconds, Unit};

use super::phases::Phase;
use super::result::{Check, Kind, Verdict};
use super::soc_error::{Accuracy, SocError};
use super::{Bound, Worst};
use crate::clock::stamp;
use crate::recording::Header;

pub fn judge(
    phases: &[Phase],
    header: &Header,
    restarted: Option<Seconds>,
    checks: &mut Vec<Check>,
    not_judged: &mut Vec<String>,
) {
    let discharges = phases.iter().filter_map(|phase| Some((phase, phase.accuracy.as_ref()?)));
    let (mut any, mut incomplete) = (false, Vec::new());
    let about =
        |start, why: &str| format!("State of charge in the discharge from {}: {why}", stamp(start));
    for (phase, accuracy) in discharges {
        any = true;
        match accuracy {
            Accuracy::NotJudged { not_judged } => {
                incomplete.push(about(Seconds(phase.start_s), not_judged))
            }
            Accuracy::Judged(error) if error.learned == Some(false) => {
                let why = format!("not learned yet, and up to {} off", points(error.max_pct));
                not_judged.push(about(error.start_s, &why));
            }
            Accuracy::Judged(error) => {
                let mut check = check(error, phase, header);
                restarted.iter().filter(|at| at.0 <= phase.end_s).for_each(|at| check.doubt(*at));
                checks.push(check);
            }
        }
    }
    match incomplete.len() {
        0 if !any => not_judged.push("State of charge: there was no discharge".to_owned()),
        0..=2 => not_judged.append(&mut incomplete),
        count => not_judged.push(format!(
            "State of charge in {count} discharges: for each, `phases` in the JSON result says why"
        )),
    }
}

fn points(error: Percent) -> String {
    format!("{:.1} points", error.0)
}

fn check(error: &SocError, phase: &Phase, header: &Header) -> Check {
    // An error of gain cancels out of a share, and so does a steady offset. It can move the truth
    // by at most a quarter of the charge that it makes up, when the load changes.
    let drift = header.uncertainty.map_or(AmpHours::ZERO, |bench| {
        bench.discharge_current.offset * Seconds(phase.end_s - phase.start_s) / 4.0
    });
    let doubt = error.gaps_pct + Percent(100.0 * drift.milli() / error.capacity_mah);
    let limit = header.soc_error;
    let (verdict, doubted) = match error.max_pct {
        most if most + doubt <= limit => (Verdict::Pass, String::new()),
        most if most - doubt > limit => (Verdict::Fail, String::new()),
        _ => (
            Verdict::Inconclusive,
            format!("; gaps and the bench leave {} of doubt", points(doubt)),
        ),
    };
    let message = format!(
        "up to {} off (limit {}): {} reported at a true {:.1} %; from {:+.1} to {:+.1} over {}{doubted}",
        points(error.max_pct),
        limit.0,
        error.reported_pct,
        error.true_pct.0,
        error.lowest_pct.0,
        error.highest_pct.0,
        AmpHours::from_milli(error.capacity_mah),
    );
    let mut check = Check::new(Kind::Accuracy, "soc-error", verdict, error.at_s, message);
    check.worst = Some(Worst::new(error.max_pct.0, Bound::Upper, limit.0, doubt.0, Unit::PERCENT));
    check.rule = Some(format!(
        "from full to empty, the reported state of charge stays within {} points of the truth",
        limit.0
    ));
    check
}
