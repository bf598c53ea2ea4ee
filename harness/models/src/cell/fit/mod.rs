//! Derives a profile from recordings, by simulating them and adjusting every figure at once.

mod evidence;
mod guess;
mod recording;
mod score;
mod template;
mod trace;

pub use recording::{OcvPoint, Reading, Recording};
pub use score::{FLOOR, Score};

use super::CellProfile;
use super::table::Place;
use crate::least_squares;
use crate::units::{AmpHours, Percent, Seconds};
use evidence::{Evidence, extremes, spread};
use template::{Template, Unknowns};
use trace::Trace;

/// Recordings are thinned until together they have no more points than this.
const MOST_POINTS: usize = 12_000;
/// The voltage errors that cost as much as a figure one usual difference from its typical value,
/// as a kelvin of error in temperature, as a percent of error in a discharge's capacity, and as
/// missing 100 % by one point.
const ATYPICAL_V: f64 = 0.001;
const KELVIN_V: f64 = 0.003;
const CAPACITY_PERCENT_V: f64 = 0.009;
const OFF_FULL_V: f64 = 0.1;
/// Errors beyond this count in proportion, not squared, so that an odd specimen does not rule.
const OUTLIER_V: f64 = 0.06;
/// Of a whole OCV table, where a whole discharge has 1.
const OCV_TABLE_WEIGHT: f64 = 0.5;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum FitError {
    #[error("no recording has a whole discharge or charge")]
    NoWholeDischarge,
    #[error("the widest recording spans {0}, which is far from the stated capacity of {1}")]
    WrongCapacity(AmpHours, AmpHours),
    #[error("the voltage rises as charge leaves the cell, so the current has the wrong sign")]
    ReversedCurrent,
    #[error("the recordings do not fit a lithium cell: {0}")]
    Implausible(String),
}

#[derive(Debug)]
pub struct Fit {
    /// Has no name or credit yet.
    pub profile: CellProfile,
    /// One for each recording.
    pub scores: Vec<Score>,
    /// The keys that have typical values and not fitted ones, each with a sentence on it. The
    /// profile's assumptions start with these sentences.
    pub undetermined: Vec<(&'static str, &'static str)>,
}

/// `nominal` defaults to the capacity that the recordings show. `ocv_table` may be empty.
pub fn fit(
    recordings: &[Recording],
    ocv_table: &[OcvPoint],
    nominal: Option<AmpHours>,
) -> Result<Fit, FitError> {
    let (widest, capacity) = widest(recordings)?;
    let nominal = nominal.unwrap_or(capacity);
    if !(0.5..2.0).contains(&(capacity / nominal)) {
        return Err(FitError::WrongCapacity(capacity, nominal));
    }
    let mut traces = thin(recordings, capacity);
    // A tenth of a volt at 1C is typical, for recordings with no step to measure it by.
    let resistance_ohm = guess::resistance_ohm(recordings).unwrap_or(0.1 / capacity.0);
    let ocv_v = guess::ocv_v(&traces[widest], capacity, resistance_ohm.abs());
    if ocv_v.first() > ocv_v.last() {
        return Err(FitError::ReversedCurrent);
    }
    let template = Template {
        nominal_ah: nominal.0,
        capacity_ah: capacity.0,
        ocv_v,
        resistance_ohm: resistance_ohm.abs(),
        evidence: Evidence::of(&traces, capacity),
    };
    let rough = template.profile(&mut Unknowns::new(&[]));
    rough.validate().map_err(FitError::Implausible)?;

    let undetermined = template.evidence.undetermined();
    let mut assumptions: Vec<String> = undetermined.iter().map(|it| it.1.to_owned()).collect();
    for (recording, trace) in recordings.iter().zip(&mut traces) {
        let name = &recording.name;
        if trace.anchor_at_end_if_needed(&rough) {
            assumptions.push(format!(
                "{name} does not start at rest: its state of charge is counted back from its end."
            ));
        }
        if recording.first_temperature().is_none() {
            assumptions
                .push(format!("{name} has no temperature: {} is assumed.", trace.temperature));
        }
    }

    let problem = Problem { template, widest: &traces[widest], traces: &traces, ocv_table };
    let mut profile = CellProfile { assumptions, ..problem.solve() };
    template::round(&mut profile);
    profile.validate().map_err(FitError::Implausible)?;
    let scores = (recordings.iter().zip(&traces))
        .map(|(recording, trace)| score::score(recording, trace.cell(&profile)))
        .collect();
    Ok(Fit { profile, scores, undetermined })
}

