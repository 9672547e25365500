//! Common changes in one click. Each is only a few paths and values.

use egui::Ui;
use nalgebra::Vector3;

use crate::gui::session::{Session, to_value, to_vector};
use crate::scenario::{Kind, Value};

/// How far a bump moves a camera in its own axes, and turns it.
const BUMP: [(&str, [f64; 3]); 2] = [("mount_error", [0.01, 0.005, 0.0]), ("mount_error_deg", [1.0, -1.0, 0.5])];

/// The errors that a careful calibration leaves.
const TOLERANCES: [(&str, f64); 5] = [
    ("mount_tolerance", 0.002),
    ("mount_tolerance_deg", 0.3),
    ("focal_tolerance", 0.003),
    ("centre_tolerance_px", 1.5),
    ("clock_tolerance", 0.01),
];

/// Buttons that cover and bump a camera, and that give an exact one the usual tolerances.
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
    let is_exact = session.field(Kind::Camera, table, "mount_tolerance").is_some_and(|field| !field.is_given);
    let help = "Give it the errors that a careful calibration leaves: 2 mm, 0.3°, 0.3 %, 1.5 px and 10 ms";
    if is_exact && ui.small_button("Usual tolerances").on_hover_text(help).clicked() {
        let keys = TOLERANCES.map(|(key, tolerance)| (key, Some(Value::Number(tolerance))));
        session.set_from_start(&(Kind::Camera, table.into()), keys.into());
    }
}
