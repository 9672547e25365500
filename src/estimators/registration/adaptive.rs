//! Our own filter on a camera's pose, which follows it when it moves and averages for long when it rests.
//!
//! It is an interacting multiple model (Blom and Bar-Shalom, "The Interacting Multiple Model Algorithm for Systems with
//! Markovian Switching Coefficients") over a ladder of agilities. It works where the errors are nearly independent: in
//! the rotation and position of the markers' middle, in the camera's axes. So each axis is a filter of two states.

use nalgebra::{Matrix2, Matrix6, Point3, SVector, Vector2, Vector3};

use crate::geometry::{Pose, Twist, se3, so3};

/// The density of acceleration in each mode, in m^2/s^3. The first is rest, and the last follows any jump.
const AGILITIES: [f64; 7] = [0.0, 1e-7, 1e-5, 1e-3, 1e-1, 1e1, 1e4];
const MODES: usize = AGILITIES.len();
/// How often a camera starts to move, and how often one that moves changes its ways, in a second.
const START_RATE: f64 = 0.01;
const CHANGE_RATE: f64 = 0.5;
/// At rest the registration still wanders, because the arm's errors change with its posture. In m^2/s.
const WANDER: f64 = 2e-9;
/// The degrees of freedom of Student's t, which stands for the noise when the modes are weighed.
const STUDENT_DEGREES: f64 = 6.0;
/// How many frames the noise is measured over.
const WINDOW: usize = 45;
/// No deviation is taken to be smaller, in metres or radians.
const LEAST_DEVIATION: f64 = 1e-6;

/// One axis in one mode: its offset from the estimate, and its rate.
#[derive(Clone, Copy, Default)]
struct Axis {
    state: Vector2<f64>,
    covariance: Matrix2<f64>,
}

impl Axis {
    fn predict(&mut self, dt: f64, agility: f64, wander: f64) {
        let transition = if agility > 0.0 { Matrix2::new(1.0, dt, 0.0, 1.0) } else { Matrix2::new(1.0, 0.0, 0.0, 0.0) };
        let noise =
            Matrix2::new(dt * dt / 3.0, dt / 2.0, dt / 2.0, 1.0) * agility + Matrix2::new(wander, 0.0, 0.0, 0.0);
        self.state = transition * self.state;
        self.covariance = transition * self.covariance * transition.transpose() + noise * dt;
    }

    /// Returns the measurement's log-likelihood.
    fn correct(&mut self, measured: f64, variance: f64) -> f64 {
        let (innovation, total) = (measured - self.state.x, self.covariance.m11 + variance);
        let gain = self.covariance.column(0) / total;
        self.state += gain * innovation;
        self.covariance -= gain * gain.transpose() * total;
        -(total.ln() + (STUDENT_DEGREES + 1.0) * (innovation.powi(2) / (total * STUDENT_DEGREES)).ln_1p()) / 2.0
    }
}

/// The noise of each axis, from the median of the latest second differences. Steady motion and rare jumps leave it
/// alone.
#[derive(Clone)]
struct NoiseMeter {
    last: Option<(Pose, Option<Twist>)>,
    sizes: [Twist; WINDOW],
    count: usize,
}

impl NoiseMeter {
    fn add(&mut self, measured: &Pose, difference: impl Fn(&Pose, &Pose) -> Twist) {
        let step = self.last.map(|(last, _)| difference(measured, &last));
        if let Some((step, before)) = step.zip(self.last.and_then(|(_, step)| step)) {
            self.sizes[self.count % WINDOW] = (step - before).abs();
            self.count += 1;
        }
        self.last = Some((*measured, step));
    }

    /// `None` until there are enough frames.
    fn deviations(&self) -> Option<Twist> {
        let count = Some(self.count.min(WINDOW)).filter(|count| *count >= 5)?;
        Some(Twist::from_fn(|axis, _| {
            let median =
                *self.sizes.map(|size| size[axis])[..count].select_nth_unstable_by(count / 2, f64::total_cmp).1;
            // A second difference has six times the variance, and half of a normal's values are within 0.6745.
            (median / (0.6745 * 6_f64.sqrt())).max(LEAST_DEVIATION)
        }))
    }
}

#[derive(Clone)]
pub struct AdaptiveFilter {
    camera_from_base: Pose,
    modes: [[Axis; 6]; MODES],
    probabilities: SVector<f64, MODES>,
    noise: NoiseMeter,
    /// The most that the noise can be. Motion that is quick for the frame rate shows in the meter too.
    ceiling: Twist,
    is_started: bool,
    time: f64,
}

impl AdaptiveFilter {
    pub fn new(first: &Pose, time: f64) -> Self {
        Self {
            camera_from_base: first.inverse(),
            modes: Default::default(),
            probabilities: SVector::repeat(1.0 / MODES as f64),
            noise: NoiseMeter { last: None, sizes: [Twist::zeros(); WINDOW], count: 0 },
            ceiling: Twist::repeat(f64::INFINITY),
            is_started: false,
            time,
        }
    }

