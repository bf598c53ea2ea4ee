//! Stderr, written from a thread of its own.
//!
//! A terminal stopped with Ctrl-S, a stalled ssh session or a full pipe blocks whoever writes to
//! it, and that must never be the thread that runs the interlock.

use std::io::{self, Write};
use std::sync::OnceLock;
use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};

use indicatif::{ProgressBar, ProgressStyle};

/// Past this many waiting lines, new ones are dropped.
const BACKLOG: usize = 10_000;

enum Message {
    Line(String),
    Status(String),
    Flush(std::sync::mpsc::Sender<()>),
}

static QUEUE: OnceLock<SyncSender<Message>> = OnceLock::new();

fn offer(message: Message) {
    let queue = QUEUE.get_or_init(|| {
        let (queue, messages) = sync_channel(BACKLOG);
        std::thread::spawn(|| write_all(messages));
        queue
    });
    let _ = queue.try_send(message);
}

fn write_all(messages: Receiver<Message>) {
    let style = ProgressStyle::with_template("{wide_msg}").expect("the template is valid");
    let mut status: Option<ProgressBar> = None;
    for message in messages {
        match message {
            Message::Line(text) => {
                // A closed stderr is no reason to stop.
                let write = || _ = writeln!(io::stderr(), "{}", super::printable(&text));
                status.as_ref().map_or_else(write, |status| status.suspend(write));
            }
            Message::Status(text) => status
                .get_or_insert_with(|| ProgressBar::no_length().with_style(style.clone()))
                .set_message(text),
            Message::Flush(done) => {
                status.take().iter().for_each(ProgressBar::finish_and_clear);
                drop(done);
            }
        }
    }
}

/// Never blocks.
pub fn line(text: impl Into<String>) {
    offer(Message::Line(text.into()));
}

/// Replaces the line at the foot of a terminal. Never blocks.
pub fn status(text: String) {
    offer(Message::Status(text));
}

/// Clears the status, and waits until all is written. Only for when the bench is safe.
pub fn flush() {
    let (done, wait) = channel();
    if QUEUE.get().is_some_and(|queue| queue.send(Message::Flush(done)).is_ok()) {
        let _ = wait.recv();
    }
}

/// For `tracing`, which writes each event whole.
pub struct Log;

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        line(String::from_utf8_lossy(bytes).trim_end());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
