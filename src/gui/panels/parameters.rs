//! The parameters of one table at a time.

use bevy_egui::egui::{Align, Button, Label, Layout, RichText, ScrollArea, Ui, vec2};

use super::editors;
use super::theme::{FAINT, Legend, TEXT, words};
use crate::gui::session::{Field, Session, Table};
use crate::scenario::{Kind, Value};

const LABEL_WIDTH: f32 = 122.0;
const RESET_WIDTH: f32 = 16.0;
const ROW: f32 = 18.0;

#[derive(Default)]
pub struct Inspector {
    /// `None` until the user picks one.
    chosen: Option<Table>,
    /// A value that costs a replay, held back until its drag ends.
    draft: Option<(Field, Value)>,
}

impl Inspector {
    pub fn show(&mut self, ui: &mut Ui, session: &mut Session, legend: &Legend) {
        let tables = session.tables();
        let first_camera = || tables.iter().find(|table| matches!(table, Some((Kind::Camera, _)))).cloned();
        let mut table = self.chosen.clone().filter(|table| tables.contains(table)).or_else(first_camera).flatten();
        ui.horizontal(|ui| {
            ui.strong("Parameters");
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let discard = ui.add_enabled(session.is_edited(), Button::new("Discard edits").small());
                if discard.on_hover_text("Make this run again as if nothing had been edited").clicked() {
                    session.discard_edits();
                }
            });
        });
        ScrollArea::vertical().id_salt("tables").max_height(0.35 * ui.available_height()).show(ui, |ui| {
            if let Some(clicked) = choose_table(ui, &tables, &table, legend) {
                table = clicked;
                self.chosen = Some(table.clone());
            }
        });
        ui.label(RichText::new("Bright keys change from now on; grey ones replay.").small().weak());
        ui.separator();
        ScrollArea::vertical().id_salt(&table).auto_shrink(false).show(ui, |ui| {
            for group in session.fields(&table) {
                for field in group {
                    ui.push_id(&field.path, |ui| ui.horizontal_top(|ui| self.row(ui, session, &field)));
                }
                ui.separator();
            }
        });
        if let Some((field, value)) = self.draft.take_if(|_| !ui.input(|input| input.pointer.any_down())) {
            session.edit(&field, value);
        }
    }

    fn row(&mut self, ui: &mut Ui, session: &mut Session, field: &Field) {
        let live = session.is_live(field);
        ui.allocate_ui_with_layout(vec2(LABEL_WIDTH, ROW), Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_width(LABEL_WIDTH);
            let text = RichText::new(label(field)).color(if live { TEXT } else { FAINT });
            ui.add(Label::new(text).wrap()).on_hover_ui(|ui| help(ui, field));
        });

        let draft = self.draft.as_ref().filter(|(drafted, _)| drafted.path == field.path).map(|(_, value)| value);
        let width = ui.available_width() - RESET_WIDTH - ui.spacing().item_spacing.x;
        let layout = Layout::left_to_right(Align::Min).with_main_wrap(true);
        let editor = ui.allocate_ui_with_layout(vec2(width, ROW), layout, |ui| {
            ui.set_min_width(width);
            editors::show(ui, field, draft.or(field.value.as_ref()))
        });
        match editor.inner {
            Some(value) if live => session.edit(field, value),
            Some(value) => self.draft = Some((field.clone(), value)),
            None => {}
        }
        if field.edited {
            let original = field.original.as_ref().map_or("automatic".into(), Value::to_string);
            if ui.add(Button::new("⟲").frame(false)).on_hover_text(format!("Reset to {original}")).clicked() {
                session.reset(field);
            }
        }
    }
}

fn choose_table(ui: &mut Ui, tables: &[Table], present: &Table, legend: &Legend) -> Option<Table> {
    let kind = |table: &Table| table.as_ref().map(|(kind, _)| *kind);
    let mut clicked = None;
    for row in tables.chunk_by(|a, b| kind(a) == kind(b)) {
        ui.horizontal_top(|ui| {
            ui.allocate_ui_with_layout(vec2(60.0, ROW), Layout::left_to_right(Align::Center), |ui| {
                ui.set_min_width(60.0);
                ui.label(RichText::new(kind(&row[0]).map_or("scenario", Kind::section)).small().weak());
            });
            ui.horizontal_wrapped(|ui| {
                ui.spacing_mut().item_spacing = vec2(2.0, 2.0);
                for table in row {
                    let text = match table {
                        None => RichText::new("general"),
                        Some((Kind::Camera | Kind::Estimator | Kind::Controller, name)) if table != present => {
                            RichText::new(name).color(legend.colour(name))
                        }
                        Some((_, name)) => RichText::new(name),
                    };
                    if ui.selectable_label(table == present, text).clicked() {
                        clicked = Some(table.clone());
                    }
                }
            });
        });
    }
    clicked
}

/// The key as words, with its unit once.
fn label(field: &Field) -> String {
    let (key, unit) = (field.parameter.key, field.parameter.unit);
    if unit.is_empty() {
        return words(key);
    }
    format!("{} ({unit})", words(key.strip_suffix(&format!("_{}", unit.to_lowercase())).unwrap_or(key)))
        .replace("^2", "²")
        .replace("^3", "³")
}

fn help(ui: &mut Ui, field: &Field) {
    let parameter = &field.parameter;
    ui.monospace(&field.path);
    ui.label(parameter.help);
    if parameter.is_bounded() {
        ui.weak(format!("Range: {} to {} {}", parameter.range.0, parameter.range.1, parameter.unit));
    }
    if let Some(default) = &parameter.default {
        ui.weak(format!("Default: {default}"));
    }
}
