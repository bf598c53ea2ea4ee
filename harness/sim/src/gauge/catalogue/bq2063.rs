//! Of the bq2063.

use gaugerig_models::bq2063::registers as reg;
use gaugerig_models::units::{Kelvins, Ohms, Percent, Seconds};

use super::{catalogue, milliamp_hours, milliamps, number, percent};
use crate::gauge::Change::{Times, To};
use crate::gauge::Defect::*;
use crate::gauge::Quirk::*;

catalogue! { "bq2063":
    "sense-25m" CurrentGain(Percent(25.0)) => "current" ["quick-check"]
        "The sense resistor has 25 mΩ in place of 20 mΩ";
    "adc-gain" VoltageGain(Percent(3.0)) => "voltage" ["quick-check"]
        "The voltage gain was never calibrated, and is 3 % high";
    "thermistor-100k" Thermistor { resistance: Ohms(100e3), beta: Kelvins(4250.0) }
        => "temperature" ["quick-check"]
        "The thermistor has 100 kΩ in place of 10 kΩ";
    "vfc-gain" ClockError(Percent(4.0)) => "counting" ["learning-cycle"]
        "The charge counter runs 4 % fast, while Current reads right";
    "foreign-eeprom" Holds("design_capacity", To(milliamp_hours(4400.0)))
        => "configuration" ["quick-check"]
        "The EEPROM has the design capacity of a 4400 mAh pack";
    "csync-bit-clear" Holds("CSYNC", To(number(0.0))) => "configuration" ["quick-check"]
        "CSYNC is clear in Pack Configuration";
    "swapped-edv-words" Swapped("EDVR0", "EDVT0") => "compensated-edv" ["quick-check"]
        "EDVR0 and EDVT0, which the bus does not show, are in each other's place";
    "nickel-efficiency" Holds("charge_efficiency", To(percent(95.0)))
        => "counting" ["sbs-conformance"]
        "The charge efficiency is 95 %, as for a nickel pack";
    "wrong-cycle-threshold" Holds("cycle_count_threshold", Times(2.0))
        => "cycle-count" ["learning-cycle"]
        "Cycle Count Threshold is twice what it should be";
    "wrong-charge-request" Holds("fast_charging_current", To(milliamps(3000.0)))
        => "charge-request" ["quick-check"]
        "The pack asks its charger for 3 A";
    "ignores-near-full" Quirk(IgnoresNearFull) => "valid-discharge" ["learning-cycle"]
        "The gauge learns from a discharge that started far from full";
    "fcc-unclamped" Quirk(Unclamped) => "fcc-clamp" ["learning-cycle"]
        "The gauge moves FCC all the way to what it measured, past the clamp";
    "edv-ignores-load" Uses("EDVR0", To(number(0.0)))
        => "compensated-edv" ["quick-check" "sbs-conformance"]
        "The gauge's thresholds do not fall with the load";
    "never-fully-charged" Stuck(reg::FULLY_CHARGED, 0.0) => "taper" ["sbs-conformance"]
        "FULLY_CHARGED never shows";
    "no-capacity-alarm" Stuck(reg::REMAINING_CAPACITY_ALARM, 0.0) => "alarms" ["sbs-conformance"]
        "REMAINING_CAPACITY_ALARM never shows";
    "no-over-temp-alarm" Stuck(reg::OVER_TEMP_ALARM, 0.0)
        => "over-temperature" ["temperature-limits"]
        "OVER_TEMP_ALARM never shows";
    "not-initialized" Stuck(reg::INITIALIZED, 0.0) => "status" ["quick-check"]
        "INITIALIZED is clear, as after a bad read of the EEPROM";
    "max-error-stuck" Stuck(reg::MAX_ERROR, 100.0) => "max-error" ["learning-cycle"]
        "MaxError stays at 100 % after learning";
    "esd-reset" Resets(Seconds(1200.0)) => "unasked-reset" ["quick-check"]
        "A discharge of static resets the gauge, after 20 min under load";
    "drops-writes" Quirk(DropsWrites) => "host-writes" ["sbs-conformance"]
        "The gauge acknowledges each write, and keeps the old value";
    "bad-pec" Quirk(BadPec) => "pec" ["quick-check" "sbs-conformance" "learning-cycle"]
        "The gauge leaves the address bytes out of every PEC that it sends";
    "flaky-pec" Quirk(FlakyPec) => "pec" ["quick-check" "sbs-conformance"]
        "One answer in a thousand has a wrong bit under its PEC";
    "takes-bad-pec" Quirk(TakesBadPec) => "pec" ["sbs-conformance"]
        "The gauge takes a write whose PEC is wrong";
    // For this part the rule is assumed.
    "ignores-disqualifier" Quirk(IgnoresCharge) => "vdq-charge" []
        "The gauge keeps VDQ, and learns, after a charge in the middle of a discharge";
    "long-time-to-full" Quirk(LongTimeToFull) => "time-to-full" []
        "AverageTimeToFull is half as long again, against an assumed rule only";
    "full-tolerances" Quirk(FullTolerances) => "" []
        "A healthy unit, whose errors the seed draws from the whole of the part's limits";
}
