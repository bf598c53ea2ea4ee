//! Takes a rig for one command, and makes it safe if its last run did not.

use std::path::Path;
use std::time::Duration;

use gaugerig_daemon::guardian::{Rescue, RescueOrder};

use crate::bench::{self, Surveyed};
use crate::exit::Failure;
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
    clear_up(rig);
    let adapter = Vec::from_iter(rig.devices().into_iter().filter(|it| it.role == "adapter"));
    Lock::take(&adapter, what, Duration::ZERO).map_err(|refusal| refused(rig, refusal))
}

/// Takes the whole rig. [`make_safe_if_left`] comes next.
pub fn whole(rig: &Rig, what: &str, patience: Duration) -> Result<Lock, Failure> {
    Lock::take(&rig.devices(), what, patience).map_err(|refusal| {
        clear_up(rig);
        refused(rig, refusal)
    })
}

/// Switches off what an unfinished run left on.
pub fn make_safe_if_left(rig: &Rig, lock: &mut Lock) {
    if let Some(run) = lock.unfinished() {
        let rescue = told(switch_off(rig).as_deref());
        announce(run, &rescue);
        if rescue.safe {
            lock.left_safe();
        }
    }
}

/// The same for a command that stops short of taking the rig: bad input must leave no cell on charge.
pub fn clear_up_named(name: &str) {
    // A pipe cannot be read twice.
    let is_pipe = Path::new(name).metadata().is_ok_and(|it| !it.is_file());
    if !is_pipe && let Ok(rig) = rig::load(name, None) {
        clear_up(&rig);
    }
}

fn clear_up(rig: &Rig) {
    if let Some(run) = lock::marked(&instruments(rig)) {
        let rescue = recover(rig, None);
        if rescue.needed {
            announce(&run, &rescue);
            stderr::flush();
        }
    }
}

fn announce(run: &str, rescue: &Rescue) {
    stderr::line(format!("The rig was not left safe by {run}. {}.\n", rescue.message));
}

fn instruments(rig: &Rig) -> Vec<Device<'_>> {
    rig.devices().into_iter().filter(|it| it.role != "adapter").collect()
}

fn switch_off(rig: &Rig) -> Result<Vec<Surveyed>, Failure> {
    super::block_on(rig.kind, async {
        Ok(bench::secure(rig, super::sound_simulator(rig)?.as_ref()).await)
    })
}

fn told(secured: Result<&[Surveyed], &Failure>) -> Rescue {
    let problem = |it: &Surveyed| Some(format!("{}: {}", it.role, it.error.as_ref()?));
    let problems = match secured {
        Ok(secured) => secured.iter().filter_map(problem).collect(),
        Err(failure) => vec![failure.to_string()],
    };
    let mut message = match problems.is_empty() {
        true => "The outputs are confirmed off".to_owned(),
        false => format!("CHECK THE BENCH BY HAND: {}", problems.join("; ")),
    };
    let news = secured.unwrap_or_default().iter().filter_map(Surveyed::news_of_gauge);
    message.extend(news.map(|news| format!(". The gauge {news}")));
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
        Ok(lock) if told(Ok(&secured)).safe => lock.left_safe(),
        _ => {}
    }
    Ok((secured, None))
}

/// What a guardian asks for once its worker is lost, and the daemon at its start.
pub fn rescue(RescueOrder { rig, worker }: RescueOrder) -> Rescue {
    match files::within(&rig.files, None, || rig::load(&rig.name, None)) {
        Ok(rig) => recover(&rig, worker),
        Err(error) => told(Err(&error.into())),
    }
}

/// Switches off after the lost `worker`, or else after a run that did not end. An instrument that
/// another process has taken since is left to that, which found the run's mark on it.
fn recover(rig: &Rig, worker: Option<u32>) -> Rescue {
    let take = |devices: &[Device<'_>]| {
        match Lock::take(devices, "a gaugerig that switches off", Duration::ZERO) {
            Err(Refusal::Busy(by)) if worker.is_none_or(|pid| ![pid, 0].contains(&by.pid)) => {
                Err(by)
            }
            // Neither a worker that cannot be ended nor a broken lock may keep an output on.
            lock => Ok(lock.ok()),
        }
    };
    let needless = |message| Rescue { safe: true, needed: false, message };
    let (rig, mut lock) = match take(&instruments(rig)) {
        Ok(lock) => (rig.clone(), lock),
        Err(holder) => {
            // Another rig may share a chamber with this one, and know nothing of its charger.
            let rest = only(rig, |device| take(&[device]).is_ok());
            match take(&instruments(&rest)) {
                Ok(Some(lock)) if lock.unfinished().is_some() => (rest, Some(lock)),
                _ => return needless(format!("The rig is held by {holder}, which sees to it")),
            }
        }
    };
    if worker.is_none() && lock.as_ref().is_some_and(|it| it.unfinished().is_none()) {
        return needless("Its last run left it safe".to_owned());
    }
    let rescue = told(switch_off(&rig).as_deref());
    lock.iter_mut().filter(|_| rescue.safe).for_each(Lock::left_safe);
    rescue
}

/// The rig with no other instruments than those that pass the test.
fn only(rig: &Rig, test: impl Fn(Device<'_>) -> bool) -> Rig {
    let gone = Vec::from_iter(instruments(rig).into_iter().filter(|it| !test(*it)));
    let stays = |role: &str| gone.iter().all(|it| it.role != role);
    let mut rest = rig.clone();
    rest.charger.take_if(|it| !stays(it.role.name()));
    rest.load.take_if(|it| !stays(it.role.name()));
    rest.chamber.take_if(|_| !stays("chamber"));
    rest.meters.retain(|it| stays(it.role.name()));
    rest.pgm.take_if(|_| !rig.pgm_instruments().all(|it| stays(it.device().role)));
    rest
}
