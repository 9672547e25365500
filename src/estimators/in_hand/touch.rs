//! What the pads feel: whether the grip holds, and where the target's faces are.

use nalgebra::{Matrix1, Matrix2, Matrix2x3, Vector1, Vector3};

use super::belief::{Belief, nearest_axis};
use crate::geometry::Pose;
use crate::parameters;
use crate::sim::{Frame, Model, Reading};

/// The time in which a pad's misfit changes. Readings within it repeat one error, and count as one.
const MISFIT_TIME: f64 = 1.0;
/// A face or a centre that is off by more than this many deviations is not the one that the pads feel.
const ASKEW: f64 = 10.0;
/// How far a pad may tip from its face while the target slips, in radians.
const LOOSE_TILT: f64 = 0.1;

parameters! {
    /// The keys of the pads.
    pub struct Settings {
        /// A pad that presses with less than this does not hold the target.
        grip_force: f64 = 0.5 => unit("N").range(0.0, 1e4).live();
        /// The friction that the pads can be trusted with. The target slips as their shear nears this share of their
        /// pressure.
        grip_friction: f64 = 0.5 => range(1e-3, 100.0).live();
        /// Whether the target is a box about its origin, so that the pads lie flat on two of its faces, and it lands on
        /// one.
        flat_faces: bool = true => live();
        /// How far a pad may be turned from such a face, by the encoders.
        flat_deg: f64 = 0.2 => unit("deg").range(1e-4, 90.0).live();
        /// How far the origin may be from half-way.
        centring: f64 = 2e-4 => unit("m").range(1e-7, 10.0).live();
    }
}

/// The latest reading of one force sensor.
#[derive(Clone, Copy, Default)]
pub struct Pad {
    /// That of its own axes which points most towards the target.
    inwards: Vector3<f64>,
    pressing: f64,
    shear: f64,
}

impl Pad {
    /// `centre` is a point of the world that the pad faces.
    pub fn read(&mut self, reading: &Reading, centre: &Vector3<f64>) {
        let Some(wrench) = reading.wrench else { return };
        self.inwards = nearest_axis(&reading.world_from_sensor.inverse_transform_point(&(*centre).into()).coords);
        (self.pressing, self.shear) = (-wrench.force.dot(&self.inwards), wrench.force.cross(&self.inwards).norm());
    }
}

/// Whether any joint lies beyond a frame, as one does beyond a wrist and none beyond a pad.
pub fn carries_joints(frame: Frame, model: &Model) -> bool {
    let links = |body| model.robot(body).links.iter().enumerate().map(move |(link, own)| (Frame { body, link }, own));
    let jointed = model.bodies().flat_map(links).filter(|(other, link)| *other != frame && !link.axes.is_empty());
    let parent = |link: &usize| model.robot(frame.body).links[*link].parent;
    let mut carriers = jointed.filter_map(|(other, _)| model.mount(other, frame.body));
    carriers.any(|(link, _)| std::iter::successors(Some(link), parent).any(|link| link == frame.link))
}

/// How much the target may be slipping, from 0 in a firm grip to 1. `None` if the pads do not hold it.
pub fn slip<'a>(mut pads: impl Iterator<Item = &'a Pad>, settings: &Settings) -> Option<f64> {
    let load = pads.try_fold(0.0, |most: f64, pad| {
        (pad.pressing > settings.grip_force).then(|| most.max(pad.shear / (settings.grip_friction * pad.pressing)))
    });
    // Well within the friction cone nothing moves, so this rises late.
    Some(load?.min(1.0).powi(4))
}

/// Takes in that a face lies against each pad, which comes with its pose, and that two opposite pads centre the target.
pub fn feel(
    belief: &mut Belief,
    pads: impl Iterator<Item = (Pad, Pose)> + Clone,
    settings: &Settings,
    slip: f64,
    dt: f64,
) {
    if !settings.flat_faces {
        return;
    }
    let (repeats, flat) = ((MISFIT_TIME / dt).max(1.0), settings.flat_deg.to_radians().hypot(slip * LOOSE_TILT));
    for (pad, pose) in pads.clone() {
        let normal = belief.pose.inverse_transform_vector(&(pose * pad.inwards));
        // Along the face's two axes the normal should have nothing. A turn `w` of the target adds `normal x w` to it.
        let face = normal.iamax();
        let in_face = Matrix2x3::from_fn(|row, column| f64::from(column == (face + 1 + row) % 3));
        if (in_face * normal).norm() < ASKEW * flat + 3.0 * belief.covariance.fixed_view::<3, 3>(0, 0).trace().sqrt() {
            let jacobian = nalgebra::stack![in_face * normal.cross_matrix(), Matrix2x3::zeros()];
            belief.correct(-in_face * normal, jacobian, Matrix2::identity() * (flat.powi(2) * repeats));
        }
    }
    let mut placed = pads.map(|(pad, pose)| (pose.translation.vector, pose * pad.inwards));
    if let (Some((here, inwards)), Some((there, back)), None) = (placed.next(), placed.next(), placed.next())
        && inwards.dot(&back) < -0.9
    {
        let axis = (inwards - back).normalize();
        let miss = axis.dot(&((here + there) / 2.0 - belief.pose.translation.vector));
        if miss.abs() < ASKEW * settings.centring + 3.0 * belief.covariance.fixed_view::<3, 3>(3, 3).trace().sqrt() {
            let jacobian = nalgebra::stack![Vector3::zeros(); belief.pose.inverse_transform_vector(&axis)].transpose();
            belief.correct(Vector1::new(miss), jacobian, Matrix1::new(settings.centring.powi(2) * repeats));
        }
    }
}
