//! Judges each new Rcell, and the alerts and warnings that follow from it.

use super::super::eos::{ALERTS, Eos, FLAGS, Tally};
use super::super::registers::{self as reg, mask};
use super::super::rules;
use super::schedule::Footing;
use super::{REACTION, diverge, wrong_flag};
use crate::gauge::{Notes, Readings, Rule};
use crate::units::{Ohms, Seconds, Volts};

/// The recovery is the difference of two readings in whole millivolts.
const RECOVERY_SLACK: Volts = Volts(0.0025);
/// The share by which the ratio of DRD, RSD and RSDL may differ: the slopes rest on timing too.
const RATIO_SLACK: [f64; 3] = [0.005, 0.1, 0.1];
const METHODS: [&str; 3] = ["Rcell", "its slope", "its long-term slope"];

#[derive(Default)]
pub struct Decisions {
    /// The counts if each doubtful ratio did not pass its level, and if it did.
    tallies: [Tally; 2],
    /// Whether the model has seen every Rcell that the gauge has.
    pub knows_history: bool,
    pub lost_power: bool,
    /// Whether the gauge's Rcell is what the model takes it for.
    trusted: bool,
    ratios: [Option<f64>; 3],
    stored: Seconds,
    /// The flags that the latest Rcell must yet raise, and those that it may.
    owed: u16,
    allowed: u16,
    shown: u16,
    pub warnings_cleared: Option<Seconds>,
}

fn resistance(gauge: &Readings, signal: crate::gauge::Signal) -> Option<Ohms> {
    gauge.get(signal).map(Ohms::from_milli).filter(|it| *it > Ohms::ZERO)
}

impl Decisions {
    /// Takes the gauge's history. After a reset, the model's may be that already.
    pub fn align(&mut self, eos: &mut Eos, gauge: &Readings, after_reset: bool) {
        let fresh = !gauge.is_set(reg::IRCOMP);
        let history = &mut eos.history;
        if fresh || !after_reset {
            *history = Default::default();
        }
        (history.rcell, history.initial) =
            (resistance(gauge, reg::RCELL), resistance(gauge, reg::INITIAL_RCELL));
        eos.safety = reg::word(gauge, reg::EOS_SAFETY_STATUS);
        let knows_history = fresh || (after_reset && self.knows_history);
        let most = Tally([[if fresh || after_reset { 0 } else { u8::MAX }; 2]; 3]);
        *self = Self {
            tallies: [Tally::default(), most],
            knows_history,
            lost_power: self.lost_power,
            shown: eos.safety,
            ..Self::default()
        };
    }

    /// How sure it is which timer follows.
    pub fn footing(&self) -> Footing {
        let [least, most] = self.tallies;
        let by_drd = self.trusted && least.0[0] != [0; 2];
        match () {
            () if by_drd || !most.any() => Footing::Documented,
            () if least.any() => Footing::Assumed,
            () => Footing::Unknown,
        }
    }

    /// The post-relax has ended. Gives its outcome in words.
    pub fn store(&mut self, eos: &mut Eos, gauge: &Readings, notes: &mut Notes) -> String {
        let (shown, own) = (resistance(gauge, reg::RCELL), eos.estimate());
        self.trusted = false;
        if let Some(((shown, own), pulse)) = shown.zip(own).zip(eos.pulse) {
            let band = RECOVERY_SLACK / pulse.load + own * 0.03;
            self.trusted = (shown - own).abs() <= band;
            if self.trusted {
                notes.conformed(&rules::EOS_RCELL);
            } else {
                let recovery = eos.smoothed - pulse.end_voltage;
                let detail = format!(
                    "the voltage rose by {recovery} after {} at {}",
                    pulse.load, pulse.temperature
                );
                diverge(notes, &rules::EOS_RCELL, reg::RCELL, [shown.milli(), own.milli()], detail);
            }
        }
        eos.set(reg::LRES, true);
        let Some(rcell) = shown.or(own) else { return "no Rcell".to_owned() };
        (self.ratios, self.stored) = (eos.store(rcell), eos.now);
        let eased = |side: f64| {
            std::array::from_fn(|method| match self.ratios[method] {
                _ if method > 0 && !self.knows_history => (side > 0.0).then_some(f64::INFINITY),
                ratio => ratio.map(|ratio| ratio * (1.0 + side * RATIO_SLACK[method])),
            })
        };
        let (least, most) = (eased(-1.0), eased(1.0));
        self.owed = self.tallies[0].push(least, &eos.settings.levels);
        self.allowed = self.tallies[1].push(most, &eos.settings.levels);
        if self.trusted && self.ratios[0].is_some() {
            notes.conformed(&rules::EOS_DRD);
        }
        if self.knows_history && (self.ratios[1].is_some() || self.lost_power) {
            notes.conformed(self.rule(1));
        }
        let shares = self.ratios.iter().zip(METHODS).take(2).filter_map(|(ratio, name)| {
            Some(format!("; {name} is {:.0} % of the first", (*ratio)? * 100.0))
        });
        format!("Rcell {rcell}{}", shares.collect::<String>())
    }

    fn rule(&self, method: usize) -> &'static Rule {
        match method {
            0 if self.trusted => &rules::EOS_DRD,
            0 => &rules::EOS_RCELL,
            _ if self.lost_power && self.ratios[method].is_none() => &rules::EOS_POWER_CYCLE,
            _ => &rules::EOS_RSD,
        }
    }

    pub fn observe(&mut self, eos: &mut Eos, gauge: &Readings, notes: &mut Notes) {
        let word = reg::word(gauge, reg::EOS_SAFETY_STATUS);
        let (before, late) =
            (std::mem::replace(&mut self.shown, word), eos.now - self.stored > REACTION);
        let cleared =
            self.warnings_cleared.is_some_and(|at| eos.now - at <= REACTION + eos.time_slack);
        for (method, flags) in FLAGS.into_iter().enumerate() {
            for (flag, level) in flags.into_iter().zip(eos.settings.levels[method]) {
                let has = |word: u16| word & mask(flag) != 0;
                let figures = || match self.ratios[method] {
                    Some(ratio) => format!(
                        "{} is {:.1} % of the first, and the level is {:.0} %",
                        METHODS[method],
                        ratio * 100.0,
                        level.ratio * 100.0
                    ),
                    None => format!("{} has nothing to be compared with yet", METHODS[method]),
                };
                if has(word & !before & !self.allowed) || (late && has(self.owed & !word)) {
                    wrong_flag(notes, self.rule(method), flag, has(word), figures());
                } else if has(word & !before) {
                    let name = super::super::DESCRIPTION.name_of(flag);
                    notes.finding(self.rule(method), format!("{name}: {}", figures()));
                } else if has(before & !word & !ALERTS) && !cleared {
                    let detail = "with no EOS_WARNCLR".to_owned();
                    wrong_flag(notes, &rules::EOS_WARNING_STAYS, flag, false, detail);
                }
            }
        }
        self.owed &= !word;
        if late {
            (self.owed, self.allowed) = (0, 0);
        }
        eos.safety = word | self.owed;
    }
}
