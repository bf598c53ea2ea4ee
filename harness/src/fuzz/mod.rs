//! Feeds our parsers damaged copies of good input. docs/files.md has the method.
//!
//! A target is a test named `any_…` that calls [`fuzz`]. Those that need a module's private parts
//! are in a `fuzz.rs` of that module. A test of another name keeps something that was found.
#![allow(unexpected_cfgs, reason = "benches/fuzz sets `fuzzing`")]

mod daemon;
mod files;
mod gauges;
#[cfg(fuzzing)]
mod guided;
mod logs;
mod mutate;
mod package;
mod yaml;

use std::cell::Cell;
use std::fmt::Debug;
use std::io::IsTerminal;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use self::mutate::Mutator;
use crate::input::InputError;

/// Parts an input into several files or messages.
const BREAK: &[u8] = b"\n--\n";

thread_local!(static LAST_REFUSAL: Cell<String> = Cell::default());

/// Runs `target` on the seeds and on so many seeded mutations of them. It panics at a finding, and
/// otherwise says whether the input was accepted.
pub fn fuzz(cases: u32, seeds: Vec<Vec<u8>>, mut target: impl FnMut(&[u8]) -> bool) {
    if let Some(file) = std::env::var_os("FUZZ_INPUT") {
        let accepted = target(&std::fs::read(file).unwrap());
        return println!("accepted: {accepted} {}", LAST_REFUSAL.take());
    }
    // A seed that is refused at the door would test little.
    let refusal = |(number, seed): (usize, &Vec<u8>)| {
        (!attempt(&mut target, seed)).then(|| format!("seed {number}: {}", LAST_REFUSAL.take()))
    };
    let refusals = Vec::from_iter(seeds.iter().enumerate().filter_map(refusal));
    assert!(refusals.is_empty(), "seeds are refused: {refusals:#?}");
    let seed = std::env::var("FUZZ_SEED").map_or(1, |it| it.parse().unwrap());
    let (mutator, mut rng) = (Mutator::new(seeds), fastrand::Rng::with_seed(seed));
    #[cfg(fuzzing)]
    guided::run(&mutator, &mut target);
    for _ in 0..cases {
        let seed = rng.choice(&mutator.seeds).unwrap();
        attempt(&mut target, &mutator.mutate(seed, &mut rng));
    }
}

fn attempt(target: &mut dyn FnMut(&[u8]) -> bool, input: &[u8]) -> bool {
    catch_unwind(AssertUnwindSafe(|| target(input)))
        .unwrap_or_else(|_| panic!("the input was b\"{}\"", input.escape_ascii()))
}

pub fn parts(mut input: &[u8]) -> Vec<&[u8]> {
    let mut parts = Vec::new();
    while let Some(end) = memchr::memmem::find(input, BREAK) {
        parts.push(&input[..end]);
        input = &input[end + BREAK.len()..];
    }
    parts.push(input);
    parts
}

pub fn joined<T: AsRef<[u8]>>(parts: impl IntoIterator<Item = T>) -> Vec<u8> {
    Vec::from_iter(parts.into_iter().map(|part| part.as_ref().to_vec())).join(BREAK)
}

pub fn texts(seeds: &[&str]) -> Vec<Vec<u8>> {
    seeds.iter().map(|seed| seed.as_bytes().to_vec()).collect()
}

/// The choice that an input's first byte makes, and the rest of it.
pub fn pick<'a, 'b, T>(choices: &'a [T], input: &'b [u8]) -> (&'a T, &'b [u8]) {
    let (first, rest) = input.split_first().unwrap_or((&0, input));
    (&choices[usize::from(*first) % choices.len()], rest)
}

/// The input that makes [`pick`] give this choice.
pub fn picking(choice: usize, rest: impl AsRef<[u8]>) -> Vec<u8> {
    [&[choice as u8], rest.as_ref()].concat()
}

pub fn our_file(path: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

/// Those directly in a folder of the repository.
pub fn our_files(folder: &str) -> Vec<Vec<u8>> {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap();
    let mut paths = Vec::from_iter(entries.map(|entry| entry.unwrap().path()));
    paths.sort();
    paths.iter().filter(|path| path.is_file()).map(|path| std::fs::read(path).unwrap()).collect()
}

/// A folder for the inputs of readers that take a path.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn file(&self, name: &str, bytes: &[u8]) -> PathBuf {
        let path = self.path().join(name);
        // Ext4 writes a file out at once if it was truncated.
        let _ = std::fs::remove_file(&path);
        std::fs::write(&path, bytes).unwrap();
        path
    }

    /// Each part of `input` under its name. A part that is missing or empty leaves no file.
    pub fn files(&self, names: &[&str], input: &[u8]) {
        let mut parts = parts(input).into_iter();
        for name in names {
            match parts.next().filter(|part| !part.is_empty()) {
                Some(part) => _ = self.file(name, part),
                None => _ = std::fs::remove_file(self.path().join(name)),
            }
        }
    }

    /// Paths are relative to the folder while `read` runs, and an input can name no file outside.
    pub fn confined<T>(&self, read: impl FnOnce() -> T) -> T {
        crate::input::files::within(&Default::default(), Some(self.path()), read)
    }
}

/// Whether the input was accepted. A refusal must have a cause, and be fit for a terminal.
#[track_caller]
pub fn accepted(read: impl FnOnce() -> Result<(), InputError>) -> bool {
    let Err(error) = read() else { return true };
    assert_ne!(error.to_json()["message"], "");
    LAST_REFUSAL.set(error.to_string());
    let (shown, coloured) = (error.render(), std::io::stderr().is_terminal());
    assert!(coloured || !shown.contains(|c: char| c.is_control() && !c.is_whitespace()), "{shown}");
    false
}

/// No number in `value` is infinite or NaN.
#[track_caller]
pub fn assert_finite(value: &impl Debug) {
    let shown = format!("{value:?}").replace("\\\\", "").replace("\\\"", "");
    let unquoted = shown.split('"').step_by(2);
    let mut words = unquoted.flat_map(|text| text.split(|c: char| !c.is_alphanumeric()));
    assert!(!words.any(|word| word == "NaN" || word == "inf"), "{shown}");
}

/// Runs `work` on a paused clock, on which it must end within an hour.
#[track_caller]
pub fn on_bench_time<T>(work: impl Future<Output = T>) -> T {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_time().start_paused(true).build().unwrap();
    let bounded = async { tokio::time::timeout(Duration::from_secs(3600), work).await };
    runtime.block_on(bounded).expect("it waits for ever")
}

#[test]
fn a_fault_one_token_away_from_a_seed_is_found() {
    let target = |input: &[u8]| {
        let number = str::from_utf8(input).ok().and_then(|it| it.strip_prefix("v=")?.parse().ok());
        number.inspect(|it: &f64| assert_finite(it)).is_some()
    };
    let found = catch_unwind(|| fuzz(5000, texts(&["v=1.5"]), target)).unwrap_err();
    assert!(found.downcast_ref::<String>().unwrap().starts_with("the input was b\"v="));
}
