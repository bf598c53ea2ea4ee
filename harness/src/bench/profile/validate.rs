//! What a profile must get right, beyond its form, before it may speak to an instrument.

use super::{
    Expectation, FOLDER, Generator, Meter, Mode, ModeName, Output, Profile, Scope, Setting,
};
use crate::input::shapes::ScalarOrList;
use crate::input::yaml::Text;
use crate::input::yaml::check_format;
use crate::input::{InputError, Source, builtin, suggest};
use crate::rig::Role;

type Result = std::result::Result<(), InputError>;

/// The `{names}` that a command may use: anywhere in an output, in its protection, and in a level.
const FIXED: &[&str] = &["channel", "range"];
const PROTECTION: &[&str] = &["cut_off", "over_voltage", "over_current"];
const TIMER: &[&str] = &["timer", "timed"];

fn levels(mode: ModeName) -> (&'static [&'static str], &'static [&'static str]) {
    const TIMES: &[&str] = &["high_ms", "low_ms", "period_ms", "high_s", "low_s", "period_s"];
    match mode {
        ModeName::Charge => (&["voltage", "current"], &[]),
        ModeName::Current => (&["current"], &[]),
        ModeName::Power => (&["power"], &[]),
        ModeName::Pulsed => (&["high", "low"], TIMES),
    }
}

pub fn profile(profile: &Profile, source: &Source) -> Result {
    check_format(Some(&profile.format), source)?;
    let check = Checker { source, names: Vec::new() };
    let identity = &profile.identity;
    if identity.value.iter().all(|word| word.trim().is_empty()) {
        let error = identity.place(source).error("any instrument would pass for this one");
        return Err(error.remedy("list its maker and model, as `*IDN?` gives them"));
    }
    profile.require.iter().try_for_each(|it| check.query(&it.ask))?;
    profile
        .errors
        .iter()
        .try_for_each(|it| it.items().iter().try_for_each(|it| check.query(it)))?;
    for role in [Role::Charger, Role::Load, Role::SourceMeter] {
        profile.output(role).iter().try_for_each(|it| check.with(FIXED).output(it, role))?;
    }
    profile.meter.iter().try_for_each(|meter| check.meter(meter))?;
    profile.generator.iter().try_for_each(|it| check.with(&["channel"]).generator(it))?;
    profile.scope.iter().try_for_each(|it| check.with(&["channel"]).scope(it))?;
    let known = builtin::names(FOLDER);
    match &profile.simulator {
        Some(name) if !known.contains(&&*name.value) => {
            let error = name.place(source).error(format!("`{}` has no simulator", name.value));
            Err(error.remedy(suggest(&name.value, known)))
        }
        _ => Ok(()),
    }
}

struct Checker<'a> {
    source: &'a Source,
    names: Vec<&'static str>,
}

