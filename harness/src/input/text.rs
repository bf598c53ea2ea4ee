//! Text as people save it: UTF-8, UTF-16 or Windows-1252, with any line end.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::{InputError, Source};

pub const MAX_LINE_BYTES: usize = 1 << 20;
/// How much of a file decides its encoding.
const HEAD_BYTES: u64 = 512;

/// The whole of a file of at most `limit` bytes, as UTF-8 with LF line ends.
pub fn read(path: &Path, limit: u64) -> Result<String, InputError> {
    decode(path, read_bytes(path, limit)?)
}

pub(super) fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>, InputError> {
    /// Even in UTF-16, so many bytes with no line end are a line that `decode` refuses.
    const PART_BYTES: u64 = 4 * MAX_LINE_BYTES as u64;
    let (mut file, mut bytes) = (open_file(path)?.take(limit.saturating_add(1)), Vec::new());
    loop {
        let mut part = take(&mut file, PART_BYTES, path)?;
        let goes_on =
            part.len() as u64 == PART_BYTES && memchr::memchr2(b'\n', b'\r', &part).is_some();
        bytes.append(&mut part);
        if !goes_on {
            break;
        }
    }
    if bytes.len() as u64 > limit {
        let cause = format!("{} is larger than the limit of {}", path.display(), size(limit));
        return Err(InputError::new(cause).remedy("check that this is the file you meant"));
    }
    Ok(bytes)
}

pub(super) fn decode(path: &Path, bytes: Vec<u8>) -> Result<String, InputError> {
    let mut lines = Lines::new(path, Cursor::new(bytes))?;
    let (mut text, mut line) = (String::new(), String::new());
    while lines.read(&mut line)? {
        text.push_str(&line);
        text.extend(lines.ended().then_some('\n'));
    }
    Ok(text)
}

/// A file of any size, a line at a time.
pub fn open(path: &Path) -> Result<Lines, InputError> {
    Lines::new(path, open_file(path)?)
}

/// A file that is held whole, a line at a time.
pub fn lines_of(source: &Source) -> Result<Lines, InputError> {
    Lines::new(source.path(), Cursor::new(source.text().to_owned()))
}

/// An error that shows line `number` of a file that is not held whole.
pub fn error_at(path: &Path, number: u64, line: &str, cause: impl Into<String>) -> InputError {
    const MOST_SHOWN: usize = 160;
    // A report shows the line above too.
    let mut text = String::from(if number > 1 { "\n" } else { "" });
    let start = text.len();
    text.extend(line.chars().take(MOST_SHOWN).map(|c| if c.is_control() { ' ' } else { c }));
    let end = text.len();
    Source::excerpt(path, number.saturating_sub(2) as usize, text).at(start..end).error(cause)
}

pub struct Lines {
    path: PathBuf,
    reader: Box<dyn BufRead + Send>,
    number: u64,
    ended: bool,
    /// Empty lines that were passed while looking for an LF after a run of CRs.
    owed: u64,
}

impl Lines {
    fn new(path: &Path, mut source: impl Read + Send + 'static) -> Result<Self, InputError> {
        let mut head = take(&mut source, HEAD_BYTES, path)?;
        let (encoding, mark) = Encoding::for_bom(&head)
            .map_or_else(|| (unmarked_utf16(&head), 0), |(found, mark)| (Some(found), mark));
        let utf16 = encoding.filter(|encoding| [UTF_16LE, UTF_16BE].contains(encoding));
        head.drain(..mark);
        match utf16 {
            Some(encoding) => {
                refuse_binary(path, encoding.decode_without_bom_handling(&head).0.as_bytes())?;
            }
            None => refuse_binary(path, &head)?,
        }
        let bytes = Cursor::new(head).chain(source);
        let reader: Box<dyn BufRead + Send> = match utf16 {
            Some(_) => Box::new(BufReader::new(
                DecodeReaderBytesBuilder::new().encoding(utf16).build(bytes),
            )),
            None => Box::new(BufReader::with_capacity(1 << 16, bytes)),
        };
        Ok(Self { path: path.to_owned(), reader, number: 0, ended: true, owed: 0 })
    }

    /// Puts the next line, without its end, in `line`. False at the end of the file.
    pub fn read(&mut self, line: &mut String) -> Result<bool, InputError> {
        let mut bytes = std::mem::take(line).into_bytes();
        bytes.clear();
        if !self.read_bytes(&mut bytes).map_err(|error| InputError::io(&self.path, &error))? {
            return Ok(false);
        }
        self.number += 1;
        if bytes.len() > MAX_LINE_BYTES {
            let cause = format!("this line is longer than {}", size(MAX_LINE_BYTES as u64));
            let error = error_at(&self.path, self.number, &String::from_utf8_lossy(&bytes), cause);
            return Err(error.remedy("check that this is the file you meant"));
        }
        *line = String::from_utf8(bytes).unwrap_or_else(|error| {
            WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned()
        });
        Ok(true)
    }

    /// Of the last line read, counted from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Whether the last line read had a line end.
    pub fn ended(&self) -> bool {
        self.ended
    }

