//! Which links form one rigid piece, what each piece weighs, and how the pieces are jointed.

use nalgebra::Matrix3;

use super::segment::Role;
use crate::geometry::Pose;
use crate::kinematics::{Axis, Ball, Inertial};
use crate::scenario::{Error, Kind};
use crate::sim::bodies::{Body, Scene};
use crate::sim::builder::Builder;
use crate::sim::{BodyId, Frame};

/// The density of water, for a link whose file gives no mass.
const GUESSED_DENSITY: f64 = 1000.0;
/// The mass and the moment of inertia of a moving link with neither a mass nor a shape, such as a universal joint's
/// cross.
const TOKEN: (f64, f64) = (1e-3, 1e-7);

pub struct Piece {
    /// The link whose frame the piece has.
    pub frame: Frame,
    pub role: Role,
    pub joint: Option<InboardJoint>,
    /// The links in it, each with `piece_from_link`.
    pub links: Vec<(Frame, Pose)>,
    /// Its masses in its own frame, each with the link that it belongs to.
    pub masses: Vec<(Frame, Inertial)>,
}

/// How a piece hangs on an earlier one.
pub struct InboardJoint {
    pub parent: usize,
    pub parent_from_joint: Pose,
    pub freedom: Freedom,
}

pub enum Freedom {
    Axis(Axis),
    /// As three axes with token masses between them, it would lock like a gimbal.
    Ball(Ball),
}

pub struct Layout {
    /// Parents come first.
    pub pieces: Vec<Piece>,
}

impl Layout {
    /// The piece that holds a link, and `piece_from_link`.
    pub fn holder(&self, frame: Frame) -> Option<(usize, Pose)> {
        self.pieces.iter().enumerate().find_map(|(index, piece)| {
            piece.links.iter().find(|(link, _)| *link == frame).map(|(_, pose)| (index, *pose))
        })
    }

    /// The piece that holds the link that a body is on, and `piece_from_link`, if forces move that piece.
    fn dynamic_carrier(&self, body: &Body) -> Option<(usize, Pose)> {
        self.holder(body.parent?).filter(|(piece, _)| self.pieces[*piece].role != Role::Kinematic)
    }

    fn add(&mut self, frame: Frame, role: Role, joint: Option<InboardJoint>) -> (usize, Pose) {
        self.pieces.push(Piece { frame, role, joint, links: Vec::new(), masses: Vec::new() });
        (self.pieces.len() - 1, Pose::identity())
    }

    fn add_body(&mut self, id: BodyId, body: &Body) {
        let mut places: Vec<(usize, Pose)> = Vec::new();
        for (index, link) in body.robot.links.iter().enumerate() {
            let frame = Frame { body: id, link: index };
            let mut place = match (link.parent, self.dynamic_carrier(body)) {
                (Some(_), _) if !body.dynamic && !link.axes.is_empty() => self.add(frame, Role::Kinematic, None),
                (Some(parent), _) => (places[parent].0, places[parent].1 * link.parent_from_joint),
                (None, _) if body.free => self.add(frame, Role::Free, None),
                (None, Some((piece, piece_from_parent))) => (piece, piece_from_parent * body.parent_from_root),
                (None, None) => self.add(frame, Role::Kinematic, None),
            };
            let axes = &link.axes[..link.axes.len() - link.ball().map_or(0, |_| 3)];
            let freedoms = axes.iter().cloned().map(Freedom::Axis).chain(link.ball().map(Freedom::Ball));
            for freedom in freedoms.filter(|_| body.dynamic) {
                let joint = InboardJoint { parent: place.0, parent_from_joint: place.1, freedom };
                place = self.add(frame, Role::Jointed, Some(joint));
            }
            let piece = &mut self.pieces[place.0];
            piece.links.push((frame, place.1));
            piece.masses.extend(
                link.inertial.iter().filter(|inertial| inertial.mass > 0.0).map(|i| (frame, i.moved(&place.1))),
            );
            places.push(place);
        }
    }
}

