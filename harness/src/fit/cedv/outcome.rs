//! The fit, each discharge's errors with it, and what must be said about them.

use std::path::PathBuf;

use gaugerig_models::cedv::fit::{self, Crossing, Fit, Gap, ROOM, Rested, Target};
use gaugerig_models::cedv::{Coefficients, Edv};
use gaugerig_models::discharge::Discharge;
use gaugerig_models::units::{AmpHours, Amps, Celsius, Kelvins, Percent, Volts};

use crate::fit::inputs::discharges::{Discharges, Picked};

use crate::fit::inputs::selection::Selection;
use crate::fit::wording::{self, POOR_FIT, Undetermined};
use crate::input::InputError;

pub const NAMES: [&str; 7] = ["EMF", "C0", "C1", "R0", "R1", "T0", "TC"];
/// The time of the search grows with their number.
const MOST_DISCHARGES: usize = 200;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Part {
    #[value(name = "bq34210-q1")]
    Bq34210,
    Bq2063,
}

impl Part {
    pub fn for_cells(cells: u32) -> Self {
        if (3..=4).contains(&cells) { Self::Bq2063 } else { Self::Bq34210 }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Bq34210 => "bq34210-q1",
            Self::Bq2063 => "bq2063",
        }
    }
}

pub struct Log {
    pub file: PathBuf,
    pub name: String,
    pub fitted: bool,
    /// With the voltage that the thresholds apply to.
    pub discharge: Discharge,
    /// EDV2 first.
    pub crossings: [Crossing; 3],
    pub baseline: [Crossing; 3],
}

pub struct Outcome {
    pub part: Part,
    pub target: Target,
    /// In the logs.
    pub cells: u32,
    /// How many cells in series the coefficients are for.
    pub series: u32,
    /// Of the pack in the logs.
    pub empty: Volts,
    pub fit: Fit,
    pub capacity: AmpHours,
    /// Of one cell.
    pub table: Option<Rested>,
    /// The fitted ones first.
    pub logs: Vec<Log>,
    pub undetermined: Vec<Undetermined>,
    pub notes: Vec<String>,
}

pub fn values(it: &Coefficients) -> [u16; 7] {
    [it.emf, it.c0, it.c1.into(), it.r0, it.r1, it.t0, it.tc.into()]
}

impl Log {
    pub fn temperature(&self) -> Celsius {
        self.discharge.start_temperature().unwrap_or(ROOM)
    }

    pub fn conditions(&self) -> String {
        wording::conditions(self.discharge.load(), self.temperature())
    }
}

impl Outcome {
    pub fn of(
        Selection { fitted, unseen, .. }: Selection,
        part: Part,
        battery_low: Percent,
    ) -> Result<Self, InputError> {
        if fitted.picked.len() > MOST_DISCHARGES {
            let (count, last) = (fitted.picked.len(), &fitted.picked[MOST_DISCHARGES].name);
            let cause =
                format!("{last} passes the limit of {MOST_DISCHARGES} discharges: {count} in all");
            return Err(InputError::new(cause).remedy("fit a few, and give the rest to --verify"));
        }
        let has_temperatures = fitted.temperatures().is_some();
        let Discharges { mut picked, cells, empty, notes } = fitted;
        let count = picked.len();
        picked.extend(unseen);
        let whole_pack = part == Part::Bq2063 && Part::for_cells(cells) == part;
        let series = if whole_pack { cells } else { 1 };
        for point in picked.iter_mut().flat_map(|it| &mut it.discharge.points) {
            point.voltage = point.voltage / f64::from(cells / series);
        }

        let target = match part {
            Part::Bq34210 => Target::bq34210(battery_low),
            Part::Bq2063 => Target::bq2063(battery_low),
        };
        let discharges: Vec<_> = picked[..count].iter().map(|it| it.discharge.clone()).collect();
        let fit = fit::fit(&discharges, target);
        let mut table = Rested::of(&discharges);
        for voltage in table.iter_mut().flat_map(|table| &mut table.voltages) {
            *voltage = *voltage / f64::from(series);
        }
        let log = |(index, Picked { file, name, discharge, .. })| {
            let [crossings, baseline] = [fit.coefficients, fit.baseline]
                .map(|set| Edv::FALLING.map(|edv| target.crossing(&set, edv, &discharge)));
            Log { file, name, fitted: index < count, discharge, crossings, baseline }
        };
        let logs = picked.into_iter().enumerate().map(log).collect();
        let capacity = fit::room_capacity(&discharges);
        let undetermined = Vec::new();
        let mut outcome = Self {
            part,
            target,
            cells,
            series,
            empty,
            fit,
            capacity,
            table,
            logs,
            undetermined,
            notes,
        };
        outcome.undetermined = outcome.left_open(has_temperatures);
        outcome.notes.extend(outcome.cautions());
        Ok(outcome)
    }

    pub fn fitted(&self) -> impl Iterator<Item = &Log> {
        self.logs.iter().filter(|log| log.fitted)
    }

