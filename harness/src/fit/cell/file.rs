//! Writes a cell's profile as YAML with its tables in rows, where a serialiser would give each
//! number a line.

use gaugerig_models::cell::{Ageing, CellProfile, Diffusion, Relaxation, Thermal};

const NUMBERS_PER_LINE: usize = 9;

pub fn text(profile: &CellProfile) -> String {
    let mut lines = vec![
        "# Written by `gaugerig fit cell`. docs/cell.md explains the keys.".to_owned(),
        format!("format: {}", profile.format),
        format!("name: {}", quoted(&profile.name)),
        format!("credit: {}", quoted(&profile.credit)),
        "assumptions:".to_owned(),
    ];
    lines.extend(profile.assumptions.iter().map(|sentence| format!("  - {}", quoted(sentence))));
    lines.extend([
        format!("nominal_capacity_ah: {}", profile.nominal_capacity_ah),
        format!("capacity_ah: {}", profile.capacity_ah),
        table("", "soc_percent", &profile.soc_percent),
        table("", "ocv_v", &profile.ocv_v),
        table("", "hysteresis_v", &profile.hysteresis_v),
        format!("hysteresis_swing_percent: {}", profile.hysteresis_swing_percent),
        format!("resistance:\n  activation_k: {}", profile.resistance.activation_k),
        table("  ", "ohm", &profile.resistance.ohm),
        "relaxation:".to_owned(),
    ]);
    let lag = |time: &f64, activation: &f64, knee: &f64| {
        format!("  - time_constant_s: {time}\n    activation_k: {activation}\n    knee_a: {knee}")
    };
    for Relaxation { time_constant_s, activation_k, knee_a, ohm } in &profile.relaxation {
        lines.extend([lag(time_constant_s, activation_k, knee_a), table("    ", "ohm", ohm)]);
    }
    lines.push("diffusion:".to_owned());
    for Diffusion { time_constant_s, activation_k, knee_a, percent_per_a } in &profile.diffusion {
        lines.push(lag(time_constant_s, activation_k, knee_a));
        lines.push(format!("    percent_per_a: {percent_per_a}"));
    }
    let Thermal { time_constant_s, rise_k_per_w } = profile.thermal;
    let Ageing { capacity_loss_percent_per_cycle: loss, resistance_rise_percent_per_cycle: rise } =
        profile.ageing;
    lines.extend([
        format!("thermal:\n  time_constant_s: {time_constant_s}\n  rise_k_per_w: {rise_k_per_w}"),
        format!("ageing:\n  capacity_loss_percent_per_cycle: {loss}"),
        format!("  resistance_rise_percent_per_cycle: {rise}\n"),
    ]);
    lines.join("\n")
}

/// A JSON string is a YAML string too.
fn quoted(text: &str) -> serde_json::Value {
    text.into()
}

fn table(indent: &str, key: &str, values: &[f64]) -> String {
    let row = |row: &[f64]| row.iter().map(f64::to_string).collect::<Vec<_>>().join(", ");
    let rows: Vec<String> = values.chunks(NUMBERS_PER_LINE).map(row).collect();
    format!("{indent}{key}:\n{indent}  [{}]", rows.join(&format!(",\n{indent}   ")))
}
