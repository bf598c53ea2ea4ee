//! Keysight's 34461A multimeter, with its leads on the cell, a shunt or a temperature probe.

use fastrand::Rng;
use gaugerig_models::gauge::Terminals;

use super::scpi::{
    Arguments, Commands, ErrorCode, ErrorQueue, Instrument, Result, Scpi, Status, range_for,
    scientific, speaks_scpi, spelt,
};
use super::{Device, I2cBus, Site};
use crate::physics::meter::{Accuracy, Tolerance};
use crate::setup::Leads;

const RANGES: [f64; 5] = [0.1, 1.0, 10.0, 100.0, 1000.0];
const OVER_RANGE: f64 = 1.2;
const OVERLOAD: f64 = 9.9e37;
/// By range.
const ACCURACY: [Accuracy; 5] = [
    Accuracy { share: 50e-6, offset: 3.5e-6 },
    Accuracy { share: 40e-6, offset: 7e-6 },
    Accuracy { share: 35e-6, offset: 50e-6 },
    Accuracy { share: 45e-6, offset: 600e-6 },
    Accuracy { share: 45e-6, offset: 0.01 },
];
const PROBE_ACCURACY: Accuracy = Accuracy { share: 0.0, offset: 0.05 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Function {
    Voltage,
    Temperature,
}

const FUNCTIONS: &[(&str, Function)] =
    &[("VOLTage", Function::Voltage), ("TEMPerature", Function::Temperature)];
/// The simulated probe is of whichever kind the meter expects.
const PROBES: &[(&str, u8)] = &[("FRTD", 0), ("RTD", 1), ("FTHermistor", 2), ("THERmistor", 3)];

#[derive(Clone, Copy)]
struct Panel {
    function: Function,
    range: f64,
    auto_range: bool,
    /// By function.
    line_cycles: [f64; 2],
    auto_zero: bool,
    high_impedance: bool,
    waits_for_bus: bool,
    /// Of triggers, and of samples on each.
    counts: [f64; 2],
    probe: u8,
    probe_ohms: f64,
    /// Degrees to a kelvin, and the reading at 0 °C.
    unit: (f64, f64),
}

const PANEL: Panel = Panel {
    function: Function::Voltage,
    range: 10.0,
    auto_range: true,
    line_cycles: [10.0; 2],
    auto_zero: true,
    high_impedance: false,
    waits_for_bus: false,
    counts: [1.0; 2],
    probe: 0,
    probe_ohms: 100.0,
    unit: (1.0, 0.0),
};

struct Dmm {
    panel: Panel,
    leads: Leads,
    cell: Option<Terminals>,
    errors: [Tolerance; 5],
    probe_error: Tolerance,
    rng: Rng,
    status: Status,
}

pub fn build(mut site: Site) -> Box<dyn Device> {
    Box::new(Dmm {
        panel: PANEL,
        leads: site.leads,
        cell: None,
        errors: ACCURACY.map(|accuracy| Tolerance::draw(accuracy, &mut site.rng)),
        probe_error: Tolerance::draw(PROBE_ACCURACY, &mut site.rng),
        rng: site.rng,
        status: Status::at_power_on(),
    })
}

impl Dmm {
    fn reading(&mut self) -> f64 {
        let Some(input) = self.cell.map(|cell| self.leads.see(cell)) else { return OVERLOAD };
        let volts = match (self.panel.function, self.leads) {
            (Function::Temperature, Leads::Probe) => {
                let (scale, zero) = self.panel.unit;
                return self.probe_error.read(input, &mut self.rng) * scale + zero;
            }
            (Function::Temperature, _) => return OVERLOAD,
            (Function::Voltage, Leads::Probe) => 0.0,
            (Function::Voltage, _) => input,
        };
        if self.panel.auto_range {
            self.panel.range = range_for(&RANGES, volts, OVER_RANGE);
        }
        if volts.abs() > self.panel.range * OVER_RANGE {
            return OVERLOAD.copysign(volts);
        }
        let index = RANGES.partition_point(|range| *range < self.panel.range);
        self.errors[index].read(volts, &mut self.rng)
    }

    fn read(&mut self) -> Result<String> {
        if self.panel.waits_for_bus {
            return Err(ErrorCode::TriggerDeadlock.into());
        }
        let count = self.panel.counts.iter().product::<f64>().min(10_000.0) as usize;
        Ok(Vec::from_iter((0..count).map(|_| Self::number(self.reading()))).join(","))
    }

    /// `CONF` and `MEAS?` also undo the integration time and the trigger's set-up.
    fn configure(&mut self, function: Function, arguments: &mut Arguments) -> Result<()> {
        let mut panel = Panel { function, unit: self.panel.unit, ..PANEL };
        let defaults = [("DEFault", ()), ("AUTO", ())];
        if !arguments.is_empty() && arguments.optional(&defaults).is_none() {
            if function == Function::Temperature {
                panel.probe = arguments.choice(PROBES)?;
            } else {
                panel.range = range_for(&RANGES, arguments.number(0.0..=1000.0)?, 1.0);
                panel.auto_range = false;
            }
        }
        // The resolution, or the probe's subtype.
        if !arguments.is_empty() && arguments.optional(&defaults).is_none() {
            arguments.number(0.0..=5000.0)?;
        }
        self.panel = panel;
        Ok(())
    }
}

fn add_commands(commands: &mut Commands<Dmm>) {
    commands.query("READ", |it, _| it.read());
    for &(name, function) in FUNCTIONS {
        let name = if function == Function::Voltage { "VOLTage:[DC]" } else { name };
        commands.set(&format!("CONFigure:{name}"), move |it, arguments| {
            it.configure(function, arguments)
        });
        commands.query(&format!("MEASure:{name}"), move |it, arguments| {
            it.configure(function, arguments).and_then(|()| it.read())
        });
        commands.number(&format!("[SENSe]:{name}:NPLC"), 0.02..=100.0, move |it| {
            &mut it.panel.line_cycles[function as usize]
        });
    }
    commands.set("[SENSe]:FUNCtion:[ON]", |it, arguments| {
        arguments.quoted(FUNCTIONS).map(|function| it.panel.function = function)
    });
    commands.query("[SENSe]:FUNCtion:[ON]", |it, _| {
        Ok(format!("\"{}\"", spelt::<Dmm, _>(FUNCTIONS, it.panel.function)))
    });
    let volts = |keyword: &str| format!("[SENSe]:VOLTage:[DC]:{keyword}");
    commands.set(&volts("RANGe"), |it, arguments| {
        it.panel.range = range_for(&RANGES, arguments.number(0.0..=1000.0)?, 1.0);
        it.panel.auto_range = false;
        Ok(())
    });
    commands.query(&volts("RANGe"), |it, _| Ok(Dmm::number(it.panel.range)));
    commands.flag(&volts("RANGe:AUTO"), |it| &mut it.panel.auto_range);
    commands.flag(&volts("ZERO:AUTO"), |it| &mut it.panel.auto_zero);
    commands.flag(&volts("IMPedance:AUTO"), |it| &mut it.panel.high_impedance);
    let probe = |keyword: &str| format!("[SENSe]:TEMPerature:TRANsducer:{keyword}");
    commands.keyword(&probe("TYPE"), PROBES, |it| &mut it.panel.probe);
    let reference = probe("FRTD:RESistance:[REFerence]");
    commands.number(&reference, 80.0..=120.0, |it| &mut it.panel.probe_ohms);
    let units = &[("C", (1.0, 0.0)), ("F", (1.8, 32.0)), ("K", (1.0, 273.15))];
    commands.keyword("UNIT:TEMPerature", units, |it| &mut it.panel.unit);
    let sources = &[("IMMediate", false), ("BUS", true)];
    commands.keyword("TRIGger:SOURce", sources, |it| &mut it.panel.waits_for_bus);
    commands.number("TRIGger:COUNt", 1.0..=1e6, |it| &mut it.panel.counts[0]);
    commands.number("SAMPle:COUNt", 1.0..=1e6, |it| &mut it.panel.counts[1]);
    commands.action("ABORt", |_| ());
}

impl Device for Dmm {
    fn receive(&mut self, message: &[u8], _: &mut I2cBus, replies: &mut Vec<u8>) {
        self.run(message, replies);
    }

    fn observe(&mut self, cell: Terminals) {
        self.cell = Some(cell);
    }
}

speaks_scpi!(Dmm, add_commands);

impl Instrument for Dmm {
    const IDENTITY: &str =
        "Keysight Technologies,34461A,MY00000002,A.03.03-03.15-03.03-00.52-04-03";
    const ERRORS: ErrorQueue = ErrorQueue::Signed;

    fn reset(&mut self) {
        self.panel = PANEL;
    }

    fn number(value: f64) -> String {
        scientific(value, 8)
    }
}
