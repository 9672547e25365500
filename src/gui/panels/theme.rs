//! Colours, type and the wording of numbers, shared by all panels.

use std::collections::HashMap;

use egui::{self, Color32, FontId, Frame, Margin, RichText, Sense, TextStyle, Ui, Visuals, vec2};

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

/// Behind the scene, which is dark in both themes. The colours below are for drawing over it.
pub const SKY: Color32 = Color32::from_rgb(40, 45, 54);
pub const TEXT: Color32 = Color32::from_rgb(214, 218, 224);
pub const FAINT: Color32 = Color32::from_rgb(146, 153, 164);
pub const SEEN: Color32 = Color32::from_rgb(150, 245, 200);
pub const ALARM: Color32 = Color32::from_rgb(255, 120, 110);

/// How many entities of a kind are drawn in full at first. More would hide one another.
const SHOWN_AT_FIRST: usize = 3;

/// Text that can be read over a white robot.
pub fn backed(text: &str) -> RichText {
    RichText::new(text).color(TEXT).background_color(SKY.gamma_multiply(0.8))
}

pub fn install_style(context: &egui::Context, light: bool) {
    let pick = |dark: [u8; 3], bright: [u8; 3]| {
        let [red, green, blue] = if light { bright } else { dark };
        Color32::from_rgb(red, green, blue)
    };
    context.set_theme(if light { egui::Theme::Light } else { egui::Theme::Dark });
    context.global_style_mut(|style| {
        style.visuals = if light { Visuals::light() } else { Visuals::dark() };
        style.visuals.panel_fill = pick([27, 30, 36], [244, 245, 247]);
        style.visuals.window_fill = pick([34, 38, 45], [250, 250, 251]);
        style.visuals.extreme_bg_color = pick([18, 20, 24], [255, 255, 255]);
        style.visuals.faint_bg_color = pick([33, 37, 44], [233, 235, 239]);
        style.visuals.selection.bg_fill = pick([70, 92, 128], [176, 204, 240]);
        style.visuals.selection.stroke.color = pick([255; 3], [0; 3]);
        style.visuals.weak_text_color = Some(pick([146, 153, 164], [92, 99, 110]));
        style.visuals.error_fg_color = pick([255, 120, 110], [190, 30, 20]);
        style.visuals.slider_trailing_fill = true;
        let widgets = &mut style.visuals.widgets;
        widgets.noninteractive.fg_stroke.color = pick([214, 218, 224], [20, 23, 28]);
        widgets.noninteractive.bg_stroke.color = pick([50, 55, 64], [200, 204, 211]);
        widgets.inactive.fg_stroke.color = widgets.noninteractive.fg_stroke.color;
        widgets.inactive.bg_fill = pick([52, 58, 68], [212, 216, 223]);
        widgets.inactive.weak_bg_fill = pick([46, 51, 61], [222, 225, 231]);
        style.text_styles.insert(TextStyle::Small, FontId::proportional(11.0));
        style.spacing.item_spacing = vec2(6.0, 4.0);
        style.interaction.selectable_labels = false;
    });
}

pub fn dock_style(ui: &Ui) -> egui_dock::Style {
    let (mut style, visuals) = (egui_dock::Style::from_egui(ui.style()), ui.visuals());
    (style.tab_bar.height, style.tab_bar.bg_fill) = (20.0, visuals.faint_bg_color);
    style.tab.tab_body.bg_fill = visuals.panel_fill;
    (style.tab.tab_body.inner_margin, style.tab.tab_body.stroke) = (Margin::symmetric(6, 4), egui::Stroke::NONE);
    style.separator.color_idle = visuals.widgets.noninteractive.bg_stroke.color;
    style.separator.extra = 100.0;
    for front in [&mut style.tab.active, &mut style.tab.focused, &mut style.tab.hovered] {
        (front.bg_fill, front.text_color) = (visuals.panel_fill, visuals.strong_text_color());
    }
    (style.tab.inactive.bg_fill, style.tab.inactive.text_color) = (visuals.faint_bg_color, visuals.weak_text_color());
    style
}

/// Text that can be read over any picture.
pub fn backed_text(painter: &egui::Painter, place: egui::Pos2, anchor: egui::Align2, text: String, font: FontId) {
    let text = painter.layout(text, font, TEXT, painter.clip_rect().width() - 12.0);
    let rect = anchor.anchor_size(place, text.size());
    painter.rect_filled(rect.expand2(vec2(3.0, 1.0)), 3.0, Color32::from_black_alpha(200));
    painter.galley(rect.min, text, TEXT);
}

pub fn frame(ui: &Ui) -> Frame {
    Frame::NONE.fill(ui.visuals().panel_fill).inner_margin(Margin::symmetric(8, 4))
}

/// Each entity's colour, and whether it is drawn in full.
///
/// Colours go by name, so a camera and the filter that is named after it share one.
#[derive(Default)]
pub struct Legend {
    /// Whether the theme is the light one.
    pub light: bool,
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
        let colour =
            self.names.iter().position(|known| known == name).map_or(FAINT, |index| PALETTE[index % PALETTE.len()]);
        // Yellow is lost on white.
        if self.light && colour == PALETTE[4] { Color32::from_rgb(150, 135, 0) } else { colour }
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
        ui.painter().galley(
            rect.min + vec2(15.0, 0.0),
            text,
            if shown || response.hovered() { ui.visuals().text_color() } else { ui.visuals().weak_text_color() },
        );
        let hint = if shown { "Hide" } else { "Show" };
        if response.on_hover_cursor(egui::CursorIcon::PointingHand).on_hover_text(hint).clicked() {
            self.chosen.insert((kind, name.into()), !shown);
        }
    }
}

/// The least of 1, 2 or 5 times a power of ten that is no smaller than `value`.
pub fn round_up(value: f64) -> f64 {
    let power = 10f64.powf(value.log10().floor());
    power * [1.0, 2.0, 5.0].into_iter().find(|step| step * power >= value).unwrap_or(10.0)
}
