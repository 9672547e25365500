//! The unknowns of a robot's chain: `camera_from_target = (base_from_hand * hand_from_camera)^-1 * base_from_target`.

use nalgebra::{DMatrix, DVector};

use super::bundle::{LENS, LENS_SIZE, LOCAL, POSE, SCALE, Unknowns, lens_plus};
use crate::calibration::Solution;
use crate::geometry::{Pose, se3};
use crate::vision::Lens;

/// Both transforms come first.
pub const TRANSFORMS: usize = 12;

/// What is fitted besides them.
#[derive(Clone, Copy, PartialEq)]
pub enum Also {
    Nothing,
    Lens,
    Scale,
}

#[derive(Clone)]
pub struct Chain<'a> {
    /// For each view.
    pub hands: &'a [Pose],
    pub solution: Solution,
    pub lens: Lens,
    pub scale: f64,
    pub also: Also,
}

impl Unknowns for Chain<'_> {
    fn count(&self) -> usize {
        match self.also {
            Also::Nothing => TRANSFORMS,
            Also::Lens => TRANSFORMS + LENS_SIZE,
            Also::Scale => TRANSFORMS + 1,
        }
    }

    fn lens(&self) -> &Lens {
        &self.lens
    }

    fn camera_from_target(&self, view: usize) -> Pose {
        (self.hands[view] * self.solution.hand_from_camera).inv_mul(&self.solution.base_from_target)
    }

    fn scale(&self) -> f64 {
        self.scale
    }

    fn derivative(&self, view: usize) -> DMatrix<f64> {
        let (mut derivative, further) = (DMatrix::zeros(LOCAL, self.count()), self.count() - TRANSFORMS);
        derivative.fixed_view_mut::<6, 6>(POSE, 0).copy_from(&-se3::adjoint(&self.camera_from_target(view).inverse()));
        derivative.fixed_view_mut::<6, 6>(POSE, 6).fill_with_identity();
        let first = if self.also == Also::Scale { SCALE } else { LENS };
        derivative.view_mut((first, TRANSFORMS), (further, further)).fill_with_identity();
        derivative
    }

    fn plus(&self, step: &DVector<f64>) -> Self {
        let mut next = self.clone();
        next.solution = self.solution.plus(&step.fixed_rows::<TRANSFORMS>(0).push(0.0));
        match self.also {
            Also::Nothing => {}
            Also::Lens => next.lens = lens_plus(&self.lens, &step.fixed_rows::<LENS_SIZE>(TRANSFORMS).into()),
            Also::Scale => next.scale += step[TRANSFORMS],
        }
        next
    }
}
