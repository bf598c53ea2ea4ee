//! From a plan's YAML to its checked lists.

use sha2::{Digest, Sha256};

use super::manifest::{Manifest, Requirement, Test};
use super::{Mention, Plan, Unit, form};
use crate::input::shapes::{Either, ScalarOrList, ScalarOrMap};
use crate::input::yaml::{self, Text};
use crate::input::{InputError, Source, suggest};
use crate::sequence;

/// Each run keeps a copy of the plan's lists.
const MOST_TESTS: usize = 500;
const MOST_UNITS: usize = 200;
const MOST_REQUIREMENTS: usize = 500;

pub fn read(source: &Source) -> Result<Plan, InputError> {
    let form: form::File = yaml::parse(source)?;
    yaml::check_format(form.format.as_ref(), source)?;
    let ids: Vec<_> = form.requirements.0.iter().map(|(id, _)| id).collect();
    check_names(&ids, "requirement", MOST_REQUIREMENTS, source)?;
    let serials: Vec<_> = form.units.iter().map(|unit| &unit.serial).collect();
    check_names(&serials, "unit", MOST_UNITS, source)?;

    let (mut tests, mut mentions) = (Vec::<Test>::new(), Vec::new());
    for written in &form.tests.value {
        let place = written.sequence.place(source);
        let name = beside(&written.sequence, source);
        let sequence = sequence::load(&name).map_err(|error| error.at(place.clone()))?;
        let sha256 = format!("{:x}", Sha256::digest(sequence.source().text()));
        let covers = covered(&written.covers, &ids, source)?;
        for sets in combinations(written, MOST_TESTS - tests.len(), source)? {
            let title = Test::title(&written.sequence.value, &sets);
            if tests.iter().any(|test| test.title == title) {
                let error = place.error(format!("the plan has the test `{title}` twice"));
                return Err(error.remedy("keep one, and let it cover the requirements of both"));
            }
            tests.push(Test { title, sha256: sha256.clone(), sets, covers: covers.clone() });
            mentions.push(Mention { sequence: name.clone(), place: place.clone() });
        }
    }
    if tests.is_empty() {
        let error = form.tests.place(source).error("the plan has no tests");
        return Err(error.remedy("add one: `- { sequence: NAME, covers: ID }`"));
    }
    let is_covered = |id: &Text| tests.iter().any(|test| test.covers.contains(&id.value));
    if let Some(id) = ids.iter().find(|id| !is_covered(id)) {
        let error = id.place(source).error(format!("no test covers `{}`", id.value));
        return Err(error.remedy("name it under a test's `covers`, or remove it"));
    }

    let stem = source.path().file_stem().unwrap_or_default().to_string_lossy();
    let manifest = Manifest {
        name: form.name.as_ref().map_or_else(|| stem.into_owned(), |name| name.value.clone()),
        requirements: form.requirements.0.iter().map(requirement).collect(),
        tests,
        units: serials.iter().map(|serial| serial.value.clone()).collect(),
    };
    Ok(Plan {
        manifest,
        summary: form.description.map(|it| it.value).unwrap_or_default(),
        mentions,
        units: form.units.iter().map(|written| unit(written, source)).collect(),
    })
}

fn check_names(
    names: &[&Text],
    noun: &str,
    most: usize,
    source: &Source,
) -> Result<(), InputError> {
    for (index, name) in names.iter().enumerate() {
        let (cause, remedy) = if index == most {
            (format!("a plan can have at most {most} {noun}s"), "split the plan")
        } else if name.value.trim().is_empty() {
            (format!("this {noun} has no name"), "give it one")
        } else if names[..index].iter().any(|earlier| earlier.value == name.value) {
            (format!("the plan has the {noun} `{}` twice", name.value), "rename or remove one")
        } else {
            continue;
        };
        return Err(name.place(source).error(cause).remedy(remedy));
    }
    Ok(())
}

/// The path of the file beside the plan, or else the name as it is, which may be a built-in one.
fn beside(name: &Text, source: &Source) -> String {
    let path = source.path_beside(&name.value);
    let with_ending = path.with_added_extension("yaml");
    let found = [&path, &with_ending].into_iter().find(|path| path.is_file());
    match found.or(path.extension().map(|_| &path)) {
        Some(path) if !source.is_builtin() => path.display().to_string(),
        _ => name.value.clone(),
    }
}

fn covered(
    covers: &ScalarOrList,
    ids: &[&Text],
    source: &Source,
) -> Result<Vec<String>, InputError> {
    let known = |id: &Text| {
        if ids.iter().any(|known| known.value == id.value) {
            return Ok(id.value.clone());
        }
        let error = id.place(source).error(format!("the plan has no requirement `{}`", id.value));
        Err(error.remedy(suggest(&id.value, ids.iter().map(|id| &id.value))))
    };
    covers.items().iter().map(known).collect()
}

fn values(list: &ScalarOrList) -> Vec<String> {
    list.items().iter().map(|item| item.value.clone()).collect()
}

/// The `--set`s of each run of a test.
fn combinations(
    test: &form::Test,
    room: usize,
    source: &Source,
) -> Result<Vec<Vec<String>>, InputError> {
    let count =
        test.vary.0.iter().fold(1usize, |n, (_, list)| n.saturating_mul(list.items().len()));
    if count > room {
        let cause = format!("a plan can have at most {MOST_TESTS} runs for each unit");
        return Err(test.sequence.place(source).error(cause).remedy("split the plan"));
    }
    for (name, list) in &test.vary.0 {
        let cause = if list.items().is_empty() {
            "has no values"
        } else if test.set.0.iter().any(|(set, _)| set.value == name.value) {
            "is under `set` too"
        } else {
            continue;
        };
        let error = name.place(source).error(format!("`{}` {cause}", name.value));
        return Err(error.remedy("list its values under `vary` alone"));
    }
    let fixed = test.set.0.iter().map(|(name, value)| match &value.value {
        Either::Short(text) => format!("{}={text}", name.value),
        Either::Long(_) => format!("{}=[{}]", name.value, values(value).join(", ")),
    });
    let mut all = vec![fixed.collect::<Vec<_>>()];
    for (name, list) in &test.vary.0 {
        let sets: Vec<_> = values(list).iter().map(|it| format!("{}={it}", name.value)).collect();
        let with_each = |earlier: Vec<String>| {
            sets.iter().map(move |set| earlier.iter().chain([set]).cloned().collect())
        };
        all = all.into_iter().flat_map(with_each).collect();
    }
    Ok(all)
}

fn requirement((id, written): &(Text, ScalarOrMap<form::Requirement>)) -> Requirement {
    let (text, checks) = match &written.value {
        Either::Short(text) => (text, None),
        Either::Long(long) => (&long.text.value, long.checks.as_ref()),
    };
    let checks = checks.map(values).unwrap_or_default();
    Requirement { id: id.value.clone(), text: text.clone(), checks }
}

fn unit(written: &form::Unit, source: &Source) -> Unit {
    Unit {
        serial: Some(written.serial.value.clone()),
        rig: written.rig.as_ref().map(|rig| beside(rig, source)),
        seed: written.seed,
        faults: written.faults.iter().map(|fault| fault.value.clone()).collect(),
    }
}
