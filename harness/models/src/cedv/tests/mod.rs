mod equation;
mod following;
mod gauging;

use super::{Firmware, Follower, Rules, Settings, Signals, State, Thresholds, Tolerances};
use crate::gauge::{Counter, Note, Notes, Readings, Signal, Terminals};
use crate::units::{AmpHours, Amps, Celsius, Percent, Seconds, Volts};

/// Each rule under the name of its field.
macro_rules! named {
    ($($field:ident)*) => {
        Rules { $($field: &crate::gauge::Rule {
            name: stringify!($field),
            basis: crate::gauge::Basis::Documented,
            statement: "",
            source: "",
        }),* }
    };
}

static RULES: Rules = named!(counting fixed_edv compensated_edv aged_edv edv_delay edv_current
    edv_release correction hold valid_discharge learning fcc_clamp fcc_holds spoiled_charge
    spoiled_self_discharge spoiled_cold spoiled_fast_drop spoiled_light_load spoiled_overload cycles);

/// EDV1 has no flag.
static SIGNALS: Signals = Signals {
    rc: Signal::register(0),
    fcc: Signal::register(1),
    cycles: Signal::register(2),
    vdq: Signal::register(3),
    edv: [Some(Signal::register(4)), None, Some(Signal::register(5))],
};

const SECOND: Seconds = Seconds(1.0);

static TOLERANCES: Tolerances = Tolerances {
    counter: Counter { clock_error: 0.01, resolution: Amps(0.001), period: SECOND },
    charge_error: 0.0,
    leak_step: 0.0,
    threshold_error: 0.001,
};

const SETTINGS: Settings = Settings {
    design_capacity: AmpHours(2.0),
    thresholds: Thresholds::Fixed([Volts(3.0), Volts(3.2), Volts(3.4)]),
    hold: [SECOND; 3],
    rise_limit: None,
    battery_low: Percent(7.0),
    edv1_level: Percent(3.0),
    near_full: AmpHours(0.2),
    discharge_threshold: Amps(0.01),
    low_temperature: Celsius(11.9),
    overload: Amps(4.0),
    fcc_limit: false,
    independent_charger: false,
    charge_efficiency: Percent(100.0),
    self_discharge: Percent::ZERO,
    electronics_load: Amps::ZERO,
    cycle_threshold: AmpHours(1.8),
};

/// A full 2000 mAh gauge, with a follower beside it.
struct Pair {
    gauge: Firmware,
    follower: Follower,
    temperature: Celsius,
    /// Done to the gauge after each second.
    fault: fn(&mut State),
    /// The rule of each expectation or window that the gauge missed for three seconds or more.
    broken: Vec<&'static str>,
    astray: u32,
    /// The rule of each of the follower's findings.
    findings: Vec<&'static str>,
}

impl Pair {
    fn new(settings: Settings) -> Self {
        let mut state = State::new(settings, &RULES, AmpHours(2.0));
        state.rc = state.fcc;
        Self {
            gauge: Firmware::new(state),
            follower: Follower::new(state, &SIGNALS, &TOLERANCES),
            temperature: Celsius(25.0),
            fault: |_| {},
            broken: Vec::new(),
            astray: 0,
            findings: Vec::new(),
        }
    }

    fn run(&mut self, seconds: u32, volts: f64, amps: f64) -> &mut Self {
        let input =
            Terminals { voltage: Volts(volts), current: Amps(amps), temperature: self.temperature };
        for _ in 0..seconds {
            self.gauge.tick(SECOND, input, &mut Notes::default());
            (self.fault)(&mut self.gauge.state);
            self.judge(input);
        }
        self
    }

    /// The follower starts afresh from the gauge's registers, as after a gap.
    fn rejoin(&mut self) -> &mut Self {
        self.follower.align(self.gauge.state.input, &self.shown());
        self
    }

    fn shown(&self) -> Readings {
        let state = self.gauge.state;
        let flags = [state.vdq(), state.edv[0], state.edv[2]].map(f64::from);
        let values = [self.rc(), self.fcc(), state.cycles.into()].into_iter().chain(flags);
        Readings(values.map(Some).collect())
    }

    fn judge(&mut self, input: Terminals) {
        let (shown, mut notes) = (self.shown(), Notes::default());
        self.follower.observe(SECOND, input, &shown, &mut notes);
        self.follower.expect(&mut notes);
        for note in &notes.events {
            match note {
                Note::Diverged { rule, .. } => self.broken.push(rule.name),
                Note::Finding { rule, .. } => self.findings.push(rule.name),
                Note::Conformed { .. } => {}
            }
        }
        let mut expected = notes.expected.iter();
        let missed = expected.find(|it| (shown.get(it.signal).unwrap() - it.value).abs() > it.band);
        self.astray = missed.map_or(0, |_| self.astray + 1);
        if let Some(missed) = missed.filter(|_| self.astray >= 3) {
            self.broken.push(missed.rule.name);
            self.follower.adopt(missed.signal, &shown);
        }
    }

    fn rc(&self) -> f64 {
        self.gauge.state.rc.milli().round()
    }

    fn fcc(&self) -> f64 {
        self.gauge.state.fcc.milli().round()
    }

    /// Takes `mah` at 3.6 A, which is 1 mAh a second. The last one is at EDV2's voltage.
    fn take_to_edv2(&mut self, mah: u32) -> &mut Self {
        self.run(mah - 1, 3.7, -3.6).run(1, 3.4, -3.6).run(5, 3.5, 0.0)
    }

    #[track_caller]
    fn conforming(&self) -> &Self {
        assert_eq!(self.broken, [""; 0]);
        self
    }
}
