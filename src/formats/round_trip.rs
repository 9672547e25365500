//! The properties that every reader has, checked on seeded random files.

use std::fs;
use std::iter::Cycle;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::vec::IntoIter;

use encoding_rs::WINDOWS_1252;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::FileError;
use crate::property;

const CLEAN_FILES: u32 = 16;
const DAMAGED_FILES: u32 = 1000;
/// What breaks parsers: extremes, the ends of things, and a letter of several bytes.
const HAZARDS: [&str; 20] = [
    "",
    "0",
    "-1",
    "nan",
    "inf",
    "1e308",
    "-1e308",
    "1e-320",
    "4294967295",
    "18446744073709551615",
    "\n",
    "\0",
    "é",
    "\"",
    "<",
    "[",
    "${",
    ",",
    " ",
    "#",
];

/// The choices that make one file. They come from a list of proptest's, so it can simplify a file that fails.
pub struct Random(Cycle<IntoIter<u16>>);

impl Random {
    pub fn below(&mut self, end: usize) -> usize {
        (usize::from(self.0.next().unwrap()) * end) >> u16::BITS
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Sixteenths between -100 and 100, which every format holds exactly.
    pub fn numbers<const N: usize>(&mut self) -> [f64; N] {
        [(); N].map(|()| (self.below(3200) as f64 - 1600.0) / 16.0)
    }
}

/// One fault, from some place in a file on.
#[derive(Clone, Debug)]
enum Damage {
    CutShort,
    Byte(u8),
    Dropped(usize),
    Repeated(usize),
    Word(&'static str),
}

fn damages() -> impl Strategy<Value = Vec<(Index, Damage)>> {
    let damage = prop_oneof![
        1 => Just(Damage::CutShort),
        2 => any::<u8>().prop_map(Damage::Byte),
        1 => (0..24_usize).prop_map(Damage::Dropped),
        1 => (0..24_usize).prop_map(Damage::Repeated),
        3 => select(&HAZARDS).prop_map(Damage::Word),
    ];
    vec((any::<Index>(), damage), 1..=3)
}

fn damaged(mut bytes: Vec<u8>, (place, damage): &(Index, Damage)) -> Vec<u8> {
    let start = place.index(bytes.len() + 1);
    let part = |length: usize| start..bytes.len().min(start + length);
    let word = bytes[start..].iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'.').count();
    let (range, replacement) = match *damage {
        Damage::CutShort => (start..bytes.len(), Vec::new()),
        Damage::Byte(byte) => (part(1), vec![byte]),
        Damage::Dropped(length) => (part(length), Vec::new()),
        Damage::Repeated(length) => (part(0), bytes[part(length)].into()),
        Damage::Word(hazard) => (part(word), hazard.into()),
    };
    bytes.splice(range, replacement);
    bytes
}

/// What a file says, in a form that can be compared.
#[derive(Debug, Default)]
pub struct Facts {
    pub names: Vec<String>,
    pub numbers: Vec<f64>,
}

impl FromIterator<f64> for Facts {
    fn from_iter<I: IntoIterator<Item = f64>>(numbers: I) -> Self {
        Self { names: Vec::new(), numbers: numbers.into_iter().collect() }
    }
}

pub enum Content {
    Text(String),
    Binary(Vec<u8>),
}

impl Content {
    fn into_bytes(self) -> Vec<u8> {
        match self {
            Self::Text(text) => text.into(),
            Self::Binary(bytes) => bytes,
        }
    }

    /// The plain bytes first, then text as Windows, old Macs and editors save it.
    fn saved_every_way(self) -> Vec<Vec<u8>> {
        let text = match self {
            Self::Text(text) => text,
            Self::Binary(bytes) => return vec![bytes],
        };
        let windows = text.replace('\n', "\r\n");
        let marked = format!("\u{feff}{windows}");
        vec![
            text.clone().into(),
            text.trim_end().into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', "  \n").into(),
            format!("{text}\n\n\u{1a}").into(),
            WINDOWS_1252.encode(&windows).0.into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.into(),
        ]
    }
}

/// The numbers with `separator` between them.
pub fn joined(numbers: &[f64], separator: &str) -> String {
    numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(separator)
}

/// Checks that what `write` makes reads back as written, however it is saved, and that once it is damaged it gives
/// finite numbers or an error that names the file.
pub fn check(
    name: &str,
    write: impl Fn(&mut Random) -> (Content, Facts),
    read: impl Fn(&Path) -> Result<Facts, FileError>,
) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    let read = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        let outcome = catch_unwind(AssertUnwindSafe(|| read(&path)));
        // Some file systems flush a file that is overwritten.
        fs::remove_file(&path).unwrap();
        outcome.unwrap_or_else(|_| panic!("a panic at b\"{}\"", bytes.escape_ascii()))
    };
    let (choices, write) =
        (|| vec(any::<u16>(), 500), |choices: Vec<_>| write(&mut Random(choices.into_iter().cycle())));
    property::check(CLEAN_FILES, choices(), |choices| {
        let (content, written) = write(choices);
        for bytes in content.saved_every_way() {
            let found = read(&bytes).unwrap_or_else(|error| panic!("{error}, at b\"{}\"", bytes.escape_ascii()));
            let are_near = found.numbers.iter().zip(&written.numbers).all(|(a, b)| (a - b).abs() < 1e-6);
            let is_same = are_near && found.numbers.len() == written.numbers.len() && found.names == written.names;
            assert!(is_same, "{found:?} is not {written:?}, at b\"{}\"", bytes.escape_ascii());
        }
    });
    property::check(DAMAGED_FILES, (damages(), choices()), |(damages, choices)| {
        let bytes = damages.iter().fold(write(choices).0.into_bytes(), damaged);
        match read(&bytes) {
            Ok(found) => assert!(found.numbers.iter().all(|x| x.is_finite()), "{found:?} at {}", bytes.escape_ascii()),
            Err(error) => assert!(error.file.ends_with(name), "{error}, at {}", bytes.escape_ascii()),
        }
    });
}
