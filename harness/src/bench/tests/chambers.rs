use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::*;
use crate::input::Source;
use crate::rig::Carrier;

/// The simulator's number for the chamber.
const CHAMBER: usize = 1;

fn rig(chamber: &str) -> Result<Rig, crate::input::InputError> {
    let text = format!(
        "name: desk\ncell: {{ capacity: 1 Ah }}\n\
         instruments: {{ load: {{ model: rigol-dl3021, at: sim }}, chamber: {{ at: sim, {chamber} }} }}\n\
         limits: {{ voltage: [2.5 V, 4.25 V], charge: 1 A, discharge: 1 A, temperature: unmonitored }}"
    );
    crate::rig::from_source(&Source::new("rig.yaml", text), None)
}

async fn open(chamber: &str) -> (Bench, gaugerig_sim::Bench) {
    let rig = rig(chamber).unwrap();
    let simulator = simulate(&rig, &Simulation::default(), 1.0).unwrap();
    (Bench::open(&rig, Some(&simulator), false, Clock::start(1.0)).await.unwrap(), simulator)
}

/// As a hand on its panel would. Gives the reply.
async fn meddle(simulator: &gaugerig_sim::Bench, carrier: Carrier, request: &[u8]) -> Vec<u8> {
    let (mut link, mut reply) = (simulator.connect_by(CHAMBER, carrier), Vec::new());
    link.write_all(request).await.unwrap();
    link.shutdown().await.unwrap();
    link.read_to_end(&mut reply).await.unwrap();
    reply
}

async fn write_register(simulator: &gaugerig_sim::Bench, register: u16, value: u8) {
    let [high, low] = register.to_be_bytes();
    let request = [0, 1, 0, 0, 0, 6, 1, 6, high, low, 0, value];
    assert_eq!(meddle(simulator, Carrier::Socket, &request).await, request);
}

#[tokio::test(start_paused = true)]
async fn the_simulated_f4_takes_a_frame_worked_by_hand_and_ignores_a_wrong_crc() {
    let (_bench, simulator) = open("model: watlow-f4").await;
    let mut minus_twenty = [0x01, 0x06, 0x01, 0x2C, 0xFF, 0x38, 0x09, 0xDD];
    assert_eq!(meddle(&simulator, Carrier::Serial, &minus_twenty).await, minus_twenty);
    assert_eq!(simulator.truth().chamber_set_point, Some(Celsius(-20.0)));
    minus_twenty[5] = 0;
    assert!(meddle(&simulator, Carrier::Serial, &minus_twenty).await.is_empty());
}

#[tokio::test(start_paused = true)]
async fn an_f4_is_read_in_any_degrees_and_decimals_and_powered_by_an_inverted_event() {
    for (celsius, decimals) in [(0, 0), (0, 1), (1, 2)] {
        let wiring = "model: watlow-f4, power_event: 1, power_inverted: true, cell_probe: 108";
        let (mut bench, simulator) = open(wiring).await;
        for (register, value) in [(901, celsius), (606, decimals), (2000, 1)] {
            write_register(&simulator, register, value).await;
        }
        assert!(!simulator.truth().chamber_on);
        bench.set_chamber(Celsius(-25.0)).await.unwrap();
        Clock::start(1.0).sleep(Seconds::HOUR * 3.0).await;
        let reading = bench.read().await;
        for seen in [Some(simulator.truth().air_temperature), reading.ambient, reading.temperature]
        {
            assert!((seen.unwrap().0 + 25.0).abs() < 1.1, "{decimals}: {reading:?}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn an_espec_keeps_its_own_limits_and_is_not_restarted_after_an_alarm() {
    let (mut bench, simulator) = open("model: espec, unit: 1").await;
    assert_eq!(
        meddle(&simulator, Carrier::Socket, b"TEMP, H30.0\r\n").await,
        b"OK:TEMP, H30.0\r\n"
    );
    assert_says(&bench.set_chamber(Celsius(40.0)).await.unwrap_err(), &["to 30 °C, not 40 °C"]);
    bench.set_chamber(Celsius(10.0)).await.unwrap();
    meddle(&simulator, Carrier::Socket, b"TEMP, H12.0\r\n").await;
    Clock::start(1.0).sleep(Seconds(5.0)).await;
    let stopped = &bench.read().await.errors[0];
    assert!(stopped.is_fatal());
    assert_says(stopped, &["STANDBY", "clear its alarms"]);
    assert!(!bench.reopen().await.unwrap_err().may_pass() && !simulator.truth().chamber_on);
}

#[test]
fn wiring_that_a_controller_cannot_have_is_refused() {
    for (chamber, cause) in [
        ("model: espec, cell_probe: 108", "has no registers"),
        ("model: watlow-f4, cell_probe: 28906", "no input at register 28906"),
        ("model: watlow-f4, power_inverted: true", "no power event"),
        ("model: watlow-f4t, unit: 0", "cannot be unit 0"),
        ("model: watlow-f4, link: { baud: 0 }", "0 is not from 50"),
        ("model: watlow-f4, link: { pause: 5 s }", "from 0 to 1 s"),
        ("model: watlow-f4, link: { parity: mark }", "even"),
    ] {
        let error = rig(chamber).err().unwrap().to_json().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
