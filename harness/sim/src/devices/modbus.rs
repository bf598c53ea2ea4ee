//! The server's side of Modbus: functions 3, 4, 6 and 16, wrapped for TCP or as RTU.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exception {
    Function = 1,
    Address = 2,
    Value = 3,
}

pub trait Registers {
    fn read(&self, address: u16) -> Result<u16, Exception>;

    /// One request's words, from `address` up.
    fn write(&mut self, address: u16, words: &[u16]) -> Result<(), Exception>;
}

const MOST_WORDS: u16 = 125;

/// Answers one whole Modbus TCP frame. One for another protocol or unit gets no reply.
pub fn answer_tcp(device: &mut impl Registers, unit: u8, frame: &[u8], out: &mut Vec<u8>) {
    // On TCP, 0 and 255 mean "whoever is at this address".
    let [_, _, 0, 0, _, _, to, function, ref data @ ..] = *frame else { return };
    if ![unit, 0, 255].contains(&to) {
        return;
    }
    let start = out.len();
    out.extend_from_slice(&frame[..7]);
    answer(device, function, data, out);
    let length = (out.len() - start - 6) as u16;
    out[start + 4..start + 6].copy_from_slice(&length.to_be_bytes());
}

/// Answers one whole RTU frame. One for another unit, or with a wrong CRC, gets no reply.
pub fn answer_rtu(device: &mut impl Registers, unit: u8, frame: &[u8], out: &mut Vec<u8>) {
    let [to, function, ref data @ .., _, _] = *frame else { return };
    // The CRC of a frame that ends in its own CRC is zero.
    if to != unit || crc(frame) != 0 {
        return;
    }
    let start = out.len();
    out.push(unit);
    answer(device, function, data, out);
    out.extend(crc(&out[start..]).to_le_bytes());
}

fn crc(bytes: &[u8]) -> u16 {
    let shift = |crc: u16, _| crc >> 1 ^ if crc & 1 == 1 { 0xA001 } else { 0 };
    bytes.iter().fold(0xFFFF, |crc, byte| (0..8).fold(crc ^ u16::from(*byte), shift))
}

/// Appends the function code and data of the reply.
fn answer(device: &mut impl Registers, function: u8, data: &[u8], out: &mut Vec<u8>) {
    let start = out.len();
    out.push(function);
    if let Err(exception) = perform(device, function, data, out) {
        out.truncate(start);
        out.extend([function | 0x80, exception as u8]);
    }
}

fn perform(
    device: &mut impl Registers,
    function: u8,
    data: &[u8],
    out: &mut Vec<u8>,
) -> Result<(), Exception> {
    let word = |at: usize| u16::from_be_bytes([data[at], data[at + 1]]);
    match (function, data.len()) {
        (3 | 4, 4) if (1..=MOST_WORDS).contains(&word(2)) => {
            out.push(2 * word(2) as u8);
            for offset in 0..word(2) {
                let address = word(0).checked_add(offset).ok_or(Exception::Address)?;
                out.extend(device.read(address)?.to_be_bytes());
            }
        }
        (6, 4) => {
            device.write(word(0), &[word(2)])?;
            out.extend_from_slice(data);
        }
        (16, length @ 7..)
            if usize::from(data[4]) == length - 5 && usize::from(word(2)) * 2 == length - 5 =>
        {
            let words: Vec<u16> = (5..length).step_by(2).map(word).collect();
            device.write(word(0), &words)?;
            out.extend_from_slice(&data[..4]);
        }
        (3 | 4 | 6 | 16, _) => return Err(Exception::Value),
        _ => return Err(Exception::Function),
    }
    Ok(())
}
