//! `gaugerig check`.

use gaugerig_models::units::{Amps, Celsius, Seconds, Volts};
use serde::Serialize;

use super::setup::Setup;
use super::{Exit, Failure};
use crate::diff::{RunResult, Verdict};
use crate::input::InputError;
use crate::launch::Prepared;
use crate::report::{printable, terminal};
use crate::runner::{Progress, Watcher};

#[derive(clap::Args)]
pub struct Args {
    /// Sequences or plans: files, or built-in names
    #[arg(required = true, value_name = "SEQUENCE")]
    sequences: Vec<String>,
    #[command(flatten)]
    setup: Setup,
    #[command(flatten)]
    part: super::plan::Part,
}

/// The lowest and the highest of each reading.
#[derive(Default, Serialize)]
struct Extremes {
    voltage_v: Option<[Volts; 2]>,
    current_a: Option<[Amps; 2]>,
    temperature_c: Option<[Celsius; 2]>,
}

fn widen<T: Copy + PartialOrd>(range: &mut Option<[T; 2]>, value: Option<T>) {
    let Some(value) = value else { return };
    let [lowest, highest] = range.get_or_insert([value; 2]);
    if value < *lowest {
        *lowest = value;
    } else if value > *highest {
        *highest = value;
    }
}

impl Watcher for Extremes {
    fn sample(&mut self, Progress { sample, .. }: &Progress<'_>) {
        widen(&mut self.voltage_v, sample.voltage);
        widen(&mut self.current_a, sample.current);
        widen(&mut self.temperature_c, sample.temperature.or(sample.ambient));
    }
}

#[derive(Serialize)]
struct Rehearsal<'a> {
    sequence: &'a str,
    warnings: Vec<String>,
    extremes: Extremes,
    /// The models that an ideal instrument stood in for.
    stand_ins: Vec<String>,
    #[serde(flatten)]
    result: RunResult,
}

impl Rehearsal<'_> {
    fn text(&self) -> String {
        fn span<T: std::fmt::Display>(range: Option<[T; 2]>) -> Option<String> {
            range.map(|[lowest, highest]| format!("{lowest} to {highest}"))
        }
        let Extremes { voltage_v, current_a, temperature_c } = self.extremes;
        let spans = [span(voltage_v), span(current_a), span(temperature_c)];
        let untried = self.stand_ins.iter().map(|model| {
            format!("\n  not tried the commands of {model}: an ideal instrument stood in for it")
        });
        format!(
            "{}: valid. Rehearsed on the simulated twin of `{}`:\n  duration  {}\n  extremes  {}\n  verdict   {}  {}{}",
            self.sequence,
            self.result.rig.as_deref().unwrap_or_default(),
            Seconds(self.result.duration.0.round()),
            spans.into_iter().flatten().collect::<Vec<_>>().join(", "),
            terminal::word(self.result.verdict),
            self.result.message,
            String::from_iter(untried),
        )
    }
}

/// The one run of a sequence, or each of a plan, with what to call it.
fn runs_of(name: &str, args: &Args) -> Result<Vec<(String, Prepared)>, InputError> {
    let Some(plan) = args.part.of(name, &args.setup.options)? else {
        return Ok(vec![(name.to_owned(), Prepared::for_rehearsal(&args.setup.work(name))?)]);
    };
    let prepare = |case: &crate::plan::Case<'_>| {
        let prepared = Prepared::for_rehearsal(&plan.work(case, &args.setup.rig));
        Ok((printable(&case.label()), prepared.map_err(|error| case.blame(error))?))
    };
    plan.cases()?.iter().map(prepare).collect()
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    // A mistake in the last file should not wait for the rehearsal of the first.
    let all = args.sequences.iter().map(|name| runs_of(name, args));
    let all = all.collect::<Result<Vec<_>, _>>()?;
    let mut rehearsals = Vec::new();
    for (sequence, prepared) in all.iter().flatten() {
        let warnings = prepared.program.warnings(&prepared.rig);
        if !json {
            warnings.iter().for_each(|it| super::print(&format!("{sequence}: warning: {it}")));
        }
        let mut extremes = Extremes::default();
        let result = prepared.run(prepared.recorder(None), &mut extremes)?;
        let stand_ins = prepared.rig.stand_ins().into_iter().map(str::to_owned).collect();
        let rehearsal = Rehearsal { sequence, warnings, extremes, stand_ins, result };
        if !json {
            super::print(&rehearsal.text());
        }
        let interrupted = rehearsal.result.verdict == Verdict::Aborted;
        rehearsals.push(rehearsal);
        if interrupted {
            break;
        }
    }
    let verdict = rehearsals.iter().map(|it| it.result.verdict).max().unwrap_or(Verdict::Pass);
    if json {
        let warnings: Vec<_> = rehearsals.iter().flat_map(|it| &it.warnings).collect();
        super::print_json(&serde_json::json!({
            "format": 1, "verdict": verdict, "simulated": true, "warnings": warnings,
            "sequences": rehearsals,
        }));
    }
    Ok(verdict.into())
}
