//! The ways in which a learning cycle fails, each with its remedy.

use crate::bq27510::settings::Settings;
use crate::bq27510::state::{Flaw, Refusal};
use crate::gauge::Obstacle;
use crate::units::{AmpHours, Amps, Volts};

fn obstacle(name: &'static str, cause: String, remedy: impl Into<String>) -> Obstacle {
    Obstacle {
        name,
        cause: format!("The learning cycle cannot succeed: {cause}"),
        remedy: remedy.into(),
        marginal: false,
    }
}

pub fn disabled(sealed: bool) -> Obstacle {
    let (why, remedy) = match sealed {
        true => {
            ("QEN is clear, and a sealed gauge ignores IT_ENABLE", "send UNSEAL, then IT_ENABLE")
        }
        false => ("QEN is still clear as the charge starts", "send IT_ENABLE before the charge"),
    };
    obstacle("it-not-enabled", format!("Impedance Track is not enabled ({why})"), remedy)
}

pub fn short_rest(missed: Option<&String>) -> Obstacle {
    let why = missed.map_or("the gauge has no OCV reading of the settled cell", String::as_str);
    obstacle(
        "rest-too-short",
        format!("a rest was too short; {why}"),
        "rest until VOK clears, which takes up to 5 h",
    )
}

/// `verb` says whether the reading is past or to come.
pub fn flawed(flaw: Flaw, verb: &str) -> Obstacle {
    let (name, remedy) = match flaw {
        Flaw::Cold(_) => {
            ("too-cold", "warm the cell above 10 °C, best to 25 °C, for the whole cycle")
        }
        Flaw::Hot(_) => {
            ("too-hot", "cool the cell under 40 °C, best to 25 °C, for the whole cycle")
        }
        Flaw::Flat(_) => {
            ("flat-band", "rest only an empty or a full cell, where its voltage tells its charge")
        }
    };
    obstacle(name, format!("the OCV reading {verb} taken {}", flaw.describe()), remedy)
}

pub fn little_charge(what: &str, passed: AmpHours, needed: AmpHours) -> Obstacle {
    obstacle(
        "too-little-charge",
        format!("too little charge passed; the charge {what} {passed}, and Qmax needs {needed}"),
        "discharge to Terminate Voltage (a slower or warmer discharge goes deeper) and charge to full, or correct Design Capacity if the cell is smaller",
    )
}

pub fn refused(refusal: Refusal) -> Obstacle {
    match refusal {
        Refusal::Disabled => disabled(false),
        Refusal::NoEarlierReading => short_rest(None),
        Refusal::Flawed { flaw, .. } => flawed(flaw, "was"),
        Refusal::TooLittle { passed, needed } => little_charge("gave", passed, needed),
        Refusal::Implausible => obstacle(
            "wrong-chemistry",
            refusal.describe(),
            "check the chemistry, and the sign of the current",
        ),
    }
}

pub fn no_taper(what: &str, current: Amps, voltage: Volts, settings: &Settings) -> Obstacle {
    let (least, most, from) =
        (settings.least_taper_current(), settings.taper_current, settings.taper_from);
    let remedy = if most <= least {
        "raise Taper Current, or lower Min Taper Capacity"
    } else if voltage <= from {
        "charge to a higher voltage, or make Charging Voltage and Taper Voltage fit the charger"
    } else {
        "go on charging until FC is set, or raise Taper Current above the charger's cut-off"
    };
    let needs =
        format!("it needs {least} to {most} above {from}, for {}", settings.taper_window * 2.0);
    obstacle(
        "taper-not-met",
        format!("the taper is never met; the charge {what} {current} at {voltage}, and {needs}"),
        remedy,
    )
}

pub fn weak_current(current: Amps, settings: &Settings) -> Obstacle {
    let (flow, name, threshold) = match current > Amps::ZERO {
        true => ("charge", "Chg", settings.charge_threshold),
        false => ("discharge", "Dsg", settings.discharge_threshold),
    };
    obstacle(
        "current-under-threshold",
        format!(
            "the current is under the threshold; {} is not above {name} Current Threshold ({threshold}), so the gauge takes the {flow} for a rest",
            current.abs()
        ),
        format!("{flow} faster, or lower {name} Current Threshold"),
    )
}

pub fn near_a_limit() -> Obstacle {
    obstacle(
        "not-updated",
        "the gauge did not update Qmax, and an OCV reading or the charge was at a limit".to_owned(),
        "repeat the cycle at 25 °C, from empty to full, before you doubt the unit",
    )
}

pub fn not_updated(what: &str, why: &str) -> Obstacle {
    let remedy = "check the gauge's chemistry, calibration and data flash, and try another unit";
    obstacle("not-updated", format!("the gauge did not update {what}, although {why}"), remedy)
}
