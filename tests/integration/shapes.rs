//! `servolab fit-shape`.

use nalgebra::{Point3, Vector3};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use serde_json::Value;
use servolab::geometry::Pose;

use crate::json::numbers;
use crate::lab::Lab;
use crate::program::{assert_near, data, json};

#[track_caller]
fn assert_semi_axes(fit: &Value, ascending: [f64; 3], share: f64) {
    let mut found = numbers(&fit["semi_axes"]);
    found.sort_by(f64::total_cmp);
    found.into_iter().zip(ascending).for_each(|(found, expected)| assert_near(found, expected, share * expected));
}

#[test]
fn a_shape_is_recovered_from_a_file_with_a_fifth_of_outliers() {
    let (semi_axes, [e1, e2]) = ([0.03, 0.05, 0.09], [0.3, 0.8]);
    let pose = Pose::new(Vector3::new(0.4, -0.2, 1.0), Vector3::new(0.5, 1.0, -0.3));
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let row = |index| {
        let ray: Vector3<f64> = Vector3::from_fn(|_, _| rng.random_range(-1.0..1.0));
        let [x, y, z] = ray.abs().into();
        let gauge = ((x.powf(2.0 / e2) + y.powf(2.0 / e2)).powf(e2 / e1) + z.powf(2.0 / e1)).powf(e1 / 2.0);
        let local = if index % 5 == 0 { ray * 0.15 } else { ray.component_mul(&Vector3::from(semi_axes)) / gauge };
        let point = pose * Point3::from(local);
        format!("{} {} {}\n", point.x, point.y, point.z)
    };
    let lab = Lab::with("shape.xyz", &((0..1000).map(row).collect::<String>() + "nan nan nan\n"));

    let fit = lab.json("fit-shape shape.xyz");
    assert_semi_axes(&fit, semi_axes, 0.03);
    numbers(&fit["exponents"]).into_iter().zip([e1, e2]).for_each(|(found, e)| assert_near(found, e, 0.03 * e));
    assert!((Vector3::from_vec(numbers(&fit["pose"]["xyz"])) - pose.translation.vector).norm() < 1e-4);
    let rotation = nalgebra::Quaternion::from(nalgebra::Vector4::from_vec(numbers(&fit["pose"]["quat_xyzw"])));
    let z = nalgebra::UnitQuaternion::new_normalize(rotation) * Vector3::z();
    assert!(z.cross(&(pose * Vector3::z())).norm() < 1e-3);
    assert_near(fit["inliers"].as_f64().unwrap(), 800.0, 10.0);
    assert!(fit["warnings"][0].as_str().unwrap().contains("skipped 1 of 1001"));
    assert!(lab.run("fit-shape shape.xyz").contains("of 1000"));
}

#[test]
fn a_cloud_that_fixes_no_shape_is_bad_input() {
    let rows = |row: fn(u32) -> String| (0..100).map(row).collect::<String>();
    let header = "ply\nformat ascii 1.0\nelement vertex 4000000000\nproperty float x\nproperty float y\n";
    for (text, reason) in [
        (String::new(), "empty"),
        (rows(|index| format!("{} {} 1\n", index / 10, index % 10)), "flat"),
        (rows(|index| format!("{index} {index} 1\n")), "collinear"),
        (format!("{header}property float z\nend_header\n1 2 3\n"), "truncated"),
    ] {
        Lab::with("scan", &text).refuses("fit-shape scan", reason);
    }
}

#[test]
#[ignore = "needs SERVOLAB_TEST_DATA"]
fn one_view_of_a_real_milk_carton_gives_its_size() {
    for file in ["milk.pcd", "milk.ply"] {
        let fit = json(&["fit-shape", &data(&format!("pointclouds/milk_carton/{file}"))]);
        assert_semi_axes(&fit, [0.055, 0.056, 0.115], 0.25);
        assert!(fit["residual"].as_f64().unwrap() < 0.002, "{fit}");
        assert_eq!(fit["points"], 12575);
    }
}
