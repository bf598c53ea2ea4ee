//! Appends samples and events to a run's folder, as they happen.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use gaugerig_models::gauge::{Description, Register};
use gaugerig_models::units::AmpHours;

use super::appender::{Appender, Syncer};
use super::{EVENTS, Event, SAMPLES, Sample, cannot_write, claim, row};
use crate::input::{InputError, Source};

pub struct Writer {
    folder: PathBuf,
    samples: Appender,
    events: Appender,
    syncer: Option<Syncer>,
    registers: &'static [Register],
    row: Vec<u8>,
}

impl Writer {
    /// Each list of `inputs` is a main file, to be saved under the name given, and those it names.
    pub fn create(
        folder: &Path,
        gauge: Option<&Description>,
        inputs: [(&str, &[Source]); 2],
    ) -> Result<Self, InputError> {
        claim(folder)?;
        let create = || {
            let mut writer = Self::open(folder, gauge, true)?;
            writer.samples.push(row::header(writer.registers).as_bytes())?;
            writer.samples.flush()?;
            for (name, sources) in inputs {
                for (index, source) in sources.iter().enumerate() {
                    let own_name = source.path().file_name().unwrap_or_default().to_string_lossy();
                    writer.keep(if index == 0 { name } else { &own_name }, source.bytes())?;
                }
            }
            Ok(writer)
        };
        create().map_err(|error| cannot_write(folder, &error))
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Goes on with a recording that was [mended](super::mend).
    pub fn append(folder: &Path, gauge: Option<&Description>) -> io::Result<Self> {
        Self::open(folder, gauge, false)
    }

    fn open(folder: &Path, gauge: Option<&Description>, new: bool) -> io::Result<Self> {
        Ok(Self {
            folder: folder.to_owned(),
            samples: Appender::open(&folder.join(SAMPLES), new)?,
            events: Appender::open(&folder.join(EVENTS), new)?,
            syncer: None,
            registers: gauge.map_or(&[], |gauge| gauge.registers),
            row: Vec::new(),
        })
    }

    /// Saves a copy of an input, and never over another file.
    fn keep(&self, name: &str, bytes: &[u8]) -> io::Result<()> {
        let numbered = (2..).map(|number| format!("{number}-{name}"));
        let is_free = |name: &String| !crate::report::FILES.contains(&name.as_str());
        for name in std::iter::once(name.to_owned()).chain(numbered).filter(is_free) {
            match std::fs::read(self.folder.join(&name)) {
                Ok(present) if present == bytes => break,
                Ok(_) => {}
                Err(_) => {
                    return File::create_new(self.folder.join(name))?.write_all(bytes);
                }
            }
        }
        Ok(())
    }

    /// Saves a file under exactly this name. Gives the new name of a file that had it before.
    pub fn export(&self, name: &str, text: &str) -> io::Result<Option<String>> {
        let path = self.folder.join(name);
        let mut numbered = (1_u64..).map(|number| format!("{number}-{name}"));
        let earlier = path.exists().then(|| numbered.find(|it| !self.folder.join(it).exists()));
        let earlier = earlier.flatten();
        earlier.iter().try_for_each(|earlier| std::fs::rename(&path, self.folder.join(earlier)))?;
        crate::ti_files::save_new(&path, text)?;
        Ok(earlier)
    }

    /// Saves a scope's capture under the next free number, and gives the file's name.
    pub fn capture(&self, text: &str) -> io::Result<String> {
        let mut names = (1_u64..).map(super::captures::name);
        let name = names.find(|name| !self.folder.join(name).exists()).unwrap_or_default();
        crate::ti_files::save_new(&self.folder.join(&name), text).map(|()| name)
    }

    /// `sample` has been through [`row::round`].
    pub fn sample(&mut self, sample: &Sample, charge: AmpHours, step: u64) -> io::Result<()> {
        row::write(&mut self.row, sample, self.registers, charge, step);
        self.samples.push(&self.row)
    }

    /// Hands the samples to the operating system, where they outlive this process.
    pub fn flush(&mut self) -> io::Result<()> {
        self.samples.flush()?;
        self.syncer.iter().try_for_each(Syncer::nudge)
    }

    /// The event is written even if the samples before it cannot be, as it may say why.
    pub fn event(&mut self, event: &Event) -> io::Result<()> {
        let flushed = self.samples.flush();
        let mut line = serde_json::to_vec(event)?;
        line.push(b'\n');
        self.events.push(&line)?;
        self.events.flush()?;
        if self.syncer.is_some() {
            self.events.reserve();
        }
        flushed.and(self.flush())
    }

    /// From now on, what is flushed soon outlives a power cut too.
    pub fn make_durable(&mut self) -> io::Result<()> {
        let files = [self.samples.handle(), self.events.handle()];
        self.syncer = Some(Syncer::start(files, self.folder.clone())?);
        Ok(())
    }

    /// Gives a call that waits until the disk has all that was flushed, for another thread.
    pub fn barrier(&self) -> impl FnOnce() -> io::Result<()> + use<> {
        let files = [self.samples.handle(), self.events.handle()];
        move || files.iter().try_for_each(|file| file.sync_data())
    }

    /// Waits until the disk has everything.
    pub fn sync(&mut self) -> io::Result<()> {
        self.flush()?;
        self.samples.handle().sync_all()?;
        self.events.handle().sync_all()
    }
}
