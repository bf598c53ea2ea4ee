//! What one sampling tick costs: `cargo bench -p gaugerig-sim`.
//!
//! A tick is four SCPI queries, two Modbus reads, four HID exchanges and a second of physics.

use std::time::{Duration, Instant};

use gaugerig_models::cell::{Cell, CellProfile, PackShape};
use gaugerig_models::units::{Celsius, Percent};
use gaugerig_sim::{Bench, DeviceSetup, Setup};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

const TICKS: u32 = 20_000;
const ROUNDS: usize = 10;

fn bench() -> Bench {
    let profile: CellProfile =
        serde_yaml::from_str(include_str!("../../../rigs/cells/lg-m50.yaml")).unwrap();
    let room = Celsius(25.0);
    let models = ["rigol-dp832", "rigol-dl3021", "watlow-f4t", "mcp2221a"];
    let setup = Setup {
        cell: Cell::new(&profile, PackShape::single(&profile), Percent(90.0), room),
        room,
        devices: models
            .map(|model| DeviceSetup { model: model.into(), ..Default::default() })
            .into(),
        gauge: None,
        fixture: None,
        seed: 1,
        faults: Vec::new(),
        speed: 1.0,
    };
    Bench::new(setup).unwrap()
}

fn requests() -> Vec<(usize, Vec<u8>)> {
    let report = |start: &[u8]| (3, [start, &[0; 64][start.len()..]].concat());
    vec![
        (0, b":MEAS:ALL? CH1\n".into()),
        (1, b":MEAS:VOLT?\n".into()),
        (1, b":MEAS:CURR?\n".into()),
        (1, b":SOUR:INP:STAT?\n".into()),
        (2, vec![0, 1, 0, 0, 0, 6, 1, 3, 0x6B, 0xC2, 0, 2]),
        (2, vec![0, 2, 0, 0, 0, 6, 1, 3, 0x70, 0xEA, 0, 2]),
        report(&[0x94, 1, 0, 0xAA, 0]),
        report(&[0x10]),
        report(&[0x93, 44, 0, 0xAB]),
        report(&[0x40]),
    ]
}

async fn round() -> Duration {
    let (bench, requests) = (bench(), requests());
    let mut links = [0, 1, 2, 3].map(|device| bench.connect(device));
    links[1].write_all(b":SOUR:CURR 0.5;:SOUR:INP ON\n").await.unwrap();
    let mut reply = [0; 64];
    let start = Instant::now();
    for _ in 0..TICKS {
        tokio::time::sleep(Duration::from_secs(1)).await;
        for (device, request) in &requests {
            links[*device].write_all(request).await.unwrap();
            assert!(links[*device].read(&mut reply).await.unwrap() > 0);
        }
    }
    start.elapsed() / TICKS
}

#[tokio::main(flavor = "current_thread", start_paused = true)]
async fn main() {
    let mut best = Duration::MAX;
    for _ in 0..ROUNDS {
        best = best.min(round().await);
    }
    println!("{best:.1?} a tick, with the links and the client (best of {ROUNDS} rounds)");
}
