//! The account of each EEPROM byte, by `docs/eeprom.md`.

use super::Verdict::{Fail, Inconclusive, Pass};
use super::*;
use crate::diff::Kind;
use crate::recording::ByteChange;

/// Each byte is to go from 1 to 2.
fn programming(recording: Recording, names: &[&str]) -> Recording {
    let change = |name: &&str| ByteChange { name: name.to_string(), address: 0, from: 1, to: 2 };
    let bytes = names.iter().map(change).collect();
    recording.event(EventKind::Programming { bytes, held: vec![] }).event(EventKind::EepromOpened)
}

fn pulsing(byte: &str) -> EventKind {
    EventKind::Pulsing { byte: byte.into() }
}

fn pulsed(byte: Option<&str>, verdict: Verdict) -> EventKind {
    let check = |it| Check::new(Kind::Expect, "pulse", it, Seconds::ZERO, String::new());
    let checks = vec![check(Pass), check(verdict)];
    EventKind::Pulsed { byte: byte.map(Into::into), file: None, message: "fired".into(), checks }
}

fn closed(byte: &str, value: u8) -> EventKind {
    EventKind::EepromClosed { found: [(byte.to_owned(), value)].into() }
}

fn account(recording: Recording) -> String {
    let message = recording.ended(Ending::Interrupted).diff.finish().message;
    message.strip_prefix("the end. ").unwrap().to_owned()
}

#[test]
fn a_byte_is_written_only_if_nothing_casts_doubt_on_it() {
    let none = "written: none;";
    for (pulse, found, state) in [
        (Some(Pass), Some(2), "written: A".to_owned()),
        (Some(Pass), None, "written: A (not read back)".to_owned()),
        (None, Some(2), "written: A (its pulse was not measured)".to_owned()),
        (None, None, format!("{none} in doubt: A (its pulse may have begun)")),
        (Some(Pass), Some(3), format!("{none} in doubt: A (it reads 0x03)")),
        (Some(Fail), Some(2), format!("{none} in doubt: A (its pulse was not good)")),
        (Some(Inconclusive), None, format!("{none} in doubt: A (its pulse was not good)")),
        (Some(Pass), Some(1), format!("{none} not written: A (despite a good pulse)")),
    ] {
        let mut recording = programming(Recording::without_gauge(), &["A"]).event(pulsing("A"));
        if let Some(verdict) = pulse {
            recording = recording.event(pulsed(Some("A"), verdict));
        }
        let closed = found.map_or(closed("another", 2), |it| closed("A", it));
        assert_eq!(account(recording.event(closed)), format!("EEPROM bytes {state}"));
    }
}

#[test]
fn a_run_that_stops_in_programming_mode_says_so() {
    assert_eq!(
        account(programming(Recording::without_gauge(), &["A"])),
        "No EEPROM byte was written. \
         The gauge may still be in programming mode: run `gaugerig rig safe`"
    );
}

#[test]
fn a_resumed_step_takes_over_only_the_bytes_that_its_first_attempt_had_not_come_to() {
    let first = programming(Recording::without_gauge(), &["A", "B", "C"]).event(pulsing("A"));
    let second = programming(first, &["A", "B"]).event(pulsed(Some("A"), Pass));
    assert_eq!(
        account(second.event(closed("A", 2))),
        "EEPROM bytes written: A; in doubt: A (its pulse may have begun); not written: C, B"
    );
}

#[test]
fn the_findings_tell_the_story_and_a_pass_needs_no_account() {
    let recording = programming(Recording::without_gauge(), &["A"]).event(pulsed(Some("A"), Pass));
    let result = programming(recording.event(closed("A", 2)), &[]).finish();
    let story = [
        "To burn: A 0x01 to 0x02",
        "fired",
        "EEPROM bytes written: A",
        "The EEPROM is right already: no pulse is fired",
    ];
    assert_eq!(result.findings_of("eeprom"), story.map(|it| (0.0, it)));
    assert_eq!(result.message, "All 2 checks passed");
}

#[test]
fn only_a_run_with_pulses_or_bytes_to_burn_has_an_account() {
    assert!(Recording::without_gauge().finish().eeprom.is_none());
    assert!(programming(Recording::without_gauge(), &[]).finish().eeprom.is_some());
    let dummy = Recording::without_gauge().event(pulsed(None, Fail)).finish();
    assert_eq!((dummy.verdict, dummy.eeprom.unwrap().pulses.len()), (Fail, 1));
}

#[test]
fn a_run_that_died_has_an_account_only_if_it_had_set_out_to_write() {
    let folder = tempfile::tempdir().unwrap();
    let stored = include_str!("../../../../tests/stored/run-format-1/events.jsonl");
    let account = |more: Option<EventKind>| {
        let event = more.map(|kind| Event { at: Seconds::ZERO, kind });
        let line = event.map(|it| serde_json::to_string(&it).unwrap() + "\n").unwrap_or_default();
        let header = stored.lines().next().unwrap();
        std::fs::write(folder.path().join("events.jsonl"), format!("{header}\n{line}")).unwrap();
        crate::diff::burns::Burns::account_of(folder.path())
    };
    assert_eq!(account(None), None);
    let bytes = vec![ByteChange { name: "TAPER".into(), address: 0, from: 1, to: 2 }];
    let said = account(Some(EventKind::Programming { bytes, held: vec![] })).unwrap();
    assert_eq!(said, "No EEPROM byte was written");
}