/// `None` if nothing is dynamic.
pub fn plan(builder: &mut Builder) -> Result<Option<Layout>, Error> {
    let scene = builder.world.resource::<Scene>();
    let mut layout = Layout { pieces: Vec::new() };
    let mut warnings = Vec::new();
    for index in scene.order.iter().filter(|_| scene.bodies.iter().any(|body| body.dynamic)) {
        layout.add_body(BodyId(*index), &scene.bodies[*index]);
    }
    for piece in layout.pieces.iter_mut().filter(|piece| piece.role != Role::Kinematic) {
        warnings.extend(piece.make_up_mass(scene));
    }
    for (index, body) in scene.bodies.iter().enumerate() {
        check_keys(builder, index, body, layout.dynamic_carrier(body).is_some())?;
        if !body.dynamic && builder.declared(index).values.get("self_collision") == Some(true) {
            warnings.push(format!("robot `{}`: `self_collision` does nothing without `dynamics = true`", body.name));
        }
    }
    builder.warnings.extend(warnings);
    Ok((!layout.pieces.is_empty()).then_some(layout))
}

/// Refuses the keys that go against what forces do to a body. `is_carried` says whether they move what it is on.
fn check_keys(builder: &Builder, index: usize, body: &Body, is_carried: bool) -> Result<(), Error> {
    let values = &builder.declared(index).values;
    if body.kind == Kind::Sensor
        && values.get::<String>("sensor").is_none_or(|name| name == "force_torque")
        && !is_carried
    {
        let help = "put it `on` a moving link of a robot with `dynamics = true`";
        return Err(values.error("on", format!("no force can reach `{}`", body.name)).help(help));
    }
    let is_scripted = builder.declared(index).has_motion();
    if is_scripted && body.kind != Kind::Camera && (body.free || is_carried) && body.wheels.is_none() {
        let cause = format!("forces move `{}`, so it cannot follow a `motion`", body.name);
        return Err(values.error("motion", cause).help("remove `motion`, or set `dynamics = false`"));
    }
    if body.dynamic && builder.scenario.values_of(index, "belt_speed").any(|speed| speed.number() != Some(0.0)) {
        let cause = format!("forces move `{}`, so it cannot be a belt", body.name);
        return Err(values.error("belt_speed", cause).help("remove `belt_speed`, or set `dynamics = false`"));
    }
    Ok(())
}

impl Piece {
    /// Gives a piece that cannot be simulated as it is a mass or an inertia, and says so.
    fn make_up_mass(&mut self, scene: &Scene) -> Option<String> {
        let body = &scene.bodies[self.frame.body.0];
        let name = format!("link `{}` of `{}`", body.robot.links[self.frame.link].name, body.name);
        if !self.masses.is_empty() {
            let total = self.total();
            let token = total.mass * 1e-8;
            let smallest = total.inertia.symmetric_eigenvalues().min();
            let patch = Inertial { mass: 0.0, inertia: Matrix3::identity() * (token - smallest), ..total };
            self.masses.extend((smallest < token).then_some((self.frame, patch)));
            return (smallest < -token)
                .then(|| format!("{name} has a negative moment of inertia, which is raised to zero"));
        }
        for (frame, piece_from_link) in &self.links {
            let solid = scene.bodies[frame.body.0].hulls.inertials(frame.link, GUESSED_DENSITY);
            self.masses.extend(solid.map(|inertial| (*frame, inertial.moved(piece_from_link))));
        }
        if self.masses.is_empty() {
            let token =
                Inertial { mass: TOKEN.0, link_from_centre: Pose::identity(), inertia: Matrix3::identity() * TOKEN.1 };
            self.masses.push((self.frame, token));
        }
        // A piece with no link is one of the steps of a floating or planar joint.
        (!self.links.is_empty())
            .then(|| format!("{name} has no mass, so it is guessed to be {:.3} kg", self.total().mass))
    }

    pub fn total(&self) -> Inertial {
        Inertial::sum(self.masses.iter().map(|(_, inertial)| inertial))
    }
}
