//! `.snap` and `.snap.new` files: insta's header, then our text.

use std::path::{Path, PathBuf};

use similar::TextDiff;

use super::tolerance::Tolerances;
use crate::input::{InputError, text};

const FORMAT: u32 = 1;
/// It tells our snapshots from those of a repository's own tests.
const SOURCE: &str = "source: gaugerig";
const TOLERANCES: &str = "tolerances:";
const MOST_BYTES: u64 = 16 << 20;

#[derive(Clone)]
pub struct Snapshot {
    /// From after the format to before the tolerances.
    pub lines: Vec<String>,
    pub tolerances: Tolerances,
    /// From their heading on, as the user may have edited them.
    pub tail: Vec<String>,
}

impl Snapshot {
    pub fn new(mut lines: Vec<String>, tolerances: Tolerances) -> Self {
        lines.push(String::new());
        Self { lines, tail: [vec![TOLERANCES.to_owned()], tolerances.lines()].concat(), tolerances }
    }

    pub fn read_if_there(path: &Path) -> Result<Option<Self>, InputError> {
        path.exists().then(|| Self::parse(path, &text::read(path, MOST_BYTES)?)).transpose()
    }

    pub fn parse(path: &Path, text: &str) -> Result<Self, InputError> {
        let all = Vec::from_iter(text.trim_end().lines().map(str::trim_end));
        let error = |index: usize, cause: String| {
            let line = all.get(index).copied().unwrap_or_default();
            text::error_at(path, index as u64 + 1, line, cause)
        };
        let anew = "restore the file, or delete it and run again";
        let marks = ["<<<<<<<", ">>>>>>>"];
        if let Some(index) = all.iter().position(|it| marks.iter().any(|mark| it.starts_with(mark)))
        {
            return Err(error(index, "this snapshot has a merge conflict".into()).remedy(anew));
        }
        let header_end = all.iter().skip(1).position(|it| *it == "---");
        let first = header_end.filter(|_| all[0] == "---").map_or(0, |end| end + 2);
        match all.get(first).and_then(|it| it.strip_prefix("format: ")?.parse::<u32>().ok()) {
            Some(FORMAT) if first > 0 => {}
            Some(newer) if newer > FORMAT => {
                let cause = format!("this gaugerig reads format {FORMAT}, not {newer}");
                return Err(error(first, cause).remedy("use a newer gaugerig"));
            }
            _ => return Err(error(first, "this is no snapshot of gaugerig's".into()).remedy(anew)),
        }
        let Some(end) = all.iter().rposition(|it| *it == TOLERANCES).filter(|end| *end > first)
        else {
            let cause = format!("this snapshot ends before its `{TOLERANCES}`");
            return Err(error(all.len() - 1, cause).remedy(anew));
        };
        let mut tolerances = Tolerances::default();
        for (index, line) in all.iter().enumerate().skip(end + 1) {
            let line = line.split('#').next().unwrap_or_default();
            if !line.trim().is_empty() {
                let remedy = "write a line such as `current: 4 mA + 6 % of it`";
                tolerances.read_line(line).map_err(|cause| error(index, cause).remedy(remedy))?;
            }
        }
        let owned = |lines: &[&str]| lines.iter().map(|it| (*it).to_owned()).collect();
        Ok(Self { lines: owned(&all[first + 1..end]), tolerances, tail: owned(&all[end..]) })
    }

    fn body(&self) -> String {
        let lines = self.lines.iter().chain(&self.tail).map(|line| format!("{line}\n"));
        format!("format: {FORMAT}\n{}", String::from_iter(lines))
    }

    pub fn text(&self) -> String {
        format!("---\n{SOURCE}\n---\n{}", self.body())
    }

    pub fn write(&self, path: &Path) -> Result<(), InputError> {
        let made = path.parent().map_or(Ok(()), std::fs::create_dir_all);
        made.and_then(|()| crate::report::write_whole(path, self.text()))
            .map_err(|error| cannot("write", path, &error))
    }

    /// A unified diff without file names.
    pub fn diff_from(&self, old: Option<&Self>) -> String {
        let (old, new) = (old.map(Self::body).unwrap_or_default(), self.body());
        TextDiff::from_lines(&old, &new).unified_diff().context_radius(2).to_string()
    }
}

fn cannot(verb: &str, path: &Path, error: &std::io::Error) -> InputError {
    InputError::new(format!("cannot {verb} {}: {error}", path.display()))
        .remedy("check that you can write to its folder")
}

/// A `.snap.new` of ours.
pub struct Pending {
    pub path: PathBuf,
    snapshot: Snapshot,
}

impl Pending {
    /// The one that `path` names, with or without `.new`, or all in and under that folder.
    pub fn find(path: &Path) -> Result<Vec<Self>, InputError> {
        if path.is_dir() {
            let mut found = Vec::new();
            search(path, &mut found)?;
            return Ok(found);
        }
        let is_accepted = path.extension().is_some_and(|it| it == "snap");
        let path = if is_accepted { path.with_added_extension("new") } else { path.to_owned() };
        if !is_pending(&path) {
            return Err(InputError::new(format!(
                "{} is no folder and no .snap.new",
                path.display()
            ))
            .remedy("name the folder that `run --snapshots` was given"));
        }
        let snapshot = Snapshot::parse(&path, &text::read(&path, MOST_BYTES)?)?;
        Ok(vec![Self { path, snapshot }])
    }

    pub fn accepted_path(&self) -> PathBuf {
        self.path.with_extension("")
    }

    pub fn diff(&self) -> Result<String, InputError> {
        Ok(self.snapshot.diff_from(Snapshot::read_if_there(&self.accepted_path())?.as_ref()))
    }

    /// No run writes such a file, but one may have been edited.
    pub fn is_of_a_failed_run(&self) -> bool {
        let mut verdicts = self.snapshot.lines.iter().filter_map(|it| it.strip_prefix("verdict: "));
        !verdicts.next().is_some_and(|it| ["pass", "inconclusive"].contains(&it))
    }

    pub fn accept(&self) -> Result<(), InputError> {
        std::fs::rename(&self.path, self.accepted_path())
            .map_err(|it| cannot("accept", &self.path, &it))
    }

    pub fn reject(&self) -> Result<(), InputError> {
        std::fs::remove_file(&self.path).map_err(|it| cannot("remove", &self.path, &it))
    }
}

fn is_pending(path: &Path) -> bool {
    path.to_string_lossy().ends_with(".snap.new")
}

/// It follows no link, and passes over hidden folders, builds, and folders that it may not read.
fn search(folder: &Path, found: &mut Vec<Pending>) -> Result<(), InputError> {
    let mut entries = Vec::from_iter(std::fs::read_dir(folder).into_iter().flatten().flatten());
    entries.sort_by_key(std::fs::DirEntry::file_name);
    for entry in entries {
        let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
        let Ok(kind) = entry.file_type() else { continue };
        if kind.is_dir() && !name.starts_with('.') && !["target", "node_modules"].contains(&&*name)
        {
            search(&path, found)?;
        } else if kind.is_file() && is_pending(&path) {
            let text = text::read(&path, MOST_BYTES)?;
            if text.lines().take(8).any(|line| line == SOURCE) {
                found.push(Pending { snapshot: Snapshot::parse(&path, &text)?, path });
            }
        }
    }
    Ok(())
}
