//! What was skipped or assumed in reading a log.

/// The rows that were left out for one reason.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Skipped {
    pub reason: &'static str,
    pub rows: usize,
    /// None in a file that has no lines.
    pub first_line: Option<usize>,
}

/// How a file was read.
#[derive(Clone, Debug, Default)]
pub struct Report {
    pub format: String,
    pub skipped: Vec<Skipped>,
    /// What was assumed or repaired.
    pub notes: Vec<String>,
    /// If the file holds several streams and none was asked for: which they are, and how to ask.
    pub choice: Option<String>,
    /// Whether its poses are samples, with their numbers in place of stamps.
    pub is_numbered: bool,
}

/// How many streams or frames a message lists.
const MOST_LISTED: usize = 50;

pub fn list(mut names: impl Iterator<Item = String>) -> String {
    let first = names.by_ref().take(MOST_LISTED).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => first,
        more => format!("{first} and {more} more"),
    }
}

impl Report {
    pub fn skip(&mut self, reason: &'static str, line: Option<usize>) {
        match self.skipped.iter_mut().find(|skipped| skipped.reason == reason) {
            Some(skipped) => skipped.rows += 1,
            None => self.skipped.push(Skipped { reason, rows: 1, first_line: line }),
        }
    }

    /// The cause of an error, followed by the warnings, which may explain it.
    pub fn explained(&self, cause: &str) -> String {
        self.warnings().fold(cause.into(), |all, warning| format!("{all}; {warning}"))
    }

    /// A sentence for each thing that was skipped or assumed.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let skipped = self.skipped.iter().map(|Skipped { reason, rows, first_line }| {
            let place = first_line.map(|line| format!(", first at line {line}")).unwrap_or_default();
            format!("skipped {rows} {} with {reason}{place}", if *rows == 1 { "row" } else { "rows" })
        });
        skipped.chain(self.notes.iter().chain(&self.choice).cloned())
    }
}
