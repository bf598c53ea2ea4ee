//! Steers RC so that it meets each threshold, and full, without a jump.

use super::settings::Reader;
use crate::cedv::{self, Edv, Taper};
use crate::units::{AmpHours, Amps, Seconds, Volts};

/// However near the threshold is, the rest is spread over this time.
const SHORTEST: Seconds = Seconds(5.0);

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub enabled: bool,
    /// SMEXT.
    pub past_edv2: bool,
    /// SME0.
    pub straight_to_edv0: bool,
    pub start_voltage: Volts,
    pub delta_voltage: Volts,
    pub end_of_charge: bool,
    pub eoc_current: Amps,
    pub eoc_time: Seconds,
}

impl Settings {
    pub fn read(config: &Reader<'_>) -> Self {
        Self {
            enabled: config.is_on("smen"),
            past_edv2: config.is_on("smext"),
            straight_to_edv0: config.is_on("sme0"),
            start_voltage: config.get("smoothing_start_voltage"),
            delta_voltage: config.get("smoothing_delta_voltage"),
            end_of_charge: config.is_on("smootheoc_en") && config.is_on("csync"),
            eoc_current: config.get("eoc_smooth_current"),
            eoc_time: config.get("eoc_smooth_current_time"),
        }
    }

    /// The manual's table 1-2.
    fn target(&self, state: &cedv::State) -> Option<Edv> {
        let pending = state.pending().filter(|_| self.enabled)?;
        // Thresholds that would lie under a fixed EDV0 are held at it.
        let squeezed = state.threshold(Edv::One) <= state.threshold(Edv::Zero);
        match pending {
            _ if self.straight_to_edv0 && squeezed => Some(Edv::Zero),
            Edv::Two => Some(pending),
            _ => self.past_edv2.then_some(pending),
        }
    }

    /// The threshold to steer for, if every condition holds but that the voltage falls. A `slack`
    /// of 1 eases each by what samples cannot resolve, and -1 tightens it.
    pub fn aim(&self, state: &cedv::State, slack: f64) -> Option<Edv> {
        let target = self.target(state)?;
        let voltage = state.input.voltage - Volts(0.01) * slack;
        let near =
            state.reached(Edv::Two) || voltage - state.threshold(Edv::Two) < self.delta_voltage;
        let above = state.rc + state.fcc * 0.01 * slack > state.level(target);
        (state.input.discharging() && voltage < self.start_voltage && near && above)
            .then_some(target)
    }

    /// Whether the charge is in the part of its taper that is smoothed.
    pub fn nears_full(&self, state: &cedv::State, taper: Taper, slack: f64) -> bool {
        self.end_of_charge
            && Taper { current: self.eoc_current, least: Amps::ZERO, ..taper }
                .holds(state.input, slack)
    }
}

/// The fall of the voltage's maximum from one minute to the next.
#[derive(Clone, Copy, Debug, Default)]
pub struct DropRate {
    time: Seconds,
    highest: Volts,
    before: Option<Volts>,
    pub in_a_minute: Volts,
}

impl DropRate {
    pub fn watch(&mut self, elapsed: Seconds, state: &cedv::State) {
        if !state.input.discharging() {
            return *self = Self::default();
        }
        (self.time, self.highest) = (self.time + elapsed, self.highest.max(state.input.voltage));
        if self.time >= Seconds::MINUTE {
            let in_a_minute = self.before.map_or(Volts::ZERO, |before| before - self.highest);
            *self = Self { before: Some(self.highest), in_a_minute, ..Self::default() };
        }
    }
}

/// The gauge's own way. The manual gives its principle, and no more.
#[derive(Clone, Copy, Debug, Default)]
pub struct Smoother {
    rate: DropRate,
    pending: Option<Edv>,
    /// How long the end of the charge has been near, and its lowest current since.
    taper: Option<(Seconds, Amps)>,
}

impl Smoother {
    /// Sets the factor for the next period.
    pub fn steer(
        &mut self,
        period: Seconds,
        settings: &Settings,
        taper: Taper,
        state: &mut cedv::State,
    ) {
        self.rate.watch(period, state);
        if std::mem::replace(&mut self.pending, state.pending()) != state.pending() {
            self.rate.in_a_minute = Volts::ZERO;
        }
        let target = settings.aim(state, 0.0).filter(|_| self.rate.in_a_minute > Volts::ZERO);
        state.smoothing = target.map(|edv| {
            let minutes = (state.input.voltage - state.threshold(edv)) / self.rate.in_a_minute;
            (state.rc - state.level(edv))
                / (state.input.load() * (Seconds::MINUTE * minutes).max(SHORTEST))
        });
        if !settings.nears_full(state, taper, 0.0) {
            return self.taper = None;
        }
        let current = state.input.current;
        let (time, lowest) = self.taper.unwrap_or((Seconds::ZERO, current));
        // The first reading may cover only a part of its period.
        let lowest = if time <= settings.eoc_time.max(period) { current } else { lowest };
        self.taper = Some((time + period, lowest.min(current)));
        let missing = state.fcc - state.rc;
        if time >= settings.eoc_time && missing > AmpHours::ZERO {
            // RC covers as much of the way to FCC as the current does to the taper current.
            let way = (lowest - taper.current).max(Amps(0.001));
            state.rc += missing * ((lowest - current) / way).clamp(0.0, 1.0);
            state.smoothing = Some(1.0);
        }
    }
}
