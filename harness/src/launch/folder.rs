//! The folder of a run: a new one, or one to go on in.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use gaugerig_daemon::guardian::{Resume, Work};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Prepared;
use crate::diff::RunResult;
use crate::exit::Failure;
use crate::input::{InputError, files};
use crate::recording::{self, EVENTS, Ending, SAMPLES, Writer};
use crate::report::{self, stderr};
use crate::rig::Kind;
use crate::runner::{Recorder, Recovered};

const START: &str = "resume.json";
const FORMAT: u32 = 1;

/// `resume.json`: how the run was started.
#[derive(Serialize, Deserialize)]
pub struct Start {
    format: u32,
    /// What the paths in `work` are relative to.
    pub directory: String,
    /// Of all that must not change in mid-run.
    fingerprint: String,
    pub work: Work,
}

/// No other process writes to it while this lives.
pub struct Folder {
    pub path: PathBuf,
    _lock: File,
}

pub enum Opened {
    Ready(Box<Recorder>),
    /// The run to be resumed had ended.
    Over(Box<RunResult>, Ending),
}

pub fn open(
    work: &Work,
    prepared: &Prepared,
    patience: Duration,
) -> Result<(Folder, Opened), Failure> {
    let path = work.out.clone().unwrap_or_else(|| create_default(&work.sequence));
    if work.resume.is_none() {
        recording::check_unclaimed(&path)?;
    }
    fs::create_dir_all(&path).map_err(|error| recording::cannot_write(&path, &error))?;
    let folder = Folder::lock(path, patience)?;
    let begun = [SAMPLES, EVENTS, START].iter().any(|name| folder.path.join(name).exists());
    let resumed = work.resume.filter(|_| begun).map(|how| folder.reopen(prepared, how));
    let opened = match resumed.transpose()?.flatten() {
        Some(opened) => opened,
        None => Opened::Ready(folder.begin(work, prepared)?.into()),
    };
    if let Opened::Ready(recorder) = &opened {
        introduce(prepared, &folder.path, recorder.is_resumed());
    }
    Ok((folder, opened))
}

impl Folder {
    fn lock(path: PathBuf, patience: Duration) -> Result<Self, Failure> {
        let lock = File::open(&path).map_err(|error| InputError::io(&path, &error))?;
        let deadline = Instant::now() + patience;
        // A file system without locks is no reason not to run.
        while matches!(lock.try_lock(), Err(fs::TryLockError::WouldBlock)) {
            if Instant::now() >= deadline {
                return Err(Failure::Busy(format!("the run in {} is going on", path.display())));
            }
            std::thread::sleep(Duration::from_millis(25));
        }
        Ok(Self { path, _lock: lock })
    }

    fn begin(&self, work: &Work, prepared: &Prepared) -> Result<Recorder, InputError> {
        let Prepared { program, rig, .. } = prepared;
        // The rest of the rig is read anew, as its addresses may change.
        let config = rig.sources.last().filter(|_| work.config.is_some());
        let start = Start {
            format: FORMAT,
            directory: std::env::current_dir().unwrap_or_default().to_string_lossy().into_owned(),
            fingerprint: fingerprint(prepared),
            work: Work {
                files: files::freeze(&Vec::from_iter(
                    program.sources.iter().chain(config).cloned(),
                )),
                out: None,
                resume: None,
                ..work.clone()
            },
        };
        let durable = rig.kind != Kind::InProcess;
        start.save(&self.path, durable).map_err(|it| recording::cannot_write(&self.path, &it))?;
        let inputs = [("sequence.yaml", &program.sources[..]), ("rig.yaml", &rig.sources[..])];
        Ok(prepared.recorder(Some(Writer::create(&self.path, prepared.gauge(), inputs)?)))
    }

    /// `None` if the run has to start from its beginning. What there was is then put aside.
    fn reopen(&self, prepared: &Prepared, how: Resume) -> Result<Option<Opened>, InputError> {
        let path = &self.path;
        let cannot_write = |error| recording::cannot_write(path, &error);
        let recovered = match recording::mend(path).map_err(cannot_write)? {
            true if Start::read(path)?.fingerprint != fingerprint(prepared) => {
                let cause = format!(
                    "the run in {} began with other steps, or with another cell, gauge \
                     configuration or kind of instrument",
                    path.display()
                );
                return Err(InputError::new(cause).remedy(
                    "resume it with the gaugerig that began it, and a rig like its rig.yaml",
                ));
            }
            true => Some(Recovered::read(path, &prepared.program, &prepared.rig)?),
            false => None,
        };
        match recovered {
            Some(recovered) if let Some(ending) = recovered.final_ending(how.asked) => {
                let result = recovered.result(path);
                if how.asked && report::FILES.iter().all(|name| path.join(name).exists()) {
                    let cause =
                        format!("the run in {} is over: {}", path.display(), result.message);
                    return Err(InputError::new(cause).remedy("start a new one with `run`"));
                }
                Ok(Some(Opened::Over(result.into(), ending)))
            }
            // A simulator in the process died with it.
            Some(recovered) if recovered.has_begun() && prepared.rig.kind != Kind::InProcess => {
                // They tell of the break, and would outlast a second one.
                report::FILES.iter().for_each(|name| _ = fs::remove_file(path.join(name)));
                let writer = Writer::append(path, prepared.gauge()).map_err(cannot_write)?;
                Ok(Some(Opened::Ready(recovered.go_on(writer, how.repeat_write).into())))
            }
            _ => self.put_aside().map(|()| None).map_err(cannot_write),
        }
    }

