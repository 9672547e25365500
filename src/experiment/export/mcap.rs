//! Writes an MCAP file of ROS 2 messages: uncompressed and unchunked, with a summary of its channels.

use super::Trajectories;
use crate::experiment::text::file_name;
use crate::geometry::Pose;
use crate::scenario::Kind;
use crate::sim::Signal;

const MAGIC: &[u8] = b"\x89MCAP0\r\n";
/// Little-endian CDR.
const ENCAPSULATION: [u8; 4] = [0, 1, 0, 0];

/// Each message type, followed by those that it contains.
const SCHEMAS: [&[(&str, &str)]; 2] = [
    &[
        ("geometry_msgs/msg/PoseStamped", "std_msgs/Header header\ngeometry_msgs/Pose pose\n"),
        ("std_msgs/Header", "builtin_interfaces/Time stamp\nstring frame_id\n"),
        ("builtin_interfaces/Time", "int32 sec\nuint32 nanosec\n"),
        ("geometry_msgs/Pose", "geometry_msgs/Point position\ngeometry_msgs/Quaternion orientation\n"),
        ("geometry_msgs/Point", "float64 x\nfloat64 y\nfloat64 z\n"),
        ("geometry_msgs/Quaternion", "float64 x\nfloat64 y\nfloat64 z\nfloat64 w\n"),
    ],
    &[("std_msgs/msg/Float64", "float64 data\n")],
];

fn record(opcode: u8, fields: &[&[u8]]) -> Vec<u8> {
    let body = fields.concat();
    [&[opcode][..], &(body.len() as u64).to_le_bytes(), &body].concat()
}

fn prefixed(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    [&(bytes.as_ref().len() as u32).to_le_bytes(), bytes.as_ref()].concat()
}

fn pose_stamped(nanos: u64, pose: &Pose) -> Vec<u8> {
    let stamp = [nanos / 1_000_000_000, nanos % 1_000_000_000].map(|part| (part as u32).to_le_bytes()).concat();
    let numbers = pose.translation.vector.iter().chain(&pose.rotation.coords).flat_map(|value| value.to_le_bytes());
    // The stamp and the frame's name take 18 bytes, and the numbers start at the next multiple of 8.
    [&ENCAPSULATION[..], &stamp, &prefixed("world\0"), &[0; 6], &numbers.collect::<Vec<_>>()].concat()
}

pub fn encode<'a>(trajectories: &Trajectories, signals: impl Iterator<Item = (Kind, &'a str, &'a Signal)>) -> Vec<u8> {
    let nanos = |time: f64| (time * 1e9).round() as u64;
    // Each topic, its schema's number, and its messages.
    let mut channels = Vec::new();
    for ((group, name), poses) in trajectories {
        channels.push((
            format!("/{group}/{name}"),
            1_u16,
            poses.iter().map(|(t, pose)| (nanos(*t), pose_stamped(nanos(*t), pose))).collect::<Vec<_>>(),
        ));
    }
    for (kind, subject, signal) in signals {
        for component in 0..signal.width() {
            let suffix = if signal.width() == 1 { String::new() } else { format!("_{component}") };
            let messages = signal
                .samples(component)
                .map(|(time, value)| (nanos(time), [&ENCAPSULATION[..], &value.to_le_bytes()].concat()));
            channels.push((
                format!("/{}/{}/{}{suffix}", kind.section(), file_name(subject), file_name(signal.name())),
                2,
                messages.collect(),
            ));
        }
    }

    let (mut declarations, mut counts, mut messages) = (Vec::new(), Vec::new(), Vec::new());
    for (id, types) in (1_u16..).zip(SCHEMAS) {
        let contained = types[1..].iter().map(|(name, fields)| format!("{}\nMSG: {name}\n{fields}", "=".repeat(80)));
        let definition = types[0].1.to_owned() + &contained.collect::<String>();
        declarations.extend(record(
            0x03,
            &[&id.to_le_bytes(), &prefixed(types[0].0), &prefixed("ros2msg"), &prefixed(definition)],
        ));
    }
    for (id, (topic, schema, own)) in (1..=u16::MAX).map(u16::to_le_bytes).zip(&channels) {
        declarations
            .extend(record(0x04, &[&id, &schema.to_le_bytes(), &prefixed(topic), &prefixed("cdr"), &prefixed("")]));
        counts.extend([&id[..], &(own.len() as u64).to_le_bytes()].concat());
        messages.extend(own.iter().map(|(time, data)| (*time, id, data)));
    }
    messages.sort_by_key(|(time, ..)| *time);

    let mut file = [MAGIC, &record(0x01, &[&prefixed("ros2"), &prefixed("servolab")]), &declarations].concat();
    for (time, id, data) in &messages {
        file.extend(record(0x05, &[id, &[0; 4], &time.to_le_bytes(), &time.to_le_bytes(), data]));
    }
    // A checksum of zero means that there is none.
    file.extend(record(0x0f, &[&[0; 4]]));
    let summary_start = (file.len() as u64).to_le_bytes();
    let [first, last] =
        [messages.first(), messages.last()].map(|message| message.map_or(0, |(time, ..)| *time).to_le_bytes());
    let totals =
        [&(messages.len() as u64).to_le_bytes()[..], &2_u16.to_le_bytes(), &(counts.len() as u32 / 10).to_le_bytes()]
            .concat();
    let statistics = record(0x0b, &[&totals, &[0; 12], &first, &last, &prefixed(counts)]);
    [&file[..], &declarations, &statistics, &record(0x02, &[&summary_start, &[0; 12]]), MAGIC].concat()
}
