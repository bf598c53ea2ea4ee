//! The bench as one: its clock, its seeds, its faults, and its refusals.

use std::sync::mpsc;

use gaugerig_sim::{Bench, Setup};

use crate::support::{ADAPTER, CHAMBER, CHARGER, Client, LOAD, assert_near, bench, setup, wait};

const CHARGE: &[&str] = &[":SOUR1:VOLT 4.2", ":SOUR1:CURR 1", ":OUTP CH1,ON"];
const DISCHARGE: &[&str] = &[":SOUR:SENS 1", ":SOUR:CURR 0.4", ":SOUR:INP ON"];

fn with_fault(fault: &str) -> Bench {
    Bench::new(Setup { faults: vec![fault.into()], ..setup() }).unwrap()
}

/// Each reading's error, as a share of what the data sheet allows.
async fn errors(seed: u64) -> [f64; 5] {
    let bench = Bench::new(Setup { seed, ..setup() }).unwrap();
    let [mut supply, mut load, mut chamber] =
        [CHARGER, LOAD, CHAMBER].map(|device| Client::new(&bench, device));
    supply.set(CHARGE).await;
    wait(2.0).await;
    let (volts, amps) = (bench.truth().voltage.0, bench.truth().current.0);
    let supply_v = (supply.number(":MEAS:VOLT?").await - volts - amps * 0.02) / 0.0119;
    let supply_a = (supply.number(":MEAS:CURR?").await - amps) / 0.0065;
    supply.set(&[":OUTP CH1,OFF"]).await;
    load.set(DISCHARGE).await;
    wait(2.0).await;
    let truth = bench.truth();
    let load_v = (load.number(":MEAS:VOLT?").await - truth.voltage.0) / 0.0048;
    let load_a = (load.number(":MEAS:CURR?").await + truth.current.0) / 0.0022;
    assert!(!truth.ever_both_on);
    [supply_v, supply_a, load_v, load_a, (chamber.float(27586).await - 77.0) / 0.9]
}

#[tokio::test(start_paused = true)]
async fn each_seed_gives_its_own_errors_well_inside_the_data_sheets() {
    let mut worst = [0.0_f64; 5];
    for seed in 0..100 {
        for (worst, error) in worst.iter_mut().zip(errors(seed).await) {
            *worst = worst.max(error.abs());
        }
    }
    assert!(worst.iter().all(|worst| (0.2..0.42).contains(worst)), "{worst:?}");
    assert_eq!(errors(7).await, errors(7).await);
}

#[tokio::test(start_paused = true)]
async fn charger_and_load_together_share_the_cell_and_are_remembered() {
    let bench = bench();
    let mut load = Client::new(&bench, LOAD);
    Client::new(&bench, CHARGER).set(CHARGE).await;
    load.set(DISCHARGE).await;
    assert_near(bench.truth().current.0, 0.6, 0.009);
    load.set(&[":SOUR:INP OFF"]).await;
    assert!(bench.truth().ever_both_on);
}

#[tokio::test(start_paused = true)]
async fn speed_scales_time_and_a_watcher_hears_of_each_switch() {
    let bench = Bench::new(Setup { speed: 100.0, ..setup() }).unwrap();
    let (tell, heard) = mpsc::channel();
    bench.watch(move |it| tell.send((it.time.0, it.role, it.on)).unwrap());
    wait(1.0).await;
    let timed = [":FUNC:MODE BATT", ":BATT:TIM 30", ":BATT:TEN 1", ":INP ON"];
    Client::new(&bench, LOAD).set(&timed).await;
    wait(1.0).await;
    bench.catch_up();
    assert_eq!(Vec::from_iter(heard.try_iter()), [(100.0, "load", true), (130.0, "load", false)]);
}

#[tokio::test(start_paused = true)]
async fn a_silent_instrument_falls_silent_ten_minutes_in_and_still_obeys() {
    for (fault, device, on, off) in [
        ("silent-load", LOAD, DISCHARGE, ":SOUR:INP OFF"),
        ("silent-charger", CHARGER, CHARGE, ":OUTP CH1,OFF"),
    ] {
        let bench = with_fault(fault);
        let mut instrument = Client::new(&bench, device);
        wait(1000.0).await;
        instrument.set(on).await;
        wait(599.0).await;
        assert!(instrument.try_ask("*IDN?").await.is_some());
        wait(1.0).await;
        assert_eq!(instrument.try_ask("*IDN?").await, None);
        assert_near(Client::new(&bench, CHAMBER).float(27586).await, 77.0, 0.9);
        instrument.send(off).await;
        assert_eq!(bench.truth().current.0, 0.0);
    }
}

