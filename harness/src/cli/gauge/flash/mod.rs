//! `gaugerig gauge flash`: read the whole file, identify, back up, write, and verify.

mod report;

use std::path::{Path, PathBuf};
use std::pin::pin;

use gaugerig_models::gauge::{Basis, Config, Device, Gauge, Identity};

use self::report::Outcome;
use super::{Choice, Connection, Target};
use crate::bench::AdapterModel;
use crate::cli::{Exit, Failure};
use crate::input::{InputError, Source};
use crate::launch::signals;
use crate::report::stderr;
use crate::ti_files::flashstream::{self, Mode, Plan, Stop, Stream};
use crate::ti_files::{self, Form, Sheet, listing};

#[derive(clap::Args)]
pub struct Args {
    /// A .bqfs, .dffs, .bq.fs, .df.fs or .gm.fs file; or a .gg.csv or .gg file, such as a backup
    file: PathBuf,
    #[command(flatten)]
    choice: Choice,
    /// Check the file and say what it would do; opens nothing
    #[arg(long)]
    dry_run: bool,
    /// A new file for the gauge's parameters as they were [default: backup-PART-DATE-TIME.gg.csv]
    #[arg(long, value_name = "FILE")]
    backup: Option<PathBuf>,
}

enum Image {
    Stream(Stream),
    Sheet(Sheet, Source),
}

impl Image {
    fn read(path: &Path) -> Result<Self, InputError> {
        let source = Source::read_up_to(path, flashstream::MAX_BYTES)?;
        match Form::of(&source).filter(|_| !Stream::is_in(&source)) {
            Some(form) => Ok(Self::Sheet(form.read(&source)?, source)),
            None => Ok(Self::Stream(Stream::read(&source)?)),
        }
    }

    fn suits(&self, part: &dyn Gauge) -> bool {
        let description = part.description();
        part.device().is_some_and(|device| match self {
            Self::Stream(stream) => stream.suits(description, device),
            Self::Sheet(sheet, source) => listing::match_up(sheet, source, part).is_ok(),
        })
    }
}

/// A file that fits the rig's gauge.
struct Job<'a> {
    args: &'a Args,
    target: Target,
    device: Device,
    image: Image,
    /// Of a stream.
    plan: Option<Plan>,
}

