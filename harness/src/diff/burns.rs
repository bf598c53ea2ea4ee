//! What became of each byte that a run set out to burn, however that run ended.

use std::collections::BTreeMap;
use std::path::Path;

use gaugerig_models::units::Seconds;
use serde::{Deserialize, Serialize};

use super::Verdict;
use crate::recording::{ByteChange, Event, EventKind, EventReader};

/// Past this many, the checks of a pulse are kept and the pulse is not listed.
const MOST_PULSES: usize = 10_000;

/// The `eeprom` of a result.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Burns {
    pub bytes: Vec<Byte>,
    pub pulses: Vec<Pulse>,
    /// Whether the gauge may still be in programming mode.
    pub left_open: bool,
    /// Where the bytes of the latest step begin. `None` if no step set out to burn any.
    #[serde(skip)]
    latest: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Byte {
    #[serde(flatten)]
    pub change: ByteChange,
    pub state: State,
    /// As it was read once programming mode had ended.
    pub found: Option<u8>,
    /// `None` if it had no pulse, or that was not measured.
    pub pulse: Option<Verdict>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum State {
    Written,
    InDoubt,
    NotWritten,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pulse {
    #[serde(rename = "at_s")]
    pub at: Seconds,
    /// `None` on the dummy load.
    pub byte: Option<String>,
    pub verdict: Verdict,
    /// Its capture, in the run's folder.
    pub file: Option<String>,
}

impl State {
    pub fn word(self) -> &'static str {
        match self {
            Self::Written => "written",
            Self::InDoubt => "in doubt",
            Self::NotWritten => "not written",
        }
    }
}

impl Byte {
    fn is_touched(&self) -> bool {
        self.state != State::NotWritten || self.pulse.is_some()
    }

    fn read_back(&mut self, found: u8) {
        self.found = Some(found);
        let spoilt = self.pulse.is_some_and(|verdict| verdict != Verdict::Pass);
        self.state = match found {
            _ if found == self.change.from => State::NotWritten,
            // After a bad pulse it may read right today, and not keep.
            _ if found == self.change.to && !spoilt => State::Written,
            _ => State::InDoubt,
        };
    }

    /// What qualifies its state, if anything does.
    pub fn caveat(&self) -> Option<String> {
        Some(match (self.state, self.pulse, self.found) {
            (State::Written, None, _) => "its pulse was not measured".to_owned(),
            (State::Written, _, None) => "not read back".to_owned(),
            (State::InDoubt, None, None) => "its pulse may have begun".to_owned(),
            (State::NotWritten, Some(Verdict::Pass), _) => "despite a good pulse".to_owned(),
            (_, Some(Verdict::Fail | Verdict::Inconclusive), _) => "its pulse was not good".into(),
            (State::InDoubt, _, Some(found)) => format!("it reads {found:#04x}"),
            _ => return None,
        })
    }
}

impl Burns {
    /// Which bytes the run in `folder` had written when it died, if it had set out to write any.
    pub fn account_of(folder: &Path) -> Option<String> {
        let (mut burns, mut events) = (Self::default(), EventReader::open(folder).ok()?.1);
        while let Ok(Some(event)) = events.next_before(Seconds(f64::INFINITY)) {
            burns.event(&event);
        }
        (!burns.bytes.is_empty()).then(|| sentence(&burns.bytes))
    }

    fn latest(&mut self) -> &mut [Byte] {
        &mut self.bytes[self.latest.unwrap_or_default()..]
    }

    fn byte(&mut self, name: &str) -> Option<&mut Byte> {
        self.latest().iter_mut().find(|byte| byte.change.name == name)
    }

    /// Gives a finding, if the event makes one.
    pub fn event(&mut self, event: &Event) -> Option<String> {
        match &event.kind {
            EventKind::Programming { bytes, .. } => {
                // A step that is resumed takes over what its first attempt had not come to.
                let again = |it: &Byte| bytes.iter().any(|new| new.name == it.change.name);
                self.bytes.retain(|it| it.is_touched() || !again(it));
                self.latest = Some(self.bytes.len());
                let (state, found, pulse) = (State::NotWritten, None, None);
                self.bytes.extend(bytes.iter().map(|it| Byte {
                    change: it.clone(),
                    state,
                    found,
                    pulse,
                }));
                let show =
                    |it: &ByteChange| format!("{} {:#04x} to {:#04x}", it.name, it.from, it.to);
                return Some(match Vec::from_iter(bytes.iter().map(show)).join(", ") {
                    none if none.is_empty() => {
                        "The EEPROM is right already: no pulse is fired".into()
                    }
                    changes => format!("To burn: {changes}"),
                });
            }
            EventKind::EepromOpened => self.left_open = true,
            EventKind::Pulsing { byte } => self.byte(byte)?.state = State::InDoubt,
            EventKind::Pulsed { byte, file, checks, message } => {
                let verdict =
                    checks.iter().map(|it| it.verdict).max().unwrap_or(Verdict::Inconclusive);
                if let Some(byte) = byte.as_ref().and_then(|name| self.byte(name)) {
                    byte.pulse = Some(verdict);
                    byte.state =
                        if verdict == Verdict::Pass { State::Written } else { State::InDoubt };
                }
                if self.pulses.len() < MOST_PULSES {
                    self.pulses.push(Pulse {
                        at: event.at,
                        byte: byte.clone(),
                        verdict,
                        file: file.clone(),
                    });
                }
                return Some(message.clone());
            }
            EventKind::EepromClosed { found } => {
                self.close(found);
                return Some(sentence(self.latest()));
            }
            _ => {}
        }
        None
    }

    fn close(&mut self, found: &BTreeMap<String, u8>) {
        self.left_open = false;
        for byte in self.latest() {
            if let Some(found) = found.get(&byte.change.name) {
                byte.read_back(*found);
            }
        }
    }

    /// For the message of a run that did not pass.
    pub fn aftermath(&self) -> Option<String> {
        if self.bytes.is_empty() {
            return None;
        }
        let mut text = sentence(&self.bytes);
        if self.left_open {
            text += ". The gauge may still be in programming mode: run `gaugerig rig safe`";
        }
        Some(text)
    }

    /// `None` if the run had nothing to do with pulses.
    pub fn finish(self) -> Option<Self> {
        (self.latest.is_some() || !self.pulses.is_empty()).then_some(self)
    }
}

fn sentence(bytes: &[Byte]) -> String {
    if !bytes.iter().any(Byte::is_touched) {
        return "No EEPROM byte was written".to_owned();
    }
    let group = |state: State| {
        let named = bytes.iter().filter(|it| it.state == state).map(|it| match it.caveat() {
            Some(caveat) => format!("{} ({caveat})", it.change.name),
            None => it.change.name.clone(),
        });
        let names = Vec::from_iter(named).join(", ");
        match names.is_empty() {
            true => (state == State::Written).then(|| "written: none".to_owned()),
            false => Some(format!("{}: {names}", state.word())),
        }
    };
    let groups = [State::Written, State::InDoubt, State::NotWritten].into_iter().filter_map(group);
    format!("EEPROM bytes {}", Vec::from_iter(groups).join("; "))
}
