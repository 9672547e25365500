//! Common changes in one click. Each is only a few paths and values.

use egui::Ui;
use nalgebra::{Point3, Rotation3, Vector3};

use crate::gui::session::{Session, Table};
use crate::scenario::{Kind, Value};

/// How far a bump moves a camera in its own axes, and turns it.
const BUMP: [(&str, [f64; 3]); 2] = [("mount_error", [0.01, 0.005, 0.0]), ("mount_error_deg", [1.0, -1.0, 0.5])];

/// To a tenth of a millimetre, so that a saved file is readable.
pub fn to_value(vector: Vector3<f64>) -> Value {
    Value::List(vector.iter().map(|number| Value::Number((number * 1e4).round() / 1e4)).collect())
}

pub fn to_vector(value: &Value) -> Option<Vector3<f64>> {
    let [x, y, z] = value.items() else { return None };
    Some(Vector3::new(x.number()?, y.number()?, z.number()?))
}

/// Buttons that cover and bump a camera's table.
pub fn camera_buttons(ui: &mut Ui, session: &mut Session, table: &str) {
    let Some(field) = session.field(Kind::Camera, table, "covered") else { return };
    let is_covered = field.value == Some(Value::Flag(true));
    if ui.small_button(if is_covered { "Uncover" } else { "Cover" }).clicked() {
        session.edit(&field, Value::Flag(!is_covered));
    }
    if ui.small_button("Bump").on_hover_text("Move it by about 1 cm and 1.5 degrees, and tell no method").clicked() {
        let bumped = BUMP.iter().filter_map(|(key, change)| {
            let field = session.field(Kind::Camera, table, key)?;
            let present = field.value.as_ref().and_then(to_vector).unwrap_or_default();
            Some((field, to_value(present + Vector3::from(*change))))
        });
        session.edit_all(&bumped.collect::<Vec<_>>());
    }
}

/// Where the first target is, and the way from there to the last camera.
fn line_of_sight(session: &Session) -> (Point3<f64>, Vector3<f64>) {
    let simulation = session.simulation();
    let mut bodies = simulation.bodies().iter().filter(|body| body.enabled);
    let target = simulation.targets().into_iter().chain(bodies.clone()).find(|body| body.kind == Kind::Object);
    let target = target.map_or(Point3::origin(), |body| body.origin());
    let camera = bodies.rfind(|body| body.kind == Kind::Camera);
    (target, camera.map_or(Vector3::new(0.5, -0.5, 0.5), |camera| camera.origin() - target))
}

pub fn add_camera(session: &mut Session) -> Table {
    let (target, to_camera) = line_of_sight(session);
    let turned = Rotation3::from_axis_angle(&Vector3::z_axis(), to_camera.y.atan2(to_camera.x) + 1.3);
    let position = target + turned * Vector3::new(0.8, 0.0, 0.6) * to_camera.norm().max(0.6);
    let keys = vec![("position", to_value(position.coords)), ("look_at", to_value(target.coords))];
    Some((Kind::Camera, session.add(Kind::Camera, "camera", keys)))
}

pub fn add_obstacle(session: &mut Session) -> Table {
    let (target, to_camera) = line_of_sight(session);
    let (position, size, colour) =
        (target.coords + to_camera / 2.0, Vector3::repeat(0.08), Vector3::new(0.75, 0.55, 0.35));
    let keys =
        [("position", position), ("size", size), ("colour", colour)].map(|(key, vector)| (key, to_value(vector)));
    Some((Kind::Object, session.add(Kind::Object, "obstacle", keys.into())))
}

pub fn add_estimator(session: &mut Session) -> Table {
    let targets = session.simulation().targets();
    let target = targets
        .iter()
        .find(|body| body.kind == Kind::Object)
        .map(|body| ("target", Value::Text(body.name.to_string())));
    let keys = std::iter::once(("method", Value::Text("lie_ekf".into()))).chain(target).collect();
    Some((Kind::Estimator, session.add(Kind::Estimator, "filter", keys)))
}
