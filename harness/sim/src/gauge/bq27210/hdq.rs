//! A bq27010: the same unit behind HDQ, where each byte is read alone and nothing is acknowledged.

use gaugerig_models::gauge::Terminals;
use gaugerig_models::units::Seconds;

use super::super::{Nack, Part, SimulatedGauge};
use super::Unit;
use crate::Waveform;

pub const PART: Part = Part {
    name: "bq27010",
    faults: super::PART.faults,
    build: |config, seed, defects| Box::new(OnHdq(Unit::new(config, seed, defects))),
};

struct OnHdq(Unit);

impl SimulatedGauge for OnHdq {
    fn advance(&mut self, time: Seconds, terminals: Terminals) {
        self.0.advance(time, terminals);
    }

    fn power_cycle(&mut self) -> bool {
        self.0.power_cycle()
    }

    fn is_programming(&self) -> bool {
        self.0.is_programming()
    }

    fn take_pulse(&mut self, pulse: &Waveform) {
        self.0.take_pulse(pulse);
    }

    fn make_new(&mut self) {
        self.0.make_new();
    }

    fn write(&mut self, _: u8, _: &[u8]) -> Result<(), Nack> {
        Err(Nack::Address)
    }

    fn read(&mut self, _: u8, _: &mut [u8]) -> Result<(), Nack> {
        Err(Nack::Address)
    }

    fn hdq_read(&mut self, register: u8) -> Option<u8> {
        let mut byte = [0];
        self.0.pointer = register;
        self.0.read_memory(&mut byte);
        Some(byte[0])
    }

    fn hdq_write(&mut self, register: u8, value: u8) {
        // A write to a byte that is read-only is lost without a sign.
        let _ = self.0.write_memory(&[register, value]);
    }
}
