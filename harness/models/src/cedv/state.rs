//! What the gauge remembers, and what counting and each threshold do to it.

use super::{Edv, Learning, Rules, Settings, Thresholds};
use crate::gauge::{Notes, Rule, Terminals};
use crate::units::{AmpHours, Amps, Celsius, Seconds, Volts};

#[derive(Clone, Copy, Debug)]
pub struct State {
    pub settings: Settings,
    pub rules: &'static Rules,
    /// The gauge's readings: the voltage that the thresholds apply to, and a current that is zero
    /// under the part's filter.
    pub input: Terminals,
    /// The remaining capacity.
    pub rc: AmpHours,
    /// The full charge capacity.
    pub fcc: AmpHours,
    pub cycles: u16,
    /// The thresholds that were reached, EDV0 first.
    pub edv: [bool; 3],
    pub learning: Learning,
    /// A part clears this while a condition of its own keeps VDQ from setting.
    pub may_qualify: bool,
    /// A part that smooths RC sets the factor on the measured charge. Learning does not see it.
    pub smoothing: Option<f64>,
    /// All that self-discharge and the electronics are estimated to have taken.
    pub leaked: AmpHours,
    /// Since the last discharge current.
    pub charged: AmpHours,
    /// Discharged since the cycle count last rose.
    pub cycle_progress: AmpHours,
    /// EDV0 first, once there has been a reading.
    thresholds: Option<[Volts; 3]>,
}

impl State {
    /// As after a reset, with nothing left.
    pub fn new(settings: Settings, rules: &'static Rules, fcc: AmpHours) -> Self {
        Self {
            settings,
            rules,
            input: Terminals {
                voltage: Volts::ZERO,
                current: Amps::ZERO,
                temperature: Celsius(25.0),
            },
            rc: AmpHours::ZERO,
            fcc,
            cycles: 0,
            edv: [false; 3],
            learning: Learning::Idle,
            may_qualify: true,
            smoothing: None,
            leaked: AmpHours::ZERO,
            charged: AmpHours::ZERO,
            cycle_progress: AmpHours::ZERO,
            thresholds: None,
        }
    }

    pub fn reached(&self, edv: Edv) -> bool {
        self.edv[edv as usize]
    }

    /// The threshold that the discharge meets next.
    pub fn pending(&self) -> Option<Edv> {
        Edv::FALLING.into_iter().find(|edv| !self.reached(*edv))
    }

    /// The capacity that a threshold stands for.
    pub fn level(&self, edv: Edv) -> AmpHours {
        self.fcc * self.settings.share(edv)
    }

    /// The threshold in force, which may still be rising to [`Self::steady_threshold`].
    pub fn threshold(&self, edv: Edv) -> Volts {
        self.thresholds.map_or_else(|| self.steady_threshold(edv), |all| all[edv as usize])
    }

    pub fn steady_threshold(&self, edv: Edv) -> Volts {
        self.settings.threshold(edv, self.input.load(), self.input.temperature, self.cycles)
    }

    pub(super) fn describe_threshold(&self, edv: Edv) -> String {
        let (now, steady) = (self.threshold(edv), self.steady_threshold(edv));
        let Terminals { current, temperature, .. } = self.input;
        match steady - now > Volts(0.002) {
            true => format!(
                "the threshold is rising from {now} to {steady}, at {current} and {temperature}"
            ),
            false => format!("the threshold is {now} at {current} and {temperature}"),
        }
    }

