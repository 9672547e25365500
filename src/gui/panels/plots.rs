//! Signals against time, stacked on one time axis.

use std::ops::RangeInclusive;

use bevy_egui::egui::{Align, Button, Color32, ComboBox, FontId, Layout, Response, RichText, ScrollArea, Ui};
use egui_plot::{AxisHints, FilledArea, GridMark, HoverPosition, Line, LineStyle, Plot, PlotUi, VLine};
use indexmap::IndexMap;

use super::series::{self, Component, SIGMAS, Sample};
use super::theme::{FAINT, Legend, round_up, words};
use crate::experiment::units;
use crate::scenario::Kind;
use crate::sim::{Signal, Simulation};

const PLOTS_AT_FIRST: usize = 3;
/// The seconds shown at first.
const SPAN: f64 = 20.0;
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
}

impl Plots {
    /// Goes back to the present time.
    pub fn follow(&mut self) {
        self.end = None;
    }

    pub fn show(&mut self, ui: &mut Ui, simulation: &Simulation, legend: &Legend) {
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
            ui.strong("Signals");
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
        let each = (ui.available_height() / choices.len().max(1) as f32).floor().max(LEAST_HEIGHT);
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            let mut index = 0;
            choices.retain_mut(|choice| {
                index += 1;
                let top = ui.cursor().top();
                let kept = ui.push_id(index, |ui| ui.horizontal(|ui| heading(ui, choice, &catalogue)).inner).inner;
                let height = each - (ui.cursor().top() - top) - ui.spacing().item_spacing.y;
                let plot = Plot::new(index).height(height);
                let (response, seconds_per_point) = draw(ui, plot, choice, &times, simulation, legend);
                self.navigate(ui, &response, seconds_per_point, simulation);
                kept
            });
        });
        if choices != before {
            self.chosen = Some(choices);
        }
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

/// Returns false if the user closes the plot.
fn heading(ui: &mut Ui, choice: &mut Choice, catalogue: &Catalogue) -> bool {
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
        if signal.deviations(0).is_some() {
            ui.label(RichText::new(format!("shaded: {SIGMAS} sigma")).small().weak());
        }
    }
    let close = |ui: &mut Ui| ui.add(Button::new("×").frame(false)).on_hover_text("Close this plot").clicked();
    !ui.with_layout(Layout::right_to_left(Align::Center), close).inner
}

/// Returns the plot's response, and the seconds that one point of its width stands for.
fn draw(
    ui: &mut Ui,
    plot: Plot,
    choice: &Choice,
    times: &RangeInclusive<f64>,
    simulation: &Simulation,
    legend: &Legend,
) -> (Response, f64) {
    let named = || simulation.signals().filter(|(.., signal)| signal.name() == choice.signal);
    let (factor, unit) = units::display(named().next().map_or("", |(.., signal)| signal.unit()));
    let shown = named().filter(|(kind, name, _)| legend.is_shown(*kind, name));
    let curves: Vec<_> =
        shown.map(|(_, name, s)| (name, series::samples(s, choice.component, times, factor))).collect();

    let extents = curves.iter().map(|(_, samples)| series::extent(samples, simulation.scenario().general.warm_up));
    let (low, high) = extents.fold((0.0_f64, 0.0_f64), |all, one| (all.0.min(one.0), all.1.max(one.1)));
    let values = scale(if choice.component == Component::Length { 0.0 } else { low }, high);
    let resolution = (times.end() - times.start()) / f64::from(ui.available_width());

    let axis = |hints: AxisHints<'static>, label: String| {
        let hints = hints.label(RichText::new(label).small().color(FAINT)).label_spacing(8.0..=9.0);
        vec![hints.tick_label_font(FontId::proportional(11.0)).tick_label_color(FAINT)]
    };
    let quantity = if unit.is_empty() { words(&choice.signal) } else { unit.into() };
    let plot = plot
        .custom_x_axes(axis(AxisHints::new_x(), "time (s)".into()))
        .custom_y_axes(axis(AxisHints::new_y().min_thickness(40.0).formatter(tick), quantity))
        // A label at the very edge would be cut off.
        .x_grid_spacer(|input| marks(input.bounds, 0.025))
        .y_grid_spacer(|input| marks(input.bounds, 0.0))
        .grid_color(Color32::from_gray(90))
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
    for (name, samples) in &curves {
        for mut stretch in series::stretches(samples, resolution) {
            stretch.iter_mut().for_each(|s| (s.value, s.band) = (s.value.clamp(-reach, reach), s.band.min(reach)));
            stretches.push((name.to_string(), legend.colour(name), stretch));
        }
    }
    let mut events: Vec<_> =
        simulation.scenario().changes.iter().map(|c| c.at).filter(|at| times.contains(at)).collect();
    events.dedup_by(|later, earlier| *later - *earlier < 12.0 * resolution);
    let times = times.clone();
    let shown = plot.show(ui, move |plot| {
        plot.set_plot_bounds_x(times);
        plot.set_plot_bounds_y(values);
        stretches.iter().for_each(|(_, colour, stretch)| band(plot, stretch, *colour));
        for at in events {
            plot.vline(VLine::new("", at).color(FAINT).width(1.0).style(LineStyle::dashed_dense()).allow_hover(false));
        }
        for (name, colour, stretch) in stretches {
            let points: Vec<_> = stretch.iter().map(|sample| [sample.time, sample.value]).collect();
            plot.line(Line::new(name, points).color(colour).width(1.4));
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
