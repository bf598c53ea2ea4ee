use gaugerig_models::units::{Seconds, Volts};

use super::*;

fn read_as(name: &str, text: &str, columns: &[&str]) -> Result<(Vec<Sample>, LogSummary), String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("samples.bdf.csv"), text).unwrap();
    let columns = columns.iter().map(ToString::to_string).collect();
    let path = if name.is_empty() { folder.path().to_owned() } else { folder.path().join(name) };
    let options = Options { columns, ..Options::default() };
    let mut log = Log::open(&path, &options).map_err(|error| error.to_string())?;
    let (mut sample, mut samples) = (Sample::default(), Vec::new());
    while log.next_sample(&mut sample).map_err(|error| error.to_string())? {
        samples.push(sample.clone());
    }
    Ok((samples, log.summary()))
}

pub(super) fn read(text: &str, columns: &[&str]) -> Result<(Vec<Sample>, LogSummary), String> {
    read_as("samples.bdf.csv", text, columns)
}

/// A log of millivolts and milliamperes, a row a second.
fn log_of(rows: &[(i32, i32)]) -> String {
    let rows = rows.iter().enumerate().map(|(at, (mv, ma))| format!("{at},{mv},{ma}\n"));
    std::iter::once("Time (s),Voltage (mV),Current (mA)\n".to_owned()).chain(rows).collect()
}

fn milliamps(samples: &[Sample]) -> Vec<Option<i32>> {
    samples.iter().map(|sample| Some(sample.current?.milli().round() as i32)).collect()
}

fn times(written: &[&str]) -> Result<Vec<f64>, String> {
    let rows: String = written.iter().map(|time| format!("{time},3.7,0\n")).collect();
    let (samples, _) = read(&format!("time,voltage,current\n{rows}"), &[])?;
    Ok(samples.iter().map(|sample| sample.at.0).collect())
}

#[test]
fn columns_are_found_by_name_and_unit() {
    for text in [
        "Test Time / s,Voltage / V,Current / A,Surface Temperature / degC\n0,4,0,25\n60,3.9,-0.5,25\n",
        "test_time_second,current_ampere,voltage_volt,temp_c\n0,0,4,25\n60,-0.5,3.9,25\n",
        "TEMP [°F];CURRENT [MA];VOLTAGE [MV];TIME [MIN]\n77;0;4000;0\n77;-500;3900;1,0\n",
        "Time,I,U,Temp\n[s],[A],[V],[K]\n0,0,4,298.15\n60,-0.5,3.9,298.15\n",
        "time,ChargingCurrent,voltage,current,temperature\n0,9,4000,0,25\n60,9,3900,-500,25\n",
        "Data Log\n\nTimeStamp,Temperature,Voltage,Current\n\
         2025-01-31 23:59:30,25,4000,0\n2025-02-01 00:00:30,25,3900,-500\n",
    ] {
        let last = read(text, &[]).unwrap().0.remove(1);
        let found = [
            last.at.0,
            last.voltage.unwrap().0,
            last.current.unwrap().0,
            last.temperature.unwrap().0,
        ];
        assert_eq!(
            found.map(|value| (value * 1e6).round() / 1e6),
            [60.0, 3.9, -0.5, 25.0],
            "{text}"
        );
    }
}

#[test]
fn doubt_stops_the_reading_and_the_option_that_it_names_settles_it() {
    let two = "t/s,A side (V),B side (V),I/A\n0,3.7,3.8,0\n";
    assert!(read(two, &[]).unwrap_err().contains("--column \"voltage=A side (V)\""));
    assert_eq!(read(two, &["voltage=b side"]).unwrap().0[0].voltage, Some(Volts(3.8)));
    assert!(read(two, &["votlage=2"]).unwrap_err().contains("did you mean `voltage`"));

    let unitless = "time,voltage,current\n0,3.7,-80\n1,3.7,-80\n";
    assert!(read(unitless, &[]).unwrap_err().contains("--column \"current=current:UNIT\""));
    assert_eq!(milliamps(&read(unitless, &["current=current:mA"]).unwrap().0), [Some(-80); 2]);

    let nameless = read("0,3700,-5\n9,3700,-5\n", &["time=1", "voltage=2", "current=3:mA"]);
    assert_eq!(nameless.unwrap().0[1].at, Seconds(9.0));
}

