//! The kinds of entity.

/// What an entity is, which is also the section of the file that holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Kind {
    /// `[robots.NAME]`
    Robot,
    /// `[objects.NAME]`
    Object,
    /// `[cameras.NAME]`
    Camera,
    /// `[sensors.NAME]`: sensors that are not cameras.
    Sensor,
    /// `[estimators.NAME]`: filters and fusion rules.
    Estimator,
    /// `[controllers.NAME]`
    Controller,
    /// `[metrics.NAME]`: the settings of a metric.
    Metric,
    /// `[steps.NAME]`: one step of a task.
    Step,
}

impl Kind {
    pub(crate) const ALL: [Self; 8] = [
        Self::Robot,
        Self::Object,
        Self::Camera,
        Self::Sensor,
        Self::Estimator,
        Self::Controller,
        Self::Metric,
        Self::Step,
    ];

    /// Those that have a place in the world.
    pub(crate) const BODIES: &[Self] = &[Self::Robot, Self::Object, Self::Camera, Self::Sensor];

    /// The name of its section: `robots`.
    pub(crate) fn section(self) -> &'static str {
        match self {
            Self::Robot => "robots",
            Self::Object => "objects",
            Self::Camera => "cameras",
            Self::Sensor => "sensors",
            Self::Estimator => "estimators",
            Self::Controller => "controllers",
            Self::Metric => "metrics",
            Self::Step => "steps",
        }
    }

    /// Its name in results: `robot`.
    pub fn name(self) -> &'static str {
        self.section().trim_end_matches('s')
    }

    pub(crate) fn of_section(section: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.section() == section)
    }
}
