//! Where a part keeps its parameters in data flash.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// By each parameter's name in the description.
pub type FlashMap = BTreeMap<String, Location>;

/// A big-endian value in a subclass.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Location {
    pub subclass: u8,
    pub offset: u8,
    /// 1, 2 or 4.
    pub bytes: u8,
    pub signed: bool,
}

impl Location {
    /// `kind` is one of TI's data types: I1, U2, H4, F4 and so on.
    pub fn new(subclass: u8, offset: u8, kind: &str) -> Option<Self> {
        let &[letter @ (b'I' | b'U' | b'H' | b'F'), digit @ (b'1' | b'2' | b'4')] = kind.as_bytes()
        else {
            return None;
        };
        Some(Self { subclass, offset, bytes: digit - b'0', signed: letter == b'I' })
    }

    /// Its offsets in the subclass.
    pub fn span(self) -> std::ops::Range<usize> {
        usize::from(self.offset)..usize::from(self.offset) + self.width()
    }

    pub fn overlaps(self, other: Self) -> bool {
        let (ours, theirs) = (self.span(), other.span());
        self.subclass == other.subclass && ours.start < theirs.end && theirs.start < ours.end
    }

    pub fn decode(self, bytes: impl IntoIterator<Item = u8>) -> i64 {
        let value = bytes.into_iter().fold(0, |value, byte| value << 8 | i64::from(byte));
        let unused = 64 - 8 * self.width();
        if self.signed { value << unused >> unused } else { value }
    }

    /// `None` if the value does not fit.
    pub fn encode(self, value: i64) -> Option<Vec<u8>> {
        let bytes = value.to_be_bytes()[8 - self.width()..].to_vec();
        (self.decode(bytes.iter().copied()) == value).then_some(bytes)
    }

    fn width(self) -> usize {
        self.bytes.clamp(1, 4).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_big_endian_and_must_fit() {
        let at = |kind| Location::new(80, 0, kind).unwrap();
        assert_eq!(at("I2").encode(-500), Some(vec![0xFE, 0x0C]));
        assert_eq!(at("I2").decode([0xFE, 0x0C]), -500);
        assert_eq!(at("H4").decode([0xFF; 4]), 0xFFFF_FFFF);
        assert_eq!((at("U1").encode(256), at("U1").encode(-1)), (None, None));
        assert_eq!(Location::new(80, 0, "S8"), None);
    }
}
