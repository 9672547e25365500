//! The pose that best reprojects known points, and how well the image determines it.

use nalgebra::{Matrix2x6, Matrix6, Point3};

use super::{Lens, Pixel};
use crate::geometry::dense::Cholesky;
use crate::geometry::{Pose, Twist, se3};

/// A point in an object's frame, and where it was seen.
pub type Correspondence = (Point3<f64>, Pixel);

/// A correspondence with the weight of its squared residual.
pub trait Weighted {
    fn parts(&self) -> (&Point3<f64>, &Pixel, f64);
}

impl Weighted for Correspondence {
    fn parts(&self) -> (&Point3<f64>, &Pixel, f64) {
        (&self.0, &self.1, 1.0)
    }
}

impl Weighted for (Correspondence, f64) {
    fn parts(&self) -> (&Point3<f64>, &Pixel, f64) {
        (&self.0.0, &self.0.1, self.1)
    }
}

/// The least-squares problem, linearised at one pose.
#[derive(Clone)]
pub struct PoseFit {
    pub camera_from_object: Pose,
    /// The sum of squared pixel residuals.
    pub cost: f64,
    normal: Matrix6<f64>,
    gradient: Twist,
}

impl Lens {
    /// The derivative of a point's pixel by a perturbation on the right of `camera_from_object`.
    pub fn pose_jacobian(&self, camera_from_object: &Pose, point: &Point3<f64>) -> Matrix2x6<f64> {
        let by_point = self.jacobian(&(camera_from_object * point)) * camera_from_object.rotation.to_rotation_matrix();
        nalgebra::stack![by_point * -point.coords.cross_matrix(), by_point]
    }
}

impl PoseFit {
    /// The candidate that reprojects best. `None` if each puts a point behind the camera.
    pub fn best_of(lens: &Lens, seen: &[impl Weighted], candidates: impl IntoIterator<Item = Pose>) -> Option<Self> {
        let cost = |pose: &Pose| -> Option<f64> {
            let each = seen.iter().map(Weighted::parts);
            each.map(|(point, pixel, weight)| Some((pixel - lens.project(&(pose * point))?).norm_squared() * weight))
                .sum()
        };
        let scored = candidates.into_iter().filter_map(|pose| Some((cost(&pose)?, pose)));
        Self::at(lens, seen, scored.min_by(|a, b| a.0.total_cmp(&b.0))?.1)
    }

    fn at(lens: &Lens, seen: &[impl Weighted], camera_from_object: Pose) -> Option<Self> {
        let mut fit = Self { camera_from_object, cost: 0.0, normal: Matrix6::zeros(), gradient: Twist::zeros() };
        for (point, pixel, weight) in seen.iter().map(Weighted::parts) {
            let residual = pixel - lens.project(&(camera_from_object * point))?;
            let jacobian = lens.pose_jacobian(&camera_from_object, point);
            let weighted = jacobian.transpose() * weight;
            fit.cost += residual.norm_squared() * weight;
            fit.normal += weighted * jacobian;
            fit.gradient += weighted * residual;
        }
        Some(fit)
    }

    /// Descends to the nearest minimum by Levenberg-Marquardt.
    pub fn refined(mut self, lens: &Lens, seen: &[impl Weighted]) -> Self {
        /// A gain of this share of the cost moves the pose by a few hundredths of its standard deviation.
        const SETTLED: f64 = 1e-4;
        let mut damping = 0.0;
        for _ in 0..30 {
            let damped = self.normal + Matrix6::from_diagonal(&(self.normal.diagonal() * damping));
            let Some(step) = Cholesky::new(&damped).map(|factor| factor.solve(&self.gradient)) else { break };
            if step.dot(&self.gradient) <= SETTLED * self.cost + 1e-20 {
                break;
            }
            match Self::at(lens, seen, se3::plus(&self.camera_from_object, &step)) {
                Some(next) if next.cost < self.cost => (self, damping) = (next, damping / 10.0),
                _ => damping = (damping * 10.0).max(1e-3),
            }
        }
        self
    }

    /// The first-order covariance of a perturbation on the right, `sigma^2 (J' W J)^-1`, for the noise at a weight of
    /// 1.
    pub fn covariance(&self, noise_px: f64) -> Option<Matrix6<f64>> {
        Some(Cholesky::new(&self.normal)?.inverse() * noise_px.powi(2))
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
    use rand_distr::StandardNormal;

    use super::*;
    use crate::geometry::checks::{assert_jacobian, probe_twists};
    use crate::geometry::covariance::mahalanobis_squared;
    use crate::vision::Tag;

    #[test]
    fn pose_jacobian_matches_finite_differences() {
        let (lens, point) = (Lens::pinhole(640, 480, 615.0), Point3::new(0.1, -0.2, 0.05));
        for twist in probe_twists() {
            let pose = Pose::translation(0.0, 0.0, 3.0) * se3::exp(&twist);
            let analytic = lens.pose_jacobian(&pose, &point);
            assert_jacobian(&analytic, |d| lens.project(&(se3::plus(&pose, d) * point)).unwrap());
        }
    }

    #[test]
    fn the_covariance_of_a_refined_tag_pose_is_honest() {
        let (lens, truth) = (Lens::pinhole(640, 480, 615.0), se3::from_xyz_rpy([0.1, 0.05, 0.5], [2.4, 0.2, 0.4]));
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut nees = 0.0;
        for _ in 0..2000 {
            let mut noise = || Pixel::from_fn(|_, _| 0.2 * rng.sample::<f64, _>(StandardNormal));
            let seen = Tag::square(0.064).map(|corner| (corner, lens.project(&(truth * corner)).unwrap() + noise()));
            let candidates = lens.tag_poses(0.064, &seen.map(|(_, pixel)| pixel)).unwrap();
            let fit = PoseFit::best_of(&lens, &seen, candidates).unwrap().refined(&lens, &seen);
            let error = se3::minus(&truth, &fit.camera_from_object);
            nees += mahalanobis_squared(&error, &fit.covariance(0.2).unwrap()).unwrap() / (6.0 * 2000.0);
        }
        assert!((nees - 1.0).abs() < 0.05, "{nees}");
    }
}