    /// The rule that says where this threshold is.
    pub fn threshold_rule(&self, edv: Edv) -> &'static Rule {
        match self.settings.thresholds {
            Thresholds::Fixed(_) => self.rules.fixed_edv,
            Thresholds::Compensated { fixed_edv0: Some(_), .. } if edv == Edv::Zero => {
                self.rules.fixed_edv
            }
            Thresholds::Compensated { age_factor: 0, .. } => self.rules.compensated_edv,
            Thresholds::Compensated { .. } => self.rules.aged_edv,
        }
    }

    /// C/32. No source says which capacity C is: a `slack` of 1 gives the most that it can be, -1
    /// the least, and 0 takes FCC.
    pub(super) fn least_load(&self, slack: f64) -> Amps {
        let capacity = match slack {
            0.0 => self.fcc,
            ..0.0 => self.fcc.min(self.settings.design_capacity),
            _ => self.fcc.max(self.settings.design_capacity),
        };
        capacity / Seconds::HOUR / 32.0 * (1.0 + 0.03 * slack)
    }

    /// With the limit eased by `slack` times what samples cannot resolve.
    pub(super) fn overloaded(&self, slack: f64) -> bool {
        self.input.load() > self.settings.overload * (1.0 - 0.01 * slack)
    }

    /// Whether thresholds are detected at this load, with both limits eased by `slack`.
    pub fn detects(&self, slack: f64) -> bool {
        self.input.discharging()
            && self.input.load() >= self.least_load(-slack)
            && !self.overloaded(-slack)
    }

    /// The level at which RC waits, or would.
    pub fn floor(&self) -> AmpHours {
        let waits_for = self.pending().filter(|edv| self.vdq() && self.settings.corrects(*edv));
        waits_for.map_or(AmpHours::ZERO, |edv| self.level(edv))
    }

    /// Takes new readings, `time` after the last.
    pub fn measure(&mut self, time: Seconds, input: Terminals) {
        self.input = input;
        let mut thresholds = [Edv::Zero, Edv::One, Edv::Two].map(|it| self.steady_threshold(it));
        if let Some((before, limit)) = self.thresholds.zip(self.settings.rise_limit) {
            for (threshold, before) in thresholds.iter_mut().zip(before) {
                *threshold = threshold.min(before + limit * time.0);
            }
        }
        self.thresholds = Some(thresholds);
    }

    /// Lets `time` pass with `current` flowing.
    pub fn count(&mut self, time: Seconds, current: Amps) {
        let charge = (current * time).abs();
        let counted = charge * self.smoothing.unwrap_or(1.0);
        let mut leaked = AmpHours::ZERO;
        if current > Amps::ZERO {
            let stored = counted * (self.settings.charge_efficiency.0 / 100.0);
            self.rc = (self.rc + stored).min(self.fcc);
            self.charged += charge;
        } else {
            leaked = self.leak(time, current);
            self.rc = (self.rc - counted - leaked).max(self.floor().min(self.rc));
            self.cycle_progress += charge;
            self.leaked += leaked;
        }
        if current < Amps::ZERO {
            self.charged = AmpHours::ZERO;
        }
        // What spoiled one discharge says nothing of the next.
        if self.input.charging()
            && self.reached(Edv::Two)
            && matches!(self.learning, Learning::Spoiled(_))
        {
            self.learning = Learning::Idle;
        }
        self.learning.count(current * time, leaked);
    }

    /// Self-discharge doubles with each 10 K, as in the bq2060's datasheet.
    fn leak(&self, time: Seconds, current: Amps) -> AmpHours {
        let decades = ((self.input.temperature.0 - 20.0) / 10.0).floor().clamp(-2.0, 5.0);
        let daily = self.settings.self_discharge.0 / 100.0 * 2.0_f64.powi(decades as i32);
        let idle = if current == Amps::ZERO { self.settings.electronics_load } else { Amps::ZERO };
        self.rc * daily * (time / Seconds::DAY) + idle * time
    }

    /// How many cycles the discharge since the last one makes.
    pub(super) fn cycles_due(&self) -> f64 {
        match self.settings.cycle_threshold {
            AmpHours::ZERO => 0.0,
            threshold => self.cycle_progress / threshold,
        }
    }

    pub(super) fn count_cycle(&mut self) {
        self.cycle_progress = AmpHours::ZERO;
        self.cycles = self.cycles.saturating_add(1);
    }

    /// The gauge detects a threshold. At EDV2 it learns, unless the discharge is spoiled by now.
    pub fn reach(&mut self, edv: Edv, notes: &mut Notes) {
        let message = format!("{edv} at {}: {}", self.input.voltage, self.describe_threshold(edv));
        notes.finding(self.threshold_rule(edv), message);
        self.edv[edv as usize] = true;
        if edv == Edv::Two {
            self.learn(notes);
        }
        let level = self.level(edv);
        if self.settings.corrects(edv) && self.rc > level {
            let message =
                format!("At {edv} the remaining capacity falls from {} to {level}", self.rc);
            notes.finding(self.rules.correction, message);
            self.rc = level;
        }
    }
}
