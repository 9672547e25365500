//! What is drawn over the solid bodies: frusta, lines of sight and estimates.
//!
//! Nothing hides these. An ellipsoid is usually inside its target.

use egui::{Color32, Shape, Stroke, vec2};
use indexmap::IndexSet;
use nalgebra::Point3;

use super::canvas::Canvas;
use super::inside::latest;
use super::series::SIGMAS;
use super::theme::{ALARM, Legend, SEEN, TEXT};
use crate::geometry::{Pose, so3};
use crate::gui::session::Trails;
use crate::scenario::Kind;
use crate::sim::{Body, BodyId, Figure, Noise, Reading, Simulation, Unseen};
use crate::vision::{Lens, Pixel};

/// The length of a frustum, in metres.
const FRUSTUM: f64 = 0.12;

/// The usual length of the longest of a signal's arrows, in metres.
const ARROW: f64 = 0.15;

/// A magnified turn beyond this many radians would say nothing more.
const WIDEST_TURN: f64 = 1.0;

/// Those of a frustum, from the image's top left.
fn corners(world_from_camera: &Pose, lens: &Lens) -> [Point3<f64>; 4] {
    let (width, height) = (lens.width as f64, lens.height as f64);
    [(0.0, 0.0), (width, 0.0), (width, height), (0.0, height)].map(|(u, v)| {
        world_from_camera * Point3::from(lens.normalise(&Pixel::new(u - 0.5, v - 0.5)).push(1.0) * FRUSTUM)
    })
}

impl Canvas {
    /// Each camera's frustum, name and lines of sight.
    pub fn cameras(&self, simulation: &Simulation, legend: &Legend) {
        let bodies = simulation.bodies();
        for (index, camera) in bodies.iter().enumerate().filter(|(_, body)| body.enabled) {
            let Some(lens) = &camera.lens else { continue };
            let (colour, mut label) = (legend.colour(&camera.name), camera.name.to_string());
            self.frustum(&camera.world_from_link[0], lens, colour);
            let reading = simulation.latest_reading(index);
            for (object, body) in bodies.iter().enumerate() {
                let Some(sight) = reading.and_then(|reading| sight(reading, BodyId(object))) else { continue };
                let Some(ends) = self.segment(&camera.origin(), &body.origin()) else { continue };
                match sight {
                    Ok(()) => self.painter.add(Shape::line_segment(ends, (1.2, SEEN))),
                    Err(reason) => {
                        label = format!("{}: {}", camera.name, describe(reason, bodies));
                        self.painter.add(Shape::dashed_line(&ends, (1.2, ALARM), 5.0, 5.0))
                    }
                };
            }
            self.label(&camera.origin(), label, colour);
        }
    }

    /// A dashed frustum where each shown estimator believes a camera to be, with the error magnified.
    pub fn believed_cameras(&self, simulation: &Simulation, legend: &Legend, magnification: f64) {
        for (name, camera, believed) in simulation.believed_cameras() {
            let Some(lens) = camera.lens.as_ref().filter(|_| camera.enabled && legend.is_shown(Kind::Estimator, name))
            else {
                continue;
            };
            let error = camera.world_from_link[0].inv_mul(&believed);
            let turn = (so3::log(&error.rotation) * magnification).cap_magnitude(WIDEST_TURN);
            let shown = camera.world_from_link[0] * Pose::new(error.translation.vector * magnification, turn);
            let (corners, eye) = (corners(&shown, lens), shown * Point3::origin());
            let edges = (0..4).flat_map(|index| [[eye, corners[index]], [corners[index], corners[(index + 1) % 4]]]);
            for ends in edges.filter_map(|[from, to]| self.segment(&from, &to)) {
                self.painter.add(Shape::dashed_line(&ends, (1.2, legend.colour(name)), 3.0, 2.0));
            }
            self.painter.extend(self.project(&eye).map(|at| Shape::circle_filled(at, 2.5, legend.colour(name))));
        }
    }

    fn frustum(&self, world_from_camera: &Pose, lens: &Lens, colour: Color32) {
        let corners = corners(world_from_camera, lens);
        for (index, corner) in corners.iter().enumerate() {
            self.line(&(world_from_camera * Point3::origin()), corner, Stroke::new(1.0, colour.gamma_multiply(0.6)));
            // The image's top edge is the bold one.
            self.line(corner, &corners[(index + 1) % 4], Stroke::new(if index == 0 { 2.2 } else { 1.0 }, colour));
        }
    }

    /// The points, lines and arrows that the shown entities publish. The arrows of one signal share a scale.
    pub fn figures(&self, simulation: &Simulation, legend: &Legend) {
        let shown = simulation.signals().filter(|(kind, name, _)| legend.is_shown(*kind, name));
        let mut labelled = IndexSet::new();
        for (_, name, signal) in shown {
            let Some(figure) = signal.figure() else { continue };
            let numbers = latest(signal);
            let points: Vec<_> = numbers.as_chunks::<3>().0.iter().map(|xyz| Point3::from(*xyz)).collect();
            let (colour, pairs) = (legend.colour(name), points.as_chunks::<2>().0);
            match figure {
                Figure::Points => self.painter.extend(
                    points.iter().filter_map(|point| Some(Shape::circle_filled(self.project(point)?, 0.9, colour))),
                ),
                Figure::Lines => pairs.iter().for_each(|[from, to]| self.line(from, to, Stroke::new(1.2, colour))),
                Figure::Arrows => self.arrows(pairs, signal.name(), colour, labelled.insert(signal.name())),
                Figure::Matrix(_) => {}
            }
        }
    }

