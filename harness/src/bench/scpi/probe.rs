//! Measures a link: how fast it is, and which terminator it needs.

use std::time::Duration;

use tokio::time::Instant;

use super::Session;
use crate::bench::error::{BenchError, Problem};
use crate::bench::link::Endpoint;
use crate::rig::{Address, Device, Terminator};

const ROUNDS: u32 = 5;

/// The mean time of a query.
pub async fn round_trip(endpoint: Endpoint) -> Option<Duration> {
    let pause = endpoint.settings.pause.unwrap_or_default();
    let (mut session, mut total) = (Session::new(endpoint), Duration::ZERO);
    session.ask("*IDN?").await.ok()?;
    for _ in 0..ROUNDS {
        tokio::time::sleep(pause).await;
        let start = Instant::now();
        session.ask("*IDN?").await.ok()?;
        total += start.elapsed();
    }
    Some(total / ROUNDS)
}

/// Another terminator to which a silent instrument answers, if there is one.
pub async fn find_terminator(endpoint: &Endpoint) -> Option<Terminator> {
    let tried = endpoint.settings.terminator.unwrap_or_default();
    // CR LF goes last, since it would satisfy an instrument that wants either half.
    for terminator in [Terminator::Lf, Terminator::Cr, Terminator::Crlf] {
        if terminator == tried {
            continue;
        }
        let mut session = Session::new(endpoint.clone());
        session.endpoint.settings.terminator = Some(terminator);
        // The empty line ends what the earlier attempts left in its input.
        if session.send("").await.is_ok() && session.ask("*IDN?").await.is_ok() {
            return Some(terminator);
        }
    }
    None
}

/// Queries a second, to the line server of `benches/speed`.
pub async fn query_rate(at: &Address, count: u32, set_first: bool) -> Result<f64, BenchError> {
    let device = Device { role: "server", model: "any", channel: 1, at };
    let mut session = Session::new(Endpoint::new(device, 0, None));
    let timed = async {
        for _warm_up in 0..500 {
            session.ask_number("MEAS:VOLT?").await?;
        }
        let start = Instant::now();
        for _ in 0..count {
            if set_first {
                session.send("CURR 1.0").await?;
            }
            if session.ask_number("MEAS:VOLT?").await? != 3.7 {
                return Err(Problem::fatal("it is not the benchmark's server", "check the port"));
            }
        }
        Ok(f64::from(count) / start.elapsed().as_secs_f64())
    };
    timed.await.map_err(|problem| session.endpoint.blame(problem))
}
