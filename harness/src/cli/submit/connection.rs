//! Finds the daemon, and says what it refused.

use gaugerig_daemon::client::{Client, Error};
use gaugerig_daemon::documents::Problem;
use gaugerig_daemon::{Token, is_web_address};

use crate::cli::Failure;
use crate::cli::daemon::State;
use crate::input::{InputError, Source};

const URL: &str = "GAUGERIG_URL";
const TOKEN: &str = "GAUGERIG_TOKEN";
const AUTHORITY: &str = "GAUGERIG_CA";

/// No flag takes a token, since every user of a host can read every command line.
pub fn connect(state: &State) -> Result<Client, InputError> {
    let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
    let token = variable(TOKEN).map(|text| Token::new(&text)).transpose();
    let token = token.map_err(|cause| InputError::new(format!("{TOKEN} is wrong: {cause}")))?;
    let Some(url) = variable(URL).filter(|_| !state.is_given()) else {
        return Ok(Client::local(&state.folder()?, token));
    };
    // Not quoted, as it may hold a password.
    if !is_web_address(&url) || url.contains(['@', '?', '#']) {
        return Err(InputError::new(format!("{URL} is not a daemon's address")).remedy(format!(
            "write it as in https://bench.example:7427, with the token in {TOKEN}"
        )));
    }
    let token = token.ok_or_else(|| {
        InputError::new(format!("{URL} is set, and {TOKEN} is not"))
            .remedy("set both, or neither for a daemon of your own on this host")
    })?;
    let client = Client::remote(&url, token);
    let Some(path) = variable(AUTHORITY) else { return Ok(client) };
    let pem = std::fs::read(&path).map_err(|error| InputError::io(path.as_ref(), &error))?;
    client.trusting(&pem).ok_or_else(|| {
        InputError::new(format!("{path} holds no certificate"))
            .remedy(format!("set {AUTHORITY} to a PEM file"))
    })
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        failure(error, &[])
    }
}

/// A mistake in one of `own` is shown under the name that the file has here.
pub fn failure(error: Error, own: &[Source]) -> Failure {
    const TOO_MANY: u16 = 429;
    let (status, problem) = match error {
        Error::Refused { status, problem } => (status, *problem),
        Error::Local(message) => return Failure::Bench(message),
        Error::Untrusted(message) => {
            let remedy = format!(
                "set {AUTHORITY} to its authority's PEM file; one that is self-signed is its own, \
                 and must have been made with `-addext basicConstraints=CA:FALSE`"
            );
            return InputError::new(message).remedy(remedy).into();
        }
        Error::Unreachable(message) => {
            return Failure::Bench(format!(
                "{message}; `gaugerig daemon` starts one, and {URL}, {TOKEN} and {AUTHORITY} \
                 name one elsewhere"
            ));
        }
    };
    let Problem { message, remedy, file, source, .. } = problem;
    if status >= 500 || status == TOO_MANY {
        return Failure::Bench(remedy.into_iter().fold(message, |all, it| format!("{all}; {it}")));
    }
    let mut error = remedy.into_iter().fold(InputError::new(message), InputError::remedy);
    if let Some((file, marked)) = file.zip(source) {
        let source = own.iter().find(|source| source.text() == marked.text).cloned();
        let source = source.unwrap_or_else(|| Source::new(file, marked.text));
        error = error.at(source.at(marked.start..marked.end));
    }
    error.into()
}
