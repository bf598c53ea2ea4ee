//! `gaugerig rig`: checks a bench, or switches it off.

use std::time::Duration;

use gaugerig_daemon::guardian::{Guardian, Stop, Work};

use super::{Exit, Failure, Flags};
use crate::bench;
use crate::input::files;
use crate::launch::worker::{Watch, hold};
use crate::launch::{self, block_on, holding, signals};
use crate::probe::{Probe, live, shown};
use crate::report::progress::Screen;
use crate::report::stderr;
use crate::rig::{self, Address, Kind, Rig};
use crate::runner::Halt;

/// For whoever finds the rig busy.
const PROBE: &str = "`gaugerig rig probe`";

#[derive(clap::Subcommand)]
pub enum Command {
    /// Check each instrument, its protection, and that all see the same cell
    Probe {
        /// A rig file, or a built-in rig's name
        rig: String,
        /// Also pass a small current each way, to check the polarity and the sense resistor
        #[arg(long)]
        live: bool,
    },
    /// Switch the outputs off, and set the chamber to room temperature
    Safe {
        /// A rig file, or a built-in rig's name
        rig: String,
    },
    /// Put one of the daemon's rigs back in service
    Clear {
        /// Its name, as `status` shows it
        name: String,
        #[command(flatten)]
        state: super::daemon::State,
    },
    /// For benches/speed alone
    #[command(hide = true)]
    QueryRate {
        port: u16,
        count: u32,
        #[arg(long)]
        set_first: bool,
    },
}

pub fn run(command: &Command, flags: &Flags) -> Result<Exit, Failure> {
    let json = flags.json;
    match command {
        Command::Probe { rig, live } => probe(rig, *live, flags),
        Command::Safe { rig } => secure(&rig::load(rig, None)?, json),
        Command::Clear { name, state } => super::jobs::clear(name, state, json),
        Command::QueryRate { port, count, set_first } => block_on(Kind::Real, async {
            let at = Address::parse(&format!("TCPIP::127.0.0.1::{port}::SOCKET"))?;
            let rate = bench::query_rate(&at, *count, *set_first).await;
            super::print(&format!("{:.0}", rate.map_err(|it| Failure::Bench(it.to_string()))?));
            Ok(Exit::Pass)
        }),
    }
}

fn probe(name: &str, live: bool, flags: &Flags) -> Result<Exit, Failure> {
    let rig = &rig::load(name, None)?;
    if live && rig.kind != Kind::InProcess {
        let work = Work {
            rig: name.to_owned(),
            files: files::freeze(&rig.sources),
            holder: Some(PROBE.to_owned()),
            foreground: true,
            live_probe: true,
            ..Work::default()
        };
        return super::worker::guard(&work, flags);
    }
    let mut lock = holding::whole(rig, PROBE, Duration::ZERO)?;
    holding::make_safe_if_left(rig, &mut lock);
    block_on(rig.kind, async {
        // A signal waits for the survey, which is short and ends with the outputs off.
        let interrupt = signals::first().map_err(Failure::cannot_start)?;
        let simulator = launch::sound_simulator(rig)?;
        let mut probe = Probe::at_rest(rig, simulator.as_ref()).await;
        match live {
            true => probe.pass_current(simulator.as_ref(), &mut Screen::new(), interrupt).await?,
            false => probe.pass_no_current(),
        }
        Ok(conclude(&probe, flags.json))
    })
}

/// The worker's side of `probe --live`.
pub(super) fn probe_guarded(guardian: &Guardian, work: &Work, json: bool) -> Result<Exit, Failure> {
    let rig = &files::within(&work.files, None, || rig::load(&work.rig, None))?;
    let lock = hold(guardian, work, rig, Duration::ZERO)?;
    block_on(rig.kind, async {
        let mut probe = Probe::at_rest(rig, None).await;
        if probe.may_pass_current() {
            let watch = Watch { guardian, work, rig, lock, sample_every: live::SAMPLE_EVERY };
            let watched = watch.over(async |watcher, stop| {
                let stop = async {
                    let (Stop::Cancel(cause) | Stop::Suspend(cause)) = stop.await;
                    Halt::from(&*cause)
                };
                probe.pass_current(None, watcher, stop).await
            });
            watched.await?.0?;
        } else {
            probe.withhold_current();
        }
        Ok(conclude(&probe, json))
    })
}

fn conclude(probe: &Probe<'_>, json: bool) -> Exit {
    stderr::flush();
    match json {
        true => super::print_json(&shown::probe_document(probe)),
        false => super::print(&shown::probe_text(probe)),
    }
    match probe.passed() {
        true => Exit::Pass,
        false if probe.interrupted => Exit::Interrupted,
        false => Exit::BenchError,
    }
}

fn secure(rig: &Rig, json: bool) -> Result<Exit, Failure> {
    signals::ignore()?;
    let (secured, holder) = holding::stop_and_switch_off(rig)?;
    let safe = secured.iter().all(|it| it.error.is_none()) && holder.is_none();
    if let Some(holder) = holder {
        stderr::line(format!(
            "The rig is still held by {holder}, which may switch on again: kill it"
        ));
    }
    stderr::flush();
    match json {
        true => super::print_json(&shown::safe_document(rig, safe, &secured)),
        false => super::print(&shown::safe_text(rig, safe, &secured)),
    }
    Ok(if safe { Exit::Pass } else { Exit::BenchError })
}
