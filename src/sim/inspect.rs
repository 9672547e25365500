//! What the window reads from a simulation.
//!
//! An entity is given by its index in the scenario. Bodies come first there, so a body's index is its entity's.

use nalgebra::Point3;

use super::bodies::Scene;
use super::events::Played;
use super::readings::Readings;
use super::roles::{Outputs, Wiring};
use super::{Body, Estimate, Goal, Reading, Simulation};
use crate::scenario::Values;

impl Body {
    pub(crate) fn origin(&self) -> Point3<f64> {
        self.world_from_link[0].translation.vector.into()
    }
}

impl Simulation {
    /// Every body, switched on or not, where [`Simulation::truth`] last placed it.
    pub(crate) fn bodies(&self) -> &[Body] {
        &self.world.resource::<Scene>().bodies
    }

    /// Where links touch, each with the force there.
    pub(crate) fn contacts(&self) -> impl Iterator<Item = [Point3<f64>; 2]> {
        self.world.resource::<Scene>().contacts.iter().map(|contact| [contact.point, contact.force.into()])
    }

    /// What each controller is trying to do.
    pub(crate) fn goals(&self) -> impl Iterator<Item = &Goal> {
        self.world.resource::<Outputs>().0.iter().filter_map(|output| output.goal.as_ref())
    }

    /// A camera's newest frame.
    pub(crate) fn latest_reading(&self, camera: usize) -> Option<&Reading> {
        self.world.resource::<Readings>().latest(camera)
    }

    /// Each estimator that has an estimate: its name, its target and the estimate.
    pub(crate) fn estimates(&self) -> impl Iterator<Item = (&str, &Body, &Estimate)> {
        self.aims().into_iter().filter_map(|(entity, target)| {
            let estimate = self.world.resource::<Outputs>().0[entity].estimate.as_ref()?;
            Some((self.scenario().entities[entity].name.as_str(), &self.bodies()[target], estimate))
        })
    }

    /// The bodies that some method estimates or aims at, in the scenario's order.
    pub(crate) fn targets(&self) -> Vec<&Body> {
        let aims = self.aims();
        let bodies = self.bodies().iter().enumerate();
        bodies.filter(|(body, _)| aims.iter().any(|(_, target)| target == body)).map(|(_, body)| body).collect()
    }

    /// Each method and its target.
    fn aims(&self) -> Vec<(usize, usize)> {
        let wirings = self.world.iter_entities().filter_map(|entity| entity.get::<Wiring>());
        let mut aims: Vec<_> = wirings.filter_map(|wiring| Some((wiring.index, wiring.target?.0))).collect();
        aims.sort_unstable();
        aims
    }

    /// An entity's values, after the events that have been played.
    pub(crate) fn present_values(&self, entity: usize) -> &Values {
        self.world.resource::<Played>().values(self.world.resource(), entity)
    }
}
