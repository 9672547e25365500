mod recordings;
mod tools;

use nalgebra::Quaternion;

use super::row::{NOT_A_NUMBER, NOT_A_ROTATION};
use super::*;
use crate::formats::round_trip::{self, Content, Facts, Random, joined};
use crate::geometry::Pose;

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
fn matrices_are_read_in_any_layout_and_a_bad_row_keeps_its_place() {
    let stations = |text: &str| {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("hand"), text).unwrap();
        load_stations(&folder.path().join("hand"), &Layout::default()).map(|stations| stations.poses)
    };
    let plain = "0.28 -0.96 0 1.5\n0.96 0.28 0 2\n0 0 1 3\n0 0 0 1\n";
    for matrix in [
        plain.to_owned(),
        format!("pose 1\n{}\n", plain.replace('.', ",").replace(' ', ";")),
        "[[ 0.28 -0.96  0.    1.5 ]\n [ 0.96  0.28  0.    2.  ]\n [ 0.    0.    1.    3.  ]\n [ 0.    0.    0.    1.  ]]\n".into(),
        "T = [0.28, -0.96, 0, 1.5;\r\n 0.96, 0.28, 0, 2;\r\n 0, 0, 1, 3;\r\n 0, 0, 0, 1];\r\n".into(),
        plain.replace('\n', " ") + "\n",
        "0.28,0.96,0,0,-0.96,0.28,0,0,0,0,1,0,1.5,2,3,1\n".into(),
        "0.28 0.96 0 0\n-0.96 0.28 0 0\n0 0 1 0\n1.5 2 3 1\n".into(),
    ] {
        let tips = stations(&matrix.repeat(3)).unwrap().into_iter().map(|pose| pose.unwrap() * nalgebra::point![1.0, 0.0, 0.0]);
        assert_eq!(tips.filter(|tip| (tip - nalgebra::point![1.78, 2.96, 3.0]).norm() < 1e-9).count(), 3, "{matrix}");
    }
    assert_eq!(stations(&plain.repeat(2)[..plain.len() + 17]).unwrap_err().line, Some(5));
    assert!(stations(&plain.replace("0 0 0 1\n", "").repeat(4)).unwrap_err().cause.contains("0 0 0 1"));
    assert!(stations(&plain.replace("1.5", "(1.5)").repeat(2)).unwrap_err().cause.contains("3 numbers"));
    let rows = stations("9 1 2 3 0 0 0 1\n#N/A #N/A 2 3 0 0 0 1\n2 4 5 6 0 0 0 1").unwrap();
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| row.as_ref().map(|pose| pose.translation.x).map_err(|error| error.line))),
        [Ok(1.0), Err(Some(2)), Ok(4.0)]
    );
}

#[test]
fn every_way_of_saving_a_table_gives_the_same_poses() {
    let commas = ROWS.replace('.', ",");
    let tables = [
        ROWS.replace(' ', ", "),
        format!("# a stray \0\n{ROWS}"),
        ROWS.replace(' ', "\t").replace('\n', "\r\n\r\n"),
        format!("\u{feff}Run 3, 17 May\n\n# a comment\n{}", ROWS.replace(' ', "   ")),
        ROWS.replace("0.6 0.8", "-0.6 -0.8"),
        commas.replace(' ', ";"),
        commas.lines().map(|line| format!("\"{}\"\n", line.replace(' ', "\",\""))).collect(),
        commas,
        "#timestamp [ns], p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z []\n\
         1700000000500000000,1.5,2,3,0.8,0,0,0.6\n1700000001500000000,2.5,2,3,0.8,0,0,0.6"
            .into(),
        "#\u{a0} t\u{a0}x y z\u{202f} qw qx qy qz\n1700000000.5 1.5 2 3 0.8 0 0 0.6\n1700000001.5 2.5 2 3 0.8 0 0 0.6"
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

#[test]
fn what_is_not_a_table_of_poses_says_why() {
    let stamped = |stamps: [&str; 2]| stamps.map(|stamp| format!("{stamp},0,0,0,0,0,0,1\n")).concat();
    for (text, cause) in [
        (stamped(["04/03/2024 10:00:00", "04/03/2024 10:00:01"]), "`04/03/2024 10:00:00` is neither a number"),
        (stamped(["45355.4166667", "45355.4166782"]), "a spreadsheet's days"),
        (stamped(["-1e308", "1e308"]), "not a finite number"),
        ("1 ".repeat(1 << 20), "longer than the limit of 1 MiB"),
        ("\0\0\0\u{18}ftypmp42\0\0\0\0isom".into(), "neither text nor MCAP"),
    ] {
        let error = read_bytes(text, &Layout::default()).unwrap_err();
        assert!(error.cause.contains(cause), "{error}");
    }
    let log = read_bytes(stamped(["0", "1e-320"]), &Layout::default()).unwrap();
    assert_eq!(log.report.skipped[0].reason, "a repeated stamp");
}

/// Checks the reader on files that `write` makes of whole seconds, each with the position and quaternion half a second
/// later.
fn check_random_logs(write: impl Fn(&mut Random, &[(u32, [f64; 7])]) -> Content) {
    let write = |random: &mut Random| {
        let row = |second| {
            let ([x, y, z], [i, j, k]) = (random.numbers(), random.numbers());
            let rotation = Quaternion::new(50.0, i, j, k).normalize();
            (second, [x, y, z, rotation.i, rotation.j, rotation.k, rotation.w])
        };
        let rows: Vec<_> = (1_700_000_000..1_700_000_004).map(row).collect();
        let facts = rows.iter().flat_map(|(second, pose)| [f64::from(*second) + 0.5].into_iter().chain(*pose));
        (write(random, &rows), facts.collect())
    };
    round_trip::check("log", write, |path| {
        let Track { times, poses, period } = read(path, &Layout::default())?.track;
        assert!(times.is_sorted() && period.recip().is_finite());
        let row = |(time, pose): (f64, Pose)| {
            // Of a rotation's two quaternions, the one with a positive w is written.
            let rotation = pose.rotation.coords * pose.rotation.w.signum();
            [&[time], pose.translation.vector.as_slice(), rotation.as_slice()].concat()
        };
        Ok(times.into_iter().zip(poses).flat_map(row).collect::<Facts>())
    });
}

#[test]
fn random_tables_round_trip_and_survive_damage() {
    check_random_logs(|random, rows| {
        let (separator, point) = random.pick(&[(" ", "."), (",", "."), (", ", "."), ("\t", ","), (";", ",")]);
        let (title, headings) = (random.pick(&["", "# durée\n", "Essai n° 3\n\n"]), "t x y z qx qy qz qw\n");
        let stamp = random.pick(&[".5", "500", "500000000"]);
        let row = |(second, pose): &(u32, [f64; 7])| format!("{second}{stamp} {}\n", joined(pose, " "));
        let table = random.pick(&["", headings]).to_owned() + &rows.iter().map(row).collect::<String>();
        Content::Text(title.to_owned() + &table.replace('.', point).replace(' ', separator))
    });
}
