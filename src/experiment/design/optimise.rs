//! Searches some keys for the values that serve a metric best, then judges the winner on fresh trials.

use std::cmp::Ordering;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::bench::{Bench, Listener, Measured};
use super::gain::{Gain, Level, is_same};
use super::optimum::{Judged, Key, Optimum, Tried, Verdict};
use super::range::Range;
use super::requirement::Requirement;
use super::search::{Point, Ranking, Schedule};
use super::{Question, Topic};
use crate::experiment::disk;
use crate::experiment::folder::{Folder, FolderError};
use crate::experiment::significance::{FALSE_ALARM, mcnemar};
use crate::scenario::limits::MOST_CASES;
use crate::scenario::{Document, Error, Origin};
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

/// The scenario with its ranges.
struct Space {
    document: Document,
    ranges: Vec<Range>,
}

impl Space {
    fn new(question: &Question, vary: &[(String, String)]) -> Result<Self, Error> {
        let (mut document, mut ranges) = (question.document.clone(), Vec::<Range>::new());
        for (path, text) in vary {
            question.fill_orbit(&mut document, path)?;
            let range = Range::new(&document, path, text)?;
            if ranges.iter().any(|earlier| earlier.path == range.path) {
                return Err(range.error(format!("`{path}` is varied twice")).help("give it one range"));
            }
            ranges.push(range);
        }
        Ok(Self { document, ranges })
    }

    fn values(&self, point: &Point) -> Vec<f64> {
        self.ranges.iter().zip(point).map(|(range, share)| range.at(*share)).collect()
    }

    fn at(&self, point: &Point) -> Result<Document, Error> {
        let mut document = self.document.clone();
        self.ranges.iter().zip(self.values(point)).try_for_each(|(range, value)| range.set(&mut document, value))?;
        Ok(document)
    }

    fn versions(&self, points: &[Point]) -> Result<Vec<(String, Document)>, Error> {
        points.iter().enumerate().map(|(nth, point)| Ok((format!("candidate {nth}"), self.at(point)?))).collect()
    }
}

/// How many trials lack a value that was asked for.
fn failures(measured: &Measured) -> impl Iterator<Item = bool> {
    (0..measured.values[0].len()).map(|trial| measured.values.iter().any(|values| values[trial].is_nan()))
}

/// Candidates are ranked by their failed trials, then by how far they are beyond the limits, and then by their means.
fn rank(measured: &[Measured], requirements: &[Requirement], maximise: bool) -> Ranking {
    let order = |trials: std::ops::Range<usize>| {
        let standing = |own: &Measured| {
            let failed = failures(own).take(trials.end).skip(trials.start).filter(|failed| *failed).count();
            let limits = requirements.iter().zip(&own.values[1..]);
            let excess = limits.map(|(limit, values)| limit.excess(&values[trials.clone()])).sum();
            let mean = Level::of(&own.values[0][trials.clone()], false).mean.unwrap_or(0.0);
            [failed as f64, excess, if maximise { -mean } else { mean }]
        };
        let (standings, mut order): (Vec<_>, Vec<_>) = measured.iter().map(standing).zip(0_usize..).unzip();
        order.sort_by(|a, b| standings[*a].partial_cmp(&standings[*b]).unwrap_or(Ordering::Equal));
        order
    };
    let trials = measured[0].values[0].len();
    // One trial stands for both halves.
    Ranking { order: order(0..trials), halves: [order(0..trials.div_ceil(2)), order(trials / 2..trials)] }
}

fn verdict(start: &Measured, best: &Measured, gain: &Gain) -> Verdict {
    let spared = failures(start).filter(|failed| *failed).count() as f64
        - failures(best).filter(|failed| *failed).count() as f64;
    let tests = [(mcnemar(failures(start).zip(failures(best))), Some(spared)), (Some(gain.p_value), gain.gain)];
    match tests.into_iter().find(|(p, _)| p.is_some_and(|p| p < FALSE_ALARM)) {
        Some((_, change)) if change > Some(0.0) => Verdict::Better,
        Some(_) => Verdict::Worse,
        None => Verdict::WithinNoise,
    }
}

impl Question<'_> {
    /// Gives a body that is placed by `position` the `orbit` that leaves it there, if this path is an item of that.
    fn fill_orbit(&self, document: &mut Document, path: &str) -> Result<(), Error> {
        let Ok(key) = document.key(path, &Origin::default()) else { return Ok(()) };
        let unset = key.path.entity.filter(|_| key.path.key == "orbit" && key.value.is_none());
        let Some((kind, table)) = unset else { return Ok(()) };
        let entities = &self.simulation.scenario().entities;
        let body = entities.iter().position(|entity| (entity.kind, &entity.table) == (kind, &table));
        let orbit =
            body.and_then(|body| self.simulation.orbit(body, &entities[body].values, self.subject(&self.topic.column)));
        for (key, value) in orbit.iter().flat_map(|orbit| orbit.keys(orbit.place)) {
            document.set_value(&format!("{}.{table}.{key}", kind.section()), value, Origin::named(path))?;
            document.replace(kind, &table, "position", None);
        }
        Ok(())
    }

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
        let space = Space::new(&self, &search.vary)?;
        let requirements =
            search.require.iter().map(|text| Requirement::new(&self, text)).collect::<Result<Vec<_>, _>>()?;
        let Topic { ref column, maximise, seed, .. } = self.topic;
        let columns: Vec<_> =
            std::iter::once(column).chain(requirements.iter().map(|limit| &limit.column)).cloned().collect();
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
            Ok::<_, FolderError>(rank(&measured, &requirements, maximise))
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
