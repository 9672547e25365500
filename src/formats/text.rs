//! The one place where bytes become text.

use std::borrow::Cow;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{FileError, file};

pub const LIMIT_MIB: u64 = 64;
/// How many bytes are searched for signs of the encoding.
const HEAD: usize = 1024;

/// Reads and [`decode`]s a regular file of at most [`LIMIT_MIB`].
pub fn read(path: &Path) -> Result<String, FileError> {
    Ok(decode(&file::read(path, LIMIT_MIB)?))
}

/// Decodes Unicode, or the encoding that an XML declaration names, or else Windows-1252. Every line ending becomes
/// `\n`, and the padding that some programs leave after the text is dropped.
pub fn decode(bytes: &[u8]) -> String {
    let text = utf32(bytes).map_or_else(|| decode_as(encoding(bytes).unwrap_or(WINDOWS_1252), bytes), Cow::Owned);
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}']);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into() }
}

/// The encoding that the bytes state or show. None where Windows-1252 is only a guess.
pub fn encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(HEAD)];
    let declared = declared(head);
    (Encoding::for_bom(head).map(|(marked, _)| marked))
        .or_else(|| unmarked_utf16(head))
        .or_else(|| is_utf8_despite(declared, bytes).then_some(UTF_8))
        .or(declared)
        .or_else(|| is_mostly_utf8(bytes).then_some(UTF_8))
}

/// Whether a file that begins so is not text in any encoding. Text may have a stray zero.
pub fn is_binary(head: &[u8]) -> bool {
    decode(head).matches('\0').count() > 3
}

/// Stray bytes in UTF-8 are read as Windows-1252.
fn decode_as<'a>(encoding: &'static Encoding, bytes: &'a [u8]) -> Cow<'a, str> {
    let (text, has_strays) = encoding.decode_without_bom_handling(bytes);
    if encoding != UTF_8 || !has_strays {
        return text;
    }
    let strays = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), strays(chunk.invalid())]).collect::<String>().into()
}

fn utf32(bytes: &[u8]) -> Option<String> {
    let orders: [fn([u8; 4]) -> u32; 2] = [u32::from_le_bytes, u32::from_be_bytes];
    let units = bytes.as_chunks().0;
    let order = orders.into_iter().find(|order| units.first().is_some_and(|mark| order(*mark) == 0xfeff))?;
    Some(units.iter().map(|unit| char::from_u32(order(*unit)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
}

/// Editors convert a file to UTF-8 and leave its declaration as it was. But a few letters of GBK or its like may spell
/// two-byte UTF-8 by chance, whereas those scripts take three bytes a letter once they are converted.
fn is_utf8_despite(declared: Option<&'static Encoding>, bytes: &[u8]) -> bool {
    let may_be_chance = || declared.is_some_and(|it| !it.is_single_byte()) && bytes.iter().all(|&byte| byte < 0xe0);
    str::from_utf8(bytes).is_ok() && !may_be_chance()
}

/// The formats that we read are mostly ASCII, which in UTF-16 makes every other byte zero.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let padding = head.iter().rev().take_while(|&&byte| byte == 0).count();
    let head = &head[..head.len() - padding.saturating_sub(1)];
    let zeros = |start| head.iter().skip(start).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    (even.abs_diff(odd) > head.len() / 8).then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

/// Other encodings rarely spell UTF-8 by chance, so a few stray bytes should not garble every accent.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let accents = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|letter| !letter.is_ascii());
    accents.count() >= bytes.utf8_chunks().map(|chunk| chunk.invalid().len()).sum()
}

fn declared(head: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(head);
    let (declaration, _) = head.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    // UTF-8 and UTF-16 are told from the bytes, whatever they claim.
    Encoding::for_label(label.as_bytes()).filter(|&encoding| encoding.is_ascii_compatible() && encoding != UTF_8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unicode_is_recognised_with_or_without_a_mark() {
        let text = "name = \"Gelenk ü 腕\"\n";
        for marked in [text.to_owned(), format!("\u{feff}{text}")] {
            assert_eq!(decode(marked.as_bytes()), text);
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(decode(&marked.encode_utf16().flat_map(order).collect::<Vec<_>>()), text);
            }
        }
        for order in [u32::to_le_bytes, u32::to_be_bytes] {
            let units = format!("\u{feff}{text}").chars().flat_map(|letter| order(letter.into())).collect::<Vec<_>>();
            assert_eq!(decode(&units), text);
        }
    }

    #[test]
    fn a_declared_gbk_counts_unless_the_file_was_converted() {
        // In UTF-8 these two bytes are a Cyrillic letter.
        assert!(decode(b"<?xml version='1.0' encoding='GBK'?>\xd2\xbb").ends_with('一'));
        assert!(decode("<?xml version='1.0' encoding='GBK'?>底座".as_bytes()).ends_with("底座"));
    }

    #[test]
    fn other_bytes_follow_the_declaration_or_else_windows_1252() {
        assert_eq!(decode(b"90\xb0 \x80"), "90° €");
        assert_eq!(decode(b"\xc3\xa9paule 90\xb0"), "épaule 90°");
        assert!(decode(b"<?xml version='1.0' encoding='Shift_JIS'?>\x98\x72").ends_with('腕'));
        assert!(decode(b"<?xml version='1.0' encoding='UTF-8'?>\xfc").ends_with('ü'));
    }

    #[test]
    fn every_line_ending_becomes_a_line_feed() {
        assert_eq!(decode(b"a\r\nb\rc\n"), "a\nb\nc\n");
        assert_eq!(decode(b""), "");
    }
}
