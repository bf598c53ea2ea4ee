//! `gaugerig pulse`, on one known pulse in each scope's layout.

use serde_json::Value;

use crate::support::{Desk, checks, shared};

/// Seconds and volts: straight edges of 1 ms, and 30.25 ms above 90 %, in steps of 0.1 V.
fn samples(level: f64) -> Vec<(f64, f64)> {
    let sample = |index: u32| {
        let ms = f64::from(index) * 0.05 - 10.0;
        let share = (ms / 1.25).min((32.5 - ms) / 1.25).clamp(0.0, 1.0);
        (ms / 1e3, (level * share * 10.0).round() / 10.0)
    };
    (0..1200).map(sample).collect()
}

fn export(header: &str, level: f64, row: impl Fn(usize, f64, f64) -> String) -> String {
    let rows = samples(level).into_iter().enumerate().map(|(at, (t, v))| row(at, t, v) + "\r\n");
    header.to_owned() + &rows.collect::<String>()
}

fn plain(level: f64) -> String {
    export("time,volts\n", level, |_, t, v| format!("{t:.6},{v}"))
}

#[track_caller]
fn assert_holds(result: &Value, name: &str, truth: f64) {
    let check = checks(result, name)[0];
    let [value, uncertainty] = ["value", "uncertainty"].map(|key| check[key].as_f64().unwrap());
    assert!((value - truth).abs() <= uncertainty && uncertainty < 0.2, "{check}");
}

#[test]
fn each_scope_s_layout_gives_the_same_pulse() {
    type Row = fn(usize, f64, f64) -> String;
    let two: Row = |_, t, v| format!("{t:.4e},0.0,{v:.2e},");
    let layouts: [(&str, &str, &str, Row); 16] = [
        (
            "rigol",
            "CH2",
            "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1.0e-02,5.0e-05\n",
            |at, _, v| format!("{at},{:.2e},{v:.2e},", v / 7.0),
        ),
        ("plain", "ch1", "x,ch1,start,increment\nn,volt,-1.0e-02,5.0e-05\n", |at, _, v| {
            format!("{at},{v}")
        }),
        ("rigol", "CH2", "X,CH1,CH2,\nSecond,Volt,Volt,\n", two),
        ("rigol", "CH2V", "Time(s),CH1V,CH2V\n", two),
        ("rigol", "CH1V", "CH1V,t0 =-1.0e-02, tInc = 5.0e-05,\n", |_, _, v| format!("{v:+e},,")),
        ("keysight", "2", "x-axis,1,2\nsecond,Volt,Volt\n-10.05E-03,,\n", two),
        ("tektronix", "CH2", "Model,X\n\nRecord Length,1200,\n,,\nLabel,,\nTIME,CH1,CH2\n", two),
        ("tektronix", "Volts", "", |at, t, v| {
            let settings = ["Record Length,1.2e+03", "Sample Interval,5e-05", ",", "Source,CH1"];
            format!("{},,{t:016.12},{v:10.5},", settings.get(at).unwrap_or(&","))
        }),
        ("siglent", "CH2", "Record Length,Analog:1200\nSource,CH1,CH2\nSecond,Volt,Volt\n", two),
        ("siglent", "Volt", "Sample Rate,20000.0\nSecond,Volt\n", |_, t, v| format!("{t},{v}")),
        ("plain", "2", "", |_, t, v| format!("{t} {v}")),
        ("plain", "PGM", "Time,12:00:01\nn,time_us,PGM [mV],I (mA)\n", |at, t, v| {
            format!("{at},{:.0},{:.0},{}", t * 1e6, v * 1e3, v * 900.0)
        }),
        ("plain", "Channel A", "\u{feff}Time;Channel A\n(ms);(V)\n\n", |_, t, v| {
            format!("{:.2};{v}", t * 1e3).replace('.', ",")
        }),
        ("plain", "V", "ms,V\n", |_, t, v| format!("{:.2},{v}", t * 1e3)),
        ("plain", "PGM", "Time in us,PGM in V\n", |_, t, v| format!("{:.0},{v}", t * 1e6)),
        ("plain", "U", "Zeit / ms\tU / V\n", |_, t, v| format!("{:.2}\t{v}", t * 1e3)),
    ];
    let desk = Desk::new();
    for (form, channel, header, row) in layouts {
        desk.write("it.csv", export(header, 21.0, row));
        let result = desk.run(&["pulse", "it.csv", "--json"]).exits(0).json();
        let capture = &result["capture"];
        assert_eq!([&capture["form"], &capture["channel"]], [form, channel], "{header}");
        assert_eq!(capture["samples"], 1200, "{header}");
        assert!((capture["start_s"].as_f64().unwrap() + 0.01).abs() < 1e-9, "{header}");
        for (name, truth) in
            [("level", 21.0), ("time high", 30.25), ("rise time", 1.0), ("fall time", 1.0)]
        {
            assert_holds(&result, name, truth);
        }
    }
}

