//! Whether every instrument sees the same resting cell, and one that the limits allow.

use std::fmt::Display;
use std::ops::RangeInclusive;

use gaugerig_models::units::{Kelvins, Volts};

use super::Finding;
use crate::bench::Survey;
use crate::rig::Rig;

/// More than any two instruments differ by, and less than most two cells do.
const SAME_VOLTAGE: f64 = 0.01;
/// A cell that has just come out of a test may still differ from the air by this much.
const SAME_TEMPERATURE: Kelvins = Kelvins(10.0);

pub(super) fn check(rig: &Rig, survey: &Survey) -> Vec<Finding> {
    let mut findings = vec![match &survey.voltages[..] {
        [] => Finding::unchecked("voltage", "nothing could read it"),
        voltages => {
            let gauge = rig.gauge.as_ref().map(|it| it.part.description().accuracy.voltage);
            let outcome = same_cell(voltages, &rig.limits.voltage, gauge.unwrap_or(Volts::ZERO));
            Finding::judged("voltage", outcome)
        }
    }];
    if let [(_, first), ..] = survey.temperatures[..] {
        let (all, seen) = (survey.temperatures.iter(), listed(&survey.temperatures));
        let allowed = |it| rig.limits.temperature.as_ref().is_none_or(|range| range.contains(it));
        let outcome = if !all.clone().all(|(_, it)| allowed(it)) {
            Err(format!("{seen}: that is outside the rig's limits; check the sensors"))
        } else if all.clone().any(|(_, it)| (*it - first).abs() > SAME_TEMPERATURE) {
            Err(format!("{seen}: they differ; put each sensor at the cell, and let it settle"))
        } else {
            Ok(seen)
        };
        findings.push(Finding::judged("temperature", outcome));
    }
    findings
}

fn listed(readings: &[(&str, impl Display)]) -> String {
    Vec::from_iter(readings.iter().map(|(who, value)| format!("{who} {value}"))).join(", ")
}

fn same_cell(
    voltages: &[(&str, Volts)],
    limits: &RangeInclusive<Volts>,
    gauge_accuracy: Volts,
) -> Result<String, String> {
    let (lowest, highest) = (*limits.start(), *limits.end());
    let trouble = voltages.iter().find_map(|&(who, voltage)| match voltage {
        _ if voltage < lowest * -0.1 => Some(format!("the {who} is reversed; swap its leads")),
        _ if voltage < lowest * 0.1 => {
            Some(format!("the {who} sees no cell; check its leads, their polarity and the fuse"))
        }
        _ if !limits.contains(&voltage) => Some(format!(
            "that is outside the rig's limits of {lowest} to {highest}; check the cell and `series`"
        )),
        _ => None,
    });
    let all = || voltages.iter().map(|(_, voltage)| *voltage);
    let spread = all().fold(lowest, Volts::max) - all().fold(highest, Volts::min);
    let apart = (spread > highest * SAME_VOLTAGE + gauge_accuracy).then(|| {
        "they do not see the same cell; check each one's leads, `channel` and `remote_sense`".into()
    });
    let seen = listed(voltages);
    trouble.or(apart).map_or(Ok(seen.clone()), |trouble| Err(format!("{seen}: {trouble}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_miswiring_has_its_own_remedy() {
        let judge = |load| {
            let voltages = [("gauge", Volts(3.7)), ("load", Volts(load))];
            same_cell(&voltages, &(Volts(2.5)..=Volts(4.25)), Volts(0.025))
        };
        assert_eq!(judge(3.72).unwrap(), "gauge 3.7 V, load 3.72 V");
        for (load, remedy) in [
            (-3.7, "load is reversed"),
            (0.002, "load sees no cell"),
            (7.4, "outside the rig's limits"),
            (3.9, "not see the same cell"),
        ] {
            assert!(judge(load).unwrap_err().contains(remedy), "{:?}", judge(load));
        }
    }
}
