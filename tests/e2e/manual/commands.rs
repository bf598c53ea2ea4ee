//! Commands that are not run: those in a sentence, and those that need what a test does not have.

use super::assert_none;
use super::page::{Block, Page, checkout};
use crate::support::Desk;

/// Each reason not to run a block, with the signs of which its text must have one.
const NEEDS: [(&str, &[&str]); 3] = [
    ("root", &["sudo "]),
    ("checkout", &["cargo ", ".ci/", "benches/", "packaging/", "tests/"]),
    ("data", &["../shared/"]),
];
const FOLDERS: [&str; 4] = [".ci/", "benches/", "packaging/", "tests/"];

#[test]
fn the_commands_and_paths_in_sentences_exist() {
    let desk = Desk::new();
    let mut problems = Vec::new();
    for page in Page::all() {
        for paragraph in page.prose.split(|(_, line)| line.is_empty()).filter(|it| !it.is_empty()) {
            let text = String::from_iter(paragraph.iter().flat_map(|(_, it)| [it.as_str(), " "]));
            let spans = text.split('`').skip(1).step_by(2);
            let found = spans.filter_map(|span| check(span, &desk).err());
            problems.extend(found.map(|problem| page.problem(paragraph[0].0, problem)));
        }
    }
    assert_none(problems);
}

pub fn check_unrun(block: &Block, need: &str, desk: &Desk) -> Result<(), String> {
    let signs = NEEDS.iter().filter(|(name, _)| *name == need).flat_map(|(_, signs)| *signs);
    if !signs.into_iter().any(|sign| block.text.contains(sign)) {
        return Err(format!("nothing in it needs `{need}`, so let it run"));
    }
    let syntax = desk.program("bash").args(["-n", "-c", &block.text]).output().unwrap();
    if !syntax.status.success() {
        return Err(String::from_utf8_lossy(&syntax.stderr).into_owned());
    }
    block.commands().iter().try_for_each(|line| check(line, desk))
}

fn check(line: &str, desk: &Desk) -> Result<(), String> {
    let is_ours = |word: &&str| FOLDERS.iter().any(|it| word.starts_with(it)) && is_literal(word);
    match line.split(' ').filter(is_ours).find(|path| !checkout().join(path).exists()) {
        Some(path) => Err(format!("there is no {path}")),
        None => parse(line, desk),
    }
}

/// Has the command line judge a `gaugerig` command's names, options and values. It then stops at
/// the `--help` that is added, so an argument that is left out goes unnoticed.
pub fn parse(line: &str, desk: &Desk) -> Result<(), String> {
    let line = line.trim_start_matches("sudo ");
    let starts = ["gaugerig ", "cargo run -- ", "cargo run --release -- "];
    let Some(rest) = starts.iter().find_map(|start| line.strip_prefix(start)) else {
        return Ok(());
    };
    let is_argument = |word: &&str| is_literal(word) && !word.starts_with(['#', '>', '|', '&']);
    let mut words = Vec::from_iter(rest.split_whitespace().take_while(is_argument));
    // A synopsis names no command.
    if words.first() == Some(&"COMMAND") {
        return Ok(());
    }
    words.push("--help");
    let output = desk.run(&words);
    if output.code == Some(0) { Ok(()) } else { Err(format!("`{line}`: {}", output.stderr)) }
}

/// Not a pattern, nor a synopsis' placeholder.
fn is_literal(word: &str) -> bool {
    !word.contains(['*', '[', '<', '{', '…'])
}
