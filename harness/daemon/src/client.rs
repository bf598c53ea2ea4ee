//! The client of the API. It blocks.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio_rustls::rustls;
use ureq::Body;
use ureq::http::{Method, Request};
use ureq::tls::{Certificate, PemItem, RootCerts};

use crate::documents::{
    Answer, File, Files, Job, JobId, Jobs, Problem, Refusal, Rig, Status, Submission,
};
use crate::home::Contact;
use crate::token::Token;
use crate::web::agent;

/// Longer than the daemon takes to check a submission.
const PATIENCE: Duration = Duration::from_secs(55);
/// A stream of events has a heartbeat, so it is not this quiet unless the daemon hangs.
const SILENCE: Duration = Duration::from_secs(20);
const LARGEST_DOCUMENT: u64 = 64 << 20;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Trying again may help.
    #[error("{0}")]
    Unreachable(String),
    #[error("{}", .problem.message)]
    Refused { status: u16, problem: Box<Problem> },
    #[error("{0}")]
    Untrusted(String),
    /// On this side.
    #[error("{0}")]
    Local(String),
}

type Result<T> = std::result::Result<T, Error>;

/// One server-sent event.
#[derive(Debug, Default)]
pub struct Event {
    pub name: String,
    pub id: Option<String>,
    pub data: String,
}

#[derive(Clone)]
pub struct Client {
    address: Address,
    roots: Option<RootCerts>,
}

#[derive(Clone)]
enum Address {
    /// The state folder is asked each time, since a daemon may come back on another port.
    Local(PathBuf, Option<Token>),
    Remote(String, Token),
}

impl Client {
    /// Of the daemon that has this state folder, with its own token unless one is given.
    pub fn local(state: &Path, token: Option<Token>) -> Self {
        Self { address: Address::Local(state.to_owned(), token), roots: None }
    }

    pub fn remote(url: &str, token: Token) -> Self {
        Self { address: Address::Remote(url.trim_end_matches('/').into(), token), roots: None }
    }

    /// Trusts these certificates, in place of the public authorities. `None` if there are none.
    pub fn trusting(self, pem: &[u8]) -> Option<Self> {
        let certificates = ureq::tls::parse_pem(pem).filter_map(|item| match item {
            Ok(PemItem::Certificate(certificate)) => Some(certificate),
            _ => None,
        });
        let certificates: Vec<Certificate<'static>> = certificates.collect();
        let roots = (!certificates.is_empty()).then(|| RootCerts::new_with_certs(&certificates))?;
        Some(Self { roots: Some(roots), ..self })
    }

    /// The job, and whether it is new.
    pub fn submit(&self, submission: &Submission) -> Result<(Job, bool)> {
        let (status, body) = self.call(Method::POST, "/v1/jobs", &json(submission), PATIENCE)?;
        Ok((document(body)?, status == 201))
    }

    pub fn status(&self) -> Result<Status> {
        self.ask(Method::GET, "/v1/status")
    }

    pub fn job(&self, id: JobId) -> Result<Job> {
        self.ask(Method::GET, &format!("/v1/jobs/{id}"))
    }

    /// One page of the jobs that are older than `before`, the newest first.
    pub fn jobs(&self, before: JobId) -> Result<Vec<Job>> {
        self.ask(Method::GET, &format!("/v1/jobs?before={before}")).map(|it: Jobs| it.jobs)
    }

    pub fn cancel(&self, id: JobId) -> Result<Job> {
        self.ask(Method::POST, &format!("/v1/jobs/{id}/cancel"))
    }

    pub fn resume(&self, id: JobId, repeat_write: bool) -> Result<Job> {
        self.ask(Method::POST, &format!("/v1/jobs/{id}/resume?repeat_write={repeat_write}"))
    }

    pub fn remove(&self, id: JobId) -> Result<Job> {
        self.ask(Method::DELETE, &format!("/v1/jobs/{id}"))
    }

    pub fn answer(&self, id: JobId, prompt: u32) -> Result<Job> {
        let (path, answer) = (format!("/v1/jobs/{id}/answer"), json(&Answer { prompt }));
        document(self.call(Method::POST, &path, &answer, PATIENCE)?.1)
    }

    pub fn clear(&self, rig: &str) -> Result<Rig> {
        self.ask(Method::POST, &format!("/v1/rigs/{}/clear", escaped(rig).replace('/', "%2F")))
    }

    /// Every name is safe to join to a folder.
    pub fn files(&self, id: JobId) -> Result<Vec<File>> {
        let Files { files, .. } = self.ask(Method::GET, &format!("/v1/jobs/{id}/files"))?;
        match files.iter().find(|file| !crate::bundle::is_contained(&file.name)) {
            Some(File { name, .. }) => {
                Err(Error::Local(format!("the daemon offers {name:?}, which is not a safe name")))
            }
            None => Ok(files),
        }
    }

    pub fn download(&self, id: JobId, name: &str, to: &mut impl Write) -> Result<()> {
        let path = format!("/v1/jobs/{id}/files/{}", escaped(name));
        let mut body = self.call(Method::GET, &path, &[], SILENCE)?.1.into_reader();
        let mut buffer = vec![0; 1 << 16];
        loop {
            let length = body.read(&mut buffer).map_err(broken)?;
            if length == 0 {
                return Ok(());
            }
            let written = to.write_all(&buffer[..length]);
            written.map_err(|error| Error::Local(format!("cannot save {name}: {error}")))?;
        }
    }

