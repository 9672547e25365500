//! The window, and the panels that a program can add to it.
//!
//! The window steps one [`Simulation`](crate::Simulation), reads it, and edits its parameters by path.

// `session` is the run and the edits made to it, and knows nothing of drawing. `panels` are egui functions over a
// session, and know nothing of Bevy's renderer. `render` is the Bevy application: the window, the bodies, screenshots.
#[cfg(feature = "gui")]
mod benchmark;
#[cfg(feature = "gui")]
mod display;
#[cfg(feature = "gui")]
mod panels;
#[cfg(feature = "gui")]
mod render;
#[cfg(feature = "gui")]
mod session;
mod tab;
#[cfg(feature = "panels")]
mod view;
#[cfg(feature = "gui")]
mod window;

/// The version of egui that panels are written against.
#[cfg(feature = "panels")]
pub use egui;
pub(crate) use tab::Panel;
#[cfg(feature = "panels")]
pub use view::View;
#[cfg(feature = "gui")]
pub(crate) use {
    benchmark::benchmark,
    display::{CANNOT_OPEN, display_available},
    render::Capture,
    window::{Options, run},
};
