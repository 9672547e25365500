//! What a camera can and cannot see.

use crate::program::{assert_near, study};

/// A 6.4 cm tag, 0.5 m straight below a camera with a focal length of 615 px.
const TAG: &str = r#"duration = 10
objects.cube = { position = [0, 0, -0.04], tags = ["+z"] }
cameras.eye = { position = [0, 0, 0.5], rpy_deg = [180, 0, 0] }"#;

fn availability(settings: &[(&str, &str)]) -> f64 {
    study(TAG, "default", 4, settings).of("eye", "availability")
}

#[test]
fn a_tag_is_lost_where_its_corner_leaves_the_image() {
    // The edge is at 0.5 * 320 / 615 = 0.2602 m, less half a tag.
    assert_eq!(
        [("objects.cube.position.x", "0.228"), ("objects.cube.position.x", "0.229")].map(|x| availability(&[x])),
        [1.0, 0.0]
    );
}

#[test]
fn a_tag_is_lost_when_it_is_too_small_or_turned_away() {
    // Ten pixels at 615 * 0.064 / 10 = 3.936 m.
    assert_eq!(
        [("cameras.eye.position.z", "3.93"), ("cameras.eye.position.z", "3.94")].map(|z| availability(&[z])),
        [1.0, 0.0]
    );
    assert_eq!(["[60, 0, 0]", "[80, 0, 0]"].map(|rpy| availability(&[("objects.cube.rpy_deg", rpy)])), [1.0, 0.0]);
}

#[test]
fn an_object_or_a_link_over_one_corner_hides_the_tag() {
    // Half-way up, the ray to a corner passes (0.016, 0.016).
    let ball = |x| {
        availability(&[
            ("objects.ball.shape", "sphere"),
            ("objects.ball.size", "0.01,0.01,0.01"),
            ("objects.ball.position", x),
        ])
    };
    assert_eq!([ball("0.02, 0.016, 0.25"), ball("0.022, 0.016, 0.25")], [0.0, 1.0]);
    let rover = |at| availability(&[("robots.rover.urdf", "limo"), ("robots.rover.position", at)]);
    assert_eq!([rover("0, 0, 0.1"), rover("0.4, 0, 0.1")], [0.0, 1.0]);
}

#[test]
fn frames_are_lost_at_the_stated_rate() {
    // Three standard errors of 1204 frames.
    assert_near(availability(&[("cameras.eye.dropout", "0.3")]), 0.7, 0.04);
}

#[test]
fn a_camera_sees_through_the_gap_in_a_mesh_that_its_hull_would_fill() {
    let folder = tempfile::tempdir().unwrap();
    let prong = |x: f64| {
        format!(
            "v {x} -0.2 0\nv {x} 0.2 0\nv {} 0 0\nv {x} 0 0.1\nf -4 -3 -2\nf -4 -3 -1\nf -4 -2 -1\nf -3 -2 -1\n",
            8.0 * x
        )
    };
    std::fs::write(folder.path().join("fork.obj"), prong(0.05) + &prong(-0.05)).unwrap();
    let shape = r#"<geometry><mesh filename="fork.obj"/></geometry>"#;
    let urdf = folder.path().join("fork.urdf");
    let link = format!(r#"<link name="fork"><visual>{shape}</visual><collision>{shape}</collision></link>"#);
    std::fs::write(&urdf, format!(r#"<robot name="fork">{link}</robot>"#)).unwrap();
    let fork = |at| availability(&[("robots.fork.urdf", urdf.to_str().unwrap()), ("robots.fork.position", at)]);
    assert_eq!([fork("0, 0, 0.25"), fork("0.1, 0, 0.25")], [1.0, 0.0]);
}
