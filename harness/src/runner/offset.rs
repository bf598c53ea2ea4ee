//! Measures the offset that the gauge's board adds to the sense voltage.

use gaugerig_models::gauge::{Gauge, OffsetCalibration};
use gaugerig_models::units::{Quantity, Volts};

use super::Halt;
use super::sampler::Sampler;
use super::steps::linked;
use crate::diff::Verdict;
use crate::recording::{Ending, EventKind};

fn lacks(part: &dyn Gauge, name: &str) -> Halt {
    Halt::new(Ending::Error, format!("the {} has no {name}", part.description().part))
}

impl Sampler<'_> {
    /// The cell rests. `capture` takes the value that the gauge can hold.
    pub(super) async fn calibrate(
        &mut self,
        how: &OffsetCalibration,
        times: u32,
        apply: bool,
        capture: Option<&(usize, String)>,
    ) -> Result<(), Halt> {
        let (mut sum, mut least, mut most) = (Volts::ZERO, Volts(f64::MAX), Volts(f64::MIN));
        for _ in 0..times {
            let both = self.measure_offset(how, how.commands[0]).await?;
            let offset = both - self.measure_offset(how, how.commands[1]).await?;
            (sum, least, most) = (sum + offset, least.min(offset), most.max(offset));
        }
        let mean = sum / f64::from(times);
        let measured = format!("{mean} (the mean of {times}, from {least} to {most})");
        let (verdict, meaning) = match least.abs().max(most.abs()) <= how.most_credible {
            true => (Verdict::Pass, "that is within"),
            false => (Verdict::Fail, "a current must be flowing, as that is beyond"),
        };
        let message = format!("{measured}; {meaning} ±{}", how.most_credible);
        self.require("The board's offset is credible", verdict, message)?;

        let gauge = linked(&mut self.gauge)?;
        let (part, name) = (gauge.part, how.parameter);
        let with = |offset: Volts| {
            let mut config = gauge.intended().clone();
            part.set(&mut config, name, offset.into())
                .map(|()| config)
                .map_err(|_| lacks(part, name))
        };
        let (lowest, highest) = (*how.range.start(), *how.range.end());
        let config = with(mean.max(lowest).min(highest))?;
        let held: Quantity = part.get(&config, name).ok_or_else(|| lacks(part, name))?;
        let mut message = format!("The board's offset is {measured}: `{name}: {held}`");
        let ends = [with(lowest)?, with(highest)?];
        for (byte, value) in config
            .stored
            .iter()
            .filter(|(it, _)| ends[0].stored.get(*it) != ends[1].stored.get(*it))
        {
            message += &format!(" makes {byte} {value:#04x}");
        }
        if !how.range.contains(&mean) {
            message += ". That is as far as it goes; a better layout would leave less";
        }
        self.recorder.event(EventKind::Calibrated { message })?;
        if let Some((slot, name)) = capture {
            self.captures[*slot] = Some(held.value);
            let (name, value) = (name.clone(), Some(held.to_string()));
            self.recorder.event(EventKind::Captured { name, value })?;
        }
        if let Some(parameter) = part.description().parameter(name).filter(|_| apply) {
            let config =
                linked(&mut self.gauge)?.configure(self.bench, &[(parameter, held)]).await?;
            self.recorder.event(EventKind::Configured { config })?;
        }
        Ok(())
    }

    async fn measure_offset(&mut self, how: &OffsetCalibration, name: &str) -> Result<Volts, Halt> {
        let gauge = linked(&mut self.gauge)?;
        let (part, description) = (gauge.part, gauge.part.description());
        let command = description.command(name).ok_or_else(|| lacks(part, name))?;
        let [busy, result] =
            [how.busy, how.result].map(|it| description.signal(it).ok_or_else(|| lacks(part, it)));
        let (busy, result) = (busy?, result?);
        gauge.send(self.bench, command, None).await?;
        self.recorder.event(EventKind::Sent { command: name.to_owned(), operand: None })?;
        let sent = self.clock.now();
        loop {
            self.tick().await?;
            let done = self.passed(how.takes, sent) && self.sample.gauge.flag(busy) == Some(false);
            match self.sample.gauge.get(result).filter(|_| done) {
                Some(value) => {
                    return Ok(Volts(description.registers[result.register].unit.of(value).value));
                }
                None if self.passed(how.takes * 4.0, sent) => {
                    let message =
                        format!("gauge: {name} gave no result within {}", how.takes * 4.0);
                    return Err(Halt::new(Ending::Error, message));
                }
                None => {}
            }
        }
    }
}
