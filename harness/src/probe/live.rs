//! `rig probe --live`: a small current each way, run as a sequence so that the interlock holds.

use gaugerig_models::gauge::Measured;
use gaugerig_models::units::{Amps, Percent, Seconds, Volts};

use super::Finding;
use crate::bench::{Simulation, Uncertainty};
use crate::diff::Verdict;
use crate::input::{InputError, Source};
use crate::recording::Ending;
use crate::rig::{GaugeSetup, Rig, Role};
use crate::runner::{self, Halt, Job, Progress, Recorder, Watcher};
use crate::sequence::{Sequence, Step};

pub const SAMPLE_EVERY: Seconds = Seconds(1.0);
/// Enough for a gauge's average current to follow.
const DURATION: Seconds = Seconds(20.0);
/// A cell this near to full or to empty is not taken further.
const MARGIN: Volts = Volts(0.1);

/// Keeps the last readings of each step, and passes everything on.
struct Ends<'a> {
    watcher: &'a mut dyn Watcher,
    gauge: Option<&'a GaugeSetup>,
    readings: Vec<(Option<Amps>, Measured)>,
}

impl Watcher for Ends<'_> {
    fn step(&mut self, at: Seconds, step: &Step) {
        self.watcher.step(at, step);
    }

    fn sample(&mut self, progress: &Progress<'_>) {
        self.watcher.sample(progress);
        let (sample, step) = (progress.sample, progress.step.0);
        let measured = self.gauge.map(|it| it.part.measured(&sample.gauge)).unwrap_or_default();
        if let Some(slot) = self.readings.get_mut(step.wrapping_sub(1)) {
            *slot = (sample.current, measured);
        }
    }

    fn tripped(&mut self, message: &str) {
        self.watcher.tripped(message);
    }

    fn closing(&mut self) {
        self.watcher.closing();
    }

    fn released(&mut self, ending: Ending, safe: bool) {
        self.watcher.released(ending, safe);
    }
}

/// `voltage` is the resting cell's. Also gives whether it was interrupted.
pub(super) async fn check(
    rig: &Rig,
    simulator: Option<&gaugerig_sim::Bench>,
    voltage: Volts,
    watcher: &mut dyn Watcher,
    stop: impl Future<Output = impl Into<Halt>>,
) -> Result<(Vec<Finding>, bool), InputError> {
    let (pack, limits) = (&rig.pack, &rig.limits);
    let margin = MARGIN * f64::from(pack.series);
    let (mut findings, mut steps) = (Vec::new(), Vec::new());
    for (name, role, limit, too_near) in [
        ("discharge", Role::Load, limits.discharge, voltage < pack.empty + margin),
        ("charge", Role::Charger, limits.charge, voltage > pack.full - margin),
    ] {
        let Some(rating) = rig.rating(role) else { continue };
        let most = limit.min(rating.current).min(rating.power / *limits.voltage.end());
        match too_near {
            true => findings.push(Finding::unchecked(name, format!("the cell is at {voltage}"))),
            false => steps.push((name, (pack.capacity / Seconds::HOUR / 5.0).min(most / 2.0))),
        }
    }

    let gauge = rig.gauge.as_ref();
    let mut text = format!("name: Probe\nsample_every: {SAMPLE_EVERY}\n");
    text.extend(gauge.map(|it| format!("gauge: {}\n", it.part.description().part)));
    text += "steps:\n";
    for (name, current) in &steps {
        text += &format!("- {name}: {{ at: {:.6} A, for: {DURATION} }}\n", current.0);
    }
    text += "- rest: 1 s\n";
    let rig = &Rig { reconnect_for: Seconds::ZERO, ..rig.clone() };
    let program = &Sequence::parse(Source::new("--live", text))?.compile(rig, &[])?;
    let recorder = Recorder::new(program, rig, &Simulation::default(), None);
    let mut ends = Ends { watcher, gauge, readings: vec![Default::default(); steps.len()] };
    let job = Job { program, rig, simulator, recorder, watcher: &mut ends };
    let result = runner::run(job, stop).await;
    match result.verdict {
        Verdict::Aborted => {
            // Any that is not makes the verdict an error.
            let message = format!("{}. The outputs are confirmed off", result.message);
            findings.push(Finding::judged("current", Err(message)));
        }
        Verdict::Error => findings.push(Finding::judged("current", Err(result.message))),
        _ => findings.extend(steps.into_iter().zip(ends.readings).map(|((name, size), ends)| {
            let bench = Uncertainty::of(rig);
            let (wanted, doubt) = match name {
                "charge" => (size, bench.charge_current.at(size)),
                _ => (Amps::ZERO - size, bench.discharge_current.at(size)),
            };
            let flow = Flow { wanted, bench: ends.0.unwrap_or(Amps::ZERO), doubt };
            Finding::judged(name, flow.judge(gauge.zip(ends.1.current)))
        })),
    }
    Ok((findings, result.verdict == Verdict::Aborted))
}

struct Flow {
    wanted: Amps,
    bench: Amps,
    /// Of the bench's reading.
    doubt: Amps,
}

impl Flow {
    fn judge(&self, gauge: Option<(&GaugeSetup, Amps)>) -> Result<String, String> {
        let Self { wanted, bench, doubt } = *self;
        if (bench - wanted).abs() > wanted.abs() * 0.1 + doubt * 2.0 {
            let remedy = "check the leads, the fuse, `channel`, and the pack's own protection";
            return Err(format!("{wanted} was set, and {bench} flows; {remedy}"));
        }
        let Some((setup, read)) = gauge else { return Ok(format!("bench {bench}")) };
        let (accuracy, sense) = (&setup.part.description().accuracy, setup.config.sense);
        let gain = (accuracy.current_gain + setup.sense_tolerance) / Percent(100.0);
        let band = bench.abs() * gain + accuracy.current_offset / sense + doubt;
        let seen = format!("bench {bench}, gauge {read}");
        let trouble = match read / bench {
            _ if (read - bench).abs() <= band => {
                return Ok(format!("{seen}: the polarity is right, and {sense} fits"));
            }
            -0.05..=0.05 => {
                "the current misses the sense resistor; connect to the pack's side of it".into()
            }
            ..0.0 => "the gauge sees it backwards; swap its leads at the sense resistor".into(),
            ratio => format!(
                "that suits a sense resistor of {}, not {sense}; correct the rig's `sense`, or \
                 calibrate the gauge",
                sense * ratio
            ),
        };
        Err(format!("{seen}: {trouble}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_miswiring_has_its_own_remedy() {
        let rig = crate::rig::load("sim", gaugerig_models::find_gauge("bq27210")).unwrap();
        let judge = |bench, gauge| {
            let flow = Flow { wanted: Amps(-0.2), bench: Amps(bench), doubt: Amps(0.002) };
            flow.judge(rig.gauge.as_ref().zip(Some(Amps(gauge))))
        };
        assert!(judge(-0.2, -0.201).is_ok());
        for (outcome, remedy) in [
            (judge(0.0, 0.0), "the fuse"),
            (judge(-0.2, 0.0), "misses the sense resistor"),
            (judge(-0.2, 0.2), "backwards"),
            (judge(-0.2, -0.1), "of 10 mΩ, not 20 mΩ"),
        ] {
            assert!(outcome.as_ref().is_err_and(|it| it.contains(remedy)), "{outcome:?}");
        }
    }
}
