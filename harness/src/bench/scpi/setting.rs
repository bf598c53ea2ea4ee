//! A profile's commands: filled in, sent and read back.

use super::session::{Session, number, switch};
use crate::bench::error::{Problem, quoted};
use crate::bench::profile::Setting;

/// The value of each `{name}`. They are all numbers, so no user's text reaches an instrument.
pub type Values = Vec<(&'static str, f64)>;

pub fn fill(template: &str, values: &[(&str, f64)]) -> String {
    let mut pieces = template.split('{');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (name, rest) = piece.split_once('}').unwrap_or((piece, ""));
        match values.iter().find(|(known, _)| *known == name) {
            Some((_, value)) => text += &((value * 1e4).round() / 1e4).to_string(),
            // The instrument refuses it, and the message shows the name.
            None => text += &format!("{{{name}}}"),
        }
        text += rest;
    }
    text
}

pub async fn apply(
    session: &mut Session,
    settings: &[Setting],
    values: &Values,
) -> Result<(), Problem> {
    for setting in settings {
        match setting {
            Setting::Send(command) => session.send(&fill(command, values)).await?,
            Setting::Set(command) => set(session, &fill(command, values), None).await?,
            Setting::SetAs { set: command, reads } => {
                set(session, &fill(command, values), Some(reads)).await?;
            }
        }
    }
    Ok(())
}

async fn set(session: &mut Session, command: &str, reads: Option<&str>) -> Result<(), Problem> {
    let (query, value) = read_back(command);
    session.send(command).await?;
    let reply = session.ask(&query).await?;
    if agrees(reads.unwrap_or(value), reply) {
        return Ok(());
    }
    Err(Problem::fatal(
        format!("`{command}` did not take: `{query}` gives {}", quoted(reply)),
        "check that the value is within its range, its firmware is current and its panel is not in use",
    ))
}

/// The query for a command, and the value that the command sets: its last argument.
fn read_back(command: &str) -> (String, &str) {
    let (header, arguments) = command.split_once(' ').unwrap_or((command, ""));
    match arguments.rsplit_once(',') {
        Some((which, value)) => (format!("{header}? {which}"), value),
        None => (format!("{header}?"), arguments),
    }
}

fn agrees(value: &str, reply: &str) -> bool {
    if let (Some(value), Some(reply)) = (number(value), number(reply)) {
        // Instruments round to about a millivolt or a milliamp.
        return (value - reply).abs() <= 0.001 + value.abs() * 1e-4;
    }
    match switch(value) {
        Some(on) => switch(reply) == Some(on),
        // A keyword may come back in its long form.
        None => reply.to_uppercase().starts_with(value),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_query_keeps_the_channel_of_its_command() {
        let command = fill(":OUTP:OVP:VAL CH{channel},{v}", &[("channel", 2.0), ("v", 4.1 + 0.2)]);
        assert_eq!(read_back(&command), (":OUTP:OVP:VAL? CH2".to_owned(), "4.3"));
    }

    #[test]
    fn replies_agree_in_any_of_scpis_spellings_and_no_others() {
        assert!(agrees("4.2", "+4.20000000E+00") && agrees("ON", "1") && agrees("1", "ON"));
        assert!(agrees("BATT", "BATTery"));
        assert!(!agrees("4.2", "4.21") && !agrees("4.2", "9.9E37") && !agrees("4.2", "NaN"));
        assert!(!agrees("OFF", "") && !agrees("BATT", "FIX"));
    }
}
