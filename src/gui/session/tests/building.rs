//! Building a cell, and what is saved of it.

use std::fs;
use std::path::Path;

use super::*;
use crate::scenario::Name;

fn name(kind: Kind, name: &str) -> Name {
    (kind, name.into())
}

fn opened(scenario: &str) -> Session {
    let registry = Registry::builtin();
    let document = if scenario.is_empty() { registry.empty_cell() } else { registry.open(scenario) };
    let mut session = Session::new(registry, Configuration::plain(document.unwrap()), 0, 0).unwrap();
    session.build();
    session
}

/// The file's text. It must run as the session does.
#[track_caller]
fn saved(session: &mut Session, path: &Path) -> String {
    session.save(path);
    let mut again = opened(path.to_str().unwrap());
    [&mut *session, &mut again].into_iter().for_each(|session| session.skip_to(1.5));
    assert_eq!((&session.error, session.simulation().scores()), (&None, again.simulation().scores()));
    fs::read_to_string(path).unwrap()
}

fn basic_cell() -> Session {
    let mut session = opened("");
    for recipe in
        [Recipe::Robot("uf850".into()), Recipe::Cube, Recipe::FixedCamera, Recipe::Method(Kind::Estimator, "lie_ekf")]
    {
        assert!(session.follow(&recipe).is_some(), "{:?}", session.error);
    }
    session
}

#[test]
fn every_bundled_robot_can_be_added_and_an_arm_does_the_task() {
    for robot in crate::formats::robot::bundled_names() {
        let mut session = opened("");
        assert!(session.follow(&Recipe::Robot(robot.into())).is_some(), "{robot}: {:?}", session.error);
        if ["uf850", "kr15", "lwa4"].contains(&robot) {
            let tracker = Recipe::Method(Kind::Estimator, "self_calibrating");
            [Recipe::Cube, Recipe::FixedCamera, tracker, Recipe::Task]
                .iter()
                .for_each(|recipe| _ = session.follow(recipe));
            session.skip_to(30.0);
            let success = session.simulation().scores().into_iter().find(|score| score.metric == "success");
            assert_eq!(success.and_then(|score| score.value), Some(1.0), "{robot}");
        }
    }
}

#[test]
fn what_the_menu_offers_is_added_or_says_what_it_lacks() {
    let mut session = basic_cell();
    session.follow(&Recipe::Method(Kind::Estimator, "switching_ekf"));
    let schema = session.document().schema.clone();
    let methods = [Kind::Estimator, Kind::Controller, Kind::Step].into_iter().flat_map(|kind| {
        schema.section(kind).selectors[0]
            .alternatives
            .iter()
            .map(move |method| (method.name, Recipe::Method(kind, method.name)))
    });
    let others =
        [Recipe::Board, Recipe::Obstacle, Recipe::HandCamera, Recipe::ForceSensor].map(|recipe| ("a body", recipe));
    let mut refused = Vec::new();
    for (what, recipe) in methods.chain(others) {
        session.end_gesture();
        match session.follow(&recipe) {
            Some(_) => session.undo(),
            None => refused.push((what, session.error.clone().unwrap())),
        }
    }
    // These steps need fingers, a force sensor or wheels.
    let names: Vec<_> = refused.iter().map(|(name, _)| *name).collect();
    assert_eq!(names, ["open", "close", "press", "search", "drive"], "{refused:#?}");

    session.follow(&Recipe::Method(Kind::Estimator, "kinematic"));
    assert!(session.notice.as_ref().unwrap().contains("name a link as `hand`"));
    edit(&mut session, "estimators.kinematic.hand", "uf850/link_eef");
    session.set_from_start(&name(Kind::Estimator, "kinematic"), vec![("count", None)]);
    assert!(session.simulation().estimate("kinematic").is_some(), "{:?}", session.error);
}

