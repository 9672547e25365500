//! What an uncalibrated controller has learnt of a camera.

use super::{Mean, metric};
use crate::geometry::Twist;
use crate::scenario::Kind;
use crate::sim::{ImageModel, Method, Metric, Observation, Signals};
use crate::{parameters, starts_from_default};

parameters! {
    /// The keys of `jacobian_error`.
    pub struct JacobianSettings {
        /// It looks at one frame in this many, because the true Jacobian costs as much as learning it does.
        every: usize = 1 => range(1.0, 1e6);
    }
}

#[derive(Clone, Default)]
pub struct JacobianError {
    mean: Mean,
    frames: usize,
    /// The object's twist at unit speed of each of the robot's joints.
    twists: Vec<Twist>,
}

impl JacobianError {
    fn relative_error(&mut self, model: &ImageModel, seen: &Observation) -> Option<f64> {
        let (truth, joints) = (&seen.truth, seen.truth.joints(model.robot));
        let (link, _) = seen.model.mount(model.object, model.robot)?;
        self.twists.clear();
        self.twists.resize(joints.len(), Twist::zeros());
        truth
            .body(model.robot)
            .for_each_placed_screw(link, &truth.pose(model.object), |joint, screw| self.twists[joint] += screw);

        let (lens, camera_from_object) =
            (truth.lens(model.camera)?, truth.pose(model.camera).inv_mul(&truth.pose(model.object)));
        let (mut error, mut size) = (0.0, 0.0);
        for (point, columns) in truth.features(model.object).points.iter().zip(model.columns.chunks(model.joints.len()))
        {
            let by_twist = lens.pose_jacobian(&camera_from_object, point);
            for (joint, believed) in model.joints.iter().zip(columns) {
                let real = by_twist * self.twists[*joint];
                (error, size) = (error + (believed - real).norm_squared(), size + real.norm_squared());
            }
        }
        Some(f64::sqrt(error / size))
    }
}

impl Method for JacobianError {
    const NAME: &str = "jacobian_error";
    const HELP: &str = "The mean error of the Jacobian learnt for a fixed camera, as a share of its Frobenius norm.";
    type Settings = JacobianSettings;
    starts_from_default!();
}

impl Metric for JacobianError {
    const UNIT: &str = "";
    const SUBJECTS: &[Kind] = &[Kind::Camera];
    const READS_IMAGE_MODELS: bool = true;

    fn observe(&mut self, settings: &JacobianSettings, seen: &Observation, signals: &mut Signals) {
        let Some(model) = seen.image_model() else { return };
        let is_due = self.frames.is_multiple_of(settings.every);
        self.frames += 1;
        let Some(error) = is_due.then(|| self.relative_error(model, seen)).flatten() else { return };
        signals.scalar("jacobian_error", "", error);
        if seen.warm {
            self.mean.add(error);
        }
    }

    fn value(&self) -> Option<f64> {
        self.mean.value()
    }
}

macro_rules! mean_of_field {
    ($name:ident, $key:literal, $field:ident, $unit:literal, $help:literal) => {
        metric!($name(Mean), $key, $help);

        impl Metric for $name {
            const UNIT: &'static str = $unit;
            const SUBJECTS: &'static [Kind] = &[Kind::Camera];
            const READS_IMAGE_MODELS: bool = true;

            fn observe(&mut self, (): &(), seen: &Observation, _: &mut Signals) {
                seen.image_model().filter(|_| seen.warm).into_iter().for_each(|model| self.0.add(model.$field));
            }

            fn value(&self) -> Option<f64> {
                self.0.value()
            }
        }
    };
}

mean_of_field!(
    CameraWeight,
    "weight",
    weight,
    "",
    "A camera's mean share of the weight that a controller gives to all."
);
mean_of_field!(
    AssumedNoise,
    "r_trace",
    r_trace,
    "px^2",
    "The mean trace of the R that a controller uses for a camera."
);
