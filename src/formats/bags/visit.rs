//! What a container hands its messages to.

/// In bytes, of a topic, a type or a frame.
pub const LONGEST_NAME: usize = 1024;

pub struct Channel {
    pub topic: String,
    /// Such as `nav_msgs/msg/Odometry`.
    pub schema: String,
    /// `cdr` or `ros1`, for those that are read.
    pub encoding: String,
}

pub trait Visitor {
    /// Whether the channel's messages are worth reading. It is asked at least once of each channel.
    fn wants(&mut self, channel: &Channel) -> bool;
    /// Takes a message with its time of logging. An error ends the reading.
    fn take(&mut self, channel: &Channel, logged: f64, message: &[u8]) -> Result<(), String>;
}
