//! Decentralised fusion: each camera sends what it knows in information form, and the messages add up.
//!
//! Eqs. 84 and 85 get a message by updating a local filter and taking the prior away again. By eqs. 74 and 77 that
//! leaves `J' R^-1 J` and `J' R^-1 f`, which need no inverse and serve every law. The sums start from zero at each
//! step, which Algorithm 1 leaves out.

use nalgebra::{Matrix6, Vector2};

use super::image::{Joints, Slope};
use crate::geometry::dense::{Cholesky, add_scaled, mixed, scaled, widened};

/// Information is singular if a pivot is less than this share of its trace.
const SINGULAR: f64 = 1e-11;

/// One point's measurement of the joint error `x`: `f = J x`, with noise of covariance `R` (eq. 25).
#[derive(Clone, Copy)]
pub struct Row {
    pub slope: Slope,
    /// The robot's pixel less the target's: f.
    pub error: Vector2<f64>,
    /// The diagonal of R.
    pub variance: Vector2<f64>,
}

/// What some points say about the joint error.
#[derive(Clone, Copy, Default)]
pub struct Information {
    /// `E = J' R^-1 J`.
    pub matrix: Matrix6<f64>,
    /// `e = J' R^-1 f`.
    pub vector: Joints,
}

impl Information {
    pub fn of<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Self {
        widened(
            #[inline(always)]
            || {
                let (mut matrix, mut vector) = ([[0.0; 6]; 6], [0.0; 6]);
                for row in rows {
                    let slopes = row.slope.transpose().data.0;
                    let weighted =
                        [scaled(slopes[0], row.variance.x.recip()), scaled(slopes[1], row.variance.y.recip())];
                    for (joint, column) in matrix.iter_mut().enumerate() {
                        add_scaled(column, &mixed(&weighted, |axis| slopes[axis][joint]), 1.0);
                    }
                    add_scaled(&mut vector, &mixed(&weighted, |axis| row.error[axis]), 1.0);
                }
                Self { matrix: matrix.into(), vector: vector.into() }
            },
        )
    }

    /// Sums `E` and `e` (eqs. 86 and 87). Entries beyond the first `joints` are declared to have no error.
    pub fn fuse(messages: impl IntoIterator<Item = Self>, joints: usize) -> Self {
        let mut sum = Self::default();
        for message in messages {
            sum.matrix += message.matrix;
            sum.vector += message.vector;
        }
        let certain = sum.matrix.trace();
        (joints..6).for_each(|spare| sum.matrix[(spare, spare)] = certain);
        sum
    }

    /// The weighted least-squares joint error, `E^-1 e` (eq. 59). `None` if some move would change no pixel.
    pub fn solve(&self) -> Option<Joints> {
        let factor = Cholesky::new(&self.matrix)?;
        let is_regular = factor.least_pivot() > SINGULAR * self.matrix.trace();
        is_regular.then(|| factor.solve(&self.vector))
    }
}

#[cfg(test)]
pub mod tests {
    use nalgebra::{SMatrix, SVector};

    use super::*;
    use crate::sim::Noise;

    /// Three cameras with four points each.
    pub fn rows(step: u64) -> [Row; 12] {
        std::array::from_fn(|point| {
            let noise = Noise::new(step, point as u64);
            Row {
                slope: Slope::from_iterator(noise.normal_sequence()),
                error: noise.named("error").normals(),
                variance: noise.named("variance").normals::<2>().map(|z| 0.1 + z * z),
            }
        })
    }

    /// Eq. 58: the central filter's H, z and R.
    pub fn stacked(rows: &[Row; 12]) -> (SMatrix<f64, 24, 6>, SVector<f64, 24>, SMatrix<f64, 24, 24>) {
        (
            SMatrix::from_fn(|row, joint| rows[row / 2].slope[(row % 2, joint)]),
            SVector::from_fn(|row, _| rows[row / 2].error[row % 2]),
            SMatrix::from_diagonal(&SVector::from_fn(|row, _| rows[row / 2].variance[row % 2])),
        )
    }

    pub fn fused(rows: &[Row]) -> Information {
        Information::fuse(rows.chunks(4).map(Information::of), 6)
    }

    #[test]
    fn equally_weighted_messages_give_the_pseudo_inverse_of_the_stacked_jacobian() {
        let rows = rows(0).map(|row| Row { variance: Vector2::repeat(3.0), ..row });
        let (jacobian, error, _) = stacked(&rows);
        assert!((fused(&rows).solve().unwrap() - jacobian.pseudo_inverse(0.0).unwrap() * error).amax() < 1e-10);
    }

    #[test]
    fn two_points_cannot_fix_six_joints_and_three_can() {
        for step in 0..50 {
            assert!((0..3).all(|points| fused(&rows(step)[..points]).solve().is_none()));
            assert!(fused(&rows(step)[..3]).solve().is_some());
        }
    }
}
