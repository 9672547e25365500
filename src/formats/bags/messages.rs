//! The ROS messages that hold poses, in ROS 1's encoding and in ROS 2's CDR.

use nalgebra::{Quaternion, Vector3};

use self::Part::{Child, Floats, Id, Ids, List, Orientation, Parent, Position, Sequence, Sizes, Stamp, Struct, Text};
use super::visit::LONGEST_NAME;

/// One field of a message. What follows a message's only pose need not be listed.
#[derive(Clone, Copy)]
pub enum Part {
    Struct(&'static [Part]),
    /// Of structs, each with a pose.
    List(&'static Part),
    /// The count that only ROS 1's header has.
    Sequence,
    Stamp,
    Parent,
    Child,
    Position,
    Orientation,
    /// A tag's number, or those of a bundle's tags.
    Id,
    Ids,
    /// What is passed over: numbers, a list of numbers, and text.
    Floats(usize),
    Sizes,
    Text,
}

const HEADER: Part = Struct(&[Sequence, Struct(&[Stamp]), Parent]);
/// A `Transform` is laid out alike.
const POSE: Part = Struct(&[Struct(&[Position]), Struct(&[Orientation])]);
const WITH_COVARIANCE: Part = Struct(&[POSE, Floats(36)]);
const STAMPED_WITH_COVARIANCE: Part = Struct(&[HEADER, WITH_COVARIANCE]);
const TRANSFORM: Part = Struct(&[HEADER, Child, POSE]);
const TF: Part = Struct(&[List(&TRANSFORM)]);
const TAGS: Part = Struct(&[HEADER, List(&Struct(&[Ids, Sizes, STAMPED_WITH_COVARIANCE]))]);
const ISAAC_TAGS: Part = Struct(&[HEADER, List(&Struct(&[Text, Id, Floats(15), STAMPED_WITH_COVARIANCE]))]);

/// Each type without ROS 2's `/msg`.
const TYPES: [(&str, Part); 13] = [
    ("geometry_msgs/Pose", POSE),
    ("geometry_msgs/Transform", POSE),
    ("geometry_msgs/PoseWithCovariance", Struct(&[POSE])),
    ("geometry_msgs/PoseStamped", Struct(&[HEADER, POSE])),
    ("geometry_msgs/PoseWithCovarianceStamped", Struct(&[HEADER, Struct(&[POSE])])),
    ("geometry_msgs/TransformStamped", TRANSFORM),
    ("nav_msgs/Odometry", Struct(&[HEADER, Child, Struct(&[POSE])])),
    ("tf2_msgs/TFMessage", TF),
    ("tf/tfMessage", TF),
    ("apriltag_ros/AprilTagDetectionArray", TAGS),
    ("apriltag_ros_interfaces/AprilTagDetectionArray", TAGS),
    ("apriltags2_ros/AprilTagDetectionArray", TAGS),
    ("isaac_ros_apriltag_interfaces/AprilTagDetectionArray", ISAAC_TAGS),
];

/// The fields of a type that holds poses.
pub fn layout(schema: &str) -> Option<Part> {
    let name = schema.replace("/msg/", "/");
    TYPES.iter().find(|(known, _)| *known == name).map(|(_, part)| *part)
}

/// Whether its poses are links of the tf tree.
pub fn is_tf(layout: Part) -> bool {
    matches!(layout, Struct([List(_)]))
}

#[derive(Clone, Default)]
pub struct Stamped<'a> {
    /// Zero if the message has none.
    pub stamp: f64,
    pub parent: &'a str,
    pub child: &'a str,
    /// Empty unless it is a tag's.
    pub id: String,
    pub position: Vector3<f64>,
    pub rotation: Quaternion<f64>,
}

/// Where XCDR 2 puts a length in front. Writers differ on whether nested types are appendable, and on lists.
#[derive(Clone, Copy, Default)]
struct Lengths {
    /// Structs have one down to this depth.
    structs: usize,
    lists: bool,
}

struct Decoder<'a> {
    bytes: &'a [u8],
    place: usize,
    little_endian: bool,
    /// The widest alignment: 8, 4 in XCDR 2, and 1 in ROS 1.
    widest: usize,
    lengths: Lengths,
    open: Stamped<'a>,
    poses: Vec<Stamped<'a>>,
}

