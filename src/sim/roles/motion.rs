//! Scripted motions. Each commands its body's velocity for the next step, just as a controller would.

use bevy_ecs::prelude::*;

use super::installer::Installer;
use super::{Instance, Role, Wiring, spawn};
use crate::geometry::{Pose, Twist, se3};
use crate::scenario::Kind;
use crate::sim::bodies::Scene;
use crate::sim::clock::{Clock, seconds};
use crate::sim::noise::TrialNoise;
use crate::sim::stage::Stage;
use crate::sim::{BodyId, Commands, Method, Noise};
use crate::starts_from_default;

/// The kinds of entity that can have a motion.
const KINDS: &[Kind] = &[Kind::Robot, Kind::Object, Kind::Camera];

/// A body at one step of the truth.
pub struct Moment<'a> {
    /// How long the body has been moving.
    pub time: f64,
    pub dt: f64,
    /// `parent_from_root`. A motion may change it at time zero, to start somewhere else.
    pub pose: &'a mut Pose,
    /// The pose at time zero.
    pub start: Pose,
    /// The tightest turn that the body's wheels allow.
    pub min_turn_radius: f64,
    /// This step's own randomness.
    pub noise: Noise,
}

impl Moment<'_> {
    /// The velocity that reaches `pose` in one step.
    pub fn towards(&self, pose: &Pose) -> Twist {
        se3::minus(pose, self.pose) / self.dt
    }
}

pub trait Motion: Method {
    /// The velocity for the next step, in the body's own axes.
    fn twist(&mut self, settings: &Self::Settings, moment: &mut Moment) -> Twist;

    /// The densities of its white angular and linear acceleration.
    fn disturbance(_settings: &Self::Settings) -> [f64; 2] {
        [0.0; 2]
    }
}

/// How far a body is into its motion, which pauses while the body is switched off.
#[derive(Component, Clone, Default)]
struct Elapsed {
    steps: u64,
    start: Pose,
}

#[derive(Clone)]
struct Moves;

impl Role for Moves {}

fn steer<M: Motion>(
    mut bodies: Query<(&Wiring, &mut Elapsed, &mut Instance<M, Moves>)>,
    (clock, noise): (Res<Clock>, Res<TrialNoise>),
    mut scene: ResMut<Scene>,
    mut commands: ResMut<Commands>,
) {
    if !clock.stepping {
        return;
    }
    for (wiring, mut elapsed, instance) in bodies.iter_mut().filter(|(wiring, ..)| wiring.enabled) {
        let min_turn_radius = scene.bodies[wiring.index].wheels.as_ref().map_or(0.0, |wheels| wheels.min_turn_radius());
        let (pose, dt) = (&mut scene.bodies[wiring.index].parent_from_root, seconds(clock.step));
        if elapsed.steps == 0 {
            elapsed.start = *pose;
        }
        let mut moment = Moment {
            time: elapsed.steps as f64 * dt,
            dt,
            pose,
            start: elapsed.start,
            min_turn_radius,
            noise: noise.0.at(wiring.noise).named("motion").at(elapsed.steps),
        };
        elapsed.steps += 1;
        let Instance { settings, method, .. } = instance.into_inner();
        commands.twist(BodyId(wiring.index), method.twist(settings, &mut moment));
        scene.bodies[wiring.index].disturbance = M::disturbance(settings);
    }
}

pub fn installer<M: Motion>() -> Installer {
    Installer {
        spawn: |builder, index, declaration| {
            builder.attach_state(index, Elapsed::default());
            spawn::<M, Moves>(builder, index, declaration)
        },
        ..Installer::new::<M, Moves>("motion", KINDS, || Stage::Move.with(steer::<M>), &[])
    }
}

pub fn still_installer() -> Installer {
    Installer::idle::<Still>("motion", KINDS)
}

#[derive(Clone, Default)]
struct Still;

impl Method for Still {
    const NAME: &str = "still";
    const HELP: &str = "Stays where it is, unless a controller drives it.";
    type Settings = ();
    starts_from_default!();
}
