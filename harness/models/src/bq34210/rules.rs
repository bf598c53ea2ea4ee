//! What a bq34210-Q1 should do, and who says so. SLUUBE8 is its manual, and SLUUBD4A the bq27220's.

use crate::cedv;
use crate::gauge::Basis::{Assumed, Documented};
use crate::gauge::rules;

rules! {
    COUNTING = "counting", Documented, "SLUUBE8 1.1.2, 1.1.7, 1.1.8",
        "RC follows the charge that flows, less self-discharge and the electronics' load";
    FIXED_EDV = "fixed-edv", Documented, "SLUUBE8 1.1.4",
        "an EDV flag is set when the voltage stays at or under its fixed threshold";
    COMPENSATED_EDV = "compensated-edv", Assumed, "SLUUBE8 1.1.5; the bq2063's equation",
        "an EDV flag is set when the voltage stays at or under the threshold that the equation gives";
    EDV_DELAY = "edv-delay", Assumed, "SLUUBD4A", "an EDV flag comes once its hold time is over";
    EDV_CURRENT = "edv-current", Documented, "SLUUBE8 1.1.4",
        "no EDV is detected under C/32 or in an overload";
    EDV_RELEASE = "edv-release", Documented, "SLUUBE8 1.1.4", "a charge clears the EDV flags";
    CORRECTION = "edv-correction", Documented, "SLUUBE8 1.1.4",
        "RC falls to Battery Low %, 3 % and 0 % of FCC at EDV2, EDV1 and EDV0";
    HOLD = "edv-hold", Documented, "SLUUBE8 1.1.4",
        "while VDQ is set, RC waits at a threshold's level until that threshold comes";
    VALID_DISCHARGE = "valid-discharge", Documented, "SLUUBE8 1.1.3",
        "VDQ is set through a discharge from within Near Full of FCC";
    LEARNING = "learning", Assumed, "SLUUBD4A",
        "at EDV2 with VDQ set, FCC becomes what was missing at the start + the charge removed + Battery Low % of FCC";
    FCC_CLAMP = "fcc-clamp", Documented, "SLUUBE8 1.1.3",
        "one update moves FCC by at most -256 or +512 mAh, and with FCC_LIMIT not past the design capacity";
    FCC_HOLDS = "fcc-holds", Documented, "SLUUBE8 1.1.2", "FCC changes only by learning";
    SPOILED_CHARGE = "vdq-charge", Documented, "SLUUBE8 1.1.3", "10 mAh of charge clears VDQ";
    SPOILED_SELF_DISCHARGE = "vdq-self-discharge", Documented, "SLUUBE8 1.1.3",
        "over 256 mAh of self-discharge and electronics load clears VDQ";
    SPOILED_COLD = "vdq-cold", Documented, "SLUUBE8 1.1.3",
        "a temperature under Learning Low Temp clears VDQ";
    SPOILED_FAST_DROP = "vdq-fast-drop", Documented, "SLUUBE8 1.1.3",
        "nothing is learned if the voltage is over 256 mV under EDV2 when that is detected";
    SPOILED_LIGHT_LOAD = "vdq-light-load", Documented, "SLUUBE8 1.1.3",
        "nothing is learned if the load at EDV2 is under 3C/32";
    SPOILED_OVERLOAD = "vdq-overload", Documented, "SLUUBE8 1.1.3",
        "an overload at EDV2's voltage or level clears VDQ";
    CYCLES = "cycle-count", Assumed, "SLUUBD4A",
        "CycleCount rises with each Cycle Count Percentage of the capacity that is discharged";
    STATE_OF_CHARGE = "state-of-charge", Documented, "SLUUBE8 1.1.2",
        "RelativeStateOfCharge is RC over FCC";
    RESET = "reset", Documented, "SLUUBE8 1.1.9", "after a reset FCC is Full Charge Capacity";
    INITIAL_ESTIMATE = "initial-estimate", Assumed, "SLUUBE8 1.1.9 gives no formula",
        "after a reset RC is the share of FCC that the voltage table gives, times RemCap Init Percent";
    MODES = "modes", Documented, "SLUUBE8 1.1.10",
        "DSG is set by a load over Discharge Detection Threshold, until a charge or Discharge Relax Time under Quit Current";
    PROFILE = "profile", Documented, "SLUUBE8 p. 54",
        "SET_PROFILE_1 and SET_PROFILE_2 choose the profile, which BATT_ID0 and DesignCapacity show";
    TERMINATION = "termination", Documented, "SLUUBE8 1.1.3, 1.3.3.2",
        "a charge ends only near ChargingVoltage, and with CSYNC RC then becomes FCC";
    TAPER = "taper", Assumed, "SLUUBD4A",
        "a charge ends after 80 s between 22.5 mA and Taper Current";
    CHARGING_REQUEST = "charging-request", Assumed, "SLUUBD4A",
        "ChargingVoltage and ChargingCurrent are the configured ones";
    SMOOTHING = "smoothing", Documented, "SLUUBE8 1.1.11",
        "SMTH is set while a falling voltage nears an EDV that the smoothing table covers, with RC above its level, and not otherwise";
    SMOOTHING_PATH = "smoothing-path", Assumed, "SLUUBE8 1.1.11 gives no tolerance",
        "a smoothed RC never rises, and is within 1.5 % of FCC of a threshold's level when that comes";
    END_OF_CHARGE = "end-of-charge-smoothing", Documented, "SLUUBE8 1.1.11",
        "with SMOOTHEOC_EN, RC rises to FCC during the taper, and does not jump at its end";
    ACCUMULATION = "accumulation", Documented, "SLUUBE8 1.2",
        "AccumulatedCharge rises in discharge and falls in charge, as far as each is enabled, and it and its time restart at ACCUM_RESET and at full";
    LAST_ACCUMULATION = "last-accumulation", Assumed, "SLUUBE8 1.2; the register's code is recalled",
        "LastAccumulatedCharge holds the value before a restart, until it is read";
    ACCUMULATION_THRESHOLD = "accumulation-threshold", Assumed, "SLUUBE8 1.2 gives no bit",
        "ACTHR is set from when AccumulatedCharge passes a threshold until it restarts";
    TOGGLES = "toggles", Assumed, "SLUUBE8 p. 54; the bq34110's bits",
        "each of the four toggling subcommands turns its bit of ManufacturingStatus over";
    ALERT = "alert", Documented, "SLUUBE8 1.3.1",
        "a flag under one of the seven masks asserts the ALERT pin, which no rig can see";
    EOS_ORDER = "eos-order", Documented, "SLUUBE8 1.3.3",
        "a learn phase goes charge (unless LSM), relax, discharge, relax, restore (if LVR), and ends with LRES and LDONE";
    EOS_COMMAND = "eos-command", Documented, "SLUUBE8 1.3.3.1",
        "EOS_START_LEARN starts a learn phase, with LCMD";
    EOS_PERIOD = "eos-period", Documented, "SLUUBE8 1.3, 1.3.3.1",
        "a learn phase starts by itself, with LPER, Auto Learn Time after the last that succeeded, and at no other time";
    EOS_RETRY = "eos-retry", Documented, "SLUUBE8 1.3.3.1",
        "after a fault or a declined start, the next attempt comes after Auto Learn Retry Time";
    EOS_ALERT_WARN_TIME = "eos-alert-warn-time", Documented, "SLUUBE8 1.3.3.1",
        "once a level is passed, Alert-Warn Learn Time, or Minimum Learn Time if that is longer, takes the place of the other timers";
    EOS_TIMER_START = "eos-timer-start", Assumed, "not given",
        "Auto Learn Time also runs from a reset and from EOS_EN, and a slope that passes its level counts as the rule for RSD has it";
    EOS_MINIMUM = "eos-minimum-time", Documented, "SLUUBE8 p. 64",
        "a command within Minimum Learn Time of the last pulse is declined, and LDPAM is set until that time has passed";
    EOS_CHARGE = "eos-charge", Documented, "SLUUBE8 1.3.3.2",
        "LCHG lasts until the charge ends, and raises ChargingVoltage by Learn Charge Voltage Delta unless it restores";
    EOS_RELAX = "eos-relax", Documented, "SLUUBE8 1.3.3.3, 1.3.3.5",
        "before and after the pulse, LRLX waits for the cell to relax, which takes 100 s at the least";
    EOS_RELAX_THRESHOLD = "eos-relax-threshold", Assumed, "SLUUBE8 prints 4 µV, other manuals 4 µV/s",
        "the cell has relaxed when two 100 s means of the voltage differ by less than relax_threshold";
    EOS_PULSE = "eos-pulse", Documented, "SLUUBE8 1.3.3.4",
        "LDSG lasts for Learn Discharge Time from when the load is in its band";
    EOS_EDGE = "eos-load-edge", Documented, "SLUUBE8 1.3.3.4",
        "LCTLEDGE tells the host to switch the learn load on, and off again";
    EOS_RESTORE = "eos-restore", Documented, "SLUUBE8 1.3.3.5",
        "with LVR, LRSTOR discharges down to the charging voltage, or with LSM charges back to it";
    EOS_ABORT = "eos-abort", Documented, "SLUUBE8 1.3.3.1",
        "EOS_ABORT_LEARN ends a learn phase with LABRT";
    EOS_CHARGE_TIMEOUT = "eos-charge-timeout", Documented, "SLUUBE8 1.3.3.2",
        "a charge that outlasts Learn Charge Time Limit ends with LCTO";
    EOS_UNEXPECTED_CURRENT = "eos-unexpected-current", Documented, "SLUUBE8 1.3.3.3",
        "a discharge while charging or relaxing, or a charge while relaxing, ends the learn phase with LUCD";
    EOS_PULSE_CURRENT = "eos-pulse-current", Documented, "SLUUBE8 1.3.3.4, p. 64",
        "a load that leaves its band ends the pulse with LDPAI, which the next pulse clears";
    EOS_TEMPERATURE = "eos-temperature", Documented, "SLUUBE8 1.3.3.4, p. 64",
        "a temperature out of range refuses or ends the pulse with LDPAT, which the next pulse clears";
    EOS_LATE_HOST = "eos-late-host", Documented, "SLUUBE8 1.3.3.4",
        "a host that does not switch the load within Learn Request Timeout ends the learn phase";
    EOS_FAULT = "eos-fault", Documented, "SLUUBE8 1.3.3.2 to 1.3.3.5",
        "after a fault, LFAULT and the phase's own bit stay set until the next attempt";
    EOS_RCELL = "eos-rcell", Assumed, "SLUUBE8 1.3.3.6 gives no formula",
        "Rcell is the recovery after the pulse over its load, normalised linearly to Learn Target Temperature; the first is Initial Rcell";
    EOS_DRD = "eos-drd", Documented, "SLUUBE8 1.3",
        "DRDALERT and DRDWARN are raised when Rcell over Initial Rcell passes their levels";
    EOS_RSD = "eos-rsd", Assumed, "SLUUBE8 1.3 gives no formula",
        "the RSD and RSDL flags are raised when the latest and the long-term slope of Rcell, over the first slope, pass their levels";
    EOS_POWER_CYCLE = "eos-power-cycle", Documented, "SLUUBE8 1.3",
        "after a power cycle only DRD decides, until there have been learn phases enough for a slope";
    EOS_WARNING_STAYS = "eos-warning-stays", Assumed, "recalled",
        "a warning stays until EOS_WARNCLR";
}

pub static CEDV: cedv::Rules = cedv::Rules {
    counting: &COUNTING,
    fixed_edv: &FIXED_EDV,
    compensated_edv: &COMPENSATED_EDV,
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
