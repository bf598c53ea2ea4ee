//! What a command's help says after its options.

use std::fmt;

/// A term, and what it means.
pub type Terms = &'static [(&'static str, &'static str)];

pub struct Notes {
    pub examples: &'static [&'static str],
    /// Empty for a command that has only the codes that all have.
    pub exit_codes: Terms,
    pub environment: Terms,
}

const BAD_INPUT: (&str, &str) = ("2", "Bad input");
const INTERRUPTED: (&str, &str) = ("130", "Interrupted or cancelled");

const OF_A_RUN: Terms = &[
    ("0", "Pass, or done"),
    ("1", "The gauge or a snapshot failed"),
    BAD_INPUT,
    ("3", "Bench error or safety trip"),
    ("4", "Inconclusive"),
    INTERRUPTED,
];

const OF_A_JOB: Terms = &[
    ("0", "Done; with --wait, the job passed"),
    ("1", "With --wait: the gauge or a snapshot failed"),
    ("2", "Bad input, a wrong token, or an untrusted certificate"),
    ("3", "The daemon is full or out of reach; with --wait, a bench error or safety trip"),
    ("4", "With --wait: inconclusive"),
    INTERRUPTED,
];

const OF_A_REVIEW: Terms =
    &[("0", "Done"), ("1", "A failed run's snapshot was refused"), BAD_INPUT];

const TO_FIND_THE_DAEMON: Terms = &[
    ("GAUGERIG_URL", "A daemon of another user or host, such as https://benches.lab.example:7427"),
    ("GAUGERIG_TOKEN", "Its token"),
    ("GAUGERIG_CA", "A PEM file to trust in place of the public authorities"),
    ("GAUGERIG_STATE", "The folder of a daemon on this host, as for --state"),
];

