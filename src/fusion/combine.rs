//! The best linear combination of estimates with a known joint covariance, which all three rules end in.
//!
//! With `x` the stacked estimates, `C` their joint covariance and `H` a stack of identities, it is
//! `P = (H' C^-1 H)^-1` and `P H' C^-1 x`, taken in the tangent space.
//!
//! This is eqs. 7 to 11 of Zarei, Chhabra and Janabi-Sharifi, "Correlation-Aware Dual-View Pose and Velocity Estimation
//! for Dynamic Robotic Manipulation", with twice the covariance of eq. 11 as printed. It is arranged as Bar-Shalom and
//! Campo do, conditioning one estimate's error on its differences from the others, so that the joint covariance is
//! never inverted.

use nalgebra::Matrix6;

use crate::geometry::covariance::{retangent, symmetrise};
use crate::geometry::dense::{Cholesky, add_multiple, add_product_tr, postmultiply_tr, product};
use crate::geometry::{Matrix12, Pose, Twist, Vector12, se3};
use crate::sim::{Estimate, Inputs, Uncertainty};

/// An estimate that can be fused.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    /// Its position among the rule's inputs.
    pub input: usize,
    pub estimate: &'a Estimate,
    /// Its covariance is divided by this.
    pub weight: f64,
}

impl<'a> Member<'a> {
    /// The inputs that have a finite estimate with a covariance.
    pub fn all(inputs: &Inputs<'a>) -> impl Iterator<Item = Self> + Clone + use<'a> {
        let members = inputs.estimates().enumerate();
        let members = members.filter_map(|(input, estimate)| Some(Self { input, estimate: estimate?, weight: 1.0 }));
        members.filter(|member| {
            let pose = &member.estimate.pose;
            (member.spread() + pose.translation.vector.sum() + pose.rotation.w).is_finite()
        })
    }

    /// The trace of the pose's covariance, or NaN if any variance is not finite.
    fn spread(&self) -> f64 {
        let trace = match &self.estimate.uncertainty {
            Uncertainty::Pose(covariance) => covariance.trace(),
            Uncertainty::PoseAndTwist(both) if both.trace().is_finite() => both.fixed_view::<6, 6>(0, 0).trace(),
            _ => f64::NAN,
        };
        trace / self.weight
    }

    #[inline]
    pub fn covariance(&self) -> Matrix12 {
        let mut covariance = Matrix12::zeros();
        self.add_covariance(&mut covariance);
        covariance
    }

    /// An estimate with the covariance of the pose alone says nothing of the velocity.
    fn add_covariance(&self, sum: &mut Matrix12) {
        const UNKNOWN_VELOCITY: f64 = 1e2;
        match &self.estimate.uncertainty {
            Uncertainty::PoseAndTwist(covariance) => add_multiple(sum, self.weight.recip(), covariance),
            _ => {
                let pose = self.estimate.pose_covariance().unwrap_or_default();
                let both = nalgebra::stack![pose, 0; 0, Matrix6::from_diagonal_element(UNKNOWN_VELOCITY)];
                add_multiple(sum, self.weight.recip(), &both);
            }
        }
    }
}

/// Adds to a matrix the covariance between the errors of two inputs.
pub type Cross<'a> = &'a dyn Fn(usize, usize, &mut Matrix12);

/// Working memory, kept between steps.
#[derive(Clone, Default)]
pub struct Combiner {
    /// For each member but the reference: its input, and the right Jacobian into the reference's tangent space.
    turns: Vec<(usize, Matrix6<f64>)>,
    /// The lower triangle of the covariance of the differences, with the negative of the reference's own error last.
    blocks: Vec<Matrix12>,
    /// For each difference, its mean less its observed value; for that last one, its mean.
    means: Vec<Vector12>,
    factor: Cholesky<12>,
}

/// Where the block in this row and column of a lower triangle is kept.
fn at(row: usize, column: usize) -> usize {
    row * (row + 1) / 2 + column
}

impl Combiner {
    /// Without `cross`, the errors are independent.
    pub fn combine<'a>(
        &mut self,
        members: impl Iterator<Item = Member<'a>> + Clone,
        cross: Option<Cross>,
    ) -> Option<Estimate> {
        // Linearise about the surest pose: a filter that has lost the target may be far away.
        let reference = members.clone().min_by(|a, b| a.spread().total_cmp(&b.spread()))?;
        self.fill(reference, members.filter(|member| member.input != reference.input), cross);
        self.eliminate();

        let (shift, covariance) = (-self.means.last()?, self.blocks.last_mut()?);
        let (mut pose, twist): (Pose, Twist) = (reference.estimate.pose, reference.estimate.twist.unwrap_or_default());
        if !self.turns.is_empty() {
            let pose_shift = shift.fixed_rows::<6>(0).into_owned();
            let right = se3::right_jacobian(&pose_shift);
            pose = se3::plus(&pose, &pose_shift);
            retangent(covariance, &right, &right);
            symmetrise(covariance);
        }
        Some(Estimate::moving(pose, twist + shift.fixed_rows::<6>(6), *covariance))
    }

