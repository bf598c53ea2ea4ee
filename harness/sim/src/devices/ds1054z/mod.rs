//! Rigol's DS1054Z: single shots on an edge, with the steps and the noise of its eight bits.

mod commands;

use std::time::Duration;

use fastrand::Rng;
use gaugerig_models::units::Seconds;

use super::scpi::{ErrorCode, Instrument, Result, Scpi, Status, speaks_scpi};
use super::{Device, I2cBus, Site};
use crate::physics::Step;
use crate::physics::pgm::Waveform;

const DIVISIONS: f64 = 12.0;
const STEPS_PER_DIVISION: f64 = 25.0;
const MIDDLE: f64 = 127.0;
const SCREEN_POINTS: usize = 1200;
const LONGEST_READ: usize = 250_000;
/// For this long after `:SING`, it still says how the last acquisition ended.
const STALE_FOR: Duration = Duration::from_millis(120);

#[derive(Clone, Copy)]
struct Channel {
    shown: bool,
    probe: f64,
    scale: f64,
    offset: f64,
    /// By the index of its keyword, where 0 is DC.
    coupling: u8,
    inverted: bool,
}

#[derive(Clone, Copy)]
struct Settings {
    channels: [Channel; 4],
    time_scale: f64,
    time_offset: f64,
    /// `None` is AUTO.
    depth: Option<usize>,
    trigger_source: usize,
    trigger_level: f64,
    rising: bool,
    source: usize,
    raw: bool,
    first: f64,
    last: f64,
}

const RESET: Settings = {
    let off = Channel {
        shown: false,
        probe: 10.0,
        scale: 1.0,
        offset: 0.0,
        coupling: 0,
        inverted: false,
    };
    Settings {
        channels: [Channel { shown: true, ..off }, off, off, off],
        time_scale: 1e-6,
        time_offset: 0.0,
        depth: None,
        trigger_source: 0,
        trigger_level: 0.0,
        rising: true,
        source: 0,
        raw: false,
        first: 1.0,
        last: 1200.0,
    }
};

#[derive(Clone, Copy, PartialEq)]
enum Sweep {
    Free,
    /// `:SING` came at this time.
    Single(Duration),
    /// It stops at this time, when its memory is full.
    Triggered(Duration),
    Stopped,
}

/// What its memory holds.
#[derive(Default)]
struct Record {
    /// The input that saw something, that, and its time at the trigger.
    signal: Option<(usize, Waveform, Seconds)>,
    seed: u64,
}

struct Scope {
    settings: Settings,
    sweep: Sweep,
    record: Record,
    now: Duration,
    rng: Rng,
    /// The bytes that follow the header of a block, which a command's text cannot carry.
    block: Option<Vec<u8>>,
    status: Status,
}

pub fn build(site: Site) -> Box<dyn Device> {
    Box::new(Scope {
        settings: RESET,
        sweep: Sweep::Free,
        record: Record::default(),
        now: Duration::ZERO,
        rng: site.rng,
        block: None,
        status: Status::at_power_on(),
    })
}

impl Settings {
    /// Its channels share the memory.
    fn sharers(&self) -> usize {
        self.channels.iter().filter(|it| it.shown).count().next_power_of_two()
    }

    fn points(&self) -> usize {
        if self.raw { self.depth.unwrap_or(12_000_000) / self.sharers() } else { SCREEN_POINTS }
    }

    /// The time of the first point, from the trigger.
    fn origin(&self) -> f64 {
        self.time_offset - self.time_scale * DIVISIONS / 2.0
    }

    fn interval(&self) -> f64 {
        self.time_scale * DIVISIONS / self.points() as f64
    }

    /// The volts of one step, and the offset in steps.
    fn steps(&self) -> (f64, f64) {
        let Channel { scale, offset, .. } = self.channels[self.source];
        let step = scale / STEPS_PER_DIVISION;
        (step, (offset / step).round())
    }
}

impl Scope {
    /// When it has filled the memory before the trigger, and so can take one.
    fn ready_at(&self, armed: Duration) -> Duration {
        armed + STALE_FOR + Duration::from_secs_f64((-self.settings.origin()).max(0.0))
    }

