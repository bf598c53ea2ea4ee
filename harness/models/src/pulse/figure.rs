//! What a measurement gives, and how a figure is judged and worded.

use crate::units::{Dimension, Seconds, Unit};

/// Each outweighs those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Pass,
    Inconclusive,
    Fail,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FigureKind {
    /// How many pulses there are, with doubled and stray ones.
    Pulses,
    Level,
    TimeHigh,
    Rise,
    Fall,
    /// The highest point of the top, above the level.
    Overshoot,
    /// The deepest trough in the top, under the level.
    Dip,
}

impl FigureKind {
    pub const ALL: [Self; 7] = [
        Self::Pulses,
        Self::Level,
        Self::TimeHigh,
        Self::Rise,
        Self::Fall,
        Self::Overshoot,
        Self::Dip,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Pulses => "pulse count",
            Self::Level => "level",
            Self::TimeHigh => "time high",
            Self::Rise => "rise time",
            Self::Fall => "fall time",
            Self::Overshoot => "overshoot",
            Self::Dip => "dip",
        }
    }

    pub fn dimension(self) -> Dimension {
        self.unit().dimension
    }

    /// The unit in which it is shown.
    pub fn unit(self) -> Unit {
        match self {
            Self::Pulses => Unit::ONE,
            Self::Level | Self::Overshoot | Self::Dip => Unit::VOLT,
            Self::TimeHigh | Self::Rise | Self::Fall => Unit::MILLISECOND,
        }
    }

    /// What is wrong with a value under the limits, and with one over them.
    fn faults(self) -> [&'static str; 2] {
        match self {
            Self::Pulses => ["too few", "too many"],
            Self::Level => ["too low", "too high"],
            Self::TimeHigh => ["too short", "too long"],
            Self::Rise | Self::Fall => ["too steep", "too slow"],
            Self::Overshoot => ["", "too much: the pulse rings or spikes"],
            Self::Dip => ["", "too deep: the pulse rings or drops out"],
        }
    }
}

/// In volts, seconds or a count. The true value lies within `uncertainty` of `value`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    pub value: f64,
    pub uncertainty: f64,
}

impl Reading {
    /// "1.02 ± 0.13 ms": two digits of the uncertainty, rounded up.
    pub fn show(self, unit: Unit) -> String {
        let (value, uncertainty) = (self.value / unit.scale, self.uncertainty / unit.scale);
        let decimals = (1.0 - uncertainty.log10().floor()).clamp(0.0, 4.0);
        let scale = 10f64.powf(decimals);
        let (uncertainty, decimals) = ((uncertainty * scale).ceil() / scale, decimals as usize);
        format!("{value:.decimals$} ± {uncertainty:.decimals$} {}", unit.symbol)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Figure {
    pub kind: FigureKind,
    /// `None` if the capture does not give it.
    pub reading: Option<Reading>,
    /// The lowest and highest value allowed, in the reading's unit.
    pub allowed: [f64; 2],
    pub outcome: Outcome,
    /// Where in the capture it is seen.
    pub at: Seconds,
    /// The value, the limits and what is wrong. It does not repeat the figure's name.
    pub message: String,
}

impl Figure {
    pub(super) fn judge(
        kind: FigureKind,
        reading: Reading,
        allowed: [f64; 2],
        at: Seconds,
    ) -> Self {
        let Reading { value, uncertainty } = reading;
        let (least, most) = ((value - uncertainty).max(0.0), value + uncertainty);
        let [low, high] = allowed;
        let show = |limit: f64| kind.unit().show(limit / kind.unit().scale, 2);
        let limits = match low {
            0.0 => format!("up to {}", show(high)),
            _ => format!("{} to {}", show(low), show(high)),
        };
        let shown = reading.show(kind.unit());
        let (outcome, message) = if most < low || least > high {
            let fault = kind.faults()[usize::from(least > high)];
            (Outcome::Fail, format!("{shown} is {fault} (allowed: {limits})"))
        } else if least >= low && most <= high {
            (Outcome::Pass, format!("{shown} (allowed: {limits})"))
        } else {
            let limit = show(if least < low { low } else { high });
            let message = format!("{shown}: the limit of {limit} lies inside the uncertainty");
            (Outcome::Inconclusive, message)
        };
        Self { kind, reading: Some(reading), allowed, outcome, at, message }
    }

    /// Takes back a pass that the capture cannot support, and says why.
    pub(super) fn doubt(&mut self, reason: &str) {
        if self.outcome != Outcome::Fail {
            self.outcome = Outcome::Inconclusive;
            self.message = format!("{}; {reason}", self.message);
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    /// One of each kind, in the order of [`FigureKind::ALL`].
    pub figures: Vec<Figure>,
    /// When the pulse passes 10 % and 90 % going up, then 90 % and 10 % going down.
    pub corners: Option<[Seconds; 4]>,
}

impl Measurement {
    pub fn figure(&self, kind: FigureKind) -> &Figure {
        &self.figures[kind as usize]
    }

    /// The first of the figures with the worst outcome.
    pub fn worst(&self) -> &Figure {
        let worse = |worst: &Figure, next: &Figure| next.outcome > worst.outcome;
        self.figures.iter().fold(&self.figures[0], |a, b| if worse(a, b) { b } else { a })
    }

    pub fn outcome(&self) -> Outcome {
        self.worst().outcome
    }

    /// The reason for the outcome, naming each figure that has it.
    pub fn message(&self) -> String {
        let worst = self.worst();
        if worst.outcome == Outcome::Pass {
            return "every figure is within its limits".to_owned();
        }
        let mut named: Vec<&Figure> = Vec::new();
        for figure in self.figures.iter().filter(|figure| figure.outcome == worst.outcome) {
            if named.iter().all(|other| other.message != figure.message) {
                named.push(figure);
            }
        }
        let say = |figure: &&Figure| format!("{}: {}", figure.kind.name(), figure.message);
        named.iter().map(say).collect::<Vec<_>>().join("; ")
    }
}
