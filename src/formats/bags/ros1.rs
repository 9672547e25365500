//! ROS 1's bag, version 2.0: records that each have a header of `name=value` fields, and data.

use std::collections::HashMap;

use super::fields::{Fields, name};
use super::source::{Source, Tally, cut_short};
use super::unpack::Allowance;
use super::visit::{Channel, Visitor};

pub const ANY_VERSION: &[u8] = b"#ROSBAG V";
const MAGIC: &[u8] = b"#ROSBAG V2.0\n";

const MESSAGE: u8 = 0x02;
const BAG_HEADER: u8 = 0x03;
const CHUNK: u8 = 0x05;
const CONNECTION: u8 = 0x07;
/// A connection's number has four bytes, and each that is kept takes memory.
const MOST_CONNECTIONS: usize = 1 << 16;

fn field<'a>(header: &'a [u8], name: &str) -> Option<&'a [u8]> {
    let mut fields = Fields(header);
    std::iter::from_fn(|| fields.counted(4)).find_map(|field| field.strip_prefix(name.as_bytes())?.strip_prefix(b"="))
}

struct Reader<'a, V> {
    /// None for one that is not wanted.
    channels: HashMap<u64, Option<Channel>>,
    visitor: &'a mut V,
}

/// Each method gives None for what is damaged, and an error if the whole file is refused.
impl<V: Visitor> Reader<'_, V> {
    fn record(&mut self, header: &[u8], data: &[u8]) -> Option<Result<(), String>> {
        let connection = || Fields(field(header, "conn")?).integer(4);
        match field(header, "op")? {
            [CONNECTION] if self.channels.len() > MOST_CONNECTIONS => {
                return Some(Err(format!("has more than {MOST_CONNECTIONS} connections")));
            }
            [CONNECTION] => {
                let (topic, schema) = (name(field(header, "topic")?)?, name(field(data, "type")?)?);
                let channel = Channel { topic, schema, encoding: "ros1".into() };
                self.channels.insert(connection()?, Some(channel).filter(|channel| self.visitor.wants(channel)));
            }
            [MESSAGE] => {
                let mut time = Fields(field(header, "time")?);
                let logged = time.integer(4)? as f64 + time.integer(4)? as f64 / 1e9;
                if let Some(channel) = self.channels.get(&connection()?)? {
                    return Some(self.visitor.take(channel, logged, data));
                }
            }
            _ => {}
        }
        Some(Ok(()))
    }

    fn chunk(&mut self, header: &[u8], packed: &[u8], allowance: &mut Allowance) -> Option<Result<(), String>> {
        let (compression, size) = (name(field(header, "compression")?)?, Fields(field(header, "size")?).integer(4)?);
        // The last chunk of a bag that was never closed states no size, and its records follow it loose.
        let unpacked =
            match (compression != "none" && !packed.is_empty()).then(|| allowance.chunk(&compression, packed, size)) {
                Some(Err(cause)) => return Some(Err(cause)),
                Some(Ok(unpacked)) => Some(unpacked?),
                None => None,
            };
        let mut records = Fields(unpacked.as_deref().unwrap_or(packed));
        while !records.0.is_empty() {
            if let Err(cause) = self.record(records.counted(4)?, records.counted(4)?)? {
                return Some(Err(cause));
            }
        }
        Some(Ok(()))
    }
}

/// Returns what was wrong with the file, where the rest of it could still be read.
pub fn read(mut source: Source, visitor: &mut impl Visitor) -> Result<Vec<String>, String> {
    let (mut header, mut data, mut damaged) = (Vec::new(), Vec::new(), Tally::default());
    source.fill(source.left().min(MAGIC.len() as u64), &mut header)?;
    if header != MAGIC {
        return Err(
            "is a ROS bag of another version than 2.0, or is cut short; `rosbag fix` converts an older one".into()
        );
    }
    let (mut reader, mut index_at) = (Reader { channels: HashMap::new(), visitor }, 0);
    let ending = loop {
        let place = source.place;
        if source.left() == 0 {
            break (index_at == 0 || index_at > place)
                .then(|| "it has no index, so it was cut short or never closed".into());
        }
        let Some(size) = source.count(4)?.filter(|size| *size > 0) else { break Some(cut_short(place)) };
        let has_header = source.fill(size, &mut header)?;
        let Some(size) = source.count(4)? else { break Some(cut_short(place)) };
        let outcome = match (source.fill(size, &mut data)? && has_header).then(|| field(&header, "op")).flatten() {
            Some([CHUNK]) => reader.chunk(&header, &data, &mut source.allowance),
            Some([BAG_HEADER]) => {
                field(&header, "index_pos").and_then(|at| Fields(at).integer(8)).map(|at| index_at = at).map(Ok)
            }
            Some(_) => reader.record(&header, &data),
            None => None,
        };
        match outcome {
            Some(taken) => taken.map_err(|cause| format!("{cause} (at byte {place})"))?,
            None => damaged.add(place),
        }
    };
    Ok([ending, damaged.damaged("bz2 or lz4")].into_iter().flatten().collect())
}
