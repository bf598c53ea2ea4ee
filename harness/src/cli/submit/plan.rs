//! `gaugerig submit` with a plan: one job for each run.

use gaugerig_daemon::documents::{FORMAT, Job, Rig};

use super::{Args, Order, Placing, Session, connect, headline};
use crate::cli::plan::{self, Chosen};
use crate::cli::{Exit, Failure, print, print_json};
use crate::input::InputError;
use crate::plan::Case;
use crate::report::stderr;

pub fn run(chosen: &Chosen, args: &Args, placing: &Placing, json: bool) -> Result<Exit, Failure> {
    if !args.waiting.wait && placing.key.is_none() {
        let remedy = "add --wait, or add --key K and repeat the command with --wait later";
        return Err(InputError::new("nothing would collect the plan's runs").remedy(remedy).into());
    }
    let (cases, snapshots) = (chosen.cases()?, args.waiting.snapshots());
    let placings: Vec<_> = cases.iter().map(|case| place(case, placing)).collect();
    let mut orders = Vec::new();
    for (case, placing) in cases.iter().zip(&placings) {
        let order = (snapshots.prepare_job(case.sequence, case.sets))
            .and_then(|()| Order::gather(case.sequence, chosen.options(case), placing.clone()));
        orders.push(order.map_err(|error| case.blame(error))?);
    }
    let client = connect(&args.state)?;
    check_benches(&cases, &placings, &client.status()?.rigs)?;
    let out = args.waiting.wait.then(|| chosen.claim(&cases, args.waiting.out.as_deref()));
    let out = out.transpose()?;

    let mut session = Session::open(client, args.detach)?;
    let mut jobs = Vec::new();
    for order in &orders {
        let job = session.submit(order);
        // Without a key, nothing could collect the jobs so far. With one, they may be days old.
        if job.is_err() && placing.key.is_none() {
            let _ = session.cancel_all();
        }
        jobs.push(job?);
    }
    let Some(out) = out else { return queued(&jobs, &mut session, args.detach, json) };
    for (position, (case, job)) in (1..).zip(cases.iter().zip(&jobs)) {
        let folder = plan::begin(case, position, cases.len(), &out)?;
        match session.collect(job, Some(&folder), &snapshots)? {
            Some(collected) => stderr::line(headline(&collected.job)),
            None => break,
        }
    }
    chosen.conclude(&cases, &out, session.is_interrupted(), json)
}

fn place(case: &Case<'_>, placing: &Placing) -> Placing {
    Placing {
        rig: case.unit.rig.clone().or_else(|| placing.rig.clone()),
        key: placing.key.as_ref().map(|key| format!("{key}/{}", case.number)),
        ..placing.clone()
    }
}

/// A real unit sits on one rig, alone. Labels must not spread its runs over other units.
fn check_benches(cases: &[Case<'_>], placings: &[Placing], rigs: &[Rig]) -> Result<(), InputError> {
    let mut taken: Vec<(&str, &Case<'_>)> = Vec::new();
    for (case, Placing { rig: name, labels, .. }) in cases.iter().zip(placings) {
        // The daemon then takes `sim`, or says that it needs a name.
        if name.is_none() && labels.is_empty() && rigs.len() > 1 {
            continue;
        }
        let fits = |rig: &&Rig| {
            name.iter().all(|name| *name == rig.name)
                && labels.iter().all(|label| rig.labels.contains(label))
        };
        let fitting: Vec<_> = rigs.iter().filter(fits).collect();
        let Some(real) = fitting.iter().find(|rig| !rig.simulated) else { continue };
        if fitting.len() > 1 {
            let (unit, count) = (&case.record.unit, fitting.len());
            let cause = format!("the unit `{unit}` is on one rig, and {count} have these labels");
            return Err(InputError::new(cause).remedy("name its rig with --rig, or in the plan"));
        }
        match taken.iter().find(|(rig, _)| *rig == real.name) {
            Some((rig, other)) if other.unit.serial != case.unit.serial => {
                return Err(plan::one_rig([other, case], rig));
            }
            Some(_) => {}
            None => taken.push((&real.name, case)),
        }
    }
    Ok(())
}

fn queued(jobs: &[Job], session: &mut Session, detach: bool, json: bool) -> Result<Exit, Failure> {
    if session.is_interrupted() && !detach {
        session.cancel_all()?;
        return Ok(super::without_result(Exit::Interrupted, "Cancelled.", json));
    }
    stderr::flush();
    match json {
        true => print_json(&serde_json::json!({ "format": FORMAT, "jobs": jobs })),
        false => jobs.iter().for_each(|job| print(&headline(job))),
    }
    Ok(Exit::Pass)
}
