//! `gaugerig run`.

use std::path::{Path, PathBuf};

use super::session::{Prepared, Setup};
use super::{Exit, Failure};
use crate::diff::RunResult;
use crate::recording::Writer;
use crate::report::{self, progress::Screen};
use crate::rig::Kind;

#[derive(clap::Args)]
pub struct Args {
    /// A sequence file, or a built-in name such as bq27210/learning-cycle
    sequence: String,
    #[command(flatten)]
    setup: Setup,
    /// The folder for the recording and the result [default: a new one in runs/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    snapshots: super::snapshots::Flag,
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    let prepared = args.setup.prepare(&args.sequence, false)?;
    args.snapshots.prepare(&prepared)?;
    let Prepared { program, rig, .. } = &prepared;
    let folder = args.out.clone().unwrap_or_else(|| new_folder(&args.sequence));
    let gauge = rig.gauge.as_ref().filter(|_| program.uses_gauge).map(|it| it.part.description());
    let inputs = [("sequence.yaml", &program.sources[..]), ("rig.yaml", &rig.sources[..])];
    let writer = Writer::create(&folder, gauge, inputs)?;

    report::stderr::line(format!(
        "{}: {} on a cell of {}, on the {} rig `{}`\nRecording to {}\n",
        program.name,
        gauge.map_or("no gauge", |gauge| gauge.part),
        rig.pack.capacity,
        if rig.kind == Kind::Real { "real" } else { "simulated" },
        rig.name,
        folder.display(),
    ));
    for warning in program.warnings(rig) {
        report::stderr::line(format!("Warning: {warning}\n"));
    }
    let mut result = prepared.run(Some(writer), &mut Screen::new())?;
    args.snapshots.apply(&mut result);
    conclude(&result, Some(&folder), json)
}

/// Saves and shows a result.
pub(super) fn conclude(
    result: &RunResult,
    folder: Option<&Path>,
    json: bool,
) -> Result<Exit, Failure> {
    let saved = folder.map_or(Ok(()), |folder| report::save(result, folder));
    report::stderr::flush();
    match json {
        true => super::print_json(result),
        false => super::print(&report::terminal::render(result, folder)),
    }
    Ok(match saved {
        Ok(()) => result.verdict.into(),
        // The document on stdout must stay the only one.
        Err(error) => Failure::Bench(format!("cannot save the result: {error}")).report(false),
    })
}

/// `runs/DATE-TIME-SEQUENCE`, in UTC. It is made here, so that no other run takes the same name.
fn new_folder(sequence: &str) -> PathBuf {
    let name = Path::new(sequence).file_stem().unwrap_or_default().to_string_lossy();
    let stem = format!("runs/{}-{name}", jiff::Timestamp::now().strftime("%Y%m%d-%H%M%S"));
    // Whatever else goes wrong, the writer meets it again and reports it.
    let _ = std::fs::create_dir("runs");
    let mut folder = PathBuf::from(&stem);
    for number in 2.. {
        match std::fs::create_dir(&folder) {
            Err(error) if error.kind() == std::io::ErrorKind::AlreadyExists => {
                folder = format!("{stem}-{number}").into();
            }
            _ => break,
        }
    }
    folder
}
