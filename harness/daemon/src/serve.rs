//! The daemon, from its start to its end.
//!
//! The calling thread schedules, one thread serves HTTP, and each worker is watched from a thread
//! of its own. So neither a slow disk nor a slow client can delay a heartbeat.

use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use sd_notify::NotifyState;
use tokio::signal::unix::{SignalKind, signal};

use crate::home::{Announcement, Home};
use crate::http;
use crate::queue::Queue;
use crate::settings::{DEFAULT_ADDRESS, Settings};
use crate::webhook::Webhook;

const TICK: Duration = Duration::from_millis(250);
/// For the work on the disk that requests need.
const BLOCKING_THREADS: usize = 8;

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("another daemon runs in this state folder")]
    Taken,
    #[error("{0}")]
    Failed(String),
}

fn failed(doing: impl std::fmt::Display) -> impl FnOnce(io::Error) -> StartError {
    move |error| StartError::Failed(format!("cannot {doing}: {error}"))
}

/// Returns after a signal, once every rig is safe. `ready` is given the daemon's URL.
pub fn serve(settings: Settings, ready: impl FnOnce(&str)) -> Result<(), StartError> {
    let home = Home::claim(&settings.state).map_err(|error| match error.kind() {
        io::ErrorKind::WouldBlock => StartError::Taken,
        _ => failed(format!("use {}", settings.state.display()))(error),
    })?;
    let hook = settings.webhook.clone().map(Webhook::start).transpose().map_err(failed("start"))?;
    let webhook = hook.as_ref().map(|(webhook, _)| webhook.clone()).unwrap_or_default();
    // The rigs are being made safe from here on, and an early return waits for that.
    let queue = Arc::new(Queue::open(settings, home, webhook).map_err(StartError::Failed)?);
    let (url, server, announcement) = listen(&queue)?;
    ready(&url);
    let _ = sd_notify::notify(&[NotifyState::Ready]);

    let watchdog = sd_notify::watchdog_enabled();
    let (mut fed, mut announced) = (Instant::now(), false);
    let mut going = true;
    while going {
        going = queue.tick();
        if server.is_finished() {
            queue.stop();
        }
        if queue.is_stopping() && !std::mem::replace(&mut announced, true) {
            tracing::info!("stopping; each run is made safe, and resumes at the next start");
            let _ = sd_notify::notify(&[NotifyState::Stopping]);
        }
        if watchdog.is_some_and(|period| fed.elapsed() >= period / 4) {
            let _ = sd_notify::notify(&[NotifyState::Watchdog]);
            fed = Instant::now();
        }
        std::thread::park_timeout(if going { TICK } else { Duration::ZERO });
    }
    drop(announcement);
    hook.iter().for_each(|(webhook, thread)| webhook.finish(thread));
    match server.is_finished() {
        true => Err(StartError::Failed("the HTTP server stopped, which is a bug".into())),
        false => Ok(()),
    }
}

fn bind(address: Option<SocketAddr>) -> Result<TcpListener, StartError> {
    match address {
        Some(address) => TcpListener::bind(address).map_err(failed(format!("listen on {address}"))),
        None => bind(Some(DEFAULT_ADDRESS)).or_else(|error| {
            tracing::warn!("{error}; taking another port");
            bind(Some((Ipv4Addr::LOCALHOST, 0).into()))
        }),
    }
}

fn listen(queue: &Arc<Queue>) -> Result<(String, JoinHandle<()>, Announcement), StartError> {
    let Queue { settings, home, .. } = &**queue;
    let token = home.token().map_err(failed("keep the daemon's token"))?;
    let public = bind(settings.listen)?;
    let address = public.local_addr().map_err(failed("listen"))?;
    let mut sockets = vec![(public, settings.tls.clone())];
    // The local client then needs no certificate, and its token stays off the network.
    if settings.tls.is_some() || !address.ip().is_loopback() {
        sockets.push((bind(Some((Ipv4Addr::LOCALHOST, 0).into()))?, None));
    }
    let local = sockets[sockets.len() - 1].0.local_addr().map_err(failed("listen"))?;

    let mut runtime = tokio::runtime::Builder::new_current_thread();
    let runtime = runtime.enable_all().max_blocking_threads(BLOCKING_THREADS).build();
    let runtime = runtime.map_err(failed("start"))?;
    let signals = {
        let _inside = runtime.enter();
        let router = http::router(queue.clone(), token.clone(), address.ip());
        for (socket, tls) in sockets {
            let listener = http::Listener::new(socket, tls).map_err(failed("listen"))?;
            tokio::spawn(axum::serve(listener, router.clone()).into_future());
        }
        watch_signals(queue.clone()).map_err(failed("start"))?
    };
    let announcement = home.announce(format!("http://{local}"), token);
    let announcement = announcement.map_err(failed("write to the state folder"))?;
    let thread = std::thread::Builder::new().name("http".into());
    let thread = thread.spawn(move || runtime.block_on(signals)).map_err(failed("start"))?;
    let scheme = if settings.tls.is_some() { "https" } else { "http" };
    Ok((format!("{scheme}://{address}"), thread, announcement))
}

/// Takes over the signals at once. The future never ends.
fn watch_signals(queue: Arc<Queue>) -> io::Result<impl Future<Output = ()> + use<>> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let mut hangup = signal(SignalKind::hangup())?;
    let mut suspend = signal(SignalKind::from_raw(rustix::process::Signal::TSTP.as_raw()))?;
    Ok(async move {
        loop {
            tokio::select! {
                _ = interrupt.recv() => queue.stop(),
                _ = terminate.recv() => queue.stop(),
                _ = hangup.recv() => tracing::warn!("SIGHUP is ignored; a restart reads the configuration"),
                _ = suspend.recv() => tracing::warn!("a guardian cannot be suspended; Ctrl-C ends it"),
            }
        }
    })
}
