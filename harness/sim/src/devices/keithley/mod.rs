//! Keithley's 2400 and 2450 source-meters: one machine with two dialects.

mod model2400;
mod model2450;

use gaugerig_models::units::{Amps, Volts};

pub use model2400::build as build_2400;
pub use model2450::build as build_2450;

use super::scpi::{Commands, Instrument, range_for, spelt};
use crate::physics::meter::Reading;
use crate::physics::source_meter::{Output, SourceMeter};

/// Every range reaches this far.
const OVER_RANGE: f64 = 1.05;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Function {
    Voltage,
    Current,
}

const FUNCTIONS: &[(&str, Function)] =
    &[("VOLTage", Function::Voltage), ("CURRent", Function::Current)];

impl Function {
    fn ranges(self) -> &'static [f64] {
        match self {
            Self::Voltage => &[0.2, 2.0, 20.0, 200.0],
            Self::Current => &[1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0],
        }
    }

    fn span(self) -> std::ops::RangeInclusive<f64> {
        let most = self.range_for(f64::INFINITY) * OVER_RANGE;
        -most..=most
    }

    fn range_for(self, value: f64) -> f64 {
        range_for(self.ranges(), value, OVER_RANGE)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum OffState {
    Normal,
    HighImpedance,
    Zero,
    Guard,
}

const OFF_STATES: &[(&str, OffState)] = &[
    ("NORMal", OffState::Normal),
    ("HIMPedance", OffState::HighImpedance),
    ("ZERO", OffState::Zero),
    ("GUARd", OffState::Guard),
];

#[derive(Clone, Copy, Debug)]
struct Range {
    size: f64,
    auto: bool,
}

/// What is kept for voltage, and again for current, in volts or amperes.
#[derive(Clone, Copy, Debug)]
struct Page {
    level: f64,
    /// On this quantity, while the other is sourced.
    limit: f64,
    source_range: Range,
    sense_range: Range,
    line_cycles: f64,
    remote_sense: bool,
    off_state: OffState,
}

impl Page {
    fn new(limit: f64, range: f64) -> Self {
        let range = Range { size: range, auto: true };
        Self {
            level: 0.0,
            limit,
            source_range: range,
            sense_range: range,
            line_cycles: 1.0,
            remote_sense: false,
            off_state: OffState::Normal,
        }
    }

    /// A fixed measuring range lowers the limit to its own end.
    fn limit_in_force(&self) -> f64 {
        let Range { size, auto } = self.sense_range;
        if auto { self.limit.abs() } else { self.limit.abs().min(size * OVER_RANGE) }
    }
}

/// The settings that both models have, as `*RST` leaves them.
#[derive(Clone, Copy, Debug)]
struct Panel {
    on: bool,
    source: Function,
    /// By function.
    pages: [Page; 2],
    rear_terminals: bool,
}

impl Default for Panel {
    fn default() -> Self {
        let pages = [Page::new(21.0, 20.0), Page::new(105e-6, 1e-4)];
        Self { on: false, source: Function::Voltage, pages, rear_terminals: false }
    }
}

impl Panel {
    fn page(&mut self, function: Function) -> &mut Page {
        &mut self.pages[function as usize]
    }

    /// No voltage, set or limit, goes above `ceiling`.
    fn output(&self, ceiling: f64) -> Output {
        let [voltage, current] = self.pages;
        match self.source {
            // The cell is on the front terminals.
            _ if self.rear_terminals => Output::Open,
            _ if !self.on => match self.pages[self.source as usize].off_state {
                OffState::HighImpedance => Output::Open,
                _ => Output::Draining(Amps(Function::Current.range_for(current.limit) / 10.0)),
            },
            Function::Voltage => Output::Voltage {
                level: Volts(voltage.level.min(ceiling)),
                limit: Amps(current.limit_in_force()),
            },
            Function::Current => Output::Current {
                level: Amps(current.level),
                limit: Volts(voltage.limit_in_force().min(ceiling)),
            },
        }
    }
}

trait Keithley: Instrument {
    fn panel(&mut self) -> &mut Panel;

    fn machine(&mut self) -> &mut SourceMeter;

    fn senses_remotely(&mut self) -> bool;

    /// Its over-voltage protection, in volts.
    fn ceiling(&self) -> f64 {
        f64::INFINITY
    }

    /// Puts the settings into effect.
    fn apply(&mut self) -> &mut SourceMeter {
        let (ceiling, remote_sense) = (self.ceiling(), self.senses_remotely());
        let output = self.panel().output(ceiling);
        let machine = self.machine();
        (machine.output, machine.remote_sense) = (output, remote_sense);
        machine
    }

    fn measure(&mut self) -> Reading {
        self.apply().read()
    }

    /// Whether the limit on `function` is what holds the output.
    fn in_limit(&mut self, function: Function) -> u8 {
        u8::from(self.panel().source != function && self.apply().is_in_limit())
    }

    fn obey(&mut self, message: &[u8], replies: &mut Vec<u8>) {
        // They take a colon before a common command, which the standard does not allow.
        let message = String::from_utf8_lossy(message).replace(":*", "*");
        self.run(message.as_bytes(), replies);
        self.apply();
    }
}

/// `shown` turns a range into what its query answers.
fn add_shared<D: Keithley>(commands: &mut Commands<D>, shown: fn(f64) -> f64) {
    commands.flag("OUTPut:[STATe]", |it| &mut it.panel().on);
    commands.keyword("SOURce:FUNCtion:[MODE]", FUNCTIONS, |it| &mut it.panel().source);
    commands.set("OUTPut:SMODe", |it, arguments| {
        let state = arguments.choice(OFF_STATES)?;
        it.panel().pages.iter_mut().for_each(|page| page.off_state = state);
        Ok(())
    });
    commands.query("OUTPut:SMODe", |it, _| {
        Ok(spelt::<D, _>(OFF_STATES, it.panel().pages[0].off_state))
    });
    let sides = &[("FRONt", false), ("REAR", true)];
    commands.keyword("ROUTe:TERMinals", sides, |it| &mut it.panel().rear_terminals);
    for &(name, function) in FUNCTIONS {
        let level = format!("SOURce:{name}:[LEVel]:[IMMediate]:[AMPLitude]");
        commands.set(&level, move |it, arguments| {
            let page = it.panel().page(function);
            let most = page.source_range.size * OVER_RANGE;
            let span = if page.source_range.auto { function.span() } else { -most..=most };
            arguments.number(span).map(|level| page.level = level)
        });
        commands.query(&level, move |it, _| Ok(D::number(it.panel().page(function).level)));
        let sense = format!("[SENSe]:{name}:[DC]");
        commands.number(&format!("{sense}:NPLCycles"), 0.01..=10.0, move |it| {
            &mut it.panel().page(function).line_cycles
        });
        type Field = fn(&mut Page) -> &mut Range;
        let ranges: [(_, Field); 2] = [
            (format!("SOURce:{name}:RANGe"), |page| &mut page.source_range),
            (format!("{sense}:RANGe"), |page| &mut page.sense_range),
        ];
        for (root, range) in ranges {
            let upper = format!("{root}:[UPPer]");
            commands.set(&upper, move |it, arguments| {
                let size = function.range_for(arguments.number(function.span())?);
                *range(it.panel().page(function)) = Range { size, auto: false };
                Ok(())
            });
            commands.query(&upper, move |it, _| {
                Ok(D::number(shown(range(it.panel().page(function)).size)))
            });
            let auto = format!("{root}:AUTO");
            commands.flag(&auto, move |it| &mut range(it.panel().page(function)).auto);
        }
    }
    // Nothing is ever buffered or waiting, so these have nothing to undo.
    for header in ["ABORt", "STATus:PRESet", "SYSTem:LOCal"] {
        commands.action(header, |_| ());
    }
}
