//! Of the bq27210 and the bq27010.

use gaugerig_models::bq27x10::registers as reg;
use gaugerig_models::units::{Amps, Kelvins, Percent, Seconds, Volts};

use super::{catalogue, millivolts, number, percent};
use crate::gauge::Change::{By, To};
use crate::gauge::Defect::*;
use crate::gauge::Quirk::*;

catalogue! { "bq27210":
    "current-gain" CurrentGain(Percent(8.0))
        => "current" ["quick-check" "learning-cycle" "edv-compensation"]
        "The gauge reads current 8 % high, as with a wrong sense resistor";
    "solder-in-sense" CurrentGain(Percent(3.0)) => "current" ["quick-check"]
        "The sense leads take in 0.6 mΩ of solder and track, so current reads 3 % high";
    "sense-reversed" CurrentGain(Percent(-200.0)) => "current" ["quick-check"]
        "SRP and SRN are swapped";
    "shared-ground" CurrentOffset(Amps(-0.01)) => "current" ["taper-termination"]
        "Another circuit's return puts 200 µV across the sense inputs: 10 mA";
    "leaky-bat-filter" VoltageOffset(Volts(-0.06)) => "voltage" ["quick-check"]
        "A leaking capacitor drops 60 mV across the filter at BAT";
    "warm-die" TemperatureOffset(Kelvins(8.0)) => "temperature" ["quick-check"]
        "A regulator beside the gauge keeps its die 8 K above the cell";
    "slow-oscillator" ClockError(Percent(-5.0)) => "counting" ["quick-check"]
        "The oscillator is 5 % slow, so that right currents add up to too little charge";
    "swapped-edv-bytes" Swapped("SEDVF", "SEDV1") => "configuration" ["quick-check"]
        "SEDVF and SEDV1 were programmed in each other's place";
    "faded-eeprom-bit" Holds("TAPER", By(number(-8.0))) => "configuration" ["quick-check"]
        "One bit of TAPER has faded after a weak programming pulse";
    "new-part" Quirk(NewPart) => "configuration" ["quick-check"]
        "Nobody has programmed the gauge's EEPROM with the rig's configuration";
    "worn-eeprom" Quirk(WornMemory) => "The EEPROM holds the configuration" ["program-eeprom"]
        "The gauge's EEPROM takes no more bytes";
    "no-learn" Quirk(NeverLearns) => "learning" ["learning-cycle" "spoiled-learning"]
        "The gauge keeps its old capacity after a valid learning discharge";
    "learns-in-the-cold" Quirk(LearnsInTheCold) => "vdq-cold" ["spoiled-learning"]
        "The gauge learns from a discharge that ends under 0 °C";
    "learns-at-light-load" Quirk(LearnsAtLightLoad) => "vdq-light-load" ["spoiled-learning"]
        "The gauge learns from a discharge that ends at its standby current";
    "early-edv1" Quirk(EarlyEdv1) => "edv1" ["learning-cycle" "edv-compensation"]
        "The gauge sets EDV1 150 mV above its threshold";
    "late-edv1" Late(reg::EDV1, Seconds(60.0)) => "edv1" ["learning-cycle"]
        "EDV1 shows a minute late";
    "edv1-ignores-load" Uses("edv1_drop", To(millivolts(0.0))) => "cedv" ["quick-check"]
        "The EDV1 threshold does not fall with the load";
    "edv1-ignores-cold" Uses("edv1_cold_gain", To(percent(0.0))) => "cedv" ["aged-compensation"]
        "The EDV1 threshold does not fall further in the cold";
    "no-rate-compensation" Uses("rate_gain", To(percent(0.0)))
        => "capacity-compensation" ["quick-check"]
        "CAC is not lowered for the load";
    "no-cold-compensation" Uses("cold_gain", To(percent(0.0)))
        => "capacity-compensation" ["aged-compensation"]
        "CAC is not lowered further in the cold";
    "low-taper-voltage" Uses("taper_voltage", To(millivolts(3968.0)))
        => "taper" ["taper-termination"]
        "The gauge ignores its taper voltage bits, and ends a charge from 3968 mV";
    "imin-stuck-clear" Stuck(reg::IMIN, 0.0) => "taper" ["taper-termination"]
        "IMIN never shows";
    "edvf-stuck-clear" Stuck(reg::EDVF, 0.0) => "edvf" ["aged-compensation"]
        "EDVF never shows";
    "ci-stuck-set" Stuck(reg::CI, 1.0) => "learning" ["learning-cycle"]
        "CI stays set after learning";
    "brown-out" Resets(Seconds(1200.0)) => "unasked-reset" ["quick-check"]
        "A dip in its supply wipes the gauge's RAM, after 20 min under load";
    "hung-gauge" Hangs(Seconds(1200.0)) => "counting" ["quick-check"]
        "The registers freeze after 20 min under load, and the bus still answers";
    "drops-commands" Quirk(DropsWrites) => "command" ["learning-cycle"]
        "The gauge acknowledges each command, and does nothing";
    "board-offset" Quirk(BoardOffset) => "" []
        "The gauge's board has 4.9 µV more offset than its configuration says";
    "full-tolerances" Quirk(FullTolerances) => "" []
        "A healthy unit, whose errors the seed draws from the whole of the part's limits";
}
