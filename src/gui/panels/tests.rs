//! The panels under egui's own test harness, used by their labels as a person would.

use egui::{Key, Modifiers, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;

use super::*;
use crate::Registry;
use crate::scenario::{Configuration, Kind, Value, bundled_names};

type Window = Harness<'static, Workbench>;

fn window(scenario: &str, panels: &[Panel]) -> Window {
    window_of(Registry::builtin(), scenario, panels)
}

fn window_of(registry: Registry, scenario: &str, panels: &[Panel]) -> Window {
    let source = Configuration::plain(registry.open(scenario).unwrap());
    let mut workbench = Workbench::new(Session::new(registry, source, 0, 0).unwrap());
    workbench.pause_at(1.0);
    panels.iter().for_each(|panel| workbench.bring_up(*panel));
    let show = |ui: &mut Ui, workbench: &mut Workbench| {
        workbench.advance(0.0);
        workbench.show(ui, &Pictures::default());
    };
    let mut window = Harness::builder().with_size(vec2(1280.0, 720.0)).build_ui_state(show, workbench);
    window.run_steps(2);
    window
}

/// Clicks each label in turn. A menu item's label ends with its shortcut.
#[track_caller]
fn click(window: &mut Window, labels: &[&str]) {
    for label in labels {
        let exact = window.query_all_by_label(label).next();
        exact.unwrap_or_else(|| window.get_by_label_contains(label)).click();
        window.run_steps(3);
    }
}

fn base_camera(window: &Window, key: &str) -> Value {
    window.state().session.field(Kind::Camera, "base", key).unwrap().value.unwrap()
}

#[test]
fn covering_a_camera_is_undone_and_redone() {
    let mut window = window("dual_view_steady", &[]);
    click(&mut window, &["Cover"]);
    assert_eq!(base_camera(&window, "covered"), Value::Flag(true));
    window.key_press_modifiers(Modifiers::COMMAND, Key::Z);
    window.run_steps(2);
    assert_eq!(base_camera(&window, "covered"), Value::Flag(false));
    click(&mut window, &["Edit", "Redo", "Bump", "Bump"]);
    assert_eq!(base_camera(&window, "covered"), Value::Flag(true));
    assert_eq!(base_camera(&window, "mount_error"), Value::parse("[0.02, 0.01, 0]"));
}

#[test]
fn an_overconfident_filter_is_marked_and_an_honest_one_is_not() {
    for (scenario, marks) in [("dual_view_steady", 0..=0), ("rough_calibration", 3..=4)] {
        let mut window = window(scenario, &[]);
        window.state_mut().session.skip_to(22.0);
        window.run_steps(2);
        assert!(marks.contains(&window.query_all_by_label("⚠").count()), "{scenario}");
    }
}

#[test]
fn what_is_added_can_be_removed() {
    let mut window = window("dual_view_steady", &[]);
    let entities = |window: &Window| window.state().session.simulation().scenario().entities.len();
    let before = entities(&window);
    for [kind, item] in [["Camera ⏵", "On a tripod"], ["Object ⏵", "Obstacle"], ["Estimator ⏵", "lie_ekf"]] {
        click(&mut window, &["Add", kind, item]);
        assert_eq!((entities(&window), &window.state().session.error), (before + 1, &None), "{item}");
        click(&mut window, &["Remove"]);
        assert_eq!(entities(&window), before);
    }
}

/// Drags the handle with this label by so many points.
fn drag(window: &mut Window, handle: &str, by: egui::Vec2) {
    let start = window.get_by_label(handle).rect().center();
    let button = |pos, pressed| egui::Event::PointerButton {
        pos,
        button: egui::PointerButton::Primary,
        pressed,
        modifiers: Modifiers::NONE,
    };
    let moved = egui::Event::PointerMoved;
    for event in
        [moved(start), button(start, true), moved(start + by / 2.0), moved(start + by), button(start + by, false)]
    {
        window.event(event);
        window.run_steps(2);
    }
}

#[test]
fn handles_move_turn_and_aim_a_body_from_the_start_while_building() {
    let mut window = window("ibvs", &[]);
    click(&mut window, &["File", "New cell", "Add", "Object ⏵", "Cube with tags"]);
    let pose = |window: &Window, body: usize| window.state().session.simulation().bodies()[body].world_from_link[0];
    let start = window.get_by_label("Move along z").rect().center();
    drag(&mut window, "Move along z", vec2(25.0, -40.0));
    let position = pose(&window, 0).translation.vector;
    assert!(position.xy().norm() == 0.0 && position.z > 0.05, "{position}");
    assert!((window.get_by_label("Move along z").rect().center().y - (start.y - 40.0)).abs() < 5.0);
    drag(&mut window, "Turn about z", vec2(20.0, 0.0));
    let turn = pose(&window, 0).rotation.scaled_axis();
    assert!(turn.xy().norm() < 1e-12 && turn.z.abs() > 0.1, "{turn}");

    click(&mut window, &["Add", "Camera ⏵", "On a tripod"]);
    let before = pose(&window, 1);
    drag(&mut window, "Aim", vec2(60.0, 0.0));
    assert!(
        pose(&window, 1).translation == before.translation
            && pose(&window, 1).rotation.angle_to(&before.rotation) > 0.05
    );
    assert!(window.state().session.simulation().scenario().changes.is_empty());
    click(&mut window, &["Edit", "Undo"]);
    assert_eq!(pose(&window, 1), before);
}

#[test]
fn the_inspector_shows_a_few_keys_and_finds_the_rest() {
    let mut window = window("dual_view_steady", &[]);
    assert!(window.query_by_label("noise (px)").is_some() && window.query_by_label("outlier rate").is_none());
    let is_search =
        |node: &egui_kittest::kittest::AccessKitNode| node.placeholder().is_some_and(|hint| hint.starts_with("Search"));
    window.get_by(is_search).focus();
    window.run_steps(1);
    window.get_by(is_search).type_text("grossly");
    window.run_steps(2);
    assert!(window.query_by_label("noise (px)").is_none() && window.query_by_label("outlier rate").is_some());
}

#[test]
fn an_entity_is_copied_and_pasted_as_its_table() {
    let mut window = window("dual_view_steady", &[]);
    window.state_mut().select(Some((Kind::Camera, "base".into())));
    window.event(egui::Event::Copy);
    window.step();
    let [egui::OutputCommand::CopyText(text)] = &window.output().platform_output.commands.clone()[..] else { panic!() };
    assert!(text.starts_with("[cameras.base]\non = \"arm/link_base\"\n"), "{text}");
    let paste = |window: &mut Window, text: &str| {
        let (modifiers, input) = (Modifiers::COMMAND, window.input_mut());
        let key = egui::Event::Key { key: Key::V, physical_key: None, pressed: true, repeat: false, modifiers };
        input.events.extend([key, egui::Event::Text(text.into())]);
        window.run_steps(2);
    };
    paste(&mut window, text);
    assert_eq!(
        window.state().session.field(Kind::Camera, "base2", "position").unwrap().value,
        Some(base_camera(&window, "position"))
    );
    paste(&mut window, "a shopping list");
    window.get_by_label_contains("Not changed.");
}

#[test]
fn leaving_unsaved_edits_asks_first() {
    let mut window = window("dual_view_steady", &[]);
    click(&mut window, &["Cover", "File", "Quit", "Cancel"]);
    assert!(!window.state().wants_to_quit && window.state().session.is_edited());
    click(&mut window, &["File", "Quit", "Discard them"]);
    assert!(window.state().wants_to_quit);
}

#[test]
fn a_step_goes_to_the_next_frame() {
    let mut window = window("dual_view_steady", &[]);
    let [first, second] = [(); 2].map(|()| {
        click(&mut window, &["Step"]);
        window.state().session.simulation().time()
    });
    assert!((second - first - 1.0 / 15.0).abs() < 1e-6, "{first}, {second}");
}

#[test]
fn a_lesson_pins_the_run_from_before_its_change() {
    let mut window = window("ibvs", &[Panel::LESSON]);
    click(&mut window, &["Noise and the Kalman gain", "Try it"]);
    assert_eq!(base_camera(&window, "position_noise"), Value::Number(0.1));
    assert!(window.state().session.pinned().is_some());
    click(&mut window, &["Next"]);
    assert!(window.state().session.pinned().is_none() && window.query_by_label("Step 2 of 3").is_some());
}

#[test]
fn a_plots_data_is_saved_beside_the_scenario() {
    let folder = tempfile::tempdir().unwrap();
    let scenario = folder.path().join("mine.toml");
    std::fs::write(&scenario, "extends = 'dual_view_steady'").unwrap();
    let mut window = window(scenario.to_str().unwrap(), &[]);
    window.state_mut().plots.choose(&["nees".into()]);
    window.run_steps(2);
    click(&mut window, &["💾", "📥  Save"]);
    let saved = std::fs::read_to_string(folder.path().join("nees.csv")).unwrap();
    let signals = window.state().session.simulation().signals().filter(|(.., signal)| signal.name() == "nees");
    let plotted: Vec<_> = signals.flat_map(|(.., signal)| signal.samples(0)).collect();
    let number = |row: &str, column| row.split(',').nth(column).unwrap().parse::<f64>().unwrap();
    assert!(plotted.len() > 10);
    assert_eq!(saved.lines().skip(1).map(|row| (number(row, 0), number(row, 6))).collect::<Vec<_>>(), plotted);
}

#[test]
fn the_gallery_opens_a_scenario() {
    let mut window = window("ibvs", &[Panel::START]);
    click(&mut window, &["Open camera_registration"]);
    assert_eq!(window.state().session.source().document.name, "camera_registration");
}

#[test]
fn a_robots_file_opens_with_a_slider_for_each_joint() {
    let mut window = window("ibvs", &[]);
    window.state_mut().leave(Leaving::Open(concat!(env!("CARGO_MANIFEST_DIR"), "/urdf/uf850.urdf").into()));
    window.run_steps(3);
    assert!((1..=6).all(|joint| window.query_by_label(&format!("joint{joint} (deg)")).is_some()));
}

#[test]
fn every_scenario_has_a_picture_for_its_first_camera() {
    for scenario in bundled_names() {
        let mut window = window(scenario, &[Panel::CAMERAS]);
        let shot = window.state().shots.first().unwrap_or_else(|| panic!("{scenario}"));
        assert!(shot.pixels.min_elem() > 100.0 && (0.1..2.3).contains(&shot.field_of_view), "{scenario}");
        window.state_mut().bring_up(Panel::INSIDE);
        window.run_steps(1);
        assert!(window.state().shots.is_empty());
    }
}

#[derive(bevy_ecs::prelude::Resource, Clone, Default)]
struct Steps(u32);

#[test]
fn a_registered_panel_shows_a_systems_state_back_in_time_too_and_edits_the_run() {
    use bevy_ecs::prelude::{Res, ResMut, Result};

    use crate::sim::systems::{Clock, Stage};
    let count = |clock: Res<Clock>, mut steps: ResMut<Steps>| -> Result {
        steps.0 += u32::from(clock.step().is_some());
        if clock.seconds() < 2.0 { Ok(()) } else { Err("too many".into()) }
    };
    let registry =
        Registry::builtin().resource(Steps::default()).system(Stage::Move, count).panel("Mine", |ui, view| {
            ui.label(format!("{} steps", view.simulation().world().resource::<Steps>().0));
            for (label, path) in [("Blind", "cameras.*.covered"), ("Slip", "cameras.base.coverd")] {
                if ui.button(label).clicked() {
                    view.set(path, "true");
                }
            }
        });
    let mut window = window_of(registry, "dual_view_steady", &[Panel("Mine")]);
    window.get_by_label("101 steps");
    window.state_mut().pause_at(3.0);
    window.run_steps(2);
    window.get_by_label_contains("a system failed at 2 s");
    window.state_mut().session.seek(0.5);
    window.run_steps(2);
    window.get_by_label("51 steps");
    assert!(window.query_by_label_contains("a system failed").is_none());

    click(&mut window, &["Blind", "Blind"]);
    let events = &window.state().session.simulation().scenario().changes;
    assert_eq!(events.iter().map(|event| event.at).collect::<Vec<_>>(), [0.501; 2]);
    assert_eq!(base_camera(&window, "covered"), Value::Flag(true));
    click(&mut window, &["Slip"]);
    window.get_by_label_contains("did you mean `covered`?");
}

#[test]
fn a_camera_that_renders_shows_its_own_picture_and_not_the_scenes() {
    let mut window = window("dual_view_steady", &[Panel::CAMERAS]);
    let pictures = |window: &Window| {
        window.ctx.tex_manager().read().allocated().filter(|(_, meta)| meta.size == [640, 480]).count()
    };
    assert_eq!((pictures(&window), window.state().shots.len()), (0, 2));
    window.state_mut().session.set_all(&[("cameras.base.sensor".into(), "image".into())]);
    window.run_steps(5);
    assert_eq!((pictures(&window), window.state().shots.len()), (1, 1));
}

#[test]
fn the_scene_shows_a_tasks_present_step_and_why_it_failed() {
    let mut window = window("docking", &[]);
    window.get_by_label("✔ look");
    window.get_by_label("▶ dock");
    let blind = [("cameras.front.covered", "true"), ("steps.dock.timeout", "1")];
    window.state_mut().session.set_all(&blind.map(|(path, value)| (path.into(), value.into())));
    window.state_mut().session.restart(0);
    window.state_mut().session.skip_to(3.0);
    window.run_steps(2);
    window.get_by_label_contains("✖ dock: its timeout ran out");
}

/// A short run of `dual_view_steady`, whose base camera is on the arm's base, once a panel's work is done.
fn answered(panel: Panel, button: &str) -> Window {
    let mut window = window("dual_view_steady", &[panel]);
    let settings = [("duration", "1"), ("warm_up", "0.3"), ("cameras.base.focal_error", "0.02")];
    window.state_mut().session.set_all(&settings.map(|(path, value)| (path.into(), value.into())));
    click(&mut window, &[button]);
    window.state_mut().session.collect(true);
    window.run_steps(3);
    window
}

#[test]
fn the_budget_names_the_cause_and_a_click_opens_its_keys() {
    let mut window = answered(Panel::BUDGET, "Find what limits it");
    window.get_by_label_contains("cameras.base.focal_error limits it most");
    assert!(window.query_by_label_contains("before your latest change").is_none());
    click(&mut window, &["base camera focal error", "Cover"]);
    assert_eq!(window.state().session.budget_and_dome_are_stale(), [true, false]);
}

#[test]
fn a_click_on_the_dome_moves_the_camera_to_a_place_that_gives_what_the_map_showed() {
    let mut window = answered(Panel::DOME, "Map the dome");
    let map = window.get_by_label("map of the dome").rect();
    // Straight up on the map is along y, and half of the way out is 45 degrees above the horizon.
    let pos = map.center() - vec2(0.0, 0.2 * map.height());
    window.hover_at(pos);
    for pressed in [true, false] {
        window.run_steps(1);
        window.event(egui::Event::PointerButton {
            pos,
            button: egui::PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        });
    }
    window.run_steps(3);
    let session = &window.state().session;
    let cell = session.dome.as_ref().unwrap().cells().find(|cell| cell.place[1..] == [90.0, 45.0]).unwrap();
    assert_eq!(base_camera(&window, "orbit"), Value::List(cell.place.map(Value::Number).into()));
    let mut study = crate::Study::new(session.registry(), session.document(), &[], &[]).unwrap();
    study.trials = 6;
    let results = study.run(|| {}).unwrap();
    assert_eq!(results.row("default", "base", "position_error").unwrap().summary.mean, Some(cell.level.mean.unwrap()));
    assert_eq!(session.budget_and_dome_are_stale(), [false, false]);
}
