//! The search for the best point of a unit cube, when points can only be ranked, and only by noisy trials.
//!
//! A survey of the whole cube finds the right valley, a heat among its best sorts them from the lucky, CMA-ES goes down
//! that valley, and a final picks among what it found. The points of one round meet the same noise, and no two rounds
//! do.

use cmaes::{CMAESOptions, DVector};

use crate::sim::Noise;

pub type Point = Vec<f64>;

/// How many points go through to the heat and to the final.
const HEAT: usize = 6;
const FINAL: usize = 6;
/// How many times the usual trials they get there.
const HEAT_TRIALS: u64 = 4;
const FINAL_TRIALS: u64 = 6;
/// The share of each range by which the strategy can pass its ends, so that the ends themselves get tried.
const OVERHANG: f64 = 0.05;

#[derive(Clone, Copy)]
pub struct Schedule {
    dimensions: usize,
    /// Of each point.
    trials: u64,
    survey: usize,
    population: usize,
    generations: usize,
}

impl Schedule {
    pub const LEAST_CANDIDATES: usize = 20;

    pub fn usual_candidates(dimensions: usize) -> usize {
        50 * dimensions + 12
    }

    pub fn new(dimensions: usize, candidates: usize, trials: u64) -> Self {
        let survey = (candidates * 9 / 20).min((12 * dimensions + 24).max(candidates / 4));
        // Twice Hansen's usual population, for the noise, as far as that leaves five generations.
        let population = (8 + 2 * (3.0 * (dimensions as f64).ln()) as usize).min((candidates - survey) / 5).max(6);
        let generations = (candidates - survey) / population;
        Self { dimensions, trials, survey: candidates - generations * population, population, generations }
    }

    /// The number of trials in all.
    pub fn cost(&self) -> u64 {
        let once = (self.survey + self.generations * self.population) as u64;
        (once + HEAT as u64 * HEAT_TRIALS + FINAL as u64 * FINAL_TRIALS) * self.trials
    }

    /// Points that cover the cube evenly however many are taken: Roberts's sequence, from a random start.
    fn low_discrepancy(&self, noise: Noise) -> impl Iterator<Item = Point> + use<> {
        let dimensions = self.dimensions as i32;
        // The root of x^(d + 1) = x + 1, which for one dimension is the golden ratio.
        let root = (0..60).fold(2.0, |x: f64, _| (1.0 + x).powf(1.0 / f64::from(dimensions + 1)));
        let along =
            move |nth: u32, axis: i32| (noise.at(axis as u64).uniform() + f64::from(nth) / root.powi(axis)).fract();
        (0..).map(move |nth| (1..=dimensions).map(|axis| along(nth, axis)).collect())
    }

    /// The strategy's mean once it has been told these ranks, and its next generation.
    ///
    /// The crate wants each point's value before it shows the next point, but a generation's trials are run and ranked
    /// together. So the generations so far are played again, which costs nothing beside a trial.
    fn evolve(&self, from: &Point, seed: u64, ranks: &[f64]) -> (Point, Vec<Point>) {
        let spacing = (self.survey as f64).powf(-1.0 / self.dimensions as f64);
        let options = CMAESOptions::new(from.clone(), (0.8 * spacing).clamp(0.05, 0.2));
        let (mut told, mut next) = (ranks.iter(), Vec::new());
        let objective = |point: &DVector<f64>| {
            told.next().copied().unwrap_or_else(|| {
                next.push(inside(point));
                0.0
            })
        };
        let built = options.population_size(self.population).seed(seed).build(objective);
        let mut strategy = built.expect("there is a dimension, a population and a step");
        // It would stop once values stay the same, as ranks always do.
        (0..ranks.len() / self.population).for_each(|_| _ = strategy.next());
        let mean = inside(strategy.mean());
        _ = strategy.next();
        drop(strategy);
        (mean, next)
    }