impl Checker<'_> {
    fn with(&self, more: &[&'static str]) -> Self {
        Self { source: self.source, names: [&self.names, more].concat() }
    }

    fn refuse(&self, text: &Text, cause: &str, remedy: &str) -> Result {
        Err(text.place(self.source).error(cause).remedy(remedy))
    }

    fn output(&self, output: &Output, role: Role) -> Result {
        if output.channels.value.is_empty() {
            let error = output.channels.place(self.source).error("it has no channels");
            return Err(
                error.remedy("list one, such as { voltage: 30 V, current: 3 A, power: 90 W }")
            );
        }
        self.off(&output.off)?;
        let readings = [&output.voltage, &output.current, &output.measure];
        let queries = readings.into_iter().chain([&output.tripped]).flatten();
        queries.chain([&output.state]).try_for_each(|query| self.query(query))?;
        if !matches!(readings, [Some(_), Some(_), None] | [None, None, Some(_)]) {
            let cause = format!("this {} needs one way to be read", role.name());
            return self.refuse(
                &output.state,
                &cause,
                "give `voltage` and `current`, or `measure`",
            );
        }
        self.settings(&output.setup)?;
        self.settings(&output.local_sense)?;
        output.remote_sense.iter().try_for_each(|settings| self.settings(settings))?;
        self.with(PROTECTION).with(TIMER).settings(&output.protect)?;
        if let Some(voltmeter) = &output.voltmeter {
            self.settings(&voltmeter.prepare)?;
            self.settings(&voltmeter.start)?;
            self.query(&voltmeter.measure)?;
        }
        self.modes(output, role)
    }

    fn modes(&self, output: &Output, role: Role) -> Result {
        let modes = &output.modes.value;
        let needed = [
            (ModeName::Charge, "charge", role != Role::Load),
            (ModeName::Current, "current", role != Role::Charger),
        ];
        for (mode, name, _) in needed.into_iter().filter(|(.., needed)| *needed) {
            if !modes.contains_key(&mode) {
                let cause = format!("a {} needs the mode `{name}`", role.name());
                let place = output.modes.place(self.source).rest_of_line();
                return Err(place.error(cause).remedy("add it, with its `level` and `start`"));
            }
        }
        modes.iter().try_for_each(|(name, mode)| self.mode(*name, mode))
    }

    fn mode(&self, name: ModeName, mode: &Mode) -> Result {
        let (needed, optional) = levels(name);
        self.with(PROTECTION).with(TIMER).settings(&mode.prepare)?;
        self.with(PROTECTION).with(needed).with(optional).settings(&mode.level.value)?;
        self.settings(&mode.start)?;
        let sets = |name: &&&str| {
            let name = format!("{{{name}}}");
            mode.level.value.iter().any(|setting| setting.command().value.contains(&name))
        };
        let Some(unset) = needed.iter().find(|name| !sets(name)) else { return Ok(()) };
        let place = mode.level.place(self.source).rest_of_line();
        let error = place.error(format!("this level never sets `{{{unset}}}`"));
        Err(error.remedy("add a command that does, or the instrument keeps whatever it had"))
    }

    fn meter(&self, meter: &Meter) -> Result {
        self.query(&meter.measure)?;
        meter.voltage.iter().try_for_each(|it| self.with(&["range"]).settings(&it.prepare))?;
        let mut probes = meter.temperature.iter().flat_map(|it| it.probes.values());
        probes.try_for_each(|settings| self.settings(settings))
    }

    fn off(&self, off: &ScalarOrList) -> Result {
        if off.items().is_empty() {
            let error = off.place(self.source).error("nothing switches it off");
            return Err(error.remedy("give the command, such as `OUTP OFF`"));
        }
        off.items().iter().try_for_each(|command| self.command(command))
    }

    fn generator(&self, generator: &Generator) -> Result {
        self.off(&generator.off)?;
        self.query(&generator.state)?;
        self.with(&["high", "width", "period"]).settings(&generator.prepare)?;
        self.settings(&generator.start)?;
        self.command(&generator.fire)
    }

    fn scope(&self, scope: &Scope) -> Result {
        let screen = ["probe", "scale", "offset", "level", "time_scale", "time_offset"];
        self.with(&screen).settings(&scope.prepare)?;
        [&scope.arm, &scope.force].into_iter().try_for_each(|it| self.command(it))?;
        [&scope.status, &scope.preamble, &scope.data]
            .into_iter()
            .try_for_each(|it| self.query(it))?;
        self.settings(&scope.select)?;
        self.with(&["points"]).settings(&scope.range)
    }

    fn settings(&self, settings: &[Setting]) -> Result {
        settings.iter().try_for_each(|setting| match setting {
            Setting::Expect(Expectation { ask, .. }) => self.query(ask),
            Setting::Set(set) | Setting::SetAs { set, .. }
                if !set.value.trim().contains(' ') || set.value.contains(';') =>
            {
                let cause = "only one command with a value can be read back";
                self.refuse(set, cause, "give each its own `set`, or use `send`")
            }
            other => self.command(other.command()),
        })
    }

    /// A reply that nobody reads would answer the next question.
    fn command(&self, text: &Text) -> Result {
        self.line(text)?;
        match text.value.contains('?') {
            true => self.refuse(text, "this is a query", "use `expect: { ask: …, reads: … }`"),
            false => Ok(()),
        }
    }

    fn query(&self, text: &Text) -> Result {
        self.line(text)?;
        match text.value.contains('?') {
            true => Ok(()),
            false => self.refuse(text, "this is no query", "a query's header ends in `?`"),
        }
    }

    fn line(&self, text: &Text) -> Result {
        const LONGEST: usize = 256;
        let line = &text.value;
        let printable = line.bytes().all(|byte| byte == b' ' || byte.is_ascii_graphic());
        if line.trim().is_empty() || line.len() > LONGEST || !printable {
            let cause = format!("a command is one line of 1 to {LONGEST} ASCII characters");
            let remedy = match line.chars().find(|it| !it.is_ascii()) {
                Some(odd) => format!("retype it: it has the character {}", odd.escape_unicode()),
                None => "leave the terminator out: the link adds it".to_owned(),
            };
            return self.refuse(text, &cause, &remedy);
        }
        for (start, _) in line.match_indices('{') {
            let name = line[start + 1..].split_once('}').map(|(name, _)| name);
            let Some(name) = name else {
                return self.refuse(text, "a `{` is never closed", "write it like `{channel}`");
            };
            if !self.names.contains(&name) {
                let place = text.place_of(start..start + name.len() + 2, self.source);
                let error = place.error(format!("`{{{name}}}` has no value here"));
                return Err(error.remedy(suggest(name, &self.names)));
            }
        }
        Ok(())
    }
}
