//! A body's place as a distance, an azimuth and an elevation, however its scenario gives it.

use nalgebra::Vector3;

use super::bodies::Mount;
use super::{BodyId, Simulation, Truth};
use crate::geometry::Pose;
use crate::scenario::{Kind, ParameterType, Value, Values, tidy};

#[derive(Clone, Debug, PartialEq)]
pub struct Orbit {
    /// In the frame that the body is on.
    pub centre: Vector3<f64>,
    /// The value of `orbit` that leaves it where it is.
    pub place: [f64; 3],
    /// Whether it looks at the centre already.
    pub is_aimed: bool,
}

impl Orbit {
    /// The value of `orbit` for this position.
    pub fn place_at(&self, position: Vector3<f64>) -> [f64; 3] {
        let away = position - self.centre;
        [away.norm(), away.y.atan2(away.x).to_degrees(), away.z.atan2(away.xy().norm()).to_degrees()].map(tidy)
    }

    /// The keys that put the body at a place, looking at the centre.
    pub fn keys(&self, place: [f64; 3]) -> Vec<(&'static str, Value)> {
        let aim = [("look_at", self.centre.into()), ("rpy_deg", [0.0; 3])].into_iter().filter(|_| !self.is_aimed);
        aim.chain([("orbit", place)]).filter_map(|(key, numbers)| Some((key, numbers.to_value()?))).collect()
    }
}

impl Simulation {
    /// The pose of the frame in which a body's keys place it: the one that it is on, or that it was let go from.
    pub(crate) fn carrier(&self, body: usize) -> Pose {
        let released_from = self.world.get::<Mount>(self.entity(body)).map(|mount| mount.released_from);
        Truth(self.world.resource()).world_from_parent(BodyId(body)) * released_from.unwrap_or_default()
    }

    /// A body's orbit about the point that it looks at. One that looks at none circles the
    /// present place of `subject`'s target, or else of the first object.
    pub(crate) fn orbit(&self, body: usize, values: &Values, subject: Option<usize>) -> Option<Orbit> {
        let (position, aim) = self.world.get::<Mount>(self.entity(body))?.stated(values);
        let target = || {
            let is_object = |entity: &usize| self.scenario().entities[*entity].kind == Kind::Object;
            let sought = subject.and_then(|subject| self.wiring(subject).target).map(|target| target.0);
            let object = sought.into_iter().chain(0..self.scenario().entities.len()).find(is_object)?;
            let pose = Truth(self.world.resource()).pose(BodyId(object));
            Some(self.carrier(body).inv_mul(&pose).translation.vector.map(tidy))
        };
        let orbit = Orbit { centre: aim.map(Vector3::from).or_else(target)?, place: [0.0; 3], is_aimed: aim.is_some() };
        Some(Orbit { place: orbit.place_at(position), ..orbit }).filter(|orbit| orbit.place[0] > 0.0)
    }
}
