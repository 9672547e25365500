//! What the Add menu adds: a few lines of a scenario, sized and placed to suit the cell.

use std::path::Path;

use nalgebra::{Point3, Rotation3, Vector3};

use super::{Session, to_value};
use crate::kinematics::JointKind;
use crate::scenario::{Kind, Name, Value};
use crate::sim::Body;

/// An arm works at about this share of its length, in front of its base and above it.
const WORKING_REACH: f64 = 0.4;

#[derive(Clone)]
pub enum Recipe {
    /// A bundled name or a file.
    Robot(String),
    Cube,
    Board,
    Obstacle,
    Mesh(String),
    FixedCamera,
    HandCamera,
    ForceSensor,
    /// An estimator, a controller or a step, by what it does.
    Method(Kind, &'static str),
    Task,
}

fn text(words: impl Into<String>) -> Value {
    Value::Text(words.into())
}

/// A file's stem as the name of an entity.
fn name_from(file: &str) -> String {
    let stem = Path::new(file).file_name().unwrap_or_default().to_string_lossy();
    let first = stem.split('.').next().unwrap_or_default().chars().take(40);
    let name: String = first.map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' }).collect();
    if name.is_empty() { "part".into() } else { name }
}

/// From its root to its tip, along its links.
fn length(robot: &Body) -> f64 {
    robot.robot.ancestry(robot.robot.tip()).map(|link| link.parent_from_joint.translation.vector.norm()).sum()
}

impl Session {
    fn bodies_of(&self, kind: Kind) -> impl DoubleEndedIterator<Item = &Body> {
        self.simulation.bodies().iter().filter(move |body| body.enabled && body.kind == kind)
    }

    /// The first robot's tip, or that of a rover its root.
    fn hand(&self) -> Option<Value> {
        let body = self.bodies_of(Kind::Robot).next()?;
        let link = if body.wheels.is_some() { 0 } else { body.robot.tip() };
        Some(text(format!("{}/{}", body.name, body.robot.links[link].name)))
    }

    /// Where the first target is, and the way from there to the last camera.
    fn line_of_sight(&self) -> (Point3<f64>, Vector3<f64>) {
        let mut objects = self.simulation.targets().into_iter().chain(self.bodies_of(Kind::Object));
        let target = objects.find(|body| body.kind == Kind::Object).map_or(self.free_spot(0.0).into(), Body::origin);
        let camera = self.bodies_of(Kind::Camera).next_back();
        (target, camera.map_or(Vector3::new(-0.3, -0.8, 0.5), |camera| camera.origin() - target))
    }

    /// In front of the first robot, and clear of the objects that are there.
    fn free_spot(&self, height: f64) -> Vector3<f64> {
        let ahead = |robot: &Body| robot.origin().coords + Vector3::x() * (WORKING_REACH * length(robot)).max(0.3);
        let first = self
            .bodies_of(Kind::Robot)
            .next()
            .map(ahead)
            .unwrap_or_default()
            .map(|metres| (metres * 20.0).round() / 20.0);
        let mut row = (0..).map(|place| first + Vector3::new(0.0, 0.2 * f64::from(place), height));
        row.find(|spot| self.bodies_of(Kind::Object).all(|body| (body.origin().coords - spot).norm() > 0.15))
            .unwrap_or(first)
    }

    /// A key that lists the first entities of a kind.
    fn listing(&self, key: &str, kind: Kind, most: usize) -> String {
        let entities = self.simulation.scenario().entities.iter().filter(|entity| entity.kind == kind);
        let names: Vec<_> = entities.take(most).map(|entity| text(&entity.name)).collect();
        if names.is_empty() { String::new() } else { format!("{key} = {}\n", Value::List(names)) }
    }

    /// Adds a method's table with the first of these keys that it accepts. If it takes none, it is added with no
    /// copies, so that its keys can be set.
    fn add_method(&mut self, table: &str, choices: &[String]) -> Option<Name> {
        // The bare table comes last, since its error names what is lacking, and not a key that does not suit.
        let mut choices = choices.iter().map(String::as_str).chain([""]);
        choices.find_map(|keys| self.add(&format!("{table}{keys}"))).or_else(|| {
            let lack = self.error.take()?;
            let added = self.add(&format!("{table}count = 0"))?;
            self.notice =
                Some(format!("`{}` takes no part yet. Give it what it lacks, then press Put in.\n{lack}", added.1));
            Some(added)
        })
    }

