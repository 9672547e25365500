use std::io::Write;

use ruzstd::encoding::{CompressionLevel, compress_to_vec};

use super::*;

const MCAP: &[u8] = b"\x89MCAP0\r\n";

fn counted(text: &str) -> Vec<u8> {
    [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat()
}

fn record(opcode: u8, parts: &[&[u8]]) -> Vec<u8> {
    [&[opcode][..], &(parts.concat().len() as u64).to_le_bytes(), &parts.concat()].concat()
}

/// A message of one transform, whose frames have three letters.
fn transform(channel: u8, second: u32, frames: [&str; 2], pose: [f64; 7]) -> Vec<u8> {
    let header = [1, second, 500_000_000].map(u32::to_le_bytes).concat();
    let frames = frames.map(|frame| counted(&format!("{frame}\0"))).concat();
    record(
        5,
        &[&[channel, 0], &[0; 20], &[0, 1, 0, 0], &header, &frames, &[0; 4], &pose.map(f64::to_le_bytes).concat()],
    )
}

/// Channel 1 is `/tf`, and channel 2 `/tf_static`.
fn channels() -> Vec<u8> {
    [
        record(3, &[&[1, 0], &counted("tf2_msgs/msg/TFMessage")]),
        record(4, &[&[1, 0, 1, 0], &counted("/tf"), &counted("cdr")]),
        record(4, &[&[2, 0, 1, 0], &counted("/tf_static"), &counted("cdr")]),
    ]
    .concat()
}

fn chunk(compression: &str, size: usize, packed: &[u8]) -> Vec<u8> {
    let [size, length] = [size, packed.len()].map(|length| (length as u64).to_le_bytes());
    record(6, &[&[0; 16], &size, &[0; 4], &counted(compression), &length, packed])
}

/// A whole file, with the records in one chunk.
fn packed_bag(compression: &str, records: &[u8]) -> Vec<u8> {
    let packed = match compression {
        "zstd" => compress_to_vec(records, CompressionLevel::Fastest),
        "lz4" => {
            let block = lz4_flex::block::compress(records);
            [&b"\x04\x22\x4d\x18\x60\x40\x82"[..], &(block.len() as u32).to_le_bytes(), &block, &[0; 4]].concat()
        }
        _ => records.into(),
    };
    [MCAP, &chunk(compression, records.len(), &packed), &record(15, &[])].concat()
}

fn bag() -> Vec<u8> {
    let records = [
        channels(),
        transform(2, 0, ["map", "cam"], [-1.0, -2.0, 0.0, 0.0, 0.0, 0.0, 1.0]),
        transform(1, 1700000000, ["map", "arm"], [0.5, 0.0, 3.0, 0.0, 0.0, 0.6, 0.8]),
        transform(1, 1700000001, ["map", "arm"], [1.5, 0.0, 3.0, 0.0, 0.0, 0.6, 0.8]),
    ];
    packed_bag("lz4", &records.concat())
}

#[test]
fn a_tf_chain_goes_up_and_down_the_tree() {
    let topic = |name: &str| Layout { topic: Some(name.into()), ..Layout::default() };
    assert_holds_the_rows(&read_bytes(bag(), &topic("cam:arm")).unwrap());
    assert!(read_bytes(bag(), &topic("cam:leg")).unwrap_err().cause.contains("[arm, cam, map]"));
    assert!(read_bytes(bag(), &topic("/odom")).unwrap_err().cause.contains("map:arm (2)"));
}

#[test]
fn a_flag_that_a_log_has_no_use_for_is_named() {
    let notes = |bytes: &[u8], layout| read_bytes(bytes, &layout).unwrap().report.notes.join(" ");
    let in_millimetres = Layout { length_unit: Some(LengthUnit::Millimetres), ..Layout::default() };
    assert!(notes(&bag(), in_millimetres).contains("--length-unit is ignored"));
    let stamped = Layout { times: Some("times.txt".into()), ..Layout::default() };
    assert!(notes(ROWS.as_bytes(), stamped).contains("--times is ignored"));
    assert!(!notes(&bag(), Layout::default()).contains("ignored"));
}

#[test]
fn a_bag_that_is_cut_short_anywhere_says_so() {
    let bag = bag();
    for place in MCAP.len()..bag.len() {
        let said = read_bytes(&bag[..place], &Layout::default())
            .map_or_else(|error| error.cause, |log| log.report.notes.concat());
        assert!(said.contains("cut short"), "{said}");
    }
    let zeroed = [&bag[..bag.len() - 9], &[0; 100]].concat();
    assert!(read_bytes(zeroed, &Layout::default()).unwrap().report.notes[0].contains("cut short"));
}

#[test]
fn a_bag_cannot_unpack_without_end() {
    let cause = |records: &[u8]| read_bytes([MCAP, records].concat(), &Layout::default()).unwrap_err().cause;
    // A frame that declares a window of 2 TiB, then 100,000 blocks that each repeat a byte 128 Ki times.
    let frame = [&b"\x28\xb5\x2f\xfd\x00\xf8"[..], &b"\x02\x00\x10\x01".repeat(100_000)].concat();
    assert!(cause(&chunk("zstd", 100, &frame)).contains("skipped 1 records that are damaged"));
    // Sixteen bytes, then one block of 60,000 sequences that each copy 64 KiB.
    let frame =
        [&b"\x28\xb5\x2f\xfd\x00\x50\x82\0\0\x01\x4d\xa6\x0e\0\xff\x60\x6b\x54\0\0\x34"[..], &[0; 120_000], &[1]];
    assert!(cause(&chunk("zstd", 100, &frame.concat())).contains("skipped 1 records that are damaged"));
    assert!(cause(&chunk("lz4", 400 << 20, &[]).repeat(2)).contains("more than 1000 times its size"));

    let pose = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0];
    let name =
        |index: u32| String::from_iter([index / 676, index / 26 % 26, index % 26].map(|at| (b'a' + at as u8) as char));
    let frames = (0..10_001).flat_map(|index| transform(1, 1, ["MAP", &name(index)], pose));
    assert!(cause(&channels().into_iter().chain(frames).collect::<Vec<_>>()).contains("more than 10000 pose topics"));
}

