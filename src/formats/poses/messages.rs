//! The ROS 2 messages that hold poses, in their CDR encoding.

use nalgebra::{Quaternion, Vector3};

use super::mcap::LONGEST_NAME;

/// What comes before the seven numbers of a pose.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Bare,
    Header,
    /// A header and a child frame.
    Frames,
    /// A list of those.
    Tf,
}

impl Form {
    pub fn of(schema: &str) -> Option<Self> {
        match schema.replace("/msg/", "/").as_str() {
            "geometry_msgs/Pose" | "geometry_msgs/PoseWithCovariance" | "geometry_msgs/Transform" => Some(Self::Bare),
            "geometry_msgs/PoseStamped" | "geometry_msgs/PoseWithCovarianceStamped" => Some(Self::Header),
            "geometry_msgs/TransformStamped" | "nav_msgs/Odometry" => Some(Self::Frames),
            "tf2_msgs/TFMessage" => Some(Self::Tf),
            _ => None,
        }
    }
}

pub struct Stamped<'a> {
    /// Zero if the message has none.
    pub stamp: f64,
    pub parent: &'a str,
    pub child: &'a str,
    pub position: Vector3<f64>,
    pub rotation: Quaternion<f64>,
}

struct Cdr<'a> {
    bytes: &'a [u8],
    place: usize,
    little_endian: bool,
    /// The widest alignment: 8, or 4 in version 2.
    widest: usize,
}

impl<'a> Cdr<'a> {
    fn aligned<const N: usize>(&mut self) -> Option<[u8; N]> {
        let start = self.place.next_multiple_of(N.min(self.widest));
        self.place = start + N;
        let mut bytes: [u8; N] = self.bytes.get(start..self.place)?.try_into().ok()?;
        if !self.little_endian {
            bytes.reverse();
        }
        Some(bytes)
    }

    fn count(&mut self) -> Option<u32> {
        self.aligned().map(u32::from_le_bytes)
    }

    fn float(&mut self) -> Option<f64> {
        self.aligned().map(f64::from_le_bytes)
    }

    fn frame(&mut self) -> Option<&'a str> {
        let length = Some(self.count()? as usize).filter(|length| *length <= LONGEST_NAME)?;
        let bytes = self.bytes.get(self.place..)?.get(..length)?;
        self.place += length;
        Some(str::from_utf8(bytes).ok()?.trim_end_matches('\0').trim_start_matches('/'))
    }

    fn pose(&mut self, form: Form) -> Option<Stamped<'a>> {
        let (stamp, parent) = match form {
            Form::Bare => (0.0, ""),
            _ => (f64::from(self.count()?.cast_signed()) + f64::from(self.count()?) / 1e9, self.frame()?),
        };
        let child = if matches!(form, Form::Frames | Form::Tf) { self.frame()? } else { "" };
        let position = Vector3::new(self.float()?, self.float()?, self.float()?);
        let rotation = Quaternion::from([self.float()?, self.float()?, self.float()?, self.float()?]);
        Some(Stamped { stamp, parent, child, position, rotation })
    }
}

/// The poses in one message, or `None` if it is malformed.
pub fn decode(form: Form, message: &[u8]) -> Option<Vec<Stamped<'_>>> {
    let ([_, kind, _, _], bytes) = message.split_first_chunk()?;
    let mut cdr = Cdr { bytes, place: 0, little_endian: kind % 2 == 1, widest: if *kind < 2 { 8 } else { 4 } };
    let count = if form == Form::Tf { cdr.count()? } else { 1 };
    (0..count).map(|_| cdr.pose(form)).collect()
}
