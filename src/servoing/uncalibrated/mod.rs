//! Uncalibrated servoing with any number of fixed cameras: Marshall, "Multi-Camera Uncalibrated Visual Servoing".
//!
//! The controller gets joint readings and pixels, and no model of the arm or the cameras. In `thesis` a Jacobian
//! estimator, a weighting, a rule for rejoining and a law combine freely. `robust` is our own, and is all of those in
//! one. Angles are in degrees, as the thesis's settings are.
//!
//! | File | Job |
//! |---|---|
//! | `settings`, `task` | the keys, and what is brought where: both controllers use these |
//! | `robust/` | our own controller |
//! | `thesis` | the thesis's loop, which the rest serve |
//! | `arm`, `camera`, `image`, `jogs` | the joints, each camera's node, its images, and the exploratory moves |
//! | `jacobian` | the choice between `broyden` and `quadratic`, which is made of `taylor` series |
//! | `weighting`, `rejoin`, `fusion` | each camera's R, which cameras count, and the sum of their messages |
//! | `law`, `kalman` | from that sum to a step |

mod arm;
mod broyden;
mod camera;
mod fusion;
mod image;
mod jacobian;
mod jogs;
mod kalman;
mod law;
mod quadratic;
mod rejoin;
mod robust;
mod settings;
mod task;
mod taylor;
mod thesis;
mod weighting;

use self::robust::Robust;
use self::settings::{Rule, Settings};
use self::task::Task;
use self::thesis::Thesis;
use crate::scenario::Error;
use crate::sim::{Commands, Controller, Goal, ImageModel, Inputs, Method, Setup, Signals};

#[derive(Clone)]
pub struct Uncalibrated {
    task: Task,
    /// Only a controller that starts as `robust` may have joints that the other laws cannot move.
    thesis: Result<Thesis, Error>,
    /// Why an event cannot make `robust` the law, if so.
    robust_fits: Result<(), Error>,
    /// While that is the law.
    robust: Option<Box<Robust>>,
}

impl Method for Uncalibrated {
    const NAME: &str = "uncalibrated";
    const HELP: &str = "Brings an object's image points onto the target's, with no model of the arm or the cameras.";
    const READS_INPUTS: bool = false;
    type Settings = Settings;

    fn new(settings: &Settings, setup: &Setup) -> Result<Self, Error> {
        let task = Task::new(settings, setup)?;
        let (thesis, robust_fits) = (Thesis::new(&task, settings, setup), Robust::check(&task, setup));
        if settings.law != Rule::Robust {
            return Ok(Self { task, thesis: Ok(thesis?), robust_fits, robust: None });
        }
        robust_fits?;
        let parts = |settings: &Settings| (settings.jacobian, settings.weighting, settings.rejoin);
        if parts(settings) != parts(&Settings::default()) {
            setup.warn("the law `robust` ignores `jacobian`, `weighting` and `rejoin`");
        }
        Ok(Self { robust: Some(Box::new(Robust::new(&task, setup.model()))), task, thesis, robust_fits: Ok(()) })
    }
}

impl Controller for Uncalibrated {
    const METRICS: &[&str] = &["tracking_error", "final_position_error", "joint_travel"];

    fn control(&mut self, settings: &Settings, inputs: &Inputs, commands: &mut Commands, signals: &mut Signals) {
        if settings.law == Rule::Robust {
            if let Err(error) = &self.robust_fits {
                return signals.fail(error.clone());
            }
            let robust = self.robust.get_or_insert_with(|| Box::new(Robust::new(&self.task, inputs.model)));
            return robust.control(settings, inputs, commands, signals);
        }
        self.robust = None;
        match &mut self.thesis {
            Ok(thesis) => thesis.control(settings, inputs, commands, signals),
            Err(error) => signals.fail(error.clone()),
        }
    }

    /// There is none during the first jogs, which keeps them out of the metrics.
    fn goal(&self, _: &Settings) -> Option<Goal> {
        let has_begun =
            self.robust.as_deref().is_some_and(Robust::has_begun) || self.thesis.as_ref().is_ok_and(Thesis::has_begun);
        has_begun.then(|| Goal::of_points(self.task.object, self.task.target))
    }

    fn finished(&self) -> bool {
        self.robust.as_ref().map_or(self.thesis.as_ref().is_ok_and(|thesis| thesis.finished), |robust| robust.finished)
    }

    fn image_models(&self, models: &mut Vec<ImageModel>) {
        match (&self.robust, &self.thesis) {
            (Some(robust), _) => robust.image_models(models),
            (None, Ok(thesis)) => thesis.image_models(models),
            (None, Err(_)) => {}
        }
    }
}
