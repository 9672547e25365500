//! Signals against time, stacked on one time axis.

use std::ops::RangeInclusive;

use bevy_egui::egui::{
    Align, Align2, Button, Color32, ComboBox, FontId, Layout, Rangef, Rect, Response, RichText, ScrollArea, Sense, Ui,
    vec2,
};
use egui_plot::{AxisHints, FilledArea, GridMark, HLine, HoverPosition, Line, LineStyle, Plot, PlotUi, VLine};
use indexmap::IndexMap;

use super::series::{self, Component, SIGMAS, Sample};
use super::theme::{Legend, round_up, words};
use crate::experiment::statistics::chi_square_bounds;
use crate::experiment::units;
use crate::gui::session::Session;
use crate::scenario::Kind;
use crate::sim::{Signal, Simulation};

const PLOTS_AT_FIRST: usize = 3;
/// The seconds shown at first.
const SPAN: f64 = 20.0;
/// A curve keeps its lowest and highest sample in each stretch of this width on the screen.
const POINTS_PER_STEP: f64 = 3.0;
const LEAST_HEIGHT: f32 = 130.0;

/// One plot: every shown entity's signal of this name.
#[derive(Clone, PartialEq)]
struct Choice {
    signal: String,
    component: Component,
}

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
        let choices = signals.iter().map(|signal| Choice { signal: signal.clone(), component: Component::One(0) });
        self.chosen = Some(choices.collect()).filter(|_| !signals.is_empty());
    }

    /// Returns the name of a signal whose data the user wants to save.
    pub fn show(&mut self, ui: &mut Ui, session: &Session, legend: &Legend) -> Option<String> {
        let (simulation, mut exported) = (session.simulation(), None);
        let mut plottable: Vec<_> =
            simulation.signals().filter(|(.., s)| s.figure().is_none() && s.width() > 0).collect();
        // The methods' errors come first, then their inner state, then what the sensors and bodies do.
        plottable.sort_by_cached_key(|(kind, _, signal)| {
            let is_method = matches!(kind, Kind::Estimator | Kind::Controller);
            (!is_method, signal.deviations(0).is_none(), !signal.is_from_metric())
        });
        let catalogue: Catalogue = plottable.into_iter().map(|(.., signal)| (signal.name(), signal)).collect();
        let choice = |name: &&str| Choice { signal: (*name).into(), component: Component::One(0) };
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
        let span = self.span.unwrap_or(SPAN).min(simulation.duration());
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
                *choice = Choice { signal: (*name).into(), component: Component::One(0) };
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

/// Returns the plot's response, and the seconds that one point of its width stands for.
fn draw(
    ui: &mut Ui,
    plot: Plot,
    choice: &Choice,
    times: &RangeInclusive<f64>,
    session: &Session,
    legend: &Legend,
) -> (Response, f64) {
    let (simulation, faint) = (session.simulation(), ui.visuals().weak_text_color());
    let named = || simulation.signals().filter(|(.., signal)| signal.name() == choice.signal);
    let (factor, unit) = units::display(named().next().map_or("", |(.., signal)| signal.unit()));
    let runs = session.pinned().map(|pinned| (pinned, true)).into_iter().chain([(simulation, false)]);
    let signals = runs.flat_map(|(run, is_pinned)| run.signals().map(move |signal| (signal, is_pinned)));
    let shown = signals.filter(|((kind, name, s), _)| s.name() == choice.signal && legend.is_shown(*kind, name));
    let curves: Vec<_> = shown
        .map(|((_, name, s), is_pinned)| ((name, is_pinned), series::samples(s, choice.component, times, factor)))
        .collect();
    let degrees = named().find_map(|(.., signal)| signal.degrees()).map(f64::from);
    let bounds = degrees.and_then(chi_square_bounds);

    let extents = curves.iter().map(|(_, samples)| series::extent(samples, simulation.scenario().general.warm_up));
    let least = (0.0_f64, bounds.map_or(0.0, |[_, high]| high));
    let (low, high) = extents.fold(least, |all, one| (all.0.min(one.0), all.1.max(one.1)));
    let values = scale(if choice.component == Component::Length { 0.0 } else { low }, high);
    let resolution = (times.end() - times.start()) / f64::from(ui.available_width());

    let axis = |hints: AxisHints<'static>, label: String| {
        let hints = hints.label(RichText::new(label).small().color(faint)).label_spacing(8.0..=9.0);
        vec![hints.tick_label_font(FontId::proportional(11.0)).tick_label_color(faint)]
    };
    let quantity = if unit.is_empty() { words(&choice.signal) } else { unit.into() };
    let plot = plot
        .custom_x_axes(axis(AxisHints::new_x(), "time (s)".into()))
        .custom_y_axes(axis(AxisHints::new_y().min_thickness(40.0).formatter(tick), quantity))
        // A label at the very edge would be cut off.
        .x_grid_spacer(|input| marks(input.bounds, 0.025))
        .y_grid_spacer(|input| marks(input.bounds, 0.0))
        .grid_color(faint.gamma_multiply(0.6))
        .link_cursor("time", [true, false])
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .allow_double_click_reset(false);
    let unit = unit.to_owned();
    let plot = plot.label_formatter(move |hover| match hover {
        HoverPosition::NearDataPoint { plot_name, position, .. } => {
            Some(format!("{plot_name}\n{} {unit} at {:.2} s", units::significant(position.y, 3), position.x))
        }
        HoverPosition::Elsewhere { .. } => None,
    });

    // Far beyond the edge is as good as the true height, and keeps the mesh small.
    let reach = 20.0 * (values.end() - values.start());
    let mut stretches = Vec::new();
    for ((name, is_pinned), samples) in &curves {
        for mut stretch in series::stretches(samples, POINTS_PER_STEP * resolution) {
            stretch.iter_mut().for_each(|s| (s.value, s.band) = (s.value.clamp(-reach, reach), s.band.min(reach)));
            let label = if *is_pinned { format!("{name}, pinned") } else { name.to_string() };
            stretches.push(((label, *is_pinned), legend.colour(name), stretch));
        }
    }
    let mut events: Vec<_> =
        simulation.scenario().changes.iter().map(|c| c.at).filter(|at| times.contains(at)).collect();
    events.dedup_by(|later, earlier| *later - *earlier < 12.0 * resolution);
    let times = times.clone();
    let shown = plot.show(ui, move |plot| {
        plot.set_plot_bounds_x(times);
        plot.set_plot_bounds_y(values);
        let present = stretches.iter().filter(|((_, is_pinned), ..)| !is_pinned);
        present.for_each(|(_, colour, stretch)| band(plot, stretch, *colour));
        bounds
            .into_iter()
            .flatten()
            .for_each(|bound| plot.hline(HLine::new("95 % bound", bound).color(faint).width(1.0)));
        for at in events {
            plot.vline(VLine::new("", at).color(faint).width(1.0).style(LineStyle::dashed_dense()).allow_hover(false));
        }
        for ((name, is_pinned), colour, stretch) in stretches {
            let points: Vec<_> = stretch.iter().map(|sample| [sample.time, sample.value]).collect();
            let line = Line::new(name, points).color(colour).width(1.4);
            plot.line(if is_pinned {
                line.color(colour.gamma_multiply(0.6)).style(LineStyle::dashed_dense())
            } else {
                line
            });
        }
    });
    (shown.response, shown.transform.dvalue_dpos()[0])
}

