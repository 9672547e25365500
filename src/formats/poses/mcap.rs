//! The MCAP container, read front to back, so that it needs no index and may be cut short.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

pub const MAGIC: &[u8] = b"\x89MCAP0\r\n";

const SCHEMA: u8 = 0x03;
const CHANNEL: u8 = 0x04;
const MESSAGE: u8 = 0x05;
const CHUNK: u8 = 0x06;
const DATA_END: u8 = 0x0f;
/// Writers make chunks of about a mebibyte.
const LARGEST_CHUNK: u64 = 1 << 31;

pub struct Channel {
    pub topic: String,
    /// Such as `nav_msgs/msg/Odometry`.
    pub schema: String,
    pub encoding: String,
}

/// Little-endian fields, taken from the front.
struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn take(&mut self, count: u64) -> Option<&'a [u8]> {
        self.0.split_off(..usize::try_from(count).ok()?)
    }

    fn integer(&mut self, bytes: u64) -> Option<u64> {
        Some(self.take(bytes)?.iter().rev().fold(0, |value, byte| value << 8 | u64::from(*byte)))
    }

    /// Bytes that follow their count, which itself takes `prefix` bytes.
    fn counted(&mut self, prefix: u64) -> Option<&'a [u8]> {
        let count = self.integer(prefix)?;
        self.take(count)
    }

    fn text(&mut self) -> Option<String> {
        Some(String::from_utf8_lossy(self.counted(4)?).into())
    }
}

struct Reader<F> {
    schemas: HashMap<u64, String>,
    channels: HashMap<u64, Channel>,
    visit: F,
}

impl<F: FnMut(&Channel, f64, &[u8])> Reader<F> {
    fn record(&mut self, opcode: u8, body: &[u8]) -> Option<()> {
        let mut fields = Fields(body);
        match opcode {
            SCHEMA => drop(self.schemas.insert(fields.integer(2)?, fields.text()?)),
            CHANNEL => {
                let id = fields.integer(2)?;
                let schema = self.schemas.get(&fields.integer(2)?).cloned().unwrap_or_default();
                self.channels.insert(id, Channel { schema, topic: fields.text()?, encoding: fields.text()? });
            }
            MESSAGE => {
                let channel = self.channels.get(&fields.integer(2)?)?;
                let (_sequence, logged, _published) = (fields.take(4)?, fields.integer(8)?, fields.take(8)?);
                (self.visit)(channel, logged as f64 / 1e9, fields.0);
            }
            _ => {}
        }
        Some(())
    }

    fn chunk(&mut self, body: &[u8]) -> Option<()> {
        let mut fields = Fields(body);
        let (_times, size, _checksum) = (fields.take(16)?, fields.integer(8)?.min(LARGEST_CHUNK), fields.take(4)?);
        let (compression, packed) = (fields.text()?, fields.counted(8)?);
        let mut records = Vec::new();
        match compression.as_str() {
            "" => records.extend(packed),
            "zstd" => {
                ruzstd::decoding::StreamingDecoder::new(packed).ok()?.take(size).read_to_end(&mut records).ok()?;
            }
            "lz4" => unpack_lz4(packed, size, &mut records)?,
            _ => return None,
        }
        let mut records = Fields(&records);
        while let Some(opcode) = records.take(1) {
            self.record(opcode[0], records.counted(8)?)?;
        }
        Some(())
    }
}

/// One LZ4 frame. The library's own frame reader would change the features of a hash crate that Bevy shares.
fn unpack_lz4(packed: &[u8], size: u64, out: &mut Vec<u8>) -> Option<()> {
    const WINDOW: usize = 1 << 16;
    const STORED: u64 = 1 << 31;
    let mut fields = Fields(packed.strip_prefix(b"\x04\x22\x4d\x18")?);
    let (flags, descriptor) = (fields.integer(1)?, fields.integer(1)?);
    let (has_size, has_block_checksums) = (flags >> 3 & 1, flags >> 4 & 1);
    fields.take(8 * has_size + 1)?;
    let mut block = vec![0; 1 << (8 + 2 * (descriptor >> 4 & 7))];
    while out.len() as u64 <= size {
        let length = fields.integer(4)?;
        let data = fields.take(length % STORED)?;
        if length == 0 {
            return Some(());
        } else if length >= STORED {
            out.extend(data);
        } else {
            let earlier = &out[out.len().saturating_sub(WINDOW)..];
            let count = lz4_flex::block::decompress_into_with_dict(data, &mut block, earlier).ok()?;
            out.extend(&block[..count]);
        }
        fields.take(4 * has_block_checksums)?;
    }
    None
}

/// Hands `visit` each message's channel, time of logging and bytes. Returns what was wrong with the file.
pub fn read(path: &Path, visit: impl FnMut(&Channel, f64, &[u8])) -> std::io::Result<Vec<String>> {
    let mut file = BufReader::new(File::open(path)?);
    crate::formats::file::note_read(path);
    let mut reader = Reader { schemas: HashMap::new(), channels: HashMap::new(), visit };
    let mut next = |count: u64, bytes: &mut Vec<u8>| {
        bytes.clear();
        file.by_ref().take(count).read_to_end(bytes).map(|read| read as u64 == count)
    };
    let (mut head, mut body, mut damaged, mut faults) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut place = MAGIC.len();
    next(place as u64, &mut head)?;
    loop {
        if !(next(9, &mut head)? && next(Fields(&head[1..]).integer(8).unwrap_or_default(), &mut body)?) {
            faults.push(format!("it is cut short in the record at byte {place}"));
            break;
        }
        let outcome = match head[0] {
            DATA_END => break,
            CHUNK => reader.chunk(&body),
            opcode => reader.record(opcode, &body),
        };
        damaged.extend(outcome.is_none().then_some(place));
        place += head.len() + body.len();
    }
    if let Some(first) = damaged.first() {
        let count = damaged.len();
        faults.push(format!("skipped {count} records that are damaged or not in zstd or lz4, first at byte {first}"));
    }
    Ok(faults)
}
