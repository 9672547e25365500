use super::*;

const ROWS: &str = "1700000000.5 1.5 2 3 0 0 0.6 0.8\n1700000001.5 2.5 2 3 0 0 0.6 0.8\n";

fn read_bytes(bytes: impl AsRef<[u8]>, layout: &Layout) -> Result<Log, FileError> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("log"), bytes).unwrap();
    read(&folder.path().join("log"), layout)
}

#[track_caller]
fn assert_holds_the_rows(log: &Log) {
    assert_eq!(log.track.times.len(), 2, "{log:?}");
    assert!((log.track.start() - 1700000000.5).abs() < 1e-6 && (log.track.period - 1.0).abs() < 1e-6, "{log:?}");
    // A quaternion (0, 0, 0.6, 0.8) takes x to (0.28, 0.96, 0).
    let tip = log.track.poses[0] * nalgebra::point![1.0, 0.0, 0.0];
    assert!((tip - nalgebra::point![1.78, 2.96, 3.0]).norm() < 1e-6, "{log:?}");
}

#[test]
fn every_way_of_saving_a_table_gives_the_same_poses() {
    let commas = ROWS.replace('.', ",");
    let tables = [
        ROWS.replace(' ', ", "),
        ROWS.replace(' ', "\t").replace('\n', "\r\n\r\n"),
        format!("\u{feff}Run 3, 17 May\n\n# a comment\n{}", ROWS.replace(' ', "   ")),
        ROWS.replace("0.6 0.8", "-0.6 -0.8"),
        commas.replace(' ', ";"),
        commas.lines().map(|line| format!("\"{}\"\n", line.replace(' ', "\",\""))).collect(),
        commas,
        "#timestamp [ns], p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z []\n\
         1700000000500000000,1.5,2,3,0.8,0,0,0.6\n1700000001500000000,2.5,2,3,0.8,0,0,0.6"
            .into(),
        ",QW,vx,Z (mm),Y (mm),X (mm),qz,qy,qx,sec,nanosec\n\
         0,0.8,9,3000,2000,1500,0.6,0,0,1700000000,500000000\n1,0.8,9,3000,2000,2500,0.6,0,0,1700000001,500000000"
            .into(),
        "time,x,y,z,roll_deg,pitch_deg,yaw_deg\n\
         2023-11-14T22:13:20.5Z,1.5,2,3,0,0,73.739795\n2023-11-14 23:13:21.5+01:00,2.5,2,3,0,0,73.739795"
            .into(),
    ];
    for table in tables {
        assert_holds_the_rows(&read_bytes(table, &Layout::default()).unwrap());
    }
    let utf16: Vec<_> = ROWS.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_holds_the_rows(&read_bytes(utf16, &Layout::default()).unwrap());
}

#[test]
fn what_is_skipped_is_reported_with_its_line() {
    let (first, second) = ROWS.split_once('\n').unwrap();
    let text = format!("{second}{first}\n{first}\n1700000002 NaN 0 0 0 0 0 1\n1700000003 0 0 0 0 0 0 0\n");
    let log = read_bytes(text, &Layout::default()).unwrap();
    assert_holds_the_rows(&log);
    let skipped: Vec<_> = log.report.skipped.iter().map(|s| (s.reason, s.first_line.unwrap())).collect();
    assert_eq!(skipped, [(NOT_A_NUMBER, 4), (NOT_A_ROTATION, 5), ("a repeated stamp", 3)]);
}

#[test]
fn an_ambiguous_layout_names_the_flag_that_settles_it() {
    let cause = |text: &str| read_bytes(text, &Layout::default()).unwrap_err().cause;
    let turned = "1700000000.5 0.8 0 0 0.6 1.5 2 3\n1700000001.5 0.8 0 0 0.6 2.5 2 3";
    assert!(cause(turned).contains("--columns"));
    assert!(cause("1 2 3 4 5 6 7 8 9").contains("--columns"));
    assert!(cause("0 0 0 0 0 0 0 1\n5000 0 0 0 0 0 0 1").contains("--time-unit"));
    let layout = Layout { columns: Some("t,qw,qx,qy,qz,x,y,z".into()), ..Layout::default() };
    assert_holds_the_rows(&read_bytes(turned, &layout).unwrap());
}

#[test]
fn kitti_rows_take_their_stamps_from_the_file_beside_them() {
    let folder = tempfile::tempdir().unwrap();
    let (poses, times) = (folder.path().join("00.txt"), folder.path().join("times.txt"));
    let row = "0.28 -0.96 0 1.5 0.96 0.28 0 2 0 0 1 3\n";
    std::fs::write(&poses, [row, &"nan ".repeat(12), "\n", row].concat()).unwrap();
    std::fs::write(&times, "1700000000.5\n1700000001\n1700000001.5\n").unwrap();
    assert_holds_the_rows(&read(&poses, &Layout::default()).unwrap());
    std::fs::write(&times, "0\n").unwrap();
    assert!(read(&poses, &Layout::default()).unwrap_err().cause.contains("1 stamps for the 3 rows"));
}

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

fn bag() -> Vec<u8> {
    let records = [
        record(3, &[&[1, 0], &counted("tf2_msgs/msg/TFMessage")]),
        record(4, &[&[1, 0, 1, 0], &counted("/tf"), &counted("cdr")]),
        record(4, &[&[2, 0, 1, 0], &counted("/tf_static"), &counted("cdr")]),
        transform(2, 0, ["map", "cam"], [-1.0, -2.0, 0.0, 0.0, 0.0, 0.0, 1.0]),
        transform(1, 1700000000, ["map", "arm"], [0.5, 0.0, 3.0, 0.0, 0.0, 0.6, 0.8]),
        transform(1, 1700000001, ["map", "arm"], [1.5, 0.0, 3.0, 0.0, 0.0, 0.6, 0.8]),
    ]
    .concat();
    let block = lz4_flex::block::compress(&records);
    let frame = [&b"\x04\x22\x4d\x18\x60\x40\x82"[..], &(block.len() as u32).to_le_bytes(), &block, &[0; 4]].concat();
    let [size, packed] = [records.len(), frame.len()].map(|length| (length as u64).to_le_bytes());
    [mcap::MAGIC, &record(6, &[&[0; 16], &size, &[0; 4], &counted("lz4"), &packed, &frame]), &record(15, &[])].concat()
}

#[test]
fn a_tf_chain_goes_up_and_down_the_tree() {
    let topic = |name: &str| Layout { topic: Some(name.into()), ..Layout::default() };
    assert_holds_the_rows(&read_bytes(bag(), &topic("cam:arm")).unwrap());
    assert!(read_bytes(bag(), &topic("cam:leg")).unwrap_err().cause.contains("[arm, cam, map]"));
    assert!(read_bytes(bag(), &topic("/odom")).unwrap_err().cause.contains("map:arm (2)"));
}

#[test]
fn a_cut_or_damaged_bag_never_panics() {
    let bag = bag();
    for place in 0..bag.len() {
        let cut = read_bytes(&bag[..place], &Layout::default());
        assert!(cut.is_err() || cut.is_ok_and(|log| log.report.notes[0].contains("cut short")));
        let mut damaged = bag.clone();
        damaged[place] ^= 0xff;
        drop(read_bytes(damaged, &Layout::default()));
    }
}
