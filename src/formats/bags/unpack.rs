//! Unpacks zstd, LZ4 and bzip2, never to more than is allowed.

use std::fs::File;
use std::io::{self, BufRead, Read, Write};

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

pub const ZSTD_MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
/// In bytes, packed or not. Writers make chunks of about a mebibyte, or of one large message.
pub const LARGEST_RECORD: u64 = 512 << 20;
/// Beyond that, a file may unpack to this many times its size.
const MOST_EXPANSION: u64 = 1000;
/// In bytes: how much of a zstd frame is unpacked between looks at its size.
const STRIDE: u64 = 1 << 20;

pub fn too_large() -> String {
    format!("unpacks to more than {MOST_EXPANSION} times its size")
}

pub enum Fault {
    Damaged,
    Checksum,
    TooLarge,
    Unwritten(io::Error),
}

/// Any number of frames. The decoder holds back a frame's window, which it limits to 128 MiB, as zstd itself does.
pub fn zstd(mut packed: impl BufRead, most: u64, plain: &mut impl Write) -> Result<(), Fault> {
    let (mut decoder, mut before) = (FrameDecoder::new(), 0);
    while !packed.fill_buf().map_err(|_| Fault::Damaged)?.is_empty() {
        match decoder.init(&mut packed) {
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
                io::copy(&mut packed.by_ref().take(length.into()), &mut io::sink()).map_err(|_| Fault::Damaged)?;
                continue;
            }
            begun => begun.map_err(|_| Fault::Damaged)?,
        }
        let (mut decoded, mut written) = (0, 0);
        loop {
            let strategy = BlockDecodingStrategy::UptoBytes(STRIDE as usize);
            let is_whole = decoder.decode_blocks(&mut packed, strategy).map_err(|_| Fault::Damaged)?;
            written += decoder.collect_to_writer(&mut *plain).map_err(Fault::Unwritten)? as u64;
            decoded += if is_whole { 0 } else { STRIDE };
            if before + written.max(decoded) > most {
                return Err(Fault::TooLarge);
            } else if is_whole {
                break;
            }
        }
        before += written;
        if decoder.get_checksum_from_data().is_some_and(|stated| Some(stated) != decoder.get_calculated_checksum()) {
            return Err(Fault::Checksum);
        }
    }
    Ok(())
}

/// How many more bytes of a file may be unpacked.
pub struct Allowance(u64);

impl Allowance {
    pub fn of(file: &File) -> Result<Self, String> {
        let length = file.metadata().map_err(|cause| format!("cannot be read: {cause}"))?.len();
        Ok(Self(length.saturating_mul(MOST_EXPANSION).saturating_add(LARGEST_RECORD)))
    }

    pub fn left(&self) -> u64 {
        self.0
    }

    fn spend(&mut self, size: u64) -> Result<(), String> {
        self.0.checked_sub(size).map(|left| self.0 = left).ok_or_else(too_large)
    }

    /// A chunk that states its size. None if it is damaged or too large, and an error if the file has unpacked to too
    /// much.
    pub fn chunk(&mut self, compression: &str, packed: &[u8], size: u64) -> Result<Option<Vec<u8>>, String> {
        if size > LARGEST_RECORD {
            return Ok(None);
        }
        self.spend(size)?;
        let mut plain = Vec::new();
        let is_whole = match compression {
            "zstd" => zstd(packed, size, &mut plain).is_ok(),
            "lz4" => lz4_flex::frame::FrameDecoder::new(packed).take(size + 1).read_to_end(&mut plain).is_ok(),
            "bz2" => bzip2::bufread::BzDecoder::new(packed).take(size + 1).read_to_end(&mut plain).is_ok(),
            _ => false,
        };
        Ok((is_whole && plain.len() as u64 == size).then_some(plain))
    }

    /// A ROS 2 message, which may have been compressed by itself. One that is damaged is left as it is.
    pub fn message<'a>(&mut self, message: &'a [u8]) -> Result<std::borrow::Cow<'a, [u8]>, String> {
        /// In bytes. No message of poses is nearly so large.
        const LARGEST_MESSAGE: u64 = 16 << 20;
        let mut plain = Vec::new();
        if !message.starts_with(ZSTD_MAGIC) {
            return Ok(message.into());
        }
        let is_whole = zstd(message, LARGEST_MESSAGE, &mut plain).is_ok();
        self.spend(if is_whole { plain.len() as u64 } else { LARGEST_MESSAGE })?;
        Ok(if is_whole { plain.into() } else { message.into() })
    }
}
