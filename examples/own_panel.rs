//! An egui panel in the window: the estimators ranked by their error so far, and a button that fails every camera.
//!
//! ```sh
//! cargo run --release --example own_panel -- dual_view_steady --panel ranking
//! ```

use servolab::Registry;
use servolab::gui::{View, egui};
use servolab::scenario::Kind;

fn ranking(ui: &mut egui::Ui, view: &mut View) {
    let scores = view.simulation().scores();
    let errors = scores.iter().filter(|score| score.metric == "position_error");
    let mut errors: Vec<_> = errors.filter_map(|score| Some((score.value?, &score.subject))).collect();
    errors.sort_by(|a, b| a.0.total_cmp(&b.0));
    egui::Grid::new("ranking").show(ui, |ui| {
        for (error, name) in errors {
            view.entity_switch(ui, Kind::Estimator, name);
            ui.label(format!("{:.2} mm", 1e3 * error));
            ui.end_row();
        }
    });
    if ui.button("Lights out").clicked() {
        view.set("cameras.*.covered", "true");
    }
}

fn main() -> std::process::ExitCode {
    servolab::main(Registry::builtin().panel("Ranking", ranking))
}

#[test]
fn the_sharper_camera_ranks_first_and_the_button_covers_both() -> Result<(), servolab::scenario::Error> {
    use egui_kittest::kittest::Queryable;

    const SCENARIO: &str = "
        objects.cube = {}
        cameras = { a = { noise_px = 1.0 }, b = { noise_px = 0.1 } }
        estimators = { blurred = { cameras = ['a'] }, sharp = { cameras = ['b'] } }";
    let registry = Registry::builtin();
    let mut simulation = servolab::Simulation::new(&registry.parse("two", SCENARIO)?.resolve()?, &registry)?;
    simulation.run_until(3.0);
    let mut panel = egui_kittest::Harness::new_ui_state(ranking, View::new(&simulation));
    assert!(panel.get_by_label("sharp").rect().top() < panel.get_by_label("blurred").rect().top());
    panel.get_by_label("Lights out").click();
    panel.run();
    assert_eq!(panel.state().edits(), [("cameras.*.covered".into(), "true".into())]);
    Ok(())
}
