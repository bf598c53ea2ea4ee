use super::*;

fn thin(rows: impl IntoIterator<Item = Row>) -> Vec<Row> {
    let mut thinner = Thinner::default();
    rows.into_iter().for_each(|row| thinner.push(row));
    let rows = thinner.finish();
    assert_eq!(rows.capacity(), CAPACITY, "it never grows");
    assert!(rows.is_sorted_by(|a, b| a.at <= b.at));
    rows
}

fn has(rows: &[Row], at: u32, value: f32) -> bool {
    rows.iter().any(|row| (row.at, row.value) == (at.into(), value))
}

#[test]
fn spikes_and_both_ends_outlast_all_thinning() {
    let mut random = fastrand::Rng::with_seed(1);
    let value = |at| match at {
        0 | 99_999 => 0.5,
        12_345 => 9.0,
        12_346 => -9.0,
        _ => random.f64(),
    };
    let rows = thin((0..100_000).map(value).zip(0..).map(|(v, at)| Row::new(at.into(), v)));
    assert!(rows.len() > CAPACITY / 4);
    let few = thinned(&rows, 50, &[]);
    assert!(few.len() <= 50);
    for (at, value) in [(0, 0.5), (12_345, 9.0), (12_346, -9.0), (99_999, 0.5)] {
        assert!(has(&rows, at, value) && has(&few, at, value), "{at}");
    }
}

#[test]
fn a_sample_out_of_its_band_stays_though_it_is_no_extreme() {
    let ramp = |at: u32| {
        let beside = at as f32 + if at == 20_003 { 5.0 } else { 0.0 };
        Row { beside, band: 1.0, ..Row::new(at.into(), at.into()) }
    };
    let rows = thinned(&thin((0..50_000).map(ramp)), 100, &[]);
    let outside: Vec<f64> = rows.iter().filter(|it| it.excess() > 0.0).map(|it| it.at).collect();
    assert_eq!(outside, [20_003.0]);
}

#[test]
fn a_level_signal_keeps_only_its_corners() {
    let rows = thin((0..50_000).map(|at| Row::new(at.into(), (at >= 777).into())));
    let times: Vec<f64> = rows.iter().map(|row| row.at).collect();
    assert_eq!(times, [0.0, 776.0, 777.0, 49_999.0]);
}

#[test]
fn a_gap_breaks_the_line_and_a_spared_range_keeps_its_detail() {
    let times = (0..3000).chain(3100..6000).map(f64::from);
    let spared = 1000.0..1020.0;
    let rows =
        thinned(&thin(times.map(|at| Row::new(at, at.sin()))), 99, std::slice::from_ref(&spared));
    let gaps: Vec<f64> = rows.iter().filter(|it| it.value.is_nan()).map(|it| it.at).collect();
    assert_eq!(gaps, [3049.5]);
    assert_eq!(rows.iter().filter(|row| spared.contains(&row.at)).count(), 20);
}

#[test]
fn a_small_spike_on_a_steep_slope_stays_with_both_its_neighbours() {
    let value = |at: u32| f64::from(at % 10_000) + if at == 72_345 { 8.0 } else { 0.0 };
    let rows = thinned(&thin((0..200_000).map(|at| Row::new(at.into(), value(at)))), 500, &[]);
    assert!(rows.len() <= 500);
    assert!(has(&rows, 72_344, 2344.0) && has(&rows, 72_345, 2353.0) && has(&rows, 72_346, 2346.0));
}

#[test]
fn nothing_is_dropped_while_there_is_room() {
    let zigzag = |count: u32| thin((0..count).map(|at| Row::new(at.into(), f64::from(at % 3))));
    assert_eq!(zigzag(8000).len(), 8000);
    assert_eq!(thinned(&zigzag(100), 200, &[]).len(), 100);
}

#[test]
fn a_range_is_spared_only_if_it_takes_half_the_room_at_most() {
    let rows = Vec::from_iter((0..5000).map(f64::from).map(|at| Row::new(at, at.sin())));
    let kept = |end: f64| {
        let spared = 1000.0..end;
        let few = thinned(&rows, 100, std::slice::from_ref(&spared));
        assert!((25..=100).contains(&few.len()), "{}", few.len());
        few.iter().filter(|row| spared.contains(&row.at)).count()
    };
    assert!(kept(1050.0) == 50 && kept(1051.0) < 5);
}

#[test]
fn the_excess_is_the_distance_outside_the_band() {
    assert_eq!(Row { beside: 10.0, band: 2.0, ..Row::new(0.0, 4.0) }.excess(), 4.0);
}