#[tokio::test(start_paused = true)]
async fn a_chamber_falls_silent_or_runs_hot() {
    let (silent, hot) = (with_fault("silent-chamber"), with_fault("hot-chamber"));
    Client::new(&silent, LOAD).set(DISCHARGE).await;
    Client::new(&hot, LOAD).set(DISCHARGE).await;
    wait(3600.0).await;
    assert_eq!(Client::new(&silent, CHAMBER).modbus(&[3, 0, 16, 0, 1]).await, None);
    assert!(hot.truth().cell_temperature.0 > 100.0);
}

#[tokio::test(start_paused = true)]
async fn a_runaway_charger_passes_its_own_protection_but_can_be_switched_off() {
    let bench = with_fault("charger-runaway");
    let mut supply = Client::new(&bench, CHARGER);
    supply.set(&[":OUTP:OVP:VAL CH1,4.25", ":OUTP:OVP CH1,ON"]).await;
    supply.set(CHARGE).await;
    wait(3600.0).await;
    assert!(bench.truth().voltage.0 > 4.3);
    supply.set(&[":OUTP CH1,OFF"]).await;
    assert_eq!(bench.truth().current.0, 0.0);
}

#[tokio::test(start_paused = true)]
async fn a_setup_that_cannot_be_simulated_says_why() {
    let refusal = |change: fn(&mut Setup)| {
        let mut setup = setup();
        change(&mut setup);
        Bench::new(setup).err().unwrap().to_string()
    };
    assert!(refusal(|it| it.faults.push("silent-lod".into())).contains("it has silent-load"));
    assert!(refusal(|it| it.faults.push("silent-gauge".into())).contains("needs a gauge"));
    assert!(refusal(|it| it.devices[0].model = "dp831".into()).contains("one of rigol-dp832"));
    assert!(refusal(|it| it.devices[0].channel = Some(4)).contains("no channel 4"));
    assert!(refusal(|it| it.devices.push(it.devices[1].clone())).contains("only one load"));
    assert!(refusal(|it| it.speed = f64::NAN).contains("above zero"));
}

#[tokio::test(start_paused = true)]
async fn an_endless_message_is_hung_up_on() {
    let bench = bench();
    let mut supply = Client::new(&bench, CHARGER);
    supply.write(&[b'A'; 64 * 1024]).await;
    assert_eq!(supply.read(1).await, None);
    assert_eq!(bench.truth().time.0, 0.0, "the read ended without a wait");
    assert_eq!(Client::new(&bench, CHARGER).error().await, 0);
}

#[tokio::test(start_paused = true)]
async fn garbled_messages_leave_every_device_answering() {
    let messages = [
        &b":SOUR:CURR:TRAN:PER 5.24;AWID 0.48;:TRIG:SOUR BUS;:TRAN 1;*TRG"[..],
        b":SOUR:FUNC POW;:POW 150;:INP 1;:MEAS:RES?;:BATT:TIM 10",
        b":SOUR1:VOLT 4.2;:OUTP CH1,1;:APPL CH2,5,1;:INST:NSEL 3;*ESE 32",
    ];
    let bench = bench();
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..5000 {
        let mut line = rng.choice(messages).unwrap().to_vec();
        for _ in 0..rng.usize(..4) {
            let at = rng.usize(..line.len());
            line[at] = rng.choice(*b"0919e-.,;:?#\"'( \0\xFF").unwrap();
        }
        for device in [CHARGER, LOAD] {
            let mut instrument = Client::new(&bench, device);
            instrument.write(&[&line[..], b"\n"].concat()).await;
        }
        let mut report: [u8; 64] = std::array::from_fn(|_| rng.u8(..) * u8::from(rng.bool()));
        report[0] = rng.choice([0x10, 0x40, 0x90, 0x91, 0x93, 0x94]).unwrap();
        let mut adapter = Client::new(&bench, ADAPTER);
        adapter.write(&report).await;
        assert_eq!(adapter.read(64).await.unwrap()[0], report[0]);
        report[0] = rng.choice([3, 6, 16]).unwrap();
        assert!(Client::new(&bench, CHAMBER).modbus(&report[..rng.usize(1..12)]).await.is_some());
        wait(0.01).await;
    }
    assert!(bench.truth().voltage.0.is_finite());
    for device in [CHARGER, LOAD] {
        assert_eq!(Client::new(&bench, device).ask("*OPC?").await, "1");
    }
}
