//! Little-endian fields, taken from the front of a record.

use super::visit::LONGEST_NAME;

pub struct Fields<'a>(pub &'a [u8]);

pub fn name(bytes: &[u8]) -> Option<String> {
    (bytes.len() <= LONGEST_NAME).then(|| String::from_utf8_lossy(bytes).into())
}

impl<'a> Fields<'a> {
    pub fn take(&mut self, count: u64) -> Option<&'a [u8]> {
        self.0.split_off(..usize::try_from(count).ok()?)
    }

    pub fn integer(&mut self, bytes: u64) -> Option<u64> {
        Some(self.take(bytes)?.iter().rev().fold(0, |value, byte| value << 8 | u64::from(*byte)))
    }

    /// Bytes that follow their count, which itself takes `prefix` bytes.
    pub fn counted(&mut self, prefix: u64) -> Option<&'a [u8]> {
        let count = self.integer(prefix)?;
        self.take(count)
    }

    pub fn text(&mut self) -> Option<String> {
        name(self.counted(4)?)
    }
}
