use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::task::Poll;

use gaugerig_models::gauge::BusError;
use gaugerig_models::units::Watts;
use tokio::io::AsyncWriteExt;

use super::*;

struct Desk {
    rig: Rig,
    simulator: gaugerig_sim::Bench,
    bench: Bench,
    clock: Clock,
}

impl Desk {
    async fn new(faults: &[&str]) -> Self {
        let rig = crate::rig::load("sim", gaugerig_models::find_gauge("bq27210")).unwrap();
        let faults = faults.iter().map(|fault| fault.to_string()).collect();
        let simulator = simulate(&rig, &Simulation { seed: 1, faults }, 1.0).unwrap();
        let clock = Clock::start(1.0);
        let bench = Bench::open(&rig, Some(&simulator), true, clock).await.unwrap();
        Self { rig, simulator, bench, clock }
    }

    async fn drive_for(&mut self, drive: Drive, seconds: f64) {
        self.bench.drive(drive, &guard(&self.rig)).await.unwrap();
        self.clock.sleep(Seconds(seconds)).await;
    }

    /// A command from someone else, as from the instrument's panel.
    async fn meddle(&self, device: usize, command: &str) {
        self.simulator.connect(device).write_all(command.as_bytes()).await.unwrap();
        self.clock.sleep(Seconds(2.0)).await;
    }

    fn any_output_on(&self) -> bool {
        self.simulator.truth().charger_on || self.simulator.truth().load_on
    }
}

/// Drops `work` once it has been polled `polls` times. True if it ended first.
async fn abandon(work: impl Future, mut polls: usize) -> bool {
    let mut work = std::pin::pin!(work);
    std::future::poll_fn(|context| match work.as_mut().poll(context) {
        Poll::Ready(_) => Poll::Ready(true),
        Poll::Pending if polls == 0 => Poll::Ready(false),
        Poll::Pending => {
            polls -= 1;
            Poll::Pending
        }
    })
    .await
}

const PULSED: Drive = Drive::Pulsed(Pulse {
    high: Amps(2.0),
    high_for: Seconds(0.001),
    low: Amps(0.4),
    low_for: Seconds(0.003),
});

#[tokio::test(start_paused = true)]
async fn every_drive_can_follow_every_other() {
    let mut desk = Desk::new(&[]).await;
    let power = Drive::Power(Watts(2.0));
    let drives =
        [(Drive::Rest, 0.0), (CHARGE, 0.5), (DISCHARGE, -0.5), (PULSED, -0.8), (power, 0.0)];
    for (first, _) in drives {
        for (drive, amps) in drives {
            desk.drive_for(first, 3.0).await;
            desk.drive_for(drive, 3.0).await;
            // A power is held by correcting the current at each reading.
            desk.bench.read().await;
            desk.clock.sleep(Seconds(2.0)).await;
            let (reading, truth) = (desk.bench.read().await, desk.simulator.truth());
            let amps = if drive == power { -2.0 / truth.voltage.0 } else { amps };
            assert!((reading.current.unwrap().0 - amps).abs() < 0.015, "{drive:?}: {reading:?}");
            assert!(drive != Drive::Rest || reading.current == Some(Amps::ZERO));
            assert!(
                drive == PULSED || (reading.voltage.unwrap() - truth.voltage).abs() < Volts(0.01)
            );
        }
    }
    assert!(!desk.simulator.truth().ever_both_on);
}

#[tokio::test(start_paused = true)]
async fn a_change_of_level_does_not_blink_the_output() {
    let mut desk = Desk::new(&[]).await;
    desk.drive_for(DISCHARGE, 1.0).await;
    let switches = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&switches);
    desk.simulator.watch(move |_| _ = counter.fetch_add(1, Ordering::Relaxed));
    for amps in [1.0, 0.0, 0.25] {
        desk.drive_for(Drive::Current(Amps(amps)), 2.0).await;
        assert!((desk.bench.read().await.current.unwrap().0 + amps).abs() < 0.01);
    }
    assert_eq!(switches.load(Ordering::Relaxed), 0);
}

#[tokio::test(start_paused = true)]
async fn left_alone_the_load_stops_at_its_cut_off_or_its_timer() {
    for (amps, seconds) in [(1.0, 3000.0), (0.05, 4200.0)] {
        let mut desk = Desk::new(&[]).await;
        desk.drive_for(Drive::Current(Amps(amps)), seconds).await;
        assert!(!desk.any_output_on());
        let reading = desk.bench.read().await;
        assert!(reading.errors[0].is_fatal());
        assert_says(
            &reading.errors[0],
            &["load (rigol-dl3021 at sim)", "by itself", "under 2.47 V"],
        );
    }
}

#[tokio::test(start_paused = true)]
async fn the_chargers_own_protection_stops_a_wrong_voltage() {
    let mut desk = Desk::new(&[]).await;
    desk.drive_for(CHARGE, 1.0).await;
    desk.meddle(0, ":SOUR1:VOLT 5\n").await;
    desk.clock.sleep(Seconds::HOUR * 3.0).await;
    assert!(!desk.any_output_on());
    assert_says(&desk.bench.read().await.errors[0], &["charger", "by itself", "over 4.3 V"]);
}

