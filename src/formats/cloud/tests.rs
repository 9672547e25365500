use super::fields::Fault;
use super::{parse, read};
use crate::formats::round_trip::{self, Content, Facts, Random, joined};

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
        "```\n[[ 1.5 -2.  3. ]\n [ 4.  -5.  6.25]]\n```",
        "Scan of x y z\nz [m] y [m] x [m]\n3 -2 1.5\nx y z\n4 -5 6.25",
    ] {
        assert_eq!(points(text), POINTS, "{text}");
    }
    assert_eq!(points("x,y,z\n\"1,219.5\",37.25,302\n"), [[1219.5, 37.25, 302.0]]);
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
fn a_file_cut_short_anywhere_is_an_error() {
    for file in files("2") {
        for place in 6..file.len() - 1 {
            assert!(parse(&file[..place]).is_err(), "{}", String::from_utf8_lossy(&file[..place]));
        }
    }
}

#[test]
fn what_is_beyond_the_limits_is_refused_before_it_is_unpacked() {
    let header = b"FIELDS x y z\nSIZE 1 1 1\nTYPE U U U\nPOINTS 100000000\nDATA binary_compressed\n";
    assert!(
        cause([&header[..], &[0; 4], &300_000_000_u32.to_le_bytes()].concat())
            .contains("points are over the limit of 5e7")
    );
    assert!(cause(format!("ply\n{}", "comment\n".repeat(1 << 18))).contains("in its first 1 MiB"));
    assert!(cause("1 ".repeat(1 << 20)).contains("longer than the limit of 1 MiB"));
}

#[test]
fn random_clouds_round_trip_and_survive_damage() {
    for form in ["xyz", "ply ascii", "ply binary_big_endian", "pcd ascii", "pcd binary", "pcd binary_compressed"] {
        let write = |random: &mut Random| {
            let points: Vec<[f64; 3]> = (0..=random.below(6)).map(|_| random.numbers()).collect();
            (random_cloud(random, form, &points), points.into_iter().flatten().collect())
        };
        round_trip::check("cloud", write, |path| {
            Ok(read(path)?.points.into_iter().flat_map(<[f64; 3]>::from).collect::<Facts>())
        });
    }
}

fn random_cloud(random: &mut Random, form: &str, points: &[[f64; 3]]) -> Content {
    let (count, rows) = (points.len(), points.iter().map(|point| joined(point, " ") + "\n").collect::<String>());
    let Some((format, data)) = form.split_once(' ') else {
        let (separator, point) = random.pick(&[(" ", "."), (",", "."), (" ", ","), ("\t", ","), (";", ",")]);
        let table = random.pick(&["", "# relevé\n", "x y z\n"]).to_owned() + &rows;
        return Content::Text(table.replace('.', point).replace(' ', separator));
    };
    let header = match format {
        "ply" => format!(
            "ply\nformat {data} 1.0\ncomment relevé\nelement vertex {count}\n\
             property float x\nproperty float y\nproperty float z\nend_header\n"
        ),
        _ => format!("VERSION .7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nPOINTS {count}\nDATA {data}\n"),
    };
    let floats = points.as_flattened().iter().map(|x| *x as f32);
    let body: Vec<_> = match data {
        "ascii" => return Content::Text(header + &rows),
        "binary" => floats.flat_map(f32::to_le_bytes).collect(),
        "binary_big_endian" => floats.flat_map(f32::to_be_bytes).collect(),
        _ => {
            // One axis after another, with each float as a run of four literal bytes.
            let by_axis = (0..3).flat_map(|axis| floats.clone().skip(axis).step_by(3));
            let runs = by_axis.flat_map(|float| [3].into_iter().chain(float.to_le_bytes()));
            [15 * count as u32, 12 * count as u32].into_iter().flat_map(u32::to_le_bytes).chain(runs).collect()
        }
    };
    Content::Binary([header.into_bytes(), body].concat())
}
