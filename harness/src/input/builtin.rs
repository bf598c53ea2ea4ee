//! The sequences, plans, rigs, instrument profiles, cells and configurations embedded in the binary.

use include_dir::{Dir, include_dir};

static PLANS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/plans");
static RIGS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/rigs");
static SEQUENCES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/sequences");

fn root(top: &str) -> Option<&'static Dir<'static>> {
    match top {
        "plans" => Some(&PLANS),
        "rigs" => Some(&RIGS),
        "sequences" => Some(&SEQUENCES),
        _ => None,
    }
}

/// The file at a path such as `rigs/cells/lg-m50.yaml`.
pub fn text(path: &str) -> Option<&'static str> {
    let (top, rest) = path.split_once('/')?;
    root(top)?.get_file(rest)?.contents_utf8()
}

/// The YAML files directly in a folder such as `rigs/cells`, sorted and without their ending.
pub fn names(folder: &str) -> Vec<&'static str> {
    let dir = match folder.split_once('/') {
        Some((top, rest)) => root(top).and_then(|dir| dir.get_dir(rest)),
        None => root(folder),
    };
    let files = dir.into_iter().flat_map(Dir::files);
    let mut names: Vec<_> =
        files.filter_map(|file| file.path().file_name()?.to_str()?.strip_suffix(".yaml")).collect();
    names.sort_unstable();
    names
}

/// Every sequence, as `folder/name`.
pub fn sequences() -> Vec<String> {
    let mut all = Vec::new();
    for folder in SEQUENCES.dirs().filter_map(|dir| dir.path().to_str()) {
        let names = names(&format!("sequences/{folder}"));
        all.extend(names.iter().map(|name| format!("{folder}/{name}")));
    }
    all.sort_unstable();
    all
}
