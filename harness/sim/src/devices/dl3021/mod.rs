//! Rigol's DL3021: a load that keeps a set of levels and limits for each of its modes.

mod commands;
mod pulses;

use std::time::Duration;

use gaugerig_models::units::{AmpHours, Amps, Ohms, Seconds, Volts, Watts};

use super::scpi::{Instrument, Scpi, Status, speaks_scpi};
use super::{Device, I2cBus, Site};
use crate::link::Framing;
use crate::physics::load::{Demand, Load, Rating, Settings, Stops};
use crate::physics::meter::Accuracy;
use crate::physics::transient::{Slew, State};

const LOW_RANGE: Amps = Amps(4.0);
const HIGH_RANGE: Amps = Amps(40.0);
const HIGHEST_VOLTAGE: Volts = Volts(150.0);
const HIGHEST_VOLTAGE_LIMIT: Volts = Volts(155.0);
const HIGHEST_CURRENT_LIMIT: Amps = Amps(70.0);
const SLOWEST_SLEW: Slew = Slew(0.001);

const RATING: Rating = Rating {
    power: Watts(200.0),
    saturated: Ohms(0.025),
    low_range: LOW_RANGE,
    voltage_accuracy: Accuracy { share: 0.0005, offset: 0.003 },
    current_accuracy: Accuracy { share: 0.0005, offset: 0.002 },
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    Current,
    Voltage,
    Resistance,
    Power,
    Battery,
}

impl Mode {
    /// The low and the high range, in the unit of the mode's level.
    fn ranges(self) -> [f64; 2] {
        match self {
            Self::Current | Self::Battery => [LOW_RANGE.0, HIGH_RANGE.0],
            Self::Voltage => [15.0, HIGHEST_VOLTAGE.0],
            Self::Resistance => [15.0, 15_000.0],
            Self::Power => [RATING.power.0; 2],
        }
    }
}

/// One mode's settings. The level and range are in that mode's unit.
#[derive(Clone, Copy, Debug)]
struct Page {
    level: f64,
    range: f64,
    von: Volts,
    voltage_limit: Volts,
    current_limit: Amps,
}

/// A battery test's stop, which counts only while it is enabled.
#[derive(Clone, Copy, Debug, Default)]
struct Stop<T> {
    at: T,
    enabled: bool,
}

impl<T> Stop<T> {
    fn in_force(self) -> Option<T> {
        self.enabled.then_some(self.at)
    }
}

/// Everything that `*RST` restores, but for the pulses.
#[derive(Clone, Copy, Debug)]
struct Panel {
    /// Never `Battery`, which overrides it.
    function: Mode,
    battery_test: bool,
    /// By mode.
    pages: [Page; 5],
    remote_sense: bool,
    static_slew: Slew,
    trigger_source: &'static str,
    stop_voltage: Stop<Volts>,
    stop_charge: Stop<AmpHours>,
    stop_time: Stop<Seconds>,
}

impl Panel {
    fn new() -> Self {
        let page = |level, range| Page {
            level,
            range,
            von: Volts::ZERO,
            voltage_limit: HIGHEST_VOLTAGE_LIMIT,
            current_limit: HIGHEST_CURRENT_LIMIT,
        };
        let current = page(0.0, LOW_RANGE.0);
        let (voltage, power) = (page(0.0, HIGHEST_VOLTAGE.0), page(0.0, RATING.power.0));
        Self {
            function: Mode::Current,
            battery_test: false,
            pages: [current, voltage, page(2.0, 15_000.0), power, current],
            remote_sense: false,
            static_slew: SLOWEST_SLEW,
            trigger_source: "MANU",
            stop_voltage: Stop::default(),
            stop_charge: Stop::default(),
            stop_time: Stop::default(),
        }
    }

    fn mode(&self) -> Mode {
        if self.battery_test { Mode::Battery } else { self.function }
    }

    fn page(&mut self, mode: Mode) -> &mut Page {
        &mut self.pages[mode as usize]
    }

    fn settings(&self) -> Settings {
        let Page { level, range, von, voltage_limit, current_limit } =
            self.pages[self.mode() as usize];
        // The modes with no current range of their own keep that of constant current.
        let inherited = Amps(self.pages[Mode::Current as usize].range);
        let (demand, range) = match self.mode() {
            Mode::Current | Mode::Battery => (Demand::Current(Amps(level)), Amps(range)),
            Mode::Voltage => (Demand::Voltage(Volts(level)), inherited),
            Mode::Resistance => (Demand::Resistance(Ohms(level)), inherited),
            Mode::Power => (Demand::Power(Watts(level)), inherited),
        };
        let stops = self.battery_test.then(|| Stops {
            voltage: self.stop_voltage.in_force(),
            charge: self.stop_charge.in_force(),
            time: self.stop_time.in_force().map(|time| Duration::from_secs(time.0 as u64)),
        });
        let (remote_sense, stops) = (self.remote_sense, stops.unwrap_or_default());
        Settings { demand, range, von, remote_sense, voltage_limit, current_limit, stops }
    }
}

struct Dl3021 {
    panel: Panel,
    load: Load,
    status: Status,
}

pub fn build(mut site: Site) -> Box<dyn Device> {
    let panel = Panel::new();
    let load = Load::new(RATING, panel.settings(), pulses::DEFAULTS, &mut site.rng);
    Box::new(Dl3021 { panel, load, status: Status::at_power_on() })
}

impl Dl3021 {
    /// Choosing a mode ends any pulses, and a change of mode switches the input off.
    fn choose_mode(&mut self, choose: impl FnOnce(&mut Panel)) {
        let before = self.panel.mode();
        choose(&mut self.panel);
        if self.panel.mode() != before {
            self.load.switch(false);
        }
        self.load.transient.state = State::Off;
    }
}

impl Device for Dl3021 {
    fn serial_framing(&self) -> Framing {
        Framing::EndedBy(b"\r\n")
    }

    fn receive(&mut self, message: &[u8], _: &mut I2cBus, replies: &mut Vec<u8>) {
        self.run(message, replies);
        self.load.settings = self.panel.settings();
    }

    fn load(&mut self) -> Option<&mut Load> {
        Some(&mut self.load)
    }
}

speaks_scpi!(Dl3021, commands::add);

impl Instrument for Dl3021 {
    const IDENTITY: &str = "RIGOL TECHNOLOGIES,DL3021,DL3A000000001,00.01.05.00.01";
    // The crate holds keywords to the standard's twelve letters.
    const RESPELT: &[(&str, &str)] = &[("DISCHARGINGTIME", "DISCHARGTIME")];

    fn reset(&mut self) {
        self.panel = Panel::new();
        self.load.switch(false);
        self.load.transient = pulses::DEFAULTS;
    }
}
