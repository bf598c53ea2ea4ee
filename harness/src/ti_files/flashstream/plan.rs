//! Whether a file fits a gauge, and what it would do: all known before anything is opened.

use gaugerig_models::gauge::{Description, Device};
use gaugerig_models::units::Seconds;
use serde::Serialize;

use super::{Line, Operation, Stream, Target};
use crate::bench::AdapterModel;
use crate::input::{InputError, cut};

const CONTROL: u8 = 0x00;
const MANUFACTURER_ACCESS: u8 = 0x3E;
/// A block's checksum, with its length after it.
const BLOCK_SUM: u8 = 0x60;
const ENTER_ROM: [u8; 2] = [0x00, 0x0F];
const DEVICE_TYPE: [u8; 2] = [0x01, 0x00];
const FW_VERSION: [u8; 2] = [0x02, 0x00];
/// What Control() reads on a gauge that answers elsewhere.
const SEE_MAC_DATA: u16 = 0xFFA5;

/// In ROM mode a command is written from register 0 on, and starts when its sum is written here.
pub(super) const ROM_SUM: u8 = 0x64;
const LEAVE_ROM: u8 = 0x0F;
const LEAVING_LINES: &str = "`W: 16 00 0F`, `W: 16 64 0F 00` and `X: 4000`";

#[derive(Debug, Default, Serialize)]
pub struct Plan {
    pub writes: usize,
    pub compares: usize,
    pub reads: usize,
    pub bytes: usize,
    pub longest_row: usize,
    #[serde(rename = "waits_s")]
    pub waits: Seconds,
    pub uses_rom_mode: bool,
    /// As the files of TI's older software do, which leave the way there to the host.
    pub starts_in_rom_mode: bool,
}

impl Stream {
    pub fn plan(&self, part: &Description, device: Device) -> Result<Plan, InputError> {
        if let Some(line) = self.transfers().next().filter(|_| self.wire != part.wire) {
            let cause = format!("this file is not in the form for the {}'s bus", part.part);
            let remedy =
                "on I2C each transfer starts with the 8-bit address, AA or 16; on HDQ none does";
            return Err(self.error(line, cause).remedy(remedy));
        }
        let mut plan = Plan::default();
        for line in &self.lines {
            let address = line.target().and_then(|target| target.address);
            let known = [Some(device.address), device.rom_address];
            if let Some(other) = address.filter(|_| !known.contains(&address)) {
                let cause = format!("a {} does not answer at {:02X}", part.part, other << 1);
                return Err(self.error(line, cause).remedy("name a file that is for this gauge"));
            }
            match &line.operation {
                Operation::Write(_, row) => {
                    plan.writes += 1;
                    plan.bytes += row.len();
                    plan.longest_row = plan.longest_row.max(row.len());
                }
                Operation::Compare(..) => plan.compares += 1,
                Operation::Read(..) => plan.reads += 1,
                Operation::Wait(time) => plan.waits += *time,
            }
        }
        let in_rom = |line: &Line| line.is_at(device.rom_address);
        plan.uses_rom_mode = self.transfers().any(in_rom);
        plan.starts_in_rom_mode = self.transfers().next().is_some_and(in_rom);
        match device.rom_address {
            Some(_) => self.check_rom_commands(device)?,
            None => drop(self.blocks()?),
        }
        match self.source.unended_line() {
            Some(line) if self.may_end_in_a_stump(line.line()) => return Err(cut::refusal(&line)),
            Some(line) => cut::warn(&line),
            None => {}
        }
        Ok(plan)
    }

    /// Whether the file, if it was cut in this line, would send a part of a row or leave the gauge
    /// in ROM mode.
    fn may_end_in_a_stump(&self, last_line: usize) -> bool {
        let Some(last) = self.transfers().last() else { return false };
        let (Operation::Write(to, row) | Operation::Compare(to, row)) = &last.operation else {
            return false;
        };
        let is_word = [CONTROL, BLOCK_SUM, ROM_SUM].contains(&to.register) && row.len() == 2;
        (to.register == CONTROL && *row == ENTER_ROM) || (last.number == last_line && !is_word)
    }

    /// Whether it speaks to this device, be it sound or not.
    pub fn suits(&self, part: &Description, device: Device) -> bool {
        let known =
            |line: &Line| line.is_at(Some(device.address)) || line.is_at(device.rom_address);
        self.transfers().all(known) && self.check_device(part, device).is_ok()
    }

