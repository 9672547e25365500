//! Each method's inner state at this moment: its numbers as text, and its matrices as heat maps.

use egui::{Color32, Grid, Rect, ScrollArea, Sense, Ui, Vec2, vec2};

use crate::experiment::units;
use crate::experiment::units::words;
use crate::gui::View;
use crate::scenario::Kind;
use crate::sim::{Figure, Signal};

/// How many powers of ten below the largest entry still have some colour.
const DECADES: f64 = 6.0;
const POSITIVE: Color32 = Color32::from_rgb(230, 159, 0);
const NEGATIVE: Color32 = Color32::from_rgb(0, 114, 178);

pub fn latest(signal: &Signal) -> Vec<f64> {
    (0..signal.width()).filter_map(|part| Some(signal.samples(part).next_back()?.1)).collect()
}

pub fn show(ui: &mut Ui, view: &mut View) {
    let simulation = view.simulation();
    ui.small("Orange is positive and blue negative, fading over six powers of ten.");
    let methods =
        simulation.scenario().entities.iter().filter(|e| matches!(e.kind, Kind::Estimator | Kind::Controller));
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        for method in methods {
            ui.separator();
            if !view.entity_switch(ui, method.kind, &method.name) {
                continue;
            }
            let own = simulation.signals().filter(|(kind, name, _)| (*kind, *name) == (method.kind, &method.name));
            let own: Vec<_> = own.map(|(.., signal)| signal).filter(|signal| !signal.is_from_metric()).collect();
            Grid::new((method.kind, &method.name)).num_columns(2).show(ui, |ui| {
                for signal in own.iter().filter(|signal| signal.figure().is_none()) {
                    let (factor, unit) = units::display(signal.unit());
                    let numbers: Vec<_> =
                        latest(signal).iter().map(|value| units::significant(value * factor, 3)).collect();
                    ui.weak(words(signal.name()));
                    ui.add(egui::Label::new(format!("{} {unit}", numbers.join(", "))).truncate());
                    ui.end_row();
                }
            });
            for signal in own {
                if let Some(Figure::Matrix(rows)) = signal.figure() {
                    heat_map(ui, signal.name(), rows, &latest(signal));
                }
            }
        }
    });
}

/// `values` go column by column.
fn heat_map(ui: &mut Ui, name: &str, rows: usize, values: &[f64]) {
    let (columns, largest) = (values.len() / rows, values.iter().fold(0.0, |largest, value| value.abs().max(largest)));
    ui.weak(format!("{}: {rows} × {columns}, largest {}", words(name), units::significant(largest, 3)));
    let side = (ui.available_width() / columns.max(1) as f32).min(11.0);
    let (rect, response) = ui.allocate_exact_size(vec2(columns as f32, rows as f32) * side, Sense::hover());
    for (index, value) in values.iter().enumerate() {
        let (row, column) = (index % rows, index / rows);
        let cell = Rect::from_min_size(rect.min + vec2(column as f32, row as f32) * side, Vec2::splat(side));
        let strength = (1.0 + (value.abs() / largest).log10() / DECADES).max(0.0) as f32;
        let colour =
            ui.visuals().extreme_bg_color.lerp_to_gamma(if *value < 0.0 { NEGATIVE } else { POSITIVE }, strength);
        ui.painter().rect_filled(cell.shrink(0.3), 0.0, colour);
        if response.hover_pos().is_some_and(|pointer| cell.contains(pointer)) {
            response
                .clone()
                .on_hover_text_at_pointer(format!("row {row}, column {column}: {}", units::significant(*value, 4)));
        }
    }
}
