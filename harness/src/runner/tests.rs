//! However a run ends, the simulator's own truth must show the outputs off.

use std::time::Duration;

use gaugerig_models::units::{Celsius, Seconds};
use gaugerig_sim::Truth;
use tokio::sync::Notify;

use super::*;
use crate::bench::{Simulation, simulate};
use crate::diff::Verdict;
use crate::input::Source;
use crate::sequence::{Sequence, Step};

const EVERY_KIND_OF_STEP: &str = "
name: Everything
gauge: bq27210
steps:
  - chamber: { to: 28 °C, soak: 5 s }
  - send: FRST
  - configure: { taper_current: 50 mA }
  - charge: { at: C/2, for: 20 s }
  - discharge: { at: C/2, for: 20 s, on: [{ when: step.time > 5 s, do: [send: PRST, rest: 3 s] }] }
  - discharge: { at: 1 W, for: 20 s }
  - discharge: { pulse: { high: 1 A, high_for: 1 ms, low: 0.1 A, low_for: 4 ms }, for: 20 s }
  - capture: { left: gauge.NAC }
  - expect: { that: step.time > 0 s, within: 10 s }
  - charge: { at: C/5, for: 20 s }
  - rest: 20 s
";

/// Acts when a step with a given number begins.
struct AtStep<F>(usize, F);

impl<F: FnMut()> Watcher for AtStep<F> {
    fn step(&mut self, _: Seconds, _: &Step) {
        if self.0 == 1 {
            self.1();
        }
        self.0 = self.0.saturating_sub(1);
    }
}

async fn run_until(
    text: &str,
    faults: &[&str],
    watcher: &mut dyn Watcher,
    interrupt: impl Future<Output = &'static str>,
) -> (RunResult, Truth) {
    let sequence = Sequence::parse(Source::new("test.yaml", text)).unwrap();
    let rig = crate::rig::load("sim", sequence.gauge()).unwrap();
    let program = sequence.compile(&rig, &[]).unwrap();
    let simulation = Simulation { seed: 1, faults: faults.iter().map(|it| (*it).into()).collect() };
    let simulator = simulate(&rig, &simulation, 1.0).unwrap();
    let recorder = Recorder::new(&program, &rig, &simulation, None);
    let job = Job { program: &program, rig: &rig, simulator: Some(&simulator), recorder, watcher };
    let result = run(job, interrupt).await;
    let truth = simulator.truth();
    assert!(!truth.charger_on && !truth.load_on && !truth.ever_both_on, "{truth:?}");
    (result, truth)
}

#[tokio::test(start_paused = true)]
async fn an_abort_at_every_step_leaves_the_bench_safe() {
    // A few turns of the scheduler land inside the exchange with an instrument.
    let moments = (0..12).map(|turns| (turns, 0)).chain([(0, 2500)]);
    for (turns, milliseconds) in moments {
        for step in 1..=14 {
            let begun = Notify::new();
            let interrupt = async {
                begun.notified().await;
                for _ in 0..turns * 3 {
                    tokio::task::yield_now().await;
                }
                if milliseconds > 0 {
                    tokio::time::sleep(Duration::from_millis(milliseconds)).await;
                }
                "the test"
            };
            let mut watcher = AtStep(step, || begun.notify_one());
            let (result, truth) = run_until(EVERY_KIND_OF_STEP, &[], &mut watcher, interrupt).await;
            assert_eq!(
                (result.verdict, result.safe),
                (Verdict::Aborted, Some(true)),
                "step {step}"
            );
            assert!(
                !truth.chamber_on || truth.chamber_set_point < Some(Celsius(25.1)),
                "{truth:?}"
            );
            assert!(result.findings.iter().all(|it| it.rule != "bench"), "{:?}", result.findings);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_panic_leaves_the_bench_safe() {
    let mut watcher = AtStep(6, || panic!("while the load is on"));
    let (result, _) =
        run_until(EVERY_KIND_OF_STEP, &[], &mut watcher, std::future::pending()).await;
    assert_eq!((result.verdict, result.safe), (Verdict::Error, Some(true)));
}

#[tokio::test(start_paused = true)]
async fn f25_an_instrument_that_hangs_does_not_keep_the_other_on() {
    let text = "name: Test\ngauge: bq27210\nsteps:\n  - charge: { at: C/20, for: 3 h }";
    let interrupt = async {
        tokio::time::sleep(Duration::from_secs(602)).await;
        "the test"
    };
    let (result, truth) = run_until(text, &["silent-load"], &mut AtStep(0, || ()), interrupt).await;
    assert_eq!((result.verdict, result.safe), (Verdict::Error, Some(false)));
    assert!(truth.time < Seconds(607.0), "{truth:?}");
}

#[tokio::test(start_paused = true)]
async fn each_fault_of_the_bench_stops_the_run_and_names_its_cause() {
    for (fault, step, cause) in [
        ("silent-load", "discharge", "load (rigol-dl3021"),
        ("silent-load", "charge", "load (rigol-dl3021"),
        ("silent-charger", "charge", "charger (rigol-dp832"),
        ("silent-chamber", "charge", "chamber (watlow-f4t"),
        ("silent-gauge", "discharge", "gauge: "),
        ("charger-runaway", "charge", "charge current"),
        ("hot-chamber", "discharge", "over the limit of 60 °C"),
    ] {
        let text =
            format!("name: Test\ngauge: bq27210\nsteps:\n  - {step}: {{ at: C/20, for: 3 h }}");
        let mut watcher = AtStep(0, || ());
        let (result, _) = run_until(&text, &[fault], &mut watcher, std::future::pending()).await;
        assert_eq!(result.verdict, Verdict::Error, "{fault}");
        assert!(result.message.contains(cause), "{fault}: {}", result.message);
        assert!(result.checks.iter().all(|it| it.verdict != Verdict::Fail), "{:?}", result.checks);
    }
}
