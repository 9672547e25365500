//! Searches some keys for the values that serve a metric best, then judges the winner on fresh trials.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::bench::{Bench, Listener, Measured};
use super::gain::{Gain, Level, is_same};
use super::optimum::{Judged, Key, Optimum, Tried, Verdict};
use super::range::Range;
use super::requirement::Requirement;
use super::search::{Point, Schedule};
use super::space::Space;
use super::{Question, Topic};
use crate::experiment::disk;
use crate::experiment::folder::{Folder, FolderError};
use crate::experiment::significance::{FALSE_ALARM, mcnemar};
use crate::scenario::limits::MOST_CASES;
use crate::scenario::{Error, Origin};
use crate::sim::Noise;

/// The trials of each candidate. A rate says less in each, so it gets twice as many.
const USUAL_TRIALS: u64 = 6;
const USUAL_FRESH_TRIALS: u64 = 100;
/// The trials in which each key is moved, to see whether it does anything.
const PROBE_TRIALS: u64 = 2;
const MOST_KEYS: usize = 50;

/// What `optimise` is asked beyond its question.
#[derive(Default)]
pub struct Search {
    /// Paths, and their ranges as they are typed.
    pub vary: Vec<(String, String)>,
    /// Limits on metrics, as they are typed.
    pub require: Vec<String>,
    /// How many points to try.
    pub candidates: Option<usize>,
    /// How many trials to judge the winner on.
    pub fresh_trials: Option<u64>,
    /// A file for the winner's scenario.
    pub save: Option<PathBuf>,
}

/// Whether each trial lacks a value that was asked for.
fn failures(measured: &Measured) -> impl Iterator<Item = bool> {
    (0..measured.values[0].len()).map(|trial| measured.values.iter().any(|values| values[trial].is_nan()))
}

fn failed_trials(measured: &Measured) -> f64 {
    failures(measured).filter(|failed| *failed).count() as f64
}

/// What a candidate is ranked by, in turn: its failed trials, how far it is beyond the limits, and its mean.
fn standing(measured: &Measured, requirements: &[Requirement], maximise: bool) -> [f64; 3] {
    let excess = requirements.iter().zip(&measured.values[1..]).map(|(limit, values)| limit.excess(values));
    let mean = Level::of(&measured.values[0], false).mean.unwrap_or(0.0);
    [failed_trials(measured), excess.sum(), if maximise { -mean } else { mean }]
}

fn verdict(start: &Measured, best: &Measured, gain: &Gain) -> Verdict {
    let spared = failed_trials(start) - failed_trials(best);
    let tests = [(mcnemar(failures(start).zip(failures(best))), Some(spared)), (Some(gain.p_value), gain.gain)];
    match tests.into_iter().find(|(p, _)| p.is_some_and(|p| p < FALSE_ALARM)) {
        Some((_, change)) if change > Some(0.0) => Verdict::Better,
        Some(_) => Verdict::Worse,
        None => Verdict::WithinNoise,
    }
}

