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

impl LengthUnit {
    /// The unit that a word in lower case names.
    pub(super) fn named(word: &str) -> Option<Self> {
        match word.replace("meter", "metre").trim_end_matches('s') {
            "metre" => Some(Self::Metres),
            "centimetre" => Some(Self::Centimetres),
            "millimetre" => Some(Self::Millimetres),
            _ => [("m", Self::Metres), ("cm", Self::Centimetres), ("mm", Self::Millimetres)]
                .into_iter()
                .find(|unit| unit.0 == word)
                .map(|unit| unit.1),
        }
    }

    pub(super) fn in_words(self) -> &'static str {
        match self {
            Self::Metres => "metres",
            Self::Centimetres => "centimetres",
            Self::Millimetres => "millimetres",
        }
    }

    pub(super) fn per_metre(self) -> f64 {
        match self {
            Self::Metres => 1.0,
            Self::Centimetres => 100.0,
            Self::Millimetres => 1000.0,
        }
    }
}

/// Whose poses are wanted of a file of hand-eye samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Hand,
    Camera,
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
    /// A recording's topic, or two frames.
    pub topic: Option<String>,
    pub side: Option<Side>,
}

impl Layout {
    /// The flags that are given, of those that only a table has a use for.
    pub(super) fn flags_for_tables(&self) -> impl Iterator<Item = &'static str> {
        let flags = [
            ("--columns", self.columns.is_some()),
            ("--time-unit", self.time_unit.is_some()),
            ("--length-unit", self.length_unit.is_some()),
            ("--times", self.times.is_some()),
            ("--row-rate", self.row_rate_hz.is_some()),
        ];
        flags.into_iter().filter_map(|(flag, is_given)| is_given.then_some(flag))
    }
}
