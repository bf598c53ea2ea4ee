//! Takes a rig for one command, and makes it safe if its last run did not.

use std::io::Read;
use std::time::Duration;

use gaugerig_daemon::guardian::{Rescue, RescueOrder};

use super::{Exit, Failure};
use crate::bench::{self, Surveyed};
use crate::input::files;
use crate::report::stderr;
use crate::rig::lock::{self, FOLDER_VARIABLE, Lock, Refusal};
use crate::rig::{self, Device, Rig};

/// A run that is asked to stop has switched off well within this.
const TO_STOP: Duration = Duration::from_millis(1500);
/// One that hangs has been killed by its guardian within this.
const TO_BE_KILLED: Duration = Duration::from_secs(6);

fn refused(rig: &Rig, refusal: Refusal) -> Failure {
    match refusal {
        Refusal::Busy(holder) => {
            Failure::Busy(format!("the rig `{}` is held by {holder}", rig.name))
        }
        Refusal::Unusable(error) => cannot_lock(&error),
    }
}

pub fn cannot_lock(error: &std::io::Error) -> Failure {
    Failure::Bench(format!(
        "cannot lock the rig: {error}; see to that, or set {FOLDER_VARIABLE} to a folder that all \
         who use the rig can write to"
    ))
}

/// For a command that talks to the gauge and to no instrument.
pub fn adapter(rig: &Rig, what: &str) -> Result<Lock, Failure> {
    let adapter = Vec::from_iter(rig.devices().into_iter().filter(|it| it.role == "adapter"));
    Lock::take(&adapter, what, Duration::ZERO).map_err(|refusal| refused(rig, refusal))
}

/// Takes the whole rig. What an unfinished run left on is switched off before anything else.
pub fn whole(rig: &Rig, what: &str, patience: Duration) -> Result<Lock, Failure> {
    let mut lock = Lock::take(&rig.devices(), what, patience).map_err(|it| refused(rig, it))?;
    if let Some(run) = lock.unfinished() {
        let rescue = told(&switch_off(rig)?);
        stderr::line(format!("The rig was not left safe by {run}. {}.\n", rescue.message));
        if rescue.safe {
            lock.left_safe();
        }
    }
    Ok(lock)
}

fn instruments(rig: &Rig) -> Vec<Device<'_>> {
    rig.devices().into_iter().filter(|it| it.role != "adapter").collect()
}

fn switch_off(rig: &Rig) -> Result<Vec<Surveyed>, Failure> {
    super::rig::block_on(rig.kind, async {
        Ok(bench::secure(rig, super::rig::simulator(rig)?.as_ref()).await)
    })
}

fn told(secured: &[Surveyed]) -> Rescue {
    let problems =
        secured.iter().filter_map(|it| Some(format!("{}: {}", it.role, it.error.as_ref()?)));
    let problems = Vec::from_iter(problems);
    let message = match problems.is_empty() {
        true => "The outputs are confirmed off".to_owned(),
        false => format!("CHECK THE BENCH BY HAND: {}", problems.join("; ")),
    };
    Rescue { safe: problems.is_empty(), needed: true, message }
}

/// `rig safe`, which no lock may hold up. A run that holds the rig is stopped, or it would switch
/// on again. Also gives the holder that would not stop, if there is one.
pub fn stop_and_switch_off(rig: &Rig) -> Result<(Vec<Surveyed>, Option<String>), Failure> {
    let devices = instruments(rig);
    let take = |patience| Lock::take(&devices, "`gaugerig rig safe`", patience);
    let mut lock = take(Duration::ZERO);
    if let Err(Refusal::Busy(holder)) = &lock {
        stderr::line(format!("Stopping {holder}"));
        lock::ask_to_stop(&devices);
        lock = take(TO_STOP);
    }
    let mut secured = switch_off(rig)?;
    if matches!(lock, Err(Refusal::Busy(_))) {
        lock = take(TO_BE_KILLED);
        secured = switch_off(rig)?;
    }
    match &mut lock {
        Err(Refusal::Busy(holder)) => return Ok((secured, Some(holder.to_string()))),
        Ok(lock) if told(&secured).safe => lock.left_safe(),
        _ => {}
    }
    Ok((secured, None))
}

/// `gaugerig rescue`, which a guardian runs. It reads its order from stdin.
pub fn rescue() -> Result<Exit, Failure> {
    super::signals::ignore()?;
    let mut text = String::new();
    let _ = std::io::stdin().read_to_string(&mut text);
    let order = serde_json::from_str(&text)
        .map_err(|_| Failure::Bench("this command is for a guardian; use `rig safe`".to_owned()))?;
    let rescue = carry_out(&order).unwrap_or_else(|failure| Rescue {
        safe: false,
        needed: true,
        message: format!("CHECK THE BENCH BY HAND: {failure}"),
    });
    super::print_json(&rescue);
    Ok(if rescue.safe { Exit::Pass } else { Exit::BenchError })
}

fn carry_out(RescueOrder { rig, worker }: &RescueOrder) -> Result<Rescue, Failure> {
    let rig = files::within(&rig.files, None, || rig::load(&rig.name, None))?;
    let needless = |message| Ok(Rescue { safe: true, needed: false, message });
    let lock = match Lock::take(&instruments(&rig), "a guardian that switches off", Duration::ZERO)
    {
        // Whoever took it found the mark of the unfinished run.
        Err(Refusal::Busy(holder)) if worker.is_none_or(|pid| ![pid, 0].contains(&holder.pid)) => {
            return needless(format!("The rig is held by {holder}, which sees to its outputs"));
        }
        Ok(lock) if lock.unfinished().is_none() && worker.is_none() => {
            return needless("Its last run left it safe".to_owned());
        }
        lock => lock,
    };
    let rescue = told(&switch_off(&rig)?);
    if let Ok(mut lock) = lock
        && rescue.safe
    {
        lock.left_safe();
    }
    Ok(rescue)
}
