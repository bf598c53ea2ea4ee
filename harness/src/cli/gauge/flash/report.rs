//! How a flash ended: what the gauge was found to be afterwards, and what to do about it.

use std::io::Write;
use std::path::PathBuf;

use gaugerig_models::gauge::{BusError, Identity};
use serde_json::json;

use super::Job;
use crate::cli::config::{difference_json, differences_text};
use crate::cli::{Exit, print, print_json};
use crate::diff::Verdict;
use crate::report::{stderr, terminal};
use crate::ti_files::flashstream::{Cause, Mode, Stop};
use crate::ti_files::{self, Difference, listing};

pub struct Outcome {
    /// `None` for a gauge that was found in ROM mode.
    pub before: Option<Identity>,
    pub backup: Option<PathBuf>,
    pub stop: Option<Stop>,
    pub mode: Mode,
    pub after: Result<Identity, BusError>,
    /// How many parameters it was left with that lie outside their range.
    pub out_of_range: usize,
}

impl Outcome {
    fn verdict(&self) -> Verdict {
        match (self.stop.as_ref().map(|stop| &stop.cause), self.mode, &self.after) {
            (Some(Cause::Compare | Cause::Bus(BusError::Protocol(_))), ..)
            | (None, Mode::Rom, _) => Verdict::Fail,
            (Some(_), ..) | (None, Mode::Unknown, _) => Verdict::Error,
            (None, Mode::Running, Err(_)) => Verdict::Inconclusive,
            // Not a failure, as the places that were read may be the wrong ones.
            (None, Mode::Running, Ok(_)) if self.out_of_range > 0 => Verdict::Inconclusive,
            (None, Mode::Running, Ok(_)) => Verdict::Pass,
        }
    }

    /// `changed` counts the parameters that differ from before, if both could be read.
    fn state(&self, changed: Option<usize>) -> String {
        let whole = self.stop.is_none();
        let touched = self.stop.as_ref().is_some_and(|stop| stop.touched_flash);
        let flash = match self.before {
            _ if whole => "every line of the file ran",
            _ if touched => "its flash may be erased or half written",
            None => "its flash is as it was found, which may be half written",
            Some(_) => "no command that changes its flash was given",
        };
        match (self.mode, &self.after, changed) {
            (Mode::Rom, ..) => format!("The gauge is in ROM mode and does not gauge: {flash}."),
            (Mode::Unknown, ..) => format!("The gauge does not answer: {flash}."),
            (_, Err(error), _) => {
                format!("The gauge is running, but cannot be read back: {error}.")
            }
            (_, Ok(after), _) if self.out_of_range > 0 => format!(
                "The gauge is running, but {} of its parameters are out of range, as erased flash would be: {}.",
                self.out_of_range, after.text
            ),
            (_, Ok(after), None) => format!("The gauge is running: {}.", after.text),
            (_, Ok(after), Some(0)) => {
                format!(
                    "The gauge is running, and what can be read of it is as before: {}.",
                    after.text
                )
            }
            (_, Ok(after), Some(count)) => {
                format!(
                    "The gauge is running, with {count} of its parameters changed: {}.",
                    after.text
                )
            }
        }
    }

    fn recovery(&self, changed: Option<usize>) -> Option<String> {
        const AGAIN: &str = "run `gauge flash` again with a whole .bqfs or .dffs file for this \
            gauge; it goes on from ROM mode";
        let kept_out = self.stop.as_ref().is_some_and(|it| it.wanted_rom_mode && !it.touched_flash);
        let steps = match (self.mode, self.verdict()) {
            (_, Verdict::Pass) => return None,
            (Mode::Rom, _) => {
                format!("Keep it powered, and do not make it leave ROM mode. Then {AGAIN}.")
            }
            (Mode::Unknown, _) => "Keep it powered. Check the adapter and the wiring, then run \
                `gauge flash` again; it finds out whether the gauge is in ROM mode."
                .to_owned(),
            (_, Verdict::Inconclusive) => {
                "Check it with `gauge read`, and that the file is whole and for this part."
                    .to_owned()
            }
            _ if kept_out => "It did not enter ROM mode, which takes full access: unseal it with \
                its own keys, then flash again."
                .to_owned(),
            _ => "Check that the file is for this part and firmware, and that the gauge is \
                unsealed, as a sealed one ignores writes. Then flash again."
                .to_owned(),
        };
        Some(match self.backup.as_ref().filter(|_| changed != Some(0)) {
            Some(backup) => format!(
                "{steps} Once it runs, `gauge flash {}` puts its earlier parameters back.",
                backup.display()
            ),
            None => steps,
        })
    }
}

