//! The window's panels: plain egui functions over a [`Session`], and the docked layout that holds them.

mod actions;
mod additions;
mod annotations;
mod budget;
mod cameras;
mod canvas;
mod course;
mod curves;
mod dialogs;
mod dome;
mod dragging;
mod editors;
mod essentials;
mod gallery;
mod handles;
mod inside;
mod lesson;
mod menus;
mod parameters;
mod photograph;
mod plots;
mod question;
mod registered;
mod scene;
mod scores;
mod series;
mod start;
mod steps;
#[cfg(test)]
mod tests;
mod theme;
mod toolbar;
mod trials;
mod viewpoint;
mod what_if;

use std::path::PathBuf;

use egui::{self, CentralPanel, Id, TextureId, Ui, WidgetText};
use egui_dock::{DockArea, DockState, Node, NodeIndex, TabViewer};

use super::Panel;
use super::session::Session;
use crate::lessons::Lesson;
use crate::sim::Registry;

pub use cameras::{CAMERA_VIEWS, Shot};
pub use dialogs::Leaving;
pub use theme::SKY;
pub use viewpoint::FIELD_OF_VIEW;

/// The seconds between looks at the scenario's file.
const RELOAD_PERIOD: f64 = 0.5;

/// The solid bodies, as seen from the scene's viewpoint and from the cameras.
#[derive(Default)]
pub struct Pictures {
    pub scene: TextureId,
    pub cameras: [TextureId; CAMERA_VIEWS],
}

/// A session, and how it is being looked at.
pub struct Workbench {
    pub session: Session,
    pub scene: scene::SceneView,
    pub legend: theme::Legend,
    /// What the cameras' pictures should show. It is empty while their panel is hidden.
    pub shots: Vec<Shot>,
    /// Where the user wants a picture of the window.
    pub picture_wanted: Option<PathBuf>,
    /// And an animation of the rest of the run.
    pub animation_wanted: Option<PathBuf>,
    pub wants_to_quit: bool,
    /// Taken out while it is drawn.
    dock: Option<DockState<Panel>>,
    raised: Vec<Panel>,
    own_panels: Registry,
    parameters: parameters::Inspector,
    plots: plots::Plots,
    gallery: gallery::Gallery,
    course: Option<course::Course>,
    trials: trials::Trials,
    /// The metric that the budget and the dome are of.
    question: question::Choice,
    budget: budget::Bars,
    dome: dome::Map,
    dialog: Option<dialogs::Dialog>,
    /// Whether the style that was last installed is the light one.
    styled_light: Option<bool>,
    metrics_height: f32,
    /// The heights of the metrics and of the window that the layout was last fitted to.
    fitted_to: [f32; 2],
    since_reload: f64,
    /// The session's count of runs when the view was last framed.
    framed_run: u64,
    /// And its count of builds.
    framed_build: u64,
}

fn default_layout(registry: &Registry) -> DockState<Panel> {
    let mut dock = DockState::new(vec![Panel::SCENE, Panel::START]);
    let tree = dock.main_surface_mut();
    let [rest, _] =
        tree.split_left(NodeIndex::root(), 0.235, vec![Panel::PARAMETERS, Panel::LESSON, Panel::BUDGET, Panel::DOME]);
    let right =
        [Panel::SIGNALS, Panel::CAMERAS, Panel::INSIDE, Panel::TRIALS].into_iter().chain(Panel::added(registry));
    let [centre, _] = tree.split_right(rest, 0.65, right.collect());
    tree.split_below(centre, 0.64, vec![Panel::METRICS]);
    dock
}

/// If the metrics are docked below something, gives them the height that they need, up to nearly half.
fn fit_metrics(dock: &mut DockState<Panel>, height: f32) {
    const TAB_BAR_AND_MARGINS: f32 = 32.0;
    let below = dock.find_main_surface_tab(&Panel::METRICS).map(|(node, _)| node).filter(|node| node.is_right());
    if let Some(Node::Vertical(split)) =
        below.and_then(|node| node.parent()).map(|parent| &mut dock.main_surface_mut()[parent])
    {
        split.fraction = 1.0 - ((height + TAB_BAR_AND_MARGINS) / split.rect.height()).clamp(0.1, 0.45);
    }
}

