//! A plan as many jobs.

use super::Daemon;
use crate::plans::{PLAN, desk, matrix};

#[test]
fn a_plan_is_queued_under_a_key_and_collected_later() {
    let desk = desk(PLAN);
    let _daemon = Daemon::start(&desk, "");
    let submit =
        |more: &[&str]| desk.run(&[&["submit", "plan/plan.yaml", "--json"], more].concat());
    submit(&[]).exits(2).says("nothing would collect");
    let queued = submit(&["--key=k", "--shard=2/2"]).exits(0).json();
    assert_eq!(queued["jobs"].as_array().unwrap().len(), 2);
    let whole = submit(&["--key=k", "--wait", "--out=out"]).exits(1);
    let summary = whole.says("The key belongs to job 2").says("Submitted job 6").json();
    assert_eq!(matrix(&summary)[1], "REQ-I A1=pass A2=fail A3=pass");
    assert_eq!(matrix(&desk.run(&["report", "out", "--json"]).exits(1).json()), matrix(&summary));
}
