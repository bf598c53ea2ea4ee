//! The fit, each discharge's errors with it, and what must be said about them.

use gaugerig_models::bq27x10::BQ27210;
use gaugerig_models::bq27x10::fit::{Fit, Gap, Score, Use};
use gaugerig_models::gauge::{Config, Gauge};
use gaugerig_models::units::{Amps, Percent, Volts};

use crate::fit::inputs::discharges::{Discharges, Picked};

use crate::fit::inputs::selection::Selection;
use crate::fit::wording::{self, POOR_FIT, Undetermined, comment, heading};

/// The range of the sense input (SLUS707B p. 3).
const MOST_SENSE: Volts = Volts(0.1);
/// The first parameters are the whole bytes, and the rest their fields.
const BYTES: usize = 10;

pub struct Log {
    pub picked: Picked,
    /// `None` for one of `--verify`.
    pub used: Option<Use>,
    pub score: Score,
}

impl Log {
    pub fn is_fitted(&self) -> bool {
        matches!(self.used, Some(Use::Room | Use::Cold))
    }

    pub fn conditions(&self) -> String {
        let seen = self.score.observation;
        wording::conditions(seen.load, seen.start_temperature)
    }
}

pub struct Outcome {
    pub fit: Fit,
    pub empty: Volts,
    pub logs: Vec<Log>,
    pub undetermined: Vec<Undetermined>,
    pub notes: Vec<String>,
}

impl Outcome {
    pub fn of(Selection { fitted, unseen, .. }: Selection, fit: Fit) -> Self {
        let has_temperatures = fitted.temperatures().is_some();
        let Discharges { mut picked, empty, notes, .. } = fitted;
        picked.extend(unseen);
        let log = |(index, picked): (usize, Picked)| Log {
            used: fit.uses.get(index).copied(),
            score: fit.score(&picked.discharge),
            picked,
        };
        let logs = picked.into_iter().enumerate().map(log).collect();
        let mut outcome = Self { fit, empty, logs, undetermined: Vec::new(), notes };
        outcome.undetermined = outcome.left_open(has_temperatures);
        outcome.notes.extend(outcome.cautions());
        outcome
    }

    pub fn is_open(&self, name: &str) -> bool {
        self.undetermined.iter().any(|it| it.name == name)
    }

    /// What was fitted, in a sentence.
    pub fn scope(&self) -> String {
        let (count, settings) =
            (self.logs.iter().filter(|it| it.is_fitted()).count(), self.fit.coefficients);
        format!(
            "Fitted for the bq27010 and bq27210 to {count} discharge{}. Empty is {}, the design \
             capacity {:.0} mAh, and the sense resistor {}.",
            if count == 1 { "" } else { "s" },
            self.empty,
            settings.design_capacity().milli(),
            settings.sense,
        )
    }

    /// The name and value of each EEPROM byte, from 0x76 up.
    pub fn bytes(&self) -> impl Iterator<Item = (&'static str, u8)> {
        let names = BQ27210.description().parameters.iter().map(|it| it.name);
        names.zip(self.fit.coefficients.bytes)
    }

    /// The configuration's file.
    pub fn config(&self) -> String {
        let config = Config::from(self.fit.coefficients);
        let bytes: Vec<_> = self.bytes().map(|(_, byte)| format!("{byte:02X}")).collect();
        let mut text = heading("bq27x10", &self.scope(), &self.undetermined);
        text += &comment("", &format!("EEPROM from 0x76: {}", bytes.join(" ")));
        text += &format!("format: 1\npart: bq27210\nsense: {} Ω\nparameters:\n", config.sense.0);
        for parameter in &BQ27210.description().parameters[BYTES..] {
            let value = BQ27210.get(&config, parameter.name);
            let value = value.map(|it| crate::ti_files::listing::yaml_value(parameter, it));
            text.extend(value.map(|value| format!("  {}: {value}\n", parameter.name)));
        }
        text
    }

