//! The manual: its examples run, its links lead somewhere, and its references match the code.
//! CONTRIBUTING.md says how a page is marked up for these tests.

mod commands;
mod examples;
mod keys;
mod links;
mod page;
mod reference;
mod shell;

/// Fails with every problem at once, so that one run shows all that there is to mend.
#[track_caller]
fn assert_none(problems: impl IntoIterator<Item = String>) {
    let problems = Vec::from_iter(problems);
    assert!(problems.is_empty(), "\n{}", problems.join("\n"));
}
