use super::*;
use crate::formats::round_trip::{self, Content, Facts, Random, joined};

const ROS: &str = "image_width: 640\nimage_height: 480\ncamera_matrix:\n  data: [500, 0, 320, 0, 510, 240, 0, 0, 1]\n\
    distortion_model: plumb_bob\ndistortion_coefficients:\n  data: [0.1, -0.2, 0.001, 0.002, 0]\n";
const OPENCV: &str = "%YAML:1.0\nimage_width: 640\nimage_height: 480\ncameraMatrix: !!opencv-matrix\n   rows: 3\n   \
    data: [ 5.0e+02, 0., 320., 0.,\n       510., 240., 0., 0., 1. ]\ndistCoeffs: !!opencv-matrix\n   data: [ 0.1, -0.2, 1e-3, 2e-3 ]\n";
const KALIBR: &str = "cam0:\n  camera_model: ds\n  intrinsics: [0.1, 0.5, 1, 1, 1, 1]\ncam1:\n  camera_model: pinhole\n  \
    intrinsics: [500, 510, 320, 240]\n  distortion_model: radtan\n  distortion_coeffs: [0.1, -0.2, 0.001, 0.002]\n  resolution: [640, 480]\n";

#[test]
fn one_camera_reads_the_same_in_all_three_formats() {
    let lens = parse("f", ROS, None).unwrap();
    // At (0.5, 0): x (1 + k1 r^2 + k2 r^4) + 3 p2 x^2, and p1 r^2.
    assert!((lens.project(&[0.5, 0.0, 1.0].into()).unwrap() - nalgebra::vector![573.875, 240.1275]).norm() < 1e-9);
    assert_eq!([&lens; 2], [&parse("f", OPENCV, None).unwrap(), &parse("f", KALIBR, Some("cam1")).unwrap()]);
}

#[test]
fn what_cannot_be_modelled_is_refused_by_name_and_line() {
    for (text, expected) in [
        (KALIBR.into(), "f:2: the lens model `ds`"),
        (ROS.replace("plumb_bob", "fov"), "f:5: the lens model `fov`"),
        (ROS.replace("0.002, 0]", "0.002, 0, 0, 0, 0, 0.01, 0, 0, 0]"), "f:7: the thin prism"),
        (ROS.replace("0.002, 0]", "]"), "f:7: the distortion has 3 coefficients"),
        (ROS.replace("500, 0,", "500, 2,"), "f:4: a lens model with skew"),
        (ROS.replace("510", "1e-320"), "f:4: the intrinsics must be"),
        (ROS.replace("510", ".nan"), "f:4: `.nan` is not a finite number"),
        (ROS.replace("image_width", "wide"), "f:2: the image's size"),
        ("\n".into(), "f: is empty"),
        ("name: x".into(), "not a ROS, OpenCV or Kalibr calibration"),
    ] {
        let error = parse("f", &text, None).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn random_calibrations_round_trip_and_survive_damage() {
    let write = |random: &mut Random| {
        let [fx, fy, cx, cy] = random.numbers().map(|number| 500.0 + number);
        let (width, height, distortion) = (1 + random.below(4000), 1 + random.below(4000), random.numbers::<4>());
        let (matrix, list) = (format!("{fx}, 0, {cx},\n    0, {fy}, {cy}, 0, 0, 1"), joined(&distortion, ", "));
        let size = format!("image_width: {width} # côté\nimage_height: {height}\n");
        let text = match random.below(3) {
            0 => format!("{size}camera_matrix:\n  data: [{matrix}]\ndistortion_coefficients:\n  data: [{list}]\n"),
            1 => format!("%YAML:1.0\n---\n{size}K: !!opencv-matrix\n  data: [{matrix}]\nD: [{list}]\n"),
            _ => format!(
                "shared: &shared\n  resolution: [{width}, {height}]\ncam0:\n  <<: *shared\n  \
                 intrinsics: [{fx}, {fy}, {cx}, {cy}]\n  distortion_coeffs:\n  - {}\n",
                joined(&distortion, "\n  - ")
            ),
        };
        (Content::Text(text), [fx, fy, cx, cy, width as f64, height as f64].into_iter().chain(distortion).collect())
    };
    round_trip::check("camera.yaml", write, |path| {
        let lens = load("camera.yaml", path.parent().unwrap(), None)?;
        let Lens { focal, centre, width, height, .. } = lens;
        let coefficients = lens.distortion().coefficients().to_vec().into_iter().take(4);
        let pinhole = [focal.x, focal.y, centre.x, centre.y, width as f64, height as f64];
        Ok(pinhole.into_iter().chain(coefficients).collect::<Facts>())
    });
}
