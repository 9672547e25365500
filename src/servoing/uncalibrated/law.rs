//! The control laws, which turn the fused information into a joint error, and the limit on the step.

use nalgebra::Matrix6;

use super::fusion::Information;
use super::image::Joints;
use super::kalman::Kalman;
use super::settings::{Rule, Settings};
use super::weighting::Prediction;

/// What the laws remember from one step to the next.
#[derive(Clone, Default)]
pub struct Law {
    /// The robot's latest move: h.
    moved: Joints,
    kalman: Option<Kalman>,
    /// The inverse of the recursive law's P.
    remembered: Matrix6<f64>,
}

impl Law {
    /// Takes in the robot's move. Only a Kalman filter that has started predicts anything.
    pub fn predict(&mut self, moved: Joints, settings: &Settings) -> Option<Prediction> {
        self.moved = moved;
        self.kalman.take_if(|_| settings.law != Rule::Kalman);
        Some(self.kalman.as_mut()?.predict(&moved, settings))
    }

    /// The joint error, phi. `None` if the information is singular, which only Levenberg-Marquardt is made for.
    pub fn estimate(&mut self, information: &Information, settings: &Settings) -> Option<Joints> {
        // Least squares with a prior, of this information, that the error is `expected`.
        let with_prior = |prior: Matrix6<f64>, expected: Joints| {
            Information { matrix: information.matrix + prior, vector: information.vector + prior * expected }.solve()
        };
        match (settings.law, information.solve()) {
            (Rule::LevenbergMarquardt, _) => {
                with_prior(Matrix6::from_diagonal(&information.matrix.diagonal()) * settings.blend, Joints::zeros())
            }
            (Rule::Robust, _) | (_, None) => None,
            (Rule::GaussNewton, error) => error,
            // Gumpert's law of section 3.2.6.2, in information form.
            (Rule::Recursive, _) => {
                let prior = self.remembered * settings.memory;
                self.remembered = prior + information.matrix;
                with_prior(prior, -self.moved)
            }
            (Rule::Damped, _) => with_prior(Matrix6::identity() * settings.damping, -self.moved * settings.momentum),
            (Rule::Kalman, Some(error)) => match &mut self.kalman {
                Some(kalman) => kalman.correct(information),
                None => Some(self.kalman.insert(Kalman::new(error, settings)).error()),
            },
        }
    }
}

/// `-x min(1, mu / |x|)` (eq. 42). Algorithm 3 computes this and then sends the step as it was.
pub fn limited_step(error: &Joints, longest: f64) -> Joints {
    -error.cap_magnitude(longest)
}

#[cfg(test)]
mod tests {
    use nalgebra::{SMatrix, Vector2};

    use super::*;
    use crate::servoing::uncalibrated::fusion::Row;
    use crate::servoing::uncalibrated::fusion::tests::{fused, rows, stacked};
    use crate::sim::Noise;

    fn unweighted(step: u64) -> [Row; 12] {
        rows(step).map(|row| Row { variance: Vector2::repeat(1.0), ..row })
    }

    #[test]
    fn the_recursive_law_equals_gumperts_equations() {
        let (settings, mut law) =
            (Settings { law: Rule::Recursive, memory: 0.6, ..Settings::default() }, Law::default());
        law.estimate(&fused(&unweighted(0)), &settings);
        let (first, ..) = stacked(&unweighted(0));
        let mut p = (first.transpose() * first).try_inverse().unwrap();
        for step in 1..10 {
            let ((j, f, _), h) = (stacked(&unweighted(step)), Noise::new(step, 99).normals::<6>());
            let k = p * j.transpose() * (j * p * j.transpose() + SMatrix::identity() * 0.6).try_inverse().unwrap();
            p = (Matrix6::identity() - k * j) * p / 0.6;
            law.predict(h, &settings);
            let error = law.estimate(&fused(&unweighted(step)), &settings).unwrap();
            assert!((-error - (h - k * (f + j * h))).amax() < 1e-10);
        }
    }

    #[test]
    fn only_levenberg_marquardt_steps_with_a_singular_jacobian_and_it_steps_downhill() {
        let rows = &unweighted(0)[..2];
        let estimate = |law| Law::default().estimate(&fused(rows), &Settings { law, ..Settings::default() });
        assert!([Rule::GaussNewton, Rule::Recursive, Rule::Damped, Rule::Kalman].map(estimate) == [None; 4]);
        let error = estimate(Rule::LevenbergMarquardt).unwrap();
        assert!(rows.iter().all(|row| (row.error - row.slope * error).norm() < 0.01 * row.error.norm()));
    }

    #[test]
    fn a_long_step_is_shortened_and_keeps_its_direction() {
        let error = Joints::new(3.0, 0.0, -4.0, 0.0, 0.0, 0.0);
        assert_eq!(limited_step(&error, 8.0), -error);
        assert!((limited_step(&error, 1.0) + error / 5.0).amax() < 1e-15);
    }
}
