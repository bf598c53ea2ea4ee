//! What has no end, or blows up, is refused with its cause. `benches/refusals` times it.

use super::readers::{self, Reader};
use crate::support::Desk;

fn refuse(readers: &[Reader], text: &str, causes: &[&str]) {
    for reader in readers {
        let output = reader.run(text.as_bytes()).exits(2);
        let is_named = causes.iter().any(|cause| output.stderr.contains(cause));
        assert!(is_named && output.stderr.len() < 2000, "{}: {}", reader.file, output.stderr);
    }
}

/// Any map takes a merge key, so this gets past the first key of every kind of file.
#[test]
fn an_alias_bomb() {
    let levels =
        (1..12).map(|n| format!("- &m{n} {{ <<: [{}] }}\n", format!("*m{}, ", n - 1).repeat(9)));
    let bomb = format!("<<:\n- &m0 {{ name: a }}\n{}", String::from_iter(levels));
    refuse(&readers::of_yaml(), &bomb, &["once its aliases are written out"]);
}

#[test]
fn deep_nesting() {
    let deep = format!("<<: {}{}\n", "{ <<: ".repeat(5000), "}".repeat(5000));
    refuse(&readers::of_yaml(), &deep, &["nested more than 64 deep"]);
}

#[test]
fn an_endless_line() {
    let all = [readers::of_yaml, readers::of_tables, readers::of_ti_files, readers::of_packages];
    let causes = ["this line is longer than 1 MiB", "larger than the limit of 1 MiB"];
    refuse(&Vec::from_iter(all.iter().flat_map(|it| it())), &"7".repeat(2 << 20), &causes);
}

#[test]
fn an_include_cycle_and_a_runaway_repeat() {
    let desk = Desk::new();
    desk.write("a.yaml", "steps: [include: b.yaml]\n");
    desk.write("b.yaml", "steps: [include: a.yaml]\n");
    desk.run(&["check", "a.yaml"]).exits(2).says("includes itself: a.yaml → b.yaml → a.yaml");
    desk.write("b.yaml", "steps: [repeat: { times: 1e15, steps: [rest: 1 s] }]\n");
    desk.run(&["check", "a.yaml"]).exits(2).says("b.yaml:1").says("over 100000 steps");
}
