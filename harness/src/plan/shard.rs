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

    /// For each unit, the shard that takes each of its tests.
    fn shards(units: usize, tests: usize, of: usize) -> String {
        let takers = |unit, test| {
            let takes = move |&number: &usize| Shard { number, of }.takes(unit, units, test, tests);
            (1..=of).filter(takes).map(|number| number.to_string())
        };
        let of_unit = |unit| String::from_iter((0..tests).flat_map(|test| takers(unit, test)));
        Vec::from_iter((0..units).map(of_unit)).join(" ")
    }

    #[test]
    fn a_unit_is_split_only_if_there_are_more_shards_than_units() {
        assert_eq!(shards(3, 4, 1), "1111 1111 1111");
        assert_eq!(shards(3, 4, 2), "1111 2222 1111");
        assert_eq!(shards(3, 4, 3), "1111 2222 3333");
        assert_eq!(shards(3, 4, 5), "1234 5123 4512");
        assert_eq!(shards(1, 2, 9), "12");
    }
}
