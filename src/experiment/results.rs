//! A study's table of results, its paired comparisons, its worst trials and its notes.

use serde::Serialize;

use super::notes::{self, Note, Topic};
use super::plan::{Case, Column, FORMAT, Plan, Shard, Swept, is_method, label, names};
use super::record::Record;
use super::row::Row;
use super::significance::{FALSE_ALARM, Paired, holm};
use super::units::{shown, shown_interval};

/// How many of a row's worst trials are listed.
const WORST: usize = 3;

/// What `servolab run --json` prints.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Results {
    format: u32,
    /// The scenario's name.
    pub scenario: String,
    /// The seed.
    pub seed: u64,
    /// The number of trials of each variant and swept value.
    pub trials: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) shard: Option<Shard>,
    /// By variant, then by swept value, then by kind, then as the scenario lists its entities.
    pub rows: Vec<Row>,
    pub(crate) comparisons: Vec<Comparison>,
    pub(crate) worst: Vec<Worst>,
    pub(crate) notes: Vec<Note>,
}

/// One of the two things compared.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Side {
    pub variant: String,
    pub subject: String,
}

/// `a` less `b`, trial by trial on the same noise.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Comparison {
    pub parameters: Swept,
    pub kind: String,
    pub metric: String,
    pub unit: String,
    pub a: Side,
    pub b: Side,
    /// The trials in which both have a value.
    pub pairs: u64,
    /// The trials in which either failed.
    pub failed: u64,
    pub difference: f64,
    pub ci95: [f64; 2],
    /// Whether `p_holm` is under [`FALSE_ALARM`].
    pub significant: bool,
    /// Of this comparison by itself.
    pub p_value: f64,
    /// The same, adjusted for all of the study's comparisons.
    pub p_holm: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Worst {
    pub variant: String,
    pub parameters: Swept,
    pub kind: String,
    pub subject: String,
    pub metric: String,
    pub unit: String,
    pub trial: u64,
    /// `None` for a failed trial.
    pub value: Option<f64>,
    /// Opens that very trial in the window.
    pub command: String,
}

impl Worst {
    /// Its variant and swept values, for people.
    pub fn label(&self) -> String {
        label(&self.variant, &self.parameters)
    }

    /// Its value in units for people.
    pub fn outcome(&self) -> String {
        self.value.map_or("failed".into(), |value| shown(value, &self.unit))
    }
}

impl Comparison {
    /// The difference and its interval, in units for people.
    pub fn cells(&self) -> [String; 2] {
        [shown(self.difference, &self.unit), shown_interval(self.ci95, &self.unit)]
    }

    /// `b`, for people: another method, or the same one in another variant.
    pub fn against(&self) -> String {
        if self.a.variant == self.b.variant { self.b.subject.clone() } else { format!("itself in {}", self.b.variant) }
    }

    pub fn verdict(&self) -> &'static str {
        match self.significant {
            true if self.difference > 0.0 => "higher",
            true => "lower",
            false if self.p_value < FALSE_ALARM => "may be chance",
            false => "within noise",
        }
    }

    /// `b` less `a`.
    pub fn reversed(&self) -> Self {
        Self {
            a: self.b.clone(),
            b: self.a.clone(),
            difference: -self.difference,
            ci95: [-self.ci95[1], -self.ci95[0]],
            ..self.clone()
        }
    }
}

/// A column of a case, with its values.
type Series<'a> = (&'a Case, &'a Column, &'a [f64]);

fn compare((case, column, a): Series, (other_case, other, b): Series) -> Option<Comparison> {
    let paired = Paired::of(a, b, column.is_rate).filter(|paired| paired.pairs > 1)?;
    let (ci95, p_value) = (paired.ci95?, paired.p_value?);
    let side = |case: &Case, column: &Column| Side { variant: case.variant.clone(), subject: column.subject.clone() };
    let Column { kind, metric, unit, .. } = column.clone();
    Some(Comparison {
        parameters: case.parameters.clone(),
        kind,
        metric,
        unit,
        a: side(case, column),
        b: side(other_case, other),
        pairs: paired.pairs,
        failed: a.len() as u64 - paired.pairs,
        difference: paired.difference,
        ci95,
        significant: p_value < FALSE_ALARM,
        p_value,
        p_holm: p_value,
    })
}

/// Allows for how many comparisons there are.
fn adjust(comparisons: &mut [Comparison]) {
    let adjusted = holm(&comparisons.iter().map(|comparison| comparison.p_value).collect::<Vec<_>>());
    for (comparison, p_holm) in comparisons.iter_mut().zip(adjusted) {
        (comparison.p_holm, comparison.significant) = (p_holm, p_holm < FALSE_ALARM);
    }
}

