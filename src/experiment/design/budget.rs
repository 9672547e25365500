//! The error budget: what removing each source of error would gain, and its share of the whole.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::bench::{Bench, Listener, Measured};
use super::gain::{Gain, Level, is_same};
use super::{Question, Topic};
use crate::experiment::folder::{Folder, FolderError};
use crate::experiment::significance::{FALSE_ALARM, holm};
use crate::experiment::statistics::{LEVEL_95, Moments, ratio_interval};
use crate::scenario::{ErrorSource, Label, Origin};

/// With fewer, the intervals are too wide to rank by.
const LEAST_USUAL_TRIALS: u64 = 20;
/// The units of distances, to which independent errors add in squares.
const DISTANCES: [&str; 5] = ["m", "rad", "m/s", "rad/s", "px"];

/// What the shares are of.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Whole {
    MeanSquare,
    Mean,
    /// How far the mean is below the best that can be.
    Shortfall,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Share {
    pub share: Option<f64>,
    pub share_ci95: Option<[f64; 2]>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Source {
    pub path: String,
    #[serde(flatten)]
    pub label: Label,
    /// Its first value that is not ideal.
    pub value: serde_json::Value,
    pub without: Level,
    #[serde(flatten)]
    pub gain: Gain,
    #[serde(flatten)]
    pub share: Share,
    /// Whether the gain is more than chance, allowing for the number of sources.
    pub significant: bool,
    /// Whether removing it changed any trial.
    pub has_effect: bool,
}

/// What removing all sources gains beyond the sum of their own gains.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Together {
    pub gain: Option<f64>,
    pub ci95: Option<[f64; 2]>,
    #[serde(flatten)]
    pub share: Share,
}

/// The metric with all sources removed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Left {
    #[serde(flatten)]
    pub level: Level,
    #[serde(flatten)]
    pub share: Share,
}

/// What `servolab budget --json` prints.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Budget {
    #[serde(flatten)]
    pub topic: Topic,
    pub trials: u64,
    pub baseline: Level,
    pub shares_of: Whole,
    /// The greatest gain first.
    pub sources: Vec<Source>,
    pub together: Together,
    pub left: Left,
    pub notes: Vec<String>,
}

impl Question<'_> {
    /// Runs the scenario as it is, without any of its sources, and without each. It returns any folder still locked.
    pub fn budget(mut self, trials: Option<u64>, listener: Listener) -> Result<(Budget, Option<Folder>), FolderError> {
        self.topic.maximise |= self.topic.column.higher_is_better;
        let trials = trials.unwrap_or(self.usual_trials().max(LEAST_USUAL_TRIALS));
        let (document, sources) = (&self.document, self.document.sources_of_error()?);
        if trials < 2 {
            let refusal =
                Origin::named(&document.opened_as).error("a budget needs two trials or more, for its intervals");
            return Err(refusal.into());
        }
        let (count, screening) = (sources.len() as u64, u64::from(!self.topic.column.is_rate));
        let total = screening * (count + 1 + trials) + trials * (count + 2);
        let mut bench =
            Bench::new(&self, vec![self.topic.column.clone()], total, json!({ "command": "budget" }), listener)?;
        let mut run = |removed: &[Vec<usize>], trials: u64| {
            let version = |removed: &Vec<usize>| {
                let removed: Vec<_> = removed.iter().map(|nth| sources[*nth].clone()).collect();
                let name = match &removed[..] {
                    [only] => format!("without {}", only.path()),
                    several => format!("without {} sources", several.len()),
                };
                (name, document.without(&removed))
            };
            bench.run(removed.iter().map(version).collect(), self.topic.seed, trials)
        };
        let alone = |sources: &[usize]| sources.iter().map(|nth| vec![*nth]).collect::<Vec<_>>();
        let is_alike = |one: &Measured, other: &Measured| is_same(&one.values[0], &other.values[0]);

        // Many sources do not reach the metric. Those that leave the first trial as it was are removed all at once, and
        // one by one only if that changes some trial. A rate says too little in one trial for that.
        let all: Vec<_> = (0..sources.len()).collect();
        let (idle, active): (Vec<_>, Vec<_>) = match screening {
            0 => (Vec::new(), all.clone()),
            _ => {
                let first = run(&[vec![Vec::new()], alone(&all)].concat(), 1)?;
                all.iter().partition(|nth| is_alike(&first[0], &first[**nth + 1]))
            }
        };
        let group = Vec::from_iter((idle.len() > 1).then(|| idle.clone()));
        let mut measured = run(&[vec![Vec::new(), all], alone(&active), group.clone()].concat(), trials)?;
        let as_one = measured.split_off(2 + active.len());
        measured.extend(match as_one.first().filter(|own| is_alike(own, &measured[0])) {
            Some(unchanged) => vec![unchanged.clone(); idle.len()],
            None => run(&alone(&idle), trials)?,
        });
        let sources: Vec<_> = active.iter().chain(&idle).map(|nth| sources[*nth].clone()).collect();
        Ok((Budget::new(self.topic.clone(), &sources, &measured), bench.finish()?))
    }
}

