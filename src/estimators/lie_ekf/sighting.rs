//! A measured pose, with what the image that it came from says about it.

use nalgebra::UnitQuaternion;

use crate::geometry::Pose;
use crate::sim::{BodyId, Model, PointDetection, PoseMeasurement, Reading};
use crate::vision::mirror_pose;

/// A measurement assigned to a step.
#[derive(Clone)]
pub struct Sighting {
    /// The camera's position in the filter's list.
    pub camera: usize,
    /// How long before the step it was captured.
    pub lag: f64,
    pub measurement: PoseMeasurement,
    pub support: Support,
}

impl Sighting {
    /// Whether its mirror image is much nearer to the prediction than it is.
    pub fn is_flip_of(&self, predicted: &Pose) -> bool {
        let own = predicted.rotation.angle_to(&self.measurement.pose.rotation);
        self.support.mirror.is_some_and(|mirror| 2.0 * predicted.rotation.angle_to(&mirror) < own)
    }
}

/// What its corners say of a measured pose.
#[derive(Clone, Copy, Default)]
pub struct Support {
    /// Whether the pose reprojects onto its corners within their noise, so that none of them is an outlier.
    pub fits_corners: bool,
    /// If it does not: the mean square of their residuals, in units of their stated variance.
    pub misfit: Option<f64>,
    /// If the corners are flat: the orientation in the world with them tilted the other way.
    pub mirror: Option<UnitQuaternion<f64>>,
}

impl Support {
    /// Of each of the target's poses in a frame. A sensor that gives no corners gives no support.
    pub fn of_each<'a>(
        model: &'a Model,
        (sensor, reading): (BodyId, &'a Reading),
        target: BodyId,
    ) -> impl Iterator<Item = Self> + 'a {
        let features = model.features(target);
        let is_corner = move |seen: &PointDetection| seen.object == target && seen.point >= features.loose_points();
        let corners = reading.points.chunk_by(move |a, b| is_corner(a) == is_corner(b)).find(|run| is_corner(&run[0]));
        let poses = reading.poses.iter().filter(move |pose| pose.object == target);
        let count = poses.clone().count();
        poses.enumerate().map(move |(index, pose)| {
            let own = corners.and_then(|corners| match count {
                1 => Some(corners),
                _ => corners.chunks(4).nth(index).filter(|_| corners.len() == 4 * count),
            });
            let support =
                |own| Self::of(model, sensor, target, own, &reading.world_from_sensor, &pose.sensor_from_object);
            own.and_then(support).unwrap_or_default()
        })
    }

    fn of(
        model: &Model,
        sensor: BodyId,
        target: BodyId,
        corners: &[PointDetection],
        world_from_sensor: &Pose,
        sensor_from_target: &Pose,
    ) -> Option<Self> {
        let (lens, points) = (model.lens(sensor)?, &model.features(target).points);
        let miss = |seen: &PointDetection| {
            let expected = lens.project(&(sensor_from_target * points.get(seen.point)?))?;
            Some((seen.pixel - expected).norm_squared() / seen.deviation.powi(2))
        };
        let (squares, degrees) = (corners.iter().map(miss).sum::<Option<f64>>()?, 2.0 * corners.len() as f64 - 6.0);
        let mirror = mirror_pose(sensor_from_target, corners.iter().map(|seen| points[seen.point]));
        // Four standard deviations of the chi-square.
        let fits_corners = squares < degrees + 4.0 * (2.0 * degrees).sqrt();
        Some(Self {
            fits_corners,
            misfit: (!fits_corners).then_some(squares / degrees),
            mirror: mirror.map(|mirror| world_from_sensor.rotation * mirror.rotation),
        })
    }
}
