//! Colours, type and the wording of numbers, shared by all panels.

use std::collections::HashMap;

use bevy_egui::egui::{self, Color32, FontId, Frame, Margin, Sense, TextStyle, Ui, Visuals, vec2};

use crate::scenario::Kind;
use crate::sim::Simulation;

/// Okabe and Ito's colour-blind-safe set, with grey in place of black.
const PALETTE: [Color32; 8] = [
    Color32::from_rgb(230, 159, 0),
    Color32::from_rgb(86, 180, 233),
    Color32::from_rgb(0, 158, 115),
    Color32::from_rgb(204, 121, 167),
    Color32::from_rgb(240, 228, 66),
    Color32::from_rgb(213, 94, 0),
    Color32::from_rgb(0, 114, 178),
    Color32::from_rgb(170, 170, 170),
];

/// Behind the scene.
pub const SKY: Color32 = Color32::from_rgb(40, 45, 54);
pub const TEXT: Color32 = Color32::from_rgb(214, 218, 224);
pub const FAINT: Color32 = Color32::from_rgb(146, 153, 164);
pub const ALARM: Color32 = Color32::from_rgb(255, 120, 110);

/// How many entities of a kind are drawn in full at first. More would hide one another.
const SHOWN_AT_FIRST: usize = 3;

pub fn install_style(context: &egui::Context) {
    context.set_theme(egui::Theme::Dark);
    context.global_style_mut(|style| {
        style.visuals = Visuals::dark();
        style.visuals.panel_fill = Color32::from_rgb(27, 30, 36);
        style.visuals.window_fill = Color32::from_rgb(34, 38, 45);
        style.visuals.extreme_bg_color = Color32::from_rgb(18, 20, 24);
        style.visuals.faint_bg_color = Color32::from_rgb(33, 37, 44);
        style.visuals.selection.bg_fill = Color32::from_rgb(70, 92, 128);
        style.visuals.selection.stroke.color = Color32::WHITE;
        style.visuals.weak_text_color = Some(FAINT);
        style.visuals.slider_trailing_fill = true;
        let widgets = &mut style.visuals.widgets;
        widgets.noninteractive.fg_stroke.color = TEXT;
        widgets.noninteractive.bg_stroke.color = Color32::from_rgb(50, 55, 64);
        widgets.inactive.fg_stroke.color = TEXT;
        widgets.inactive.bg_fill = Color32::from_rgb(52, 58, 68);
        widgets.inactive.weak_bg_fill = Color32::from_rgb(46, 51, 61);
        style.text_styles.insert(TextStyle::Small, FontId::proportional(11.0));
        style.spacing.item_spacing = vec2(6.0, 4.0);
        style.interaction.selectable_labels = false;
    });
}

pub fn frame(ui: &Ui) -> Frame {
    Frame::NONE.fill(ui.visuals().panel_fill).inner_margin(Margin::symmetric(8, 6))
}

/// Each entity's colour, and whether it is drawn in full.
///
/// Colours go by name, so a camera and the filter that is named after it share one.
#[derive(Default)]
pub struct Legend {
    names: Vec<String>,
    entities: Vec<(Kind, String)>,
    /// What the user has switched on or off.
    chosen: HashMap<(Kind, String), bool>,
}

impl Legend {
    pub fn new(simulation: &Simulation) -> Self {
        let mut legend = Self::default();
        legend.update(simulation);
        legend
    }

    pub fn update(&mut self, simulation: &Simulation) {
        let entities = &simulation.scenario().entities;
        self.entities = entities.iter().map(|entity| (entity.kind, entity.name.clone())).collect();
        self.names.clear();
        for kind in [Kind::Estimator, Kind::Controller, Kind::Camera, Kind::Sensor, Kind::Robot, Kind::Object] {
            for entity in entities.iter().filter(|entity| entity.kind == kind) {
                if !self.names.contains(&entity.name) {
                    self.names.push(entity.name.clone());
                }
            }
        }
    }

    pub fn colour(&self, name: &str) -> Color32 {
        self.names.iter().position(|known| known == name).map_or(FAINT, |index| PALETTE[index % PALETTE.len()])
    }

    pub fn is_shown(&self, kind: Kind, name: &str) -> bool {
        self.chosen.get(&(kind, name.into())).copied().unwrap_or_else(|| {
            self.entities.iter().filter(|entity| entity.0 == kind).take(SHOWN_AT_FIRST).any(|entity| entity.1 == name)
        })
    }

    /// The entity's colour and name, which show or hide it when clicked.
    pub fn switch(&mut self, ui: &mut Ui, kind: Kind, name: &str) {
        let (shown, colour) = (self.is_shown(kind, name), self.colour(name));
        let text = ui.painter().layout_no_wrap(name.into(), TextStyle::Body.resolve(ui.style()), Color32::PLACEHOLDER);
        let (rect, response) = ui.allocate_exact_size(text.size() + vec2(15.0, 0.0), Sense::click());
        let fill = if shown { colour } else { Color32::TRANSPARENT };
        ui.painter().circle(rect.left_center() + vec2(5.0, 0.0), 4.0, fill, (1.5, colour));
        ui.painter().galley(rect.min + vec2(15.0, 0.0), text, if shown || response.hovered() { TEXT } else { FAINT });
        let hint = if shown { "Hide from the plots" } else { "Show in the plots" };
        if response.on_hover_cursor(egui::CursorIcon::PointingHand).on_hover_text(hint).clicked() {
            self.chosen.insert((kind, name.into()), !shown);
        }
    }
}

/// A key or a signal's name as words.
pub fn words(name: &str) -> String {
    name.replace('_', " ")
}

/// The least of 1, 2 or 5 times a power of ten that is no smaller than `value`.
pub fn round_up(value: f64) -> f64 {
    let power = 10f64.powf(value.log10().floor());
    power * [1.0, 2.0, 5.0].into_iter().find(|step| step * power >= value).unwrap_or(10.0)
}
