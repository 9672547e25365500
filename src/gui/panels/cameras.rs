//! What each camera sees: its own picture if it renders one, and else the scene without distortion; and the measured,
//! predicted and goal features on it.

use egui::{
    Align2, Color32, FontId, Painter, Pos2, Rect, ScrollArea, Sense, Shape, Stroke, StrokeKind, TextureId, Ui, Vec2,
    pos2, vec2,
};
use indexmap::IndexMap;
use nalgebra::{Point3, Vector2};

use super::annotations::describe;
use super::photograph;
use super::theme::{ALARM, Legend, SEEN, backed_text};
use super::what_if::camera_buttons;
use crate::geometry::Pose;
use crate::gui::session::Session;
use crate::scenario::Kind;
use crate::sim::sensors::ImageCamera;
use crate::sim::{Body, Frame, Simulation, Unseen};
use crate::vision::{Lens, Pixel};

/// How many cameras have a picture at once.
pub const CAMERA_VIEWS: usize = 3;
/// The tangent of the widest half-angle shown. A fisheye sees more than a flat picture can.
const WIDEST: f64 = 2.0;

// Both can be seen on white and on black.
const GOAL: Color32 = Color32::from_rgb(225, 70, 200);
const TRAIL: Color32 = Color32::from_rgb(50, 165, 125);

/// A picture to draw.
pub struct Shot {
    /// The camera's index among the bodies.
    pub body: usize,
    /// Up and down, in radians.
    pub field_of_view: f64,
    pub pixels: Vec2,
}

struct Image<'a> {
    painter: Painter,
    rect: Rect,
    lens: &'a Lens,
    /// Points on the screen for each unit of normalised coordinates. `None` if it shows the camera's own pixels.
    scale: Option<f32>,
}

impl Image<'_> {
    fn pixel(&self, pixel: &Pixel) -> Pos2 {
        let flat = |at: Vector2<f64>| vec2(at.x as f32, at.y as f32);
        match self.scale {
            Some(scale) => self.rect.center() + flat(self.lens.normalise(pixel)) * scale,
            None => self.rect.min + flat(pixel.add_scalar(0.5)) * (self.rect.width() / self.lens.width as f32),
        }
    }

    /// `point` is in the camera's frame.
    fn point(&self, point: Point3<f64>) -> Option<Pos2> {
        let ray = (point.z > 1e-3).then(|| vec2(point.x as f32, point.y as f32) / point.z as f32)?;
        self.scale.map_or_else(
            || Some(self.pixel(&self.lens.project(&point)?)),
            |scale| Some(self.rect.center() + ray * scale),
        )
    }

    fn cross(&self, centre: Pos2, arm: Vec2, colour: Color32) {
        [arm, arm.rot90()]
            .into_iter()
            .for_each(|arm| _ = self.painter.line_segment([centre - arm, centre + arm], (1.2, colour)));
    }
}

/// Returns the pictures that it wants.
pub fn show(ui: &mut Ui, session: &mut Session, legend: &mut Legend, pictures: &[TextureId]) -> Vec<Shot> {
    let bodies = session.simulation().bodies().iter().enumerate().filter(|(_, body)| body.enabled);
    let cameras: Vec<_> =
        bodies.filter_map(|(index, body)| Some((index, body.name.clone(), body.lens.clone()?))).collect();
    if cameras.is_empty() {
        ui.weak("There is no camera. The Add menu has one.");
        return Vec::new();
    }
    ui.small("Dot: measured. Plus: predicted. Square: goal. Red cross: missing.");
    let mut shots = Vec::new();
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        for (index, name, lens) in &cameras {
            let Some(table) = session.simulation().scenario().entities.get(*index).map(|entity| entity.table.clone())
            else {
                break;
            };
            ui.push_id(index, |ui| {
                ui.horizontal(|ui| {
                    legend.switch(ui, Kind::Camera, name);
                    camera_buttons(ui, session, &table);
                })
            });
            if legend.is_shown(Kind::Camera, name) && ImageCamera::is(&session.simulation().scenario().entities[*index])
            {
                let size = vec2(lens.width as f32, lens.height as f32);
                let rect = ui
                    .allocate_exact_size(size * (ui.available_width() / size.x).min(520.0 / size.y), Sense::hover())
                    .0;
                if ui.is_rect_visible(rect) {
                    let picture = photograph::texture(ui.ctx(), *index, session.simulation().latest_reading(*index));
                    draw(
                        &Image { painter: ui.painter_at(rect), rect, lens, scale: None },
                        picture,
                        session,
                        legend,
                        *index,
                    );
                }
                continue;
            }
            let Some(picture) = pictures.get(shots.len()).filter(|_| legend.is_shown(Kind::Camera, name)) else {
                continue;
            };
            let edge = |u: usize, v: usize| lens.normalise(&Pixel::new(u as f64, v as f64)).abs();
            let half = edge(0, 0).sup(&edge(lens.width, lens.height)).map(|half| half.min(WIDEST)).cast::<f32>();
            let scale = (ui.available_width() / half.x).min(520.0 / half.y) / 2.0;
            let rect = ui.allocate_exact_size(vec2(half.x, half.y) * 2.0 * scale, Sense::hover()).0;
            let image = Image { painter: ui.painter_at(rect), rect, lens, scale: Some(scale) };
            draw(&image, *picture, session, legend, *index);
            shots.push(Shot {
                body: *index,
                field_of_view: 2.0 * f64::from(half.y).atan(),
                pixels: rect.size() * ui.pixels_per_point(),
            });
        }
    });
    shots
}

