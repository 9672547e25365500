//! Interacting multiple models (Blom and Bar-Shalom): one filter for each of several levels of agility, from a target
//! that glides to one that is knocked about. The frames weigh them, so there is no Q to tune.

use super::fit::{Evidence, Fit};
use super::rig::Frame;
use super::state::{Gaussian, Moment};
use super::view::{Forecast, Residual, Sensitivity, View};

/// A constant twist, disturbed by white accelerations.
struct MotionModel {
    /// Their angular and linear densities, in rad^2/s^3 and m^2/s^3.
    densities: [f64; 2],
    /// How often a target switches to it, in a second.
    rate: f64,
}

pub const COUNT: usize = 6;
const MODELS: [MotionModel; COUNT] = [
    MotionModel { densities: [1e-7, 1e-8], rate: 0.1 },
    MotionModel { densities: [1e-5, 1e-6], rate: 0.03 },
    MotionModel { densities: [1e-3, 1e-4], rate: 0.03 },
    MotionModel { densities: [1e-1, 1e-2], rate: 0.02 },
    MotionModel { densities: [3.0, 0.3], rate: 0.005 },
    MotionModel { densities: [100.0, 10.0], rate: 1e-4 },
];

/// A model whose cost is this much above the best one's has no weight, and is not updated.
const NEGLIGIBLE: f64 = 50.0;
/// A frame is linearised again if the fit turns the view by more than this angle, or moves it by this share of its
/// distance.
const LINEAR_WITHIN: f64 = 0.005;
const MOST_LINEARISATIONS: usize = 6;

/// Room to work in, so that a frame allocates nothing.
#[derive(Clone, Default)]
pub struct Workspace {
    residuals: Vec<Option<Residual>>,
    kept: Vec<(Residual, f64)>,
    sensitivity: Sensitivity,
    forecasts: [Forecast; COUNT],
    pub vector: Vec<f64>,
}

/// A frame, and how to judge it.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub frame: &'a Frame,
    /// The factor on the corners' stated deviations.
    pub noise: f64,
    pub gate: f64,
    /// How many cameras the state has.
    pub cameras: usize,
}

/// How well a frame was foreseen.
#[derive(Clone, Copy)]
pub struct Outcome {
    /// Twice its negative log-likelihood, apart from a constant.
    pub cost: f64,
    /// The [surprise](Fit::surprise) of the model that led before it; infinite if that rejected many of its corners.
    pub surprise: f64,
    /// That of the model that leads after it.
    pub nis: f64,
    /// The corners that this model accepts, and all corners.
    pub accepted: Evidence,
    pub offered: Evidence,
    pub view: View,
}

pub struct Imm {
    filters: [Gaussian; COUNT],
    pub weights: [f64; COUNT],
    /// The filters merged.
    pub overall: Gaussian,
    /// When they hold.
    pub moment: Moment,
}

/// By hand, because the derived `clone_from` would allocate in every step.
impl Clone for Imm {
    fn clone(&self) -> Self {
        Self { filters: self.filters.clone(), overall: self.overall.clone(), ..*self }
    }

    fn clone_from(&mut self, source: &Self) {
        self.filters.clone_from(&source.filters);
        self.overall.clone_from(&source.overall);
        (self.weights, self.moment) = (source.weights, source.moment);
    }
}

fn total_rate() -> f64 {
    MODELS.iter().map(|model| model.rate).sum()
}

fn largest(values: &[f64; COUNT]) -> usize {
    (0..COUNT).max_by(|a, b| values[*a].total_cmp(&values[*b])).unwrap_or(0)
}

impl Imm {
    pub fn new(state: Gaussian, moment: Moment) -> Self {
        let weights = MODELS.map(|model| model.rate / total_rate());
        Self { filters: std::array::from_fn(|_| state.clone()), weights, overall: state, moment }
    }

    /// For each model, the chance that the target has stayed with it until `to`, and that it has switched to it.
    fn chances(&self, to: Moment) -> [(f64, f64); COUNT] {
        let switched = -(-total_rate() * self.overall.interval(self.moment, to).span()).exp_m1();
        std::array::from_fn(|k| (self.weights[k] * (1.0 - switched), switched * MODELS[k].rate / total_rate()))
    }

    /// The merged belief at another moment. The noise is additive, so its mean over the models gives the same moments.
    pub fn forecast(&self, to: Moment, into: &mut Gaussian) {
        let chances = self.chances(to);
        let density = |part: usize| (0..COUNT).map(|k| (chances[k].0 + chances[k].1) * MODELS[k].densities[part]).sum();
        into.clone_from(&self.overall);
        into.predict(self.moment, to, [density(0), density(1)]);
    }

