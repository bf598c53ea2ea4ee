//! The model in a gauge's place.

use super::Verdict::{Fail, Pass};
use super::accuracy::discharged;
use super::*;

fn standing_in(cells: u32, full: Option<f64>) -> Recording {
    Recording::new(&Header { cells, full: full.map(Volts), ..header(&[]) }, Role::StandsIn)
}

#[test]
fn it_starts_full_within_100_mv_a_cell_of_the_charge_voltage() {
    for (cells, full, least) in [(1, None, 4.1), (3, None, 12.3), (4, Some(14.4), 14.0)] {
        for (volts, start) in [(least + 0.01, "starts full"), (least - 0.01, "starts empty")] {
            let result = standing_in(cells, full).cell(volts, 0.0).until(1).finish();
            let [(_, message)] = result.findings_of("model")[..] else { panic!("{result:?}") };
            assert!(message.contains(start), "{message}");
            assert_eq!(message.contains("mean voltage of the cells"), cells > 1);
        }
    }
}

#[test]
fn it_is_fed_one_cell_the_mean_current_and_the_last_of_what_is_blank() {
    let recording = (standing_in(3, None).every(10.0).with(|it| it.voltage = None).until(1))
        .cell(12.0, -1.0)
        .with(|it| it.temperature = None)
        .until(11)
        .cell(10.5, -4.0)
        .with(|it| it.ambient = Some(Celsius(10.0)))
        .until(21)
        .with(|it| (it.voltage, it.current, it.ambient) = (None, None, None))
        .skip_to(9000)
        .until(9001);
    let fed = [
        (20.0, "0 s, 4 V, -1 A, 25 °C"),
        (20.0, "10 s, 3.5 V, -2.5 A, 10 °C"),
        (9000.0, "3600 s, 3.5 V, -4 A, 10 °C"),
    ];
    assert_eq!(recording.finish().findings_of("counting"), fed);
}

#[test]
fn its_role_says_whose_state_of_charge_is_judged() {
    let verdict = |role| {
        let recording = Recording::new(&header(&[]), role);
        let logged = (0..=10).fold(recording.every(10.0), |recording, tick| {
            let soc = Some(Percent(100.0 - 10.0 * f64::from(tick)));
            let volts = if tick < 10 { 4.15 } else { 3.0 };
            recording.cell(volts, -1.0).with(|it| it.state_of_charge = soc).until(10 * tick + 1)
        });
        logged.finish().verdict_of("soc-error")
    };
    // The log is right, and the model takes the cell for a far larger one.
    let verdicts = [Role::StandsIn, Role::Comments, Role::Guesses].map(verdict);
    assert_eq!(verdicts, [Some(Fail), Some(Pass), None]);
}

#[test]
fn its_findings_in_a_discharge_have_the_truth() {
    let result = discharged(standing_in(1, None), 0.0).cell(3.4, 0.0).until(3200).finish();
    let truth = |at| result.findings.iter().find(|it| it.at.0 == at).unwrap().true_soc_pct;
    let expected = [None, None, Some(99.667), Some(50.0), Some(0.0), None];
    assert_eq!([90.0, 100.0, 110.0, 1600.0, 3100.0, 3110.0].map(|at| Some(truth(at)?.0)), expected);
}
