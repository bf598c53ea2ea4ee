//! Parameters: their defaults, and what `--set` and `with` put in their place.

use std::collections::HashMap;
use std::ops::Range;

use super::{Compiler, Result};
use crate::input::shapes::{Either, ScalarOrList};
use crate::input::yaml::{Located, Text};
use crate::input::{InputError, Source, suggest};
use crate::sequence::expression::{Binding, Expression, Kind};
use crate::sequence::form::File;

/// What `--set` can change besides the parameters.
const OF_JUDGE: [&str; 2] = ["soc_error", "fail_fast"];

/// One `--set NAME=VALUE`.
pub struct Setting {
    pub source: Source,
    name: Text,
    pub value: ScalarOrList,
}

impl Setting {
    pub fn parse(set: &str) -> Result<Self> {
        let source = Source::new("--set", set);
        let Some(equals) = set.find('=') else {
            let error = source.at(0..set.len()).error("`--set` needs a name and a value");
            return Err(error.remedy("write `--set NAME=VALUE`, such as `--set rate=C/5`"));
        };
        let part = |bytes: Range<usize>| Text::new(set[bytes.clone()].trim().to_owned(), bytes);
        let value = part(equals + 1..set.len());
        Ok(Self {
            name: part(0..equals),
            value: value.with(Either::Short(value.value.clone())),
            source,
        })
    }

    /// The name and the value.
    pub fn written(&self) -> (String, String) {
        let value = self.source.text().split_once('=').unwrap_or_default().1;
        (self.name.value.clone(), value.trim().to_owned())
    }

    /// The value as a list: `a,b` or `[a, b]`.
    fn list(&self) -> ScalarOrList {
        let set = self.source.text().trim_end();
        let (mut start, mut end) = (self.value.place(&self.source).bytes.start, set.len());
        let value = set[start..].trim_start();
        if value.starts_with('[') && value.ends_with(']') {
            (start, end) = (end - value.len() + 1, end - 1);
        }
        let (mut items, mut depth, first) = (Vec::new(), 0, start);
        for (offset, c) in set[first..end].char_indices().chain([(end - first, ',')]) {
            match c {
                '(' => depth += 1,
                ')' => depth -= 1,
                ',' if depth <= 0 || first + offset == end => {
                    let bytes = start..first + offset;
                    items.push(Text::new(set[bytes.clone()].to_owned(), bytes));
                    start = first + offset + 1;
                }
                _ => {}
            }
        }
        if value == "[]" {
            items.clear();
        }
        self.value.with(Either::Long(items))
    }
}

impl Compiler<'_> {
    /// Binds the sequence's own parameters, and gives the settings for the judge.
    pub(super) fn bind_settings<'s>(
        &mut self,
        form: &File,
        settings: &'s [Setting],
    ) -> Result<[Option<&'s Setting>; OF_JUDGE.len()]> {
        for Setting { source, name, .. } in settings {
            self.reading(source, |compiler| compiler.check_param(form, name, &OF_JUDGE))?;
        }
        let mut settings: HashMap<_, _> = settings.iter().map(|it| (&*it.name.value, it)).collect();
        self.bind(form, |compiler, name, default| {
            let Some(setting) = settings.remove(name) else { return Ok(default) };
            compiler.reading(&setting.source, |compiler| {
                let given = match default {
                    Binding::List(_) => compiler.binding(&setting.list())?,
                    Binding::One(_) => compiler.binding(&setting.value)?,
                };
                compiler.like(&default, given, &setting.value)
            })
        })?;
        Ok(OF_JUDGE.map(|name| settings.remove(name)))
    }

    /// Refuses a name that is none of a file's parameters.
    pub(super) fn check_param(&self, form: &File, name: &Text, also: &[&str]) -> Result<()> {
        let known =
            || form.params.0.iter().map(|(name, _)| &*name.value).chain(also.iter().copied());
        if known().any(|known| known == name.value) {
            return Ok(());
        }
        let cause = format!("the sequence has no parameter `{}`", name.value);
        Err(self.error(name, cause, suggest(&name.value, known())))
    }

    /// Binds a file's parameters in order, each to what `choose` makes of its default.
    pub(super) fn bind(
        &mut self,
        form: &File,
        mut choose: impl FnMut(&mut Self, &str, Binding) -> Result<Binding>,
    ) -> Result<()> {
        for (name, default) in &form.params.0 {
            let name = self.new_name(name)?;
            let default = self.binding(default)?;
            let value = choose(self, &name, default)?;
            self.names.params.insert(name, value);
        }
        Ok(())
    }

    pub(super) fn binding(&mut self, written: &ScalarOrList) -> Result<Binding> {
        match &written.value {
            Either::Short(text) => {
                let param = text.trim().strip_prefix('$').and_then(|it| self.names.params.get(it));
                if let Some(list @ Binding::List(_)) = param.cloned() {
                    self.spend_text(list.items().len(), written)?;
                    return Ok(list);
                }
                self.expression(&written.with(text.clone())).map(Binding::One)
            }
            Either::Long(texts) => {
                let items = texts.iter().map(|text| self.expression(text));
                let items = items.collect::<Result<Vec<_>>>()?;
                let Some(kind) = kind_of(&items) else { return Ok(Binding::List(items.into())) };
                let items = items.into_iter().zip(texts);
                let items = items.map(|(item, text)| self.as_kind(item, kind, text));
                items.collect::<Result<_>>().map(Binding::List)
            }
        }
    }

    /// `given`, in the shape and the dimension of `default`.
    pub(super) fn like<T>(
        &mut self,
        default: &Binding,
        given: Binding,
        at: &Located<T>,
    ) -> Result<Binding> {
        self.spend_text(16 * given.items().len(), at)?;
        let (kind, text) = (kind_of(default.items()), at.with(String::new()));
        let convert = |item: &Expression| match kind {
            Some(kind) => self.as_kind(item.clone(), kind, &text),
            None => Ok(item.clone()),
        };
        match (default, &given) {
            (Binding::One(_), Binding::One(one)) => convert(one).map(Binding::One),
            (Binding::One(_), Binding::List(_)) => {
                let error = InputError::new("this parameter takes one value, not a list");
                Err(self.locate(at, error.remedy(format!("its default is `{}`", default.text()))))
            }
            (Binding::List(_), _) => {
                given.items().iter().map(convert).collect::<Result<_>>().map(Binding::List)
            }
        }
    }
}

/// The kind that all of these must have: that of the first that has a unit.
fn kind_of(items: &[Expression]) -> Option<Kind> {
    let mut kinds = items.iter().map(|item| item.term.kind);
    let number = Kind::Quantity(gaugerig_models::units::Dimension::Number);
    kinds.clone().find(|kind| *kind != number).or(kinds.next())
}
