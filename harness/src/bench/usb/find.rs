//! Finds a device on USB, and takes one of its interfaces from the kernel.

use rusb::{Context, Device, DeviceHandle, Direction, TransferType, UsbContext};

use super::Interface;
use crate::bench::error::{Problem, quoted};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Hid,
    Usbtmc,
}

#[derive(Clone, Debug)]
pub struct Wanted {
    pub vendor: u16,
    pub product: u16,
    pub serial: Option<String>,
    pub class: Class,
}

/// Dropping it gives the interface back to the kernel's driver.
pub struct Claimed {
    pub handle: DeviceHandle<Context>,
    pub interface: Interface,
}

impl Wanted {
    pub(super) fn claim(&self) -> Result<Claimed, Problem> {
        let handle = self.open()?;
        let interface = self.interface(&handle.device())?;
        match handle.set_auto_detach_kernel_driver(true) {
            Ok(()) | Err(rusb::Error::NotSupported) => {}
            Err(error) => return Err(explain(error)),
        }
        handle.claim_interface(interface.number).map_err(explain)?;
        Ok(Claimed { handle, interface })
    }

    fn open(&self) -> Result<DeviceHandle<Context>, Problem> {
        // rusb's global context would panic here. Where there is a bus, its root hub is listed.
        let devices = Context::new().and_then(|context| context.devices());
        let devices = devices.ok().filter(|devices| !devices.is_empty()).ok_or_else(|| {
            let remedy = "in a container or a virtual machine, pass /dev/bus/usb through";
            Problem::fatal("this machine shows no USB bus", remedy)
        })?;
        let (mut matching, mut serials, mut unopened) = (Vec::new(), Vec::new(), None);
        for device in devices.iter() {
            let Ok(descriptor) = device.device_descriptor() else { continue };
            if (descriptor.vendor_id(), descriptor.product_id()) != (self.vendor, self.product) {
                continue;
            }
            let handle = match device.open() {
                Ok(handle) => handle,
                Err(error) => {
                    unopened = Some(explain(error));
                    continue;
                }
            };
            let serial = handle.read_serial_number_string_ascii(&descriptor).unwrap_or_default();
            // Some instruments pad theirs.
            let serial = serial.trim_matches([' ', '\0']);
            if self.serial.as_ref().is_none_or(|wanted| wanted.eq_ignore_ascii_case(serial)) {
                matching.push(handle);
            }
            serials.push(if serial.is_empty() { "none".to_owned() } else { quoted(serial) });
        }
        serials.sort();
        let serials = serials.join(", ");
        match (matching.pop(), unopened) {
            // It could be another bench's.
            (Some(_), _) if !matching.is_empty() => Err(Problem::passing(
                format!("several such devices are on USB (serial numbers: {serials})"),
                "name one in `at`, as USB::VENDOR::PRODUCT::SERIAL::INSTR",
            )),
            (Some(handle), None) => Ok(handle),
            (Some(handle), Some(_)) if self.serial.is_some() => Ok(handle),
            (_, Some(problem)) => Err(problem),
            (None, None) if serials.is_empty() => Err(Problem::passing(
                "no such device is on USB",
                "plug it in, switch it on, and look for it with lsusb",
            )),
            (None, None) => Err(Problem::passing(
                format!("no such device on USB has this serial number (found: {serials})"),
                "plug it in, or correct the rig's `at`",
            )),
        }
    }

    fn interface(&self, device: &Device<Context>) -> Result<Interface, Problem> {
        let (class, subclass, transfer, name) = match self.class {
            Class::Hid => (0x03, None, TransferType::Interrupt, "HID"),
            Class::Usbtmc => (0xFE, Some(3), TransferType::Bulk, "USBTMC"),
        };
        let configuration = device.active_config_descriptor().map_err(explain)?;
        let settings = configuration.interfaces().filter_map(|it| it.descriptors().next());
        let found = settings
            .filter(|it| it.class_code() == class)
            .filter(|it| subclass.is_none_or(|subclass| it.sub_class_code() == subclass))
            .find_map(|setting| {
                let endpoint = |direction| {
                    let mut all = setting.endpoint_descriptors();
                    all.find(|it| it.direction() == direction && it.transfer_type() == transfer)
                };
                let (input, output) = (endpoint(Direction::In)?, endpoint(Direction::Out)?);
                Some(Interface {
                    ids: (self.vendor, self.product),
                    number: setting.interface_number(),
                    input: input.address(),
                    output: output.address(),
                    packet: usize::from(input.max_packet_size()).max(8),
                })
            });
        found.ok_or_else(|| {
            let remedy = "check the IDs in the rig's `at`, and the USB mode on its panel";
            Problem::fatal(format!("this USB device has no {name} interface"), remedy)
        })
    }
}

pub fn explain(error: rusb::Error) -> Problem {
    let (cause, remedy) = match error {
        rusb::Error::Access => (
            "permission to open this USB device was denied",
            "install the udev rules in packaging/60-gaugerig.rules, join the group plugdev, \
             and plug it in again",
        ),
        rusb::Error::Busy => (
            "this USB device is busy",
            "close the other program that has it, which may be another run of gaugerig",
        ),
        rusb::Error::NoDevice => ("it has gone from USB", "check its power and its cable"),
        _ => return Problem::lost(format_args!("USB: {error}")),
    };
    Problem::passing(cause, remedy)
}
