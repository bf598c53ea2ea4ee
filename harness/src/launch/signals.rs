//! The signals that ask a run to stop.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use tokio::signal::unix::{SignalKind, signal};

use crate::exit::Failure;
use crate::rig::Kind;

/// Takes over the signals at once, and gives the name of the first to come. Later ones are
/// ignored, so that nobody can interrupt the switching off.
pub fn first() -> io::Result<impl Future<Output = &'static str>> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let mut quit = signal(SignalKind::quit())?;
    // A stopped process would leave the outputs on with no interlock. Ctrl-Z is ignored, and a run
    // that the terminal would stop for using it from the background ends.
    let mut suspend = signal(SignalKind::from_raw(libc::SIGTSTP))?;
    let mut background_read = signal(SignalKind::from_raw(libc::SIGTTIN))?;
    let mut background_write = signal(SignalKind::from_raw(libc::SIGTTOU))?;
    tokio::spawn(async move {
        while suspend.recv().await.is_some() {
            tracing::warn!(
                "a run cannot be suspended, as its interlock would stop; Ctrl-C ends it"
            );
        }
    });
    // Under `nohup` the run is meant to outlive its terminal.
    let mut hangup = (!ignores_hangup()).then(|| signal(SignalKind::hangup())).transpose()?;
    let listener = tokio::spawn(async move {
        tokio::select! {
            _ = interrupt.recv() => "Ctrl-C",
            _ = terminate.recv() => "SIGTERM",
            _ = quit.recv() => "SIGQUIT",
            _ = background_read.recv() => "SIGTTIN",
            _ = background_write.recv() => "SIGTTOU",
            Some(()) = async { hangup.as_mut()?.recv().await } => "SIGHUP",
        }
    });
    Ok(async { listener.await.unwrap_or("the end of the process") })
}

/// Nobody may interrupt the switching off. Tokio never gives a signal back, so this lasts.
pub fn ignore() -> Result<(), Failure> {
    super::block_on(Kind::Real, async { first().map(drop).map_err(Failure::cannot_start) })
}

/// For a command that blocks, and has no bench to mind: counts the signals from now on.
pub fn count() -> io::Result<Arc<AtomicU32>> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let count = Arc::new(AtomicU32::new(0));
    let kinds = [SignalKind::interrupt(), SignalKind::terminate(), SignalKind::quit()];
    for kind in kinds.into_iter().chain((!ignores_hangup()).then(SignalKind::hangup)) {
        let (mut signals, count) = (runtime.block_on(async { signal(kind) })?, count.clone());
        runtime.spawn(async move {
            while signals.recv().await.is_some() {
                count.fetch_add(1, Ordering::Relaxed);
            }
        });
    }
    std::thread::Builder::new().spawn(move || runtime.block_on(std::future::pending::<()>()))?;
    Ok(count)
}

fn ignores_hangup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    ignored
        .and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok())
        .is_some_and(|mask| mask & 1 == 1)
}
