//! Where input comes from: copies that were frozen earlier, then a job's bundle or the whole disk.

use std::cell::RefCell;
use std::path::{Component, Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use gaugerig_daemon::guardian::Files;

use super::{InputError, Source};

#[derive(Default)]
struct Scope {
    frozen: Files,
    bundle: Option<PathBuf>,
}

thread_local! {
    // Every reader goes through here, so that none can forget the bundle.
    static SCOPE: RefCell<Scope> = RefCell::default();
}

/// While `read` runs, paths are relative to `bundle` and cannot leave it.
pub fn within<T>(frozen: &Files, bundle: Option<&Path>, read: impl FnOnce() -> T) -> T {
    let outer = SCOPE.replace(Scope { frozen: frozen.clone(), bundle: bundle.map(Into::into) });
    let result = read();
    SCOPE.set(outer);
    result
}

/// The user's own files among `sources`.
pub fn freeze(sources: &[Source]) -> Files {
    let own = sources.iter().filter(|source| !source.is_builtin());
    own.map(|it| (it.path().to_string_lossy().into_owned(), STANDARD.encode(it.bytes()))).collect()
}

pub(super) fn frozen(path: &Path) -> Option<Vec<u8>> {
    SCOPE.with_borrow(|scope| STANDARD.decode(scope.frozen.get(&*path.to_string_lossy())?).ok())
}

/// True for any path out of the bundle, whose reading is then refused: that tells nothing of it.
pub fn is_file(path: &Path) -> bool {
    frozen(path).is_some() || on_disk(path).map_or(true, |path| path.is_file())
}

pub fn exists(path: &Path) -> bool {
    is_file(path) || on_disk(path).is_ok_and(|path| path.exists())
}

pub fn on_disk(path: &Path) -> Result<PathBuf, InputError> {
    let Some(bundle) = SCOPE.with_borrow(|scope| scope.bundle.clone()) else {
        return Ok(path.to_owned());
    };
    let outside = || {
        InputError::new(format!("{} is outside the job's bundle", path.display()))
            .remedy("send the file with the job, and name it by a relative path with no link in it")
    };
    let mut inside = PathBuf::new();
    for component in path.components() {
        match component {
            Component::Normal(name) => inside.push(name),
            Component::CurDir => {}
            Component::ParentDir if inside.pop() => {}
            _ => return Err(outside()),
        }
        let found = bundle.join(&inside).symlink_metadata();
        if found.is_ok_and(|it| !it.is_file() && !it.is_dir()) && inside != Path::new("") {
            return Err(outside());
        }
    }
    Ok(bundle.join(inside))
}
