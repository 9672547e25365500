//! Judges a scenario's expectations against its results.

use serde::Serialize;

use super::units::{display, significant};
use super::{Results, Row, Study};
use crate::scenario::{Document, Error, Expectation, Statistic};
use crate::sim::Registry;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Holds,
    /// It does not hold, and the scenario says why.
    Differs,
    Fails,
}

impl Status {
    pub fn word(self) -> String {
        format!("{self:?}").to_lowercase()
    }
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
    pub unit: String,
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

/// The studies that the expectations need, one for each number of trials, each with the expectations that it serves.
pub fn plan<'a>(registry: &'a Registry, document: &Document) -> Result<Vec<(Study<'a>, Vec<Expectation>)>, Error> {
    let mut groups: indexmap::IndexMap<_, Vec<_>> = indexmap::IndexMap::new();
    document.expectations.iter().for_each(|one| groups.entry(one.claim.trials).or_default().push(one.clone()));
    let planned = groups.into_iter().map(|(trials, expectations)| {
        let mut study = study_for(registry, document, &expectations)?;
        study.trials = trials.map_or(study.trials, |trials| trials as u64);
        study.check_size(1).map(|()| (study, expectations))
    });
    planned.collect()
}

/// Checks every name in the expectations first.
fn study_for<'a>(
    registry: &'a Registry,
    document: &Document,
    expectations: &[Expectation],
) -> Result<Study<'a>, Error> {
    let judged =
        || expectations.iter().flat_map(|one| operands(one).map(move |(variant, subject)| (one, variant, subject)));
    judged().try_for_each(|(one, variant, _)| document.changes_of(variant, &one.origin).map(drop))?;
    let variants: Vec<_> = judged().map(|(_, variant, _)| variant).collect();
    let study = Study::new(registry, document, &variants, &[])?;
    judged().try_for_each(|(one, variant, subject)| {
        study.check_reported(variant, subject, &one.claim.metric, &one.origin)
    })?;
    Ok(study)
}

pub fn judge(expectation: &Expectation, results: &Results) -> Check {
    let claim = &expectation.claim;
    let rows: Vec<_> =
        operands(expectation).filter_map(|(variant, subject)| results.row(variant, subject, &claim.metric)).collect();
    let of = |row: &Row| match claim.statistic {
        Statistic::Mean => row.summary.mean,
        Statistic::Median => row.summary.median,
        Statistic::Min => row.summary.min,
        Statistic::Max => row.summary.max,
    };
    let statistic = if claim.statistic == Statistic::Mean {
        String::new()
    } else {
        format!("{:?} ", claim.statistic).to_lowercase()
    };
    let (measured, unit) = match rows[..] {
        [row] => (of(row), row.unit.as_str()),
        [row, divisor] => (of(row).zip(of(divisor)).map(|(a, b)| a / b), ""),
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
        claim: claim
            .claim
            .clone()
            .unwrap_or_else(|| format!("{statistic}{} of {}", claim.metric, described.join(" over "))),
        source: claim.source.clone(),
        expected: claim.value.or(claim.max).or(claim.min),
        measured,
        unit: unit.into(),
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
