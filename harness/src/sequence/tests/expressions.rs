//! What expressions work out to.

use gaugerig_models::gauge::Readings;
use gaugerig_models::units::{AmpHours, Amps, Celsius, Seconds, Volts};

use super::{compile, sim};
use crate::bench::Uncertainty;
use crate::sequence::{Action, Condition, Doubts, Signals};

fn condition(text: &str) -> Condition {
    let yaml = format!(
        "params: {{ rate: C/2, band: 3 °C, low: bench.voltage < 3 V }}\n\
         steps:\n- capture: {{ before: gauge.NAC }}\n- expect: '{text}'"
    );
    let program = compile(&yaml).unwrap_or_else(|error| panic!("{text}: {error}"));
    let Action::Expect { that, .. } = &program.steps[1].action else { panic!("not an expect") };
    that.clone()
}

/// Good to 6.7 mV at 3.7 V, to 7 mA at -500 mA, and to 0.5 K.
fn bench() -> Uncertainty {
    let current = serde_json::json!({ "gain_pct": 1, "offset_a": 0.002 });
    let all = serde_json::json!({
        "voltage": { "gain_pct": 0.1, "offset_v": 0.003 }, "temperature_k": 0.5,
        "charge_current": current, "discharge_current": current,
    });
    serde_json::from_value(all).unwrap()
}

