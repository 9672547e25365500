//! The one place where bytes become text.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{FileError, file};

const LIMIT_MIB: u64 = 64;
/// How many bytes are searched for signs of the encoding.
const HEAD: usize = 1024;

/// Reads and [`decode`]s a regular file of at most 64 MiB.
pub fn read(path: &Path) -> Result<String, FileError> {
    Ok(decode(&file::read(path, LIMIT_MIB)?))
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark; failing those, the encoding that an XML declaration
/// names; failing that, Windows-1252 for what is not UTF-8. Every line ending becomes `\n`.
pub fn decode(bytes: &[u8]) -> String {
    let head = &bytes[..bytes.len().min(HEAD)];
    // Valid UTF-8 outranks a declaration: editors convert a file and leave its first line as it was.
    let encoding = unmarked_utf16(head)
        .or_else(|| str::from_utf8(bytes).is_ok().then_some(UTF_8))
        .or_else(|| declared(head))
        .or_else(|| is_mostly_utf8(bytes).then_some(UTF_8))
        .unwrap_or(WINDOWS_1252);
    // A byte-order mark overrides `encoding` here.
    let (mut text, used, has_strays) = encoding.decode(bytes);
    if used == UTF_8 && has_strays {
        let chunks = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).utf8_chunks();
        let strays = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
        text = chunks.flat_map(|chunk| [chunk.valid().into(), strays(chunk.invalid())]).collect::<String>().into();
    }
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() }
}

/// The formats that we read are mostly ASCII, which in UTF-16 makes every other byte zero.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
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
    // The bytes are already known to be neither UTF-8 nor UTF-16, whatever they claim.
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
