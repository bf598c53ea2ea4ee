//! `gaugerig sim serve`: a rig's simulated twin on loopback sockets and ptys.

mod offer;

use std::io::{self, Read, Write};
use std::net::Ipv4Addr;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::time::Duration;

use gaugerig_sim::Switched;
use serde_json::json;
use tokio::signal::unix::{SignalKind, signal};

use self::offer::Offer;
use super::gauge::DEFAULT_GAUGE;
use super::{Exit, Failure};
use crate::bench::{Simulation, simulate};
use crate::input::{InputError, builtin};
use crate::rig::{self, Rig};

const DEFAULT_RIG: &str = "sim";

const SPEEDS: RangeInclusive<f64> = 0.01..=10_000.0;

/// Marks the files that this command may replace.
const FIRST_LINE: &str = "# Written by `gaugerig sim serve`, and good only while that runs.\n";

/// How soon a trip is logged when no client is talking.
const CATCH_UP_EVERY: Duration = Duration::from_millis(100);

#[derive(clap::Subcommand)]
pub enum Command {
    /// Serve a simulated bench on loopback sockets and ptys, and write a rig file for it
    Serve(Serve),
}

#[derive(clap::Args)]
pub struct Serve {
    /// The rig whose twin to serve: a file or a built-in name
    #[arg(long, default_value = DEFAULT_RIG)]
    rig: String,
    /// The gauge to fit, of those that the rig offers [default: the rig's own; bq27210 for `sim`]
    #[arg(long, value_name = "PART")]
    gauge: Option<String>,
    /// How many times as fast as real time the bench runs
    #[arg(long, value_name = "N", default_value_t = 1.0)]
    speed: f64,
    /// Picks the noise and the tolerances
    #[arg(long, value_name = "N", default_value_t = crate::launch::DEFAULT_SEED)]
    seed: u64,
    /// Inject a fault (`list faults` names them); may be repeated
    #[arg(long = "fault", value_name = "NAME")]
    faults: Vec<String>,
    /// Offer an instrument on `socket`, `serial` or `vxi11` [default: as the rig reaches it]
    #[arg(long = "link", value_name = "ROLE=KIND")]
    links: Vec<String>,
    /// Where to write the rig file
    #[arg(long, value_name = "FILE", default_value = "sim-rig.yaml")]
    out: PathBuf,
}

pub fn run(Command::Serve(serve): Command, json: bool) -> Result<Exit, Failure> {
    if !SPEEDS.contains(&serve.speed) {
        let error = InputError::new(format!("`--speed {}` is out of range", serve.speed));
        let remedy = format!("give a number from {} to {}", SPEEDS.start(), SPEEDS.end());
        return Err(error.remedy(remedy).into());
    }
    if let Some(fault) = serve.faults.iter().find(|it| gaugerig_sim::usb_quirk(it).is_some()) {
        let error = InputError::new(format!("`{fault}` is a fault of USB, which is not served"));
        return Err(error.remedy("give it to `gaugerig run` on the rig `sim`").into());
    }
    let rig = serve.load_rig()?;
    check_replaceable(&serve.out)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    runtime.map_err(cannot_serve)?.block_on(serve.until_stopped(&rig, json))
}

fn cannot_serve(error: io::Error) -> Failure {
    Failure::Bench(format!("cannot serve on {}: {error}", Ipv4Addr::LOCALHOST))
}

impl Serve {
    fn load_rig(&self) -> Result<Rig, InputError> {
        let default = (self.rig == DEFAULT_RIG).then_some(DEFAULT_GAUGE);
        let Some(part) = self.gauge.as_deref().or(default) else {
            return rig::load(&self.rig, None);
        };
        let gauge = super::gauge_named(part)?;
        let rig = rig::load(&self.rig, Some(gauge))?;
        if part_of(&rig) != Some(gauge.description().part) {
            let error = InputError::new(format!("the rig `{}` has no {part}", rig.name));
            return Err(error.remedy("leave out `--gauge`, or add the gauge to the rig"));
        }
        Ok(rig)
    }

