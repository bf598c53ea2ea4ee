//! Hands a target to libFuzzer. Only `benches/fuzz` builds this file, and lifts the ban on unsafe
//! code for it.

use std::collections::BTreeSet;
use std::ffi::{CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;
use std::{fs, slice};

use rustix::time::{ClockId, clock_gettime};

use super::Mutator;

/// Of processor time, so that a busy machine changes nothing.
const HANG: Duration = Duration::from_secs(5);

static CASES: AtomicU64 = AtomicU64::new(0);
static PANIC: Mutex<Option<(String, String)>> = Mutex::new(None);
/// The [`Campaign`] on the stack of [`run`], which never returns. Only its thread reads this.
static mut CAMPAIGN: *mut () = std::ptr::null_mut();

struct Campaign<'a> {
    mutator: &'a Mutator,
    target: &'a mut dyn FnMut(&[u8]) -> bool,
    folder: PathBuf,
    end: Duration,
    accepted: u64,
    /// Where it has panicked.
    places: BTreeSet<String>,
}

unsafe extern "C" {
    fn LLVMFuzzerRunDriver(
        count: *mut c_int,
        arguments: *mut *mut *mut c_char,
        case: unsafe extern "C" fn(*const u8, usize) -> c_int,
    ) -> c_int;
    fn LLVMFuzzerMutate(bytes: *mut u8, length: usize, room: usize) -> usize;
}

fn processor_time() -> Duration {
    clock_gettime(ClockId::ProcessCPUTime).try_into().unwrap()
}

/// Ends the process once `FUZZ_SECONDS` are spent. The corpus and the findings go in `FUZZ_FOLDER`.
pub fn run(mutator: &Mutator, target: &mut dyn FnMut(&[u8]) -> bool) {
    let folder = PathBuf::from(std::env::var_os("FUZZ_FOLDER").unwrap());
    let seconds = std::env::var("FUZZ_SECONDS").unwrap().parse().unwrap();
    let corpus = folder.join("corpus");
    fs::create_dir_all(&corpus).unwrap();
    for (number, seed) in mutator.seeds.iter().enumerate() {
        fs::write(corpus.join(format!("seed-{number}")), seed).unwrap();
    }
    let arguments = [
        "fuzz".to_owned(),
        corpus.display().to_string(),
        format!("-artifact_prefix={}/found-", folder.display()),
        format!("-max_len={}", mutator.seeds.iter().map(Vec::len).max().unwrap() + 4096),
        "-rss_limit_mb=512".to_owned(),
        "-reload=0".to_owned(),
    ];
    let mut arguments = arguments.map(|it| CString::new(it).unwrap().into_raw());

    std::panic::set_hook(Box::new(|panic| {
        let place = panic.location().unwrap().to_string();
        PANIC.lock().unwrap().get_or_insert((place, panic.to_string()));
    }));
    std::thread::spawn(abort_on_a_hang);
    let end = processor_time() + Duration::from_secs(seconds);
    let mut campaign = Campaign { mutator, target, folder, end, accepted: 0, places: [].into() };
    unsafe {
        CAMPAIGN = (&raw mut campaign).cast();
        LLVMFuzzerRunDriver(&mut (arguments.len() as c_int), &mut arguments.as_mut_ptr(), case);
    }
    unreachable!("libFuzzer ends the process");
}

/// libFuzzer then saves the input. Its own alarm reaches only the main thread, which no test has.
fn abort_on_a_hang() {
    let (mut cases, mut since) = (0, processor_time());
    while processor_time() - since < HANG {
        std::thread::sleep(Duration::from_millis(200));
        if std::mem::replace(&mut cases, CASES.load(Relaxed)) != cases {
            since = processor_time();
        }
    }
    eprintln!("one case has taken {HANG:?}");
    std::process::abort();
}

/// Saves the first input that panics at each place, and goes on.
unsafe extern "C" fn case(bytes: *const u8, length: usize) -> c_int {
    let (it, input) =
        unsafe { (&mut *CAMPAIGN.cast::<Campaign>(), slice::from_raw_parts(bytes, length)) };
    CASES.fetch_add(1, Relaxed);
    it.accepted +=
        u64::from(catch_unwind(AssertUnwindSafe(|| (it.target)(input))).unwrap_or(false));
    // Also one in a spawned task, which tokio would swallow.
    if let Some((place, message)) = PANIC.lock().unwrap().take()
        && it.places.insert(place)
    {
        let file = it.folder.join(format!("found-{}", it.places.len()));
        fs::write(&file, input).unwrap();
        fs::write(file.with_extension("txt"), message).unwrap();
    }
    0
}

/// Ours, or one time in three libFuzzer's, which knows the values that the code compares with.
#[unsafe(no_mangle)]
unsafe extern "C" fn LLVMFuzzerCustomMutator(
    bytes: *mut u8,
    length: usize,
    room: usize,
    seed: u32,
) -> usize {
    let (it, mut rng) =
        (unsafe { &*CAMPAIGN.cast::<Campaign>() }, fastrand::Rng::with_seed(seed.into()));
    if processor_time() > it.end {
        fs::write(it.folder.join("cases"), format!("{} {}\n", CASES.load(Relaxed), it.accepted))
            .unwrap();
        std::process::exit(0);
    }
    if rng.u8(..3) == 0 {
        return unsafe { LLVMFuzzerMutate(bytes, length, room) };
    }
    let buffer = unsafe { slice::from_raw_parts_mut(bytes, room) };
    let mut new = it.mutator.mutate(&buffer[..length], &mut rng);
    new.resize(new.len().clamp(1, room), 0);
    buffer[..new.len()].copy_from_slice(&new);
    new.len()
}