/// The recording that spans the most charge, and that charge. Its ends define 0 % and 100 %.
fn widest(recordings: &[Recording]) -> Result<(usize, AmpHours), FitError> {
    /// Anything quicker than 20C is a pulse.
    const SHORTEST: Seconds = Seconds(180.0);
    const LEAST_SWING_V: f64 = 0.5;
    let is_whole = |(n, span): &(usize, AmpHours)| {
        let recording = &recordings[*n];
        *span / recording.peak_current() > SHORTEST
            && spread(recording.readings.iter().map(|reading| reading.voltage.0)) > LEAST_SWING_V
    };
    (recordings.iter())
        .map(|recording| AmpHours(spread(recording.charges().iter().map(|charge| charge.0))))
        .enumerate()
        .filter(is_whole)
        .max_by(|a, b| a.1.0.total_cmp(&b.1.0))
        .ok_or(FitError::NoWholeDischarge)
}

fn thin(recordings: &[Recording], capacity: AmpHours) -> Vec<Trace> {
    const COARSEST: f64 = 64.0;
    let mut coarseness = 1.0;
    loop {
        let traces: Vec<Trace> =
            recordings.iter().map(|one| Trace::new(one, capacity, coarseness)).collect();
        let points: usize = traces.iter().map(|trace| trace.points.len()).sum();
        if points <= MOST_POINTS || coarseness >= COARSEST {
            return traces;
        }
        coarseness *= 1.5;
    }
}

struct Problem<'a> {
    template: Template,
    traces: &'a [Trace],
    widest: &'a Trace,
    ocv_table: &'a [OcvPoint],
}

impl Problem<'_> {
    fn solve(&self) -> CellProfile {
        let mut counter = Unknowns::new(&[]);
        self.errors(&mut counter);
        let best = least_squares::minimise(counter.taken, |values| {
            let mut errors = self.errors(&mut Unknowns::new(values));
            errors.extend(values.iter().map(|value| value * ATYPICAL_V));
            errors
        });
        self.template.profile(&mut Unknowns::new(&best))
    }

    /// Weighted, and in volts.
    fn errors(&self, unknowns: &mut Unknowns) -> Vec<f64> {
        let profile = self.template.profile(unknowns);
        let mut errors = Vec::new();
        for trace in self.traces {
            let mut cell = trace.cell(&profile);
            for point in &trace.points {
                let reading = &point.reading;
                let ambient = reading.ambient.unwrap_or(trace.temperature);
                cell.advance(point.interval, point.mean_current, ambient);
                let error = cell.voltage(reading.current) - reading.voltage;
                errors.push(point.weight * soften(error.0));
                errors.extend(
                    point.percent_per_volt.map(|slope| error.0 * slope * CAPACITY_PERCENT_V),
                );
                if let Some(temperature) = reading.temperature {
                    let error = cell.temperature() - temperature;
                    errors.push(point.weight * soften(error.0 * KELVIN_V));
                }
            }
        }

        let (_, fullest) = extremes(self.widest.points.iter().map(|point| point.charge.0));
        let peak = self.widest.start(&profile).0 + 100.0 * fullest.max(0.0) / profile.capacity_ah;
        errors.push((peak - 100.0) * OFF_FULL_V);

        if !self.ocv_table.is_empty() {
            self.add_table_errors(&profile, unknowns, &mut errors);
        }
        errors
    }

    fn add_table_errors(
        &self,
        profile: &CellProfile,
        unknowns: &mut Unknowns,
        errors: &mut Vec<f64>,
    ) {
        // The table has its own idea of empty and full.
        let (empty, full) = (2.0 * unknowns.next(), 100.0 + 2.0 * unknowns.next());
        let weight = (OCV_TABLE_WEIGHT / self.ocv_table.len() as f64).sqrt();
        for point in self.ocv_table {
            let soc = empty + (full - empty) * point.soc.0 / 100.0;
            let error = profile.open_circuit_voltage(Percent(soc)) - point.voltage;
            errors.push(weight * soften(error.0));
            if let Some(hysteresis) = point.hysteresis {
                let ours = Place::find(&profile.soc_percent, soc).held(&profile.hysteresis_v);
                errors.push(weight * soften(ours - hysteresis.0));
            }
        }
    }
}

fn soften(error: f64) -> f64 {
    error / (1.0 + (error / OUTLIER_V).powi(2)).sqrt().sqrt()
}
