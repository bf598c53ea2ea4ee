//! A rig's thermal chamber.

use super::file::ChamberFile;
use super::instruments::{address, unknown};
use super::{Address, Carrier, Link, LinkSettings};
use crate::input::{InputError, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Controller {
    F4,
    F4t,
    Espec,
}

/// Each one's name in a rig, and its summary.
pub const CHAMBERS: [(&str, Controller, &str); 3] = [
    ("espec", Controller::Espec, "Chamber: Espec P-300 or SCP-220, on a serial port or TCP"),
    ("watlow-f4", Controller::F4, "Chamber: Watlow F4 controller, on Modbus RTU"),
    ("watlow-f4t", Controller::F4t, "Chamber: Watlow F4T controller, on Modbus TCP or RTU"),
];

#[derive(Clone)]
pub struct ChamberSetup {
    pub model: String,
    pub controller: Controller,
    pub at: Address,
    /// Its address on the bus.
    pub unit: Option<u8>,
    /// Counted from 1.
    pub power_event: Option<u8>,
    /// Whether the chamber runs while that event is off.
    pub power_inverted: bool,
    /// A Modbus register.
    pub cell_probe: Option<u16>,
}

impl Controller {
    /// No wiring of the F4's events is usual enough to assume.
    fn usual_power_event(self) -> Option<u8> {
        (self == Self::F4t).then_some(1)
    }
}

impl ChamberSetup {
    pub(super) fn read(file: &ChamberFile, source: &Source) -> Result<Self, InputError> {
        let Some(&(model, controller, _)) =
            CHAMBERS.iter().find(|it| it.0.eq_ignore_ascii_case(&file.model.value))
        else {
            return Err(unknown(&file.model, "chamber", &CHAMBERS.map(|it| it.0), source));
        };
        let refuse = |cause: &str, remedy: &str| {
            Err(file.model.place(source).error(format!("the {model} {cause}")).remedy(remedy))
        };
        match (controller, file.cell_probe) {
            (Controller::Espec, probe) if probe.is_some() || file.power_event.is_some() => {
                return refuse("has no registers", "leave `cell_probe` and `power_event` out");
            }
            (Controller::F4, Some(register)) if ![104, 108].contains(&register) => {
                let remedy = "write `cell_probe: 104` for input 2, or 108 for input 3";
                return refuse(&format!("has no input at register {register}"), remedy);
            }
            _ => {}
        }
        if let Some(unit @ (0 | 248..)) = file.unit {
            return refuse(&format!("cannot be unit {unit}"), "write its address, from 1 to 247");
        }
        let power_event = match &file.power_event {
            None => controller.usual_power_event(),
            Some(text) if text.value.eq_ignore_ascii_case("none") => None,
            Some(text) => {
                let event = text.value.parse().ok().filter(|event| (1..=8).contains(event));
                Some(event.ok_or_else(|| {
                    let error =
                        text.place(source).error(format!("there is no event `{}`", text.value));
                    error.remedy("write 1 to 8, or `none` if the chamber is switched on by hand")
                })?)
            }
        };
        if file.power_inverted && power_event.is_none() {
            return refuse("has no power event to invert", "name one with `power_event`");
        }
        let mut at = address(&file.at, source)?.with(file.link, LinkSettings::default());
        match at.link {
            Link::Sim if controller == Controller::F4 => at.carrier = Carrier::Serial,
            Link::Sim | Link::Socket { .. } | Link::Serial { .. } => {}
            _ => {
                let cause = format!("the {model} cannot be reached over {}", at.link.name());
                let remedy = "write TCPIP::HOST::PORT::SOCKET or ASRL/dev/ttyUSB0::INSTR";
                return Err(file.at.place(source).error(cause).remedy(remedy));
            }
        }
        let ChamberFile { unit, power_inverted, cell_probe, .. } = *file;
        let model = model.to_owned();
        Ok(Self { model, controller, at, unit, power_event, power_inverted, cell_probe })
    }

    /// The simulated chamber has its own wiring.
    pub(super) fn twin(&self) -> Self {
        let probe = if self.controller == Controller::F4 { 108 } else { 28906 };
        Self {
            at: self.at.twin(),
            unit: None,
            power_event: self.controller.usual_power_event(),
            power_inverted: false,
            cell_probe: self.cell_probe.and(Some(probe)),
            ..self.clone()
        }
    }
}
