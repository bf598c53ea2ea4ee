//! `--help`, and the completions and man pages that come from the same definitions.

use std::process::Command;

use crate::support::{Desk, Output};

#[test]
fn a_commands_help_and_its_man_page_have_its_examples_and_exit_codes() {
    let desk = Desk::new();
    let help = desk.run(&["config", "diff", "--help"]).exits(0);
    help.says("gaugerig config diff blank.gg.csv").says("1  They differ");

    desk.run(&["docs", "man", "man1"]).exits(0);
    let page = desk.read("man1/gaugerig-config-diff.1");
    assert!(page.contains("gaugerig config diff blank.gg.csv"), "{page}");
    assert!(page.contains("\\fB1\\fR\nThey differ"), "{page}");
    assert!(desk.path("man1/gaugerig.1").exists() && !desk.path("man1/gaugerig-worker.1").exists());
    desk.run(&["docs", "man", "man1/gaugerig.1"]).exits(2).says("cannot write");
}

#[test]
fn bash_completes_commands_and_options_but_none_that_is_hidden() {
    let desk = Desk::new();
    desk.write("script", desk.run(&["completions", "bash"]).exits(0).stdout);
    let complete = |line: &str| {
        let press_tab = r#"source ./script; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
            _gaugerig "$1" "${@: -1}" "${@: -2:1}"; echo -n "${COMPREPLY[@]}""#;
        let mut bash = Command::new("bash");
        bash.args(["-c", press_tab, "bash"]).args(line.split(' ')).current_dir(desk.path(""));
        Output::from(bash.output().unwrap()).exits(0).stdout
    };
    assert_eq!(complete("gaugerig repl"), "replay");
    assert_eq!(complete("gaugerig rig probe --li"), "--live");
    assert_eq!(complete("gaugerig run --js"), "--json");
    assert_eq!(complete("gaugerig wor"), "");
    assert_eq!(complete("gaugerig rig qu"), "");
}