    /// `base_from_camera`, at the latest update.
    pub fn pose(&self) -> Pose {
        self.camera_from_base.inverse()
    }

    /// The chance that the camera is moving.
    pub fn motion(&self) -> f64 {
        1.0 - self.probabilities[0]
    }

    /// The RMS angle by which a measured rotation strays from a smooth course, once that is known.
    pub fn rotation_noise(&self) -> Option<f64> {
        self.noise.deviations().map(|deviations| se3::angular(&deviations).norm())
    }

    /// Says by how much the detector has one marker's rotation and position off, which the markers together do not
    /// exceed.
    pub fn limit_noise(&mut self, stated: &Matrix6<f64>) {
        let rms = |first| Vector3::repeat(stated.fixed_view::<3, 3>(first, first).trace().sqrt());
        self.ceiling = se3::twist(rms(0), rms(3)).map(|rms| rms.max(LEAST_DEVIATION));
    }

    /// Takes in a measured `base_from_camera`, from markers whose `middle` is there in the base. One from before the
    /// latest is left out, and of one that is not `turned_right` only the middle's position counts.
    pub fn update(&mut self, time: f64, measured: &Pose, middle: &Point3<f64>, turned_right: bool) {
        let (dt, measured) = (time - self.time, measured.inverse());
        if dt < 0.0 {
            return;
        }
        self.time = time;
        let difference = |to: &Pose, from: &Pose| {
            se3::twist(so3::log(&(to.rotation * from.rotation.inverse())), to * middle - from * middle)
        };
        if turned_right {
            self.noise.add(&measured, difference);
        }
        let Some(variances) =
            self.noise.deviations().map(|deviations| deviations.inf(&self.ceiling).map(|deviation| deviation.powi(2)))
        else {
            self.camera_from_base = measured;
            return;
        };
        if !std::mem::replace(&mut self.is_started, true) {
            let axes = variances.map(|variance| variance * 4.0).data.0[0];
            self.modes
                .fill(axes.map(|variance| Axis { covariance: Matrix2::identity() * variance, ..Axis::default() }));
        }

        self.mix(dt);
        let (offset, place) = (difference(&measured, &self.camera_from_base), self.camera_from_base * middle);
        // A turn of the camera moves the markers by the angle times their distance, so the two go together.
        let per_axis = |axis: usize| if axis < 3 { place.coords.norm_squared().max(1e-6).recip() } else { 1.0 };
        let mut logs = self.probabilities.map(f64::ln);
        for ((mode, agility), log) in self.modes.iter_mut().zip(AGILITIES).zip(logs.iter_mut()) {
            for (index, axis) in mode.iter_mut().enumerate() {
                axis.predict(dt, agility * per_axis(index), WANDER * per_axis(index));
                if turned_right || index >= 3 {
                    *log += axis.correct(offset[index], variances[index]);
                }
            }
        }
        self.probabilities = logs.add_scalar(-logs.max()).map(f64::exp);
        self.probabilities /= self.probabilities.sum();

        let shift = Twist::from_fn(|axis, _| {
            self.modes.iter().zip(&self.probabilities).map(|(mode, p)| mode[axis].state.x * p).sum()
        });
        self.modes
            .iter_mut()
            .for_each(|mode| mode.iter_mut().zip(&shift).for_each(|(axis, shift)| axis.state.x -= shift));
        let mut rotation = so3::exp(&se3::angular(&shift)) * self.camera_from_base.rotation;
        rotation.renormalize_fast();
        self.camera_from_base = Pose::from_parts((place + se3::linear(&shift) - rotation * middle).into(), rotation);
    }

    /// Starts each mode from all of them, by the chance that it came from each.
    fn mix(&mut self, dt: f64) {
        let (before, probabilities) = (self.modes, self.probabilities);
        for (to, mode) in self.modes.iter_mut().enumerate() {
            let shares = probabilities.map_with_location(|from, _, probability| {
                let leaving = (-dt * if from == 0 { START_RATE } else { CHANGE_RATE }).exp_m1().abs().max(1e-9);
                probability * if from == to { 1.0 - leaving } else { leaving / (MODES - 1) as f64 }
            });
            self.probabilities[to] = shares.sum();
            for (index, axis) in mode.iter_mut().enumerate() {
                let parts = || before.iter().zip(&shares).map(|(mode, share)| (mode[index], share / shares.sum()));
                let state: Vector2<f64> = parts().map(|(part, share)| part.state * share).sum();
                let spread = |part: Axis| part.covariance + (part.state - state) * (part.state - state).transpose();
                *axis = Axis { state, covariance: parts().map(|(part, share)| spread(part) * share).sum() };
            }
        }
    }
}
