//! What counts as the same snapshot.

use std::path::Path;

use gaugerig_models::units::Seconds;

use super::file::Snapshot;
use super::outline::Line;
use super::{align, name};

const TOLERANCES: &str =
    "tolerances:\n  current: 2 mA + 5 % of it # ours\n  time: 5 min\n  rest: 30 min\n  count: 1";

/// The lines that change when a run, with its events `apart` seconds, meets a snapshot.
fn changes(stored: &[&str], run: &[&str], apart: f64) -> Vec<String> {
    let text = format!("---\n---\nformat: 1\n{}\n{TOLERANCES}", stored.join("\n"));
    let stored = Snapshot::parse(Path::new("a.snap"), &text).unwrap();
    let line = |(index, text): (usize, &&str)| Line {
        text: (*text).into(),
        at: Seconds(apart * index as f64),
    };
    let run = Vec::from_iter(run.iter().enumerate().map(line));
    let lines = align::merge(&stored.lines, &run, &stored.tolerances);
    let diff = Snapshot { lines, ..stored.clone() }.diff_from(Some(&stored));
    diff.lines().filter(|it| it.starts_with(['-', '+'])).map(str::to_owned).collect()
}

#[test]
fn a_figure_matches_within_its_tolerance_in_any_unit() {
    for (stored, run, same) in [
        ("at 100 mA.", "at 107 mA.", true),
        ("at 100 mA.", "at 107.1 mA.", false),
        ("at 100 mA.", "at 92.9 mA.", false),
        ("at 100 mA", "at -100 mA", false),
        ("at -998 mA", "at -1.002 A", true),
        ("at 100 mA", "at 100 mAh", false),
        ("after 3 h", "after 2 h 57 min", true),
        ("after 3 h", "after 2 h 54 min", false),
        ("rest for 3 h", "rest for 2 h 31 min", true),
        ("rest for 3 h", "rest for 2 h 29 min", false),
        ("updated 14 times", "updated 13 times", true),
        ("status is 2", "status is 1", false),
        ("EDV1 s", "EDV2 s", false),
        ("with no tolerance, 4.2 V", "with no tolerance, 4.201 V", false),
        ("with no tolerance, 4.2 V", "with no tolerance, 4200 mV", true),
    ] {
        assert_eq!(changes(&[stored], &[run], 1.0).is_empty(), same, "{stored}, {run}");
    }
}

#[test]
fn only_what_changed_is_new() {
    let stored = ["a 100 mA", "# a remark", "b 100 mA", "c 100 mA", "gone", "d 100 mA"];
    let run = ["a 101 mA", "b 50 mA", "c 99 mA", "d 102 mA", "more"];
    assert_eq!(changes(&stored, &run, 600.0), ["-b 100 mA", "+b 50 mA", "-gone", "+more"]);
}

#[test]
fn events_may_swap_only_if_they_are_close() {
    let (stored, run) = (["a", "b", "c", "d"], ["a", "c", "b", "d"]);
    assert!(changes(&stored, &run, 59.0).is_empty());
    assert_eq!(changes(&stored, &run, 61.0).len(), 2);
}

#[test]
fn an_optional_line_may_come_and_go_but_excuses_one_event() {
    assert!(changes(&["a", "? b", "c"], &["a", "c", "? d"], 600.0).is_empty());
    assert!(changes(&["a", "? b", "c"], &["a", "b", "c"], 600.0).is_empty());
    assert!(changes(&["a", "b", "c"], &["a", "? b", "c"], 600.0).is_empty());
    assert_eq!(changes(&["a", "? b", "c"], &["a", "b", "b", "c"], 600.0), ["+b"]);
}

#[test]
fn whatever_is_proposed_matches_the_run_that_proposed_it() {
    let mut rng = fastrand::Rng::with_seed(8);
    for _ in 0..500 {
        let mut lines = || {
            let line = |rng: &mut fastrand::Rng| {
                format!(
                    "{}{} {} mA",
                    ["? ", "", "", ""][rng.usize(..4)],
                    rng.char('a'..'d'),
                    100 * rng.u8(1..3)
                )
            };
            Vec::from_iter((0..rng.usize(..9)).map(|_| line(&mut rng)))
        };
        let (stored, texts) = (lines(), lines());
        let timed = |(index, text)| Line { text, at: Seconds(600.0 * index as f64) };
        let run = Vec::from_iter(texts.into_iter().enumerate().map(timed));
        let proposed = align::merge(&stored, &run, &Default::default());
        assert_eq!(align::merge(&proposed, &run, &Default::default()), proposed, "{stored:?}");
    }
}

#[test]
fn a_damaged_snapshot_is_refused_with_its_line() {
    for (text, line, cause) in [
        ("", 1, "no snapshot"),
        ("---\n---\nverdict: pass", 3, "no snapshot"),
        ("---\n---\nformat: 2\n", 3, "not 2"),
        ("---\n---\nformat: 1\nverdict: pass", 4, "ends before"),
        ("---\n---\nformat: 1\n<<<<<<< HEAD\ntolerances:", 4, "merge conflict"),
        ("---\n---\nformat: 1\ntolerances:\n  current: 5 V", 5, "no tolerance of a current"),
        ("---\n---\nformat: 1\ntolerances:\n  count: NaN", 5, "no tolerance of a count"),
        ("---\n---\nformat: 1\ntolerances:\n  speed: 5 V", 5, "no kind of figure"),
    ] {
        let error = Snapshot::parse(Path::new("a.snap"), text).err().unwrap();
        assert!(error.to_string().contains(cause), "{error}");
        assert_eq!(error.to_json()["line"], line, "{error}");
    }
}

#[test]
fn each_setting_has_a_name_of_its_own_that_is_a_plain_file_name() {
    let named =
        |value: &str| name(Some("bq27210"), "cycle", &[("rate".into(), value.into())].into());
    assert_eq!(name(None, "capacity", &Default::default()), "cell__capacity");
    assert_eq!(named("200 mA"), "bq27210__cycle@rate=200mA");
    assert_ne!(named("C/5"), named("C*5"));
    assert!(!named("../../x").contains('/') && named(&"9".repeat(999)).len() < 200);
}
