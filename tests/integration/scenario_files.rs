//! How paths, variants, events and files combine.

use servolab::scenario::Kind;

use crate::program::{assert_near, pose_at, servolab_in, simulation, study};

const BLINKING: &str = r#"duration = 9.95
rate_hz = 10
objects.cube = {}
cameras.eye.sensor = "gaussian_pose"
"#;

#[test]
fn events_and_combined_variants_act_at_their_times() {
    let scenario = format!(
        "{BLINKING}variants.cover.events = [{{ at = 2, set = {{ \"cameras.eye.covered\" = true }} }}]
        variants.uncover.events = [{{ at = 5, set = {{ cameras.eye.covered = false }} }}]"
    );
    assert_near(study(&scenario, "cover", 1, &[]).of("eye", "availability"), 0.2, 1e-12);
    assert_near(study(&scenario, "cover+uncover", 1, &[]).of("eye", "availability"), 0.7, 1e-12);
}

#[test]
fn count_repeats_an_entity_and_its_name_then_lists_every_copy() {
    let filter =
        [("estimators.all.cameras", "eye"), ("estimators.all.r_forgetting", "1"), ("estimators.all.q_forgetting", "1")];
    let one = study(BLINKING, "default", 20, &filter);
    let nine = study(BLINKING, "default", 20, &[&filter[..], &[("cameras.eye.count", "9")]].concat());
    assert_eq!(nine.of("eye_9", "availability"), 1.0);
    // Nine times the information lowers a constant-velocity filter's error by between 9^(3/8) and 9^(1/2).
    assert_near(one.of("all", "position_error") / nine.of("all", "position_error"), 2.65, 0.5);
}

#[test]
fn a_disabled_entity_is_gone_and_the_rest_carry_on() {
    let means = study("dual_view_steady", "default", 1, &[("duration", "2"), ("estimators.hand.enabled", "false")]);
    assert!(means.0.row("default", "hand", "nees").is_none());
    assert_eq!(means.of("fusion", "nees"), means.of("base", "nees"));
}

#[test]
fn a_new_method_drops_the_old_ones_keys_and_keeps_the_shared_ones() {
    let mut arc = simulation("dual_view_steady", &[("robots.rover.motion", "arc"), ("robots.rover.radius", "0")]);
    assert_near(pose_at(&mut arc, 10.0, Kind::Robot, "rover").translation.y, -0.16, 1e-3);
    let mut still = simulation("dual_view_steady", &[("robots.rover.motion", "still")]);
    assert_eq!(pose_at(&mut still, 1.0, Kind::Robot, "rover").translation.y, -0.26);
}

#[test]
fn one_item_of_a_vector_can_be_set() {
    let mut moved = simulation("dual_view_steady", &[("cameras.base.position.z", "0.9")]);
    assert_eq!(pose_at(&mut moved, 0.0, Kind::Camera, "base").translation.vector.as_slice(), [0.0, -0.2, 0.9]);
}

#[test]
fn an_object_with_no_position_rests_on_what_it_is_on() {
    let mut carried = simulation("robots.rover.urdf = \"limo\"\nobjects.cube.on = \"rover/base_link\"", &[]);
    // The deck is 0.19 m above the floor, and the cube is 0.08 m tall.
    assert_near(pose_at(&mut carried, 0.0, Kind::Object, "cube").translation.z, 0.23, 1e-9);
}

#[test]
fn a_file_saved_on_windows_reads_like_a_clean_one() {
    let folder = tempfile::tempdir().unwrap();
    let windows = format!("\u{feff}# caméra\n{BLINKING}").replace('\n', "\r\n");
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let outputs = [BLINKING.as_bytes(), windows.as_bytes(), &utf16].map(|bytes| {
        std::fs::write(folder.path().join("saved.toml"), bytes).unwrap();
        servolab_in(folder.path(), &["run", "saved.toml", "--json"]).stdout
    });
    assert!(!outputs[0].is_empty() && outputs[0] == outputs[1] && outputs[0] == outputs[2]);
}

#[test]
fn a_drawn_number_follows_its_distribution_from_trial_to_trial() {
    let scenario = "duration = 0.1\nobjects.cube.position = [{ uniform = [1, 3] }, { normal = [5, 2] }, { log_uniform = [1, 100] }]";
    let mut world = simulation(scenario, &[]);
    let draws: Vec<_> = (0..2000)
        .map(|trial| {
            world.restart(0, trial).unwrap();
            pose_at(&mut world, 0.0, Kind::Object, "cube").translation
        })
        .collect();
    let mean = |of: fn(&nalgebra::Translation3<f64>) -> f64| draws.iter().map(of).sum::<f64>() / 2000.0;
    // Each to about three standard errors.
    assert_near(mean(|draw| draw.x), 2.0, 0.04);
    assert_near(mean(|draw| draw.y), 5.0, 0.14);
    assert_near(mean(|draw| (draw.y - 5.0).powi(2)), 4.0, 0.4);
    assert_near(mean(|draw| draw.z.log10()), 1.0, 0.04);
}

#[test]
fn one_item_can_be_set_in_a_list_that_was_typed_without_brackets() {
    let settings = [("objects.cube.position", "1,2,3"), ("objects.cube.position.z", "0.5")];
    let pose = pose_at(&mut simulation("duration = 1\nobjects.cube = {}", &settings), 0.0, Kind::Object, "cube");
    assert_eq!(<[f64; 3]>::from(pose.translation.vector), [1.0, 2.0, 0.5]);
}