impl Notes {
    /// Of a command such as `gaugerig rig probe`.
    pub fn of(command: &str) -> Option<Self> {
        let new = |examples| Self { examples, exit_codes: &[], environment: &[] };
        let client = |examples| Self { environment: TO_FIND_THE_DAEMON, ..new(examples) };
        Some(match command.strip_prefix("gaugerig")?.trim_start() {
            "" => new(&[
                "gaugerig run bq27210/learning-cycle",
                "gaugerig list",
                "gaugerig init gauge-tests",
            ])
            .exits(OF_A_RUN),
            "run" => new(&[
                "gaugerig run bq27210/learning-cycle",
                "gaugerig run bq27210/learning-cycle --fault no-learn",
                "gaugerig run my-sequence.yaml --rig bench.yaml --set rate=C/5 --serial A17",
            ])
            .exits(OF_A_RUN),
            "resume" => {
                client(&["gaugerig resume runs/A17", "gaugerig resume 12 --wait"]).exits(OF_A_RUN)
            }
            "check" => new(&["gaugerig check my-sequence.yaml --rig bench.yaml"]).exits(OF_A_RUN),
            "replay" => new(&[
                "gaugerig replay discharge.log --out judged",
                "gaugerig replay cycle.csv --gauge bq27510-g2 --config golden.gg.csv",
            ])
            .exits(OF_A_RUN),
            "report" => new(&[
                "gaugerig report runs/A17",
                "gaugerig report runs --out summary",
                "gaugerig report runs/new --against runs/old",
            ])
            .exits(&[
                ("0", "Pass; with --against, whatever the verdicts"),
                ("1", "The gauge or a snapshot failed"),
                BAD_INPUT,
                ("3", "The run ended with a bench error or a safety trip, or has not ended"),
                ("4", "Inconclusive"),
                ("130", "The run was interrupted"),
            ]),
            "review" => new(&["gaugerig review snapshots"]).exits(OF_A_REVIEW),
            "accept" => new(&["gaugerig accept snapshots"]).exits(OF_A_REVIEW),
            "daemon" => new(&["gaugerig daemon", "gaugerig daemon --config daemon.yaml"]),
            "submit" => client(&[
                "gaugerig submit bq27210/learning-cycle --wait --out run",
                "gaugerig submit my-sequence.yaml --label bq27210 --priority 1",
            ])
            .exits(OF_A_JOB),
            "status" => client(&["gaugerig status", "gaugerig status 12 --wait"]).exits(OF_A_JOB),
            "cancel" => client(&["gaugerig cancel 12"]),
            "answer" => client(&["gaugerig answer 12"]),
            "remove" => client(&["gaugerig remove 11 12", "gaugerig remove --older-than 30d"]),
            "rig probe" => new(&["gaugerig rig probe bench.yaml --live"]).exits(&[
                ("0", "All is well"),
                BAD_INPUT,
                ("3", "A check failed, or the rig is in use"),
                ("130", "Interrupted"),
            ]),
            "rig safe" => new(&["gaugerig rig safe bench.yaml"]).exits(&[
                ("0", "The outputs are confirmed off"),
                BAD_INPUT,
                ("3", "An output may still be on"),
            ]),
            "rig clear" => client(&["gaugerig rig clear bench-3"]),
            "gauge read" => new(&["gaugerig gauge read --rig bench.yaml --watch 5s"]),
            "gauge send" => new(&["gaugerig gauge send IT_ENABLE --rig bench.yaml"]),
            "gauge flash" => new(&["gaugerig gauge flash golden.dffs --rig bench.yaml --dry-run"])
                .exits(&[
                    ("0", "Written and verified"),
                    ("1", "A compare failed, or the gauge is left in ROM mode"),
                    ("2", "The file was refused"),
                    ("3", "A transfer failed"),
                    ("4", "The gauge cannot be read back, or has parameters out of their range"),
                ]),
            "config show" => new(&[
                "gaugerig config show golden.gg.csv --out golden.yaml",
                "gaugerig config show bq27210 --sense 20mOhm --bytes 15 77 A9 78 38 09 5B 57 82 46",
            ]),
            "config calc" => new(&["gaugerig config calc bq27210 bq27210-m50"]),
            "config diff" => new(&["gaugerig config diff blank.gg.csv golden.gg.csv"]).exits(&[
                ("0", "They are equal"),
                ("1", "They differ"),
                BAD_INPUT,
            ]),
            "fit cell" => new(&["gaugerig fit cell logs/*.csv --capacity 3Ah --out my-cell.yaml"]),
            "fit bq27x10" => {
                new(&["gaugerig fit bq27x10 logs/*.csv --sense 20mOhm --out gauge.yaml"])
            }
            "fit cedv" => new(&["gaugerig fit cedv logs/*.csv --empty 3V --out gauge.yaml"]),
            "fit eos" => new(&["gaugerig fit eos runs/learned --out gauge.yaml"]),
            "pulse" => {
                new(&["gaugerig pulse capture.csv --gain-error 3% --out pulse.html"]).exits(&[
                    ("0", "Pass"),
                    ("1", "The pulse failed"),
                    BAD_INPUT,
                    ("4", "Inconclusive"),
                ])
            }
            "sim serve" => new(&["gaugerig sim serve --gauge bq27510-g2 --speed 100"]),
            "list" => new(&["gaugerig list", "gaugerig list bq27210"]),
            "init" => new(&["gaugerig init gauge-tests"]),
            "schema" => new(&["gaugerig schema sequence > sequence.schema.json"]),
            "completions" => new(&[
                "gaugerig completions bash > ~/.local/share/bash-completion/completions/gaugerig",
                "gaugerig completions fish > ~/.config/fish/completions/gaugerig.fish",
            ]),
            _ => return None,
        })
    }

    fn exits(self, exit_codes: Terms) -> Self {
        Self { exit_codes, ..self }
    }
}

impl fmt::Display for Notes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Examples:\n  {}", self.examples.join("\n  "))?;
        let lists = [("Exit codes", self.exit_codes), ("Environment", self.environment)];
        for (heading, terms) in lists {
            let Some(width) = terms.iter().map(|(term, _)| term.len()).max() else { continue };
            write!(f, "\n\n{heading}:")?;
            terms.iter().try_for_each(|(term, means)| write!(f, "\n  {term:width$}  {means}"))?;
        }
        Ok(())
    }
}