    /// Returns the entity to show.
    pub fn follow(&mut self, recipe: &Recipe) -> Option<Name> {
        let ((target, to_camera), hand) = (self.line_of_sight(), self.hand());
        let on_hand = hand.map(|hand| format!("on = {hand}\n")).unwrap_or_default();
        let [input, inputs] = [1, 2].map(|most| self.listing("inputs", Kind::Estimator, most));
        let [camera, sensors] = [self.listing("cameras", Kind::Camera, 1), self.listing("sensors", Kind::Sensor, 2)];
        let sequence = format!("[controllers.task]\nmethod = 'sequence'\n{input}{sensors}");
        match recipe {
            Recipe::Robot(urdf) => self.add_robot(urdf),
            Recipe::Cube => self.add(&format!(
                "[objects.cube]\nposition = {}\ntags = ['+x', '-x', '+y', '-y', '+z']",
                to_value(self.free_spot(0.04))
            )),
            Recipe::Board => self.add(&format!(
                "[objects.board]\nposition = {}\nsize = [0.18, 0.18, 0.004]\ntags = ['+z']\nboard_columns = 2\nboard_rows = 2",
                to_value(self.free_spot(0.002))
            )),
            Recipe::Obstacle => self.add(&format!(
                "[objects.obstacle]\nposition = {}\ncolour = [0.75, 0.55, 0.35]",
                to_value(target.coords + to_camera / 2.0)
            )),
            Recipe::Mesh(file) => self.add(&format!(
                "[objects.{}]\nposition = {}\nshape = 'mesh'\nmesh = {}",
                name_from(file),
                to_value(self.free_spot(0.05)),
                text(file)
            )),
            Recipe::FixedCamera => {
                let turned = Rotation3::from_axis_angle(&Vector3::z_axis(), to_camera.y.atan2(to_camera.x) + 1.3);
                let position = target.coords + turned * Vector3::new(0.8, 0.0, 0.6) * to_camera.norm().max(0.6);
                let [position, aim] = [position, target.coords].map(|point| to_value(point.map(|metres| (metres * 100.0).round() / 100.0)));
                self.add(&format!("[cameras.camera]\nposition = {position}\nlook_at = {aim}"))
            }
            Recipe::HandCamera => self.add(&format!("[cameras.hand]\n{on_hand}position = [0.06, 0, 0]")),
            Recipe::ForceSensor => {
                let robot = self.bodies_of(Kind::Robot).next()?.name.to_string();
                self.set_from_start(&(Kind::Robot, robot), vec![("dynamics", Some(Value::Flag(true)))]);
                self.add(&format!("[sensors.force]\n{on_hand}"))
            }
            Recipe::Method(Kind::Step, action) => {
                let step = format!("[steps.{action}]\ndo = '{action}'\n");
                let has_sequence = self.document.entities.keys().any(|(kind, _)| *kind == Kind::Step);
                self.add(&if has_sequence { step } else { step + &sequence })
            }
            Recipe::Method(Kind::Controller, "sequence") => self.add(&(sequence + "[steps.wait]")),
            Recipe::Method(Kind::Controller, method) => {
                let choices = [input.clone(), input.clone() + &sensors, sensors, String::new(), camera.clone(), input + &camera];
                self.add_method(&format!("[controllers.{method}]\nmethod = '{method}'\n"), &choices)
            }
            Recipe::Method(_, method) => {
                let name = if *method == "self_calibrating" { "tracker" } else { method };
                self.add_method(&format!("[estimators.{name}]\nmethod = '{method}'\n"), &[String::new(), inputs, sensors])
            }
            Recipe::Task => {
                let goal = "goal = [0, 0, 0.2]\ngoal_deg = [180, 0, 0]\n";
                let metrics = "metrics = ['success', 'final_position_error', 'cycle_time']\n";
                self.add(&format!("{sequence}{goal}{metrics}[steps.wait]\ntime = 1\n[steps.servo]\n{goal}"))
            }
        }
    }

    /// A gripper goes on the hand, and any other robot beside the last. An arm starts with its tool pointing down.
    fn add_robot(&mut self, urdf: &str) -> Option<Name> {
        let place = match (self.hand().filter(|_| urdf == "gripper"), self.bodies_of(Kind::Robot).next_back()) {
            (Some(hand), _) => format!("on = {hand}"),
            (_, Some(last)) => format!("position = {}", to_value(last.origin().coords + Vector3::y())),
            _ => String::new(),
        };
        let name = self.add(&format!("[robots.{}]\nurdf = {}\n{place}", name_from(urdf), text(urdf)))?;
        if let Some(joints) = self.ready_posture(&name) {
            self.set_from_start(&name, vec![("joints_deg", Some(joints))]);
        }
        Some(name)
    }

    fn ready_posture(&self, name @ (_, robot): &Name) -> Option<Value> {
        let index = self.body_named(name)?;
        let body = Some(&self.simulation.bodies()[index]).filter(|body| body.wheels.is_none())?;
        let tool = body.origin().coords + Vector3::new(1.0, 0.0, 1.0) * WORKING_REACH * length(body);
        let mut document = self.document.clone();
        document.set(&format!("robots.{robot}.tool_position"), &to_value(tool).to_string()).ok()?;
        document.set(&format!("robots.{robot}.tool_rpy_deg"), "[180, 0, 0]").ok()?;
        let posed = crate::Simulation::new(&document.resolve().ok()?, &self.registry).ok()?;
        let joints = body.robot.joints.iter().zip(&posed.bodies()[index].positions).map(|(joint, position)| {
            let digits = if joint.kind == JointKind::Revolute { 10.0 } else { 1000.0 };
            Value::Number((position * joint.kind.per_unit() * digits).trunc() / digits)
        });
        Some(Value::List(joints.collect()))
    }
}
