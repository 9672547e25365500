//! What each method has published for the others, and for the metrics.

use bevy_ecs::prelude::*;

use super::{Calibration, Estimate, FilterStep, Goal, ImageModel, Progress};
use crate::geometry::Pose;
use crate::sim::readings::Visibility;
use crate::sim::{BodyId, Model};

/// What one entity has published.
#[derive(Clone, Default)]
pub struct Output {
    pub estimate: Option<Estimate>,
    /// The estimate for a robot whose kinematics it has corrected, by the camera that shows this: it is moved so as to
    /// be right relative to the nominal robot, which is the one that a controller drives.
    from_cameras: Vec<(BodyId, Estimate)>,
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
    pub progress: Option<Progress>,
    /// A controller's. `None` unless a metric reads them.
    pub image_models: Option<Vec<ImageModel>>,
}

impl Output {
    #[inline]
    pub fn publish(&mut self, estimate: Option<Estimate>, time: f64) {
        self.estimate = estimate;
        self.estimate.iter_mut().for_each(|estimate| estimate.time = time);
    }

    /// Call this once the estimate and the calibrations are in.
    pub fn refer_to_carriers(&mut self, model: &Model) {
        self.from_cameras.clear();
        let Some(estimate) = &self.estimate else { return };
        for calibration in self.calibrations.iter().filter(|calibration| calibration.carried != Pose::identity()) {
            let nominal = model.pose(calibration.camera);
            let pose = nominal * (nominal * calibration.carried).inv_mul(&estimate.pose);
            self.from_cameras.push((calibration.camera, Estimate { pose, ..estimate.clone() }));
        }
    }

    /// The estimate as a method gets it, which is a controller if it drives a `robot`.
    pub fn estimate_for(&self, robot: Option<BodyId>, model: &Model) -> Option<&Estimate> {
        let own = |robot| self.from_cameras.iter().find(|(camera, _)| model.mount(*camera, robot).is_some());
        robot.and_then(own).map(|(_, estimate)| estimate).or(self.estimate.as_ref())
    }

    pub fn clear(&mut self) {
        self.estimate = None;
        self.from_cameras.clear();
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
