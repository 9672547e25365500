//! The bottom rows: the controls of time, and why a change was refused.

use egui::{Align, Button, ComboBox, Key, Layout, RichText, Slider, SliderClamping, Ui};

use crate::gui::session::Session;

const SPEEDS: [f64; 8] = [0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 50.0];

pub fn show_time(ui: &mut Ui, session: &mut Session) {
    ui.horizontal(|ui| {
        control_time(ui, session);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| scrub(ui, session));
    });
}

fn control_time(ui: &mut Ui, session: &mut Session) {
    let finished = session.simulation().finished();
    let label = if session.playing && !finished { "⏸ Pause" } else { "▶ Play" };
    let is_free = ui.memory(|memory| memory.focused().is_none());
    let [space, right] = [Key::Space, Key::ArrowRight].map(|key| is_free && ui.input(|input| input.key_pressed(key)));
    if ui.add(Button::new(label).min_size([68.0, 0.0].into())).on_hover_text("Space").clicked() || space {
        if finished {
            session.restart(session.seed());
        } else {
            session.playing = !session.playing;
        }
    }
    if ui.button("Step").on_hover_text("To the next frame or update (right arrow)").clicked() || right {
        session.step();
    }
    if ui.button("⏮ Restart").on_hover_text("Play from the start, with the parameters as they are now").clicked() {
        session.restart(session.seed());
    }
    let help = "Wait at the start, where each change holds from the start. During a run, it becomes an event.";
    if ui.add(Button::new("Build").selected(session.is_building())).on_hover_text(help).clicked() {
        session.build();
    }
    ui.weak("Speed");
    ComboBox::from_id_salt("speed").width(58.0).selected_text(format!("{}×", session.speed)).show_ui(ui, |ui| {
        for speed in SPEEDS {
            ui.selectable_value(&mut session.speed, speed, format!("{speed}×"));
        }
    });
}

fn scrub(ui: &mut Ui, session: &mut Session) {
    let (mut time, duration) = (session.simulation().time(), session.simulation().duration());
    let digits = format!("{duration:.2}").len();
    ui.monospace(format!("{time:digits$.2} / {} s", (duration * 100.0).round() / 100.0));
    ui.spacing_mut().slider_width = ui.available_width() - 8.0;
    let slider = Slider::new(&mut time, 0.0..=duration).show_value(false).clamping(SliderClamping::Edits);
    if ui.add(slider).on_hover_text("Drag to go back or ahead").changed() {
        session.playing = false;
        session.seek(time);
    }
}

pub fn show_error(ui: &mut Ui, session: &mut Session) {
    ui.horizontal_top(|ui| {
        if ui.button("Dismiss").clicked() {
            session.error = None;
        }
        if let Some(error) = &session.error {
            let text = RichText::new(format!("Not changed. {error}")).monospace().color(ui.visuals().error_fg_color);
            ui.vertical(|ui| ui.label(text));
        }
    });
}

pub fn show_notice(ui: &mut Ui, session: &mut Session) {
    ui.horizontal_wrapped(|ui| {
        if ui.button("Dismiss").clicked() {
            session.notice = None;
        }
        session.notice.iter().for_each(|notice| _ = ui.label(notice));
    });
}

/// The error of the step that ended the run. It stays until the run is rewound or made again.
pub fn show_failure(ui: &mut Ui, failure: &impl std::fmt::Display) {
    ui.label(RichText::new(format!("Stopped. {failure}")).monospace().color(ui.visuals().error_fg_color));
}
