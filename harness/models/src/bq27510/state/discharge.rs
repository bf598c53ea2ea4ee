//! What a discharge teaches: its mean load, the resistance, and the cell's warming (theory 2.4).

use super::State;
use super::pack::Pack;
use super::resistance::{GRID, POINTS};
use super::thermal::ThermalFit;
use crate::bq27510::rules;
use crate::gauge::{Notes, Terminals};
use crate::units::{AmpHours, Amps, Celsius, Ohms, Percent, Seconds, Volts, Watts};

/// After the load comes on, until transients have died down.
const WAIT: Seconds = Seconds(500.0);
/// A longer pause starts that wait again.
const PAUSE: Seconds = Seconds::MINUTE;
const SMOOTHING: Seconds = Seconds(10.0);
/// The final update reaches for the next point only from this far towards it.
const LEAST_REACH: f64 = 0.2;
const QMAX_GROWTH: f64 = 1.111;
/// Of the design capacity, or of the charge that the cell has given if that is more. Assumed: a
/// voltage above the whole OCV table would otherwise raise Qmax without end.
const MOST_GROWTH: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
struct Measurement {
    passed: AmpHours,
    terminals: Terminals,
}

#[derive(Clone, Debug, Default)]
pub struct Discharge {
    /// Whether it began with Update Status under 2. If so, its updates are not filtered.
    learning: bool,
    start_temperature: Celsius,
    /// Under load.
    time: Seconds,
    mean: (Amps, Watts),
    steady_for: Seconds,
    smoothed: Option<(Volts, Amps)>,
    latest: Option<Measurement>,
    /// Those that updated a point.
    used: Vec<Measurement>,
    next_point: usize,
    told_of_refusal: bool,
    told_of_misfit: bool,
    thermal: ThermalFit,
}

impl Discharge {
    pub fn new(learning: bool, start_temperature: Celsius) -> Self {
        Self { learning, start_temperature, ..Self::default() }
    }

    /// Without sign.
    pub fn mean_load(&self) -> Option<(Amps, Watts)> {
        (self.time > Seconds::ZERO).then_some(self.mean)
    }

    fn add(&mut self, time: Seconds, Terminals { voltage, current, .. }: Terminals) {
        self.time += time;
        self.steady_for += time;
        self.mean.0 += (-current - self.mean.0) * (time / self.time);
        self.mean.1 += (voltage * -current - self.mean.1) * (time / self.time);
        let (smooth, share) = (self.smoothed.get_or_insert((voltage, current)), time / SMOOTHING);
        smooth.0 += (voltage - smooth.0) * share.min(1.0);
        smooth.1 += (current - smooth.1) * share.min(1.0);
    }
}

fn point_after(depth: Percent) -> usize {
    GRID.partition_point(|point| *point <= depth.0)
}

impl State {
    pub(super) fn follow_discharge(&mut self, time: Seconds, notes: &mut Notes) {
        let (input, depth) = (self.input, self.depth());
        let heat = (input.voltage - self.chemistry.open_circuit_voltage(depth)) * input.current;
        let (now, discharge) = (input.temperature, &mut self.discharge);
        discharge.thermal.push(time, heat, now - self.outside, now - discharge.start_temperature);
        if self.modes.rested >= PAUSE {
            (discharge.steady_for, discharge.smoothed) = (Seconds::ZERO, None);
        }
        if self.modes.rested > Seconds::ZERO || time <= Seconds::ZERO {
            return;
        }
        discharge.add(time, input);
        let Some((voltage, current)) = discharge.smoothed else { return };
        if discharge.steady_for < WAIT || -current <= self.settings.discharge_threshold {
            return;
        }
        let terminals = Terminals { voltage, current, ..input };
        let measurement = Measurement { passed: self.passed, terminals };
        let first = discharge.latest.replace(measurement).is_none();
        if first {
            // Point 0 lies before any wait can end, so the first measurement stands for it.
            let near_full = depth.0 < GRID[1];
            discharge.next_point = if near_full { 0 } else { point_after(depth) };
            self.choose_profile(measurement, notes);
        }
        if !self.control.enabled || self.control.ra_disabled {
            return self.refuse_ra(depth, notes);
        }
        let point = self.discharge.next_point;
        let due = GRID.get(point).is_some_and(|at| point == 0 || depth.0 >= *at);
        let negative = due && self.measured_ra(measurement) <= Ohms::ZERO;
        let too_small = self.pack.status < 2 && (negative || depth > Percent(100.0));
        if too_small && self.may_grow(notes) {
            self.grow_qmax(notes);
        } else if due {
            self.discharge.next_point = point_after(depth).max(point + 1);
            let point = self.discharge.next_point - 1;
            self.update_ra(point, self.measured_ra(measurement), measurement, notes);
        }
    }

    /// Normalised to 0 °C.
    fn measured_ra(&self, Measurement { passed, terminals }: Measurement) -> Ohms {
        let depth = self.depth_after(passed);
        let drop = terminals.voltage - self.chemistry.open_circuit_voltage(depth);
        drop / terminals.current / self.chemistry.warming(depth, terminals.temperature)
    }

    fn refuse_ra(&mut self, depth: Percent, notes: &mut Notes) {
        if GRID.get(self.discharge.next_point).is_some_and(|at| depth.0 >= *at) {
            self.discharge.next_point += 1;
            self.simulate();
        }
        if !std::mem::replace(&mut self.discharge.told_of_refusal, true) {
            let why = match self.control.enabled {
                true => "RUP_DIS is set, as there was no OCV reading since the reset",
                false => "Impedance Track is not enabled",
            };
            notes.finding(&rules::RA_UPDATE, format!("Ra not updated: {why}"));
        }
    }

