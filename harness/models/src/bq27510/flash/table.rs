//! Every parameter of SLUA559, with its default from there.
//!
//! The bq27510-G2's own table of offsets was not found. Subclasses, offsets and types are the
//! bq27500-V130's (SLUS914A). The ranges are ours.

use crate::units::Unit;

/// What one count stands for: so much of the unit that TI's files show.
#[derive(Clone, Copy)]
pub struct Count(pub f64, pub Unit);

pub const ONE: Count = Count(1.0, Unit::ONE);
pub const MOHM: Count = Count(1.0, Unit::MILLIOHM);
const MV: Count = Count(1.0, Unit::MILLIVOLT);
const MA: Count = Count(1.0, Unit::MILLIAMP);
const MAH: Count = Count(1.0, Unit::MILLIAMP_HOUR);
const SEC: Count = Count(1.0, Unit::SECOND);
const PCT: Count = Count(1.0, Unit::PERCENT);
const DEG: Count = Count(0.1, Unit::CELSIUS);
const KEL: Count = Count(0.1, Unit::KELVIN);

/// The offset (`None` where no source gives one), TI's type and name, the count, the least, the
/// most and the default in counts, and a summary.
pub type Row<'a> = (Option<u8>, &'a str, &'a str, Count, [i64; 3], &'a str);