    fn left_open(&self, has_temperatures: bool) -> Vec<Undetermined> {
        let given = || self.logs.iter().filter(|it| it.used.is_some());
        let files = wording::files(given().map(|it| it.picked.file.display()));
        let room = given().find(|it| it.used == Some(Use::Room)).map(|it| it.score.observation);
        let (load, room) = room.map_or((0.0, 0.0), |it| (it.load.0, it.start_temperature.0));
        let coldest = given().map(|it| it.score.observation.temperature.0).fold(f64::MAX, f64::min);
        let explain = |gap: &Gap| -> (&[&'static str], String) {
            match gap {
                Gap::OneRate => (
                    &["DEDV", "DCGN", "DCOFF"],
                    format!(
                        "there is a single rate at {room:.0} °C, {load:.2} A. Add the lightest and \
                         the heaviest load that the product draws, and one between"
                    ),
                ),
                Gap::TwoRates => (
                    &["DCOFF"],
                    format!(
                        "there are two rates at {room:.0} °C, so the loss is taken to start at the \
                         lighter one. Add a third between them"
                    ),
                ),
                Gap::NoCold => {
                    let why = match given().all(|it| it.used == Some(Use::Room)) {
                        _ if !has_temperatures => "there is no temperature".to_owned(),
                        true => format!("there is a single temperature, {room:.0} °C"),
                        false => format!(
                            "no discharge ends cold beside one at room temperature: the coldest \
                             cell is at {coldest:.0} °C near empty"
                        ),
                    };
                    let remedy = "Record at room temperature, and at two temperatures under 10 °C";
                    (&["EDVT", "TCGN", "TOFF"], format!("{why}. {remedy}"))
                }
                Gap::OneCold => (
                    &["TOFF"],
                    format!(
                        "there is one cold temperature, so compensation is taken to start under {}. \
                         Add a second",
                        self.fit.coefficients.cold_threshold()
                    ),
                ),
                Gap::NoDrop => (&["EDVT"], "DEDV comes out as 0, and EDVT multiplies it".into()),
                Gap::NoLoss => (&["TCGN"], "DCGN comes out as 0, and TCGN multiplies it".into()),
            }
        };
        let entries = self.fit.gaps.iter().map(explain).flat_map(|(names, why)| {
            let reason = format!("In {files} {why}.");
            names.iter().map(move |name| Undetermined { name, reason: reason.clone() })
        });
        entries.collect()
    }

    fn cautions(&self) -> Vec<String> {
        let at_top = |name| format!("{name} is at the top of its range, which limits the fit.");
        let mut notes: Vec<String> = self.fit.saturated.iter().map(at_top).collect();
        let sense = self.fit.coefficients.sense;
        let heaviest =
            self.logs.iter().map(|it| it.score.observation.load).fold(Amps::ZERO, Amps::max);
        if heaviest * sense > MOST_SENSE {
            notes.push(format!(
                "With {sense} the gauge measures up to {}, and a log draws {heaviest}: see --sense.",
                MOST_SENSE / sense
            ));
        }
        let least = self.logs.iter().map(|it| it.score.capacity / self.fit.full_capacity);
        let short = Percent(100.0 * (1.0 - least.fold(1.0, f64::min)));
        // CSOC is also rounded down, by up to a point.
        if short + Percent(1.0) > POOR_FIT {
            notes.push(format!(
                "CSOC is CAC over LMD, so on these logs a full cell reads up to {:.0} points low, \
                 which an accuracy check counts. CAC over FCAC does not.",
                short.0
            ));
        }
        let is_poor =
            |it: &&Log| it.score.soc_error.abs().max(it.score.capacity_error.abs()) > POOR_FIT;
        let poor: Vec<_> = self.logs.iter().filter(is_poor).map(|it| &it.picked.name).collect();
        if !poor.is_empty() {
            notes.push(format!(
                "The gauge's straight lines miss {} by more than {} points. Fit only the loads and \
                 temperatures that the product meets.",
                wording::files(poor),
                POOR_FIT.0
            ));
        }
        notes
    }
}
