//! Whether the gauge holds the configuration that it is meant to.

use gaugerig_models::gauge::{Basis, Config, Gauge};
use gaugerig_models::units::Seconds;

use super::result::{Check, Kind, Verdict};

const MOST_SHOWN: usize = 10;

pub fn judge(at: Seconds, gauge: &dyn Gauge, intended: &Config, found: &Config) -> Check {
    let settings = || intended.stored.iter().filter(|(name, _)| !gauge.is_learned(name));
    let (mut confirmed, mut unconfirmed, mut read) = (Vec::new(), Vec::new(), 0);
    for (name, wanted) in settings() {
        let Some(held) = found.stored.get(name) else { continue };
        read += 1;
        if held == wanted {
            continue;
        }
        let [held, wanted] = [found, intended].map(|it| crate::trace::shown(gauge, it, name));
        let list = match gauge.location_basis(intended, name) {
            Some(Basis::Documented) => &mut confirmed,
            _ => &mut unconfirmed,
        };
        list.push(format!("{name}: gauge {held} against intended {wanted}"));
    }
    let all = settings().count();
    let (verdict, message) = if !confirmed.is_empty() {
        (Verdict::Fail, shown(&[confirmed, unconfirmed].concat()))
    } else if !unconfirmed.is_empty() {
        let doubt = "no source confirms where the part stores that, so the gauge may be right";
        (Verdict::Inconclusive, format!("{}; {doubt}", shown(&unconfirmed)))
    } else if read < all {
        (Verdict::Pass, format!("only {read} of {all} parameters could be read, and they agree"))
    } else {
        (Verdict::Pass, "the gauge holds the intended configuration".to_owned())
    };
    let mut check = Check::new(Kind::Conformance, "configuration", verdict, at, message);
    check.rule = Some("the gauge holds the configuration that the rig names".to_owned());
    check
}

fn shown(differences: &[String]) -> String {
    match differences.split_at_checked(MOST_SHOWN) {
        Some((first, more @ [_, ..])) => format!("{}; and {} more", first.join("; "), more.len()),
        _ => differences.join("; "),
    }
}
