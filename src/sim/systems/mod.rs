//! Plain Bevy systems in the tick. It needs the feature `systems`, and is tied to the version of [`bevy_ecs`] here.
//!
//! [`Registry::system`] adds a system to a [`Stage`] of every scenario. Besides its own state, it can ask for:
//!
//! | Parameter | For |
//! |---|---|
//! | `Res<`[`Clock`]`>` | the time |
//! | `Res<`[`Model`](super::Model)`>` | the bodies as methods believe them to be |
//! | `ResMut<`[`sim::Commands`](super::Commands)`>` | moving them |
//! | [`TrueWorld`] | where they really are |
//! | [`Measurements`] | the sensors' frames |
//! | [`Methods`] | the estimates and targets |
//! | [`Publisher`] | signals, for plots, exports and reports |
//! | [`Randomness`] | noise that repeats |
//!
//! ```
//! use servolab::sim::systems::bevy_ecs::{self, prelude::*};
//! use servolab::sim::systems::{Clock, Stage};
//! use servolab::{Registry, Simulation};
//!
//! #[derive(Resource, Clone, Default)]
//! struct Steps(u32);
//!
//! fn count(clock: Res<Clock>, mut steps: ResMut<Steps>) {
//!     steps.0 += u32::from(clock.step().is_some());
//! }
//!
//! let registry = Registry::builtin().resource(Steps::default()).system(Stage::Move, count);
//! let mut simulation = Simulation::new(&registry.open("pbvs")?.resolve()?, &registry)?;
//! let start = simulation.checkpoint();
//! simulation.run_until(0.0);
//! assert_eq!(simulation.world().resource::<Steps>().0, 1);
//! simulation.rewind(&start);
//! assert_eq!(simulation.world().resource::<Steps>().0, 0);
//! # Ok::<(), servolab::scenario::Error>(())
//! ```

mod params;

use std::sync::Arc;

use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;
use bevy_ecs::system::RunSystemError;

use super::signals::{Failure, Recorder};
use super::{Registry, Simulation};
use crate::scenario::Error;

/// The version of `bevy_ecs` that systems are written against. Its derive macros need this name in scope.
pub use bevy_ecs;
pub use params::{Measurements, Methods, Publisher, Randomness, TrueWorld};

pub use super::clock::Clock;
pub use super::stage::Stage;

impl Registry {
    /// Adds a system to a stage of the tick, after those that were added before it.
    ///
    /// If it returns an error, or asks for a resource that is not there, the trial [fails](super::Signals::fail). Keep
    /// its state in a registered [resource](Registry::resource) or [component](Registry::component): a `Local`, a
    /// captured variable, a message and the record of what has changed are not restored, so trials would not repeat.
    pub fn system<S, Marker>(mut self, stage: Stage, system: S) -> Self
    where
        S: IntoSystem<(), (), Marker> + Clone + Send + Sync + 'static,
    {
        let name = std::any::type_name::<S>();
        self.systems
            .push(Arc::new(move || stage.with(failing_the_trial(name, IntoSystem::into_system(system.clone())))));
        self
    }

    /// Adds a resource that starts every trial as `initial`, and that a rewind restores.
    pub fn resource<R: Resource<Mutability = Mutable> + Clone>(mut self, initial: R) -> Self {
        self.states.push(Arc::new(move |builder| builder.insert_state(initial.clone())));
        self
    }

    /// Has a restart and a rewind restore a component of the entities that systems spawn.
    ///
    /// Entities that were spawned since are despawned. One that was despawned since comes back with its registered
    /// components, but under a new id, and a query may meet it in another order.
    pub fn component<C: Component<Mutability = Mutable> + Clone>(mut self) -> Self {
        self.states.push(Arc::new(|builder| builder.state.include::<C>()));
        self
    }
}

impl Simulation {
    /// The ECS world, to read the state of registered systems from.
    pub fn world(&self) -> &World {
        &self.world
    }
}

/// Runs the system so that its error ends the trial.
fn failing_the_trial(name: &'static str, mut system: impl System<In = (), Out = ()>) -> impl FnMut(&mut World) {
    let mut is_initialised = false;
    move |world| {
        if !std::mem::replace(&mut is_initialised, true) {
            system.initialize(world);
        }
        if let Err(RunSystemError::Failed(error)) = system.run((), world) {
            // Bevy puts a backtrace after the first line.
            let cause = format!("`{name}`: {}", error.to_string().lines().next().unwrap_or_default());
            let error = Error::of_step(cause.into());
            world.resource_mut::<Recorder>().failure.get_or_insert(Failure { entity: None, from_metric: false, error });
        }
    }
}
