//! The steps that a sequence becomes.

use gaugerig_models::units::{Amps, Percent, Seconds, Volts};

use super::{compile, compile_on, refusal, sim, titles};
use crate::input::InputError;
use crate::sequence::{Action, Output, Program, Timed, load};

#[test]
fn titles_read_as_sentences() {
    let program = compile(
        r#"params: { rate: C/2, half: $rate / 2 }
steps:
  - chamber: { to: 25 °C, soak: 30 min }
  - charge: { at: $rate, until: gauge.IMIN, timeout: 6 h }
  - rest: 10 min
  - discharge: { at: 2 W, for: 1 h, until: gauge.EDV1, always: [gauge.VDQ, not gauge.EDVF] }
  - discharge: { pulse: { high: 2C, high_for: 10 ms, low: 0, low_for: 1 s }, for: 1 min }
  - expect: { that: not gauge.CI, within: 30 s }
  - send: { command: WRTNAC, value: 500 mAh }
  - configure: { edv1: 3.2 V }
  - note: "at $half,\e[2J\nfor $$5""#,
    );
    let program = program.unwrap();
    assert_eq!(
        titles(&program),
        [
            "chamber to 25 °C, soak 30 min",
            "charge at 500 mA to 4.2 V until gauge.IMIN",
            "rest for 10 min",
            "discharge at 2 W for 1 h or until gauge.EDV1",
            "discharge in pulses (2 A for 10 ms, 0 mA for 1 s) for 60 s",
            "expect not gauge.CI within 30 s",
            "send WRTNAC 500 mAh",
            "configure edv1 = 3.2 V",
            "at (C/2) / 2, [2J for $5",
        ]
    );
    assert_eq!(program.steps[1].origin, "test.yaml:5");
}

/// The notes that a run would pass, if its conditions held as `answers` says, in turn.
fn walk(program: &Program, answers: &[bool]) -> String {
    let (mut notes, mut answers, mut next) = (String::new(), answers.iter(), 0);
    while let Some(step) = program.steps.get(next) {
        match &step.action {
            Action::Skip { when, steps } if when.is_none() || *answers.next().unwrap() => {
                next += steps;
            }
            Action::Note => notes += &step.title,
            _ => {}
        }
        next += 1;
    }
    assert_eq!((answers.next(), next), (None, program.steps.len()));
    notes
}

#[test]
fn jumps_land_where_the_nesting_says() {
    let program = compile(
        "steps:
  - repeat:
      times: 3
      until: gauge.EDV1
      steps:
        - if: { that: gauge.CI, then: [note: a, note: b], else: [note: c] }
  - if: { that: cell.capacity > 2 Ah, then: [note: x], else: [note: z] }",
    );
    let program = program.unwrap();
    assert_eq!(walk(&program, &[true, true]), "abz");
    assert_eq!(walk(&program, &[false, false, true, true]), "cabz");
    assert_eq!(walk(&program, &[false; 5]), "cccz");
}

#[test]
fn set_overrides_parameters_and_the_judge() {
    let yaml = "params: { rates: [C/2], time: 1 h, twice: 2 * $time }
judge: { soc_error: 2 %, empty: 3 V }
steps:
  - for_each: { name: rate, in: $rates, steps: [discharge: { at: $rate, for: $twice }] }";
    for rates in ["rates=C/5,min(C, 2 A)", "rates = [200mA, 1C] "] {
        let program = compile_on(&sim(), yaml, &[rates, "time=5min", "soc_error=5%"]).unwrap();
        let expected = ["discharge at 200 mA for 10 min", "discharge at 1 A for 10 min"];
        assert_eq!(titles(&program), expected);
        assert_eq!(program.params[1], ("time".to_owned(), "5min".to_owned()));
        assert_eq!(program.judging.soc_error, Some(Percent(5.0)));
        assert_eq!(program.judging.empty, Some(Volts(3.0)));
    }
    for (set, underlined, message) in [
        ("rate=C", "rate", "did you mean `rates`"),
        ("time=5", "5", "`5 min`"),
        ("rates=4 V", "4 V", "a current is needed"),
        ("soc_error=5", "5", "`5 %`"),
        ("time", "time", "NAME=VALUE"),
    ] {
        let (token, error) = refusal(compile_on(&sim(), yaml, &[set]));
        assert!(token == underlined && error.contains(message), "{token}: {error}");
    }
}

