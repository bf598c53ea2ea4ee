//! A USB device's HID interface. libusb blocks, so each call runs off the runtime's thread.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use rusb::{Context, Device, DeviceHandle, Direction, UsbContext};

use super::reports::Report;
use crate::bench::error::Problem;

const HID_CLASS: u8 = 3;
const TRANSFER_TIME: Duration = Duration::from_millis(500);

/// The lock makes an exchange wait for one that was abandoned, which then takes its own reply.
pub struct Hid(Arc<Mutex<Claimed>>);

struct Claimed {
    handle: DeviceHandle<Context>,
    input: u8,
    output: u8,
}

impl Hid {
    pub async fn open(vendor: u16, product: u16, serial: Option<String>) -> Result<Self, Problem> {
        let claimed = blocking(move || find(vendor, product, serial.as_deref())).await?;
        Ok(Self(Arc::new(Mutex::new(claimed))))
    }

    pub async fn exchange(&self, mut report: Report) -> Result<Report, Problem> {
        let claimed = Arc::clone(&self.0);
        blocking(move || {
            let Claimed { handle, input, output } =
                &*claimed.lock().unwrap_or_else(PoisonError::into_inner);
            handle.write_interrupt(*output, &report, TRANSFER_TIME).map_err(explain)?;
            match handle.read_interrupt(*input, &mut report, TRANSFER_TIME).map_err(explain)? {
                64 => Ok(report),
                _ => Err(explain(rusb::Error::Io)),
            }
        })
        .await
    }
}

async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Problem> + Send + 'static,
) -> Result<T, Problem> {
    tokio::task::spawn_blocking(work).await.map_err(Problem::lost)?
}

fn find(vendor: u16, product: u16, serial: Option<&str>) -> Result<Claimed, Problem> {
    // rusb's global context would panic here.
    let context = Context::new().map_err(|error| {
        let remedy = "in a container or a virtual machine, pass /dev/bus/usb through";
        Problem::fatal(format!("this machine shows no USB bus ({error})"), remedy)
    })?;
    let mut problem =
        Problem::passing("no such device is on USB", "plug it in, and look for it with lsusb");
    for device in context.devices().map_err(explain)?.iter() {
        let Ok(descriptor) = device.device_descriptor() else { continue };
        if (descriptor.vendor_id(), descriptor.product_id()) != (vendor, product) {
            continue;
        }
        match device.open() {
            Ok(handle) => {
                let found = || handle.read_serial_number_string_ascii(&descriptor).ok();
                if serial.is_none() || found().as_deref() == serial {
                    return claim(&device, handle).map_err(explain);
                }
            }
            // Never another bench's adapter in place of the first.
            Err(error) if serial.is_none() => return Err(explain(error)),
            Err(error) => problem = explain(error),
        }
    }
    Err(problem)
}

fn claim(device: &Device<Context>, handle: DeviceHandle<Context>) -> rusb::Result<Claimed> {
    let configuration = device.active_config_descriptor()?;
    let mut settings = configuration.interfaces().flat_map(|interface| interface.descriptors());
    let hid = settings
        .find(|setting| setting.class_code() == HID_CLASS)
        .ok_or(rusb::Error::NotSupported)?;
    let endpoint = |direction| {
        let found = hid.endpoint_descriptors().find(|endpoint| endpoint.direction() == direction);
        found.map(|endpoint| endpoint.address()).ok_or(rusb::Error::NotSupported)
    };
    let (input, output) = (endpoint(Direction::In)?, endpoint(Direction::Out)?);
    match handle.set_auto_detach_kernel_driver(true) {
        Ok(()) | Err(rusb::Error::NotSupported) => {}
        Err(error) => return Err(error),
    }
    handle.claim_interface(hid.interface_number())?;
    // Replies that an earlier program never collected.
    for _ in 0..8 {
        if handle.read_interrupt(input, &mut [0; 64], Duration::from_millis(10)).is_err() {
            break;
        }
    }
    Ok(Claimed { handle, input, output })
}

fn explain(error: rusb::Error) -> Problem {
    let remedy = match error {
        rusb::Error::Access => "allow your user to open it with a udev rule (docs/instruments.md)",
        rusb::Error::Busy => "close the other program that has it open",
        rusb::Error::NotSupported => "check that the rig's `at` names the adapter",
        _ => "check its cable, or unplug it and plug it in again",
    };
    Problem::passing(format!("USB: {error}"), remedy)
}
