//! `gaugerig gauge read`.

use std::io::Write;
use std::pin::pin;

use gaugerig_models::gauge::{BusError, Description, Readings, Register, Signal};
use gaugerig_models::units::Seconds;
use serde_json::{Value, json};

use super::{Choice, Connection, Target};
use crate::cli::{Exit, Failure, print, print_json};
use crate::clock::stamp;
use crate::input::{InputError, quantity};
use crate::launch::signals;

/// TI allows two reads of the command set a second: more can trip a gauge's watchdog. A part may
/// ask for longer.
const SHORTEST_PERIOD: Seconds = Seconds(0.5);
/// A watch ends after this many failed reads in a row.
const MOST_FAILURES: u32 = 5;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    choice: Choice,
    /// Go on until Ctrl-C, and show what changes; with --json, one document a line
    #[arg(long, value_name = "PERIOD", num_args = 0..=1, default_missing_value = "1 s")]
    watch: Option<String>,
    /// Also read the registers that a read clears
    #[arg(long)]
    clear: bool,
}

pub fn run(args: &Args, json: bool) -> Result<Exit, Failure> {
    let target = args.choice.load(|_| true)?;
    let shortest = target.setup.part.shortest_period().max(SHORTEST_PERIOD);
    let period = args.watch.as_deref().map(|text| period(text, shortest)).transpose()?;
    target.connected(period.is_some(), async |gauge| {
        let identity = gauge.identify().await?.text;
        let view = View { target: &target, part: gauge.part.description(), identity, args };
        match period {
            Some(period) => return view.watch(gauge, period, json).await,
            None if json => print_json(&view.document(&view.sample(gauge).await?)),
            None => print(&view.table(&view.sample(gauge).await?)),
        }
        Ok(Exit::Pass)
    })
}

fn period(text: &str, shortest: Seconds) -> Result<Seconds, InputError> {
    let period = quantity::typed(text)?;
    if (shortest..=Seconds::DAY).contains(&period) {
        return Ok(period);
    }
    Err(InputError::new(format!("`--watch {text}` is out of range")).remedy(format!(
        "give from {shortest} to a day: faster polling can make a gauge reset itself"
    )))
}

struct View<'a> {
    target: &'a Target,
    part: &'a Description,
    identity: String,
    args: &'a Args,
}

impl View<'_> {
    async fn sample(&self, gauge: &mut Connection) -> Result<Readings, BusError> {
        let mut readings = Readings::missing(self.part);
        match self.args.clear {
            true => gauge.driver.sample(&mut *gauge.bus, &mut readings).await?,
            false => gauge.driver.peek(&mut *gauge.bus, &mut readings).await?,
        }
        Ok(readings)
    }

    async fn watch(
        &self,
        gauge: &mut Connection,
        period: Seconds,
        json: bool,
    ) -> Result<Exit, Failure> {
        let mut stop = pin!(signals::first().map_err(Failure::cannot_start)?);
        let (start, mut last, mut failures) = (gauge.clock.now(), None, 0);
        loop {
            let now = gauge.clock.now();
            match self.sample(gauge).await {
                Ok(readings) => {
                    let text = match &last {
                        _ if json => {
                            let mut document = self.document(&readings);
                            document["at_s"] = json!(((now - start).0 * 1e3).round() / 1e3);
                            document.to_string()
                        }
                        None => self.table(&readings),
                        Some(last) => {
                            format!("{}  {}", stamp(now - start), self.changes(last, &readings))
                        }
                    };
                    // A reader that has gone away, as `head` does, ends the watch.
                    if writeln!(std::io::stdout(), "{text}").is_err() {
                        return Ok(Exit::Pass);
                    }
                    (last, failures) = (Some(readings), 0);
                }
                Err(error) if failures + 1 == MOST_FAILURES => return Err(error.into()),
                Err(error) => {
                    failures += 1;
                    tracing::warn!("no reading at {}: {error}", stamp(now - start));
                }
            }
            tokio::select! {
                biased;
                _ = &mut stop => return Ok(Exit::Pass),
                () = gauge.clock.sleep_until(now + period) => {}
            }
        }
    }

    /// Those of the register and its flags that a read clears.
    fn cleared(&self, register: &Register) -> Vec<&'static str> {
        let names = [register.name].into_iter().chain(register.flags.iter().map(|flag| flag.name));
        names.filter(|name| self.part.cleared_by_reading.contains(name)).collect()
    }

    fn document(&self, readings: &Readings) -> Value {
        let registers = self.part.registers.iter().enumerate().map(|(index, register)| {
            let scale = 10_f64.powi(register.decimals.into());
            let value =
                readings.get(Signal::register(index)).map(|value| match register.decimals {
                    0 => json!(value.round() as i64),
                    _ => json!((value * scale).round() / scale),
                });
            let flags = register.flags.iter().map(|flag| {
                (flag.name, readings.get(Signal::flag(index, flag.bit)).map(|bit| bit != 0.0))
            });
            json!({
                "name": register.name, "value": value, "unit": register.unit.symbol,
                "flags": Value::from_iter(flags), "cleared_by_reading": self.cleared(register),
            })
        });
        json!({
            "format": 1, "part": self.part.part, "simulated": self.target.is_simulated(),
            "identity": self.identity, "registers": Vec::from_iter(registers),
        })
    }

    fn shown(&self, signal: Signal, readings: &Readings) -> String {
        readings.get(signal).map_or("-".to_owned(), |value| self.part.show(signal, value))
    }

    fn table(&self, readings: &Readings) -> String {
        let width = self.part.registers.iter().map(|it| it.name.len()).max().unwrap_or_default();
        let mut text = format!("{}: {}\n\n", self.target.title(), self.identity);
        for (index, register) in self.part.registers.iter().enumerate() {
            let cleared = self.cleared(register).join(", ");
            let remark = match self.args.clear {
                _ if cleared.is_empty() => register.summary.to_owned(),
                true => format!("{} (this read cleared {cleared})", register.summary),
                false => format!("Not read, as that would clear {cleared}; --clear reads it"),
            };
            let value = self.shown(Signal::register(index), readings);
            text += &format!("  {:width$}  {value:>11}  {remark}\n", register.name);
            let flags = register.flags.iter();
            for flag in flags.filter(|it| readings.get(Signal::flag(index, it.bit)) == Some(1.0)) {
                text += &format!("  {:width$}  {:>11}    {}\n", "", flag.name, flag.summary);
            }
        }
        text
    }

    fn changes(&self, before: &Readings, now: &Readings) -> String {
        let signals = self.part.signals();
        let changed = signals.filter(|(_, it)| self.shown(*it, before) != self.shown(*it, now));
        let changed = changed.map(|(name, signal)| format!("{name} {}", self.shown(signal, now)));
        match Vec::from_iter(changed) {
            changed if changed.is_empty() => "no change".to_owned(),
            changed => changed.join(", "),
        }
    }
}
