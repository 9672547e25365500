//! Shows the panels that are in the registry: a program's own, and those of ours that need no more than they do.

use std::sync::PoisonError;

use egui::Ui;

use super::inside;
use super::theme::Legend;
use crate::gui::session::Session;
use crate::gui::view::Painter;
use crate::gui::{Panel, View};
use crate::sim::Registry;

/// Ours, which one of the same name replaces.
pub fn built_in() -> Registry {
    Registry::empty().panel(Panel::INSIDE.0, inside::show)
}

/// Returns whether the session's registry or `ours` has this panel.
pub fn show(ui: &mut Ui, panel: Panel, ours: &Registry, session: &mut Session, legend: &mut Legend) -> bool {
    let found = session.registry().panels.iter().chain(&ours.panels).find(|(name, _)| *name == panel.0);
    let Some(painter) = found.and_then(|(_, painter)| painter.downcast_ref::<Painter>()) else { return false };
    let mut switch = |ui: &mut Ui, kind, name: &str| {
        legend.switch(ui, kind, name);
        legend.is_shown(kind, name)
    };
    let mut view = View::new(session.simulation());
    view.switch = Some(&mut switch);
    painter.lock().unwrap_or_else(PoisonError::into_inner)(ui, &mut view);
    let edits = view.edits;
    if !edits.is_empty() {
        session.set_all(&edits);
    }
    true
}
