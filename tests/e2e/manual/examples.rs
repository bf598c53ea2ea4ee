//! Does what each page says, from top to bottom.

use serde_yaml::Mapping;

use super::page::{Block, Page, checkout};
use super::shell::Shell;
use super::{assert_none, commands};

const TUTORIAL: &str = "docs/tutorial.md";
const SYSTEM_TOOLS: [&str; 3] = ["curl ", "jq ", "openssl "];

#[test]
fn each_pages_examples_work() {
    follow_all(|page| page.name != TUTORIAL && !needs_tools(page));
}

#[test]
#[ignore = "needs curl, jq and openssl"]
fn the_examples_with_system_tools_work() {
    follow_all(needs_tools);
}

#[test]
fn the_tutorial_goes_from_an_unknown_cell_to_a_passed_accuracy_check() {
    assert_none(follow(&Page::read(TUTORIAL)).err());
}

#[test]
fn an_example_that_is_wrong_or_would_go_untested_is_refused() {
    for (text, problem) in [
        ("```sh\ngaugerig lisp\n```", "exits with Some(2)"),
        ("```sh\ngaugerig list # exits with 1\n```", "exits with Some(0)"),
        ("```sh\ngaugerig sim serve --speed 0 &\n```", "ends"),
        ("```sh\ngaugerig list\n```\n```text output\nbq27210…bq9\n```", "`bq9` is not in"),
        ("```\ngaugerig list\n```", "untested"),
        ("```yaml\nsteps: []\n```", "must open with `# NAME`"),
        ("```yaml\n# a.yaml\nsteps: []\n```", "no command uses a.yaml"),
        ("```yaml rig=example-desk\nroom: 25 V\n```", "exits with Some(2)"),
        ("```sh needs=root\ngaugerig list\n```", "nothing in it needs"),
        ("```sh needs=root\nsudo gaugerig status --stat\n```", "unexpected argument"),
        ("```sh needs=checkout\nbenches/nothing\n```", "there is no benches/nothing"),
    ] {
        let found = follow(&Page::parse("page.md", text)).expect_err(text);
        assert!(found.contains(problem), "{text}\n{found}");
    }
}

fn needs_tools(page: &Page) -> bool {
    let mut run = page.blocks.iter().filter(|it| it.language == "sh" && it.mark.is_empty());
    run.any(|block| SYSTEM_TOOLS.iter().any(|tool| block.text.contains(tool)))
}

fn follow_all(chosen: impl Fn(&Page) -> bool) {
    let mut pages = Page::all();
    pages.retain(chosen);
    assert!(!pages.is_empty());
    let only = std::env::var("MANUAL_PAGE").unwrap_or_default();
    pages.retain(|page| page.name.contains(&only));
    assert_none(pages.iter().filter_map(|page| follow(page).err()));
}

fn follow(page: &Page) -> Result<(), String> {
    let mut shell = Shell::new();
    let (mut unused, mut entered) = (Vec::new(), String::new());
    for block in &page.blocks {
        let located = |problem| page.problem(block.line, problem);
        if let Some(name) = file_name(block).map_err(located)? {
            shell.desk.write(name, &block.text);
            unused.push((name, block));
            continue;
        }
        take(block, &mut shell).map_err(located)?;
        if block.language == "sh" && block.mark.is_empty() {
            entered += &block.text;
        }
    }
    // A file also counts as used if one that is used names it.
    while let Some(index) = unused.iter().position(|(name, _)| entered.contains(name)) {
        entered += &unused.remove(index).1.text;
    }
    match unused.first() {
        Some((name, block)) => Err(page.problem(block.line, format!("no command uses {name}"))),
        None => Ok(()),
    }
}

fn file_name(block: &Block) -> Result<Option<&str>, String> {
    if block.language == "yaml" && block.mark.is_empty() {
        let name = block.text.lines().next().and_then(|line| line.strip_prefix("# "));
        return name.map(Some).ok_or_else(|| "a YAML block must open with `# NAME`".to_owned());
    }
    Ok(block.mark.strip_prefix("file="))
}

fn take(block: &Block, shell: &mut Shell) -> Result<(), String> {
    let mark = block.mark.split_once('=').unwrap_or((&block.mark, ""));
    match (block.language.as_str(), mark) {
        ("sh", ("", _)) => block.commands().iter().try_for_each(|line| shell.enter(line)),
        ("sh", ("needs", need)) => commands::check_unrun(block, need, &shell.desk),
        ("yaml", ("rig", rig)) => check_in_rig(block, rig, shell),
        ("text" | "diff", ("output", _)) => {
            let mut parts = block.text.lines().flat_map(|line| line.split('…')).map(str::trim);
            match parts.find(|part| !shell.stdout.contains(part)) {
                Some(part) => Err(format!("`{part}` is not in:\n{}", shell.stdout)),
                None => Ok(()),
            }
        }
        // A drawing, a formula, or commands on files that the reader has.
        ("text", ("", _)) => {
            block.commands().iter().try_for_each(|line| commands::parse(line, &shell.desk))
        }
        _ => Err(format!("a block of `{} {}` would go untested", block.language, block.mark)),
    }
}

/// Rehearses a built-in rig, with the block's keys in place of its own.
fn check_in_rig(block: &Block, rig: &str, shell: &mut Shell) -> Result<(), String> {
    let text = std::fs::read_to_string(checkout().join(format!("rigs/{rig}.yaml"))).unwrap();
    let mut keys: Mapping = serde_yaml::from_str(&text).unwrap();
    keys.extend(serde_yaml::from_str::<Mapping>(&block.text).map_err(|it| it.to_string())?);
    shell.desk.write(".rig.yaml", serde_yaml::to_string(&keys).unwrap());
    shell.desk.write(".rest.yaml", "steps: [rest: 5 s]");
    shell.enter("gaugerig check .rest.yaml --rig .rig.yaml")
}
