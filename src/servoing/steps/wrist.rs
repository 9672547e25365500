//! The force on the tool, from a sensor at the wrist.

use nalgebra::Vector3;

use crate::geometry::Pose;
use crate::scenario::Kind;
use crate::sim::{Inputs, Setup, Wrench};

/// The time over which the zero is averaged.
const ZERO_TIME: f64 = 0.05;

/// All in the world's axes, in which the tool's weight stays the same.
#[derive(Clone, Default)]
pub struct Wrist {
    /// The first force sensor's place among all that the controller listens to.
    slot: Option<usize>,
    /// The latest reading, where the sensor was then, and when it came.
    latest: Option<(Wrench, Vector3<f64>, f64)>,
    /// What it reads when the tool touches nothing.
    zero: Wrench,
    zeroed_for: f64,
}

impl Wrist {
    pub fn new(setup: &Setup) -> Self {
        let slot = setup.sensors().iter().position(|sensor| setup.model().kind(*sensor) == Kind::Sensor);
        Self { slot, ..Self::default() }
    }

    pub fn read(&mut self, inputs: &Inputs) {
        let newest = inputs.readings().rfind(|(slot, reading)| Some(*slot) == self.slot && reading.wrench.is_some());
        if let Some((_, reading)) = newest
            && let Some(Wrench { force, torque }) = reading.wrench
        {
            let pose = &reading.world_from_sensor;
            self.latest =
                Some((Wrench { force: pose * force, torque: pose * torque }, pose.translation.vector, inputs.time));
        }
    }

    /// Takes the tool to be touching nothing in this tick.
    pub fn zero(&mut self, dt: f64) {
        let Some((wrench, ..)) = self.latest else { return };
        let share = 1.0 - (-dt / ZERO_TIME).exp();
        self.zero.force += (wrench.force - self.zero.force) * share;
        self.zero.torque += (wrench.torque - self.zero.torque) * share;
        self.zeroed_for += dt;
    }

    pub fn is_zeroed(&self) -> bool {
        self.zeroed_for > 6.0 * ZERO_TIME
    }

    /// What the surroundings exert on the tool, about its origin and in its axes. `None` if the sensor has gone silent.
    pub fn contact(&self, world_from_tool: &Pose, inputs: &Inputs) -> Option<Wrench> {
        let (wrench, origin, _) = self.latest.filter(|(.., time)| inputs.time - time < 0.1f64.max(2.0 * inputs.dt))?;
        let force = wrench.force - self.zero.force;
        let torque = wrench.torque - self.zero.torque + (origin - world_from_tool.translation.vector).cross(&force);
        let into_tool = world_from_tool.rotation.inverse();
        Some(Wrench { force: into_tool * force, torque: into_tool * torque })
    }
}
