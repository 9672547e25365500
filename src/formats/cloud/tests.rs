use super::{Fault, parse};

const POINTS: [[f64; 3]; 2] = [[1.5, -2.0, 3.0], [4.0, -5.0, 6.25]];

#[track_caller]
fn points(bytes: impl AsRef<[u8]>) -> Vec<[f64; 3]> {
    let cloud = parse(bytes.as_ref()).unwrap_or_else(|Fault(line, cause)| panic!("{line:?}: {cause}"));
    cloud.points.into_iter().map(Into::into).collect()
}

#[track_caller]
fn cause(bytes: impl AsRef<[u8]>) -> String {
    parse(bytes.as_ref()).unwrap_err().1
}

fn ply(format: &str, vertices: &str) -> Vec<u8> {
    let mut bytes = format!(
        "ply\nformat {format} 1.0\ncomment made by a test\nelement face 1\nproperty list uchar short corners\n\
         element vertex {vertices}\nproperty double z\nproperty uchar red\nproperty short y\nproperty float x\n\
         end_header\n"
    )
    .into_bytes();
    if format == "ascii" {
        return [&bytes[..], b"2 0 1\n3 9 -2 1.5\n6.25 9 -5 4\n"].concat();
    }
    bytes.extend([2, 0, 0, 1, 1]);
    for [x, y, z] in POINTS {
        for value in [&z.to_le_bytes()[..], &[9], &(y as i16).to_le_bytes(), &(x as f32).to_le_bytes()] {
            if format.contains("big") { bytes.extend(value.iter().rev()) } else { bytes.extend(value) }
        }
    }
    bytes
}

fn pcd(data: &str, points: &str) -> Vec<u8> {
    let header = format!(
        "# .PCD v0.7\nVERSION .7\nFIELDS _ z y x\nSIZE 1 8 2 4\nTYPE U F I F\nCOUNT 6 1 1 1\nWIDTH {points}\nHEIGHT 1\n\
         POINTS {points}\nDATA {data}\n"
    );
    let [first, second] = POINTS.map(|[x, y, z]| {
        [vec![0; 6], z.to_le_bytes().into(), (y as i16).to_le_bytes().into(), (x as f32).to_le_bytes().into()]
    });
    let body = match data {
        "ascii" => b"0 0 0 0 0 0 3 -2 1.5\n0 0 0 0 0 0 6.25 -5 4\n".to_vec(),
        "binary" => [first, second].concat().concat(),
        _ => {
            // One zero, a copy that repeats it eleven times, then 28 bytes as they are.
            let mut packed = vec![34, 0, 0, 0, 40, 0, 0, 0, 0, 0, 7 << 5, 2, 0, 27];
            packed.extend((1..4).flat_map(|field| [&first[field][..], &second[field]].concat()));
            packed
        }
    };
    [header.into_bytes(), body].concat()
}

fn files(points: &str) -> Vec<Vec<u8>> {
    let plys = ["ascii", "binary_little_endian", "binary_big_endian"].map(|format| ply(format, points));
    [plys, ["ascii", "binary", "binary_compressed"].map(|data| pcd(data, points))].concat()
}

#[test]
fn every_encoding_of_ply_and_pcd_gives_the_same_points() {
    files("2").into_iter().for_each(|file| assert_eq!(points(file), POINTS));
    for file in [ply("ascii", "2"), pcd("ascii", "2")] {
        let windows = format!("\u{feff}{}", String::from_utf8(file).unwrap().replace('\n', "\r\n"));
        assert_eq!(points(&windows), POINTS);
        assert_eq!(points(windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), POINTS);
    }
}

#[test]
fn tables_are_read_as_people_save_them() {
    for text in [
        "1.5 -2 3\n\n4\t-5  6.25 # last",
        "# the x and y and z of a scan\n1.5, -2, 3, 255\n4, -5, 6.25, 255\n",
        "Scan 3\nid;Z (m);Y (m);X (m)\n1;3;-2;1,5\n;;;\n2;6,25;-5;4\n",
        "//X,Y,Z\n\"1,5\",\"-2\",\"3\"\n\"4\",\"-5\",\"6,25\"\n",
        ",x,y,z\n0,1.5,-2,3\n1,4,-5,6.25\n",
        "2\n1,5 -2 3 0\n4 \u{2212}5 625e-2 0\n",
    ] {
        assert_eq!(points(text), POINTS, "{text}");
    }
    assert!(cause("1 2 3\n4 5").contains("truncated"));
    assert!(cause("1 2 3\n4 five 6").contains("`five` is not a number"));
    assert!(cause("Dear reader").contains("no rows"));
}

#[test]
fn points_that_are_not_numbers_are_skipped_and_reported() {
    let cloud = parse(b"FIELDS x y z\nPOINTS 2\nDATA ascii\nnan nan nan\n1 2 3\n").ok().unwrap();
    assert_eq!(cloud.points.len(), 1);
    assert!(cloud.warnings[0].contains("skipped 1 of 2"));
}

#[test]
fn a_header_that_lies_about_its_size_is_noticed() {
    for file in [files("3"), files(&usize::MAX.to_string())].concat() {
        assert!(cause(file).contains("header promises"));
    }
    for file in files("1") {
        assert!(parse(&file).map_or(true, |cloud| cloud.warnings[0].contains("header promises")));
    }
}

#[test]
fn a_file_cut_or_damaged_anywhere_never_panics() {
    for file in files("2") {
        for place in 6..file.len() - 1 {
            assert!(parse(&file[..place]).is_err(), "{}", String::from_utf8_lossy(&file[..place]));
            for byte in [0, b'0', b'9', b' ', b'\n', 255] {
                let mut damaged = file.clone();
                damaged[place] = byte;
                drop(parse(&damaged));
            }
        }
    }
}
