//! What a resumed run knows of an EEPROM that it had set out to burn.

use gaugerig_models::gauge::Eeprom;

use crate::recording::EventKind;
use crate::runner::Halt;
use crate::runner::gauge_link::bus;
use crate::runner::sampler::Sampler;

pub struct EepromPast {
    eeprom: &'static dyn Eeprom,
    /// `None` for a byte that was pulsed and not read back, which may hold anything.
    expected: Vec<Option<u8>>,
    /// Whether the recording ends in programming mode.
    open: bool,
    /// Whether the step is unfinished, so that the gauge may or may not have been reset.
    pub unfinished: bool,
}

impl EepromPast {
    pub fn new(eeprom: &'static dyn Eeprom, held: &[u8]) -> Self {
        let expected = held.iter().copied().map(Some).collect();
        Self { eeprom, expected, open: false, unfinished: true }
    }

    pub fn event(&mut self, kind: &EventKind) {
        let bytes = self.eeprom.programming().bytes.iter().zip(&mut self.expected);
        match kind {
            EventKind::EepromOpened => self.open = true,
            EventKind::Pulsing { byte } => {
                bytes.filter(|(name, _)| *name == byte).for_each(|(_, value)| *value = None);
            }
            EventKind::EepromClosed { found } => {
                self.open = false;
                bytes.for_each(|(name, value)| *value = found.get(*name).copied().or(*value));
            }
            EventKind::Bookmark(_) => self.unfinished = false,
            _ => {}
        }
    }
}

impl Sampler<'_> {
    /// Gives why the gauge is not the run's own. If it is, a byte that was in doubt is settled.
    pub(in crate::runner) async fn recognise_eeprom(
        &mut self,
        past: &EepromPast,
    ) -> Result<Option<String>, Halt> {
        let (eeprom, names) = (past.eeprom, past.eeprom.programming().bytes);
        // In programming mode, its addresses show what was written and not what was burned.
        if eeprom.is_open(bus(self.bench)?).await? {
            eeprom.close(bus(self.bench)?).await?;
        }
        let held = eeprom.read(bus(self.bench)?).await?;
        for (name, (expected, held)) in names.iter().zip(past.expected.iter().zip(&held)) {
            if let Some(expected) = expected.filter(|it| it != held) {
                return Ok(Some(format!(
                    "the gauge's {name} was {expected:#04x}, and is now {held:#04x}"
                )));
            }
        }
        if past.open {
            let found = names.iter().map(|name| (*name).to_owned()).zip(held).collect();
            self.recorder.event(EventKind::EepromClosed { found })?;
        }
        Ok(None)
    }
}
