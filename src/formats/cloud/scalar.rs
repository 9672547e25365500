//! The binary numbers of PLY and PCD.

#[derive(Clone, Copy)]
pub enum Kind {
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Copy)]
pub struct Scalar {
    kind: Kind,
    size: usize,
}

impl Scalar {
    /// None if there is no such number of `size` bytes.
    pub fn new(kind: Kind, size: usize) -> Option<Self> {
        matches!((kind, size), (_, 4 | 8) | (Kind::Signed | Kind::Unsigned, 1 | 2)).then_some(Self { kind, size })
    }

    pub fn size(self) -> usize {
        self.size
    }

    /// The number at the start of `bytes`, if they are enough.
    pub fn read(self, bytes: &[u8], big_endian: bool) -> Option<f64> {
        let bytes = bytes.get(..self.size)?.iter();
        let push = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = if big_endian { bytes.fold(0, push) } else { bytes.rfold(0, push) };
        let unused = 64 - 8 * self.size;
        Some(match self.kind {
            Kind::Unsigned => bits as f64,
            Kind::Signed => ((bits << unused).cast_signed() >> unused) as f64,
            Kind::Float if self.size == 4 => f32::from_bits(bits as u32).into(),
            Kind::Float => f64::from_bits(bits),
        })
    }
}