/// For each trial, what is in all of `whole` less what is in each of `parts`.
fn remainder(whole: &[f64], parts: &[Vec<f64>]) -> Vec<f64> {
    (0..whole.len()).map(|trial| whole[trial] - parts.iter().map(|part| part[trial]).sum::<f64>()).collect()
}

/// For each trial, what the versions after the second gain one by one, and what the second gains beyond those.
fn gains(losses: &[Vec<f64>]) -> (Vec<Vec<f64>>, Vec<f64>) {
    let over_first = |loss: &Vec<f64>| remainder(&losses[0], std::slice::from_ref(loss));
    let each: Vec<_> = losses[2..].iter().map(over_first).collect();
    let together = remainder(&over_first(&losses[1]), &each);
    (each, together)
}

impl Share {
    fn of(part: &[f64], whole: &[f64]) -> Self {
        let pairs = part.iter().zip(whole).filter(|(part, whole)| part.is_finite() && whole.is_finite());
        let (part, whole): (Vec<f64>, Vec<f64>) = pairs.unzip();
        let share = Some(part.iter().sum::<f64>() / whole.iter().sum::<f64>()).filter(|share| share.is_finite());
        Self { share, share_ci95: share.and_then(|_| ratio_interval(&part, &whole, LEVEL_95)) }
    }
}

impl Budget {
    /// `measured` is the scenario as it is, then without any source, then without each.
    fn new(topic: Topic, sources: &[ErrorSource], measured: &[Measured]) -> Self {
        let (is_rate, maximise) = (topic.column.is_rate, topic.maximise);
        // For a rate, a trial with no value is one that went badly.
        let counted = |value: &f64| if is_rate && value.is_nan() { f64::from(!maximise) } else { *value };
        let values: Vec<Vec<_>> = measured.iter().map(|own| own.values[0].iter().map(counted).collect()).collect();
        let level = |version: usize| Level {
            failed: measured[version].values[0].iter().filter(|value| value.is_nan()).count() as u64,
            ..Level::of(&values[version], is_rate)
        };
        let shares_of = match () {
            () if maximise => Whole::Shortfall,
            () if DISTANCES.contains(&topic.column.unit.as_str()) => Whole::MeanSquare,
            () => Whole::Mean,
        };
        let best = if is_rate { 1.0 } else { values.iter().flatten().fold(f64::NEG_INFINITY, |a, b| a.max(*b)) };
        let losses = |power: i32| -> Vec<Vec<f64>> {
            let loss = |value: &f64| if maximise { best - value } else { value.powi(power) };
            values.iter().map(|values| values.iter().map(loss).collect()).collect()
        };
        let parts = losses(if shares_of == Whole::MeanSquare { 2 } else { 1 });
        let (shares, shared) = gains(&parts);

        let describe = |(nth, source): (usize, &ErrorSource)| Source {
            path: source.path(),
            label: source.label.clone(),
            value: source.value.to_json(),
            without: level(nth + 2),
            gain: Gain::of(&values[0], &values[nth + 2], maximise, is_rate),
            share: Share::of(&shares[nth], &parts[0]),
            significant: false,
            has_effect: !is_same(&values[0], &values[nth + 2]),
        };
        let mut ranked: Vec<_> = sources.iter().enumerate().map(describe).collect();
        let adjusted = holm(&ranked.iter().map(|source| source.gain.p_value).collect::<Vec<_>>());
        ranked.iter_mut().zip(adjusted).for_each(|(source, p)| source.significant = p < FALSE_ALARM);
        let baseline = level(0);
        // With no pair of trials to compare, a source has either made them all fail, or been needed by all.
        let rank = |source: &Source| {
            let unbounded = f64::INFINITY.copysign(baseline.failed as f64 - source.without.failed as f64 - 0.5);
            source.gain.gain.unwrap_or(unbounded)
        };
        ranked.sort_by(|a, b| rank(b).total_cmp(&rank(a)));

        let joint = Moments::of_finite(&gains(&losses(1)).1);
        let mut budget = Self {
            trials: values[0].len() as u64,
            baseline,
            shares_of,
            sources: ranked,
            together: Together {
                gain: joint.as_ref().map(|joint| joint.mean),
                ci95: joint.and_then(|joint| joint.interval(LEVEL_95)),
                share: Share::of(&shared, &parts[0]),
            },
            left: Left { level: level(1), share: Share::of(&parts[1], &parts[0]) },
            notes: measured[0].notes.clone(),
            topic,
        };
        for (source, own) in sources.iter().zip(&measured[2..]) {
            let is_worse = own.values[0].iter().all(|value| value.is_nan()) && baseline.failed < budget.trials;
            let cause = own.notes.first().filter(|_| is_worse);
            budget
                .notes
                .extend(cause.map(|cause| format!("Without `{}`, no trial has a value. {cause}", source.path())));
        }
        budget
    }
}
