//! The data memory's parameters, under the names that a configuration uses.
//!
//! Names are from SLUUBE8. No source gives this part's types, defaults or addresses: they are the
//! bq27220's where it has the parameter, and otherwise our own.

use super::memory::{Field, Form};
use crate::gauge::{Listing, Parameter};
use crate::units::Unit;

const ONE: Unit = Unit::ONE;
const MV: Unit = Unit::MILLIVOLT;
const UV: Unit = Unit::MICROVOLT;
const MA: Unit = Unit::MILLIAMP;
const UA: Unit = Unit::MICROAMP;
const MAH: Unit = Unit::MILLIAMP_HOUR;
const PCT: Unit = Unit::PERCENT;
const DEG: Unit = Unit::CELSIUS;
const S: Unit = Unit::SECOND;
const H: Unit = Unit::HOUR;

/// One bit of a field, as a parameter of its own.
pub struct Bit {
    pub name: &'static str,
    pub field: &'static str,
    pub bit: u8,
}

/// A field's row is: name, stand-in address, type, default, one count, TI's name, summary.
macro_rules! tables {
    (
        $([$class:literal, $subclass:literal]
            $($name:literal $at:literal $form:ident $default:literal, $step:literal $unit:ident,
              $listed:literal, $summary:literal;)*)*
        profile {
            $($p_name:literal $p_at:literal $p_form:ident $p_default:literal, $p_unit:ident,
              $p_listed:literal, $p_summary:literal;)*
        }
        bits { $($b_name:literal $b_field:literal $bit:literal $b_summary:literal;)* }
        profile_bits { $($pb_name:literal $pb_bit:literal $pb_summary:literal;)* }
    ) => {
        pub static FIELDS: &[Field] = &[
            $($(Field::new($name, $at, Form::$form, $default, $unit, $step),)*)*
            $(Field::new($p_name, $p_at, Form::$p_form, $p_default, $p_unit, 1.0),)*
            $(Field::new(
                concat!("profile_2_", $p_name), $p_at + 0x40, Form::$p_form, $p_default, $p_unit, 1.0
            ),)*
        ];

        pub static BITS: &[Bit] = &[
            $(Bit { name: $b_name, field: $b_field, bit: $bit },)*
            $(Bit { name: $pb_name, field: "gauging_configuration", bit: $pb_bit },)*
            $(Bit {
                name: concat!("profile_2_", $pb_name),
                field: "profile_2_gauging_configuration",
                bit: $pb_bit,
            },)*
        ];

        pub static PARAMETERS: &[Parameter] = &[
            $($(listed($name, $summary, [$class, $subclass, $listed], $unit, Form::$form),)*)*
            $(listed(
                $p_name, $p_summary, ["Gas Gauging", "CEDV Profile 1", $p_listed], $p_unit,
                Form::$p_form,
            ),)*
            $(unlisted($b_name, $b_summary, ONE),)*
            $(unlisted($pb_name, $pb_summary, ONE),)*
            unlisted(
                RELAX_THRESHOLD,
                "Not in the gauge: the change between 100 s means of Voltage that is taken as relaxed",
                UV,
            ),
            $(listed(
                concat!("profile_2_", $p_name), "As for profile 1",
                ["Gas Gauging", "CEDV Profile 2", $p_listed], $p_unit, Form::$p_form,
            ),)*
            $(unlisted(concat!("profile_2_", $pb_name), "As for profile 1", ONE),)*
        ];
    };
}

/// The manual prints 4 µV, where TI's other gauges have 4 µV/s, which is 400 µV in that time.
pub const RELAX_THRESHOLD: &str = "relax_threshold";
pub static RELAX_FIELD: Field = Field::new(RELAX_THRESHOLD, 0, Form::U2, 4, UV, 1.0);

const fn unlisted(name: &'static str, summary: &'static str, unit: Unit) -> Parameter {
    Parameter { name, summary, dimension: unit.dimension, listing: None }
}

