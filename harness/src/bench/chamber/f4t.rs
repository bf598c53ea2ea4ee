//! Watlow's F4T, with data map 1.

use std::ops::RangeInclusive;

use async_trait::async_trait;
use gaugerig_models::units::Celsius;

use super::{Controller, Degrees, Measured, is_plausible, switch_on};
use crate::bench::error::{Problem, quoted};
use crate::bench::link::{Endpoint, Modbus};
use crate::rig::ChamberSetup;

const PART_NUMBER: u16 = 16;
const LOOP_MODE: u16 = 2730;
const LOWEST_SET_POINT: u16 = 2774;
const HIGHEST_SET_POINT: u16 = 2776;
const SET_POINT: u16 = 2782;
const PROCESS_VALUE: u16 = 2820;
const ETHERNET_UNITS: u16 = 6730;
const SERIAL_UNITS: u16 = 14080;
const EVENTS: [u16; 8] = [16594, 16596, 16598, 16600, 16822, 16824, 16826, 16828];

const AUTO: u16 = 10;
const CELSIUS: u16 = 15;
const FAHRENHEIT: u16 = 30;
const OFF: u16 = 62;
const ON: u16 = 63;

const CHECK_MAP: &str = "check the rig's `model`, and on its panel set the Modbus data map to 1 \
    and the word order to low-high";

pub struct F4t {
    modbus: Modbus,
    /// The event's register, and the value that runs the chamber.
    power: Option<(u16, u16)>,
    cell_probe: Option<u16>,
    degrees: Degrees,
}

impl F4t {
    pub fn new(setup: &ChamberSetup, endpoint: Endpoint) -> Self {
        let runs = if setup.power_inverted { OFF } else { ON };
        Self {
            modbus: Modbus::new(endpoint, setup.unit.unwrap_or(1), PART_NUMBER, CHECK_MAP),
            power: setup.power_event.map(|event| (EVENTS[usize::from(event) - 1], runs)),
            cell_probe: setup.cell_probe,
            degrees: Degrees::Celsius,
        }
    }

    /// Each link has its own, apart from the display's.
    async fn learn_degrees(&mut self) -> Result<(), Problem> {
        let register = if self.modbus.is_serial() { SERIAL_UNITS } else { ETHERNET_UNITS };
        self.degrees = match self.modbus.read(register).await? {
            [CELSIUS] => Degrees::Celsius,
            [FAHRENHEIT] => Degrees::Fahrenheit,
            [code] => {
                let cause = format!("its units have the unknown code {code}");
                return Err(Problem::fatal(cause, CHECK_MAP));
            }
        };
        Ok(())
    }

    async fn sensor(&mut self, register: u16) -> Result<Celsius, Problem> {
        let raw = self.float(register).await?;
        let value = self.degrees.read(raw.into());
        // With its words swapped, a round temperature reads as almost zero.
        if is_plausible(value) && !raw.is_subnormal() {
            return Ok(value);
        }
        let cause = format!("register {register} holds {raw:.3e}, which is no temperature");
        Err(Problem::passing(cause, "check the sensor, and that the Modbus word order is low-high"))
    }

    async fn temperature(&mut self, register: u16) -> Result<Celsius, Problem> {
        let raw = self.float(register).await?;
        if !raw.is_finite() {
            let cause = format!("register {register} holds {raw}, which is no temperature");
            return Err(Problem::fatal(cause, CHECK_MAP));
        }
        Ok(self.degrees.read(raw.into()))
    }

    async fn float(&mut self, register: u16) -> Result<f32, Problem> {
        let [low, high] = self.modbus.read(register).await?;
        Ok(f32::from_bits(u32::from(high) << 16 | u32::from(low)))
    }
}

#[async_trait]
impl Controller for F4t {
    async fn identify(&mut self) -> Result<String, Problem> {
        let words: [_; 15] = self.modbus.read(PART_NUMBER).await?;
        let bytes = words.iter().flat_map(|word| word.to_be_bytes());
        let part: String = bytes.filter(u8::is_ascii_graphic).map(char::from).collect();
        if !part.starts_with("F4T") {
            return Err(Problem::impostor(format!("its part number is {}", quoted(&part))));
        }
        self.learn_degrees().await?;
        Ok(format!("Watlow {part}"))
    }

    async fn measure(&mut self, into: &mut Measured) -> Result<(), Problem> {
        into.air = Some(self.sensor(PROCESS_VALUE).await?);
        if let Some(register) = self.cell_probe {
            into.cell = Some(self.sensor(register).await?);
        }
        Ok(())
    }

    async fn range(&mut self) -> Result<RangeInclusive<Celsius>, Problem> {
        self.learn_degrees().await?;
        if self.modbus.read(LOOP_MODE).await? != [AUTO] {
            let remedy = "on its panel, set the control mode of loop 1 to Auto";
            return Err(Problem::fatal("it is not controlling the temperature", remedy));
        }
        Ok(self.temperature(LOWEST_SET_POINT).await?..=self.temperature(HIGHEST_SET_POINT).await?)
    }

    async fn write_set_point(&mut self, to: Celsius) -> Result<Celsius, Problem> {
        let bits = (self.degrees.write(to) as f32).to_bits();
        self.modbus.write(SET_POINT, &[bits as u16, (bits >> 16) as u16]).await?;
        self.temperature(SET_POINT).await
    }

    async fn start(&mut self) -> Result<(), Problem> {
        switch_on(&mut self.modbus, self.power).await
    }
}