impl Question<'_> {
    /// Refuses a file that could not be written, or that the scenario was read from.
    fn check_save(&self, path: &Path) -> Result<(), Error> {
        let is_read =
            |file: &PathBuf| file.canonicalize().is_ok_and(|file| path.canonicalize().is_ok_and(|own| own == file));
        if self.study.files.iter().any(is_read) {
            let refusal = Origin::named(path.display().to_string()).error("the scenario is read from this file");
            return Err(refusal.help("give `--save` another name"));
        }
        // The folder of `--out` is made before anything is saved.
        if self.out.is_some() && path.parent() == self.out.as_deref() { Ok(()) } else { disk::check_target(path) }
    }

    /// It returns any folder still locked.
    pub fn optimise(
        mut self,
        search: &Search,
        trials: Option<u64>,
        listener: Listener,
    ) -> Result<(Optimum, Option<Folder>), FolderError> {
        let requirements =
            search.require.iter().map(|text| Requirement::new(&self, text)).collect::<Result<Vec<_>, _>>()?;
        let Topic { ref column, maximise, seed, .. } = self.topic;
        let columns: Vec<_> =
            std::iter::once(column).chain(requirements.iter().map(|limit| &limit.column)).cloned().collect();
        let space = Space::new(&self, &search.vary, &columns)?;
        let dimensions = space.ranges.len();
        let trials = trials.unwrap_or(USUAL_TRIALS * if columns.iter().any(|column| column.is_rate) { 2 } else { 1 });
        let candidates = search.candidates.unwrap_or(Schedule::usual_candidates(dimensions));
        let fresh_trials = search.fresh_trials.unwrap_or(USUAL_FRESH_TRIALS);
        check_counts(&self.document.opened_as, dimensions, candidates, [trials, fresh_trials])?;
        search.save.iter().try_for_each(|path| self.check_save(path))?;
        if column.higher_is_better && !maximise {
            self.warnings
                .push(format!("this looks for the lowest `{}`; add `--maximise` for the highest", column.metric));
        }

        let schedule = Schedule::new(dimensions, candidates, trials);
        let probes = if column.is_rate { 0 } else { dimensions + 1 };
        let total = schedule.cost() + probes as u64 * PROBE_TRIALS + 2 * fresh_trials;
        let settings = json!({
            "command": "optimise", "vary": search.vary, "require": search.require,
            "candidates": candidates, "trials": trials, "fresh_trials": fresh_trials,
        });
        let mut bench = Bench::new(&self, columns, total, settings, listener)?;
        // The user's own seed is kept for the end, so that `run` gives the numbers that the winner is judged by.
        let (noise, mut tried, mut rounds) = (Noise::new(seed, 0).named("search"), Vec::new(), 0..);
        let start = space.ranges.iter().map(Range::start_share).collect();
        let winner = schedule.search(start, noise, |points, trials| {
            let round = rounds.next().unwrap_or_default();
            let measured = bench.run(space.versions(points)?, noise.at(round as u64).bits(), trials)?;
            tried.extend(points.iter().zip(&measured).map(|(point, own)| {
                let Level { mean, failed, .. } = Level::of(&own.values[0], false);
                Tried { round, values: space.values(point), trials, mean, failed }
            }));
            let standings: Vec<_> = measured.iter().map(|own| standing(own, &requirements, maximise)).collect();
            let mut order: Vec<_> = (0..points.len()).collect();
            order.sort_by(|a, b| standings[*a].partial_cmp(&standings[*b]).unwrap_or(std::cmp::Ordering::Equal));
            Ok::<_, FolderError>(order)
        })?;

        let moved = |key: usize| {
            (0..dimensions).map(|axis| if axis == key { (winner[axis] + 0.5).fract() } else { winner[axis] }).collect()
        };
        let probes: Vec<Point> = (0..probes).map(moved).collect();
        let probed = bench.run(space.versions(&probes)?, noise.named("probes").bits(), PROBE_TRIALS)?;
        let best = space.at(&winner)?;
        let judged = bench.run(
            vec![("start".into(), self.document.clone()), ("best".into(), best.clone())],
            seed,
            fresh_trials,
        )?;
        search.save.iter().try_for_each(|path| disk::write(path, best.saved(seed, fresh_trials)?))?;

        let level = |version: usize, nth: usize, is_rate| Level::of(&judged[version].values[nth], is_rate);
        let judge = |(requirement, nth): (Requirement, usize)| {
            let [start, best] = [0, 1].map(|version| level(version, nth, requirement.column.is_rate));
            Judged {
                met: best.failed == 0 && best.mean.is_some_and(|mean| requirement.is_kept_by(mean)),
                requirement,
                start,
                best,
            }
        };
        let key = |(range, best): (&Range, f64)| {
            let Range { path, label, ends: [low, high], start, .. } = range.clone();
            Key { path, label, low, high, start, best }
        };
        let gain = Gain::of(&judged[0].values[0], &judged[1].values[0], maximise, column.is_rate);
        let optimum = Optimum {
            topic: self.topic.clone(),
            keys: space.ranges.iter().zip(space.values(&winner)).map(key).collect(),
            fresh_trials,
            start: level(0, 0, column.is_rate),
            best: level(1, 0, column.is_rate),
            gain,
            verdict: verdict(&judged[0], &judged[1], &gain),
            requirements: requirements.into_iter().zip(1..).map(judge).collect(),
            notes: idle_keys(&space.ranges, &probed).chain(judged[1].notes.iter().cloned()).collect(),
            search_trials: schedule.cost(),
            tried,
        };
        Ok((optimum, bench.finish()?))
    }
}

/// `probed` is the winner with each key moved in turn, and last the winner itself.
fn idle_keys<'a>(ranges: &'a [Range], probed: &'a [Measured]) -> impl Iterator<Item = String> + 'a {
    let winner = probed.last().filter(|winner| !failures(winner).all(|failed| failed));
    let is_idle =
        move |moved: &Measured| winner.is_some_and(|winner| is_same(&winner.values.concat(), &moved.values.concat()));
    let idle = ranges.iter().zip(probed).filter(move |(_, moved)| is_idle(moved));
    idle.map(|(range, _)| {
        format!("Moving `{}` by half of its range changed nothing, so its value here may mean nothing.", range.path)
    })
}

fn check_counts(scenario: &str, keys: usize, candidates: usize, [trials, fresh_trials]: [u64; 2]) -> Result<(), Error> {
    let counts = [
        ("keys to vary", keys as u64, 1..=MOST_KEYS as u64),
        ("candidates", candidates as u64, Schedule::LEAST_CANDIDATES as u64..=MOST_CASES as u64),
        ("trials of each candidate", trials, 1..=1_000_000),
        ("fresh trials", fresh_trials, 2..=1_000_000),
    ];
    counts.into_iter().find(|(_, count, allowed)| !allowed.contains(count)).map_or(
        Ok(()),
        |(things, count, allowed)| {
            let help = format!("ask for {} to {}", allowed.start(), allowed.end());
            Err(Origin::named(scenario).error(format!("a search cannot have {count} {things}")).help(help))
        },
    )
}
