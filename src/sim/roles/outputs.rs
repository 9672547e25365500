//! What each method has published for the others, and for the metrics.

use bevy_ecs::prelude::*;

use super::{Calibration, Estimate, FilterStep, Goal, ImageModel};
use crate::sim::readings::Visibility;

/// What one entity has published.
#[derive(Clone, Default)]
pub struct Output {
    pub estimate: Option<Estimate>,
    /// Kept only if another method has this one among its inputs.
    pub steps: Vec<FilterStep>,
    pub is_input: bool,
    pub calibrations: Vec<Calibration>,
    /// An estimator's, for each of its sensors.
    pub rejected_shares: Vec<f64>,
    /// What each of them has shown while it has had no estimate.
    pub visibility: Vec<Visibility>,
    pub goal: Option<Goal>,
    pub is_controller: bool,
    /// Whether a controller's commands are thrown away.
    pub is_muted: bool,
    /// Whether a controller has met its stopping rule.
    pub finished: bool,
    /// A controller's. `None` unless a metric reads them.
    pub image_models: Option<Vec<ImageModel>>,
}

impl Output {
    #[inline]
    pub fn publish(&mut self, estimate: Option<Estimate>, time: f64) {
        self.estimate = estimate;
        self.estimate.iter_mut().for_each(|estimate| estimate.time = time);
    }

    pub fn clear(&mut self) {
        self.estimate = None;
        self.steps.clear();
        self.calibrations.clear();
        self.image_models.iter_mut().for_each(Vec::clear);
    }
}

#[derive(Resource, Clone)]
pub struct Outputs(pub Vec<Output>);

impl Outputs {
    pub fn new(entities: usize) -> Self {
        Self(vec![Output::default(); entities])
    }

    pub fn all_finished(&self) -> bool {
        let mut controllers = self.0.iter().filter(|output| output.is_controller).peekable();
        controllers.peek().is_some() && controllers.all(|output| output.finished)
    }
}
