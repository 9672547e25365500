//! The MCAP container, read front to back, so that it needs no index and may be cut short.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Read};

use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

pub const MAGIC: &[u8] = b"\x89MCAP0\r\n";

const SCHEMA: u8 = 0x03;
const CHANNEL: u8 = 0x04;
const MESSAGE: u8 = 0x05;
const CHUNK: u8 = 0x06;
const DATA_END: u8 = 0x0f;
/// An opcode and a length.
const RECORD_HEAD: u64 = 9;
/// In bytes, packed or not. Writers make chunks of about a mebibyte, or of one large message.
const LARGEST_RECORD: u64 = 512 << 20;
/// Beyond one largest record, a file may unpack to this many times its size.
const MOST_EXPANSION: u64 = 1000;
/// In bytes, of a topic, a type or a frame.
pub const LONGEST_NAME: usize = 1024;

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
        Some(String::from_utf8_lossy(self.counted(4).filter(|name| name.len() <= LONGEST_NAME)?).into())
    }
}

struct Reader<F> {
    schemas: HashMap<u64, String>,
    channels: HashMap<u64, Channel>,
    /// How many more bytes may be unpacked.
    allowance: u64,
    visit: F,
    /// Why the file is refused, once it is.
    refusal: Option<String>,
}

/// Each method gives None for what is damaged or refused.
impl<F: FnMut(&Channel, f64, &[u8]) -> Result<(), String>> Reader<F> {
    fn record(&mut self, opcode: u8, body: &[u8]) -> Option<()> {
        let mut fields = Fields(body);
        match opcode {
            0 => return None,
            SCHEMA => drop(self.schemas.insert(fields.integer(2)?, fields.text()?)),
            CHANNEL => {
                let id = fields.integer(2)?;
                let schema = self.schemas.get(&fields.integer(2)?).cloned().unwrap_or_default();
                self.channels.insert(id, Channel { schema, topic: fields.text()?, encoding: fields.text()? });
            }
            MESSAGE => {
                let channel = self.channels.get(&fields.integer(2)?)?;
                let (_sequence, logged, _published) = (fields.take(4)?, fields.integer(8)?, fields.take(8)?);
                self.refusal = (self.visit)(channel, logged as f64 / 1e9, fields.0).err();
            }
            _ => {}
        }
        self.refusal.is_none().then_some(())
    }

    fn chunk(&mut self, body: &[u8]) -> Option<()> {
        let mut fields = Fields(body);
        let (_times, size, _checksum) = (fields.take(16)?, fields.integer(8)?, fields.take(4)?);
        let (compression, packed) = (fields.text()?, fields.counted(8)?);
        let unpacked = match compression.as_str() {
            "" => None,
            "zstd" => Some(unpack_zstd(packed, self.allow(size)?)?),
            "lz4" => Some(unpack_lz4(packed, self.allow(size)?)?),
            _ => return None,
        };
        let mut records = Fields(unpacked.as_deref().unwrap_or(packed));
        while let Some(opcode) = records.take(1) {
            self.record(opcode[0], records.counted(8)?)?;
        }
        Some(())
    }

    /// The size of a chunk, if that much may be unpacked.
    fn allow(&mut self, size: u64) -> Option<usize> {
        let Some(left) = self.allowance.checked_sub(Some(size).filter(|size| *size <= LARGEST_RECORD)?) else {
            self.refusal = Some(format!("unpacks to more than {MOST_EXPANSION} times its size"));
            return None;
        };
        self.allowance = left;
        size.try_into().ok()
    }
}

/// One zstd frame. The library's streaming reader would first fill a window of any size that the frame declares.
fn unpack_zstd(mut packed: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut decoder = FrameDecoder::new();
    decoder.init(&mut packed).ok()?;
    let is_whole = decoder.decode_blocks(packed, BlockDecodingStrategy::UptoBytes(size + 1)).ok()?;
    decoder.collect().filter(|records| is_whole && records.len() == size)
}

/// One LZ4 frame.
fn unpack_lz4(packed: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut records = Vec::new();
    lz4_flex::frame::FrameDecoder::new(packed).take(size as u64 + 1).read_to_end(&mut records).ok()?;
    (records.len() == size).then_some(records)
}

/// Hands `visit` each message's channel, time of logging and bytes, until it refuses one. Returns what was wrong with
/// the file, where the rest of it could still be read.
pub fn read(file: File, visit: impl FnMut(&Channel, f64, &[u8]) -> Result<(), String>) -> Result<Vec<String>, String> {
    let unreadable = |cause: io::Error| format!("cannot be read: {cause}");
    let length = file.metadata().map_err(unreadable)?.len();
    let allowance = length.saturating_mul(MOST_EXPANSION).saturating_add(LARGEST_RECORD);
    let mut reader = Reader { schemas: HashMap::new(), channels: HashMap::new(), allowance, visit, refusal: None };
    let (mut file, mut body, mut place) = (BufReader::new(file), Vec::new(), MAGIC.len() as u64);
    let (mut faults, mut damaged, mut first_damaged) = (Vec::new(), 0_u64, None);
    file.seek_relative(MAGIC.len() as i64).map_err(unreadable)?;
    loop {
        let Some((opcode, size)) = record_head(&mut file, length.saturating_sub(place)).map_err(unreadable)? else {
            faults.push(format!("it is cut short in the record at byte {place}"));
            break;
        };
        let outcome = match opcode {
            DATA_END => break,
            SCHEMA | CHANNEL | MESSAGE | CHUNK if size <= LARGEST_RECORD => {
                body.resize(size as usize, 0);
                file.read_exact(&mut body).map_err(unreadable)?;
                if opcode == CHUNK { reader.chunk(&body) } else { reader.record(opcode, &body) }
            }
            _ => {
                file.seek_relative(size.cast_signed()).map_err(unreadable)?;
                (!matches!(opcode, SCHEMA | CHANNEL | MESSAGE | CHUNK)).then_some(())
            }
        };
        if let Some(cause) = reader.refusal {
            return Err(format!("{cause} (at byte {place})"));
        }
        if outcome.is_none() {
            (damaged, first_damaged) = (damaged + 1, first_damaged.or(Some(place)));
        }
        place += RECORD_HEAD + size;
    }
    faults.extend(first_damaged.map(|first| {
        let kinds = format!("damaged, over {} MiB, or not in zstd or lz4", LARGEST_RECORD >> 20);
        format!("skipped {damaged} records that are {kinds}, first at byte {first}")
    }));
    Ok(faults)
}

/// The next record's opcode and size. None if the `left` bytes do not hold it, or are the zeros that a crash leaves.
fn record_head(file: &mut impl Read, left: u64) -> io::Result<Option<(u8, u64)>> {
    let Some(room) = left.checked_sub(RECORD_HEAD) else { return Ok(None) };
    let mut head = [0; RECORD_HEAD as usize];
    file.read_exact(&mut head)?;
    let [opcode, size @ ..] = head;
    Ok(Some((opcode, u64::from_le_bytes(size))).filter(|&(opcode, size)| opcode != 0 && size <= room))
}
