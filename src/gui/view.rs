//! Panels that are added through the registry, and what they are handed.

use std::sync::{Arc, Mutex};

use egui::Ui;

use super::Panel;
use crate::scenario::Kind;
use crate::sim::{Registry, Simulation};

/// What the registry holds of a panel.
pub(super) type Painter = Mutex<Box<dyn FnMut(&mut Ui, &mut View) + Send>>;

/// Draws an entity's name, and says whether the entity is shown.
type Switch<'a> = &'a mut dyn FnMut(&mut Ui, Kind, &str) -> bool;

/// The window's run, as a [registered panel](Registry::panel) sees it in one frame.
pub struct View<'a> {
    simulation: &'a Simulation,
    pub(super) switch: Option<Switch<'a>>,
    pub(super) edits: Vec<(String, String)>,
}

impl<'a> View<'a> {
    /// A view with no window behind it, for testing a panel.
    pub fn new(simulation: &'a Simulation) -> Self {
        Self { simulation, switch: None, edits: Vec::new() }
    }

    /// The run at the time shown: its estimates, signals and scores, and the [state](Simulation::world) of systems.
    pub fn simulation(&self) -> &'a Simulation {
        self.simulation
    }

    /// Sets a key as its slider would, after this frame: `set("cameras.hand.noise_px", "0.5")`.
    ///
    /// A live key changes from now on. Any other path, and one item of a list, is set from the start and the run is
    /// made again. The change can be undone and saved. If it is refused, the window says why.
    pub fn set(&mut self, path: &str, value: &str) {
        self.edits.push((path.into(), value.into()));
    }

    /// The paths and values that have been [set](View::set) in this frame.
    pub fn edits(&self) -> &[(String, String)] {
        &self.edits
    }

    /// Draws an entity's name in its colour, as the switch that hides it in every panel. Returns whether it is shown.
    pub fn entity_switch(&mut self, ui: &mut Ui, kind: Kind, name: &str) -> bool {
        let Some(switch) = &mut self.switch else {
            ui.label(name);
            return true;
        };
        switch(ui, kind, name)
    }
}

impl Registry {
    /// Adds a tab to the window, which `show` fills in every frame. `--panel NAME` brings it to the front.
    ///
    /// It replaces any panel of that name. Without the feature `gui` there is no window, and it is never called.
    pub fn panel(mut self, name: &'static str, show: impl FnMut(&mut Ui, &mut View) + Send + 'static) -> Self {
        let name = Panel::named(name, &self).map_or(name, |taken| taken.0);
        let painter: Painter = Mutex::new(Box::new(show));
        self.panels.retain(|(other, _)| *other != name);
        self.panels.push((name, Arc::new(painter)));
        self
    }
}
