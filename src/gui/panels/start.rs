//! The start page: the lessons, and the scenarios as a gallery.

use bevy_egui::egui::{
    Align, CursorIcon, Label, Layout, Rect, RichText, ScrollArea, Sense, Stroke, StrokeKind, Ui, UiBuilder, WidgetInfo,
    WidgetType, vec2,
};

use super::Workbench;
use super::canvas::Canvas;
use super::dialogs::Leaving;
use super::theme::{Legend, SKY};
use super::viewpoint::Viewpoint;
use crate::lesson::{self, Lesson};
use crate::scenario::bundled_names;
use crate::sim::{Registry, Simulation};

const LEAST_WIDTH: f32 = 185.0;
const SKETCH_HEIGHT: f32 = 100.0;
const CARD_HEIGHT: f32 = 180.0;

struct Card {
    name: &'static str,
    simulation: Simulation,
    viewpoint: Viewpoint,
}

impl Card {
    fn new(name: &'static str, registry: &Registry) -> Option<Self> {
        let mut simulation = Simulation::new(&registry.open(name).ok()?.resolve().ok()?, registry).ok()?;
        simulation.run_until(0.3);
        simulation.truth();
        let mut viewpoint = Viewpoint::default();
        viewpoint.start(&simulation);
        Some(Self { name, simulation, viewpoint })
    }

    /// Returns whether it was clicked.
    fn show(&self, ui: &mut Ui, width: f32) -> bool {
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
    cards: Option<Vec<Card>>,
    /// Each one's name and title.
    lessons: Option<Vec<(&'static str, String)>>,
}

impl Workbench {
    pub(super) fn list_lessons(&mut self, ui: &mut Ui) {
        let titled = |name| Some((name, Lesson::open(name, self.session.registry()).ok()?.title));
        let lessons = self
            .gallery
            .lessons
            .get_or_insert_with(|| lesson::bundled_names().into_iter().filter_map(titled).collect());
        let clicked: Vec<_> =
            lessons.iter().filter(|(_, title)| ui.button(title).clicked()).map(|(name, _)| *name).collect();
        clicked.into_iter().for_each(|name| self.leave(Leaving::Lesson(name.into())));
    }

    pub(super) fn show_start(&mut self, ui: &mut Ui) {
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.heading("Lessons");
            ui.horizontal_wrapped(|ui| self.list_lessons(ui));
            ui.heading("Scenarios");
            ui.weak("Or drop a scenario or a URDF file on the window.");
            let card = |name| Card::new(name, self.session.registry());
            let cards =
                self.gallery.cards.get_or_insert_with(|| bundled_names().into_iter().filter_map(card).collect());
            let (room, gap) = (ui.available_width() - 4.0, ui.spacing().item_spacing.x);
            let across = (room / LEAST_WIDTH).floor().max(1.0);
            let mut clicked = Vec::new();
            for row in cards.chunks(across as usize) {
                ui.horizontal(|ui| {
                    clicked.extend(row.iter().filter(|card| card.show(ui, room / across - gap)).map(|card| card.name))
                });
            }
            clicked.into_iter().for_each(|name| self.leave(Leaving::Open(name.into())));
        });
    }
}
