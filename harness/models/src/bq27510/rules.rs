//! What a bq27510-G2 should do, and who says so.
//!
//! SLUS948 is the datasheet, and SLUA559 *Configuring the bq27510-G2 Data Flash*. "Theory" is TI's
//! report on Impedance Track in the bq2750x family.

use crate::gauge::Basis::{Assumed, Documented};

crate::gauge::rules! {
    MODE = "mode", Documented, "theory 2.1; SLUA559 4.2",
        "DSG is clear in a charge above Chg Current Threshold, and set in a discharge and in relaxation";
    COUNTING = "counting", Documented, "theory 2.7",
        "between two simulations, RemainingCapacity follows the charge that flows";
    STATE_OF_CHARGE = "state-of-charge", Documented, "theory 2.7",
        "StateOfCharge is RemainingCapacity over FullChargeCapacity";
    TIME_TO_EMPTY = "time-to-empty", Documented, "theory 2.7; SLUS948 p. 13",
        "at constant current, TimeToEmpty is RemainingCapacity over the load, and 65535 in a charge";
    SIMULATION = "capacity-simulation", Assumed, "theory 2.6, with our tables for TI's",
        "FullChargeCapacity is the charge until the simulated voltage reaches Terminate Voltage, less the reserve";
    OCV_WINDOW = "ocv-window", Documented, "SLUA559 4.2; theory 2.2",
        "OCV is read only after 30 min of relaxation, once the voltage moves by less than 4 µV/s";
    OCV_READING = "ocv-reading", Documented, "theory 2.3",
        "OCV is read after 5 h of relaxation at the latest, and VOK then clears";
    QMAX_UPDATE = "qmax-update", Documented, "theory 2.3",
        "two OCV readings that qualify update Qmax, and the first update adds 1 to Update Status";
    QMAX_TEMPERATURE = "qmax-temperature", Documented, "theory 2.3",
        "Qmax does not update from a reading under 10 °C or above 40 °C";
    QMAX_FLAT_BAND = "qmax-flat-band", Documented, "theory 2.3",
        "with the default chemistry, Qmax does not update from a reading between 3737 and 3800 mV";
    QMAX_CHARGE = "qmax-charge", Documented, "theory 2.3",
        "Qmax updates only after 37 % of Design Capacity has passed, or 90 % while Update Status is 0";
    QMAX_VALUE = "qmax-value", Assumed, "theory 2.3, with our tables and weights for TI's",
        "Qmax is the charge passed over the change in depth of discharge, filtered after the first time";
    QMAX_GROWTH = "qmax-growth", Documented, "theory 2.4",
        "until Update Status is 2, a depth over 100 % or a negative resistance adds 11.1 % to Qmax";
    RA_UPDATE = "ra-update", Documented, "theory 2.4",
        "Ra updates from 500 s into a discharge, and the first update adds 1 to Update Status";
    PROFILE = "pack-profile", Assumed, "recalled",
        "with IDSELEN, the first resistance after a reset chooses the nearer of two learned profiles";
    TAPER = "taper", Documented, "SLUA559 2.4",
        "a charge terminates after two windows under Taper Current, each with over Min Taper Capacity, above Charging Voltage less Taper Voltage";
    FILL = "taper-fill", Documented, "SLUA559 2.4",
        "with RMFCC, the taper makes RemainingCapacity equal FullChargeCapacity";
    FULL_CHARGE = "full-charge", Documented, "SLUA559 2.4",
        "FC is set at FC Set % unless that is -1, and clears in a discharge at FC Clear %";
    OVER_TEMPERATURE = "over-temperature", Documented, "SLUA559 2.1",
        "OTC and OTD are set at their temperature, after their time under current, and clear at their recovery";
    CHARGE_INHIBIT = "charge-inhibit", Documented, "SLUA559 2.2",
        "CHG_INH is set in a charge outside its range, and clears Temp Hys inside it";
    CHARGE_SUSPEND = "charge-suspend", Documented, "SLUA559 2.3",
        "XCHG is set in a charge outside its range, and clears Delta Temp inside it";
    LOW_CHARGE = "soc-flags", Documented, "SLUA559 2.6",
        "SOC1 and SOCF are set under their Set Threshold, and clear at their Clear Threshold";
    CYCLES = "cycle-count", Documented, "SLUA559 2.5",
        "CycleCount rises with each CC Threshold discharged";
    MAX_LOAD = "max-load", Documented, "SLUA559 2.5; SLUS948 p. 13",
        "MaxLoadCurrent is at least the present load";
    COMMAND = "command", Documented, "SLUS948 pp. 9, 11; SLUA559 4.3",
        "IT_ENABLE sets QEN and SEALED sets SS, unless the gauge is sealed; AtRate holds what the host wrote; LDMD is Load Mode";
    KEYS = "keys", Assumed, "SLUS914A; TI E2E 1095534",
        "the unseal key clears SS, the full-access key then clears FAS, and a gauge that was sealed is sealed after each reset";
}
