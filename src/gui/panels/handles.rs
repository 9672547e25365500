//! The handles of the selected body: an arrow along each of the world's axes, and knobs that turn or aim it.

use std::f64::consts::FRAC_PI_2;

use egui::{Color32, CursorIcon, Pos2, Rect, Response, Sense, Shape, Stroke, Ui, Vec2, WidgetInfo, WidgetType, vec2};
use nalgebra::{Point3, Vector3};

use super::canvas::Canvas;
use super::dragging::Grip;
use crate::scenario::Kind;
use crate::sim::Simulation;

/// The length of an arrow that lies across the view, in points.
const LENGTH: f32 = 64.0;
/// A handle that moves less than this on the screen points at the eye, and cannot be steered.
const SHORTEST: f32 = 12.0;
/// How far ahead of a camera that looks at nothing its aim is held, in metres.
const AHEAD: f64 = 0.3;
const AXES: [(&str, Color32); 3] = [
    ("x", Color32::from_rgb(255, 110, 100)),
    ("y", Color32::from_rgb(120, 220, 110)),
    ("z", Color32::from_rgb(110, 165, 255)),
];

/// Returns the place's response, and how large to draw it.
fn knob(ui: &Ui, place: Pos2, label: &str) -> (Response, f32) {
    let area = Rect::from_center_size(place, Vec2::splat(18.0)).intersect(ui.clip_rect());
    let response = ui.interact(area, ui.id().with(label), Sense::drag()).on_hover_cursor(CursorIcon::Grab);
    response.widget_info(|| WidgetInfo::labeled(WidgetType::Button, true, label));
    let radius = if response.hovered() || response.dragged() { 7.0 } else { 5.0 };
    (response.on_hover_text(label), radius)
}

/// Draws them, and returns the one that a drag has just begun on.
pub fn show(ui: &Ui, canvas: &Canvas, simulation: &Simulation, index: usize) -> Option<Grip> {
    let (body, painter) = (&simulation.bodies()[index], &canvas.painter);
    let (origin, mut taken) = (body.origin(), None);
    let (centre, length) = (canvas.project(&origin)?, canvas.across(&origin, vec2(LENGTH, 0.0)).norm());
    let mut offer = |place: Pos2, label: &str, grip: Grip| {
        let (response, radius) = knob(ui, place, label);
        canvas.keep_clear(response.rect);
        taken = taken.or(response.drag_started().then_some(grip));
        radius
    };
    for (number, (name, colour)) in AXES.into_iter().enumerate() {
        let [axis, first, second] = [0, 1, 2].map(|next| Vector3::ith((number + next) % 3, 1.0));
        let tip = canvas.project(&(origin + axis * length))?;
        if tip.distance(centre) > SHORTEST {
            let radius = offer(tip, &format!("Move along {name}"), Grip::Along(axis * length, tip - centre));
            let (ahead, aside) = ((tip - centre).normalized() * radius, (tip - centre).normalized().rot90() * radius);
            painter.line_segment([centre, tip], (2.0, colour));
            canvas.keep_clear(Rect::from_two_pos(centre, tip));
            let head = vec![tip + 1.4 * ahead, tip - ahead + aside, tip - ahead - aside];
            painter.add(Shape::convex_polygon(head, colour, Stroke::NONE));
        }
        // Behind the arrows, where there is room.
        let on_arc = |share: f64| {
            let (sin, cos) = (share * FRAC_PI_2).sin_cos();
            canvas.project(&(origin - (first * cos + second * sin) * 0.8 * length))
        };
        let (middle, for_a_radian) = (on_arc(0.5)?, (on_arc(0.6)? - on_arc(0.4)?) / (0.2 * FRAC_PI_2) as f32);
        if body.kind != Kind::Camera && for_a_radian.length() > SHORTEST {
            let radius = offer(middle, &format!("Turn about {name}"), Grip::About(axis, for_a_radian));
            painter
                .add(Shape::line((1..10).filter_map(|step| on_arc(f64::from(step) / 10.0)).collect(), (1.2, colour)));
            painter.circle_filled(middle, radius - 1.0, colour);
        }
    }
    if body.kind == Kind::Camera {
        let stated = simulation.stated_place(index)?.1.map(|point| simulation.carrier(index) * Point3::from(point));
        let aim = stated.unwrap_or(body.world_from_link[0] * Point3::new(0.0, 0.0, AHEAD));
        let place = canvas.project(&aim)?;
        let radius = offer(place, "Aim", Grip::Aim(aim)) + 3.0;
        painter.extend(Shape::dotted_line(&canvas.segment(&origin, &aim)?, Color32::WHITE, 6.0, 0.9));
        painter.circle_stroke(place, radius, (1.5, Color32::WHITE));
        for arm in [vec2(radius + 4.0, 0.0), vec2(0.0, radius + 4.0)] {
            painter.line_segment([place - arm, place + arm], (1.0, Color32::WHITE));
        }
    }
    taken
}
