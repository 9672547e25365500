//! What a camera can find on an object.

use nalgebra::Point3;

use crate::geometry::Pose;

/// The fiducials on one object, in its frame.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[doc(alias("fiducials", "landmarks"))]
pub struct Features {
    /// Every point, with the tags' corners last.
    pub points: Vec<Point3<f64>>,
    /// Pairs of indices into `points`. The sides of the tags are among them.
    pub segments: Vec<[usize; 2]>,
    /// The square tags.
    pub tags: Vec<Tag>,
}

/// A square marker. Its frame is at its centre, with z out of the printed side.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[doc(alias("fiducial", "marker", "AprilTag"))]
pub struct Tag {
    /// Which pattern of the family tag36h11 it has.
    pub id: usize,
    /// Where it is on its object.
    pub object_from_tag: Pose,
    /// The length of a side.
    pub size: f64,
    /// Its corners' indices in [`Features::points`]: top left, then clockwise.
    pub corners: [usize; 4],
    /// How far around it its object is white, if that is known.
    pub(crate) clearance: f64,
}

impl Tag {
    /// The corners in the tag's frame, in OpenCV's order: top left, then clockwise.
    pub(crate) fn square(size: f64) -> [Point3<f64>; 4] {
        [(-1.0, 1.0), (1.0, 1.0), (1.0, -1.0), (-1.0, -1.0)].map(|(x, y)| Point3::new(x, y, 0.0) * (size / 2.0))
    }
}

impl Features {
    /// How many points are not part of a tag.
    pub(crate) fn loose_points(&self) -> usize {
        self.points.len() - 4 * self.tags.len()
    }

    pub(crate) fn add_tag(&mut self, object_from_tag: Pose, size: f64, clearance: f64) {
        let first = self.points.len();
        self.points.extend(Tag::square(size).map(|corner| object_from_tag * corner));
        self.segments.extend((0..4).map(|side| [first + side, first + (side + 1) % 4]));
        self.tags.push(Tag {
            id: 0,
            object_from_tag,
            size,
            clearance,
            corners: std::array::from_fn(|corner| first + corner),
        });
    }
}