/// The positions of the worst trials. Failures come first, and then the lowest values if higher is better. Otherwise
/// the largest do, or for a rate the rarer outcome.
fn rank_worst(values: &[f64], is_rate: bool, higher_is_better: bool) -> Vec<usize> {
    let is_usual = is_rate && values.iter().filter(|value| **value > 0.5).count() * 2 > values.len();
    let sign = if higher_is_better || is_usual { -1.0 } else { 1.0 };
    let badness = |nth: usize| if values[nth].is_finite() { values[nth] * sign } else { f64::INFINITY };
    let mut ranked: Vec<usize> = Vec::new();
    for nth in 0..values.len() {
        ranked.insert(ranked.partition_point(|other| badness(*other) >= badness(nth)), nth);
        ranked.truncate(WORST);
    }
    ranked
}

fn worst(plan: &Plan, (case, column, values): Series) -> Vec<Worst> {
    let describe = |nth: usize| {
        let (Column { kind, subject, metric, unit, .. }, trial) = (column.clone(), plan.trial(nth as u64));
        let (variant, parameters) = (case.variant.clone(), case.parameters.clone());
        let (value, command) = (Some(values[nth]).filter(|value| value.is_finite()), plan.watch_command(case, trial));
        Worst { variant, parameters, kind, subject, metric, unit, trial, value, command }
    };
    rank_worst(values, column.is_rate, column.higher_is_better).into_iter().map(describe).collect()
}

impl Results {
    pub(crate) fn new(plan: &Plan, record: &Record) -> Self {
        let series = |index: usize| {
            let case = &plan.cases[index];
            case.columns.iter().zip(&record.values[index]).map(move |(column, values)| (case, column, &values[..]))
        };
        let methods = |index| series(index).filter(|(_, column, _)| is_method(&column.kind));
        let (mut rows, mut comparisons, mut worst_trials) = (Vec::new(), Vec::new(), Vec::new());
        let mut notes = Vec::new();
        for (index, case) in plan.cases.iter().enumerate() {
            let first = rows.len();
            rows.extend(series(index).map(|(case, column, values)| Row::new(case, column, values)));
            let findings = record.findings[index].totals.iter().map(|(finding, sum)| (finding, *sum));
            notes.extend(notes::of_case(case, &rows[first..], findings, plan.own_trials()));
            // Each method against each earlier one, and against itself in the first variant.
            let baseline = plan.cases[..index].iter().position(|other| other.parameters == case.parameters);
            for (place, own) in methods(index).enumerate() {
                let is_alike = |other: &Series| (&other.1.kind, &other.1.metric) == (&own.1.kind, &own.1.metric);
                let itself = baseline.into_iter().flat_map(methods).filter(|other| other.1.subject == own.1.subject);
                comparisons.extend(
                    methods(index).take(place).chain(itself).filter(is_alike).filter_map(|other| compare(own, other)),
                );
                let is_first = methods(index)
                    .take(place)
                    .all(|other| (&other.1.kind, &other.1.subject) != (&own.1.kind, &own.1.subject));
                if is_first && own.2.len() > 1 {
                    worst_trials.extend(worst(plan, own));
                }
            }
        }
        adjust(&mut comparisons);
        let Plan { seed, trials, shard, .. } = *plan;
        Self {
            format: FORMAT,
            scenario: plan.scenario.clone(),
            seed,
            trials,
            shard,
            rows,
            comparisons,
            worst: worst_trials,
            notes,
        }
    }

    /// The notes that are warnings, each with its case if there are several.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let has_cases = self.rows.iter().any(|row| row.label() != self.rows[0].label());
        let text = |note: &Note| if has_cases { format!("{}: {}", note.label(), note.text) } else { note.text.clone() };
        self.notes.iter().filter(|note| note.topic == Topic::Warning).map(text).collect()
    }

    /// The first row for this variant, subject and metric. The subject may be `KIND.NAME`.
    pub fn row(&self, variant: &str, subject: &str, metric: &str) -> Option<&Row> {
        self.rows
            .iter()
            .find(|row| row.variant == variant && row.metric == metric && names(subject, &row.kind, &row.subject))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn where_higher_is_better_the_worst_trials_are_the_lowest() {
        let values = [3.0, 1.0, f64::NAN, 4.0, 2.0];
        assert_eq!(rank_worst(&values, false, true), [2, 1, 4]);
        assert_eq!(rank_worst(&values, false, false), [2, 3, 0]);
        // A task that seldom succeeds.
        assert_eq!(rank_worst(&[1.0, 0.0, 0.0, 0.0], true, true), [1, 2, 3]);
    }
}
