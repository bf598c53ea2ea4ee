//! An Espec chamber with a P-300 controller. It takes humidity settings, and holds no water.

use std::ops::RangeInclusive;

use gaugerig_models::units::{Celsius, Kelvins};

use super::{Device, I2cBus, Site};
use crate::link::Framing;
use crate::physics::Step;
use crate::physics::chamber::Chamber;

const ADDRESS: &str = "1";
const TEMPERATURES: RangeInclusive<f64> = -45.0..=105.0;
const ROOM_HUMIDITY: f64 = 50.0;

/// The reason after `NA:`.
type Refusal = &'static str;

struct Espec {
    chamber: Chamber,
    mode: &'static str,
    limits: RangeInclusive<f64>,
    /// `None` while its control is off.
    humidity: Option<f64>,
    humidity_limits: RangeInclusive<f64>,
    alarm: bool,
}

pub fn build(mut site: Site) -> Box<dyn Device> {
    Box::new(Espec {
        chamber: Chamber::new(site.room, Kelvins(0.5), &mut site.rng),
        mode: "STANDBY",
        limits: TEMPERATURES,
        humidity: None,
        humidity_limits: 0.0..=100.0,
        alarm: false,
    })
}

impl Device for Espec {
    fn framing(&self) -> Framing {
        Framing::EndedBy(b"\r\n")
    }

    fn receive(&mut self, message: &[u8], _: &mut I2cBus, replies: &mut Vec<u8>) {
        let line = String::from_utf8_lossy(message.trim_ascii());
        let line = match line.split_once(',') {
            Some((ADDRESS, rest)) => rest,
            Some((other, _)) if other.parse::<u8>().is_ok() => return,
            _ if line.is_empty() => return,
            _ => &line,
        };
        let plain = line.replace(' ', "").to_uppercase();
        let (command, argument) = plain.split_once(',').unwrap_or((&plain, ""));
        let reply = match command.strip_suffix('?') {
            Some(subject) => self.report(subject),
            None => self.obey(command, argument).map(|()| format!("OK:{line}")),
        };
        replies.extend(reply.unwrap_or_else(|reason| format!("NA:{reason}")).bytes());
        replies.push(b'\n');
        self.chamber.on = self.mode == "CONSTANT";
    }

    fn advance(&mut self, _: Step) {
        if self.chamber.on && !self.limits.contains(&self.chamber.air_reading().0) {
            (self.alarm, self.mode, self.chamber.on) = (true, "STANDBY", false);
        }
    }

    fn chamber(&mut self) -> Option<&mut Chamber> {
        Some(&mut self.chamber)
    }
}

impl Espec {
    fn report(&self, subject: &str) -> Result<String, Refusal> {
        let (air, set_point) = (self.chamber.air_reading().0, self.chamber.set_point.0);
        let humidity = self.humidity.filter(|_| self.chamber.on).unwrap_or(ROOM_HUMIDITY);
        Ok(match subject {
            "ROM" => "SIMULATED 1.00".to_owned(),
            "TYPE" => format!("T,T,P-300,{:.1}", TEMPERATURES.end()),
            "TEMP" => {
                let (low, high) = self.limits.clone().into_inner();
                format!("{air:.1},{set_point:.1},{high:.1},{low:.1}")
            }
            "HUMI" => {
                let wanted = self.humidity.map_or("OFF".to_owned(), |it| format!("{it:.0}"));
                let (low, high) = self.humidity_limits.clone().into_inner();
                format!("{humidity:.0},{wanted},{high:.0},{low:.0}")
            }
            "MON" => format!("{air:.1},{humidity:.0},{},{}", self.mode, u8::from(self.alarm)),
            "MODE" => self.mode.to_owned(),
            "ALARM" => if self.alarm { "1,1" } else { "0" }.to_owned(),
            "%" => {
                let heater = ((set_point - air) * 20.0).clamp(0.0, 100.0).abs();
                format!("2,{:.1},0.0", if self.chamber.on { heater } else { 0.0 })
            }
            _ => return Err("CMD ERR"),
        })
    }

    fn obey(&mut self, command: &str, argument: &str) -> Result<(), Refusal> {
        match (command, argument) {
            ("TEMP", _) => {
                let before = (Some(self.chamber.set_point.0), self.limits.clone());
                let (set_point, limits) = adjust(before, argument, TEMPERATURES)?;
                self.chamber.set_point = Celsius(set_point.ok_or("PARA ERR")?);
                self.limits = limits;
            }
            ("HUMI", _) => {
                let before = (self.humidity, self.humidity_limits.clone());
                (self.humidity, self.humidity_limits) = adjust(before, argument, 0.0..=100.0)?;
            }
            ("MODE", "CONSTANT") | ("POWER", "ON") if self.alarm => return Err("CHB NOT READY"),
            ("MODE", "CONSTANT") | ("POWER", "ON") => self.mode = "CONSTANT",
            ("MODE", "STANDBY") => self.mode = "STANDBY",
            ("MODE" | "POWER", "OFF") => (self.mode, self.alarm) = ("OFF", false),
            ("KEYPROTECT", "ON" | "OFF") => {}
            ("MODE" | "POWER" | "KEYPROTECT", _) => return Err("PARA ERR"),
            _ => return Err("CMD ERR"),
        }
        Ok(())
    }
}

/// A set point and its limits.
type Setting = (Option<f64>, RangeInclusive<f64>);

/// Takes any of `S`, `H` and `L`, each with its number, or `SOFF`.
fn adjust(before: Setting, text: &str, bounds: RangeInclusive<f64>) -> Result<Setting, Refusal> {
    let (mut set_point, (mut low, mut high)) = (before.0, before.1.into_inner());
    let letters = ['S', 'H', 'L'];
    if !text.starts_with(letters) {
        return Err("PARA ERR");
    }
    for (letter, value) in text.matches(letters).zip(text.split(letters).skip(1)) {
        match (letter, value.parse()) {
            ("S", _) if value == "OFF" => set_point = None,
            ("S", Ok(value)) => set_point = Some(value),
            ("H", Ok(value)) => high = value,
            (_, Ok(value)) => low = value,
            (_, Err(_)) => return Err("PARA ERR"),
        }
    }
    let within = set_point.is_none_or(|set_point| (low..=high).contains(&set_point));
    let possible = bounds.contains(&low) && bounds.contains(&high) && low <= high;
    if within && possible { Ok((set_point, low..=high)) } else { Err("DATA OUT OF RANGE") }
}
