//! From a gauge's configuration to a sheet and back, through each parameter's [`Listing`].

mod from_sheet;
mod to_sheet;

use gaugerig_models::gauge::{Listing, Parameter};

pub(super) use from_sheet::quantity_of;
pub use from_sheet::{match_up, part_of, sense_of};
pub use to_sheet::{complete, coverage, sheet_of, sheet_read_from, values, yaml_value};

/// Two lines of our own in the header, for what TI's lines do not say.
const PART: &str = "Part";
const SENSE: &str = "Sense Resistor";

/// A parameter that TI's files do not have goes under a class of ours.
fn listing_of(parameter: &Parameter) -> Listing {
    parameter.listing.unwrap_or(Listing {
        class: "gaugerig",
        subclass: "Parameters",
        name: parameter.name,
        unit: parameter.dimension.usual_unit(),
        hex: false,
    })
}