/// What is left to do once the gauge has been read.
enum Work<'a> {
    Play(&'a Stream),
    /// With the names of the parameters that differ.
    Configure(Box<Config>, Vec<&'static str>),
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    let image = Image::read(&args.file)?;
    let target = args.choice.load(|part| image.suits(part))?;
    let (part, description) = (target.setup.part, target.setup.part.description());
    let device = part.device().ok_or_else(|| {
        InputError::new(format!("a {} is not programmed from such files", description.part))
            .remedy("check --rig and --gauge; a sequence's `configure` step sets its parameters")
    })?;
    let plan = match &image {
        Image::Stream(stream) => {
            let plan = stream.plan(description, device)?;
            AdapterModel::find(&target.setup.adapter)
                .map(|it| stream.check_adapter(it))
                .transpose()?;
            Some(plan)
        }
        Image::Sheet(..) => {
            target.check_confirmed(description.configure, "a .gg.csv or .gg file")?;
            None
        }
    };
    let job = Job { args, target, device, image, plan };
    if args.dry_run {
        job.work(&job.target.setup.config, false)?;
        job.report_dry_run(json);
        return Ok(Exit::Pass);
    }
    let outcome = job.target.connected(false, async |gauge| job.flash(gauge).await)?;
    Ok(job.report(&outcome, json))
}

impl Job<'_> {
    /// A gauge that `answers_for_itself` meets the file's own check of the device.
    fn work(&self, held: &Config, answers_for_itself: bool) -> Result<Work<'_>, InputError> {
        let part = self.target.setup.part;
        let (sheet, source) = match &self.image {
            Image::Stream(stream) if answers_for_itself => return Ok(Work::Play(stream)),
            Image::Stream(stream) => {
                stream.check_device(part.description(), self.device)?;
                return Ok(Work::Play(stream));
            }
            Image::Sheet(sheet, source) => (sheet, source),
        };
        let mut config = held.clone();
        ti_files::lay_sheet(sheet, source, part, &mut config)?;
        let names = part.description().parameters.iter().map(|parameter| parameter.name);
        let changed = names.filter(|name| part.get(held, name) != part.get(&config, name));
        let changed: Vec<_> = changed.collect();
        let refusal = |why| InputError::new(format!("the gauge cannot be given this file: {why}"));
        for name in changed.iter().filter(|_| !self.target.is_simulated()) {
            let Some(basis) = part.location_basis(&config, name) else {
                return Err(refusal(format!("no source says where it keeps {name}"))
                    .remedy("give its place in the rig's `map`, or take its row out of the file"));
            };
            self.target.check_confirmed(basis, &format!("setting {name}"))?;
        }
        part.unusable(&config)
            .map_or(Ok(Work::Configure(config.into(), changed)), |why| Err(refusal(why)))
    }

    async fn flash(&self, gauge: &mut Connection) -> Result<Outcome, Failure> {
        let from = flashstream::mode(&mut *gauge.bus, self.device).await;
        let from_rom = from == Mode::Rom && self.plan.as_ref().is_some_and(|it| it.uses_rom_mode);
        let before = if from_rom { None } else { Some(gauge.identify().await?) };
        let held = before.as_ref().map_or(&self.target.setup.config, |found| &found.config);
        let work = self.work(held, !from_rom)?;
        let lead_in = !from_rom && self.plan.as_ref().is_some_and(|it| it.starts_in_rom_mode);
        if lead_in {
            let what = "entering ROM mode, which this file leaves to the host,";
            self.target.check_confirmed(Basis::Assumed, what)?;
        }
        let backup = before.as_ref().map(|found| self.back_up(found)).transpose()?;

        // Up to here a signal ends the process, and the gauge is as it was.
        let signal = signals::first().map_err(Failure::cannot_start)?;
        stderr::line(format!("Programming the {}. Keep it powered.", self.target.title()));
        let from = if from_rom { Mode::Rom } else { Mode::Running };
        let mut finished = pin!(async {
            let stop = self.write(gauge, &work, from, lead_in).await.err();
            let mode = flashstream::mode(&mut *gauge.bus, self.device).await;
            let after = gauge.driver.identify(&mut *gauge.bus).await;
            let odd = after.as_ref().map_or(0, |after| self.out_of_range(before.as_ref(), after));
            Outcome { before, backup, stop, mode, after, out_of_range: odd }
        });
        tokio::select! {
            outcome = &mut finished => return Ok(outcome),
            name = signal => stderr::line(format!(
                "{name}: going on, as a gauge that is half programmed would not start."
            )),
        }
        Ok(finished.await)
    }

    async fn write(
        &self,
        gauge: &mut Connection,
        work: &Work<'_>,
        from: Mode,
        lead_in: bool,
    ) -> Result<(), Stop> {
        let bus = &mut *gauge.bus;
        match work {
            Work::Configure(config, changed) => {
                Ok(gauge.driver.change(bus, config, changed).await?)
            }
            Work::Play(stream) => {
                if lead_in {
                    flashstream::enter_rom_mode(bus, self.device).await?;
                }
                let mut shown = 0;
                let progress = |percent| {
                    if std::mem::replace(&mut shown, percent) != percent {
                        stderr::status(format!("{percent} %"));
                    }
                };
                stream.run(bus, self.device, from, progress).await
            }
        }
    }

    /// Counts the parameters that the flash left with a value that the part cannot mean.
    fn out_of_range(&self, before: Option<&Identity>, after: &Identity) -> usize {
        let (part, mut scratch) = (self.target.setup.part, after.config.clone());
        let is_odd = |name: &&str| {
            let now = part.get(&after.config, name);
            let changed = before.is_none_or(|before| part.get(&before.config, name) != now);
            changed && now.is_some_and(|value| part.set(&mut scratch, name, value).is_err())
        };
        part.description().parameters.iter().map(|it| it.name).filter(is_odd).count()
    }

    fn back_up(&self, found: &Identity) -> Result<PathBuf, InputError> {
        let part = self.target.setup.part;
        let mut sheet = listing::sheet_read_from(part, found, self.target.is_simulated());
        listing::complete(&mut sheet, part, &found.config);
        let path = self.args.backup.clone().unwrap_or_else(|| {
            let now = jiff::Timestamp::now().strftime("%Y%m%d-%H%M%S").to_string();
            let name = |tail: String| format!("backup-{}-{now}{tail}.gg.csv", self.target.part());
            let tails = [String::new()].into_iter().chain((2_u64..).map(|it| format!("-{it}")));
            tails.map(|it| PathBuf::from(name(it))).find(|it| !it.exists()).unwrap_or_default()
        });
        let text = Form::of_name(&path).unwrap_or(Form::GgCsv).write(&sheet)?;
        ti_files::save_new(&path, &text).map_err(|error| {
            InputError::new(format!("cannot write the backup {}: {error}", path.display()))
                .remedy("nothing was written to the gauge; give --backup a new name")
        })?;
        Ok(path)
    }
}
