//! A case's results in plain words: which filters are overconfident, what they rejected, and why trials failed.

use indexmap::IndexMap;
use serde::Serialize;

use super::Row;
use super::plan::{Case, Swept, label};
use super::units::{counted, significant};
use crate::sim::{Finding, Found};

/// The metrics that tell of overconfidence. The first that an estimator reports is the one that counts.
pub const CONSISTENCY_METRICS: [&str; 2] = ["pose_nees", "nees"];
/// What stands in place of the results of a study that has no rows.
pub const NOTHING_MEASURED: &str = "Nothing is measured: add a camera, an estimator or a controller.";
/// A filter's rejections are worth a note once they reach this share of one camera's measurements.
const NOTABLE_SHARE: f64 = 0.005;
/// How the cause begins when a metric has had no sample.
const NO_SAMPLES: &str = "it had nothing to measure";
/// The commonest causes of failure that are given for one entity.
const MOST_CAUSES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Topic {
    Failed,
    Overconfident,
    Rejected,
    /// A metric has nothing to measure, or a robot cannot follow its commands. It goes where the other warnings do.
    Warning,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Note {
    pub variant: String,
    pub parameters: Swept,
    /// Both are empty for a trial that could not be run.
    pub kind: String,
    pub subject: String,
    pub topic: Topic,
    pub text: String,
}

impl Note {
    /// Its variant and swept values, for people.
    pub fn label(&self) -> String {
        label(&self.variant, &self.parameters)
    }
}

/// What to say of a mean NEES over some trials, if it is too high to be chance.
///
/// An error that lasts through a trial makes it one sample with 6 degrees of freedom, which passes 4 once in 2000.
pub fn overconfidence(
    subject: &str,
    metric: &str,
    nees: f64,
    trials: u64,
    advice: impl FnOnce() -> String,
) -> Option<String> {
    (nees > (1.0 + 3.0 / (trials as f64).sqrt()).max(2.0)).then(|| {
        let (times, nees, advice) = (significant(nees.sqrt(), 2), significant(nees, 3), advice());
        format!(
            "`{subject}` is overconfident: its errors are {times} times what it claims (`{metric}` is {nees}, and 1 is honest). {advice}"
        )
    })
}

/// What to say of the findings of some trials, each with the sum of its shares: the kind, the subject, the topic and
/// the text.
pub fn of_findings<'a>(
    findings: impl Iterator<Item = (&'a Finding, f64)>,
    trials: u64,
) -> Vec<(&'a str, &'a str, Topic, String)> {
    let of_trials = |count: f64| format!("{count} of {}", counted(trials, "trial"));
    let (mut notes, mut subjects) = (Vec::new(), IndexMap::<_, (Vec<_>, Vec<_>)>::new());
    for (Finding { kind, subject, what }, sum) in findings {
        let (failures, rejections) = subjects.entry((kind.as_str(), subject.as_str())).or_default();
        match what {
            Found::Failed(cause) if subject.is_empty() => failures.push((("Everything".into(), cause), sum)),
            Found::Failed(cause) => failures.push(((format!("`{subject}`"), cause), sum)),
            Found::NoValue { metric, cause } if cause.starts_with(NO_SAMPLES) && sum == trials as f64 => {
                let text = format!("The `{metric}` of `{subject}` has no value in any trial: {cause}.");
                notes.push((&**kind, &**subject, Topic::Warning, text));
            }
            Found::Unfollowed { commander, cause } => {
                let text = format!("`{subject}` could not follow {commander} in {}: {cause}.", of_trials(sum));
                notes.push((kind, subject, Topic::Warning, text));
            }
            Found::NoValue { metric, cause } => failures.push(((format!("The `{metric}` of `{subject}`"), cause), sum)),
            Found::Rejected(camera) => rejections.push((camera, sum / trials as f64)),
        }
    }
    for ((kind, subject), (mut failures, mut rejections)) in subjects {
        failures.sort_by(|a, b| b.1.total_cmp(&a.1));
        for ((who, cause), count) in failures.into_iter().take(MOST_CAUSES) {
            notes.push((kind, subject, Topic::Failed, format!("{who} failed in {}: {cause}.", of_trials(count))));
        }
        rejections.sort_by(|a, b| b.1.total_cmp(&a.1));
        if rejections.first().is_some_and(|(_, share)| *share >= NOTABLE_SHARE) {
            let parts =
                rejections.iter().map(|(camera, share)| format!("{} % of `{camera}`'s", significant(100.0 * share, 2)));
            let text = format!(
                "`{subject}` rejected {} measurements. Unless they are outliers or flipped tags, look at the calibration and at `estimators.{subject}.gate`.",
                parts.collect::<Vec<_>>().join(" and ")
            );
            notes.push((kind, subject, Topic::Rejected, text));
        }
    }
    notes
}

/// The notes on one case, failures first.
pub fn of_case<'a>(
    case: &Case,
    rows: &[Row],
    findings: impl Iterator<Item = (&'a Finding, f64)>,
    trials: u64,
) -> Vec<Note> {
    let note = |kind: &str, subject: &str, topic, text| Note {
        variant: case.variant.clone(),
        parameters: case.parameters.clone(),
        kind: kind.into(),
        subject: subject.into(),
        topic,
        text,
    };
    let found = of_findings(findings, trials).into_iter();
    let mut notes: Vec<_> = found.map(|(kind, subject, topic, text)| note(kind, subject, topic, text)).collect();
    for own in rows.chunk_by(|a, b| (&a.kind, &a.subject) == (&b.kind, &b.subject)) {
        let Some(row) = CONSISTENCY_METRICS.iter().find_map(|metric| own.iter().find(|row| row.metric == *metric))
        else {
            continue;
        };
        let (advice, values) =
            (|| case.advice.get(&row.subject).cloned().unwrap_or_default(), row.summary.n - row.summary.failed);
        let text = row.summary.mean.and_then(|nees| overconfidence(&row.subject, &row.metric, nees, values, advice));
        notes.extend(text.map(|text| note(&row.kind, &row.subject, Topic::Overconfident, text.trim_end().into())));
    }
    notes.sort_by_key(|note| note.topic as u8);
    notes
}
