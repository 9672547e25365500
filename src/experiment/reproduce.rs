//! Judges a scenario's expectations against its results.

use serde::Serialize;

use super::study::names;
use super::units::{display, significant};
use super::{Results, Study};
use crate::scenario::{Document, Error, Expectation, suggestion};
use crate::sim::Registry;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Holds,
    /// It does not hold, and the scenario says why.
    Differs,
    Fails,
}

/// One expectation, judged.
#[derive(Clone, Debug, Serialize)]
pub struct Check {
    pub scenario: String,
    pub claim: String,
    pub source: String,
    /// The expected value, or else the bound.
    pub expected: Option<f64>,
    pub measured: Option<f64>,
    pub unit: &'static str,
    /// The values that hold, in words and in units for people.
    pub accepted: String,
    pub failed_trials: u64,
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// The variant and subject of the mean that is judged, then of the mean that it is divided by, if any.
fn operands(expectation: &Expectation) -> impl Iterator<Item = (&str, &str)> {
    let claim = &expectation.claim;
    let divisor = (claim.over_variant.is_some() || claim.over_subject.is_some()).then(|| {
        (claim.over_variant.as_ref().unwrap_or(&claim.variant), claim.over_subject.as_ref().unwrap_or(&claim.subject))
    });
    std::iter::once((&claim.variant, &claim.subject))
        .chain(divisor)
        .map(|(variant, subject)| (variant.as_str(), subject.as_str()))
}

/// The study that the expectations need, once every name in them is known to exist.
pub fn plan<'a>(registry: &'a Registry, document: &Document) -> Result<Study<'a>, Error> {
    let mut variants = Vec::new();
    for expectation in &document.expectations {
        for (variant, _) in operands(expectation) {
            let known = || std::iter::once("default").chain(document.variants());
            if let Some(part) = variant.split('+').map(str::trim).find(|part| known().all(|name| name != *part)) {
                return Err(expectation
                    .origin
                    .error(format!("unknown variant `{part}`"))
                    .help(suggestion(part, known())));
            }
            variants.push(variant);
        }
    }
    let study = Study::new(registry, document, &variants, &[])?;
    for expectation in &document.expectations {
        let metric = &expectation.claim.metric;
        for (variant, subject) in operands(expectation) {
            let scores = || study.cases.iter().filter(|case| case.variant == variant).flat_map(|case| &case.scores);
            let metrics: Vec<_> =
                scores().filter(|s| names(subject, s.kind.name(), &s.subject)).map(|s| s.metric).collect();
            if metrics.is_empty() {
                let subjects: indexmap::IndexSet<_> = scores().map(|score| score.subject.as_str()).collect();
                return Err(expectation
                    .origin
                    .error(format!("nothing is reported for `{subject}`"))
                    .help(suggestion(subject, subjects)));
            } else if !metrics.contains(&metric.as_str()) {
                return Err(expectation
                    .origin
                    .error(format!("`{subject}` has no metric `{metric}`"))
                    .help(suggestion(metric, metrics)));
            }
        }
    }
    Ok(study)
}

pub fn judge(expectation: &Expectation, results: &Results) -> Check {
    let claim = &expectation.claim;
    let rows: Vec<_> =
        operands(expectation).filter_map(|(variant, subject)| results.row(variant, subject, &claim.metric)).collect();
    let (measured, unit) = match rows[..] {
        [row] => (row.summary.mean, row.unit),
        [row, divisor] => (row.summary.mean.zip(divisor.summary.mean).map(|(a, b)| a / b), ""),
        _ => (None, ""),
    };
    let failed_trials = rows.iter().map(|row| row.summary.failed).max().unwrap_or(0);
    let too_many_failed = failed_trials as f64 > claim.may_fail * results.trials as f64;
    let (status, reason) = match &claim.differs {
        _ if measured.is_some_and(|value| expectation.accepts(value)) && !too_many_failed => (Status::Holds, None),
        Some(reason) => (Status::Differs, Some(reason.clone())),
        None => {
            (Status::Fails, too_many_failed.then(|| format!("{failed_trials} of {} trials failed", results.trials)))
        }
    };
    let described: Vec<_> = operands(expectation).map(|(variant, subject)| format!("{subject} in {variant}")).collect();
    Check {
        scenario: results.scenario.clone(),
        claim: claim.claim.clone().unwrap_or_else(|| format!("{} of {}", claim.metric, described.join(" over "))),
        source: claim.source.clone(),
        expected: claim.value.or(claim.max).or(claim.min),
        measured,
        unit,
        accepted: accepted(expectation, unit),
        failed_trials,
        status,
        reason,
    }
}

fn accepted(Expectation { claim, .. }: &Expectation, unit: &str) -> String {
    let (factor, unit) = display(unit);
    let shown = |value: f64| significant(value * factor, 3);
    let near =
        claim.value.map(|v| format!("{} ± {}", shown(v), shown(claim.tolerance + claim.relative_tolerance * v.abs())));
    let bounds = match (claim.min, claim.max) {
        (Some(min), Some(max)) => Some(format!("{} to {}", shown(min), shown(max))),
        (min, max) => min.map(|min| format!("≥ {}", shown(min))).or(max.map(|max| format!("≤ {}", shown(max)))),
    };
    format!("{} {unit}", near.into_iter().chain(bounds).collect::<Vec<_>>().join(", ")).trim_end().into()
}
