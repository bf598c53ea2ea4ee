use gaugerig_models::gauge::Block;

use super::*;

fn read(text: &str) -> Result<Stream, String> {
    Stream::read(&Source::new("a.bqfs", text)).map_err(|error| error.to_string())
}

#[test]
fn both_forms_read_with_decimal_counts_and_waits() {
    for (text, wire, address) in [
        ("; a\n\n  w: AA 3e 0a FF ; b\nR:\taa 3E 10\nX: 10", Wire::I2c, Some(0x55)),
        ("; a\n\nW: 3E 0A FF\nr: 3E 10\nx:10\n", Wire::Hdq, None),
    ] {
        let (stream, target) = (read(text).unwrap(), Target { address, register: 0x3E });
        let expected = [
            Line { number: 3, operation: Operation::Write(target, vec![0x0A, 0xFF]) },
            Line { number: 4, operation: Operation::Read(target, 10) },
            Line { number: 5, operation: Operation::Wait(Seconds(0.01)) },
        ];
        assert_eq!((stream.wire, &stream.lines[..]), (wire, &expected[..]));
    }
}

#[test]
fn each_bad_line_is_named() {
    let endless = format!("W: 16 00{}", " 00".repeat(257));
    for (line, message) in [
        ("W: AA 00", "ends before its data"),
        ("C: AA", "ends before its register"),
        ("W: AA 00 0G", "`0G` is not a byte"),
        ("W: AA 00 1", "`1` is not a byte"),
        ("W: AA 00 +1", "`+1` is not a byte"),
        ("W: AA 00 0x01", "is not a byte"),
        ("W: 55 00 01", "not an 8-bit write address"),
        ("X: 0A", "is not a wait"),
        ("X: 65536", "is not a wait"),
        ("X: 10 ms", "more here than"),
        ("R: AA 00 0", "is not a count"),
        ("Q: AA 00 00", "not a FlashStream line"),
        ("AA 00 00", "not a FlashStream line"),
        (&endless, "more than 256 bytes"),
    ] {
        let error = read(&format!("W: AA 00 01 00\n{line}\n")).err().unwrap();
        assert!(error.contains(":2: ") && error.contains(message), "{line}: {error}");
    }
    assert!(read("; only\nX: 5\n").err().unwrap().contains("nothing to write"));
}

#[test]
fn blocks_are_those_that_the_gauge_would_store() {
    // 700 to 0x9251, as a public bq27220 image has it, and the same in three writes.
    let whole = "W: AA 3E 02 00\nW: AA 3E 51 92 02 BC\nW: AA 60 5E 06\nW: AA 3E 51 92\n";
    for text in [whole, "W: AA 3E 51 92\nW: AA 40 02 BC\nW: AA 60 5E\nW: AA 61 06"] {
        let blocks = read(text).unwrap().blocks().unwrap();
        assert_eq!(blocks, [Block { address: 0x9251, bytes: vec![0x02, 0xBC] }]);
    }
    for (from, to, message) in [
        ("BC", "BD", ":3: this checksum"),
        ("5E 06", "5E 00", ":3: this checksum"),
        ("5E 06", "5E FF", ":3: this checksum"),
        ("W: AA 60 5E 06\n", "", ":2: no checksum follows"),
    ] {
        let error = read(&whole.replace(from, to)).unwrap().blocks().unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn damaged_files_never_panic() {
    let mut random = fastrand::Rng::with_seed(6);
    let mut accepted = 0;
    for _ in 0..5000 {
        let mut text: Vec<char> =
            "W: AA 3E 51 92 02 BC\nW: AA 60 5E 06\nR: 16 66 1\nX: 10".chars().collect();
        for _ in 0..2 {
            let at = random.usize(..text.len());
            text[at] = random.choice(Vec::from_iter("016EF :;\n°".chars())).unwrap();
        }
        accepted += read(&String::from_iter(text)).map_or(0, |it| usize::from(it.blocks().is_ok()));
    }
    assert!((1..2500).contains(&accepted), "{accepted}");
}