    /// Only the first arrow is named.
    fn arrows(&self, arrows: &[[Point3<f64>; 2]], name: &str, colour: Color32, is_named: bool) {
        // Each signal has its own length, so that two with one direction do not hide each other.
        let length = ARROW * (0.6 + 0.8 * Noise::new(0, 0).named(name).uniform());
        let longest = arrows.iter().map(|[_, vector]| vector.coords.norm()).fold(0.0, f64::max);
        for (index, [start, vector]) in arrows.iter().enumerate().filter(|_| longest > 0.0) {
            let tip = start + vector.coords * (length / longest);
            let Some([from, to]) = self.segment(start, &tip) else { continue };
            self.painter.arrow(from, to - from, Stroke::new(1.8, colour));
            if is_named && index == 0 {
                self.label(&tip, name.replace('_', " "), colour);
            }
        }
    }

    /// The forces where bodies touch.
    pub fn contacts(&self, simulation: &Simulation) {
        self.arrows(&simulation.contacts().collect::<Vec<_>>(), "contact", Color32::from_rgb(255, 190, 220), false);
    }

    /// A ring around a body that can be dragged.
    pub fn handle(&self, body: &Body) {
        self.painter.extend(self.project(&body.origin()).map(|place| Shape::circle_stroke(place, 11.0, (1.5, TEXT))));
    }

    /// The bodies as sticks, for a picture too small for their shapes.
    pub fn sketch(&self, simulation: &Simulation, legend: &Legend) {
        for body in simulation.bodies().iter().filter(|body| body.enabled) {
            let place = |link: usize| Point3::from(body.world_from_link[link].translation.vector);
            for (link, parent) in
                body.robot.links.iter().enumerate().filter_map(|(index, link)| Some((index, link.parent?)))
            {
                self.line(&place(parent), &place(link), Stroke::new(3.0, TEXT));
            }
            let colour = legend.colour(&body.name);
            body.lens.iter().for_each(|lens| self.frustum(&body.world_from_link[0], lens, colour));
            self.painter.extend(self.project(&body.origin()).map(|at| Shape::circle_filled(at, 2.5, colour)));
            for target in simulation.targets().into_iter().filter(|_| body.lens.is_some()) {
                self.line(&body.origin(), &target.origin(), Stroke::new(0.7, SEEN.gamma_multiply(0.6)));
            }
        }
    }

    /// Where the targets and the estimates have been. An estimate's trail is short, because its error is magnified.
    pub fn trails(&self, trails: &Trails, legend: &Legend, magnification: f64) {
        let fading = |points: Vec<Point3<f64>>, colour: Color32| {
            for (index, pair) in points.windows(2).enumerate() {
                self.line(
                    &pair[0],
                    &pair[1],
                    Stroke::new(1.2, colour.gamma_multiply((index + 1) as f32 / points.len() as f32)),
                );
            }
        };
        trails
            .truths
            .values()
            .for_each(|trail| fading(trail.iter().map(|(_, point)| *point).collect(), Color32::WHITE));
        for (name, trail) in trails.estimates.iter().filter(|(name, _)| legend.is_shown(Kind::Estimator, name)) {
            let recent = trail.iter().skip(trail.len().saturating_sub(15));
            fading(recent.map(|(_, (truth, error))| truth + error * magnification).collect(), legend.colour(name));
        }
    }

    /// Errors are magnified along with the ellipsoids, so an honest ellipsoid holds the cross that marks the truth.
    pub fn estimates(&self, simulation: &Simulation, legend: &Legend, magnification: f64) {
        let mut markers = Vec::new();
        for (name, target, estimate) in simulation.estimates() {
            let error = estimate.pose_at(simulation.time()).translation.vector - target.origin().coords;
            let centre = target.origin() + error * magnification;
            let (colour, shown) = (legend.colour(name), legend.is_shown(Kind::Estimator, name));
            if let Some(covariance) = estimate.position_covariance().filter(|_| shown) {
                self.ellipsoid(&centre, &(covariance * (SIGMAS * magnification).powi(2)), colour);
            }
            markers.extend(self.project(&centre).map(|position| (shown, position, colour)));
        }
        markers.sort_by_key(|(shown, ..)| *shown);
        for (shown, position, colour) in markers {
            self.painter.circle(position, if shown { 3.5 } else { 2.2 }, colour, (1.0, Color32::BLACK));
        }
        for truth in simulation.estimates().filter_map(|(_, target, _)| self.project(&target.origin())) {
            for stroke in [Stroke::new(3.0, Color32::BLACK), Stroke::new(1.0, Color32::WHITE)] {
                for arm in [vec2(4.0, 0.0), vec2(0.0, 4.0)] {
                    self.painter.line_segment([truth - arm, truth + arm], stroke);
                }
            }
        }
    }
}

/// Whether a frame saw an object, or why not. `None` if the camera does not look for it.
fn sight(reading: &Reading, object: BodyId) -> Option<Result<(), Unseen>> {
    if reading.poses.iter().any(|pose| pose.object == object)
        || reading.points.iter().any(|point| point.object == object)
        || reading.edges.iter().any(|edge| edge.object == object)
    {
        return Some(Ok(()));
    }
    // Some tags always face away, so any other reason says more.
    let reasons = reading.missed.iter().filter(|missed| missed.0 == object).map(|missed| missed.2);
    reasons.min_by_key(|reason| *reason == Unseen::FacingAway).map(Err)
}

pub fn describe(reason: Unseen, bodies: &[Body]) -> String {
    match reason {
        Unseen::Dropped => "frame lost".into(),
        Unseen::OutsideImage => "out of view".into(),
        Unseen::FacingAway => "facing away".into(),
        Unseen::TooSmall => "too small".into(),
        Unseen::Undetected => "not detected".into(),
        Unseen::Occluded(body) => format!("hidden by {}", bodies[body.0].name),
    }
}
