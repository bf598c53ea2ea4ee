//! The F4T.

use gaugerig_sim::Bench;

use crate::support::{CHAMBER, Client, assert_near, bench, hex, wait};

async fn running_in_celsius() -> (Bench, Client) {
    let bench = bench();
    let mut chamber = Client::new(&bench, CHAMBER);
    chamber.set_word(6730, 15).await;
    chamber.set_word(16594, 63).await;
    (bench, chamber)
}

#[tokio::test(start_paused = true)]
async fn ships_in_fahrenheit_with_the_low_word_first() {
    let bench = bench();
    let mut chamber = Client::new(&bench, CHAMBER);
    assert_eq!(chamber.modbus(&hex("03 1A 4A 00 01")).await.unwrap(), [3, 2, 0, 30]);
    assert_near(chamber.float(27586).await, 77.0, 0.9);
    // 23.5 to register 2782, in two pieces.
    chamber.write(&hex("00 01 00 00 00")).await;
    chamber.write(&hex("0B 01 10 0A DE 00 02 04 00 00 41 BC")).await;
    assert_eq!(chamber.read(12).await.unwrap(), hex("00 01 00 00 00 06 01 10 0A DE 00 02"));
    assert_near(bench.truth().chamber_set_point.unwrap().0, -4.722, 0.001);
}

#[tokio::test(start_paused = true)]
async fn a_set_point_does_nothing_until_event_1_is_on() {
    let mut chamber = Client::new(&bench(), CHAMBER);
    chamber.set_float(2782, 104.0).await;
    wait(3600.0).await;
    assert_near(chamber.float(2820).await, 77.0, 0.9);
    chamber.set_word(16594, 63).await;
    wait(3600.0).await;
    assert_near(chamber.float(2820).await, 104.0, 0.1);
}

#[tokio::test(start_paused = true)]
async fn the_air_lags_the_set_point_and_the_cell_lags_the_air() {
    let (bench, mut chamber) = running_in_celsius().await;
    chamber.set_float(2782, -10.0).await;
    wait(300.0).await;
    assert_near(chamber.float(27586).await, 25.0 - 5.0 * 3.0, 0.5);
    let probe = chamber.float(28906).await;
    assert!(probe > 12.0, "{probe}");
    assert_near(probe, bench.truth().cell_temperature.0, 0.5);
    wait(4.0 * 3600.0).await;
    assert_near(bench.truth().cell_temperature.0, -10.0, 0.5);
}

#[tokio::test(start_paused = true)]
async fn a_ramp_moves_the_working_set_point() {
    let (_, mut chamber) = running_in_celsius().await;
    chamber.set_word(2794, 85).await;
    chamber.set_word(2796, 39).await;
    chamber.set_float(2798, 30.0).await;
    chamber.set_float(2782, 45.0).await;
    wait(600.0).await;
    assert_near(chamber.float(2810).await, 30.0, 0.001);
    assert_eq!(chamber.float(2782).await, 45.0);
}

#[tokio::test(start_paused = true)]
async fn refuses_with_modbus_exceptions() {
    let (_, mut chamber) = running_in_celsius().await;
    for (request, reply) in [
        ("05 00 00 FF 00", "85 01"),
        ("03 00 64 00 01", "83 02"),
        ("03 FF FF 00 02", "83 02"),
        ("03 0A DE 00 00", "83 03"),
        ("06 0A DE 00 00", "86 02"),
        ("06 40 D2 00 01", "86 03"),
        ("10 0A DE 00 02 04 00 00", "90 03"),
    ] {
        assert_eq!(chamber.modbus(&hex(request)).await.unwrap(), hex(reply), "{request}");
    }
    assert_eq!(chamber.set_float(2782, 500.0).await, [0x90, 3]);
    assert_eq!(chamber.set_float(2782, f32::NAN).await, [0x90, 3]);
}