    /// Hands a job's events to `each` until the stream ends. `after` is the id of the last seen.
    pub fn follow(&self, id: JobId, after: &str, each: impl FnMut(Event)) -> Result<()> {
        let path = format!("/v1/jobs/{id}/events?after={}", escaped(after));
        let body = self.call(Method::GET, &path, &[], SILENCE)?.1;
        read_events(BufReader::new(body.into_reader()), each)
    }

    fn ask<T: DeserializeOwned>(&self, method: Method, path: &str) -> Result<T> {
        document(self.call(method, path, &[], PATIENCE)?.1)
    }

    fn contact(&self) -> Result<(String, Token)> {
        let (state, token) = match &self.address {
            Address::Remote(url, token) => return Ok((url.clone(), token.clone())),
            Address::Local(state, token) => (state, token),
        };
        match Contact::read(state) {
            Ok(contact) => Ok((contact.url, token.clone().unwrap_or(contact.token))),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                Err(Error::Unreachable(format!("no daemon runs in {}", state.display())))
            }
            Err(error) => {
                Err(Error::Local(format!("cannot use {}: {error}", Contact::path(state).display())))
            }
        }
    }

    fn call(&self, method: Method, path: &str, body: &[u8], wait: Duration) -> Result<(u16, Body)> {
        let (url, token) = self.contact()?;
        let mut request = Request::builder()
            .method(method)
            .uri(format!("{url}{path}"))
            .header("authorization", format!("Bearer {}", token.reveal()));
        if !body.is_empty() {
            // A body that is refused unread would break the connection before the reason arrives.
            request =
                request.header("content-type", "application/json").header("expect", "100-continue");
        }
        let agent = agent(&url, self.roots.clone(), wait);
        let reply = match request.method_ref() == Some(&Method::POST) {
            true => request.body(body).map(|request| agent.run(request)),
            false => request.body(()).map(|request| agent.run(request)),
        };
        let reply = reply
            .map_err(|error| Error::Local(format!("cannot ask {url}: {error}")))?
            .map_err(|error| unanswered(&url, &error))?;
        let status = reply.status();
        if status.is_success() {
            return Ok((status.as_u16(), reply.into_body()));
        }
        Err(match document::<Refusal>(reply.into_body()) {
            Ok(Refusal { error, .. }) if status != 503 => {
                Error::Refused { status: status.as_u16(), problem: error.into() }
            }
            Ok(Refusal { error, .. }) => Error::Unreachable(error.message),
            // A proxy's, whose daemon may be restarting.
            Err(_) => Error::Unreachable(format!("{url} answered {status}, and is no daemon")),
        })
    }
}

/// Hands each whole event of the stream to `each`.
pub fn read_events(mut stream: impl BufRead, mut each: impl FnMut(Event)) -> Result<()> {
    let (mut event, mut line) = (Event::default(), String::new());
    loop {
        line.clear();
        let room = LARGEST_DOCUMENT - event.data.len() as u64;
        let length = stream.by_ref().take(room).read_line(&mut line).map_err(broken)?;
        let Some(line) = line.strip_suffix('\n').map(|it| it.trim_end_matches('\r')) else {
            let cause = format!("an event of the daemon is over {} MiB", LARGEST_DOCUMENT >> 20);
            return if length as u64 == room { Err(Error::Local(cause)) } else { Ok(()) };
        };
        match line.split_once(": ") {
            Some(("event", name)) => event.name = name.into(),
            Some(("id", id)) => event.id = Some(id.into()),
            Some(("data", data)) => event.data += data,
            None if line.is_empty() && !event.name.is_empty() => {
                each(std::mem::take(&mut event));
            }
            _ => {}
        }
    }
}

fn json(document: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(document).expect("our documents have only string keys")
}

fn document<T: DeserializeOwned>(body: Body) -> Result<T> {
    let mut bytes = Vec::new();
    body.into_reader().take(LARGEST_DOCUMENT).read_to_end(&mut bytes).map_err(broken)?;
    serde_json::from_slice(&bytes)
        .map_err(|error| Error::Local(format!("cannot understand the daemon's answer: {error}")))
}

fn unanswered(url: &str, error: &ureq::Error) -> Error {
    let tls = match error {
        ureq::Error::Io(error) => error.get_ref().and_then(|inner| inner.downcast_ref()),
        ureq::Error::Rustls(error) => Some(error),
        _ => None,
    };
    match tls {
        Some(rustls::Error::InvalidCertificate(why)) => {
            Error::Untrusted(format!("the certificate of {url} is not trusted: {why}"))
        }
        _ => Error::Unreachable(format!("cannot reach the daemon at {url}: {error}")),
    }
}

fn broken(error: io::Error) -> Error {
    Error::Unreachable(format!("the connection to the daemon broke: {error}"))
}

/// For the path of a URL.
fn escaped(path: &str) -> String {
    let escape = |byte: u8| match byte.is_ascii_alphanumeric() || b"-._/".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    path.bytes().map(escape).collect()
}
