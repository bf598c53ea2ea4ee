//! The 2400's dialect.

use gaugerig_models::units::Seconds;

use super::{FUNCTIONS, Function, Keithley, OVER_RANGE, Panel, add_shared};
use crate::devices::scpi::{
    Commands, Error, ErrorCode, Instrument, Result, Status, scientific, speaks_scpi, spelt,
};
use crate::devices::{Device, I2cBus, Site};
use crate::link::Framing;
use crate::physics::Step;
use crate::physics::meter::Accuracy;
use crate::physics::source_meter::{Rating, SourceMeter};

const RATING: Rating = Rating {
    voltage_accuracy: Accuracy { share: 0.00015, offset: 0.0015 },
    current_accuracy: Accuracy { share: 0.0022, offset: 0.00057 },
};

const NOT_MEASURED: f64 = 9.91e37;
const IN_LIMIT: f64 = 8.0;
/// The fields of a reading, which come in this order however they were asked for.
const ELEMENTS: &[(&str, usize)] =
    &[("VOLTage", 0), ("CURRent", 1), ("RESistance", 2), ("TIME", 3), ("STATus", 4)];

#[derive(Clone, Copy)]
struct Sensing {
    remote: bool,
    concurrent: bool,
    /// By function.
    measured: [bool; 2],
    elements: [bool; 5],
    auto_off: bool,
    /// Arm and trigger.
    counts: [f64; 2],
    waits_for_bus: bool,
}

const DEFAULTS: Sensing = Sensing {
    remote: false,
    concurrent: true,
    measured: [false, true],
    elements: [true; 5],
    auto_off: false,
    counts: [1.0; 2],
    waits_for_bus: false,
};

struct Model2400 {
    panel: Panel,
    sensing: Sensing,
    machine: SourceMeter,
    status: Status,
    uptime: Seconds,
}

pub fn build(mut site: Site) -> Box<dyn Device> {
    let mut it = Model2400 {
        panel: Panel::default(),
        sensing: DEFAULTS,
        machine: SourceMeter::new(RATING, &mut site.rng),
        status: Status::at_power_on(),
        uptime: Seconds::ZERO,
    };
    it.apply();
    Box::new(it)
}

impl Model2400 {
    fn choose(&mut self, function: Function) {
        if !self.sensing.concurrent {
            self.sensing.measured = [false; 2];
        }
        self.sensing.measured[function as usize] = true;
    }

    fn read(&mut self) -> Result<String> {
        let Sensing { auto_off, counts: [arms, triggers], waits_for_bus, .. } = self.sensing;
        if !self.panel.on && !auto_off {
            return Err(Error::custom(803, b"Not permitted with OUTPUT off"));
        }
        if waits_for_bus {
            return Err(ErrorCode::TriggerDeadlock.into());
        }
        self.panel.on = true;
        let count = (arms * triggers).min(2500.0) as usize;
        let readings: Vec<_> = (0..count).map(|_| self.reading()).collect();
        self.panel.on = !auto_off;
        Ok(readings.join(","))
    }

    fn reading(&mut self) -> String {
        let reading = self.measure();
        let status = if self.machine.is_in_limit() { IN_LIMIT } else { 0.0 };
        // What is sourced and not measured shows its set point, whatever the cell makes of it.
        let mut field = |function: Function, value| match self.sensing.measured[function as usize] {
            true => value,
            false if self.panel.source == function => self.panel.page(function).level,
            false => NOT_MEASURED,
        };
        let voltage = field(Function::Voltage, reading.voltage.0);
        let current = field(Function::Current, reading.current.0);
        let fields = [voltage, current, NOT_MEASURED, self.uptime.0, status];
        let chosen = fields.into_iter().zip(self.sensing.elements).filter(|(_, chosen)| *chosen);
        Vec::from_iter(chosen.map(|(value, _)| Self::number(value))).join(",")
    }

    /// `:MEAS?` switches the output on, and leaves it on.
    fn configure_and_read(&mut self, function: Option<Function>) -> Result<String> {
        function.into_iter().for_each(|function| self.choose(function));
        (self.sensing.counts, self.sensing.waits_for_bus) = ([1.0; 2], false);
        self.panel.on = true;
        self.read()
    }
}

