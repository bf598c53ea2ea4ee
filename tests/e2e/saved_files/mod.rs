//! Every reader gives the clean file's result for a file as people save it, or names the cause.

mod cut_off;
mod forms;
mod limits;
mod readers;
mod registers;

use serde_json::Value;

use self::forms::{Form, Syntax};
use self::readers::Reader;
use crate::support::{Desk, Output};

impl Reader {
    fn run(&self, bytes: &[u8]) -> Output {
        let desk = Desk::new();
        self.beside.iter().for_each(|(file, text)| desk.write(file, text));
        desk.write(self.file, bytes);
        let command = self.command.replace("FILE", self.file) + " --json";
        desk.run(&Vec::from_iter(command.split(' ')))
    }

    /// What is wrong with the output for this form.
    fn mistake(&self, form: Option<Form>, output: &Output) -> Option<String> {
        let document: Value = serde_json::from_str(&output.stdout).unwrap_or_default();
        let said = &output.stderr;
        if let Some((_, cause)) = self.refuses.iter().find(|it| Some(it.0) == form) {
            let is_named = output.code == Some(2) && said.contains(cause);
            return (!is_named).then(|| format!("is not refused with `{cause}`: {said}"));
        }
        self.shows.iter().find_map(|(place, expected)| {
            let found = document.pointer(place).unwrap_or_default();
            let is_right = match found.as_f64().zip(expected.as_f64()) {
                Some((found, expected)) => (found - expected).abs() < self.tolerance,
                None => found == expected,
            };
            (!is_right).then(|| format!("{place} is {found}, not {expected}: {said}"))
        })
    }

    /// Half of the last line is left. That is said, and the line is never read as it stands.
    fn mistake_when_cut_off(&self) -> Option<String> {
        let text = self.text.trim_end();
        let start = text.rfind('\n').unwrap() + 1;
        let output = self.run(&text.as_bytes()[..(start + text.len()) / 2]);
        if !format!("{}{}", output.stdout, output.stderr).contains("cut off") {
            return Some(format!("the cut is not named: {}", output.stderr));
        } else if output.code == Some(2) || self.syntax == Syntax::Lines {
            return None;
        }
        let [found, expected] = [output, self.run(&text.as_bytes()[..start])].map(|output| {
            let document = output.json();
            Vec::from_iter(self.shows.iter().map(|it| document.pointer(it.0).cloned()))
        });
        (found != expected).then(|| format!("{found:?}, and without the line {expected:?}"))
    }
}

#[track_caller]
fn all_read(readers: &[Reader]) {
    let mut mistakes = Vec::new();
    for reader in readers {
        let clean = reader.text.as_bytes();
        let mut note = |form: &str, mistake: Option<String>| {
            mistakes.extend(mistake.map(|it| format!("{}, {form}: {it}", reader.file)));
        };
        note("clean", reader.mistake(None, &reader.run(clean)));
        note("cut off", reader.mistake_when_cut_off());
        for form in Form::ALL {
            let saved = form.save(&reader.text, reader.syntax);
            if saved != clean {
                note(&format!("{form:?}"), reader.mistake(Some(form), &reader.run(&saved)));
            }
        }
    }
    assert!(mistakes.is_empty(), "{}", mistakes.join("\n"));
}

#[test]
fn yaml() {
    all_read(&readers::of_yaml());
}

#[test]
fn cycler_exports() {
    all_read(&readers::of_cyclers());
}

#[test]
fn logs_captures_and_load_profiles() {
    all_read(&readers::of_tables());
}

#[test]
fn ti_files() {
    all_read(&readers::of_ti_files());
}

#[test]
fn packages() {
    all_read(&readers::of_packages());
}

#[test]
fn snapshots() {
    let desk = Desk::new();
    desk.write("s.yaml", "steps:\n  - note: At 25 °C\n  - discharge: { at: 0.5 A, for: 20 s }\n");
    desk.run(&["run", "s.yaml", "--out", "run", "--snapshots", "snaps"]).exits(0);
    desk.run(&["accept"]).exits(0);
    let file = std::fs::read_dir(desk.path("snaps")).unwrap().next().unwrap().unwrap().path();
    let clean = std::fs::read_to_string(&file).unwrap();
    let compare = |bytes: Vec<u8>| {
        std::fs::write(&file, bytes).unwrap();
        desk.run(&["replay", "run", "--snapshots", "snaps", "--json"])
    };
    // Editors and git do these. Any other change to its text is a difference.
    for form in [
        Form::ByteOrderMark,
        Form::Utf16,
        Form::Windows1252,
        Form::CrLf,
        Form::Cr,
        Form::NoLastLineEnd,
    ] {
        let result = compare(form.save(&clean, Syntax::Lines)).exits(0).json();
        assert_eq!(result["snapshot"]["state"], "matched", "{form:?}");
    }
    compare(clean.as_bytes()[..clean.find("tolerances").unwrap()].into())
        .exits(2)
        .says("ends before");
}
