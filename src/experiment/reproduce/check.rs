//! One expectation, judged and put into words.

use serde::Serialize;

use super::measure::{Measurement, Place, operands};
use crate::experiment::units::{display, shown, significant};
use crate::scenario::{Expectation, Statistic};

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
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ours: Option<f64>,
    /// The 99.9 % interval of `measured`.
    pub interval: Option<[f64; 2]>,
    pub trials: u64,
    /// Whether chance may explain its miss, so that more trials may change its status.
    #[serde(skip)]
    pub is_in_doubt: bool,
}

impl Check {
    pub fn new(scenario: &str, expectation: &Expectation, measured: Measurement) -> Self {
        let (claim, Measurement { trials, failed, .. }) = (&expectation.claim, &measured);
        let (claimed, failures) = (measured.place(expectation.claimed()), measured.place_of_failures(claim.may_fail));
        let known = expectation.known().map(|range| measured.place(range));
        let worst = match (&claim.differs, known) {
            (Some(_), None) => Place::Inside,
            (Some(_), Some(known)) => known.max(failures),
            (None, known) => known.unwrap_or(claimed).max(claimed).max(failures),
        };
        let (status, reason) = match (worst, &claim.differs) {
            (Place::Outside, _) if failures == worst => {
                (Status::Fails, Some(format!("{failed} of {trials} trials failed")))
            }
            (Place::Far | Place::Outside, _) => {
                let moved = claim.ours.filter(|_| known >= Some(Place::Far));
                (Status::Fails, moved.map(|ours| format!("it has moved from our {}", shown(ours, &measured.unit))))
            }
            (_, Some(reason)) if claimed.max(failures) != Place::Inside => (Status::Differs, Some(reason.clone())),
            (Place::Near, _) => (Status::Holds, Some(format!("it misses by less than the noise of {trials} trials"))),
            _ => (Status::Holds, None),
        };
        Self {
            scenario: scenario.into(),
            claim: claim.claim.clone().unwrap_or_else(|| in_words(expectation)),
            source: claim.source.clone(),
            expected: claim.value.or(claim.max).or(claim.min),
            measured: measured.value,
            accepted: accepted(expectation, &measured.unit),
            failed_trials: *failed,
            status,
            reason,
            ours: claim.ours,
            interval: measured.interval,
            trials: *trials,
            is_in_doubt: matches!(worst, Place::Near | Place::Far),
            unit: measured.unit,
        }
    }
}

fn in_words(expectation: &Expectation) -> String {
    let claim = &expectation.claim;
    let statistic = match claim.statistic {
        Statistic::Mean => String::new(),
        other => format!("{other:?} ").to_lowercase(),
    };
    let described: Vec<_> = operands(expectation).map(|(variant, subject)| format!("{subject} in {variant}")).collect();
    format!("{statistic}{} of {}", claim.metric, described.join(" over "))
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