fn draw(image: &Image, picture: TextureId, session: &Session, legend: &Legend, camera: usize) {
    let (simulation, painter, rect) = (session.simulation(), &image.painter, image.rect);
    let bodies = simulation.bodies();
    painter.image(picture, rect, Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)), Color32::WHITE);
    let camera_from_world = bodies[camera].world_from_link[0].inverse();

    for (_, trail) in session.trails().pixels.range([camera, 0, 0]..[camera + 1, 0, 0]) {
        painter.add(Shape::line(trail.iter().map(|(_, pixel)| image.pixel(pixel)).collect(), (1.0, TRAIL)));
    }
    for (camera_from_body, body) in goals(simulation, camera) {
        for goal in body.features.points.iter().filter_map(|point| image.point(camera_from_body * point)) {
            painter.rect_stroke(
                Rect::from_center_size(goal, Vec2::splat(7.0)),
                0.0,
                Stroke::new(1.3, GOAL),
                StrokeKind::Middle,
            );
        }
    }
    let Some(reading) = simulation.latest_reading(camera) else { return };
    for (name, target, estimate) in simulation.estimates().filter(|(name, ..)| legend.is_shown(Kind::Estimator, name)) {
        let camera_from_target = reading.world_from_sensor.inv_mul(&estimate.pose_at(reading.time));
        let seen = reading.points.iter().filter(|seen| std::ptr::eq(&bodies[seen.object.0], target));
        let mut points: Vec<_> = seen.filter_map(|seen| target.features.points.get(seen.point).copied()).collect();
        points.extend(points.is_empty().then(Point3::origin));
        for predicted in points.iter().filter_map(|point| image.point(camera_from_target * point)) {
            image.cross(predicted, vec2(5.0, 0.0), legend.colour(name));
        }
    }
    for corners in reading.points.as_chunks::<4>().0.iter().filter(|_| reading.shot.is_some()) {
        painter.add(Shape::closed_line(corners.iter().map(|seen| image.pixel(&seen.pixel)).collect(), (1.2, SEEN)));
    }
    for [first, second] in reading.edges.iter().map(|edge| edge.pixels) {
        // Points that are spread evenly reach sqrt(3) standard deviations from their middle.
        let ends = [-1.0, 1.0].map(|way| image.pixel(&first.lerp(&second, 0.5 + way * 0.75_f64.sqrt())));
        painter.line_segment(ends, (2.0, SEEN));
    }
    let poses = reading
        .poses
        .iter()
        .filter(|_| reading.points.is_empty())
        .map(|pose| pose.sensor_from_object * Point3::origin());
    let solid = poses.chain(reading.cloud.iter().map(|(_, point)| *point)).filter_map(|point| image.point(point));
    let radius = if reading.cloud.is_empty() { 2.6 } else { 0.8 };
    for measured in reading.points.iter().map(|seen| image.pixel(&seen.pixel)).chain(solid) {
        painter.circle(measured, radius, SEEN, (radius / 3.0, Color32::BLACK));
    }

    let mut reasons = IndexMap::<_, usize>::new();
    for (object, point, reason) in &reading.missed {
        *reasons.entry(describe(*reason, bodies)).or_default() += 1;
        let body = &bodies[object.0];
        let point = body.features.points.get(*point).filter(|_| *reason != Unseen::FacingAway);
        let place = point.and_then(|point| image.point(camera_from_world * body.world_from_link[0] * point));
        place.into_iter().for_each(|place| image.cross(place, vec2(3.0, 3.0), ALARM));
    }
    let counts = reasons.iter().map(|(reason, count)| format!("{count} {reason}"));
    let measured = format!("{} measured", reading.points.len().max(reading.poses.len()).max(reading.cloud.len()));
    let edges = (!reading.edges.is_empty()).then(|| format!("{} edges", reading.edges.len()));
    let caption = std::iter::once(measured).chain(edges).chain(counts).collect::<Vec<_>>().join(", ");
    backed_text(
        painter,
        rect.left_bottom() + vec2(6.0, -4.0),
        Align2::LEFT_BOTTOM,
        caption,
        FontId::proportional(11.0),
    );
}

/// Whether a body goes along when a controller moves `frame`.
fn is_carried(bodies: &[Body], body: usize, frame: Frame) -> bool {
    let is_arm = !bodies[frame.body.0].robot.joints.is_empty();
    let on = |parent: Frame| {
        if parent.body == frame.body { parent.link > 0 || !is_arm } else { is_carried(bodies, parent.body.0, frame) }
    };
    body == frame.body.0 || bodies[body].parent.is_some_and(on)
}

/// Each body that a controller moves across this camera's image, with where it is in the camera's frame at the goal.
fn goals(simulation: &Simulation, camera: usize) -> Vec<(Pose, &Body)> {
    let bodies = simulation.bodies();
    let pose = |frame: Frame| bodies[frame.body.0].world_from_link[frame.link];
    let mut goals = Vec::new();
    for goal in simulation.goals() {
        let remaining = pose(goal.target) * goal.target_from_goal * pose(goal.frame).inverse();
        let carried = |body| is_carried(bodies, body, goal.frame);
        let at_goal = |body: usize| {
            if carried(body) { remaining * bodies[body].world_from_link[0] } else { bodies[body].world_from_link[0] }
        };
        let moved =
            [goal.frame.body.0, goal.target.body.0].into_iter().filter(|body| carried(*body) != carried(camera));
        goals.extend(moved.map(|body| (at_goal(camera).inv_mul(&at_goal(body)), &bodies[body])));
    }
    goals
}