impl Job<'_> {
    fn summary(&self) -> String {
        let file = self.args.file.display();
        match &self.plan {
            None => format!("{file}: parameters, each to be written and read back"),
            Some(plan) => format!(
                "{file}: {} writes of {} bytes, {} compares and {} of waiting{}",
                plan.writes,
                plan.bytes,
                plan.compares,
                plan.waits,
                if plan.uses_rom_mode { ", through ROM mode" } else { "" }
            ),
        }
    }

    fn document(&self, verdict: Verdict) -> serde_json::Value {
        json!({
            "format": 1, "verdict": verdict, "dry_run": self.args.dry_run,
            "file": self.args.file.to_string_lossy(), "part": self.target.part(),
            "simulated": self.target.is_simulated(), "plan": self.plan,
        })
    }

    pub(super) fn report_dry_run(&self, json: bool) {
        if json {
            return print_json(&self.document(Verdict::Pass));
        }
        let (summary, title) = (self.summary(), self.target.title());
        print(&format!("{summary}\nIt fits the {title}. Dry run: nothing was opened or written."));
    }

    pub(super) fn report(&self, outcome: &Outcome, json: bool) -> Exit {
        let sheet = |found: &Identity| listing::sheet_of(self.target.setup.part, &found.config);
        let sheets = outcome.before.as_ref().map(sheet).zip(outcome.after.as_ref().ok().map(sheet));
        let mut changes = sheets.as_ref().map(|(before, after)| ti_files::compare(before, after));
        // A sealed gauge shows only some of its parameters, which says nothing of the others.
        changes.iter_mut().for_each(|all| all.retain(|it| matches!(it, Difference::Changed(..))));
        let changed = changes.as_ref().map(Vec::len);
        let (state, recovery) = (outcome.state(changed), outcome.recovery(changed));
        let verdict = outcome.verdict();
        stderr::flush();
        if let Some(stop) = &outcome.stop {
            // The terminal may have gone during the flash.
            let _ = write!(std::io::stderr(), "{}", stop.error.render());
        }
        if json {
            let mut document = self.document(verdict);
            document["error"] = json!(outcome.stop.as_ref().map(|stop| stop.error.to_json()));
            document["backup"] = json!(outcome.backup.as_ref().map(|it| it.to_string_lossy()));
            document["mode"] = json!(outcome.mode);
            document["message"] = json!(state);
            document["recovery"] = json!(recovery);
            document["differences"] =
                json!(changes.map(|all| Vec::from_iter(all.iter().map(difference_json))));
            print_json(&document);
            return verdict.into();
        }
        let mut lines = vec![self.summary()];
        lines.push(match outcome.backup.as_ref().zip(outcome.before.as_ref()) {
            Some((backup, found)) => {
                let (read, all) = listing::coverage(self.target.setup.part, &found.config);
                format!(
                    "{read} of its {all} parameters could be read, and are in {}",
                    backup.display()
                )
            }
            None => {
                "It was in ROM mode, so it could be neither identified nor backed up".to_owned()
            }
        });
        if self.plan.as_ref().is_some_and(|plan| plan.compares == 0) {
            lines.push("The file has no compares, so nothing checked its writes".to_owned());
        }
        lines.push(differences_text(&changes.unwrap_or_default()));
        lines.push(format!("{}  {state}", terminal::word(verdict)));
        lines.extend(recovery.map(|recovery| format!("To recover: {recovery}")));
        print(&lines.join("\n"));
        verdict.into()
    }
}
