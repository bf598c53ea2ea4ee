//! An I2C bus that Linux drives, through /dev/i2c-N.

use std::io;
use std::path::{Path, PathBuf};

use async_trait::async_trait;
use i2cdev::core::{I2CMessage, I2CTransfer};
use i2cdev::linux::{LinuxI2CBus, LinuxI2CDevice, LinuxI2CMessage};
use tokio::task::spawn_blocking;

use super::connection::Connection;
use super::{Failure, Master};
use crate::bench::error::Problem;
use crate::bench::link::{Endpoint, trace};
use crate::rig::Link;

const ENXIO: i32 = 6;
const ENOTTY: i32 = 25;
const EOPNOTSUPP: i32 = 95;
const EREMOTEIO: i32 = 121;

/// The node is opened for each transfer, so a bus that goes away and comes back is found again.
struct Kernel(PathBuf);

/// The simulator's stand-in for the kernel.
struct Simulated(Connection);

pub fn build(endpoint: Endpoint) -> Box<dyn Master> {
    match &endpoint.link {
        Link::I2cDev { path } => Box::new(Kernel(path.into())),
        _ => Box::new(Simulated(Connection::new(endpoint))),
    }
}

#[async_trait(?Send)]
impl Master for Kernel {
    async fn prepare(&mut self) -> Result<String, Failure> {
        LinuxI2CBus::new(&self.0).map_err(|error| explain(error.into()))?;
        Ok(format!("i2c-dev, {}", controller(&self.0).as_deref().unwrap_or("unknown").trim()))
    }

    async fn transfer(
        &mut self,
        address: u8,
        bytes: &[u8],
        into: &mut [u8],
    ) -> Result<(), Failure> {
        trace::sent("adapter", &[&[address << 1], bytes].concat());
        let (path, bytes, mut data) = (self.0.clone(), bytes.to_vec(), into.to_vec());
        let done = spawn_blocking(move || {
            // Not a bare bus: this way the kernel refuses an address that one of its drivers has.
            let mut device = LinuxI2CDevice::new(path, address.into())?;
            let count = if data.is_empty() { 1 } else { 2 };
            let mut messages = [LinuxI2CMessage::write(&bytes), LinuxI2CMessage::read(&mut data)];
            match device.transfer(&mut messages[..count])? as usize == count {
                true => Ok(data),
                false => Err(io::Error::other("the transfer was cut short")),
            }
        });
        into.copy_from_slice(&done.await.map_err(Problem::lost)?.map_err(explain)?);
        trace::received("adapter", into);
        Ok(())
    }
}

#[async_trait(?Send)]
impl Master for Simulated {
    async fn prepare(&mut self) -> Result<String, Failure> {
        self.0.renew().await?;
        Ok("i2c-dev, simulated".to_owned())
    }

    async fn transfer(
        &mut self,
        address: u8,
        bytes: &[u8],
        into: &mut [u8],
    ) -> Result<(), Failure> {
        let header = [address.into(), into.len() as u16, bytes.len() as u16].map(u16::to_be_bytes);
        self.0.write(&[header.as_flattened(), bytes].concat()).await?;
        let mut errno = [0];
        self.0.read(&mut errno).await?;
        self.0.read(into).await?;
        match errno {
            [0] => Ok(()),
            [errno] => Err(explain(io::Error::from_raw_os_error(errno.into()))),
        }
    }
}

/// The name that its driver gives it.
fn controller(node: &Path) -> Option<String> {
    let entry = Path::new("/sys/class/i2c-dev").join(node.canonicalize().ok()?.file_name()?);
    std::fs::read_to_string(entry.join("name")).ok()
}

fn explain(error: io::Error) -> Failure {
    let (cause, remedy) = match (error.raw_os_error(), error.kind()) {
        (Some(ENXIO | EREMOTEIO), _) => return Failure::Nack,
        (Some(ENOTTY), _) => ("this file is no I2C bus", "`i2cdetect -l` lists the buses"),
        (Some(EOPNOTSUPP), _) => (
            "this controller cannot make plain I2C transfers, or none as long as this",
            "use another bus or a USB adapter: a PC's own SMBus will not do",
        ),
        (_, io::ErrorKind::NotFound) => (
            "there is no such I2C bus",
            "run `sudo modprobe i2c-dev`; `i2cdetect -l` then lists the buses",
        ),
        (_, io::ErrorKind::PermissionDenied) => (
            "permission to open this I2C bus was denied",
            "give its group, usually i2c, to your user (`sudo usermod -aG i2c $USER`), and log \
             in again",
        ),
        (_, io::ErrorKind::ResourceBusy) => (
            "the gauge's address is busy: a kernel driver has it",
            "unbind that driver, which is usually bq27xxx_battery_i2c or sbs-battery",
        ),
        _ => {
            let remedy = "check SDA, SCL, ground, the pull-ups and the gauge's supply";
            return Problem::passing(format!("an I2C transfer failed: {error}"), remedy).into();
        }
    };
    Problem::passing(cause, remedy).into()
}