/// TI's class and subclass, the subclass's number, and its rows.
pub type Subclass<'a> = (&'static str, &'static str, u8, &'a [Row<'a>]);

const MOST: i64 = 32767;
const KEY: i64 = 0xFFFF_FFFF;
const CONFIGURATION: &str = "Configuration";
const GAUGING: &str = "Gas Gauging";

#[rustfmt::skip]
pub const SUBCLASSES: &[Subclass<'_>] = &[
    (CONFIGURATION, "Safety", 2, &[
        (Some(0), "I2", "OT Chg", DEG, [0, 1200, 550], "OTC is set at or above this in a charge"),
        (Some(2), "U1", "OT Chg Time", SEC, [0, 255, 2], "The delay of OTC; 0 turns it off"),
        (Some(3), "I2", "OT Chg Recovery", DEG, [0, 1200, 500], "OTC clears at this"),
        (Some(5), "I2", "OT Dsg", DEG, [0, 1200, 600], "OTD is set at or above this in a discharge"),
        (Some(7), "U1", "OT Dsg Time", SEC, [0, 255, 2], "The delay of OTD; 0 turns it off"),
        (Some(8), "I2", "OT Dsg Recovery", DEG, [0, 1200, 550], "OTD clears at this"),
    ]),
    (CONFIGURATION, "Charge Inhibit Cfg", 32, &[
        (Some(0), "I2", "Chg Inhibit Temp Low", DEG, [-400, 1200, 0], "CHG_INH is set at or under this"),
        (Some(2), "I2", "Chg Inhibit Temp High", DEG, [-400, 1200, 450], "CHG_INH is set at or above this"),
        (Some(4), "I2", "Temp Hys", KEL, [0, 1000, 50], "The hysteresis of CHG_INH"),
    ]),
    (CONFIGURATION, "Charge", 34, &[
        (Some(2), "I2", "Charging Voltage", MV, [0, 5000, 4200], "The charger's voltage"),
        (Some(4), "I2", "Delta Temp", KEL, [0, 1000, 50], "The hysteresis of XCHG"),
        (Some(6), "I2", "Suspend Low Temp", DEG, [-400, 1200, -50], "XCHG is set at or under this"),
        (Some(8), "I2", "Suspend High Temp", DEG, [-400, 1200, 550], "XCHG is set at or above this"),
    ]),
    (CONFIGURATION, "Charge Termination", 36, &[
        (Some(0), "I2", "Taper Current", MA, [0, MOST, 100], "A charge terminates under this"),
        (Some(2), "I2", "Min Taper Capacity", Count(0.01, Unit::MILLIAMP_HOUR), [0, MOST, 25], "The least charge in each taper window"),
        (Some(4), "I2", "Taper Voltage", MV, [0, 1000, 100], "How far under Charging Voltage a charge may terminate"),
        (Some(6), "U1", "Current Taper Window", SEC, [0, 255, 40], "The length of each of the two windows"),
        (Some(9), "I1", "FC Set %", PCT, [-1, 100, 100], "FC is set at this state of charge; at -1, by the taper"),
        (Some(10), "I1", "FC Clear %", PCT, [-1, 100, 98], "FC clears at this state of charge"),
    ]),
    (CONFIGURATION, "Data", 48, &[
        (Some(4), "I1", "Initial Standby", MA, [-128, 0, -10], "StandbyCurrent after a reset"),
        (Some(5), "I2", "Initial MaxLoad", MA, [-MOST, 0, -500], "MaxLoadCurrent after a reset"),
        (Some(7), "I2", "CC Threshold", MAH, [1, MOST, 900], "The discharge that makes a cycle"),
        (Some(10), "I2", "Design Capacity", MAH, [1, MOST, 1000], "The cell's rated capacity"),
    ]),
    (CONFIGURATION, "Discharge", 49, &[
        (Some(0), "U1", "SOC1 Set Threshold", MAH, [0, 255, 150], "SOC1 is set under this"),
        (Some(1), "U1", "SOC1 Clear Threshold", MAH, [0, 255, 175], "SOC1 clears at this"),
        (Some(2), "U1", "SOCF Set Threshold", MAH, [0, 255, 75], "SOCF is set under this"),
        (Some(3), "U1", "SOCF Clear Threshold", MAH, [0, 255, 100], "SOCF clears at this"),
    ]),
    (CONFIGURATION, "Registers", 64, &[
        (Some(0), "H2", "Op Config", ONE, [0, 0xFFFF, 0x0979], "RESCAP, IWAKE, RSNS, IDSELEN, SLEEP, RMFCC, TEMPS and the pins"),
        (None, "H1", "OpConfig B", ONE, [0, 0xFF, 0xC0], "RFACTSTEP and SlpWkChg"),
    ]),
    (CONFIGURATION, "Power", 68, &[
        (Some(0), "I2", "Flash Update OK Voltage", MV, [0, 5000, 2800], "No flash write under this, unless charging"),
        (Some(7), "I2", "Sleep Current", MA, [0, 1000, 10], "The gauge may sleep at or under this"),
        (Some(16), "U2", "Hibernate I", MA, [0, 1000, 8], "It hibernates under this, if asked to"),
        (Some(18), "U2", "Hibernate V", MV, [0, 5000, 2550], "It hibernates under this"),
    ]),
    (GAUGING, "IT Cfg", 80, &[
        (Some(0), "U1", "Load Select", ONE, [0, 6, 1], "Which load the simulation takes"),
        (Some(1), "U1", "Load Mode", ONE, [0, 1, 0], "0 for constant current, 1 for constant power"),
        (None, "U2", "Ra Filter", ONE, [0, 1000, 800], "The weight of the old resistance, in thousandths"),
        (Some(48), "I2", "Terminate Voltage", MV, [0, 5000, 3000], "The voltage at which the cell is empty"),
        (Some(53), "I2", "User Rate-mA", MA, [-MOST, MOST, 0], "The current of Load Select 6"),
        (Some(55), "I2", "User Rate-mW", Count(10.0, Unit::MILLIWATT), [-MOST, MOST, 0], "The power of Load Select 6"),
        (Some(57), "I2", "Reserve Cap-mAh", MAH, [0, MOST, 0], "What is left at 0 %, in Load Mode 0"),
        (Some(59), "I2", "Reserve Cap-mWh", Count(10.0, Unit::MILLIWATT_HOUR), [0, MOST, 0], "What is left at 0 %, in Load Mode 1"),
        (None, "U2", "Ra Max Delta", MOHM, [0, MOST, 44], "The most that one update moves a point of Ra"),
    ]),
    (GAUGING, "Current Thresholds", 81, &[
        (Some(0), "I2", "Dsg Current Threshold", MA, [0, MOST, 60], "A discharge starts above this load"),
        (Some(2), "I2", "Chg Current Threshold", MA, [0, MOST, 75], "A charge starts above this"),
        (Some(4), "I2", "Quit Current", MA, [0, MOST, 40], "A rest starts under this"),
        (Some(6), "U2", "Dsg Relax Time", SEC, [0, 65535, 1800], "From the end of a discharge to relaxation"),
        (Some(8), "U1", "Chg Relax Time", SEC, [0, 255, 60], "From the end of a charge to relaxation"),
        (Some(9), "U1", "Quit Relax Time", SEC, [0, 255, 1], "How long a current must last to end relaxation"),
        (Some(10), "U1", "Transient Factor Charge", ONE, [0, 255, 128], "The share of IR, in 255ths, at insertion in a charge"),
        (Some(11), "U1", "Transient Factor Discharge", ONE, [0, 255, 128], "The same in a discharge"),
        (Some(12), "U2", "Max IR Correct", MV, [0, 5000, 400], "The most IR correction at insertion in a charge"),
    ]),
    (GAUGING, "State", 82, &[
        (Some(0), "H1", "IT Enable", ONE, [0, 3, 0], "Whether the gauge learns"),
        (Some(1), "H1", "App Status", ONE, [0, 0xFF, 0], "Bit 0 is the pack profile in use"),
        (Some(2), "I2", "Qmax Cell 0", MAH, [1, MOST, 1000], "The chemical capacity"),
        (Some(4), "U2", "Cycle Count 0", ONE, [0, 65535, 0], "The cycles so far"),
        (Some(6), "H1", "Update Status 0", ONE, [0, 3, 0], "2 once Qmax and Ra are learned"),
        (Some(7), "I2", "Qmax Cell 1", MAH, [1, MOST, 1000], "The same for the second profile"),
        (Some(9), "U2", "Cycle Count 1", ONE, [0, 65535, 0], "The same for the second profile"),
        (Some(11), "H1", "Update Status 1", ONE, [0, 3, 0], "The same for the second profile"),
        (None, "I2", "Cell 0 Chg dod at EoC", ONE, [0, 16384, 0], "The depth of discharge when full, in 16384ths"),
        (None, "I2", "Cell 1 Chg dod at EoC", ONE, [0, 16384, 0], "The same for the second profile"),
        (Some(16), "I2", "Avg I Last Run", MA, [-MOST, MOST, -299], "The last discharge's mean current"),
        (Some(18), "I2", "Avg P Last Run", Count(1.0, Unit::MILLIWATT), [-MOST, MOST, -1131], "The last discharge's mean power"),
        (None, "I2", "T Rise", ONE, [0, MOST, 100], "The cell's warming, taken to be in 0.1 K/W"),
        (None, "I2", "T Time Constant", SEC, [0, MOST, 1000], "The cell's thermal time constant"),
    ]),
    ("OCV Table", "OCVa0 Table", 83, &[
        (None, "H2", "Chem ID", ONE, [0, 0xFFFF, 0x0100], "The chemistry"),
        (None, "I2", "Qmax Cell 0", MAH, [1, MOST, 1000], "Qmax after a factory restore"),
        (None, "H1", "Update Status", ONE, [0, 3, 0], "Update Status after a factory restore"),
    ]),
    ("OCV Table", "OCVa1 Table", 84, &[
        (None, "I2", "Qmax Cell 1", MAH, [1, MOST, 1000], "Qmax after a factory restore"),
        (None, "H1", "Update Status", ONE, [0, 3, 0], "Update Status after a factory restore"),
    ]),
    ("Calibration", "Data", 104, &[
        (Some(0), "F4", "CC Gain", Count(0.001, Unit::MILLIOHM), [100, 1_000_000, 10_000], "The sense resistor, for current"),
        (Some(4), "F4", "CC Delta", Count(0.001, Unit::MILLIOHM), [100, 1_000_000, 10_000], "The sense resistor, for charge"),
        (Some(8), "I2", "CC Offset", ONE, [-MOST - 1, MOST, 0], "The converter's offset, in its own counts"),
        (Some(10), "I1", "Board Offset", ONE, [-128, 127, 0], "The board's offset, in its own counts"),
        (Some(11), "I1", "Int Temp Offset", KEL, [-128, 127, 0], "Added to the internal sensor"),
        (Some(12), "I1", "Ext Temp Offset", KEL, [-128, 127, 0], "Added to the thermistor"),
        (Some(13), "I1", "Pack V Offset", MV, [-128, 127, 0], "Added to the voltage"),
    ]),
    ("Calibration", "Temp Model", 106, &[
        (None, "I2", "Ext a Coef 1", ONE, [-MOST - 1, MOST, 0], "Of the thermistor's polynomial"),
        (None, "I2", "Ext a Coef 2", ONE, [-MOST - 1, MOST, 0], "Of the thermistor's polynomial"),
        (None, "I2", "Ext a Coef 3", ONE, [-MOST - 1, MOST, 0], "Of the thermistor's polynomial"),
        (None, "I2", "Ext a Coef 4", ONE, [-MOST - 1, MOST, 0], "Of the thermistor's polynomial"),
        (None, "I2", "Ext a Coef 5", ONE, [-MOST - 1, MOST, 0], "Of the thermistor's polynomial"),
    ]),
    ("Calibration", "Current", 107, &[
        (Some(1), "U1", "Deadband", MA, [0, 255, 5], "A current under this reads as 0"),
    ]),
    ("Security", "Codes", 112, &[
        (Some(0), "H4", "Sealed to Unsealed", ONE, [0, KEY, 0x3672_0414], "The unseal key"),
        (Some(4), "H4", "Unsealed to Full", ONE, [0, KEY, KEY], "The full-access key"),
        (None, "H4", "FactRestore Key", ONE, [0, KEY, 0x0DEF_0FAC], "The key that restores Qmax and Ra"),
    ]),
];

/// TI's class and subclass, the subclass's number, and the default of the table's flag.
pub const RA_TABLES: [(&str, &str, u8, i64); 6] = [
    ("Default Ra Tables", "Def0 Ra", 87, 0x55),
    ("Default Ra Tables", "Def1 Ra", 88, 0x55),
    ("Ra Table", "Pack0 Ra", 91, 0x55),
    ("Ra Table", "Pack1 Ra", 92, 0x55),
    ("Ra Table", "Pack0 Rax", 93, 0xFF),
    ("Ra Table", "Pack1 Rax", 94, 0xFF),
];
