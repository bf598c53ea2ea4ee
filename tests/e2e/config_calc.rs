//! `config calc`, and `config show` from bytes, on the example of TI's application report.

use serde_json::json;

use crate::support::Desk;

const DESIGN: &str = "\
sense: 20 mΩ
parameters:
  design_capacity: 1000 mAh
  edvf: 3000 mV
  edv1: 3400 mV
  standby_current: 20 mA
  edv1_cold_gain: 6.25 %
  filter: 14.7 µV
  self_discharge: 0.2 %
  taper_current: 100 mA
  taper_voltage: 4064 mV
  board_offset: -4.9 µV
  fixed_rate_gain: 1
  fixed_cold_gain: 1
  age_factor: 1
  edv1_drop: 184 mV
  rate_gain: 6.25 %
  rate_offset: 25 %
  cold_gain: 25 %
  cold_threshold: 12 °C
";

const BYTES: [u8; 10] = [0x15, 0x77, 0xA9, 0x78, 0x38, 0x09, 0x5B, 0x57, 0x82, 0x46];

#[test]
fn ti_s_design_gives_ti_s_bytes_as_a_configuration_that_runs() {
    let desk = Desk::new();
    desk.write("design.yaml", DESIGN);
    for part in ["bq27010", "bq27210"] {
        let result = desk.run(&["config", "calc", part, "design.yaml", "--json"]).exits(0).json();
        assert_eq!(result["bytes"], json!(BYTES));
    }
    let calc = ["config", "calc", "bq27210", "design.yaml"];
    let printed = desk.run(&calc).exits(0).says("959.6 mAh   from 1000 mAh");
    desk.write("printed.yaml", printed.says("uses 0x6C").stdout);
    for file in ["saved.yaml", "saved.gg.csv"] {
        desk.run(&[&calc[..], &["--out", file]].concat()).exits(0);
        desk.run(&["config", "diff", "printed.yaml", file]).exits(0);
    }
    desk.run(&[&calc[..], &["--out", "design.yaml"]].concat()).exits(2);
    assert_eq!(desk.read("design.yaml"), DESIGN);

    let gauge = "part: bq27210, sense: 20 mΩ, config: printed.yaml";
    desk.write("rig.yaml", crate::config_files::rig_with(gauge));
    let steps = "steps:\n  - rest: 30 s\n  - expect: abs(gauge.LMD - 960 mAh) < 1 mAh\n";
    desk.write("it.yaml", format!("gauge: bq27210\n{steps}"));
    desk.run(&["run", "it.yaml", "--rig", "rig.yaml"]).exits(0);
}

#[test]
fn a_value_out_of_range_is_refused_with_the_range_of_its_resistor() {
    let desk = Desk::new();
    let calc = |design: String| {
        desk.write("design.yaml", design);
        desk.run(&["config", "calc", "bq27210", "design.yaml"])
    };
    // 7 × 57.1 µV / 20 mΩ, and 255 × 256 × 3.57 µVh / 10 mΩ.
    let standby = calc(DESIGN.replace("20 mA", "25 mA")).exits(2).says("design.yaml:6");
    standby.says("to 20 mA with a sense resistor of 20 mΩ");
    let large = DESIGN.replace("20 mΩ", "10 mΩ").replace("1000 mAh", "30 Ah");
    calc(large).exits(2).says("to 23305 mAh with a sense resistor of 10 mΩ");
    calc(DESIGN.replace("  edvf: 3000 mV\n", "")).exits(0).says("gives no edvf, so it is 2.048 V");
    calc(format!("{DESIGN}  ILMD: 0x20\n")).exits(0).says("not 1000 mAh: the byte is given too");
    calc(DESIGN.replace("0.2 %", "0.2 %/day")).exits(2).says("are: % (SD: the loss each day");
    calc(DESIGN.replace("rate_gain: 1", "rate_gain: true")).exits(2).says("DCFIX: 1 uses");
    calc(format!("part: bq2063\n{DESIGN}")).exits(2).says("is for the bq2063");
    desk.run(&["config", "calc", "bq2063", "design.yaml"]).exits(2).says("ten EEPROM bytes");
}

#[test]
fn show_turns_bytes_into_physical_values() {
    let desk = Desk::new();
    let show = |bytes: &[&str]| {
        desk.run(&[&["config", "show", "bq27210", "--sense", "20mOhm", "--bytes"], bytes].concat())
    };
    let spaced = ["15", "77", "a9", "78", "38", "9", "5b", "57", "82", "46"];
    let shown = show(&spaced).exits(0).says("3.4 V").says("-4.9 µV").says("102.6 mA");
    for same in
        ["1577A97838095B578246", "0x15, 0x77, 0xA9, 0x78, 0x38, 0x09, 0x5B, 0x57, 0x82, 0x46"]
    {
        assert_eq!(show(&[same]).exits(0).stdout, shown.stdout);
    }
    desk.write("it.yaml", &shown.stdout);
    assert_eq!(desk.run(&["config", "show", "it.yaml"]).exits(0).stdout, shown.stdout);
    let document = desk.run(&["config", "show", "it.yaml", "--json"]).exits(0).json();
    assert_eq!(document["eeprom"][2]["fields"][0]["value"], "3400 mV");
    show(&spaced[1..]).exits(2).says("needs 10 bytes, and has 9");
    show(&["21 119 169 120 56 9 91 87 130 70"]).exits(2).says("`119` is not a byte");
    show(&["FF"; 10]).exits(0).says("ISLC/EDVT has bit 7 set");
}
