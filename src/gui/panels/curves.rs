//! Draws one plot: its curves, bands, bounds and axes.

use std::ops::RangeInclusive;

use egui::{Color32, FontId, Response, RichText, Ui};
use egui_plot::{AxisHints, FilledArea, GridMark, HLine, HoverPosition, Line, LineStyle, Plot, PlotUi, VLine};

use super::series::{self, Component, Sample};
use super::theme::{Legend, round_up};
use crate::experiment::statistics::chi_square_bounds;
use crate::experiment::units;
use crate::experiment::units::words;
use crate::gui::session::Session;

/// A curve keeps its lowest and highest sample in each stretch of this width on the screen.
const POINTS_PER_STEP: f64 = 3.0;

/// One plot: every shown entity's signal of this name.
#[derive(Clone, PartialEq)]
pub struct Choice {
    pub signal: String,
    pub component: Component,
}

impl Choice {
    /// The signal's first component.
    pub fn of(signal: &str) -> Self {
        Self { signal: signal.into(), component: Component::One(0) }
    }
}

/// Returns the plot's response, and the seconds that one point of its width stands for.
pub fn draw(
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
        .custom_x_axes(axis(AxisHints::new_x().formatter(tick), "time (s)".into()))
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
        let area =
            FilledArea::new("", &column(|s| s.time), &column(|s| s.middle - s.band), &column(|s| s.middle + s.band));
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
