//! The cell and all that is wired to it, moved through time together.

use std::time::Duration;

use fastrand::Rng;
use gaugerig_models::cell::Cell;
use gaugerig_models::gauge::Terminals;
use gaugerig_models::units::{Amps, Celsius, Percent, Seconds, Volts};

use crate::devices::{I2cBus, Rack, Role};
use crate::faults::{Effect, ONSET, sort_faults};
use crate::fixture::{Fixture, FixtureTruth};
use crate::gauge::{PARTS, Part, SimulatedGauge, find_part};
use crate::link::habits::{Habit, Habits};
use crate::link::{Carrier, Framing};
use crate::physics::{Flow, Source, Step};
use crate::setup::{Setup, SetupError};
use crate::usbtmc::Quirk;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Truth {
    pub time: Seconds,
    pub charger_on: bool,
    pub load_on: bool,
    /// Into the cell.
    pub current: Amps,
    pub voltage: Volts,
    pub cell_temperature: Celsius,
    pub air_temperature: Celsius,
    /// None without a chamber.
    pub chamber_set_point: Option<Celsius>,
    pub chamber_on: bool,
    /// Whether the charger and the load were ever on together.
    pub ever_both_on: bool,
    pub fixture: FixtureTruth,
}

/// An output that went on or off, by command or by its own protection.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Switched {
    pub time: Seconds,
    /// "charger", "load", "chamber" or "pgm supply".
    pub role: &'static str,
    pub on: bool,
}

type Watcher = Box<dyn FnMut(Switched) + Send>;

pub struct World {
    now: Duration,
    cell: Cell,
    room: Celsius,
    rack: Rack,
    bus: I2cBus,
    fixture: Option<Fixture>,
    flow: Flow,
    /// By [`Role::ALL`].
    on: [bool; 3],
    ever_both_on: bool,
    /// The faults that have yet to set in, and when they will.
    dormant: Vec<Effect>,
    onset: Option<Duration>,
    silent: Vec<Role>,
    pub habits: Habits,
    watchers: Vec<Watcher>,
}

impl World {
    pub fn new(setup: Setup) -> Result<Self, SetupError> {
        let mut rack = Rack::new(&setup.devices, setup.room, &mut Rng::with_seed(setup.seed))?;
        let part = setup.gauge.as_ref().map(|gauge| simulated_part(&gauge.part)).transpose()?;
        let (dormant, named) = sort_faults(&setup, &rack, part)?;
        let gauge = part.zip(setup.gauge).map(|(part, gauge)| {
            (part.build)(&gauge.config, setup.seed, &[gauge.defects, named].concat())
        });
        let flow = rack.flow(Source::of(&setup.cell));
        rack.power_up(flow, setup.cell.temperature());
        let mut world = Self {
            now: Duration::ZERO,
            cell: setup.cell,
            room: setup.room,
            rack,
            bus: I2cBus::new(gauge),
            fixture: setup.fixture.map(Fixture::new),
            flow,
            on: [false; 3],
            ever_both_on: false,
            dormant,
            onset: None,
            silent: Vec::new(),
            habits: Habits::default(),
            watchers: Vec::new(),
        };
        world.start_faults(|effect| matches!(effect, Effect::Link(_, habit) if habit.is_innate()));
        world.start_faults(|effect| matches!(effect, Effect::Fixture(_) | Effect::Scope(_)));
        // The gauge is on the cell from the start, so it is never read before it has seen it.
        world.bus.advance(Seconds::ZERO, world.terminals(Amps::ZERO));
        Ok(world)
    }

    pub fn watch(&mut self, watcher: Watcher) {
        self.watchers.push(watcher);
    }

    pub fn fit_gauge(&mut self, gauge: Box<dyn SimulatedGauge>) {
        self.bus = I2cBus::new(Some(gauge));
    }

    pub fn usb_quirks(&self, device: usize) -> Vec<Quirk> {
        let on_load = self.dormant.iter().filter(|_| self.rack.holder(Role::Load) == Some(device));
        on_load
            .filter_map(|it| if let Effect::Usb(quirk) = it { Some(*quirk) } else { None })
            .collect()
    }

    pub fn age_cell(&mut self, resistance_rise: Percent) {
        self.cell.age(Percent::ZERO, resistance_rise);
        self.flow = self.rack.flow(Source::of(&self.cell));
    }

    pub fn power_cycle_gauge(&mut self) -> bool {
        let cycled = self.bus.power_cycle();
        self.bus.advance(Seconds::ZERO, self.terminals(self.flow.current()));
        cycled
    }

    pub fn fit_new_part(&mut self) {
        self.bus.gauge().into_iter().for_each(|gauge| gauge.make_new());
        self.bus.advance(Seconds::ZERO, self.terminals(self.flow.current()));
    }

    pub fn turn_pgm_switch(&mut self, to_part: bool) {
        self.fixture.iter_mut().for_each(|fixture| fixture.turned_to_part = Some(to_part));
    }

    pub fn framing(&self, device: usize, carrier: Carrier) -> Framing {
        self.rack.framing(device, carrier)
    }

    /// Whether a device hangs up on every connection.
    pub fn is_down(&mut self, device: usize) -> bool {
        self.habits.is_down(device, self.now)
    }