#[test]
fn a_new_name_is_followed_by_every_key_and_event() {
    let (mut session, folder) = (opened("rough_calibration"), tempfile::tempdir().unwrap());
    for (kind, from, to) in
        [(Kind::Robot, "rover", "cart"), (Kind::Camera, "base", "left"), (Kind::Estimator, "hand", "b")]
    {
        session.rename(&name(kind, from), to);
    }
    assert_eq!(field(&session, "objects.cube.on").value, Some(Value::parse("cart/base_link")));
    assert_eq!(field(&session, "estimators.base.cameras").value, Some(Value::parse("['left']")));
    assert_eq!(field(&session, "estimators.fusion.inputs").value, Some(Value::parse("['base', 'b']")));
    let text = saved(&mut session, &folder.path().join("mine.toml"));
    assert!(text.contains("robots.cart.speed") && !text.contains("robots.rover"), "{text}");
    for (to, cause) in [("hand", "already"), ("a.b", "cannot be a name"), ("", "cannot be a name")] {
        session.rename(&name(Kind::Camera, "left"), to);
        assert!(session.error.take().unwrap().contains(cause));
    }
}

#[test]
fn an_event_on_one_copy_follows_its_table() {
    let mut session = session("cameras.ring.count = 3\nevents = [{ at = 1, set.cameras.ring_2.covered = true }]");
    session.rename(&name(Kind::Camera, "ring"), "row");
    let covered = |session: &Session| {
        let scenario = session.simulation().scenario();
        let changes = scenario.changes.iter().filter(|change| change.key == "covered");
        changes.map(|change| scenario.entities[change.entity].name.clone()).collect::<Vec<_>>()
    };
    assert_eq!((&session.error, covered(&session)), (&None, vec!["row_2".to_owned()]));
    session.remove(&name(Kind::Camera, "row"));
    assert_eq!((&session.error, covered(&session).len()), (&None, 0));
}

#[test]
fn a_body_that_is_let_go_of_is_still_placed_in_the_frame_that_it_starts_on() {
    let table = "objects.table = { position = [2, 0, 0.5], rpy_deg = [0, 0, 90] }\n";
    let session = session(&format!("{table}objects.loose = {{ on = 'table', dynamics = true }}"));
    let [table, loose] = ["table", "loose"].map(|own| session.body_named(&name(Kind::Object, own)).unwrap());
    assert_eq!(session.simulation().carrier(loose), session.simulation().bodies()[table].world_from_link[0]);
}

#[test]
fn a_name_that_is_used_again_keeps_the_edits_of_both_apart() {
    let mut session = basic_cell();
    edit(&mut session, "cameras.camera.noise_px", "3");
    session.rename(&name(Kind::Camera, "camera"), "left");
    session.follow(&Recipe::FixedCamera);
    edit(&mut session, "cameras.camera.noise_px", "5");
    session.restart(0);
    let noise = ["left", "camera"].map(|camera| field(&session, &format!("cameras.{camera}.noise_px")).value);
    assert_eq!(noise, [3.0, 5.0].map(|noise| Some(Value::Number(noise))));
}

#[test]
fn a_step_keeps_its_action_under_a_new_name_and_can_go_earlier() {
    let mut session = basic_cell();
    session.follow(&Recipe::Task);
    session.rename(&name(Kind::Step, "servo"), "reach");
    session.move_up(&name(Kind::Step, "reach"));
    let steps: Vec<_> = session.tables().into_iter().flatten().filter(|(kind, _)| *kind == Kind::Step).collect();
    assert_eq!(steps, [name(Kind::Step, "reach"), name(Kind::Step, "wait")]);
    assert_eq!(field(&session, "steps.reach.do").value, Some(Value::parse("servo")));
}

#[test]
fn a_removal_takes_what_stood_on_it_says_so_and_is_undone_whole() {
    let mut session = opened("dual_view_steady");
    let before = session.tables();
    session.end_gesture();
    session.remove(&name(Kind::Robot, "arm"));
    assert!(session.notice.as_ref().unwrap().contains("the camera `hand`"), "{:?}", session.error);
    assert_eq!(session.tables(), [None, Some(name(Kind::Robot, "rover")), Some(name(Kind::Object, "cube"))]);
    session.undo();
    assert_eq!(session.tables(), before);
}

#[test]
fn a_body_that_is_taken_off_a_link_stays_where_it_is() {
    let mut session = opened("dual_view_steady");
    let (hand, pose) =
        (name(Kind::Camera, "hand"), |session: &Session| session.simulation().bodies()[4].world_from_link[0]);
    let before = pose(&session);
    session.mount(&hand, Value::parse("world"));
    assert!(session.simulation().bodies()[4].parent.is_none());
    assert!(crate::geometry::se3::minus(&pose(&session), &before).norm() < 1e-3);
    session.mount(&hand, Value::parse("arm/link3"));
    assert_eq!(pose(&session), session.simulation().carrier(4));
}

