//! The bad habits of the further models, on a cell of 3.7 V behind 50 mΩ.

use gaugerig_sim::{Bench, DeviceSetup, Setup};

use crate::support::{Client, assert_near, setup, wait};

fn alone(model: &str) -> (Bench, Client) {
    let devices = vec![DeviceSetup { model: model.into(), ..Default::default() }];
    let bench = Bench::new(Setup { devices, ..setup() }).unwrap();
    let client = Client::new(&bench, 0);
    (bench, client)
}

#[tokio::test(start_paused = true)]
async fn the_2400_drains_while_off_and_switches_itself_on_to_measure() {
    let (bench, mut smu) = alone("keithley-2400");
    smu.set(&[":SOUR:VOLT 4.2", ":SENS:CURR:PROT 0.5"]).await;
    assert!(bench.truth().load_on);
    smu.set(&[":OUTP:SMOD HIMP"]).await;
    assert_eq!(bench.truth().current.0, 0.0);
    assert_eq!((smu.try_ask(":READ?").await, smu.error().await), (None, 803));
    // The voltage is the set point, since it was not measured.
    let reading = smu.ask(":MEAS:CURR?").await;
    assert!(
        reading.starts_with("+4.200000E+00,+") && reading.contains(",+9.910000E+37,"),
        "{reading}"
    );
    assert_near(bench.truth().current.0, 0.5, 0.001);
}

#[tokio::test(start_paused = true)]
async fn the_2450_refuses_the_2400s_commands_and_changes_nothing() {
    let (_, mut smu) = alone("keithley-2450");
    smu.send(":SENS:CURR:PROT 0.5").await;
    assert_eq!(smu.error().await, -113);
    assert_eq!(smu.ask(":SOUR:VOLT:ILIM?").await, "1.050000E-04");
    assert_eq!(smu.ask(":SYST:ERR?").await, "0,\"No error;0,0,0\"");
}

#[tokio::test(start_paused = true)]
async fn the_8600_needs_remote_and_its_clear_restores_the_input() {
    let (bench, mut load) = alone("bk-8600");
    load.send("*CLS").await;
    load.send("INP 1").await;
    assert_eq!((load.error().await, load.number("*ESR?").await), (0, 16.0));
    load.set(&["SYST:REM", "CURR 2", "CURR:PROT 1", "CURR:PROT:STAT 1", "INP 1", "CURR 0.5"]).await;
    assert!(!bench.truth().load_on);
    load.set(&["PROT:CLE"]).await;
    assert!(bench.truth().load_on);
}

#[tokio::test(start_paused = true)]
async fn the_sdl1020x_has_no_error_queue_and_drops_settings() {
    let (_, mut load) = alone("siglent-sdl1020x");
    assert_eq!(load.try_ask("SYST:ERR?").await, None);
    let mut dropped = 0;
    for level in (0..20).map(|step| f64::from(step) + 0.5) {
        load.send(&format!(":SOUR:CURR {level}")).await;
        dropped += u32::from(load.number(":SOUR:CURR?").await != level);
    }
    assert!((1..5).contains(&dropped));
}

#[tokio::test(start_paused = true)]
async fn the_e36312as_over_current_protection_ends_any_charge() {
    let (bench, mut supply) = alone("keysight-e36312a");
    supply.set(&["VOLT 3.75,(@1)", "CURR 2,(@1)", "VOLT:SENS:SOUR EXT,(@1)", "OUTP 1,(@1)"]).await;
    wait(1.0).await;
    assert_near(bench.truth().current.0, 1.0, 0.03);
    supply.set(&["CURR:PROT:STAT ON,(@1)", "CURR 0.5,(@1)"]).await;
    assert_eq!(supply.ask("CURR:PROT:TRIP? (@1)").await, "1");
    supply.set(&["CURR:PROT:STAT OFF,(@1)", "OUTP:PROT:CLE (@1)"]).await;
    assert!(bench.truth().charger_on);
}

#[tokio::test(start_paused = true)]
async fn the_34461a_overloads_and_forgets_its_set_up_on_conf() {
    let (_, mut meter) = alone("keysight-34461a");
    meter.set(&["SENS:VOLT:DC:NPLC 1", "CONF:VOLT:DC 1"]).await;
    assert_eq!(meter.ask("READ?").await, "+9.90000000E+37");
    assert_eq!(meter.number("SENS:VOLT:DC:NPLC?").await, 10.0);
    meter.set(&["TRIG:SOUR BUS"]).await;
    assert_eq!((meter.try_ask("READ?").await, meter.error().await), (None, -214));
    assert_near(meter.number("MEAS:VOLT:DC?").await, 3.7, 0.0002);
}
