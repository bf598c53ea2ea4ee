//! The DP832, and through it what all SCPI instruments share.

use gaugerig_sim::Bench;

use crate::support::{CHARGER, Client, assert_near, bench, setup, wait};

const CHARGE: &[&str] = &[":SOUR1:VOLT 4.2", ":SOUR1:CURR 1", ":OUTP CH1,ON"];

#[tokio::test(start_paused = true)]
async fn takes_short_and_long_forms_joined_and_in_pieces() {
    let mut supply = Client::new(&bench(), CHARGER);
    assert!(supply.ask("*idn?\r").await.starts_with("RIGOL TECHNOLOGIES,DP832,"));
    supply.write(b":source1:voltage:lev").await;
    supply.set(&["el:immediate +4.1E+00", "VOLT:PROT:LEV 4.3; STAT ON"]).await;
    assert_eq!(supply.ask("VOLT?;:OUTP:OVP:VAL? CH1;:OUTP:OVP? CH1").await, "4.100;4.300;ON");
    assert_eq!(supply.ask(":OUTP:SENS? CH1").await, "NONE");
}

#[tokio::test(start_paused = true)]
async fn a_bad_query_gets_no_reply_and_queues_its_error() {
    let mut supply = Client::new(&bench(), CHARGER);
    assert_eq!(supply.ask("*ESR?").await, "128");
    // The DP832 spells it POWEr.
    assert_eq!(supply.try_ask(":MEAS:POW? CH1").await, None);
    supply.send(":SOUR3:VOLT 5.4").await;
    supply.send("*RST").await;
    assert_eq!(supply.ask("*ESR?").await, "48");
    assert_eq!(supply.ask("SYST:ERR?").await, "-113,\"Undefined header\"");
    assert_eq!(supply.error().await, -222);
    assert_eq!(supply.ask("SYST:ERR?").await, "0,\"No error\"");
}

#[tokio::test(start_paused = true)]
async fn the_error_queue_overflows() {
    let mut supply = Client::new(&bench(), CHARGER);
    supply.write("NONSENSE\n".repeat(100).as_bytes()).await;
    for _ in 0..19 {
        assert_eq!(supply.error().await, -113);
    }
    assert_eq!([supply.error().await, supply.error().await], [-350, 0]);
}

#[tokio::test(start_paused = true)]
async fn a_command_without_a_channel_acts_on_the_selected_one() {
    let mut supply = Client::new(&bench(), CHARGER);
    supply.set(&[":INST:NSEL 2", ":SOUR:VOLT 12", ":SOUR1:VOLT 4", ":OUTP ON"]).await;
    assert_eq!(supply.ask(":SOUR1:VOLT?;:SOUR2:VOLT?").await, "4.000;12.000");
    assert_eq!(supply.ask(":OUTP? CH1;:OUTP? CH2").await, "OFF;ON");
}

#[tokio::test(start_paused = true)]
async fn only_the_wired_channel_reaches_the_cell() {
    let mut setup = setup();
    setup.devices[CHARGER].channel = Some(3);
    let bench = Bench::new(setup).unwrap();
    let mut supply = Client::new(&bench, CHARGER);
    supply.set(CHARGE).await;
    wait(1.0).await;
    assert_near(supply.number(":MEAS:VOLT? CH1").await, 4.2, 0.012);
    assert_eq!(bench.truth().current.0, 0.0);
    supply.set(&[":APPL CH3,4.2,0.5", ":OUTP CH3,ON"]).await;
    assert_near(bench.truth().current.0, 0.5, 0.006);
}

#[tokio::test(start_paused = true)]
async fn charges_at_constant_current_then_at_constant_voltage() {
    let bench = bench();
    let mut supply = Client::new(&bench, CHARGER);
    supply.set(CHARGE).await;
    assert_eq!(supply.ask(":MEAS:ALL? CH1").await, "0.0000,0.0000,0.000", "not refreshed yet");
    wait(1.0).await;
    assert_eq!(supply.ask(":OUTP:MODE? CH1").await, "CC");
    assert_near(supply.number(":MEAS:CURR? CH1").await, 1.0, 0.0065);
    // With no sense leads it sees 20 mV more than the cell's 3.75 V.
    assert_near(supply.number(":MEAS:VOLT? CH1").await, 3.77, 0.012);

    // The taper starts at 4.13 V, after 2.15 h. Its time constant is 70 mΩ × 18 kF = 1260 s.
    wait(2.25 * 3600.0).await;
    assert_eq!(supply.ask(":OUTP:MODE? CH1").await, "CV");
    let before = bench.truth().current;
    wait(1260.0).await;
    assert_near(bench.truth().current / before, (-1.0_f64).exp(), 0.002);
}

#[tokio::test(start_paused = true)]
async fn cannot_sink() {
    let bench = bench();
    let mut supply = Client::new(&bench, CHARGER);
    supply.set(&[":SOUR1:VOLT 3", ":OUTP CH1,ON"]).await;
    assert_eq!(supply.ask(":OUTP:MODE? CH1").await, "UR");
    assert_eq!(bench.truth().current.0, 0.0);
}

#[tokio::test(start_paused = true)]
async fn over_voltage_trips_with_nobody_connected_and_one_way_of_clearing_it_restarts() {
    let bench = bench();
    let mut supply = Client::new(&bench, CHARGER);
    supply.set(&[":OUTP:OVP:VAL CH1,3.9", ":OUTP:OVP CH1,ON"]).await;
    supply.set(CHARGE).await;
    drop(supply);
    wait(7200.0).await;
    assert_near(bench.truth().voltage.0, 3.9 - 0.07, 0.001);

    let mut supply = Client::new(&bench, CHARGER);
    assert_eq!(supply.ask(":OUTP:OVP:QUES? CH1;:OUTP? CH1").await, "YES;OFF");
    supply.set(&[":OUTP:OVP:VAL CH1,4.3", ":OUTP:OVP:CLEAR CH1"]).await;
    assert_eq!(supply.ask(":OUTP:OVP:QUES? CH1;:OUTP? CH1").await, "NO;OFF");
    supply.set(&[":SOUR:VOLT:PROT:CLE"]).await;
    assert!(bench.truth().charger_on);
}

#[tokio::test(start_paused = true)]
async fn over_current_trips_at_once() {
    let mut supply = Client::new(&bench(), CHARGER);
    supply.set(&[":OUTP:OCP:VAL CH1,0.9", ":OUTP:OCP CH1,ON"]).await;
    supply.set(CHARGE).await;
    assert_eq!(supply.ask(":OUTP:OCP:QUES? CH1;:OUTP? CH1").await, "YES;OFF");
}
