//! What the window reads from a simulation.
//!
//! An entity is given by its index in the scenario. Bodies come first there, so a body's index is its entity's.

use nalgebra::{Point3, Vector3};

use super::bodies::{Mount, Scene};
use super::events::Played;
use super::readings::Readings;
use super::roles::Outputs;
use super::{Body, Calibration, Estimate, Goal, Reading, Simulation};
use crate::geometry::Pose;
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

    /// A body's stated position in that frame, and the point that it is turned to, if there is one.
    pub(crate) fn stated_place(&self, body: usize) -> Option<(Vector3<f64>, Option<[f64; 3]>)> {
        Some(self.world.get::<Mount>(self.entity(body))?.stated(self.present_values(body)))
    }

    /// Each camera that an estimator calibrates: the estimator's name, the camera, and the pose that it is believed to
    /// have if its carrier is where it really is.
    pub(crate) fn believed_cameras(&self) -> impl Iterator<Item = (&str, &Body, Pose)> {
        let outputs = self.world.resource::<Outputs>().0.iter().zip(&self.scenario().entities);
        outputs.flat_map(move |(output, estimator)| {
            output.calibrations.iter().map(move |Calibration { camera, mount, .. }| {
                let believed = self.carrier(camera.0) * self.model().stated_mount(*camera) * mount;
                (estimator.name.as_str(), &self.bodies()[camera.0], believed)
            })
        })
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
        self.aims().filter_map(|(entity, target)| {
            let estimate = self.world.resource::<Outputs>().0[entity].estimate.as_ref()?;
            Some((self.scenario().entities[entity].name.as_str(), &self.bodies()[target], estimate))
        })
    }

    /// The bodies that some method estimates or aims at, in the scenario's order.
    pub(crate) fn targets(&self) -> Vec<&Body> {
        let aims: Vec<_> = self.aims().collect();
        let bodies = self.bodies().iter().enumerate();
        bodies.filter(|(body, _)| aims.iter().any(|(_, target)| target == body)).map(|(_, body)| body).collect()
    }

    /// Each method and its target.
    fn aims(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.scenario().entities.len()).filter_map(|entity| Some((entity, self.wiring(entity).target?.0)))
    }

    /// An entity's values, after the events that have been played.
    pub(crate) fn present_values(&self, entity: usize) -> &Values {
        self.world.resource::<Played>().values(self.world.resource(), entity)
    }
}
