//! What the daemon and its client read, without a daemon.

use std::path::{Component, Path};

use gaugerig_daemon::client::read_events;
use gaugerig_daemon::documents::Submission;

use super::{Scratch, accepted, fuzz, texts};
use crate::daemon::config;

#[test]
fn any_daemon_configuration() {
    let seed = "format: 1\nlisten: localhost:7427\nhosts: [bench.example, '::1']\n\
                rigs: [{ rig: example-desk, name: a-1, labels: [x] }]\n\
                tokens: [{ file: ci.token, access: full }]\nwebhook: https://chat.example/hook\n\
                limits: { request: 8 MiB, queue: 10, disk: 1.5 GB, free: 100 MB, resumes: 5 }\n";
    let scratch = Scratch::new();
    scratch.file("ci.token", "0123456789abcdef".repeat(4).as_bytes());
    fuzz(60, texts(&[seed]), |input| {
        scratch.file("daemon.yaml", input);
        let read = || config::read(Some(Path::new("daemon.yaml")), None, "state".into());
        accepted(|| scratch.confined(read).map(drop))
    });
}

#[test]
fn any_bundle() {
    let seed = r#"{"sequence": "a/b.yaml", "config": "c.gg", "sets": ["x=1"], "seed": 1, "files":
        {"a/b.yaml": "steps: []", "a/d/e.csv": "1,2", "c.gg": {"base64": "/w=="}}}"#;
    fuzz(500, texts(&[seed]), |input| {
        let Ok(submission) = serde_json::from_slice::<Submission>(input) else { return false };
        let named = submission.config.iter().chain([&submission.sequence]);
        if gaugerig_daemon::check_bundle(named.clone(), &submission.files).is_err() {
            return false;
        }
        let files = Vec::from_iter(submission.files.keys().map(Path::new));
        for path in named.map(Path::new).chain(files.iter().copied()) {
            assert!(path.components().all(|it| matches!(it, Component::Normal(_))), "{path:?}");
        }
        // No file is another's folder, or another spelling of it.
        assert!(files.iter().all(|a| files.iter().filter(|b| b.starts_with(a)).count() == 1));
        true
    });
}

#[test]
fn any_event_stream() {
    let seed = "event: recorded\nid: 12\ndata: {\"a\": 1}\n\n:\n\nevent: job\ndata: {}\n\n";
    fuzz(500, texts(&[seed]), |input| {
        let mut events = Vec::new();
        let read = read_events(input, |event| events.push(event));
        assert!(events.iter().all(|it| !it.name.is_empty() && !it.data.contains('\n')));
        // One that is cut off is never handed on.
        assert!(
            events.len()
                <= input
                    .split_inclusive(|it| *it == b'\n')
                    .filter(|it| it.trim_ascii().is_empty())
                    .count()
        );
        read.is_ok() && !events.is_empty()
    });
}

#[test]
fn an_event_without_an_end_is_refused() {
    let endless = std::io::BufReader::new(std::io::repeat(b'x'));
    let error = read_events(endless, |event| panic!("{event:?}")).unwrap_err();
    assert_eq!(error.to_string(), "an event of the daemon is over 64 MiB");
}
