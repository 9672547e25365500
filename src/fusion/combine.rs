//! The best linear combination of estimates with a known joint covariance, which all three rules end in.
//!
//! This is eqs. 7 to 11 of Zarei, Chhabra and Janabi-Sharifi, "Correlation-Aware Dual-View Pose and Velocity Estimation
//! for Dynamic Robotic Manipulation", with twice the covariance of eq. 11 as printed. It is arranged as Bar-Shalom and
//! Campo do, conditioning one estimate's error on its differences from the others, so that the joint covariance is
//! never inverted.

use nalgebra::Matrix6;

use crate::geometry::covariance::{retangent, symmetric};
use crate::geometry::{Matrix12, Pose, Twist, Vector12, se3};
use crate::sim::{Estimate, Inputs, Uncertainty};

/// An estimate that can be fused.
#[derive(Clone, Copy)]
pub struct Member {
    /// Its position among the rule's inputs.
    pub input: usize,
    pub pose: Pose,
    pub twist: Twist,
    pub covariance: Matrix12,
}

impl Member {
    /// The inputs that have a finite estimate with a covariance. One of the pose alone says nothing of the velocity.
    pub fn all<'a>(inputs: &Inputs<'a>) -> impl Iterator<Item = Self> + use<'a> {
        const UNKNOWN_VELOCITY: f64 = 1e2;
        inputs.estimates().enumerate().filter_map(|(input, estimate)| {
            let estimate = estimate?;
            let covariance = match &estimate.uncertainty {
                Uncertainty::PoseAndTwist(covariance) => *covariance,
                _ => nalgebra::stack![estimate.pose_covariance()?, 0; 0, Matrix6::from_diagonal_element(UNKNOWN_VELOCITY)],
            };
            let member = Self { input, pose: estimate.pose, twist: estimate.twist.unwrap_or_default(), covariance };
            (covariance.trace() + member.pose.translation.vector.sum() + member.pose.rotation.w).is_finite().then_some(member)
        })
    }

    pub fn estimate(&self) -> Estimate {
        Estimate::moving(self.pose, self.twist, self.covariance)
    }
}

/// Working memory, kept between steps.
#[derive(Clone, Default)]
pub struct Combiner {
    members: Vec<Member>,
    /// For each member, the right Jacobian into the reference's tangent space.
    turns: Vec<Matrix6<f64>>,
    /// The upper triangle of the covariance of the differences, with the reference's own error last.
    blocks: Vec<Matrix12>,
    /// For each difference, its mean less its observed value; for the reference's error, its mean.
    means: Vec<Vector12>,
}

impl Combiner {
    /// `cross(i, j)` is the covariance between the errors of inputs `i` and `j`, or `None` for independent ones.
    pub fn combine(
        &mut self,
        members: impl IntoIterator<Item = Member>,
        cross: impl Fn(usize, usize) -> Option<Matrix12>,
    ) -> Option<Member> {
        self.members.clear();
        self.members.extend(members);
        // Linearise about the surest pose: a filter that has lost the target may be far away.
        let spread = |index: &usize| self.members[*index].covariance.fixed_view::<6, 6>(0, 0).trace();
        let last = self.members.len().checked_sub(1)?;
        let surest = (0..=last).min_by(|a, b| spread(a).total_cmp(&spread(b)))?;
        self.members.swap(surest, last);
        let reference = self.members[last];
        if last == 0 {
            return Some(reference);
        }
        self.fill(&cross);
        self.eliminate();

        let shift = self.means[last];
        let pose_shift = shift.fixed_rows::<6>(0).into_owned();
        let right = se3::right_jacobian(&pose_shift);
        Some(Member {
            pose: se3::plus(&reference.pose, &pose_shift),
            twist: reference.twist + shift.fixed_rows::<6>(6),
            covariance: symmetric(&retangent(&right, self.blocks.last()?, &right)),
            ..reference
        })
    }

    fn fill(&mut self, cross: &impl Fn(usize, usize) -> Option<Matrix12>) {
        let Self { members, turns, blocks, means } = self;
        let (count, last) = (members.len(), members.len() - 1);
        let reference = &members[last];
        turns.clear();
        means.clear();
        for member in members.iter() {
            let offset = se3::minus(&reference.pose, &member.pose);
            turns.push(se3::right_jacobian(&offset));
            means.push(nalgebra::stack![offset; reference.twist - member.twist]);
        }
        let aligned = |i: usize, j: usize| {
            let covariance =
                if i == j { Some(members[i].covariance) } else { cross(members[i].input, members[j].input) };
            covariance.map_or_else(Matrix12::zeros, |covariance| retangent(&turns[i], &covariance, &turns[j]))
        };
        blocks.resize(count * count, Matrix12::zeros());
        blocks[last * count + last] = reference.covariance;
        for i in (0..last).rev() {
            blocks[i * count + last] = reference.covariance - aligned(i, last);
            for j in i..last {
                blocks[i * count + j] = blocks[i * count + last] + blocks[j * count + last].transpose()
                    - reference.covariance
                    + aligned(i, j);
            }
        }
    }

    /// Conditions on each difference in turn. One with a singular covariance says nothing new, and is passed over.
    fn eliminate(&mut self) {
        let Self { members, blocks, means, .. } = self;
        let count = members.len();
        for k in 0..count - 1 {
            let Some(factor) = blocks[k * count + k].cholesky() else { continue };
            let whiten = factor.l_dirty();
            let surprise = whiten.solve_lower_triangular_unchecked(&means[k]);
            for j in k + 1..count {
                whiten.solve_lower_triangular_unchecked_mut(&mut blocks[k * count + j]);
                let weights = blocks[k * count + j];
                means[j] -= weights.tr_mul(&surprise);
                for i in k + 1..=j {
                    let explained = blocks[k * count + i].transpose() * weights;
                    blocks[i * count + j] -= explained;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;
    use crate::sim::Noise;

    /// Eq. 7 in a flat space is generalised least squares, which is solved here by inverting the joint covariance.
    #[test]
    fn three_correlated_estimates_give_the_generalised_least_squares_answer() {
        let mut draws = Noise::new(0, 0).normal_sequence();
        let factor = DMatrix::from_iterator(36, 60, draws.by_ref().take(36 * 60).map(|z| z * 1e-7));
        let joint = &factor * factor.transpose();
        let values = &factor * DVector::from_iterator(60, draws.take(60));
        let block = |i: usize, j: usize| Matrix12::from(joint.fixed_view::<12, 12>(12 * i, 12 * j));
        let members = (0..3).map(|input| Member {
            input,
            pose: se3::exp(&values.fixed_rows::<6>(12 * input).into()),
            twist: values.fixed_rows::<6>(12 * input + 6).into(),
            covariance: block(input, input),
        });
        let fused = Combiner::default().combine(members, |i, j| Some(block(i, j))).unwrap();

        let stack = DMatrix::from_fn(36, 12, |row, column| f64::from(row % 12 == column));
        let weighted = stack.transpose() * joint.clone().try_inverse().unwrap();
        let covariance = (&weighted * &stack).try_inverse().unwrap();
        let mean = &covariance * weighted * values;
        let found: Vector12 = nalgebra::stack![se3::log(&fused.pose); fused.twist];
        assert!((found - &mean).norm() < 1e-4 * mean.norm());
        assert!((fused.covariance - &covariance).norm() < 1e-4 * covariance.norm());
    }
}