/// Compiles the first of these files.
fn compile_files(files: &[(&str, &str)]) -> Result<Program, InputError> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("parts")).unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    load(folder.path().join(files[0].0).to_str().unwrap())?.compile(&sim(), &[])
}

#[test]
fn an_included_file_has_its_own_parameters_and_folder() {
    let main = "params: { n: 1 }
steps:
  - include: parts/a.yaml
  - include: { file: parts/a.yaml, with: { n: $n + 4 } }
  - note: main $n";
    let program = compile_files(&[
        ("main.yaml", main),
        ("parts/a.yaml", "params: { n: 2 }\nsteps: [note: a $n, include: b.yaml]"),
        ("parts/b.yaml", "steps: [note: b]"),
    ]);
    let program = program.unwrap();
    assert_eq!(titles(&program), ["a 2", "b", "a 1 + 4", "b", "main 1"]);
    assert_eq!((program.sources.len(), &*program.steps[0].origin), (3, "a.yaml:2"));
}

#[test]
fn includes_that_cannot_work_are_refused() {
    for (part, message) in [
        ("steps: [include: ../main.yaml]", "includes itself"),
        ("steps: [include: b.yaml]", "there is no file"),
        ("steps: [note: $outer]", "no parameter"),
        ("gauge: bq27210\nsteps: []", "add `gauge: bq27210`"),
        ("limits: { charge: 10 mA }\nsteps: []", "narrower limits than the run"),
    ] {
        let main = "params: { outer: 1 }\nsteps: [include: parts/a.yaml]";
        let (_, error) = refusal(compile_files(&[("main.yaml", main), ("parts/a.yaml", part)]));
        assert!(error.contains(message), "{error}");
    }
}

fn with_profile(table: &str) -> Result<Program, InputError> {
    let main = "steps: [discharge: { profile: load.csv, for: 1 h }]";
    compile_files(&[("main.yaml", main), ("load.csv", table)])
}

#[test]
fn a_profile_reads_however_it_was_saved() {
    for table in [
        "time,current\n0,0.5\n30,0\n60,1.5\n",
        "\u{feff}Radio test\r\nCurrent (mA);Time [min]\r\n-500;1\r\n0;1,5\r\n-1500;2\r\n",
        "time\tload\nms\tmA\n0\t500\n30000\t500\n30000\t0\n60000\t1500",
        "0,0.5\n30,0\n60,1.5\n",
    ] {
        let program = with_profile(table).unwrap();
        let Action::Timed(Timed { output: Output::Profile(profile), .. }) =
            &program.steps[0].action
        else {
            panic!("not a profile")
        };
        let expected = [(0.0, 0.5), (30.0, 0.0), (60.0, 1.5)].map(|(t, i)| (Seconds(t), Amps(i)));
        assert_eq!((&profile.points[..], profile.length), (&expected[..], Seconds(90.0)));
    }
}

#[test]
fn a_doubtful_profile_is_refused() {
    for (table, message) in [
        ("time,current\n0,1\n1,-1\n", "changes sign"),
        ("time,current\n5,1\n1,1\n", "goes backwards"),
        ("time,current\n0,1\n1,\n", "lacks a current"),
        ("time,current\n0,1\n#N/A,2\n2,1\n", "`#N/A` is not a time"),
        ("time,current\n0,1\n", "fewer than two"),
        ("time,current (kA)\n0,1\n1,1\n", "`kA` is not a unit"),
        ("time,current (m A)\n0,1\n1,1\n", "is not clear"),
        ("time,volts\n0,1\n1,1\n", "no current column"),
        ("time,current\n0,500\n1,1\n", "above the rig's discharge limit"),
    ] {
        let (_, error) = refusal(with_profile(table));
        assert!(error.contains(message), "{error}");
    }
}