#[tokio::test(start_paused = true)]
async fn an_output_that_someone_switches_on_is_fatal() {
    let mut desk = Desk::new(&[]).await;
    desk.meddle(1, ":SOUR:INP:STAT ON\n").await;
    let mut errors = Vec::new();
    for _ in 0..10 {
        errors.extend(desk.bench.read().await.errors);
    }
    assert!(errors[0].is_fatal());
    assert!(desk.bench.make_safe().await.is_empty() && !desk.any_output_on());
}

#[tokio::test(start_paused = true)]
async fn a_set_point_past_the_limits_is_never_sent() {
    let mut desk = Desk::new(&[]).await;
    let high = Drive::Charge { current: Amps(0.5), voltage: Volts(4.3) };
    for drive in [high, Drive::Current(Amps(3.1)), Drive::Current(Amps(f64::NAN))] {
        assert!(desk.bench.drive(drive, &guard(&desk.rig)).await.unwrap_err().is_fatal());
        assert!(!desk.any_output_on());
    }
}

#[tokio::test(start_paused = true)]
async fn silent_instruments_cost_one_timeout_and_still_go_off() {
    let mut desk = Desk::new(&["silent-load", "silent-chamber"]).await;
    desk.drive_for(DISCHARGE, 700.0).await;
    let before = desk.clock.now();
    let reading = desk.bench.read().await;
    assert!(desk.clock.now() - before < Seconds(2.0));
    assert_eq!((reading.voltage, reading.current, reading.ambient), (None, None, None));
    assert!(reading.errors.len() == 2 && !reading.errors.iter().any(BenchError::is_fatal));
    assert_says(&desk.bench.make_safe().await[0], &["load", "MAY STILL BE ON", "by hand"]);
    assert!(!desk.any_output_on());
}

#[tokio::test(start_paused = true)]
async fn a_drive_abandoned_at_any_point_can_be_made_safe() {
    for drive in [CHARGE, DISCHARGE, PULSED] {
        let mut desk = Desk::new(&[]).await;
        let mut polls = 0;
        while !abandon(desk.bench.drive(drive, &guard(&desk.rig)), polls).await {
            assert!(desk.bench.make_safe().await.is_empty());
            desk.clock.sleep(Seconds(1.0)).await;
            assert!(!desk.any_output_on(), "{drive:?} after {polls} polls");
            polls += 1;
        }
        assert!(polls > 5);
    }
}

#[tokio::test(start_paused = true)]
async fn an_abandoned_question_never_answers_the_next() {
    let mut desk = Desk::new(&[]).await;
    desk.drive_for(DISCHARGE, 5.0).await;
    let (mut before, mut after) = ([0; 10], [0; 10]);
    // 0x55 is the bq27210's address, and its EEPROM starts at 0x76.
    desk.bench.gauge_bus().unwrap().read(0x55, 0x76, &mut before).await.unwrap();
    for polls in 0..6 {
        abandon(desk.bench.read(), polls).await;
        let reading = desk.bench.read().await;
        assert!(
            (reading.current.unwrap().0 + 0.5).abs() < 0.01 && reading.voltage > Some(Volts(3.0))
        );
        let bus = desk.bench.gauge_bus().unwrap();
        abandon(bus.read(0x55, 0x06, &mut after), polls).await;
        bus.read(0x55, 0x76, &mut after).await.unwrap();
        assert_eq!(after, before);
    }
}

#[tokio::test(start_paused = true)]
async fn the_adapter_recovers_from_a_nack_and_reads_past_one_report() {
    let mut desk = Desk::new(&[]).await;
    let bus = desk.bench.gauge_bus().unwrap();
    assert_eq!(bus.read(0x0B, 0, &mut [0; 2]).await, Err(BusError::Nack(0x0B)));
    let (mut all, mut eeprom) = ([0; 0x80], [0; 10]);
    bus.read(0x55, 0, &mut all).await.unwrap();
    bus.read(0x55, 0x76, &mut eeprom).await.unwrap();
    assert!(all[0x76..] == eeprom && eeprom != [0; 10]);
}

#[tokio::test(start_paused = true)]
async fn the_chamber_is_set_through_a_link_in_fahrenheit_and_sent_back() {
    let mut desk = Desk::new(&[]).await;
    assert_says(&desk.bench.set_chamber(Celsius(-60.0)).await.unwrap_err(), &["from -40 °C"]);
    desk.bench.set_chamber(Celsius(-10.0)).await.unwrap();
    desk.clock.sleep(Seconds::HOUR * 3.0).await;
    let reading = desk.bench.read().await;
    for seen in [Some(desk.simulator.truth().air_temperature), reading.ambient, reading.temperature]
    {
        assert!((seen.unwrap().0 + 10.0).abs() < 1.0, "{reading:?}");
    }
    assert!(desk.bench.make_safe().await.is_empty());
    assert_eq!(desk.simulator.truth().chamber_set_point, Some(Celsius(25.0)));
}

#[test]
fn the_loads_uncertainty_follows_the_range_in_use() {
    let offset =
        |gauge| Uncertainty::of(&crate::rig::load("sim", gauge).unwrap()).discharge_current.offset;
    // 0.05 % of 4 A, and of 40 A.
    assert!((offset(gaugerig_models::find_gauge("bq27210")).milli() - 2.0).abs() < 1e-9);
    assert!((offset(None).milli() - 20.0).abs() < 1e-9);
}