impl Workbench {
    pub fn new(session: Session) -> Self {
        Self {
            scene: scene::SceneView::new(session.simulation()),
            legend: theme::Legend::new(session.simulation()),
            shots: Vec::new(),
            picture_wanted: None,
            animation_wanted: None,
            wants_to_quit: false,
            dock: None,
            raised: Vec::new(),
            own_panels: registered::built_in(),
            parameters: Default::default(),
            plots: Default::default(),
            gallery: Default::default(),
            course: None,
            trials: Default::default(),
            question: Default::default(),
            budget: Default::default(),
            dome: Default::default(),
            dialog: None,
            styled_light: None,
            metrics_height: 0.0,
            fitted_to: [0.0; 2],
            since_reload: 0.0,
            framed_run: session.runs(),
            framed_build: session.builds(),
            session,
        }
    }

    /// Moves everything on by `elapsed` seconds of the wall clock.
    pub fn advance(&mut self, elapsed: f64) {
        self.since_reload += elapsed;
        if self.since_reload > RELOAD_PERIOD {
            self.since_reload = 0.0;
            self.session.reload_if_changed();
        }
        if self.framed_run != self.session.runs() {
            self.framed_run = self.session.runs();
            self.scene.viewpoint.start(self.session.simulation());
            self.plots.follow();
        }
        if std::mem::replace(&mut self.framed_build, self.session.builds()) != self.framed_build
            && self.session.is_building()
        {
            self.scene.viewpoint.take_in_all(self.session.simulation());
        }
        self.session.advance(elapsed);
        self.legend.update(self.session.simulation());
        // A view that grew with a drag would move the body away from the pointer.
        if !self.scene.is_dragging() {
            self.scene.viewpoint.track(self.session.simulation(), elapsed);
        }
    }

    /// Runs on to `time` and stops there, with the view settled.
    pub fn pause_at(&mut self, time: f64) {
        self.session.playing = false;
        self.advance(0.0);
        self.session.skip_to(time);
        self.scene.viewpoint.track(self.session.simulation(), f64::INFINITY);
    }

    /// Runs on by `seconds` of the simulation, which are `shown` seconds of an animation.
    pub fn play_frame(&mut self, seconds: f64, shown: f64) {
        self.session.skip_by(seconds);
        self.legend.update(self.session.simulation());
        self.scene.viewpoint.track(self.session.simulation(), shown);
    }

    pub fn bring_up(&mut self, panel: Panel) {
        self.raised.push(panel);
    }

    /// Does what the panel's button does, if it is the budget's or the dome's, and waits for the answer.
    pub fn fill(&mut self, panel: Panel) {
        let Some(score) = self.question.chosen(self.session.simulation()) else { return };
        match panel {
            Panel::BUDGET => self.budget.start(&mut self.session, &score),
            Panel::DOME => self.dome.start(&mut self.session, &score),
            _ => {}
        }
        self.session.collect(true);
    }

    pub fn start_lesson(&mut self, lesson: Lesson) {
        self.course = Some(course::Course::new(lesson));
        self.open_step(0, false);
        self.raised.extend([Panel::SCENE, Panel::LESSON, Panel::SIGNALS]);
    }