#[test]
fn random_bags_round_trip_and_survive_damage() {
    check_random_logs(|random, rows| {
        let messages = rows.iter().flat_map(|(second, pose)| transform(1, *second, ["map", "arm"], *pose));
        let records: Vec<_> = channels().into_iter().chain(messages).collect();
        Content::Binary(packed_bag(random.pick(&["", "zstd", "lz4"]), &records))
    });
}

#[test]
fn a_chunk_is_used_only_if_its_checksum_holds() {
    let pose = |second| transform(1, second, ["map", "arm"], [1.0, 2.0, 3.0, 0.0, 0.0, 0.0, 1.0]);
    let summed = |records: &[u8]| {
        let mut chunk = chunk("", records.len(), records);
        chunk[33..37].copy_from_slice(&crc32fast::hash(records).to_le_bytes());
        chunk
    };
    let data = [MCAP, &summed(&[channels(), pose(1), pose(2)].concat()), &summed(&pose(3))].concat();
    let mut bytes = [&data[..], &record(15, &[&crc32fast::hash(&data).to_le_bytes()])].concat();
    let read = |bytes: &[u8]| {
        read_bytes(bytes, &Layout::default()).map(|log| (log.track.times.len(), log.report.notes.concat())).unwrap()
    };
    assert_eq!(read(&bytes), (3, String::new()));
    bytes[data.len() + 9] ^= 1;
    assert!(read(&bytes).1.contains("any of its values may be wrong"));
    bytes[data.len() - 40] ^= 1;
    assert!(matches!(read(&bytes), (2, said) if said.contains("1 chunks whose checksum")));
}

