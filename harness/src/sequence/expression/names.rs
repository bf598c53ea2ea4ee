//! What the names in an expression stand for.

use std::collections::BTreeMap;
use std::rc::Rc;

use gaugerig_models::gauge::Description;
use gaugerig_models::units::{Dimension, Quantity, Seconds};

use super::node::Node;
use super::term::{Expression, Kind, Term};
use super::{Doubt, Signals};
use crate::input::{InputError, suggest};
use crate::rig::{self, GaugeSetup, Pack};

type Reader<T> = fn(&Signals<'_>) -> Option<T>;

/// The host's clock is far better than any limit on a gauge's.
const EXACT: Reader<Doubt> = |_| Some(Doubt::default());

const BENCH: [(&str, Dimension, Reader<f64>, Reader<Doubt>); 7] = [
    (
        "bench.voltage",
        Dimension::Voltage,
        |it| Some(it.voltage?.0),
        |it| Some(Doubt::of_voltage(&it.doubts.bench, it.voltage?)),
    ),
    (
        "bench.current",
        Dimension::Current,
        |it| Some(it.current?.0),
        |it| Some(Doubt::of_current(&it.doubts.bench, it.current?)),
    ),
    (
        "bench.temperature",
        Dimension::Temperature,
        |it| Some(it.temperature?.0),
        |it| Some(Doubt::of_temperature(&it.doubts.bench)),
    ),
    ("bench.charge", Dimension::Charge, |it| Some(it.charge.0), |it| Some(it.doubts.charge)),
    ("bench.time", Dimension::Time, |it| Some(it.time.0), EXACT),
    (
        "step.charge",
        Dimension::Charge,
        |it| Some(it.step_charge.0),
        |it| Some(Doubt::of_charge(&it.doubts.bench, it.step_charge, it.step_time)),
    ),
    ("step.time", Dimension::Time, |it| Some(it.step_time.0), EXACT),
];

/// A parameter's value.
#[derive(Clone, Debug)]
pub enum Binding {
    One(Expression),
    List(Rc<[Expression]>),
}

impl Binding {
    pub fn items(&self) -> &[Expression] {
        match self {
            Self::One(one) => std::slice::from_ref(one),
            Self::List(items) => items,
        }
    }

    pub fn text(&self) -> String {
        self.items().iter().map(|item| &*item.text).collect::<Vec<_>>().join(", ")
    }
}

pub struct Names<'a> {
    pub pack: &'a Pack,
    /// `None` if the sequence names no gauge.
    pub gauge: Option<&'a GaugeSetup>,
    pub params: BTreeMap<String, Binding>,
    /// Those made so far, each with its slot.
    pub captures: BTreeMap<String, (usize, Kind)>,
}

/// A named value, which a failure shows.
#[derive(Clone, Debug)]
pub struct Read {
    pub name: Rc<str>,
    pub term: Term,
    description: Option<&'static Description>,
}

impl Read {
    pub fn show(&self, signals: &Signals<'_>) -> String {
        let value = self.term.node.evaluate(signals);
        let shown = value.map(|value| match (&self.term.node, self.description) {
            (Node::Gauge(signal, scale) | Node::Model(signal, scale), Some(description)) => {
                description.show(*signal, value / scale)
            }
            _ => self.term.kind.show(value),
        });
        format!("{} = {}", self.name, shown.as_deref().unwrap_or("unknown"))
    }
}

impl<'a> Names<'a> {
    /// 1C, in amps.
    pub fn one_c(&self) -> f64 {
        (self.pack.capacity / Seconds::HOUR).0
    }

