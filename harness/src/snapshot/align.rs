//! Lays a run's lines over a snapshot's, so that only what really changed is new.

use std::time::{Duration, Instant};

use gaugerig_models::units::Seconds;
use similar::DiffOp;
use similar::algorithms::{Capture, myers};

use super::figures::Parsed;
use super::outline::{Line, OPTIONAL};
use super::tolerance::Tolerances;

/// Events this close together have no sure order: gauges update seconds apart, and sleep for 20 s.
const SIMULTANEOUS: Seconds = Seconds::MINUTE;

/// Only runs that differ in thousands of lines take longer, and then the diff is merely coarser.
const PATIENCE: Duration = Duration::from_secs(5);

struct Stored<'a>(Parsed, &'a Tolerances);

impl PartialEq<Stored<'_>> for Parsed {
    fn eq(&self, stored: &Stored<'_>) -> bool {
        stored.0.admits(self, stored.1)
    }
}

fn parse(text: &str) -> Parsed {
    Parsed::new(text.strip_prefix(OPTIONAL).unwrap_or(text))
}

/// Whether the other side may lack it: it is marked so, a comment, or empty.
fn is_optional(text: &str) -> bool {
    text.starts_with(OPTIONAL) || text.trim_start().starts_with('#') || text.trim().is_empty()
}

/// The snapshot that this run should have. It is `stored` itself if the run matches.
pub fn merge(stored: &[String], run: &[Line], tolerances: &Tolerances) -> Vec<String> {
    let merged = lay_over(stored, run, tolerances);
    if merged == stored || lay_over(&merged, run, tolerances) == merged {
        return merged;
    }
    // Lines that repeat can be paired in several ways, and what is accepted must match its run.
    let own = Vec::from_iter(run.iter().map(|line| line.text.clone()));
    let users = stored.iter().filter(|line| is_optional(line) && !own.contains(line));
    own.iter().chain(users).cloned().collect()
}

fn lay_over(stored: &[String], run: &[Line], tolerances: &Tolerances) -> Vec<String> {
    let (optional, required): (Vec<_>, Vec<_>) = stored.iter().partition(|it| is_optional(it));
    let prepare = |lines: Vec<&String>| {
        Vec::from_iter(lines.into_iter().map(|text| Stored(parse(text), tolerances)))
    };
    let (mut optional, required) = (prepare(optional), prepare(required));
    let new = Vec::from_iter(run.iter().map(|line| parse(&line.text)));

    // An optional line of the run must not take the partner of one that is required.
    let insisted = Vec::from_iter((0..run.len()).filter(|it| !is_optional(&run[*it].text)));
    let lines = Vec::from_iter(insisted.iter().map(|it| parse(&run[*it].text)));
    let partners = in_order(&required, &lines).into_iter().map(|it| Some(insisted[it?]));
    let partners = Vec::from_iter(partners);
    let mut added = vec![true; new.len()];
    partners.iter().flatten().for_each(|index| added[*index] = false);
    // For each required line, the first of the run's lines that is in order at or after it.
    let mut next = vec![new.len(); required.len() + 1];
    for (index, partner) in partners.iter().enumerate().rev() {
        next[index] = partner.unwrap_or(next[index + 1]);
    }

    let mut kept = Vec::from_iter(partners.iter().map(Option::is_some));
    let mut earliest = Seconds(f64::MIN);
    for (index, partner) in partners.iter().enumerate() {
        if let Some(partner) = partner {
            earliest = run[*partner].at - SIMULTANEOUS;
            continue;
        }
        let latest = run.get(next[index]).map_or(Seconds(f64::MAX), |it| it.at + SIMULTANEOUS);
        let mut near =
            run.partition_point(|it| it.at < earliest)..run.partition_point(|it| it.at <= latest);
        if let Some(moved) = near.find(|it| added[*it] && new[*it] == required[index]) {
            (added[moved], kept[index]) = (false, true);
        }
    }
    for (index, added) in added.iter_mut().enumerate().filter(|(_, added)| **added) {
        *added = !is_optional(&run[index].text);
        if let Some(used) = optional.iter().position(|it| *added && new[index] == *it) {
            optional.swap_remove(used);
            *added = false;
        }
    }

    let mut added = (0..run.len()).filter(|index| added[*index]).peekable();
    let (mut merged, mut index) = (Vec::new(), 0);
    for line in stored {
        // A heading's empty line stays with it.
        if line.is_empty() || !is_optional(line) {
            while let Some(due) = added.next_if(|it| *it < next[index]) {
                merged.push(run[due].text.clone());
            }
        }
        merged.extend((is_optional(line) || kept[index]).then(|| line.clone()));
        index += usize::from(!is_optional(line));
    }
    merged.extend(added.map(|index| run[index].text.clone()));
    merged
}

/// For each stored line, its place among the new ones in the longest common subsequence.
fn in_order(stored: &[Stored<'_>], new: &[Parsed]) -> Vec<Option<usize>> {
    let (mut found, deadline) = (Capture::new(), Some(Instant::now() + PATIENCE));
    let Ok(()) =
        myers::diff_deadline(&mut found, stored, 0..stored.len(), new, 0..new.len(), deadline);
    let mut partners = vec![None; stored.len()];
    for op in found.into_ops() {
        if let DiffOp::Equal { old_index, new_index, len } = op {
            (0..len).for_each(|step| partners[old_index + step] = Some(new_index + step));
        }
    }
    partners
}
