//! Watlow's F4, whose temperatures are signed integers with an implied decimal point.

use std::ops::RangeInclusive;

use async_trait::async_trait;
use gaugerig_models::units::{Celsius, Kelvins};

use super::{Controller, Degrees, Measured, is_plausible, switch_on};
use crate::bench::error::Problem;
use crate::bench::link::{Endpoint, Modbus};
use crate::rig::ChamberSetup;

const MODEL: u16 = 0;
/// Each input takes four registers: its value, its error, and two more.
const AIR: u16 = 100;
const OPERATION: u16 = 200;
const SET_POINT: u16 = 300;
const SET_POINT_LIMITS: u16 = 602;
const AIR_DECIMALS: u16 = 606;
const UNITS: u16 = 901;
const FIRST_EVENT: u16 = 2000;

const THE_F4: u16 = 5270;
const CHECK_MODEL: &str = "check the rig's `model` and `cell_probe`";

pub struct F4 {
    modbus: Modbus,
    /// The event's register, and the value that runs the chamber.
    power: Option<(u16, u16)>,
    air: Input,
    cell_probe: Option<Input>,
}

#[derive(Clone, Copy)]
struct Input {
    register: u16,
    counts_per_degree: f64,
    degrees: Degrees,
}

impl Input {
    /// Its scale is learned before its first use.
    fn at(register: u16) -> Self {
        Self { register, counts_per_degree: 1.0, degrees: Degrees::Celsius }
    }

    fn temperature(self, word: u16) -> Celsius {
        self.degrees.read(f64::from(word.cast_signed()) / self.counts_per_degree)
    }
}

impl F4 {
    pub fn new(setup: &ChamberSetup, endpoint: Endpoint) -> Self {
        let runs = u16::from(!setup.power_inverted);
        Self {
            modbus: Modbus::new(endpoint, setup.unit.unwrap_or(1), MODEL, CHECK_MODEL),
            power: setup.power_event.map(|event| (FIRST_EVENT + 10 * u16::from(event - 1), runs)),
            air: Input::at(AIR),
            cell_probe: setup.cell_probe.map(Input::at),
        }
    }

    async fn learn_scales(&mut self) -> Result<(), Problem> {
        let unknown = |register, code| {
            Problem::fatal(format!("register {register} has the unknown code {code}"), CHECK_MODEL)
        };
        let degrees = match self.modbus.read(UNITS).await? {
            [0] => Degrees::Fahrenheit,
            [1] => Degrees::Celsius,
            [code] => return Err(unknown(UNITS, code)),
        };
        for input in [&mut self.air].into_iter().chain(&mut self.cell_probe) {
            let register = AIR_DECIMALS + (input.register - AIR) / 4 * 10;
            input.counts_per_degree = match self.modbus.read(register).await? {
                [decimals @ 0..=3] => 10_f64.powi(decimals.into()),
                [code] => return Err(unknown(register, code)),
            };
            input.degrees = degrees;
        }
        Ok(())
    }

    async fn sensor(&mut self, input: Input) -> Result<Celsius, Problem> {
        let [word, error] = self.modbus.read(input.register).await?;
        let value = input.temperature(word);
        if error == 0 && is_plausible(value) {
            return Ok(value);
        }
        let cause = format!("register {} holds {value}, with error {error}", input.register);
        Err(Problem::passing(cause, "check that sensor and its wiring"))
    }
}

#[async_trait]
impl Controller for F4 {
    async fn identify(&mut self) -> Result<String, Problem> {
        let [model] = self.modbus.read(MODEL).await?;
        if model != THE_F4 {
            return Err(Problem::impostor(format!(
                "its model is {model}, and an F4's is {THE_F4}"
            )));
        }
        let [high, low] = self.modbus.read(MODEL + 1).await?;
        self.learn_scales().await?;
        Ok(format!("Watlow F4, serial number {high}-{low}"))
    }

    async fn measure(&mut self, into: &mut Measured) -> Result<(), Problem> {
        into.air = Some(self.sensor(self.air).await?);
        if let Some(probe) = self.cell_probe {
            into.cell = Some(self.sensor(probe).await?);
        }
        Ok(())
    }

    async fn range(&mut self) -> Result<RangeInclusive<Celsius>, Problem> {
        self.learn_scales().await?;
        if !matches!(self.modbus.read(OPERATION).await?, [0 | 1]) {
            let cause = "it is running a profile, which overrules a set point";
            return Err(Problem::fatal(cause, "end the profile on its panel"));
        }
        let [lowest, highest] = self.modbus.read(SET_POINT_LIMITS).await?;
        Ok(self.air.temperature(lowest)..=self.air.temperature(highest))
    }

    async fn write_set_point(&mut self, to: Celsius) -> Result<Celsius, Problem> {
        let counts = (self.air.degrees.write(to) * self.air.counts_per_degree).round() as i16;
        self.modbus.write(SET_POINT, &[counts.cast_unsigned()]).await?;
        let [held] = self.modbus.read(SET_POINT).await?;
        Ok(self.air.temperature(held))
    }

    fn resolution(&self) -> Kelvins {
        Kelvins(0.51 / self.air.counts_per_degree)
    }

    async fn start(&mut self) -> Result<(), Problem> {
        switch_on(&mut self.modbus, self.power).await
    }
}
