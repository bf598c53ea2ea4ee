//! What a bq2063 should do, and who says so.
//!
//! SLUS468E is the datasheet, of which only some pages could be read. "Note" is TI's application
//! note on compensated EDV for this part. The part claims to follow SBS 1.1, the Smart Battery Data
//! Specification, so that counts as documented. A sibling's manual does not.

use crate::cedv;
use crate::gauge::Basis::{Assumed, Documented};
use crate::gauge::rules;

rules! {
    PEC = "pec", Documented, "SLUS468E p. 19; SMBus 1.1",
        "each answer ends in the CRC-8 of the whole message, and a write with a wrong one is not taken";
    COUNTING = "counting", Documented, "note",
        "RemainingCapacity follows the charge that flows, less self-discharge";
    FIXED_EDV = "fixed-edv", Documented, "note; SLUS468E p. 40",
        "with CEDV clear, the thresholds are the programmed voltages; EDV2 is set at the first, and PendingEDV is the next";
    COMPENSATED_EDV = "compensated-edv", Documented, "note; SLUS468E p. 40",
        "with CEDV set, the thresholds follow the equation; EDV2 is set at the first, and PendingEDV is the next";
    EDV_DELAY = "edv-delay", Assumed, "recalled",
        "EDV2 is set within 10 s of its threshold";
    EDV_CURRENT = "edv-current", Assumed, "SLUUBE8 1.1.4",
        "no threshold is detected under C/32 or in an overload";
    EDV_RELEASE = "edv-release", Assumed, "SLUUBE8 1.1.4",
        "EDV2 stays set until a charge";
    CORRECTION = "edv-correction", Documented, "note",
        "RemainingCapacity falls to Battery Low % at EDV2, to 3.125 % at EDV1 and to 0 at EDV0";
    HOLD = "edv-hold", Assumed, "SLUUBE8 1.1.4",
        "while VDQ is set, RemainingCapacity waits at each threshold's level for that threshold";
    VALID_DISCHARGE = "valid-discharge", Documented, "note; SLUS468E p. 40",
        "VDQ is set only in a discharge that began within Near Full of full";
    VDQ_KEPT = "vdq-kept", Assumed, "SLUUBE8 1.1.3",
        "VDQ is set through such a discharge, unless one of the six known disqualifiers comes";
    LEARNING = "learning", Documented, "note",
        "at EDV2 with VDQ set, FullChargeCapacity becomes the charge removed since full plus Battery Low %";
    FCC_CLAMP = "fcc-clamp", Documented, "SLUS468E p. 31",
        "one update lowers FullChargeCapacity by at most 256 mAh, and raises it by at most 512 mAh";
    FCC_HOLDS = "fcc-holds", Documented, "note",
        "FullChargeCapacity changes only by learning";
    SPOILED_CHARGE = "vdq-charge", Assumed, "SLUUBE8 1.1.3",
        "VDQ is lost after 10 mAh of charge";
    SPOILED_SELF_DISCHARGE = "vdq-self-discharge", Assumed, "SLUUBE8 1.1.3",
        "VDQ is lost after more than 256 mAh of self-discharge and electronics load";
    SPOILED_COLD = "vdq-cold", Assumed, "SLUUBE8 1.1.3",
        "VDQ is lost under the lowest temperature for learning";
    SPOILED_FAST_DROP = "vdq-fast-drop", Assumed, "SLUUBE8 1.1.3",
        "VDQ is lost if the voltage is more than 256 mV under the threshold when EDV2 is set";
    SPOILED_LIGHT_LOAD = "vdq-light-load", Assumed, "SLUUBE8 1.1.3",
        "VDQ is lost if the load at EDV2 is under 3C/32";
    SPOILED_OVERLOAD = "vdq-overload", Assumed, "SLUUBE8 1.1.3",
        "VDQ is lost in an overload at EDV2's voltage or level";
    CYCLES = "cycle-count", Documented, "SLUS468E p. 37",
        "CycleCount rises with each Cycle Count Threshold discharged";
    MAX_ERROR = "max-error", Documented, "SLUS468E p. 31",
        "MaxError is 2 % after learning, at most 8 % if the update was clamped, and 1 % more for each four cycles without";
    MIDRANGE = "midrange-correction", Assumed, "SLUS468E p. 31; SLUS035",
        "with VCOR set, RemainingCapacity may be moved to 25, 50 or 75 %; when is not judged";
    TAPER = "taper", Documented, "SLUS468E pp. 15, 49",
        "after 40 s of taper, FULLY_CHARGED and TERMINATE_CHARGE_ALARM are set, and with CSYNC RemainingCapacity rises to its programmed share";
    TAPER_DELAY = "taper-delay", Assumed, "recalled",
        "the taper is detected within 90 s";
    FULL_RELEASE = "full-release", Documented, "SLUS468E p. 15",
        "FULLY_CHARGED clears under Fully Charged Clear %, and TERMINATE_CHARGE_ALARM when the charge ends";
    OVERCHARGE = "overcharge", Documented, "SLUS468E pp. 35, 48",
        "OVER_CHARGED_ALARM is set while a charge goes on past full by more than Maximum Overcharge";
    OVER_TEMPERATURE = "over-temperature", Documented, "SLUS468E p. 15",
        "OVER_TEMP_ALARM is set from the highest temperature up, and clear well under it";
    OVERLOAD = "overload", Documented, "SLUS468E p. 15",
        "CVUV is set while AverageCurrent is an overload";
    EMPTY_FLAGS = "empty-flags", Assumed, "SLUS035; SBS 1.1",
        "TERMINATE_DISCHARGE_ALARM is set under EDV0; FULLY_DISCHARGED is set at EDV2, and clear from 20 %";
    STATUS = "status", Documented, "SLUS468E p. 35; SBS 1.1",
        "INITIALIZED is set, and DISCHARGING tells a discharge from a charge";
    ALARMS = "alarms", Documented, "SLUS468E p. 25",
        "each alarm is set while RemainingCapacity or AverageTimeToEmpty is under its value, unless that is 0";
    CHARGE_REQUEST = "charge-request", Documented, "SLUS468E pp. 15, 48",
        "ChargingCurrent is the maintenance rate when full, the precharge rate in the cold, and else the fast rate; ChargingVoltage is as programmed";
    STATE_OF_CHARGE = "state-of-charge", Documented, "SLUS468E pp. 32, 37",
        "RelativeStateOfCharge is RemainingCapacity over FullChargeCapacity, and AbsoluteStateOfCharge over the programmed DesignCapacity";
    TIMES = "times", Documented, "SLUS468E pp. 29, 33, 34",
        "each time to empty is RemainingCapacity over its current, and each time is 65535 where it does not apply";
    TIME_TO_FULL = "time-to-full", Assumed, "recalled",
        "each time to full is the missing charge over its current, with nothing added for the taper";
    AVERAGE_CURRENT = "average-current", Assumed, "SLUS468E p. 31",
        "AverageCurrent follows Current at least as fast as a mean over one minute";
    AT_RATE_OK = "at-rate-ok", Documented, "SLUS468E p. 29",
        "AtRateOK is true unless AtRate is a discharge";
    CELL_VOLTAGES = "cell-voltages", Assumed, "SLUS468E pp. 1, 49",
        "the cells' voltages, from VCELL1 up, add up to Voltage";
    HOST_WRITES = "host-writes", Documented, "SLUS468E pp. 25, 28; SBS 1.1",
        "the alarms, AtRate and the mode bits hold what the host wrote, except that ALARM_MODE clears after 45 to 65 s";
    CAPACITY_MODE = "capacity-mode", Assumed, "recalled",
        "with CAPACITY_MODE set, each capacity is given as its energy at DesignVoltage";
}

pub static CEDV: cedv::Rules = cedv::Rules {
    counting: &COUNTING,
    fixed_edv: &FIXED_EDV,
    compensated_edv: &COMPENSATED_EDV,
    // The part has no age factor.
    aged_edv: &COMPENSATED_EDV,
    edv_delay: &EDV_DELAY,
    edv_current: &EDV_CURRENT,
    edv_release: &EDV_RELEASE,
    correction: &CORRECTION,
    hold: &HOLD,
    valid_discharge: &VALID_DISCHARGE,
    learning: &LEARNING,
    fcc_clamp: &FCC_CLAMP,
    fcc_holds: &FCC_HOLDS,
    spoiled_charge: &SPOILED_CHARGE,
    spoiled_self_discharge: &SPOILED_SELF_DISCHARGE,
    spoiled_cold: &SPOILED_COLD,
    spoiled_fast_drop: &SPOILED_FAST_DROP,
    spoiled_light_load: &SPOILED_LIGHT_LOAD,
    spoiled_overload: &SPOILED_OVERLOAD,
    cycles: &CYCLES,
};
