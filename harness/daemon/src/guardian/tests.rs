use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;

use super::protocol::{Order, line};
use super::*;
use crate::documents::Progress;

/// A worker's side, and the guardian's end of its socket.
fn linked() -> (Guardian, UnixStream) {
    let (mut ours, theirs) = UnixStream::pair().unwrap();
    ours.write_all(b"{\"sequence\":\"s.yaml\",\"from_a_later_release\":1}\n").unwrap();
    let (guardian, work) = Guardian::over(theirs, None).unwrap();
    assert_eq!(work.sequence, "s.yaml");
    (guardian, ours)
}

fn reports(socket: &UnixStream) -> impl Iterator<Item = Report> {
    let lines = BufReader::new(socket).lines().map_while(Result::ok);
    lines.map(|line| serde_json::from_str(&line).unwrap())
}

#[test]
fn a_guardian_that_does_not_read_loses_samples_and_nothing_else() {
    let (guardian, socket) = linked();
    for _ in 0..20_000 {
        guardian
            .report(Report::Sample(Progress { title: "x".repeat(1000), ..Progress::default() }));
    }
    guardian.report(Report::Released { safe: true });
    let before = reports(&socket).position(|it| it == Report::Released { safe: true });
    assert!(before.unwrap() < 2000);
}

#[test]
fn heartbeats_stop_with_the_sampling_loop() {
    let (guardian, socket) = linked();
    assert_eq!(reports(&socket).next(), Some(Report::Heartbeat));
    guardian.set_strict(true);
    socket.set_read_timeout(Some(BEAT * 2)).unwrap();
    assert!(reports(&socket).take(3).count() < 2);
    guardian.vouch();
    socket.set_read_timeout(None).unwrap();
    assert_eq!(reports(&socket).next(), Some(Report::Heartbeat));
}

#[tokio::test]
async fn an_answer_counts_for_its_own_prompt_and_a_closed_socket_suspends() {
    let (guardian, mut socket) = linked();
    socket.write_all(&line(&Order::Answer { prompt: 1, done: true }).unwrap()).unwrap();
    drop(socket);
    assert!(matches!(guardian.stopped().await, Stop::Suspend(_)));
    assert_eq!([guardian.answer(1), guardian.answer(2)], [Some(true), None]);
}
