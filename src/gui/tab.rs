//! The names of the window's panels, which the command line knows in a build without the window too.

use crate::sim::Registry;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Panel(pub &'static str);

impl Panel {
    pub const START: Self = Self("Start");
    pub const SCENE: Self = Self("Scene");
    pub const PARAMETERS: Self = Self("Parameters");
    pub const LESSON: Self = Self("Lesson");
    pub const METRICS: Self = Self("Metrics");
    pub const SIGNALS: Self = Self("Signals");
    pub const CAMERAS: Self = Self("Cameras");
    pub const INSIDE: Self = Self("Inside");
    pub const TRIALS: Self = Self("Trials");
    pub const BUDGET: Self = Self("Budget");
    pub const DOME: Self = Self("Dome");
    pub const BUILT_IN: [Self; 11] = [
        Self::START,
        Self::SCENE,
        Self::PARAMETERS,
        Self::LESSON,
        Self::METRICS,
        Self::SIGNALS,
        Self::CAMERAS,
        Self::INSIDE,
        Self::TRIALS,
        Self::BUDGET,
        Self::DOME,
    ];

    /// The registered panels, but for those that replace a built-in one.
    pub fn added(registry: &Registry) -> impl Iterator<Item = Self> {
        registry.panels.iter().map(|(name, _)| Self(name)).filter(|panel| !Self::BUILT_IN.contains(panel))
    }

    pub fn all(registry: &Registry) -> impl Iterator<Item = Self> {
        Self::BUILT_IN.into_iter().chain(Self::added(registry))
    }

    /// The panel with this name, in any case.
    #[cfg(feature = "panels")]
    pub fn named(name: &str, registry: &Registry) -> Option<Self> {
        Self::all(registry).find(|panel| panel.0.eq_ignore_ascii_case(name))
    }
}
