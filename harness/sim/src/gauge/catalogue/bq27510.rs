//! Of the bq27510-G2.

use gaugerig_models::bq27510::registers as reg;
use gaugerig_models::units::{Kelvins, Ohms, Percent, Seconds};

use super::{catalogue, kelvins, milliamp_hours, milliohms, millivolts, number};
use crate::gauge::Change::{By, Times, To};
use crate::gauge::Defect::*;
use crate::gauge::Quirk::*;

catalogue! { "bq27510-g2":
    "wrong-sense" CurrentGain(Percent(8.0)) => "current" ["quick-check" "soc-thresholds"]
        "The gauge reads current 8 % high, as with a wrong sense resistor";
    "foreign-cc-gain" Holds("cc_gain", To(milliohms(20.0))) => "current" ["quick-check"]
        "The golden image brought CC Gain from a board with 20 mΩ";
    "bad-voltage-calibration" Holds("pack_v_offset", To(millivolts(60.0)))
        => "voltage" ["quick-check"]
        "Voltage was calibrated under load, and Pack V Offset is 60 mV";
    "thermistor-47k" Thermistor { resistance: Ohms(47e3), beta: Kelvins(3435.0) }
        => "temperature" ["quick-check"]
        "The thermistor has 47 kΩ in place of 10 kΩ";
    "thermistor-b4300" Thermistor { resistance: Ohms(10e3), beta: Kelvins(4300.0) }
        => "temperature" ["thermistor"]
        "The thermistor's B is 4300 K in place of 3435 K, so it is right only at 25 °C";
    "thermistor-b3950" Thermistor { resistance: Ohms(10e3), beta: Kelvins(3950.0) }
        => "temperature" []
        "The thermistor's B is 3950 K: 5 K off at 55 °C, past an assumed limit only";
    "thermistor-open" Thermistor { resistance: Ohms(1e9), beta: Kelvins(3435.0) }
        => "temperature" ["quick-check"]
        "The thermistor's lead is broken";
    "fast-oscillator" ClockError(Percent(5.0)) => "counting" ["quick-check"]
        "The oscillator is 5 % fast";
    "swapped-soc-thresholds" Swapped("soc1_set_threshold", "socf_set_threshold")
        => "soc-flags" ["soc-thresholds"]
        "The thresholds of SOC1 and SOCF are in each other's place";
    "rmfcc-bit-clear" Holds("op_config", By(number(-16.0))) => "RM is FCC" ["taper-termination"]
        "RMFCC is clear in Op Config, so that a taper does not fill RemainingCapacity";
    "no-qmax-update" Quirk(NeverLearns) => "qmax-update" ["learning-cycle"]
        "The gauge keeps its Qmax after two good OCV readings";
    "worn-flash" Quirk(WornMemory) => "IT Enable outlasts a reset" ["flash-retention"]
        "What the gauge learns never reaches its data flash";
    "early-ocv" Quirk(EarlyOcv) => "ocv-window" ["learning-cycle"]
        "The gauge reads OCV 15 min into a rest";
    "early-taper" Uses("taper_current", Times(1.5)) => "taper" ["taper-termination"]
        "The gauge ends a charge at 1.5 times Taper Current";
    "taper-at-any-voltage" Uses("taper_voltage", To(millivolts(1000.0)))
        => "taper" ["taper-termination"]
        "The gauge takes a weak charger for a taper, whatever the voltage";
    "late-otc" Uses("ot_chg", By(kelvins(3.0))) => "over-temperature" ["temperature-flags"]
        "The gauge sets OTC 3 K above its threshold";
    "otd-no-hysteresis" Uses("ot_dsg_recovery", By(kelvins(4.5)))
        => "over-temperature" ["temperature-flags"]
        "OTD clears 4.5 K above its recovery temperature";
    "chg-inh-stuck-clear" Stuck(reg::CHG_INH, 0.0) => "charge-inhibit" ["temperature-flags"]
        "CHG_INH never shows";
    "xchg-stuck-clear" Stuck(reg::XCHG, 0.0) => "charge-suspend" ["temperature-flags"]
        "XCHG never shows";
    "late-soc1" Uses("soc1_set_threshold", By(milliamp_hours(-30.0)))
        => "SOC1 is set at its threshold" ["soc-thresholds"]
        "The gauge sets SOC1 30 mAh under its threshold";
    "late-socf" Late(reg::SOCF, Seconds(120.0)) => "SOCF is set at its threshold" ["soc-thresholds"]
        "SOCF shows two minutes late";
    "fc-never-clears" Uses("fc_clear", Times(0.0)) => "full-charge" ["taper-termination"]
        "FC stays set through a discharge";
    "dsg-stuck-set" Stuck(reg::DSG, 1.0) => "mode" ["quick-check"]
        "DSG stays set in a charge";
    "cycle-count-stuck" Stuck(reg::CYCLES, 0.0) => "cycle-count" ["learning-cycle"]
        "CycleCount never rises";
    "swapped-time-bytes" ByteSwapped(reg::TIME_TO_EMPTY) => "time-to-empty" ["quick-check"]
        "TimeToEmpty comes with its high byte first";
    "watchdog-reset" Resets(Seconds(1200.0)) => "unasked-reset" ["quick-check"]
        "The watchdog resets the gauge, after 20 min under load";
    "never-seals" Quirk(NeverSeals) => "SEALED seals it" ["sealing"]
        "The gauge stays open after SEALED";
    "any-key" Quirk(AnyKey) => "A wrong key opens nothing" ["sealing"]
        "Any key whose first word is right unseals the gauge";
    "g3-firmware" Quirk(G3Firmware) => "" []
        "The part is a bq27510-G3, which has the same type and another map";
    "full-tolerances" Quirk(FullTolerances) => "" []
        "A healthy unit, whose errors the seed draws from the whole of the part's limits";
}
