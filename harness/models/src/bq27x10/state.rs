//! What the gauge remembers, and what counting and each event do to it.

use super::coefficients::Coefficients;
use super::learning::{Learning, Spoiler};
use super::{commands, rules};
use crate::gauge::{Notes, Terminals};
use crate::units::{AmpHours, Amps, Celsius, Seconds, Volts};

/// The time from one AI reading to the next.
pub const CURRENT_PERIOD: Seconds = Seconds(5.12);

/// The share of NAC that one step of self-discharge takes.
pub const SELF_DISCHARGE_STEP: f64 = 1.0 / 512.0;

#[derive(Clone, Copy, Debug)]
pub struct State {
    pub eeprom: Coefficients,
    /// The working copy.
    pub coefficients: Coefficients,
    /// VOLT, AI and TEMP.
    pub input: Terminals,
    pub nac: AmpHours,
    pub lmd: AmpHours,
    pub cac: AmpHours,
    /// Without sign.
    pub standby: Amps,
    /// Without sign.
    pub at_rate: Amps,
    pub cycl: u16,
    pub cyct: u16,
    pub mode: u8,
    pub imin: bool,
    pub ci: bool,
    pub calip: bool,
    pub edv1: bool,
    pub edvf: bool,
    pub(super) learning: Learning,
    /// Discharged since the cycle counts last rose.
    pub(super) cycle_progress: AmpHours,
    /// The share of the next self-discharge step that has built up.
    pub(super) leak_progress: f64,
    /// Self-discharge steps since the cell was full.
    pub(super) leak_steps: u32,
}

impl State {
    /// As after a full reset.
    pub fn new(eeprom: Coefficients) -> Self {
        Self {
            eeprom,
            coefficients: eeprom.working_copy(),
            input: Terminals {
                voltage: Volts::ZERO,
                current: Amps::ZERO,
                temperature: Celsius(25.0),
            },
            nac: AmpHours::ZERO,
            lmd: eeprom.design_capacity(),
            cac: AmpHours::ZERO,
            standby: eeprom.standby_current(),
            at_rate: Amps::ZERO,
            cycl: 0,
            cyct: 0,
            mode: commands::mode_after_reset(&eeprom),
            imin: false,
            ci: true,
            calip: false,
            edv1: false,
            edvf: false,
            learning: Learning::NotFromFull,
            cycle_progress: AmpHours::ZERO,
            leak_progress: 0.0,
            leak_steps: 0,
        }
    }

    pub fn dcmp(&self) -> AmpHours {
        self.coefficients.dcmp(self.input.load(), self.input.temperature, self.cyct)
    }

    pub fn edv1_threshold(&self) -> Volts {
        self.coefficients.edv1_threshold(self.input.load(), self.input.temperature)
    }

    /// Whether the load is one that SI follows, and too light to learn from.
    pub(super) fn in_standby(&self) -> bool {
        let half_count = self.coefficients.current_count() / 2.0;
        self.input.load() < self.coefficients.standby_current() * 2.0 + half_count
    }

    /// Whether this reading counts towards a taper, with each limit eased by `slack` steps.
    pub(super) fn tapering(&self, slack: f64) -> bool {
        let (count, settings) = (self.coefficients.current_count(), &self.coefficients);
        let lowest = count * (7.5 - slack);
        // TI's 228 µV may be 64 counts, which is 0.2 % more.
        let highest = settings.taper_current() * (1.0 + 0.0025 * slack) + count * slack;
        (lowest..highest).contains(&self.input.current)
            && self.input.voltage >= settings.taper_voltage() - Volts(0.003) * slack
    }

    /// Lets `time` pass with `current` flowing.
    pub(super) fn count(&mut self, time: Seconds, current: Amps) {
        let charge = (current * time).abs();
        if current > Amps::ZERO {
            if self.input.voltage > self.coefficients.edvf() {
                self.nac = (self.nac + charge).min(self.lmd);
            }
        } else {
            let floor = if self.vdq() { self.reserve().min(self.nac) } else { AmpHours::ZERO };
            self.nac = (self.nac - charge).max(floor);
            self.cycle_progress += charge;
            self.self_discharge(time);
        }
        self.learning.count(current * time);
        if self.input.discharging() && self.in_standby() {
            let kept = (15.0_f64 / 16.0).powf(time / CURRENT_PERIOD);
            self.standby = self.standby * kept + self.input.load() * (1.0 - kept);
        }
        self.compensate();
    }

