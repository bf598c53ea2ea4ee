use super::*;

/// Each stretch is so many minutes of one current, in which the voltage runs from and to.
type Stretch = (u32, f64, f64, f64);

const REST_FULL: Stretch = (10, 0.0, 4.18, 4.18);
const WHOLE: Stretch = (60, -1.0, 4.0, 2.8);
const CHARGE: [Stretch; 3] = [(60, 1.0, 3.3, 4.2), (10, 0.1, 4.2, 4.2), REST_FULL];

fn pick_from(logs: &[&[Stretch]], empty: Option<f64>) -> Result<Discharges, String> {
    let folder = tempfile::tempdir().unwrap();
    let write = |(number, stretches): (usize, &&[Stretch])| {
        let mut text = "Time (min),Voltage (V),Current (A),Temperature (C)\n".to_owned();
        let mut start = 0;
        for (minutes, amps, from, to) in *stretches {
            for minute in 0..=*minutes {
                let volts = from + (to - from) * f64::from(minute) / f64::from(*minutes);
                text += &format!("{},{volts:.4},{amps},25\n", start + minute);
            }
            start += minutes;
        }
        let path = folder.path().join(format!("log{number}.csv"));
        std::fs::write(&path, text).unwrap();
        path
    };
    let files: Vec<_> = logs.iter().enumerate().map(write).collect();
    let args = DischargeArgs { empty: empty.map(Volts), ..Default::default() };
    pick(&files, &args, |file, room| logs::read(file, &args.logs, room))
        .map_err(|error| error.to_string())
}

fn milliamp_hours(found: &Discharges) -> Vec<f64> {
    found.picked.iter().map(|it| it.discharge.capacity().milli().round()).collect()
}

#[test]
fn whole_discharges_are_picked_and_end_at_empty() {
    let partial = [(10, 0.0, 3.7, 3.7), (20, -1.0, 3.6, 2.8)];
    let paused = [(30, -2.0, 4.0, 3.4), (90, 0.0, 3.5, 3.6), (30, -2.0, 3.4, 2.8)];
    let log = [&partial[..], &CHARGE, &[WHOLE], &CHARGE, &paused].concat();
    let found = pick_from(&[&log], Some(3.01)).unwrap();
    assert_eq!(milliamp_hours(&found), [825.0, 1650.0]);
    assert!(found.picked[1].name.ends_with("log0.csv #2"));
    assert!((found.picked[1].discharge.load().0 - 2.0).abs() < 1e-9);
    assert!(found.notes[0].contains("left out 1 of its 3"), "{:?}", found.notes);
}

#[test]
fn empty_defaults_to_what_all_reach() {
    let found = pick_from(&[&[REST_FULL, WHOLE], &[(50, -1.0, 3.9, 3.004)]], None).unwrap();
    assert_eq!((found.empty, milliamp_hours(&found)), (Volts(3.0), vec![833.0, 833.0]));
    assert!(found.picked[0].full_because.is_some() && found.picked[1].full_because.is_none());
}

#[test]
fn a_taper_shows_full_for_any_chemistry() {
    let charge = [(50, 1.0, 3.0, 3.6), (2, 0.9, 3.6, 3.6), (9, 0.1, 3.6, 3.6), (9, 0.0, 3.4, 3.4)];
    let log = [&charge[..], &[(60, -1.0, 3.3, 2.5)]].concat();
    assert_eq!(milliamp_hours(&pick_from(&[&log], None).unwrap()), [1000.0]);
}

#[test]
fn a_log_of_no_use_is_named_with_the_cause() {
    let cases: [(&[Stretch], &str); 4] = [
        (&[REST_FULL, (30, -1.0, 4.0, 3.5)], "log1.csv never reaches empty"),
        (&CHARGE, "log1.csv has no discharge"),
        (&[(10, 0.0, 3.7, 3.7), (20, -1.0, 3.6, 2.8)], "log1.csv has a discharge to empty, but"),
        (&[(20, -1.0, 3.6, 2.8)], "log1.csv does not seem to start from full"),
    ];
    for (log, cause) in cases {
        let error = pick_from(&[&[REST_FULL, WHOLE], log], None).err().unwrap();
        assert!(error.contains(cause), "{error}");
    }
}