    /// Lays out the whole window.
    pub fn show(&mut self, ui: &mut Ui, pictures: &Pictures) {
        if self.styled_light.replace(self.legend.light) != Some(self.legend.light) {
            theme::install_style(ui.ctx(), self.legend.light);
            ui.set_style(ui.ctx().global_style());
        }
        if !ui.input(|input| input.pointer.any_down()) {
            self.session.end_gesture();
        }
        (self.shots, self.scene.pixels) = (Vec::new(), None);
        self.scene.shows_dome = std::mem::take(&mut self.dome.was_shown);
        egui::Panel::top("menus").frame(theme::frame(ui)).show(ui, |ui| self.show_menus(ui));
        egui::Panel::bottom("time").frame(theme::frame(ui)).show(ui, |ui| toolbar::show_time(ui, &mut self.session));
        if let Some(failure) = self.session.simulation().error() {
            egui::Panel::bottom("failure").frame(theme::frame(ui)).show(ui, |ui| toolbar::show_failure(ui, &failure));
        }
        if self.session.error.is_some() {
            egui::Panel::bottom("error")
                .frame(theme::frame(ui))
                .show(ui, |ui| toolbar::show_error(ui, &mut self.session));
        } else if self.session.notice.is_some() {
            egui::Panel::bottom("notice")
                .frame(theme::frame(ui))
                .show(ui, |ui| toolbar::show_notice(ui, &mut self.session));
        }
        let room = ui.available_height();
        let mut dock = self.dock.take().unwrap_or_else(|| default_layout(self.session.registry()));
        for panel in std::mem::take(&mut self.raised) {
            _ = dock.find_tab(&panel).map(|path| dock.set_active_tab(path));
        }
        CentralPanel::default().frame(theme::frame(ui).inner_margin(0)).show(ui, |ui| {
            let area = DockArea::new(&mut dock).style(theme::dock_style(ui)).tab_context_menus(false);
            let area = area.show_leaf_close_all_buttons(false).show_leaf_collapse_buttons(false);
            area.show_inside(ui, &mut Tabs(self, pictures));
        });
        let heights = [self.metrics_height, room];
        if std::mem::replace(&mut self.fitted_to, heights) != heights {
            fit_metrics(&mut dock, self.metrics_height);
        }
        self.dock = Some(dock);
        self.show_dialog(ui);
    }
}

struct Tabs<'a>(&'a mut Workbench, &'a Pictures);

impl TabViewer for Tabs<'_> {
    type Tab = Panel;

    fn id(&mut self, panel: &mut Panel) -> Id {
        Id::new(*panel)
    }

    fn title(&mut self, panel: &mut Panel) -> WidgetText {
        panel.0.into()
    }

    fn is_closeable(&self, _: &Panel) -> bool {
        false
    }

    fn scroll_bars(&self, _: &Panel) -> [bool; 2] {
        [false; 2]
    }

    fn ui(&mut self, ui: &mut Ui, panel: &mut Panel) {
        let Self(workbench, pictures) = self;
        let Workbench { session, legend, parameters, own_panels, .. } = workbench;
        if registered::show(ui, *panel, own_panels, session, legend) {
            return;
        }
        match *panel {
            Panel::START => workbench.show_start(ui),
            Panel::LESSON => workbench.show_lesson(ui),
            Panel::SCENE => {
                if let Some(table) =
                    workbench.scene.show(ui, session, legend, pictures.scene, parameters.selected(session))
                {
                    parameters.choose(table);
                }
            }
            Panel::PARAMETERS => parameters.show(ui, session, legend),
            Panel::METRICS => workbench.metrics_height = scores::show(ui, session, legend),
            Panel::SIGNALS => {
                if let Some(signal) = workbench.plots.show(ui, session, legend) {
                    workbench.browse(dialogs::Purpose::Export(signal));
                }
            }
            Panel::CAMERAS => workbench.shots = cameras::show(ui, session, legend, &pictures.cameras),
            Panel::BUDGET => {
                if let Some(table) = workbench.budget.show(ui, session, &mut workbench.question) {
                    parameters.choose(table);
                    workbench.raised.push(Panel::PARAMETERS);
                }
            }
            Panel::DOME => workbench.dome.show(ui, session, &mut workbench.question),
            Panel::TRIALS => workbench.trials.show(ui, session, legend),
            _ => {}
        }
    }
}
