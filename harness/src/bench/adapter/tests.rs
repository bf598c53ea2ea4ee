//! Each adapter against its simulator, with gauges that are made for the purpose.

use gaugerig_models::gauge::Terminals;
use gaugerig_sim::gauge::{Nack, SimulatedGauge};

use super::*;
use crate::bench::{Simulation, simulate};

/// 256 bytes at the address of a smart battery. A write's first byte sets the pointer.
struct Memory {
    bytes: [u8; 256],
    pointer: u8,
    /// After so many reads on HDQ, the word at 2 goes from 0x01FF to 0x0200.
    carry_after: Option<u32>,
}

impl SimulatedGauge for Memory {
    fn advance(&mut self, _: Seconds, _: Terminals) {}

    fn write(&mut self, address: u8, bytes: &[u8]) -> Result<(), Nack> {
        let (0x0B, [pointer, data @ ..]) = (address, bytes) else { return Err(Nack::Address) };
        self.pointer = *pointer;
        self.bytes[usize::from(*pointer)..][..data.len()].copy_from_slice(data);
        Ok(())
    }

    fn read(&mut self, _: u8, into: &mut [u8]) -> Result<(), Nack> {
        into.copy_from_slice(&self.bytes[self.pointer.into()..][..into.len()]);
        Ok(())
    }

    fn hdq_read(&mut self, register: u8) -> Option<u8> {
        if let Some(left) = &mut self.carry_after {
            let word: u16 = if *left > 0 { 0x01FF } else { 0x0200 };
            self.bytes[2..4].copy_from_slice(&word.to_le_bytes());
            *left = left.saturating_sub(1);
        }
        Some(self.bytes[usize::from(register)])
    }

    fn hdq_write(&mut self, register: u8, value: u8) {
        self.bytes[usize::from(register)] = value;
    }
}

/// Not opened yet.
fn fitted(name: &str, carry_after: Option<u32>) -> (Adapter, gaugerig_sim::Bench) {
    let mut rig = crate::rig::load("sim", gaugerig_models::find_gauge("bq27210")).unwrap();
    rig.gauge.as_mut().unwrap().adapter = name.to_owned();
    let simulator = simulate(&rig, &Simulation::default(), 1.0).unwrap();
    let bytes = std::array::from_fn(|at| at as u8);
    simulator.fit_gauge(Box::new(Memory { bytes, pointer: 0, carry_after }));
    let index = rig.devices().iter().position(|device| device.role == "adapter").unwrap();
    let endpoint = Endpoint::new(rig.devices()[index], index, Some(&simulator));
    (Adapter::new(Model::find(name).unwrap(), endpoint, Clock::start(1.0)), simulator)
}

#[tokio::test(start_paused = true)]
async fn a_long_row_is_written_whole_or_refused_whole() {
    let row: Vec<u8> = [4].into_iter().chain((0..110).map(|at| 255 - at)).collect();
    for model in MODELS {
        let (mut adapter, _) = fitted(model.name, None);
        let written = adapter.write(0x0B, &row).await;
        let mut back = [0; 111];
        adapter.read(0x0B, 3, &mut back).await.unwrap();
        if model.name == "cp2112" {
            assert!(written.unwrap_err().to_string().contains("1 to 61 bytes at once"));
            assert!(back.into_iter().eq(3..114));
        } else {
            assert_eq!((written, back[0], &back[1..]), (Ok(()), 3, &row[1..]), "{}", model.name);
        }
        assert!(adapter.write(0x0B, &[]).await.is_err(), "an MCP2221A would do nothing");
    }
}

#[tokio::test(start_paused = true)]
async fn smbus_words_and_blocks_come_with_their_pec_byte_after_a_nack() {
    for model in MODELS.iter().filter(|model| model.wire == Wire::I2c) {
        let (mut adapter, _) = fitted(model.name, None);
        assert_eq!(adapter.read(0x55, 0, &mut [0; 2]).await, Err(BusError::Nack(0x55)));
        assert_eq!(adapter.write(0x55, &[0, 1]).await, Err(BusError::Nack(0x55)));
        // A word and its PEC; a count, the longest block and its PEC.
        for length in [3, 34] {
            let mut bytes = vec![0; length];
            adapter.read(0x0B, 9, &mut bytes).await.unwrap();
            assert!(bytes.into_iter().eq(9..9 + length as u8), "{}", model.name);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_read_that_is_abandoned_anywhere_answers_no_later_one() {
    for (model, polls) in MODELS.iter().flat_map(|model| (1..16).map(move |polls| (model, polls))) {
        let (mut adapter, _) = fitted(model.name, None);
        let (mut first, mut second) = ([0; 70], [0; 4]);
        let mut read = adapter.read(0x0B, 0, &mut first);
        for _ in 0..polls {
            let poll = std::future::poll_fn(|it| std::task::Poll::Ready(read.as_mut().poll(it)));
            if poll.await.is_ready() {
                break;
            }
            tokio::task::yield_now().await;
        }
        drop(read);
        adapter.read(0x0B, 100, &mut second).await.unwrap();
        assert_eq!(second, [100, 101, 102, 103], "{} after {polls}", model.name);
    }
}

#[tokio::test(start_paused = true)]
async fn a_word_on_hdq_does_not_tear_whenever_it_changes() {
    let mut seen = Vec::new();
    for reads in 0..4 {
        let mut word = [0; 2];
        fitted("hdq-uart", Some(reads)).0.read(0, 2, &mut word).await.unwrap();
        seen.push(u16::from_le_bytes(word));
    }
    assert_eq!(seen, [0x0200, 0x0200, 0x0200, 0x01FF]);
}

#[tokio::test(start_paused = true)]
async fn a_read_past_the_end_of_hdq_does_not_turn_into_a_write() {
    let error = fitted("hdq-uart", None).0.read(0, 0x7F, &mut [0; 2]).await.unwrap_err();
    assert!(error.to_string().contains("no register beyond 0x7F"), "{error}");
}

#[tokio::test(start_paused = true)]
async fn an_mcp2221a_that_another_program_wedged_is_reset() {
    let (mut adapter, _) = fitted("mcp2221a", None);
    let mut other = reports::Reports::new(adapter.endpoint.clone());
    other.start_afresh().await.unwrap();
    for (request, state) in [(&[0x10, 0, 0x10][..], 0x60), (&[0x10], 0x62)] {
        other.send(request).await.unwrap();
        assert_eq!(other.receive(0x10).await.unwrap()[8], state);
    }
    assert_eq!(adapter.open().await.unwrap(), "MCP2221A, hardware A6, firmware 1.2");
}