const fn listed(
    own_name: &'static str,
    summary: &'static str,
    [class, subclass, name]: [&'static str; 3],
    unit: Unit,
    form: Form,
) -> Parameter {
    let hex = matches!(form, Form::H1 | Form::H2);
    let listing = Some(Listing { class, subclass, name, unit, hex });
    Parameter { listing, ..unlisted(own_name, summary, unit) }
}

tables! {
    ["Calibration", "Current"]
    "deadband" 0x91DE U1 5, 1.0 MA, "Deadband", "A smaller current reads as zero";
    ["Configuration", "Charge"]
    "charging_current" 0x91FB I2 200, 1.0 MA, "Charging Current", "What ChargingCurrent asks for";
    "charging_voltage" 0x91FD I2 4200, 1.0 MV, "Charging Voltage", "What ChargingVoltage asks for, outside a learn charge";
    ["Configuration", "Charge Termination"]
    "taper_current" 0x9201 I2 100, 1.0 MA, "Taper Current", "A charge ends under this current";
    ["Configuration", "Registers"]
    "alert_0_config" 0x9380 H1 0, 1.0 ONE, "Alert_0 Config", "The ALERT pin's mask for BatteryStatus, low byte";
    "alert_1_config" 0x9381 H1 0, 1.0 ONE, "Alert_1 Config", "The same for BatteryStatus, high byte";
    "alert_2_config" 0x9382 H1 0, 1.0 ONE, "Alert_2 Config", "The same for EOSLearnStatus, low byte";
    "alert_3_config" 0x9383 H1 0, 1.0 ONE, "Alert_3 Config", "The same for EOSLearnStatus, high byte";
    "alert_4_config" 0x9384 H1 0, 1.0 ONE, "Alert_4 Config", "The same for EOSStatus";
    "alert_5_config" 0x9385 H1 0, 1.0 ONE, "Alert_5 Config", "The same for EOSSafetyStatus: warnings in bits 6 to 4, alerts in 2 to 0";
    "alert_6_config" 0x9386 H1 0, 1.0 ONE, "Alert_6 Config", "The same for OperationStatus: ACTHR in bit 1";
    ["Configuration", "Current Thresholds"]
    "discharge_detection_threshold" 0x9228 I2 60, 1.0 MA, "Discharge Detection Threshold", "A larger load is a discharge";
    "charge_detection_threshold" 0x922A I2 75, 1.0 MA, "Charge Detection Threshold", "A larger current into the cell is a charge";
    "quit_current" 0x922C I2 40, 1.0 MA, "Quit Current", "A smaller current leads to relaxation";
    "discharge_relax_time" 0x922E U2 60, 1.0 S, "Discharge Relax Time", "The time under the quit current that ends a discharge";
    "charge_relax_time" 0x9230 U1 60, 1.0 S, "Charge Relax Time", "The time under the quit current that ends a charge";
    ["Gas Gauging", "CEDV Configuration"]
    "battery_low" 0x9251 U2 700, 0.01 PCT, "Battery Low %", "The share of FCC that EDV2 stands for";
    "learning_low_temp" 0x925B U1 119, 0.1 DEG, "Learning Low Temp", "A colder discharge learns nothing";
    "overload_current" 0x9264 I2 1500, 1.0 MA, "Overload Current", "No EDV is detected at a larger load";
    "self_discharge_rate" 0x9268 U1 20, 0.0025 PCT, "Self Discharge Rate", "The share lost in a day at 25 °C";
    "electronics_load" 0x9269 I2 0, 3.0 UA, "Electronics Load", "A load too small to measure, counted while no current flows";
    "near_full" 0x926B I2 200, 1.0 MAH, "Near Full", "A learning discharge starts at most this far under FCC";
    "remcap_init_percent" 0x9387 U1 100, 1.0 PCT, "RemCap Init Percent", "Scales the estimate from the voltage after a reset";
    "cycle_count_percentage" 0x927D U1 90, 1.0 PCT, "Cycle Count Percentage", "The share of the capacity that counts as a cycle";
    ["Gas Gauging", "CEDV Smoothing Config"]
    "smoothing_config" 0x9271 H1 0x08, 1.0 ONE, "Smoothing Config", "The byte that holds smen, smext and smootheoc_en";
    "smoothing_start_voltage" 0x9272 I2 3700, 1.0 MV, "Smoothing Start Voltage", "Smoothing starts only under this voltage";
    "smoothing_delta_voltage" 0x9274 I2 100, 1.0 MV, "Smoothing Delta Voltage", "Smoothing starts only this near to EDV2";
    "eoc_smooth_current" 0x9388 I2 250, 1.0 MA, "EOC Smooth Current", "The end of a charge is smoothed under this current";
    "eoc_smooth_current_time" 0x938A U1 60, 1.0 S, "EOC Smooth Current Time", "How long the current must have been under it";
    ["Accumulated Charge", "Threshold"]
    "accum_charge_positive_threshold" 0x938B I2 1000, 1.0 MAH, "Accum Charge Positive Threshold", "ACTHR is set once this much was charged";
    "accum_charge_negative_threshold" 0x938D I2 1000, 1.0 MAH, "Accum Charge Negative Threshold", "ACTHR is set once this much was discharged";
    ["End Of Service", "Resistance Learning"]
    "eos_configuration" 0x93A0 H1 0, 1.0 ONE, "EOS Configuration", "The byte that holds lsm, lvr and ltest";
    "auto_learn_time" 0x93A1 U2 1500, 1.0 H, "Auto Learn Time", "From one learn phase to the next; 0 for none";
    "auto_learn_retry_time" 0x93A3 U1 1, 1.0 H, "Auto Learn Retry Time", "From a fault to the next attempt";
    "minimum_learn_time" 0x93A4 U2 750, 1.0 H, "Minimum Learn Time", "A command that comes sooner after a pulse is declined";
    "alert_warn_learn_time" 0x93A6 U2 1, 1.0 H, "Alert-Warn Learn Time", "The time to the next learn phase once a level was passed";
    "learn_charge_voltage_delta" 0x93A8 I2 100, 1.0 MV, "Learn Charge Voltage Delta", "Added to ChargingVoltage in the learn charge";
    "learn_charge_time_limit" 0x93AA U2 3600, 1.0 S, "Learn Charge Time Limit", "A longer learn charge sets LCTO";
    "learn_discharge_current" 0x93AC I2 220, 1.0 MA, "Learn Discharge Current", "The load that the host switches on";
    "learn_discharge_current_boundary" 0x93AE U1 25, 1.0 PCT, "Learn Discharge Current Boundary", "How far the load may be off";
    "learn_discharge_time" 0x93AF U2 500, 1.0 S, "Learn Discharge Time", "The length of the pulse";
    "learn_request_timeout" 0x93B1 U2 4, 1.0 S, "Learn Request Timeout", "The time that the host has to switch the load";
    "learn_min_temperature" 0x93B3 I2 100, 0.1 DEG, "Learn Min Temperature", "A colder pulse sets LDPAT";
    "learn_max_temperature" 0x93B5 I2 400, 0.1 DEG, "Learn Max Temperature", "A warmer pulse sets LDPAT";
    "learn_target_temperature" 0x93B7 I2 250, 0.1 DEG, "Learn Target Temperature", "Rcell is normalised to this";
    "rcell_high_temperature_coefficient" 0x93B9 I2 0, 0.001 PCT, "Rcell High Temperature Coefficient", "The fall of the resistance for each kelvin above the target";
    "rcell_low_temperature_coefficient" 0x93BB I2 0, 0.001 PCT, "Rcell Low Temperature Coefficient", "The rise of the resistance for each kelvin under the target";
    ["End Of Service", "Direct Resistance Decisioning"]
    "drd_alert_level" 0x93C0 U2 145, 1.0 PCT, "DRD Alert Level", "Rcell over Initial Rcell; up to 100 % it is read as a rise";
    "drd_alert_counts" 0x93C2 U1 1, 1.0 ONE, "DRD Alert Counts", "How many learn phases in a row must pass it";
    "drd_warning_level" 0x93C3 U2 160, 1.0 PCT, "DRD Warning Level", "As the alert level";
    "drd_warning_counts" 0x93C5 U1 1, 1.0 ONE, "DRD Warning Counts", "As the alert counts";
    ["End Of Service", "Resistance Slope Decisioning"]
    "rsd_alert_level" 0x93C6 U2 200, 1.0 PCT, "RSD Alert Level", "The latest slope of Rcell over the first; up to 100 % it is read as a rise";
    "rsd_alert_counts" 0x93C8 U1 1, 1.0 ONE, "RSD Alert Counts", "How many learn phases in a row must pass it, for RSD and RSDL";
    "rsd_warning_level" 0x93C9 U2 400, 1.0 PCT, "RSD Warning Level", "As the alert level";
    "rsd_warning_counts" 0x93CB U1 1, 1.0 ONE, "RSD Warning Counts", "As the alert counts";
    "rsdl_alert_level" 0x93CC U2 200, 1.0 PCT, "RSDL Alert Level", "The slope since the last reset over the first";
    "rsdl_warning_level" 0x93CE U2 400, 1.0 PCT, "RSDL Warning Level", "As the alert level";
    profile {
        "gauging_configuration" 0x929B H2 0x102A, ONE, "Gauging Configuration", "The word that holds edv_cmp, csync and others";
        "full_charge_capacity" 0x929D I2 3000, MAH, "Full Charge Capacity", "FCC after a reset";
        "design_capacity" 0x929F I2 3000, MAH, "Design Capacity", "The cell's nominal capacity";
        "charge_termination_voltage" 0x92A5 I2 100, MV, "Charge Termination Voltage", "A charge ends at most this far under ChargingVoltage";
        "emf" 0x92A7 U2 3743, MV, "EMF", "CEDV: the voltage without load";
        "c0" 0x92A9 U2 149, ONE, "C0", "CEDV: its fall with the depth of discharge";
        "r0" 0x92AB U2 867, ONE, "R0", "CEDV: the resistance";
        "t0" 0x92AD U2 4030, ONE, "T0", "CEDV: its change with temperature";
        "r1" 0x92AF U2 316, ONE, "R1", "CEDV: its change with the depth of discharge";
        "tc" 0x92B1 U1 9, ONE, "TC", "CEDV: its further rise under 23 °C";
        "c1" 0x92B2 U1 0, ONE, "C1", "CEDV: the charge left at EDV0";
        "age_factor" 0x92B3 U1 0, ONE, "Age Factor", "CEDV: the resistance's rise with cycles";
        "fixed_edv0" 0x92B4 I2 3031, MV, "Fixed EDV 0", "The voltage for 0 %";
        "edv0_hold_time" 0x92B6 U1 1, S, "EDV 0 Hold Time", "How long the voltage must stay under it";
        "fixed_edv1" 0x92B7 I2 3385, MV, "Fixed EDV 1", "The voltage for 3 %";
        "edv1_hold_time" 0x92B9 U1 1, S, "EDV 1 Hold Time", "How long the voltage must stay under it";
        "fixed_edv2" 0x92BA I2 3501, MV, "Fixed EDV 2", "The voltage for Battery Low %";
        "edv2_hold_time" 0x92BC U1 1, S, "EDV 2 Hold Time", "How long the voltage must stay under it";
        "voltage_0_dod" 0x92BD I2 4173, MV, "Voltage 0% DOD", "The voltage at rest when full";
        "voltage_10_dod" 0x92BF I2 4043, MV, "Voltage 10% DOD", "The same at 10 % depth of discharge";
        "voltage_20_dod" 0x92C1 I2 3925, MV, "Voltage 20% DOD", "At 20 %";
        "voltage_30_dod" 0x92C3 I2 3821, MV, "Voltage 30% DOD", "At 30 %";
        "voltage_40_dod" 0x92C5 I2 3725, MV, "Voltage 40% DOD", "At 40 %";
        "voltage_50_dod" 0x92C7 I2 3656, MV, "Voltage 50% DOD", "At 50 %";
        "voltage_60_dod" 0x92C9 I2 3619, MV, "Voltage 60% DOD", "At 60 %";
        "voltage_70_dod" 0x92CB I2 3582, MV, "Voltage 70% DOD", "At 70 %";
        "voltage_80_dod" 0x92CD I2 3515, MV, "Voltage 80% DOD", "At 80 %";
        "voltage_90_dod" 0x92CF I2 3439, MV, "Voltage 90% DOD", "At 90 %";
        "voltage_100_dod" 0x92D1 I2 2713, MV, "Voltage 100% DOD", "When empty";
    }
    bits {
        "smen" "smoothing_config" 0 "1 smooths RemainingCapacity towards EDV2";
        "smext" "smoothing_config" 1 "1 goes on to EDV1 and EDV0";
        "smootheoc_en" "smoothing_config" 3 "1 smooths the end of a charge";
        "lsm" "eos_configuration" 1 "0 charges before the pulse, and 1 does not";
        "lvr" "eos_configuration" 2 "1 restores the voltage after the pulse";
        "ltest" "eos_configuration" 3 "1 shortens the learn timers to 10 min, and the retry to 5 min";
    }
    profile_bits {
        "cct" 0 "1 counts cycles by FCC, and 0 by the design capacity";
        "csync" 1 "1 sets RemainingCapacity to FCC when a charge ends";
        "edv_cmp" 3 "1 computes the EDVs, and 0 takes the fixed ones";
        "sc" 4 "1 starts a learning discharge FCC/128 lower, for a charger that the gauge does not end";
        "fixed_edv0_en" 5 "TI's FIXED_EDV0: 1 keeps EDV0 fixed, and the others at or above it";
        "fcc_limit" 8 "1 keeps FCC at or under the design capacity";
        "sme0" 12 "1 smooths straight to EDV0 if EDV2 or EDV1 lies under it";
    }
}
