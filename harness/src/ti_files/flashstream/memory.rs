//! What a .gm.fs file stores in data memory, found by playing the gauge's side of its writes.

use std::collections::BTreeMap;

use gaugerig_models::gauge::Block;

use super::{Line, Operation, Stream};
use crate::input::InputError;
use crate::ti_files::{Entry, Sheet};

/// The registers from here on hold an address, 32 bytes of data, a checksum and a length.
const FIRST_REGISTER: usize = 0x3E;
const DATA: usize = 2;
const CHECKSUM: usize = 34;
const LENGTH: usize = 35;
/// Lower numbers are subcommands.
const FIRST_ADDRESS: u16 = 0x4000;

impl Stream {
    /// The blocks of a file that is meant as a configuration, and so must have some.
    pub fn memory(&self) -> Result<Vec<Block>, InputError> {
        let rom = Some(super::parse::ROM_ADDRESS >> 1);
        let blocks =
            if self.lines.iter().any(|it| it.is_at(rom)) { Vec::new() } else { self.blocks()? };
        Some(blocks).filter(|blocks| !blocks.is_empty()).ok_or_else(|| {
            let file = self.source.path().display();
            InputError::new(format!(
                "{file} stores no blocks of data memory, as a .gm.fs file does"
            ))
            .remedy("`gaugerig gauge flash FILE --dry-run` says what any FlashStream file does")
        })
    }

    /// One row a byte, since two files need not cut the memory into the same blocks.
    pub fn sheet(&self) -> Result<Sheet, InputError> {
        let blocks = self.memory()?.into_iter();
        let bytes: BTreeMap<_, _> =
            blocks.flat_map(|it| (it.address..=u16::MAX).zip(it.bytes)).collect();
        let entries = bytes.into_iter().map(|(address, byte)| Entry {
            class: "Data memory".to_owned(),
            subclass: format!("{:#06X}", address & 0xFF00),
            name: format!("{address:#06X}"),
            value: format!("{byte:02x}"),
            unit: "hex".to_owned(),
            ..Entry::default()
        });
        let unended = self.source.unended_line();
        Ok(Sheet { entries: entries.collect(), unended, ..Sheet::default() })
    }

    /// Refuses a block that the gauge would drop without a word.
    pub(super) fn blocks(&self) -> Result<Vec<Block>, InputError> {
        let (mut window, mut blocks) = ([0; LENGTH + 1], Vec::new());
        let mut unstored: Option<&Line> = None;
        let never_stored = |line| {
            let error = self.error(line, "no checksum follows this block, so it is never stored");
            error.remedy("the file was cut off or edited: export it again")
        };
        for line in &self.lines {
            let Operation::Write(to, bytes) = &line.operation else { continue };
            let Some(start) = usize::from(to.register).checked_sub(FIRST_REGISTER) else {
                continue;
            };
            let end = start + bytes.len();
            let Some(written) = window.get_mut(start..end) else { continue };
            written.copy_from_slice(bytes);
            if let Some(earlier) = unstored.filter(|_| start < DATA) {
                return Err(never_stored(earlier));
            }
            let address = u16::from_le_bytes([window[0], window[1]]);
            if address < FIRST_ADDRESS || end <= DATA {
                continue;
            } else if end <= LENGTH {
                unstored.get_or_insert(line);
                continue;
            }
            // The length counts the address, the data, the checksum and itself.
            let covered = window[..CHECKSUM].get(..usize::from(window[LENGTH]).wrapping_sub(2));
            let sum = |bytes: &[u8]| bytes.iter().fold(0_u8, |sum, byte| sum.wrapping_add(*byte));
            let covered = covered.filter(|it| it.len() > DATA && !sum(it) == window[CHECKSUM]);
            let covered = covered.ok_or_else(|| {
                let cause =
                    format!("this checksum or length is not that of the block at {address:#06X}");
                self.error(line, cause)
                    .remedy("export the file again: an edit needs a new checksum")
            })?;
            blocks.push(Block { address, bytes: covered[DATA..].to_vec() });
            unstored = None;
        }
        unstored.map_or(Ok(blocks), |line| Err(never_stored(line)))
    }
}
