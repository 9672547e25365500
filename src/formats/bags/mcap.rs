//! The MCAP container, with its checksums.

use std::collections::HashMap;

use super::fields::Fields;
use super::source::{Source, Tally, cut_short};
use super::unpack::Allowance;
use super::visit::{Channel, Visitor};

pub const MAGIC: &[u8] = b"\x89MCAP0\r\n";

const SCHEMA: u8 = 0x03;
const CHANNEL: u8 = 0x04;
const MESSAGE: u8 = 0x05;
const CHUNK: u8 = 0x06;
const DATA_END: u8 = 0x0f;

/// Why a record is not used.
enum Unread {
    Damaged,
    Checksum,
    /// The whole file is refused.
    Refused(String),
}

struct Reader<'a, V> {
    schemas: HashMap<u64, String>,
    /// None for one that is not wanted.
    channels: HashMap<u64, Option<Channel>>,
    visitor: &'a mut V,
}

impl<V: Visitor> Reader<'_, V> {
    fn declare(&mut self, opcode: u8, mut fields: Fields) -> Option<()> {
        let id = fields.integer(2)?;
        if opcode == SCHEMA {
            self.schemas.insert(id, fields.text()?);
        } else {
            let schema = self.schemas.get(&fields.integer(2)?).cloned().unwrap_or_default();
            let channel = Channel { schema, topic: fields.text()?, encoding: fields.text()? };
            self.channels.insert(id, Some(channel).filter(|channel| self.visitor.wants(channel)));
        }
        Some(())
    }

    fn record(&mut self, opcode: u8, body: &[u8], allowance: &mut Allowance) -> Result<(), Unread> {
        let mut fields = Fields(body);
        match opcode {
            0 => Err(Unread::Damaged),
            SCHEMA | CHANNEL => self.declare(opcode, fields).ok_or(Unread::Damaged),
            MESSAGE => {
                let mut head = || {
                    Some((
                        self.channels.get(&fields.integer(2)?)?,
                        fields.take(4)?,
                        fields.integer(8)?,
                        fields.take(8)?,
                    ))
                };
                let (Some(channel), _sequence, logged, _published) = head().ok_or(Unread::Damaged)? else {
                    return Ok(());
                };
                let message = if channel.encoding == "cdr" { allowance.message(fields.0) } else { Ok(fields.0.into()) };
                message
                    .and_then(|message| self.visitor.take(channel, logged as f64 / 1e9, &message))
                    .map_err(Unread::Refused)
            }
            _ => Ok(()),
        }
    }

    fn chunk(&mut self, body: &[u8], allowance: &mut Allowance) -> Result<(), Unread> {
        let mut fields = Fields(body);
        let mut head =
            || Some((fields.take(16)?, fields.integer(8)?, fields.integer(4)?, fields.text()?, fields.counted(8)?));
        let (_times, size, checksum, compression, packed) = head().ok_or(Unread::Damaged)?;
        let unpacked = match compression.as_str() {
            "" => None,
            _ => Some(allowance.chunk(&compression, packed, size).map_err(Unread::Refused)?.ok_or(Unread::Damaged)?),
        };
        let mut records = Fields(unpacked.as_deref().unwrap_or(packed));
        // A writer that makes no checksums leaves them at zero.
        let is_sound = checksum == 0 || checksum == u64::from(crc32fast::hash(records.0));
        while let Some(&[opcode]) = records.take(1) {
            let Some(body) = records.counted(8) else { break };
            // Later chunks need the channels that a spoilt one declares, so only its messages are left out.
            if is_sound {
                self.record(opcode, body, allowance)?;
            } else if opcode != MESSAGE {
                _ = self.record(opcode, body, allowance);
            }
            if records.0.is_empty() && is_sound {
                return Ok(());
            }
        }
        match is_sound {
            true if size == 0 => Ok(()),
            true => Err(Unread::Damaged),
            false => Err(Unread::Checksum),
        }
    }
}

/// Returns what was wrong with the file, where the rest of it could still be read.
pub fn read(mut source: Source, visitor: &mut impl Visitor) -> Result<Vec<String>, String> {
    let mut reader = Reader { schemas: HashMap::new(), channels: HashMap::new(), visitor };
    let (mut body, mut damaged, mut spoilt) = (Vec::new(), Tally::default(), Tally::default());
    source.skip(MAGIC.len() as u64)?;
    let ending = loop {
        let (place, checksum) = (source.place, source.checksum.clone().finalize());
        // A crash leaves zeros.
        let opcode = source.integer(1)?.filter(|opcode| *opcode != 0);
        let Some((opcode, size)) = opcode.map(|opcode| opcode as u8).zip(source.count(8)?) else {
            break Some(cut_short(place));
        };
        let outcome = match opcode {
            DATA_END => {
                let stated = source.integer(4)?.filter(|stated| size >= 4 && *stated != 0);
                let is_wrong = stated.is_some_and(|stated| stated != u64::from(checksum))
                    && spoilt.is_empty()
                    && damaged.is_empty();
                break is_wrong.then(|| "its checksum (CRC) does not match, so any of its values may be wrong".into());
            }
            SCHEMA | CHANNEL | MESSAGE | CHUNK if !source.fill(size, &mut body)? => Err(Unread::Damaged),
            CHUNK => reader.chunk(&body, &mut source.allowance),
            SCHEMA | CHANNEL | MESSAGE => reader.record(opcode, &body, &mut source.allowance),
            _ => source.skip(size).map_err(Unread::Refused),
        };
        match outcome {
            Ok(()) => {}
            Err(Unread::Damaged) => damaged.add(place),
            Err(Unread::Checksum) => spoilt.add(place),
            Err(Unread::Refused(cause)) => return Err(format!("{cause} (at byte {place})")),
        }
    };
    let spoilt = spoilt.describe("chunks whose checksum (CRC) does not match");
    Ok([ending, damaged.damaged("zstd or lz4"), spoilt].into_iter().flatten().collect())
}