#[test]
fn a_current_that_the_voltage_does_not_answer_is_corrupt() {
    let spiked = log_of(&[(4100, 900), (4100, 900), (4100, 257), (4100, 257), (4100, 900)]);
    let (samples, summary) = read(&spiked, &[]).unwrap();
    assert_eq!(milliamps(&samples), [Some(900), Some(900), None, None, Some(900)]);
    assert_eq!((summary.corrupt_readings, summary.columns[2].first_corrupt_line), (2, Some(4)));

    let taper = log_of(&[(4200, 259), (4200, 258), (4200, 257), (4200, 258), (4200, 256)]);
    let pulse = log_of(&[(3800, 0), (3800, 0), (3820, 257), (3801, 0), (3800, 0)]);
    for text in [taper, pulse] {
        assert_eq!(milliamps(&read(&text, &[]).unwrap().0)[2], Some(257));
    }
}

#[test]
fn what_is_no_reading_is_counted_and_never_a_value() {
    let text = "Sample,DateTime,ElapsedTime,Voltage,Current,Temperature,RSOC,LogStatus\n\
        1,x,4,3700,-5,25,50,SUCCESS\n2,x,8,,NaN,-273.2,257,SUCCESS\n3,x,12,257,65535,n/a,,SUCCESS\n\
        4,x,16,3700,-5,25,50,ERROR\n5,x,20,3700,-5,25,50,SUCCESS\n6,x,24,37";
    let (samples, summary) = read(text, &[]).unwrap();
    for sample in &samples[1..4] {
        assert_eq!(*sample, Sample { at: sample.at, ..Sample::default() });
    }
    assert_eq!((summary.rows, summary.rows_skipped), (5, 1));
    assert_eq!((summary.blank_readings, summary.corrupt_readings), (2, 10));
}

#[test]
fn a_last_line_is_dropped_only_if_it_looks_cut_off() {
    let text = log_of(&[(3700, -2412); 3]);
    assert_eq!(read(text.trim_end(), &[]).unwrap().0.len(), 3);
    assert_eq!(read(&text[..text.len() - 3], &[]).unwrap().0.len(), 2);
}

#[test]
fn times_run_forward_whatever_the_calendar_does() {
    for written in [
        ["23:59:50", "00:00:00", "00:00:10"],
        ["3/4/2025 11:59:50 PM", "3/5/2025 12:00:00 AM", "3/5/2025 12:00:10 AM"],
        ["03.04.2025 23:59:50", "04.04.2025 00:00:00", "04.04.2025 00:00:10"],
        ["2025-10-26T02:59:50+02:00", "2025-10-26T02:00:00+01:00", "2025-10-26T01:00:10Z"],
        ["2025-10-26 02:59:50", "2025-10-26 02:00:00", "2025-10-26 02:00:10"],
        ["30-Nov-23 23:59:50", "1 Dec 2023 00:00:00", "December 1 2023 12:00:10 AM"],
        ["1760000000", "1760000010", "1760000020"],
    ] {
        assert_eq!(times(&written).unwrap(), [0.0, 10.0, 20.0], "{written:?}");
    }
    assert_eq!(times(&["10", "20", "3", "40", "999", "60", "70"]).unwrap().len(), 5);
    let restarted = times(&["10", "20", "30", "1", "2", "3"]).unwrap_err();
    assert!(restarted.contains(":5: the time goes back"), "{restarted}");
}

#[test]
fn a_sign_that_contradicts_the_voltage_is_not_taken_as_written() {
    let discharge = [(4100, 0), (4000, 500), (3800, 500), (3500, 500), (3600, 0)];
    let (samples, summary) = read(&log_of(&discharge), &[]).unwrap();
    assert_eq!(milliamps(&samples)[2], Some(-500));
    assert!(summary.notes[0].contains("is reversed"));
    let (kept, _) = read(&log_of(&discharge), &["current=Current:+mA"]).unwrap();
    assert_eq!(milliamps(&kept)[2], Some(500));

    let fast = [(3300, 6000), (3500, 6000), (3600, 6000), (3550, 0)];
    let slow: Vec<_> = (3380..3400).map(|millivolts| (millivolts, 1000)).collect();
    assert!(read(&log_of(&[&fast[..], &slow].concat()), &[]).unwrap().1.notes.is_empty());

    let unsigned = log_of(&[&discharge[..], &[(3700, 500), (3900, 500), (4200, 500)]].concat());
    assert!(read(&unsigned, &[]).unwrap_err().contains("does not tell charge from discharge"));
}

#[test]
fn a_run_folder_comes_back_as_written() {
    let header = "Test Time / s,Voltage / V,Current / A\n";
    assert!(read_as("", header, &[]).unwrap().0.is_empty());
    assert!(read(header, &[]).unwrap_err().contains("no row of readings"));
    let (samples, _) = read_as("", &format!("{header}0,4,1\n1,0,9\n2,3,1\n3,,\n"), &[]).unwrap();
    assert_eq!(milliamps(&samples), [Some(1000), Some(9000), Some(1000), None]);
    assert_eq!(samples[1].voltage, Some(Volts(0.0)));
}