    fn update_ra(&mut self, point: usize, measured: Ohms, from: Measurement, notes: &mut Notes) {
        if measured <= Ohms::ZERO {
            return self.simulate();
        }
        let (old, settings, mut new) = (self.pack.ra.point(point), &self.settings, measured);
        if !self.discharge.learning {
            let step = (measured - old) * (1.0 - self.flash.value("ra_filter") / 1000.0);
            new = old + step.min(settings.ra_max_delta).max(-settings.ra_max_delta);
        }
        if self.pack.status == 2 && settings.limits_ra_factor {
            new = new.min(old * 5.0).max(old * 0.2);
        }
        self.pack.ra.update(point, new);
        self.pack.save_ra(&mut self.flash);
        if !std::mem::replace(&mut self.pack.ra_learned, true) {
            self.pack.status += 1;
        }
        if let Some(thermal) = self.discharge.thermal.solve() {
            self.flash.put("t_rise", thermal.rise_per_watt.0 * 10.0);
            self.flash.put("t_time_constant", thermal.time_constant.0);
        }
        self.save_pack();
        if self.discharge.used.is_empty() {
            let doubt = if self.pack.qmax_learned { "" } else { ", but Qmax has not been learned" };
            let message = format!(
                "Ra updates from point {point}, {} into the discharge: {new} at 0 °C{doubt}; Update Status is {}",
                Seconds(self.discharge.time.0.round()),
                self.pack.status
            );
            notes.finding(&rules::RA_UPDATE, message);
        }
        self.discharge.used.push(from);
        self.simulate();
    }

    fn may_grow(&mut self, notes: &mut Notes) -> bool {
        let most =
            self.settings.design_capacity.max(self.passed - self.known_depth.1) * MOST_GROWTH;
        let may = self.pack.qmax * QMAX_GROWTH <= most;
        if !may && !std::mem::replace(&mut self.discharge.told_of_misfit, true) {
            let message = format!(
                "Qmax is raised no further than {}: the voltage does not fit the model's chemistry, so its depths and capacities do not hold",
                self.pack.qmax
            );
            notes.finding(&rules::SIMULATION, message);
        }
        may
    }

    fn grow_qmax(&mut self, notes: &mut Notes) {
        let old = self.pack.qmax;
        self.pack.qmax = old * QMAX_GROWTH;
        self.discharge.next_point = point_after(self.depth()).max(1);
        for used in self.discharge.used.clone() {
            let (depth, ra) = (self.depth_after(used.passed), self.measured_ra(used));
            if ra > Ohms::ZERO {
                self.pack.ra.update(point_after(depth).saturating_sub(1), ra);
            }
        }
        if !self.discharge.used.is_empty() {
            self.pack.save_ra(&mut self.flash);
        }
        self.save_pack();
        let message = format!(
            "Qmax raised from {old} to {}, as the cell holds more than that allows",
            self.pack.qmax
        );
        notes.finding(&rules::QMAX_GROWTH, message);
        self.simulate();
    }

    fn choose_profile(&mut self, measurement: Measurement, notes: &mut Notes) {
        if !std::mem::take(&mut self.control.awaits_profile) || !self.settings.selects_profile {
            return;
        }
        let design = self.settings.design_capacity;
        let other = Pack::of_profile(1 - self.pack.profile, &self.flash, &self.chemistry, design);
        let (depth, measured) = (self.depth(), self.measured_ra(measurement));
        let misfit = |pack: &Pack| (pack.ra.at(depth) / measured).ln().abs();
        if self.pack.status == 2 && other.status == 2 && misfit(&other) < misfit(&self.pack) {
            self.pack = other;
            self.save_pack();
            let message = format!("Profile {} fits the measured {measured} better", other.profile);
            notes.finding(&rules::PROFILE, message);
            self.simulate();
        }
    }

    pub(super) fn end_discharge(&mut self, notes: &mut Notes) {
        if let Some((current, power)) = self.discharge.mean_load() {
            self.flash.put("avg_i_last_run", -current.0);
            self.flash.put("avg_p_last_run", -power.0);
            self.flash_changed = true;
        }
        if !self.control.enabled || self.control.ra_disabled || self.discharge.told_of_refusal {
            return;
        }
        self.update_last_point(notes);
        let message = match (self.discharge.used.len(), self.discharge.latest) {
            (0, None) => format!(
                "Ra not updated: the discharge ended after {}, and updates start at 500 s",
                Seconds(self.discharge.time.0.round())
            ),
            (0, Some(_)) => {
                "Ra not updated: the discharge reached no point of the table".to_owned()
            }
            (updates, _) => {
                self.pack.mark_ra_discharged(&mut self.flash);
                if self.discharge.learning && self.pack.status == 2 {
                    self.pack.spread_ra(&mut self.flash);
                }
                format!("Ra was updated {updates} times in the discharge")
            }
        };
        notes.finding(&rules::RA_UPDATE, message);
    }

    /// Sets the next point so that the table passes through the last measurement.
    fn update_last_point(&mut self, notes: &mut Notes) {
        let Some(last) = self.discharge.latest else { return };
        let depth = self.depth_after(last.passed);
        let next = point_after(depth);
        if !(1..POINTS).contains(&next) {
            return;
        }
        let reach = (depth.0 - GRID[next - 1]) / (GRID[next] - GRID[next - 1]);
        let from = self.pack.ra.point(next - 1);
        if reach >= LEAST_REACH {
            self.update_ra(next, from + (self.measured_ra(last) - from) / reach, last, notes);
        }
    }
}
