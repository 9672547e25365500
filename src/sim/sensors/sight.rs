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
        occlusion: bool = true => live().source_of_error();
        /// Whether it also sees beyond the edges of its image.
        unbounded_image: bool = false => live();
    }
}

/// One object before one camera.
pub struct View<'a> {
    sight: &'a Sight,
    truth: Truth<'a>,
    pub lens: &'a Lens,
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
    fn pixel(&self, in_camera: &Point3<f64>) -> Result<Pixel, Unseen> {
        let pixel = self.lens.project(in_camera);
        pixel.filter(|pixel| self.sight.unbounded_image || self.lens.contains(pixel)).ok_or(Unseen::OutsideImage)
    }

    #[inline(always)]
    fn projected(&self, point: usize) -> Result<Pixel, Unseen> {
        self.pixel(&self.in_camera(point))
    }

    #[inline(always)]
    fn clear(&self, on_object: &Point3<f64>) -> Result<(), Unseen> {
        let blocker = || self.truth.blocker(self.camera, &(self.truth.pose(self.object) * on_object));
        self.sight.occlusion.then(blocker).flatten().map_or(Ok(()), |body| Err(Unseen::Occluded(body)))
    }

    fn shows_face(&self, tag: &Tag) -> bool {
        let camera_from_tag = self.camera_from_object * tag.object_from_tag;
        let (normal, centre) = (camera_from_tag * Vector3::z(), camera_from_tag.translation.vector);
        -normal.dot(&centre) > centre.norm() * self.sight.max_view_angle_deg.to_radians().cos()
    }

    /// Whether a point is on no tag that is turned too far away.
    pub fn is_facing(&self, point: usize) -> bool {
        point
            .checked_sub(self.features.loose_points())
            .is_none_or(|corner| self.shows_face(&self.features.tags[corner / 4]))
    }

    /// The distance between two points in pixels, if both are before the camera.
    pub fn image_length(&self, ends: [usize; 2]) -> Option<f64> {
        let [first, second] = ends.map(|end| self.lens.project(&self.in_camera(end)));
        Some((first? - second?).norm())
    }

    /// The exact pixel at this share of the way between two points, if it is in view, and the direction of that way.
    pub fn on_segment(&self, ends: [usize; 2], share: f64) -> Option<(Pixel, Pixel)> {
        let [first, second] = ends.map(|end| self.features.points[end]);
        let on_object = first.lerp(&second, share);
        let in_camera = self.camera_from_object * on_object;
        let pixel = self.pixel(&in_camera).ok()?;
        self.clear(&on_object).ok()?;
        Some((pixel, (self.lens.jacobian(&in_camera) * (self.rotation * (second - first))).try_normalize(0.0)?))
    }

    /// The exact pixel of a point that is not part of a tag.
    #[inline(always)]
    pub fn point(&self, point: usize) -> Result<Pixel, Unseen> {
        let pixel = self.projected(point)?;
        self.clear(&self.features.points[point]).map(|()| pixel)
    }

    /// The exact corners. A tag is found only if all four can be seen.
    pub fn tag(&self, tag: &Tag) -> Result<[Pixel; 4], Unseen> {
        if !self.shows_face(tag) {
            return Err(Unseen::FacingAway);
        }
        let [a, b, c, d] = tag.corners.map(|corner| self.projected(corner));
        let pixels = [a?, b?, c?, d?];
        if (0..4).any(|side| (pixels[side] - pixels[(side + 1) % 4]).norm() < self.sight.min_tag_px) {
            return Err(Unseen::TooSmall);
        }
        tag.corners.iter().try_for_each(|corner| self.clear(&self.features.points[*corner])).map(|()| pixels)
    }
}
