//! Boards drawn here, with their corners known.

use calib_targets::aruco::builtins::builtin_dictionary;
use nalgebra::{Point3, Vector3};

use super::*;
use crate::geometry::{Pose, se3};
use crate::vision::{Lens, Picture, Pixel};

/// In squares from the board's top left, as OpenCV draws it.
fn is_white(board: &Board, x: f64, y: f64) -> bool {
    let (column, row) = (x.floor() as usize, y.floor() as usize);
    if x < 0.0 || y < 0.0 || column > board.columns || row > board.rows {
        return true;
    }
    let Some((marker, name)) = board.markers.filter(|_| (column + row) % 2 == 1) else {
        return (column + row) % 2 == 1;
    };
    let dictionary = builtin_dictionary(name).unwrap();
    let (bits, code) = (dictionary.marker_size() as i32, dictionary.codes()[(row * (board.columns + 1) + column) / 2]);
    let [u, v] =
        [x, y].map(|at| (((at.fract() - 0.5) * board.square / marker + 0.5) * f64::from(bits + 2)).floor() as i32 - 1);
    let within = |cells: std::ops::Range<i32>| cells.contains(&u) && cells.contains(&v);
    !within(-1..bits + 1) || (within(0..bits) && code >> (v * bits + u) & 1 == 0)
}

fn photo(lens: &Lens, board: &Board, camera_from_board: &Pose) -> Picture {
    let board_from_camera = camera_from_board.inverse();
    let is_lit = |pixel: Pixel| {
        let (eye, ray) = (board_from_camera.translation.vector, board_from_camera * lens.normalise(&pixel).push(1.0));
        let at = (eye - ray * eye.z / ray.z) / board.square;
        is_white(board, at.x + 1.0, at.y + 1.0)
    };
    let level = |index: usize| {
        let pixel = Pixel::new((index % lens.width) as f64, (index / lens.width) as f64);
        let place = |nth: u8| Pixel::new(f64::from(nth), f64::from(nth * 5 % 13)).add_scalar(-6.0) * 1.5 / 13.0;
        30 + 14 * (0..13).filter(|nth| is_lit(pixel + place(*nth))).count() as u8
    };
    Picture::new(lens.width, lens.height, (0..lens.width * lens.height).map(level).collect()).unwrap()
}

fn view(target: &str, yaw: f64) -> (Target, Picture, Vec<Pixel>) {
    let (target @ Target::Board(board), lens) = (target.parse().unwrap(), Lens::pinhole(480, 480, 600.0)) else {
        panic!()
    };
    let centre = target.points().iter().map(|point| point.coords).sum::<Vector3<f64>>() / target.points().len() as f64;
    let pose = se3::from_xyz_rpy([0.0, 0.0, 0.55], [0.3, -0.2, yaw]) * Pose::from(-centre);
    let exact = target.points().iter().map(|point: &Point3<f64>| lens.project(&(pose * point)).unwrap()).collect();
    (target, photo(&lens, &board, &pose), exact)
}

#[test]
fn a_board_keeps_its_numbers_whichever_way_up_it_is() {
    for text in ["chessboard:9x6:0.03", "chessboard:6x9:0.03", "charuco:5x7:0.04:0.026:4x4_50"] {
        for yaw in [0.2, 1.7, 3.3, 4.5] {
            let (target, picture, exact) = view(text, yaw);
            let found = find(&picture, &target).unwrap().points;
            let worst = found.iter().map(|(id, at)| (at - exact[*id]).norm()).fold(0.0, f64::max);
            assert!(found.len() == exact.len() && worst < 0.2, "{text} at {yaw}: {} corners, {worst} px", found.len());
        }
    }
}

#[test]
fn a_symmetric_board_is_numbered_in_one_of_its_symmetries() {
    for (text, count) in [("chessboard:8x6:0.03", 2), ("chessboard:7x7:0.03", 4)] {
        for yaw in [0.2, 1.7, 3.3] {
            let (target, picture, exact) = view(text, yaw);
            let found = find(&picture, &target).unwrap().points;
            let fits = target
                .symmetries()
                .into_iter()
                .filter(|turn| found.iter().all(|(id, at)| (at - exact[turn[*id]]).norm() < 0.2));
            assert_eq!((target.symmetries().len(), fits.count()), (count, 1), "{text} at {yaw}");
        }
    }
}

#[test]
fn a_board_of_another_size_is_named_and_not_taken() {
    let (_, picture, _) = view("chessboard:9x6:0.03", 0.2);
    for stated in ["10x7", "8x5", "9x7"] {
        let cause = find(&picture, &format!("chessboard:{stated}:0.03").parse().unwrap()).unwrap_err();
        assert_eq!(cause, format!("the chessboard that was found has 9x6 inner corners, and not {stated}"));
    }
}

#[test]
fn no_size_of_picture_upsets_a_detector() {
    for (width, height) in [(0, 0), (1, 1), (1, 300), (300, 1), (9, 9), (12, 13), (39, 200), (41, 40), (83, 3000)] {
        let speckle = (0..width * height).map(|at: usize| (at.wrapping_mul(2_654_435_761) >> 13) as u8).collect();
        let picture = Picture::new(width, height, speckle).unwrap();
        for target in ["tag36h11:0.1", "chessboard:9x6:0.03", "charuco:5x7:0.04:0.02:6x6_250"] {
            assert!(find(&picture, &target.parse().unwrap()).is_err(), "{target} in {width} by {height}");
        }
    }
}

#[test]
fn a_target_reads_back_and_a_wrong_one_says_why() {
    for text in ["tag36h11:0.05", "chessboard:9x6:0.025", "charuco:5x7:0.04:0.02:6x6_250"] {
        assert_eq!(text.to_uppercase().parse::<Target>().unwrap().to_string(), text);
    }
    for (text, cause) in [
        ("chessboard:9x6", "write tag36h11:SIZE"),
        ("chessboard:9x6:25", "for 25 mm write 0.025"),
        ("chessboard:9:0.025", "two counts"),
        ("tag36h11:nan", "not a length"),
        ("charuco:5x7:0.02:0.04:6x6_250", "the square comes first"),
        ("charuco:5x7:0.04:0.02:6x6_25", "no dictionary"),
        ("charuco:20x20:0.04:0.02:4x4_50", "200 markers"),
    ] {
        assert!(text.parse::<Target>().unwrap_err().contains(cause), "{text}");
    }
}
