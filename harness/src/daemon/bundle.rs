//! Gathers a sequence and the files that it names.
//!
//! Only the daemon has the rig, without which nothing compiles, so names are found by their keys.
//! What is wrong with a file is left for the daemon to say.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use gaugerig_daemon::MOST_FILES;
use gaugerig_daemon::documents::Contents;
use serde_yaml::Value;

use crate::input::{InputError, Source, yaml};
use crate::sequence;

pub struct Bundle {
    /// The lowest folder that no path leaves, even on its way.
    root: PathBuf,
    /// By their absolute path, with `..` resolved by name alone, as the worker does.
    files: BTreeMap<PathBuf, Source>,
}

impl Bundle {
    pub fn new() -> Result<Self, InputError> {
        let root = std::env::current_dir().map_err(|it| InputError::io(".".as_ref(), &it))?;
        Ok(Self { root, files: BTreeMap::new() })
    }

    /// Gives where the sequence is, for [`Self::name`]. `None` for a built-in one.
    pub fn add_sequence(&mut self, name: &str) -> Result<Option<PathBuf>, InputError> {
        let source = sequence::load(name)?.source().clone();
        if source.is_builtin() {
            return Ok(None);
        }
        let main = self.add(source.clone())?;
        let mut unread = vec![(main.clone(), source)];
        while let Some((place, source)) = unread.pop() {
            let mut named = Vec::new();
            find_names(&yaml::parse(&source).unwrap_or_default(), &mut named);
            for (name, is_sequence) in named {
                let at = || source.at(0..source.text().len()).find(&name);
                if Path::new(&name).is_absolute() {
                    return Err(at()
                        .error("a job cannot name a file by its absolute path")
                        .remedy("give the path from this file's folder"));
                }
                if !source.path_beside(&name).is_file() {
                    continue;
                }
                let found = self.walk(place.with_file_name(""), name.as_ref());
                if self.files.contains_key(&found) {
                    continue;
                }
                if self.files.len() == MOST_FILES {
                    return Err(at().error(format!("a job can have at most {MOST_FILES} files")));
                }
                let file = source.beside(&name).map_err(|error| error.at(at()))?;
                unread.extend(is_sequence.then(|| (found.clone(), file.clone())));
                self.files.insert(found, file);
            }
        }
        Ok(Some(main))
    }

    /// A file that the command line names. Gives where it is, for [`Self::name`].
    pub fn add(&mut self, source: Source) -> Result<PathBuf, InputError> {
        let path = source.path();
        if path.is_absolute() && self.files.is_empty() {
            self.root = resolved(PathBuf::new(), &path.with_file_name(""), |_| ());
        }
        let here = std::env::current_dir().map_err(|error| InputError::io(path, &error))?;
        let place = resolved(here, path, |_| ());
        self.widen(&place.with_file_name(""));
        self.files.insert(place.clone(), source);
        Ok(place)
    }

    fn walk(&mut self, from: PathBuf, path: &Path) -> PathBuf {
        resolved(from, path, |folder| self.widen(folder))
    }

    fn widen(&mut self, folder: &Path) {
        while !folder.starts_with(&self.root) && self.root.pop() {}
    }

    /// What the daemon calls a file, once all have been added.
    pub fn name(&self, place: &Path) -> String {
        place.strip_prefix(&self.root).unwrap_or(place).to_string_lossy().into_owned()
    }

    /// As they were saved, so that the run's hashes are those of the user's files.
    pub fn contents(&self) -> BTreeMap<String, Contents> {
        self.files.iter().map(|(place, file)| (self.name(place), file.bytes().into())).collect()
    }

    pub fn sources(&self) -> Vec<Source> {
        self.files.values().cloned().collect()
    }
}

/// `climbed` is given each folder that a `..` leads to.
fn resolved(mut place: PathBuf, path: &Path, mut climbed: impl FnMut(&Path)) -> PathBuf {
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => {
                place.pop();
                climbed(&place);
            }
            name => place.push(name),
        }
    }
    place
}

/// Each file that a step names, and whether it is a sequence.
fn find_names(value: &Value, named: &mut Vec<(String, bool)>) {
    for item in value.as_sequence().into_iter().flatten() {
        find_names(item, named);
    }
    for (key, value) in value.as_mapping().into_iter().flatten() {
        let name = |value: &Value| value.as_str().map(str::to_owned);
        match key.as_str().map(str::to_lowercase).as_deref() {
            Some("include") => {
                let mut keys = value.as_mapping().into_iter().flatten();
                let file =
                    keys.find(|it| name(it.0).is_some_and(|key| key.eq_ignore_ascii_case("file")));
                named.extend(name(file.map_or(value, |it| it.1)).map(|it| (it, true)));
            }
            Some("profile") => named.extend(name(value).map(|it| (it, false))),
            // The user chooses their keys.
            Some("params" | "with" | "capture") => {}
            _ => find_names(value, named),
        }
    }
}
