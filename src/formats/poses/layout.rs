//! What a log may leave unsaid.

/// What stamps count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeUnit {
    Seconds,
    Milliseconds,
    Microseconds,
    Nanoseconds,
}

/// What positions count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LengthUnit {
    Metres,
    Centimetres,
    Millimetres,
}

/// What the user says of a log. The rest is told from the file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    /// A table's columns, or a word that their headings share.
    pub columns: Option<String>,
    pub time_unit: Option<TimeUnit>,
    pub length_unit: Option<LengthUnit>,
    /// The path of a file of stamps.
    pub times: Option<String>,
    pub row_rate_hz: Option<f64>,
    /// An MCAP file's topic, or two tf frames.
    pub topic: Option<String>,
}
