//! Image-based visual servoing on points: `v = -gain L^+ (s - s*)`.
//!
//! Chaumette and Hutchinson, "Visual Servo Control, Part I: Basic Approaches".

use nalgebra::{Matrix2x6, Matrix6, Vector2};

use super::task::{METRICS, Task, TaskSettings};
use crate::geometry::dense::Cholesky;
use crate::geometry::{Pose, Twist, se3};
use crate::scenario::Error;
use crate::sim::{Commands, Controller, Goal, Inputs, Method, PointDetection, Setup, Signals};
use crate::vision::{Correspondence, Lens, PoseFit, search_poses};
use crate::{choices, parameters};

choices! {
    /// Where the interaction matrix is evaluated.
    pub enum Interaction { Current = "current", Desired = "desired", Mean = "mean" }
}

choices! {
    /// Where the points' present depths come from.
    pub enum Depth { Estimated = "estimated", Constant = "constant", True = "true" }
}

parameters! {
    /// The further keys of `ibvs`.
    pub struct ImageSettings {
        /// Take the interaction matrix at the `current` features, at the `desired` ones, or the `mean` of the two.
        interaction: Interaction = Interaction::Current => live();
        /// Depths `estimated` by fitting the target's pose, `constant` as at the goal, or `true` from a `depth_oracle`
        /// camera.
        depth: Depth = Depth::Estimated => live();
        /// Each point's pixel in an image taken at the goal. By default they are worked out from the calibration.
        goal_px: Vec<[f64; 2]> = Vec::new() => unit("px").range(-1e5, 1e5);
        /// The fewest points that make a frame usable. Three can be satisfied at the wrong pose.
        min_points: usize = 4 => range(1.0, 1e4).live();
    }
}

type Settings = (TaskSettings, ImageSettings);

/// The derivative of a normalised point by the camera's own twist, rotation first.
fn interaction(point: &Vector2<f64>, depth: f64) -> Matrix2x6<f64> {
    let (x, y) = (point.x, point.y);
    nalgebra::matrix![
        x * y, -(1.0 + x * x), y, -1.0 / depth, 0.0, x / depth;
        1.0 + y * y, -x * y, -x, 0.0, -1.0 / depth, y / depth
    ]
}

#[derive(Clone)]
pub struct ImageBased {
    task: Task,
    /// Why an event cannot ask for them, if so.
    true_depths: Result<(), Error>,
    /// The latest fit of `camera_from_target`, for depths.
    fitted: Option<Pose>,
    seen: Vec<Correspondence>,
}

impl Method for ImageBased {
    const NAME: &str = "ibvs";
    const HELP: &str = "Image-based visual servoing on the target's points and tag corners.";
    const READS_INPUTS: bool = false;
    type Settings = Settings;

    fn new((_, image): &Settings, setup: &Setup) -> Result<Self, Error> {
        let task = Task::new(setup)?;
        let count = setup.model().features(task.target).points.len();
        if count < image.min_points {
            return Err(setup
                .error("target", format!("the target has {count} points"))
                .help("give it `points` or `tags`, or lower `min_points`"));
        } else if ![0, count].contains(&image.goal_px.len()) {
            let cause = format!("`goal_px` has {} pixels, and the target has {count} points", image.goal_px.len());
            return Err(setup.error("goal_px", cause).help("give one for each point"));
        }
        let is_oracle = |name: &str| name != "features" && !crate::sim::sensors::is_tag_camera(name);
        let help = "give it `sensor = \"depth_oracle\"`";
        let true_depths = match setup.sensor_name(task.camera).is_some_and(is_oracle) {
            true => Ok(()),
            false => Err(setup.error("depth", "the camera gives no true depths").help(help)),
        };
        if image.depth == Depth::True {
            true_depths.clone()?;
        }
        Ok(Self { task, true_depths, fitted: None, seen: Vec::new() })
    }
}

