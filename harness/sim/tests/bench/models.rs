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

#[tokio::test(start_paused = true)]
async fn replies_that_overflow_the_output_queue_are_a_deadlock() {
    let (_, mut meter) = alone("keysight-34461a");
    meter.set(&["SAMP:COUN 10000"]).await;
    let reply = meter.ask(&"READ?;".repeat(1000)).await;
    assert_eq!((reply.split(',').count(), meter.error().await), (10_000, -430));
}

#[tokio::test(start_paused = true)]
async fn a_client_that_does_not_read_holds_up_its_later_commands() {
    let (bench, mut smu) = alone("keithley-2400");
    smu.set(&[":OUTP:SMOD HIMP", ":SOUR:VOLT 4.2", ":TRIG:COUN 2500", ":OUTP ON"]).await;
    smu.send(":READ?\n:READ?\n:OUTP OFF").await;
    wait(1.0).await;
    assert!(bench.truth().charger_on);
    // Each reading has five fields of 14 bytes.
    assert!(smu.read(2 * 2500 * 5 * 14).await.is_some());
    assert_eq!(smu.ask(":OUTP?").await, "0");
}

#[tokio::test(start_paused = true)]
async fn the_ds1054zs_block_follows_its_header_and_comes_once_in_a_message() {
    let (_, mut scope) = alone("rigol-ds1054z");
    scope.set(&[":WAV:STOP 3"]).await;
    scope.send(":WAV:DATA?;STOP?;DATA?").await;
    let reply = scope.read(17).await.unwrap();
    assert_eq!((&reply[..11], &reply[14..]), (&b"#9000000003"[..], &b";3\n"[..]));
    assert_eq!(scope.error().await, -430);
}
