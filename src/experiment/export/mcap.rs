//! Writes an MCAP file of ROS 2 messages: uncompressed, with an index and checksums.

use std::collections::BTreeMap;
use std::io::{Cursor, Seek, Write};

use mcap::records::MessageHeader;
use mcap::{McapResult, WriteOptions, Writer};

use super::trajectories::Trajectories;
use crate::experiment::text::file_name;
use crate::geometry::Pose;
use crate::scenario::Kind;
use crate::sim::Signal;

/// Little-endian CDR.
const ENCAPSULATION: [u8; 4] = [0, 1, 0, 0];

const POSE_STAMPED: &[(&str, &str)] = &[
    ("geometry_msgs/msg/PoseStamped", "std_msgs/Header header\ngeometry_msgs/Pose pose\n"),
    ("std_msgs/Header", "builtin_interfaces/Time stamp\nstring frame_id\n"),
    ("builtin_interfaces/Time", "int32 sec\nuint32 nanosec\n"),
    ("geometry_msgs/Pose", "geometry_msgs/Point position\ngeometry_msgs/Quaternion orientation\n"),
    ("geometry_msgs/Point", "float64 x\nfloat64 y\nfloat64 z\n"),
    ("geometry_msgs/Quaternion", "float64 x\nfloat64 y\nfloat64 z\nfloat64 w\n"),
];
const FLOAT64: &[(&str, &str)] = &[("std_msgs/msg/Float64", "float64 data\n")];

fn pose_stamped(nanos: u64, pose: &Pose) -> Vec<u8> {
    let stamp = [nanos / 1_000_000_000, nanos % 1_000_000_000].map(|part| (part as u32).to_le_bytes()).concat();
    let numbers = pose.translation.vector.iter().chain(&pose.rotation.coords).flat_map(|value| value.to_le_bytes());
    // The stamp and the frame's name take 18 bytes, and the numbers start at the next multiple of 8.
    [&ENCAPSULATION[..], &stamp, b"\x06\0\0\0world\0", &[0; 6], &numbers.collect::<Vec<_>>()].concat()
}

/// Adds a message type, followed by those that it contains.
fn add_schema(writer: &mut Writer<impl Write + Seek>, types: &[(&str, &str)]) -> McapResult<u16> {
    let contained = types[1..].iter().map(|(name, fields)| format!("{}\nMSG: {name}\n{fields}", "=".repeat(80)));
    writer.add_schema(types[0].0, "ros2msg", (types[0].1.to_owned() + &contained.collect::<String>()).as_bytes())
}

/// It fails only with more topics than a file can number.
pub fn encode<'a>(
    trajectories: &Trajectories,
    signals: impl Iterator<Item = (Kind, &'a str, &'a Signal)>,
) -> McapResult<Vec<u8>> {
    let nanos = |time: f64| (time * 1e9).round() as u64;
    let mut writer = WriteOptions::new().profile("ros2").library("servolab").create(Cursor::new(Vec::new()))?;
    let (pose_schema, number_schema) = (add_schema(&mut writer, POSE_STAMPED)?, add_schema(&mut writer, FLOAT64)?);
    let mut channel = |schema, topic: String| writer.add_channel(schema, &topic, "cdr", &BTreeMap::new());

    // Each message's time, channel and bytes.
    let mut messages = Vec::new();
    for ((group, name), poses) in trajectories {
        let id = channel(pose_schema, format!("/{group}/{name}"))?;
        messages.extend(poses.iter().map(|(time, pose)| (nanos(*time), id, pose_stamped(nanos(*time), pose))));
    }
    for (kind, subject, signal) in signals {
        let topic = format!("/{}/{}/{}", kind.section(), file_name(subject), file_name(signal.name()));
        for component in 0..signal.width() {
            let id = channel(
                number_schema,
                if signal.width() == 1 { topic.clone() } else { format!("{topic}_{component}") },
            )?;
            let number = |value: f64| [&ENCAPSULATION[..], &value.to_le_bytes()].concat();
            messages.extend(signal.samples(component).map(|(time, value)| (nanos(time), id, number(value))));
        }
    }
    messages.sort_by_key(|(time, ..)| *time);

    for (time, channel_id, bytes) in messages {
        let header = MessageHeader { channel_id, sequence: 0, log_time: time, publish_time: time };
        writer.write_to_known_channel(&header, &bytes)?;
    }
    writer.finish()?;
    Ok(writer.into_inner().into_inner())
}
