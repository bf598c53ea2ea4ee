//! The flags that a threshold sets and clears, and the end of a charge (SLUA559 2.1 to 2.6).

use super::State;
use crate::bq27510::settings::{OverTemperature, Settings, TemperatureRange, Threshold};
use crate::bq27510::{registers as reg, rules};
use crate::gauge::{Notes, Rule, Signal, Terminals};
use crate::units::{AmpHours, Amps, Kelvins, Percent, Seconds};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alarm {
    HotCharge,
    HotDischarge,
    Inhibit,
    Suspend,
    Low,
    Final,
    Full,
}

/// What the alarms look at.
#[derive(Clone, Copy, Debug)]
pub struct View {
    pub input: Terminals,
    pub remaining: AmpHours,
    pub state_of_charge: Percent,
}

impl Alarm {
    pub const ALL: [Self; 7] = [
        Self::HotCharge,
        Self::HotDischarge,
        Self::Inhibit,
        Self::Suspend,
        Self::Low,
        Self::Final,
        Self::Full,
    ];

    pub fn flag(self) -> Signal {
        [reg::OTC, reg::OTD, reg::CHG_INH, reg::XCHG, reg::SOC1, reg::SOCF, reg::FC][self as usize]
    }

    pub fn rule(self) -> &'static Rule {
        match self {
            Self::HotCharge | Self::HotDischarge => &rules::OVER_TEMPERATURE,
            Self::Inhibit => &rules::CHARGE_INHIBIT,
            Self::Suspend => &rules::CHARGE_SUSPEND,
            Self::Low | Self::Final => &rules::LOW_CHARGE,
            Self::Full => &rules::FULL_CHARGE,
        }
    }

    pub fn delay(self, settings: &Settings) -> Seconds {
        match self {
            Self::HotCharge => settings.ot_charge.delay,
            Self::HotDischarge => settings.ot_discharge.delay,
            _ => Seconds::ZERO,
        }
    }

    /// Whether its conditions to set and to clear hold. `slack` is 0 for the rule itself, 1 for the
    /// most that rounding could allow, and -1 for what is beyond doubt. The taper is left out.
    pub fn conditions(self, view: View, settings: &Settings, slack: f64) -> (bool, bool) {
        let Terminals { current, temperature, .. } = view.input;
        let (warmth, charge) = (Kelvins(0.3) * slack, AmpHours(0.002) * slack);
        let charging = current + Amps(0.002) * slack > settings.charge_threshold;
        let discharging = Amps(0.002) * slack - current > settings.discharge_threshold;
        let over = |limit: OverTemperature, flowing: bool| {
            let hot = flowing && limit.delay > Seconds::ZERO && temperature + warmth >= limit.at;
            (hot, temperature - warmth <= limit.recovery)
        };
        let outside = |TemperatureRange { low, high, hysteresis }| {
            let inset = hysteresis - warmth;
            let beyond = temperature - warmth <= low || temperature + warmth >= high;
            // A flag that says not to start a charge may well come without one.
            (
                beyond && (charging || slack > 0.0),
                (low + inset..=high - inset).contains(&temperature),
            )
        };
        let under = |Threshold { set, clear }| {
            (view.remaining - charge < set, view.remaining + charge >= clear)
        };
        let (sets, clears) = match self {
            Self::HotCharge => over(settings.ot_charge, charging),
            Self::HotDischarge => over(settings.ot_discharge, discharging),
            Self::Inhibit => outside(settings.inhibit),
            Self::Suspend => outside(settings.suspend),
            Self::Low => under(settings.soc1),
            Self::Final => under(settings.socf),
            Self::Full => {
                let (level, loose) = (view.state_of_charge, Percent(slack));
                let filling = current > Amps::ZERO && (charging || slack >= 0.0);
                let reached =
                    settings.fc_set.is_some_and(|at| level + loose.max(Percent::ZERO) >= at);
                let fell = level - loose <= settings.fc_clear;
                (reached && (filling || slack > 0.0), fell && (discharging || slack > 0.0))
            }
        };
        // Where thresholds overlap, setting wins.
        (sets, clears && (slack > 0.0 || !sets))
    }

    /// The figures behind its conditions.
    pub fn describe(self, view: View, settings: &Settings) -> String {
        let Terminals { voltage, current, temperature } = view.input;
        let over = |OverTemperature { at, recovery, .. }| {
            format!("{temperature} at {current}; it sets at {at} and clears at {recovery}")
        };
        let outside = |TemperatureRange { low, high, hysteresis }| {
            format!(
                "{temperature} at {current}; it sets outside {low} to {high}, and clears {hysteresis} inside"
            )
        };
        let under = |Threshold { set, clear }| {
            format!("{} left; it sets under {set} and clears at {clear}", view.remaining)
        };
        match self {
            Self::HotCharge => over(settings.ot_charge),
            Self::HotDischarge => over(settings.ot_discharge),
            Self::Inhibit => outside(settings.inhibit),
            Self::Suspend => outside(settings.suspend),
            Self::Low => under(settings.soc1),
            Self::Final => under(settings.socf),
            Self::Full => format!(
                "{} with {current} at {voltage}; the taper needs {} to {} above {}",
                view.state_of_charge,
                settings.least_taper_current(),
                settings.taper_current,
                settings.taper_from
            ),
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Taper {
    /// In the open window.
    time: Seconds,
    charge: AmpHours,
    /// The good windows in a row.
    pub windows: u32,
    /// From termination until FC Clear %: CHG is clear.
    pub terminated: bool,
}

impl Taper {
    pub fn step(&mut self, time: Seconds, input: Terminals, settings: &Settings) {
        if input.voltage <= settings.taper_from {
            *self = Self { terminated: self.terminated, ..Self::default() };
            return;
        }
        self.time += time;
        self.charge += input.current * time;
        if self.time >= settings.taper_window {
            let mean = std::mem::take(&mut self.charge) / std::mem::take(&mut self.time);
            let good = mean < settings.taper_current && mean > settings.least_taper_current();
            self.windows = if good { self.windows.saturating_add(1) } else { 0 };
        }
    }
}

impl State {
    pub(in crate::bq27510) fn view(&self) -> View {
        View {
            input: self.input,
            remaining: self.remaining(),
            state_of_charge: self.state_of_charge(),
        }
    }

    pub(in crate::bq27510) fn terminate_charge(&mut self, notes: &mut Notes) {
        (self.taper.terminated, self.capacity.awaits_full_depth) = (true, true);
        self.alarms[Alarm::Full as usize] |= self.settings.fc_set.is_none();
        if std::mem::take(&mut self.was_under_half) {
            self.max_load = (self.max_load + self.settings.initial_max_load) / 2.0;
        }
        self.bound_capacity();
        let (voltage, taper) = (self.input.voltage, self.settings.taper_current);
        let message = format!("The charge terminated at {voltage}, having tapered under {taper}");
        notes.finding(&rules::TAPER, message);
    }
}
