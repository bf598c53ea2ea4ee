//! `gaugerig run` with a plan: one run after another, each in a worker.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::atomic::Ordering;

use gaugerig_daemon::guardian::Work;

use super::Chosen;
use crate::cli::{Exit, Failure, Flags, worker};
use crate::input::InputError;
use crate::launch::{Prepared, holding, signals};
use crate::plan::Case;
use crate::report::{printable, stderr};
use crate::rig::Kind;

/// A case that was checked against its rig.
struct Checked {
    work: Work,
    /// The rig's name, unless each run has a simulator of its own.
    bench: Option<String>,
}

impl Chosen {
    /// `rig` is for the units that name none.
    pub fn work(&self, case: &Case<'_>, rig: &str) -> Work {
        self.options(case).work(case.sequence, case.unit.rig.as_deref().unwrap_or(rig))
    }

    pub fn run(
        &self,
        rig: &str,
        out: Option<&Path>,
        snapshots: Option<&Path>,
        flags: &Flags,
    ) -> Result<Exit, Failure> {
        let cases = self.cases()?;
        // A rig's first run may be days away, or be refused.
        let rigs = BTreeSet::from_iter(cases.iter().map(|case| self.work(case, rig).rig));
        rigs.iter().for_each(|rig| holding::clear_up_named(rig));
        let mut checked: Vec<Checked> = Vec::new();
        for case in &cases {
            let work = Work { snapshots: snapshots.map(Into::into), ..self.work(case, rig) };
            let next = check(work).map_err(|error| case.blame(error))?;
            let shares = |(other, it): &(&Case<'_>, &Checked)| {
                it.bench == next.bench && other.unit.serial != case.unit.serial
            };
            if let (Some(bench), Some((other, _))) =
                (&next.bench, cases.iter().zip(&checked).find(shares))
            {
                return Err(super::one_rig([other, case], bench).into());
            }
            checked.push(next);
        }

        let folder = self.claim(&cases, out)?;
        // A run sees only the signals that come while it lasts.
        let signals = signals::count().map_err(Failure::cannot_start)?;
        let aside = Flags { json: false, all_to_stderr: true, ..flags.clone() };
        let (mut broken, mut interrupted) = (Vec::new(), false);
        for (position, (case, Checked { work, bench })) in (1..).zip(cases.iter().zip(checked)) {
            if let Some(bench) = bench.as_ref().filter(|bench| broken.contains(*bench)) {
                let line = format!("Left out after the error on `{bench}`: {}", case.label());
                stderr::line(printable(&line));
                continue;
            }
            let ran = super::begin(case, position, cases.len(), &folder)
                .and_then(|out| worker::guard(&Work { out: Some(out), ..work }, &aside));
            let exit = ran.unwrap_or_else(|failure| failure.report(false));
            broken.extend(bench.filter(|_| exit == Exit::BenchError));
            interrupted = exit == Exit::Interrupted || signals.load(Ordering::Relaxed) > 0;
            if interrupted {
                break;
            }
        }
        self.conclude(&cases, &folder, interrupted, flags.json)
    }
}

fn check(work: Work) -> Result<Checked, InputError> {
    let prepared = Prepared::for_run(&work)?;
    let files = prepared.frozen_files();
    let bench = (prepared.rig.kind != Kind::InProcess).then_some(prepared.rig.name);
    Ok(Checked { work: Work { files, foreground: true, ..work }, bench })
}
