//! Rotations, rigid motions, covariances and solid shapes.
//!
//! Twists are rotation first and perturbations are on the right: `true = estimate * exp(error)`.

pub(crate) mod average;
#[cfg(test)]
pub(crate) mod checks;
pub(crate) mod constant_velocity;
pub(crate) mod covariance;
pub(crate) mod dense;
pub(crate) mod dual_quaternion;
#[cfg(test)]
mod properties;
pub(crate) mod rank;
pub(crate) mod recovery;
pub mod se3;
mod shape;
pub mod so3;
mod socket;
mod superquadric;
pub(crate) mod tall;

pub(crate) use shape::{Mesh, Shape};
pub(crate) use socket::Socket;
pub(crate) use superquadric::Superquadric;

/// A rigid transform, named for its frames: `base_from_camera` takes camera coordinates to base coordinates.
pub type Pose = nalgebra::Isometry3<f64>;
/// An element of se(3): the angular part, then the linear part.
pub type Twist = nalgebra::Vector6<f64>;
/// A pose error followed by a twist error.
pub type Vector12 = nalgebra::SVector<f64, 12>;
/// A covariance or transition of a [`Vector12`].
pub type Matrix12 = nalgebra::SMatrix<f64, 12, 12>;
