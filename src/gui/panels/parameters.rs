//! The parameters of one table at a time.

use std::f64::consts::TAU;

use egui::{Align, Button, Label, Layout, Response, RichText, ScrollArea, Slider, SliderClamping, TextEdit, Ui, vec2};

use super::editors;
use super::essentials::{essentials, search};
use super::theme::Legend;
use super::what_if::camera_buttons;
use crate::experiment::units::words;
use crate::gui::session::{Field, Session, Table};
use crate::kinematics::{Joint, JointKind};
use crate::scenario::{Kind, Name, Value};

/// The most room for a key's name, in points.
const LABEL_WIDTH: f32 = 170.0;
const RESET_WIDTH: f32 = 16.0;
const ROW: f32 = 18.0;

#[derive(Default)]
pub struct Inspector {
    /// `None` until the user picks one.
    chosen: Option<Table>,
    /// A value that costs a replay, held back until its drag ends.
    draft: Option<(Field, Value)>,
    search: String,
    shows_all: bool,
}

impl Inspector {
    pub fn choose(&mut self, table: Table) {
        if self.chosen.replace(table.clone()) != Some(table) {
            self.search.clear();
        }
    }

    /// The entity that the user has picked, or while a cell is being built, the one that is shown anyway.
    pub fn selected(&self, session: &Session) -> Option<Name> {
        (self.chosen.is_some() || session.is_building()).then(|| self.shown(&session.tables())).flatten()
    }

    fn shown(&self, tables: &[Table]) -> Table {
        let first_camera = || tables.iter().find(|table| matches!(table, Some((Kind::Camera, _)))).cloned();
        let table = self.chosen.clone().filter(|table| tables.contains(table)).or_else(first_camera);
        table.or_else(|| tables.last().cloned()).flatten()
    }

    pub fn show(&mut self, ui: &mut Ui, session: &mut Session, legend: &Legend) {
        let tables = session.tables();
        let mut table = self.shown(&tables);
        ScrollArea::vertical().id_salt("tables").max_height(0.35 * ui.available_height()).show(ui, |ui| {
            if let Some(clicked) = choose_table(ui, &tables, &table, legend) {
                table = clicked;
                self.choose(table.clone());
            }
        });
        if !session.is_building() {
            ui.label(RichText::new("Grey keys replay the run; others act from now on.").small().weak());
        }
        ui.separator();
        table.iter().for_each(|entity| _ = ui.horizontal_wrapped(|ui| self.heading(ui, session, entity)));
        let groups = session.fields(&table);
        ui.horizontal(|ui| {
            let hint = format!("Search {} keys", groups.iter().map(Vec::len).sum::<usize>());
            ui.add(TextEdit::singleline(&mut self.search).hint_text(hint).desired_width(ui.available_width() - 80.0));
            ui.toggle_value(&mut self.shows_all, "Show all");
        });
        let is_searching = !self.search.trim().is_empty();
        let groups = match () {
            () if is_searching => vec![search(groups, &self.search)],
            () if self.shows_all => groups,
            () => vec![essentials(table.as_ref().map(|(kind, _)| *kind), groups)],
        };
        ScrollArea::vertical().id_salt(&table).auto_shrink(false).show(ui, |ui| {
            for group in groups {
                if group.is_empty() {
                    ui.weak("No key has that in its name or its help.");
                }
                for field in group {
                    ui.push_id(&field.path, |ui| ui.horizontal_top(|ui| self.row(ui, session, &field)));
                }
                ui.separator();
            }
            if let Some((Kind::Robot, name)) = table.as_ref().filter(|_| !is_searching) {
                self.joints(ui, session, name);
            }
        });
        match (self.draft.take_if(|_| !ui.input(|input| input.pointer.any_down())), &table) {
            (Some((field, frame)), Some(entity)) if field.is_mount() => session.mount(entity, frame),
            (Some((field, value)), _) => session.edit(&field, value),
            (None, _) => {}
        }
    }