impl<'a> Decoder<'a> {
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

    /// Reads what may follow its own length, and goes on from where that says it ends.
    fn delimited(&mut self, has_length: bool, read: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let end = if has_length { Some(self.count()? as usize + self.place) } else { None };
        read(self)?;
        self.place =
            end.map_or(Some(self.place), |end| (self.place..=self.bytes.len()).contains(&end).then_some(end))?;
        Some(())
    }

    fn read(&mut self, part: Part, depth: usize) -> Option<()> {
        match part {
            Struct(parts) => self.delimited(depth < self.lengths.structs, |own| {
                parts.iter().try_for_each(|part| own.read(*part, depth + 1))
            })?,
            List(item) => self
                .delimited(self.lengths.lists, |own| (0..own.count()?).try_for_each(|_| own.read(*item, depth + 1)))?,
            Sequence if self.widest == 1 => _ = self.count()?,
            Sequence => {}
            Stamp => {
                // A tag's own header may be empty, and then the array's holds.
                let stamp = f64::from(self.count()?.cast_signed()) + f64::from(self.count()?) / 1e9;
                self.open.stamp = if stamp == 0.0 && !self.open.id.is_empty() { self.open.stamp } else { stamp };
            }
            Parent => self.open.parent = self.frame()?,
            Child => self.open.child = self.frame()?,
            Position => self.open.position = Vector3::new(self.float()?, self.float()?, self.float()?),
            Orientation => {
                self.open.rotation = Quaternion::from([self.float()?, self.float()?, self.float()?, self.float()?]);
                self.poses.push(self.open.clone());
            }
            Id => self.open.id = self.count()?.to_string(),
            Ids => {
                let ids = (0..self.count().filter(|count| *count as usize <= LONGEST_NAME)?)
                    .map(|_| Some(self.count()?.to_string()));
                self.open.id = ids.collect::<Option<Vec<_>>>()?.join("+");
            }
            Floats(count) => (0..count).try_for_each(|_| self.float().map(drop))?,
            Sizes => (0..self.count()?).try_for_each(|_| self.float().map(drop))?,
            Text => _ = self.frame()?,
        }
        Some(())
    }
}

const MALFORMED: &str = "a malformed message";

/// The poses in one message, or why it has none. The kinds of CDR are those of the OMG's "Extensible and Dynamic Topic
/// Types for DDS", whose versions number them in two ways.
pub fn decode<'a>(layout: Part, encoding: &str, message: &'a [u8]) -> Result<Vec<Stamped<'a>>, &'static str> {
    let (kind, bytes) = match message.split_first_chunk() {
        _ if encoding == "ros1" => (None, message),
        Some(([0, kind, _, _], bytes)) => (Some(*kind), bytes),
        _ => return Err(MALFORMED),
    };
    let lengths = |structs, lists| Lengths { structs, lists };
    let (widest, ways): (_, &[Lengths]) = match kind.map(|kind| kind & !1) {
        None => (1, &[Lengths::default()]),
        Some(0x00) => (8, &[Lengths::default()]),
        Some(0x06 | 0x10) => (4, &[lengths(0, true), lengths(0, false)]),
        Some(0x08 | 0x14) => (4, &[lengths(usize::MAX, true), lengths(1, true), lengths(1, false)]),
        Some(0x02 | 0x0a | 0x12) => return Err("CDR as a parameter list, which is only for mutable types"),
        Some(_) => return Err(MALFORMED),
    };
    let read = |lengths: &Lengths| {
        let (little_endian, open, poses) = (kind.is_none_or(|kind| kind % 2 == 1), Stamped::default(), Vec::new());
        let mut decoder = Decoder { bytes, place: 0, little_endian, widest, lengths: *lengths, open, poses };
        // A wrong guess at the lengths leaves bytes over, beyond the padding.
        let is_listed = matches!(layout, Struct([.., List(_)]));
        let fits =
            decoder.read(layout, 0).is_some() && (ways.len() == 1 || !is_listed || bytes.len() - decoder.place < 4);
        fits.then_some(decoder.poses)
    };
    ways.iter().find_map(read).ok_or(MALFORMED)
}
