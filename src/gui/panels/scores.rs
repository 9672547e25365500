//! The metrics so far: one table for each kind of entity, and notes on them. It is also the legend.

use egui::{Align, Color32, Grid, Id, Layout, RichText, ScrollArea, Style, TextStyle, Ui, vec2};
use indexmap::IndexSet;

use super::theme::Legend;
use crate::experiment::units::words;
use crate::experiment::{notes, units};
use crate::gui::session::Session;
use crate::scenario::Kind;
use crate::sim::Score;

const ROW: f32 = 16.0;
const GAP: f32 = 2.0;

/// The kinds that have scores, with the methods first.
fn kinds(scores: &[Score]) -> impl Iterator<Item = Kind> {
    let order = [Kind::Estimator, Kind::Controller, Kind::Camera, Kind::Sensor, Kind::Robot, Kind::Object];
    order.into_iter().filter(|kind| !subjects(scores, *kind).is_empty())
}

fn subjects(scores: &[Score], kind: Kind) -> IndexSet<&str> {
    scores.iter().filter(|score| score.kind == kind).map(|score| score.subject.as_str()).collect()
}

/// Returns the height that would show every row.
pub fn show(ui: &mut Ui, session: &Session, legend: &mut Legend) -> f32 {
    let scores = &session.simulation().scores();
    let pinned = session.pinned().map(|pinned| pinned.scores());
    let notes = &notes(session, scores);
    if scores.is_empty() {
        ui.weak("This scenario reports no metrics.");
    }
    let area = ScrollArea::both().auto_shrink(false).show(ui, |ui| {
        // Tables go side by side while they fit, by their widths in the last frame.
        let (room, width_id) = (ui.clip_rect().width(), |kind| Id::new(("table width", kind)));
        let (mut rows, mut used) = (Vec::<Vec<Kind>>::new(), f32::INFINITY);
        for kind in kinds(scores) {
            let width = ui.data(|data| data.get_temp(width_id(kind))).unwrap_or(room) + 16.0;
            used += width;
            match rows.last_mut().filter(|_| used <= room) {
                Some(row) => row.push(kind),
                None => {
                    used = width;
                    rows.push(vec![kind]);
                }
            }
        }
        for row in rows {
            ui.horizontal_top(|ui| {
                for kind in row {
                    let grid = Grid::new(kind).min_row_height(ROW).min_col_width(0.0).spacing([8.0, GAP]);
                    let stripe = |row: usize, style: &Style| {
                        (row >= 2 && row.is_multiple_of(2)).then_some(style.visuals.faint_bg_color)
                    };
                    let grid = grid.with_row_color(stripe);
                    let shown = ui
                        .vertical(|ui| grid.show(ui, |ui| table(ui, (scores, notes), pinned.as_deref(), kind, legend)));
                    ui.data_mut(|data| data.insert_temp(width_id(kind), shown.response.rect.width()));
                    ui.add_space(10.0);
                }
            });
        }
    });
    area.content_size.y
}

/// An entity's kind and name, and what `run` would say of it in this trial so far.
type Note = (String, String, String);

fn notes(session: &Session, scores: &[Score]) -> Vec<Note> {
    let simulation = session.simulation();
    // A metric has not failed until the trial is over.
    let findings = if simulation.finished() { simulation.findings() } else { simulation.findings_so_far() };
    let found = notes::of_findings(findings.iter().map(|(finding, share)| (finding, *share)), 1);
    let entities = simulation.scenario().entities.iter().enumerate();
    let overconfident = entities.filter_map(|(index, entity)| {
        let own =
            |metric| scores.iter().find(|s| (s.kind, &s.subject, s.metric) == (entity.kind, &entity.name, metric));
        let score = notes::CONSISTENCY_METRICS.into_iter().find_map(own)?;
        let advice = || simulation.overconfidence_advice(index, session.registry().calibrating_method());
        let text = notes::overconfidence(&entity.name, score.metric, score.value?, 1, advice)?;
        Some((entity.kind.name(), &*entity.name, text))
    });
    let all = found.into_iter().map(|(kind, subject, _, text)| (kind, subject, text)).chain(overconfident);
    all.map(|(kind, subject, text)| (kind.into(), subject.into(), text.replace('`', ""))).collect()
}

