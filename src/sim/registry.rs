//! The door through which every method, built in or not, enters the program.

use std::any::Any;
use std::sync::Arc;

use super::bodies::{self, Assets};
use super::builder::Builder;
use super::host::Host;
use super::keys::{Common, Driven, StepKeys, WiringKeys};
use super::readings::{StatedNoise, Timing};
use super::roles::{self, Controller, Declaration, Estimator, FusionRule, Installer, Metric, Motion, Sensor};
use super::stage::StagedSystem;
use crate::scenario::limits::check_name;
use crate::scenario::source::FORMAT;
use crate::scenario::{
    Alternative, Document, Error, General, Kind, Origin, Parameter, Parameters, Schema, Section, Selector,
};

/// Adds some state of registered systems to a world.
type AddState = dyn Fn(&mut Builder) + Send + Sync;

/// The sensors, estimators, fusion rules, controllers and metrics that scenarios can name.
///
/// Start from [`Registry::builtin`]. A method that is registered under a name already taken replaces the earlier one.
#[derive(Clone)]
pub struct Registry {
    pub(crate) schema: Arc<Schema>,
    pub(super) installers: Vec<Installer>,
    pub(super) systems: Vec<Arc<dyn Fn() -> StagedSystem + Send + Sync>>,
    pub(super) states: Vec<Arc<AddState>>,
    /// Each panel's name, and what draws it in a type that only the window knows.
    pub(crate) panels: Vec<(&'static str, Arc<dyn Any + Send + Sync>)>,
    pub(super) assets: Assets,
    pub(crate) host: Option<Arc<dyn Host>>,
}

// What it shares is either only read, or behind a mutex.
impl std::panic::UnwindSafe for Registry {}
impl std::panic::RefUnwindSafe for Registry {}

impl Registry {
    /// The first estimator that allows for the cameras' tolerances.
    pub(crate) fn calibrating_method(&self) -> Option<&'static str> {
        self.installers.iter().find(|installer| installer.allows_for_tolerances).map(Installer::name)
    }

    pub(crate) fn empty() -> Self {
        let selector = |key, help, default: Option<&str>| Selector {
            key: Parameter::new(key, help, &default.map(String::from)),
            alternatives: Vec::new(),
        };
        let sensor = || [bodies::sensor_parameters(), Timing::declare()].concat();
        let sections = Kind::ALL.map(|kind| {
            let motion = selector("motion", "How it moves by itself.", Some("still"));
            let (parameters, selectors) = match kind {
                Kind::Metric => {
                    return Section {
                        parameters: Vec::new(),
                        selectors: vec![selector("metric", "The metric; by default the table's name.", None)],
                    };
                }
                Kind::Step => {
                    return Section {
                        parameters: StepKeys::declare(),
                        selectors: vec![selector("do", "What it does; by default the table's name.", None)],
                    };
                }
                Kind::Robot => (bodies::robot_parameters(), vec![motion]),
                Kind::Object => (bodies::object_parameters(), vec![motion]),
                Kind::Camera => (
                    [sensor(), bodies::lens_parameters(), StatedNoise::declare()].concat(),
                    vec![selector("sensor", "What it measures.", Some("features")), motion],
                ),
                Kind::Sensor => (sensor(), vec![selector("sensor", "What it measures.", Some("force_torque"))]),
                Kind::Estimator => {
                    (WiringKeys::declare(), vec![selector("method", "The filter or fusion rule.", Some("lie_ekf"))])
                }
                Kind::Controller => (
                    [WiringKeys::declare(), Driven::declare()].concat(),
                    vec![selector("method", "The control law.", Some("pose_follower"))],
                ),
            };
            Section { parameters: [Common::declare(), parameters].concat(), selectors }
        });
        let schema = Schema { general: Section::of(General::declare()), sections };
        let (installers, systems, states, panels, host) = Default::default();
        Self { schema: Arc::new(schema), installers, systems, states, panels, host, assets: Assets::default() }
            .add(roles::still_installer())
    }

    /// Adds a kind of camera or other sensor, chosen by `sensor = "NAME"`.
    pub fn sensor<M: Sensor>(self) -> Self {
        self.add(roles::sensor_installer::<M>())
    }

    /// Adds an estimator, chosen by `method = "NAME"`.
    pub fn estimator<M: Estimator>(self) -> Self {
        self.add(roles::estimator_installer::<M>())
    }