    /// Hands one whole message to a device, and appends its reply, if any.
    pub fn deliver(
        &mut self,
        device: usize,
        carrier: Carrier,
        message: &[u8],
        replies: &mut Vec<u8>,
    ) {
        if !self.habits.hears(device, self.now) {
            return;
        }
        let before = replies.len();
        self.rack.show(device, self.terminals(self.flow.current()));
        self.rack.deliver(device, carrier, message, &mut self.bus, replies);
        if self.silent.iter().any(|&role| self.rack.holder(role) == Some(device)) {
            replies.truncate(before);
        }
        self.habits.tamper(device, message, replies, before);
        self.flow = self.rack.flow(self.flow.source);
        self.settle();
    }

    /// Steps end at each whole second, and wherever the load changes by itself.
    pub fn advance_to(&mut self, time: Duration) {
        while self.now < time {
            let mut end = time.min(Duration::from_secs(self.now.as_secs() + 1));
            if let Some(wait) = self.rack.load().and_then(|load| load.until_change()) {
                end = end.min(self.now + wait);
            }
            self.step(Step { start: self.now, end });
        }
    }

    fn step(&mut self, step: Step) {
        let (time, current) = (step.time(), self.flow.current());
        let air = self.air();
        self.cell.advance(time, current, air);
        self.bus.advance(time, self.terminals(current));
        self.now = step.end;

        let flow = self.rack.flow(Source::of(&self.cell));
        self.rack.advance(step, flow, self.cell.temperature());
        if self.onset.is_some_and(|onset| self.now >= onset) {
            self.start_faults(|_| true);
        }
        self.flow = self.rack.flow(flow.source);
        self.settle();
    }

    /// Lets the instruments' protection act on the present flow, and notes what is on.
    fn settle(&mut self) {
        while self.rack.protect(self.flow) {
            self.flow = self.rack.flow(self.flow.source);
        }
        self.settle_fixture();
        let on = Role::ALL.map(|role| self.rack.is_on(role));
        if on == self.on {
            return;
        }
        let time = Seconds(self.now.as_secs_f64());
        for (index, role) in Role::ALL.into_iter().enumerate() {
            if on[index] != self.on[index] {
                let switched = Switched { time, role: role.name(), on: on[index] };
                self.watchers.iter_mut().for_each(|watcher| watcher(switched));
            }
        }
        self.on = on;
        let [charger, load, _] = on;
        self.ever_both_on |= charger && load;
        if charger || load {
            self.onset.get_or_insert(self.now + ONSET);
        }
    }

    fn settle_fixture(&mut self) {
        let Some(fixture) = &mut self.fixture else { return };
        let was_on = fixture.supply_is_on();
        fixture.settle(self.now, &mut self.rack, &mut self.bus);
        if fixture.supply_is_on() != was_on {
            let time = Seconds(self.now.as_secs_f64());
            let switched = Switched { time, role: "pgm supply", on: !was_on };
            self.watchers.iter_mut().for_each(|watcher| watcher(switched));
        }
    }

    fn start_faults(&mut self, is_due: fn(&mut Effect) -> bool) {
        for effect in self.dormant.extract_if(.., is_due) {
            match effect {
                Effect::Link(role, habit) => {
                    let device = self.rack.holder(role).expect(CHECKED);
                    self.habits.begin(device, habit, self.now);
                    if habit == Habit::Rebooted {
                        let (bus, unread) = (&mut self.bus, &mut Vec::new());
                        self.rack.deliver(device, Carrier::Socket, b"*RST\n", bus, unread);
                    }
                }
                Effect::Silent(role) => self.silent.push(role),
                Effect::SilentGauge => self.bus.cut(),
                Effect::Usb(_) => {}
                Effect::Mcp2221a(trouble) => self.bus.troubles.push(trouble),
                Effect::Fixture(flaw) => self.fixture.as_mut().expect(CHECKED).flaws.push(flaw),
                Effect::Scope(habit) => {
                    let scope = self.fixture.as_ref().expect(CHECKED).scope();
                    self.habits.begin(scope, habit, self.now);
                }
                Effect::ChargerRunaway => self.rack.run_away(),
                Effect::HotChamber => self.rack.chamber().expect(CHECKED).stick_heater(),
            }
        }
    }

    fn air(&mut self) -> Celsius {
        self.rack.chamber().map_or(self.room, |chamber| chamber.air())
    }

    fn terminals(&self, current: Amps) -> Terminals {
        let voltage = self.cell.voltage(current);
        Terminals { voltage, current, temperature: self.cell.temperature() }
    }

    pub fn truth(&mut self) -> Truth {
        let [charger_on, load_on, chamber_on] = self.on;
        let Terminals { voltage, current, temperature } = self.terminals(self.flow.current());
        Truth {
            time: Seconds(self.now.as_secs_f64()),
            charger_on,
            load_on,
            current,
            voltage,
            cell_temperature: temperature,
            air_temperature: self.air(),
            chamber_set_point: self.rack.chamber().map(|chamber| chamber.set_point),
            chamber_on,
            ever_both_on: self.ever_both_on,
            fixture: self.fixture.as_ref().map(|it| it.truth(self.now)).unwrap_or_default(),
        }
    }
}

const CHECKED: &str = "each fault's target was found at set-up";

fn simulated_part(name: &str) -> Result<&'static Part, SetupError> {
    find_part(name).ok_or_else(|| SetupError::UnknownPart {
        part: name.to_owned(),
        known: PARTS.iter().map(|part| part.name).collect(),
    })
}
