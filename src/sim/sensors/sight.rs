//! Whether a camera can see a point or a tag, and if not, why.

use nalgebra::{Point3, Rotation3, Vector3};

use crate::geometry::{Pose, Twist, se3};
use crate::parameters;
use crate::sim::readings::Unseen;
use crate::sim::{BodyId, Truth};
use crate::vision::{Features, Lens, Pixel, Tag};

parameters! {
    /// The keys that limit what a camera sees.
    pub struct Sight {
        /// The shortest side that a tag may have in the image.
        min_tag_px: f64 = 10.0 => unit("px").range(0.0, 1e4).live();
        /// The largest angle between a tag's normal and the line of sight.
        max_view_angle_deg: f64 = 75.0 => unit("deg").range(0.0, 90.0).live();
        /// Whether bodies hide what is behind them, an object's own points included.
        occlusion: bool = true => live();
        /// Whether it also sees beyond the edges of its image.
        unbounded_image: bool = false => live();
    }
}

/// One object before one camera.
pub struct View<'a> {
    sight: &'a Sight,
    truth: Truth<'a>,
    lens: &'a Lens,
    camera: BodyId,
    object: BodyId,
    pub features: &'a Features,
    camera_from_object: Pose,
    /// Its rotation, in the form that is quickest for many points.
    rotation: Rotation3<f64>,
}

impl<'a> View<'a> {
    #[inline(always)]
    pub fn new(sight: &'a Sight, truth: Truth<'a>, camera: BodyId, object: BodyId) -> Option<Self> {
        let features = Some(truth.features(object)).filter(|features| !features.points.is_empty())?;
        let camera_from_object = truth.pose(camera).inv_mul(&truth.pose(object));
        let rotation = camera_from_object.rotation.to_rotation_matrix();
        Some(Self { sight, truth, lens: truth.lens(camera)?, camera, object, features, camera_from_object, rotation })
    }

    #[inline]
    pub fn in_camera(&self, point: usize) -> Point3<f64> {
        self.rotation * self.features.points[point] + self.camera_from_object.translation.vector
    }

    /// The object's velocity relative to the camera, in the camera's frame.
    pub fn relative_twist(&self) -> Twist {
        se3::transform(&self.camera_from_object, &self.truth.twist(self.object)) - self.truth.twist(self.camera)
    }

    /// How fast a point crosses the image, in pixels a second.
    pub fn image_speed(&self, point: usize, relative: &Twist) -> f64 {
        let point = self.in_camera(point);
        (self.lens.jacobian(&point) * (se3::linear(relative) + se3::angular(relative).cross(&point.coords))).norm()
    }

    #[inline(always)]
    fn projected(&self, point: usize) -> Result<Pixel, Unseen> {
        let pixel = self.lens.project(&self.in_camera(point));
        pixel.filter(|pixel| self.sight.unbounded_image || self.lens.contains(pixel)).ok_or(Unseen::OutsideImage)
    }

    #[inline(always)]
    fn clear(&self, point: usize) -> Result<(), Unseen> {
        let blocker = || self.truth.blocker(self.camera, &(self.truth.pose(self.object) * self.features.points[point]));
        self.sight.occlusion.then(blocker).flatten().map_or(Ok(()), |body| Err(Unseen::Occluded(body)))
    }

    /// The exact pixel of a point that is not part of a tag.
    #[inline(always)]
    pub fn point(&self, point: usize) -> Result<Pixel, Unseen> {
        let pixel = self.projected(point)?;
        self.clear(point).map(|()| pixel)
    }

    /// The exact corners. A tag is found only if all four can be seen.
    pub fn tag(&self, tag: &Tag) -> Result<[Pixel; 4], Unseen> {
        let camera_from_tag = self.camera_from_object * tag.object_from_tag;
        let (normal, centre) = (camera_from_tag * Vector3::z(), camera_from_tag.translation.vector);
        if -normal.dot(&centre) <= centre.norm() * self.sight.max_view_angle_deg.to_radians().cos() {
            return Err(Unseen::FacingAway);
        }
        let [a, b, c, d] = tag.corners.map(|corner| self.projected(corner));
        let pixels = [a?, b?, c?, d?];
        if (0..4).any(|side| (pixels[side] - pixels[(side + 1) % 4]).norm() < self.sight.min_tag_px) {
            return Err(Unseen::TooSmall);
        }
        tag.corners.iter().try_for_each(|corner| self.clear(*corner)).map(|()| pixels)
    }
}