    /// Adds a fusion rule, chosen among the estimators by `method = "NAME"`.
    pub fn fusion_rule<M: FusionRule>(self) -> Self {
        self.add(roles::fusion_installer::<M>())
    }

    /// Adds a controller, chosen by `method = "NAME"`.
    pub fn controller<M: Controller>(self) -> Self {
        self.add(roles::controller_installer::<M>())
    }

    /// Adds a metric, which any entity can list in its `metrics`.
    pub fn metric<M: Metric>(self) -> Self {
        self.add(roles::metric_installer::<M>())
    }

    pub(crate) fn motion<M: Motion>(self) -> Self {
        self.add(roles::motion_installer::<M>())
    }

    /// Declares what steps can `do`. The controller that runs them makes them.
    pub(crate) fn actions(mut self, actions: Vec<Alternative>) -> Self {
        Arc::make_mut(&mut self.schema).sections[Kind::Step as usize].selectors[0].alternatives = actions;
        self
    }

    /// [`Registry::sensor`] for one that is declared at run time.
    pub fn sensor_as<M: Sensor>(self, declaration: Declaration) -> Result<Self, Error> {
        self.add_as(roles::sensor_installer::<M>(), declaration)
    }

    /// [`Registry::estimator`] for one that is declared at run time.
    pub fn estimator_as<M: Estimator>(self, declaration: Declaration) -> Result<Self, Error> {
        self.add_as(roles::estimator_installer::<M>(), declaration)
    }

    /// [`Registry::fusion_rule`] for one that is declared at run time.
    pub fn fusion_rule_as<M: FusionRule>(self, declaration: Declaration) -> Result<Self, Error> {
        self.add_as(roles::fusion_installer::<M>(), declaration)
    }

    /// [`Registry::controller`] for one that is declared at run time.
    pub fn controller_as<M: Controller>(self, declaration: Declaration) -> Result<Self, Error> {
        self.add_as(roles::controller_installer::<M>(), declaration)
    }

    /// [`Registry::metric`] for one that is declared at run time.
    pub fn metric_as<M: Metric>(self, declaration: Declaration) -> Result<Self, Error> {
        self.add_as(roles::metric_installer::<M>(), declaration)
    }

    /// Refuses a name that no scenario could write, a key that is taken, and a default that its own key would refuse.
    fn add_as(self, installer: Installer, declaration: Declaration) -> Result<Self, Error> {
        let origin = Origin::named(format!("the declaration of `{}`", declaration.name));
        for name in declaration.parameters.iter().map(|parameter| parameter.key).chain([declaration.name]) {
            check_name(name, &origin)?;
            if name.is_empty() || name.contains(['.', ',', '=']) {
                return Err(origin.error(format!("{name:?} cannot be a name")).help("use letters, digits and `_`"));
            }
        }
        let sections = installer.kinds.iter().map(|kind| self.schema.section(*kind));
        let shared = sections.flat_map(|section| section.selectors.iter().map(|s| &s.key).chain(&section.parameters));
        let mut taken: Vec<_> = shared.chain(&(installer.parameters)()).map(|parameter| parameter.key).collect();
        for parameter in &declaration.parameters {
            if taken.contains(&parameter.key) {
                return Err(origin.error(format!("the key `{}` is taken", parameter.key)).help("choose another name"));
            }
            taken.push(parameter.key);
            parameter.default_entry(&origin).iter().try_for_each(|default| parameter.check(default).map(drop))?;
        }
        Ok(self.add(Installer { declaration: declaration.into(), ..installer }))
    }

    fn add(mut self, installer: Installer) -> Self {
        let Declaration { name, help, ref parameters, .. } = *installer.declaration;
        for kind in installer.kinds {
            let selectors = &mut Arc::make_mut(&mut self.schema).sections[*kind as usize].selectors;
            for selector in selectors.iter_mut().filter(|selector| selector.key.key == installer.selector) {
                selector.alternatives.retain(|alternative| alternative.name != name);
                let parameters = [(installer.parameters)(), parameters.clone()].concat();
                selector.alternatives.push(Alternative { name, help, parameters });
            }
        }
        self.installers
            .retain(|old| (old.selector, old.kinds, old.name()) != (installer.selector, installer.kinds, name));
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

    /// A cell with nothing in it.
    pub(crate) fn empty_cell(&self) -> Result<Document, Error> {
        self.parse("cell", &format!("format = {FORMAT}\ntitle = \"My cell\"\n"))
    }
}
