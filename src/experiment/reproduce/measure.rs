//! The number that an expectation is about, and how far chance may have moved it.

use crate::experiment::plan::Plan;
use crate::experiment::record::Record;
use crate::experiment::statistics::{LEVEL_99_9, Level, Moments, Summary, ratio_interval, wilson};
use crate::scenario::{Expectation, Statistic};

/// The level of the intervals. It is high because one `reproduce` judges hundreds of them.
const LEVEL: Level = LEVEL_99_9;

/// When no more trials are to be had, a mean may miss by this share of the bound at most. Without that, trials that
/// scatter widely would pass anything.
const WIDEST_MISS: f64 = 0.15;

/// Where a measurement is, against a range. The worst comes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Inside,
    /// Outside, by no more than chance may explain.
    Near,
    /// The same, but by more than [`WIDEST_MISS`]. It fails unless more trials bring it nearer.
    Far,
    Outside,
}

impl Place {
    fn of(value: Option<f64>, interval: Option<[f64; 2]>, [lowest, highest]: [f64; 2]) -> Self {
        match (value, interval) {
            (Some(value), _) if (lowest..=highest).contains(&value) => Self::Inside,
            (Some(_), Some([low, high])) if low <= highest && high >= lowest => Self::Near,
            _ => Self::Outside,
        }
    }
}

pub struct Measurement {
    pub value: Option<f64>,
    /// Only means have one, and only from two trials on.
    pub interval: Option<[f64; 2]>,
    pub unit: String,
    pub trials: u64,
    pub failed: u64,
}

/// The variant and subject of the mean that is judged, then of the mean that it is divided by, if any.
pub fn operands(expectation: &Expectation) -> impl Iterator<Item = (&str, &str)> {
    let claim = &expectation.claim;
    let divisor = (claim.over_variant.is_some() || claim.over_subject.is_some()).then(|| {
        (claim.over_variant.as_ref().unwrap_or(&claim.variant), claim.over_subject.as_ref().unwrap_or(&claim.subject))
    });
    std::iter::once((&claim.variant, &claim.subject))
        .chain(divisor)
        .map(|(variant, subject)| (variant.as_str(), subject.as_str()))
}

impl Measurement {
    pub fn of(expectation: &Expectation, plan: &Plan, record: &Record) -> Self {
        let claim = &expectation.claim;
        let find = |(variant, subject): (&str, &str)| {
            let (case, values) = plan.cases.iter().zip(&record.values).find(|(case, _)| case.variant == variant)?;
            case.columns.iter().zip(values).find(|(column, _)| column.is_of(subject) && column.metric == claim.metric)
        };
        let series: Vec<_> = operands(expectation).filter_map(find).collect();
        let statistic = |values: &[f64]| {
            let Summary { mean, median, min, max, .. } = Summary::of(values);
            match claim.statistic {
                Statistic::Mean => mean,
                Statistic::Median => median,
                Statistic::Min => min,
                Statistic::Max => max,
            }
        };
        let (value, interval, unit) = match series[..] {
            [(column, values)] => {
                let moments = Moments::of_finite(values);
                let interval = moments.and_then(|moments| match column.is_rate {
                    true => Some(wilson(moments.mean, moments.count as f64, LEVEL)),
                    false => moments.interval(LEVEL),
                });
                (statistic(values), interval, column.unit.clone())
            }
            [(_, above), (_, below)] => {
                let ratio = statistic(above).zip(statistic(below)).map(|(above, below)| above / below);
                (ratio, ratio_interval(above, below, LEVEL), String::new())
            }
            _ => (None, None, String::new()),
        };
        let failures = series.iter().map(|(_, values)| values.iter().filter(|value| !value.is_finite()).count());
        let interval =
            interval.filter(|ends| claim.statistic == Statistic::Mean && ends.iter().all(|end| end.is_finite()));
        Self { value, interval, unit, trials: plan.trials, failed: failures.max().unwrap_or(0) as u64 }
    }

    pub fn place(&self, range: [f64; 2]) -> Place {
        let is_far = |value: f64| {
            range.iter().all(|bound| bound.is_infinite() || (value - bound).abs() > WIDEST_MISS * bound.abs())
        };
        match Place::of(self.value, self.interval, range) {
            Place::Near if self.value.is_some_and(is_far) => Place::Far,
            place => place,
        }
    }

    /// That of the share of trials that failed, against the share that may.
    pub fn place_of_failures(&self, may_fail: f64) -> Place {
        let share = self.failed as f64 / self.trials as f64;
        Place::of(Some(share), Some(wilson(share, self.trials as f64, LEVEL)), [0.0, may_fail])
    }
}