    /// `rank` runs this many new trials of some points, and returns their positions from the best to the worst.
    pub fn search<E>(
        &self,
        start: Option<Point>,
        noise: Noise,
        mut rank: impl FnMut(&[Point], u64) -> Result<Vec<usize>, E>,
    ) -> Result<Point, E> {
        let sorted = |points: &[Point], order: Vec<usize>| -> Vec<Point> {
            order.iter().map(|at| points[*at].clone()).collect()
        };
        let survey: Vec<_> =
            start.iter().cloned().chain(self.low_discrepancy(noise.named("survey"))).take(self.survey).collect();
        let heat = &sorted(&survey, rank(&survey, self.trials)?)[..HEAT];
        let heat = sorted(heat, rank(heat, HEAT_TRIALS * self.trials)?);

        let (seed, mut ranks, mut leaders) = (noise.named("strategy").bits(), Vec::new(), Vec::new());
        let mut means = Vec::new();
        loop {
            let (mean, generation) = self.evolve(&heat[0], seed, &ranks);
            means.push(mean);
            if leaders.len() == self.generations {
                break;
            }
            let order = rank(&generation, self.trials)?;
            ranks.extend((0..order.len()).filter_map(|point| Some(order.iter().position(|at| *at == point)? as f64)));
            leaders.push(generation[order[0]].clone());
        }
        // Noise moves the mean about, so that of the last generations is steadier. A leader is known to keep the
        // limits.
        let late = &means[means.len() * 2 / 3..];
        let steady =
            (0..self.dimensions).map(|axis| late.iter().map(|mean| mean[axis]).sum::<f64>() / late.len() as f64);
        let found = std::iter::once(steady.collect()).chain(means.pop()).chain(leaders.into_iter().rev().take(2));
        let finalists: Vec<_> =
            found.chain(heat.first().cloned()).chain(start).chain(heat.into_iter().skip(1)).take(FINAL).collect();
        Ok(finalists[rank(&finalists, FINAL_TRIALS * self.trials)?[0]].clone())
    }
}

/// A point of all space, mirrored into the cube at its walls.
fn inside(point: &DVector<f64>) -> Point {
    let width = 1.0 + 2.0 * OVERHANG;
    let mirrored = |x: f64| width - ((x + OVERHANG).rem_euclid(2.0 * width) - width).abs() - OVERHANG;
    point.iter().map(|x| mirrored(*x).clamp(0.0, 1.0)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The loss at the winner, and the trials that were spent. Each trial's loss is off by a tenth, unlike any other's.
    fn searched(dimensions: usize, seed: u64, loss: impl Fn(&[f64]) -> f64) -> (f64, u64) {
        let (schedule, noise) =
            (Schedule::new(dimensions, Schedule::usual_candidates(dimensions), 6), Noise::new(seed, 0));
        let mut spent = 0;
        let winner = schedule.search(None, noise, |points, trials| {
            let mut noisy = |point: &Point| {
                spent += trials;
                loss(point) * (1.0 + 0.1 * noise.at(spent).normal() / (trials as f64).sqrt())
            };
            let losses: Vec<_> = points.iter().map(&mut noisy).collect();
            let mut order: Vec<_> = (0..points.len()).collect();
            order.sort_by(|a, b| losses[*a].total_cmp(&losses[*b]));
            Ok::<_, ()>(order)
        });
        assert_eq!(spent, schedule.cost());
        (loss(&winner.unwrap()), spent)
    }

    #[test]
    fn it_finds_the_deepest_of_several_valleys() {
        let wave = |x: f64| (std::f64::consts::TAU * x).cos();
        // The least is 1, at (0.7, 0.4). The other valleys are 1.75 deep.
        let loss = |p: &[f64]| 2.0 - 0.5 * (wave(3.0 * (p[0] - 0.7)) + wave(p[0] - 0.7)) + 4.0 * (p[1] - 0.4).powi(2);
        assert!((0..20).all(|seed| searched(2, seed, loss).0 < 1.05));
    }

    #[test]
    fn it_reaches_the_very_end_of_a_range() {
        let losses: Vec<_> = (0..10).map(|seed| searched(1, seed, |p| 1.0 + 50.0 * p[0]).0).collect();
        assert!(
            losses.iter().filter(|loss| **loss == 1.0).count() > 5 && losses.iter().all(|loss| *loss < 1.1),
            "{losses:?}"
        );
    }

    #[test]
    fn in_six_dimensions_it_beats_a_random_search_that_has_no_noise() {
        let loss =
            |p: &[f64]| 1.0 + p.iter().zip(1..).map(|(x, weight)| f64::from(weight) * (x - 0.3).powi(2)).sum::<f64>();
        let excess = |seed: u64| {
            let (found, spent) = searched(6, seed, loss);
            let point = |nth: u64| [0, 1, 2, 3, 4, 5].map(|axis| Noise::new(seed, nth).at(axis).uniform());
            (found - 1.0, (0..spent / 6).map(|nth| loss(&point(nth)) - 1.0).fold(f64::INFINITY, f64::min))
        };
        let (ours, random) = (0..10).map(excess).fold((0.0, 0.0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
        assert!(ours < 0.3 * random, "{ours} against {random}");
    }
}
