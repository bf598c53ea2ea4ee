//! Keeps what a gauge clears when it is read, until the sequence has read it too.

use std::cell::Cell;

use gaugerig_models::gauge::{Description, Readings, Signal};

/// The sampler reads the gauge all the time, and a sequence only when it names a signal. With
/// these, the sequence sees what it would see if it were the only one to read.
#[derive(Debug, Default)]
pub struct Latches(Vec<Latch>);

#[derive(Debug)]
struct Latch {
    signal: Signal,
    held: Option<f64>,
    /// It is let go at the next sample, so that all who ask until then get the same answer.
    read: Cell<bool>,
}

impl Latches {
    pub fn new(description: &Description) -> Self {
        let signals = description.cleared_by_reading.iter().filter_map(|it| description.signal(it));
        Self(signals.map(|signal| Latch { signal, held: None, read: Cell::new(false) }).collect())
    }

    pub fn push(&mut self, sample: &Readings) {
        for latch in &mut self.0 {
            let unread = latch.held.filter(|_| !latch.read.get());
            latch.held = sample.get(latch.signal).filter(|value| *value != 0.0).or(unread);
            latch.read.set(false);
        }
    }

    /// What the sequence has yet to read, for [`Self::restore`].
    pub fn unread(&self) -> Vec<Option<f64>> {
        self.0.iter().map(|latch| latch.held.filter(|_| !latch.read.get())).collect()
    }

    pub fn restore(&mut self, unread: &[Option<f64>]) {
        self.0.iter_mut().zip(unread).for_each(|(latch, held)| latch.held = *held);
    }

    pub fn holds(&self, signal: Signal) -> bool {
        self.0.iter().any(|latch| latch.signal == signal && latch.held.is_some())
    }

    /// `signal` as in `sample`, with whatever is held of it.
    pub fn read(&self, signal: Signal, sample: &Readings) -> Option<f64> {
        let mut value = sample.get(signal);
        for latch in self.0.iter().filter(|it| it.signal.register == signal.register) {
            let Some(held) = latch.held else { continue };
            value = match (latch.signal.bit, signal.bit, value) {
                _ if latch.signal == signal => Some(held),
                (Some(bit), None, Some(word)) => Some(f64::from(word as u32 | 1 << bit)),
                _ => continue,
            };
            latch.read.set(true);
        }
        value
    }
}
