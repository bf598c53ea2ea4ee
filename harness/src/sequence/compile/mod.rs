//! Checks a sequence against a rig, and lays its steps out flat.

mod eeprom;
mod flow;
mod following;
mod gauge;
mod include;
mod limits;
mod operator;
mod params;
mod steps;
mod timed;
mod values;

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::rc::Rc;

use gaugerig_models::gauge::Config;
use gaugerig_models::units::{Percent, Seconds, Volts};

use super::expression::Names;
use super::{Judging, Profile, Program, Sequence, Step};
use crate::input::yaml::{Located, Text};
use crate::input::{InputError, Source};
use crate::rig::{Limits, Rig};
use params::Setting;

const MAX_STEPS: usize = 100_000;
/// Of expressions, titles and named files, with each `for_each` and `include` written out.
const MAX_TEXT_BYTES: usize = 4 << 20;

type Laid = Vec<Rc<Step>>;
type Result<T> = std::result::Result<T, InputError>;

struct Compiler<'a> {
    rig: &'a Rig,
    names: Names<'a>,
    limits: Limits,
    sample_every: Seconds,
    /// The file whose steps are being read.
    source: Source,
    sources: Vec<Source>,
    /// The files that are being included, outermost first.
    including: Vec<Source>,
    /// By whether a built-in file asked for them, and under which path.
    included: HashMap<(bool, PathBuf), Rc<Sequence>>,
    profiles: HashMap<PathBuf, Profile>,
    /// The gauge's configuration after the `configure` steps so far, if there were any.
    configured: Option<Config>,
    pulses: bool,
    as_found: bool,
    steps_spent: usize,
    text_spent: usize,
}

/// Each `NAME=VALUE` as [`Program::sets`] will have it.
pub fn written_sets(sets: &[String]) -> Result<BTreeMap<String, String>> {
    sets.iter().map(|set| Ok(Setting::parse(set)?.written())).collect()
}

pub fn compile(sequence: &Sequence, rig: &Rig, sets: &[String]) -> Result<Program> {
    let form = &sequence.form;
    let mut compiler = Compiler {
        rig,
        names: Names {
            pack: &rig.pack,
            gauge: gauge::fitted(sequence, rig)?,
            params: BTreeMap::new(),
            captures: BTreeMap::new(),
        },
        limits: rig.limits.clone(),
        sample_every: Seconds::ZERO,
        source: sequence.source.clone(),
        sources: vec![sequence.source.clone()],
        including: vec![sequence.source.clone()],
        included: HashMap::new(),
        profiles: HashMap::new(),
        configured: None,
        pulses: false,
        as_found: false,
        steps_spent: 0,
        text_spent: 0,
    };
    let settings = sets.iter().map(|set| Setting::parse(set)).collect::<Result<Vec<_>>>()?;
    let [soc_error, fail_fast] = compiler.bind_settings(form, &settings)?;
    let params = form.params.0.iter().map(|(name, _)| &name.value);
    let params = params.map(|name| (name.clone(), compiler.names.params[name].text())).collect();
    if let Some(limits) = &form.limits {
        compiler.limits = compiler.narrowed(&limits.value, &rig.limits)?;
    }
    compiler.sample_every = compiler.sample_every(form.sample_every.as_ref())?;
    let judge = form.judge.as_ref();
    let mut judging = Judging {
        soc_error: compiler
            .optional(judge.and_then(|it| it.soc_error.as_ref()), Compiler::points)?,
        empty: compiler.optional(judge.and_then(|it| it.empty.as_ref()), Compiler::empty)?,
        as_found: compiler.switch(judge.and_then(|it| it.as_found.as_ref()))?,
        fail_fast: compiler.switch(judge.and_then(|it| it.fail_fast.as_ref()))?,
    };
    if let Some(Setting { source, value, .. }) = soc_error {
        let points = compiler.reading(source, |compiler| compiler.points(&value.items()[0]))?;
        judging.soc_error = Some(points);
    }
    if let Some(Setting { source, value, .. }) = fail_fast {
        judging.fail_fast = compiler.reading(source, |it| it.switch(value.items().first()))?;
    }
    let steps = compiler.steps(&form.steps.value)?;
    judging.as_found |= compiler.as_found;
    if steps.is_empty() {
        let remedy = "add a step, such as `- rest: 10 min`";
        return Err(compiler.error(&form.steps, "the sequence has no steps to run", remedy));
    }
    Ok(Program {
        name: sequence.name(),
        sources: compiler.sources,
        uses_gauge: sequence.gauge().is_some(),
        params,
        sets: settings.iter().map(|it| it.written()).collect(),
        limits: compiler.limits,
        sample_every: compiler.sample_every,
        judging,
        pulses: compiler.pulses,
        captures: compiler.names.captures.len(),
        steps,
    })
}

impl Compiler<'_> {
    fn sample_every(&mut self, text: Option<&Text>) -> Result<Seconds> {
        let Some(text) = text else { return Ok(Seconds(1.0)) };
        let every: Seconds = self.constant(text)?;
        if !(Seconds(0.1)..=Seconds(5.0)).contains(&every) {
            let cause = format!("samples cannot be {every} apart");
            return Err(self.error(text, cause, "choose from 0.1 s to 5 s"));
        }
        if let Some(gauge) = self.names.gauge.filter(|it| every < it.part.shortest_period()) {
            let cause =
                format!("a {} may not be read every {every}", gauge.part.description().part);
            let remedy = format!("choose {} or more", gauge.part.shortest_period());
            return Err(self.error(text, cause, remedy));
        }
        Ok(every)
    }

    fn points(&mut self, text: &Text) -> Result<Percent> {
        let points: Percent = self.positive(text)?;
        if points > Percent(100.0) {
            let cause = format!("a state of charge cannot be {points} off");
            return Err(self.error(text, cause, "choose 100 % or less"));
        }
        Ok(points)
    }

    fn empty(&mut self, text: &Text) -> Result<Volts> {
        let empty = self.constant(text)?;
        self.check_threshold(empty, text)?;
        Ok(empty)
    }

    /// Does `work` on the text of another source.
    fn reading<T>(&mut self, source: &Source, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.source, source.clone());
        let result = work(self);
        self.source = outer;
        result
    }

    /// An error that underlines a value, or the first line of a list or a map.
    fn error<T>(
        &self,
        at: &Located<T>,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> InputError {
        self.locate(at, InputError::new(cause).remedy(remedy))
    }

    fn locate<T>(&self, at: &Located<T>, error: InputError) -> InputError {
        let place = at.place(&self.source);
        let written = place.text();
        let is_whole = !matches!(written, "" | "{" | "[" | "-") && !written.contains('\n');
        error.at(if is_whole { place } else { place.rest_of_line() })
    }

    fn spend_steps<T>(&mut self, count: usize, at: &Located<T>) -> Result<()> {
        self.steps_spent = self.steps_spent.saturating_add(count);
        if self.steps_spent <= MAX_STEPS {
            return Ok(());
        }
        let cause = format!("with its loops laid out, the sequence has over {MAX_STEPS} steps");
        Err(self.error(at, cause, "use fewer rounds, or split it into several runs"))
    }

    fn spend_text<T>(&mut self, bytes: usize, at: &Located<T>) -> Result<()> {
        // Even the shortest text takes work and memory.
        self.text_spent += bytes + 16;
        if self.text_spent <= MAX_TEXT_BYTES {
            return Ok(());
        }
        let most = MAX_TEXT_BYTES >> 20;
        let cause = format!("with its loops and files laid out, the sequence is over {most} MiB");
        Err(self.error(at, cause, "use fewer rounds, or split it into several runs"))
    }
}