    fn put_aside(&self) -> io::Result<()> {
        let mut names = (1_u32..).map(|number| self.path.join(format!("attempt-{number}")));
        let aside = names.find(|it| !it.exists()).unwrap_or_default();
        fs::create_dir(&aside)?;
        let names = [EVENTS, SAMPLES].into_iter().chain(report::FILES);
        for name in names.filter(|it| self.path.join(it).exists()) {
            fs::rename(self.path.join(name), aside.join(name))?;
        }
        stderr::line(format!(
            "The run starts again. Its recording so far is in {}",
            aside.display()
        ));
        Ok(())
    }
}

impl Start {
    pub fn read(folder: &Path) -> Result<Self, InputError> {
        let path = folder.join(START);
        let remedy = "give the folder of a run that this gaugerig or an earlier one can resume";
        let text = fs::read(&path).map_err(|error| InputError::io(&path, &error).remedy(remedy))?;
        let unreadable =
            |why| InputError::new(format!("cannot read {}: {why}", path.display())).remedy(remedy);
        match serde_json::from_slice::<Self>(&text) {
            Ok(start) if start.format == FORMAT => Ok(start),
            Ok(start) => Err(unreadable(format!("it has format {}", start.format))),
            Err(error) => Err(unreadable(error.to_string())),
        }
    }

    fn save(&self, folder: &Path, durable: bool) -> io::Result<()> {
        let partial = folder.join(format!("{START}.partial"));
        let mut file = File::create(&partial)?;
        let written = file.write_all(&serde_json::to_vec_pretty(self)?);
        written
            .and_then(|()| if durable { file.sync_all() } else { Ok(()) })
            .and_then(|()| fs::rename(&partial, folder.join(START)))
            .inspect_err(|_| _ = fs::remove_file(&partial))
    }
}

/// Addresses and limits may change.
fn fingerprint(Prepared { program, rig, .. }: &Prepared) -> String {
    let mut hash = Sha256::new();
    let mut add = |text: &str| hash.update(format!("{text}\0"));
    add(if rig.kind == Kind::Real { "real" } else { "simulated" });
    program.sources.iter().for_each(|source| add(source.text()));
    rig.charger.iter().chain(&rig.load).for_each(|output| add(&output.model));
    rig.meters.iter().for_each(|meter| add(&meter.model));
    if program.pulses {
        // What was allowed on a simulator must not go on to burn a real part.
        add(if rig.kind == Kind::Real { "real" } else { "simulated" });
        rig.pgm_instruments().for_each(|instrument| add(&instrument.model));
    }
    let gauge = rig.gauge.as_ref().filter(|_| program.uses_gauge);
    let config = gauge.map(|it| (it.config.sense, &it.config.stored));
    let rest = (&program.params, program.steps.len(), rig.pack.series, rig.pack.capacity, config);
    add(&serde_json::to_string(&rest).unwrap_or_default());
    format!("{:x}", hash.finalize())
}

fn introduce(prepared: &Prepared, folder: &Path, resumed: bool) {
    let Prepared { program, rig, .. } = prepared;
    stderr::line(format!(
        "{}: {} on a cell of {}, on the {} rig `{}`\n{} {}\n",
        program.name,
        prepared.gauge().map_or("no gauge", |gauge| gauge.part),
        rig.pack.capacity,
        if rig.kind == Kind::Real { "real" } else { "simulated" },
        rig.name,
        if resumed { "Resuming" } else { "Recording to" },
        folder.display(),
    ));
    for warning in program.warnings(rig) {
        stderr::line(format!("Warning: {warning}\n"));
    }
}

/// `runs/DATE-TIME-SEQUENCE`, in UTC. It is made here, so that no other run takes the same name.
pub fn create_default(sequence: &str) -> PathBuf {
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
