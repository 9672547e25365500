//! Controllers: from estimates or images to the motion of a robot.

mod joint_script;
mod mover;
mod pose_follower;

pub use joint_script::JointScript;
pub use pose_follower::PoseFollower;
