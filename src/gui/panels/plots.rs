//! Signals against time, stacked on one time axis.

use std::ops::RangeInclusive;

use egui::{
    Align, Align2, Button, ComboBox, FontId, Layout, Rangef, Rect, Response, RichText, ScrollArea, Sense, Ui, vec2,
};
use egui_plot::Plot;
use indexmap::IndexMap;

use super::curves::{Choice, draw};
use super::series::{Component, SIGMAS};
use super::theme::{Legend, round_up};
use crate::experiment::units::words;
use crate::gui::session::Session;
use crate::scenario::Kind;
use crate::sim::{Signal, Simulation};

const PLOTS_AT_FIRST: usize = 3;
/// The seconds shown at first.
const SPAN: f64 = 20.0;
const LEAST_HEIGHT: f32 = 130.0;

/// One signal of each name, as an example of its unit and width.
type Catalogue<'a> = IndexMap<&'a str, &'a Signal>;

#[derive(Default)]
pub struct Plots {
    /// `None` until the user changes what is plotted.
    chosen: Option<Vec<Choice>>,
    /// The seconds shown, if the user has zoomed.
    span: Option<f64>,
    /// The time at the right edge, if the user has dragged away from the present.
    end: Option<f64>,
    /// Where the time axis was on the screen in the last frame.
    axis: Option<Rangef>,
}

impl Plots {
    /// Goes back to the present time.
    pub fn follow(&mut self) {
        self.end = None;
    }

    /// Plots these signals, or the usual ones if there are none.
    pub fn choose(&mut self, signals: &[String]) {
        let choices = signals.iter().map(|signal| Choice::of(signal));
        self.chosen = Some(choices.collect()).filter(|_| !signals.is_empty());
    }

    /// Returns the name of a signal whose data the user wants to save.
    pub fn show(&mut self, ui: &mut Ui, session: &Session, legend: &Legend) -> Option<String> {
        let (simulation, mut exported) = (session.simulation(), None);
        let mut plottable: Vec<_> =
            simulation.signals().filter(|(.., s)| s.figure().is_none() && s.width() > 0).collect();
        // The methods' errors come first, then their inner state, then what the sensors and bodies do.
        plottable.sort_by_cached_key(|(kind, name, signal)| {
            let is_method = matches!(kind, Kind::Estimator | Kind::Controller);
            (!is_method, !legend.is_shown(*kind, name), signal.deviations(0).is_none(), !signal.is_from_metric())
        });
        let catalogue: Catalogue = plottable.into_iter().map(|(.., signal)| (signal.name(), signal)).collect();
        let choice = |name: &&str| Choice::of(name);
        let before = self.chosen.clone().unwrap_or_else(|| catalogue.keys().take(PLOTS_AT_FIRST).map(choice).collect());
        let mut choices = before.clone();

        ui.horizontal(|ui| {
            ui.small("Frames that saw something");
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let unused = catalogue.keys().find(|name| choices.iter().all(|choice| choice.signal != **name));
                let next = unused.or(catalogue.keys().next());
                if ui.add_enabled(next.is_some(), Button::new("Add plot").small()).clicked() {
                    choices.extend(next.map(choice));
                }
                if self.end.is_some() && ui.small_button("Back to now").clicked() {
                    self.follow();
                }
            });
        });
        let times = self.times(simulation);
        strips(ui, simulation, legend, &times, self.axis.unwrap_or(ui.max_rect().x_range()));
        let each = (ui.available_height() / choices.len().max(1) as f32).floor().max(LEAST_HEIGHT);
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            let mut index = 0;
            choices.retain_mut(|choice| {
                index += 1;
                let top = ui.cursor().top();
                let kept = ui
                    .push_id(index, |ui| ui.horizontal(|ui| heading(ui, choice, &catalogue, &mut exported)).inner)
                    .inner;
                let height = each - (ui.cursor().top() - top) - ui.spacing().item_spacing.y;
                let plot = Plot::new(index).height(height);
                let (response, seconds_per_point) = draw(ui, plot, choice, &times, session, legend);
                self.axis = Some(response.rect.x_range());
                self.navigate(ui, &response, seconds_per_point, simulation);
                kept
            });
        });
        if choices != before {
            self.chosen = Some(choices);
        }
        exported
    }

    fn times(&self, simulation: &Simulation) -> RangeInclusive<f64> {
        // A task is often over long before its duration, so the axis grows with the run.
        let so_far =
            if simulation.finished() { simulation.time().max(0.1) } else { round_up(simulation.time().max(5.0)) };
        let span = self.span.unwrap_or(SPAN.min(so_far)).min(simulation.duration());
        let end = self.end.unwrap_or(simulation.time()).max(span);
        end - span..=end
    }

    fn navigate(&mut self, ui: &Ui, response: &Response, seconds_per_point: f64, simulation: &Simulation) {
        let (start, end) = self.times(simulation).into_inner();
        let zoom = f64::from(ui.input(|input| input.zoom_delta()));
        if response.double_clicked() {
            (self.span, self.end) = (None, None);
        } else if response.dragged() {
            let end = end - f64::from(response.drag_delta().x) * seconds_per_point;
            self.end = (end < simulation.time()).then_some(end);
        } else if response.hovered() && zoom != 1.0 {
            self.span = Some(((end - start) / zoom).max(0.1));
        }
    }
}

