//! Damage that knows of tokens, lines and parts, and so gets past a parser's first checks.

use std::ops::Range;

use fastrand::Rng;

use super::{joined, parts};

#[rustfmt::skip]
const NUMBERS: &[&str] = &[
    "0", "-0", "1", "-1", "2", "0.5", "1e-9", "1e-300", "5e-324", "127", "128", "255", "256", "32767",
    "-32768", "65535", "65536", "1000000", "2147483648", "4294967295", "4294967296", "1e12", "1e18",
    "9223372036854775807", "-9223372036854775808", "18446744073709551615", "18446744073709551616",
    "9.9e37", "1e300", "1.7e308", "-1.7e308", "1e999", "NaN", "inf", "-inf", ".nan", ".inf", "0x",
    "0xFFFFFFFF", "1,5", "1.", "+", "",
];

#[rustfmt::skip]
const SCRAPS: &[&str] = &[
    "é", "°", "−", "İ", "ß", "٣", "😀", "\u{a0}", "\u{85}", "\u{feff}", "\u{202e}", "\u{1b}[2J", "\0",
    "\r", "\n", "\t", " ", "\"", "'", ",", ";", ":", "::", "=", "#", "(", ")", "[", "]", "{", "}",
    "[]", "{}", "\"\"", "null", "&a ", "*a", "- ", "/", "..", "\\", "%", "*", "-", "/ 0", "* 1e300",
];

pub struct Mutator {
    pub seeds: Vec<Vec<u8>>,
}

impl Mutator {
    pub fn new(seeds: Vec<Vec<u8>>) -> Self {
        assert!(!seeds.is_empty());
        Self { seeds }
    }

    pub fn mutate(&self, input: &[u8], rng: &mut Rng) -> Vec<u8> {
        let mut parts = Vec::from_iter(parts(input).into_iter().map(<[u8]>::to_vec));
        for _ in 0..rng.choice([1, 1, 1, 2, 2, 4]).unwrap() {
            let filled = Vec::from_iter((0..parts.len()).filter(|at| !parts[*at].is_empty()));
            let at = rng.choice(filled).unwrap_or(0);
            match rng.u8(..40) {
                0 => parts.insert(at, parts[at].clone()),
                1 if parts.len() > 1 => _ = parts.remove(at),
                _ => self.damage(&mut parts[at], rng),
            }
        }
        joined(parts)
    }

    fn damage(&self, bytes: &mut Vec<u8>, rng: &mut Rng) {
        let (other, at) = (rng.choice(&self.seeds).unwrap(), rng.usize(..=bytes.len()));
        let next = |count: usize| at..bytes.len().min(at + count);
        let text = |texts: &[&str], rng: &mut Rng| rng.choice(texts).unwrap().as_bytes().to_vec();
        let (range, new) = match rng.u8(..20) {
            0..=4 => (number(bytes, rng).unwrap_or(at..at), text(NUMBERS, rng)),
            5 => (token(bytes, rng), text(NUMBERS, rng)),
            6 | 7 => (token(bytes, rng), other[token(other, rng)].to_vec()),
            8 => (token(bytes, rng), text(SCRAPS, rng)),
            9 | 10 => (at..at, text(SCRAPS, rng)),
            11 => (line(bytes, rng), Vec::new()),
            12 => {
                let start = line(bytes, rng).start;
                (start..start, other[line(other, rng)].to_vec())
            }
            13 => {
                let piece = if rng.bool() { line(bytes, rng) } else { next(rng.usize(1..4)) };
                (piece.clone(), bytes[piece].repeat(rng.choice([2, 2, 3, 70]).unwrap()))
            }
            14 => (next(rng.usize(1..16)), Vec::new()),
            15 => (at..bytes.len(), Vec::new()),
            16 | 17 => {
                let range = next(rng.choice([1, 1, 2, 4]).unwrap());
                (range.clone(), vec![rng.choice([0, 1, 0x7F, 0x80, 0xFF]).unwrap(); range.len()])
            }
            _ => (next(1), vec![rng.u8(..)]),
        };
        bytes.splice(range, new);
    }
}

/// The run of bytes round `at` that `belongs` accepts.
fn run_at(bytes: &[u8], at: usize, belongs: impl Fn(&&u8) -> bool + Copy) -> Range<usize> {
    let before = bytes[..at].iter().rev().take_while(belongs).count();
    at - before..at + bytes[at..].iter().take_while(belongs).count()
}

fn number(bytes: &[u8], rng: &mut Rng) -> Option<Range<usize>> {
    let from = rng.usize(..=bytes.len());
    let at = (from..bytes.len()).chain(0..from).find(|at| bytes[*at].is_ascii_digit())?;
    Some(run_at(bytes, at, |byte| byte.is_ascii_digit() || b".-+E".contains(byte)))
}

fn token(bytes: &[u8], rng: &mut Rng) -> Range<usize> {
    let belongs = |byte: &&u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | 128..);
    run_at(bytes, rng.usize(..=bytes.len()), belongs)
}

/// With its end.
fn line(bytes: &[u8], rng: &mut Rng) -> Range<usize> {
    let line = run_at(bytes, rng.usize(..=bytes.len()), |byte| **byte != b'\n');
    line.start..bytes.len().min(line.end + 1)
}