#[test]
fn a_bundled_scenario_is_saved_as_its_changes() {
    let (mut session, folder) = (opened("dual_view_steady"), tempfile::tempdir().unwrap());
    edit(&mut session, "cameras.hand.noise_px", "0.5");
    session.skip_to(1.0);
    ["2", "3"].into_iter().for_each(|noise| edit(&mut session, "cameras.base.noise_px", noise));
    let expected =
        "format = 1\nextends = \"dual_view_steady\"\n\n[cameras.hand]\nnoise_px = 0.5\n\n[[events]]\nat = 1.001\n";
    let text = saved(&mut session, &folder.path().join("mine.toml"));
    assert!(text.starts_with(expected) && text.ends_with("set = { \"cameras.base.noise_px\" = 3 }\n"), "{text}");
}

#[test]
fn a_users_file_keeps_its_comments_and_variants_or_else_a_copy_does() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.toml");
    fs::copy(concat!(env!("CARGO_MANIFEST_DIR"), "/urdf/two_link.urdf"), folder.path().join("arm.urdf")).unwrap();
    let text = "# Line 3.\n[robots.arm]\nurdf = 'arm.urdf'\n\n[objects.cube]\nposition = [0.5, 0, 0.04]\n\n[cameras.eye]\n\
        noise_px = 0.4 # measured\n\n[estimators.filter]\n\n[variants.dark]\ncameras.eye.noise_px = 2\n";
    fs::write(&path, text).unwrap();
    let mut session = opened(path.to_str().unwrap());
    edit(&mut session, "cameras.eye.noise_px", "0.7");
    assert_eq!(saved(&mut session, &path), text.replace("0.4", "0.7"));

    let elsewhere = tempfile::tempdir().unwrap();
    let mut moved = opened(path.to_str().unwrap());
    assert!(saved(&mut moved, &elsewhere.path().join("other.toml")).contains(folder.path().to_str().unwrap()));

    session.rename(&name(Kind::Camera, "eye"), "left");
    assert!(saved(&mut session, &path).contains("urdf = \"arm.urdf\""));
    assert_eq!(fs::read_to_string(folder.path().join("mine.toml.old1")).unwrap(), text.replace("0.4", "0.7"));
}

#[test]
fn a_file_from_windows_keeps_its_line_ends() {
    let folder = tempfile::tempdir().unwrap();
    let (path, text) = (folder.path().join("mine.toml"), "# Line 3.\r\n[cameras.eye]\r\nnoise_px = 0.4 # measured\r\n");
    fs::write(&path, format!("\u{feff}{text}")).unwrap();
    let mut session = opened(path.to_str().unwrap());
    edit(&mut session, "cameras.eye.noise_px", "0.7");
    assert_eq!(saved(&mut session, &path), text.replace("0.4", "0.7"));
}

#[test]
fn a_pasted_scenario_says_what_of_it_is_left_out() {
    let mut session = basic_cell();
    session.add("format = 1\n[cameras.left]");
    assert_eq!((&session.error, &session.notice), (&None, &None));
    session.add("duration = 3\n[cameras.right]\n[[events]]\nat = 1\nset.cameras.right.covered = true");
    assert_eq!(session.notice.unwrap(), "Only the entities were added, and not `duration`, the events.");
}

#[test]
fn a_saved_file_that_is_changed_outside_is_read_with_the_edits_since() {
    let (mut session, folder) = (basic_cell(), tempfile::tempdir().unwrap());
    let path = folder.path().join("mine.toml");
    session.rename(&name(Kind::Camera, "camera"), "left");
    let text = saved(&mut session, &path);
    edit(&mut session, "cameras.left.rate_hz", "10");
    fs::write(&path, text.replace("My cell", "Ours")).unwrap();
    fs::File::options().write(true).open(&path).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    session.reload_if_changed();
    assert_eq!((&session.error, session.simulation().scenario().general.title.as_str()), (&None, "Ours"));
    assert_eq!(field(&session, "cameras.left.rate_hz").value, Some(Value::Number(10.0)));
}

#[test]
fn every_bundled_scenario_can_be_written_afresh() {
    for scenario in crate::scenario::bundled_names() {
        let document = Registry::builtin().open(scenario).unwrap();
        assert!(document.written_afresh(Path::new("mine.toml"), 0).is_some(), "{scenario}");
    }
}
