//! What is in whose way: lines of sight, and links that come close.

use nalgebra::Point3;

use super::hulls::within;
use super::solids::Sightline;
use super::{BodyId, Frame, Truth};

/// What is this close at the start belongs together: a base and the floor, neighbouring links, a load and its deck.
pub const TOGETHER: f64 = 0.01;

/// A link of one body, and another link or the floor (`None`).
pub type Pair = (usize, Option<Frame>);

/// A sphere around each link that has a collision shape: working memory for [`Neighbours::visit`].
#[derive(Clone, Default)]
pub struct Neighbours(Vec<(Frame, Point3<f64>, f64)>);

impl Neighbours {
    /// Visits each of the `wanted` pairs in which a link of `body` is within `margin` of the other.
    pub fn visit(
        &mut self,
        truth: Truth,
        body: BodyId,
        margin: f64,
        wanted: impl Fn(&Pair) -> bool,
        mut visit: impl FnMut(Pair),
    ) {
        self.0.clear();
        for body in truth.solid_bodies() {
            for (link, pose) in truth.body(body).world_from_link.iter().enumerate() {
                let bounds = truth.body(body).hulls.bounds(link);
                self.0.extend(bounds.map(|(centre, radius)| (Frame { body, link }, pose * centre, radius)));
            }
        }
        let placed = |frame: &Frame| (&*truth.body(frame.body).hulls, frame.link, truth.pose(*frame));
        for (own, centre, radius) in self.0.iter().filter(|(frame, ..)| frame.body == body) {
            if truth.0.floor
                && centre.z - radius <= margin
                && wanted(&(own.link, None))
                && truth.body(body).hulls.lowest(own.link, &truth.pose(*own)) <= margin
            {
                visit((own.link, None));
            }
            for (other, other_centre, other_radius) in &self.0 {
                if (other.body != body || other.link > own.link)
                    && (centre - other_centre).norm_squared() <= (radius + other_radius + margin).powi(2)
                    && wanted(&(own.link, Some(*other)))
                    && within(margin, placed(own), placed(other))
                {
                    visit((own.link, Some(*other)));
                }
            }
        }
    }
}

impl Truth<'_> {
    /// A body that hides a point of the world from a camera, if any does.
    pub fn blocker(&self, camera: BodyId, point: &Point3<f64>) -> Option<BodyId> {
        let sightline = Sightline::between(self.pose(camera).translation.vector.into(), point)?;
        let carrier = self.body(camera).parent.map(|frame| frame.body);
        self.solid_bodies().find(|id| {
            let body = self.body(*id);
            body.solids.block(&body.world_from_link, &sightline, carrier == Some(*id))
        })
    }
}
