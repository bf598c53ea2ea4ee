//! A bench around a cell so plain that Ohm's law gives every expected value.

use std::time::Duration;

use gaugerig_models::cell::{Cell, CellProfile, PackShape};
use gaugerig_models::units::{AmpHours, Celsius, Percent};
use gaugerig_sim::{Bench, DeviceSetup, Setup};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader, DuplexStream};
use tokio::time::timeout;

pub const CHARGER: usize = 0;
pub const LOAD: usize = 1;
pub const CHAMBER: usize = 2;
pub const ADAPTER: usize = 3;

const PATIENCE: Duration = Duration::from_secs(2);

/// 5 Ah, from 3.2 V to 4.2 V in a straight line behind 50 mΩ. It starts at 3.7 V and 25 °C.
fn plain_cell() -> Cell {
    let shipped = include_str!("../../../../rigs/cells/lg-m50.yaml");
    let mut profile: CellProfile = serde_yaml::from_str(shipped).unwrap();
    (profile.nominal_capacity_ah, profile.capacity_ah) = (5.0, 5.0);
    profile.soc_percent = vec![0.0, 100.0];
    profile.ocv_v = vec![3.2, 4.2];
    profile.hysteresis_v = vec![0.0; 2];
    profile.resistance.ohm = vec![0.05; 2];
    profile.resistance.activation_k = 0.0;
    profile.relaxation.clear();
    profile.diffusion.clear();
    let shape = PackShape { capacity: AmpHours(5.0), series: 1, parallel: 1 };
    Cell::new(&profile, shape, Percent(50.0), Celsius(25.0))
}

pub fn setup() -> Setup {
    let models = ["rigol-dp832", "rigol-dl3021", "watlow-f4t", "mcp2221a"];
    Setup {
        cell: plain_cell(),
        room: Celsius(25.0),
        devices: models
            .map(|model| DeviceSetup { model: model.into(), ..Default::default() })
            .into(),
        gauge: None,
        fixture: None,
        seed: 1,
        faults: Vec::new(),
        speed: 1.0,
    }
}

pub fn bench() -> Bench {
    Bench::new(setup()).unwrap()
}

pub async fn wait(seconds: f64) {
    tokio::time::sleep(Duration::from_secs_f64(seconds)).await;
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, within: f64) {
    assert!((value - expected).abs() <= within, "{value} is not {expected} ± {within}");
}

pub fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

pub struct Client(BufReader<DuplexStream>);

impl Client {
    pub fn new(bench: &Bench, device: usize) -> Self {
        Self(BufReader::new(bench.connect(device)))
    }

    pub async fn write(&mut self, bytes: &[u8]) {
        self.0.write_all(bytes).await.unwrap();
        tokio::task::yield_now().await;
    }

    /// None if the bytes do not come.
    pub async fn read(&mut self, count: usize) -> Option<Vec<u8>> {
        let mut bytes = vec![0; count];
        timeout(PATIENCE, self.0.read_exact(&mut bytes)).await.ok()?.ok()?;
        Some(bytes)
    }

    pub async fn send(&mut self, line: &str) {
        self.write(format!("{line}\n").as_bytes()).await;
    }

    /// Sends each command, and checks that none was refused.
    pub async fn set(&mut self, commands: &[&str]) {
        for command in commands {
            self.send(command).await;
            assert_eq!(self.error().await, 0, "{command}");
        }
    }

    pub async fn try_ask(&mut self, query: &str) -> Option<String> {
        self.send(query).await;
        let mut line = String::new();
        timeout(PATIENCE, self.0.read_line(&mut line)).await.ok()?.unwrap();
        Some(line.strip_suffix('\n').unwrap().to_owned())
    }

    pub async fn ask(&mut self, query: &str) -> String {
        self.try_ask(query).await.unwrap_or_else(|| panic!("no reply to {query}"))
    }

    pub async fn number(&mut self, query: &str) -> f64 {
        self.ask(query).await.parse().unwrap()
    }

    pub async fn error(&mut self) -> i32 {
        self.ask("SYST:ERR?").await.split(',').next().unwrap().parse().unwrap()
    }

    /// Sends a Modbus function code and its data to unit 1, and returns those of the reply.
    pub async fn modbus(&mut self, request: &[u8]) -> Option<Vec<u8>> {
        self.write(&[&[0x12, 0x34, 0, 0, 0, request.len() as u8 + 1, 1], request].concat()).await;
        let header = self.read(7).await?;
        assert_eq!(header[..5], [0x12, 0x34, 0, 0, 0]);
        self.read(usize::from(header[5]) - 1).await
    }

    pub async fn set_word(&mut self, address: u16, value: u16) {
        let request = [&[6][..], &address.to_be_bytes(), &value.to_be_bytes()].concat();
        assert_eq!(self.modbus(&request).await.unwrap(), request);
    }

    pub async fn set_float(&mut self, address: u16, value: f32) -> Vec<u8> {
        let ([high, low], [a, b, c, d]) = (address.to_be_bytes(), value.to_be_bytes());
        self.modbus(&[16, high, low, 0, 2, 4, c, d, a, b]).await.unwrap()
    }

    pub async fn float(&mut self, address: u16) -> f64 {
        let [high, low] = address.to_be_bytes();
        let reply = self.modbus(&[3, high, low, 0, 2]).await.unwrap();
        let [3, 4, c, d, a, b] = reply[..] else { panic!("{reply:02X?}") };
        f32::from_be_bytes([a, b, c, d]).into()
    }
}
