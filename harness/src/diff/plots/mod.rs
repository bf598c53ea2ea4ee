//! What a report plots, gathered as the diff streams, in bounded memory.

mod registers;
mod spans;
mod spikes;
mod thinner;

use std::ops::Range;

use gaugerig_models::gauge::{Description, Expected, Measured};
use gaugerig_models::units::{AmpHours, Percent};

use registers::Registers;
pub use registers::{Compared, Divergence, Flag};
use spans::{Pace, Steps};
pub use spans::{Spans, Step};
use thinner::Thinner;
pub use thinner::{Row, thinned};

use super::phases::Phase;
use super::soc_error::SocError;
use crate::recording::{Event, EventKind, Header, Sample};

#[derive(Debug)]
pub struct Plots {
    pub header: Header,
    /// From the first sample to the last, in seconds.
    pub during: Range<f64>,
    /// Voltage, current and temperature.
    pub bench: [Vec<Row>; 3],
    pub measured: [Vec<Row>; 3],
    pub ambient: Vec<Row>,
    /// As reported, and beside it the truth, in the discharges that have one.
    pub state_of_charge: Vec<Row>,
    /// Whether that is the model's, standing in for a gauge.
    pub stands_in: bool,
    pub registers: Vec<Compared>,
    pub flags: Vec<Flag>,
    pub steps: Vec<Step>,
    /// When the bench, and when the gauge, was not read.
    pub gaps: [Spans; 2],
}

#[derive(Default)]
pub struct Plotter {
    start: Option<f64>,
    bench: [Thinner; 3],
    measured: [Thinner; 3],
    ambient: Thinner,
    /// With the charge beside it, from which the truth follows once a discharge has ended.
    state_of_charge: Thinner,
    stands_in: bool,
    registers: Option<Registers>,
    steps: Steps,
    gaps: [(Pace, Spans); 2],
}

impl Plotter {
    /// `followed` is the gauge whose registers the recording has.
    pub fn new(followed: Option<&'static Description>, stands_in: bool) -> Self {
        Self { registers: followed.map(Registers::new), stands_in, ..Self::default() }
    }

    /// `charge` has gone into the cell since the recording began.
    pub fn sample(&mut self, sample: &Sample, soc: Option<Percent>, charge: AmpHours) {
        let at = sample.at.0;
        self.start.get_or_insert(at);
        let values = [
            sample.voltage.map(|it| it.0),
            sample.current.map(|it| it.0),
            sample.temperature.map(|it| it.0),
        ];
        push_each(&mut self.bench, at, values);
        if let Some(ambient) = sample.ambient {
            self.ambient.push(Row::new(at, ambient.0));
        }
        if let Some(soc) = soc {
            self.state_of_charge.push(Row { beside: charge.0 as f32, ..Row::new(at, soc.0) });
        }
        if sample.voltage.is_some() {
            self.read(0, at);
        }
    }

    pub fn gauge(&mut self, sample: &Sample, measured: &Measured, expected: &[Expected]) {
        let at = sample.at.0;
        let values = [
            measured.voltage.map(|it| it.0),
            measured.current.map(|it| it.0),
            measured.temperature.map(|it| it.0),
        ];
        push_each(&mut self.measured, at, values);
        if let Some(registers) = &mut self.registers {
            registers.push(at, &sample.gauge, expected);
        }
        if measured.voltage.is_some() {
            self.read(1, at);
        }
    }

    fn read(&mut self, source: usize, at: f64) {
        let (pace, gaps) = &mut self.gaps[source];
        if let Some(gap) = pace.gap_before(at) {
            gaps.push(gap);
        }
    }

    pub fn event(&mut self, event: &Event) {
        if let EventKind::Step { title, .. } = &event.kind {
            self.steps.begin(event.at.0, title);
        }
    }

    pub fn finish(
        mut self,
        header: &Header,
        end: f64,
        phases: &[Phase],
        divergences: &[Divergence],
    ) -> Plots {
        (0..self.gaps.len()).for_each(|source| self.read(source, end));
        let (registers, flags) =
            self.registers.map(|it| it.finish(end, divergences)).unwrap_or_default();
        let judged = phases.iter().filter_map(|phase| phase.accuracy.as_ref()?.error());
        Plots {
            header: header.clone(),
            during: self.start.unwrap_or(end)..end,
            bench: self.bench.map(Thinner::finish),
            measured: self.measured.map(Thinner::finish),
            ambient: self.ambient.finish(),
            state_of_charge: with_truth(self.state_of_charge.finish(), &judged.collect::<Vec<_>>()),
            stands_in: self.stands_in,
            registers,
            flags,
            steps: self.steps.finish(end),
            gaps: self.gaps.map(|(_, gaps)| gaps),
        }
    }
}

fn push_each(thinners: &mut [Thinner; 3], at: f64, values: [Option<f64>; 3]) {
    for (thinner, value) in thinners.iter_mut().zip(values) {
        if let Some(value) = value {
            thinner.push(Row::new(at, value));
        }
    }
}

/// Turns each row's charge into the truth. The sample that each discharge was judged by is added,
/// since the thinner could not know which it would be.
fn with_truth(mut rows: Vec<Row>, discharges: &[&SocError]) -> Vec<Row> {
    for row in &mut rows {
        let begun = discharges.partition_point(|it| it.start_s.0 <= row.at);
        let within = discharges[..begun].last().filter(|it| row.at <= it.empty.0.0);
        row.beside = within.map_or(f32::NAN, |it| {
            let left = AmpHours(row.beside.into()) - it.empty.1;
            (100.0 * left.milli() / it.capacity_mah) as f32
        });
        row.band = 0.0;
    }
    rows.extend(discharges.iter().map(|it| Row {
        beside: it.true_pct.0 as f32,
        band: 0.0,
        ..Row::new(it.at_s.0, it.reported_pct.0)
    }));
    rows.sort_by(|a, b| a.at.total_cmp(&b.at));
    rows
}
