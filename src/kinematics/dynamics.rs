//! The equations of motion of a tree of masses on a fixed root: `M(q) a + b(q, v) = efforts`.
//!
//! `M` comes from the composite-rigid-body algorithm and `b` from the recursive Newton-Euler one. See Featherstone,
//! ["Rigid Body Dynamics Algorithms"](https://doi.org/10.1007/978-1-4899-7560-7). Every twist, wrench and inertia is in
//! the root's frame, so none has to be carried from link to link.

use nalgebra::{Matrix3, Vector3};

use super::{Axis, Inertial, JointKind};
use crate::geometry::se3::{angular, linear, twist};
use crate::geometry::{Pose, Twist};

/// A rigid piece on one axis. Its position is its own, whether or not it mimics another.
#[derive(Clone)]
pub struct Member {
    /// An earlier member; `None` for the root.
    pub parent: Option<usize>,
    pub parent_from_joint: Pose,
    pub axis: Axis,
    /// With its inertia in the member's own axes.
    pub inertial: Inertial,
}

/// About the root's origin.
#[derive(Clone, Copy, Default)]
struct SpatialInertia {
    mass: f64,
    moment: Vector3<f64>,
    rotational: Matrix3<f64>,
}

impl SpatialInertia {
    /// The momentum at a twist, or the wrench for an acceleration.
    #[inline]
    fn times(&self, motion: &Twist) -> Twist {
        let (omega, v) = (angular(motion), linear(motion));
        twist(self.rotational * omega + self.moment.cross(&v), v * self.mass - self.moment.cross(&omega))
    }

    #[inline]
    fn add(&mut self, other: &Self) {
        self.mass += other.mass;
        self.moment += other.moment;
        self.rotational += other.rotational;
    }
}

#[derive(Clone, Copy, Default)]
struct Placed {
    pose: Pose,
    centre: Vector3<f64>,
    /// Its twist at unit speed of its joint.
    screw: Twist,
    inertia: SpatialInertia,
    /// Its own and that of all beyond it.
    composite: SpatialInertia,
}

#[derive(Clone, Copy, Default)]
struct Moving {
    velocity: Twist,
    acceleration: Twist,
    wrench: Twist,
}

/// The members, where they were last [placed](Self::place).
#[derive(Clone)]
pub struct Articulation {
    members: Vec<Member>,
    placed: Vec<Placed>,
    moving: Vec<Moving>,
}

impl Articulation {
    pub fn new(members: Vec<Member>) -> Self {
        Self { placed: vec![Placed::default(); members.len()], moving: vec![Moving::default(); members.len()], members }
    }

    pub fn place(&mut self, positions: &[f64]) {
        for (index, (member, position)) in self.members.iter().zip(positions).enumerate() {
            let joint = member.parent_from_joint;
            let pose =
                member.axis.moved(member.parent.map_or(joint, |parent| self.placed[parent].pose * joint), *position);
            let (rotation, origin) = (pose.rotation.to_rotation_matrix().into_inner(), pose.translation.vector);
            let direction = rotation * member.axis.direction.into_inner();
            let screw = match member.axis.kind {
                JointKind::Revolute => twist(direction, origin.cross(&direction)),
                JointKind::Prismatic => twist(Vector3::zeros(), direction),
            };
            let Inertial { mass, link_from_centre, inertia } = &member.inertial;
            let centre = origin + rotation * link_from_centre.translation.vector;
            let moment = centre * *mass;
            let rotational = rotation * inertia * rotation.transpose() - moment * centre.transpose()
                + Matrix3::from_diagonal_element(moment.dot(&centre));
            let inertia = SpatialInertia { mass: *mass, moment, rotational };
            self.placed[index] = Placed { pose, centre, screw, inertia, composite: inertia };
        }
        for (index, member) in self.members.iter().enumerate().rev() {
            let (earlier, own) = self.placed.split_at_mut(index);
            member.parent.into_iter().for_each(|parent| earlier[parent].composite.add(&own[0].composite));
        }
    }

    /// A member's axes, at its centre of mass.
    pub fn root_from_centre(&self, member: usize) -> Pose {
        Pose::from_parts(self.placed[member].centre.into(), self.placed[member].pose.rotation)
    }

    /// A member's angular velocity, and that of its centre of mass, in the root's axes.
    pub fn velocity(&self, member: usize, speeds: &[f64]) -> (Vector3<f64>, Vector3<f64>) {
        let motion: Twist = self.ancestry(member).map(|index| self.placed[index].screw * speeds[index]).sum();
        (angular(&motion), linear(&motion) + angular(&motion).cross(&self.placed[member].centre))
    }

