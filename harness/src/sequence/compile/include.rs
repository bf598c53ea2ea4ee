//! The steps of other files.

use std::collections::HashMap;
use std::rc::Rc;

use super::{Compiler, Laid, Result, gauge};
use crate::input::shapes::{Entries, ScalarOrList};
use crate::input::yaml::Text;
use crate::input::{Source, files};
use crate::sequence::{Sequence, file};

const MAX_DEPTH: usize = 8;

impl Compiler<'_> {
    pub(super) fn include(&mut self, file: &Text, with: &Entries<ScalarOrList>) -> Result<Laid> {
        let part = self.open(file)?;
        self.check_includable(&part, file)?;
        let mut given = HashMap::new();
        for (name, value) in &with.0 {
            self.spend_text(part.form.params.0.len(), name)?;
            self.check_param(&part.form, name, &[])?;
            given.insert(&*name.value, (self.binding(value)?, value));
        }
        let (outer_source, outer_params) =
            (self.source.clone(), std::mem::take(&mut self.names.params));
        self.including.push(part.source.clone());
        let laid = self.reading(&part.source, |compiler| {
            compiler.bind(&part.form, |compiler, name, default| match given.remove(name) {
                Some((value, at)) => {
                    compiler.reading(&outer_source, |it| it.like(&default, value, at))
                }
                None => Ok(default),
            })?;
            compiler.check_limits_kept(&part)?;
            compiler.steps(&part.form.steps.value)
        });
        self.including.pop();
        self.names.params = outer_params;
        laid
    }

    fn open(&mut self, file: &Text) -> Result<Rc<Sequence>> {
        self.spend_text(file.value.len(), file)?;
        let path = self.source.path_beside(&file.value);
        let key = (self.source.is_builtin(), path.clone());
        if let Some(part) = self.included.get(&key) {
            return Ok(part.clone());
        }
        let source = if self.source.is_builtin() {
            self.source.beside(&file.value).ok()
        } else if files::exists(&path) {
            Some(self.source.beside(&file.value).map_err(|error| self.locate(file, error))?)
        } else {
            None
        };
        let source = source
            .or_else(|| file::builtin_source(&file.value))
            .ok_or_else(|| self.locate(file, file::not_found(&file.value, &path)))?;
        // Reading YAML is several times the work of anything else that is counted by the byte.
        self.spend_text(3 * source.text().len(), file)?;
        let part = Rc::new(Sequence::parse(source.clone()).map_err(|it| self.locate(file, it))?);
        self.keep(source);
        self.included.insert(key, part.clone());
        Ok(part)
    }

    /// Notes a file that the run's folder should hold a copy of.
    pub(super) fn keep(&mut self, source: Source) {
        if !self.sources.iter().any(|known| same_file(known, &source)) {
            self.sources.push(source);
        }
    }

    fn check_includable(&self, part: &Sequence, file: &Text) -> Result<()> {
        if let Some(first) = self.including.iter().position(|it| same_file(it, &part.source)) {
            let circle = self.including[first..].iter().chain([&part.source]);
            let circle: Vec<_> = circle.map(|it| it.path().display().to_string()).collect();
            let cause = format!("this file includes itself: {}", circle.join(" → "));
            return Err(self.error(file, cause, "use `repeat` to run steps again"));
        }
        if self.including.len() > MAX_DEPTH {
            let cause = format!("includes are nested more than {MAX_DEPTH} deep");
            return Err(self.error(file, cause, "include the files side by side"));
        }
        if let (Some(needed), None) = (part.gauge(), self.names.gauge) {
            let needed = needed.description().part;
            let cause = format!("this file is for a {needed}, and the sequence names no gauge");
            return Err(self.error(file, cause, format!("add `gauge: {needed}` to the sequence")));
        }
        gauge::fitted(part, self.rig).map(drop)
    }

    /// One set of limits binds a whole run, and an included file's must not be lost silently.
    fn check_limits_kept(&mut self, part: &Sequence) -> Result<()> {
        let Some(written) = &part.form.limits else { return Ok(()) };
        let (own, run) = (self.narrowed(&written.value, &self.rig.limits)?, &self.limits);
        let temperature = own.temperature.iter().zip(&run.temperature);
        let kept = own.voltage.contains(run.voltage.start())
            && own.voltage.contains(run.voltage.end())
            && run.charge <= own.charge
            && run.discharge <= own.discharge
            && { temperature }
                .all(|(own, run)| own.contains(run.start()) && own.contains(run.end()));
        if kept {
            return Ok(());
        }
        Err(self.error(
            written,
            "this included file has narrower limits than the run",
            format!("give {} these limits too", self.including[0].path().display()),
        ))
    }
}

fn same_file(a: &Source, b: &Source) -> bool {
    let resolved = |source: &Source| files::on_disk(source.path()).ok()?.canonicalize().ok();
    a.is_builtin() == b.is_builtin()
        && (a.path() == b.path()
            || !a.is_builtin() && a.text() == b.text() && resolved(a) == resolved(b))
}
