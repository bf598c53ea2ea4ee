//! The follower against registers written out by hand, as a gauge with other timing would show them.

use super::super::registers::*;
use super::*;

struct Script {
    follower: Box<dyn Follower>,
    gauge: Readings,
    now: Seconds,
    notes: Notes,
}

impl Script {
    /// Half full, with only the essential registers.
    fn new(millivolts: f64, milliamps: f64) -> Self {
        let mut script = Self {
            follower: BQ27210.follower(&TI_EXAMPLE.into()),
            gauge: blank(),
            now: Seconds::ZERO,
            notes: Notes::default(),
        };
        let flags = if milliamps > 0.0 { 0x90 } else { 0x10 };
        script.set(&[(VOLT, 3800.0), (AI, milliamps), (TEMP, 25.0), (FLAGS, flags.into())]);
        script.set(&[(NAC, 480.0), (LMD, 960.0)]);
        script.follower.align(Seconds::ZERO, &script.gauge);
        script.run(30).set(&[(VOLT, millivolts)]);
        script
    }

    fn set(&mut self, values: &[(Signal, f64)]) -> &mut Self {
        for (signal, value) in values {
            self.gauge.0[signal.register] = Some(*value);
        }
        self
    }

    fn raise(&mut self, flag: Signal) -> &mut Self {
        let flags = self.gauge.get(FLAGS).unwrap() as u8 | mask(flag);
        self.set(&[(FLAGS, flags.into())]).run(1)
    }

    fn run(&mut self, seconds: u32) -> &mut Self {
        for _ in 0..seconds {
            self.now += Seconds(1.0);
            self.notes.expected.clear();
            self.follower.observe(self.now, &self.gauge, &mut self.notes);
        }
        self
    }

    fn divergences(&self) -> Vec<(&'static str, Basis)> {
        let rules = self.notes.events.iter().filter_map(|note| match note {
            Note::Diverged { rule, .. } => Some((rule.name, rule.basis)),
            _ => None,
        });
        rules.collect()
    }
}

#[test]
fn edv1_is_adopted_anywhere_in_its_window() {
    for delay in [3, 12, 22] {
        let mut script = Script::new(3290.0, -480.0);
        assert_eq!(script.run(delay).raise(EDV1).divergences(), []);
        assert_near(script.follower.readings().get(NAC).unwrap(), 60.0, 0.1);
    }
}

#[test]
fn edv1_outside_its_window_diverges() {
    let early = Script::new(3330.0, -480.0).run(20).raise(EDV1).divergences();
    assert_eq!(early, [("edv1", Basis::Documented)]);
    let slow = Script::new(3290.0, -480.0).run(45).raise(EDV1).divergences();
    assert_eq!(slow, [("edv-delay", Basis::Assumed)]);
    let never = Script::new(3290.0, -480.0).run(100).divergences();
    assert_eq!(never, [("edv1", Basis::Documented)]);
}

#[test]
fn taper_has_a_window_too() {
    let after = |seconds| Script::new(4200.0, 90.0).run(seconds).raise(IMIN).divergences();
    assert_eq!((after(15), after(25)), (vec![], vec![]));
    assert_eq!(after(6), [("taper", Basis::Documented)]);
    assert_eq!(after(50), [("taper", Basis::Documented)]);
    assert_eq!(Script::new(4200.0, 110.0).run(100).divergences(), []);
}

#[test]
fn the_band_of_nac_allows_the_oscillator_and_little_more() {
    let mut script = Script::new(3800.0, -400.0);
    script.run(3570);
    let nac = script.notes.expected.iter().find(|it| it.signal == NAC).unwrap();
    assert_near(nac.value, 80.0, 0.01);
    assert!((400.0 * 0.022..400.0 * 0.027).contains(&nac.band), "{nac:?}");
}
