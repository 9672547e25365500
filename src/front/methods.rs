//! Declaring the host's methods, and handing them what outlives a step.

use std::sync::Arc;

use crate::scenario::{Form, Kind, Parameter, Value, Values};
use crate::sim::host::Host;
use crate::sim::{BodyId, Declaration, Inputs, Registry, Scene, Truth};

/// The registry, with a host.
pub fn hosted(mut registry: Registry, host: impl Host + 'static) -> Registry {
    registry.host = Some(Arc::new(host));
    registry
}

/// Whether the registry has an `estimator`, a `controller` or a `metric` of this name.
pub fn has_method(registry: &Registry, role: &str, name: &str) -> bool {
    let sections = Kind::ALL.into_iter().filter(|kind| kind.name() == role).map(|kind| registry.schema.section(kind));
    sections.flat_map(|section| &section.selectors).any(|selector| selector.named(name).is_some())
}

/// The declaration of one of the host's methods. A folder carries on only with the `fingerprint` that began it.
pub fn hosted_method(mut declaration: Declaration, fingerprint: String) -> Declaration {
    declaration.fingerprint = Some(fingerprint);
    declaration
}

/// A parameter whose form is known only at run time.
pub fn parameter(key: &'static str, help: &'static str, form: Form, default: Value) -> Parameter {
    let typed = if form == Form::Integer { Parameter::new(key, help, &0) } else { Parameter::new(key, help, &0.0) };
    Parameter { form, default: Some(default), ..typed }
}

/// The value of a key, in any form.
pub fn value<'a>(values: &'a Values, key: &str) -> Option<&'a Value> {
    values.value(key)
}

/// A method's sensors, target and driven body.
pub fn wiring<'a>(inputs: &Inputs<'a>) -> (&'a [BodyId], Option<BodyId>, Option<BodyId>) {
    let wiring = inputs.wiring();
    (&wiring.sensors, wiring.target, wiring.body)
}

/// A copy of the truth at one moment.
pub struct TrueState(Scene);

impl TrueState {
    /// Copies it.
    pub fn of(truth: Truth) -> Self {
        Self(truth.0.clone())
    }

    /// The truth as it then was.
    pub fn truth(&self) -> Truth<'_> {
        Truth(&self.0)
    }
}
