//! A bench-top thermal chamber, with one sensor in the air and one on the cell.

use fastrand::Rng;
use gaugerig_models::units::{Celsius, Kelvins, Seconds};

use super::Step;
use super::meter::{Accuracy, Tolerance};

/// The most that the air can rise and fall in a minute.
const HEATING: Kelvins = Kelvins(4.0);
const COOLING: Kelvins = Kelvins(3.0);
/// Time constants: of the control loop, and of the walls when nothing runs.
const LOOP_LAG: Seconds = Seconds(90.0);
const WALL_LAG: Seconds = Seconds(2400.0);
/// Where a heater that is stuck on levels off.
const HOTTEST: Celsius = Celsius(180.0);

#[derive(Clone, Debug)]
pub struct Chamber {
    pub on: bool,
    pub set_point: Celsius,
    /// How far the working set point may move in a minute. Without it, it jumps.
    pub ramp: Option<Kelvins>,
    working_set_point: Celsius,
    air: Celsius,
    room: Celsius,
    heater_stuck: bool,
    air_sensor: Tolerance,
    probe_sensor: Tolerance,
    air_reading: Celsius,
    probe_reading: Celsius,
    rng: Rng,
}

impl Chamber {
    pub fn new(room: Celsius, accuracy: Kelvins, rng: &mut Rng) -> Self {
        let accuracy = Accuracy { share: 0.0, offset: accuracy.0 };
        Self {
            on: false,
            set_point: room,
            ramp: None,
            working_set_point: room,
            air: room,
            room,
            heater_stuck: false,
            air_sensor: Tolerance::draw(accuracy, rng),
            probe_sensor: Tolerance::draw(accuracy, rng),
            air_reading: room,
            probe_reading: room,
            rng: rng.fork(),
        }
    }

    /// The true temperature of the air.
    pub fn air(&self) -> Celsius {
        self.air
    }

    pub fn air_reading(&self) -> Celsius {
        self.air_reading
    }

    pub fn probe_reading(&self) -> Celsius {
        self.probe_reading
    }

    pub fn working_set_point(&self) -> Celsius {
        if self.ramp.is_some() { self.working_set_point } else { self.set_point }
    }

    pub fn stick_heater(&mut self) {
        self.heater_stuck = true;
    }

    pub fn measure(&mut self, cell: Celsius) {
        self.air_reading = Celsius(self.air_sensor.read(self.air.0, &mut self.rng));
        self.probe_reading = Celsius(self.probe_sensor.read(cell.0, &mut self.rng));
    }

    pub fn advance(&mut self, step: Step, cell: Celsius) {
        let minutes = step.time() / Seconds::MINUTE;
        self.working_set_point = match self.ramp.map(|rate| rate * minutes) {
            Some(most) => {
                let gap = self.set_point - self.working_set_point;
                self.working_set_point + gap.min(most).max(-most)
            }
            None => self.set_point,
        };
        let (gap, lag) = if self.heater_stuck {
            (HOTTEST - self.air, LOOP_LAG)
        } else if self.on {
            // The loop knows the air only through its sensor, and so inherits its error.
            (self.working_set_point - Celsius(self.air_sensor.apply(self.air.0)), LOOP_LAG)
        } else {
            (self.room - self.air, WALL_LAG)
        };
        let change = gap * (step.time() / lag);
        self.air = self.air + change.min(HEATING * minutes).max(-COOLING * minutes);
        self.measure(cell);
    }
}
