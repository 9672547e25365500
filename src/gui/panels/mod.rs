//! The window's panels: plain egui functions over a [`Session`], and the layout that holds them.

mod annotations;
mod editors;
mod parameters;
mod plots;
mod scene;
mod scores;
mod series;
mod theme;
mod toolbar;
mod viewpoint;

use bevy_egui::egui::{self, CentralPanel, Panel, TextureId, Ui};

pub use scene::SceneView;
pub use theme::{Legend, SKY, install_style};
pub use viewpoint::FIELD_OF_VIEW;

use super::session::Session;

/// A session, and how it is being looked at.
pub struct Workbench {
    pub session: Session,
    pub scene: SceneView,
    pub legend: Legend,
    parameters: parameters::Inspector,
    plots: plots::Plots,
    /// The session's count of runs when the view was last framed.
    framed_run: u64,
}

impl Workbench {
    pub fn new(session: Session) -> Self {
        Self {
            scene: SceneView::new(session.simulation()),
            legend: Legend::new(session.simulation()),
            parameters: parameters::Inspector::default(),
            plots: plots::Plots::default(),
            framed_run: session.runs(),
            session,
        }
    }

    /// Moves everything on by `elapsed` seconds of the wall clock.
    pub fn advance(&mut self, elapsed: f64) {
        if self.framed_run != self.session.runs() {
            self.framed_run = self.session.runs();
            self.scene.viewpoint.start(self.session.simulation());
            self.plots.follow();
        }
        self.session.advance(elapsed);
        self.legend.update(self.session.simulation());
        self.scene.viewpoint.track(self.session.simulation(), elapsed);
    }

    /// Runs on to `time` and stops there, with the view settled.
    pub fn pause_at(&mut self, time: f64) {
        self.session.playing = false;
        self.session.skip_to(time);
        self.scene.viewpoint.track(self.session.simulation(), f64::INFINITY);
    }

    /// Lays out the whole window. `picture` holds the solid bodies, as seen from the scene's viewpoint.
    pub fn show(&mut self, ui: &mut Ui, picture: TextureId) {
        let Self { session, scene, legend, parameters, plots, .. } = self;
        let width = ui.available_width();
        Panel::top("toolbar").frame(theme::frame(ui)).show(ui, |ui| toolbar::show(ui, session));
        if session.error.is_some() {
            Panel::bottom("error").frame(theme::frame(ui)).show(ui, |ui| toolbar::show_error(ui, session));
        }
        let left = Panel::left("parameters").default_size(300.0).size_range(280.0..=(0.35 * width).max(300.0));
        left.frame(theme::frame(ui)).resizable(true).show(ui, |ui| parameters.show(ui, session, legend));
        let right = Panel::right("plots").default_size(0.28 * width).size_range(280.0..=(0.45 * width).max(300.0));
        right.frame(theme::frame(ui)).resizable(true).show(ui, |ui| plots.show(ui, session.simulation(), legend));
        let scores = session.simulation().scores();
        let height = scores::height(&scores).min(0.4 * ui.available_height());
        Panel::bottom("scores")
            .frame(theme::frame(ui))
            .exact_size(height)
            .show(ui, |ui| scores::show(ui, &scores, legend));
        CentralPanel::default()
            .frame(egui::Frame::NONE)
            .show(ui, |ui| scene.show(ui, session.simulation(), legend, picture));
    }
}
