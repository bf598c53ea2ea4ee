//! The set points of a charge that follows signals.

use gaugerig_models::units::{Amps, Volts};

use super::Halt;
use super::sampler::Sampler;
use crate::bench::Drive;
use crate::recording::EventKind;
use crate::sequence::SetPoint;

#[derive(Default)]
pub struct Following {
    /// The current and the voltage. Each stands while its signal is missing.
    last: [f64; 2],
    warned: [bool; 2],
}

impl Following {
    pub fn drive(
        &mut self,
        current: &SetPoint,
        voltage: &SetPoint,
        sampler: &mut Sampler<'_>,
    ) -> Result<Drive, Halt> {
        for (index, SetPoint { value, most }) in [current, voltage].into_iter().enumerate() {
            let Some(asked) = value.evaluate(&sampler.signals()) else { continue };
            self.last[index] = asked.value.min(most.value);
            if asked.value > most.value && !std::mem::replace(&mut self.warned[index], true) {
                let message =
                    format!("The charge follows {asked}, and the limits hold it at {most}");
                sampler.recorder.event(EventKind::Warning { message })?;
            }
        }
        let (current, voltage) = (Amps(self.last[0]), Volts(self.last[1]));
        // A gauge asks for zero to stop the charge.
        let wanted = current > Amps::ZERO && voltage >= *sampler.program.limits.voltage.start();
        Ok(if wanted { Drive::Charge { current, voltage } } else { Drive::Rest })
    }
}
