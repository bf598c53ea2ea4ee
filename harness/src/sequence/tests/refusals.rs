//! Each mistake is underlined, and has a remedy.

use super::{compile, compile_on, refusal, sim, titles};
use crate::rig::Kind;

/// Each case is some YAML, what is underlined, and a part of the message.
#[track_caller]
fn all_refused(before: &str, cases: &[(&str, &str, &str)]) {
    let wrong = cases.iter().filter_map(|(yaml, underlined, message)| {
        let (token, error) = refusal(compile(&format!("{before}{yaml}")));
        (token != *underlined || !error.contains(message)).then(|| format!("[{token}] {error}"))
    });
    let wrong: Vec<_> = wrong.collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn mistakes_in_expressions() {
    all_refused(
        "steps:\n- expect: ",
        &[
            ("gauge.EDV1 or gauge.IMNI", "gauge.IMNI", "did you mean `IMIN`"),
            ("\"gauge.CI and\n    gauge.RSOC > 50\"", "50", "`50 %`"),
            (">\n    gauge.CI and\n    bench.voltag > 0", "bench.voltag", "`bench.voltage`"),
            ("! gauge.CI", "gauge.CI", "write `not`"),
            ("!gauge.CI or gauge.VDQ", "or gauge.VDQ", "write `not`"),
            ("EDV1", "EDV1", "`gauge.EDV1`"),
            ("bench.temperature > 25 C", "25 C", "capacity per hour"),
            ("bench.temperature > 0", "0", "`0 °C`"),
            ("3 A < bench.voltage", "3 A", "a voltage is needed"),
            ("bench.voltage < 3 Volt", "Volt", "`V`"),
            ("gauge.NAC", "gauge.NAC", "compare it"),
            ("gauge.CI == 2", "2", "a condition is needed"),
            ("gauge.CI = 1", "=", "`==`"),
            ("3 V < bench.voltage <= 4 V", "<=", "two at a time"),
            ("gauge.NAC / (1 - 1) > 0", "(1 - 1)", "divides by zero"),
            ("gauge.NAC * gauge.NAC > 0", "gauge.NAC * gauge.NAC", "a charge times a charge"),
            ("$later\n- capture: { later: gauge.CI }", "$later", "earlier"),
            ("config.edv > 0", "config.edv", "did you mean `edv"),
        ],
    );
}

#[test]
fn mistakes_in_steps() {
    all_refused(
        "steps:\n- ",
        &[
            ("dischrage: { at: C }", "dischrage", "did you mean `discharge`"),
            ("charge: { at: C, untl: gauge.IMIN }", "untl", "did you mean `until`"),
            ("rest: { fro: 1 s }", "fro", "did you mean `for`"),
            ("charge: { at: 500, for: 1 h }", "500", "`500 mA`"),
            ("charge: { at: C, to: 4,2 V }", "2 V", "decimal point"),
            ("rest: { for: max(1 s, 2 s) }", "2 s)", "in quotes"),
            ("rest", "rest", "has no value"),
            ("note: é\n- note: é: b", ": b", "test.yaml:4: this is not valid YAML"),
            ("rest: 10", "10", "`10 min`"),
            ("discharge: { at: C }", "discharge: { at: C }", "has no end"),
            ("charge:\n    at: C\n    until: gauge.IMIN", "charge:", "add `timeout"),
            ("rest: { timeout: 1 h }", "1 h", "could only fail"),
            ("rest: 400 days", "400 days", "longer than a year"),
            ("rest: step.time", "step.time", "not known before"),
            ("discharge: { at: -1 A, for: 1 h }", "-1 A", "without a sign"),
            ("charge: { at: 2C, for: 1 h }", "2C", "above the rig's charge limit of 1 A"),
            ("charge: { at: C, to: 4.3 V, for: 1 h }", "4.3 V", "4.24 V or less"),
            ("discharge: { at: 8 W, for: 1 h }", "8 W", "3.2 A at 2.5 V"),
            ("chamber: { to: -30 °C }", "-30 °C", "-19 °C or more"),
            ("send: FRTS", "FRTS", "did you mean `FRST`"),
            ("send: WRTNAC", "WRTNAC", "needs a charge"),
            ("configure: { edv1: 9 V }", "9 V", "it must be"),
            ("configure: { edv2: 3 V }", "edv2", "no parameter"),
            ("repeat: { times: 1.5, steps: [] }", "1.5", "whole number"),
        ],
    );
}

#[test]
fn mistakes_at_the_top() {
    all_refused(
        "steps: [discharge: { at: 2 A, for: 1 h }]\n",
        &[
            ("limits: { discharge: 1 A }", "2 A", "the sequence's discharge limit"),
            ("limits: { discharge: 4 A }", "4 A", "never widen"),
            ("limits: { voltage: [2 V, 4 V] }", "2 V", "never widen"),
            ("limits: { voltage: [4 V, 3 V] }", "[4 V, 3 V] }", "lowest value and then"),
            ("sample_every: 10 s", "10 s", "0.1 s to 5 s"),
            ("format: 2", "2", "newer"),
            ("params: { a: $b, b: 1 }", "$b", "no parameter"),
            ("params: { a: [1 A, 2] }", "2", "`2 A`"),
            ("steps: []", "steps", "given twice"),
        ],
    );
}

#[test]
fn sequences_past_the_limits_of_size() {
    let refused = |yaml: &str, message: &str| {
        let error = compile(yaml).err().expect(message).render();
        assert!(error.contains(message) && error.len() < 10_000, "{error}");
    };
    let nest =
        |open: &str, times| format!("steps: [{}{}]", open.repeat(times), "] }".repeat(times));
    refused(&nest("repeat: { times: 1000, steps: [", 4), "over 100000 steps");
    refused(&nest("repeat: { times: 1e30, steps: [", 1), "over 100000 steps");
    refused(&nest("for_each: { name: a, in: [1, 2, 3, 4, 5], steps: [", 12), "over 4 MiB");
    refused(&nest("repeat: { times: 1, steps: [", 30), "nested more than 64");
    refused(&format!("steps: [expect: '{}']", "(".repeat(100)), "nested more than 32");
    refused(&format!("steps: [expect: {}1]", "1+".repeat(50_000)), "1000 bytes");
    let doubling: String = (1..40).map(|n| format!("  p{n}: $p{0} + $p{0}\n", n - 1)).collect();
    refused(&format!("params:\n  p0: gauge.NAC\n{doubling}steps: []"), "1000 bytes");
    let aliases: String = (1..12)
        .map(|n| {
            format!(
                "- &s{n} {{ repeat: {{ times: 0, steps: [{}] }} }}\n",
                format!("*s{}, ", n - 1).repeat(8)
            )
        })
        .collect();
    refused(&format!("steps:\n- &s0 {{ note: a }}\n{aliases}"), "aliases");
    let most = compile("steps: [repeat: { times: 100000, steps: [rest: 1 s] }]");
    assert_eq!(most.unwrap().steps.len(), 100_000);
}

#[test]
fn an_unconfirmed_write_to_a_real_gauge_needs_consent() {
    let (mut rig, yaml) = (sim(), "steps: [send: PRST]");
    rig.gauge.as_mut().unwrap().allow_unconfirmed = false;
    assert!(compile_on(&rig, yaml, &[]).is_ok());
    rig.kind = Kind::Real;
    assert!(refusal(compile_on(&rig, yaml, &[])).1.contains("allow_unconfirmed"));
    assert!(compile_on(&rig, "steps: [send: FRST]", &[]).is_ok());
    rig.gauge.as_mut().unwrap().allow_unconfirmed = true;
    assert!(compile_on(&rig, yaml, &[]).is_ok());
}

#[test]
fn the_rig_must_have_what_the_steps_need() {
    let rig = |gauge: &str| {
        let yaml = format!(
            "name: bare
cell: {{ model: lg-m50, capacity: 5 Ah }}
limits: {{ voltage: [2.5 V, 4.25 V], charge: 5 A, discharge: 5 A, temperature: unmonitored }}
instruments: {{ charger: {{ model: rigol-dp832, at: sim }} }}
{gauge}"
        );
        crate::rig::from_source(&crate::input::Source::new("rig.yaml", yaml), None).unwrap()
    };
    assert!(refusal(compile_on(&rig(""), "steps: [rest: 1 s]", &[])).1.contains("has no gauge"));
    let gauged =
        rig("gauge: { part: bq27210, adapter: mcp2221a, sense: 20 mΩ, config: bq27210-m50 }");
    for (yaml, message) in [
        ("steps: [discharge: { at: 1 A, for: 1 h }]", "needs a load"),
        ("steps: [charge: { at: 4 A, for: 1 h }]", "rated for 3"),
        ("steps: [chamber: { to: 25 °C }]", "needs a chamber"),
        ("limits: { temperature: [0 °C, 45 °C] }\nsteps: [rest: 1 s]", "unmonitored"),
    ] {
        let (_, error) = refusal(compile_on(&gauged, yaml, &[]));
        assert!(error.contains(message), "{error}");
    }
    let optional = compile_on(&gauged, "steps: [chamber: { to: 25 °C, optional: true }]", &[]);
    assert_eq!(titles(&optional.unwrap()), ["chamber to 25 °C skipped: the rig has no chamber"]);
}
