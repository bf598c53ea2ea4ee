//! The few mechanisms that every gauge fault is made of.

use std::cell::Cell;

use gaugerig_models::gauge::{Config, Gauge, Readings, Signal, Terminals};
use gaugerig_models::units::{Amps, Kelvins, Ohms, Percent, Quantity, Seconds, Volts};

/// A load that is a discharge to any of the parts.
const LOADED: Amps = Amps(-0.05);

/// What is wrong with a unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Defect {
    CurrentGain(Percent),
    CurrentOffset(Amps),
    VoltageGain(Percent),
    VoltageOffset(Volts),
    TemperatureOffset(Kelvins),
    /// In place of the one that TI's parts expect. The resistance is that at 25 °C.
    Thermistor {
        resistance: Ohms,
        beta: Kelvins,
    },
    ClockError(Percent),
    /// Its memory holds another value of this parameter, and shows it.
    Holds(&'static str, Change),
    /// Its memory holds each of these parameters in the other's place.
    Swapped(&'static str, &'static str),
    /// It works with another value of this parameter than its memory shows, whatever is written.
    Uses(&'static str, Change),
    /// A flag, or a register in its own unit, always reads so.
    Stuck(Signal, f64),
    /// A flag is shown only once it has been set for this long.
    Late(Signal, Seconds),
    Scaled(Signal, f64),
    /// A register of whole numbers has its high byte first.
    ByteSwapped(Signal),
    /// It resets once, after this long under load.
    Resets(Seconds),
    /// It stops gauging after this long under load, and still answers.
    Hangs(Seconds),
    Quirk(Quirk),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    To(Quantity),
    By(Quantity),
    Times(f64),
}

/// A bug that no parameter stands for. Each part acts on its own, and ignores the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quirk {
    FullTolerances,
    DropsWrites,
    WornMemory,
    NeverLearns,
    EarlyEdv1,
    LearnsInTheCold,
    LearnsAtLightLoad,
    NewPart,
    BoardOffset,
    EarlyOcv,
    AnyKey,
    NeverSeals,
    G3Firmware,
    IgnoresCharge,
    Unclamped,
    IgnoresNearFull,
    BadPec,
    FlakyPec,
    TakesBadPec,
    LongTimeToFull,
    SkipsRelax,
    MissesAbort,
    NeverWarns,
    OtherRcell,
}

/// What a unit does with the time that has just passed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Life {
    Runs,
    Resets,
    Hangs,
}

/// One unit's defects, but for those of its [converter](super::converter).
pub(super) struct Defects {
    part: &'static dyn Gauge,
    /// Each with the time since which a late flag has been held back.
    all: Vec<(Defect, Cell<Option<Seconds>>)>,
    now: Seconds,
    loaded_for: Seconds,
}

impl Defects {
    pub fn new(part: &'static dyn Gauge, defects: &[Defect]) -> Self {
        let all = defects.iter().map(|defect| (*defect, Cell::new(None))).collect();
        Self { part, all, now: Seconds::ZERO, loaded_for: Seconds::ZERO }
    }

    fn iter(&self) -> impl Iterator<Item = Defect> {
        self.all.iter().map(|(defect, _)| *defect)
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn has(&self, quirk: Quirk) -> bool {
        self.iter().any(|defect| matches!(defect, Defect::Quirk(own) if own == quirk))
    }

    /// Whether [`Self::used`] can differ from what it is given.
    pub fn hides_a_change(&self) -> bool {
        self.iter().any(|defect| matches!(defect, Defect::Uses(..)))
    }

    /// What the memory holds, when it should hold `intended`.
    pub fn held(&self, intended: &Config) -> Config {
        let mut config = intended.clone();
        for defect in self.iter() {
            match defect {
                Defect::Holds(name, change) => change.apply(self.part, &mut config, name),
                Defect::Swapped(one, other) => {
                    config.stored.insert(one.to_owned(), intended.stored[other]);
                    config.stored.insert(other.to_owned(), intended.stored[one]);
                }
                _ => {}
            }
        }
        config
    }

    /// What the firmware works with, when the memory holds `held`.
    pub fn used(&self, held: &Config) -> Config {
        let mut config = held.clone();
        for defect in self.iter() {
            if let Defect::Uses(name, change) = defect {
                change.apply(self.part, &mut config, name);
            }
        }
        config
    }

    pub fn pass(&mut self, time: Seconds, real: Terminals) -> Life {
        let before = self.loaded_for;
        self.now += time;
        if real.current < LOADED {
            self.loaded_for += time;
        }
        let mishap = self.iter().find_map(|defect| match defect {
            Defect::Resets(at) if before < at && at <= self.loaded_for => Some(Life::Resets),
            Defect::Hangs(at) if at <= self.loaded_for => Some(Life::Hangs),
            _ => None,
        });
        mishap.unwrap_or(Life::Runs)
    }

    /// What the host reads of a register that the firmware has given this value.
    pub fn shown(&self, register: usize, value: f64) -> f64 {
        self.all.iter().fold(value, |value, (defect, set_since)| match *defect {
            Defect::Stuck(signal, at) if signal.register == register => put(signal, value, at),
            Defect::Late(flag, by) if flag.register == register => {
                let is_set = put(flag, value, 0.0) != value;
                set_since.set(is_set.then(|| set_since.get().unwrap_or(self.now)));
                let due = set_since.get().is_some_and(|since| self.now - since >= by);
                put(flag, value, due.into())
            }
            Defect::Scaled(signal, factor) if signal.register == register => value * factor,
            Defect::ByteSwapped(signal) if signal.register == register => {
                (value as u16).swap_bytes().into()
            }
            _ => value,
        })
    }

    /// Calls `encode` with every register as it is [shown](Self::shown).
    pub fn show<T>(&self, readings: &Readings, encode: impl FnOnce(&Readings) -> T) -> T {
        if self.is_empty() {
            return encode(readings);
        }
        let values = readings.0.iter().enumerate();
        encode(&Readings(values.map(|(at, value)| value.map(|it| self.shown(at, it))).collect()))
    }
}

/// A register's value, once the signal in it is `to`.
fn put(signal: Signal, register: f64, to: f64) -> f64 {
    signal.bit.map_or(to, |bit| f64::from(register as u32 & !(1 << bit) | (to as u32) << bit))
}

impl Change {
    /// What becomes of a parameter's value.
    pub fn of(self, value: Quantity) -> Quantity {
        match self {
            Self::To(other) => other,
            Self::By(step) => Quantity::new(value.value + step.value, value.dimension),
            Self::Times(factor) => Quantity::new(value.value * factor, value.dimension),
        }
    }

    /// A host may write a value from which the change leads out of range. That value then stands.
    fn apply(self, part: &dyn Gauge, config: &mut Config, name: &str) {
        let value = part.get(config, name).expect("a defect names one of its part's parameters");
        let _ = part.set(config, name, self.of(value));
    }
}
