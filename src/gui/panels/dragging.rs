//! Picking a body in the scene, and moving, turning and aiming it.

use egui::{Pos2, Vec2};
use nalgebra::{Point3, UnitQuaternion, Vector3};

use super::canvas::Canvas;
use crate::geometry::{Pose, so3};
use crate::gui::session::{Session, to_angles, to_value, to_vector};
use crate::scenario::{Kind, Value};
use crate::sim::{Orbit, Simulation, orbit_offset};

/// How near the pointer must be to a body's origin, in points.
const REACH: f32 = 16.0;

/// The index of the body of one of these kinds that is under the pointer.
pub fn pick(canvas: &Canvas, simulation: &Simulation, kinds: &[Kind], pointer: Pos2) -> Option<usize> {
    let bodies = simulation.bodies().iter().enumerate().filter(|(_, body)| body.enabled && kinds.contains(&body.kind));
    let distances = bodies.filter_map(|(index, body)| Some((index, canvas.project(&body.origin())?.distance(pointer))));
    distances.filter(|(_, distance)| *distance < REACH).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
}

/// What a body is held by. Directions are the world's.
#[derive(Clone, Copy)]
pub enum Grip {
    /// It goes across the plane that faces the eye.
    Free,
    /// It slides by this much as the pointer goes that far.
    Along(Vector3<f64>, Vec2),
    /// It turns by this rotation vector as the pointer goes that far.
    About(Vector3<f64>, Vec2),
    /// It looks at a point that starts here.
    Aim(Point3<f64>),
}

/// A body on its way.
pub struct Drag {
    kind: Kind,
    name: String,
    grip: Grip,
    /// How far the pointer has gone.
    travel: Vec2,
    world_from_body: Pose,
    parent_from_world: Pose,
    /// In the parent's frame.
    position: Vector3<f64>,
    /// What `rpy_deg` says.
    turn: UnitQuaternion<f64>,
    is_aimed: bool,
    /// If it is placed by `orbit`, which overrides `position`.
    orbit: Option<Orbit>,
}

impl Drag {
    /// `None` for one of several copies, which share their keys.
    pub fn start(session: &Session, index: usize, grip: Grip) -> Option<Self> {
        let simulation = session.simulation();
        let (body, values) = (&simulation.bodies()[index], simulation.present_values(index));
        let given =
            |key| session.field(body.kind, &body.name, key).map(|field| field.value.as_ref().and_then(to_vector));
        let orbit = values.value("orbit").and_then(|_| simulation.orbit(index, values, None));
        let parent_from_world = simulation.carrier(index).inverse();
        Some(Self {
            kind: body.kind,
            name: body.name.to_string(),
            grip,
            travel: Vec2::ZERO,
            world_from_body: body.world_from_link[0],
            parent_from_world,
            position: (orbit.as_ref().map(|orbit| orbit.centre + orbit_offset(orbit.place)))
                .or(given("position")?.filter(|_| body.twist.norm() == 0.0))
                .unwrap_or((parent_from_world * body.origin()).coords),
            turn: so3::from_rpy(given("rpy_deg")?.unwrap_or_default().map(f64::to_radians).into()),
            is_aimed: simulation.stated_place(index)?.1.is_some(),
            orbit,
        })
    }

    /// `travel` is from where the button went down.
    pub fn carry(&mut self, session: &mut Session, canvas: &Canvas, travel: Vec2) {
        if std::mem::replace(&mut self.travel, travel) == travel {
            return;
        }
        let share = |unit: Vec2| f64::from(self.travel.dot(unit) / unit.length_sq());
        let keys = match self.grip {
            Grip::Free => self.moved(canvas.across(&self.world_from_body.translation.vector.into(), self.travel)),
            Grip::Along(way, unit) => self.moved(way * share(unit)),
            Grip::About(axis, unit) => {
                let degrees = share(unit).to_degrees().round();
                let own_axis = self.world_from_body.inverse_transform_vector(&axis);
                vec![("rpy_deg", to_angles(&(self.turn * so3::exp(&(own_axis * degrees.to_radians())))))]
            }
            Grip::Aim(start) => {
                let (free, simulation) = (start + canvas.across(&start, self.travel), session.simulation());
                let object =
                    canvas.project(&free).and_then(|pointer| pick(canvas, simulation, &[Kind::Object], pointer));
                self.aimed(object.map_or(free, |object| simulation.bodies()[object].origin()))
            }
        };
        let fields =
            keys.into_iter().filter_map(|(key, value)| Some((session.field(self.kind, &self.name, key)?, value)));
        let changes: Vec<_> = fields.filter(|(field, value)| field.value.as_ref() != Some(value)).collect();
        if !changes.is_empty() {
            session.edit_all(&changes);
        }
    }

    fn moved(&self, by: Vector3<f64>) -> Vec<(&'static str, Value)> {
        let position = self.position + (self.parent_from_world * by).map(|metres| (metres * 1e3).round() / 1e3);
        let orbit = self.orbit.as_ref().map(|orbit| ("orbit", to_value(orbit.place_at(position).into())));
        vec![orbit.unwrap_or(("position", to_value(position)))]
    }

    /// It stays where it is.
    fn aimed(&self, point: Point3<f64>) -> Vec<(&'static str, Value)> {
        let centre = (self.parent_from_world * point).coords.map(|metres| (metres * 1e3).round() / 1e3);
        let mut keys = vec![("look_at", to_value(centre))];
        let place = |orbit: &Orbit| Orbit { centre, ..orbit.clone() }.place_at(self.position);
        keys.extend(self.orbit.iter().map(|orbit| ("orbit", to_value(place(orbit).into()))));
        // Those angles would come on top of the aim.
        keys.extend((!self.is_aimed && self.turn.angle() > 0.0).then(|| ("rpy_deg", to_value(Vector3::zeros()))));
        keys
    }
}
