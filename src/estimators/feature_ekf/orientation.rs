//! Ways to write an orientation, each with its pose-representation Jacobian (section VI).

use nalgebra::{Matrix3, Matrix3x4, Quaternion, UnitQuaternion, Vector3, Vector4};

use crate::choices;
use crate::geometry::so3;

choices! {
    /// Roll, pitch and yaw leave the fourth coordinate unused. A quaternion is `x y z w`.
    pub enum Orientation { Quaternion = "quaternion", Rpy = "rpy" }
}

impl Orientation {
    pub fn coordinates(self, rotation: &UnitQuaternion<f64>) -> Vector4<f64> {
        match self {
            Self::Quaternion => rotation.coords,
            Self::Rpy => Vector3::from(<[f64; 3]>::from(rotation.euler_angles())).push(0.0),
        }
    }

    pub fn rotation(self, coordinates: &Vector4<f64>) -> UnitQuaternion<f64> {
        match self {
            Self::Quaternion => UnitQuaternion::new_normalize(Quaternion::from(*coordinates)),
            Self::Rpy => so3::from_rpy(coordinates.xyz().into()),
        }
    }

    /// `T` of eq. 16, which takes the coordinates' rates to the angular velocity in the world's axes.
    ///
    /// The paper prints the inverse for roll, pitch and yaw, and the sign that gives the body's axes for a quaternion.
    pub fn rate_matrix(self, coordinates: &Vector4<f64>) -> Matrix3x4<f64> {
        match self {
            Self::Quaternion => {
                let (eps, eta) = (coordinates.xyz(), coordinates.w);
                nalgebra::stack![Matrix3::identity() * eta + eps.cross_matrix(), -eps] * 2.0
            }
            Self::Rpy => {
                let ((sin_pitch, cos_pitch), (sin_yaw, cos_yaw)) = (coordinates.y.sin_cos(), coordinates.z.sin_cos());
                let roll_axis = Vector3::new(cos_yaw * cos_pitch, sin_yaw * cos_pitch, -sin_pitch);
                Matrix3x4::from_columns(&[
                    roll_axis,
                    Vector3::new(-sin_yaw, cos_yaw, 0.0),
                    Vector3::z(),
                    Vector3::zeros(),
                ])
            }
        }
    }

    /// The variance of each coordinate for a unit variance of the angle.
    pub fn variances(self) -> Vector4<f64> {
        match self {
            Self::Quaternion => Vector4::repeat(0.25),
            Self::Rpy => Vector4::new(1.0, 1.0, 1.0, 0.0),
        }
    }
}
