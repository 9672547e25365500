//! Motions that a person gives a body: set moves, and a hand's tremor.

use std::f64::consts::PI;

use nalgebra::{SVector, Vector3};

use crate::geometry::{Pose, Twist, se3, so3};
use crate::scenario::Error;
use crate::sim::roles::{Moment, Motion};
use crate::sim::{Method, Setup};
use crate::{parameters, starts_from_default};

parameters! {
    /// The keys of `moves`.
    pub struct MoveSettings {
        /// Each move: its start and its duration in seconds, its x, y and z in metres, and its rotation vector in
        /// degrees. Both are along the parent's axes, and the body turns about its own origin.
        moves: Vec<[f64; 8]> = Vec::new() => range(-1e6, 1e6);
    }
}

#[derive(Clone)]
pub struct Moves;

impl Method for Moves {
    const NAME: &str = "moves";
    const HELP: &str = "Rests, apart from smooth moves at set times.";
    type Settings = MoveSettings;

    fn new(settings: &MoveSettings, setup: &Setup) -> Result<Self, Error> {
        match settings.moves.iter().find(|[_, duration, ..]| *duration <= 0.0) {
            Some([start, ..]) => Err(setup
                .error("moves", format!("the move at {start} s takes no time"))
                .help("its second number is its duration")),
            None => Ok(Self),
        }
    }
}

impl Motion for Moves {
    fn twist(&mut self, settings: &MoveSettings, moment: &mut Moment) -> Twist {
        let mut step = Twist::zeros();
        for [start, duration, x, y, z, rx, ry, rz] in &settings.moves {
            let done = |time: f64| (1.0 - (PI * ((time - start) / duration).clamp(0.0, 1.0)).cos()) / 2.0;
            let whole = se3::twist(Vector3::new(*rx, *ry, *rz).map(f64::to_radians), Vector3::new(*x, *y, *z));
            step += whole * (done(moment.time + moment.dt) - done(moment.time));
        }
        if step == Twist::zeros() {
            return step;
        }
        let position = moment.pose.translation.vector + se3::linear(&step);
        moment.towards(&Pose::from_parts(position.into(), so3::exp(&se3::angular(&step)) * moment.pose.rotation))
    }
}

parameters! {
    /// The keys of `handheld`.
    pub struct HandheldSettings {
        /// The standard deviation of each component of its position about the start.
        sway: f64 = 0.005 => unit("m").range(0.0, 10.0).live().source_of_error();
        /// The same for its rotation.
        sway_deg: f64 = 0.4 => unit("deg").range(0.0, 45.0).live().source_of_error();
        /// The time in which a sway builds up or dies away.
        sway_time: f64 = 1.0 => unit("s").range(0.01, 1e3).live();
    }
}

/// White noise through two equal lags, so that the velocity is continuous.
#[derive(Clone, Default)]
pub struct Handheld([SVector<f64, 6>; 2]);

impl Method for Handheld {
    const NAME: &str = "handheld";
    const HELP: &str = "Sways at random about its starting pose, as if held in a hand.";
    type Settings = HandheldSettings;
    starts_from_default!();
}

impl Motion for Handheld {
    fn twist(&mut self, settings: &HandheldSettings, moment: &mut Moment) -> Twist {
        let ([rough, smooth], kept) = (&mut self.0, (-moment.dt / settings.sway_time).exp());
        // The second lag halves the variance.
        *rough = *rough * kept + moment.noise.normals::<6>() * (2.0 * (1.0 - kept * kept)).sqrt();
        *smooth = *smooth * kept + *rough * (1.0 - kept);
        let deviations = se3::twist(Vector3::repeat(settings.sway_deg.to_radians()), Vector3::repeat(settings.sway));
        moment.towards(&se3::plus(&moment.start, &smooth.component_mul(&deviations)))
    }
}
