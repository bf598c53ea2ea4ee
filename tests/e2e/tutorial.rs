//! Does what docs/tutorial.md says, from the page itself.

use crate::support::{Desk, Output};

const PAGE: &str = include_str!("../../docs/tutorial.md");

/// A `yaml` block that opens with `# NAME` is saved, and each line of an `sh` block is run. It must
/// exit with 0, or as its comment says. Each line of a `text` block must be in the last output.
#[test]
fn the_tutorial_goes_from_an_unknown_cell_to_a_passed_accuracy_check() {
    let desk = Desk::new();
    let mut outputs: Vec<Output> = Vec::new();
    for block in PAGE.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("yaml", text) => {
                desk.write(text.lines().next().unwrap().trim_start_matches("# "), text)
            }
            ("sh", text) => outputs.extend(text.lines().map(|line| run(&desk, line))),
            ("text", text) => {
                let last = &outputs.last().unwrap().stdout;
                for part in text.lines().flat_map(|line| line.split('…')) {
                    assert!(last.contains(part.trim()), "no `{part}` in:\n{last}");
                }
            }
            (language, _) => panic!("a block of {language} would go untested"),
        }
    }
    let verdicts = outputs.iter().filter(|it| it.stdout.contains("points off (limit 3)"));
    assert_eq!(verdicts.map(|it| it.code).collect::<Vec<_>>(), [Some(1), Some(0)]);
}

fn run(desk: &Desk, line: &str) -> Output {
    let (command, code) = line.split_once("# exits with ").unwrap_or((line, "0"));
    let words: Vec<&str> = command.split_whitespace().collect();
    assert_eq!(words[0], "gaugerig");
    desk.run(&words[1..]).exits(code.parse().unwrap())
}