    /// The gauge, which `user` cannot do without.
    pub fn gauge_for(&self, user: &str) -> Result<&'a GaugeSetup, InputError> {
        self.gauge.ok_or_else(|| {
            InputError::new(format!("`{user}` needs a gauge, and the sequence names none"))
                .remedy("add a line such as `gauge: bq27210` at the top of the sequence")
        })
    }

    /// A signal, a capture, or a constant of the rig.
    pub fn read(&self, name: &str) -> Result<Read, InputError> {
        let description = self.gauge.map(|gauge| gauge.part.description());
        Ok(Read { name: name.into(), term: self.term(name)?, description })
    }

    fn term(&self, name: &str) -> Result<Term, InputError> {
        if let Some(capture) = name.strip_prefix('$') {
            let (slot, kind) =
                self.captures.get(capture).ok_or_else(|| self.unknown_param(capture))?;
            return Ok(Term::new(Node::Capture(*slot), *kind));
        }
        if let Some((_, dimension, read, doubt)) = BENCH.iter().find(|(known, ..)| *known == name) {
            return Ok(Term::new(Node::Bench(*read, *doubt), Kind::Quantity(*dimension)));
        }
        if let Some((_, value)) = self.cell().into_iter().find(|(known, _)| *known == name) {
            return Ok(constant(value));
        }
        match name.split_once('.') {
            Some((owner @ ("gauge" | "model"), member)) => self.register(name, owner, member),
            Some(("config", member)) => self.setting(name, member),
            _ => Err(self.unknown(name)),
        }
    }

    fn cell(&self) -> [(&'static str, Quantity); 3] {
        [
            ("cell.capacity", self.pack.capacity.into()),
            ("cell.full", self.pack.full.into()),
            ("cell.empty", self.pack.empty.into()),
        ]
    }

    fn register(&self, name: &str, owner: &str, member: &str) -> Result<Term, InputError> {
        let description = self.gauge_for(name)?.part.description();
        let signal = description.signal(member).ok_or_else(|| {
            let part = description.part;
            let nearest = suggest(member, description.signals().map(|(known, _)| known));
            InputError::new(format!("the {part} has no register or flag `{member}`"))
                .remedy(format!("{nearest} (`gaugerig list {part}` describes them all)"))
        })?;
        let unit = description.registers[signal.register].unit;
        let (kind, scale) = match signal.bit {
            Some(_) => (Kind::Truth, 1.0),
            None => (Kind::Quantity(unit.dimension), unit.scale),
        };
        let node = if owner == "gauge" { Node::Gauge } else { Node::Model };
        Ok(Term::new(node(signal, scale), kind))
    }

    fn setting(&self, name: &str, member: &str) -> Result<Term, InputError> {
        let gauge = self.gauge_for(name)?;
        let value = gauge.part.get(&gauge.config, rig::find_parameter(gauge.part, member)?.name);
        value.map(constant).ok_or_else(|| {
            InputError::new(format!("the rig's configuration gives `{member}` no value"))
                .remedy("set it in the configuration")
        })
    }

    pub fn unknown_param(&self, name: &str) -> InputError {
        let known: Vec<_> =
            self.params.keys().chain(self.captures.keys()).map(|it| format!("${it}")).collect();
        let remedy = match known.is_empty() {
            true => "define it under `params`, or `capture` it in an earlier step".to_owned(),
            false => suggest(&format!("${name}"), known),
        };
        InputError::new(format!("no parameter or earlier capture is called `${name}`"))
            .remedy(remedy)
    }

    fn unknown(&self, name: &str) -> InputError {
        let mut known: Vec<String> = BENCH.iter().map(|(name, ..)| (*name).to_owned()).collect();
        known.extend(self.cell().map(|(name, _)| name.to_owned()));
        known.extend(self.params.keys().chain(self.captures.keys()).map(|it| format!("${it}")));
        known.extend(["and", "or", "not", "true", "false", "C"].map(str::to_owned));
        if let Some(description) = self.gauge.map(|gauge| gauge.part.description()) {
            for owner in ["gauge", "model"] {
                known.extend(description.signals().map(|(it, _)| format!("{owner}.{it}")));
            }
            known.extend(description.parameters.iter().map(|it| format!("config.{}", it.name)));
        }
        let lacks_owner = |full: &&String| {
            full.rsplit(['.', '$']).next().is_some_and(|last| last.eq_ignore_ascii_case(name))
        };
        let remedy = match known.iter().find(lacks_owner) {
            Some(full) => format!("did you mean `{full}`?"),
            None => suggest(name, &known),
        };
        InputError::new(format!("unknown name `{name}`")).remedy(remedy)
    }
}

fn constant(value: Quantity) -> Term {
    Term::new(Node::Constant(value.value), Kind::Quantity(value.dimension))
}
