//! The Cramér-Rao bound along the true path.
//!
//! The recursion is that of Tichavský, Muravchik and Nehorai, "Posterior Cramér-Rao Bounds for Discrete-Time Nonlinear
//! Filtering": a Kalman filter's covariance, with every Jacobian taken at the truth and the target's own process noise.
//! A scripted motion has none, so there the bound is for an estimator that knows every acceleration.

use nalgebra::{Matrix6, SMatrix, Vector3};

use super::{Mean, metric};
use crate::geometry::constant_velocity::Flow;
use crate::geometry::covariance::inform;
use crate::geometry::dense::Cholesky;
use crate::geometry::{Matrix12, Twist, se3};
use crate::scenario::Kind;
use crate::sim::{BodyId, Metric, Observation, Signals};
use crate::vision::edges::across_edge;

#[derive(Clone, Default)]
pub struct Bound {
    /// The twist at the last step, and the covariance.
    state: Option<(Twist, Matrix12)>,
    squares: Mean,
}

metric!(
    PositionBound(Bound),
    "position_bound",
    "The RMS position error below which no unbiased estimator of the same readings can go."
);

/// The Fisher information of this step's readings about the target's pose, with their true noise.
fn information(seen: &Observation, target: BodyId) -> Matrix6<f64> {
    let mut total = Matrix6::zeros();
    for (sensor, reading) in seen.readings() {
        let sensor_from_target = seen.truth.pose(sensor).inv_mul(&seen.truth.pose(target));
        let mut points = reading.points.iter().filter(|point| point.object == target).peekable();
        // A pose that was solved from points adds nothing to them.
        if points.peek().is_none() {
            total += reading
                .poses
                .iter()
                .filter(|pose| pose.object == target)
                .filter_map(|pose| pose.covariance.try_inverse())
                .sum::<Matrix6<f64>>()
                * reading.noise_factor.powi(2);
        }
        for (detection, lens) in points.zip(seen.truth.lens(sensor).into_iter().cycle()) {
            let Some(point) = seen.truth.features(target).points.get(detection.point) else { continue };
            let jacobian =
                lens.pose_jacobian(&sensor_from_target, point) / (detection.deviation / reading.noise_factor);
            total += jacobian.transpose() * jacobian;
        }
        let (features, edges) =
            (seen.truth.features(target), reading.edges.iter().filter(|edge| edge.object == target));
        for (edge, lens) in edges.zip(seen.truth.lens(sensor).into_iter().cycle()) {
            let Some(ends) = features.segments.get(edge.segment) else { continue };
            let ends = ends.map(|end| features.points[end]);
            for (_, slope) in edge.pixels.iter().filter_map(|pixel| across_edge(lens, &sensor_from_target, ends, pixel))
            {
                total += slope.transpose() * slope * (reading.noise_factor / edge.deviation).powi(2);
            }
        }
    }
    total
}

impl Metric for PositionBound {
    const UNIT: &str = "m";
    const SUBJECTS: &[Kind] = &[Kind::Estimator];

    fn observe(&mut self, (): &(), seen: &Observation, signals: &mut Signals) {
        let Some(target) = seen.target else { return };
        let twist = seen.truth.twist(target);
        let [angular, linear] = seen.truth.body(target).disturbance.map(|density| Vector3::repeat(density * seen.dt));
        let q = Matrix12::from_diagonal(&nalgebra::stack![Twist::zeros(); se3::twist(angular, linear)]);
        let (last_twist, covariance) = self.0.state.get_or_insert((twist, Matrix12::identity() * 0.1));
        Flow::new(last_twist, seen.dt).propagate(covariance, &q);
        *last_twist = twist;

        let information = information(seen, target);
        inform(covariance, &SMatrix::<f64, 6, 12>::identity(), &information);
        let variance = covariance.fixed_view::<3, 3>(3, 3).trace();
        if seen.warm {
            self.0.squares.add(variance);
        }
        signals.scalar("position_bound", "m", variance.sqrt());
        if let Some(factor) = signals.wanted().then(|| Cholesky::new(&information)).flatten() {
            signals.scalar("single_frame_bound", "m", factor.inverse().fixed_view::<3, 3>(3, 3).trace().sqrt());
        }
    }

    fn value(&self) -> Option<f64> {
        self.0.squares.value().map(f64::sqrt)
    }
}
