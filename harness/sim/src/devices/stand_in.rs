//! Ideal instruments of any size, which take the place of those that have no simulator.

use std::collections::BTreeMap;
use std::time::Duration;

use gaugerig_models::gauge::Terminals;
use gaugerig_models::units::{Amps, Ohms, Volts, Watts};

use super::loads::PULSES;
use super::scpi::{Arguments, Commands, ErrorCode, Instrument, Result, Scpi, Status, speaks_scpi};
use super::{Device, I2cBus, Site};
use crate::physics::load::{self, Demand, Load, Stops};
use crate::physics::meter::Accuracy;
use crate::physics::supply::{self, Protection, Supply};
use crate::physics::transient::State;
use crate::setup::Leads;

const EXACT: Accuracy = Accuracy { share: 0.0, offset: 0.0 };
const VAST: f64 = 1e9;

struct StandIn {
    supply: Option<Supply>,
    load: Option<Load>,
    /// Whether the last level was a charge.
    charges: bool,
    /// Its further channels, from zero: each one's voltage, and whether it is on.
    rails: BTreeMap<usize, (Volts, bool)>,
    leads: Leads,
    cell: Option<Terminals>,
    status: Status,
}

pub fn build<const CHARGES: bool, const DISCHARGES: bool>(mut site: Site) -> Box<dyn Device> {
    let (voltage, current) = (Volts(VAST), Amps(VAST));
    let (voltage_accuracy, current_accuracy) = (EXACT, EXACT);
    let supply = CHARGES.then(|| {
        let rating =
            supply::Rating { voltage, current: Amps(10.0), voltage_accuracy, current_accuracy };
        let settings = supply::Settings {
            on: false,
            voltage: Volts::ZERO,
            current: Amps::ZERO,
            over_voltage: Protection::disabled(voltage),
            over_current: Protection::disabled(current),
        };
        Supply::new(rating, settings, &mut site.rng)
    });
    let load = DISCHARGES.then(|| {
        let (power, saturated, low_range) = (Watts(VAST), Ohms::ZERO, current);
        let rating =
            load::Rating { power, saturated, low_range, voltage_accuracy, current_accuracy };
        let settings = load::Settings {
            demand: Demand::Current(Amps::ZERO),
            range: current,
            von: Volts::ZERO,
            remote_sense: false,
            voltage_limit: voltage,
            current_limit: current,
            stops: Stops::default(),
        };
        Load::new(rating, settings, PULSES, &mut site.rng)
    });
    Box::new(StandIn {
        supply,
        load,
        charges: false,
        rails: BTreeMap::new(),
        leads: site.leads,
        cell: None,
        status: Status::at_power_on(),
    })
}

impl StandIn {
    fn named_rail(&mut self, arguments: &mut Arguments) -> Result<&mut (Volts, bool)> {
        Ok(self.rails.entry(arguments.number(1.0..=255.0)? as usize - 1).or_default())
    }

    fn sink(&mut self, demand: Demand) -> Result<&mut Load> {
        let load = self.load.as_mut().ok_or(ErrorCode::HardwareMissing)?;
        (load.settings.demand, load.transient.state) = (demand, State::Off);
        self.charges = false;
        Ok(load)
    }
}

fn size(arguments: &mut Arguments) -> Result<f64> {
    arguments.number(0.0..=VAST)
}

fn add_commands(commands: &mut Commands<StandIn>) {
    commands.action("STOP", StandIn::reset);
    commands.action("STARt", |it| {
        it.supply.iter_mut().for_each(|supply| supply.settings.on = it.charges);
        it.load.iter_mut().for_each(|load| load.switch(!it.charges));
    });
    commands.set("CHARge", |it, arguments| {
        let settings = &mut it.supply.as_mut().ok_or(ErrorCode::HardwareMissing)?.settings;
        (settings.voltage, settings.current) = (Volts(size(arguments)?), Amps(size(arguments)?));
        it.charges = true;
        Ok(())
    });
    commands.set("CURRent", |it, given| it.sink(Demand::Current(Amps(size(given)?))).map(drop));
    commands.set("POWer", |it, given| it.sink(Demand::Power(Watts(size(given)?))).map(drop));
    commands.set("PULSe", |it, arguments| {
        let pulses = &mut it.sink(Demand::Current(Amps::ZERO))?.transient;
        (pulses.level_a, pulses.level_b) = (Amps(size(arguments)?), Amps(size(arguments)?));
        for width in [&mut pulses.width_a, &mut pulses.width_b] {
            *width = Duration::from_secs_f64(arguments.number(1e-6..=VAST)?);
        }
        pulses.state = State::Running { since: Duration::ZERO };
        Ok(())
    });
    commands.set("SENSe", |it, arguments| {
        let remote = arguments.boolean()?;
        it.supply.iter_mut().for_each(|supply| supply.remote_sense = remote);
        it.load.iter_mut().for_each(|load| load.settings.remote_sense = remote);
        Ok(())
    });
    commands.query("STATe", |it, _| {
        Ok(u8::from(it.supply.iter().any(Supply::is_on) || it.load.iter().any(Load::is_on)))
    });
    commands.set("RAIL:LEVel", |it, arguments| {
        let rail = it.named_rail(arguments)?;
        size(arguments).map(|volts| rail.0 = Volts(volts))
    });
    commands.set("RAIL:STATe", |it, arguments| {
        let rail = it.named_rail(arguments)?;
        arguments.boolean().map(|on| rail.1 = on)
    });
    commands.query("RAIL:STATe", |it, arguments| Ok(u8::from(it.named_rail(arguments)?.1)));
    commands.query("RAIL:MEASure", |it, arguments| {
        let (volts, on) = *it.named_rail(arguments)?;
        Ok(format!("{},0", if on { volts.0 } else { 0.0 }))
    });
    commands.query("READ", |it, _| Ok(it.cell.map_or(0.0, |cell| it.leads.see(cell))));
    commands.query("MEASure", |it, _| {
        let cell = it.cell.ok_or(ErrorCode::HardwareMissing)?;
        // A load by itself shows its current without sign.
        let current = if it.supply.is_some() { cell.current } else { cell.current.abs() };
        Ok(format!("{},{}", cell.voltage.0, current.0))
    });
}

impl Device for StandIn {
    fn receive(&mut self, message: &[u8], _: &mut I2cBus, replies: &mut Vec<u8>) {
        self.run(message, replies);
    }

    fn observe(&mut self, cell: Terminals) {
        self.cell = Some(cell);
    }

    fn supply(&mut self) -> Option<&mut Supply> {
        self.supply.as_mut()
    }

    fn rail(&self, channel: usize) -> Volts {
        self.rails.get(&channel).filter(|(_, on)| *on).map_or(Volts::ZERO, |(volts, _)| *volts)
    }

    fn load(&mut self) -> Option<&mut Load> {
        self.load.as_mut()
    }
}

speaks_scpi!(StandIn, add_commands);

impl Instrument for StandIn {
    const IDENTITY: &str = "GAUGERIG,STAND-IN,0,1";

    fn reset(&mut self) {
        self.supply.iter_mut().for_each(|supply| supply.settings.on = false);
        self.load.iter_mut().for_each(|load| load.switch(false));
    }
}
