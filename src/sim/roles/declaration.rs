//! What a method says of itself, as a value.

use std::any::Any;
use std::sync::Arc;

use crate::scenario::{Parameter, Parameters, Values};

/// The name and the keys of a method that is known only at run time, such as one in another language.
///
/// One Rust type can stand for any number of them. It takes [`Values`] as its settings, and tells which one it is from
/// [`Setup::context`](super::Setup::context). [`String::leak`] gives text the lifetime that is asked for here.
///
/// ```
/// use servolab::scenario::{Error, Parameter, Values};
/// use servolab::sim::{Commands, Controller, Declaration, Inputs, Method, Setup, Signals};
///
/// type Law = fn(f64, &Values) -> f64;
///
/// #[derive(Clone)]
/// struct Scripted(Law, servolab::sim::BodyId);
///
/// impl Method for Scripted {
///     const NAME: &str = "scripted";
///     const HELP: &str = "Turns the first joint by a law that is given at run time.";
///     type Settings = Values;
///
///     fn new(_: &Values, setup: &Setup) -> Result<Self, Error> {
///         let law = setup.context().ok_or_else(|| setup.error("method", "it was declared with no law"))?;
///         Ok(Self(*law, setup.body()?))
///     }
/// }
///
/// impl Controller for Scripted {
///     fn control(&mut self, keys: &Values, inputs: &Inputs, commands: &mut Commands, _: &mut Signals) {
///         commands.joint_speeds(self.1, &[self.0(inputs.time, keys)]);
///     }
/// }
///
/// let sway = Declaration::new("sway", "Sways to and fro.")
///     .parameter(Parameter::new("speed", "Its top speed.", &0.5).unit("rad/s").range(0.0, 2.0).live())
///     .context::<Law>(|time, keys| keys.get("speed").unwrap_or(0.0) * time.cos());
/// let registry = servolab::Registry::builtin().controller_as::<Scripted>(sway)?;
/// registry.parse("mine", "[robots.arm]\n[controllers.mine]\nmethod = 'sway'\nspeed = 1")?.resolve()?;
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Declaration {
    pub(in crate::sim) name: &'static str,
    pub(in crate::sim) help: &'static str,
    pub(in crate::sim) parameters: Vec<Parameter>,
    pub(super) metrics: Option<Vec<&'static str>>,
    pub(super) unit: Option<&'static str>,
    pub(super) context: Option<Arc<dyn Any + Send + Sync>>,
    /// For a method of the [host](crate::sim::host::Host)'s: text that changes whenever its code does.
    pub(crate) fingerprint: Option<String>,
}

impl Declaration {
    /// A method with this name and line of help, in place of its type's.
    pub fn new(name: &'static str, help: &'static str) -> Self {
        Self { name, help, parameters: Vec::new(), metrics: None, unit: None, context: None, fingerprint: None }
    }

    /// Adds a key to those of its type. The method's [`Values`] hold the default unless the scenario gives another
    /// value.
    pub fn parameter(mut self, parameter: Parameter) -> Self {
        self.parameters.push(parameter);
        self
    }

    /// Sets the metrics that are reported for it unless the scenario lists others.
    pub fn metrics(self, metrics: impl IntoIterator<Item = &'static str>) -> Self {
        Self { metrics: Some(metrics.into_iter().collect()), ..self }
    }

    /// Sets a metric's SI unit.
    pub fn unit(self, unit: &'static str) -> Self {
        Self { unit: Some(unit), ..self }
    }

    /// Sets what [`Setup::context`](super::Setup::context) gives the method when it is made.
    pub fn context<T: Any + Send + Sync>(self, context: T) -> Self {
        Self { context: Some(Arc::new(context)), ..self }
    }

    /// The settings in `values`, with the defaults of the keys that are declared here.
    pub(super) fn settings<S: Parameters>(&self, values: &Values) -> S {
        if self.parameters.is_empty() {
            return S::read(values);
        }
        let mut filled = values.clone();
        let unset = self.parameters.iter().filter(|parameter| values.value(parameter.key).is_none());
        filled.entries.extend(unset.filter_map(|unset| Some((unset.key.into(), unset.default_entry(&values.origin)?))));
        S::read(&filled)
    }
}
