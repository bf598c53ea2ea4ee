//! What every profiled instrument is asked: who it is, and whether it has errors to report.

use super::session::{Session, number};
use super::setting::{apply, expect, fill};
use crate::bench::error::{Problem, quoted};
use crate::bench::profile::{Profile, Setting};
use crate::input::shapes::ScalarOrList;
use crate::input::yaml::Text;

const MOST_QUEUED_ERRORS: usize = 64;

/// Its identity, if it is the instrument of the profile and meets its requirements. Notes whether
/// it is another one.
pub async fn greet(session: &mut Session, profile: &Profile) -> Result<String, Problem> {
    let identity = session.ask("*IDN?").await?.to_owned();
    let (capitals, words) = (identity.to_uppercase(), &profile.identity.value);
    session.impostor = !words.iter().all(|word| capitals.contains(&word.to_uppercase()));
    if session.impostor {
        return Err(Problem::impostor(format!("it says that it is {}", quoted(&identity))));
    }
    let identity = identity.replace(char::is_control, " ");
    for requirement in &profile.require {
        expect(session, requirement, &[]).await?;
    }
    Ok(identity)
}

/// The session, unless another instrument answers on it.
pub fn genuine(session: Option<&mut Session>) -> Result<&mut Session, Problem> {
    let session = session.filter(|it| !it.impostor);
    session.ok_or_else(|| Problem::impostor("another instrument answers at its address"))
}

/// Sends the commands, and asks whether the output is off.
pub async fn switch_off(
    session: &mut Session,
    off: &ScalarOrList,
    state: &Text,
    values: &[(&str, f64)],
) -> Result<(), Problem> {
    let commands = Vec::from_iter(off.items().iter().map(|it| fill(&it.value, values)));
    for command in &commands {
        session.send_after_abandoned(command).await;
    }
    for command in &commands {
        session.send(command).await?;
    }
    if session.ask_switch(&fill(&state.value, values)).await? {
        let cause = format!("it stays on after `{}`", commands.join("`, `"));
        return Err(Problem::fatal(cause, "switch it off by hand now"));
    }
    Ok(())
}

/// The same, on a second connection if the first one fails.
pub async fn switch_off_surely(
    session: Option<&mut Session>,
    off: &ScalarOrList,
    state: &Text,
    values: &[(&str, f64)],
) -> Result<(), Problem> {
    let outcome = match genuine(session) {
        Err(problem) => Err(problem),
        Ok(session) => match switch_off(session, off, state, values).await {
            Ok(()) => Ok(()),
            Err(_) => switch_off(session, off, state, values).await,
        },
    };
    outcome.map_err(|it| it.means("its output MAY STILL BE ON", "switch it off by hand now"))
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

/// Applies settings while the output is off. A query that it does not know gets no answer, just as
/// when a cable is out, and only its error queue can tell the two apart.
pub async fn prepare(
    session: &mut Session,
    profile: &Profile,
    settings: &[Setting],
    values: &[(&str, f64)],
) -> Result<(), Problem> {
    let Err(problem) = apply(session, settings, values).await else { return Ok(()) };
    match drain_errors(session, profile).await {
        // SCPI's command errors are those from -100 to -199.
        Ok(Some(error)) if error.contains("gives `-1") => Err(problem.stems_from(
            &format!("it does not know a command ({error})"),
            "check that the rig's `model` is this instrument, in the command set that it expects",
        )),
        _ => Err(problem),
    }
}

/// As [`prepare`], and confirms that it took every command.
pub async fn prepare_afresh(
    session: &mut Session,
    profile: &Profile,
    settings: &[Setting],
    values: &[(&str, f64)],
) -> Result<(), Problem> {
    drain_errors(session, profile).await?;
    prepare(session, profile, settings, values).await?;
    check_errors(session, profile).await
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