#[test]
fn the_exit_code_follows_the_verdict() {
    let desk = Desk::new();
    desk.write("good.csv", plain(21.0));
    desk.write("low.csv", plain(19.0));
    desk.write("flat.csv", plain(0.0));
    desk.write("cut.csv", &plain(21.0)[..7001]);
    desk.write("over.csv", plain(21.0).replace(",21\r", ",inf\r"));
    desk.run(&["pulse", "good.csv"]).exits(0).says("22 V │").says("PASS  Every figure");
    desk.run(&["pulse", "low.csv"]).exits(1).says("FAIL  Level: 19.0").says("too low");
    desk.write("ms.csv", export("time,volts\n", 21.0, |_, t, v| format!("{:.2},{v}", t * 1e3)));
    desk.run(&["pulse", "ms.csv"]).exits(1).says("If its times are not in seconds");
    desk.run(&["pulse", "flat.csv"]).exits(1).says("no pulse");
    desk.run(&["pulse", "cut.csv"]).exits(4).says("cut off");
    desk.run(&["pulse", "over.csv"]).exits(4).says("clipped");
    desk.run(&["pulse", "good.csv", "--gain-error", "3%"]).exits(0);
    let poor = ["pulse", "good.csv", "--gain-error", "3%", "--offset-error", "0.4V"];
    desk.run(&poor).exits(4).says("inside the uncertainty");
}

#[test]
fn a_channel_is_chosen_and_never_guessed_between_two_pulses() {
    let desk = Desk::new();
    let row = |_, t: f64, v: f64| format!("{t},{},{v}", v * 1.2);
    desk.write("it.csv", export("TIME,CH1,CH3\n", 21.0, row));
    desk.run(&["pulse", "it.csv"]).exits(2).says("a pulse on each of CH1, CH3");
    desk.run(&["pulse", "it.csv", "--channel", "3"]).exits(0);
    desk.run(&["pulse", "it.csv", "--channel", "ch1"]).exits(1).says("too high");
    desk.run(&["pulse", "it.csv", "--channel", "2"]).exits(2).says("CH1, CH3");
}

#[test]
fn a_damaged_capture_is_refused_with_its_cause() {
    let desk = Desk::new();
    let good = plain(21.0);
    let lines: Vec<&str> = good.lines().collect();
    for (text, cause) in [
        (String::new(), "is empty"),
        ("time,volts\n".to_owned(), "no samples"),
        ("time,volts\n0,1\n".to_owned(), "fewer than two"),
        (good.replace("0.010000,21", "0.010000,"), "it.csv:402"),
        (good.replace("0.010000,21", "0.010000,NaN"), "no voltage for `volts`"),
        (good.replace("-0.010000,", "n/a,"), "it.csv:2:"),
        (good.replace("0.010000,21", "soon,21"), "has no time"),
        ([&lines[..400], &lines[420..]].concat().join("\n"), "do not rise evenly"),
        (good.replace("time,", "Frequency (Hz),"), "is not a time"),
        (good.replace("volts", "I (A)"), "no column of volts"),
        ("X,CH1,Start,Increment,\nSequence,Volt,0,Inf\n0,1\n1,2\n".to_owned(), "`Increment`"),
        ("X,CH1,Start,Increment,\n0,1\n1,2\n".to_owned(), "`Increment`"),
    ] {
        desk.write("it.csv", text);
        desk.run(&["pulse", "it.csv"]).exits(2).says(cause);
    }
}

#[test]
fn the_report_has_the_plots_and_replaces_nothing_else() {
    let desk = Desk::new();
    let capture = plain(21.0).replace("volts", "b<script>");
    desk.write("it.csv", &capture);
    desk.run(&["pulse", "it.csv", "--out", "new/it.html"]).exits(0).says("Report: new/it.html");
    let page = desk.read("new/it.html");
    assert_eq!(page.matches("<figure class=\"chart\"").count(), 3);
    assert!(page.contains("b&lt;script&gt;") && !page.contains("b<script>"));
    desk.run(&["pulse", "it.csv", "--out", "folder"]).exits(0);
    assert_eq!(desk.read("folder/report.html"), page);
    desk.run(&["pulse", "it.csv", "--out", "it.csv"]).exits(2);
    assert_eq!(desk.read("it.csv"), capture);
    desk.write("run/result.json", "{}");
    desk.run(&["pulse", "it.csv", "--out", "run"]).exits(2).says("holds a run");
}

#[test]
fn a_stored_capture_of_format_1_keeps_its_scope() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/capture-format-1.csv");
    let result = Desk::new().run(&["pulse", file, "--json"]).exits(0).json();
    // Half a step of 0.2 V, 2 % of 21 V, and a little for noise.
    let uncertainty = checks(&result, "level")[0]["uncertainty"].as_f64().unwrap();
    assert!((0.52..0.6).contains(&uncertainty), "{uncertainty}");
}

#[test]
#[ignore = "needs ../shared/data/scope"]
fn real_exports_are_read_and_hold_no_good_pulse() {
    for (name, channel, samples, start, step) in
        [("rigol_ds1054z", "CH3", 1200, -3e-7, 5e-10), ("keysight", "2", 2000, -1e-6, 1e-9)]
    {
        let file = shared(&format!("data/scope/{name}.csv"));
        for choice in [&[][..], &["--channel", channel]] {
            let output = Desk::new().run(&[&["pulse", &file, "--json"], choice].concat());
            assert!(matches!(output.code, Some(1 | 4)), "{output:?}");
            let capture = &output.json()["capture"];
            assert_eq!(capture["samples"], samples);
            for (key, truth) in [("start_s", start), ("step_s", step)] {
                assert!((capture[key].as_f64().unwrap() / truth - 1.0).abs() < 1e-6, "{capture}");
            }
        }
    }
}