impl ImageBased {
    fn fit(&mut self, lens: &Lens) -> Option<Pose> {
        let followed = PoseFit::best_of(lens, &self.seen, self.fitted).filter(|_| self.seen.len() >= 3);
        let fit = followed
            .map(|fit| fit.refined(lens, &self.seen))
            .or_else(|| search_poses(lens, &self.seen).into_iter().next());
        self.fitted = fit.map(|fit| fit.camera_from_object).or(self.fitted);
        self.fitted
    }

    /// The camera's twist relative to the target.
    fn law(
        &mut self,
        (task, image): &Settings,
        inputs: &Inputs,
        detections: &[PointDetection],
        signals: &mut Signals,
    ) -> Option<Twist> {
        let (lens, points, target) =
            (inputs.model.lens(self.task.camera)?, &inputs.model.features(self.task.target).points, self.task.target);
        let detections =
            || detections.iter().filter(move |detection| detection.object == target && detection.point < points.len());
        let count = Some(detections().count()).filter(|count| *count >= image.min_points)?;
        let camera_from_goal = task.camera_from_goal();
        let mut depths_at = camera_from_goal;
        if image.depth == Depth::Estimated && image.interaction != Interaction::Desired {
            self.seen.clear();
            self.seen.extend(detections().map(|detection| (points[detection.point], detection.pixel)));
            depths_at = self.fit(lens).unwrap_or(camera_from_goal);
        }

        let (mut normal, mut gradient, mut squares) = (Matrix6::zeros(), Twist::zeros(), 0.0);
        for detection in detections() {
            let (present, at_goal) = (lens.normalise(&detection.pixel), camera_from_goal * points[detection.point]);
            let desired = image
                .goal_px
                .get(detection.point)
                .map_or(at_goal.coords.xy() / at_goal.z, |pixel| lens.normalise(&(*pixel).into()));
            let depth = detection
                .depth
                .filter(|_| image.depth == Depth::True)
                .unwrap_or_else(|| (depths_at * points[detection.point]).z);
            let matrix = match image.interaction {
                Interaction::Current => interaction(&present, depth),
                Interaction::Desired => interaction(&desired, at_goal.z),
                Interaction::Mean => (interaction(&present, depth) + interaction(&desired, at_goal.z)) / 2.0,
            };
            normal += matrix.transpose() * matrix;
            gradient += matrix.transpose() * (present - desired);
            squares += (present - desired).component_mul(&lens.focal).norm_squared();
        }
        signals.scalar("image_error", "px", (squares / count as f64).sqrt());
        signals.matrix("normal_matrix", "", 6, normal.as_slice());
        // Too small to change a well-posed answer, and enough to make a deficient one the pseudo-inverse's.
        let regular = normal + Matrix6::identity() * (1e-14 * normal.trace());
        Some(Cholesky::new(&regular)?.solve(&gradient) * -task.gain)
    }
}

impl Controller for ImageBased {
    const METRICS: &[&str] = METRICS;

    fn control(&mut self, settings: &Settings, inputs: &Inputs, commands: &mut Commands, signals: &mut Signals) {
        if let (Depth::True, Err(error)) = (settings.1.depth, &self.true_depths) {
            return signals.fail(error.clone());
        }
        let mut twist =
            inputs.readings().rev().find_map(|(_, reading)| self.law(settings, inputs, &reading.points, signals));
        if !self.task.eye_in_hand {
            // The target moves the opposite way instead.
            let target_from_camera = inputs.model.pose(self.task.target).inv_mul(&inputs.model.pose(self.task.camera));
            twist = twist.map(|twist| -se3::transform(&target_from_camera, &twist));
        }
        self.task.drive(&settings.0, twist, inputs, commands, signals);
    }

    fn goal(&self, (task, _): &Settings) -> Option<Goal> {
        Some(self.task.goal(task))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::checks::assert_jacobian;

    #[test]
    fn the_interaction_matrix_matches_finite_differences() {
        let point = nalgebra::Point3::new(0.3, -0.2, 0.8);
        assert_jacobian(&interaction(&(point.coords.xy() / point.z), point.z), |twist| {
            let moved = se3::exp(twist).inverse_transform_point(&point);
            moved.coords.xy() / moved.z
        });
    }
}
