//! A limit on the mean of a metric, which the optimiser's winner has to keep.

use serde::{Deserialize, Serialize};

use super::question::{Question, column};
use crate::experiment::plan::Column;
use crate::experiment::statistics::Moments;
use crate::experiment::units::shown;
use crate::scenario::{Error, Origin};

/// The search keeps this many of a trial's standard deviations inside a limit, so that fresh trials keep it too. That
/// is two standard errors of the mean of 36 trials.
const MARGIN: f64 = 1.0 / 3.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Requirement {
    #[serde(flatten)]
    pub column: Column,
    pub limit: f64,
    /// Whether the mean may be at most the limit, or else at least.
    pub is_upper: bool,
}

impl Requirement {
    /// Reads `METRIC<=VALUE` or `SUBJECT.METRIC>=VALUE`. The subject is by default that of the question.
    pub fn new(question: &Question, text: &str) -> Result<Self, Error> {
        let origin = Origin::named(format!("--require {text}"));
        let parts = text.rfind(['<', '>']).and_then(|at| {
            let limit: f64 = text[at + 1..].trim_start_matches('=').trim().parse().ok()?;
            limit.is_finite().then_some((text[..at].trim(), text[at..].starts_with('<'), limit))
        });
        let help = "write 'METRIC<=NUMBER' or 'SUBJECT.METRIC>=NUMBER' in SI units, and in quotes for a shell";
        let (name, is_upper, limit) = parts.ok_or_else(|| origin.error("this is not a limit").help(help))?;
        let own = format!("{}.{}", question.topic.column.kind, question.topic.column.subject);
        let (subject, metric) = name.rsplit_once('.').unwrap_or((&own, name));
        let column = column(&question.study, subject, metric, &origin)?;
        if column.is_rate && !(0.0..=1.0).contains(&limit) {
            return Err(origin.error(format!("`{metric}` is a rate, so it cannot be {limit}")).help("use 0 to 1"));
        }
        Ok(Self { column, limit, is_upper })
    }

    fn beyond(&self, value: f64) -> f64 {
        if self.is_upper { value - self.limit } else { self.limit - value }
    }

    pub fn is_kept_by(&self, mean: f64) -> bool {
        self.beyond(mean) <= 0.0
    }

    /// How far some trials are beyond the limit and its margin, as a share of the limit.
    pub fn excess(&self, values: &[f64]) -> f64 {
        let Some(moments) = Moments::of_finite(values) else { return 0.0 };
        let margin = MARGIN * moments.standard_error().unwrap_or(0.0) * (moments.count as f64).sqrt();
        (self.beyond(moments.mean) + margin).max(0.0) / if self.limit == 0.0 { 1.0 } else { self.limit.abs() }
    }

    pub fn describe(&self) -> String {
        let (bound, limit) = (if self.is_upper { "most" } else { "least" }, shown(self.limit, &self.column.unit));
        format!("{} of `{}` at {bound} {limit}", self.column.words(), self.column.subject)
    }
}