    fn read_bytes(&mut self, line: &mut Vec<u8>) -> io::Result<bool> {
        if self.owed > 0 {
            self.owed -= 1;
            return Ok(true);
        }
        while line.len() <= MAX_LINE_BYTES {
            let buffer = self.reader.fill_buf()?;
            if buffer.is_empty() {
                self.ended = false;
                return Ok(!line.is_empty());
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            let length = end.unwrap_or(buffer.len());
            line.extend_from_slice(&buffer[..length]);
            self.reader.consume(length);
            if end.is_some() {
                self.pass_line_end()?;
                break;
            }
        }
        Ok(true)
    }

    /// CR CR LF, which Python's csv module writes on Windows, is one line end.
    fn pass_line_end(&mut self) -> io::Result<()> {
        let mut returns = 0_u64;
        loop {
            match self.reader.fill_buf()?.first() {
                Some(b'\r') => returns += 1,
                Some(b'\n') => {
                    self.reader.consume(1);
                    return Ok(());
                }
                _ => {
                    self.owed = returns.saturating_sub(1);
                    return Ok(());
                }
            }
            self.reader.consume(1);
        }
    }
}

fn open_file(path: &Path) -> Result<File, InputError> {
    let on_disk = super::files::on_disk(path)?;
    if on_disk.is_dir() {
        let cause = format!("{} is a folder, not a file", path.display());
        return Err(InputError::new(cause).remedy("name a file in it"));
    }
    File::open(on_disk).map_err(|error| InputError::io(path, &error))
}

fn take(source: &mut impl Read, count: u64, path: &Path) -> Result<Vec<u8>, InputError> {
    let mut bytes = Vec::new();
    source.take(count).read_to_end(&mut bytes).map_err(|error| InputError::io(path, &error))?;
    Ok(bytes)
}

/// In UTF-16, every other byte of Latin text is zero.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let mostly = |is_latin: fn(&[u8]) -> bool| {
        head.chunks_exact(2).filter(|pair| is_latin(pair)).count() > head.len() / 4
    };
    if mostly(|pair| pair[0] != 0 && pair[1] == 0) {
        Some(UTF_16LE)
    } else {
        mostly(|pair| pair[0] == 0 && pair[1] != 0).then_some(UTF_16BE)
    }
}

fn refuse_binary(path: &Path, head: &[u8]) -> Result<(), InputError> {
    const EXPORT: &str = "export it as CSV, or save it as plain text";
    // A power cut can leave zeros at the end of a text file.
    let text = head.iter().rposition(|byte| *byte != 0).map_or(head, |last| &head[..=last]);
    // A Maccor can leave a few stray bytes in a test's description.
    let controls = text.iter().filter(|byte| **byte < 8).count();
    let (kind, remedy) = match head {
        [b'P', b'K', 3, 4, ..] => {
            ("a spreadsheet or a zip archive", "export the sheet as CSV, or unpack the archive")
        }
        [0xD0, 0xCF, 0x11, 0xE0, ..] => ("an Office document", EXPORT),
        [0x1F, 0x8B, ..] | [0x28, 0xB5, 0x2F, 0xFD, ..] => ("compressed", "unpack it first"),
        [b'%', b'P', b'D', b'F', ..] => ("a PDF document", EXPORT),
        _ if text.contains(&0) || controls * 100 > text.len() => ("binary", EXPORT),
        _ => return Ok(()),
    };
    Err(InputError::new(format!("{} is {kind}, not text", path.display())).remedy(remedy))
}

fn size(bytes: u64) -> String {
    match bytes {
        _ if bytes.is_multiple_of(1 << 20) => format!("{} MiB", bytes >> 20),
        _ => format!("{bytes} bytes"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8], limit: u64) -> Result<String, String> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        read(file.path(), limit).map_err(|error| error.to_string())
    }

    #[test]
    fn every_encoding_and_line_end_reads_alike() {
        let clean = "to: 25 °C\n\nfor: 1 h\n";
        for end in ["\n", "\r\n", "\r", "\r\r\n"] {
            let text = clean.replace('\n', end);
            let mut forms = vec![WINDOWS_1252.encode(&text).0.into_owned()];
            for text in [format!("\u{feff}{text}"), text] {
                forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
                forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
                forms.push(text.into_bytes());
            }
            for form in forms {
                assert_eq!(decoded(&form, 100).unwrap(), clean, "{form:?}");
            }
        }
    }

    #[test]
    fn what_is_not_text_of_a_sane_size_is_refused() {
        assert_eq!(decoded(b"12345", 5).unwrap(), "12345");
        assert!(decoded(b"123456", 5).unwrap_err().contains("limit of 5 bytes"));
        assert!(decoded(b"PK\x03\x04\x14\0", 99).unwrap_err().contains("export the sheet as CSV"));
        assert!(decoded(&[0; 600], 999).unwrap_err().contains("binary"));
        let endless = [b"a\n".as_slice(), &vec![b'x'; 2 * MAX_LINE_BYTES]].concat();
        assert!(decoded(&endless, u64::MAX).unwrap_err().contains(":2: this line is longer"));
        assert!(read(Path::new("."), 9).unwrap_err().to_string().contains("is a folder"));
    }
}