/// For each camera that is shown, when it saw something.
fn strips(ui: &mut Ui, simulation: &Simulation, legend: &Legend, times: &RangeInclusive<f64>, axis: Rangef) {
    let seen = simulation
        .signals()
        .filter(|(kind, name, s)| *kind == Kind::Camera && s.name() == "seen" && legend.is_shown(*kind, name));
    for (_, name, signal) in seen {
        let rect = ui.allocate_exact_size(vec2(ui.available_width(), 9.0), Sense::hover()).0;
        let x = |time: f64| axis.min + axis.span() * ((time - times.start()) / (times.end() - times.start())) as f32;
        let (colour, font) = (legend.colour(name), FontId::proportional(10.0));
        let label = ui.painter_at(rect.with_max_x(axis.min - 2.0).expand2(vec2(0.0, 3.0)));
        label.text(rect.left_center(), Align2::LEFT_CENTER, name, font, colour);
        ui.painter().rect_filled(Rect::from_x_y_ranges(axis, rect.y_range()), 0.0, ui.visuals().extreme_bg_color);
        let samples: Vec<_> = signal.samples(0).filter(|(time, _)| times.contains(time)).collect();
        let mut start = samples.first().map_or(0.0, |(time, _)| *time);
        for run in samples.chunk_by(|a, b| a.1 == b.1) {
            let (end, seen) = run[run.len() - 1];
            if seen > 0.0 {
                ui.painter().rect_filled(Rect::from_x_y_ranges(x(start)..=x(end), rect.y_range()), 0.0, colour);
            }
            start = end;
        }
    }
}

/// Returns false if the user closes the plot.
fn heading(ui: &mut Ui, choice: &mut Choice, catalogue: &Catalogue, exported: &mut Option<String>) -> bool {
    ComboBox::from_id_salt("signal").selected_text(words(&choice.signal)).height(500.0).show_ui(ui, |ui| {
        for name in catalogue.keys() {
            if ui.selectable_label(choice.signal == *name, words(name)).clicked() {
                *choice = Choice::of(name);
            }
        }
    });
    if let Some(signal) = catalogue.get(choice.signal.as_str()) {
        let name = |component| match component {
            Component::One(index) if signal.width() == 3 && index < 3 => ["x", "y", "z"][index].into(),
            Component::One(index) => index.to_string(),
            Component::Length => "length".to_owned(),
        };
        if signal.width() > 1 {
            ComboBox::from_id_salt("component").width(36.0).selected_text(name(choice.component)).show_ui(ui, |ui| {
                for component in (0..signal.width()).map(Component::One).chain([Component::Length]) {
                    ui.selectable_value(&mut choice.component, component, name(component));
                }
            });
        }
        let has_room = ui.available_width() > 135.0;
        if has_room && signal.deviations(0).is_some() {
            ui.label(RichText::new(format!("shaded: {SIGMAS} sigma")).small().weak());
        } else if has_room && signal.degrees().is_some() {
            ui.label(RichText::new("lines: 95 % bounds").small().weak());
        }
    }
    let close = |ui: &mut Ui| {
        let closed = ui.add(Button::new("×").frame(false)).on_hover_text("Close this plot").clicked();
        if ui.add(Button::new("💾").frame(false)).on_hover_text("Save this plot's data").clicked() {
            *exported = Some(choice.signal.clone());
        }
        closed
    };
    !ui.with_layout(Layout::right_to_left(Align::Center), close).inner
}
