//! Controllers: from estimates or images to the motion of a robot.

mod fingers;
mod gripper;
mod image_based;
mod joint_script;
mod mover;
mod pose_follower;
mod position_based;
mod registered;
mod steering;
mod steps;
mod task;
mod two_arm_grasp;
mod uncalibrated;
mod visibility;

pub use gripper::Gripper;
pub use image_based::ImageBased;
pub use joint_script::JointScript;
pub use pose_follower::PoseFollower;
pub use position_based::PositionBased;
pub use registered::RegisteredServo;
pub use steps::{Alone, Drive, Press, Search, Sequence, actions};
pub use two_arm_grasp::TwoArmGrasp;
pub use uncalibrated::Uncalibrated;
