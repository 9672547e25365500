//! A metric over a dome of places for one camera: as a map seen from above, and as dots in the scene.

use egui::{Align2, Color32, ComboBox, FontId, Mesh, Pos2, Rect, Response, Sense, Shape, Stroke, Ui, Vec2, pos2, vec2};
use nalgebra::{Point3, Vector3};

use super::canvas::Canvas;
use super::question::{Choice, controls, warn_if};
use crate::experiment::design::dome::{AZIMUTH_STEP, Cell, ELEVATION_STEP};
use crate::experiment::report::axis::Axis;
use crate::experiment::report::heat::{colours, heat};
use crate::experiment::units::{display, heading};
use crate::gui::session::{Dome, Session};
use crate::scenario::Kind;
use crate::sim::{Score, Simulation, orbit_offset};

const MARK: Color32 = Color32::from_rgb(230, 90, 20);
/// The room around the map for its degrees, and how near a click must be to a dot in the scene, in points.
const RIM: f32 = 26.0;
const REACH: f32 = 8.0;

/// The index of the dome's camera.
fn camera_of(dome: &Dome, simulation: &Simulation) -> Option<usize> {
    simulation.scenario().position(Kind::Camera, &dome.camera)
}

/// The cameras that stand on something upright, and so have a dome, each with a table of its own.
fn cameras(simulation: &Simulation) -> Vec<String> {
    let stands = |index: usize| (simulation.carrier(index) * Vector3::z()).z > 0.99;
    let entities = simulation.scenario().entities.iter().enumerate();
    entities
        .filter(|(index, entity)| entity.kind == Kind::Camera && entity.name == entity.table && stands(*index))
        .map(|(_, own)| own.name.clone())
        .collect()
}

fn scale(dome: &Dome) -> Axis {
    let column = &dome.topic.column;
    colours(
        heading(&column.metric, &column.unit),
        dome.cells().filter_map(|cell| Some(cell.level.mean? * display(&column.unit).0)),
    )
}

fn rgb([red, green, blue]: [u8; 3]) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

fn colour(dome: &Dome, scale: &Axis, cell: &Cell) -> Color32 {
    cell.level
        .mean
        .map_or(Color32::from_gray(110), |mean| rgb(heat(scale.share(mean * display(&dome.topic.column.unit).0))))
}

fn describe(dome: &Dome, Cell { place: [_, azimuth, elevation], level }: &Cell) -> String {
    let value = level.mean.map_or("no value".into(), |mean| dome.topic.shown(Some(mean)));
    format!("{value}{} at azimuth {azimuth}°, elevation {elevation}°", level.failures())
}

pub struct Map {
    /// At each place.
    trials: u64,
    /// The one that the user has picked.
    camera: String,
    /// Whether the panel has been drawn in this frame.
    pub was_shown: bool,
}

impl Default for Map {
    fn default() -> Self {
        Self { trials: 6, camera: String::new(), was_shown: false }
    }
}

impl Map {
    fn camera(&self, simulation: &Simulation) -> Option<String> {
        let cameras = cameras(simulation);
        cameras.iter().find(|name| **name == self.camera).or(cameras.first()).cloned()
    }

    pub fn start(&self, session: &mut Session, score: &Score) {
        self.camera(session.simulation()).iter().for_each(|camera| session.start_dome(score, camera, self.trials));
    }

    pub fn show(&mut self, ui: &mut Ui, session: &mut Session, choice: &mut Choice) {
        self.was_shown = true;
        let Some(score) = choice.show(ui, session.simulation()) else { return };
        let Some(camera) = self.camera(session.simulation()) else {
            ui.weak("No camera stands on the floor or on anything upright. Add one, and see where it should go.");
            return;
        };
        let menu = ComboBox::from_id_salt("camera").width(ui.available_width()).truncate();
        menu.selected_text(format!("as camera {camera} moves")).show_ui(ui, |ui| {
            cameras(session.simulation())
                .iter()
                .for_each(|name| _ = ui.selectable_value(&mut self.camera, name.clone(), name));
        });
        if controls(ui, session.dome.as_mut().map(|dome| &mut dome.job), &mut self.trials, "Map the dome") {
            self.start(session, &score);
        }
        warn_if(ui, session.budget_and_dome_are_stale()[1]);
        match &session.dome {
            Some(dome) => {
                answer(ui, dome, session.simulation()).into_iter().for_each(|place| session.move_on_dome(place))
            }
            None => {
                _ = ui.weak(
                    "The camera is tried all around what it looks at, as far away as it is now, on the same noise.",
                )
            }
        }
    }
}

/// Returns the place that the camera is sent to.
fn answer(ui: &mut Ui, dome: &Dome, simulation: &Simulation) -> Option<[f64; 3]> {
    let (quantity, camera, distance) = (dome.topic.quantity().replace('`', ""), &dome.camera, dome.orbit.place[0]);
    ui.small(format!(
        "The {quantity}, from above, with {camera} (the ring) {distance:.2} m from the centre. Click to move it."
    ));
    let clicked = map(ui, dome, simulation);
    let Some(best) = dome.best() else { return clicked };
    colour_bar(ui, &scale(dome));
    ui.label(format!("★ {}", describe(dome, best)));
    let is_sent = ui.button("Move it there").clicked();
    ui.small("The best of many is partly luck: Trials tells what it is worth. A cross marks failed trials.");
    clicked.or(is_sent.then_some(best.place))
}

