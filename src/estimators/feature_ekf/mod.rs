//! The extended Kalman filter on image features, from any mix of eye-in-hand and eye-to-hand cameras.
//!
//! "A Systematic Approach to 3D Pose Estimation for Robotic Applications Based on a Multi-Camera Hybrid Visual System".
//! The output's Jacobian is the product of an image Jacobian (`features`) and a pose-representation Jacobian
//! (`orientation`).

mod belief;
mod features;
mod filter;
mod gate;
mod orientation;
mod reader;
mod settings;

use belief::Belief;
use filter::Filter;
use reader::{Detection, Reader, Sighting};
use settings::{Kinds, Settings};

use super::history::History;
use crate::scenario::Error;
use crate::sim::{BodyId, Estimate, Estimator, Inputs, Method, Setup, Signals};

#[derive(Clone)]
pub struct FeatureEkf {
    belief: Belief,
    history: History<Belief, Sighting>,
    reader: Reader,
}

fn warn_of_unused_features(settings: &Settings, setup: &Setup, target: BodyId) {
    let (model, cameras) = (setup.model(), setup.sensors());
    if settings.features.len() > cameras.len().max(1) {
        setup.warn(
            "`features` has more entries than it has cameras, and takes one for each; `points_and_edges` is both kinds",
        );
    }
    for (_, camera) in
        cameras.iter().enumerate().filter(|(slot, _)| settings.kinds(*slot).is_some_and(Kinds::has_edges))
    {
        if model.features(target).segments.is_empty() {
            setup.warn(format!("it takes edges, but `{}` has no `segments`, `corners` or `tags`", model.name(target)));
        } else if !setup.finds_edges(*camera) {
            let name = model.name(*camera);
            setup.warn(format!(
                "`{name}` measures no edges for it: that takes `edges = true`, and the sensor `features` or `image`"
            ));
        }
    }
}

impl Method for FeatureEkf {
    const NAME: &str = "feature_ekf";
    const HELP: &str = "One EKF on the points, segments and edges of all its cameras, using whatever is visible.";
    const READS_INPUTS: bool = false;
    type Settings = Settings;

    fn new(settings: &Settings, setup: &Setup) -> Result<Self, Error> {
        let reader = Reader::new(setup, super::marked_target(setup)?);
        warn_of_unused_features(settings, setup, reader.target);
        Ok(Self { belief: Belief::new(setup.sensors().len()), history: History::new(setup), reader })
    }
}

impl Estimator for FeatureEkf {
    const METRICS: &[&str] =
        &["position_error", "rotation_error", "nees", "reprojection_error", "position_bound", "time_lost"];
    const TUNING: &[&str] = &["q_position", "q_angular"];

    fn step(&mut self, settings: &Settings, inputs: &Inputs, signals: &mut Signals) -> Option<Estimate> {
        if self.history.forget_if_interrupted(inputs) {
            self.belief.restart([None; 2]);
        }
        self.history.open(inputs, &self.belief);
        for (camera, reading) in inputs.readings() {
            let (target, has_edges) = (self.reader.target, settings.kinds(camera).is_some_and(Kinds::has_edges));
            let points = reading.points.iter().filter(|seen| seen.object == target).copied().map(Detection::Point);
            let edges = reading.edges.iter().filter(|seen| has_edges && seen.object == target).copied();
            let seen = points.chain(edges.map(Detection::Edge));
            let world_from_camera = reading.world_from_sensor;
            self.history.file(inputs, reading.time, |lag| {
                seen.map(move |detection| Sighting { camera, lag, world_from_camera, detection })
            });
        }
        self.history.replay(&mut self.belief, |belief, sightings| {
            belief.step(settings, inputs, sightings, &mut self.reader, signals)
        });
        signals.scalar("too_late", "", self.history.too_late as f64);
        let estimate = self.belief.filters[0].as_ref().map(Filter::estimate);
        if let Some(covariance) = estimate.as_ref().filter(|_| signals.wanted()).and_then(Estimate::pose_covariance) {
            signals.matrix("pose_covariance", "", 6, covariance.as_slice());
        }
        estimate
    }

    fn rejected_share(&self, sensor: usize) -> f64 {
        self.belief.cameras[sensor].tally.rejected_share()
    }
}