    fn self_discharge(&mut self, time: Seconds) {
        let decades = ((self.input.temperature.0 - 20.0) / 10.0).floor().clamp(-10.0, 10.0);
        let daily = self.coefficients.self_discharge().0 / 100.0 * 2.0_f64.powi(decades as i32);
        self.leak_progress += daily * (time / Seconds::DAY) / SELF_DISCHARGE_STEP;
        while self.leak_progress >= 1.0 {
            self.leak_progress -= 1.0;
            self.leak_steps += 1;
            let lost = self.nac * SELF_DISCHARGE_STEP;
            self.nac -= lost;
            let into_reserve = self.nac <= self.reserve();
            self.learning.leak(lost, into_reserve);
            // Eight steps make the 1.56 % of the manual.
            if self.leak_steps.is_multiple_of(8) {
                self.age();
            }
        }
    }

    /// Brings CAC up to date. Only a charge lets it rise.
    pub(super) fn compensate(&mut self) {
        self.cac = match self.input.charging() {
            true => self.nac,
            false => self.cac.min(self.nac - self.dcmp()).max(AmpHours::ZERO),
        };
    }

    fn age(&mut self) {
        self.lmd = (self.lmd - self.coefficients.ageing_step()).max(AmpHours::ZERO);
        self.nac = self.nac.min(self.lmd);
    }

    /// What NAC shows at EDV1.
    pub(super) fn reserve(&self) -> AmpHours {
        self.lmd / 16.0
    }

    pub(super) fn write_nac(&mut self, nac: AmpHours) {
        self.nac = nac.min(self.lmd);
        self.cac = self.nac;
        self.compensate();
    }

    pub(super) fn count_cycle(&mut self) {
        self.cycle_progress = AmpHours::ZERO;
        self.cycl = self.cycl.saturating_add(1);
        self.cyct = self.cyct.saturating_add(1);
        self.ci |= self.cycl >= 32;
        if self.cycl.is_multiple_of(2) {
            self.age();
        }
    }

    /// NAC has reached LMD, so a discharge from here may learn.
    pub(super) fn fill(&mut self) {
        self.nac = self.lmd;
        self.leak_steps = 0;
        self.learning = Learning::from_full();
    }

    pub(super) fn taper(&mut self, notes: &mut Notes) {
        let message = format!(
            "Charge complete at {} and {} (needs under {} at {} or more): NAC went from {} to {}",
            self.input.current,
            self.input.voltage,
            self.coefficients.taper_current(),
            self.coefficients.taper_voltage(),
            self.nac,
            self.lmd,
        );
        notes.finding(&rules::TAPER, message);
        self.imin = true;
        self.write_nac(self.lmd);
        self.fill();
    }

    /// Returns why nothing was learned, if this very moment spoiled the discharge.
    pub fn reach_edv1(&mut self, notes: &mut Notes) -> Option<Spoiler> {
        let message = format!(
            "EDV1 at {}: the threshold is {} at {} and {}",
            self.input.voltage,
            self.edv1_threshold(),
            self.input.current,
            self.input.temperature,
        );
        notes.finding(&rules::EDV1, message);
        self.edv1 = true;
        let spoiler = self.learn(notes);
        self.nac = self.nac.min(self.reserve());
        self.compensate();
        spoiler
    }

    pub(super) fn reach_edvf(&mut self, notes: &mut Notes) {
        let message = format!(
            "Empty at {} (EDVF is {}): NAC went from {} to 0",
            self.input.voltage,
            self.coefficients.edvf(),
            self.nac,
        );
        notes.finding(&rules::EDVF, message);
        self.edvf = true;
        self.write_nac(AmpHours::ZERO);
    }
}
