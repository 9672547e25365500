//! The keys that choose the parts and tune them. The defaults are the thesis's Gauss-Newton controller.

use crate::{choices, parameters};

choices! {
    /// How each camera's Jacobian is learnt.
    pub enum Estimation { Broyden = "broyden", Quadratic = "quadratic" }
}

choices! {
    /// How the image errors become a joint error.
    pub enum Rule {
        GaussNewton = "gauss_newton",
        LevenbergMarquardt = "levenberg_marquardt",
        Recursive = "recursive",
        Damped = "damped",
        Kalman = "kalman",
        Robust = "robust",
    }
}

choices! {
    /// Where each pixel coordinate's variance comes from.
    pub enum Weighting { Fixed = "fixed", Adaptive = "adaptive", Measured = "measured" }
}

choices! {
    /// When a camera that was lost, or is new, is used again.
    pub enum Rejoin { Agreement = "agreement", Window = "window", AtOnce = "at_once" }
}

parameters! {
    /// The keys of `uncalibrated`.
    pub struct Settings {
        /// The object on the robot whose points are brought onto the target's. By default, the first that has points.
        object: Option<String> = None => frame();
        /// The joints to move: up to six that turn, by default the robot's first six. `robust` takes any, and by
        /// default all that move the object.
        joints: Vec<String> = Vec::new();
        /// The longest step, as the norm over the joints: mu.
        max_step_deg: f64 = 8.0 => unit("deg").range(1e-3, 180.0).live();
        /// It stops when the norm of the image error is under this in every camera: epsilon. With 0 it never stops.
        stop_px: f64 = 0.0 => unit("px").range(0.0, 1e3).live();
        /// Whether to aim at where the target will be in the next image, which makes any law dynamic.
        feed_forward: bool = false => live();

        /// How each camera's Jacobian is learnt.
        jacobian: Estimation = Estimation::Broyden;
        /// The size of the exploratory move of each joint.
        jog_deg: f64 = 1.0 => unit("deg").range(0.01, 45.0);
        /// `broyden`: the share of its memory that each update keeps: lambda.
        forgetting: f64 = 0.95 => range(0.1, 1.0).live();
        /// `broyden`: the diagonal of D after the jogs. A larger one trusts them less.
        initial_d: f64 = 1.0 => unit("1/deg^2").range(1e-6, 100.0);
        /// `broyden`: it stops forgetting while the trace of D is above this.
        max_d: f64 = 100.0 => unit("1/deg^2").range(1e-6, 1e12).live();
        /// `broyden`: it learns nothing until the joints have moved this far.
        dead_band_deg: f64 = 0.1 => unit("deg").range(0.0, 45.0).live();
        /// `quadratic`: the expected size of the second derivatives, as a share of the first.
        curvature: f64 = 0.5 => unit("1/rad").range(0.0, 100.0);
        /// `quadratic`: how fast the first derivatives stray from the model, as a share of their size.
        drift: f64 = 0.3 => unit("1/rad").range(0.0, 100.0).live();

        /// How the image errors become a step. `robust` also takes the place of `jacobian`, `weighting` and `rejoin`.
        law: Rule = Rule::GaussNewton => live();
        /// `levenberg_marquardt`: the share of its diagonal that is added to J'J.
        blend: f64 = 1e-4 => range(1e-9, 1e3).live();
        /// `recursive`: the share of the earlier images' weight that each step keeps.
        memory: f64 = 0.2 => range(0.0, 1.0).live();
        /// `damped`: the inverse variance with which a step is expected to continue the last one.
        damping: f64 = 0.3 => unit("1/deg^2").range(0.0, 1e6).live();
        /// `damped`: the share of the last step that is expected.
        momentum: f64 = 0.7 => range(0.0, 1.0).live();
        /// `kalman`: 0 estimates the joint error, and 1 its rate too.
        order: usize = 0 => range(0.0, 1.0);
        /// `kalman`: whether the prediction uses the robot's own move.
        input: bool = false => live();
        /// `kalman`: the diagonal of Q, for each step: beta.
        q: f64 = 5.0 => unit("deg^2").range(1e-9, 1e9).live();
        /// `robust`: how far the speed that the target asks of each joint wanders in a second. A smaller one smooths
        /// more.
        agility_deg: f64 = 12.0 => unit("deg/s^1.5").range(1e-3, 1e5).live();

        /// R: `fixed` is `r`, `adaptive` matches the innovations, and `measured` is each camera's noise during the
        /// jogs.
        weighting: Weighting = Weighting::Fixed => live();
        /// The diagonal of a fixed R, and what an adaptive one falls back on: kappa.
        r: f64 = 1.0 => unit("px^2").range(1e-9, 1e9).live();
        /// How many images an adaptive R is taken over, and a camera waits under `rejoin = "window"`: N.
        window: usize = 12 => range(1.0, 1000.0);
        /// When a camera that was lost, or is new, is used again.
        rejoin: Rejoin = Rejoin::Agreement => live();
        /// The cosine between its own step and the others' above which a camera agrees: alpha.
        agreement: f64 = 0.7 => range(-1.0, 1.0).live();
    }
}