    async fn until_stopped(&self, rig: &Rig, json: bool) -> Result<Exit, Failure> {
        let simulation = Simulation { seed: self.seed, faults: self.faults.clone() };
        simulation.check(rig)?;
        let bench = simulate(rig, &simulation, self.speed)
            .map_err(|error| InputError::new(error.to_string()))?;
        bench.watch(log);
        // Before the rig file appears: whoever waits for it may signal at once.
        let mut interrupt = signal(SignalKind::interrupt()).map_err(cannot_serve)?;
        let mut terminate = signal(SignalKind::terminate()).map_err(cannot_serve)?;

        let mut offers = Vec::new();
        for (device, carrier) in offer::carriers(rig, &self.links)?.into_iter().enumerate() {
            offers.push(Offer::new(&bench, device, carrier).await.map_err(cannot_serve)?);
        }
        let addresses = Vec::from_iter(offers.iter().map(|offer| &*offer.at));
        write_rig_file(&self.out, &rig.served_yaml(&addresses, self.speed))?;
        if json {
            super::print_json(&self.document(rig, &offers));
        } else {
            super::print(&self.announcement(rig, &offers));
        }

        loop {
            tokio::select! {
                _ = interrupt.recv() => return Ok(Exit::Pass),
                _ = terminate.recv() => return Ok(Exit::Pass),
                () = tokio::time::sleep(CATCH_UP_EVERY) => bench.catch_up(),
            }
        }
    }

    fn document(&self, rig: &Rig, offers: &[Offer]) -> serde_json::Value {
        let devices = rig.devices().into_iter().zip(offers).map(|(device, offer)| {
            json!({
                "role": device.role,
                "model": device.model,
                "link": offer.kind(),
                "at": offer.at,
                "host": offer.port.map(|_| Ipv4Addr::LOCALHOST),
                "port": offer.port,
                "path": offer.path,
            })
        });
        json!({
            "format": 1,
            "rig_file": self.out.to_string_lossy(),
            "gauge": part_of(rig),
            "speed": self.speed,
            "seed": self.seed,
            "faults": self.faults,
            "instruments": Vec::from_iter(devices),
        })
    }

    fn announcement(&self, rig: &Rig, offers: &[Offer]) -> String {
        let mut text = format!(
            "Serving a simulated twin of the rig `{}` at {}× real time, seed {}.\n\n",
            rig.name, self.speed, self.seed
        );
        for (device, offer) in rig.devices().into_iter().zip(offers) {
            text += &format!("  {:<10} {:<15} {}\n", device.role, device.model, offer.at);
        }
        if let Some(part) = part_of(rig) {
            text += &format!("  {:<10} {part:<15} behind the adapter\n", "gauge");
        }
        if !self.faults.is_empty() {
            text += &format!("  {:<10} {}\n", "faults", self.faults.join(", "));
        }
        let learning = part_of(rig).map(|part| format!("{part}/learning-cycle"));
        let sequence = learning.filter(|name| builtin::sequences().contains(name));
        let sequence = sequence.as_deref().unwrap_or("cell/capacity");
        let file = shell_word(&self.out.to_string_lossy());
        text + &format!(
            "\nIn another terminal, try:\n\n  gaugerig run {sequence} --rig {file}\n\nCtrl-C stops it."
        )
    }
}

fn part_of(rig: &Rig) -> Option<&'static str> {
    rig.gauge.as_ref().map(|gauge| gauge.part.description().part)
}

fn shell_word(text: &str) -> String {
    let plain = text.chars().all(|it| it.is_alphanumeric() || "-_./".contains(it));
    if plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

fn log(Switched { time, role, on }: Switched) {
    // The bench must outlive a reader of its log that has gone away.
    let _ = writeln!(io::stderr(), "{:>10.1} s  {role} {}", time.0, if on { "on" } else { "off" });
}

/// A slip such as `--out bench-3.yaml` for `--rig bench-3.yaml` must not cost a real rig file.
fn check_replaceable(path: &Path) -> Result<(), InputError> {
    let Ok(found) = path.metadata() else { return Ok(()) };
    let is_ours = || {
        let mut start = [0; FIRST_LINE.len()];
        let read = std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start));
        read.is_ok() && start == FIRST_LINE.as_bytes()
    };
    if found.is_file() && (found.len() == 0 || is_ours()) {
        return Ok(());
    }
    let cause = format!("{} exists, and `sim serve` did not write it", path.display());
    Err(InputError::new(cause).remedy("name another file with `--out`"))
}

/// By a rename, so that whoever waits for the file never reads half of it.
fn write_rig_file(path: &Path, yaml: &str) -> Result<(), InputError> {
    let draft = path.with_added_extension(format!("{}.tmp", std::process::id()));
    let written = std::fs::write(&draft, format!("{FIRST_LINE}{yaml}"));
    written.and_then(|()| std::fs::rename(&draft, path)).map_err(|error| {
        let _ = std::fs::remove_file(&draft);
        InputError::unwritable(path, &error)
            .remedy("name a file in a folder that exists and is writable with `--out`")
    })
}
