//! `gaugerig gauge send`.

use gaugerig_models::gauge::{Command, Description};
use gaugerig_models::units::{Dimension, Quantity};
use serde_json::json;

use super::Choice;
use crate::cli::{Exit, Failure, print, print_json};
use crate::input::{InputError, quantity, suggest};
use crate::launch::signals;
use crate::rig::Kind;

#[derive(clap::Args)]
pub struct Args {
    /// The command's name, in any letter case
    command: String,
    /// Its operand, if it takes one, such as 500mAh or 0x1f
    value: Option<String>,
    #[command(flatten)]
    choice: Choice,
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    let target = args.choice.load(|gauge| find(gauge.description(), &args.command).is_ok())?;
    let command = find(target.setup.part.description(), &args.command)?;
    let operand = operand(command, args.value.as_deref())?;
    target.check_confirmed(command.basis, &format!("`{}`", command.name))?;
    let identity = target.connected(false, async |gauge| {
        let identity = gauge.identify().await?;
        // A command takes several writes, which no signal may part.
        let _signals = signals::first().map_err(Failure::cannot_start)?;
        gauge.driver.send_confirmed(&mut *gauge.bus, command, operand).await?;
        Ok(identity.text)
    })?;
    let value = operand.map(|operand| operand.to_string());
    if json {
        print_json(&json!({
            "format": 1, "part": target.part(), "simulated": target.is_simulated(),
            "identity": identity, "command": command.name, "value": value,
        }));
    } else {
        let value = value.map(|value| format!(" {value}")).unwrap_or_default();
        print(&format!("Sent {}{value} to the {}", command.name, target.title()));
        print(&format!("Before the command: {identity}"));
        if target.rig.kind == Kind::InProcess {
            print("That gauge ended with this command. `gaugerig sim serve` keeps one running.");
        }
    }
    Ok(Exit::Pass)
}

fn find(part: &Description, name: &str) -> Result<&'static Command, InputError> {
    part.commands.iter().find(|known| known.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        InputError::new(format!("the {} has no command `{name}`", part.part))
            .remedy(suggest(name, part.commands.iter().map(|known| known.name)))
    })
}

fn operand(command: &Command, written: Option<&str>) -> Result<Option<Quantity>, InputError> {
    let (wanted, written) = match (command.operand, written) {
        (None, None) => return Ok(None),
        (Some(wanted), Some(written)) => (wanted, written),
        (None, Some(_)) => {
            let error = InputError::new(format!("`{}` takes no value", command.name));
            return Err(error.remedy("leave it out"));
        }
        (Some(wanted), None) => {
            let error = InputError::new(format!("`{}` needs {}", command.name, wanted.noun()));
            return Err(error.remedy("give it after the command"));
        }
    };
    let value = quantity::parse(written)?;
    match value.dimension {
        found if found == wanted && value.value >= 0.0 => Ok(Some(value)),
        found if found == wanted => Err(InputError::new(format!("`{written}` is negative"))
            .remedy("give the value without a sign")),
        Dimension::Number => Err(quantity::missing_unit(written, value.value, wanted)),
        found => Err(quantity::wrong_dimension(written, found, wanted)),
    }
}
