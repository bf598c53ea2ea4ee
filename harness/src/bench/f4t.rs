//! A chamber with a Watlow F4T controller, on Modbus TCP with data map 1.

use gaugerig_models::units::{Celsius, Kelvins};
use tokio::time::timeout;
use tokio_modbus::client::{Client, Context, rtu, tcp};
use tokio_modbus::{Request, Response, Slave};

use super::error::{BenchError, Problem, quoted};
use super::link::{Endpoint, PATIENCE};
use crate::rig::{Carrier, ChamberSetup};

pub const ACCURACY: Kelvins = Kelvins(0.5);

const PART_NUMBER: u16 = 16;
const LOOP_MODE: u16 = 2730;
const LOWEST_SET_POINT: u16 = 2774;
const HIGHEST_SET_POINT: u16 = 2776;
const SET_POINT: u16 = 2782;
const PROCESS_VALUE: u16 = 2820;
const LINK_UNITS: u16 = 6730;
const EVENTS: [u16; 8] = [16594, 16596, 16598, 16600, 16822, 16824, 16826, 16828];

const AUTO: u16 = 10;
const CELSIUS: u16 = 15;
const FAHRENHEIT: u16 = 30;
const ON: u16 = 63;

const CHECK_MAP: &str = "on its panel, set the Modbus data map to 1 and the word order to low-high";

pub struct F4t {
    endpoint: Endpoint,
    /// Taken for each request, so that one that is abandoned takes its connection with it.
    client: Option<Context>,
    power_event: Option<u16>,
    cell_probe: Option<u16>,
    fahrenheit: bool,
    moved: bool,
}

#[derive(Default)]
pub struct Measured {
    pub air: Option<Celsius>,
    pub cell: Option<Celsius>,
    pub error: Option<BenchError>,
}

impl F4t {
    pub fn new(setup: &ChamberSetup, endpoint: Endpoint) -> Self {
        let power_event = setup.power_event.map(|event| EVENTS[usize::from(event) - 1]);
        let cell_probe = setup.cell_probe;
        Self { endpoint, client: None, power_event, cell_probe, fahrenheit: false, moved: false }
    }

    /// Writes nothing. Gives its identity.
    pub async fn open(&mut self) -> Result<String, BenchError> {
        let opened = async {
            let words = self.words(PART_NUMBER, 15).await?;
            let bytes = words.iter().flat_map(|word| word.to_be_bytes());
            let part: String = bytes.filter(u8::is_ascii_graphic).map(char::from).collect();
            if !part.starts_with("F4T") {
                let cause = format!("its part number is {}", quoted(&part));
                return Err(Problem::fatal(cause, "correct the rig's `at` or `model`"));
            }
            self.check_units().await?;
            self.measure(&mut Measured::default()).await?;
            Ok(format!("Watlow {part}"))
        };
        opened.await.map_err(|problem| self.endpoint.blame(problem))
    }

    pub async fn read(&mut self) -> Measured {
        let mut measured = Measured::default();
        let problem = self.measure(&mut measured).await.err();
        Measured { error: problem.map(|problem| self.endpoint.blame(problem)), ..measured }
    }

    async fn measure(&mut self, into: &mut Measured) -> Result<(), Problem> {
        into.air = Some(self.sensor(PROCESS_VALUE).await?);
        if let Some(register) = self.cell_probe {
            into.cell = Some(self.sensor(register).await?);
        }
        Ok(())
    }

    pub async fn set(&mut self, to: Celsius) -> Result<(), BenchError> {
        let set = async {
            self.check_can_reach(to).await?;
            self.moved = true;
            self.write_set_point(to).await?;
            let Some(event) = self.power_event else { return Ok(()) };
            self.call(Request::WriteSingleRegister(event, ON), event).await?;
            if self.words(event, 1).await? != [ON] {
                return Err(Problem::fatal(
                    "its power event stays off",
                    "check the rig's `power_event`",
                ));
            }
            Ok(())
        };
        set.await.map_err(|problem| self.endpoint.blame(problem))
    }

    /// Sends it back to `room`, if we moved it. It stays powered, so that it gets there.
    pub async fn release(&mut self, room: Celsius) -> Result<(), BenchError> {
        if self.moved && self.write_set_point(room).await.is_err() {
            self.write_set_point(room).await.map_err(|problem| {
                let remedy = "set it to room temperature by hand";
                self.endpoint.blame(problem.means("it may still hold its last set point", remedy))
            })?;
        }
        self.moved = false;
        Ok(())
    }

