//! Picking a camera or an object in the scene, and dragging it.

use egui::{Pos2, Vec2};
use nalgebra::{Point3, UnitQuaternion, Vector3};

use super::canvas::Canvas;
use super::what_if::{to_value, to_vector};
use crate::gui::session::Session;
use crate::scenario::Kind;
use crate::sim::{Body, Orbit, Simulation, orbit_offset};

/// How near the pointer must be to a body's origin, in points.
const REACH: f32 = 16.0;

/// The index of the camera or object under the pointer.
pub fn pick(canvas: &Canvas, simulation: &Simulation, pointer: Pos2) -> Option<usize> {
    let is_handle = |body: &Body| body.enabled && matches!(body.kind, Kind::Camera | Kind::Object);
    let bodies = simulation.bodies().iter().enumerate().filter(|(_, body)| is_handle(body));
    let distances = bodies.filter_map(|(index, body)| Some((index, canvas.project(&body.origin())?.distance(pointer))));
    distances.filter(|(_, distance)| *distance < REACH).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
}

/// A body on its way across the plane that faces the eye.
pub struct Drag {
    kind: Kind,
    name: String,
    grabbed: Point3<f64>,
    parent_from_world: UnitQuaternion<f64>,
    /// In the parent's frame.
    position: Vector3<f64>,
    /// If it is placed by `orbit`, which overrides `position`.
    orbit: Option<Orbit>,
}

impl Drag {
    /// `None` for one of several copies, which share their keys.
    pub fn start(session: &Session, index: usize) -> Option<Self> {
        let bodies = session.simulation().bodies();
        let body = &bodies[index];
        let stated = session.field(body.kind, &body.name, "position")?.value.as_ref().and_then(to_vector);
        let values = session.simulation().present_values(index);
        let orbit = values.value("orbit").and_then(|_| session.simulation().orbit(index, values, None));
        let parent = body.parent.map(|frame| bodies[frame.body.0].world_from_link[frame.link].rotation);
        Some(Self {
            kind: body.kind,
            name: body.name.to_string(),
            grabbed: body.origin(),
            parent_from_world: parent.unwrap_or_default().inverse(),
            position: (orbit.as_ref().map(|orbit| orbit.centre + orbit_offset(orbit.place)))
                .or(stated.filter(|_| body.twist.norm() == 0.0))
                .unwrap_or(body.parent_from_root.translation.vector),
            orbit,
        })
    }

    pub fn carry(&mut self, session: &mut Session, canvas: &Canvas, by: Vec2) {
        self.position += self.parent_from_world * canvas.across(&self.grabbed, by);
        let (key, value) = self
            .orbit
            .as_ref()
            .map_or(("position", self.position), |orbit| ("orbit", orbit.place_at(self.position).into()));
        if let Some(field) = session.field(self.kind, &self.name, key).filter(|_| by != Vec2::ZERO) {
            session.edit(&field, to_value(value));
        }
    }
}