    /// Refuses a row that the adapter could not move in one transfer, as cutting it ruins a gauge.
    pub fn check_adapter(&self, adapter: &AdapterModel) -> Result<(), InputError> {
        let too_long = self.lines.iter().find_map(|line| {
            let (length, most) = match &line.operation {
                Operation::Write(_, row) => (row.len(), adapter.longest_write - 1),
                Operation::Compare(_, row) => (row.len(), adapter.longest_read),
                Operation::Read(_, count) => (*count, adapter.longest_read),
                Operation::Wait(_) => return None,
            };
            (length > most).then_some((line, length, most))
        });
        too_long.map_or(Ok(()), |(line, length, most)| {
            let cause =
                format!("this row has {length} bytes, and the {} moves {most}", adapter.name);
            Err(self
                .error(line, cause)
                .remedy("use an adapter that takes it whole, such as the mcp2221a"))
        })
    }

    fn transfers(&self) -> impl Iterator<Item = &Line> {
        self.lines.iter().filter(|line| line.target().is_some())
    }

    /// A file that was cut between two lines would erase the flash and then stop.
    fn check_rom_commands(&self, device: Device) -> Result<(), InputError> {
        let (mut command, mut sum, mut unfinished) = (None, 0_u16, None);
        let mut wrong_sums = Vec::new();
        for line in self.lines.iter().filter(|line| line.is_at(device.rom_address)) {
            let Operation::Write(to, row) = &line.operation else { continue };
            command = if to.register == 0 { Some(row[0]) } else { command };
            let leaves = to.register >= ROM_SUM && command == Some(LEAVE_ROM);
            unfinished = (!leaves).then_some(line);
            if to.register < ROM_SUM {
                sum = row.iter().fold(sum, |sum, byte| sum.wrapping_add(u16::from(*byte)));
            } else if !std::mem::take(&mut sum).to_le_bytes().starts_with(row) && row.len() == 2 {
                wrong_sums.push(line.number);
            }
        }
        if let Some(line) = unfinished {
            let cause = "the file ends without leaving ROM mode, so it looks cut off";
            let remedy = format!("copy it again; or, if it is whole, end it with {LEAVING_LINES}");
            return Err(self.error(line, cause).remedy(remedy));
        }
        // Only a warning, as the rule is known from the sibling parts alone.
        if let Some(first) = wrong_sums.first() {
            let (file, count) = (self.source.path().display(), wrong_sums.len());
            tracing::warn!(
                "{file}:{first}: this is not the sum of the bytes before it, so the gauge may \
                 refuse the row ({count} such in all)"
            );
        }
        Ok(())
    }

    /// Refuses a file whose own check of the device would fail on this one.
    pub fn check_device(&self, part: &Description, device: Device) -> Result<(), InputError> {
        for (question, answer) in self.transfers().zip(self.transfers().skip(1)) {
            let (Operation::Write(asked_at, asked), Operation::Compare(from, expected)) =
                (&question.operation, &answer.operation)
            else {
                continue;
            };
            let in_use = |at: &Target| [CONTROL, MANUFACTURER_ACCESS].contains(&at.register);
            if !in_use(asked_at) || question.is_at(device.rom_address) {
                continue;
            }
            let (is_type, is_version) = (*asked == DEVICE_TYPE, *asked == FW_VERSION);
            let (what, ours, found) = match (from.register, &expected[..]) {
                (CONTROL, &[low, high]) | (MANUFACTURER_ACCESS, &[1, 0, low, high]) if is_type => {
                    ("device", Some(device.number), u16::from_le_bytes([low, high]))
                }
                (CONTROL, &[low, high]) if is_version => {
                    ("firmware", device.firmware, u16::from_le_bytes([low, high]))
                }
                (MANUFACTURER_ACCESS, &[2, 0, high, low, ..]) if is_version => {
                    ("device", Some(device.number), u16::from_be_bytes([high, low]))
                }
                _ => continue,
            };
            if let Some(ours) = ours.filter(|ours| ![*ours, SEE_MAC_DATA].contains(&found)) {
                let part = part.part;
                let cause =
                    format!("this file is for {what} {found:04X}, and a {part} is {ours:04X}");
                let remedy = format!("name a file that was exported from a {part}");
                return Err(self.error(answer, cause).remedy(remedy));
            }
        }
        Ok(())
    }
}
