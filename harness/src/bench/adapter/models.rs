//! The adapters that a rig may name.

use gaugerig_models::gauge::Wire;

use super::{Master, cp2112, ev2400, hdq_uart, i2c_dev, mcp2221a};
use crate::bench::link::Endpoint;

pub struct Model {
    pub name: &'static str,
    pub summary: &'static str,
    pub wire: Wire,
    pub attachment: Attachment,
    /// In bytes, with the register's number.
    pub longest_write: usize,
    pub longest_read: usize,
    /// The remedy when it does not answer.
    pub(super) if_silent: &'static str,
    pub(super) build: fn(Endpoint) -> Box<dyn Master>,
}

/// How an adapter is connected to the host.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attachment {
    Usb { vendor: u16, product: u16 },
    I2cDev,
    Serial,
}

/// An adapter that could move more is held to this, which takes 0.1 s at 100 kHz.
const AMPLE: usize = 1024;

const REPLUG: &str = "check its cable, and plug it in again";

pub static MODELS: &[Model] = &[
    Model {
        name: "mcp2221a",
        summary: "Microchip MCP2221A, USB to I2C",
        wire: Wire::I2c,
        attachment: Attachment::Usb { vendor: 0x04D8, product: 0x00DD },
        longest_write: AMPLE,
        longest_read: AMPLE,
        if_silent: "check its cable; Linux's driver can hold it for 25 s after it is plugged in, \
            so wait, or blacklist hid_mcp2221",
        build: mcp2221a::build,
    },
    Model {
        name: "cp2112",
        summary: "Silicon Labs CP2112, USB to I2C",
        wire: Wire::I2c,
        attachment: Attachment::Usb { vendor: 0x10C4, product: 0xEA90 },
        longest_write: 61,
        longest_read: 512,
        if_silent: REPLUG,
        build: cp2112::build,
    },
    Model {
        name: "ev2400",
        summary: "TI EV2400, USB to I2C",
        wire: Wire::I2c,
        attachment: Attachment::Usb { vendor: 0x0451, product: 0x0037 },
        longest_write: 251,
        longest_read: 255,
        if_silent: REPLUG,
        build: ev2400::build,
    },
    Model {
        name: "i2c-dev",
        summary: "an I2C bus of Linux, such as a Raspberry Pi's",
        wire: Wire::I2c,
        attachment: Attachment::I2cDev,
        longest_write: AMPLE,
        longest_read: AMPLE,
        if_silent: "look for errors of its driver with dmesg",
        build: i2c_dev::build,
    },
    Model {
        name: "hdq-uart",
        summary: "HDQ on a serial port with logic levels",
        wire: Wire::Hdq,
        attachment: Attachment::Serial,
        longest_write: 129,
        longest_read: 128,
        if_silent: REPLUG,
        build: hdq_uart::build,
    },
];

impl Model {
    pub fn find(name: &str) -> Option<&'static Self> {
        MODELS.iter().find(|model| model.name == name)
    }
}