fn add_commands(commands: &mut Commands<Model2400>) {
    add_shared(commands, |range| range * OVER_RANGE);
    add_functions(commands);
    commands.flag("SYSTem:RSENse", |it| &mut it.sensing.remote);
    commands.flag("SOURce:CLEar:AUTO", |it| &mut it.sensing.auto_off);
    commands.number("ARM:COUNt", 1.0..=2500.0, |it| &mut it.sensing.counts[0]);
    commands.number("TRIGger:COUNt", 1.0..=2500.0, |it| &mut it.sensing.counts[1]);
    let sources = &[("IMMediate", false), ("BUS", true)];
    commands.keyword("ARM:SOURce", sources, |it| &mut it.sensing.waits_for_bus);
    commands.query("READ", |it, _| it.read());
    commands.query("MEASure", |it, _| it.configure_and_read(None));
    for &(name, function) in FUNCTIONS {
        let measure = format!("MEASure:{name}:[DC]");
        commands.query(&measure, move |it, _| it.configure_and_read(Some(function)));
        let limit = format!("[SENSe]:{name}:[DC]:PROTection");
        commands.number(&format!("{limit}:[LEVel]"), function.span(), move |it| {
            &mut it.panel.page(function).limit
        });
        commands.query(&format!("{limit}:TRIPped"), move |it, _| Ok(it.in_limit(function)));
        // Sweeps and lists are not simulated.
        commands.only(&format!("SOURce:{name}:MODE"), "FIXed");
    }
    commands.set("FORMat:ELEMents", |it, arguments| {
        let mut elements = [false; 5];
        elements[arguments.choice(ELEMENTS)?] = true;
        while !arguments.is_empty() {
            elements[arguments.choice(ELEMENTS)?] = true;
        }
        it.sensing.elements = elements;
        Ok(())
    });
    commands.query("FORMat:ELEMents", |it, _| {
        let chosen = (0..ELEMENTS.len()).filter(|index| it.sensing.elements[*index]);
        Ok(Vec::from_iter(chosen.map(|index| spelt::<Model2400, _>(ELEMENTS, index))).join(","))
    });
}

fn add_functions(commands: &mut Commands<Model2400>) {
    commands.flag("[SENSe]:FUNCtion:CONCurrent", |it| &mut it.sensing.concurrent);
    commands.action("[SENSe]:FUNCtion:[ON]:ALL", |it| it.sensing.measured = [true; 2]);
    // Resistance is never measured.
    commands.set("[SENSe]:RESistance:MODE", |_, arguments| arguments.choice(&[("MANual", ())]));
    commands.action("[SENSe]:FUNCtion:OFF:ALL", |it| it.sensing.measured = [false; 2]);
    commands.set("[SENSe]:FUNCtion:[ON]", |it, arguments| {
        it.choose(arguments.quoted(FUNCTIONS)?);
        while !arguments.is_empty() {
            it.choose(arguments.quoted(FUNCTIONS)?);
        }
        Ok(())
    });
    commands.query("[SENSe]:FUNCtion:STATe", |it, arguments| {
        Ok(u8::from(it.sensing.measured[arguments.quoted(FUNCTIONS)? as usize]))
    });
}

impl Keithley for Model2400 {
    fn panel(&mut self) -> &mut Panel {
        &mut self.panel
    }

    fn machine(&mut self) -> &mut SourceMeter {
        &mut self.machine
    }

    fn senses_remotely(&mut self) -> bool {
        self.sensing.remote
    }
}

impl Device for Model2400 {
    fn serial_framing(&self) -> Framing {
        Framing::EndedBy(b"\r")
    }

    fn receive(&mut self, message: &[u8], _: &mut I2cBus, replies: &mut Vec<u8>) {
        self.obey(message, replies);
    }

    fn advance(&mut self, step: Step) {
        self.uptime += step.time();
    }

    fn source_meter(&mut self) -> Option<&mut SourceMeter> {
        Some(&mut self.machine)
    }
}

speaks_scpi!(Model2400, add_commands);

impl Instrument for Model2400 {
    const IDENTITY: &str =
        "KEITHLEY INSTRUMENTS INC.,MODEL 2400,0000001,C30   Mar 17 2006 09:29:29/A02  /K/J";

    fn reset(&mut self) {
        (self.panel, self.sensing) = (Panel::default(), DEFAULTS);
    }

    fn number(value: f64) -> String {
        scientific(value, 6)
    }
}
