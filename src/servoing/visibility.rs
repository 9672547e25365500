//! The visibility constraint, which keeps a target in the image of a camera that moves.
//!
//! Each side of the image is a plane through the camera. The target's point nearest to it, at a distance `h` inside,
//! may approach no faster than `dh/dt = -RATE h`, which is a linear bound on the twist: a control barrier function.

use std::f64::consts::PI;

use nalgebra::{Point3, Vector3};

use crate::geometry::{Pose, Twist, se3};
use crate::scenario::Error;
use crate::sim::{BodyId, Model, Setup};
use crate::vision::Pixel;

/// The share of the image, on each side, that the target is kept out of.
const MARGIN: f64 = 0.04;
/// In 1/s.
const RATE: f64 = 2.0;

#[derive(Clone)]
pub struct Visibility {
    camera: BodyId,
    target: BodyId,
    /// Each side's normal, inwards.
    sides: [Vector3<f64>; 4],
}

/// `row . twist >= least`.
struct Bound {
    row: Twist,
    least: f64,
}

impl Visibility {
    /// `camera` is the key `keep_in_view`.
    pub fn new(setup: &Setup, camera: Option<&str>, target: Option<BodyId>) -> Result<Option<Self>, Error> {
        let (model, robot) = (setup.model(), setup.body()?);
        let Some(name) = camera else { return Ok(None) };
        let camera = setup.frame("keep_in_view", name)?.body;
        let lens = model.lens(camera).filter(|_| model.mount(camera, robot).is_some()).ok_or_else(|| {
            let cause = format!("`{}` does not carry the camera `{name}`", model.name(robot));
            setup.error("keep_in_view", cause).help("name a camera that is `on` it")
        })?;
        let target = target.ok_or_else(|| {
            setup
                .error("keep_in_view", "there is nothing to keep in view")
                .help("make the step `relative_to` an object")
        })?;
        let ray = |x: f64, y: f64| lens.normalise(&Pixel::new(x * lens.width as f64, y * lens.height as f64)).push(1.0);
        let corners = [(MARGIN, MARGIN), (1.0 - MARGIN, MARGIN), (1.0 - MARGIN, 1.0 - MARGIN), (MARGIN, 1.0 - MARGIN)];
        let middles = [(0.5, MARGIN), (1.0 - MARGIN, 0.5), (0.5, 1.0 - MARGIN), (MARGIN, 0.5)];
        // Each plane runs along its side through the middle, which barrel distortion bows inwards the most.
        let sides = std::array::from_fn(|side| {
            let [from, to, middle] = [corners[side], corners[(side + 1) % 4], middles[side]].map(|(x, y)| ray(x, y));
            middle.cross(&(to - from)).normalize()
        });
        Ok(Some(Self { camera, target, sides }))
    }

    /// The bounds on the twist, relative to the target, of a frame that moves with the camera. Poses are in the world.
    fn bounds(&self, model: &Model, frame: &Pose, target: &Pose) -> [Bound; 4] {
        let (frame_from_camera, frame_from_target) = (frame.inv_mul(&model.pose(self.camera)), &frame.inv_mul(target));
        let (camera_from_target, points) =
            (frame_from_camera.inv_mul(frame_from_target), &model.features(self.target).points);
        self.sides.map(|side| {
            let inside = |point: &Point3<f64>| side.dot(&(camera_from_target * point).coords);
            let nearest = points.iter().copied().min_by(|a, b| inside(a).total_cmp(&inside(b))).unwrap_or_default();
            let (normal, point) = (frame_from_camera * side, (frame_from_target * nearest).coords);
            Bound { row: -se3::twist(point.cross(&normal), normal), least: -RATE * inside(&nearest) }
        })
    }

    /// How far a frame may turn about its z axis, each way. Any turn, if the target does not fit into the image anyway.
    pub fn leeway(&self, model: &Model, frame: &Pose, target: &Pose) -> [f64; 2] {
        let [mut right, mut left] = [-PI, PI];
        // Such a turn does little for a side that lies flat.
        for Bound { row, least } in
            self.bounds(model, frame, target).iter().filter(|bound| se3::linear(&bound.row).z.abs() < 0.5)
        {
            let edge = (least / RATE / se3::angular(row).z).atan();
            [right, left] = if se3::angular(row).z > 0.0 { [right.max(edge), left] } else { [right, left.min(edge)] };
        }
        if right <= left { [right, left] } else { [-PI, PI] }
    }

    /// The nearest twist within the bounds, by Hildreth's method. A turn counts as the sweep that it makes at the
    /// target.
    pub fn keep(&self, mut twist: Twist, model: &Model, frame: &Pose, target: &Pose) -> Twist {
        let range = (target.translation.vector - frame.translation.vector).norm().max(0.05);
        let ease = se3::twist(Vector3::repeat(range.powi(-2)), Vector3::repeat(1.0));
        let (bounds, mut multipliers) = (self.bounds(model, frame, target), [0.0; 4]);
        for _ in 0..12 {
            for (Bound { row, least }, multiplier) in bounds.iter().zip(&mut multipliers) {
                let way = row.component_mul(&ease);
                let change = ((least - row.dot(&twist)) / row.dot(&way)).max(-*multiplier);
                (twist, *multiplier) = (twist + way * change, *multiplier + change);
            }
        }
        twist
    }
}
