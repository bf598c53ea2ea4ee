//! Each model of instrument and adapter: a message in, a reply out, and no transport.

mod cp2112;
mod dl3021;
mod dmm34461a;
mod dp832;
mod ds1054z;
mod e36312a;
mod espec;
mod ev2400;
mod f4;
mod f4t;
mod generator33500b;
mod hdq_uart;
mod i2c;
mod i2c_dev;
mod keithley;
mod loads;
mod mcp2221a;
mod modbus;
mod rack;
mod scpi;
mod stand_in;

use std::time::Duration;

use fastrand::Rng;
use gaugerig_models::gauge::Terminals;
use gaugerig_models::units::{Celsius, Seconds, Volts};

pub use i2c::{I2cBus, Trouble};
pub use rack::{Rack, Role};

use crate::link::Framing;
use crate::physics::Step;
use crate::physics::chamber::Chamber;
use crate::physics::load::Load;
use crate::physics::pgm::Waveform;
use crate::physics::source_meter::SourceMeter;
use crate::physics::supply::Supply;
use crate::setup::Leads;

trait Device: Send {
    fn framing(&self) -> Framing {
        Framing::Line
    }

    /// Acts on one whole message, and appends the reply, if there is one.
    fn receive(&mut self, message: &[u8], bus: &mut I2cBus, replies: &mut Vec<u8>);

    /// On its serial port, as it leaves the factory.
    fn serial_framing(&self) -> Framing {
        self.framing()
    }

    /// For a device whose serial port has a protocol of its own.
    fn receive_serial(&mut self, message: &[u8], bus: &mut I2cBus, replies: &mut Vec<u8>) {
        self.receive(message, bus, replies);
    }

    /// Moves on whatever it has besides the parts below.
    fn advance(&mut self, _step: Step) {}

    /// Is shown the cell before each message.
    fn observe(&mut self, _cell: Terminals) {}

    /// The supply that is wired to the cell.
    fn supply(&mut self) -> Option<&mut Supply> {
        None
    }

    fn load(&mut self) -> Option<&mut Load> {
        None
    }

    fn source_meter(&mut self) -> Option<&mut SourceMeter> {
        None
    }

    fn chamber(&mut self) -> Option<&mut Chamber> {
        None
    }

    /// The voltage of a supply's channel, from zero, that is not wired to the cell.
    fn rail(&self, _channel: usize) -> Volts {
        Volts::ZERO
    }

    /// What a generator's channel does now. A trigger shows only once.
    fn take_gate(&mut self, _channel: usize) -> Gate {
        Gate::Off
    }

    /// A scope's input has seen this waveform, which began at `start`.
    fn probe(&mut self, _input: usize, _start: Duration, _waveform: &Waveform) {}
}

/// A generator's output, as a logic input sees it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gate {
    Off,
    Low,
    High,
    Pulses { width: Seconds, period: Seconds, cycles: u32 },
}

/// Where a device is put.
struct Site {
    /// The channel that is wired to the cell, from zero. If none is, it is one that does not exist.
    channel: usize,
    leads: Leads,
    room: Celsius,
    rng: Rng,
}

struct Model {
    name: &'static str,
    channels: u8,
    build: fn(Site) -> Box<dyn Device>,
}

static MODELS: &[Model] = &[
    Model { name: "rigol-dp832", channels: 3, build: dp832::build },
    Model { name: "rigol-dl3021", channels: 1, build: dl3021::build },
    Model { name: "espec", channels: 1, build: espec::build },
    Model { name: "watlow-f4", channels: 1, build: f4::build },
    Model { name: "siglent-sdl1020x", channels: 1, build: loads::build_sdl1020x },
    Model { name: "bk-8600", channels: 1, build: loads::build_bk8600 },
    Model { name: "keysight-e36312a", channels: 3, build: e36312a::build },
    Model { name: "keithley-2400", channels: 1, build: keithley::build_2400 },
    Model { name: "keithley-2450", channels: 1, build: keithley::build_2450 },
    Model { name: "keysight-34461a", channels: 1, build: dmm34461a::build },
    Model { name: "keysight-33500b", channels: 2, build: generator33500b::build },
    Model { name: "rigol-ds1054z", channels: 4, build: ds1054z::build },
    Model { name: "stand-in-charger", channels: u8::MAX, build: stand_in::build::<true, false> },
    Model { name: "stand-in-load", channels: u8::MAX, build: stand_in::build::<false, true> },
    Model {
        name: "stand-in-source-meter",
        channels: u8::MAX,
        build: stand_in::build::<true, true>,
    },
    Model { name: "stand-in-meter", channels: 1, build: stand_in::build::<false, false> },
    Model { name: "watlow-f4t", channels: 1, build: f4t::build },
    Model { name: "mcp2221a", channels: 1, build: mcp2221a::build },
    Model { name: "cp2112", channels: 1, build: cp2112::build },
    Model { name: "ev2400", channels: 1, build: ev2400::build },
    Model { name: "i2c-dev", channels: 1, build: i2c_dev::build },
    Model { name: "hdq-uart", channels: 1, build: hdq_uart::build },
];
