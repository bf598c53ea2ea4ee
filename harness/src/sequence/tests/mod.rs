//! Sequences compiled against the built-in rig: a 1000 mAh cell, 1 A in and 3 A out.

mod expressions;
mod layout;
mod refusals;

use super::{Program, Sequence};
use crate::input::{InputError, Source};
use crate::rig::{self, Rig};

fn sim() -> Rig {
    rig::load("sim", gaugerig_models::find_gauge("bq27210")).unwrap()
}

fn compile_on(rig: &Rig, yaml: &str, sets: &[&str]) -> Result<Program, InputError> {
    let sets: Vec<_> = sets.iter().map(|set| (*set).to_owned()).collect();
    Sequence::parse(Source::new("test.yaml", format!("gauge: bq27210\n{yaml}\n")))?
        .compile(rig, &sets)
}

fn compile(yaml: &str) -> Result<Program, InputError> {
    compile_on(&sim(), yaml, &[])
}

fn titles(program: &Program) -> Vec<&str> {
    program.steps.iter().map(|step| &*step.title).collect()
}

/// The text that the error underlines, and its cause with its remedy.
#[track_caller]
fn refusal(result: Result<Program, InputError>) -> (String, String) {
    let Err(error) = result else { panic!("it was accepted") };
    let rendered = error.render();
    let lines: Vec<_> = rendered.lines().collect();
    let marked = lines.windows(2).find(|pair| pair[1].trim_start().starts_with('·'));
    let [line, marks] = marked.unwrap_or_else(|| panic!("nothing is underlined: {rendered}"))
    else {
        unreachable!()
    };
    let underlined = line.chars().zip(marks.chars()).filter(|(_, mark)| *mark == '─');
    assert!(rendered.contains("help:"), "no remedy: {rendered}");
    (underlined.map(|(c, _)| c).collect(), error.to_string())
}
