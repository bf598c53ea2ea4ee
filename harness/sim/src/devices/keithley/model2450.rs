//! The 2450's own SCPI dialect, which refuses much of the 2400's.

use super::{FUNCTIONS, Function, Keithley, OFF_STATES, Panel, add_shared};
use crate::devices::scpi::{
    Arguments, Commands, ErrorQueue, Instrument, Result, Status, scientific, speaks_scpi, spelt,
};
use crate::devices::{Device, I2cBus, Site};
use crate::physics::meter::Accuracy;
use crate::physics::source_meter::{Rating, SourceMeter};

const RATING: Rating = Rating {
    voltage_accuracy: Accuracy { share: 0.00015, offset: 0.001 },
    current_accuracy: Accuracy { share: 0.0003, offset: 0.0005 },
};

const LEAST_CURRENT_LIMIT: f64 = 1e-9;
const OVER_VOLTAGE: &[(&str, f64)] = &[
    ("PROT2", 2.0),
    ("PROT5", 5.0),
    ("PROT10", 10.0),
    ("PROT20", 20.0),
    ("PROT40", 40.0),
    ("NONE", 210.0),
];

#[derive(Clone, Copy)]
struct Sensing {
    function: Function,
    /// By function: whether the source's value is measured, or only its set point repeated.
    read_back: [bool; 2],
    /// In volts.
    over_voltage: f64,
}

const DEFAULTS: Sensing =
    Sensing { function: Function::Current, read_back: [true; 2], over_voltage: 210.0 };

struct Model2450 {
    panel: Panel,
    sensing: Sensing,
    machine: SourceMeter,
    status: Status,
}

pub fn build(mut site: Site) -> Box<dyn Device> {
    let machine = SourceMeter::new(RATING, &mut site.rng);
    let status = Status::at_power_on();
    let mut it = Model2450 { panel: Panel::default(), sensing: DEFAULTS, machine, status };
    it.apply();
    Box::new(it)
}

impl Model2450 {
    /// With the output off it answers too, though not about the cell.
    fn read(&mut self, arguments: &mut Arguments) -> Result<String> {
        if !arguments.is_empty() {
            arguments.quoted(&[("DEFBUFFER1", ()), ("DEFBUFFER2", ())])?;
        }
        let reading = self.measure();
        let [voltage, current] = [reading.voltage.0, reading.current.0];
        let voltage = if self.panel.on { voltage } else { 0.0 };
        let of = |function| if function == Function::Voltage { voltage } else { current };
        let (source, measured) = (self.panel.source, of(self.sensing.function));
        let sourced = match self.sensing.read_back[source as usize] {
            true => of(source),
            false => self.panel.page(source).level,
        };
        let mut fields = Vec::new();
        while !arguments.is_empty() {
            let value = arguments.choice(&[("READing", measured), ("SOURce", sourced)])?;
            fields.push(Self::number(value));
        }
        Ok(if fields.is_empty() { Self::number(measured) } else { fields.join(",") })
    }
}

fn add_commands(commands: &mut Commands<Model2450>) {
    add_shared(commands, |range| range);
    commands.query("*LANG", |_, _| Ok("SCPI"));
    commands.query("READ", Model2450::read);
    commands.query("MEASure", Model2450::read);
    commands.set("[SENSe]:FUNCtion:[ON]", |it, arguments| {
        arguments.quoted(FUNCTIONS).map(|function| it.sensing.function = function)
    });
    commands.query("[SENSe]:FUNCtion:[ON]", |it, _| {
        Ok(format!("\"{}:DC\"", spelt::<Model2450, _>(FUNCTIONS, it.sensing.function)))
    });
    // Resistance is never measured, and its sense setting leaves the other functions' alone.
    commands.set("[SENSe]:RESistance:RSENse", |_, arguments| arguments.boolean().map(drop));
    let protection = "SOURce:VOLTage:PROTection:[LEVel]";
    commands.keyword(protection, OVER_VOLTAGE, |it| &mut it.sensing.over_voltage);
    for &(name, function) in FUNCTIONS {
        commands.query(&format!("MEASure:{name}:[DC]"), move |it, arguments| {
            it.sensing.function = function;
            it.read(arguments)
        });
        commands.keyword(&format!("OUTPut:{name}:SMODe"), OFF_STATES, move |it| {
            &mut it.panel.page(function).off_state
        });
        commands.flag(&format!("[SENSe]:{name}:[DC]:RSENse"), move |it| {
            &mut it.panel.page(function).remote_sense
        });
        commands.flag(&format!("SOURce:{name}:READ:BACK"), move |it| {
            &mut it.sensing.read_back[function as usize]
        });
    }
    for (root, function, least) in [
        ("SOURce:VOLTage:ILIMit", Function::Current, LEAST_CURRENT_LIMIT),
        ("SOURce:CURRent:VLIMit", Function::Voltage, 0.02),
    ] {
        commands.number(&format!("{root}:[LEVel]"), least..=*function.span().end(), move |it| {
            &mut it.panel.page(function).limit
        });
        let tripped = format!("{root}:[LEVel]:TRIPped");
        commands.query(&tripped, move |it, _| Ok(it.in_limit(function)));
    }
}

impl Keithley for Model2450 {
    fn panel(&mut self) -> &mut Panel {
        &mut self.panel
    }

    fn machine(&mut self) -> &mut SourceMeter {
        &mut self.machine
    }

    fn senses_remotely(&mut self) -> bool {
        self.panel.on && self.panel.page(self.sensing.function).remote_sense
    }

    fn ceiling(&self) -> f64 {
        self.sensing.over_voltage
    }
}

impl Device for Model2450 {
    fn receive(&mut self, message: &[u8], _: &mut I2cBus, replies: &mut Vec<u8>) {
        self.obey(message, replies);
    }

    fn source_meter(&mut self) -> Option<&mut SourceMeter> {
        Some(&mut self.machine)
    }
}

speaks_scpi!(Model2450, add_commands);

impl Instrument for Model2450 {
    const IDENTITY: &str = "KEITHLEY INSTRUMENTS,MODEL 2450,00000001,1.7.3c";
    const ERRORS: ErrorQueue = ErrorQueue::Stamped;

    fn reset(&mut self) {
        (self.panel, self.sensing) = (Panel::default(), DEFAULTS);
    }

    fn number(value: f64) -> String {
        scientific(value, 6).trim_start_matches('+').to_owned()
    }
}
