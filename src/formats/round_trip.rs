//! The properties that every reader has, checked on seeded random files.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use encoding_rs::WINDOWS_1252;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::FileError;

const SEEDS: u64 = 16;
const DAMAGES_A_SEED: usize = 60;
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

pub struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn below(&mut self, end: usize) -> usize {
        self.0.random_range(0..end)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.0).unwrap()
    }

    /// Sixteenths between -100 and 100, which every format holds exactly.
    pub fn numbers<const N: usize>(&mut self) -> [f64; N] {
        [(); N].map(|()| f64::from(self.0.random_range(-1600..1600)) / 16.0)
    }

    /// The file with up to three faults: cut short, a byte changed, a part dropped or repeated, a word replaced.
    fn damaged(&mut self, mut bytes: Vec<u8>) -> Vec<u8> {
        for _ in 0..=self.below(3) {
            let start = self.below(bytes.len() + 1);
            let end = bytes.len().min(start + self.below(24));
            let word = bytes[start..].iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'.').count();
            let (range, replacement) = match self.below(8) {
                0 => (start..bytes.len(), Vec::new()),
                1 | 2 => (start..end.min(start + 1), vec![self.0.random()]),
                3 => (start..end, Vec::new()),
                4 => (start..start, bytes[start..end].into()),
                _ => (start..start + word, self.pick(&HAZARDS).into()),
            };
            bytes.splice(range, replacement);
        }
        bytes
    }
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
    for seed in 0..SEEDS {
        let context = |bytes: &[u8]| format!("seed {seed}, in b\"{}\"", bytes.escape_ascii());
        let read = |bytes: &[u8]| {
            fs::write(&path, bytes).unwrap();
            let outcome = catch_unwind(AssertUnwindSafe(|| read(&path)));
            // Some file systems flush a file that is overwritten.
            fs::remove_file(&path).unwrap();
            outcome.unwrap_or_else(|_| panic!("a panic at {}", context(bytes)))
        };
        let mut random = Random(Xoshiro256PlusPlus::seed_from_u64(seed));
        let (content, written) = write(&mut random);
        let files = content.saved_every_way();
        for bytes in &files {
            let found = read(bytes).unwrap_or_else(|error| panic!("{error}, at {}", context(bytes)));
            let are_near = found.numbers.iter().zip(&written.numbers).all(|(a, b)| (a - b).abs() < 1e-6);
            let is_same = are_near && found.numbers.len() == written.numbers.len() && found.names == written.names;
            assert!(is_same, "{found:?} is not {written:?}, at {}", context(bytes));
        }
        for _ in 0..DAMAGES_A_SEED {
            let bytes = random.damaged(files[0].clone());
            match read(&bytes) {
                Ok(found) => assert!(found.numbers.iter().all(|x| x.is_finite()), "{found:?} at {}", context(&bytes)),
                Err(error) => assert!(error.file.ends_with(name), "{error}, at {}", context(&bytes)),
            }
        }
    }
}