/// Three digits, or as many as fit a column if the value is small.
fn short(value: f64) -> String {
    let digits = match value.abs() {
        ..1e-3 => 1,
        ..1e-2 => 2,
        _ => 3,
    };
    units::significant(value, digits)
}

/// A metric's name and unit on two lines.
fn heading(metric: &str, unit: &str) -> [String; 2] {
    let (first, last) = metric.rsplit_once('_').unwrap_or(("", metric));
    [words(first), if unit.is_empty() { last.into() } else { format!("{last} ({unit})") }]
}

fn table(ui: &mut Ui, (scores, notes): (&[Score], &[Note]), pinned: Option<&[Score]>, kind: Kind, legend: &mut Legend) {
    let of_kind = || scores.iter().filter(|score| score.kind == kind);
    let metrics: IndexSet<_> = of_kind().map(|score| (score.metric, score.unit)).collect();
    let headings: Vec<_> = metrics.iter().map(|(metric, unit)| heading(metric, units::display(unit).1)).collect();
    let find = |scores: &[Score], subject: &str, metric: &str| {
        scores.iter().find(|s| (s.kind, &*s.subject, s.metric) == (kind, subject, metric)).map(|score| score.value)
    };
    // A pinned value is shown only where it differs.
    let before = |subject: &str, metric| {
        find(pinned?, subject, metric).flatten().filter(|old| find(scores, subject, metric) != Some(Some(*old)))
    };
    let measure = |text: &String| {
        ui.painter().layout_no_wrap(text.clone(), TextStyle::Small.resolve(ui.style()), Color32::PLACEHOLDER).size().x
    };
    let least = |metric| if of_kind().any(|score| before(&score.subject, metric).is_some()) { 118.0 } else { 44.0 };
    let widths: Vec<_> = headings
        .iter()
        .zip(&metrics)
        .map(|(lines, (metric, _))| lines.iter().map(measure).fold(least(metric), f32::max))
        .collect();
    let cell = |ui: &mut Ui, width: f32, text: RichText| {
        ui.allocate_ui_with_layout(vec2(width, ROW), Layout::right_to_left(Align::Center), |ui| {
            ui.set_min_width(width);
            ui.label(text)
        })
    };

    for (line, title) in ["", kind.section()].into_iter().enumerate() {
        ui.strong(title);
        for (heading, width) in headings.iter().zip(&widths) {
            cell(ui, *width, RichText::new(&heading[line]).small().weak());
        }
        ui.end_row();
    }
    for subject in subjects(scores, kind) {
        legend.switch(ui, kind, subject);
        for ((metric, unit), width) in metrics.iter().zip(&widths) {
            match find(scores, subject, metric) {
                Some(Some(value)) => {
                    let number = |value: f64| short(value * units::display(unit).0);
                    let before = before(subject, metric).map_or(String::new(), |value| format!(" ({})", number(value)));
                    cell(ui, *width, RichText::new(number(value) + &before).monospace()).inner
                }
                Some(None) => cell(ui, *width, RichText::new("–").weak())
                    .inner
                    .on_hover_text("No value: the warm-up is not over, or the method has failed"),
                None => ui.label(""),
            };
        }
        let own = notes.iter().filter(|(of_kind, about, _)| of_kind == kind.name() && about == subject);
        let own: Vec<_> = own.map(|(.., text)| text.as_str()).collect();
        if !own.is_empty() {
            ui.colored_label(ui.visuals().warn_fg_color, "⚠").on_hover_text(own.join("\n\n"));
        }
        ui.end_row();
    }
}