    /// `None` for one that is not determined.
    pub fn known(&self, coefficients: &Coefficients) -> [Option<u16>; 7] {
        let is_open = |name: &str| self.undetermined.iter().any(|it| it.name == name);
        std::array::from_fn(|n| (!is_open(NAMES[n])).then_some(values(coefficients)[n]))
    }

    /// The lightest and the heaviest that were fitted.
    pub fn loads(&self) -> [Amps; 2] {
        let loads = || self.fitted().map(|log| log.discharge.load());
        [Amps::min, Amps::max].map(|pick| loads().reduce(pick).unwrap_or_default())
    }

    /// The coldest and the warmest that were fitted.
    fn temperatures(&self) -> [Celsius; 2] {
        let starts = || self.fitted().map(Log::temperature);
        [Celsius::min, Celsius::max].map(|pick| starts().reduce(pick).unwrap_or(ROOM))
    }

    /// What was fitted, in a sentence.
    pub fn scope(&self) -> String {
        let ([light, heavy], [cold, warm]) = (self.loads(), self.temperatures());
        let count = self.fitted().count();
        format!(
            "Fitted for the {} to {count} discharge{} at {:.2} to {:.2} A and {:.1} to {:.1} °C. \
             Empty is {}, and EDV2 stands for {}.",
            self.part.name(),
            if count == 1 { "" } else { "s" },
            light.0,
            heavy.0,
            cold.0,
            warm.0,
            self.empty,
            self.target.battery_low,
        )
    }

    fn left_open(&self, has_temperatures: bool) -> Vec<Undetermined> {
        let files = wording::files(self.fitted().map(|log| log.file.display()));
        let ([_, heavy], [cold, warm]) = (self.loads(), self.temperatures());
        let one_temperature = match has_temperatures {
            true => format!("a single temperature, {:.0} °C", (cold + (warm - cold) / 2.0).0),
            false => format!("no temperature, so {ROOM} is assumed"),
        };
        let explain = |gap: Gap| match gap {
            Gap::OneRate if (warm - cold).0 < fit::OTHER_TEMPERATURE => format!(
                "there is a single rate, {:.2} A, and {one_temperature}. Add a discharge at twice or \
                 half that rate, and both rates cold and warm",
                heavy.0
            ),
            Gap::OneRate => format!(
                "there is a single rate, {:.2} A, which cannot show the resistance. Add discharges \
                 at twice or half that rate",
                heavy.0
            ),
            Gap::OneTemperature => {
                format!(
                    "there is {one_temperature}. Add discharges at 10 °C or less, and at 35 °C or more"
                )
            }
            Gap::RateGoesWithTemperature => "the rate changes only with the temperature. Add a \
                second rate at one of the temperatures"
                .to_owned(),
            Gap::NoCold => format!(
                "there is no cold discharge: the coldest is at {:.0} °C. Add one at 10 °C or less",
                cold.0
            ),
            Gap::NoBend => "there is too little to tell it from T0. That takes four discharges or \
                more, with a cold one, one at room temperature, and one at 35 °C or more"
                .to_owned(),
        };
        let open = |name, why: &str| Undetermined { name, reason: format!("In {files} {why}.") };
        let mut undetermined = Vec::new();
        if let Some(gap) = self.fit.gap {
            undetermined.extend(gap.coefficients().iter().map(|name| open(name, &explain(gap))));
        }
        if self.table.is_none() && self.part == Part::Bq34210 {
            let why = "there are neither two rates nor rests near room temperature. Add a second \
                rate, or a run of cell/ocv";
            undetermined.push(open("voltage table", why));
        }
        undetermined
    }

    fn cautions(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.series != self.cells || (self.part == Part::Bq2063 && self.series == 1) {
            notes.push(match self.part {
                Part::Bq34210 => {
                    format!("The coefficients are for one of the {} cells in series.", self.cells)
                }
                Part::Bq2063 => "The coefficients are for one cell, so the configuration has the \
                    gauge watch the lowest of 3."
                    .to_owned(),
            });
        }
        if self.fit.tc_is_least {
            notes.push(format!(
                "TC is {} or more: its term is at its limit in the cold discharges. Add one at 12 °C.",
                self.fit.coefficients.tc
            ));
        }
        if f64::from(self.fit.coefficients.r0) >= 0.999 * f64::from(self.target.most_r0) {
            notes.push("R0 is at the top of its range, which limits the fit.".to_owned());
        }
        let ([light, heavy], [cold, warm]) = (self.loads(), self.temperatures());
        for log in &self.logs {
            let (name, error) = (&log.name, log.crossings[0].error.abs());
            let near = (light * 0.8..=heavy * 1.2).contains(&log.discharge.load())
                && (cold - Kelvins(5.0)..=warm + Kelvins(5.0)).contains(&log.temperature());
            if !near {
                notes.push(format!("{name} lies outside the fitted loads or temperatures."));
            } else if error > POOR_FIT {
                notes.push(format!("{name} fits poorly: EDV2 is {:.1} points off.", error.0));
            }
        }
        notes
    }
}