    fn ancestry(&self, member: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(member), |index| self.members[*index].parent)
    }

    /// Writes `M`, column by column.
    pub fn mass_matrix(&self, matrix: &mut [f64]) {
        let size = self.members.len();
        matrix.fill(0.0);
        for (column, placed) in self.placed.iter().enumerate() {
            let wrench = placed.composite.times(&placed.screw);
            for row in self.ancestry(column) {
                let entry = self.placed[row].screw.dot(&wrench);
                (matrix[column * size + row], matrix[row * size + column]) = (entry, entry);
            }
        }
    }

    /// Writes `b`: the efforts with which no joint gains speed. `gravity` is in the root's axes.
    pub fn bias(&mut self, speeds: &[f64], gravity: &Vector3<f64>, efforts: &mut [f64]) {
        let root = (Twist::zeros(), twist(Vector3::zeros(), -gravity));
        for (index, (member, placed)) in self.members.iter().zip(&self.placed).enumerate() {
            let (carried, gained) =
                member.parent.map_or(root, |at| (self.moving[at].velocity, self.moving[at].acceleration));
            let own = placed.screw * speeds[index];
            let velocity = carried + own;
            let (omega, v) = (angular(&velocity), linear(&velocity));
            let acceleration =
                gained + twist(omega.cross(&angular(&own)), omega.cross(&linear(&own)) + v.cross(&angular(&own)));
            let momentum = placed.inertia.times(&velocity);
            let turning =
                twist(omega.cross(&angular(&momentum)) + v.cross(&linear(&momentum)), omega.cross(&linear(&momentum)));
            self.moving[index] =
                Moving { velocity, acceleration, wrench: placed.inertia.times(&acceleration) + turning };
        }
        for (index, (member, placed)) in self.members.iter().zip(&self.placed).enumerate().rev() {
            let wrench = self.moving[index].wrench;
            efforts[index] = placed.screw.dot(&wrench);
            member.parent.into_iter().for_each(|parent| self.moving[parent].wrench += wrench);
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{Matrix5, Unit, Vector5};

    use super::*;
    use crate::geometry::se3;
    use crate::sim::Noise;

    const STEP: f64 = 1e-5;

    /// Two branches of turning and sliding joints, on skewed links.
    fn tree(noise: Noise) -> Articulation {
        use JointKind::*;
        let joints =
            [(None, Revolute), (Some(0), Prismatic), (Some(1), Revolute), (Some(0), Revolute), (Some(3), Revolute)];
        let member = |(joint, (parent, kind)): (usize, _)| {
            let noise = noise.at(joint as u64);
            let (direction, root) =
                (Unit::new_normalize(noise.at(0).normals()), Matrix3::from_iterator(noise.normal_sequence()));
            let link_from_centre = noise.at(1).normals::<3>().into();
            Member {
                parent,
                parent_from_joint: se3::exp(&noise.at(2).normals()),
                axis: Axis { kind, direction, joint, multiplier: 1.0, offset: 0.0 },
                inertial: Inertial { mass: 1.0 + joint as f64, link_from_centre, inertia: root * root.transpose() },
            }
        };
        Articulation::new(joints.into_iter().enumerate().map(member).collect())
    }

    fn mass_matrix(tree: &mut Articulation, positions: Vector5<f64>) -> Matrix5<f64> {
        let mut matrix = Matrix5::zeros();
        tree.place(positions.as_slice());
        tree.mass_matrix(matrix.as_mut_slice());
        matrix
    }

    #[test]
    fn the_mass_matrix_gives_the_kinetic_energy_of_poses_a_moment_apart() {
        for noise in (0..20).map(|seed| Noise::new(seed, 0)) {
            let (mut tree, positions, speeds) = (tree(noise), noise.at(10).normals::<5>(), noise.at(11).normals::<5>());
            let [before, after] = [-STEP, STEP].map(|time| {
                tree.place((positions + speeds * time).as_slice());
                [0, 1, 2, 3, 4].map(|member| tree.root_from_centre(member))
            });
            let mut twice_energy = speeds.dot(&(mass_matrix(&mut tree, positions) * speeds));
            for (index, Member { inertial, .. }) in tree.members.iter().enumerate() {
                let motion = se3::minus(&after[index], &before[index]) / (2.0 * STEP);
                let (omega, v, pose) = (angular(&motion), linear(&motion), tree.root_from_centre(index));
                twice_energy -= inertial.mass * v.norm_squared() + omega.dot(&(inertial.inertia * omega));
                let (turning, moving) = tree.velocity(index, speeds.as_slice());
                assert!((turning - pose * omega).amax().max((moving - pose * v).amax()) < 1e-7);
            }
            assert!(twice_energy.abs() < 1e-5, "{twice_energy}");
        }
    }

    #[test]
    fn the_bias_is_what_lagranges_equations_give() {
        for noise in (0..20).map(|seed| Noise::new(seed, 0)) {
            let (mut tree, positions, speeds) = (tree(noise), noise.at(10).normals::<5>(), noise.at(11).normals::<5>());
            let gravity = noise.at(12).normals::<3>();
            let mut lagrangian = |positions| {
                let kinetic = speeds.dot(&(mass_matrix(&mut tree, positions) * speeds)) / 2.0;
                kinetic + tree.placed.iter().map(|placed| placed.inertia.moment.dot(&gravity)).sum::<f64>()
            };
            let slope = Vector5::from_fn(|joint, _| {
                lagrangian(positions + Vector5::ith(joint, STEP)) - lagrangian(positions - Vector5::ith(joint, STEP))
            });
            let change =
                mass_matrix(&mut tree, positions + speeds * STEP) - mass_matrix(&mut tree, positions - speeds * STEP);
            let mut bias = Vector5::zeros();
            tree.place(positions.as_slice());
            tree.bias(speeds.as_slice(), &gravity, bias.as_mut_slice());
            assert!((bias - (change * speeds - slope) / (2.0 * STEP)).amax() < 1e-6 * bias.amax());
        }
    }
}
