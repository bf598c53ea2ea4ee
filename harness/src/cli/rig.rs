//! `gaugerig rig`: checks a bench, or switches it off.

use std::time::Duration;

use serde_json::json;

use super::{Exit, Failure};
use crate::bench::{self, Surveyed};
use crate::clock::Clock;
use crate::launch::{self, block_on, holding, signals};
use crate::probe::{Finding, cell, live};

use crate::report::{printable, stderr};
use crate::rig::lock::Lock;
use crate::rig::{self, Address, Kind, Rig};

const WIDTH: usize = 100;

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
    /// For benches/round-trips alone
    #[command(hide = true)]
    QueryRate {
        port: u16,
        count: u32,
        #[arg(long)]
        set_first: bool,
    },
}

pub fn run(command: &Command, json: bool) -> Result<Exit, Failure> {
    match command {
        Command::Probe { rig, live } => {
            let rig = rig::load(rig, None)?;
            let mut lock = holding::whole(&rig, "`gaugerig rig probe`", Duration::ZERO)?;
            holding::make_safe_if_left(&rig, &mut lock);
            block_on(rig.kind, probe(&rig, *live, json, &mut lock))
        }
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

async fn probe(rig: &Rig, live: bool, json: bool, lock: &mut Lock) -> Result<Exit, Failure> {
    // A signal waits for the survey, which is short and ends with the outputs off.
    let interrupt = signals::first().map_err(Failure::cannot_start)?;
    let simulator = launch::sound_simulator(rig)?;
    let survey = bench::survey(rig, simulator.as_ref(), Clock::start(rig.kind.speed())).await;
    let mut findings = cell::check(rig, &survey);
    let answered = survey.instruments.iter().all(|it| it.error.is_none());
    let passed =
        |findings: &[Finding]| answered && findings.iter().all(|it| it.passed != Some(false));
    let mut failure = Exit::BenchError;
    match survey.voltages.first().filter(|_| passed(&findings)) {
        _ if !live => findings.push(Finding::unchecked("current", "`--live` passes a small one")),
        None => findings.push(Finding::unchecked("current", "none flows until the rest is right")),
        Some(&(_, voltage)) => {
            lock.begin().map_err(|error| holding::cannot_lock(&error))?;
            let (more, interrupted) =
                live::check(rig, simulator.as_ref(), voltage, lock, interrupt).await?;
            findings.extend(more);
            if interrupted {
                failure = Exit::Interrupted;
            }
        }
    }
    let passed = passed(&findings);
    if json {
        let mut document = document(rig, passed, &survey.instruments);
        document["checks"] = json!(findings);
        super::print_json(&document);
    } else {
        let ending = if passed { "is ready" } else { "is NOT ready" };
        let instruments = String::from_iter(survey.instruments.iter().map(describe));
        let findings =
            findings.iter().map(|it| entry(it.passed, it.name, std::slice::from_ref(&it.message)));
        let findings = String::from_iter(findings);
        super::print(&format!("{instruments}\n{findings}\n{}", closing(rig, ending)));
    }
    Ok(if passed { Exit::Pass } else { failure })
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
    if json {
        let mut document = document(rig, safe, &secured);
        document["safe"] = safe.into();
        super::print_json(&document);
    } else {
        let entries = secured.iter().map(|it| {
            let done =
                if it.role == "chamber" { format!("set to {}", rig.room) } else { "off".into() };
            let said = it.error.clone().or(it.done.clone()).unwrap_or(done);
            let lines = [format!("{} at {}", it.model, it.at), said];
            entry(Some(it.error.is_none()), it.role, &lines)
        });
        let ending = if safe { "is safe" } else { "MAY NOT BE SAFE: check it by hand" };
        super::print(&format!("{}\n{}", String::from_iter(entries), closing(rig, ending)));
    }
    Ok(if safe { Exit::Pass } else { Exit::BenchError })
}

fn milliseconds(it: &Surveyed) -> Option<f64> {
    it.round_trip.map(|time| time.as_micros() as f64 / 1000.0)
}

fn document(rig: &Rig, passed: bool, instruments: &[Surveyed]) -> serde_json::Value {
    let instruments = instruments.iter().map(|it| {
        json!({
            "role": it.role,
            "model": it.model,
            "at": it.at,
            "identity": it.identity,
            "round_trip_ms": milliseconds(it),
            "protection": it.protection,
            "done": it.done,
            "error": it.error,
        })
    });
    json!({
        "format": 1,
        "verdict": if passed { "pass" } else { "error" },
        "rig": rig.name,
        "simulated": rig.kind != Kind::Real,
        "instruments": Vec::from_iter(instruments),
    })
}

fn describe(it: &Surveyed) -> String {
    let lines = [
        Some(format!("{} at {}", it.model, it.at)),
        it.identity.clone(),
        milliseconds(it).map(|time| format!("round trip: {time:.1} ms")),
        it.protection.as_ref().map(|protection| format!("protection: {protection}")),
        it.error.clone(),
    ];
    entry(Some(it.error.is_none()), it.role, &Vec::from_iter(lines.into_iter().flatten()))
}

fn entry(passed: Option<bool>, name: &str, lines: &[String]) -> String {
    let mark = passed.map_or("-", |passed| if passed { "OK" } else { "FAIL" });
    let head = format!("{mark:<5}{name:<15}");
    let indent = " ".repeat(head.len());
    let options = textwrap::Options::new(WIDTH - head.len()).break_words(false);
    let text = textwrap::fill(&printable(&lines.join("\n")), options);
    format!("{head}{}\n", text.replace('\n', &format!("\n{indent}")))
}

fn closing(rig: &Rig, ending: &str) -> String {
    let kind = if rig.kind == Kind::Real { "" } else { "simulated " };
    format!("The {kind}rig `{}` {ending}.", printable(&rig.name))
}
