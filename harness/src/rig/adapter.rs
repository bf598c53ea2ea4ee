//! The adapter of a rig's gauge: which it is, where it is, and whether it can reach the gauge.

use gaugerig_models::gauge::{Description, Wire};

use super::file::GaugeFile;
use super::{Address, Link, instruments};
use crate::bench::{ADAPTERS, AdapterModel, Attachment};
use crate::input::yaml::Text;
use crate::input::{InputError, Source};

impl GaugeFile {
    pub fn adapter_name(&self) -> String {
        self.adapter.value.to_lowercase()
    }
}

fn model(file: &GaugeFile, source: &Source) -> Result<&'static AdapterModel, InputError> {
    AdapterModel::find(&file.adapter_name()).ok_or_else(|| {
        let known = Vec::from_iter(ADAPTERS.iter().map(|model| model.name));
        instruments::unknown(&file.adapter, "adapter", &known, source)
    })
}

/// The bus that `text` names, if it is the `at` of an adapter that takes a plain path.
pub fn i2c_bus(file: &GaugeFile, text: &Text) -> Option<Address> {
    let takes_path = AdapterModel::find(&file.adapter_name())?.attachment == Attachment::I2cDev;
    let is_own = std::ptr::eq(file.at.as_ref()?, text);
    (takes_path && is_own && text.value.starts_with('/')).then(|| Address::i2c_dev(&text.value))
}

/// On a rig whose other instruments are `simulated` or not.
pub fn address(file: &GaugeFile, simulated: bool, source: &Source) -> Result<Address, InputError> {
    let AdapterModel { name, attachment, .. } = *model(file, source)?;
    let remedy = match attachment {
        Attachment::Usb { vendor, product } => {
            format!("leave `at` out, or write USB::{vendor:#06X}::{product:#06X}::SERIAL::INSTR")
        }
        Attachment::I2cDev => "write `at: /dev/i2c-1`, or whichever bus it is".to_owned(),
        Attachment::Serial => "write `at: ASRL/dev/ttyUSB0::INSTR`, or its port".to_owned(),
    };
    let Some(text) = &file.at else {
        return match attachment {
            _ if simulated => Ok(Address::sim()),
            Attachment::Usb { vendor, product } => Ok(Address::first_usb(vendor, product)),
            _ => {
                let error = file.adapter.place(source).error(format!("the {name} needs an `at`"));
                Err(error.remedy(remedy))
            }
        };
    };
    let at = i2c_bus(file, text).map_or_else(|| instruments::address(text, source), Ok)?;
    let is_another = |vendor, product| {
        let named = Attachment::Usb { vendor, product };
        ADAPTERS.iter().find(|other| other.attachment == named && named != attachment)
    };
    let cause = match (&at.link, attachment) {
        (&Link::Usb { vendor, product, .. }, Attachment::Usb { .. }) => {
            // Its own IDs can be reprogrammed, but one model's reports are another's commands.
            let Some(other) = is_another(vendor, product) else { return Ok(at) };
            format!("these are the IDs of the {}, not the {name}", other.name)
        }
        (Link::Sim | Link::Socket { .. } | Link::I2cDev { .. }, _)
        | (Link::Serial { .. }, Attachment::Serial) => return Ok(at),
        (link, _) => format!("the {name} cannot be reached over {}", link.name()),
    };
    Err(text.place(source).error(cause).remedy(remedy))
}

pub fn check_wire(part: &Description, file: &GaugeFile, source: &Source) -> Result<(), InputError> {
    let adapter = model(file, source)?;
    if adapter.wire == part.wire {
        return Ok(());
    }
    let name = |wire| if wire == Wire::Hdq { "HDQ" } else { "I2C" };
    let (wanted, spoken) = (name(part.wire), name(adapter.wire));
    let cause = format!("the {} is on {wanted}, and this adapter speaks {spoken}", part.part);
    let fitting = ADAPTERS.iter().filter(|it| it.wire == part.wire).map(|it| it.name);
    let remedy = format!("for {wanted}, use: {}", Vec::from_iter(fitting).join(", "));
    Err(file.adapter.place(source).error(cause).remedy(remedy))
}
