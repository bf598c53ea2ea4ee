//! The folders that runs and replays leave, as `replay`, `report` and `resume` read them.

use std::path::Path;

use crate::diff::RunResult;
use crate::fuzz::{Scratch, accepted, fuzz, joined, our_file};
use crate::plan::summary::Summary;
use crate::recording::{EVENTS, REPLAY, RESULT, SAMPLES};
use crate::report::{self, html, junit, markdown, terminal};

fn render(result: &RunResult, folder: &Path) {
    terminal::render(result, Some(folder));
    markdown::render([result]);
    junit::render("gaugerig", [result]).unwrap();
    html::render(result, folder);
    // What a command writes, the next must read.
    let written = serde_json::to_string(result).unwrap();
    serde_json::from_str::<RunResult>(&written).map(drop).unwrap();
}

fn stored(folder: &str, names: &[&str]) -> Vec<u8> {
    joined(names.iter().map(|name| our_file(&format!("tests/stored/{folder}/{name}"))))
}

fn replay(scratch: &Scratch, names: &[&str], input: &[u8]) -> bool {
    scratch.files(names, input);
    accepted(|| super::replay::with_plots(scratch.path()).map(|it| render(&it, scratch.path())))
}

#[test]
fn any_run_folder() {
    let (scratch, names) = (Scratch::new(), [SAMPLES, EVENTS]);
    let seeds = ["run-format-1", "resume-format-1"].map(|folder| stored(folder, &names));
    fuzz(30, seeds.into(), |input| replay(&scratch, &names, input));
}

/// A model stands in for the gauge.
#[test]
fn any_replay_folder() {
    let (scratch, names) = (Scratch::new(), [SAMPLES, REPLAY]);
    fuzz(30, vec![stored("replay-format-1", &names)], |input| replay(&scratch, &names, input));
}

#[test]
fn any_run_to_resume() {
    let (scratch, names) = (Scratch::new(), [SAMPLES, EVENTS]);
    let sequence = crate::sequence::load_builtin("bq27210/quick-check").unwrap();
    let rig = crate::rig::load("sim", sequence.gauge()).unwrap();
    let program = sequence.compile(&rig, &[]).unwrap();
    fuzz(60, vec![stored("resume-format-1", &names)], |input| {
        scratch.files(&names, input);
        let _ = crate::recording::mend(scratch.path());
        accepted(|| {
            let run = crate::runner::Recovered::read(scratch.path(), &program, &rig)?;
            run.result(scratch.path());
            Ok(())
        })
    });
}

#[test]
fn any_result() {
    let scratch = Scratch::new();
    let seeds = ["run-format-1", "plan-format-1"].map(|folder| stored(folder, &[RESULT]));
    fuzz(30, seeds.into(), |input| {
        scratch.file(RESULT, input);
        accepted(|| report::load(scratch.path()).map(|it| render(&it, scratch.path())))
    });
}

#[test]
fn any_run_of_a_plan() {
    let (scratch, names) = (Scratch::new(), ["case.json", RESULT]);
    fuzz(30, vec![stored("plan-format-1", &names)], |input| {
        scratch.files(&names, input);
        accepted(|| {
            let summary = Summary::merge(&[scratch.path().into()])?;
            summary.terminal();
            summary.save(&scratch.path().join("summary")).unwrap();
            Ok(())
        })
    });
}
