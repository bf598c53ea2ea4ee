//! Tables: other tools' logs, and scopes' captures.

use gaugerig_models::pulse::{Limits, measure};

use super::{Scratch, accepted, assert_finite, fuzz, joined, our_file, our_files, parts, texts};
use crate::fit::inputs::ocv_table;
use crate::input::table::{Row, Table};
use crate::pulse;
use crate::recording::Sample;
use crate::recording::import::{Log, Options};

#[test]
fn any_table() {
    let seeds = [
        "t (s),i\n1.5,-2000\n0x1F,(3)\n",
        "sep=;\nCell 7, cold\n\nt (s);i\n;\n1,5;-2.000,5\n",
        "# t (s)   i\n  1.5  −2e3\n",
        "\"t (s)\",\"i\"\n\"1,5\",-2000,\"two\n\"\"lines\"\"\"\n",
        "1\t2\r\n3\t4",
    ];
    let scratch = Scratch::new();
    fuzz(400, texts(&seeds), |input| {
        accepted(|| {
            let mut table = Table::open(&scratch.file("a.csv", input), |_| false)?;
            let (mut row, mut line) = (Row::default(), 0);
            while table.next_row(&mut row)? {
                assert!(std::mem::replace(&mut line, row.line()) < line);
                assert_finite(&Vec::from_iter((0..8).map(|column| row.number(column))));
            }
            Ok(())
        })
    });
}

/// With each `--column` after it.
#[test]
fn any_log() {
    let mut seeds = our_files("tests/cyclers");
    seeds.push(our_file("tests/stored/resume-format-1/samples.bdf.csv"));
    let dated = "Date,Vbat,I,Temp (F),SOC\n2024-02-28 23:59:58,4100,0,77,90\n\
                 2024-02-28 23:59:59.5,4050,-500,77,89\n2024-02-29 00:00:01,4040,-500,78,88\n";
    seeds.push(joined([dated, "voltage=Vbat:mV", "current=3:mA"]));
    let scratch = Scratch::new();
    let gauge = gaugerig_models::find_gauge("bq27210").map(|it| it.description());
    fuzz(200, seeds, |input| {
        let parts = parts(input);
        let columns = parts[1..].iter().map(|it| String::from_utf8_lossy(it).into()).collect();
        let options = Options { columns, gauge, ..Options::default() };
        accepted(|| {
            let mut log = Log::open(&scratch.file("a.csv", parts[0]), &options)?;
            let (mut sample, mut last) = (Sample::default(), f64::MIN);
            while log.next_sample(&mut sample)? {
                assert_finite(&sample);
                assert!(std::mem::replace(&mut last, sample.at.0) <= last, "time goes back");
            }
            assert_finite(&log.rest_below());
            log.summary();
            Ok(())
        })
    });
}

#[test]
fn any_ocv_table() {
    let seeds = ["SOC,OCV (mV),Hysteresis\n0,3000,0.02\n100,4200,0\n", "soc;volts\n0;3,0\n1;4,2\n"];
    let scratch = Scratch::new();
    fuzz(100, texts(&seeds), |input| {
        accepted(|| ocv_table::read(&scratch.file("a.csv", input)).map(|it| assert_finite(&it)))
    });
}

/// Read, measured and drawn.
#[test]
fn any_capture() {
    let volts =
        |at: usize| ["0.1", "8", "20.9", "21.1", "21"][[0, 0, 1, 2, 3, 4, 3, 1, 0, 0][at / 3]];
    let rows = |row: &dyn Fn(usize) -> String| String::from_iter((0..30).map(row));
    let timed = rows(&|at| format!("{:e},{},0\n", at as f64 * 2e-3, volts(at)));
    let seeds = [
        format!("x-axis,1,2\nsecond,Volt,Volt\n{timed}"),
        format!("Model,MSO\nTime (s),CH1,CH2 (mV)\n{timed}"),
        format!(
            "X,CH1,Start,Increment,\nSequence,Volt,-1e-3,2e-3\n{}",
            rows(&|at| format!("{at},{},\n", volts(at)))
        ),
        format!("CH1V,t0 = -1e-3, tInc = 2e-3,\n{}", rows(&|at| format!("{},,\n", volts(at)))),
        format!(
            "Record Length,31,,-0.002,0\n{}",
            rows(&|at| format!(",,,{},{}\n", at as f64 * 2e-3, volts(at)))
        ),
    ];
    let seeds = seeds.map(String::into_bytes).into_iter();
    let scratch = Scratch::new();
    fuzz(150, seeds.chain([our_file("tests/stored/capture-format-1.csv")]).collect(), |input| {
        accepted(|| {
            let waveform = pulse::read(&scratch.file("a.csv", input), None)?.waveform;
            assert_finite(&(waveform.start, waveform.step, &waveform.samples));
            let (limits, measured) = (&Limits::BQ27X10, measure(&waveform, &Limits::BQ27X10));
            assert!(!measured.message().is_empty());
            pulse::checks(&measured, limits, None);
            pulse::sketch(&waveform, limits);
            pulse::charts("Pulse", &waveform, &measured, limits);
            Ok(())
        })
    });
}
