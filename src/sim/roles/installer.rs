//! How a registered method gets into a world.

use std::any::TypeId;
use std::sync::Arc;

use super::{Declaration, Instance, Method, Role, spawn};
use crate::scenario::{Error, Kind, Parameter, Parameters};
use crate::sim::builder::Builder;
use crate::sim::stage::StagedSystem;

/// One value of a key such as `method`, and what it adds to a world.
#[derive(Clone)]
pub struct Installer {
    pub selector: &'static str,
    pub kinds: &'static [Kind],
    pub declaration: Arc<Declaration>,
    /// The keys of the method's type.
    pub parameters: fn() -> Vec<Parameter>,
    /// Gives the scenario's entity with this index its component.
    pub spawn: fn(&mut Builder, usize, &Arc<Declaration>) -> Result<(), Error>,
    /// The type of that component, and the system that steps all of the type.
    pub system: Option<(TypeId, fn() -> StagedSystem)>,
    /// The metrics that the method's type reports by default.
    pub own_metrics: &'static [&'static str],
    /// For a metric, the kinds of entity that report it without being asked.
    pub default_for: &'static [Kind],
    /// For an estimator, whether its covariance allows for tolerances.
    pub allows_for_tolerances: bool,
}

impl Installer {
    pub fn new<M: Method, R: Role>(
        selector: &'static str,
        kinds: &'static [Kind],
        system: fn() -> StagedSystem,
        own_metrics: &'static [&'static str],
    ) -> Self {
        let system = Some((TypeId::of::<Instance<M, R>>(), system));
        Self { spawn: spawn::<M, R>, system, own_metrics, ..Self::idle::<M>(selector, kinds) }
    }

    /// A choice with no component and no system.
    pub fn idle<M: Method>(selector: &'static str, kinds: &'static [Kind]) -> Self {
        Self {
            selector,
            kinds,
            declaration: Arc::new(Declaration::new(M::NAME, M::HELP)),
            parameters: M::Settings::declare,
            spawn: |_, _, _| Ok(()),
            system: None,
            own_metrics: &[],
            default_for: &[],
            allows_for_tolerances: false,
        }
    }

    pub fn name(&self) -> &'static str {
        self.declaration.name
    }

    /// The metrics that the method reports by default.
    pub fn metrics(&self) -> &[&'static str] {
        self.declaration.metrics.as_deref().unwrap_or(self.own_metrics)
    }
}