/// A sample in which the model has no readings.
fn at_a_sample<T>(look: impl FnOnce(&Signals<'_>) -> T) -> T {
    let description = sim().gauge.unwrap().part.description();
    let mut gauge = Readings::missing(description);
    let mut set = |name, value| gauge.0[description.signal(name).unwrap().register] = Some(value);
    set("NAC", 400.0);
    set("LMD", 800.0);
    set("VOLT", 3700.0);
    set("RSOC", 50.0);
    set("EDV1", f64::from(1 << description.signal("EDV1").unwrap().bit.unwrap()));
    look(&Signals {
        latches: &Default::default(),
        voltage: Some(Volts(3.7)),
        current: Some(Amps(-0.5)),
        temperature: Some(Celsius(27.0)),
        charge: AmpHours(0.0),
        time: Seconds(5400.0),
        step_charge: AmpHours(-0.25),
        step_time: Seconds(1800.0),
        gauge: &gauge,
        model: &Readings::missing(description),
        captures: &[Some(0.65)],
        doubts: &Doubts { bench: bench(), ..Doubts::default() },
    })
}

#[track_caller]
fn all_give(expected: Option<bool>, texts: &[&str]) {
    for text in texts {
        assert_eq!(at_a_sample(|signals| condition(text).holds(signals)), expected, "{text}");
    }
}

#[test]
fn a_limit_inside_the_benchs_uncertainty_is_left_open() {
    for (text, surely) in [
        ("bench.voltage < 3.707 V", Some(true)),
        ("bench.voltage < 3.706 V", None),
        ("bench.voltage < 3.694 V", None),
        ("bench.voltage < 3.693 V", Some(false)),
        ("not (3.706 V < bench.voltage)", None),
        ("bench.voltage == 3.701 V", None),
        ("bench.voltage != 3.71 V", Some(true)),
        ("(bench.voltage < 3.706 V) == gauge.EDV1", None),
        ("bench.voltage < 3.706 V or gauge.EDV1", Some(true)),
        ("bench.voltage < 3.706 V and not gauge.EDV1", Some(false)),
        ("abs(bench.current + 500 mA) <= 6 mA", None),
        ("abs(bench.current + 500 mA) <= 8 mA", Some(true)),
        ("max(bench.temperature, 0 °C) < 27.4 °C", None),
        // 2.5 mAh of gain, and 1 mAh of offset in half an hour.
        ("step.charge < -247 mAh", None),
        ("step.charge < -246 mAh", Some(true)),
        // One instrument's errors cancel.
        ("abs(step.charge / bench.current - 30 min) < 1 s", Some(true)),
        ("gauge.VOLT == 3.7 V", Some(true)),
    ] {
        assert_eq!(at_a_sample(|it| condition(text).judge(it)).surely, surely, "{text}");
    }
}

#[test]
fn the_comparison_that_decides_gives_the_figure() {
    for (text, figure) in [
        ("gauge.NAC <= 500 mAh", Some("400 mAh (at most 500 mAh)")),
        ("300 mAh < gauge.NAC and gauge.NAC < 800 mAh", Some("400 mAh (at least 300 mAh)")),
        ("not (gauge.NAC > 450 mAh or gauge.RSOC < 10 %)", Some("400 mAh (at most 450 mAh)")),
        ("gauge.NAC > 450 mAh or gauge.RSOC > 10 %", Some("50 % (at least 10 %)")),
        ("gauge.NAC < 450 mAh and not gauge.EDV1", None),
        ("gauge.NAC == 400 mAh", None),
    ] {
        let worst = at_a_sample(|it| condition(text).judge(it)).worst;
        assert_eq!(worst.map(|it| it.to_string()).as_deref(), figure, "{text}");
    }
}

#[test]
fn units_carry_through_arithmetic() {
    all_give(
        Some(true),
        &[
            "gauge.VOLT == bench.voltage and bench.time == 1 h 30 min",
            "C/10 == 100mA and 0.1C == C/10 and 2C == 2 A and -$rate == bench.current",
            "gauge.NAC / gauge.LMD == gauge.RSOC",
            "5 % * gauge.LMD == 40 mAh and gauge.NAC / 50 % == gauge.LMD",
            "bench.current * step.time == step.charge",
            "step.charge / step.time == -0.5 A and gauge.NAC / 200 mA == 2 h",
            "bench.voltage * abs(bench.current) == 1.85 W and 2 W * 30 min == 1 Wh",
            "100 mV / 2 A == 50 mOhm and 3.7 V * cell.capacity == 3.7 Wh",
            "$before - gauge.NAC == 250 mAh and bench.charge == 0 and 0 > bench.current",
            "min(gauge.LMD, 1 Ah, gauge.NAC) == 400 mAh and max(0, bench.current) == 0",
            "1 + 2 * 3 == 7 and 8 - 2 - 1 == 5 and 8 / 2 / 2 == 2 and 0x10 == 16",
        ],
    );
}

#[test]
fn temperatures_differ_by_kelvins() {
    all_give(
        Some(true),
        &[
            "bench.temperature - 25 °C == 2 K",
            "abs(25 degC - bench.temperature) < $band",
            "bench.temperature + 3 °C == 30 °C and bench.temperature - 37 K == -10 °C",
        ],
    );
}

#[test]
fn equality_forgives_rounding_and_no_more() {
    all_give(Some(true), &["0.1 V + 0.2 V == 0.3 V", "0.1 V + 0.2 V <= 0.3 V"]);
    all_give(Some(false), &["0.1 V + 0.2 V > 0.3 V", "bench.voltage == 3.700000001 V"]);
}

#[test]
fn flags_are_conditions() {
    all_give(
        Some(true),
        &[
            "gauge.EDV1 and not gauge.EDVF",
            "gauge.EDV1 == 1 and 0 == gauge.EDVF and gauge.EDV1 != gauge.EDVF",
            "gauge.EDV1 or gauge.EDVF and false",
            "not bench.voltage < 3 V",
        ],
    );
}

#[test]
fn a_missing_reading_settles_nothing() {
    all_give(Some(true), &["gauge.EDV1 or model.EDV1", "model.EDV1 or gauge.EDV1"]);
    all_give(Some(false), &["gauge.EDVF and model.EDV1", "model.EDV1 and gauge.EDVF"]);
    all_give(
        None,
        &[
            "not model.EDV1",
            "gauge.EDVF or model.EDV1",
            "gauge.EDV1 and model.EDV1",
            "max(model.NAC, 1 Ah) > 0",
            "gauge.NAC / bench.charge > 1 %",
        ],
    );
}

#[test]
fn a_condition_shows_its_parameters_and_its_signals() {
    let that = condition("gauge.EDV1 and $low or model.NAC > $before or bench.current < -$rate");
    assert_eq!(
        that.to_string(),
        "gauge.EDV1 and (bench.voltage < 3 V) or model.NAC > $before or bench.current < -(C/2)"
    );
    assert_eq!(
        at_a_sample(|signals| that.witness(signals)),
        "gauge.EDV1 = set, bench.voltage = 3.7 V, model.NAC = unknown, $before = 650 mAh, \
         bench.current = -500 mA"
    );
}

#[test]
fn no_jumble_of_tokens_panics() {
    let words = "( ) , - * / == < and not min( abs( 0 1e308 0x 2C C °C % 3 V h é $ $rate . \
                 gauge.EDV1 bench.temperature";
    let words: Vec<_> = words.split(' ').chain([" "; 8]).collect();
    let (rig, mut seed, mut accepted) = (sim(), 1_u64, 0);
    for _ in 0..5000 {
        let mut next = || {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (seed >> 33) as usize
        };
        let text: String = (0..=next() % 6).map(|_| words[next() % words.len()]).collect();
        let yaml = format!("params: {{ rate: C }}\nsteps:\n- capture: {{ it: '{text}' }}");
        match super::compile_on(&rig, &yaml, &[]) {
            Ok(_) => accepted += 1,
            Err(error) => assert_eq!(error.to_json()["line"], 4, "{text}"),
        }
    }
    assert!(accepted > 100);
}
