//! A recording's file as it is read from front to back, and a tally of the records that are skipped.

use std::fs::File;
use std::io::{self, BufReader, Read};

use super::fields::Fields;
use super::progress::Progress;
use super::unpack::{Allowance, LARGEST_RECORD};

pub fn unreadable(cause: io::Error) -> String {
    format!("cannot be read: {cause}")
}

pub struct Source {
    file: BufReader<File>,
    pub place: u64,
    length: u64,
    /// Of all that has been read.
    pub checksum: crc32fast::Hasher,
    pub allowance: Allowance,
    progress: Progress,
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.checksum.update(&buffer[..count]);
        self.place += count as u64;
        self.progress.reach(self.place);
        Ok(count)
    }
}

impl Source {
    pub fn new(file: File) -> Result<Self, String> {
        let (length, allowance) = (file.metadata().map_err(unreadable)?.len(), Allowance::of(&file)?);
        let (checksum, progress) = (crc32fast::Hasher::new(), Progress::new(length));
        Ok(Self { file: BufReader::new(file), place: 0, length, checksum, allowance, progress })
    }

    pub fn left(&self) -> u64 {
        self.length.saturating_sub(self.place)
    }

    /// None if the file ends first.
    pub fn integer(&mut self, bytes: u64) -> Result<Option<u64>, String> {
        if self.left() < bytes {
            return Ok(None);
        }
        let buffer = &mut [0; 8][..bytes as usize];
        self.read_exact(buffer).map_err(unreadable)?;
        Ok(Fields(buffer).integer(bytes))
    }

    /// A count of this many bytes. None if the file ends before that, or before what it counts.
    pub fn count(&mut self, bytes: u64) -> Result<Option<u64>, String> {
        Ok(self.integer(bytes)?.filter(|count| *count <= self.left()))
    }

    /// Reads the next bytes into `body`, unless they are too many to hold. Then it passes over them, and returns false.
    pub fn fill(&mut self, count: u64, body: &mut Vec<u8>) -> Result<bool, String> {
        if count > LARGEST_RECORD {
            return self.skip(count).map(|()| false);
        }
        body.resize(count as usize, 0);
        self.read_exact(body).map(|()| true).map_err(unreadable)
    }

    pub fn skip(&mut self, count: u64) -> Result<(), String> {
        io::copy(&mut self.take(count), &mut io::sink()).map(drop).map_err(unreadable)
    }
}

/// How many records were passed over for one reason, and where the first began.
#[derive(Default)]
pub struct Tally(Option<(u64, u64)>);

impl Tally {
    pub fn add(&mut self, place: u64) {
        self.0.get_or_insert((0, place)).0 += 1;
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub fn describe(&self, what: &str) -> Option<String> {
        self.0.map(|(count, first)| format!("skipped {count} {what}, first at byte {first}"))
    }

    pub fn damaged(&self, compressions: &str) -> Option<String> {
        self.describe(&format!("records that are damaged, over {} MiB, or not in {compressions}", LARGEST_RECORD >> 20))
    }
}

pub fn cut_short(place: u64) -> String {
    format!("it is cut short in the record at byte {place}")
}
