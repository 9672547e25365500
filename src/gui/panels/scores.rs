//! The metrics so far: one table for each kind of entity. It is also the legend.

use std::cmp::Reverse;

use bevy_egui::egui::{Align, Grid, Layout, RichText, ScrollArea, Style, TextStyle, Ui, vec2};
use indexmap::IndexSet;

use super::theme::{FAINT, Legend, words};
use crate::experiment::units;
use crate::scenario::Kind;
use crate::sim::Score;

const ROW: f32 = 16.0;
const GAP: f32 = 2.0;

/// The kinds that have scores, in two columns: the longest table above the cameras' wide one, and the others.
fn columns(scores: &[Score]) -> [Vec<Kind>; 2] {
    let mut kinds: Vec<_> = Kind::ALL.into_iter().filter(|kind| !subjects(scores, *kind).is_empty()).collect();
    kinds.sort_by_key(|kind| Reverse(subjects(scores, *kind).len()));
    let longest = kinds.iter().copied().find(|kind| *kind != Kind::Camera);
    kinds.sort_by_key(|kind| *kind == Kind::Camera);
    let (first, others) = kinds.into_iter().partition(|kind| Some(*kind) == longest || *kind == Kind::Camera);
    [first, others]
}

fn subjects(scores: &[Score], kind: Kind) -> IndexSet<&str> {
    scores.iter().filter(|score| score.kind == kind).map(|score| score.subject.as_str()).collect()
}

/// The height that shows every row.
pub fn height(scores: &[Score]) -> f32 {
    let rows = columns(scores).map(|kinds| kinds.iter().map(|kind| subjects(scores, *kind).len() + 3).sum::<usize>());
    rows[0].max(rows[1]).max(2) as f32 * (ROW + GAP) + GAP
}

pub fn show(ui: &mut Ui, scores: &[Score], legend: &mut Legend) {
    if scores.is_empty() {
        ui.weak("This scenario reports no metrics.");
    }
    ScrollArea::both().auto_shrink(false).show(ui, |ui| {
        ui.horizontal_top(|ui| {
            for kinds in columns(scores) {
                ui.vertical(|ui| {
                    for (index, kind) in kinds.into_iter().enumerate() {
                        ui.add_space(if index == 0 { 0.0 } else { ROW - GAP });
                        let grid = Grid::new(kind).min_row_height(ROW).min_col_width(0.0).spacing([8.0, GAP]);
                        let stripe = |row: usize, style: &Style| {
                            (row >= 2 && row.is_multiple_of(2)).then_some(style.visuals.faint_bg_color)
                        };
                        grid.with_row_color(stripe).show(ui, |ui| table(ui, scores, kind, legend));
                    }
                });
                ui.add_space(10.0);
            }
        });
    });
}

/// A metric's name and unit on two lines.
fn heading(metric: &str, unit: &str) -> [String; 2] {
    let (first, last) = metric.rsplit_once('_').unwrap_or(("", metric));
    [words(first), if unit.is_empty() { last.into() } else { format!("{last} ({unit})") }]
}

fn table(ui: &mut Ui, scores: &[Score], kind: Kind, legend: &mut Legend) {
    let of_kind = || scores.iter().filter(|score| score.kind == kind);
    let metrics: IndexSet<_> = of_kind().map(|score| (score.metric, score.unit)).collect();
    let headings: Vec<_> = metrics.iter().map(|(metric, unit)| heading(metric, units::display(unit).1)).collect();
    let measure =
        |text: &String| ui.painter().layout_no_wrap(text.clone(), TextStyle::Small.resolve(ui.style()), FAINT).size().x;
    let widths: Vec<_> = headings.iter().map(|lines| lines.iter().map(measure).fold(44.0, f32::max)).collect();
    let cell = |ui: &mut Ui, width: f32, text: RichText| {
        ui.allocate_ui_with_layout(vec2(width, ROW), Layout::right_to_left(Align::Center), |ui| {
            ui.set_min_width(width);
            ui.label(text)
        })
    };

    for (line, title) in ["", kind.section()].into_iter().enumerate() {
        ui.strong(title);
        for (heading, width) in headings.iter().zip(&widths) {
            cell(ui, *width, RichText::new(&heading[line]).small().color(FAINT));
        }
        ui.end_row();
    }
    for subject in subjects(scores, kind) {
        legend.switch(ui, kind, subject);
        for ((metric, unit), width) in metrics.iter().zip(&widths) {
            match of_kind().find(|score| score.subject == subject && score.metric == *metric).map(|score| score.value) {
                Some(Some(value)) => {
                    cell(ui, *width, RichText::new(units::significant(value * units::display(unit).0, 3)).monospace())
                        .inner
                }
                Some(None) => cell(ui, *width, RichText::new("–").color(FAINT))
                    .inner
                    .on_hover_text("No value: the warm-up is not over, or the method has failed"),
                None => ui.label(""),
            };
        }
        ui.end_row();
    }
}
