//! What is being run, and the controls of time.

use bevy_egui::egui::{Align, Button, ComboBox, DragValue, Key, Layout, ProgressBar, RichText, Ui};

use super::theme::ALARM;
use crate::gui::session::Session;
use crate::scenario::bundled_names;

const SPEEDS: [f64; 8] = [0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 50.0];

pub fn show(ui: &mut Ui, session: &mut Session) {
    ui.horizontal(|ui| {
        choose_scenario(ui, session);
        ui.separator();
        control_time(ui, session);
        ui.separator();
        choose_seed(ui, session);
        ui.separator();
        show_progress(ui, session);
    });
}

fn pick<'a>(ui: &mut Ui, label: &str, present: &str, names: impl IntoIterator<Item = &'a str>) -> Option<String> {
    ui.weak(label);
    let mut picked = None;
    ComboBox::from_id_salt(label).selected_text(present).height(500.0).show_ui(ui, |ui| {
        for name in names {
            if ui.selectable_label(name == present, name).clicked() {
                picked = Some(name.into());
            }
        }
    });
    picked
}

fn choose_scenario(ui: &mut Ui, session: &mut Session) {
    if let Some(name) = pick(ui, "Scenario", &session.source().document.name, bundled_names()) {
        session.open(&name);
    }
    let source = session.source();
    if let Some(name) =
        pick(ui, "Variant", &source.variant, std::iter::once("default").chain(source.document.variants()))
    {
        session.choose_variant(&name);
    }
}

fn control_time(ui: &mut Ui, session: &mut Session) {
    let finished = session.simulation().finished();
    let label = if session.playing && !finished { "⏸ Pause" } else { "▶ Play" };
    let space = ui.memory(|memory| memory.focused().is_none()) && ui.input(|input| input.key_pressed(Key::Space));
    if ui.add(Button::new(label).min_size([68.0, 0.0].into())).on_hover_text("Space").clicked() || space {
        if finished {
            session.restart(session.seed());
        } else {
            session.playing = !session.playing;
        }
    }
    if ui.button("⏮ Restart").on_hover_text("Play from the start, with the parameters as they are now").clicked() {
        session.restart(session.seed());
    }
    ui.weak("Speed");
    ComboBox::from_id_salt("speed").width(58.0).selected_text(format!("{}×", session.speed)).show_ui(ui, |ui| {
        for speed in SPEEDS {
            ui.selectable_value(&mut session.speed, speed, format!("{speed}×"));
        }
    });
}

fn choose_seed(ui: &mut Ui, session: &mut Session) {
    ui.weak("Seed");
    let mut seed = session.seed();
    if ui.add(DragValue::new(&mut seed).speed(0.1).update_while_editing(false)).changed() {
        session.restart(seed);
    }
    if ui.button("Next").on_hover_text("Play from the start with other noise").clicked() {
        session.restart(seed.wrapping_add(1));
    }
    if session.trial() != 0 {
        ui.weak(format!("trial {}", session.trial()));
    }
}

fn show_progress(ui: &mut Ui, session: &Session) {
    let simulation = session.simulation();
    let (time, duration) = (simulation.time(), simulation.duration());
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        let warnings = simulation.warnings();
        if !warnings.is_empty() {
            ui.colored_label(ui.visuals().warn_fg_color, format!("⚠ {}", warnings.len()))
                .on_hover_text(warnings.join("\n"));
        }
        let digits = format!("{duration:.2}").len();
        ui.monospace(format!("{time:digits$.2} / {} s", (duration * 100.0).round() / 100.0));
        ui.add(ProgressBar::new((time / duration) as f32).desired_height(6.0));
    });
}

pub fn show_error(ui: &mut Ui, session: &mut Session) {
    ui.horizontal_top(|ui| {
        if ui.button("Dismiss").clicked() {
            session.error = None;
        }
        if let Some(error) = &session.error {
            ui.vertical(|ui| ui.label(RichText::new(format!("Not changed. {error}")).monospace().color(ALARM)));
        }
    });
}
