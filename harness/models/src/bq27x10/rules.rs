//! What a bq27010/210 should do, and who says so.
//!
//! SLUS707B is the datasheet, and SLUS556D that of the older bq27000/200. "Report" is TI's
//! *Configuring the bq27010/210 for Gas Gauge Applications*.

use crate::gauge::Basis::{Assumed, Documented};
use crate::gauge::rules;

rules! {
    COUNTING = "counting", Documented, "SLUS707B p. 16; report 1.5",
        "NAC follows the charge that flows, less self-discharge, and rises only above EDVF";
    FILTER = "filter", Documented, "SLUS707B p. 15; report 1.5",
        "NOACT is set while the sense voltage is under the magnitude filter";
    TAPER = "taper", Documented, "SLUS707B p. 15; report 1.6",
        "IMIN is set, and NAC becomes LMD, after four readings in a row under the taper current at or above the taper voltage";
    EDV1 = "edv1", Documented, "SLUS707B p. 19; report A",
        "EDV1 is set when VOLT stays at or under the compensated threshold";
    EDVF = "edvf", Documented, "report 1.2",
        "EDVF is set, and NAC becomes 0, when VOLT stays at or under the final threshold";
    EDV_DELAY = "edv-delay", Assumed, "recalled",
        "an end-of-discharge flag comes 3 to 21.5 s after its threshold is crossed";
    EDV1_RESERVE = "edv1-reserve", Assumed, "SLUS556D p. 11",
        "NAC falls to LMD/16 at EDV1, and waits there for EDV1 while VDQ is set";
    FLAG_RELEASE = "flag-release", Assumed, "recalled",
        "IMIN clears when a discharge starts; EDV1 and EDVF clear when a charge lifts VOLT above them";
    VALID_DISCHARGE = "valid-discharge", Documented, "SLUS707B p. 16",
        "VDQ is set through a discharge from NAC = LMD, until EDV1 or a disqualifier";
    LEARNING = "learning", Documented, "SLUS707B pp. 15, 16; TI E2E 482140",
        "at EDV1 with VDQ set, LMD becomes the charge removed + design capacity/16 + DCMP, falling by at most design capacity/8, and CI and CYCL clear";
    LMD_HOLDS = "lmd-holds", Documented, "SLUS707B pp. 16, 20; report 1.6",
        "without learning, CI stays and LMD changes only by ageing: design capacity/1024 for each two cycles and each 1.56 % of self-discharge";
    SPOILED_COLD = "vdq-cold", Documented, "TI E2E 482140",
        "nothing is learned if it is under 0 °C at EDV1";
    SPOILED_LIGHT_LOAD = "vdq-light-load", Documented, "SLUS707B p. 19; report 1.4",
        "nothing is learned if the load at EDV1 is at most twice the standby current";
    SPOILED_CHARGE = "vdq-charge", Assumed, "SLUS556D p. 11",
        "VDQ is lost after more than 255 counts of charge";
    SPOILED_FAST_DROP = "vdq-fast-drop", Assumed, "SLUS556D p. 11",
        "VDQ is lost if VOLT is 256 mV or more under the threshold before EDV1 is set";
    SPOILED_SELF_DISCHARGE = "vdq-self-discharge", Assumed, "SLUS556D p. 11",
        "VDQ is lost after 64 self-discharge steps of NAC/512, or when one takes NAC to LMD/16";
    SPOILED_RESET = "vdq-reset", Assumed, "SLUS556D p. 11",
        "VDQ is lost on any reset";
    CYCLES = "cycle-count", Assumed, "recalled; SLUS556B p. 15",
        "CYCL and CYCT rise with each design capacity discharged, and CI returns when CYCL reaches 32";
    CEDV = "cedv", Documented, "report A-1, A-2",
        "CEDV is EDV1 less a drop in proportion to the load, which grows in the cold";
    COMPENSATION = "capacity-compensation", Documented, "SLUS707B p. 22; report B-1 to B-3",
        "CAC and FCAC are NAC and LMD less DCMP, except in charge; CAC never rises under load";
    STATE_OF_CHARGE = "state-of-charge", Documented, "SLUS707B pp. 12, 18",
        "RSOC is NAC/LMD, and CSOC is CAC/LMD";
    STANDBY = "standby-current", Documented, "SLUS707B pp. 17, 19",
        "SI starts at ISLC, and moves 1/16 of the way to each load of at most twice ISLC";
    TIMES = "times", Documented, "SLUS707B pp. 12, 17",
        "TTF is 1.5 × (LMD − NAC)/AI and STTE is NAC/SI; TTE, TTECP and ARTTE are about the charge left over the load";
    TIME_FORMULAS = "time-formulas", Assumed, "recalled",
        "TTE is CAC/AI, TTECP is TTE × (VOLT + EDVF)/(2 × VOLT), ARTTE is (NAC − DCMP)/AR, and each time is 65535 where it does not apply";
    FULL_RESET = "full-reset", Documented, "SLUS707B pp. 14 to 16; report 1",
        "a full reset reloads the coefficients, sets LMD to the design capacity, clears NAC, and sets CI and INIT";
    COMMAND = "command", Documented, "SLUS707B pp. 13, 14",
        "AR and MODE hold what the host wrote; WRTNAC, WNACCI, WRTLMD and WRTCYC copy AR to their register";
    UNCONFIRMED_COMMAND = "command-side-effects", Assumed, "recalled",
        "DONE makes NAC equal LMD; PRST keeps NAC, LMD and the cycle counts; FRST clears the cycle counts and AR";
}
