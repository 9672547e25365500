//! The door through which every method, built in or not, enters the program.

use std::sync::Arc;

use super::bodies::{self, Assets};
use super::build::{Builder, Common};
use super::motion::{self, Motion};
use super::roles::{self, Controller, Estimator, FusionRule, Method, Metric, Sensor};
use super::schedule::StagedSystem;
use super::sensors;
use crate::scenario::{Alternative, Document, Error, General, Kind, Parameter, Parameters, Schema, Section, Selector};

/// How one kind of method gets into a world.
#[derive(Clone)]
pub(super) struct Installer {
    pub selector: &'static str,
    pub kinds: &'static [Kind],
    pub name: &'static str,
    /// Gives the scenario's entity with this index its component.
    pub spawn: fn(&mut Builder, usize) -> Result<(), Error>,
    pub system: Option<fn() -> StagedSystem>,
    /// The metrics that the method reports by default.
    pub metrics: &'static [&'static str],
    /// For a metric, the kinds of entity that report it without being asked.
    pub default_for: &'static [Kind],
    /// For an estimator, whether its covariance allows for tolerances.
    pub allows_for_tolerances: bool,
}

impl Installer {
    pub fn new<M: Method>(
        selector: &'static str,
        kinds: &'static [Kind],
        system: fn() -> StagedSystem,
        metrics: &'static [&'static str],
    ) -> Self {
        Self { spawn: roles::spawn::<M>, system: Some(system), metrics, ..Self::idle::<M>(selector, kinds) }
    }

    /// A choice with no component and no system.
    pub fn idle<M: Method>(selector: &'static str, kinds: &'static [Kind]) -> Self {
        Self {
            selector,
            kinds,
            name: M::NAME,
            spawn: |_, _| Ok(()),
            system: None,
            metrics: &[],
            default_for: &[],
            allows_for_tolerances: false,
        }
    }
}

/// The sensors, estimators, fusion rules, controllers and metrics that scenarios can name.
///
/// Start from [`Registry::builtin`]. A method that is registered under a name already taken replaces the earlier one.
#[derive(Clone)]
pub struct Registry {
    pub(crate) schema: Arc<Schema>,
    pub(super) installers: Vec<Installer>,
    pub(super) assets: Assets,
}

impl Registry {
    /// The first estimator that allows for the cameras' tolerances.
    pub(crate) fn calibrating_method(&self) -> Option<&'static str> {
        self.installers.iter().find(|installer| installer.allows_for_tolerances).map(|installer| installer.name)
    }

    pub(crate) fn empty() -> Self {
        let selector = |key, help, default: Option<&str>| Selector {
            key: Parameter::new(key, help, &default.map(String::from)),
            alternatives: Vec::new(),
        };
        let sections = Kind::ALL.map(|kind| {
            let motion = selector("motion", "How it moves by itself.", Some("still"));
            let (parameters, selectors) = match kind {
                Kind::Metric => {
                    return Section {
                        parameters: Vec::new(),
                        selectors: vec![selector("metric", "The metric; by default the table's name.", None)],
                    };
                }
                Kind::Robot => (bodies::robot_parameters(), vec![motion]),
                Kind::Object => (bodies::object_parameters(), vec![motion]),
                Kind::Camera => (
                    sensors::camera_parameters(),
                    vec![selector("sensor", "What it measures.", Some("features")), motion],
                ),
                Kind::Sensor => {
                    (sensors::sensor_parameters(), vec![selector("sensor", "What it measures.", Some("force_torque"))])
                }
                Kind::Estimator => {
                    (roles::Links::declare(), vec![selector("method", "The filter or fusion rule.", Some("lie_ekf"))])
                }
                Kind::Controller => (
                    [roles::Links::declare(), roles::Driven::declare()].concat(),
                    vec![selector("method", "The control law.", Some("pose_follower"))],
                ),
            };
            Section { parameters: [Common::declare(), parameters].concat(), selectors }
        });
        let schema = Schema { general: Section::of(General::declare()), sections };
        Self { schema: Arc::new(schema), installers: Vec::new(), assets: Assets::default() }
            .add::<motion::Still>(Installer::idle::<motion::Still>("motion", motion::KINDS))
    }

    /// Adds a kind of camera or other sensor, chosen by `sensor = "NAME"`.
    pub fn sensor<M: Sensor>(self) -> Self {
        self.add::<M>(roles::sensor_installer::<M>())
    }

    /// Adds an estimator, chosen by `method = "NAME"`.
    pub fn estimator<M: Estimator>(self) -> Self {
        self.add::<M>(roles::estimator_installer::<M>())
    }

    /// Adds a fusion rule, chosen among the estimators by `method = "NAME"`.
    pub fn fusion_rule<M: FusionRule>(self) -> Self {
        self.add::<M>(roles::fusion_installer::<M>())
    }

    /// Adds a controller, chosen by `method = "NAME"`.
    pub fn controller<M: Controller>(self) -> Self {
        self.add::<M>(roles::controller_installer::<M>())
    }

    /// Adds a metric, which any entity can list in its `metrics`.
    pub fn metric<M: Metric>(self) -> Self {
        self.add::<M>(roles::metric_installer::<M>())
    }

    pub(crate) fn motion<M: Motion>(self) -> Self {
        self.add::<M>(motion::installer::<M>())
    }

    fn add<M: Method>(mut self, installer: Installer) -> Self {
        for kind in installer.kinds {
            let selectors = &mut Arc::make_mut(&mut self.schema).sections[*kind as usize].selectors;
            for selector in selectors.iter_mut().filter(|selector| selector.key.key == installer.selector) {
                selector.alternatives.retain(|alternative| alternative.name != M::NAME);
                selector.alternatives.push(Alternative {
                    name: M::NAME,
                    help: M::HELP,
                    parameters: M::Settings::declare(),
                });
            }
        }
        self.installers
            .retain(|old| (old.selector, old.kinds, old.name) != (installer.selector, installer.kinds, M::NAME));
        self.installers.push(installer);
        self
    }

    /// Reads a bundled scenario by its name, or a file by its path.
    pub fn open(&self, scenario: &str) -> Result<Document, Error> {
        Document::open(scenario, self.schema.clone())
    }

    /// Reads a scenario from text. Errors call it `name`, and paths in it are relative to the working folder.
    pub fn parse(&self, name: &str, text: &str) -> Result<Document, Error> {
        Document::parse(name, text, self.schema.clone())
    }
}
