//! Masses and how they add.

use nalgebra::{Matrix3, Vector3};

use crate::geometry::Pose;

#[derive(Clone, Debug)]
pub(crate) struct Inertial {
    pub mass: f64,
    pub link_from_centre: Pose,
    /// About the centre of mass, in the axes of `link_from_centre`.
    pub inertia: Matrix3<f64>,
}

impl Inertial {
    /// The same mass, seen from another frame.
    pub fn moved(&self, other_from_link: &Pose) -> Self {
        Self { link_from_centre: other_from_link * self.link_from_centre, ..*self }
    }

    /// The parts as one body, by the parallel-axis theorem. Its axes are the link's.
    pub fn sum<'a>(parts: impl Iterator<Item = &'a Self> + Clone) -> Self {
        let mass: f64 = parts.clone().map(|part| part.mass).sum();
        let centre: Vector3<f64> =
            parts.clone().map(|part| part.link_from_centre.translation.vector * (part.mass / mass)).sum();
        let about_centre = |part: &Self| {
            let turn = part.link_from_centre.rotation.to_rotation_matrix().into_inner();
            let lever = (part.link_from_centre.translation.vector - centre).cross_matrix();
            turn * part.inertia * turn.transpose() - lever * lever * part.mass
        };
        Self { mass, link_from_centre: centre.into(), inertia: parts.map(about_centre).sum() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_unit_cubes_side_by_side_are_a_brick() {
        let cube = |x| Inertial {
            mass: 1.0,
            link_from_centre: Pose::translation(x, 0.0, 0.0),
            inertia: Matrix3::identity() / 6.0,
        };
        let brick = Inertial::sum([cube(1.0), cube(2.0)].iter());
        assert_eq!(brick.link_from_centre, Pose::translation(1.5, 0.0, 0.0));
        assert!((brick.inertia - Matrix3::from_diagonal(&Vector3::new(2.0, 5.0, 5.0)) * 2.0 / 12.0).amax() < 1e-15);
    }
}