    async fn check_can_reach(&mut self, to: Celsius) -> Result<(), Problem> {
        self.check_units().await?;
        if self.words(LOOP_MODE, 1).await? != [AUTO] {
            let remedy = "on its panel, set the control mode of loop 1 to Auto";
            return Err(Problem::fatal("it is not controlling the temperature", remedy));
        }
        let lowest = self.temperature(LOWEST_SET_POINT).await?;
        let highest = self.temperature(HIGHEST_SET_POINT).await?;
        if (lowest - Kelvins(0.01)..=highest + Kelvins(0.01)).contains(&to) {
            return Ok(());
        }
        let cause = format!("it takes set points from {lowest} to {highest}, not {to}");
        Err(Problem::fatal(cause, "change the step, or the set point limits on its panel"))
    }

    /// The link has its own units, apart from the display's. We convert, and leave the setting alone.
    async fn check_units(&mut self) -> Result<(), Problem> {
        let units = if self.endpoint.carrier == Carrier::Serial { 14080 } else { LINK_UNITS };
        self.fahrenheit = match self.words(units, 1).await?[0] {
            CELSIUS => false,
            FAHRENHEIT => true,
            code => {
                return Err(Problem::fatal(
                    format!("its units have the unknown code {code}"),
                    CHECK_MAP,
                ));
            }
        };
        Ok(())
    }

    async fn write_set_point(&mut self, to: Celsius) -> Result<(), Problem> {
        let bits = (if self.fahrenheit { to.0 * 1.8 + 32.0 } else { to.0 } as f32).to_bits();
        let words = [bits as u16, (bits >> 16) as u16];
        self.call(Request::WriteMultipleRegisters(SET_POINT, words[..].into()), SET_POINT).await?;
        let held = self.temperature(SET_POINT).await?;
        if (held - to).abs() <= Kelvins(0.1) {
            return Ok(());
        }
        let cause = format!("its set point is {held} after it was set to {to}");
        Err(Problem::fatal(cause, "end any profile that it is running, and unlock its panel"))
    }

    async fn sensor(&mut self, register: u16) -> Result<Celsius, Problem> {
        let value = self.temperature(register).await?;
        // With its words swapped, a round temperature reads as almost zero.
        let raw = if self.fahrenheit { value.0 * 1.8 + 32.0 } else { value.0 };
        if (-150.0..=500.0).contains(&value.0) && !(raw as f32).is_subnormal() {
            return Ok(value);
        }
        let cause = format!("register {register} holds {raw:.3e}, which is no temperature");
        Err(Problem::passing(cause, "check the sensor, and that the Modbus word order is low-high"))
    }

    async fn temperature(&mut self, register: u16) -> Result<Celsius, Problem> {
        let words = self.words(register, 2).await?;
        let value = f64::from(f32::from_bits(u32::from(words[1]) << 16 | u32::from(words[0])));
        Ok(Celsius(if self.fahrenheit { (value - 32.0) / 1.8 } else { value }))
    }

    async fn words(&mut self, register: u16, count: u16) -> Result<Vec<u16>, Problem> {
        match self.call(Request::ReadHoldingRegisters(register, count), register).await? {
            Response::ReadHoldingRegisters(words) if words.len() == usize::from(count) => Ok(words),
            _ => Err(Problem::passing(
                format!("its reply for register {register} is cut short"),
                CHECK_MAP,
            )),
        }
    }

    async fn call(&mut self, request: Request<'_>, register: u16) -> Result<Response, Problem> {
        let mut client = match self.client.take() {
            Some(client) => client,
            None if self.endpoint.carrier == Carrier::Serial => {
                rtu::attach_slave(self.endpoint.connect().await?, Slave(1))
            }
            None => tcp::attach_slave(self.endpoint.connect().await?, Slave(1)),
        };
        let silent =
            |_| Problem::silent(format_args!("a request for register {register}"), PATIENCE);
        let reply = timeout(PATIENCE, client.call(request))
            .await
            .map_err(silent)?
            .map_err(Problem::lost)?;
        self.client = Some(client);
        reply.map_err(|code| {
            Problem::passing(format!("it refused register {register}: {code}"), CHECK_MAP)
        })
    }
}
