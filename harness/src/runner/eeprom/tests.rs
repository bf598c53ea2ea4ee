//! Programming that is cut short at any point, judged by the simulator's own truth.

use std::cell::Cell;
use std::future::poll_fn;
use std::task::Poll;
use std::time::Duration;

use gaugerig_models::units::Seconds;

use crate::bench::{Simulation, open_gauge_bus, secure, simulate};
use crate::clock::Clock;
use crate::diff::burns::State;
use crate::diff::{RunResult, Verdict};
use crate::input::Source;
use crate::rig::Rig;
use crate::runner::{Job, Recorder, Watcher, run};
use crate::sequence::Sequence;

const OUTAGE: Duration = Duration::from_secs(90);

struct Nobody;

impl Watcher for Nobody {}

/// Each of the two parts. One shares the charger and has a relay; the other has a supply of its
/// own and an operator.
fn rigs() -> [Rig; 2] {
    let own = "supply: { model: keysight-e36312a, at: sim, channel: 2 }";
    let shared = "supply: { channel: 2 }, relay: { channel: 3, coil: 5 V }";
    [("bq27210, adapter: cp2112", shared), ("bq27010, adapter: hdq-uart", own)].map(|(part, supply)| {
        let text = format!(
            "name: test\ncell: {{ capacity: 1 Ah }}\nreconnect_for: 15 s\n\
             limits: {{ voltage: [2.5 V, 4.25 V], charge: 1 A, discharge: 1 A, temperature: [0 °C, 45 °C] }}\n\
             instruments: {{ charger: {{ model: rigol-dp832, at: sim }}, load: {{ model: rigol-dl3021, at: sim }} }}\n\
             gauge: {{ part: {part}, sense: 20 mΩ, config: bq27210-m50 }}\n\
             pgm: {{ {supply}, generator: {{ model: keysight-33500b, at: sim }}, \
             scope: {{ model: rigol-ds1054z, at: sim }}, dummy_load: 1.5 kΩ, \
             stage: {{ resistance: 22 Ω, capacitance: 22 µF }} }}"
        );
        crate::rig::from_source(&Source::new("rig.yaml", text), None).unwrap()
    })
}

fn simulator(rig: &Rig, faults: &[&str]) -> gaugerig_sim::Bench {
    let faults = faults.iter().map(|it| (*it).to_owned()).collect();
    simulate(rig, &Simulation { seed: 1, faults }, 1.0).unwrap()
}

/// Burns two bytes.
async fn program(
    rig: &Rig,
    simulator: &gaugerig_sim::Bench,
    interrupt: impl Future<Output = &'static str>,
) -> RunResult {
    let text = "gauge: bq27210\nsteps: [program_eeprom: { set: { SEDVF: 0x70, TCOMP: 0x11 } }]";
    let sequence = Sequence::parse(Source::new("test.yaml", text)).unwrap();
    let program = &sequence.compile(rig, &[]).unwrap();
    let recorder = Recorder::new(program, rig, &Simulation::default(), None);
    run(Job { program, rig, simulator: Some(simulator), recorder, watcher: &mut Nobody }, interrupt)
        .await
}

/// `benches/eeprom-sweep` sets it to 1.
fn stride(usual: usize) -> usize {
    std::env::var("EEPROM_SWEEP_STRIDE").map_or(usual, |stride| stride.parse().unwrap())
}

/// Makes the bench safe, and compares what the result says of each byte with what the part holds.
async fn check_account(rig: &Rig, simulator: &gaugerig_sim::Bench, result: &RunResult, case: &str) {
    let secured = secure(rig, Some(simulator)).await;
    assert!(secured.iter().all(|it| it.error.is_none()), "{case}");
    let truth = simulator.truth().fixture;
    assert!(
        !(truth.programming || truth.supply_on || truth.generator_on || truth.relay_on),
        "{case}"
    );
    assert_eq!(truth.pulses_cut, 0, "{case}");

    let mut bus = open_gauge_bus(rig, Some(simulator), Clock::start(1.0)).await.unwrap();
    let mut held = [0; 10];
    bus.read(0x55, 0x76, &mut held).await.unwrap();
    let bytes = result.eeprom.as_ref().map_or(&[][..], |it| &it.bytes);
    let burned = [held[1] == 0x70, held[9] == 0x11].into_iter().filter(|it| *it).count();
    assert_eq!(truth.pulses_on_part as usize, burned, "each pulse burns its byte once: {case}");
    assert!(burned == 0 || bytes.len() == 2, "{case}");
    assert!(bytes.iter().filter(|it| it.state == State::InDoubt).count() <= 1, "{case}");
    for byte in bytes {
        let held = held[usize::from(byte.change.address - 0x76)];
        match byte.state {
            State::Written => assert_eq!(held, byte.change.to, "{case}"),
            State::NotWritten => assert_eq!(held, byte.change.from, "{case}"),
            State::InDoubt => assert!(byte.found.is_none(), "{case}"),
        }
    }
    if result.verdict != Verdict::Pass && burned > 0 {
        assert!(result.message.contains("EEPROM bytes written: "), "{case}");
    }
}