    fn trigger_status(&self) -> &'static str {
        match self.sweep {
            Sweep::Free => "AUTO",
            Sweep::Single(armed) if self.now < armed + STALE_FOR => "STOP",
            Sweep::Single(armed) if self.now < self.ready_at(armed) => "RUN",
            Sweep::Single(_) => "WAIT",
            Sweep::Triggered(full) if self.now < full => "TD",
            Sweep::Triggered(_) | Sweep::Stopped => "STOP",
        }
    }

    fn is_stopped(&self) -> bool {
        !matches!(self.sweep, Sweep::Single(_)) && self.trigger_status() == "STOP"
    }

    fn trigger(&mut self, at: Duration, signal: Option<(usize, Waveform, Seconds)>) {
        let after = self.settings.origin() + self.settings.time_scale * DIVISIONS;
        self.sweep = Sweep::Triggered(at + Duration::from_secs_f64(after.max(0.0)));
        self.record = Record { signal, seed: self.rng.u64(..) };
    }

    fn preamble(&self) -> String {
        let (settings, (step, offset)) = (&self.settings, self.settings.steps());
        let (kind, points) = (2 * u8::from(settings.raw), settings.points());
        let [interval, origin, step] =
            [settings.interval(), settings.origin(), step].map(Self::number);
        format!("0,{kind},{points},1,{interval},{origin},0,{step},{offset},{MIDDLE}")
    }

    /// The header of the block. It is empty if the points cannot be read.
    fn data(&mut self) -> Result<String> {
        if self.block.is_some() {
            return Err(ErrorCode::QueryDeadlocked.into());
        }
        let settings = &self.settings;
        let points = settings.first as usize - 1..settings.points().min(settings.last as usize);
        let readable = (self.is_stopped() || !settings.raw)
            && settings.channels[settings.source].shown
            && points.len() <= LONGEST_READ;
        let block = Vec::from_iter(points.take_while(|_| readable).map(|index| self.point(index)));
        if !readable {
            self.status.report::<Self>(ErrorCode::ExecutionError.into());
        }
        Ok(format!("#9{:09}", self.block.insert(block).len()))
    }

    fn point(&self, index: usize) -> u8 {
        let (settings, (step, offset)) = (&self.settings, self.settings.steps());
        let time = Seconds(settings.origin() + settings.interval() * index as f64);
        let volts = match &self.record.signal {
            Some((input, waveform, trigger)) if *input == settings.source => {
                settings.channels[*input].sees(waveform.at(*trigger + time).0)
            }
            _ => 0.0,
        };
        // Half a step rms, and the same at each read.
        let mut rng = Rng::with_seed(self.record.seed.wrapping_add(index as u64 * 0x9E37_79B9));
        let noise = rng.f64() + rng.f64() + rng.f64() - 1.5;
        (volts / step + offset + MIDDLE + noise).round().clamp(0.0, 255.0) as u8
    }
}

impl Channel {
    /// The probe on it is taken to have the ratio that it is told of.
    fn sees(&self, volts: f64) -> f64 {
        let volts = if self.coupling == 0 { volts } else { 0.0 };
        if self.inverted { -volts } else { volts }
    }
}

impl Device for Scope {
    fn receive(&mut self, message: &[u8], _: &mut I2cBus, replies: &mut Vec<u8>) {
        let start = replies.len();
        self.run(message, replies);
        let header = replies[start..].iter().position(|byte| *byte == b'#');
        if let Some((block, header)) = self.block.take().zip(header) {
            let end = start + header + "#9000000000".len();
            replies.splice(end..end, block);
        }
    }

    fn advance(&mut self, step: Step) {
        self.now = step.end;
    }

    fn probe(&mut self, input: usize, start: Duration, waveform: &Waveform) {
        const STEP: Seconds = Seconds(1e-6);
        let Settings { trigger_source, trigger_level, rising, channels, .. } = self.settings;
        let armed = matches!(self.sweep, Sweep::Single(armed) if self.ready_at(armed) <= start);
        if !armed || trigger_source != input {
            return;
        }
        let beyond = waveform
            .samples(STEP)
            .map(|it| (channels[input].sees(it.0) >= trigger_level) == rising);
        let crossing = beyond.enumerate().skip_while(|(_, beyond)| *beyond).find(|(_, it)| *it);
        if let Some((index, _)) = crossing {
            let time = STEP * index as f64;
            let signal = Some((input, waveform.clone(), time));
            self.trigger(start + Duration::from_secs_f64(time.0), signal);
        }
    }
}

speaks_scpi!(Scope, commands::add);

impl Instrument for Scope {
    const IDENTITY: &str = "RIGOL TECHNOLOGIES,DS1054Z,DS1ZA000000001,00.04.04.SP4";

    fn reset(&mut self) {
        (self.settings, self.sweep) = (RESET, Sweep::Free);
    }

    /// Like `2.000000e-05`.
    fn number(value: f64) -> String {
        super::scpi::scientific(value, 6).trim_start_matches('+').to_lowercase()
    }
}
