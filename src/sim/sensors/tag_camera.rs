//! What the rendered camera and its fast model share: the tags before them, and the reading that they make of those.

use nalgebra::{Point3, Vector3};

use super::pose_outliers::PoseOutliers;
use super::tag_poses::{Solver, TagPoses};
use crate::geometry::se3;
use crate::imaging::response::{Response, ResponseModel};
use crate::imaging::{Appearance, Card, Imager, Motion};
use crate::sim::readings::{LastingError, Reading, Unseen};
use crate::sim::{BodyId, Capture, Frame};
use crate::vision::detect::TAG_CELLS;
use crate::vision::{Lens, Pixel, Tag};

pub type Settings = (Imager, (Solver, PoseOutliers));

pub const METRICS: &[&str] =
    &["availability", "dropped", "outside_image", "facing_away", "too_small", "occluded", "undetected"];

/// A tag that is not found counts as facing away below this cosine, that of 75 degrees, and as too small below this
/// width.
const FLAT: f64 = 0.259;
const SMALL_PX: f64 = 20.0;
/// What is stated of the corners of a tag that is found where the model would find none.
const POOREST: Response =
    Response { chance: 0.0, bias: 0.5, jitter: [0.25; 2], aliasing: [0.0; 2], lasting: [0.25; 2] };

/// A camera at the moment of one frame.
pub struct TagCamera<'a> {
    pub capture: &'a Capture<'a>,
    pub lens: &'a Lens,
    pub towards_lamp: Vector3<f64>,
    settings: &'a Settings,
}

/// One tag before it, all in the image.
pub struct Sighting<'a> {
    pub card: &'a Card,
    pub appearance: Appearance,
    pub response: Option<Response>,
}

impl<'a> TagCamera<'a> {
    pub fn new(settings: &'a Settings, capture: &'a Capture) -> Option<Self> {
        let lamp = Vector3::from(settings.0.light_direction).try_normalize(0.0).unwrap_or_default();
        let towards_lamp = capture.truth.pose(capture.body).inverse_transform_vector(&lamp);
        Some(Self { capture, lens: capture.truth.lens(capture.body)?, towards_lamp, settings })
    }

    pub fn motion(&self, frame: impl Into<Frame>) -> Motion {
        let (truth, camera, frame) = (self.capture.truth, self.capture.body, frame.into());
        let pose = truth.pose(camera).inv_mul(&truth.pose(frame));
        Motion { pose, twist: se3::transform(&pose, &truth.twist(frame)) - truth.twist(camera) }
    }

    /// Those of an object's tags.
    pub fn cards(&self, object: BodyId) -> impl Iterator<Item = Card> {
        let tags = &self.capture.truth.features(object).tags;
        let card = |motion: Motion, tag: &Tag| Card {
            id: tag.id,
            size: tag.size,
            clearance: tag.clearance,
            motion: motion.then(&tag.object_from_tag),
        };
        let motion = (!tags.is_empty()).then(|| self.motion(object));
        motion.into_iter().flat_map(move |motion| tags.iter().map(move |tag| card(motion, tag)))
    }

    /// A body that hides a corner, the middle of a side or the centre of the tag, with half of its margin.
    pub fn blocker(&self, card: &Card) -> Option<BodyId> {
        let (truth, camera) = (self.capture.truth, self.capture.body);
        let (world_from_tag, reach) =
            (truth.pose(camera) * card.motion.pose, card.size * (0.5 + 0.5 / TAG_CELLS as f64));
        let mut points =
            [-reach, 0.0, reach].into_iter().flat_map(|x| [-reach, 0.0, reach].map(|y| Point3::new(x, y, 0.0)));
        points.find_map(|point| truth.blocker(camera, &(world_from_tag * point)))
    }

    fn sighting<'c>(&self, card: &'c Card) -> Result<Sighting<'c>, Unseen> {
        let appearance = Appearance::of(card, self.lens, &self.settings.0, &self.towards_lamp);
        match appearance.filter(|seen| seen.corners.iter().all(|corner| self.lens.contains(corner))) {
            Some(appearance) => {
                Ok(Sighting { card, appearance, response: ResponseModel::bundled().respond(&appearance) })
            }
            None => Err(if card.facing() < FLAT { Unseen::FacingAway } else { Unseen::OutsideImage }),
        }
    }

    fn why_missed(&self, Sighting { card, appearance, .. }: &Sighting) -> Unseen {
        let unread = if appearance.width < SMALL_PX { Unseen::TooSmall } else { Unseen::Undetected };
        if card.facing() < FLAT { Unseen::FacingAway } else { self.blocker(card).map_or(unread, Unseen::Occluded) }
    }

    /// Fills in the reading. `find` is given an object, a tag's index on it and how that looks, and has its corners if
    /// it is found.
    pub fn read(
        &self,
        poses: &mut TagPoses<true>,
        reading: &mut Reading,
        mut find: impl FnMut(BodyId, usize, &Sighting) -> Option<[Pixel; 4]>,
    ) {
        for object in self.capture.truth.solid_bodies() {
            let features = self.capture.truth.features(object);
            (0..features.loose_points()).for_each(|point| reading.add_miss(object, point, Unseen::Undetected));
            poses.tags.clear();
            for (index, (tag, card)) in features.tags.iter().zip(self.cards(object)).enumerate() {
                let found = self.sighting(&card).and_then(|sighting| {
                    let corners = find(object, index, &sighting).ok_or_else(|| self.why_missed(&sighting))?;
                    Ok((corners, sighting))
                });
                match found {
                    Ok((corners, sighting)) => {
                        poses.tags.push(index);
                        let (deviation, lasting) = sighting.stated();
                        reading.lasting.push(lasting);
                        for (point, pixel) in tag.corners.into_iter().zip(corners) {
                            reading.add_point(object, point, pixel, deviation);
                        }
                    }
                    Err(reason) => tag.corners.iter().for_each(|point| reading.add_miss(object, *point, reason)),
                }
            }
            poses.solve(&self.settings.1, self.capture, object, reading);
        }
    }
}

impl Sighting<'_> {
    /// What the detector states: the deviation of each coordinate of a corner, and how much of that lasts.
    fn stated(&self) -> (f64, LastingError) {
        let (tag, response) = (&self.appearance, self.response.unwrap_or(POOREST));
        // Where two sides meet at a slant, their errors move the corner further.
        let sine = tag.inwards[0].perp(&tag.inwards[1]).max(0.05);
        let ([shared, own], inset) = (response.lasting.map(f64::sqrt), tag.inset_by(&[[1.0; 2]; 4]));
        let inwards = std::array::from_fn(|at| inset[at] - tag.corners[at]);
        (response.rms() / sine, LastingError { inwards, bias: response.bias, shared, own: own / sine })
    }
}
