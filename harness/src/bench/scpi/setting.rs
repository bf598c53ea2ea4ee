//! A profile's commands: filled in, sent and read back.

use super::session::{Session, number, switch};
use crate::bench::error::{Problem, quoted};
use crate::bench::profile::{Expectation, Setting};
use crate::input::yaml::Text;

/// Some instruments now and then drop a setting, and one is always safe to repeat.
const ATTEMPTS: usize = 3;

/// The value of each `{name}`. They are all numbers, so no user's text reaches an instrument.
pub type Values = Vec<(&'static str, f64)>;

pub fn fill(template: &str, values: &[(&str, f64)]) -> String {
    let mut pieces = template.split('{');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (name, rest) = piece.split_once('}').unwrap_or((piece, ""));
        match values.iter().find(|(known, _)| *known == name) {
            Some((_, value)) => text += &((value * 1e6).round() / 1e6).to_string(),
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
    values: &[(&str, f64)],
) -> Result<(), Problem> {
    for setting in settings {
        let command = fill(&setting.command().value, values);
        match setting {
            Setting::Send(_) => session.send(&command).await?,
            Setting::Set(_) => set(session, &command, &[]).await?,
            Setting::SetAs { reads, .. } => set(session, &command, &reads.items()).await?,
            Setting::Expect(expectation) => expect(session, expectation, values).await?,
        }
    }
    Ok(())
}

pub async fn expect(
    session: &mut Session,
    Expectation { ask, reads, otherwise }: &Expectation,
    values: &[(&str, f64)],
) -> Result<(), Problem> {
    let (query, reads) = (fill(&ask.value, values), reads.items());
    let reply = session.ask(&query).await?;
    if reads.iter().any(|it| agrees(&it.value, reply)) {
        return Ok(());
    }
    let wanted = Vec::from_iter(reads.iter().map(|it| quoted(&it.value))).join(" or ");
    let cause = format!("`{query}` gives {}, not {wanted}", quoted(reply));
    Err(match otherwise {
        Some(why) => {
            let cause = format!("{cause}: {}", why.replace(char::is_control, " "));
            Problem::fatal(cause, "then run again")
        }
        None => Problem::fatal(cause, "check that its firmware is current"),
    })
}

/// With no `reads`, the reply must be the value that was set.
async fn set(session: &mut Session, command: &str, reads: &[Text]) -> Result<(), Problem> {
    let (query, value) = read_back(command);
    let mut shown = String::new();
    for _ in 0..ATTEMPTS {
        session.send(command).await?;
        let reply = session.ask(&query).await?;
        if reads.iter().any(|it| agrees(&it.value, reply))
            || reads.is_empty() && agrees(value, reply)
        {
            return Ok(());
        }
        shown = quoted(reply);
    }
    Err(Problem::fatal(
        format!("`{command}` did not take: `{query}` gives {shown}"),
        "check that the value is within its range, its firmware is current and its panel is not in use",
    ))
}

/// The query for a command, and the value that it sets: its last argument but for a channel list.
fn read_back(command: &str) -> (String, &str) {
    let (header, arguments) = command.trim().split_once(' ').unwrap_or((command, ""));
    let (which, value) = match arguments.rsplit_once(',') {
        Some((value, list)) if list.trim().starts_with("(@") => (list, value),
        Some(both) => both,
        None => return (format!("{header}?"), arguments.trim()),
    };
    (format!("{header}? {}", which.trim()), value.trim())
}

fn agrees(value: &str, reply: &str) -> bool {
    let is_infinite = |text: &str| text.parse::<f64>() == Ok(9.9e37);
    if is_infinite(value) {
        return is_infinite(reply);
    }
    if let (Some(value), Some(reply)) = (number(value), number(reply)) {
        // Instruments round to about a millivolt or a milliamp.
        return (value - reply).abs() <= 0.001 + value.abs() * 1e-4;
    }
    let [value, reply] = [value, reply].map(|it| it.trim_matches(['"', '\'']).to_uppercase());
    match switch(&value) {
        Some(on) => switch(&reply) == Some(on),
        // A keyword may come back in its long form.
        None => {
            reply.strip_prefix(&value).is_some_and(|rest| rest.chars().all(char::is_alphabetic))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_query_keeps_the_channel_of_its_command() {
        let command = fill(":OUTP:OVP:VAL CH{channel},{v}", &[("channel", 2.0), ("v", 4.1 + 0.2)]);
        assert_eq!(read_back(&command), (":OUTP:OVP:VAL? CH2".to_owned(), "4.3"));
        assert_eq!(read_back("VOLT:PROT 4.3, (@2)"), ("VOLT:PROT? (@2)".to_owned(), "4.3"));
    }

    #[test]
    fn replies_agree_in_any_of_scpis_spellings_and_no_others() {
        assert!(agrees("4.2", "+4.20000000E+00") && agrees("ON", "1") && agrees("1", "ON"));
        assert!(agrees("BATT", "BATTery"));
        assert!(!agrees("4.2", "4.21") && !agrees("4.2", "9.9E37") && !agrees("4.2", "NaN"));
        assert!(agrees("CURR:DC", "\"CURR:DC\"") && agrees("volt", "VOLT"));
        assert!(!agrees("SCPI", "SCPI2400") && !agrees("VOLT", "\"VOLT:AC\""));
        assert!(!agrees("OFF", "") && !agrees("BATT", "FIX"));
    }
}
