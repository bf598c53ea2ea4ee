//! RM and FCC, by simulating the voltage to the end of a discharge (theory 2.6).

use super::State;
use super::modes::Mode;
use super::thermal::Thermal;
use crate::units::{AmpHours, Amps, Kelvins, Percent, Seconds, Volts, Watts};

const STEP: Percent = Percent(4.0);
const EMPTY: Percent = Percent(100.0);
/// Turns Design Capacity into the design energy, for which the part has no parameter.
const NOMINAL: Volts = Volts(3.7);

/// Without sign.
#[derive(Clone, Copy, Debug)]
pub enum Load {
    Current(Amps),
    Power(Watts),
}

/// What is left may lie outside zero to full. The registers hold it to that.
#[derive(Clone, Copy, Debug, Default)]
pub struct Capacity {
    pub remaining: AmpHours,
    pub full: AmpHours,
    /// At a light load.
    pub nominal_remaining: AmpHours,
    pub nominal_full: AmpHours,
    pub at_max_load: AmpHours,
    /// Over what is left.
    pub mean_voltage: Volts,
    /// From a charge's termination until the next OCV reading.
    pub awaits_full_depth: bool,
}

impl Capacity {
    pub fn count(&mut self, charge: AmpHours) {
        self.remaining += charge;
        self.nominal_remaining += charge;
        self.at_max_load += charge;
    }
}

impl State {
    /// SLUA559 4.1.
    fn load(&self) -> Load {
        let (settings, present) = (&self.settings, self.input.load());
        let last_run = || {
            let current = self.flash.typed::<Amps>("avg_i_last_run");
            (current.abs(), self.flash.typed::<Watts>("avg_p_last_run").abs())
        };
        let discharging = self.modes.mode == Mode::Discharge;
        let (fifth, at_rate) =
            (settings.design_capacity / (Seconds::HOUR * 5.0), self.control.at_rate);
        let (current, power) = match settings.load_select {
            1 if discharging => self.discharge.mean_load().unwrap_or_else(last_run),
            2 | 3 if discharging && present > Amps::ZERO => (present, self.input.voltage * present),
            4 => (fifth, NOMINAL * fifth),
            // As a power, AtRate counts in 10 mW.
            5 => (at_rate.abs(), Watts::from_milli(at_rate.abs().milli() * 10.0)),
            6 => (settings.user_current, settings.user_power),
            _ => last_run(),
        };
        if settings.constant_power { Load::Power(power) } else { Load::Current(current) }
    }

    /// The voltage and the current at this depth.
    fn operating_point(&self, load: Load, depth: Percent, excess: Kelvins) -> (Volts, Amps) {
        let open = self.chemistry.open_circuit_voltage(depth);
        let resistance = self.resistance(depth, self.outside + excess);
        match load {
            Load::Current(current) => (open - current * resistance, current),
            Load::Power(power) => match open.0 * open.0 - 4.0 * power.0 * resistance.0 {
                ..0.0 => (Volts::ZERO, Amps::ZERO),
                square => {
                    let voltage = (open + Volts(square.sqrt())) / 2.0;
                    (voltage, power / voltage)
                }
            },
        }
    }

    /// The charge from here to Terminate Voltage, and the mean voltage on the way.
    pub(super) fn run_down(&self, load: Load) -> (AmpHours, Volts) {
        let thermal = Thermal {
            rise_per_watt: Kelvins(self.flash.value("t_rise") / 10.0),
            time_constant: self.flash.typed("t_time_constant"),
        };
        let (start, least) = (self.depth().max(-EMPTY), self.settings.terminate_voltage);
        let (mut depth, mut excess) = (start, self.input.temperature - self.outside);
        let (mut step, mut area) = (STEP, Volts::ZERO);
        // The last step is halved until it is fine enough, as the curve is steep there.
        while step > Percent(0.02) {
            let (voltage, current) = self.operating_point(load, depth + step, excess);
            if voltage < least || depth + step > EMPTY {
                step = step / 2.0;
                continue;
            }
            depth += step;
            area += voltage * step.0;
            if current > Amps::ZERO {
                let heat = (self.chemistry.open_circuit_voltage(depth) - voltage) * current;
                excess = thermal.after(excess, heat, self.pack.qmax * (step / EMPTY) / current);
            }
        }
        let mean = if depth > start { area / (depth - start).0 } else { least };
        (self.pack.qmax * ((depth - start) / EMPTY), mean)
    }

    pub(in crate::bq27510) fn simulate(&mut self) {
        let settings = &self.settings;
        let light = Load::Current(settings.design_capacity / (Seconds::HOUR * 20.0));
        let ((loaded, mean_voltage), (unloaded, _)) =
            (self.run_down(self.load()), self.run_down(light));
        let reserve = match settings.constant_power {
            true => AmpHours(
                self.flash.value("reserve_cap_mwh") / settings.terminate_voltage.0.max(1.0),
            ),
            false => self.flash.typed("reserve_cap_mah"),
        };
        let usable = |loaded: AmpHours| match settings.reserve_without_load {
            true => loaded.min(unloaded - reserve),
            false => loaded - reserve,
        };
        // Qstart and PassedCharge.
        let gone = self.pack.qmax * ((self.depth() - self.pack.full_depth) / EMPTY);
        self.capacity = Capacity {
            remaining: usable(loaded),
            full: (gone + usable(loaded)).max(AmpHours::ZERO),
            nominal_remaining: unloaded,
            nominal_full: (gone + unloaded).max(AmpHours::ZERO),
            at_max_load: usable(self.run_down(Load::Current(self.max_load)).0),
            mean_voltage,
            ..self.capacity
        };
    }

    /// The two ends, where the cell overrules the count.
    pub(super) fn bound_capacity(&mut self) {
        let (depth, settings) = (self.depth(), &self.settings);
        let (capacity, Amps(current)) = (&mut self.capacity, self.input.current);
        let spent = self.input.voltage <= settings.terminate_voltage && current < 0.0;
        if spent && self.modes.mode == Mode::Discharge && capacity.remaining > AmpHours::ZERO {
            capacity.full -= std::mem::take(&mut capacity.remaining);
        }
        if capacity.awaits_full_depth && settings.fills_at_taper && current > 0.0 {
            (capacity.remaining, capacity.nominal_remaining) =
                (capacity.full, capacity.nominal_full);
            self.pack.full_depth = depth;
        }
    }

    pub(in crate::bq27510) fn remaining(&self) -> AmpHours {
        self.capacity.remaining.min(self.capacity.full).max(AmpHours::ZERO)
    }

    pub(in crate::bq27510) fn state_of_charge(&self) -> Percent {
        match self.capacity.full > AmpHours::ZERO {
            true => Percent((100.0 * (self.remaining() / self.capacity.full)).round()),
            false => Percent::ZERO,
        }
    }
}
