//! The cards of the start page, each with a sketch of its scenario.

use egui::{
    Align, CursorIcon, Label, Layout, Rect, RichText, Sense, Stroke, StrokeKind, Ui, UiBuilder, WidgetInfo, WidgetType,
    vec2,
};

use super::canvas::Canvas;
use super::theme::{Legend, SKY};
use super::viewpoint::Viewpoint;
use crate::sim::{Registry, Simulation};

pub const LEAST_WIDTH: f32 = 185.0;
const SKETCH_HEIGHT: f32 = 100.0;
const CARD_HEIGHT: f32 = 180.0;

pub struct Card {
    pub name: &'static str,
    simulation: Simulation,
    viewpoint: Viewpoint,
}

impl Card {
    pub fn new(name: &'static str, registry: &Registry) -> Option<Self> {
        let mut simulation = Simulation::new(&registry.open(name).ok()?.resolve().ok()?, registry).ok()?;
        simulation.run_until(0.3);
        simulation.truth();
        let mut viewpoint = Viewpoint::default();
        viewpoint.start(&simulation);
        Some(Self { name, simulation, viewpoint })
    }

    /// Returns whether it was clicked.
    pub fn show(&self, ui: &mut Ui, width: f32) -> bool {
        let (rect, response) = ui.allocate_exact_size(vec2(width, CARD_HEIGHT), Sense::click());
        response.widget_info(|| WidgetInfo::labeled(WidgetType::Button, true, format!("Open {}", self.name)));
        let outline = if response.hovered() { ui.visuals().widgets.hovered.bg_stroke } else { Stroke::NONE };
        let sketch = Rect::from_min_size(rect.min, vec2(width, SKETCH_HEIGHT));
        ui.painter().rect_filled(rect, 4.0, ui.visuals().faint_bg_color);
        ui.painter().rect_filled(sketch, 4.0, SKY);
        ui.painter().rect_stroke(rect, 4.0, outline, StrokeKind::Inside);
        Canvas::new(ui.painter_at(sketch), sketch, &self.viewpoint)
            .sketch(&self.simulation, &Legend::new(&self.simulation));
        let general = &self.simulation.scenario().general;
        let mut below = ui.new_child(
            UiBuilder::new()
                .max_rect(rect.with_min_y(sketch.bottom()).shrink(6.0))
                .layout(Layout::top_down(Align::Min)),
        );
        below.strong(self.name);
        below.add(Label::new(RichText::new(&general.title).small()).wrap());
        response.on_hover_cursor(CursorIcon::PointingHand).on_hover_text(&general.description).clicked()
    }
}

/// Both lists are made when they are first shown.
#[derive(Default)]
pub struct Gallery {
    pub cards: Option<Vec<Card>>,
    /// Each one's name and title.
    pub lessons: Option<Vec<(&'static str, String)>>,
}
