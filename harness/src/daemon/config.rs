//! The daemon's configuration file.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use gaugerig_daemon::settings::{Limits, RigEntry, Settings, Size};
use gaugerig_daemon::{Access, Tls, Token, is_web_address};
use schemars::JsonSchema;
use serde::Deserialize;

use crate::input::shapes::{Either, ScalarOrMap};
use crate::input::yaml::{self, Located, Text};
use crate::input::{InputError, Source, text};
use crate::rig::{self, Kind};
use crate::trace::Origin;

type Result<T> = std::result::Result<T, InputError>;

/// The configuration of `gaugerig daemon`. Paths are relative to this file.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct File {
    /// The version of this file form: 1.
    format: Option<Located<u32>>,
    /// Each is a rig file or a built-in name, alone or with labels. The default is `sim`.
    rigs: Option<Located<Vec<ScalarOrMap<Rig>>>>,
    /// The address and the port; port 0 takes any. The default is 127.0.0.1:7427, or any port if
    /// that is taken.
    listen: Option<Text>,
    /// The names by which clients reach the daemon, besides loopback's and the address in `listen`.
    #[serde(default)]
    hosts: Vec<Text>,
    /// Off loopback, this or `allow_unencrypted` is required.
    tls: Option<TlsFiles>,
    /// Allows plain HTTP off loopback, where anyone on the network can read the tokens.
    #[serde(default)]
    allow_unencrypted: bool,
    /// Besides the daemon's own, which is for local clients.
    #[serde(default)]
    tokens: Vec<TokenFile>,
    /// A URL that is told when a job ends, trips or waits.
    webhook: Option<Text>,
    /// On requests, the queue and the disk.
    #[serde(default)]
    limits: WrittenLimits,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Rig {
    /// A rig file, or a built-in rig's name.
    rig: Text,
    /// What jobs call it, in letters, digits and `-_.`. The default is the rig's own name.
    name: Option<Text>,
    /// What `submit --label` chooses by.
    #[serde(default)]
    labels: Vec<Text>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct TlsFiles {
    /// A PEM file, with the daemon's own certificate first.
    certificate: Text,
    /// A PEM file.
    key: Text,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct TokenFile {
    /// A file that holds the token, of at least 16 characters, and nothing else.
    file: Text,
    /// What it allows.
    access: Access,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct WrittenLimits {
    /// A larger request is refused. The default is 8 MiB. A bundle also has at most 1000 files.
    request: Option<Text>,
    /// With this many jobs waiting, a new one is refused. The default is 1000.
    queue: Option<Located<std::num::NonZeroUsize>>,
    /// Once all jobs take this much, a new one is refused and queued ones wait. Running ones go on.
    /// The default is 100 GiB.
    disk: Option<Text>,
    /// A run that takes more is stopped, as an error. Its size is measured once a second. The
    /// default is 10 GiB.
    job: Option<Text>,
    /// With less than this left on the disk, jobs are refused and wait as for `disk`. The default
    /// is 100 MiB.
    free: Option<Text>,
    /// How often a job resumes by itself after a crash, before it is `interrupted`. The default is
    /// 5.
    resumes: Option<u32>,
}

pub fn schema() -> schemars::Schema {
    schemars::schema_for!(File)
}

/// `listen` is from the command line.
pub fn read(path: Option<&Path>, listen: Option<&str>, state: PathBuf) -> Result<Settings> {
    let source = &path.map_or_else(|| Ok(Source::new("daemon.yaml", "")), Source::read)?;
    let file = yaml::parse::<Option<File>>(source)?.unwrap_or_default();
    yaml::check_format(file.format.as_ref(), source)?;
    let flag = listen.map(|text| Source::new("--listen", text));
    let listen = match (&flag, &file.listen) {
        (Some(flag), _) => Some((flag.text(), flag.line(1))),
        (None, written) => written.as_ref().map(|it| (&*it.value, it.place(source))),
    };
    let encrypted_or_waived = file.tls.is_some() || file.allow_unencrypted;
    let listen =
        listen.map(|(text, at)| address(text, encrypted_or_waived).map_err(|it| it.at(at)));
    let tls = file.tls.as_ref().map(|TlsFiles { certificate, key }| {
        Tls::load(&source.path_beside(&certificate.value), &source.path_beside(&key.value))
            .map_err(|cause| certificate.place(source).error(cause))
    });
    Ok(Settings {
        state,
        listen: listen.transpose()?,
        rigs: rigs(file.rigs.as_ref(), source)?,
        tls: tls.transpose()?,
        hosts: file.hosts.iter().map(|it| host(it, source)).collect::<Result<_>>()?,
        tokens: file.tokens.iter().map(|it| token(it, source)).collect::<Result<_>>()?,
        webhook: file.webhook.as_ref().map(|it| webhook(it, source)).transpose()?,
        limits: limits(&file.limits, source)?,
        carried_variables: Origin::VARIABLES.into(),
        page: super::page::assets(),
    })
}

/// The rigs of a configuration that is wrong in some other place, as far as they can be told.
pub fn rig_sources(path: &Path) -> Vec<String> {
    let Ok(source) = Source::read(path) else { return Vec::new() };
    let file: serde_yaml::Value = yaml::parse(&source).unwrap_or_default();
    let items = file["rigs"].as_sequence().into_iter().flatten();
    let names = items.filter_map(|item| item.as_str().or(item["rig"].as_str()));
    let paths = names.map(|name| source.path_beside(name).to_string_lossy().into_owned());
    paths.filter(|path| rig::load(path, None).is_ok()).collect()
}

fn address(text: &str, encrypted_or_waived: bool) -> Result<SocketAddr> {
    let address: SocketAddr =
        text.replacen("localhost:", "127.0.0.1:", 1).parse().map_err(|_| {
            InputError::new(format!("`{text}` is not an address with a port"))
                .remedy("write it as in `127.0.0.1:7427`, or `0.0.0.0:7427` for every network")
        })?;
    if address.ip().is_loopback() || encrypted_or_waived {
        return Ok(address);
    }
    Err(InputError::new("off loopback, the tokens would cross the network unencrypted")
        .remedy("give `tls` in the configuration, or take the risk with `allow_unencrypted: true`"))
}

fn rigs(
    written: Option<&Located<Vec<ScalarOrMap<Rig>>>>,
    source: &Source,
) -> Result<Vec<RigEntry>> {
    let Some(written) = written else {
        let (name, source) = ("sim".to_owned(), "sim".to_owned());
        return Ok(vec![RigEntry { name, source, labels: Vec::new(), simulated: true }]);
    };
    let mut entries: Vec<RigEntry> = Vec::new();
    for item in &written.value {
        let entry = match &item.value {
            Either::Long(long) => entry(long, source)?,
            Either::Short(short) => {
                entry(&Rig { rig: item.with(short.clone()), name: None, labels: vec![] }, source)?
            }
        };
        if entries.iter().any(|earlier| earlier.name == entry.name) {
            let error = item.place(source).error(format!("two rigs are called `{}`", entry.name));
            return Err(error.remedy("give one another name, as in `{ rig: FILE, name: NAME }`"));
        }
        entries.push(entry);
    }
    if entries.is_empty() {
        let error = written.place(source).error("the daemon has no rig");
        return Err(error.remedy("name one, or leave `rigs` out for the simulated one"));
    }
    Ok(entries)
}

fn entry(written: &Rig, source: &Source) -> Result<RigEntry> {
    let at = written.rig.place(source);
    let found =
        rig::find(&written.rig.value, Some(source)).map_err(|error| error.at(at.clone()))?;
    let rig = rig::from_source(&found, None)?;
    let (name, named_at) =
        written.name.as_ref().map_or((&rig.name, at), |it| (&it.value, it.place(source)));
    let plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
    if !name.starts_with(|c: char| c.is_ascii_alphanumeric()) || !name.chars().all(plain) {
        let error = named_at.error(format!("`{name}` cannot be a rig's name in the daemon"));
        return Err(error.remedy(
            "give one of letters, digits and `-_.`, as in `{ rig: FILE, name: bench-3 }`",
        ));
    }
    let path = std::path::absolute(found.path()).map_err(|it| InputError::io(found.path(), &it))?;
    Ok(RigEntry {
        name: name.clone(),
        source: match found.is_builtin() {
            true => written.rig.value.clone(),
            false => path.to_string_lossy().into_owned(),
        },
        labels: written.labels.iter().map(|label| label.value.clone()).collect(),
        simulated: rig.kind != Kind::Real,
    })
}

fn host(written: &Text, source: &Source) -> Result<String> {
    let name = &written.value;
    let plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c));
    if plain || name.parse::<std::net::IpAddr>().is_ok() {
        return Ok(name.clone());
    }
    let error = written.place(source).error(format!("`{name}` is not a host's name"));
    Err(error.remedy("give the name or the IP address alone, with no scheme, port or `*`"))
}

fn token(written: &TokenFile, source: &Source) -> Result<(Token, Access)> {
    const LONGEST: u64 = 4096;
    let at = written.file.place(source);
    let text = text::read(&source.path_beside(&written.file.value), LONGEST);
    let token = Token::strong(&text.map_err(|error| error.at(at.clone()))?);
    let remedy = "`openssl rand -hex 32` makes one";
    Ok((token.map_err(|cause| at.error(cause).remedy(remedy))?, written.access))
}

fn webhook(written: &Text, source: &Source) -> Result<String> {
    if is_web_address(&written.value) {
        return Ok(written.value.clone());
    }
    Err(written.place(source).error("this is not a URL").remedy("begin with http:// or https://"))
}

fn limits(written: &WrittenLimits, source: &Source) -> Result<Limits> {
    let size = |text: &Option<Text>, default| {
        text.as_ref().map_or(Ok(default), |text| {
            Size::parse(&text.value).ok_or_else(|| {
                let error = text.place(source).error(format!("`{}` is not a size", text.value));
                error.remedy("give a number and a unit, as in `500 MB` or `8 MiB`")
            })
        })
    };
    let default = Limits::default();
    Ok(Limits {
        request: size(&written.request, default.request)?,
        queue: written.queue.as_ref().map_or(default.queue, |it| it.value.get()),
        disk: size(&written.disk, default.disk)?,
        job: size(&written.job, default.job)?,
        free: size(&written.free, default.free)?,
        resumes: written.resumes.unwrap_or(default.resumes),
    })
}