    /// Mixes the models, and carries each to another moment. The chance of a switch does not depend on the model that
    /// is left, so each needs mixing only with the merged belief.
    pub fn predict(&mut self, to: Moment, work: &mut Workspace) {
        for (k, (stayed, switched)) in self.chances(to).into_iter().enumerate() {
            self.weights[k] = stayed + switched;
            if self.weights[k] > 0.0 {
                self.filters[k].merge(&self.overall, switched / self.weights[k], &mut work.vector);
                self.filters[k].predict(self.moment, to, MODELS[k].densities);
            }
        }
        self.moment = to;
    }

    /// Changes every model's belief, between [`Imm::predict`] and [`Imm::update`].
    pub fn change(&mut self, change: impl Fn(&mut Gaussian)) {
        self.filters.iter_mut().for_each(change);
    }

    /// The belief of the model with the most weight.
    pub fn leader(&self) -> &Gaussian {
        &self.filters[largest(&self.weights)]
    }

    /// The variance of each component of the target's rotation, over the models.
    pub fn rotation_variance(&self) -> f64 {
        self.filters
            .iter()
            .zip(self.weights)
            .map(|(filter, weight)| weight * filter.block::<3, 3>(0, 0).trace() / 3.0)
            .sum()
    }

    /// Each model's fit of the frame, linearised at `view`, and its cost with that of its weight.
    fn fit(&self, task: Task, view: &View, work: &mut Workspace) -> ([Option<Fit>; COUNT], [f64; COUNT], Evidence) {
        let Workspace { residuals, kept, sensitivity, forecasts, .. } = work;
        residuals.clear();
        residuals.extend(view.residuals(task.frame, task.noise));
        sensitivity.linearise(self.leader(), task.frame, view);
        let (offered, mut costs) = (residuals.iter().flatten().collect(), [f64::INFINITY; COUNT]);
        let mut fits = [None; COUNT];
        // The most agile goes first: it seldom has to reject much, and its cost cuts the others' search short.
        for k in (0..COUNT).rev().filter(|k| self.weights[*k] > 0.0) {
            let handicap = -2.0 * self.weights[k].ln();
            let limit = costs.into_iter().fold(f64::INFINITY, f64::min) + NEGLIGIBLE - handicap;
            fits[k] = forecasts[k]
                .make(&self.filters[k], task.frame, view, sensitivity)
                .and_then(|()| Fit::robust(&forecasts[k], (residuals, &offered), task.gate, limit, kept));
            costs[k] = fits[k].map_or(f64::INFINITY, |fit| fit.cost + handicap);
        }
        (fits, costs, offered)
    }

    /// An iterated update of every model, all linearised at the best one's view. `None` if none has a finite fit.
    pub fn update(&mut self, task: Task, work: &mut Workspace) -> Option<Outcome> {
        let (leader, mut view) = (largest(&self.weights), View::of(self.leader(), task.frame));
        let mut linearisations = 1..MOST_LINEARISATIONS;
        let (fits, costs, offered, best) = loop {
            let (fits, costs, offered) = self.fit(task, &view, work);
            let best = largest(&costs.map(|cost| -cost));
            let shift = fits[best]?.shift;
            let size = shift.xyz().norm().hypot(shift.fixed_rows::<3>(3).norm() / view.distance());
            view = view.plus(&shift);
            if size < LINEAR_WITHIN || linearisations.next().is_none() {
                break (fits, costs, offered, best);
            }
        };

        let mut total = 0.0;
        for k in 0..COUNT {
            self.weights[k] = 0.0;
            let Some(fit) = fits[k].filter(|_| costs[k] < costs[best] + NEGLIGIBLE) else { continue };
            work.forecasts[k].update(&mut self.filters[k], &fit.mean, &fit.covariance, &mut work.vector);
            self.filters[k].correct(&work.vector, task.cameras);
            self.weights[k] = ((costs[best] - costs[k]) / 2.0).exp();
            total += self.weights[k];
            self.overall.merge(&self.filters[k], self.weights[k] / total, &mut work.vector);
        }
        self.weights = self.weights.map(|weight| weight / total);

        let is_mostly_accepted = |fit: &Fit| 3 * fit.evidence.count >= 2 * task.frame.corners.len();
        let fit = fits[best]?;
        Some(Outcome {
            cost: costs[best] - 2.0 * total.ln(),
            surprise: fits[leader].filter(is_mostly_accepted).map_or(f64::INFINITY, |fit| fit.surprise()),
            nis: fit.surprise(),
            accepted: fit.evidence,
            offered,
            view,
        })
    }
}
