//! Of the bq34210-Q1.

use gaugerig_models::bq34210::registers as reg;
use gaugerig_models::units::{Kelvins, Ohms, Percent, Seconds};

use super::{catalogue, celsius, milliamp_hours, millivolts, number, percent};
use crate::gauge::Change::{Times, To};
use crate::gauge::Defect::*;
use crate::gauge::Quirk::*;

catalogue! { "bq34210-q1":
    "sense-10m" CurrentGain(Percent(-50.0)) => "current" ["quick-check"]
        "The sense resistor has 10 mΩ in place of 20 mΩ";
    "wrong-divider" VoltageGain(Percent(2.0)) => "voltage" ["quick-check"]
        "A resistor of the voltage divider is one value off, so voltage reads 2 % high";
    "thermistor-4k7" Thermistor { resistance: Ohms(4.7e3), beta: Kelvins(3435.0) }
        => "temperature" ["quick-check"]
        "The thermistor has 4.7 kΩ in place of 10 kΩ";
    "slow-clock" ClockError(Percent(-5.0)) => "accumulation" ["quick-check"]
        "The clock is 5 % slow";
    "lost-ram" Resets(Seconds(1200.0)) => "unasked-reset" ["quick-check"]
        "A dip in its supply returns the gauge to its ROM defaults, after 20 min under load";
    "wrong-battery-low" Uses("battery_low", To(percent(10.0))) => "edv-correction" ["fixed-edv"]
        "The gauge takes EDV2 for 10 % in place of 7 %";
    "edv2-from-wrong-address" Uses("fixed_edv2", To(millivolts(3115.0)))
        => "fixed-edv" ["fixed-edv"]
        "The gauge takes Fixed EDV 1 for Fixed EDV 2, as with another version's address map";
    "ignores-disqualifier" Quirk(IgnoresCharge) => "vdq-charge" ["learning-cycle"]
        "The gauge keeps VDQ, and learns, after a charge in the middle of a discharge";
    "fcc-unclamped" Quirk(Unclamped) => "fcc-clamp" ["learning-cycle"]
        "The gauge moves FCC all the way to what it measured, past the clamp";
    "learns-from-part-full" Uses("near_full", To(milliamp_hours(1000.0)))
        => "valid-discharge" ["quick-check"]
        "The gauge learns from a discharge that started anywhere";
    "ignores-learning-low-temp" Uses("learning_low_temp", To(celsius(0.0)))
        => "vdq-cold" ["edv-compensation"]
        "The gauge learns down to 0 °C, whatever Learning Low Temp says";
    "vdq-stuck-clear" Stuck(reg::VDQ, 0.0) => "valid-discharge" ["accumulated-charge"]
        "VDQ never shows";
    "dsg-stuck-clear" Stuck(reg::DSG, 0.0) => "modes" ["quick-check"]
        "DSG never shows";
    "no-csync" Uses("csync", To(number(0.0))) => "termination" ["taper-termination"]
        "The end of a charge does not fill RemainingCapacity";
    "no-smoothing" Uses("smen", To(number(0.0))) => "smoothing" ["smoothing"]
        "The gauge ignores SMEN, so that RemainingCapacity jumps at EDV2";
    "accumulates-backwards" Scaled(reg::ACCUMULATED_CHARGE, -1.0) => "accumulation" ["quick-check"]
        "AccumulatedCharge has the wrong sign";
    "skips-a-relax-phase" Quirk(SkipsRelax) => "eos-relax" ["eos-learn"]
        "The gauge does not wait for the cell to relax after the learn pulse";
    "short-learn-pulse" Uses("learn_discharge_time", Times(0.5)) => "eos-pulse" ["eos-learn"]
        "The learn pulse ends after half its time";
    "no-load-edge" Stuck(reg::LCTLEDGE, 0.0) => "eos-load-edge" ["eos-learn"]
        "LCTLEDGE never tells the host to switch the load";
    "misses-an-abort" Quirk(MissesAbort) => "eos-abort" ["eos-faults"]
        "The gauge goes on with a learn phase after EOS_ABORT_LEARN";
    "late-charge-timeout" Uses("learn_charge_time_limit", Times(2.0))
        => "eos-charge-timeout" ["eos-faults"]
        "A learn charge may last twice its limit";
    "wide-current-band" Uses("learn_discharge_current_boundary", Times(2.0))
        => "eos-pulse-current" ["eos-faults"]
        "The gauge measures resistance with a load that is twice as far off as it may be";
    "pulse-when-hot" Uses("learn_max_temperature", To(celsius(85.0)))
        => "eos-temperature" ["eos-faults"]
        "The gauge measures resistance above Learn Max Temperature";
    "lucd-stuck-clear" Stuck(reg::LUCD, 0.0) => "eos-unexpected-current" ["eos-faults"]
        "LUCD never shows";
    "never-warns" Quirk(NeverWarns) => "eos-drd" ["eos-ageing"]
        "The gauge raises its end-of-service alerts, but no warning";
    "other-rcell-formula" Quirk(OtherRcell) => "eos-rcell" []
        "The gauge's Rcell is a quarter lower, which no source forbids: inconclusive";
    "full-tolerances" Quirk(FullTolerances) => "" []
        "A healthy unit, whose errors the seed draws from the whole of the part's limits";
}
