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
    let lens = parse("f", ROS, None).unwrap().0;
    // At (0.5, 0): x (1 + k1 r^2 + k2 r^4) + 3 p2 x^2, and p1 r^2.
    assert!((lens.project(&[0.5, 0.0, 1.0].into()).unwrap() - nalgebra::vector![573.875, 240.1275]).norm() < 1e-9);
    assert_eq!([&lens; 2], [&parse("f", OPENCV, None).unwrap().0, &parse("f", KALIBR, Some("cam1")).unwrap().0]);
}

#[test]
fn the_same_camera_reads_the_same_from_every_tool_with_no_warning() {
    let size = "width: 640\nheight: 480\n";
    let (matrix, list) = ("[500, 0, 320, 0, 510, 240, 0, 0, 1]", "[0.1, -0.2, 0.001, 0.002, 0]");
    let matlab = r#""RadialDistortion": [0.1, -0.2], "TangentialDistortion": [0.001, 0.002], "ImageSize": [480, 640], "Skew": 0"#;
    for (text, camera) in [
        (ROS.replace("distortion_model", "camera_model"), None),
        (format!("{size}Camera_Matrix: {matrix}\nDist_Coefs: [{list}]\nmodel: C920"), None),
        (
            format!(
                r#"{{{matlab}, "K": [[500, 0, 321], [0, 510, 241], [0, 0, 1]], "NumRadialDistortionCoefficients": 2}}"#
            ),
            None,
        ),
        (format!(r#"{{{matlab}, "IntrinsicMatrix": [[500, 0, 0], [0, 510, 0], [321, 241, 1]]}}"#), None),
        (format!(r#"{{{matlab}, "FocalLength": [500, 510], "PrincipalPoint": [321, 241]}}"#), None),
        (format!("{size}fx: 500\nfy: 510\nppx: 320\nppy: 240\nmodel: distortion.brown_conrady\ncoeffs: {list}"), None),
        (
            format!(
                "{size}intrinsics: {{fx: 500, fy: 510, cx: 320, cy: 240}}\ndistortion: {{k1: 0.1, k2: -0.2, p1: 0.001, p2: 0.002}}"
            ),
            None,
        ),
        (format!("{size}M1: [9, 0, 9, 0, 9, 9, 0, 0, 1]\nD1: [1, 1, 1, 1, 1]\nM2: {matrix}\nD2: {list}"), Some("2")),
        // Twice the sensor, binned by two, of which a region is read out.
        (
            format!(
                "width: 1400\nheight: 1000\nk: [1000, 0, 740.5, 0, 1020, 500.5, 0, 0, 1]\nd: {list}\nbinning_x: 2\nbinning_y: 2\n\
                 roi: {{x_offset: 100, y_offset: 20, width: 1280, height: 960}}"
            ),
            None,
        ),
    ] {
        assert_eq!(parse("f", &text, camera).unwrap(), parse("f", ROS, None).unwrap(), "{text}");
    }
}

#[test]
fn a_fisheye_is_known_by_any_key_and_what_is_doubtful_is_said() {
    let four = "width: 640\nheight: 480\nK: [500, 0, 320, 0, 510, 240, 0, 0, 1]\nD: [0.1, -0.2, 0.001, 0.002]\n";
    for key in
        ["model: Fisheye", "camera_model: KANNALA_BRANDT", "fisheye: true", "model: pinhole\ndistortion_model: equi"]
    {
        let (lens, warnings) = parse("f", &format!("{four}{key}"), None).unwrap();
        assert_eq!(
            (*lens.distortion(), warnings.len()),
            (Distortion::Equidistant([0.1, -0.2, 0.001, 0.002]), 0),
            "{key}"
        );
    }
    for (text, expected) in [
        (four.into(), "f:4: four coefficients"),
        (four.replace("D:", "lens_kappa:"), "f:4: `lens_kappa` is not read"),
        (ROS.replace("640", "300"), "outside the image"),
    ] {
        assert!(parse("f", &text, None).unwrap().1[0].contains(expected), "{text}");
    }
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
        (ROS.replace("plumb_bob", "Inverse Brown Conrady"), "f:5: the lens model `Inverse Brown Conrady`"),
        (format!("{ROS}model: fisheye"), "f:8: this lens model is not the one on line 5"),
        (format!("{ROS}roi: {{x_offset: 600, width: 100}}"), "f:8: the region of interest"),
        ("\n".into(), "f: is empty"),
        ("name: x".into(), "not a camera's calibration"),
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
        let text = match random.below(5) {
            0 => format!("{size}camera_matrix:\n  data: [{matrix}]\ndistortion_coefficients:\n  data: [{list}]\n"),
            1 => format!("%YAML:1.0\n---\n{size}K: !!opencv-matrix\n  data: [{matrix}]\nD: [{list}]\n"),
            2 => format!(
                "<?xml version='1.0'?>\n<opencv_storage><image_size>{width} {height}</image_size>\n<K><data>{}</data></K>\n\
                 <D><data>{}</data></D></opencv_storage>\n",
                matrix.replace(',', ""),
                joined(&distortion, " ")
            ),
            3 => format!(
                "# côté\n[image]\nwidth\n{width}\nheight\n{height}\n[left]\ncamera matrix\n{}\ndistortion\n{}\n",
                matrix.replace(',', ""),
                joined(&distortion, " ")
            ),
            _ => format!(
                "shared: &shared\n  resolution: [{width}, {height}]\ncam0:\n  <<: *shared\n  \
                 intrinsics: [{fx}, {fy}, {cx}, {cy}]\n  distortion_coeffs:\n  - {}\n",
                joined(&distortion, "\n  - ")
            ),
        };
        (Content::Text(text), [fx, fy, cx, cy, width as f64, height as f64].into_iter().chain(distortion).collect())
    };
    round_trip::check("camera.yaml", write, |path| {
        let lens = load("camera.yaml", path.parent().unwrap(), None)?.0;
        let Lens { focal, centre, width, height, .. } = lens;
        let coefficients = lens.distortion().coefficients().to_vec().into_iter().take(4);
        let pinhole = [focal.x, focal.y, centre.x, centre.y, width as f64, height as f64];
        Ok(pinhole.into_iter().chain(coefficients).collect::<Facts>())
    });
}
