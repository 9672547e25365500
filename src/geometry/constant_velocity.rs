//! How the errors of a pose and a body twist grow while the twist is held.

use nalgebra::{Matrix6, SMatrix};

use super::covariance::retangent;
use super::dense::{add_multiple, postmultiply_tr, premultiply};
use super::{Matrix12, Pose, Twist, se3};

/// The motion `T <- T exp(v dt)`, linearised.
pub struct Flow {
    /// `exp(v dt)`.
    pub displacement: Pose,
    /// The derivative of the pose's error by the state's: `[Ad(exp(-v dt)), J_r(v dt) dt]`. The transition `F` has it
    /// above `[0 I]`.
    pub jacobian: SMatrix<f64, 6, 12>,
    /// `J_r(v dt)`. The noise's gain is `G = diag(J_r, I)`.
    pub right: Matrix6<f64>,
}

impl Flow {
    #[inline]
    pub fn new(twist: &Twist, dt: f64) -> Self {
        let motion = twist * dt;
        let (displacement, right) = (se3::exp(&motion), se3::right_jacobian(&motion));
        Self { displacement, jacobian: nalgebra::stack![se3::adjoint(&displacement.inverse()), right * dt], right }
    }

    /// `P <- F P F' + G Q G'`, on only the blocks that `F` changes.
    #[inline]
    pub fn propagate(&self, p: &mut Matrix12, q: &Matrix12) {
        postmultiply_tr(p, &self.jacobian);
        premultiply(&self.jacobian, p);
        if moves_pose(q) {
            let mut turned = *q;
            retangent(&mut turned, &self.right, &self.right);
            add_multiple(p, 1.0, &turned);
        } else {
            add_multiple(p, 1.0, q);
        }
    }
}

/// Whether the process noise acts on the pose. If not, `G Q G' = Q`.
pub fn moves_pose(q: &Matrix12) -> bool {
    q.fixed_view::<6, 6>(0, 0).trace() != 0.0
}