fn band(plot: &mut PlotUi, stretch: &[Sample], colour: Color32) {
    if stretch.iter().any(|sample| sample.band > 0.0) {
        let column = |of: fn(&Sample) -> f64| stretch.iter().map(of).collect::<Vec<_>>();
        let area = FilledArea::new("", &column(|s| s.time), &column(|s| -s.band), &column(|s| s.band));
        plot.add(
            area.fill_color(colour.gamma_multiply(0.08)).stroke((1.0, colour.gamma_multiply(0.55))).allow_hover(false),
        );
    }
}

/// A range a little wider than `low..=high`, in round steps so that it holds still.
fn scale(low: f64, high: f64) -> RangeInclusive<f64> {
    let step = round_up(if high - low > 1e-12 { (high - low) / 10.0 } else { 1.0 });
    ((low / step).floor() - 0.5) * step..=((high / step).ceil() + 0.5) * step
}

/// A few round values within the bounds, leaving this share of the range free at the high end.
fn marks((low, high): (f64, f64), margin: f64) -> Vec<GridMark> {
    const MOST: u8 = 6;
    let step_size = round_up((high - low) / f64::from(MOST));
    let multiples = (0..=MOST).map(|index| ((low / step_size).ceil() + f64::from(index)) * step_size);
    multiples
        .filter(|value| *value <= high - margin * (high - low))
        .map(|value| GridMark { value, step_size })
        .collect()
}

fn tick(mark: GridMark, _: &RangeInclusive<f64>) -> String {
    if mark.value != 0.0 && !(1e-3..1e4).contains(&mark.step_size) {
        return format!("{:.1e}", mark.value);
    }
    format!("{:.*}", (-mark.step_size.log10().floor()).clamp(0.0, 3.0) as usize, mark.value)
}
