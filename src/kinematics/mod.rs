//! Robots as trees of links: forward kinematics, Jacobians, inverse kinematics, dynamics and wheel geometry.
//!
//! For the theory see Lynch and Park, ["Modern Robotics"](https://doi.org/10.1017/9781316661239), whose twists are
//! rotation first too.

mod ball;
mod dynamics;
mod inertial;
mod inverse;
mod posture;
mod robot;
mod statics;
mod wheels;

pub(crate) use ball::Ball;
pub(crate) use dynamics::{Articulation, Member};
pub(crate) use inertial::Inertial;
pub use inverse::damped_least_squares;
pub(crate) use posture::ToolGoal;
pub(crate) use robot::{Axis, Link, Part};
pub use robot::{Joint, JointKind, Robot};
pub(crate) use statics::Statics;
pub(crate) use wheels::WheelBase;
