//! The shaping stage: a push-pull driver that switches the supply through a resistor into a
//! capacitor. It is linear, so a waveform is the sum of its answers to each edge of the gate.

use gaugerig_models::units::{Farads, Ohms, Seconds, Volts};

/// After this many time constants an edge has left nothing that could be measured.
const SETTLED: f64 = 20.0;

#[derive(Clone, Copy, Debug)]
pub struct Circuit {
    pub resistance: Ohms,
    /// In series with the resistor, in henries. A sound stage has none to speak of.
    pub inductance: f64,
    pub capacitance: Farads,
    pub load: Ohms,
}

/// How the output follows a step of the driver.
#[derive(Clone, Copy, Debug)]
struct Response {
    /// Per second.
    decay: f64,
    /// In radians per second; zero if it does not ring.
    ringing: f64,
}

impl Circuit {
    fn gain(self) -> f64 {
        self.load / (self.load + self.resistance)
    }

    /// From LC·v'' + (RC + L/load)·v' + v/gain = u.
    fn response(self) -> Response {
        let inertia = self.inductance * self.capacitance.0;
        let damping = self.resistance.0 * self.capacitance.0 + self.inductance / self.load.0;
        let discriminant = damping * damping - 4.0 * inertia / self.gain();
        if discriminant >= 0.0 {
            // The slower of its two poles.
            let decay = 2.0 / self.gain() / (damping + discriminant.sqrt());
            return Response { decay, ringing: 0.0 };
        }
        Response { decay: damping / inertia / 2.0, ringing: (-discriminant).sqrt() / inertia / 2.0 }
    }
}

impl Response {
    fn after(self, time: f64) -> f64 {
        let Self { decay, ringing } = self;
        match time {
            _ if time <= 0.0 => 0.0,
            _ if time * decay > SETTLED => 1.0,
            _ if ringing == 0.0 => 1.0 - (-decay * time).exp(),
            _ => {
                let (sin, cos) = (ringing * time).sin_cos();
                1.0 - (-decay * time).exp() * (cos + decay / ringing * sin)
            }
        }
    }
}

/// The true voltage at the stage's output. Its time starts at the gate's first edge.
#[derive(Clone, Debug)]
pub struct Waveform {
    level: Volts,
    response: Response,
    /// When the gate goes high, and when low again.
    gates: Vec<(Seconds, Seconds)>,
}

impl Waveform {
    pub fn new(circuit: Circuit, supply: Volts, gates: Vec<(Seconds, Seconds)>) -> Self {
        Self { level: supply * circuit.gain(), response: circuit.response(), gates }
    }

    pub fn at(&self, time: Seconds) -> Volts {
        let edge = |at: Seconds| self.response.after((time - at).0);
        self.level * self.gates.iter().map(|(high, low)| edge(*high) - edge(*low)).sum::<f64>()
    }

    /// When the gate last goes low.
    pub fn gated_until(&self) -> Seconds {
        self.gates.last().map_or(Seconds::ZERO, |(_, low)| *low)
    }

    /// When it is back at 0 V for good.
    pub fn length(&self) -> Seconds {
        self.gated_until() + Seconds(SETTLED / self.response.decay)
    }

    /// The gate or the supply went away at this time.
    pub fn cut(&mut self, time: Seconds) {
        self.gates.retain(|(high, _)| *high < time);
        self.gates.iter_mut().for_each(|(_, low)| *low = low.min(time));
    }

    /// Its value at each multiple of `step`, to its end.
    pub fn samples(&self, step: Seconds) -> impl Iterator<Item = Volts> {
        (0..=(self.length() / step) as usize).map(move |index| self.at(step * index as f64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn waveform(resistance: f64, inductance: f64, load: f64) -> Waveform {
        let (resistance, load) = (Ohms(resistance), Ohms(load));
        let circuit = Circuit { resistance, inductance, capacitance: Farads(10e-6), load };
        Waveform::new(circuit, Volts(20.0), vec![(Seconds::ZERO, Seconds(0.05))])
    }

    #[test]
    fn a_loaded_rc_has_the_level_and_the_time_constant_of_its_thevenin_source() {
        // 100 Ω into 400 Ω is 16 V behind 80 Ω.
        let rc = waveform(100.0, 0.0, 400.0);
        for (time, volts) in [(0.0, 0.0), (0.0008, 10.114), (0.04, 16.0), (0.0508, 5.886)] {
            assert!((rc.at(Seconds(time)).0 - volts).abs() < 0.001, "{time}");
        }
    }

    #[test]
    fn a_damping_ratio_of_a_half_overshoots_by_16_percent() {
        let peak = waveform(10.0, 0.001, 1e12).samples(Seconds(1e-6)).fold(Volts::ZERO, Volts::max);
        assert!((peak.0 / 20.0 - 1.163).abs() < 0.001, "{peak}");
    }
}
