//! The driver against a gauge that does not say that it is the simulator.

use std::task::{Context, Poll, Waker};

use async_trait::async_trait;

use super::*;
use crate::gauge::{Bus, BusError};

#[derive(Default)]
struct RealGauge {
    /// Every subcommand and address that it was given.
    codes: Vec<u16>,
    written: Vec<(u16, Vec<u8>)>,
    updating: bool,
    learn_status: u16,
    deaf_to_mac: bool,
}

#[async_trait(?Send)]
impl Bus for RealGauge {
    async fn write(&mut self, address: u8, bytes: &[u8]) -> Result<(), BusError> {
        let [0x00 | 0x3E, low, high, data @ ..] = bytes else { return Ok(()) };
        let code = u16::from_le_bytes([*low, *high]);
        self.codes.push(code);
        self.updating = code == 0x0090 || (self.updating && code != 0x0091);
        self.written.extend((!data.is_empty()).then(|| (code, data.to_vec())));
        if self.deaf_to_mac && code == 0x0056 { Err(BusError::Nack(address)) } else { Ok(()) }
    }

    async fn read(&mut self, _: u8, register: u8, into: &mut [u8]) -> Result<(), BusError> {
        into.fill(0);
        match (register, self.codes.last()) {
            (0x3A, _) => into.copy_from_slice(&[0x02, u8::from(self.updating) << 2]),
            (0x64, _) => {
                into[..2].copy_from_slice(&std::mem::take(&mut self.learn_status).to_le_bytes())
            }
            (0x3E, Some(code)) => {
                let kept = self.written.iter().find(|(at, _)| at == code);
                into[..2].copy_from_slice(&code.to_le_bytes());
                let data = kept.map_or(&[0x10, 0x02][..], |(_, data)| data);
                into[2..][..data.len()].copy_from_slice(data);
                (into[34], into[35]) = (mac::checksum(&into[..34]), 36);
            }
            _ => {}
        }
        Ok(())
    }

    async fn wait(&mut self, _: Seconds) {}
}

fn now<T>(work: impl Future<Output = T>) -> T {
    let polled = std::pin::pin!(work).poll(&mut Context::from_waker(Waker::noop()));
    let Poll::Ready(outcome) = polled else { panic!("the bus never waits") };
    outcome
}

#[test]
fn a_real_gauge_gets_the_users_addresses_and_no_stand_in_whatever_the_rig_says() {
    let (mut config, mut gauge) = (config(&[]), RealGauge::default());
    config.simulated = true;
    config.memory.addresses.insert("battery_low".to_owned(), 0x4321);
    let mut driver = BQ34210.driver(&config);
    driver.allow_unconfirmed();
    now(driver.configure(&mut gauge, &config)).unwrap();
    let found = now(driver.identify(&mut gauge)).unwrap().config.stored;
    assert_eq!(gauge.written, [(0x4321, vec![0x02, 0xBC])]);
    assert!(gauge.codes.iter().all(|code| *code < 0x100 || *code == 0x4321), "{:X?}", gauge.codes);
    assert_eq!(found.keys().collect::<Vec<_>>(), ["battery_low", "relax_threshold"]);
}

#[test]
fn without_opting_in_only_confirmed_subcommands_are_sent() {
    let (mut driver, mut gauge) = (BQ34210.driver(&config(&[])), RealGauge::default());
    now(driver.identify(&mut gauge)).unwrap();
    now(driver.sample(&mut gauge, &mut reg::blank())).unwrap();
    assert_eq!(gauge.codes, [0x0001, 0x0002]);
}

#[test]
fn a_flag_that_a_failed_sample_cleared_shows_in_the_next() {
    let mut gauge = RealGauge { learn_status: 0x0800, deaf_to_mac: true, ..RealGauge::default() };
    let (mut driver, mut readings) = (BQ34210.driver(&config(&[])), reg::blank());
    driver.allow_unconfirmed();
    now(driver.sample(&mut gauge, &mut readings)).unwrap_err();
    gauge.deaf_to_mac = false;
    let shown = [(); 2].map(|()| {
        now(driver.sample(&mut gauge, &mut readings)).unwrap();
        readings.is_set(reg::LUCD)
    });
    assert_eq!(shown, [true, false]);
}
