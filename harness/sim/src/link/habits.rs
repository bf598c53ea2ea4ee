//! Faults between an instrument and its link, as users have reported them.

use std::time::Duration;

const UNPLUGGED_FOR: Duration = Duration::from_secs(120);
/// After a reboot: until it takes connections, and until it listens.
const BOOTING_FOR: Duration = Duration::from_secs(10);
const DEAF_FOR: Duration = Duration::from_secs(20);
const SHORTEST_GAP: Duration = Duration::from_millis(20);
const SWALLOW_EVERY: u32 = 97;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Habit {
    Unplugged,
    Rebooted,
    LateReply,
    CutReply,
    CutWaveform,
    Mute,
    Slow,
    Swallows,
    WrongMode,
    FragileLan,
    LeakyLinks,
}

impl Habit {
    /// Whether the instrument is like that from the start, rather than struck in mid-run.
    pub fn is_innate(self) -> bool {
        !matches!(self, Self::Unplugged | Self::Rebooted | Self::LateReply | Self::CutReply)
    }
}

struct Case {
    device: usize,
    habit: Habit,
    since: Duration,
    last_heard: Option<Duration>,
    /// Of replies; or of links that were leaked, or reads that had no query.
    count: u32,
    held: Vec<u8>,
}

/// A cable that is pulled at a chosen message.
struct Pull {
    device: usize,
    messages_left: u32,
    time: Duration,
    since: Option<Duration>,
}

#[derive(Default)]
pub struct Habits {
    cases: Vec<Case>,
    pulls: Vec<Pull>,
}

impl Habits {
    pub fn begin(&mut self, device: usize, habit: Habit, since: Duration) {
        self.cases.push(Case {
            device,
            habit,
            since,
            last_heard: None,
            count: 0,
            held: Vec::new(),
        });
    }

    pub fn unplug(&mut self, device: usize, messages_left: u32, time: Duration) {
        self.pulls.push(Pull { device, messages_left, time, since: None });
    }

    pub fn plug_in(&mut self) -> bool {
        std::mem::take(&mut self.pulls).iter().any(|pull| pull.since.is_some())
    }

    fn of(&mut self, device: usize) -> impl Iterator<Item = &mut Case> {
        self.cases.iter_mut().filter(move |case| case.device == device)
    }

    /// Whether it hangs up on every connection.
    pub fn is_down(&mut self, device: usize, now: Duration) -> bool {
        let is_out =
            |it: &Pull| it.device == device && it.since.is_some_and(|at| now - at < it.time);
        self.pulls.iter().any(is_out)
            || self.of(device).any(|case| match case.habit {
                Habit::Unplugged => now < case.since + UNPLUGGED_FOR,
                Habit::Rebooted => now < case.since + BOOTING_FOR,
                Habit::FragileLan => case.count > 0,
                _ => false,
            })
    }

    /// Whether a message that comes now reaches it.
    pub fn hears(&mut self, device: usize, now: Duration) -> bool {
        for pull in self.pulls.iter_mut().filter(|it| it.device == device && it.since.is_none()) {
            pull.since = (pull.messages_left == 0).then_some(now);
            pull.messages_left = pull.messages_left.saturating_sub(1);
        }
        let listens = |case: &mut Case| match case.habit {
            Habit::Rebooted => now >= case.since + DEAF_FOR,
            Habit::Slow => case.last_heard.replace(now).is_none_or(|at| now >= at + SHORTEST_GAP),
            _ => true,
        };
        !self.is_down(device, now) && self.of(device).all(listens)
    }

    /// Spoils the reply to `message`, which is in `replies` from `start` on.
    pub fn tamper(&mut self, device: usize, message: &[u8], replies: &mut Vec<u8>, start: usize) {
        for case in self.of(device) {
            if replies.len() == start {
                return;
            }
            if case.habit == Habit::CutWaveform && replies[start] != b'#' {
                continue;
            }
            if !matches!(case.habit, Habit::FragileLan | Habit::LeakyLinks) {
                case.count = case.count.saturating_add(1);
            }
            match case.habit {
                Habit::LateReply if case.count == 1 => case.held = replies.split_off(start),
                Habit::LateReply => drop(replies.splice(start..start, case.held.drain(..))),
                Habit::CutReply if case.count == 1 => {
                    replies.truncate(start.midpoint(replies.len()))
                }
                Habit::CutWaveform if !case.count.is_multiple_of(2) => {
                    replies.truncate(start.midpoint(replies.len()))
                }
                Habit::Swallows if case.count.is_multiple_of(SWALLOW_EVERY) => {
                    replies.truncate(start)
                }
                Habit::Mute => replies.truncate(start),
                Habit::WrongMode if message.windows(4).any(|word| word == b"FUNC") => {
                    drop(replies.splice(start.., *b"CV\n"));
                }
                _ => {}
            }
        }
    }

    /// A device clear.
    pub fn clear(&mut self, device: usize) {
        self.of(device).for_each(|case| case.held.clear());
    }

    /// Adds to the count of a habit, if the device has it, and gives that count.
    pub fn count(&mut self, device: usize, habit: Habit, more: u32) -> u32 {
        self.of(device).find(|case| case.habit == habit).map_or(0, |case| {
            case.count += more;
            case.count
        })
    }
}