    /// Its name, which can be typed over, and what can be done with it.
    fn heading(&mut self, ui: &mut Ui, session: &mut Session, entity @ (kind, name): &Name) {
        // A metric's table is named after the metric.
        if *kind == Kind::Metric {
            ui.strong(name);
        } else {
            if let Some(new) = editors::name(ui, name) {
                session.rename(entity, &new);
                self.chosen = Some(Some((*kind, if session.error.is_none() { new } else { name.clone() })));
            }
            if ui.small_button("Duplicate").clicked() {
                self.choose(session.duplicate(entity).or(Some(entity.clone())));
            }
        }
        if ui.small_button("Remove").clicked() {
            session.remove(entity);
        }
        let has_no_copies =
            session.document().entities.get(entity).is_some_and(|values| values.get("count") == Some(0_usize));
        if has_no_copies && ui.small_button("Put in").on_hover_text("With `count = 0` it takes no part").clicked() {
            session.set_from_start(entity, vec![("count", None)]);
        }
        match kind {
            Kind::Camera => {
                ui.end_row();
                camera_buttons(ui, session, name);
            }
            Kind::Step if ui.small_button("Earlier").clicked() => session.move_up(entity),
            _ => {}
        }
    }

    /// A slider for each item of a robot's `joints_deg`.
    fn joints(&mut self, ui: &mut Ui, session: &Session, name: &str) -> Option<()> {
        let body = session.simulation().bodies().iter().find(|body| body.kind == Kind::Robot && *body.name == *name)?;
        let (field, joints) = (session.field(Kind::Robot, name, "joints_deg")?, &body.robot.joints);
        let draft = self.draft.as_ref().filter(|(drafted, _)| drafted.path == field.path).map(|(_, value)| value);
        let given = draft.or(field.value.as_ref())?.items();
        let scales = joints
            .iter()
            .map(|joint| if joint.kind == JointKind::Revolute { (1f64.to_degrees(), "deg") } else { (1.0, "m") });
        let stated = |(index, (joint, (scale, _))): (usize, (&Joint, (f64, _)))| {
            given.get(index).and_then(Value::number).unwrap_or(0f64.max(joint.lower).min(joint.upper) * scale)
        };
        let mut positions: Vec<_> = joints.iter().zip(scales.clone()).enumerate().map(stated).collect();
        let mut changed = false;
        for ((joint, (scale, unit)), position) in joints.iter().zip(scales).zip(&mut positions) {
            // A little inside the limits, so that rounding cannot pass them.
            let range =
                (joint.lower.max(-TAU) * scale * 1e3).ceil() / 1e3..=(joint.upper.min(TAU) * scale * 1e3).floor() / 1e3;
            ui.horizontal(|ui| {
                name_cell(ui, RichText::new(format!("{} ({unit})", joint.name)).weak());
                ui.spacing_mut().slider_width = (ui.available_width() - 75.0).max(40.0);
                changed |=
                    ui.add(Slider::new(position, range).clamping(SliderClamping::Edits).max_decimals(3)).changed();
            });
        }
        changed.then(|| self.draft = Some((field, Value::List(positions.into_iter().map(Value::Number).collect()))))
    }

    fn row(&mut self, ui: &mut Ui, session: &mut Session, field: &Field) {
        let live = session.is_live(field) || (session.is_building() && field.parameter.live);
        let text = RichText::new(label(field));
        name_cell(ui, if live || session.is_building() { text } else { text.weak() }).on_hover_ui(|ui| help(ui, field));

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

fn name_cell(ui: &mut Ui, text: RichText) -> Response {
    let width = LABEL_WIDTH.min(0.44 * ui.available_width());
    let cell = ui.allocate_ui_with_layout(vec2(width, ROW), Layout::left_to_right(Align::Center), |ui| {
        ui.set_min_width(width);
        ui.add(Label::new(text).wrap())
    });
    cell.inner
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