/// A `PoseStamped` in the frame `map`, in this kind of CDR.
fn pose_stamped(kind: u8, second: u32, pose: [f64; 7]) -> Vec<u8> {
    let ordered = |mut little: Vec<u8>| {
        if kind.is_multiple_of(2) {
            little.reverse();
        }
        little
    };
    let count = |count: u32| ordered(count.to_le_bytes().into());
    let nested = |parts: &[Vec<u8>]| {
        [if kind & !1 == 8 { count(parts.concat().len() as u32) } else { Vec::new() }, parts.concat()].concat()
    };
    let floats =
        |floats: &[f64]| nested(&Vec::from_iter(floats.iter().map(|float| ordered(float.to_le_bytes().into()))));
    let header = nested(&[nested(&[count(second), count(500_000_000)]), count(4), b"map\0".into()]);
    [vec![0, kind, 0, 0], nested(&[header, nested(&[floats(&pose[..3]), floats(&pose[3..])])])].concat()
}

#[test]
fn every_cdr_in_every_compression_round_trips_and_survives_damage() {
    check_random_logs(|random, rows| {
        let (kind, packing) = (random.pick(&[0, 1, 6, 7, 8, 9, 0x10, 0x11]), random.below(4));
        let zstd = |bytes: &[u8]| compress_to_vec(bytes, CompressionLevel::Fastest);
        let frames = |bytes: &[u8]| bytes.chunks(100).flat_map(zstd).collect::<Vec<_>>();
        let mut records = record(3, &[&[1, 0], &counted("geometry_msgs/msg/PoseStamped")]);
        records.extend(record(4, &[&[1, 0, 1, 0], &counted("/pose"), &counted("cdr")]));
        for (second, pose) in rows {
            let message = pose_stamped(kind, *second, *pose);
            records.extend(record(5, &[&[1, 0], &[0; 20], &if packing == 1 { zstd(&message) } else { message }]));
        }
        Content::Binary(match packing {
            2 => [MCAP, &chunk("zstd", records.len(), &frames(&records)), &record(15, &[])].concat(),
            3 => frames(&packed_bag("", &records)),
            _ => packed_bag("", &records),
        })
    });
}

#[test]
fn random_ros_1_bags_round_trip_and_survive_damage() {
    let sized = |bytes: &[u8]| [&(bytes.len() as u32).to_le_bytes(), bytes].concat();
    let fields = |fields: &[(&str, &[u8])]| {
        Vec::from_iter(fields.iter().flat_map(|(name, value)| sized(&[name.as_bytes(), b"=", value].concat())))
    };
    let record = |header: &[(&str, &[u8])], data: &[u8]| [sized(&fields(header)), sized(data)].concat();
    check_random_logs(|random, rows| {
        let kind = fields(&[("type", b"geometry_msgs/PoseStamped")]);
        let mut records = record(&[("op", &[7]), ("conn", &[0; 4]), ("topic", b"/pose")], &kind);
        for (second, pose) in rows {
            let header = [9, *second, 500_000_000].map(u32::to_le_bytes).concat();
            let message = [header, counted("world"), pose.map(f64::to_le_bytes).concat()].concat();
            records.extend(record(&[("op", &[2]), ("conn", &[0; 4]), ("time", &[0; 8])], &message));
        }
        let (compression, size) = (random.pick(&["none", "bz2"]), (records.len() as u32).to_le_bytes());
        if compression == "bz2" {
            let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
            encoder.write_all(&records).unwrap();
            records = encoder.finish().unwrap();
        }
        let chunk = record(&[("op", &[5]), ("compression", compression.as_bytes()), ("size", &size)], &records);
        Content::Binary([&b"#ROSBAG V2.0\n"[..], &chunk].concat())
    });
}

#[test]
fn random_sqlite_bags_round_trip_and_survive_damage() {
    check_random_logs(|random, rows| {
        let file = tempfile::NamedTempFile::new().unwrap();
        let bag = rusqlite::Connection::open(file.path()).unwrap();
        bag.execute_batch(
            "PRAGMA page_size = 512; PRAGMA synchronous = OFF; PRAGMA journal_mode = OFF;
             CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type, serialization_format);
             CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data);
             INSERT INTO topics VALUES (3, '/pose', 'geometry_msgs/msg/PoseStamped', 'cdr');",
        )
        .unwrap();
        for (second, pose) in rows {
            let message = pose_stamped(random.pick(&[0, 1]), *second, *pose);
            bag.execute("INSERT INTO messages VALUES (NULL, 3, 0, ?1)", [message]).unwrap();
        }
        Content::Binary(std::fs::read(file.path()).unwrap())
    });
}
