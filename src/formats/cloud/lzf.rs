//! LZF, the compression of PCD files.

/// None unless `packed` is sound and expands to exactly `size` bytes. Memory grows with the data, not with `size`.
pub fn expand(mut packed: &[u8], size: usize) -> Option<Vec<u8>> {
    let mut plain = Vec::new();
    while let Some(&control) = packed.split_off_first() {
        let (mut length, low_bits) = (usize::from(control >> 5), usize::from(control & 31));
        if length == 0 {
            plain.extend_from_slice(packed.split_off(..=low_bits)?);
        } else {
            if length == 7 {
                length += usize::from(*packed.split_off_first()?);
            }
            let start = plain.len().checked_sub((low_bits << 8) + usize::from(*packed.split_off_first()?) + 1)?;
            // Byte by byte, because a copy may overlap what it writes.
            for index in start..start + length + 2 {
                plain.push(plain[index]);
            }
        }
        if plain.len() > size {
            return None;
        }
    }
    (plain.len() == size).then_some(plain)
}