/// Returns the place that was clicked.
fn map(ui: &mut Ui, dome: &Dome, simulation: &Simulation) -> Option<[f64; 3]> {
    let side = ui.available_width().min(ui.available_height() - 130.0).max(140.0);
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), side), Sense::click());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Other, true, "map of the dome"));
    let (painter, radius, scale) = (ui.painter_at(rect), side / 2.0 - RIM, scale(dome));
    let at = |azimuth: f64, elevation: f64| {
        rect.center() + Vec2::angled(-azimuth.to_radians() as f32) * radius * (1.0 - elevation as f32 / 90.0)
    };
    let outline = |Cell { place: [_, azimuth, elevation], .. }: &Cell| -> Vec<[Pos2; 2]> {
        let along = (0..=6).map(|step| azimuth + AZIMUTH_STEP * (f64::from(step) / 6.0 - 0.5));
        along.map(|azimuth| [-0.5, 0.5].map(|side| at(azimuth, elevation + side * ELEVATION_STEP))).collect()
    };
    let faint = ui.visuals().weak_text_color();
    let write = |place: Pos2, text: &str, size, colour| {
        _ = painter.text(place, Align2::CENTER_CENTER, text, FontId::proportional(size), colour)
    };
    for cell in dome.cells() {
        let mut mesh = Mesh::default();
        outline(cell).as_flattened().iter().for_each(|corner| mesh.colored_vertex(*corner, colour(dome, &scale, cell)));
        (2..mesh.vertices.len() as u32).for_each(|last| mesh.add_triangle(last - 2, last - 1, last));
        painter.add(mesh);
        if cell.level.failed > 0 {
            write(at(cell.place[1], cell.place[2]), "×", 12.0, MARK);
        }
    }
    painter.circle_stroke(rect.center(), radius, (1.0, faint));
    for (azimuth, name) in [(0.0, "0°"), (90.0, "90°"), (180.0, "180°"), (-90.0, "-90°")] {
        write(at(azimuth, -90.0 * f64::from(RIM / 2.0 / radius)), name, 11.0, faint);
    }
    dome.best().iter().for_each(|best| write(at(best.place[1], best.place[2]), "★", 14.0, MARK));
    let place = |camera: usize| dome.orbit.place_at(simulation.bodies()[camera].parent_from_root.translation.vector);
    if let Some([_, azimuth, elevation]) = camera_of(dome, simulation).map(place) {
        painter.circle_stroke(at(azimuth, elevation.max(0.0)), 8.0, (2.0, MARK));
    }

    let away = response.hover_pos().or(response.interact_pointer_pos())? - rect.center();
    let (azimuth, elevation) =
        (f64::from(-away.angle().to_degrees()), f64::from(90.0 * (1.0 - away.length() / radius)));
    let holds = |cell: &&Cell| {
        let turn = (cell.place[1] - azimuth + 180.0).rem_euclid(360.0) - 180.0;
        turn.abs() <= AZIMUTH_STEP / 2.0 && (cell.place[2] - elevation).abs() <= ELEVATION_STEP / 2.0
    };
    let cell = dome.cells().find(holds)?;
    let corners = outline(cell);
    let around = corners.iter().map(|pair| pair[0]).chain(corners.iter().rev().map(|pair| pair[1]));
    painter.add(Shape::closed_line(around.collect(), Stroke::new(1.5, MARK)));
    response.on_hover_text_at_pointer(describe(dome, cell)).clicked().then_some(cell.place)
}

fn colour_bar(ui: &mut Ui, scale: &Axis) {
    const STRIPS: u16 = 48;
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), 40.0), Sense::hover());
    let (x, painter) = (|share: f32| rect.left() + RIM + (rect.width() - 2.0 * RIM) * share, ui.painter());
    for share in (0..STRIPS).map(|strip| f32::from(strip) / f32::from(STRIPS)) {
        let strip = Rect::from_min_max(pos2(x(share), rect.top()), pos2(x(1.0), rect.top() + 10.0));
        painter.rect_filled(strip, 0.0, rgb(heat(share.into())));
    }
    let ticks = scale.ticks.iter().map(|(value, text)| (scale.share(*value) as f32, 12.0, text));
    for (share, down, text) in ticks.chain([(0.5, 25.0, &scale.label)]) {
        painter.text(
            pos2(x(share), rect.top() + down),
            Align2::CENTER_TOP,
            text,
            FontId::proportional(11.0),
            ui.visuals().text_color(),
        );
    }
}

/// Draws each place into the scene, and returns the one that was clicked.
pub fn dots(canvas: &Canvas, dome: &Dome, simulation: &Simulation, scene: &Response) -> Option<[f64; 3]> {
    let (scale, base, mut clicked) = (scale(dome), simulation.carrier(camera_of(dome, simulation)?), None);
    for cell in dome.cells() {
        let Some(dot) = canvas.project(&(base * Point3::from(dome.orbit.centre + orbit_offset(cell.place)))) else {
            continue;
        };
        canvas.painter.circle(dot, 4.5, colour(dome, &scale, cell), (0.7, Color32::from_gray(200)));
        if scene.clicked() && scene.interact_pointer_pos().is_some_and(|pointer| pointer.distance(dot) < REACH) {
            clicked = Some(cell.place);
        }
    }
    clicked
}
