//! Controllers: from estimates or images to the motion of a robot.

mod mover;
mod pose_follower;

pub use pose_follower::PoseFollower;
