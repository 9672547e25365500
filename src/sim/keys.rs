//! The keys that entities have whatever their method.

use crate::parameters;
use crate::scenario::Kind;

parameters! {
    /// The keys of every entity.
    pub struct Common {
        /// Whether it takes part. An event can switch it on or off.
        enabled: bool = true => live();
        /// Makes this many copies, named NAME_1, NAME_2 and so on. In a list of names, NAME stands for all of them.
        count: Option<usize> = None => range(0.0, 1000.0);
        /// The metrics to report for it, in place of the usual ones.
        metrics: Option<Vec<String>> = None;
    }
}

parameters! {
    /// The keys of every estimator and controller.
    pub struct WiringKeys {
        /// How often it steps. By default, the scenario's rate.
        rate_hz: Option<f64> = None => unit("Hz").range(1e-3, 1e4);
        /// What it estimates or aims at. By default, its first input's target, or else the first object.
        target: Option<String> = None => refers_to(Kind::BODIES);
        /// The cameras whose readings it gets. By default all of them, unless it has inputs.
        cameras: Option<Vec<String>> = None => refers_to(&[Kind::Camera]);
        /// The other sensors whose readings it gets, after the cameras.
        sensors: Vec<String> = Vec::new() => refers_to(&[Kind::Sensor]);
        /// The estimators whose estimates it gets.
        inputs: Vec<String> = Vec::new() => refers_to(&[Kind::Estimator]);
    }
}

parameters! {
    /// The further keys of every controller.
    pub struct Driven {
        /// The robot that it drives, or a free-flying camera or object. By default, the first robot.
        robot: Option<String> = None => refers_to(Kind::BODIES);
    }
}

parameters! {
    /// The keys of every step of a task.
    pub struct StepKeys {
        /// Whether it takes part.
        enabled: bool = true;
        /// The task fails if the step is not done in this time.
        timeout: f64 = 10.0 => unit("s").range(0.0, 1e6);
    }
}
