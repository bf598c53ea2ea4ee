//! `--shard K/N`: one CI job's part of a plan.

use std::fmt;
use std::str::FromStr;

#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// Counted from 1.
    number: usize,
    of: usize,
}

impl Shard {
    /// A unit sits on one bench, so it is split only if there are more shards than units.
    pub(super) fn takes(self, unit: usize, units: usize, test: usize, tests: usize) -> bool {
        let place = if self.of <= units { unit } else { unit * tests + test };
        place % self.of == self.number - 1
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text.split_once('/').and_then(|(k, n)| k.parse().ok().zip(n.parse().ok()));
        match numbers {
            Some((number, of)) if (1..=of).contains(&number) => Ok(Self { number, of }),
            _ => Err("write K/N with K from 1 to N, such as 1/2"),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.of)
    }
}

#[cfg(test)]
mod tests {
    use super::Shard;

    #[test]
    fn every_case_falls_to_one_shard() {
        for (units, tests, of) in [(3, 4, 1), (3, 4, 2), (3, 4, 3), (3, 4, 5), (1, 2, 9)] {
            for (unit, test) in (0..units).flat_map(|unit| (0..tests).map(move |it| (unit, it))) {
                let takers =
                    (1..=of).filter(|&k| Shard { number: k, of }.takes(unit, units, test, tests));
                assert_eq!(takers.count(), 1);
            }
        }
    }
}