    fn fill<'a>(&mut self, reference: Member, others: impl Iterator<Item = Member<'a>> + Clone, cross: Option<Cross>) {
        let Self { turns, blocks, means, .. } = self;
        let last = others.clone().count();
        turns.clear();
        means.clear();
        blocks.resize_with(at(last + 1, 0), Matrix12::zeros);
        blocks.iter_mut().for_each(|block| block.as_mut_slice().fill(0.0));
        let (upper, bottom) = blocks.split_at_mut(at(last, 0));
        let (bottom, [own]) = bottom.split_at_mut(last) else { unreachable!("the last row ends with the diagonal") };
        reference.add_covariance(own);
        for (i, member) in others.enumerate() {
            let difference =
                member.estimate.error(&reference.estimate.pose, &reference.estimate.twist.unwrap_or_default());
            let turn = se3::right_jacobian(&difference.fixed_rows::<6>(0).into());
            means.push(difference);
            turns.push((member.input, turn));

            // Until the end, the last row holds each member's covariance with the reference.
            if let Some(cross) = cross {
                cross(reference.input, member.input, &mut bottom[i]);
                postmultiply_tr(&mut bottom[i], &turn);
            }
            for (j, (other, other_turn)) in turns.iter().enumerate() {
                let block = &mut upper[at(i, j)];
                match cross {
                    _ if i == j => member.add_covariance(block),
                    Some(cross) => cross(member.input, *other, block),
                    None => {}
                }
                retangent(block, &turn, other_turn);
                add_multiple(block, 1.0, own);
                if cross.is_some() {
                    add_multiple(block, -1.0, &bottom[i].transpose());
                    add_multiple(block, -1.0, &bottom[j]);
                }
            }
        }
        bottom.iter_mut().for_each(|shared| add_multiple(shared, -1.0, own));
        means.push(Vector12::zeros());
    }

    /// Conditions on each difference in turn. One with a singular covariance says nothing new, and is passed over.
    fn eliminate(&mut self) {
        let Self { blocks, means, factor, .. } = self;
        for k in 0..means.len() - 1 {
            let Some(factor) = factor.factorise(&blocks[at(k, k)]) else { continue };
            let surprise = factor.whitened(&means[k].transpose()).transpose();
            for i in k + 1..means.len() {
                factor.whiten(&mut blocks[at(i, k)]);
                means[i] -= product(&blocks[at(i, k)], &surprise);
                for j in k + 1..=i {
                    let (earlier, later) = blocks.split_at_mut(at(i, j));
                    add_product_tr(&mut later[0], -1.0, &earlier[at(i, k)], &earlier[at(j, k)]);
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
        let estimates = [0, 1, 2].map(|input| {
            let pose = se3::exp(&values.fixed_rows::<6>(12 * input).into());
            Estimate::moving(pose, values.fixed_rows::<6>(12 * input + 6).into(), block(input, input))
        });
        let members = (0..3).map(|input| Member { input, estimate: &estimates[input], weight: 1.0 });
        let fused = Combiner::default().combine(members, Some(&|i, j, sum| *sum += block(i, j))).unwrap();

        let stack = DMatrix::from_fn(36, 12, |row, column| f64::from(row % 12 == column));
        let weighted = stack.transpose() * joint.clone().try_inverse().unwrap();
        let covariance = (&weighted * &stack).try_inverse().unwrap();
        let mean = &covariance * weighted * values;
        let found: Vector12 = nalgebra::stack![se3::log(&fused.pose); fused.twist.unwrap()];
        assert!((found - &mean).norm() < 1e-4 * mean.norm());
        let found = Member { input: 0, estimate: &fused, weight: 1.0 }.covariance();
        assert!((found - &covariance).norm() < 1e-4 * covariance.norm());
    }
}
