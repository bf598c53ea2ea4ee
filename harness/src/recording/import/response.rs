//! How a log's voltage answers its current, which tells the current's sign and scale.

use super::survey::Spread;

#[derive(Clone, Copy)]
pub struct Point {
    pub voltage: f64,
    pub current: f64,
}

/// Points in a row whose current has one sign.
struct Run {
    voltage_before: f64,
    current_sum: f64,
    points: u64,
    /// The voltages when `points` was last a power of two, and the time before that.
    marks: [f64; 2],
}

#[derive(Default)]
pub struct Response {
    /// The two points before this one, the later last.
    before: [Option<Point>; 2],
    /// Points in a row whose voltage was too far from the last to believe.
    doubted: u8,
    /// The largest current that two rows in a row have shown, and that any one has.
    held_peak: f64,
    lone_peak: f64,
    /// Voltage over current, at each large step of current that lasted.
    pub resistances: Spread,
    /// Large steps of current that did not last.
    pub pulses: u64,
    run: Option<Run>,
    /// The current, summed over runs in which the voltage moved with its sign, and against it.
    pub with: f64,
    pub against: f64,
    /// Whether a run was negative, and whether one was positive.
    pub signs: [bool; 2],
}

impl Response {
    pub fn peak(&self) -> f64 {
        if self.held_peak > 0.0 { self.held_peak } else { self.lone_peak }
    }

    pub fn push(&mut self, point: Point) {
        let [older, last] = self.before;
        if last.is_some_and(|last| !(0.5..2.0).contains(&(point.voltage / last.voltage))) {
            self.doubted += 1;
            if self.doubted > 4 {
                (self.before, self.run, self.doubted) = ([None; 2], None, 0);
            }
            return;
        }
        self.doubted = 0;
        self.lone_peak = self.lone_peak.max(point.current.abs());
        if let Some(last) = last {
            self.held_peak = self.held_peak.max(point.current.abs().min(last.current.abs()));
        }
        if let Some((older, last)) = older.zip(last) {
            self.push_step(older, last, point);
        }
        let flows = point.current.abs() > 0.02 * self.held_peak;
        if self.run.as_ref().is_some_and(|run| !flows || run.current_sum * point.current < 0.0) {
            self.end_run();
        }
        if flows {
            let voltage_before = last.unwrap_or(point).voltage;
            let marks = [voltage_before; 2];
            let run =
                self.run.get_or_insert(Run { voltage_before, current_sum: 0.0, points: 0, marks });
            run.current_sum += point.current;
            run.points += 1;
            if run.points.is_power_of_two() {
                run.marks = [point.voltage, run.marks[0]];
            }
        }
        self.before = [last, Some(point)];
    }

    fn push_step(&mut self, before: Point, at: Point, after: Point) {
        let step = at.current - before.current;
        if step.abs() <= 0.2 * self.held_peak {
            return;
        }
        if (after.current - before.current).abs() < 0.2 * step.abs() {
            self.pulses += 1;
        } else if (after.current - at.current).abs() < 0.2 * step.abs() {
            self.resistances.push(|| Some((at.voltage - before.voltage) / step));
        }
    }

    pub fn end_run(&mut self) {
        let Some((run, last)) = self.run.take().zip(self.before[1]) else { return };
        let followed = |from: f64| (last.voltage / from - 1.0) * run.current_sum.signum();
        match followed(run.voltage_before) {
            0.01.. => self.with += run.current_sum.abs(),
            // After a larger current the voltage first relaxes, and only later follows.
            ..-0.01 if followed(run.marks[1]) <= 0.0 => self.against += run.current_sum.abs(),
            _ => return,
        }
        self.signs[usize::from(run.current_sum > 0.0)] = true;
    }
}
