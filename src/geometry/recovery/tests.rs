use nalgebra::{Point3, Vector3};
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use rand_distr::{Distribution, StandardNormal, weighted::WeightedIndex};

use super::recover;
use crate::geometry::{Pose, Superquadric};

const SHAPES: [([f64; 3], [f64; 2]); 6] = [
    ([0.03, 0.05, 0.08], [1.0, 1.0]),
    ([0.04, 0.06, 0.1], [0.2, 0.2]),
    ([0.04, 0.04, 0.1], [0.2, 1.0]),
    ([0.09, 0.06, 0.03], [0.4, 0.9]),
    ([0.05, 0.08, 0.06], [1.5, 0.6]),
    ([0.02, 0.02, 0.12], [0.3, 0.3]),
];

fn shapes() -> impl Iterator<Item = Superquadric> {
    SHAPES.into_iter().map(|(semi_axes, exponents)| Superquadric { semi_axes: semi_axes.into(), exponents })
}

/// 1500 points, a fifth of them outliers, from the faces of the shape's mesh that look towards `view`, or from all.
fn scan(shape: &Superquadric, view: Option<Vector3<f64>>, noise: f64, seed: u64) -> (Vec<Point3<f64>>, Pose) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let gaussian = |rng: &mut Xoshiro256PlusPlus| Vector3::from_fn(|_, _| rng.sample::<f64, _>(StandardNormal));
    let pose = Pose::new(gaussian(&mut rng), gaussian(&mut rng));
    let mesh = shape.mesh();
    let faces: Vec<_> = mesh.triangles.iter().map(|face| face.map(|index| mesh.vertices[index as usize])).collect();
    let normals = faces.iter().map(|[a, b, c]| (b - a).cross(&(c - a)));
    let areas = WeightedIndex::new(normals.map(|n| view.map_or(n.norm(), |view| n.dot(&view).max(0.0)))).unwrap();
    let point = |index| {
        if index % 5 == 0 {
            return Point3::from(Vector3::from_fn(|_, _| rng.random_range(-0.15..0.15)));
        }
        let [a, b, c] = faces[areas.sample(&mut rng)];
        let on_face = a + ((b - a) + (c - b) * rng.random::<f64>()) * rng.random::<f64>().sqrt();
        // The mesh cuts corners, so the point is moved along its ray to the exact surface.
        let ([x, y, z], [e1, e2]) = (on_face.coords.component_div(&shape.semi_axes).abs().into(), shape.exponents);
        let inside_outside = (x.powf(2.0 / e2) + y.powf(2.0 / e2)).powf(e2 / e1) + z.powf(2.0 / e1);
        on_face / inside_outside.powf(e1 / 2.0) + gaussian(&mut rng) * noise
    };
    ((0..1500).map(point).map(|point| pose * point).collect(), pose)
}

/// The largest relative error of a semi-axis, whatever their order.
fn size_error(found: &Superquadric, truth: &Superquadric) -> f64 {
    let [found, truth] = [found, truth].map(|shape| {
        let mut sizes: [f64; 3] = shape.semi_axes.into();
        sizes.sort_by(f64::total_cmp);
        Vector3::from(sizes)
    });
    (found - truth).component_div(&truth).amax()
}

fn exponent_error(found: &Superquadric, truth: &Superquadric) -> f64 {
    found.exponents.iter().zip(truth.exponents).map(|(found, truth)| (found / truth - 1.0).abs()).fold(0.0, f64::max)
}

#[test]
fn shapes_are_recovered_to_three_percent_among_a_fifth_of_outliers() {
    for (truth, seed) in shapes().zip(0..) {
        let (points, pose) = scan(&truth, None, 1e-4, seed);
        let found = recover(&points).unwrap();
        assert!(size_error(&found.shape, &truth) < 0.03 && exponent_error(&found.shape, &truth) < 0.03, "{found:?}");
        assert!((found.cloud_from_shape.translation.vector - pose.translation.vector).norm() < 5e-4);
        assert!((1150..1250).contains(&found.inliers) && found.residual < 2e-4, "{found:?}");
    }
}

#[test]
fn random_shapes_are_recovered_to_three_percent() {
    for seed in 0..100 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1000 + seed);
        let semi_axes = Vector3::from_fn(|_, _| rng.random_range(0.02..0.12));
        let truth = Superquadric { semi_axes, exponents: [rng.random_range(0.1..1.9), rng.random_range(0.1..1.0)] };
        let found = recover(&scan(&truth, None, 3e-4, seed).0).unwrap();
        assert!(size_error(&found.shape, &truth) < 0.03, "{truth:?}: {found:?}");
    }
}

#[test]
fn one_view_gives_the_whole_shape_and_no_more() {
    for (truth, seed) in shapes().zip(0..) {
        let found = recover(&scan(&truth, Some(Vector3::new(1.0, 0.7, 0.5)), 3e-4, seed).0).unwrap();
        assert!(size_error(&found.shape, &truth) < 0.05, "{found:?}");
    }
}

#[test]
fn a_cylinder_whose_ends_are_unseen_stops_where_the_points_do() {
    let truth = Superquadric { semi_axes: Vector3::new(0.04, 0.04, 0.1), exponents: [0.05, 1.0] };
    let found = recover(&scan(&truth, Some(Vector3::x()), 3e-4, 0).0).unwrap();
    assert!(size_error(&found.shape, &truth) < 0.05, "{found:?}");
}

#[test]
fn scale_offset_and_absurd_points_do_not_matter() {
    let truth = shapes().nth(3).unwrap();
    let (points, _) = scan(&truth, None, 1e-4, 0);
    assert_eq!(recover(&points), recover(&points));
    for (scale, offset) in [(1e-9, 0.0), (1e3, -4e3), (1.0, 5e6)] {
        let mut moved: Vec<_> = points.iter().map(|point| point * scale + Vector3::repeat(offset)).collect();
        moved.extend([f64::NAN, f64::INFINITY, 1e300].map(|x| Point3::new(x, 0.0, 0.0)));
        let mut found = recover(&moved).unwrap().shape;
        found.semi_axes /= scale;
        assert!(size_error(&found, &truth) < 0.01, "{scale}, {offset}: {found:?}");
    }
}

#[test]
fn clouds_that_fix_no_solid_are_refused_with_the_reason() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let pose = Pose::new(Vector3::new(1.0, 2.0, 3.0), Vector3::new(0.3, -0.8, 0.5));
    let cases = [
        (0, [1.0; 3], "empty"),
        (5, [1.0; 3], "too few"),
        (500, [0.0; 3], "one place"),
        (500, [1e307; 3], "not a scan"),
        (500, [1.0, 0.0, 0.0], "collinear"),
        (500, [1.0, 1e-3, 1e-3], "collinear"),
        (500, [1.0, 0.7, 0.0], "flat"),
        (500, [1.0, 0.7, 0.01], "flat"),
    ];
    for (count, sizes, reason) in cases {
        let point = |_| pose * Point3::from(sizes.map(|size| size * rng.sample::<f64, _>(StandardNormal)));
        let error = recover(&(0..count).map(point).collect::<Vec<_>>()).unwrap_err();
        assert!(error.contains(reason), "{sizes:?}: {error}");
    }
}
