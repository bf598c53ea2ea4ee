//! The registers that follow from the state.

use super::registers::{self as reg, NEVER, mask};
use super::state::State;
use crate::gauge::{Readings, Signal};
use crate::units::{AmpHours, Amps, Seconds};

/// How long `charge` lasts at `current`, in whole minutes.
fn minutes(charge: AmpHours, current: Amps) -> f64 {
    match current > Amps::ZERO {
        true => (charge / current / Seconds::MINUTE).floor().clamp(0.0, NEVER),
        false => NEVER,
    }
}

impl State {
    /// `charge` as a share of LMD, in whole percent.
    pub(super) fn percent(&self, charge: AmpHours) -> f64 {
        (charge / self.lmd.max(self.coefficients.charge_count()) * 100.0 + 1e-9).floor()
    }

    fn flags(&self) -> u8 {
        let idle =
            (self.input.current * self.coefficients.sense).abs() < self.coefficients.filter();
        let flags = [
            (reg::CHGS, self.input.charging()),
            (reg::NOACT, idle),
            (reg::IMIN, self.imin),
            (reg::CI, self.ci),
            (reg::CALIP, self.calip),
            (reg::VDQ, self.vdq()),
            (reg::EDV1, self.edv1),
            (reg::EDVF, self.edvf),
        ];
        flags.iter().filter(|(_, set)| *set).map(|(flag, _)| mask(*flag)).sum()
    }

    /// Fills every register but OFFSET.
    pub fn read(&self, into: &mut Readings) {
        let (settings, input, load) = (&self.coefficients, self.input, self.input.load());
        let at_rate_loss = settings.dcmp(self.at_rate, input.temperature, self.cyct);
        // The voltage falls to EDVF, so a constant power draws more than the present current.
        let energy_share = ((1.0 + settings.edvf() / input.voltage) / 2.0).min(1.0);
        let mut put = |signal: Signal, value: f64| into.0[signal.register] = Some(value);
        put(reg::VOLT, input.voltage.milli());
        put(reg::AI, input.current.milli());
        put(reg::TEMP, input.temperature.0);
        put(reg::FLAGS, self.flags().into());
        put(reg::NAC, self.nac.milli());
        put(reg::LMD, self.lmd.milli());
        put(reg::CAC, self.cac.milli());
        put(reg::FCAC, (self.lmd - self.dcmp()).max(AmpHours::ZERO).milli());
        put(reg::RSOC, self.percent(self.nac));
        put(reg::CSOC, self.percent(self.cac));
        put(reg::CEDV, settings.cedv(load, input.temperature).milli());
        put(reg::TTE, minutes(self.cac, load));
        put(reg::TTF, minutes((self.lmd - self.nac) * 1.5, input.current));
        put(reg::TTECP, minutes(self.cac * energy_share, load));
        put(reg::SI, -self.standby.milli());
        put(reg::STTE, minutes(self.nac, self.standby));
        put(reg::AR, -self.at_rate.milli());
        put(reg::ARTTE, minutes(self.nac - at_rate_loss, self.at_rate));
        put(reg::CYCL, self.cycl.into());
        put(reg::CYCT, self.cyct.into());
        put(reg::MODE, self.mode.into());
    }
}
