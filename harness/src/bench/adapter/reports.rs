//! HID reports, over USB or as 64-byte frames on a stream to the simulator.

use std::time::Duration;

use tokio::time::timeout;

use super::connection::Connection;
use crate::bench::error::Problem;
use crate::bench::link::{Endpoint, PATIENCE, trace};
use crate::bench::usb::{Class, Pipes, Port, Request};

pub const REPORT_LENGTH: usize = 64;
pub type Report = [u8; REPORT_LENGTH];

const ROLE: &str = "adapter";
const REPLY_TIME: Duration = Duration::from_secs(1);
const GET_REPORT: (u8, u8) = (0xA1, 0x01);
const SET_REPORT: (u8, u8) = (0x21, 0x09);

pub enum Reports {
    Usb(Port),
    Stream(Box<Connection>),
}

impl Reports {
    pub fn new(endpoint: Endpoint) -> Self {
        match Port::at(&endpoint.link, Class::Hid) {
            Some(port) => Self::Usb(port),
            None => Self::Stream(Box::new(Connection::new(endpoint))),
        }
    }

    /// Connects, and drops any reply that is outstanding.
    pub async fn start_afresh(&mut self) -> Result<(), Problem> {
        match self {
            Self::Usb(port) => Ok(port.drain().await?),
            Self::Stream(connection) => connection.renew().await,
        }
    }

    pub async fn send(&mut self, report: &[u8]) -> Result<(), Problem> {
        match self {
            Self::Usb(port) => {
                trace::sent(ROLE, report);
                Ok(port.write(report.to_vec()).await?)
            }
            Self::Stream(connection) => connection.write(&padded(report)).await,
        }
    }

    /// Sends a report that makes the device leave the bus, perhaps before it has confirmed it.
    pub async fn send_last(&mut self, report: &[u8]) {
        let _ = timeout(PATIENCE, self.send(report)).await;
        if let Self::Usb(port) = self {
            port.release().await;
        }
    }

    /// The next report, whose first byte must be `id`.
    pub async fn receive(&mut self, id: u8) -> Result<Report, Problem> {
        let mut report = [0; REPORT_LENGTH];
        match self {
            Self::Usb(port) => report = traced(&port.read(REPORT_LENGTH, REPLY_TIME).await?),
            Self::Stream(connection) => connection.read(&mut report).await?,
        }
        expect(id, report)
    }

    /// `length` counts the ID.
    pub async fn feature(&mut self, id: u8, length: usize) -> Result<Report, Problem> {
        let Self::Usb(port) = self else {
            self.send(&[0, id]).await?;
            return self.receive(id).await;
        };
        let request = about_feature(port, GET_REPORT, id).await?;
        expect(id, traced(&port.control_in(request, length).await?))
    }

    pub async fn set_feature(&mut self, report: &[u8]) -> Result<(), Problem> {
        let Self::Usb(port) = self else { return self.send(report).await };
        trace::sent(ROLE, report);
        let request = about_feature(port, SET_REPORT, report[0]).await?;
        Ok(port.control_out(request, report.to_vec()).await?)
    }
}

async fn about_feature(port: &Port, (kind, code): (u8, u8), id: u8) -> Result<Request, Problem> {
    const FEATURE: u8 = 3;
    let index = port.claim().await?.number;
    Ok(Request { kind, code, value: u16::from_be_bytes([FEATURE, id]), index })
}

fn expect(id: u8, report: Report) -> Result<Report, Problem> {
    if report[0] == id {
        return Ok(report);
    }
    let cause = format!("it sent report {:#04x} in place of {id:#04x}", report[0]);
    Err(Problem::passing(cause, "check that the rig's `adapter` and `at` name this adapter"))
}

fn traced(received: &[u8]) -> Report {
    trace::received(ROLE, received);
    padded(received)
}

pub fn padded(start: &[u8]) -> Report {
    let mut report = [0; REPORT_LENGTH];
    report[..start.len()].copy_from_slice(start);
    report
}