#[tokio::test(start_paused = true)]
async fn an_abort_at_any_point_leaves_pgm_off_and_the_gauge_gauging() {
    for (rig, usual) in rigs().iter().zip([13, 97]) {
        let mut written = [0; 3];
        // The run is woken for each reply and each timer, and is stopped at one of those.
        for wakes in (0..).step_by(stride(usual)) {
            let (simulator, left) = (simulator(rig, &[]), Cell::new(wakes));
            let interrupt = poll_fn(|_| match left.replace(left.get().max(1) - 1) {
                0_u32 => Poll::Ready("the test"),
                _ => Poll::Pending,
            });
            let result = program(rig, &simulator, interrupt).await;
            let (truth, case) = (simulator.truth().fixture, format!("{wakes}: {}", result.message));
            assert!(!(truth.programming || truth.supply_on || truth.generator_on), "{case}");
            assert!(!truth.relay_on && truth.pgm.0 == 0.0 && result.safe == Some(true), "{case}");
            assert!(!case.contains("in doubt") && !case.contains("programming mode"), "{case}");
            check_account(rig, &simulator, &result, &case).await;
            if result.verdict == Verdict::Pass {
                break;
            }
            assert_eq!(result.verdict, Verdict::Aborted, "{case}");
            written[truth.pulses_on_part as usize] += 1;
        }
        println!("aborts with no byte written, one, and two: {written:?}");
        assert!(written[0] > 0 && written[2] > 0, "{written:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_lost_link_at_any_point_leaves_pgm_at_0_v_and_a_true_account() {
    let mut left_open = 0;
    for rig in &rigs() {
        for (index, device) in rig.devices().iter().enumerate() {
            let usual = match (device.role, device.model) {
                (_, "hdq-uart") => 197,
                ("adapter", _) => 17,
                _ => 13,
            };
            let mut cases = 0;
            for messages in (0..).step_by(stride(usual)) {
                let simulator = simulator(rig, &[]);
                simulator.unplug(index, messages, OUTAGE);
                let result = program(rig, &simulator, std::future::pending()).await;
                let truth = simulator.truth().fixture;
                let case = format!("{} after {messages}: {}", device.role, result.message);
                assert!(truth.pgm.0 == 0.0 && !(truth.supply_on && truth.generator_on), "{case}");
                assert!(!truth.supply_on || result.safe != Some(true), "{case}");
                assert!(!truth.programming || device.role == "adapter", "{case}");
                assert!(!truth.programming || case.contains("`gaugerig rig safe`"), "{case}");
                assert_ne!(result.verdict, Verdict::Fail, "{case}");
                left_open += u32::from(truth.programming);
                if !simulator.plug_in() {
                    assert_eq!(result.verdict, Verdict::Pass, "{case}");
                    break;
                }
                check_account(rig, &simulator, &result, &case).await;
                cases += 1;
            }
            println!("{} ({}) lost at {cases} points", device.role, device.model);
        }
    }
    assert!(left_open > 0);
}

#[tokio::test(start_paused = true)]
async fn a_gauge_that_is_back_in_time_is_taken_out_of_programming_mode() {
    let [rig, _] = &rigs();
    let simulator = simulator(rig, &[]);
    let adapter = rig.devices().iter().position(|it| it.role == "adapter").unwrap();
    let unplug = async {
        while simulator.truth().fixture.pulses_on_part == 0 {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
        simulator.unplug(adapter, 0, Duration::from_secs(10));
        std::future::pending().await
    };
    let result = program(rig, &simulator, unplug).await;
    assert!(result.message.ends_with("written: SEDVF; not written: TCOMP"), "{}", result.message);
    assert!(!simulator.truth().fixture.programming && result.duration > Seconds(10.0));

    let again = program(rig, &simulator, std::future::pending()).await;
    assert_eq!((again.verdict, simulator.truth().fixture.pulses_on_part), (Verdict::Pass, 2));
}

#[tokio::test(start_paused = true)]
async fn a_trigger_that_is_lost_with_its_link_is_the_benchs_error_and_not_a_bad_pulse() {
    let [rig, _] = &rigs();
    let generator = rig.devices().iter().position(|it| it.role == "generator").unwrap();
    for messages in 30.. {
        let simulator = simulator(rig, &[]);
        simulator.unplug(generator, messages, OUTAGE);
        let result = program(rig, &simulator, std::future::pending()).await;
        assert_eq!(result.verdict, Verdict::Error, "{}", result.message);
        if result.eeprom.is_some_and(|it| !it.pulses.is_empty()) {
            return assert_eq!(
                simulator.truth().fixture.pulses_on_dummy,
                0,
                "it missed the trigger"
            );
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_rescue_right_after_the_trigger_lets_the_pulse_end() {
    for rig in &rigs() {
        let simulator = simulator(rig, &[]);
        // A run that is dropped cleans up no more than one that is killed.
        tokio::select! {
            result = program(rig, &simulator, std::future::pending()) => panic!("{}", result.message),
            () = async {
                while simulator.truth().fixture.pulses_on_part == 0 {
                    tokio::time::sleep(Duration::from_millis(2)).await;
                }
            } => {}
        }
        assert!(simulator.truth().fixture.programming);
        assert!(secure(rig, Some(&simulator)).await.iter().all(|it| it.error.is_none()));
        let truth = simulator.truth().fixture;
        assert!(!(truth.programming || truth.supply_on || truth.generator_on || truth.relay_on));
        assert_eq!((truth.pulses_on_part, truth.pulses_cut), (1, 0));
    }
}

#[tokio::test(start_paused = true)]
async fn a_generator_out_of_reach_is_safe_only_while_the_stage_has_no_supply() {
    let [_, rig] = &rigs();
    for (lost, safe) in [(&["generator", "scope"], true), (&["generator", "pgm_supply"], false)] {
        let simulator = simulator(rig, &[]);
        let devices = rig.devices().into_iter().enumerate();
        for (index, _) in devices.filter(|(_, it)| lost.contains(&it.role)) {
            simulator.unplug(index, 0, OUTAGE);
        }
        let secured = secure(rig, Some(&simulator)).await;
        assert_eq!(secured.iter().all(|it| it.error.is_none()), safe, "{lost:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_bad_pulse_is_named_and_never_reaches_the_part() {
    for rig in &rigs() {
        for (fault, named) in [
            ("pgm-low", "PGM level: |too low"),
            ("pgm-high", "PGM level: |too high"),
            ("pgm-short", "PGM time high: |too short"),
            ("pgm-long", "PGM time high: |too long"),
            ("pgm-steep", "PGM rise time: |too steep"),
            ("pgm-slow", "PGM rise time: |too slow"),
            ("pgm-ringing", "PGM overshoot: |rings"),
            ("pgm-doubled", "PGM pulse count: |doubled"),
            ("pgm-dead", "PGM pulse count: |no pulse"),
            ("pgm-stuck-high", "PGM rose without a trigger"),
        ] {
            let simulator = simulator(rig, &[fault]);
            let result = program(rig, &simulator, std::future::pending()).await;
            let (truth, message) = (simulator.truth().fixture, &result.message);
            assert!(named.split('|').all(|it| message.contains(it)), "{fault}: {message}");
            assert!(message.ends_with("No EEPROM byte was written"), "{message}");
            assert!(result.verdict >= Verdict::Fail && truth.pulses_on_part == 0, "{fault}");
            assert!(!truth.supply_on && !truth.programming, "{fault}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_stray_pulse_between_two_of_the_runs_own_stops_it() {
    let [rig, _] = &rigs();
    let simulator = simulator(rig, &["pgm-stray"]);
    let result = program(rig, &simulator, std::future::pending()).await;
    let (truth, message) = (simulator.truth().fixture, &result.message);
    assert!(message.contains("PGM rose without a trigger"), "{message}");
    assert!(message.ends_with("No EEPROM byte was written"), "{message}");
    assert_eq!((truth.pulses_on_part, truth.supply_on, truth.programming), (1, false, false));
}

#[tokio::test(start_paused = true)]
async fn trouble_that_the_dummy_load_cannot_show_is_caught_on_the_part() {
    let [rig, _] = &rigs();
    for (fault, pulses, said) in [
        ("pgm-sags", 1, "not written: SEDVF (its pulse was not good), TCOMP"),
        ("pgm-open", 0, "SEDVF is 0x77, not 0x70"),
        ("worn-eeprom", 2, "not written: SEDVF (despite a good pulse)"),
    ] {
        let simulator = simulator(rig, &[fault]);
        let result = program(rig, &simulator, std::future::pending()).await;
        let truth = simulator.truth().fixture;
        assert!(result.message.contains(said), "{fault}: {}", result.message);
        assert_eq!((result.verdict, truth.pulses_on_part), (Verdict::Fail, pulses), "{fault}");
        assert!(!truth.supply_on && !truth.programming, "{fault}");
    }
}
