//! GPCCEDV packages, which TI's online calculator takes: `config.txt` and six logs.
//!
//! No real package was found, so the layout is unconfirmed, and read leniently.

mod settings;
mod unzip;
mod write;

use std::fmt::Display;
use std::path::{Path, PathBuf};

use gaugerig_models::units::{Percent, Volts};
use tempfile::TempDir;

use self::settings::Settings;
pub use self::write::{check_destination, pack};
use super::discharges::{self, DischargeArgs, Discharges};
use super::logs::{self, LogArgs};
use crate::input::InputError;
use crate::recording::{self, EventReader, Header};

const CONFIG: &str = "config.txt";
/// Warmest first, and in each pair the lighter load first.
const LOGS: [&str; 6] = [
    "hightemp_lowrate",
    "hightemp_highrate",
    "roomtemp_lowrate",
    "roomtemp_highrate",
    "lowtemp_lowrate",
    "lowtemp_highrate",
];

struct Package {
    /// As the user named it.
    path: PathBuf,
    /// Holds a zip's files while they are read.
    unpacked: Option<TempDir>,
    settings: Settings,
}

/// Logs and run folders, with each package replaced by its logs.
pub struct Inputs {
    pub files: Vec<PathBuf>,
    packages: Vec<Package>,
}

fn is_config(name: &str) -> bool {
    name.eq_ignore_ascii_case(CONFIG)
}

fn is_log(name: &str) -> bool {
    let name = name.to_lowercase();
    let (stem, extension) = name.rsplit_once('.').unwrap_or((&name, ""));
    let is_listed = LOGS.contains(&stem) && ["txt", "log"].contains(&extension);
    !name.starts_with('.') && (extension == "csv" || is_listed)
}

fn is_zip(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("zip"))
}

/// Those of the package, if `log` is one of its six.
pub fn settings_beside(log: &Path) -> Result<Option<Settings>, InputError> {
    let stem = log.file_stem().unwrap_or_default();
    let config = log.with_file_name(CONFIG);
    let is_packaged = LOGS.iter().any(|it| stem.eq_ignore_ascii_case(it)) && config.is_file();
    is_packaged.then(|| Settings::read(&config)).transpose()
}

impl Package {
    /// With the names of its logs.
    fn open(path: &Path, unpacked: Option<TempDir>) -> Result<(Self, Vec<String>), InputError> {
        let folder = unpacked.as_ref().map_or(path, TempDir::path);
        let entries = folder.read_dir().map_err(|error| InputError::io(path, &error))?;
        let mut names: Vec<_> =
            entries.filter_map(|it| it.ok()?.file_name().into_string().ok()).collect();
        names.sort();
        let shown = path.display();
        let config = names.iter().find(|name| is_config(name)).ok_or_else(|| {
            InputError::new(format!(
                "{shown} is neither a run nor a GPCCEDV package: it has no {CONFIG}"
            ))
            .remedy("name the logs in it one by one")
        })?;
        let settings = Settings::read(&folder.join(config));
        let settings = settings.map_err(|error| error.moved(folder, path))?;
        names.retain(|name| is_log(name));
        if names.is_empty() {
            return Err(InputError::new(format!("the package {shown} has no log"))
                .remedy(format!("put them beside {CONFIG}, under names such as {}.csv", LOGS[2])));
        }
        Ok((Self { path: path.to_owned(), unpacked, settings }, names))
    }

    fn read(&self, file: &Path, args: &LogArgs, room: usize) -> Result<logs::Recorded, InputError> {
        // A `--column` that gives a number may correct a unit. One with a name is for other logs.
        let is_numbered = |choice: &&String| {
            let name = choice.split(['=', ':']).nth(1);
            name.is_some_and(|name| name.trim().parse::<usize>().is_ok())
        };
        let columns = self.settings.columns.iter().chain(args.columns.iter().filter(is_numbered));
        let args = LogArgs { columns: columns.cloned().collect(), ..args.clone() };
        let folder = self.unpacked.as_ref().map_or(&*self.path, TempDir::path);
        let read = logs::read(&folder.join(file.file_name().unwrap_or_default()), &args, room);
        read.map_err(|error| error.moved(folder, &self.path))
    }
}

impl Inputs {
    pub fn find(paths: &[PathBuf]) -> Result<Self, InputError> {
        let (mut files, mut packages) = (Vec::new(), Vec::new());
        for path in paths {
            let (package, logs) = match path.is_dir() {
                true if !path.join(recording::SAMPLES).exists() => Package::open(path, None)?,
                false if is_zip(path) => Package::open(path, Some(unzip::unpack(path)?))?,
                _ => {
                    files.push(path.clone());
                    continue;
                }
            };
            files.extend(logs.iter().map(|name| path.join(name)));
            packages.push(package);
        }
        Ok(Self { files, packages })
    }

    pub fn pick(&self, args: &DischargeArgs) -> Result<Discharges, InputError> {
        discharges::pick(&self.files, args, |file, room| {
            match self.packages.iter().find(|it| file.parent() == Some(&it.path)) {
                Some(package) => package.read(file, &args.logs, room),
                None => logs::read(file, &args.logs, room),
            }
        })
    }

    /// Of the inputs that are runs.
    pub fn runs(&self) -> Vec<Header> {
        let folders = self.files.iter().filter_map(|file| recording::run_folder(file));
        folders.filter_map(|folder| Some(EventReader::open(folder).ok()?.0)).collect()
    }

    /// Refuses an `option` that the packages contradict.
    pub fn cells(&self, option: Option<u32>) -> Result<Option<u32>, InputError> {
        match (self.agreed("cells in series", |it| it.cells)?, option) {
            (Some(stated), Some(option)) if stated != option => {
                let package = self.packages[0].path.display();
                let cause = format!("{package} says NumCellSeries={stated}, and --cells {option}");
                Err(InputError::new(cause).remedy("leave --cells out, or correct the package"))
            }
            (stated, option) => Ok(option.or(stated)),
        }
    }

    /// Of the pack.
    pub fn empty(&self) -> Result<Option<Volts>, InputError> {
        self.agreed("empty voltage", Settings::empty)
    }

    pub fn battery_low(&self) -> Result<Option<Percent>, InputError> {
        self.agreed("state of charge at EDV2", |it| it.battery_low)
    }

    /// What the packages that say it say.
    fn agreed<T: PartialEq + Display>(
        &self,
        what: &str,
        of: impl Fn(&Settings) -> Option<T>,
    ) -> Result<Option<T>, InputError> {
        let mut said = self.packages.iter().filter_map(|it| Some((&it.path, of(&it.settings)?)));
        let Some((first, value)) = said.next() else { return Ok(None) };
        match said.find(|(_, other)| *other != value) {
            Some((second, other)) => Err(InputError::new(format!(
                "{} gives the {what} as {value}, and {} as {other}",
                first.display(),
                second.display()
            ))
            .remedy("fit packages of one pack")),
            None => Ok(Some(value)),
        }
    }
}
