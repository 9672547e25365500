//! Where the scene is seen from. It frames the action by itself; the user's orbit, pan and zoom come on top.

use std::f64::consts::FRAC_PI_2;

use nalgebra::{Point3, Vector2, Vector3};

use crate::geometry::Pose;
use crate::scenario::Kind;
use crate::sim::{Body, Simulation};

/// Up and down, in radians.
pub const FIELD_OF_VIEW: f64 = 0.6;
/// Room for the links around their origins, in metres.
const MARGIN: f64 = 0.1;
/// How many times its opening size the frame may grow before the view follows the target instead.
const MOST_GROWTH: f64 = 2.0;
/// The time constant of automatic moves, in seconds.
const EASING: f64 = 0.3;

/// A box along the world's axes.
#[derive(Clone, Copy, Default)]
struct Bounds {
    low: Vector3<f64>,
    high: Vector3<f64>,
}

impl Bounds {
    /// Around the robots, cameras and targets. Other objects are scenery, unless there is nothing else.
    fn of_action(simulation: &Simulation) -> Self {
        let actors = simulation.bodies().iter().filter(|body| body.kind != Kind::Object).chain(simulation.targets());
        Self::around(actors).or_else(|| Self::around(simulation.bodies().iter())).unwrap_or_default()
    }

    fn around<'a>(bodies: impl Iterator<Item = &'a Body>) -> Option<Self> {
        let origins = bodies.filter(|body| body.enabled).flat_map(|body| &body.world_from_link);
        let origins = origins.map(|pose| pose.translation.vector).filter(|origin| origin.norm().is_finite());
        origins.map(|origin| Self { low: origin, high: origin }).reduce(Self::union)
    }

    fn union(self, other: Self) -> Self {
        Self { low: self.low.inf(&other.low), high: self.high.sup(&other.high) }
    }

    fn centre(self) -> Vector3<f64> {
        (self.low + self.high) / 2.0
    }

    fn radius(self) -> f64 {
        ((self.high - self.low).norm() / 2.0 + MARGIN).max(0.3)
    }
}

/// What the user has done to the view.
#[derive(Clone, Copy)]
struct Adjustment {
    azimuth: f64,
    elevation: f64,
    zoom: f64,
    pan: Vector3<f64>,
}

impl Default for Adjustment {
    fn default() -> Self {
        Self { azimuth: -1.15, elevation: 0.38, zoom: 1.0, pan: Vector3::zeros() }
    }
}

#[derive(Default)]
pub struct Viewpoint {
    user: Adjustment,
    /// Where the action has been.
    stage: Bounds,
    opening_radius: f64,
    /// The target that has left the stage, if one has.
    followed: Option<String>,
    /// The sphere that is framed.
    centre: Vector3<f64>,
    radius: f64,
    /// From where the centre should be to where it is.
    lag: Vector3<f64>,
    floor: f64,
}

impl Viewpoint {
    /// Frames a run that is just starting.
    pub fn start(&mut self, simulation: &Simulation) {
        self.stage = Bounds::of_action(simulation);
        self.opening_radius = self.stage.radius();
        self.track(simulation, f64::INFINITY);
    }

    /// Frames a cell that is being built, whose objects all matter.
    pub fn take_in_all(&mut self, simulation: &Simulation) {
        self.stage = Bounds::around(simulation.bodies().iter()).unwrap_or_default();
        self.opening_radius = self.stage.radius();
        self.track(simulation, f64::INFINITY);
    }

    /// Keeps the action in view, `elapsed` seconds of the wall clock later.
    pub fn track(&mut self, simulation: &Simulation, elapsed: f64) {
        let grown = self.stage.union(Bounds::of_action(simulation));
        let target = simulation.targets().first().and_then(|body| Some((*body, Bounds::around([*body].into_iter())?)));
        let most = MOST_GROWTH * self.opening_radius;
        let gone = target.filter(|(_, bounds)| self.stage.union(*bounds).radius() > most);
        if gone.is_none() && (grown.radius() <= most || target.is_none()) {
            self.stage = grown;
        }
        let (centre, radius) = match gone {
            Some((_, bounds)) => (bounds.centre(), self.opening_radius),
            None => (self.stage.centre(), self.stage.radius()),
        };
        // While following, only the lag from the hand-over is eased away, so that a fast target cannot escape.
        if gone.is_none() || self.followed.is_none() {
            self.lag = self.centre - centre;
        }
        let remaining = (-elapsed / EASING).exp();
        self.lag *= remaining;
        self.centre = centre + self.lag;
        self.radius = radius + (self.radius - radius) * remaining;
        self.followed = gone.map(|(body, _)| body.name.to_string());
        self.floor = match target.map(|(_, bounds)| bounds.low.z) {
            Some(height) if height < -MARGIN || (gone.is_some() && height > 1.0) => (height - MARGIN).floor(),
            _ => 0.0,
        };
    }

    pub fn followed(&self) -> Option<&str> {
        self.followed.as_deref()
    }

    /// The height at which to draw the floor: zero, unless that would hide the target or leave it far behind.
    pub fn floor(&self) -> f64 {
        self.floor
    }

    pub fn focus(&self) -> Point3<f64> {
        (self.centre + self.user.pan).into()
    }

    /// Half of the height that the view covers at its focus, in metres.
    pub fn reach(&self) -> f64 {
        self.radius * self.user.zoom
    }

    pub fn distance(&self) -> f64 {
        self.reach() / (FIELD_OF_VIEW / 2.0).tan()
    }

    /// The eye has x to the right and y up, and looks along -z.
    pub fn world_from_eye(&self) -> Pose {
        let Adjustment { azimuth, elevation, .. } = self.user;
        let back = Vector3::new(azimuth.cos() * elevation.cos(), azimuth.sin() * elevation.cos(), elevation.sin());
        Pose::look_at_rh(&(self.focus() + back * self.distance()), &self.focus(), &Vector3::z()).inverse()
    }

    /// Turns about the focus. A drag is in heights of the view, right and down.
    pub fn orbit(&mut self, drag: Vector2<f64>) {
        self.user.azimuth -= 3.0 * drag.x;
        self.user.elevation = (self.user.elevation + 3.0 * drag.y).clamp(0.01 - FRAC_PI_2, FRAC_PI_2 - 0.01);
    }

    pub fn pan(&mut self, drag: Vector2<f64>) {
        self.user.pan += self.world_from_eye() * Vector3::new(-drag.x, drag.y, 0.0) * (2.0 * self.reach());
    }

    pub fn zoom(&mut self, factor: f64) {
        self.user.zoom = (self.user.zoom / factor).clamp(0.02, 50.0);
    }

    /// Looks closely at a point.
    pub fn focus_on(&mut self, point: Point3<f64>) {
        (self.user.pan, self.user.zoom) = (point.coords - self.centre, self.user.zoom.min(0.3));
    }

    /// Undoes every orbit, pan and zoom.
    pub fn reset(&mut self) {
        self.user = Adjustment::default();
    }
}
