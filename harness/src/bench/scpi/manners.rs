//! What every profiled instrument is asked: who it is, and whether it has errors to report.

use super::session::{Session, number};
use super::setting::expect;
use crate::bench::error::{Problem, quoted};
use crate::bench::profile::Profile;

const MOST_QUEUED_ERRORS: usize = 64;

/// Its identity, or else the problem that it is another instrument. The outer error is the link's.
pub async fn identify(
    session: &mut Session,
    profile: &Profile,
) -> Result<Result<String, Problem>, Problem> {
    let identity = session.ask("*IDN?").await?;
    let capitals = identity.to_uppercase();
    if profile.identity.value.iter().all(|word| capitals.contains(&word.to_uppercase())) {
        return Ok(Ok(identity.replace(char::is_control, " ")));
    }
    let cause = format!("it says that it is {}", quoted(identity));
    Ok(Err(Problem::fatal(cause, "correct the rig's `at` or `model`")))
}

pub async fn check_requirements(session: &mut Session, profile: &Profile) -> Result<(), Problem> {
    for requirement in &profile.require {
        expect(session, requirement, &[]).await?;
    }
    Ok(())
}

/// Leaves none behind, and gives the first.
pub async fn drain_errors(
    session: &mut Session,
    profile: &Profile,
) -> Result<Option<String>, Problem> {
    let mut first = None;
    let Some(queries) = &profile.errors else { return Ok(None) };
    'queries: for query in queries.items().iter() {
        for _ in 0..MOST_QUEUED_ERRORS {
            let reply = session.ask(&query.value).await?;
            if reply.split(',').next().and_then(number) == Some(0.0) {
                continue 'queries;
            }
            first.get_or_insert_with(|| format!("`{}` gives {}", query.value, quoted(reply)));
        }
        return Err(Problem::fatal("its error queue never empties", "switch it off and on again"));
    }
    Ok(first)
}

/// Whether it took every command since its errors were last drained.
pub async fn check_errors(session: &mut Session, profile: &Profile) -> Result<(), Problem> {
    drain_errors(session, profile).await?.map_or(Ok(()), |error| {
        let cause = format!("it refused a command: {error}");
        Err(Problem::fatal(
            cause,
            "check that its firmware is current; `--trace` shows the commands",
        ))
    })
}
