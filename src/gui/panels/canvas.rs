//! Draws points, lines, labels and ellipsoids of the world as they look from a viewpoint.

use std::cell::RefCell;
use std::f64::consts::TAU;

use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Shape, Stroke, Vec2, vec2};
use nalgebra::{Matrix2x3, Matrix3, Point3, Vector2, Vector3};

use super::theme::{FAINT, TEXT};
use super::viewpoint::{FIELD_OF_VIEW, Viewpoint};
use crate::geometry::Pose;

/// Lines are cut off this close to the eye, in metres.
const NEAR: f64 = 0.01;

/// How far below its point a label is tried, in points, with the best first.
const LABEL_DROPS: [f32; 9] = [-26.0, -44.0, 22.0, -62.0, 40.0, -80.0, 58.0, -98.0, 76.0];

/// A painter that takes points of the world.
pub struct Canvas {
    pub painter: Painter,
    rect: Rect,
    eye_from_world: Pose,
    /// In points.
    focal: f64,
    /// Each one's point on the screen, text and colour.
    labels: RefCell<Vec<(Pos2, String, Color32)>>,
    /// What no label may cover.
    taken: RefCell<Vec<Rect>>,
}

impl Canvas {
    pub fn new(painter: Painter, rect: Rect, viewpoint: &Viewpoint) -> Self {
        let focal = f64::from(rect.height()) / 2.0 / (FIELD_OF_VIEW / 2.0).tan();
        let eye_from_world = viewpoint.world_from_eye().inverse();
        Self { painter, rect, eye_from_world, focal, labels: RefCell::default(), taken: RefCell::default() }
    }

    /// `point` is in the eye's frame.
    fn on_screen(&self, point: &Point3<f64>) -> Pos2 {
        let offset = (point.coords.xy() * (self.focal / -point.z)).cast::<f32>();
        self.rect.center() + vec2(offset.x, -offset.y)
    }

    pub fn project(&self, point: &Point3<f64>) -> Option<Pos2> {
        let point = self.eye_from_world * point;
        (point.z < -NEAR).then(|| self.on_screen(&point)).filter(|position| position.is_finite())
    }

    /// The move in the world that takes a point this far across the screen.
    pub fn across(&self, point: &Point3<f64>, by: Vec2) -> Vector3<f64> {
        let depth = -(self.eye_from_world * point).z;
        self.eye_from_world.inverse_transform_vector(&Vector3::new(by.x.into(), (-by.y).into(), 0.0)) * depth
            / self.focal
    }

    /// The part of a segment that is in front of the eye and within the view.
    pub fn segment(&self, from: &Point3<f64>, to: &Point3<f64>) -> Option<[Pos2; 2]> {
        let (mut from, mut to) = (self.eye_from_world * from, self.eye_from_world * to);
        let slope = f64::from(self.rect.size().max_elem()) / self.focal;
        let sides = [(1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)].map(|(x, y)| (Vector3::new(x, y, -slope), 0.0));
        for (inwards, offset) in sides.into_iter().chain([(-Vector3::z(), NEAR)]) {
            let (a, b) = (inwards.dot(&from.coords) - offset, inwards.dot(&to.coords) - offset);
            match (a >= 0.0, b >= 0.0) {
                (true, true) => {}
                (true, false) => to = from.lerp(&to, a / (a - b)),
                (false, true) => from = from.lerp(&to, a / (a - b)),
                (false, false) => return None,
            }
        }
        Some([self.on_screen(&from), self.on_screen(&to)])
    }

    pub fn line(&self, from: &Point3<f64>, to: &Point3<f64>, stroke: Stroke) {
        self.painter.extend(self.segment(from, to).map(|ends| Shape::line_segment(ends, stroke)));
    }

    /// Asks for a label near a point. [`Canvas::show_labels`] draws it.
    pub fn label(&self, point: &Point3<f64>, text: String, colour: Color32) {
        let anchor = self.project(point).filter(|anchor| self.rect.contains(*anchor));
        self.labels.borrow_mut().extend(anchor.map(|anchor| (anchor, text, colour)));
    }

    pub fn keep_clear(&self, area: Rect) {
        self.taken.borrow_mut().push(area);
    }

    /// Draws the labels over all the rest: within the view, off one another, and off what is kept clear.
    pub fn show_labels(&self) {
        let mut taken = self.taken.borrow_mut();
        for (anchor, text, colour) in self.labels.take() {
            let text = self.painter.layout_no_wrap(text, FontId::proportional(12.0), colour);
            let (room, aside) = (self.rect.shrink2(text.size() / 2.0 + vec2(6.0, 4.0)), text.size().x / 2.0 + 18.0);
            let places = LABEL_DROPS.into_iter().flat_map(|down| [0.0, aside, -aside].map(|right| vec2(right, down)));
            let crowding =
                |place: &Rect| taken.iter().filter(|other| other.expand2(vec2(8.0, 2.0)).intersects(*place)).count();
            let places = places.map(|offset| Rect::from_center_size(room.clamp(anchor + offset), text.size()));
            let Some(rect) = places.min_by_key(crowding) else { continue };
            taken.push(rect);
            self.painter.rect_filled(rect.expand2(vec2(4.0, 1.0)), 3.0, Color32::from_black_alpha(215));
            self.painter.galley(rect.min, text, colour);
        }
    }

    /// The outline and the equator of `x' shape^-1 x = 1`, with the projection linearised at the centre.
    pub fn ellipsoid(&self, centre: &Point3<f64>, shape: &Matrix3<f64>, colour: Color32) {
        let Some(middle) = self.project(centre) else { return };
        let seen = self.eye_from_world * centre;
        let projection =
            Matrix2x3::new(1.0, 0.0, -seen.x / seen.z, 0.0, -1.0, seen.y / seen.z) * (self.focal / -seen.z);
        let screen_from_world = projection * self.eye_from_world.rotation.to_rotation_matrix();
        let ring = |point: &dyn Fn(Vector2<f64>) -> Vector2<f64>| -> Vec<Pos2> {
            let directions = (0..48).map(|step| f64::from(step) * TAU / 48.0).map(|a| Vector2::new(a.cos(), a.sin()));
            directions.map(point).map(|offset| middle + vec2(offset.x as f32, offset.y as f32)).collect()
        };
        let outline = screen_from_world * shape * screen_from_world.transpose();
        // One far larger than the view would only tint it.
        let fits = outline.trace().sqrt() < 2.0 * f64::from(self.rect.height());
        let (Some(outline), Some(solid), true) = (outline.cholesky(), shape.cholesky(), fits) else { return };
        let points = ring(&|direction| outline.l() * direction);
        self.painter.add(Shape::convex_polygon(points, colour.gamma_multiply(0.1), (1.5, colour)));
        let points = ring(&|direction| screen_from_world * solid.l() * direction.push(0.0));
        self.painter.add(Shape::closed_line(points, (0.8, colour.gamma_multiply(0.5))));
    }

    /// The world's axes, in the corner.
    pub fn axes(&self) {
        let corner = self.rect.left_bottom() + vec2(36.0, -32.0);
        for (name, axis) in [("x", Vector3::x()), ("y", Vector3::y()), ("z", Vector3::z())] {
            let seen = (self.eye_from_world * axis).cast::<f32>();
            let direction = vec2(seen.x, -seen.y);
            self.painter.line_segment([corner, corner + 20.0 * direction], (1.2, FAINT));
            self.painter.text(corner + 27.0 * direction, Align2::CENTER_CENTER, name, FontId::proportional(11.0), TEXT);
        }
    }
}
