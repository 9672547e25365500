//! Correlation-aware fusion: it follows the cross-covariance between every pair of filters.
//!
//! Zarei, Chhabra and Janabi-Sharifi, "Correlation-Aware Dual-View Pose and Velocity Estimation for Dynamic Robotic
//! Manipulation", section III-D, with two corrections. The recursion starts from the shared prior and not from zero,
//! and its one Q becomes `sqrt(Q_i) sqrt(Q_j)`, which keeps the joint covariance positive when each filter adapts its
//! own.

use std::collections::VecDeque;

use super::combine::{Combiner, Member};
use crate::geometry::Matrix12;
use crate::geometry::dense::{add_multiple, add_product_tr, postmultiply_tr, premultiply};
use crate::parameters;
use crate::scenario::Error;
use crate::sim::{Estimate, FilterStep, FusionRule, Inputs, Method, Setup, Signals};

parameters! {
    /// The keys of `correlated_fusion`.
    pub struct Settings {
        /// The factor on the cross-covariances when fusing. Just under 1 keeps the sum invertible; 0 is naive fusion.
        correlation: f64 = 0.99 => range(0.0, 1.0).live();
    }
}

/// One step as it can be run again.
#[derive(Clone, Default)]
struct Past {
    /// Each input's step, if it published one.
    steps: Vec<Option<FilterStep>>,
    /// Afterwards, `P_ij` for each `j < i`, at [`pair`].
    cross: Vec<Matrix12>,
}

#[derive(Clone)]
pub struct CorrelatedFusion {
    /// The first entry is only the starting point for the second.
    history: VecDeque<Past>,
    depth: usize,
    last_time: f64,
    combiner: Combiner,
}

/// Where `P_ij`, with `j < i`, is kept.
fn pair(i: usize, j: usize) -> usize {
    i * (i - 1) / 2 + j
}

/// `P_ij <- A_i (F_i P_ij F_j' + G_i sqrt(Q_i) sqrt(Q_j) G_j') A_j'`.
fn advance(cross: &mut Matrix12, i: &FilterStep, j: &FilterStep) {
    premultiply(&i.transition, cross);
    postmultiply_tr(cross, &j.transition);
    add_product_tr(cross, 1.0, &i.noise, &j.noise);
    i.correction.iter().for_each(|correction| premultiply(correction, cross));
    j.correction.iter().for_each(|correction| postmultiply_tr(cross, correction));
}

impl Method for CorrelatedFusion {
    const NAME: &str = "correlated_fusion";
    const HELP: &str = "Fuses two or more filters, allowing for the correlation between their errors.";
    type Settings = Settings;

    fn new(_: &Settings, setup: &Setup) -> Result<Self, Error> {
        let count = setup.input_count();
        let start = Past { steps: vec![None; count], cross: vec![Matrix12::zeros(); pair(count, 0)] };
        Ok(Self {
            history: [start].into(),
            depth: setup.history_steps() + 2,
            last_time: 0.0,
            combiner: Combiner::default(),
        })
    }
}

impl CorrelatedFusion {
    /// Files the inputs' steps, and returns the earliest entry that changed.
    fn file_steps(&mut self, inputs: &Inputs) -> usize {
        if inputs.time - std::mem::replace(&mut self.last_time, inputs.time) > 1.5 * inputs.dt {
            // It was switched off for a while, so what it knew of the correlation is out of date.
            self.history.truncate(1);
            self.history[0].cross.fill(Matrix12::zeros());
        }
        if self.history.len() < self.depth {
            self.history.push_back(self.history[0].clone());
        } else {
            // With no room to spare, it turns without moving anything.
            self.history.shrink_to_fit();
            self.history.rotate_left(1);
        }
        let present = self.history.len() - 1;
        let mut earliest = present;
        for input in 0..self.history[0].steps.len() {
            if inputs.filter_steps(input).is_empty() {
                self.history[present].steps[input] = None;
            }
            for (index, step) in (1..=present).rev().zip(inputs.filter_steps(input).iter().rev()) {
                match &mut self.history[index].steps[input] {
                    Some(old) => old.clone_from(step),
                    none => *none = Some(step.clone()),
                }
                earliest = earliest.min(index);
            }
        }
        earliest
    }
}

impl FusionRule for CorrelatedFusion {
    fn fuse(&mut self, settings: &Settings, inputs: &Inputs, signals: &mut Signals) -> Option<Estimate> {
        for index in self.file_steps(inputs)..self.history.len() {
            for (i, j) in (1..self.history[0].steps.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
                self.history[index].cross[pair(i, j)] = self.history[index - 1].cross[pair(i, j)];
                let Past { steps, cross } = &mut self.history[index];
                match (&steps[i], &steps[j]) {
                    (Some(a), Some(b)) => advance(&mut cross[pair(i, j)], a, b),
                    _ => cross[pair(i, j)].fill(0.0),
                }
            }
        }
        let cross = &self.history.back()?.cross;
        cross.iter().take(1).for_each(|first| signals.matrix("cross_covariance", "", 12, first.as_slice()));
        let between = |i, j, sum: &mut Matrix12| match i > j {
            true => add_multiple(sum, settings.correlation, &cross[pair(i, j)]),
            false => add_multiple(sum, settings.correlation, &cross[pair(j, i)].transpose()),
        };
        self.combiner.combine(Member::all(inputs), Some(&between))
    }
}
