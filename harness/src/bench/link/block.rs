//! IEEE 488.2's block of definite length: `#`, a digit, that many digits of length, and the bytes.

use std::ops::Range;

use crate::bench::error::Problem;

/// The longest header, and a line end.
pub const OVERHEAD: usize = 13;

/// Where the data lies in the block that starts so. `None` while its header is not whole.
pub fn data_of(start: &[u8], most: usize) -> Result<Option<Range<usize>>, Problem> {
    let refuse = |cause: String| Problem::passing(cause, "check the rig's `model`");
    let no_block = || refuse("its reply is no block of data".to_owned());
    let (digits, rest) = match start {
        [] | [b'#'] => return Ok(None),
        [b'#', digits @ b'1'..=b'9', rest @ ..] => (usize::from(digits - b'0'), rest),
        _ => return Err(no_block()),
    };
    let Some(length) = rest.get(..digits) else { return Ok(None) };
    let length = str::from_utf8(length).ok().and_then(|it| it.parse::<usize>().ok());
    match length.ok_or_else(no_block)? {
        length if length > most => Err(refuse(format!("its block has {length} bytes, not {most}"))),
        length => Ok(Some(2 + digits..2 + digits + length)),
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::{AsyncWriteExt, duplex};

    use crate::bench::link::{Channel, Lines};

    /// Then the line after it.
    async fn read(sent: &'static [u8]) -> Result<[Vec<u8>; 2], String> {
        let (ours, mut theirs) = duplex(1);
        tokio::spawn(async move { theirs.write_all(sent).await });
        let (mut channel, [mut block, mut line]) =
            (Channel::Lines(Lines::new(Box::new(ours))), [vec![], vec![]]);
        channel.read_block(&mut block, 8).await.map_err(|it| it.to_string())?;
        channel.read(&mut line).await.map_err(|it| it.to_string())?;
        Ok([block, line])
    }

    #[tokio::test(start_paused = true)]
    async fn a_block_may_hold_any_byte_and_come_a_byte_at_a_time() {
        let [block, line] = read(b"\n#9000000005\r\n\x11#\x13\nSTOP\n").await.unwrap();
        assert_eq!((&*block, &*line), (&b"\r\n\x11#\x13"[..], &b"STOP"[..]));
        assert_eq!(read(b"#10\n1\n").await.unwrap()[0], b"");
        for (sent, cause) in [
            (&b"#19123456789\n"[..], "has 9 bytes"),
            (b"#0123\n", "no block"),
            (b"#2x1\n", "no block"),
            (b"command error\n", "no block"),
            (b"#15123", "closed it"),
        ] {
            let problem = read(sent).await.unwrap_err();
            assert!(problem.contains(cause), "{problem}");
        }
    }
}
